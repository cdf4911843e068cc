"""What runs any model: the base class, the run loop, the record, edits and copies."""

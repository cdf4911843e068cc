"""How many runs get made: parameter sets, batches, and the pools of workers."""

"""The small worlds and diseases on which the cross-check compares the backends."""

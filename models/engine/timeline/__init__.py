"""Changes in mid-run: which are in force at each step, and how they reach a model."""

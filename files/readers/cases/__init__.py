"""From cells to case counts over time."""

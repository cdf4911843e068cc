"""From cells to everyone's ranking of the other side."""

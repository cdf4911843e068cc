"""From cells to what a model takes: graphs, groups, places and flows."""

"""From cells to what a model takes: graphs, timed records, groups, places and flows."""

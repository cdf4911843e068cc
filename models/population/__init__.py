"""`Population`: a model made from a user's agent class, with no kernel or spec to write."""

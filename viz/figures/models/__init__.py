"""The figure of each model's run, which its spec names."""

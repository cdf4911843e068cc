"""What the app shows of each model, which its spec names."""

"""What can be looked at: Matplotlib figures, and the app."""

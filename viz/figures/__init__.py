"""Matplotlib figures: their style, and one for each kind of experiment."""

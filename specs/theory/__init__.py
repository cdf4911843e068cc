"""Formulas that several models share, and the time scales that follow from them."""

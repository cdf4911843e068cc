"""Kernels of `travel`: counts in contexts, and the trips or commutes between them."""

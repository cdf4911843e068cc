"""Kernels of the four models in which people have one partner at a time."""

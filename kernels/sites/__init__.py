"""Kernels of `dispersal`: populations that grow at sites and migrate between them."""

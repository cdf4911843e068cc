"""The bootstrap particle filter, on the steps of the epidemic kernels."""

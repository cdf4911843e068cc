"""Kernels of epidemics in steps: the course of disease, and its spread in groups and on graphs."""

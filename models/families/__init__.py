"""Base classes and helpers for models of one kind: epidemics, couples, maps."""

"""The course of disease, which the epidemic models share."""

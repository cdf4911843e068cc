"""The documented path of these functions, which live in `theory`."""

from .theory.mixing import equation_series, map_series

__all__ = ["equation_series", "map_series"]

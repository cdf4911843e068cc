"""The documented path of `read_graph`, which lives in `readers`."""

from .readers.graphs import read_graph

__all__ = ["read_graph"]

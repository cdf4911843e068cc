"""The models' rules on arrays, compiled by Numba. Nothing here imports the agents."""

from .support.compiling import kernel
from .support.draws import draw_below, draw_bits, draw_uniform

__all__ = ["draw_below", "draw_bits", "draw_uniform", "kernel"]

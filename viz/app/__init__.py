"""Watch a model in the browser or in a notebook."""

from .drawing.canvas import Canvas
from .screen import App
from .stock import solara_viz_arguments
from .view import Plot, Preset, View

__all__ = ["App", "Canvas", "Plot", "Preset", "View", "solara_viz_arguments"]

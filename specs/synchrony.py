"""The documented path of the formulas of synchrony, which live in `theory`."""

from .theory.synchrony import *  # noqa: F403

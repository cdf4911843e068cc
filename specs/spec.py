"""The documented path of these names, which live in `core`."""

from .core.spec import SameLaw, every_pair

__all__ = ["SameLaw", "every_pair"]

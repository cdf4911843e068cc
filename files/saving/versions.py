"""The versions that every saved file records."""

import platform
from functools import cache
from importlib import metadata


@cache
def _installed_versions() -> dict[str, str]:
    libraries = ("sojourn", "mesa", "networkx", "numba", "numpy", "pandas", "scipy")
    return {"python": platform.python_version()} | {x: metadata.version(x) for x in libraries}


def library_versions() -> dict[str, str]:
    """The versions of Python and of the libraries that a number can depend on."""
    return dict(_installed_versions())

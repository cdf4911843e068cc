"""Mesa models: each builds its graph, orders its step, and runs on either backend."""

from importlib import import_module
from typing import Any

from ..specs import catalog

__all__ = [
    "CoupledMaps",
    "Dispersal",
    "Model",
    "Network",
    "PairSIS",
    "Partnership",
    "PartnershipSIS",
    "Travel",
    "WellMixed",
]


def __getattr__(name: str) -> Any:
    # A run of one model should not pay for importing the others.
    if name == "Model":
        return import_module(".engine.base", __name__).Model
    for model, path in catalog.MODELS.items():
        if path.endswith(f".{name}"):
            return catalog.find_class(model)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

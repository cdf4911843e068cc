"""The settings of a search for the best dispersal strategy."""

from typing import Any

import numpy as np
from pydantic import ValidationInfo, field_validator

from ..core.parameters import Parameters, parameter
from ..dispersal import StrategyParameters

__all__: list[str] = []

# The best rate is often small, so the steps shrink towards 0.
_DEFAULTS = {
    "migration": [0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1],
    "preference": [0, 0.2, 0.4, 0.6, 0.8, 0.9, 1],
}


class SearchSettings(Parameters):
    """Which strategies are tried, and how often."""

    migration: Any = parameter(
        None, "Values of q to try, as in 0.05,0.1,0.3; one value holds it fixed"
    )
    preference: Any = parameter(None, "Values of r to try, as in 0,0.5,1; one value holds it fixed")
    replicates: int = parameter(
        20, "Environments, each of which every strategy meets", minimum=2, maximum=10**6
    )
    refinements: int = parameter(
        2, "Rounds of further rates, between the best and its neighbours", minimum=0, maximum=10
    )

    @classmethod
    def allowed(cls, name: str, *, in_help: bool = False) -> str:
        return (
            "one or more numbers from 0 to 1"
            if name in _DEFAULTS
            else super().allowed(name, in_help=in_help)
        )

    @field_validator("migration", "preference")
    @classmethod
    def _sorted_values(cls, given: Any, info: ValidationInfo) -> list[float]:
        name = str(info.field_name)
        if given is None:
            given = _DEFAULTS[name]
        elif isinstance(given, str):
            given = given.split(",")
        values = list(given) if np.iterable(given) else [given]
        if not values:
            raise ValueError(f"it must be {cls.allowed(name)}")
        return sorted({getattr(StrategyParameters.checked({name: x}), name) for x in values})

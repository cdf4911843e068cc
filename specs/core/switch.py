"""The transition for which a model is known, as `sojourn.threshold` looks for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Switch:
    """A run has switched if its `outcome` is above `level`.

    Attributes:
        level: A number, or a function of the steps that the runs make.
        defaults: Parameters and settings with which a finite run shows the transition sharply.
        margin: From `result.theory` and the parameters to a number that is positive on one side of
            the predicted transition only; NaN where there is no prediction.
        measure: From a result to the outcome, if the summary does not hold it.
        theory: What `margin` reads in place of `result.theory`, where that is slow to compute.
        note: A warning to give if the search keeps this `level`.
        alternative: The switch for a user who names its outcome, or gives only a level.
    """

    outcome: str
    level: float | Callable[[int], float]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    margin: Callable[[Mapping[str, float], Any], float] | None = None
    measure: Callable[[Any], float] | None = None
    theory: Callable[[Any], Mapping[str, float]] | None = None
    note: str = ""
    alternative: "Switch | None" = None

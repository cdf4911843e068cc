"""The values that a run's changes may still give, to learn whether a frozen model could thaw."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from ....specs.core.parameters import Parameters
from .assignments import same
from .episodes import NEVER, Episodes, Plan

_MOST_COMBINATIONS = 81


def later_values(
    episodes: Episodes,
    base: Parameters,
    step: int,
    coming: list[Plan],
    can_come: Callable[[int | str], bool],
) -> list[dict[str, Any]] | None:
    """Combinations of them, or None if there are too many to try.

    They are combined whatever their order in time, since a rate may be a product of parameters
    that different changes lift from 0.
    """
    values: dict[str, list[Any]] = defaultdict(list)
    present = {place: episodes.plans[place] for place in episodes.in_force}
    ending = {
        name
        for place, plan in present.items()
        if can_come(plan.stop) or episodes.end_of(place) < NEVER
        for name in plan.settings
    }
    for name in ending:
        values[name].append(getattr(base, name))
        values[name] += [x.settings[name] for x in present.values() if _fixes(x, name)]
    for plan in coming + [plan for plan in present.values() if plan.rows is not None]:
        for name, value in plan.settings.items():
            if plan.rows is None:
                values[name].append(value)
            else:
                values[name] += _landmarks(value[max(plan.row_at(step), 0) :])
    now = episodes.values(step)
    choices = {
        name: _distinct([now.get(name, getattr(base, name)), *later])
        for name, later in values.items()
    }
    if math.prod(map(len, choices.values())) > _MOST_COMBINATIONS:
        return None
    combined = itertools.product(*choices.values()) if choices else ()
    return [dict(zip(choices, combination, strict=True)) for combination in combined]


def _fixes(plan: Plan, name: str) -> bool:
    return plan.rows is None and name in plan.settings


def _landmarks(numbers: Any) -> list[float]:
    """The lowest, the highest and one between: a rate such as x(1 − x) is 0 at both ends."""
    known = np.unique(numbers)
    known = known[~np.isnan(known)]
    return known[[0, len(known) // 2, -1]].tolist()


def _distinct(values: list[Any]) -> list[Any]:
    if all(isinstance(value, float) for value in values):
        return sorted(set(_landmarks(values)))
    return [x for i, x in enumerate(values) if not any(same(x, other) for other in values[:i])]

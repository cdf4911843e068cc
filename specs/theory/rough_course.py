"""A declared disease in a few numbers. They only choose the lengths of runs and of searches."""

import math
from typing import Any

import numpy as np

from ..disease.table import Course
from .mean_field import rates_between, reachable, steps_while_infected


def _links(course: Course) -> np.ndarray:
    """(C, C): whether a transition leads from the row's compartment to the column's."""
    possible = course.rates[0].any(axis=0)
    for row in range(course.infections):
        possible[row] = course.transmissions[..., slice(*course.first_term[row : row + 2])].any()
    links = np.zeros((len(course.state_of),) * 2, bool)
    links[course.source[possible], course.target[possible]] = True
    return links


def has_lasting_cases(course: Course) -> bool:
    """Whether an infected compartment has no way out."""
    return not _links(course)[course.infected].any(axis=1).all()


def has_cycle(course: Course) -> bool:
    """Whether anyone can return to a compartment that they have left."""
    links = _links(course)
    returns = (reachable(links, after)[place] for place, after in enumerate(links))
    return bool(course.turnover.any()) or any(returns)


def slowest_exit(course: Course) -> float:
    """The lowest rate per step at which a compartment is left spontaneously; 0 if none is."""
    leaving = -rates_between(course).diagonal(axis1=1, axis2=2) * max(course.substeps, 1)
    return float(leaving[leaving > 0].min()) if leaving.any() else 0.0


def rough_seirs(course: Course) -> dict[str, Any]:
    """The parameters of the SEIRS that has about the same R0, periods and loss of immunity."""
    parts, steps = max(course.substeps, 1), steps_while_infected(course).mean(axis=0)
    causing = np.repeat(course.case[: course.infections], np.diff(course.first_term))
    strengths = np.zeros(course.states)
    np.maximum.at(strengths, course.by, course.transmissions[0].mean(axis=0) * causing * parts)
    transmission = float(strengths.max())
    weights = strengths[course.state_of] / transmission if transmission else course.infectious * 1.0
    infectious = float(steps[weights > 0] @ weights[weights > 0])
    latent = float(steps[~course.infectious].sum())
    fading = course.rates[0][:, ~course.infected[course.source] & (course.source > 0)] * parts
    waning = float(fading[fading > 0].min()) if fading.any() else 0.0
    return {
        "transmission": transmission,
        "recovery": 0.0 if np.isinf(steps).any() else 1 / max(infectious, 1),
        "onset": 1 / max(latent, 1) if 0 < latent < math.inf else None,
        "waning": min(waning, 1.0),
        "immunity": bool(waning or course.turnover.any()) or not has_cycle(course),
        "initial_immune": 0.0,
    }

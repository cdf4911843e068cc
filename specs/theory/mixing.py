"""Theory of an epidemic among people who mix at random, alone or in groups.

Everything here follows from the rules, for large groups.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import no_theory
from ..disease.course import EXPOSED, HEALTH, INFECTIOUS, RECOVERED, SUSCEPTIBLE, DiseaseParameters
from ..well_mixed import WellMixedParameters
from .formulas import left_out
from .time_scales import LONGEST_RUN

# With fewer infected people than this the map goes on, but a run has ended.
FADE_OUT = 0.5
_SETTLED = 1e-13
_MOST_MAP_STEPS = LONGEST_RUN // 50
_TOO_SLOW = f"the discrete map does not get there in {_MOST_MAP_STEPS:,} steps"


def infectious_steps(course: DiseaseParameters) -> float:
    """The mean number of steps in which a newly infected person can infect: 1/γ in SIR."""
    if not course.ending_rate:
        return math.inf
    return _chance_to_turn_infectious(course) / course.ending_rate


def contact_rate(parameters: WellMixedParameters) -> float:
    """Cases per infectious person and step, among the groups that the first cases can reach."""
    exposure = _exposure(parameters)
    reached = _reachable(exposure, parameters.start_group)
    return float(np.abs(np.linalg.eigvals(exposure[np.ix_(reached, reached)])).max())


def reproduction_numbers(course: DiseaseParameters, contacts: float) -> dict[str, float]:
    """`r0`, which decides whether the infection can last; and `r_initial`, if that differs."""
    if math.isinf(steps := infectious_steps(course)):
        return {}
    numbers = {"r0": course.lasting_susceptible * steps * contacts}
    if course.immunity_fades:
        numbers["r_initial"] = (1 - course.initial_immune) * steps * contacts
    return numbers


def final_shares(exposure: np.ndarray, susceptible: np.ndarray, first: np.ndarray) -> np.ndarray:
    """The largest z with z = first + susceptible (1 − exp(−exposure @ z)), by Newton's method."""
    z = first + susceptible
    for _ in range(200):
        escape = np.exp(-exposure @ z)
        slope = np.eye(len(z)) - (susceptible * escape)[:, np.newaxis] * exposure
        change = np.linalg.lstsq(slope, z - first + susceptible * np.expm1(-exposure @ z))[0]
        z = z - change
        if np.abs(change).max() < _SETTLED:
            break
    return np.maximum(z, 0)


def predictions(parameters: WellMixedParameters) -> dict[str, float]:
    """R0, the chance of a major outbreak, and the size, peak or endemic level of one."""
    steps = infectious_steps(parameters)
    if math.isinf(steps):
        return no_theory("nobody stops being infectious, so R0 is infinite")
    predicted = reproduction_numbers(parameters, contact_rate(parameters))
    if parameters.immunity_fades:
        left_out("major_outbreak", "the starting immunity fades while the first cases spread")
    else:
        grows = predicted["r0"] > 1 + 1e-12
        predicted["major_outbreak"] = _major_outbreak(parameters) if grows else 0.0
    if not parameters.initial_infected:
        return predicted
    if parameters.renews_susceptibles:
        endemic = predicted["r0"] > 1
        return predicted | (_endemic_level(parameters) if endemic else {"prevalence": 0.0})

    predicted["final_size"] = _final_size(parameters, steps)
    peak = 0.0
    for counts, _ in islice(_iterate(parameters), _MOST_MAP_STEPS):
        peak = max(peak, counts[INFECTIOUS].sum())
        if counts[[EXPOSED, INFECTIOUS]].sum() < 1e-3 * peak:
            return predicted | {"peak": peak}
    return predicted | left_out("peak", _TOO_SLOW)


def critical_size(parameters: WellMixedParameters, steps: int | None = None) -> float:
    """Cases ÷ population if transmission were such that R0 = 1: after `steps`, or in the end."""
    p, people = parameters, int(parameters.sizes.sum())
    faint = 1e-9  # so that no chance of infection is capped
    reach = contact_rate(p.model_copy(update={"transmission": faint})) * p.lasting_susceptible
    # The equations read chances as rates, which puts their threshold here.
    ending = (p.recovery + p.turnover) * (1 + p.turnover * p.latent_period)
    if not (reach and ending and p.initial_infected and steps != 0):
        return p.initial_infected / people
    critical = p.model_copy(update={"transmission": faint * ending / reach})
    if steps is None:
        return _final_size(critical, infectious_steps(p))
    return float(_solve(critical, np.array([0, steps]))[-1, -1] / people)


def map_series(parameters: WellMixedParameters, steps: int) -> pd.DataFrame:
    """The discrete map, in the columns of a run's series."""
    rows = [[*x.sum(axis=1), new] for x, new in islice(_iterate(parameters), steps + 1)]
    return pd.DataFrame(rows, columns=[*HEALTH, "incidence"]).rename_axis("step")


def equation_series(parameters: WellMixedParameters, steps: int) -> pd.DataFrame:
    """The differential equations, with the chances per step read as rates."""
    totals = _solve(parameters, np.arange(steps + 1))
    columns: dict[str, Any] = dict(zip(HEALTH, totals, strict=False))
    return pd.DataFrame(columns | {"incidence": np.diff(totals[4], prepend=0)}).rename_axis("step")


def _solve(parameters: WellMixedParameters, times: np.ndarray) -> np.ndarray:
    """Rows of the people in each compartment and of the cases so far, at `times` from 0."""
    from scipy.integrate import solve_ivp

    p, sizes, exposure = parameters, parameters.sizes, _exposure(parameters)

    def change(_: float, flat: np.ndarray) -> np.ndarray:
        counts = flat.reshape(5, -1)[:4]
        infected = counts[SUSCEPTIBLE] * (exposure @ (counts[INFECTIOUS] / np.maximum(sizes, 1)))
        moved = _transitions(counts, infected, p) - p.turnover * counts
        moved[SUSCEPTIBLE] += p.turnover * sizes
        return np.concatenate([moved.ravel(), infected])

    start = _start(p)
    path = np.concatenate([start.ravel(), start[INFECTIOUS]])[:, np.newaxis]
    if end := times[-1]:
        path = solve_ivp(change, (0, end), path[:, 0], "LSODA", times, rtol=1e-9, atol=1e-9).y
    return path.reshape(5, len(sizes), -1).sum(axis=1)


def _final_size(parameters: WellMixedParameters, steps: float) -> float:
    """Of a major outbreak in SIR or SEIR, whose cases infect for so many `steps`."""
    sizes, exposure = parameters.sizes, _exposure(parameters)
    start = _start(parameters) / np.maximum(sizes, 1)
    reached = _reachable(exposure, parameters.start_group)
    shares = final_shares(exposure * steps, start[SUSCEPTIBLE] * reached, start[INFECTIOUS])
    return float(shares @ sizes / sizes.sum())


def _chance_to_stop(chance: float, course: DiseaseParameters) -> float:
    """That a stage ends in a step, in its own way or by death."""
    return chance + course.turnover - chance * course.turnover


def _chance_to_turn_infectious(course: DiseaseParameters) -> float:
    alive = 1 - course.turnover
    if course.onset is None:
        return alive
    return alive * course.onset * alive / _chance_to_stop(course.onset, course)


def _exposure(parameters: WellMixedParameters) -> np.ndarray:
    """The force of infection on the row's group if all of the column's were infectious."""
    sizes = parameters.sizes
    others = np.maximum(sizes - np.eye(len(sizes)), 0) * (sizes > 0)[:, np.newaxis]
    return parameters.pair_chances * others


def _reachable(exposure: np.ndarray, start: int) -> np.ndarray:
    reached = np.arange(len(exposure)) == start
    for _ in exposure:
        reached |= exposure @ reached > 0
    return reached


def _start(parameters: WellMixedParameters) -> np.ndarray:
    """People by health and group."""
    sizes = parameters.sizes
    counts = np.zeros((4, len(sizes)))
    counts[INFECTIOUS, parameters.start_group] = parameters.initial_infected
    counts[RECOVERED] = np.minimum(sizes * parameters.initial_immune, sizes - counts[INFECTIOUS])
    counts[SUSCEPTIBLE] = sizes - counts.sum(axis=0)
    return counts


def _transitions(counts: np.ndarray, infected: np.ndarray, course: DiseaseParameters) -> np.ndarray:
    onsets = infected if course.onset is None else course.onset * counts[EXPOSED]
    recoveries, waned = course.recovery * counts[INFECTIOUS], course.waning * counts[RECOVERED]
    moved = np.array([waned - infected, infected - onsets, onsets - recoveries, -waned])
    moved[RECOVERED if course.immunity else SUSCEPTIBLE] += recoveries
    return moved


def _iterate(parameters: WellMixedParameters) -> Iterator[tuple[np.ndarray, float]]:
    """The model's own step, with every draw replaced by its mean: counts and incidence."""
    counts, sizes = _start(parameters), parameters.sizes
    hazards = -np.log1p(-np.minimum(parameters.pair_chances, 1 - 1e-16))
    infected = counts[INFECTIOUS]
    while True:
        yield counts, infected.sum()
        infected = counts[SUSCEPTIBLE] * -np.expm1(-hazards @ counts[INFECTIOUS])
        counts = (counts + _transitions(counts, infected, parameters)) * (1 - parameters.turnover)
        counts[SUSCEPTIBLE] += parameters.turnover * sizes


def _endemic_level(parameters: WellMixedParameters) -> dict[str, float]:
    """Where the map comes to rest, if it does."""
    population, before = parameters.sizes.sum(), np.array(math.inf)
    for counts, _ in islice(_iterate(parameters), _MOST_MAP_STEPS):
        infectious = counts[INFECTIOUS].sum()
        if infectious + counts[EXPOSED].sum() < FADE_OUT:
            reason = "the infected fall below one person on the way to it, so runs die out"
            return left_out("prevalence", reason)
        if np.abs(counts - before).max() < 1e-9 * infectious:
            return {"prevalence": round(infectious / population, 12)}
        before = counts
    return left_out("prevalence", _TOO_SLOW)


def _major_outbreak(parameters: WellMixedParameters) -> float:
    """One less the chance that the branching process from the first cases dies out."""
    sizes, ending = parameters.sizes, parameters.ending_rate
    # Cases per step that one of the row's group causes in the column's, and that live to infect.
    offspring = (_exposure(parameters) * sizes[:, np.newaxis] / np.maximum(sizes, 1)).T
    offspring *= (1 - parameters.initial_immune) * _chance_to_turn_infectious(parameters)
    extinct = np.zeros(len(sizes))
    for _ in range(200):  # Newton's method, which climbs to the smallest root
        h = np.exp(offspring @ (extinct - 1))
        below = 1 - (1 - ending) * h
        slope = np.eye(len(sizes)) - (ending * h / below**2)[:, np.newaxis] * offspring
        change = np.linalg.lstsq(slope, ending * h / below - extinct)[0]
        extinct = np.minimum(extinct + change, 1)
        if np.abs(change).max() < _SETTLED:
            break
    return 1 - float(extinct[parameters.start_group]) ** parameters.initial_infected

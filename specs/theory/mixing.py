"""Theory of an epidemic among people who mix at random, alone or in groups.

Everything here follows from the rules, for large groups.
"""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np
import pandas as pd

from ..core.errors import InputError, no_theory
from ..disease.course import INFECTIOUS, RECOVERED, SUSCEPTIBLE, DiseaseParameters
from ..disease.groups import GroupParameters
from ..disease.outputs import count_columns
from .formulas import left_out
from .mean_field import MeanField, reachable, steps_while_infected
from .time_scales import LONGEST_RUN

# With fewer infected people than this the map goes on, but a run has ended.
FADE_OUT = 0.5
_SETTLED = 1e-13
_MOST_MAP_STEPS = LONGEST_RUN // 50
_TOO_SLOW = f"the discrete map does not get there in {_MOST_MAP_STEPS:,} steps"


def mean_field(parameters: GroupParameters) -> MeanField:
    """The table, the start and the contacts of these parameters."""
    p, course, sizes = parameters, parameters.course(), parameters.sizes
    start = np.zeros((len(sizes), len(course.state_of)))
    start[p.start_group, course.infectious.argmax()] = p.initial_infected
    if p.disease is None:
        start[:, RECOVERED] = np.minimum(sizes * p.initial_immune, sizes - start[:, INFECTIOUS])
    start[:, 0] += sizes - start.sum(axis=1)
    return MeanField(course, start, p.contacts, p.start_group)


def infectious_steps(course: DiseaseParameters) -> float:
    """The mean number of steps in which a newly infected person can infect: 1/γ in SIR."""
    table = course.course()
    return float(steps_while_infected(table)[0, table.infectious].sum())


def contact_rate(parameters: GroupParameters) -> float:
    """Cases per infectious person and step, among the groups that the first cases can reach."""
    exposure, reached = _exposure(mean_field(parameters))
    return float(np.abs(np.linalg.eigvals(exposure[np.ix_(reached, reached)])).max())


def reproduction_numbers(course: DiseaseParameters, contacts: float) -> dict[str, float]:
    """`r0`, which decides whether the infection can last; and `r_initial`, if that differs."""
    steps = infectious_steps(course)
    return _among_the_susceptible(course, steps * contacts) if steps < math.inf else {}


def next_generation(parameters: GroupParameters) -> dict[str, float]:
    """The same for any disease, from the next-generation matrix."""
    return _among_the_susceptible(parameters, mean_field(parameters).r0())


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


def predictions(parameters: GroupParameters) -> dict[str, float]:
    """R0, the chance of a major outbreak, and the size, peak or endemic level of one."""
    p, field = parameters, mean_field(parameters)
    predicted = _among_the_susceptible(p, field.r0()) if field.course.infectious.any() else {}
    if p.disease is not None:
        return predicted | _declared_outbreak(p, field, predicted.get("r0"))
    if not predicted:
        return no_theory("nobody stops being infectious, so R0 is infinite")
    if p.immunity_fades:
        left_out("major_outbreak", "the starting immunity fades while the first cases spread")
    else:
        predicted["major_outbreak"] = _major_outbreak(p, field, predicted["r0"])
    if not p.initial_infected:
        return predicted
    if p.renews_susceptibles:
        return predicted | (_endemic_level(field) if predicted["r0"] > 1 else {"prevalence": 0.0})

    predicted["final_size"] = _final_size(field)
    peak = 0.0
    for counts, _ in islice(field.path(), _MOST_MAP_STEPS):
        peak = max(peak, counts[:, field.course.infectious].sum())
        if counts[:, field.course.infected].sum() < 1e-3 * peak:
            return predicted | {"peak": peak}
    return predicted | left_out("peak", _TOO_SLOW)


def critical_size(parameters: GroupParameters, steps: int | None = None) -> float:
    """Cases ÷ population if transmission were such that R0 = 1: after `steps`, or in the end."""
    p, people = parameters, int(parameters.sizes.sum())
    p = p if p.disease else p.model_copy(update={"transmission": 1.0})
    # The equations read chances as rates, and have their own threshold.
    field = mean_field(p).in_continuous_time()
    r0 = _among_the_susceptible(p, field.r0()).get("r0")
    if p.disease and not r0:
        raise InputError(
            f"R0 is {'0' if r0 == 0 else 'infinite'} here, which sets no level for an outbreak. "
            "Keep it finite and above 0 over the whole range, or give an `outcome` and a `level`."
        )
    if not (r0 and p.initial_infected and steps != 0):
        return p.initial_infected / people
    critical = field.in_continuous_time(1 / r0)
    if steps is None and p.disease is None:
        return _final_size(critical)
    _, flows = critical.solve(np.array([0, steps or LONGEST_RUN]))
    return float(flows[-1, 0] / people)


def map_series(parameters: GroupParameters, steps: int) -> pd.DataFrame:
    """The discrete map, in the columns of a run's series. In continuous time, the equations."""
    field = mean_field(parameters)
    path = islice(field.path(), steps + 1)
    return _series(parameters, [[*field.by_state(counts), *flows] for counts, flows in path])


def equation_series(parameters: GroupParameters, steps: int) -> pd.DataFrame:
    """The differential equations, with the chances per step read as rates."""
    field = mean_field(parameters)
    counts, sums = field.solve(np.arange(steps + 1))
    flows = np.diff(sums, axis=0, prepend=0)
    return _series(parameters, np.column_stack([field.by_state(counts), flows]))


def _series(parameters: GroupParameters, rows: Iterable[Iterable[float]]) -> pd.DataFrame:
    columns = count_columns(parameters.disease)
    return pd.DataFrame(np.array(rows)[:, : len(columns)], columns=columns).rename_axis("step")


def _among_the_susceptible(course: DiseaseParameters, r0: float) -> dict[str, float]:
    if math.isinf(r0):
        return {}
    if course.disease is not None:
        return {"r0": r0}
    initial = {"r_initial": (1 - course.initial_immune) * r0} if course.immunity_fades else {}
    return {"r0": course.lasting_susceptible * r0} | initial


def _exposure(field: MeanField) -> tuple[np.ndarray, np.ndarray]:
    """For SIR to SEIRS: the exposure per step, and the groups that the first cases can reach."""
    exposure = field.exposure()[0] * max(field.course.substeps, 1)
    return exposure, reachable(exposure.T > 0, np.arange(len(exposure)) == field.first_group)


def _final_size(field: MeanField) -> float:
    """Of a major outbreak in SIR or SEIR."""
    sizes, (exposure, reached) = field.start.sum(axis=1), _exposure(field)
    start = field.start.T / np.maximum(sizes, 1)
    exposure = exposure * steps_while_infected(field.course)[0, INFECTIOUS]
    shares = final_shares(exposure, start[SUSCEPTIBLE] * reached, start[INFECTIOUS])
    return float(shares @ sizes / sizes.sum())


def _major_outbreak(parameters: GroupParameters, field: MeanField, r0: float) -> float:
    if r0 <= 1 + 1e-12:
        return 0.0
    susceptible = 1.0 if parameters.disease else 1 - parameters.initial_immune
    return 1 - field.extinction_chance(susceptible) ** parameters.initial_infected


def _endemic_level(field: MeanField) -> dict[str, float]:
    """Where the map comes to rest, if it does."""
    course, before = field.course, np.array(math.inf)
    for counts, _ in islice(field.path(), _MOST_MAP_STEPS):
        infectious = counts[:, course.infectious].sum()
        if counts[:, course.infected].sum() < FADE_OUT and not _has_imports(field):
            reason = "the infected fall below one person on the way to it, so runs die out"
            return left_out("prevalence", reason)
        if np.abs(counts - before).max() < 1e-9 * infectious:
            return {"prevalence": round(infectious / counts[:, course.living].sum(), 12)}
        before = counts
    return left_out("prevalence", _TOO_SLOW)


def _has_imports(field: MeanField) -> bool:
    """Whether people fall ill without meeting anyone."""
    course = field.course
    falling_ill = course.infected[course.target] & ~course.infected[course.source]
    return bool(course.rates[0][:, falling_ill].any())


def _declared_outbreak(
    parameters: GroupParameters, field: MeanField, r0: float | None
) -> dict[str, float]:
    """All but R0. Only a disease that leads nobody back to an earlier state has a final size."""
    course, predicted, imports = field.course, {}, _has_imports(field)
    if r0 is None:
        left_out("r0 and major_outbreak", "among the uninfected, a case may never end")
    elif imports or course.rates[0][:, course.source == 0].any():
        left_out("major_outbreak", "people leave the first state while the first cases spread")
    else:
        predicted["major_outbreak"] = _major_outbreak(parameters, field, r0)
    if not (parameters.initial_infected or imports):
        return predicted
    if not parameters.renews_susceptibles:
        return predicted | _final_state(parameters, field)
    return predicted | _endemic_level(field)


def _final_state(parameters: GroupParameters, field: MeanField) -> dict[str, float]:
    """The summary of a run that follows the map until it comes to rest."""
    course, states = field.course, parameters.followed_disease.states
    sums, most, peak = np.zeros(1 + len(states)), np.zeros(len(states)), 0.0
    before, fastest = field.start, 0.0
    for step, (counts, flows) in enumerate(islice(field.path(), _MOST_MAP_STEPS)):
        sums, most = sums + flows, np.maximum(most, field.by_state(counts))
        peak = max(peak, counts[:, course.infectious].sum())
        change, before = np.abs(counts - before).sum(), counts
        fastest = max(fastest, change)
        if step and change <= min(1e-7 * fastest, 1e-3):
            by_state = {"final": field.by_state(counts), "peak": most, "total": sums[1:]}
            return {"final_size": sums[0] / counts.sum(), "peak": peak} | {
                f"{kind}_{state}": number
                for kind, numbers in by_state.items()
                for state, number in zip(states, numbers.tolist(), strict=True)
            }
    return left_out("final_size and peak", _TOO_SLOW)

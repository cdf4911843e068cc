"""An epidemic among commuters, on counts. A step passes twice over the flows."""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.course import INFECTIOUS
from ...specs.travel import NEVER, QUARANTINED
from ..epidemics.course import Course, batch_of_all
from ..epidemics.ledger import STEP, record_step
from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import draw_uniform
from .contexts import (
    Contexts,
    Response,
    add_to_totals,
    mark_closed,
    measures_in_force,
    progress_contexts,
)


class Commutes(NamedTuple):
    """The F flows between C different places, sorted by origin."""

    first_flow: np.ndarray  # (C + 1,)
    origin: np.ndarray  # (F,)
    destination: np.ndarray  # (F,)
    share: np.ndarray  # (F,) M_ij
    distance: np.ndarray  # (F,)
    first_inflow: np.ndarray  # (C + 1,)
    inflows: np.ndarray  # (F,) the flows again, sorted by destination


class Mixing(NamedTuple):
    """Where people mix in the present step, each (C,)."""

    closed: np.ndarray
    infectious: np.ndarray  # residents who are not in quarantine
    at_home: np.ndarray  # M_ii
    present: np.ndarray  # Σ_k M_kj N_k
    prevalence: np.ndarray  # Σ_k M_kj I_k, divided by that


@inlined
def _share(commutes: Commutes, mixing: Mixing, measures: Response, flow: int) -> float:
    """M_ij under the measures. Those who do not go stay at home."""
    if commutes.distance[flow] > measures.max_distance:
        return 0.0
    if measures.closure and (
        mixing.closed[commutes.origin[flow]] or mixing.closed[commutes.destination[flow]]
    ):
        return 0.0
    return commutes.share[flow] * measures.travel_kept


@allocation_free
def _fill_mixing(
    counts: np.ndarray, commutes: Commutes, mixing: Mixing, measures: Response
) -> None:
    mixing.present[:] = 0
    mixing.prevalence[:] = 0
    for home in range(len(counts)):
        mobile = counts[home, 0] + counts[home, 1] + counts[home, 2] + counts[home, 3]
        infectious, away = counts[home, INFECTIOUS], 0.0
        for flow in range(commutes.first_flow[home], commutes.first_flow[home + 1]):
            share = _share(commutes, mixing, measures, flow)
            mixing.present[commutes.destination[flow]] += share * mobile
            mixing.prevalence[commutes.destination[flow]] += share * infectious
            away += share
        mixing.infectious[home], mixing.at_home[home] = infectious, max(1 - away, 0)
        mixing.present[home] += mixing.at_home[home] * mobile + counts[home, QUARANTINED]
        mixing.prevalence[home] += mixing.at_home[home] * infectious
    for place in range(len(counts)):
        if mixing.prevalence[place]:
            mixing.prevalence[place] /= mixing.present[place]


@allocation_free
def _exposure(commutes: Commutes, mixing: Mixing, measures: Response, home: int) -> float:
    """The share of a resident's contacts that are infectious."""
    exposure = mixing.at_home[home] * mixing.prevalence[home]
    for flow in range(commutes.first_flow[home], commutes.first_flow[home + 1]):
        share = _share(commutes, mixing, measures, flow)
        exposure += share * mixing.prevalence[commutes.destination[flow]]
    return exposure


@allocation_free
def _trace(
    commutes: Commutes, mixing: Mixing, measures: Response, home: int, stream: np.ndarray
) -> int:
    """The home of whoever infected a resident: first where they met, then who was there."""
    venue, total = home, mixing.at_home[home] * mixing.prevalence[home]
    for flow in range(commutes.first_flow[home], commutes.first_flow[home + 1]):
        weight = (
            _share(commutes, mixing, measures, flow) * mixing.prevalence[commutes.destination[flow]]
        )
        total += weight
        if weight and draw_uniform(stream) * total < weight:
            venue = commutes.destination[flow]
    source, total = venue, mixing.at_home[venue] * mixing.infectious[venue]
    for flow in commutes.inflows[commutes.first_inflow[venue] : commutes.first_inflow[venue + 1]]:
        weight = _share(commutes, mixing, measures, flow) * mixing.infectious[commutes.origin[flow]]
        total += weight
        if weight and draw_uniform(stream) * total < weight:
            source = commutes.origin[flow]
    return source


@kernel
def advance(
    state: Contexts,
    commutes: Commutes,
    transmission: float,
    course: Course,
    response: Response,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Make a step per row, until nobody is infected. Returns the steps made."""
    size = len(state.counts)
    mixing = Mixing(
        np.zeros(size, np.bool_), np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    )
    batch, totals = batch_of_all(size), np.zeros(4, np.int64)
    add_to_totals(totals, state.counts, batch.groups, size, 1)
    for step in range(len(rows)):
        measures, incidence = measures_in_force(state, response, stream), 0
        mark_closed(state.counts, measures, mixing.closed)
        _fill_mixing(state.counts, commutes, mixing, measures)
        for home in range(size):
            exposure = _exposure(commutes, mixing, measures, home)
            batch.chances[home] = -math.expm1(-transmission * exposure)
        progress_contexts(state.counts, batch, size, course, measures.quarantine, totals, stream)
        for home, infected in enumerate(batch.infected):
            incidence += infected
            state.cases[home] += infected
            if infected and state.first_case[home] == NEVER:
                state.first_case[home] = state.ledger[STEP] + 1
                state.source[home] = _trace(commutes, mixing, measures, home, stream)
        if not record_step(state.ledger, totals, incidence, rows[step]):
            return step + 1
    return len(rows)

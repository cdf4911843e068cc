"""Theory of `travel`: R0 within a context, and the infected who leave the first one."""

import math

import numpy as np

from ..core.errors import no_theory
from ..disease.course import DiseaseParameters
from ..travel import TravelParameters
from .formulas import left_out
from .mean_field import MeanField
from .mixing import final_shares, reproduction_numbers

# P0's formula is left out if a case leaves its context with a greater chance than about this.
_RARE_TRAVEL = 0.15
_LATE_RESPONSE = 5  # times the first context's people in cases, by when its outbreak is over
_TOO_SMALL = "a context has too few people for a case to make all its contacts"


def expected_leavers(course: DiseaseParameters, size: int, travel_probability: float) -> float:
    """P0: the infected who leave a context of `size` people that has a major outbreak.

    It is P·n·z/γ for SIR, with z the final size. An exposed stage adds 1/onset to 1/γ.
    """
    first = course.initial_infected / size
    susceptible = max(1 - course.initial_immune - first, 0)
    exposure = np.array([[course.transmission / course.recovery * (size > 1)]])
    share = final_shares(exposure, np.array([susceptible]), np.array([first]))[0]
    steps = 1 / course.recovery + (1 / course.onset if course.onset else 0)
    return float(travel_probability * size * share * steps)


def predictions(p: TravelParameters) -> dict[str, float]:
    """R0 within a context at the start, and for SIR and SEIR P0."""
    free = 1 - p.quarantine * p.responds_at_once
    if p.disease is not None:
        return _declared_r0(p, free)
    if not p.ending_rate:
        return no_theory("nobody stops being infectious, so R0 is infinite")
    if _is_too_small(p, p.transmission / p.substeps):
        return no_theory(_TOO_SMALL)
    predicted = reproduction_numbers(p, p.transmission * free)
    if p.may_persist or p.layout == "commuters" or not p.initial_infected:
        return predicted
    size, leaving = p.start_size, p.travel_probability * _can_leave(p)
    if p.layout == "trips":
        away = (p.flows["origin"] == p.start) & (p.flows["destination"] != p.start)
        leaving = p.flows["flow"][away].sum() / size
    late = p.response_step is None and (p.response_cases or 0) >= _LATE_RESPONSE * size
    if p.has_response and not late:
        return predicted | left_out("left_first_context", "its formula knows of no response")
    if leaving * (p.latent_period + p.infectious_period) > _RARE_TRAVEL:
        reason = "its formula needs travel so rare that it does not change the first outbreak"
        return predicted | left_out("left_first_context", reason)
    return predicted | {"left_first_context": expected_leavers(p, size, leaving)}


def _declared_r0(p: TravelParameters, free: float) -> dict[str, float]:
    course = p.course()
    if not course.infectious.any():
        return no_theory("no transition is an infection")
    if any(np.ptp(table, axis=1).any() for table in (course.rates, course.transmissions)):
        return no_theory("the rates differ by place, so the contexts have no one R0")
    if _is_too_small(p, course.transmissions.max()):
        return no_theory(_TOO_SMALL)
    course = course._replace(rates=course.rates[:, :1], transmissions=course.transmissions[:, :1])
    start = np.zeros((1, len(course.state_of)))
    start[0, 0] = max(p.start_size, 2)
    if math.isinf(r0 := MeanField(course, start).r0()):
        return no_theory("among the uninfected a case may never end, so R0 is infinite")
    return {"r0": r0 * free}


def _is_too_small(p: TravelParameters, contacts: float) -> bool:
    return p.places is None and p.context_size - 1 < max(contacts, 1)


def _can_leave(p: TravelParameters) -> bool:
    """Whether the first context of a generated geography or a graph has another to go to."""
    if p.layout != "graph":
        return p.context_count > 1
    names, links = p.geography
    return bool((links == (0 if p.start is None else names.index(p.start))).any())

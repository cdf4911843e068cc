"""The columns of `travel`'s counts: the compartments, then the infectious ones in quarantine."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .disease.declaration import Disease
from .disease.table import Course, compartments
from .travel import NEVER


class Columns(NamedTuple):
    """What each of the W columns holds. The first C are the compartments of the disease."""

    compartment: np.ndarray  # (W,)
    in_quarantine: np.ndarray  # (C,) the compartment's column in quarantine, or NEVER
    carrier: np.ndarray  # (W,) the place of its state among the infected ones, or NEVER
    mobile: np.ndarray  # the columns whose people travel


@lru_cache(maxsize=64)
def columns_of(disease: Disease) -> Columns:
    """SIR to SEIRS have five."""
    states, staying = [x for x, _ in compartments(disease)], {*disease.dead, *disease.immobile}
    infectious = np.flatnonzero([x in disease.infectious for x in states])
    compartment = np.concatenate([np.arange(len(states)), infectious])
    in_quarantine = np.full(len(states), NEVER)
    in_quarantine[infectious] = np.arange(len(states), len(compartment))
    carrier = [disease.infected.index(x) if x in disease.infected else NEVER for x in states]
    mobile = np.flatnonzero([x not in staying for x in states]).astype(np.uint32)
    return Columns(compartment, in_quarantine, np.array(carrier)[compartment], mobile)


def with_quarantine(course: Course, columns: Columns) -> Course:
    """The table for all columns. In quarantine people make the same transitions, to the same
    targets; the kernel takes those who are still infectious back at once.
    """
    every, infections = np.arange(len(course.source)), course.infections
    again = every[course.infectious[course.source]]
    caught, spontaneous = again[again < infections], again[again >= infections]
    rows = np.concatenate([every[:infections], caught, every[infections:], spontaneous])
    source = course.source[rows]
    for copies in (
        slice(infections, infections + len(caught)),
        slice(len(every) + len(caught), None),
    ):
        source[copies] = columns.in_quarantine[source[copies]]
    spans = [range(*course.first_term[x : x + 2]) for x in rows[: infections + len(caught)]]
    terms, of = np.array([x for span in spans for x in span], np.int64), columns.compartment
    return course._replace(
        state_of=course.state_of[of],
        living=course.living[of],
        mobile=course.mobile[of] & (of == np.arange(len(of))),
        infected=course.infected[of],
        infectious=course.infectious[of],
        infections=len(spans),
        source=source,
        target=course.target[rows],
        case=course.case[rows],
        first_term=np.cumsum([0, *map(len, spans)]),
        by=course.by[terms],
        transmissions=course.transmissions.take(terms, axis=2),
        rates=course.rates.take(rows, axis=2),
    )

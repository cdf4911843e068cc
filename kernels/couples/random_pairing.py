"""The control of `partnership_sis`: the infection on couples that form and part at random.

Waiting times are exponential, so each step may start its clocks afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import draw_below, draw_uniform
from .infection import after_event, outcomes_of
from .partnership import SINGLE, Couples
from .partnership_sis import fill_row


class Rates(NamedTuple):
    """The model's rates, per step."""

    infection: float
    recovery: float
    separation: float
    pairing: float


@inlined
def _draw_wait(stream: np.ndarray, rate: float) -> float:
    return -math.log(1 - draw_uniform(stream)) / rate if rate else math.inf


@allocation_free
def _infection_event(
    couples: Couples, infected: np.ndarray, rates: Rates, stream: np.ndarray
) -> int:
    """One event for a random person. Returns the change in the number infected."""
    men, person = len(couples.man_partner), draw_below(stream, len(infected))
    mark = draw_uniform(stream) * max(rates.infection, rates.recovery)
    if person < men:
        partner, first = couples.man_partner[person], men
    else:
        partner, first = couples.woman_partner[person - men], 0
    own = np.int64(infected[person])
    partners = 0 if partner == SINGLE else np.int64(infected[first + partner])
    infected[person] = after_event(outcomes_of(mark, (rates[0], rates[1])), own, partners)
    return infected[person] - own


@allocation_free
def _pairing_event(
    seekers: np.ndarray, others: np.ndarray, rates: Rates, stream: np.ndarray
) -> int:
    """One event for a random person of the smaller side. Returns the change in couples."""
    person = draw_below(stream, len(seekers))
    mark = draw_uniform(stream) * max(rates.separation, rates.pairing)
    if seekers[person] != SINGLE:
        if mark >= rates.separation:
            return 0
        others[seekers[person]] = SINGLE
        seekers[person] = SINGLE
        return -1
    if mark >= rates.pairing:
        return 0
    other = draw_below(stream, len(others))
    while others[other] != SINGLE:
        other = draw_below(stream, len(others))
    seekers[person], others[other] = other, person
    return 1


@kernel
def advance(
    couples: Couples, infected: np.ndarray, rates: Rates, stream: np.ndarray, rows: np.ndarray
) -> int:
    """Fill `rows` (steps, observables). Returns the steps made."""
    seekers, others = couples.man_partner, couples.woman_partner
    if len(seekers) > len(others):
        seekers, others = others, seekers
    pairs, cases = np.count_nonzero(seekers != SINGLE), np.count_nonzero(infected)
    pairing_rate = len(seekers) * max(rates.separation, rates.pairing)
    for step in range(len(rows)):
        infection_rate = len(infected) * max(rates.infection, rates.recovery) if cases else 0.0
        pairing_due = _draw_wait(stream, pairing_rate)
        infection_due, couples.formed[0] = _draw_wait(stream, infection_rate), 0
        while min(pairing_due, infection_due) < 1:
            if infection_due < pairing_due:
                cases += _infection_event(couples, infected, rates, stream)
                infection_due += _draw_wait(stream, infection_rate)
            else:
                change = _pairing_event(seekers, others, rates, stream)
                pairs += change
                couples.formed[0] += change > 0
                pairing_due += _draw_wait(stream, pairing_rate)
        fill_row(rows[step], len(infected), cases, pairs, couples.formed[0])
    return len(rows)

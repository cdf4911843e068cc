"""The control of `partnership_sis`: the infection on couples that form and part at random.

Waiting times are exponential, so each step may start its clocks afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import draw_below, draw_uniform
from .infection import Exits, find_outcome
from .partnership import SINGLE, Couples
from .partnership_sis import fill_row, is_lively
from .tally import Tally, no_cases, trace_case


class Rates(NamedTuple):
    """The couples' rates, per step."""

    separation: float
    pairing: float


@inlined
def _draw_wait(stream: np.ndarray, rate: float) -> float:
    return -math.log(1 - draw_uniform(stream)) / rate if rate else math.inf


@allocation_free
def _infection_event(
    couples: Couples, health: np.ndarray, exits: Exits, stream: np.ndarray
) -> tuple[int, int, int]:
    """One event for a random person. Returns the transition made or -1, them and their partner."""
    men, person = len(couples.man_partner), draw_below(stream, len(health))
    mark = draw_uniform(stream) * exits.fastest
    if person < men:
        partner, first = couples.man_partner[person], men
    else:
        partner, first = couples.woman_partner[person - men], 0
    partners = exits.compartments if partner == SINGLE else int(health[first + partner])
    outcome = find_outcome(exits, health[person], partners, mark)
    health[person] = exits.targets[outcome]
    return exits.transitions[outcome], person, first + partner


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
    couples: Couples,
    health: np.ndarray,
    rates: Rates,
    exits: Exits,
    tally: Tally,
    stream: np.ndarray,
    rows: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Fill `rows` (steps, observables). Returns the steps made, and the traced cases end to end."""
    seekers, others = couples.man_partner, couples.woman_partner
    if len(seekers) > len(others):
        seekers, others = others, seekers
    pairs, lively, cases = np.count_nonzero(seekers != SINGLE), is_lively(tally, health), no_cases()
    taken, traced = tally.taken, tally.traced
    pairing_rate = len(seekers) * max(rates.separation, rates.pairing)
    for step in range(len(rows)):
        infection_rate = len(health) * exits.fastest if lively else 0.0
        pairing_due = _draw_wait(stream, pairing_rate)
        infection_due, couples.formed[0] = _draw_wait(stream, infection_rate), 0
        while min(pairing_due, infection_due) < 1:
            if infection_due < pairing_due:
                row, person, partner = _infection_event(couples, health, exits, stream)
                taken[row] += row >= 0
                if traced and row >= 0:
                    trace_case(cases, tally, row, person, partner)
                infection_due += _draw_wait(stream, infection_rate)
            else:
                change = _pairing_event(seekers, others, rates, stream)
                pairs += change
                couples.formed[0] += change > 0
                pairing_due += _draw_wait(stream, pairing_rate)
        lively = fill_row(rows[step], tally, health, int(pairs), couples.formed[0])
    return len(rows), np.array(cases, np.int64)

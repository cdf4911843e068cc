"""What a particle filter does at an observation: weigh its particles, and resample them."""

import math
from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, merged_into_callers
from ..support.draws import draw_uniform

RESPONSE, COHORT, OPENINGS = range(3)  # of `notes`
_LEAST_NOISE = 1e-4  # below it, rounding in lgamma outweighs the difference from Poisson's law


class Particles(NamedTuple):
    """P copies of an epidemic among H homes.

    A row of `notes` has the step at which the response began, the particle's cohort, each series'
    running total when its period opened, and then, if there is room, each observation's true count.
    """

    counts: np.ndarray  # (P, H, columns)
    flows: np.ndarray  # (P, H or 1, 1 + S) since the start: cases, and entries into each state
    notes: np.ndarray
    weights: np.ndarray  # (P,) they add up to 1
    log_likelihood: np.ndarray  # (1,) of the events so far; −inf once all particles have died
    next_event: np.ndarray  # (1,) or the one at which they died
    scratch: np.ndarray  # (P,)
    offspring: np.ndarray  # (P,) another scratch buffer


class Events(NamedTuple):
    """The E moments at which a period opens or a count is seen, in order, for N series."""

    step: np.ndarray  # (E,)
    series: np.ndarray  # (E,)
    observation: np.ndarray  # (E,) its number; −1 where a period opens
    value: np.ndarray  # (E,) NaN for a count that is only to be recorded
    is_flow: np.ndarray  # (N,) bool
    first_cell: np.ndarray  # (N + 1,) where each series begins in `cells`
    cells: np.ndarray  # (cells, 2) the home and the column, of `counts` or `flows`, that it adds up
    reporting: np.ndarray  # (N,)
    noise: np.ndarray  # (N,)


@inlined
def next_stop(particles: Particles, events: Events, last: int) -> int:
    """The step of the next event, or `last` if that comes first."""
    event = particles.next_event[0]
    return min(events.step[event], last) if event < len(events.step) else last


@merged_into_callers
def _weigh(logs: np.ndarray, seen: float, reporting: float, noise: float) -> None:
    """Turn true counts into the log chance of `seen`: binomial, with noise negative binomial."""
    if noise:
        shape = 1 / max(noise, _LEAST_NOISE) ** 2
        constant = math.lgamma(seen + shape) - math.lgamma(shape) - math.lgamma(seen + 1)
        for index in range(len(logs)):
            odds = logs[index] * reporting / shape
            logs[index] = constant - (seen + shape) * math.log1p(odds)
            logs[index] += seen * np.log(odds) if seen else 0.0
        return
    constant = (seen * np.log(reporting) if seen else 0.0) - math.lgamma(seen + 1)
    each_missed = np.log1p(-reporting)
    for index in range(len(logs)):
        count, missed = logs[index], logs[index] - seen
        if missed < 0:
            logs[index] = -np.inf
        else:
            logs[index] = constant + math.lgamma(count + 1) - math.lgamma(missed + 1)
            logs[index] += missed * each_missed if missed else 0.0


@merged_into_callers
def _update_weights(weights: np.ndarray, logs: np.ndarray) -> float:
    """Multiply the weights by exp(logs). Returns the log of their sum, which is then made 1."""
    highest, total = -np.inf, 0.0
    for index in range(len(weights)):
        highest = max(highest, logs[index] if weights[index] else -np.inf)
    if highest == -np.inf:
        return highest
    for index in range(len(weights)):
        weights[index] *= math.exp(min(logs[index] - highest, 0.0))
        total += weights[index]
    for index in range(len(weights)):
        weights[index] /= total
    return highest + math.log(total)


@merged_into_callers
def _copy_particle(particles: Particles, source: int, target: int) -> None:
    for array in (particles.counts, particles.flows):
        for home in range(array.shape[1]):
            for column in range(array.shape[2]):
                array[target, home, column] = array[source, home, column]
    for column in range(particles.notes.shape[1]):
        particles.notes[target, column] = particles.notes[source, column]


@merged_into_callers
def _resample(particles: Particles, stream: np.ndarray) -> None:
    """Systematic resampling, in place: copies take the places of those without offspring."""
    weights, offspring, size = particles.weights, particles.offspring, len(particles.weights)
    reach, given, heaviest = draw_uniform(stream), 0, 0
    for index in range(size):
        reach += weights[index] * size
        offspring[index] = min(int(reach), size) - given
        given += offspring[index]
        heaviest = index if weights[index] > weights[heaviest] else heaviest
    offspring[heaviest] += size - given  # which only rounding leaves over
    parent = 0
    for index in range(size):
        weights[index] = 1 / size
        if not offspring[index]:
            while offspring[parent] < 2:
                parent += 1
            offspring[parent] -= 1
            _copy_particle(particles, parent, index)


@allocation_free
def assimilate(particles: Particles, events: Events, step: int, stream: np.ndarray) -> bool:
    """Take in the events that are due after this step. Returns whether any particle lives."""
    notes, weights, counted = particles.notes, particles.weights, particles.scratch
    first_record = OPENINGS + len(events.is_flow)
    while next_stop(particles, events, step + 1) <= step:
        event = particles.next_event[0]
        series, observation = events.series[event], events.observation[event]
        array = particles.flows if events.is_flow[series] else particles.counts
        for index in range(len(weights)):
            total = 0
            for cell in range(events.first_cell[series], events.first_cell[series + 1]):
                total += array[index, events.cells[cell, 0], events.cells[cell, 1]]
            counted[index] = total - notes[index, OPENINGS + series]
            if observation < 0:
                notes[index, OPENINGS + series] = total
            elif notes.shape[1] > first_record:
                notes[index, first_record + observation] = total - notes[index, OPENINGS + series]
        if not math.isnan(events.value[event]):
            _weigh(counted, events.value[event], events.reporting[series], events.noise[series])
            particles.log_likelihood[0] += _update_weights(weights, counted)
            if particles.log_likelihood[0] == -np.inf:
                return False
            squares = 0.0
            for index in range(len(weights)):
                squares += weights[index] ** 2
            if squares * len(weights) > 2:  # the effective sample size is below half
                _resample(particles, stream)
        particles.next_event[0] += 1
    return True

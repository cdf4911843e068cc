"""An epidemic on a graph, at a cost that follows the infectious and not the whole population.

The people in each compartment but the susceptible are listed in a *roster*. In a step:

1. Import a Poisson number of cases.
2. Transmit. Each link of an infectious person transmits with one chance, so the number of links
   that fail before the next success is geometric. Lay those links end to end, and draw that
   *geometric skip*: there is one draw for each transmission, and none for the other links.
3. Collect the transmissions in a buffer, and look up their targets together, so that the waits for
   memory overlap. A susceptible target is marked as newly infected, and so is counted once.
4. For waning, recovery and onset, draw a binomial number of people from the roster, by a partial
   Fisher–Yates shuffle. Going from the last compartment to the first, nobody moves twice.
5. Move the newly infected into their compartment, and then replace those who die.

For the infection tree, each transmission gets a random priority. Of those that reach a new case
the lowest is its source, so that each is as likely.
"""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.course import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ..support.binomial import draw_binomial
from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import draw_below, draw_bits, draw_uniform, to_uniform
from ..support.idioms import append_if, non_literal
from .course import Course
from .ledger import STEP, record_step
from .links import Links

REACHED, IMPORTED = range(2)  # of `tallies`

# Within a step, the newly infected have this health, and stand in the susceptibles' roster.
_NEWLY_INFECTED = 4
_BUFFER_SIZE = 1024  # transmissions
_NO_PRIORITY = 2**53  # above every drawn priority
_IMPORTED_PRIORITY = -1  # below them all, so that an imported case gets no source
_GOLDEN_RATIO = 0x9E3779B97F4A7C15  # 2⁶⁴/φ, the multiplier of Fibonacci hashing
_LONGEST_SKIP = 1e18  # fits in 64 bits, and passes the end of any graph
# A quiet spell makes the caller ask for many steps at once, which a large epidemic may then fill.
_WORK_PER_CALL = 20_000_000
# Once one person in so many is infectious, a pass over everyone costs less than their links do.
_WORTH_SORTING = 32


class Contagion(NamedTuple):
    """The state of n people."""

    health: np.ndarray  # (n,) uint8
    totals: np.ndarray  # (4,) by health
    rosters: np.ndarray  # (4, n + 1) uint32: who has each health; the susceptibles are not listed
    cases: np.ndarray  # (n,) uint32: how often each person was infected
    reached: np.ndarray  # (n,) uint32: those ever infected, in order
    reached_at: np.ndarray  # (n,) the step of each of those first cases
    tallies: np.ndarray  # (2,) people reached, and cases imported
    ledger: np.ndarray
    infections: np.ndarray  # (cases, 3) step, source and target; no rows without a tree


class Transmissions(NamedTuple):
    """A buffer of the links that transmit."""

    links: np.ndarray  # indices into `Links.neighbours`
    sources: np.ndarray
    bits: np.ndarray  # a draw for each, which gives its priority


class Tracing(NamedTuple):
    """Who infected whom in one step. Without a tree, both are empty."""

    tree: np.ndarray  # (n or more, 3) step, source and target
    rows: np.ndarray  # (n or more,) each new case's row of it


@allocation_free
def _import_cases(state: Contagion, sparks: float, stream: np.ndarray) -> int:
    """Infect a Poisson number of random susceptibles, and return how many."""
    imported, waited = 0, 0.0
    while sparks > 0 and imported < state.totals[SUSCEPTIBLE]:
        waited -= math.log(1 - draw_uniform(stream))
        if waited >= sparks:
            break
        person = draw_below(stream, len(state.health))
        while state.health[person] != SUSCEPTIBLE:
            person = draw_below(stream, len(state.health))
        state.health[person] = _NEWLY_INFECTED
        state.rosters[SUSCEPTIBLE, imported] = person
        imported += 1
    return imported


@allocation_free
def _sort_infectious(state: Contagion) -> None:
    """List the infectious by number, so that their links are read from memory in one sweep."""
    health, roster, count = state.health, state.rosters[INFECTIOUS], np.uint64(0)
    for person in range(len(health)):
        count = append_if(roster, count, person, health[person] == INFECTIOUS)


@inlined
def _mark_if_susceptible(health: np.ndarray, person: int) -> np.uint8:
    """Mark a susceptible as newly infected, with no branch. Returns 1 for one, and 0 for others."""
    caught = np.uint8(health[person] == SUSCEPTIBLE)
    health[person] += caught * np.uint8(_NEWLY_INFECTED - SUSCEPTIBLE)
    return caught


@allocation_free
def _infect(
    links: Links, state: Contagion, buffer: Transmissions, count: int, incidence: int
) -> int:
    """Add the susceptible targets to the step's cases, and return how many that makes."""
    health, new_cases = state.health, state.rosters[SUSCEPTIBLE]
    size = np.uint64(incidence)
    for index in range(count):
        target = links.neighbours[buffer.links[index]]
        caught = _mark_if_susceptible(health, target)
        size = append_if(new_cases, size, target, caught)
    return int(np.int64(size))


@allocation_free
def _open_rows(state: Contagion, tracing: Tracing, first: int, end: int, priority: int) -> None:
    """Give these of the step's cases their rows of the tree, as yet with no source."""
    for row in range(first, end):
        target = state.rosters[SUSCEPTIBLE, row]
        tracing.rows[target] = row
        tracing.tree[row, 0], tracing.tree[row, 1], tracing.tree[row, 2] = priority, -1, target


@inlined
def _to_priority(bits: np.uint64) -> np.int64:
    """53 bits hashed from the draw of a skip, so that asking for the tree changes no run."""
    return np.int64(bits * np.uint64(_GOLDEN_RATIO) >> np.uint64(11))


@allocation_free
def _trace(
    links: Links, state: Contagion, buffer: Transmissions, count: int, tracing: Tracing
) -> None:
    """Of the transmissions to a new case, take the one with the lowest priority as its source.

    Until the step ends, the tree's column of steps holds the lowest so far.
    """
    for index in range(count):
        target = links.neighbours[buffer.links[index]]
        if state.health[target] == _NEWLY_INFECTED:
            row = tracing.tree[tracing.rows[target]]
            priority = _to_priority(buffer.bits[index])
            if priority < row[0]:
                row[0], row[1] = priority, buffer.sources[index]


@allocation_free
def _flush(
    links: Links, state: Contagion, buffer: Transmissions, count: int, before: int, tracing: Tracing
) -> int:
    """Empty the buffer. The step had `before` cases; returns how many it has now."""
    after = _infect(links, state, buffer, count, before)
    if len(tracing.rows):
        _open_rows(state, tracing, before, after, non_literal(_NO_PRIORITY))
        _trace(links, state, buffer, count, tracing)
    return after


@inlined
def _to_skip(bits: np.uint64, scale: float) -> np.uint64:
    """How many links fail before one transmits, by inversion. `scale` is −1/log(1 − chance)."""
    failures = -math.log(1 - to_uniform(bits)) * scale if scale else 0.0
    return np.uint64(np.int64(failures if failures < _LONGEST_SKIP else _LONGEST_SKIP))


@allocation_free
def _transmit(
    links: Links,
    state: Contagion,
    transmission: float,
    incidence: int,
    stream: np.ndarray,
    buffer: Transmissions,
    tracing: Tracing,
) -> tuple[int, int]:
    """Skip along the links of the infectious, from each that transmits to the next.

    Returns the step's cases so far, and the links that transmitted.
    """
    infectious, scale = state.rosters[INFECTIOUS], abs(1 / np.log1p(-transmission))
    skip, bits = _to_skip(draw_bits(stream), scale), draw_bits(stream)
    # Drawn one ahead, a skip is ready by the time that a mispredicted branch is resolved.
    next_skip, count, total = _to_skip(bits, scale), np.uint64(0), 0
    for place in range(state.totals[INFECTIOUS]):
        source = infectious[place]
        link = np.uint64(links.starts[source]) + skip
        end = np.uint64(links.starts[source + np.uint32(1)])
        while link < end:
            buffer.links[count], buffer.sources[count], buffer.bits[count] = link, source, bits
            link, bits = link + np.uint64(1) + next_skip, draw_bits(stream)
            next_skip, count = _to_skip(bits, scale), count + np.uint64(1)
            if count == np.uint64(_BUFFER_SIZE):
                incidence = _flush(links, state, buffer, int(np.int64(count)), incidence, tracing)
                count, total = np.uint64(0), total + _BUFFER_SIZE
        skip = link - end
    incidence = _flush(links, state, buffer, int(np.int64(count)), incidence, tracing)
    return incidence, total + int(count)


@allocation_free
def _move(state: Contagion, old: int, new: int, chance: float, stream: np.ndarray) -> int:
    """Move each person from compartment `old` to `new` with some chance. Returns how many."""
    count, filled = state.totals[old], state.totals[new]
    if count == 0 or chance == 0:
        return 0
    leaving, joining = state.rosters[old], state.rosters[new]
    moved = draw_binomial(stream, count, chance)
    for done in range(moved):
        last = count - 1 - done
        place = last if moved == count else draw_below(stream, last + 1)
        person = leaving[place]
        leaving[place] = leaving[last]
        state.health[person] = new
        if new != SUSCEPTIBLE:
            joining[filled + done] = person
    state.totals[old] -= moved
    state.totals[new] += moved
    return moved


@allocation_free
def _add_new_cases(state: Contagion, incidence: int, health: int) -> None:
    """Give the step's new cases their health, and count them."""
    new_cases, joining = state.rosters[SUSCEPTIBLE], state.rosters[health]
    filled, reached, step = state.totals[health], state.tallies[REACHED], state.ledger[STEP] + 1
    for place in range(incidence):
        person = new_cases[place]
        state.health[person], joining[filled + place] = health, person
        if state.cases[person] == 0:
            state.reached[reached], state.reached_at[reached] = person, step
            reached += 1
        state.cases[person] += 1
    state.tallies[REACHED] = reached
    state.totals[SUSCEPTIBLE] -= incidence
    state.totals[health] += incidence


@kernel
def advance(
    links: Links,
    state: Contagion,
    course: Course,
    transmission: float,
    sparks: float,
    stream: np.ndarray,
    rows: np.ndarray,
    tree: np.ndarray,
) -> tuple[int, int]:
    """Make up to a step per row. Returns the steps made, and the rows of `tree` filled.

    To trace sources, `tree` is (n or more, 3). Otherwise it has no rows.
    """
    buffer = Transmissions(
        np.empty(_BUFFER_SIZE, np.uint64),
        np.empty(_BUFFER_SIZE, np.uint32),
        np.empty(_BUFFER_SIZE, np.uint64),
    )
    slots, traced, work = np.empty(len(tree), np.uint32), 0, 0
    susceptible, exposed = non_literal(SUSCEPTIBLE), non_literal(EXPOSED)
    infectious, recovered = non_literal(INFECTIOUS), non_literal(RECOVERED)
    for step in range(len(rows)):
        if state.totals[INFECTIOUS] * _WORTH_SORTING > len(state.health):
            _sort_infectious(state)
        imported = _import_cases(state, sparks, stream)
        tracing = Tracing(tree[traced:], slots)
        imported_rows = imported if len(tree) else 0
        _open_rows(state, tracing, non_literal(0), imported_rows, non_literal(_IMPORTED_PRIORITY))
        incidence, transmitted = _transmit(
            links, state, transmission, imported, stream, buffer, tracing
        )
        if len(tree):
            tree[traced : traced + incidence, 0] = state.ledger[STEP] + 1
            traced += incidence
        work += 8 * transmitted + 8 * _move(state, recovered, susceptible, course.waning, stream)
        work += 8 * _move(state, infectious, course.after_recovery, course.recovery, stream)
        work += 8 * _move(state, exposed, infectious, course.onset, stream)
        _add_new_cases(state, incidence, course.after_infection)
        for health in range(exposed, recovered + 1):
            work += 8 * _move(state, health, susceptible, course.turnover, stream)
        state.tallies[IMPORTED] += imported
        work += state.totals[INFECTIOUS]
        work += imported * len(state.health) // (state.totals[SUSCEPTIBLE] + 1)

        infected = record_step(state.ledger, state.totals, incidence, rows[step])
        can_import = state.totals[SUSCEPTIBLE] > 0 or course.waning + course.turnover > 0
        full = len(tree) > 0 and len(tree) - traced < len(state.health)
        if not (infected or (sparks > 0 and can_import)) or full or work > _WORK_PER_CALL:
            return step + 1, traced
    return len(rows), traced

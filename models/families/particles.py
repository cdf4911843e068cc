"""Many copies of `well-mixed` or `travel`, taken through a run's changes as a particle filter.

One model, the *pilot*, gives the starting state and turns parameters into what kernels take. A
condition comes true at another step in each particle, so those whose changes stand alike form a
*cohort*. Without conditions there is one, and a kernel is called once between two changes.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...kernels.epidemics.ledger import INCIDENCE, NEW
from ...kernels.inference import one_by_one
from ...kernels.inference.side_by_side import filter_groups
from ...kernels.inference.weights import (
    COHORT,
    OPENINGS,
    RESPONSE,
    Events,
    Particles,
    assimilate,
)
from ...specs.disease.outputs import count_columns
from ...specs.timeline.changes import Move
from ...specs.timeline.keywords import CASES
from ...specs.timeline.moments import holds
from ...specs.travel import NEVER
from ...specs.travel_columns import with_quarantine
from ..engine.replicates import can_restart, restart
from ..engine.streams import lend_stream
from ..engine.subclasses import is_shipped
from ..engine.timeline.changer import Changer
from ..engine.timeline.episodes import Episodes, Row
from ..engine.timeline.plans import with_values
from .counted import CountedEpidemic
from .metapopulation import Metapopulation

_ROWS = 32  # in one call of a kernel that takes one particle


class Watched(NamedTuple):
    """What a filter is to count: N series, and their M observations."""

    series: Sequence[tuple[str, Sequence[int]]]  # a column, and its homes or none for all
    which: np.ndarray  # (M,) the series
    first_step: np.ndarray  # (M,) of a flow's period
    step: np.ndarray  # (M,)
    value: np.ndarray  # (M,) NaN for a count that is only to be recorded


class Filtered(NamedTuple):
    """The end of a filter's run."""

    log_likelihood: float
    fatal: int  # the observation at which all particles died, or −1
    weights: np.ndarray  # (P,)
    counts: np.ndarray  # (P, M) each particle's true counts, if they were recorded


class _Cohort(NamedTuple):
    episodes: Episodes
    quarantine: float  # in the last step
    row: Row  # what conditions read after it, in one of the particles


def can_filter(model: Any) -> bool:
    """Whether the model is one of counts, with our own set-up and kernel."""
    counted = isinstance(model, CountedEpidemic)
    return counted and can_restart(model) and is_shipped(model.run_kernel)


class ParticleFilter:
    """Takes over a model that `can_filter`, as its pilot.

    Args:
        held_back: So many of its last changes wait for the last count that has been seen.
    """

    def __init__(self, pilot: Any, watched: Watched, held_back: int = 0) -> None:
        self._pilot, self._watched, self._held_back = pilot, watched, held_back
        self._parameters, self._travels = pilot.parameters, isinstance(pilot, Metapopulation)
        self._events = self._list_events()
        self._no_events = self._events._replace(step=self._events.step[:0])
        self._last_seen = int(watched.step[~np.isnan(watched.value)].max(initial=0))

    @property
    def bytes_per_particle(self) -> int:
        """With the scratch buffers of a batch, and a record."""
        counts, transitions = self._pilot._state.counts, len(self._pilot.course.source)
        return 8 * (3 * counts.size + len(counts) * (2 * transitions + 8) + len(self._watched.step))

    def run(
        self,
        values: Mapping[str, float],
        reporting: np.ndarray,
        noise: np.ndarray,
        size: int,
        seed: int,
        *,
        record: bool = False,
    ) -> Filtered:
        """Filter with `size` particles, these parameters, and a reporting and noise by series."""
        pilot, events = self._pilot, self._events._replace(reporting=reporting, noise=noise)
        self._base = pilot.parameters = self._parameters._with_numbers(values)
        if all(self._base.declaration(x).changeable or x == "initial_infected" for x in values):
            pilot.apply_parameters()  # which keeps the routes
        else:
            for name in pilot._same_in_replicates:
                vars(pilot).pop(name, None)
        pilot._runner.changer = Changer(pilot)
        restart(pilot, seed, 0, 1)
        self._checked: dict[Any, Any] = {(): self._base}
        particles = self._start(size, record)
        self._follow(particles, events)
        died = particles.log_likelihood[0] == -np.inf
        return Filtered(
            float(particles.log_likelihood[0]),
            int(events.observation[particles.next_event[0]]) if died else -1,
            particles.weights,
            particles.notes[:, OPENINGS + len(reporting) :],
        )

    # The start

    @property
    def _flow_homes(self) -> int:
        pilot = self._pilot
        side_by_side = pilot.course.substeps and not self._travels
        return len(pilot._state.counts) if side_by_side or pilot.parameters.detailed else 1

    def _list_events(self) -> Events:
        pilot, (series, which, first_step, step, value) = self._pilot, self._watched
        columns, states = count_columns(pilot.parameters.disease), pilot.course.states
        places = np.array([columns.index(name) for name, _ in series])
        is_flow, cells = places >= states, []
        for place, (_, homes) in zip(places, series, strict=True):
            every = self._flow_homes if place >= states else len(pilot._state.counts)
            own = np.flatnonzero(pilot._column_states == place) if place < states else None
            across = [place - states] if own is None else own
            cells.append([(home, column) for home in homes or range(every) for column in across])
        opening = np.flatnonzero(is_flow[which] & (first_step > 0))
        steps = np.concatenate([step, first_step[opening] - 1])
        order = np.argsort(steps, kind="stable")  # so a period closes before the next one opens
        return Events(
            steps[order].astype(np.int64),
            np.concatenate([which, which[opening]])[order].astype(np.int64),
            np.concatenate([np.arange(len(step)), np.full(len(opening), -1)])[order],
            np.concatenate([value, np.full(len(opening), np.nan)])[order],
            is_flow,
            np.cumsum([0, *map(len, cells)]),
            np.array([cell for own in cells for cell in own], np.int64),
            np.ones(len(series)),
            np.zeros(len(series)),
        )

    def _start(self, size: int, record: bool) -> Particles:
        """All share the pilot's start. It is drawn anew for each run, which leaves no bias."""
        pilot, watched = self._pilot, self._watched
        books = pilot._books()
        flows = np.zeros((size, self._flow_homes, 1 + books.by_state.shape[1]), np.int64)
        if len(books.by_home):
            flows[:] = books.by_home
        else:
            flows[:, 0, 0], flows[:, 0, 1:] = books.ledger[INCIDENCE], books.by_state[NEW]
        width = OPENINGS + len(watched.series) + len(watched.step) * record
        notes = np.zeros((size, width), np.int64)
        notes[:, RESPONSE] = NEVER
        return Particles(
            np.repeat(pilot._state.counts[np.newaxis], size, axis=0),
            flows,
            notes,
            np.full(size, 1 / size),
            np.zeros(1),
            np.zeros(1, np.int64),
            np.empty(size),
            np.empty(size, np.int64),
        )

    # Changes

    def _follow(self, particles: Particles, events: Events) -> None:
        plans = self._pilot._runner.changer.episodes.plans
        split, last = len(plans) - self._held_back, int(events.step[-1])
        episodes, waiting, step = Episodes(), plans[split:], 0
        for plan in plans[:split]:
            if not (isinstance(plan.entry, Move) and plan.start == 0):  # the pilot has made those
                episodes.add(plan)
        conditions = [x for plan in plans for x in (plan.start, plan.stop) if isinstance(x, str)]
        cohorts = [_Cohort(episodes, getattr(self._base, "quarantine", 0.0), {})]
        cohorts = self._divide(particles, cohorts, conditions, 0)
        while self._assimilate(particles, events, step) and step < last:
            while waiting and step >= self._last_seen:
                for cohort in cohorts:
                    cohort.episodes.add(waiting[0])
                del waiting[0]
            before = particles.flows.sum(axis=1) if conditions else 0
            cohorts = self._make_changes(particles, cohorts, step)
            # The step before the held-back changes is made singly, for their conditions to read.
            stop = min(cohorts[0].episodes.next_event(), self._last_seen - 1 if waiting else last)
            if len(cohorts) == 1 and stop > step and not _watches(cohorts[0].episodes):
                cohorts[0], step = self._advance(particles, events, cohorts[0], step, stop)
                continue
            for number, cohort in enumerate(cohorts):
                members = particles.notes[:, COHORT] == number
                counts, flows, notes = (array[members] for array in particles[:3])
                part = particles._replace(counts=counts, flows=flows, notes=notes)
                cohorts[number], _ = self._advance(part, self._no_events, cohort, step, step + 1)
                for whole, own in zip(particles[:3], part, strict=False):
                    whole[members] = own
            cohorts, step = self._divide(particles, cohorts, conditions, before), step + 1

    def _divide(
        self, particles: Particles, cohorts: list[_Cohort], conditions: list[str], before: Any
    ) -> list[_Cohort]:
        """Part those in which other conditions hold. `before` is their flows a step ago."""
        if not conditions:
            return cohorts
        pilot, flows = self._pilot, particles.flows.sum(axis=1)
        course, people = pilot.course, pilot._by_state(particles.counts.sum(axis=1))
        counts = np.column_stack([people, flows - before]).T
        columns = dict(zip(count_columns(self._base.disease), counts, strict=True))
        living, infectious = (
            people @ x[: course.states] for x in (course.living, course.infectious)
        )
        columns |= {"prevalence": infectious / living.clip(1), CASES: flows[:, 0]}
        labels, levels = particles.notes[:, COHORT], vars(self._base)
        keys = labels
        for condition in conditions:
            keys = 2 * keys + holds(condition, levels | columns)
            _, examples, keys = np.unique(keys, return_index=True, return_inverse=True)
        divided = [
            _Cohort(episodes.copy(), quarantine, levels | {k: x[one] for k, x in columns.items()})
            for one in examples
            for episodes, quarantine, _ in [cohorts[labels[one]]]
        ]
        labels[:] = keys
        return divided

    def _make_changes(
        self, particles: Particles, cohorts: list[_Cohort], step: int
    ) -> list[_Cohort]:
        """Begin and end what is due. Cohorts that then stand alike merge, and empty ones go."""
        labels, numbers = particles.notes[:, COHORT], np.zeros(len(cohorts), np.int64)
        merged: dict[Any, tuple[int, _Cohort]] = {}
        for number in np.unique(labels) if len(cohorts) > 1 else [0]:
            episodes, quarantine, row = cohort = cohorts[number]
            for place in episodes.due(step, row):
                episodes.begin(place, step)
                if isinstance((plan := episodes.plans[place]).entry, Move):
                    self._move(particles, np.flatnonzero(labels == number), quarantine, plan.values)
                    episodes.end(place, step)
            ends = frozenset((place, episodes.end_of(place)) for place in episodes.in_force)
            key = ends, tuple(place for place, _ in episodes.waiting()), quarantine
            numbers[number] = merged.setdefault(key, (len(merged), cohort))[0]
        labels[:] = numbers[labels]
        return [cohort for _, cohort in merged.values()]

    def _move(
        self, particles: Particles, members: np.ndarray, quarantine: float, move: Mapping[str, Any]
    ) -> None:
        pilot, state = self._pilot, self._pilot._state
        old, new = (pilot._codes[move[end], 0] for end in ("source", "target"))
        homes, flows = pilot._find_homes(move["where"]), particles.flows
        earlier = pilot._by_state(particles.counts[members])[..., old]
        if self._travels:
            pilot.parameters = self._base.model_copy(update={"quarantine": quarantine})
        for index in members:
            began = {"response_began": particles.notes[index, [RESPONSE]]} if self._travels else {}
            pilot._state = state._replace(counts=particles.counts[index], **began)
            pilot._move_in_state(old, new, move["count"], move["share"], homes)
        pilot._state = state
        moved = earlier - pilot._by_state(particles.counts[members])[..., old]
        moved = moved if flows.shape[1] > 1 else moved.sum(axis=1, keepdims=True)
        if pilot.course.infected[new] and not pilot.course.infected[old]:
            flows[members, :, 0] += moved
        if flows.shape[2] > 1:
            flows[members, :, 1 + new] += moved

    def _put_in_force(self, values: Mapping[str, Any]) -> Any:
        pilot = self._pilot
        key = tuple((k, x if isinstance(x, int | float) else id(x)) for k, x in values.items())
        if key not in self._checked:
            self._checked[key] = with_values(pilot, self._base, values)
        if pilot.parameters is not self._checked[key]:
            pilot.parameters = self._checked[key]
            pilot.apply_parameters()
        return pilot.parameters

    # The kernels

    def _assimilate(self, particles: Particles, events: Events, step: int) -> bool:
        if particles.log_likelihood[0] == -np.inf:
            return False
        if not (events.step[particles.next_event[0] :][:1] <= step).any():
            return True
        with lend_stream(self._pilot.rng) as stream:
            return assimilate(particles, events, step, stream)

    def _advance(
        self, particles: Particles, events: Events, cohort: _Cohort, step: int, stop: int
    ) -> tuple[_Cohort, int]:
        """Go on until `stop`, or until a table has a row that the kernel cannot take."""
        pilot, episodes = self._pilot, cohort.episodes
        parameters = self._put_in_force(episodes.values(step))
        kernel: Any
        course, next_row = pilot.course, episodes.next_row(step)
        varying = self._varying(episodes, step, stop) if next_row < stop else {}
        stop = stop if varying else min(stop, next_row)
        if self._travels:
            kernel, rules = self._travel_rules(particles, cohort.quarantine)
            cohort = cohort._replace(quarantine=parameters.quarantine)
        else:
            contacts = pilot._kernel_contacts
            if not course.substeps:
                kernel, rules = one_by_one.filter_events, (course, contacts, *self._scratch())
            else:
                course = parameters.course(varying) if varying else course
                if course.rates.shape[1] > 1:
                    rates = np.tile(course.rates, (1, len(particles.counts), 1))
                    course = course._replace(rates=rates)
                kernel, rules = filter_groups, (course, contacts)
        with lend_stream(pilot.rng) as stream:
            kernel(particles, events, step, stop, stream, *rules)
        return cohort, stop

    def _varying(self, episodes: Episodes, step: int, stop: int) -> dict[str, np.ndarray]:
        """The tables' values at each of these steps, if `filter_groups` can take them all so."""
        pilot, after = self._pilot, np.arange(step, stop)
        tables = {k: x for k, x in episodes.winners(stop - 1).items() if x.rows is not None}
        varying = {name: plan.values[name][plan.row_at(after)] for name, plan in tables.items()}
        plain = not self._travels and pilot.course.substeps and pilot.course.rates.shape[1] == 1
        begun = not any(np.isnan(column[0]) for column in varying.values())
        return varying if plain and begun and varying.keys() <= {*pilot.varies_in_kernel()} else {}

    def _scratch(self) -> tuple[Any, np.ndarray]:
        return self._pilot._books(), np.empty((_ROWS, len(self._pilot.spec.observables)))

    def _travel_rules(self, particles: Particles, quarantine: float) -> tuple[Any, tuple[Any, ...]]:
        pilot, now = self._pilot, self._pilot.parameters.quarantine
        course, columns = pilot.course, pilot._columns
        if now or particles.counts[:, :, len(course.state_of) :].any():
            course = with_quarantine(course, columns)
        response = pilot._response()._replace(quarantine_changed=now != quarantine)
        pilot._state.first_case[:] = 0  # or the kernels would trace where cases came from
        rules = pilot._state, pilot._network(), course, columns, response
        if pilot.commuting:
            return one_by_one.filter_commuters, (*rules, *self._scratch())
        return one_by_one.filter_travellers, (*rules, pilot._start, *self._scratch())


def _watches(episodes: Episodes) -> bool:
    """Whether a condition may yet begin or end something."""
    return bool(episodes.conditions()) or any("repeat" in plan.entry for plan in episodes.plans)

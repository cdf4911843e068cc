"""What the infections in couples share: the disease's table, its records, changes and moves."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...agents.infection import SIS_RULES, Host
from ...agents.rulebook import Route, Rulebook
from ...kernels.couples.infection import Exits, lay_out_exits, seed_infection
from ...kernels.couples.tally import CASE_COLUMNS, Tally, count_compartments, may_change
from ...kernels.epidemics.ledger import books_of, open_ledger
from ...specs.core.errors import InputError, note_once
from ...specs.disease.couples import initially_infected
from ...specs.disease.homes import find_homes
from ...specs.disease.table import compartments
from ..engine.rules import State
from ..engine.streams import lend_stream
from ..engine.subclasses import is_shipped
from .bookkeeping import Bookkeeping
from .epidemic import NOBODY, infection_table
from .moves import check_states, number_to_move

C = TypeVar("C", bound=Any)  # `CoupleDisease`

_NO_BOOKS, _NO_TOTALS = books_of(open_ledger(0), 0), np.zeros(0, np.int64)


class CoupleInfection(Bookkeeping[C, State]):
    """A model whose `people` are `Host`s, by node.

    With a declared disease its `state` has `ledger` and `infections`, from `_open_records`. The
    built-in SIS follows a table too, but keeps no records.
    """

    people: list[Any]
    individual_class: Any
    _kept_outside_agents = frozenset({"ledger", "infections"})
    _same_in_replicates = frozenset({"course", "_exits"})
    _noted_cases: list[tuple[int, ...]]  # that `state.infections` does not hold yet

    # What a model supplies

    def _wind_clock(self) -> None:
        """Derive the law of the events from the present rates."""
        raise NotImplementedError

    def _stored_health(self, state: Any) -> np.ndarray:
        """The array of `state` that holds everyone's compartment."""
        raise NotImplementedError

    def _health_by_node(self, state: Any) -> np.ndarray:
        return self._stored_health(state)

    def _store_health(self, health: np.ndarray) -> None:
        """The inverse of `_health_by_node`."""
        self._stored_health(self.state)[:] = health

    def _has_started(self) -> bool:
        return True

    # The table

    @cached_property
    def rulebook(self) -> Rulebook:
        """The disease's table as the agents look it up."""
        return Rulebook(self.parameters.followed_disease, self.course)

    @cached_property
    def _exits(self) -> Exits:
        return lay_out_exits(self.course)

    def fastest_change(self) -> float:
        """The largest rate at which anyone's health changes."""
        return self._exits.fastest

    def apply_parameters(self) -> None:
        self.course = self.parameters.course()
        for derived in ("rulebook", "_exits"):
            vars(self).pop(derived, None)
        self._wind_clock()

    @property
    def _keeps_records(self) -> bool:
        return self.parameters.disease is not None and self._has_started()

    # The start

    def _draw_first_cases(self) -> np.ndarray:
        """Everyone's compartment, by node."""
        p = self.parameters
        health = np.zeros(p.people, np.uint8)
        with lend_stream(self.rng) as stream:
            seed_infection(health, initially_infected(p.initial_prevalence, p.people), stream)
        if p.disease is not None:
            health *= np.uint8(self.course.infectious.argmax())
        return health

    def _open_records(self, health: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`ledger` and `infections` for a run that starts with this health by node."""
        first = self._sourceless(0, health, self.course.infected[health])
        return self._open_ledger(self._totals_by_state(health)[np.newaxis]), first

    def _sourceless(self, step: int, health: np.ndarray, cases: np.ndarray) -> np.ndarray:
        """Rows of `infections` for the nodes marked in `cases`."""
        nodes = np.flatnonzero(cases if self.parameters.infection_tree else ())
        columns = np.broadcast_arrays(step, NOBODY, nodes, self.course.state_of[health[nodes]])
        return np.column_stack(columns).astype(np.int64)

    def _start_backend(self) -> None:
        if (disease := self.parameters.disease) is None:
            super(Bookkeeping, self)._start_backend()
            return
        for rule in SIS_RULES:
            if getattr(self.individual_class, rule) is not getattr(Host, rule):
                raise InputError(
                    f"{self.individual_class.__name__}.{rule} is a rule of the built-in SIS, which "
                    "a declared disease never asks. Override route_rate or take_route instead."
                )
        if disease.dead:
            note_once(
                "In couples the dead keep their place: they are paired and parted like the living, "
                "and whoever is with one has no partner to infect or be infected by."
            )
        self._noted_cases = []
        super()._start_backend()

    # The Mesa backend

    def _everyone(self) -> list[Any]:
        return self.people

    def _load_infection(self) -> None:
        names, declared = compartments(self.parameters.followed_disease), self.parameters.disease
        for person, code in zip(
            self.people, self._health_by_node(self.state).tolist(), strict=True
        ):
            person.become(*names[code])
            if declared is not None:
                person._counted, person._booked = person.infected, person.health

    def _store_infection(self) -> None:
        self._store_health(self._health_of_agents())
        if self._keeps_records:
            self._keep_cases(0, np.array(self._noted_cases, np.int64))
            self._noted_cases = []
            self._enter_late_cases()

    def _health_of_agents(self) -> np.ndarray:
        if self._keeps_records:
            return np.array(self._health_codes(self.people), np.uint8)
        return np.array([bool(person.infected) for person in self.people], np.uint8)

    def _agents_may_change(self) -> bool:
        if self._keeps_records:
            return may_change(self._tally_of(self._health_of_agents()))
        return any(person.infected for person in self.people)

    @contextmanager
    def _step_of_infection(self) -> Iterator[None]:
        """Enter what the agents do within the block as one step."""
        if self._keeps_records and not is_shipped(self.step_agents):
            self._health_of_agents()  # notes what other rules have changed
        yield
        if self._keeps_records:
            self._enter(self._totals_by_state(self._health_of_agents()).tolist(), new_step=True)

    def note_route(self, person: Any, route: Route) -> None:
        """Count the transition of a declared disease that a person has just made."""
        self.note_entry(person)
        if route.case:
            self.note_case(person, person.partner.node if route.by and person.partner else NOBODY)
        person._counted = person.infected

    def note_case(self, person: Any, source: int = NOBODY) -> None:
        """Count a person who has just been infected, by the one at the node `source`."""
        super().note_case(person)
        if self.parameters.infection_tree:
            state = self._codes[person.health, 0]
            self._noted_cases.append((self.present_step, source, person.node, state))

    def _forget_cases(self) -> None:
        self._noted_cases = []

    # The Numba backend

    def _open_tally(self) -> Tally:
        """What a kernel counts in."""
        if not self._keeps_records:
            taken = np.zeros(len(self.course.source), np.int64)
            return Tally(self.course, _NO_BOOKS, _NO_TOTALS, taken, False)
        return self._tally_of(self._stored_health(self.state))._replace(books=self._books())

    def _tally_of(self, health: np.ndarray) -> Tally:
        course, traced = self.course, self.parameters.infection_tree
        totals = count_compartments(health, len(course.state_of))
        return Tally(course, _NO_BOOKS, totals, np.zeros(len(course.source), np.int64), traced)

    def _keep_cases(self, made: int, cases: np.ndarray) -> int:
        """Add a kernel's traced cases to `state`, and pass on the steps that it made."""
        if cases.size:
            state: Any = self.state
            infections = np.concatenate([state.infections, cases.reshape(-1, CASE_COLUMNS)])
            self.state = state._replace(infections=infections)
        return made

    # Edits and moves

    def take_in_edits(self, before: State) -> None:
        state: Any = self.state
        health, last = self._stored_health(state), len(self.course.state_of) - 1
        if health.max() > last:
            name = next(name for name, x in state._asdict().items() if x is health)
            raise InputError(
                f"state.{name} must hold only 0 {'and' if last == 1 else 'to'} {last}."
            )
        if self._keeps_records:
            super().take_in_edits(before)
            if self._is_at_start():
                first = self._open_records(self._health_by_node(state))[1]
                self.state = state._replace(infections=first)

    def _count_edited_cases(self, before: State) -> int:
        course, old, new = self.course, *map(self._health_by_node, (before, self.state))
        cases = course.infected[new] & ~course.infected[old]
        entries = self._totals_by_state(new[course.state_of[new] != course.state_of[old]])
        self._add_flows(np.array([[cases.sum(), *entries]]))
        self._keep_cases(0, self._sourceless(self.present_step, new, cases))
        return int(cases.sum())

    def check_move(self, source: str, target: str, where: Any) -> None:
        check_states(source, target, self.parameters.followed_disease.states)
        if where is not None:
            find_homes(where, ())

    def move_people(
        self, source: str, target: str, count: int | None, share: float | None, where: Any
    ) -> int:
        health, states = (
            self._health_by_node(self.state).copy(),
            self.parameters.followed_disease.states,
        )
        nodes = np.flatnonzero(self.course.state_of[health] == states.index(source))
        moved = self.rng.choice(nodes, number_to_move(len(nodes), count, share), replace=False)
        if self.backend == "numba":
            health[moved] = states.index(target)
            self._store_health(health)
        else:
            for node in moved.tolist():
                self.people[node].become(target)
        return len(moved)

    # Outputs

    def _health_may_change(self) -> bool:
        health = self._stored_health(self.state)
        return may_change(self._tally_of(health)) if self._keeps_records else bool(health.any())

    def _totals_by_state(self, health: np.ndarray) -> np.ndarray:
        course = self.course
        totals = count_compartments(health, len(course.state_of))
        return np.bincount(course.state_of, totals).astype(np.int64)

    def health_totals(self) -> np.ndarray:
        return self._totals_by_state(self._stored_health(self.state))

    def _are_infected(self, health: np.ndarray) -> np.ndarray:
        return health > 0 if self.parameters.disease is None else self.course.infected[health]

    def _state_names(self, health: np.ndarray) -> Any:
        states = self.parameters.followed_disease.states
        return pd.Series(states).array[self.course.state_of[health]]

    def summarize(self) -> dict[str, float]:
        if self.parameters.disease is None:
            return {"extinct": not self._health_may_change()}
        summary = super().summarize()
        return {"extinct": summary["ended"]} | summary

    def tabulate(self) -> dict[str, pd.DataFrame]:
        if self.parameters.disease is None or not self.parameters.infection_tree:
            return {}
        steps, sources, targets, states = self.state.infections.T  # type: ignore[attr-defined]
        columns = {"state": self._state_names(states), "event": np.arange(len(steps))}
        return {"infections": infection_table(steps, sources, targets, **columns)}

"""How an epidemic counts its cases and entries, also those made by hand, and reports them."""

from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from itertools import compress
from typing import ClassVar, TypeVar

import numpy as np
import pandas as pd

from ...agents.disease import Person
from ...kernels.epidemics import ledger
from ...kernels.epidemics.waves import count_peaks
from ...specs.core.errors import InputError, brief
from ...specs.core.spec import Observable
from ...specs.disease.course import DiseaseParameters
from ...specs.disease.homes import find_homes
from ...specs.disease.outputs import count_columns, detailed_observables
from ...specs.disease.table import Course, compartments
from ..engine.base import Model
from ..engine.rules import State

D = TypeVar("D", bound=DiseaseParameters)


def _count(totals: list[int], marked: np.ndarray) -> int:
    """The people in the marked states. For so few numbers this is faster than NumPy."""
    return sum(compress(totals, marked.tolist()))


class Bookkeeping(Model[D, State]):
    """The part of `Epidemic` that keeps `state.ledger`.

    *Flows* are an array by home, with one row unless the run is detailed: the cases, and with a
    declared disease the people who entered each state.
    """

    _home_noun: ClassVar[str] = "group"  # in the detailed table
    _kept_outside_agents = frozenset({"ledger"})
    _same_in_replicates = frozenset({"course"})
    _by_hand = False  # whether the case being noted was made by an edit, and so has no source
    _noted: np.ndarray  # flows that the agents have noted, and the ledger does not hold yet

    @cached_property
    def course(self) -> Course:
        """The disease's table for the present parameters."""
        return self.parameters.course()

    # What a model supplies

    def health_totals(self) -> np.ndarray:
        """How many people are in each state of the disease, in `state`."""
        raise NotImplementedError

    def _health_by_home(self) -> np.ndarray:
        """The same by home, for the detailed table."""
        return self.health_totals()[np.newaxis]

    def _home_names(self) -> Sequence[Hashable]:
        return self.parameters.homes or ["everyone"]

    def _everyone(self) -> Collection[Person]:
        raise NotImplementedError

    def _count_edited_cases(self, before: State) -> int:
        """On Numba, check the edited state, and count and return the cases that the edit made.

        Its entries, and its cases by home, go to `_add_flows`.
        """
        raise NotImplementedError

    def _forget_cases(self) -> None:
        """Clear all counts of cases but the ledger's: other first cases have been chosen."""
        raise NotImplementedError

    # The ledger

    def _open_ledger(self, by_home: np.ndarray) -> np.ndarray:
        """The ledger of a run that starts with these people by home and state."""
        course, states, detailed = (
            self.course,
            self._declared_states,
            bool(self.parameters.detailed),
        )
        totals = by_home.sum(axis=0).tolist()
        first_cases = _count(totals, course.infected)
        self._chosen_homes()  # so that a wrong name is refused before the run
        book = ledger.open_ledger(first_cases, states, len(by_home) * detailed)
        book[ledger.PEAK] = _count(totals, course.infectious)
        if states or detailed:
            books = ledger.books_of(book, states)
            books.by_state[:] = totals[:states]
            books.by_state[: ledger.MOST, :1] = 0
            if detailed:
                cases = by_home @ course.infected[: course.states]
                books.by_home[:] = np.column_stack([cases, by_home[:, :states]])
                books.by_home[:, 1:2] = 0
        return book

    def _books(self) -> ledger.Books:
        """The ledger as kernels take it."""
        self._ledger[ledger.STEP] = self._recorder.step  # frozen steps pass the ledger by
        return ledger.books_of(self._ledger, self._declared_states)

    @property
    def _ledger(self) -> np.ndarray:
        return self.state.ledger  # type: ignore[attr-defined]

    @cached_property
    def _declared_states(self) -> int:
        return 0 if self.parameters.disease is None else self.course.states

    @cached_property
    def _details(self) -> tuple[Observable, ...]:
        p = self.parameters
        return detailed_observables(p.disease, len(self._home_names())) if p.detailed else ()

    def _chosen_homes(self) -> dict[str, np.ndarray]:
        """The homes that make up each entry of `detailed`, if that is a list."""
        if isinstance(chosen := self.parameters.detailed, bool):
            return {}
        return {x: find_homes(x, self.parameters.homes or (), "detailed") for x in chosen}

    def _add_flows(self, flows: np.ndarray) -> None:
        """Add flows (homes, 1 + states) to the present step's, but for the ledger's own cases."""
        books = ledger.books_of(self._ledger, self._declared_states)
        flows = flows[:, : 1 + self._declared_states]
        books.by_state[: ledger.MOST] += flows[:, 1:].sum(axis=0)
        if self.parameters.detailed:
            books.by_home[:] += flows

    def _enter(self, totals: list[int], cases: int = 0, *, new_step: bool = False) -> None:
        """Enter what the agents have noted and further `cases`, which leave `totals` by state."""
        book, course = self._ledger, self.course
        book[ledger.STEP] = self._recorder.step + (self._runner.mid_step and not new_step)
        on_agents = self.backend == "mesa"
        if self._declared_states or self._details:
            _, by_state, by_home = ledger.books_of(book, self._declared_states)
            if new_step:
                by_state[ledger.NEW], by_home[:] = 0, 0
            if on_agents:
                self._add_flows(self._noted)
            by_state[ledger.MOST] = np.maximum(by_state[ledger.MOST], totals[: by_state.shape[1]])
        if on_agents:
            cases += sum(self._noted[:, 0].tolist())
            self._noted.fill(0)
        ill = _count(totals, course.infected), _count(totals, course.infectious)
        (ledger.enter_step if new_step else ledger.enter_cases)(book, cases, *ill)

    # What the agents note

    def note_case(self, person: Person) -> None:
        """Count an infection. It is called before anyone's health has changed in this step."""
        self._noted[person.home_index if self.parameters.detailed else 0, 0] += 1
        person._counted = True

    def note_entry(self, person: Person) -> None:
        """Count a person who has come into another state, if they have."""
        if person.health != person._booked:
            person._booked, person.health_stage = person.health, 0
            if self._declared_states and (person.health, 0) in self._codes:
                home = person.home_index if self.parameters.detailed else 0
                self._noted[home, 1 + self._codes[person.health, 0]] += 1

    @property
    def present_step(self) -> int:
        """The number of the step that the agents are making. Edits count towards the next."""
        return 0 if self._is_at_start() else self._recorder.step + 1

    def _is_at_start(self) -> bool:
        return not (self._runner.mid_step or self._recorder.step)

    @cached_property
    def _codes(self) -> dict[tuple[str, int], int]:
        return {x: code for code, x in enumerate(compartments(self.parameters.followed_disease))}

    def _start_backend(self) -> None:
        if self.backend == "mesa":
            homes = len(self._home_names()) if self.parameters.detailed else 1
            self._noted = np.zeros((homes, 1 + self._declared_states), np.int64)
        super()._start_backend()
        for person in self._everyone() if self.backend == "mesa" else ():
            person._counted, person._booked = person.infected, person.health

    # Edits

    def take_in_edits(self, before: State) -> None:
        cases = self._count_edited_cases(before) if self.backend == "numba" else 0
        if not self._is_at_start():
            self._enter(self.health_totals().tolist(), cases)
            return
        self._ledger[:] = self._open_ledger(self._health_by_home())
        if self.backend == "mesa":
            self._noted[:] = 0

    def _health_codes(self, people: Collection[Person]) -> list[int]:
        """Compartments, for `store_agents`. What has been changed by hand is noted."""
        states = self.parameters.followed_disease.states
        codes = {state: code for code, state in enumerate(states)}
        try:
            found = [codes[person.health] for person in people]
        except KeyError as error:
            raise InputError(
                f"Someone's health is {brief(error.args[0])}, which is none of {', '.join(states)}."
            ) from None
        self._note_changes_by_hand(people)
        if len(self._codes) == len(states):
            return found
        try:
            return [self._codes[person.health, person.health_stage] for person in people]
        except KeyError as error:
            raise InputError("There is no stage {1} of {0!r}.".format(*error.args[0])) from None

    def _note_changes_by_hand(self, people: Collection[Person]) -> None:
        infected = set(self.parameters.followed_disease.infected)
        edited = [
            x for x in people if x.health != x._booked or x._counted is not (x.health in infected)
        ]
        changed = [x for x in edited if x._counted is not (x.health in infected)]
        for person in edited:
            self.note_entry(person)
        if changed and self._is_at_start():
            self._forget_cases()
            changed = list(people)
        self._by_hand = True
        for person in changed:
            person._counted = False
            if person.health in infected:
                self.note_case(person)
        self._by_hand = False

    def _enter_late_cases(self) -> None:
        """For the end of `store_agents`: what a rule changed after the step of the disease."""
        if self._noted.any() and not self._is_at_start():
            self._enter(self.health_totals().tolist())

    # Outputs

    def observe(self) -> dict[str, float]:
        course, totals = self.course, self.health_totals().tolist()
        counts = [*totals, self._ledger[ledger.INCIDENCE]]
        if self._declared_states or self._details:
            books = ledger.books_of(self._ledger, self._declared_states)
            counts += books.by_state[ledger.NEW].tolist()
        observed = dict(zip(count_columns(self.parameters.disease), counts, strict=True))
        living = _count(totals, course.living)
        observed["prevalence"] = _count(totals, course.infectious) / max(living, 1)
        if self._details:
            details = np.column_stack([self._health_by_home(), books.by_home]).ravel().tolist()
            observed |= {x.name: count for x, count in zip(self._details, details, strict=True)}
        return observed

    def summarize(self) -> dict[str, float]:
        outcomes = self._outcomes(self._ledger[np.newaxis], self.health_totals()[np.newaxis])
        return {name: values.item() for name, values in outcomes.items()}

    def _outcomes(self, ledgers: np.ndarray, totals: np.ndarray) -> dict[str, np.ndarray]:
        """Of several runs, from a row of each for its ledger and its people by state."""
        states, cases = totals.shape[1], ledgers[:, ledger.CASES]
        curves, by_state = ledgers[:, ledger.CURVE :], ledgers[:, ledger.CURVE + ledger.BINS :]
        outcomes = {
            "final_size": cases / np.maximum(totals.sum(axis=1) + self._departed, 1),
            "cases": cases,
            "duration": ledgers[:, ledger.DURATION],
            "peak": ledgers[:, ledger.PEAK],
            "peaks": count_peaks(np.ascontiguousarray(curves[:, : ledger.BINS])),
            "ended": totals @ self.course.infected[:states] == 0,
        }
        if disease := self.parameters.disease:
            _, entered, most = by_state[:, : 3 * states].T.reshape(3, states, -1)
            for kind, counts in (("final", totals.T), ("peak", most), ("total", entered)):
                outcomes |= {f"{kind}_{x}": n for x, n in zip(disease.states, counts, strict=True)}
        return outcomes

    def tabulate(self) -> dict[str, pd.DataFrame]:
        if not self._details:
            return {}
        recorder, names = self._recorder, pd.Series(self._home_names())
        first, columns = recorder.observables.index(self._details[0]), len(self._details)
        kept = recorder.kept[:, first : first + columns]
        if chosen := self._chosen_homes():
            by_home = kept.reshape(len(kept), len(names), -1)
            kept = np.stack([by_home[:, homes].sum(axis=1) for homes in chosen.values()], axis=1)
            names = pd.Series(list(chosen))
        counts = kept.reshape(len(kept) * len(names), -1).astype(np.int64)
        table = pd.DataFrame(counts, columns=count_columns(self.parameters.disease), copy=False)
        table.insert(0, "step", np.repeat(np.arange(len(kept)) * recorder.every, len(names)))
        table.insert(1, self._home_noun, names.array[np.tile(np.arange(len(names)), len(kept))])
        return {"detailed": table}

"""What the epidemic models share: the step of the disease, changes, moves and the end of a run."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import mesa
import numpy as np
import pandas as pd

from ...agents.disease import Person, unasked_rules
from ...agents.rulebook import Rulebook
from ...kernels.epidemics.counts import can_change
from ...specs.core.errors import InputError, note_once
from ...specs.disease.course import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE, DiseaseParameters
from ...specs.disease.homes import find_homes
from ...specs.disease.table import Course
from ..engine.rules import State
from ..engine.subclasses import is_shipped
from .bookkeeping import Bookkeeping, D
from .moves import check_states, number_to_move

NOBODY = -1  # the source of a first or an imported case


class Epidemic(Bookkeeping[D, State]):
    """A model whose people follow the table of a disease, in steps.

    Its `state` has a field `ledger`, from `_open_ledger`. The kernel enters each step there with
    `close_step`, and the agents' `step_agents` calls `step_disease` once.
    """

    rulebook: Rulebook  # the table as the agents look it up, on the Mesa backend

    # The Mesa backend

    def step_disease(self, people: Iterable[Person]) -> None:
        """Everyone decides, then everyone changes, and the step is entered in the ledger."""
        people = list(people)
        if not is_shipped(self.step_agents):
            self._note_changes_by_hand(people)
        self._pass_one_step(people)
        healths = [person.health for person in people]
        totals = [healths.count(state) for state in self.parameters.followed_disease.states]
        self._enter(totals, new_step=True)

    def _pass_one_step(self, people: list[Any]) -> None:
        for substep in range(self.course.substeps):
            if substep:
                self._between_substeps(people)
            for person in people:
                person.step()
            for person in people:
                person.advance()

    def _between_substeps(self, people: list[Any]) -> None:
        """Do what `step_agents` does after the disease, and then what it does before."""

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Take an agent out of the model; `mesa.Agent.remove` calls this."""
        super().deregister_agent(agent)
        if isinstance(agent, Person) and not self._is_at_start():
            self._departed += 1

    def _start_backend(self) -> None:
        p = self.parameters
        if type(self).spec.tailor is None and (p.disease or p.substeps != 1 or p.detailed):
            raise InputError(f"{self.spec.name} takes no disease, substeps or detailed.")
        if self._details and self._details[-1] not in self.spec.observables:
            raise TypeError(f"The spec of {self.spec.name} has no room for the detailed table.")
        self._write_rulebook()
        super()._start_backend()
        if self.backend == "mesa" and p.disease is not None:
            own = {kind for kind in set(map(type, self._everyone())) if not is_shipped(kind)}
            for rule, state in unasked_rules(own, self.rulebook):
                raise InputError(
                    f"{rule} would never be asked, since this disease has no spontaneous exit "
                    f"from a state {state!r}. Replace leaves_state() instead."
                )

    def _write_rulebook(self) -> None:
        if self.backend == "mesa":
            self.rulebook = Rulebook(self.parameters.followed_disease, self.course)

    # The end of a run

    def _counts_by_compartment(self) -> np.ndarray:
        """People by home and compartment. One row will do where rates cannot differ by home."""
        raise NotImplementedError

    def is_frozen(self) -> bool:
        course = self.course
        if course.ends_with_infection:
            totals = self.health_totals()
            return not (totals[EXPOSED] or totals[INFECTIOUS])
        counts = self._counts_by_compartment()
        return not can_change(course, 0, counts.sum(axis=0), counts)

    # Changes

    def apply_parameters(self) -> None:
        self.course = self.parameters.course()
        self._write_rulebook()

    def check_varying(self, values: Mapping[str, np.ndarray]) -> None:
        self.parameters.course(values)

    def _kernel_course(self) -> Course:
        """The table for the steps of the present `run_kernel`."""
        return self.parameters.course(self._varying) if self._varying else self.course

    def check_move(self, source: str, target: str, where: Any) -> None:
        check_states(source, target, self.parameters.followed_disease.states)
        self._find_homes(where)

    def move_people(
        self, source: str, target: str, count: int | None, share: float | None, where: Any
    ) -> int:
        homes = self._find_homes(where)
        if self.backend == "numba":
            old, new = self._codes[source, 0], self._codes[target, 0]
            return self._move_in_state(old, new, count, share, homes)
        people = [person for person in self._everyone() if person.health == source]
        if homes is not None:
            chosen = set(homes.tolist())
            people = [person for person in people if person.home_index in chosen]
        moved = number_to_move(len(people), count, share)
        for place in self.rng.choice(len(people), moved, replace=False).tolist():
            people[place].become(target)
        return moved

    def _move_in_state(
        self, old: int, new: int, count: int | None, share: float | None, homes: np.ndarray | None
    ) -> int:
        """`move_people` on Numba, from any stage of the state `old` to the first of `new`."""
        raise NotImplementedError

    def _find_homes(self, where: Any) -> np.ndarray | None:
        return None if where is None else find_homes(where, self.parameters.homes or ())


def check_first_cases(first_cases: int, people: int, where: str) -> None:
    """Refuse more first cases than there are people `where` the epidemic starts."""
    if first_cases > people:
        raise InputError(
            f"initial_infected={first_cases:,} is more than the {people:,} people {where}. "
            "Lower it."
        )


def starting_counts(
    populations: np.ndarray, start: int, parameters: DiseaseParameters, where: str
) -> np.ndarray:
    """People by group and compartment, with the first cases in the group `start`, called `where`.

    Every group's immune are within one person of their share, and so is their total.
    """
    first_cases = parameters.initial_infected
    check_first_cases(first_cases, populations[start], where)
    course = parameters.course()
    counts = np.zeros((len(populations), len(course.state_of)), np.int64)
    counts[:, SUSCEPTIBLE] = populations
    counts[start, SUSCEPTIBLE] -= first_cases
    counts[start, course.infectious.argmax()] += first_cases
    if parameters.disease is None and parameters.initial_immune:
        running = np.rint(np.cumsum(populations) * parameters.initial_immune).astype(np.int64)
        immune = np.diff(running, prepend=0)
        counts[:, RECOVERED] = np.minimum(immune, counts[:, SUSCEPTIBLE])
        if immune[start] > counts[start, RECOVERED] and parameters.initial_immune < 1:
            note_once(
                f"initial_infected={first_cases:,} and initial_immune={parameters.initial_immune:g}"
                f" do not fit among the {populations[start]:,} people {where}. Only "
                f"{counts[start, RECOVERED]:,} of them start immune, not {immune[start]:,}."
            )
        counts[:, SUSCEPTIBLE] -= counts[:, RECOVERED]
    return counts


def infection_table(
    steps: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    labels: Sequence[Hashable] | None = None,
    **columns: Any,
) -> pd.DataFrame:
    """`step`, `source`, `target` and further columns, by step; `analysis.trees` makes its graph.

    Sources and targets are numbers, or places in `labels`. A source of NOBODY is left missing.
    """
    named = np.arange(max(sources.max(initial=0), targets.max(initial=0)) + 1)
    names = pd.Series(named if labels is None else labels)
    if names.dtype.kind == "i":
        names = names.astype("Int64")  # which can be missing, and stay whole
    elif names.dtype.kind in "fb":
        names = pd.Series(labels, dtype=object)
    source = pd.Series(names.array[sources], dtype=names.dtype)
    source[sources == NOBODY] = None
    target = pd.Series(names.array[targets], dtype=names.dtype)
    table = pd.DataFrame({"step": steps, "source": source, "target": target, **columns})
    return table.sort_values("step", kind="stable", ignore_index=True)

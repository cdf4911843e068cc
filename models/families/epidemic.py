"""What the epidemic models share: the end of a run, its summary, and the table of infections."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import mesa
import numpy as np
import pandas as pd

from ...agents.disease import Person
from ...kernels.epidemics import ledger
from ...specs.core.errors import InputError, brief, note_once
from ...specs.disease.course import (
    EXPOSED,
    HEALTH,
    INFECTIOUS,
    OBSERVABLES,
    RECOVERED,
    SUSCEPTIBLE,
    DiseaseParameters,
)
from ..engine.base import Model
from ..engine.rules import State
from ..engine.subclasses import is_shipped
from .waves import prominent_peaks

D = TypeVar("D", bound=DiseaseParameters)

NOBODY = -1  # the source of a first or an imported case
INFECTED_HEALTHS = frozenset(("exposed", "infectious"))
HEALTH_CODES = {name: code for code, name in enumerate(HEALTH)}


class Epidemic(Model[D, State]):
    """A model with the shared course of disease.

    Its `state` has a field `ledger`, from `open_ledger`. The kernel enters each
    step there with `record_step`, and the agents' `step_agents` calls `step_disease` once.
    """

    _kept_outside_agents = frozenset({"ledger"})
    _new_cases = 0  # that the agents have noted, and the ledger does not hold yet
    _by_hand = False  # whether the case being noted was made by an edit, and so has no source

    def health_totals(self) -> np.ndarray:
        """How many people are susceptible, exposed, infectious and recovered in `state`."""
        raise NotImplementedError

    def step_disease(self, people: Iterable[Person]) -> None:
        """Everyone decides, then everyone changes, and the step is entered in the ledger."""
        people = list(people)
        if not is_shipped(self.step_agents):
            self._note_cases_by_hand(people)
        self._ledger[ledger.STEP] = self._recorder.step  # frozen steps pass the ledger by
        for person in people:
            person.step()
        for person in people:
            person.advance()
        healths = [person.health for person in people]
        totals = np.array([healths.count(health) for health in HEALTH])
        ledger.record_step(self._ledger, totals, self._new_cases, np.empty(len(OBSERVABLES)))
        self._new_cases = 0

    def note_case(self, person: Person) -> None:
        """Count an infection. It is called before anyone's health has changed in this step."""
        self._new_cases += 1
        person._counted = True

    @property
    def present_step(self) -> int:
        """The number of the step that the agents are making. Edits count towards the next."""
        return 0 if self._is_at_start() else self._recorder.step + 1

    def take_in_edits(self, before: State) -> None:
        if self._is_at_start():
            self._ledger[:] = ledger.open_ledger(0)
        cases = self._count_edited_cases(before) if self.backend == "numba" else self._new_cases
        totals = self.health_totals()
        if self._is_at_start():
            cases = totals[EXPOSED] + totals[INFECTIOUS]
        self._enter_edit(cases)

    def _count_edited_cases(self, before: State) -> int:
        """On Numba, check the edited state, and count and return the cases that the edit made."""
        raise NotImplementedError

    def _forget_cases(self) -> None:
        """Clear all counts of cases but the ledger's: other first cases have been chosen."""
        raise NotImplementedError

    def _is_at_start(self) -> bool:
        return not (self._runner.mid_step or self._recorder.step)

    def _health_codes(self, people: Collection[Person]) -> list[int]:
        """For `store_agents`. Whoever has been infected by hand is noted as a case."""
        try:
            codes = [HEALTH_CODES[person.health] for person in people]
        except KeyError as error:
            raise InputError(
                f"Someone's health is {brief(error.args[0])}, which is none of {', '.join(HEALTH)}."
            ) from None
        self._note_cases_by_hand(people)
        return codes

    def _note_cases_by_hand(self, people: Collection[Person]) -> None:
        changed = [x for x in people if x._counted is not (x.health in INFECTED_HEALTHS)]
        if changed and self._is_at_start():
            self._forget_cases()
            changed = list(people)
        self._by_hand = True
        for person in changed:
            person._counted = False
            if person.health in INFECTED_HEALTHS:
                self.note_case(person)
        self._by_hand = False

    def _enter_edit(self, cases: int) -> None:
        self._ledger[ledger.STEP] = self._recorder.step + self._runner.mid_step
        ledger.record_edit(self._ledger, self.health_totals(), cases)
        self._new_cases = 0

    def _enter_late_cases(self) -> None:
        """For the end of `store_agents`: what a rule infected after the step of the disease."""
        if self._new_cases and not self._is_at_start():
            self._enter_edit(self._new_cases)

    def _start_backend(self) -> None:
        super()._start_backend()
        if self.backend == "mesa":
            for person in self._everyone():
                person._counted = person.health in INFECTED_HEALTHS

    def _everyone(self) -> Collection[Person]:
        raise NotImplementedError

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Take an agent out of the model; `mesa.Agent.remove` calls this."""
        super().deregister_agent(agent)
        if isinstance(agent, Person) and not self._is_at_start():
            self._departed += 1

    def is_frozen(self) -> bool:
        totals = self.health_totals()
        return not (totals[EXPOSED] or totals[INFECTIOUS])

    def observe(self) -> dict[str, float]:
        totals = self.health_totals().tolist()
        return {
            **dict(zip(HEALTH, totals, strict=True)),
            "incidence": self._ledger[ledger.INCIDENCE],
            "prevalence": totals[INFECTIOUS] / max(sum(totals), 1),
        }

    def summarize(self) -> dict[str, float]:
        book, totals = self._ledger, self.health_totals().tolist()
        return {
            "final_size": book[ledger.CASES] / max(sum(totals) + self._departed, 1),
            "cases": book[ledger.CASES],
            "duration": book[ledger.DURATION],
            "peak": book[ledger.PEAK],
            "peaks": len(prominent_peaks(book[ledger.CURVE :])),
            "ended": not (totals[EXPOSED] or totals[INFECTIOUS]),
        }

    @property
    def _ledger(self) -> np.ndarray:
        return self.state.ledger  # type: ignore[attr-defined]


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
    """People by group and health, with the first cases in the group `start`, called `where`.

    Every group's immune are within one person of their share, and so is their total.
    """
    first_cases = parameters.initial_infected
    check_first_cases(first_cases, populations[start], where)
    counts = np.zeros((len(populations), len(HEALTH)), np.int64)
    counts[:, SUSCEPTIBLE] = populations
    counts[start, SUSCEPTIBLE] -= first_cases
    counts[start, INFECTIOUS] = first_cases
    if parameters.initial_immune:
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

"""Which changes are in force at each step. Nothing here touches a model."""

import copy
import datetime
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from ....specs.timeline.changes import Entry, Move, Schedule
from ....specs.timeline.moments import holds

Row = Mapping[str, Any]  # what a condition reads: numbers, or arrays over some steps
NEVER = 2**62


class Plan(NamedTuple):
    """An entry of `changes`, with its keywords filled in and its dates as steps."""

    entry: Entry
    start: int | str  # a step or a condition
    stop: int | str = NEVER
    lasting: int = NEVER
    values: Mapping[str, Any] = {}  # of a table, its columns; of a move, its arguments
    rows: np.ndarray | None = None  # of a table, the step after which each row holds

    @property
    def settings(self) -> Mapping[str, Any]:
        """The parameters that it sets."""
        return {} if isinstance(self.entry, Move) else self.values

    def row_at(self, steps: Any) -> Any:
        """The row of a table that holds after each of these steps."""
        return self.rows.searchsorted(steps, "right") - 1  # type: ignore[union-attr]

    def settings_at(self, step: int) -> Mapping[str, Any]:
        """The values that it gives after this step."""
        if self.rows is None:
            return self.settings
        row = max(self.row_at(step), 0)
        return {name: x for name, column in self.values.items() if (x := column.item(row)) == x}


class Episode(NamedTuple):
    """One spell of a change, from after the step `began` to the end of the step `ended`."""

    change: int
    began: int
    ended: int | None = None
    moved: int | None = None


class Episodes:
    """Begins and ends plans as the steps pass.

    Attributes:
        plans: In the user's order. Where they overlap, the later wins.
        in_force: The step at which each plan that holds now began, by its place in `plans`.
    """

    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self.in_force: dict[int, int] = {}
        self.past: list[Episode] = []
        self._waiting: dict[int, Plan] = {}

    def add(self, plan: Plan) -> int:
        """Put a plan at the end of the list, and return its place."""
        self._waiting[len(self.plans)] = plan
        self.plans.append(plan)
        return len(self.plans) - 1

    def copy(self) -> Self:
        """One that carries on by itself."""
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def resume(self, episodes: list[Episode]) -> None:
        """Go on from the episodes that `so_far` gave."""
        self.past = [episode for episode in episodes if episode.ended is not None]
        self.in_force = {x.change: x.began for x in episodes if x.ended is None}
        spent = {x.change for x in episodes if not self.plans[x.change].entry.get("repeat")}
        self._waiting = {i: plan for i, plan in enumerate(self.plans) if i not in spent}

    def so_far(self) -> list[Episode]:
        """Those that have ended and those that go on, in the order of the plans."""
        present = [Episode(place, began) for place, began in self.in_force.items()]
        return sorted(self.past + present, key=lambda episode: episode[:2])

    def waiting(self) -> Iterator[tuple[int, Plan]]:
        """The plans that are not in force and may yet begin."""
        return ((i, plan) for i, plan in self._waiting.items() if i not in self.in_force)

    def due(self, step: int, row: Row) -> list[int]:
        """End what ends with this step, and return the plans that should begin after it."""
        for place, began in list(self.in_force.items()):
            stop = self.plans[place].stop
            by_condition = isinstance(stop, str) and step > began and holds(stop, row)
            if by_condition or self.end_of(place) <= step:
                self.end(place, step)
        for place, plan in list(self.waiting()):
            if isinstance(plan.stop, int) and plan.stop <= step:
                del self._waiting[place]
        return [i for i, plan in self.waiting() if plan.lasting and _reached(plan.start, step, row)]

    def begin(self, place: int, step: int) -> None:
        """Put a plan in force, and end those that it hides for good."""
        self.in_force[place] = step
        if not self.plans[place].entry.get("repeat"):
            del self._waiting[place]
        hidden: set[str] = set()
        for other in sorted(self.in_force, reverse=True):
            plan = self.plans[other]
            if plan.settings and hidden.issuperset(plan.settings) and other not in self._waiting:
                self.end(other, step)
            elif plan.stop == plan.lasting == NEVER and plan.rows is None:
                hidden.update(plan.settings)

    def end(self, place: int, step: int, moved: int | None = None) -> None:
        """Take a plan out of force."""
        self.past.append(Episode(place, self.in_force.pop(place), step, moved))

    def end_of(self, place: int) -> int:
        """The step with which a plan in force ends, unless a condition ends it."""
        plan = self.plans[place]
        return min(self.in_force[place] + plan.lasting, _step_or_never(plan.stop))

    def winners(self, step: int) -> dict[str, Plan]:
        """For each parameter that is changed after this step, the plan that sets it."""
        plans = [self.plans[place] for place in sorted(self.in_force)]
        return {name: plan for plan in plans for name in plan.settings_at(step)}

    def values(self, step: int) -> dict[str, Any]:
        """The changed parameters after this step."""
        plans = [self.plans[place] for place in sorted(self.in_force)]
        return {name: x for plan in plans for name, x in plan.settings_at(step).items()}

    def next_event(self) -> int:
        """The next step after which a plan begins or ends by the clock."""
        starts = [_step_or_never(plan.start) for _, plan in self.waiting() if plan.lasting]
        return min([NEVER, *starts, *map(self.end_of, self.in_force)])

    def next_row(self, step: int) -> int:
        """The next step after which a table gives new values."""
        tables = [plan for place in self.in_force if (plan := self.plans[place]).rows is not None]
        later = [x.rows[x.row_at(step) + 1 :][:1] for x in tables]  # type: ignore[index]
        return min([NEVER, *(int(rows[0]) for rows in later if len(rows))])

    def acts_after(self, step: int) -> bool:
        """Whether any change has begun, ended or taken another value after this step."""
        moments = [x for episode in self.so_far() for x in episode[1:3] if x is not None]
        return self.next_row(step) < NEVER or any(moment > step for moment in moments)

    @property
    def by_the_clock(self) -> bool:
        """Whether all plans only set parameters, at steps that are the same in every run."""
        return not self.conditions() and all(
            plan.settings and isinstance(plan.stop, int) and "seed" not in plan.entry
            for plan in self.plans
        )

    def pass_steps(self, steps: int) -> Iterator[tuple[int, dict[str, Any]]]:
        """From step 0 `by_the_clock`: the last step and the values of each unchanging stretch."""
        step = 0
        while True:
            for place in self.due(step, {}):
                self.begin(place, step)
            end = min(steps, self.next_event(), self.next_row(step))
            yield end, self.values(step)
            if (step := end) == steps:
                return

    def conditions(self) -> list[str]:
        """Those that would begin or end something."""
        moments = [plan.start for _, plan in self.waiting() if plan.lasting]
        moments += [self.plans[place].stop for place in self.in_force]
        return [moment for moment in moments if isinstance(moment, str)]


def steps_of(table: Schedule, start_date: datetime.date, step_days: float) -> np.ndarray:
    """A table's dates as steps, as `step_of` gives them; rows before the start hold from it."""
    steps = np.ceil(np.round((table.times - start_date.toordinal()) / step_days, 9))
    return steps.astype(np.int64).clip(0)


def _step_or_never(moment: int | str) -> int:
    return NEVER if isinstance(moment, str) else moment


def _reached(moment: int | str, step: int, row: Row) -> bool:
    return bool(holds(moment, row)) if isinstance(moment, str) else moment <= step

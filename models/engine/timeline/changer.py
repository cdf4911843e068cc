"""Carry a run's changes into its model, between two steps."""

import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ....specs.core.errors import InputError
from ....specs.timeline.changes import Change, Move
from ....specs.timeline.keywords import CASES, timeline_option
from ....specs.timeline.moments import holds
from .assignments import assigned_values, refuse_class_attributes, same
from .episodes import NEVER, Episode, Episodes, Row
from .outlook import later_values
from .plans import plan_of, with_values

if TYPE_CHECKING:
    from ..base import Model

_FEWEST_STEPS_TO_CUT = 32  # between two rows of a table, for a kernel call of their own
_MOST_VARYING_STEPS = 512  # in one call, which holds the rates of each
_MOST_REMEMBERED = 8


class Changer:
    """Keeps `model.parameters` at what the changes say.

    A change that is due after step t is made just before step t + 1. So a replay can tell the
    changes that a subclass's own rules make again from those that it has yet to make.

    Attributes:
        base: The parameters at the start.
        later_cases: The sum of `incidence` after row 0, for conditions.
    """

    def __init__(self, model: "Model[Any, Any]", earlier: "Changer | None" = None) -> None:
        self.model = model
        self.base = self._applied = model.parameters
        self.episodes = Episodes()
        self.later_cases = 0.0
        self._values: dict[str, Any] = {}
        self._queued: dict[str, Any] = {}
        # What `set_up` keeps under a parameter's name is the model's own.
        self._assignable = vars(self.base).keys() - vars(model).keys() - {"graph"}
        refuse_class_attributes(model)
        entries = timeline_option(self.base, "changes") or ()
        plans = (plan_of(model, self.base, entry) for entry in entries)
        for plan in earlier.episodes.plans[: len(entries)] if earlier else plans:
            self.episodes.add(plan)
        self._checked: list[tuple[Mapping[str, Any], Any]] = earlier._checked if earlier else []
        moments = (x for plan in self.episodes.plans for x in (plan.start, plan.stop))
        self._has_conditions = any(isinstance(moment, str) for moment in moments)
        self._may_thaw_until = -1
        # Now, and not after hours, if the model cannot run with some values.
        for plan in () if earlier else self.episodes.plans:
            if plan.rows is None and plan.settings:
                self._on_trial(plan.settings)

    def copy_for(self, twin: "Model[Any, Any]") -> Self:
        """The changer of a copy of the model."""
        changer = copy.copy(self)
        changer.model, changer.episodes = twin, self.episodes.copy()
        return changer

    def arguments(self) -> dict[str, Any]:
        """The keywords that repeat the run, with the changes that were made by hand."""
        entries = [plan.entry for plan in self.episodes.plans]
        return self.base.arguments() | ({"changes": entries} if entries else {})

    @property
    def alters_rules(self) -> bool:
        """Whether there is any change but another seed."""
        return any("seed" not in plan.entry for plan in self.episodes.plans)

    def value_in_last_step(self, name: str) -> Any:
        """A parameter as it was while the last step was made; before any step, at the start."""
        value, step = getattr(self.base, name), self.model._recorder.step
        for place, began, ended, _ in self.episodes.so_far():
            if began < step and (ended is None or ended >= step):
                value = self.episodes.plans[place].settings_at(step - 1).get(name, value)
        return value

    def resume(self, episodes: list[Any], later_cases: float) -> None:
        """Go on from a checkpoint."""
        self.episodes.resume([Episode(*episode) for episode in episodes])
        self.later_cases = later_cases
        # A table's row that is due after the last step waits, like any change, for the next.
        self._apply(self.episodes.values(max(self.model._recorder.step - 1, 0)))

    # By hand

    def change(self, values: Mapping[str, Any]) -> None:
        """Change parameters, or the seed, from the next step on, and record that."""
        if "seed" not in values:
            with_values(self.model, self._applied, values)
        if "changes" in type(self.model).spec.parameters.model_fields:
            if "seed" not in values:
                raise InputError("This model has its own parameter `changes`, so it takes none.")
            self.model._seed_generators(values["seed"])
            return
        if self.model._runner.mid_step:
            self._queued = self._queued | dict(values)
            return
        episodes, step = self.episodes, self.model._recorder.step
        plan = plan_of(self.model, self.base, Change(step, **values))
        place = next((i for i, x in episodes.waiting() if same(x.entry, plan.entry)), None)
        if plan.settings:
            self._apply(self._values | dict(plan.settings))
        self._may_thaw_until = -1
        self._begin(episodes.add(plan) if place is None else place, step)

    def take_in_assignments(self) -> bool:
        """Turn `model.name = value` into a change. Returns whether there was any."""
        model, values = self.model, self._queued
        names = self._assignable.intersection(vars(model))
        if names or model.parameters is not self._applied:
            values = values | assigned_values(
                model, self._applied, names - model._backend_attributes
            )
        self._queued = {}
        if "seed" in values:
            self.change({"seed": values.pop("seed")})
        if values:
            self.change(values)
        return bool(values)

    # By the clock and by conditions

    def make_starting_moves(self) -> None:
        """Moves at step 0 are part of the start."""
        for place, plan in list(self.episodes.waiting()):
            if isinstance(plan.entry, Move) and plan.start == 0:
                self._begin(place, 0)

    def prepare(self, most: int) -> tuple[int, dict[str, np.ndarray]]:
        """Make the changes that are due, before up to `most` steps.

        Returns how many steps may be made at once, and the values that vary within them.
        """
        episodes, step = self.episodes, self.model._recorder.step
        due = episodes.due(step, self.present_row())
        # A new seed comes first, as it did when it was given by hand.
        for place in sorted(due, key=lambda place: "seed" not in episodes.plans[place].entry):
            self._begin(place, step)
        most, next_row = min(most, episodes.next_event() - step), episodes.next_row(step)
        values = episodes.values(step)
        soon = next_row - step < min(most, _FEWEST_STEPS_TO_CUT)
        varying = self._varying(step, min(most, _MOST_VARYING_STEPS)) if soon else {}
        if varying and varying.keys() <= self._values.keys():  # the kernel does not read these
            values |= {name: self._values[name] for name in varying}
        self._apply(values)
        if any(isinstance(episodes.plans[place].entry, Move) for place in due):
            self.model._runner._note_freeze()  # only now are the values beside the move in force
        return min(most, _MOST_VARYING_STEPS if varying else next_row - step), varying

    def finish(self, rows: np.ndarray, varied: bool) -> None:
        """Note the rows that have just been recorded."""
        if (place := self._incidence_column()) is not None:
            self.later_cases += rows[:, place].sum()
        if varied:
            self._apply(self.episodes.values(self.model._recorder.step - 1))

    def first_to_fire(self, rows: np.ndarray) -> int | None:
        """The first of these next rows at which a condition begins or ends something."""
        columns = self._columns(rows.T)
        if (place := self._incidence_column()) is not None:
            columns[CASES] = columns[CASES] + rows[:, place].cumsum()
        fires = np.zeros(len(rows), bool)
        for condition in self.episodes.conditions():
            fires |= holds(condition, columns)
        return int(fires.argmax()) if fires.any() else None

    def present_row(self, *, at_rest: bool = False) -> Row:
        """What conditions read after the last step; `at_rest`, after one in which nothing moved."""
        if not self._has_conditions:
            return {}
        row = self.model._recorder.last
        if at_rest:
            row = np.where([item.flow for item in self.model.spec.observables], 0, row)
        return self._columns(row.tolist())

    def may_thaw(self) -> bool:
        """Whether something still to come could alter a model that is frozen as it stands."""
        episodes, step = self.episodes, self.model._recorder.step
        if step >= self._may_thaw_until and self._finds_thaw():
            # Nothing changes before the next event, so neither does the answer.
            next_event = min(episodes.next_event(), episodes.next_row(step))
            self._may_thaw_until = (
                step if self._has_conditions or next_event == NEVER else next_event
            )
            return True
        return step < self._may_thaw_until

    def _finds_thaw(self) -> bool:
        rows = self.present_row(), self.present_row(at_rest=True)

        def can_come(moment: int | str) -> bool:
            if isinstance(moment, str):
                return any(holds(moment, row) for row in rows)
            return moment < NEVER

        coming = [plan for _, plan in self.episodes.waiting() if can_come(plan.start)]
        if any(isinstance(plan.entry, Move) for plan in coming):
            return True
        if self.model._stays_frozen:
            return False
        later = later_values(self.episodes, self.base, self.model._recorder.step, coming, can_come)
        try:
            return later is None or not all(map(self._on_trial, later))
        except InputError:  # values that never hold together, and so tell nothing
            return True

    def _varying(self, step: int, steps: int) -> dict[str, np.ndarray]:
        """The tables' values at each of the next steps, if the kernel can take them all so."""
        model, episodes = self.model, self.episodes
        if model.backend == "mesa" or model.frozen_at is not None:
            return {}
        tables = [
            episodes.plans[x] for x in episodes.in_force if episodes.plans[x].rows is not None
        ]
        if any(len(plan.settings_at(step)) < len(plan.values) for plan in tables):
            return {}  # a column that has yet to begin
        winners = {k: plan for k, plan in episodes.winners(step).items() if plan.rows is not None}
        if not set(model.varies_in_kernel()).issuperset(winners):
            return {}
        after = np.arange(step, step + steps)
        return {name: plan.values[name][plan.row_at(after)] for name, plan in winners.items()}

    def _begin(self, place: int, step: int) -> None:
        episodes, plan = self.episodes, self.episodes.plans[place]
        episodes.begin(place, step)
        if isinstance(plan.entry, Move):
            episodes.end(place, step, self.model._runner.move_people(plan.values))
        elif "seed" in plan.entry:
            self.model._seed_generators(plan.entry["seed"])
            episodes.end(place, step)

    def _apply(self, values: dict[str, Any]) -> None:
        if _alike(values, self._values):
            return
        model, before = self.model, self._applied
        self._applied = self._install(values)
        self._values = values
        # The attribute through which a parameter was set goes on showing it.
        for name in self._assignable.intersection(vars(model)) - model._backend_attributes:
            if getattr(self._applied, name) is not getattr(before, name):
                vars(model)[name] = getattr(self._applied, name)

    def _install(self, values: Mapping[str, Any]) -> Any:
        model = self.model
        try:
            model.parameters = self._parameters_with(values) if values else self.base
            model.apply_parameters()
        except InputError:
            self._reinstall()
            raise
        return model.parameters

    def _parameters_with(self, values: Mapping[str, Any]) -> Any:
        """Replicates meet the same few sets of values, which are checked only once."""
        for known, parameters in self._checked:
            if _alike(known, values):
                return parameters
        parameters = with_values(self.model, self.base, values)
        if len(self._checked) < _MOST_REMEMBERED:
            self._checked.append((dict(values), parameters))
        return parameters

    def _reinstall(self) -> None:
        self.model.parameters = self._applied
        self.model.apply_parameters()

    @contextmanager
    def trying(self, values: Mapping[str, Any]) -> Iterator[None]:
        """Give the model these values too within the block, and leave it as it was."""
        self._install(self._values | dict(values))
        try:
            yield
        finally:
            self._reinstall()

    def _on_trial(self, values: Mapping[str, Any]) -> bool:
        with self.trying(values):
            return self.model.is_frozen()

    def _incidence_column(self) -> int | None:
        names = [item.name for item in self.model.spec.observables]
        return names.index("incidence") if "incidence" in names and CASES not in names else None

    def _columns(self, row: Any) -> dict[str, Any]:
        names = (item.name for item in self.model.spec.observables)
        columns = {**vars(self.base), **dict(zip(names, row, strict=True))}
        if (place := self._incidence_column()) is not None:
            columns[CASES] = math.fsum((self.model._recorder.kept[0, place], self.later_cases))
        return columns


def _alike(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return one.keys() == other.keys() and all(same(x, other[name]) for name, x in one.items())

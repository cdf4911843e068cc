"""Check a run's changes against its model, and turn them into plans."""

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ....specs.core.errors import InputError, brief, suggest
from ....specs.core.parameters import Parameters
from ....specs.timeline.changes import Change, Entry, Move, Schedule
from ....specs.timeline.keywords import (
    condition_columns,
    require_changeable,
    takes_name,
    timeline_option,
    value_of,
)
from ....specs.timeline.moments import is_condition, names_in_condition, step_of
from ..arguments import read_inputs
from .episodes import NEVER, Plan, steps_of

if TYPE_CHECKING:
    from ..base import Model


def plan_of(model: "Model[Any, Any]", base: Parameters, entry: Entry) -> Plan:
    """The plan of one entry, for a model that started with the parameters `base`."""
    try:
        if isinstance(entry, Schedule):
            return _plan_of_table(model, base, entry)
        start, stop = (_moment(model, base, entry.get(x, NEVER)) for x in ("start", "stop"))
        if isinstance(entry, Move):
            return Plan(entry, start, values=_arguments_of_move(model, base, entry, start))
        if isinstance(start, int) and isinstance(stop, int) and stop < start:
            raise InputError(f"It would stop at step {stop}, before it starts at {start}.")
        values = {
            name: value_of(value, base) if takes_name(type(base), name) else value
            for name, value in entry.settings.items()
        }
        changed = with_values(model, base, values)
        values = {name: getattr(changed, name) for name in values}
        # The result must replay without the files, so it keeps their data.
        if read := {k: x for k, x in values.items() if type(base).declaration(k).file}:
            entry = Change(**{**entry, **read})
        start = max(start, 0) if isinstance(start, int) else start
        return Plan(entry, start, stop, value_of(entry.get("lasting", NEVER), base), values)
    except InputError as error:
        raise InputError(f"In {brief(entry)}: {error}") from None


def with_values(model: "Model[Any, Any]", base: Parameters, values: Mapping[str, Any]) -> Any:
    """The parameters `base` with some of them changed, checked as a whole."""
    declared, unused = type(base), base.unused()
    for name in values:
        require_changeable(declared, name, model.spec.name)
        if name in unused:
            raise InputError(f"{name} has no effect {unused[name]}, so it cannot be changed.")
    given = {name: getattr(base, name) for name in base.model_fields_set - unused.keys()}
    given |= values
    if any(declared.declaration(name).file for name in values):
        given = read_inputs(type(model), given)
    return declared.checked(given)


def _plan_of_table(model: "Model[Any, Any]", base: Parameters, table: Schedule) -> Plan:
    rows, start_date = table.times, timeline_option(base, "start_date")
    if "date" in table:
        step_of(table["date"][0], start_date, 1)  # which refuses to go on without a calendar
        rows = steps_of(table, start_date, timeline_option(base, "step_days"))
    known = {name: column[~np.isnan(column)] for name, column in table.settings.items()}
    for name, column in known.items():
        require_changeable(type(base), name, model.spec.name)
        if not len(column):
            raise InputError(f"The column {name} is empty.")
        # Bounds hold between the ends of a range; being a whole number does not.
        whole = type(base).types(name)[0] in (int, bool)
        for value in np.unique(column) if whole else {column.min(), column.max()}:
            with_values(model, base, {name: value.item()})
    complete = ~np.any([np.isnan(column) for column in table.settings.values()], axis=0)
    model.check_varying({name: column[complete] for name, column in table.settings.items()})
    return Plan(table, int(rows[0]), values=table.settings, rows=rows)


def _arguments_of_move(
    model: "Model[Any, Any]", base: Parameters, move: Move, start: int | str
) -> dict[str, Any]:
    if isinstance(start, int) and start < 0:
        raise InputError("It is dated before start_date.")
    people: dict[str, Any] = {name: move.get(name) for name in ("source", "target", "where")}
    model.check_move(**people)
    return people | {name: value_of(move.get(name), base) for name in ("count", "share")}


def _moment(model: "Model[Any, Any]", base: Parameters, moment: Any) -> int | str:
    if isinstance(moment, datetime.date):
        calendar = (timeline_option(base, name) for name in ("start_date", "step_days"))
        return step_of(moment, *calendar)
    if not is_condition(moment):
        step = value_of(moment, base)
        if not isinstance(step, int | float) or step != int(step):
            raise InputError(f"{moment}={brief(step)} must be a whole number of steps.")
        return int(step)
    columns = condition_columns(model.spec)
    for name in set(names_in_condition(moment)) - set(columns):
        if not isinstance(getattr(base, name), int | float):
            raise InputError(
                f"{name!r} is not a column of the series. {suggest(name, columns)} If it is a "
                f"level of your own, give {name}=… to the run."
            )
    return moment

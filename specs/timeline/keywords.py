"""The keywords that a run takes for its changes and its calendar."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from ..core.errors import InputError, brief, note_once, suggest
from ..core.extension import extend_parameters
from ..core.parameters import Declaration, Parameters, parameter
from ..core.settings import Settings
from ..core.spec import Spec
from ..disease.rates import evaluate, is_number, names_in
from .changes import Change, Entry, Move, Schedule, as_changes
from .moments import is_condition, is_name, names_in_condition, step_of

CASES = "cases"  # in a condition, the sum of `incidence` so far
_STEPS: dict[str, Any] = {"minimum": 0, "maximum": 10**15}


class TimelineOptions(Parameters):
    """What every model takes about time."""

    changes: Any = parameter(
        None, "Changes and moves; or a table of values by step or date", file=True
    )
    start_date: datetime.date | None = parameter(None, "The date of step 0, such as 2020-02-24")
    step_days: float = parameter(1.0, "Days in a step", above=0, maximum=10**5)


TIMELINE = frozenset(TimelineOptions.model_fields)


def timeline_parameters(spec: Spec, given: Mapping[str, Any]) -> type[Parameters]:
    """The spec's parameters, the options that are given, and the bare names in the changes."""
    declared = spec.parameters.model_fields
    options = tuple(sorted(TIMELINE.intersection(given) - declared.keys()))
    fields: dict[str, tuple[Any, Declaration]] = {}
    for entry in as_changes(given["changes"]) if "changes" in options else ():
        for name, field in _keywords(spec, entry) if isinstance(entry, Entry) else ():
            if name not in declared:
                _require_free(spec, name, entry)
                fields.setdefault(name, field)
    extended = _with_options(spec.parameters, options)
    return extend_parameters(extended, fields) if fields else extended


@lru_cache(maxsize=256)
def _with_options(base: type[Parameters], options: tuple[str, ...]) -> type[Parameters]:
    declared = TimelineOptions.model_fields
    fields = {x: (declared[x].annotation, TimelineOptions.declaration(x)) for x in options}
    return extend_parameters(base, fields, __timeline__=options)


def timeline_option(parameters: Parameters, name: str) -> Any:
    """The value of one of `TimelineOptions`, and never of a model's own field of that name."""
    if name in parameters.__timeline__:
        return getattr(parameters, name)
    return TimelineOptions.declaration(name).default


def last_planned_step(parameters: Parameters) -> int:
    """The last step or date that the changes name, as a step; 0 without any."""
    if not parameters.__timeline__:
        return 0
    last, step = 0, partial(_step_named, parameters)
    for entry in timeline_option(parameters, "changes") or ():
        start = step((entry.get("step") or entry.get("date") or [entry.get("start")])[-1])
        last = max(last, start + step(entry.get("lasting")), step(entry.get("stop")))
    return last


def final_parameters(parameters: Parameters) -> Parameters:
    """With the numbers that the changes leave in force for good. They have not been checked."""
    values = {}
    for entry in timeline_option(parameters, "changes") or ():
        lasts = isinstance(entry, Entry) and not ("stop" in entry or "lasting" in entry)
        for name, value in entry.settings.items() if lasts else ():
            if isinstance(entry, Schedule):
                values[name] = float(value[-1])
            elif takes_name(type(parameters), name):
                values[name] = value_of(value, parameters)
    return parameters.model_copy(update=values) if values else parameters


def value_of(value: Any, parameters: Parameters) -> Any:
    """What a name, or arithmetic on names, comes to at the start. Anything else is itself."""
    names = [value] if is_name(value) else names_in(value) if isinstance(value, str) else []
    if not names:
        return value
    given = {name: getattr(parameters, name, None) for name in names}
    for name in names:
        if given[name] is None:
            raise InputError(f"The name {name!r} needs a value. Give {name}=… to the run.")
    if is_name(value):
        return given[value]
    homes = next((x.keys() for x in given.values() if isinstance(x, dict)), None)
    for name, x in given.items():
        if not (x.keys() == homes if isinstance(x, dict) else is_number(x)):
            raise InputError(
                f"In {value!r}, {name} must be a number, or by the same groups as the other names."
            )

    def at(home: Any) -> float:
        numbers = {name: x[home] if isinstance(x, dict) else x for name, x in given.items()}
        return float(evaluate(value, numbers))

    return at(None) if homes is None else {home: at(home) for home in homes}


def note_idle_changes(parameters: Parameters, steps: int) -> None:
    """Say which changes lie wholly outside a run, as those dated in the wrong year do."""
    for entry in timeline_option(parameters, "changes") or ():
        first = (entry.get("step") or entry.get("date") or [entry.get("start")])[0]
        start, stop = (_step_named(parameters, x) for x in (first, entry.get("stop")))
        if start >= max(steps, 1):
            note_once(f"{brief(entry)} has no effect: the run ends first, at step {steps:,}.")
        elif isinstance(entry.get("stop"), datetime.date) and stop <= 0:
            note_once(f"{brief(entry)} has no effect: it ends before the run's first step.")


def _step_named(parameters: Parameters, moment: Any) -> int:
    """0 for a condition."""
    moment = getattr(parameters, moment) if is_name(moment) else moment
    if isinstance(moment, datetime.date):
        calendar = [timeline_option(parameters, name) for name in ("start_date", "step_days")]
        return step_of(moment, *calendar)
    return moment if isinstance(moment, int) else 0


def takes_name(parameters: type[Parameters], name: str) -> bool:
    """Whether text for this parameter is a keyword's name, and not a value such as a choice."""
    default = parameters.declaration(name).default
    return parameters.types(name)[0] in (int, float, bool) or isinstance(
        default, int | float | dict
    )


def condition_columns(spec: Spec) -> list[str]:
    """What a condition can read of a run."""
    names = [item.name for item in spec.observables]
    return names + [CASES] * ("incidence" in names and CASES not in names)


def require_changeable(parameters: type[Parameters], name: str, model: str) -> None:
    """Refuse a change of a parameter that is unknown, or that shaped the set-up."""
    declared = parameters.model_fields
    if name in declared and parameters.declaration(name).changeable:
        return
    changeable = [x for x in declared if parameters.declaration(x).changeable]
    if name not in declared and name not in Settings.model_fields:
        advice = suggest(name, changeable)
        if name in ("begin", "at", "since", "end", "until", "duration"):
            advice = "For its timing, a change takes start, and stop or lasting."
        raise InputError(f"There is no parameter {name!r} to change. {advice}")
    choices = (
        f"These can: {', '.join(changeable)}."
        if changeable
        else ("Declare what can with parameter(…, changeable=True).")
    )
    raise InputError(
        f"{name} shaped the set-up of {model}, so it cannot change in a run: make a new model "
        f"with it. {choices}"
    )


def _keywords(spec: Spec, entry: Entry) -> Iterator[tuple[str, tuple[Any, Declaration]]]:
    """Each bare name, declared as what it stands for."""
    parameters, kind = spec.parameters, type(entry).__name__.lower()
    for name, value in entry.settings.items():
        require_changeable(parameters, name, spec.name)
        if is_name(value) and takes_name(parameters, name):
            declared = replace(
                parameters.declaration(name),
                default=None,
                help=f"{name} during a change",
                symbol="",
                trial=(),
                changeable=False,
            )
            annotation = parameters.model_fields[name].annotation
            yield value, (Any if annotation is Any else annotation | None, declared)  # type: ignore[operator]
        elif isinstance(value, str) and takes_name(parameters, name):
            for part in names_in(value):
                yield part, (float | None, Declaration(None, f"A number in {value!r}"))
    for role in ("start", "stop", "lasting", "count") if isinstance(entry, Change | Move) else ():
        if is_name(value := entry.get(role, 0)):
            yield value, (int | None, Declaration(None, f"`{role}` of a {kind}", **_STEPS))
        elif is_condition(value):
            for name in sorted(set(names_in_condition(value)) - set(condition_columns(spec))):
                yield name, (float | None, Declaration(None, f"A level in {value!r}"))
    if isinstance(entry, Move) and is_name(entry.get("share")):
        share = Declaration(None, "`share` of a move", minimum=0, maximum=1)
        yield entry["share"], (float | None, share)


def _require_free(spec: Spec, name: str, entry: Entry) -> None:
    taken = {*Settings.model_fields, *TIMELINE, *spec.outcomes, *condition_columns(spec)}
    taken |= {"replicate", "rng", "error", "series", "agent_reporters"}
    if name in taken or name.startswith("_") or hasattr(spec.parameters, name):
        raise InputError(
            f"In {brief(entry)}, the name {name!r} would become a keyword of the run, but it is "
            f'taken. Choose another, or write a condition such as "{name} > 0".'
        )

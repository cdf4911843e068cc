"""A disease as data: its states, and the transitions between them."""

import keyword
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from importlib import import_module
from typing import Any

from ..core.errors import InputError, brief, suggest
from .homes import checked_value
from .printing import as_table
from .transition import Frozen, Transition

# Kernels that follow persons keep a compartment in one byte, and some values for themselves.
MOST_COMPARTMENTS = 200


@dataclass(frozen=True)
class Disease:
    """States and transitions, which every epidemic model takes as `disease=`.

    Args:
        states: Their names. Everyone starts in the first, and newborns do.
        transitions: Each a `Transition`, or a dict of its arguments.
        parameters: The default of each name in the rates: a number, or a dict by group or place.
            They become keywords of a run.
        stages: For some states, the length of the chain that they are split into (Erlang).
        immobile: States whose people do not travel.
        dead: States whose people neither travel nor mix.
    """

    states: Sequence[str]
    transitions: Sequence[Transition]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    stages: Mapping[str, int] = field(default_factory=dict)
    immobile: Sequence[str] = ()
    dead: Sequence[str] = ()

    def __post_init__(self) -> None:
        vars(self).update(states=_listed(self.states, "states"))
        for state in self.states:
            _require_name(state, "A state")
            if self.states.count(state) > 1:
                raise InputError(f"The state {state!r} is listed twice. Keep one.")
        vars(self).update(
            transitions=tuple(map(_transition, _listed(self.transitions, "transitions")))
        )
        if not (self.states and self.transitions):
            raise InputError("A disease needs states, and at least one transition between them.")
        vars(self).update(immobile=self._among(self.immobile, "immobile"))
        vars(self).update(dead=self._among(self.dead, "dead"))
        vars(self).update(parameters=self._checked_parameters())
        self._check_transitions()
        vars(self).update(stages=self._checked_stages())

    @cached_property
    def infectious(self) -> tuple[str, ...]:
        """The states whose people cause cases. The first cases start in the first of them."""
        causes = [x for x in self.transitions if x.by and x.case] or self.transitions
        return tuple(state for state in self.states[1:] if any(state in x.by for x in causes))

    @cached_property
    def infected(self) -> tuple[str, ...]:
        """The infectious states, and those that lead to one without a further case."""
        at_risk = {self.states[0], *(x.source for x in self.transitions if x.case)}
        found = set(self.infectious)
        for _ in self.states:
            found |= {
                x.source
                for x in self.transitions
                if x.target in found and not x.by and x.source not in at_risk
            }
        return tuple(state for state in self.states if state in found)

    def as_dict(self) -> dict[str, Any]:
        """The declaration in plain values, as a TOML file holds it. `disease=` takes this too."""
        transitions = [
            {"source": x.source, "target": x.target, "rate": x.rate}
            | ({"by": dict(x.by)} if x.by else {})
            | ({} if x.case == bool(x.by) else {"case": x.case})
            for x in self.transitions
        ]
        return {
            "states": list(self.states),
            "transitions": transitions,
            "parameters": {name: _plain(value) for name, value in self.parameters.items()},
            "stages": dict(self.stages),
            "immobile": list(self.immobile),
            "dead": list(self.dead),
        }

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the flow diagram, in the Matplotlib axes `ax` if given, and return the figure."""
        return import_module("sojourn.viz.figures.flow_diagram").plot(self, ax)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:  # caches ask for it several times in every run
        return hash(tuple(getattr(self, x.name) for x in fields(self)))

    def __reduce__(self) -> tuple[Any, ...]:  # another process hashes text differently
        return from_arguments, (Disease, self.as_dict())

    def __str__(self) -> str:
        return as_table(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _among(self, named: Any, what: str) -> tuple[str, ...]:
        """These states, in the order of all."""
        named = _listed([named] if isinstance(named, str) else named, what)
        for state in named:
            if state not in self.states:
                raise InputError(
                    f"In {what}, {brief(state)} is not a state. {suggest(state, self.states)}"
                )
        return tuple(state for state in self.states if state in named)

    def _checked_parameters(self) -> Frozen:
        if not isinstance(self.parameters, Mapping):
            raise InputError(f"parameters={brief(self.parameters)} must be a dict of defaults.")
        checked = {}
        for name, given in self.parameters.items():
            _require_name(name, "A parameter")
            value = checked_value(name, given)
            checked[name] = Frozen(value) if isinstance(value, dict) else value
        return Frozen(checked)

    def _check_transitions(self) -> None:
        if self.states[0] in self.dead:
            raise InputError(f"Everyone starts in {self.states[0]!r}, so it cannot be dead.")
        for x in self.transitions:
            self._among([x.source, x.target, *x.by], str(x))
            if dead := [state for state in (x.source, *x.by) if state in self.dead]:
                raise InputError(
                    f"In {x}, {dead[0]!r} is dead, and the dead neither change nor mix. If they "
                    "should, list the state as immobile instead."
                )
            for name in x.parameters:
                if name not in self.parameters:
                    raise InputError(
                        f"In {x}, {name!r} is not a parameter. Give it a default in `parameters`."
                        + (f" {suggest(name, self.parameters)}" if self.parameters else "")
                    )
        used = {name for x in self.transitions for name in x.parameters}
        for name in self.parameters:
            if name not in used:
                raise InputError(f"No transition uses the parameter {name!r}. Use or remove it.")

    def _checked_stages(self) -> Frozen:
        if not isinstance(self.stages, Mapping):
            raise InputError(f"stages={brief(self.stages)} must be a dict of numbers by state.")
        stages: dict[str, int] = {}
        for state in self._among(list(self.stages), "stages"):
            count = self.stages[state]
            if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 1:
                raise InputError(
                    f"{state!r} has {brief(count)} stages. Give a whole number, at least 1."
                )
            if count > 1 and not any(x.source == state and not x.by for x in self.transitions):
                raise InputError(
                    f"{state!r} has no spontaneous exit, and so no duration to split into stages."
                )
            stages[state] = int(count)
        if sum(stages.get(state, 1) for state in self.states) > MOST_COMPARTMENTS:
            raise InputError(f"A disease has at most {MOST_COMPARTMENTS} states and stages in all.")
        return Frozen({state: count for state, count in stages.items() if count > 1})


def from_arguments(kind: type, given: Mapping[str, Any]) -> Any:
    """A `Disease` or a `Transition` from a dict, as a file gives it."""
    known, noun = [x.name for x in fields(kind)], kind.__name__.lower()
    what = "A disease" if kind is Disease else f"The {noun} {brief(dict(given))}"
    for name in given:
        if name not in known:
            raise InputError(f"{what} has the unknown key {brief(name)}. {suggest(name, known)}")
    for name in known[: 2 if kind is Disease else 3]:
        if name not in given:
            raise InputError(f"{what} lacks `{name}`. Add it.")
    return kind(**given)


def _plain(value: Any) -> Any:
    return dict(value) if isinstance(value, Frozen) else value


def _listed(items: Any, what: str) -> tuple[Any, ...]:
    unordered = isinstance(items, set | frozenset) and what in ("states", "transitions")
    if isinstance(items, str | Mapping) or unordered or not isinstance(items, Iterable):
        raise InputError(f"{what}={brief(items)} must be a list.")
    return tuple(items)


def _transition(given: Any) -> Transition:
    if isinstance(given, Mapping):
        return from_arguments(Transition, given)
    if not isinstance(given, Transition):
        raise InputError(f"{brief(given)} is not a Transition(source, target, rate).")
    return given


def _require_name(name: Any, what: str) -> None:
    if not (isinstance(name, str) and name.isidentifier()) or name[0] == "_":
        raise InputError(
            f"{what} cannot be called {brief(name)}. Use letters, digits and underscores, and "
            "begin with a letter."
        )
    if keyword.iskeyword(name):
        raise InputError(f"{what} cannot be called {name!r}, which Python reserves. Rename it.")

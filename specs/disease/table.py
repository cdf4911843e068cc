"""A disease in numbers: the one table that agents, kernels and theory interpret.

A *compartment* is a state, or one stage of it. Compartment s is the first stage of state s, and the
later stages follow after all states. So a target below `states` is an entry into that state.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from .declaration import Disease, Transition
from .homes import by_home
from .printing import shown
from .rates import evaluate

# The hazard of one certain infection. 1 − exp(−40) is exactly 1 in floating point.
CERTAIN = 40.0
_ROUNDING = 1e-12


class Course(NamedTuple):
    """C compartments, T transitions between them, and the K terms of the infections' `by`.

    The first `infections` transitions have a `by`, and the others are spontaneous. Both kinds are
    sorted by source. The axes of steps and of homes have length 1 where nothing differs along them.
    Rates are for one substep: chances if `substeps` is above 0, and else rates in continuous time.
    """

    states: int
    state_of: np.ndarray  # (C,)
    living: np.ndarray  # (C,) bool, as are the next three
    mobile: np.ndarray
    infected: np.ndarray
    infectious: np.ndarray
    infections: int
    source: np.ndarray  # (T,) a compartment
    target: np.ndarray  # (T,) a compartment
    case: np.ndarray  # (T,) bool
    first_term: np.ndarray  # (infections + 1,) where the terms of each infection begin
    by: np.ndarray  # (K,) a state, with all its stages
    transmissions: np.ndarray  # (steps, homes, K) rate × weight, for the home of the person at risk
    rates: np.ndarray  # (steps, homes, T); 0 for the infections
    turnover: np.ndarray  # (steps,) of the living, into compartment 0
    substeps: int  # 0 in continuous time
    ends_with_infection: bool  # the run freezes once nobody is infected, as SIR to SEIRS do


class _Exit(NamedTuple):
    """A spontaneous row of the table, whose rate is `stages` times the sum of those declared."""

    declared: tuple[int, ...]
    stages: int


@lru_cache(maxsize=64)
def compartments(disease: Disease) -> tuple[tuple[str, int], ...]:
    """The state and the stage, from 0, of each compartment."""
    later = [(state, stage) for state, n in disease.stages.items() for stage in range(1, n)]
    return (*((state, 0) for state in disease.states), *later)


def build_course(
    disease: Disease,
    values: Mapping[str, Any],
    homes: Sequence[Hashable] = (),
    substeps: float = 1,
    turnover: Any = 0.0,
    ends_with_infection: bool = False,
) -> Course:
    """The table for these values, or an `InputError` that names the transition at fault.

    Args:
        values: For each of the disease's parameters a number, a dict by home, or an array by step.
        homes: The names of the groups or places, if there are any.
        substeps: The parts of a step; inf for continuous time.
        turnover: A number, or an array by step.
    """
    numbers = {name: _shaped(name, values[name], homes) for name in disease.parameters}
    structure, terms, exits, leaving = _layout(disease)
    transitions, parts = disease.transitions, 1 if substeps == math.inf else int(substeps)
    rates = [_checked(x, x.rate, numbers, homes) for x in transitions]
    turnover = _shaped("turnover", turnover, homes)
    if substeps < math.inf:
        for state, (declared, stages) in leaving.items():
            total = stages * sum(rates[index] for index in declared)
            if _highest(total) > parts * (1 + _ROUNDING):
                ways = " and ".join(str(transitions[index]) for index in declared)
                staged = f", in each of the {stages} stages of {state!r}," if stages > 1 else ""
                raise _too_fast(f"The chance of {ways}{staged}", total, parts, homes)
        if _highest(turnover) > parts:
            raise _too_fast("turnover", turnover, parts, homes)
    columns = [
        *(rates[i] * _checked(transitions[i], weight, numbers, homes) for i, weight in terms),
        *[0.0] * structure["infections"],
        *(stages * sum(rates[index] for index in declared) for declared, stages in exits),
        turnover,
    ]
    if any(isinstance(column, np.ndarray) for column in columns):
        table = np.stack(np.broadcast_arrays(*columns), axis=-1) / parts
    else:
        table = np.array([[columns]]) / parts
    return Course(
        **structure,
        transmissions=table[..., : len(terms)].copy(),
        rates=table[..., len(terms) : -1].copy(),
        turnover=table[:, 0, -1].copy(),
        substeps=0 if substeps == math.inf else parts,
        ends_with_infection=ends_with_infection,
    )


@lru_cache(maxsize=64)
def _layout(
    disease: Disease,
) -> tuple[dict[str, Any], list[tuple[int, Any]], list[_Exit], dict[str, _Exit]]:
    """What no value changes: fields of `Course`, its terms, its exits, and each state's exits."""
    places = {compartment: place for place, compartment in enumerate(compartments(disease))}
    code = {state: place for place, state in enumerate(disease.states)}
    declared = list(enumerate(disease.transitions))
    infections, spontaneous, terms, by, first_term, exits, leaving = [], [], [], [], [0], [], {}
    for (state, stage), place in places.items():
        stages = disease.stages.get(state, 1)
        own = tuple(index for index, x in declared if x.source == state and not x.by)
        leaving[state] = _Exit(own, stages)
        if stage < stages - 1:
            spontaneous.append((place, places[state, stage + 1], False))
            exits.append(leaving[state])
        for index, x in declared:
            if x.source == state and x.by:
                infections.append((place, code[x.target], bool(x.case)))
                causes = [cause for cause in disease.states if cause in x.by]
                terms += [(index, x.by[cause]) for cause in causes]
                by += [code[cause] for cause in causes]
                first_term.append(len(terms))
            elif x.source == state and stage == stages - 1:
                spontaneous.append((place, code[x.target], bool(x.case)))
                exits.append(_Exit((index,), stages))

    def among(states: Sequence[str]) -> np.ndarray:
        return np.array([state in states for state, _ in places])

    source, target, case = np.array(infections + spontaneous, np.int64).T.copy()
    structure = {
        "states": len(code),
        "state_of": np.array([code[state] for state, _ in places], np.int64),
        "living": ~among(disease.dead),
        "mobile": ~among((*disease.dead, *disease.immobile)),
        "infected": among(disease.infected),
        "infectious": among(disease.infectious),
        "infections": len(infections),
        "source": source,
        "target": target,
        "case": case.astype(bool),
        "first_term": np.array(first_term, np.int64),
        "by": np.array(by, np.int64),
    }
    return structure, terms, exits, leaving


def _shaped(name: str, value: Any, homes: Sequence[Hashable]) -> Any:
    """A number, or an array that broadcasts to (steps, homes)."""
    if isinstance(value, float):
        return value
    if isinstance(value, Mapping):
        return by_home(name, value, homes)[np.newaxis]
    return np.asarray(value, float).reshape(len(value), -1) if np.ndim(value) else float(value)


def _checked(
    transition: Transition, rate: Any, numbers: Mapping[str, Any], homes: Sequence[Hashable]
) -> Any:
    value = evaluate(rate, numbers)
    if isinstance(value, float) and 0 <= value < math.inf:
        return value
    wrong = ~(np.isfinite(value) & (value > -_ROUNDING))
    if wrong.any():
        raise InputError(
            f"In {transition}, {shown(rate)} is {_first(value, wrong, homes)}. It must be finite "
            "and at least 0: change its parameters."
        )
    return np.maximum(value, 0.0)


def _highest(value: Any) -> float:
    return value.max() if isinstance(value, np.ndarray) else value


def _first(value: Any, wrong: Any, homes: Sequence[Hashable]) -> str:
    """The first wrong value, and where it is."""
    value, wrong = np.atleast_2d(value, wrong)
    step, home = np.argwhere(wrong)[0]
    return f"{value[step, home]:g}" + (f" for {homes[home]!r}" if value.shape[1] > 1 else "")


def _too_fast(what: str, total: Any, parts: int, homes: Sequence[Hashable]) -> InputError:
    highest = _highest(total)
    limit = "1" if parts == 1 else f"substeps={parts}"
    return InputError(
        f"{what} comes to {_first(total, total == highest, homes)} per step, which is above "
        f"{limit}. Lower it, or give substeps={math.ceil(min(highest, 1e18) * (1 - _ROUNDING))}."
    )

"""Compile a `Population` once per process, and check the code against the agents."""

import threading
from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from ...agents.population.draws import Draws
from ...agents.population.mixing import Contacts, Mixing
from ...kernels import draw_uniform
from ...kernels.compiler import Program, Refusal
from ...kernels.compiler.objects import MISSING, member_of
from ...kernels.compiler.tally import tally
from ...specs.core.errors import InputError, log
from ...specs.core.parameters import Parameters
from ..engine.base import Model
from ..engine.streams import lend_stream
from ..engine.subclasses import has_own_constructor
from .declaration import own_parameters
from .state import array_name
from .structures import STRUCTURES

ON_TRIAL = ContextVar("ON_TRIAL", default=False)  # a model is being made without its agents
# The arrays of a call, between calls. The clock holds the present step, and the next row.
IDLE = {
    "stream": np.zeros(4, np.uint64),
    "rows": np.zeros(0),
    "plan": np.zeros(0, np.int64),
    "clock": np.zeros(2, np.int64),
}
_TRIAL_STEPS = 6
_MOST_DRAWS = 200_000  # in a trial, where a search for someone may never end
_MOST_PROGRAMS = 8
_COMPILING = threading.RLock()


def _advance(model: Any, steps: int) -> None:
    """All that is compiled starts here."""
    mixing = model._mixing
    if steps == 0:
        mixing.set_up_agents()
    elif mixing.clock[1] == 0:
        mixing.settle()
    for _ in range(steps):
        mixing.clock[0] += 1
        mixing.make_step()
        tally(mixing.plan, mixing.rows, mixing.clock[1])
        mixing.clock[1] += 1


def _draw(draws: Any) -> float:
    return draw_uniform(draws._model._mixing.stream)


_PRESENT_STEP = property(lambda model: model._mixing.clock[0])
_LIBRARIES = ("mesa", __name__.partition(".")[0])
_WAYS_ROUND = {
    **dict.fromkeys(["random", "rng"], "Draw from an agent's self.random."),
    **dict.fromkeys(["agents", "state"], "Use model.people, or model.random_agent()."),
    "graph": "Use contacts().",
    "time": "Use model.steps.",
}


def _look_up(thing: Any, name: str) -> Any:
    """An attribute as compiled code sees it: a value, or a method or a property to compile."""
    if isinstance(thing, tuple):
        return getattr(thing, array_name(name))
    if isinstance(thing, Draws) and name == "random":
        return _draw
    member = member_of(type(thing), name)
    if isinstance(thing, Model):
        if name in ("steps", "people"):
            return _PRESENT_STEP if name == "steps" else vars(thing)["_people"]
        if name[0] != "_" and name not in ("random_agent", "parameters", "seed"):
            owner = next((x for x in type(thing).__mro__ if name in vars(x)), None)
            ours = owner is not None and owner.__module__.partition(".")[0] in _LIBRARIES
            if ours or name in vars(thing)["_engines"]:
                advice = _WAYS_ROUND.get(name, "Use the parameters and the agents' fields.")
                raise Refusal(f"model.{name} exists only on Mesa. {advice}")
    if member is not MISSING and hasattr(type(member), "__get__") and name not in vars(thing):
        return member
    try:
        return getattr(thing, name)
    except InputError as error:
        raise Refusal(str(error)) from None


@lru_cache(maxsize=32)
def _programs(model: type, agent_class: type, mixing: str) -> list[Program]:
    return []


def _program_for(model: Any) -> Program:
    """Compiled and checked, or with a `refusal`."""
    with _COMPILING:
        programs = _programs(model.__class__, model.agent_class, model.parameters.mixing)
        for program in programs:
            if program.fits(model):
                return program
        program = Program(
            _advance,
            model,
            agent_class=model.agent_class,
            fields=model.agent_class._fields,
            shared=(Model, Mixing, Draws, Parameters),
            look_up=_look_up,
            selection=Contacts,
        )
        program.refusal = program.refusal or _compare(program, type(model), model.parameters)
        programs[:] = [program, *programs[: _MOST_PROGRAMS - 1]]
        return program


def runner_for(model: Any) -> Callable[[int], None]:
    """The compiled `_advance`, on the model's present arrays."""
    program = _program_for(model)
    if program.refusal:
        raise InputError(
            f'The Numba backend cannot run this: {program.refusal} Or use backend="mesa".'
        )
    return program.bind(model)


def find_obstacle(model: Any, parameters: Any) -> str | None:
    """Why this class cannot be compiled, if it cannot. This compiles it, for a small case."""
    if numba.config.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set"
    if has_own_constructor(model):
        return f"{model.__name__} has an __init__. Declare parameters, and prepare in set_up"
    # Numbers are read at each call, so one example serves for all their values.
    values = [getattr(parameters, name) for name in own_parameters(model)]
    likeness = parameters.mixing, *(x if isinstance(x, str) else type(x) for x in values)
    examples = _examples(model, model.agent_class)
    if likeness not in examples:
        examples[likeness] = _small_case(model, parameters)
    refusal = examples[likeness] and _program_for(examples[likeness]).refusal
    return str(refusal) if refusal else None


@lru_cache(maxsize=32)
def _examples(model: type, agent_class: type) -> dict[Any, Any]:
    return {}


def _small_case(model: Any, parameters: Any) -> Any:
    """A small model whose agents have yet to be made; None if the class's `set_up` cannot."""
    own = {name: getattr(parameters, name) for name in ("mixing", *own_parameters(model))}
    token = ON_TRIAL.set(True)
    try:
        return model(backend="mesa", seed=0, **own, **STRUCTURES[parameters.mixing].small)
    except Exception:
        return None
    finally:
        ON_TRIAL.reset(token)


class _TooManyDraws(Exception):
    pass


class _LimitedDraws(Draws):
    left = _MOST_DRAWS

    def random(self) -> float:
        self.left -= 1
        if not self.left:
            raise _TooManyDraws
        return super().random()


def _compare(program: Program, model: Any, parameters: Any) -> Refusal | None:
    """Run a small case on both backends. An error on both, or on Numba alone, is no difference."""
    slow, fast = _small_case(model, parameters), _small_case(model, parameters)
    if slow is None or not program.fits(fast):
        log.warning("%s has no small case on which to check its compiled code.", model.__name__)
        return None
    slow._draws = _LimitedDraws(slow)
    for step in range(_TRIAL_STEPS + 1):
        fault = None
        try:
            slow.steps = step
            slow.step_agents() if step else slow._populate()
            slow.store_agents()
        except _TooManyDraws:
            return None
        except Exception as error:
            fault = f"the agents raise {error!r}"
        try:
            with lend_stream(fast.rng) as stream:
                fast._connect(stream=stream, clock=np.array([max(step - 1, 0), 0]))
                program.bind(fast)(min(step, 1))
        except Exception:
            return None
        if fault := fault or _first_difference(slow, fast):
            return Refusal(
                f"the compiled {model.agent_class.__name__} differs from the agents in a small "
                f"case, at step {step}: {fault}. That is a fault in sojourn: please report it."
            )
    return None


def _first_difference(slow: Any, fast: Any) -> str | None:
    for name, expected, found in zip(slow._state._fields, slow._state, fast._state, strict=True):
        for number in np.flatnonzero(
            (expected != found) & ((expected == expected) | (found == found))
        ):
            return f"{name} of agent {number} is {found[number]}, and should be {expected[number]}"
    draws = (x.rng.bit_generator.state["state"]["state"][3] for x in (slow, fast))
    return None if len(set(draws)) == 1 else "they make different numbers of draws"

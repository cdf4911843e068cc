"""The model that users subclass to run their own agents."""

from collections.abc import Sequence
from typing import Any, ClassVar

import networkx as nx
import numpy as np
import pandas as pd

from ...agents.population.agent import Agent
from ...agents.population.draws import Draws
from ...agents.population.fields import dtype_of
from ...agents.population.mixing import NOBODY
from ...kernels.compiler import Everybody
from ...kernels.compiler.tally import plan_tally, tally
from ...specs.core.errors import InputError, note_once, suggest
from ...specs.core.spec import Spec
from ...specs.mixing import MIXINGS, MOST_AGENTS
from ...specs.tailoring import spec_for
from ..engine.base import Model
from ..engine.streams import lend_stream
from . import compiling, declaration
from .declaration import columns_of, mixing_of
from .slips import refuse_slips
from .state import agents_table, array_name, make_state, require_sound
from .structures import STRUCTURES

_BYTES_PER_AGENT, _BYTES_PER_FIELD = 600, 80  # on Mesa


class _DerivedSpec:
    """`spec`, which is made when it is first asked for, and so is never pickled with the class."""

    view = declaration.VIEW

    def __get__(self, model: Any, owner: Any) -> Spec:
        if not hasattr(owner, "agent_class"):
            raise InputError(f"{owner.__name__} needs `agent_class = …`, a sojourn.Agent.")
        return declaration.spec_of(owner, owner.agent_class, mixing_of(owner, {}))


class Population(Model[Any, Any]):
    """Agents of one class, and a kind of `mixing` that says who meets whom.

    In a subclass, set `agent_class`, and declare parameters as annotated attributes. A plain
    `mixing = "couples"`, `n = 500` or `steps = 50` gives that keyword another default. Agents read
    each parameter as an attribute of the model. `colour_by` names the field that the app shows.
    `set_up`, `is_frozen`, `summarize` and `tabulate`
    may be overridden, and work on `state`, which has an array for each field.
    """

    agent_class: ClassVar[Any]
    spec: Any = _DerivedSpec()
    _also_on_numba = frozenset({"is_frozen"})

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "spec" in vars(cls):
            raise InputError(f"{cls.__name__} needs no `spec`: it follows from the agent's fields.")
        declaration.take_declarations(cls, Population)
        if hasattr(cls, "agent_class"):
            declaration.build_spec(cls, mixing_of(cls, {}))  # a fault shows where it was made
            refuse_slips(cls, Population)

    def __getattr__(self, name: str) -> Any:
        values = vars(self).get("_values", {})
        if name in values:
            return values[name]
        raise AttributeError(
            f"{type(self).__name__} has no parameter or attribute {name!r}. {suggest(name, values)}"
            if name[0] != "_"
            else name
        )

    @property
    def people(self) -> Sequence[Any]:
        """The agents, by number."""
        self._require_agents()
        return self._people

    def random_agent(self) -> Any:
        """Any agent, each as likely. It may be the one who asks."""
        return self._people[self._draws._below(len(self._people))]

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        mixing, own = mixing_of(cls, given), declaration.own_parameters(cls)
        known = MIXINGS[mixing].model_fields
        for name in sorted(given.keys() - known.keys() - set(own)):
            if type(held := getattr(cls, name, None)) in (bool, int, float, str) and not (
                name == "colour_by" or hasattr(Population, name)
            ):
                raise InputError(
                    f"{cls.__name__}.{name} is a constant. To make it a parameter, annotate it: "
                    f"`{name}: {type(held).__name__} = {held!r}`."
                )
            if kinds := [f'"{kind}"' for kind, x in MIXINGS.items() if name in x.model_fields]:
                raise InputError(
                    f'mixing="{mixing}" has no {name}. It belongs to mixing={" or ".join(kinds)}.'
                )
        declared = spec_for(cls.spec, {"mixing": mixing}).parameters
        theirs = {name: value for name, value in given.items() if name in known}
        in_use = declared.checked(theirs).arguments()
        defaults = {name: x for name, x in declaration.defaults_of(cls).items() if name in known}
        theirs = {name: x for name, x in defaults.items() if name in in_use} | theirs
        read = STRUCTURES[mixing].read_inputs(theirs)
        return given | {k: x for k, x in read.items() if k in known and x is not theirs.get(k)}

    @classmethod
    def estimate_memory(cls, parameters: Any, backend: str) -> float:
        structure, kinds = STRUCTURES[parameters.mixing], cls.agent_class._fields.values()
        each = 2 * sum(np.dtype(dtype_of(kind)).itemsize for kind in kinds) + 8  # with the table
        each += (_BYTES_PER_AGENT + _BYTES_PER_FIELD * len(kinds)) * (backend == "mesa")
        return structure.size_of(parameters) * each + structure.memory(parameters)

    @classmethod
    def why_not_compiled(cls, parameters: Any) -> str | None:
        return compiling.find_obstacle(cls, parameters)

    def set_up(self) -> Any:
        """The state before any agent's `set_up`, with every field at its default."""
        agent, mixing = self.agent_class, self.parameters.mixing
        self._engines = {*vars(self), "graph"}
        if (size := STRUCTURES[mixing].size_of(self.parameters)) > MOST_AGENTS or not size:
            raise InputError(f"A Population holds from 1 to {MOST_AGENTS:,} agents, not {size:,}.")
        for rule, kind in declaration.RULES.items():
            if kind != mixing and getattr(agent, rule) is not getattr(Agent, rule):
                note_once(f'{agent.__name__}.{rule} has no effect without mixing="{kind}".')
        self._structure = STRUCTURES[mixing](self.parameters, self.rng)
        self._agents_are_set_up = False
        self.apply_parameters()
        arrays: dict[str, np.ndarray] = {
            array_name(name): np.full(
                size, getattr(agent, name) if kind else NOBODY, dtype_of(kind)
            )
            for name, kind in agent._fields.items()
        }
        self._state = make_state(arrays | self._structure.start())
        return self._state

    def apply_parameters(self) -> None:
        # A default for another kind of mixing is just a constant.
        constants = declaration.defaults_of(type(self)).items()
        self._values = {name: x for name, x in constants if not hasattr(self.parameters, name)}
        self._values |= self.parameters.arguments() | {"n": self._structure.n}
        self._derived: dict[str, Any] | None = None
        if "_mixing" in vars(self):
            self._connect()

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return self._structure.drawn_arrays()

    def build_graph(self) -> nx.Graph:
        return nx.freeze(self._structure.graph_after(self._state, self.steps))

    def _start_backend(self) -> None:
        if self._state is None:
            raise InputError(
                f"{type(self).__name__}.set_up returns nothing. Start it with "
                "`state = super().set_up()`, and end it with `return state`."
            )
        if "graph" in vars(self) and not nx.is_frozen(self.__dict__.pop("graph")):
            raise InputError(
                'A Population builds its own graph. Give mixing="network" and graph=….'
            )
        self._drawn_graph, self._derived, self._draws = None, None, Draws(self)
        self._people: Any = Everybody(self._structure.size)
        if not self._agents_are_set_up:
            require_sound(self._state, self.agent_class._fields, self._structure)
        self._connect()
        if not compiling.ON_TRIAL.get():
            self._populate()

    def _populate(self) -> None:
        if self.backend == "mesa":
            super()._start_backend()
        elif not self._agents_are_set_up:
            with lend_stream(self.rng) as stream:
                self._compiled(stream, np.empty(0))(0)
        if not self._agents_are_set_up:
            self._agents_are_set_up, self._as_set_up = True, self._own_numbers()

    def _connect(self, **for_kernel: np.ndarray) -> None:
        """Point the rules of mixing at the present arrays, which a user may have replaced."""
        agent, structure = self.agent_class, self._structure
        if self._derived is None:
            order = np.zeros(structure.size, np.int32)
            self._derived = structure.derive(self.parameters) | {"order": order}
        advances = agent.advance is not Agent.advance
        self._mixing = structure.rules(
            model=self,
            people=self._people,
            random=self._draws,
            acts=advances or agent.step is not Agent.step,
            advances=advances,
            **self._derived,
            **structure.from_state(self._state),
            **(compiling.IDLE | for_kernel),
        )
        if isinstance(self._people, list):
            self._mixing.settle()

    # The Mesa backend

    def create_agents(self) -> None:
        self._people = []
        people = [self.agent_class(self) for _ in range(self._structure.size)]
        for name, kind in self.agent_class._fields.items():
            values = getattr(self._state, array_name(name)).tolist()
            for agent, value in zip(people, values, strict=True):
                if kind is None:
                    value = None if value == NOBODY else people[value]
                agent.__dict__[name] = value if kind is None else kind(value)
        self._people_attributes = set(vars(people[0]))
        self._connect()
        if not self._agents_are_set_up:
            self._mixing.set_up_agents()
            self.store_agents()

    def step_agents(self) -> None:
        self._forget_graph()
        self._mixing.make_step()

    def store_agents(self) -> None:
        people = self._people
        if len(people) != self._structure.size:
            raise InputError("model.people has been changed, but the agents are fixed.")
        for name, kind in self.agent_class._fields.items():
            values = [getattr(agent, name) for agent in people]
            if kind is None:
                if any(x is not None and x.model is not self for x in values):
                    raise InputError(f"The field {name!r} holds an agent of another model.")
                values = [NOBODY if other is None else other.number for other in values]
            try:
                getattr(self._state, array_name(name))[:] = values
            except OverflowError:
                raise InputError(
                    f"The field {name!r} needs more than 64 bits. Use float."
                ) from None

    def agent_edits(self) -> str | None:
        for agent in self._people:
            for name in vars(agent).keys() - self._people_attributes:
                return f"the agents have an attribute {name!r} that is not a declared field"
        for name, _ in self._own_numbers().items() - self._as_set_up.items():
            return f"model.{name} has changed, and is not a parameter"
        return None

    def _own_numbers(self) -> dict[str, str]:
        own = (name for name in vars(self).keys() - self._engines if name[0] != "_")
        return {name: repr(x) for name in own if isinstance(x := vars(self)[name], int | float)}

    def _forget_graph(self) -> None:
        timed = self.parameters.mixing == "network" and self.parameters.encounters is not None
        if timed or "partner" in self._state._fields:
            self.__dict__.pop("graph", None)

    # The Numba backend

    def take_in_edits(self, before: Any) -> None:
        require_sound(self._state, self.agent_class._fields, self._structure)
        self._forget_graph()
        self._connect()

    def _compiled(self, stream: np.ndarray, rows: np.ndarray) -> Any:
        """What makes so many steps; or, with 0, sets the agents up."""
        clock = np.array([self._recorder.step if len(rows) else 0, 0])
        self._connect(stream=stream, rows=rows.reshape(-1), plan=self._plan(), clock=clock)
        return compiling.runner_for(self)

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        self._forget_graph()
        make_steps = self._compiled(stream, rows)
        if not self.spec.ends_when_frozen:
            make_steps(len(rows))
            return len(rows)
        for made in range(1, len(rows) + 1):
            make_steps(1)
            self.steps = self._recorder.step + made
            if self.is_frozen():
                break
        return made

    # Outputs

    def _plan(self) -> np.ndarray:
        columns = columns_of(self.agent_class, self.parameters.mixing)
        return plan_tally([(getattr(self._state, x.array), x.counted) for x in columns])

    def observe(self) -> dict[str, float]:
        columns = columns_of(self.agent_class, self.parameters.mixing)
        row = np.empty(len(columns))
        tally(self._plan(), row, 0)
        return dict(zip((column.name for column in columns), row.tolist(), strict=True))

    def summarize(self) -> dict[str, float]:
        return {f"final_{name}": value for name, value in self.observe().items()}

    def tabulate(self) -> dict[str, pd.DataFrame]:
        return {"agents": agents_table(self._state, self.agent_class._fields, self._structure)}


def structure_of(model: Population) -> Any:
    """The fixed part of a model's mixing, for the app to draw."""
    return model._structure

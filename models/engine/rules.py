"""What a model's author writes: the set-up, the rules for each backend, and the outputs."""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any, Generic, TypeVar

import networkx as nx
import numpy as np
import pandas as pd

from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters
from ...specs.core.spec import Spec

P = TypeVar("P", bound=Parameters)
State = TypeVar("State", bound=tuple[np.ndarray, ...])


class Rules(Generic[P, State]):
    """The methods that `Model` calls, in the order of a run.

    Attributes:
        spec: The model's declaration. On a model that is made, it is tailored to its keywords.
        parameters: Its validated parameters.
        state: A NamedTuple of arrays that holds all that changes in a run. The kernel works on
            it; agents are made from it and written back to it.
        rng: The source of random draws that kernels share. Agents also have Mesa's `random`.
    """

    spec: Spec
    parameters: P
    state: State
    rng: np.random.Generator
    _also_on_numba: frozenset[str] = frozenset()  # rules that `run_kernel` itself calls
    _varying: Mapping[str, np.ndarray] = MappingProxyType({})

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Replace files by their data, in a form that this method accepts again unchanged."""
        return given

    @classmethod
    def estimate_memory(cls, parameters: P, backend: str) -> float:
        """The bytes that a model with these parameters takes at its peak, without its series."""
        return 0

    @classmethod
    def why_not_compiled(cls, parameters: P) -> str | None:
        """For a kernel that is compiled from the user's code: why that fails, if it does."""
        return None

    def set_up(self) -> State:
        """Draw the starting state. Attributes set here must not change afterwards."""
        raise NotImplementedError

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        """What `set_up` drew and `state` does not hold. A checkpoint keeps its digest."""
        return ()

    def build_graph(self) -> nx.Graph:
        """Build `graph`: for the agents when they first use it, and on Numba only on request."""
        return nx.Graph()

    def create_agents(self) -> None:
        """Create the agents from `state`, at the start or on a change of backend."""
        raise NotImplementedError

    def step_agents(self) -> None:
        """One step of the Mesa backend."""
        raise NotImplementedError

    def store_agents(self) -> None:
        """Write the agents' state into the arrays of `state`."""
        raise NotImplementedError

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        """Make a step for each of `rows` (steps, observables), and fill it as `observe` would.

        `stream` holds the words of `rng` for sojourn's `draw_…` functions; a kernel may use
        `rng` itself instead. Stops after a step that freezes the run, and returns the steps made.
        """
        raise NotImplementedError

    def observe(self) -> Mapping[str, float]:
        """Each observable of the present `state`."""
        raise NotImplementedError

    def is_frozen(self) -> bool:
        """Whether nothing can change any more."""
        return False

    def summarize(self) -> Mapping[str, float]:
        """The summary's fields that are not time averages, from the present `state`."""
        return {}

    def tabulate(self) -> dict[str, pd.DataFrame]:
        """The result's tables."""
        return {}

    def take_in_edits(self, before: State) -> None:
        """`state` was `before` until it was edited between two steps, or the agents were.

        Bring what follows from the edited arrays into line, or raise `InputError`.
        """

    def agent_edits(self) -> str | None:
        """What has been changed by hand, beside the graph, that `state` cannot carry."""
        return None

    def apply_parameters(self) -> None:
        """Derive anew what follows from changeable parameters, which have just been replaced.

        It draws nothing, and is also called on trial. Raise `InputError` if they cannot hold.
        """

    def varies_in_kernel(self) -> Collection[str]:
        """The parameters of which `run_kernel` takes a value per row, from `_varying`."""
        return ()

    def check_varying(self, values: Mapping[str, np.ndarray]) -> None:
        """Refuse, before the run, a table of changes in which some row cannot hold."""

    def check_move(self, source: str, target: str, where: Any) -> None:
        """Refuse, before the run, a `Move` that names an unknown state or place."""
        raise InputError(f"{self.spec.name} has no states between which people could be moved.")

    def move_people(
        self, source: str, target: str, count: int | None, share: float | None, where: Any
    ) -> int:
        """Make a `Move`, as an edit of the agents or of `state`. Returns how many were moved."""
        raise NotImplementedError

    def magnifies_rounding(self) -> bool:
        """Whether the backends can be compared only one step at a time, from a shared state."""
        return False

"""Notice what a user does to a model between steps, so that it acts or is refused."""

from numbers import Number
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ...specs.core.errors import InputError
from .subclasses import is_shipped

if TYPE_CHECKING:
    from .base import Model

# Keys of a graph's cache, which NetworkX empties whenever a node or an edge comes or goes.
BUILT, _SEEN = "sojourn: as built", "sojourn: as last seen"
GRAPH_EDITED, STATE_EDITED = "the graph has been edited", "the state has been edited"


class Watch:
    """Compares a model with what it was when the engine last left it.

    Attributes:
        state_is_private: Only the kernel has had the arrays, so they need not be copied.
        edited: What has been edited so far, as a reason why the theory does not apply.
        graph_has_changed: By an edit or by the rules, so that a copy may not have the same.
    """

    def __init__(self, edited: str | None = None) -> None:
        self.state_is_private = True
        self.edited = edited
        self.graph_has_changed = False
        self._seen: Any = None

    def share_state(self, model: "Model[Any, Any]") -> None:
        """Copy the state, before someone who may edit it gets it."""
        self._seen, self.state_is_private = copy_of(model._state), False

    def remember(self, model: "Model[Any, Any]") -> None:
        """Note the model as the engine leaves it."""
        if model.backend == "mesa" or not self.state_is_private:
            self.share_state(model)
        if "graph" in vars(model):
            self.graph_has_changed |= note_graph(model.graph)

    def take_in(self, model: "Model[Any, Any]") -> Any:
        """Make the model whole after edits. Returns the state before them, if it has changed."""
        if "graph" in vars(model) and note_graph(model.graph):
            if model.backend == "numba":
                del model.graph
                raise InputError(
                    "The kernel would ignore the edited graph, which has been dropped. Edit it on "
                    'backend="mesa", or make a new model with it.'
                )
            self.edited, self.graph_has_changed = GRAPH_EDITED, True
        if self.state_is_private:
            return None
        before = self._seen
        if model.backend == "mesa":
            _store_agents(model, before)
        if not _changed_fields(before, model._state):
            return None
        try:
            _require_same_form(model, before)
            model.take_in_edits(before)
        except InputError as error:
            if model.backend == "mesa":
                raise
            model._state = copy_of(before)
            raise InputError(f"{error} The edit has been undone.") from None
        self.edited = self.edited or STATE_EDITED
        self.share_state(model)
        return before

    def step_agents(self, model: "Model[Any, Any]") -> None:
        """Step the agents and store them. Rules added to one of our models may edit `state`."""
        added_rules = is_shipped(model.store_agents) and not is_shipped(model.step_agents)
        before = copy_of(model._state) if added_rules else None
        model.step_agents()
        if before is None:
            model.store_agents()
        else:
            _store_agents(model, before)


def note_graph(graph: nx.Graph) -> bool:
    """Whether the graph has changed since this was last asked."""
    cache, numbers = graph.__networkx_cache__, b""
    # Setting an edge's attribute leaves the cache as it is.
    if any(next(iter(graph.edges(data=True)), ((),))[-1]):
        values = (x for *_, data in graph.edges(data=True) for x in data.values())
        numbers = np.array([x for x in values if isinstance(x, Number)]).tobytes()
    changed = cache.get(_SEEN) != numbers
    cache[_SEEN] = numbers
    return changed


def same_graph(one: nx.Graph, other: nx.Graph) -> bool:
    """Whether two graphs have the same nodes, and the same edges with the same numbers."""

    def numbers(data: dict[str, Any]) -> dict[str, Any]:
        return {name: x for name, x in data.items() if isinstance(x, Number) and x == x}

    return (
        one.adj.keys() == other.adj.keys()
        and one.number_of_edges() == other.number_of_edges()
        and all(
            other.has_edge(a, b) and numbers(data) == numbers(other[a][b])
            for a, neighbours in one.adjacency()
            for b, data in neighbours.items()
        )
    )


def copy_of(state: Any) -> Any:
    """A state with arrays of its own."""
    if not hasattr(state, "_make"):
        return state
    return state._make(x.copy() if isinstance(x, np.ndarray) else x for x in state)


def _differs(one: np.ndarray, other: np.ndarray) -> Any:
    """Entry by entry. A float that went through an agent and back may have been rounded."""
    differs = one != other
    if one.dtype.kind == "f" and differs.any():
        return ~np.isclose(one, other, rtol=1e-12, atol=0, equal_nan=True)
    return differs


def _changed_fields(before: Any, state: Any) -> list[str]:
    return [
        name
        for name in getattr(before, "_fields", ())
        if isinstance(old := getattr(before, name), np.ndarray)
        and (old.shape != np.shape(new := getattr(state, name)) or _differs(old, new).any())
    ]


def _store_agents(model: "Model[Any, Any]", before: Any) -> None:
    """Write the agents into `state`, and refuse if that wipes out an edit of `state` itself."""
    fields = set(_changed_fields(before, model._state)) - model._kept_outside_agents
    edited = {name: np.array(getattr(model._state, name)) for name in sorted(fields)}
    model.store_agents()
    for name, array in edited.items():
        old, stored = getattr(before, name), getattr(model._state, name)
        comparable = old.shape == array.shape == stored.shape
        # An entry that has gone back to what it was; a rule may also have stored the agents itself.
        if comparable and (_differs(old, array) & ~_differs(old, stored)).any():
            raise InputError(
                f"The edit of state.{name} is lost: on the Mesa backend the agents hold the state, "
                'and overwrite it. Edit the agents, or use backend="numba".'
            )


def _require_same_form(model: "Model[Any, Any]", before: Any) -> None:
    """A kernel does not check its indices. The user's own may take any arrays."""
    if model.backend == "mesa" or not is_shipped(model.run_kernel):
        return
    for name, old, new in zip(before._fields, before, model._state, strict=True):
        if not isinstance(new, np.ndarray) or (new.shape, new.dtype) != (old.shape, old.dtype):
            raise InputError(f"state.{name} must stay an array of {old.dtype}, shaped {old.shape}.")

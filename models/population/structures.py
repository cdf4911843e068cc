"""The set-up of each kind of mixing, taken from the built-in model that has it."""

import math
from typing import Any, ClassVar

import networkx as nx
import numpy as np

from ...agents.population import mixing
from ...agents.population.mixing import NOBODY
from ...files.memory import require_memory
from ...specs import catalog
from ...specs.core.errors import InputError
from ..structures import geography
from ..structures.market import build_market
from ..structures.network_contacts import find_contacts
from ..structures.partnership_outputs import names

Arrays = dict[str, np.ndarray]

_BYTES_PER_NODE, _BYTES_PER_LINK = 300, 190  # in a NetworkX graph


class Structure:
    """What is fixed about who meets whom; in this base, everyone meets everyone.

    It is never changed, since copies of a model share it.

    Attributes:
        rules: The class that moves the contacts.
        model: The built-in model whose `read_inputs` reads the user's files.
        small: The parameters of a small case.
        size: The number of agents.
        n: What `model.n` says.
    """

    rules: ClassVar[type[mixing.Mixing]] = mixing.Mixing
    model: ClassVar[str] = ""
    small: ClassVar[dict[str, Any]] = {"n": 30}

    def __init__(self, parameters: Any, rng: np.random.Generator) -> None:
        self.size = self.n = self.size_of(parameters)

    @classmethod
    def size_of(cls, parameters: Any) -> int:
        """The number of agents, without a set-up."""
        return parameters.n

    @classmethod
    def memory(cls, parameters: Any) -> float:
        """The bytes that this takes, with its part of the state."""
        return 4 * cls.size_of(parameters)

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The mixing's parameters, with files replaced by their data."""
        reader: Any = catalog.find_class(cls.model) if cls.model else None
        return reader.read_inputs(dict(given)) if reader else given

    def start(self) -> Arrays:
        """The mixing's part of the starting state."""
        return {}

    def derive(self, parameters: Any) -> dict[str, Any]:
        """The attributes of `rules` that are not in the state: fixed ones, and scratch buffers."""
        return {}

    def from_state(self, state: Any) -> Arrays:
        """The attributes of `rules` that are."""
        return {}

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        """What was drawn, and the state does not hold."""
        return ()

    def check(self, state: Any) -> None:
        """Refuse an edit of the state that the rules could not go on from."""

    def columns(self, state: Any) -> dict[str, Any]:
        """Further columns of the table of agents."""
        return {}

    def graph(self, state: Any) -> nx.Graph:
        """The present contacts, or the contexts."""
        self._require_room(self.size * (self.size - 1) // 2)
        return nx.complete_graph(self.size)

    def graph_after(self, state: Any, steps: int) -> nx.Graph:
        """The same after so many steps, for contacts that follow the clock and not the state."""
        return self.graph(state)

    def _require_room(self, links: int) -> None:
        needed = _BYTES_PER_NODE * self.size + _BYTES_PER_LINK * links
        require_memory(needed, "These contacts, as a NetworkX graph,", "Make the model smaller.")


class Couples(Structure):
    """As in pair-sis."""

    rules: ClassVar[type[mixing.Mixing]] = mixing.Couples

    def start(self) -> Arrays:
        return {"partner": np.arange(self.size, dtype=np.int32) ^ 1}

    def from_state(self, state: Any) -> Arrays:
        return {"partner": state.partner}

    def check(self, state: Any) -> None:
        partner, paired = state.partner, self._paired(state)
        known = ((partner[paired] >= 0) & (partner[paired] < self.size)).all()
        if not (known and (partner[partner[paired]] == paired).all()):
            raise InputError("Someone's partner is not their partner's: edit both sides.")
        if not self._may_pair(paired, partner[paired]).all():
            raise InputError("state.partner joins two who cannot be a couple.")

    def _paired(self, state: Any) -> np.ndarray:
        return np.arange(self.size)

    def _may_pair(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return one != other

    def columns(self, state: Any) -> dict[str, Any]:
        return {"partner": state.partner}

    def graph(self, state: Any) -> nx.Graph:
        self._require_room(self.size // 2)
        graph = nx.empty_graph(self.size)
        first = np.flatnonzero(state.partner > np.arange(self.size))
        graph.add_edges_from(zip(first.tolist(), state.partner[first].tolist(), strict=True))
        return graph


class Preferences(Couples):
    """As in partnership. The men come first."""

    rules, model = mixing.Preferences, "partnership"
    small: ClassVar = {"n": 15, "threshold": 0.8}

    def __init__(self, parameters: Any, rng: np.random.Generator) -> None:
        source = parameters.built_in()
        market = build_market(source, rng)
        self.size, self.n = sum(source.sides), source.sides[0]
        self._ranks = market.man_ranks, market.woman_ranks
        self._accepted = np.concatenate([market.man_accepts, market.woman_accepts])
        self._names = None if source.men is None else [x for side in names(source) for x in side]

    @classmethod
    def size_of(cls, parameters: Any) -> int:
        return sum(parameters.built_in().sides)

    @classmethod
    def memory(cls, parameters: Any) -> float:
        return 12 * math.prod(parameters.built_in().sides)

    def start(self) -> Arrays:
        return {"partner": np.full(self.size, NOBODY, np.int32)}

    def derive(self, parameters: Any) -> dict[str, Any]:
        his, hers = (ranks.reshape(-1) for ranks in self._ranks)
        return {"men": self.n, "man_ranks": his, "woman_ranks": hers, "accepted": self._accepted}

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return self._ranks

    def _paired(self, state: Any) -> np.ndarray:
        return np.flatnonzero(state.partner != NOBODY)

    def _may_pair(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return (one < self.n) != (other < self.n)

    def columns(self, state: Any) -> dict[str, Any]:
        named = {} if self._names is None else {"name": self._names}
        sex = np.where(np.arange(self.size) < self.n, "man", "woman")
        return {**named, "sex": sex, "partner": state.partner}


class Travel(Structure):
    """As in travel. A commuter spends each step at home, or away with the chance of the flows."""

    rules, model = mixing.Travel, "travel"
    small: ClassVar = {"branching": 2, "depth": 2, "context_size": 8, "travel_probability": 0.3}

    def __init__(self, parameters: Any, rng: np.random.Generator) -> None:
        super().__init__(parameters, rng)
        source = self._source = parameters.built_in()
        self.names, self._sizes = geography.context_names(source), geography.context_sizes(source)
        self._flows = None if source.flows is None else geography.travel_flows(source)
        self._homes = self.start()["context"] if source.layout == "commuters" else None

    @classmethod
    def size_of(cls, parameters: Any) -> int:
        return parameters.built_in().population

    @classmethod
    def memory(cls, parameters: Any) -> float:
        source = parameters.built_in()
        routes = 4 * source.context_count**2 if source.layout == "graph" else 0
        return 20 * source.population + 100 * source.context_count + routes

    def start(self) -> Arrays:
        return {"context": np.repeat(np.arange(len(self._sizes), dtype=np.int32), self._sizes)}

    def derive(self, parameters: Any) -> dict[str, Any]:
        source = parameters.built_in()
        routes = geography.build_routes(source, self._flows)
        leaving = routes.leaving * geography.usual_travel(source, source.travel_probability)
        if self._homes is not None and self._flows is not None:
            outflow = np.bincount(self._flows.origin, self._flows.people, len(self._sizes))
            leaving = source.away_share * outflow / np.maximum(self._sizes, 1)
        used = "kind", "side", "first_ring", "cumulative", "first_member", "members"
        return {name: getattr(routes, name) for name in used} | {
            "leaving": leaving,
            "roster": np.zeros(self.size, np.int32),
            "place": np.zeros(self.size, np.int32),
            "first_in": np.zeros(len(self._sizes) + 1, np.int32),
        }

    def from_state(self, state: Any) -> Arrays:
        origin = state.context if self._homes is None else self._homes
        return {"context": state.context, "origin": origin}

    def check(self, state: Any) -> None:
        if not ((state.context >= 0) & (state.context < len(self._sizes))).all():
            raise InputError(f"state.context must hold numbers from 0 to {len(self._sizes) - 1}.")

    def columns(self, state: Any) -> dict[str, Any]:
        if isinstance(self.names, range):
            return {"context": state.context.astype(np.int64)}
        labels = np.fromiter(self.names, object)
        return {"context": labels[state.context], "home": labels[self.start()["context"]]}

    def graph(self, state: Any) -> nx.Graph:
        return geography.build_graph(self._source, self._flows)


class Network(Structure):
    """As in network."""

    rules, model = mixing.Network, "network"
    small: ClassVar = {"graph": "random", "n": 30, "degree": 3}

    def __init__(self, parameters: Any, rng: np.random.Generator) -> None:
        self.contacts = find_contacts(parameters.built_in(), rng)
        self.size = self.n = len(self.contacts.labels)

    @classmethod
    def size_of(cls, parameters: Any) -> int:
        return parameters.built_in().size[0]

    @classmethod
    def memory(cls, parameters: Any) -> float:
        people, links = parameters.built_in().size
        record = parameters.encounters
        return 20 * people + 60 * links + (0 if record is None else 60 * len(record.pairs))

    def derive(self, parameters: Any) -> dict[str, Any]:
        (starts, neighbours), timetable, most = self.contacts.links, self.contacts.timetable, 0
        if timetable.cycle:
            spells = len(timetable.last_ticks)
            most = spells or int(np.diff(timetable.first_rows).max())
            starts, neighbours = np.zeros_like(starts), np.zeros(2 * most, neighbours.dtype)
        lists = {"starts": starts, "neighbours": neighbours, "pairs": timetable.pairs.reshape(-1)}
        return timetable._asdict() | lists | {"present_rows": np.zeros(most, np.int64)}

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return self.contacts.drawn_arrays()

    def columns(self, state: Any) -> dict[str, Any]:
        if isinstance(self.contacts.labels, range):
            return {}
        return {"name": self.contacts.names(np.arange(self.size))}

    def graph_after(self, state: Any, steps: int) -> nx.Graph:
        timed = self.contacts.timetable.cycle
        self._require_room(0 if timed else self.contacts.link_count)
        graph = nx.empty_graph(0)
        graph.add_nodes_from(self.contacts.labels)
        if timed:
            self.contacts.link_those_who_meet(graph, max(steps - 1, 0))
        else:
            graph.add_edges_from(self.contacts.edges())
        return graph


STRUCTURES: dict[str, type[Structure]] = {
    "everyone": Structure,
    "couples": Couples,
    "preferences": Preferences,
    "travel": Travel,
    "network": Network,
}

"""The graph of a run in the form that its backends use. Runs on one graph share one."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ...files.readers.encounters import Encounters
from ...files.readers.graphs import SimpleGraph
from ...files.tables.names import find_name
from ...kernels.epidemics.links import Links, list_neighbours, list_weights
from ...kernels.epidemics.network import Ways
from ...specs.core.errors import InputError
from ...specs.network import GENERATED, NetworkParameters
from . import network_graphs as graphs
from .network_records import NO_TIMETABLE, all_pairs, pairs_at, remembered, shuffled, timetable_of


class Contacts:
    """People's labels, by number, and their links.

    Attributes:
        weights: One for each of `links.neighbours`, or none.
        timetable: When the links are there, for a timed record.
    """

    weights, timetable = np.empty(0), NO_TIMETABLE

    def __init__(self, labels: Sequence[Hashable], edges: np.ndarray) -> None:
        self.labels = labels
        self.links = Links(*list_neighbours(len(labels), _as_kernels_take(edges)))
        self.link_count = len(edges)
        self._known: dict[Hashable, int] = {}  # filled on demand, and shared by copies

    @property
    def ways(self) -> Ways:
        """As the kernel takes them."""
        return Ways(self.links, self.weights, self.timetable)

    def edges(self) -> Iterator[tuple[Hashable, Hashable]]:
        """Each link once, as a pair of labels."""
        starts, neighbours = self.links
        sources = np.repeat(np.arange(len(self.labels)), np.diff(starts))
        once, label = sources < neighbours, self.labels.__getitem__
        return zip(
            map(label, sources[once].tolist()), map(label, neighbours[once].tolist()), strict=True
        )

    def link_those_who_meet(self, graph: nx.Graph, elapsed: int) -> None:
        """Add the record's rows for the substep after so many, between nodes that the graph has."""
        rows = Counter(map(tuple, pairs_at(self.timetable, elapsed).tolist()))
        for (one, other), count in rows.items():
            if self.labels[one] in graph and self.labels[other] in graph:
                graph.add_edge(self.labels[one], self.labels[other], encounters=count)

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        """What a run may have drawn."""
        return (self.timetable.pairs,) if self.timetable.cycle else self.links

    def number_of(self, label: Any, argument: str = "start") -> int:
        """The number of a node, which a flag gives as text whatever its label is."""
        if isinstance(self.labels, range):
            if str(label).isdecimal() and int(label) in self.labels:
                return int(label)
            raise InputError(
                f"{argument}={label!r} is not a node. They run from 0 to {self.labels[-1]}."
            )
        if isinstance(label, Hashable) and label in self._numbers:
            return self._numbers[label]
        return find_name(label, self.labels, "node")

    def names(self, numbers: np.ndarray) -> pd.Series:
        """The labels of some nodes, each with its own type."""
        if isinstance(self.labels, range):
            return pd.Series(numbers.astype(np.int64), copy=False)
        names = pd.Series(self._names.array.take(numbers), dtype=self._names.dtype, copy=False)
        # Of mixed labels, those that are all text would come back from a file as such.
        text = names.dtype == object and pd.api.types.infer_dtype(names) == "string"
        return names.infer_objects() if text else names

    @property
    def _numbers(self) -> dict[Hashable, int]:
        if not self._known:
            self._known |= {label: number for number, label in enumerate(self.labels)}
        return self._known

    @cached_property
    def _names(self) -> pd.Series:
        names = pd.Series(self.labels, dtype=object)
        alike = pd.api.types.infer_dtype(names) in ("integer", "string")
        return names.infer_objects() if alike else names


def _as_kernels_take(edges: np.ndarray) -> np.ndarray:
    return np.require(edges, np.int32, ["C", "W"])


def find_contacts(parameters: NetworkParameters, rng: np.random.Generator) -> Contacts:
    """The user's graph or a generated one. Only one drawn from `rng` is built for every run."""
    if parameters.encounters is not None:
        contacts = copy.copy(remembered(_all_who_meet, parameters.encounters))
        timetable = timetable_of(parameters)
        contacts.timetable = shuffled(timetable, rng) if parameters.shuffle_times else timetable
        return contacts
    if parameters.weight is not None:
        return remembered(_weighted, (*parameters.own_graph, parameters.graph.weights))
    if not parameters.generator:
        return remembered(_own, parameters.graph)
    shape = {name: getattr(parameters, name) for name in GENERATED[parameters.generator]}
    if shape.pop("graph_seed", 0) is None:
        return _generate(parameters.generator, rng, **shape)
    return _generate_once(parameters.generator, parameters.graph_seed or 0, **shape)


def _own(graph: SimpleGraph) -> Contacts:
    _require_listed(*graph, "graph")
    return Contacts(*graph)


def _weighted(graph: tuple[Any, np.ndarray, np.ndarray]) -> Contacts:
    labels, edges, weights = graph
    contacts, weights = _own(SimpleGraph(labels, edges)), np.array(weights, float)
    if weights.shape != (len(edges),) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError("graph needs a weight of at least 0 for each link. Read it again.")
    contacts.weights = list_weights(contacts.links.starts, _as_kernels_take(edges), weights)
    return contacts


def _all_who_meet(record: Encounters) -> Contacts:
    _require_listed(record.labels, record.pairs, "encounters")
    contacts = Contacts(record.labels, all_pairs(record))
    contacts.names(np.arange(0))  # prepared once, since each run takes a copy
    return contacts


def _require_listed(labels: Sequence[Hashable], edges: np.ndarray, name: str) -> None:
    """A kernel does not check its indices."""
    pairs = edges.ndim == 2 and edges.shape[1] == 2 and edges.dtype.kind in "iu"
    if not (pairs and labels and 0 <= edges.min(initial=0) <= edges.max(initial=0) < len(labels)):
        raise InputError(f"{name} has links to nodes that it does not list. Read it again.")


@lru_cache(maxsize=1)
def _generate_once(generator: str, seed: int, **shape: Any) -> Contacts:
    # The extra word keeps these draws apart from those of a run that has the same seed.
    return _generate(generator, np.random.Generator(np.random.SFC64([seed, 1])), **shape)


def _generate(generator: str, rng: np.random.Generator, n: int, **shape: Any) -> Contacts:
    match generator:
        case "random":
            edges = graphs.random_graph(n, shape["degree"], rng)
        case "small-world":
            edges = graphs.small_world_graph(n, int(shape["degree"]), shape["rewiring"], rng)
        case "scale-free":
            edges = graphs.scale_free_graph(n, int(shape["degree"]), rng)
        case "lattice":
            edges = graphs.lattice_graph(round(n ** (1 / shape["dimensions"])), shape["dimensions"])
        case _:
            edges = graphs.identity_graph(n, rng=rng, **shape)
    return Contacts(range(n), edges)

"""Users' graphs: a NetworkX graph, a file in a format for graphs, or a list of links."""

import os
from collections.abc import Hashable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, odd_people, read_file
from ..tables.options import file_options, source_name, stated_for
from ..tables.roles import Columns
from .edge_lists import links_table
from .graph_formats import read_format
from .listed_links import Listed, list_links

Attributes = Mapping[Any, dict[str, Any]]


class _Links(NamedTuple):
    labels: list[Hashable]  # sorted; a node's number is its place here
    edges: np.ndarray  # (E, 2) node numbers, the smaller first, sorted


class SimpleGraph(_Links):
    """An undirected graph without loops or repeats, in a form that no order of input affects.

    The user's attributes, by label and by pair of labels, are no part of the tuple. They change
    no run, and so must not change the seeds that a sweep derives from its parameters.
    """

    node_attributes: Attributes = MappingProxyType({})
    edge_attributes: Attributes = MappingProxyType({})

    def adjacency(self) -> tuple[np.ndarray, np.ndarray]:
        """`starts` and `neighbours`: those of node i are `neighbours[starts[i]:starts[i + 1]]`."""
        ends = np.concatenate([self.edges[:, ::-1], self.edges])
        degrees = np.bincount(ends[:, 0], minlength=len(self.labels))
        starts = np.concatenate([[0], np.cumsum(degrees)])
        return starts, ends[np.argsort(ends[:, 0], kind="stable"), 1]

    def to_networkx(self) -> nx.Graph:
        """The graph, with its labels as nodes."""
        graph = nx.Graph()
        graph.add_nodes_from(self.labels)
        graph.add_edges_from((self.labels[a], self.labels[b]) for a, b in self.edges.tolist())
        return self.annotate(graph)

    def annotate(self, graph: nx.Graph) -> nx.Graph:
        """Give a NetworkX graph of these nodes and links the user's attributes."""
        nx.set_node_attributes(graph, self.node_attributes)
        nx.set_edge_attributes(graph, self.edge_attributes)
        return graph


class WeightedGraph(NamedTuple):
    """A graph, and a weight of at least 0 for each row of its `edges`."""

    graph: SimpleGraph
    weights: np.ndarray


def read_graph(source: Any, name: str = "graph", table: Any = None) -> SimpleGraph:
    """Read a graph. Directions and weights are ignored, loops dropped and repeats merged.

    In an edge list, a row with one name is a node without links. Names in a file are text.

    Args:
        name: The argument that gave the source, for messages.
        table: What `open_graph` gave, if the caller has opened the source already.
    """
    match source:
        case SimpleGraph():
            return source
        case tuple([list(labels), np.ndarray() as edges]):  # from a saved result
            return SimpleGraph(labels, edges)
    return _simplify(source, open_graph(source, name) if table is None else table, name)[0]


def read_weighted_graph(source: Any, name: str = "graph", weight: Any = None) -> WeightedGraph:
    """Read a graph with a weight for each link. Those of a repeated link are added up.

    Args:
        weight: An edge attribute, or a column's header or number. By default it is the one that
            the file's name states, the one called "weight", or the only other one with numbers.
    """
    match source:
        case tuple([tuple([list(), np.ndarray()]) as graph, np.ndarray() as weights]):
            return WeightedGraph(read_graph(graph), weights)
        case tuple([list(), np.ndarray()]):
            source = read_graph(source).to_networkx()
    opened, weight = open_graph(source, name), True if weight is None else weight
    graph, ends, listed = _simplify(source, opened, name, weight)
    name = source_name(source, name)
    assert listed.weights is not None
    for row in np.flatnonzero(~(np.isfinite(listed.weights) & (listed.weights >= 0)))[:1]:
        fault = "missing" if np.isnan(listed.weights[row]) else f"{listed.weights[row]:g}"
        raise InputError(
            f"{name}: the weight of the link {brief(tuple(listed.pairs[row]))} is "
            f"{fault}. Give a number, at least 0."
        )
    return WeightedGraph(graph, _added_up(graph, ends, listed.weights, name))


def open_graph(source: Any, name: str) -> Any:
    """A file as a NetworkX graph or a `Table`, a DataFrame as a `Table`, and the rest as it is."""
    if isinstance(source, pd.DataFrame):
        return links_table(source, name)
    if not isinstance(source, str | os.PathLike):
        return source
    content = read_file(source)
    if isinstance(content, str) and (found := read_format(content, str(source))):
        Columns(Table(file_options(source).path, [], []), "graph").layout = found[0]
        return found[1]
    return links_table(content, str(source))


def _simplify(
    source: Any, opened: Any, name: str, weight: Any = False
) -> tuple[SimpleGraph, np.ndarray, Listed]:
    """The graph of what `open_graph` gave; its links as node numbers; and as they were listed."""
    stated_for("graph", name := source_name(source, name))
    listed = list_links(source, opened, name, weight)
    labels = sorted_labels(listed.nodes, name)
    number = {label: index for index, label in enumerate(labels)}
    numbers = (number[node] for pair in listed.pairs for node in pair)
    ends = np.fromiter(numbers, np.int64).reshape(-1, 2)
    graph, loops = graph_of_numbers(labels, ends), np.count_nonzero(ends[:, 0] == ends[:, 1])
    if len(graph.edges) < len(ends):
        repeats = len(ends) - loops - len(graph.edges)
        log.warning("%s: self-loops dropped: %d; repeated links merged: %d.", name, loops, repeats)
    if isinstance(opened, nx.Graph):
        graph.node_attributes = {node: dict(x) for node, x in opened.nodes(data=True) if x}
        graph.edge_attributes = {(a, b): dict(x) for a, b, x in opened.edges(data=True) if x}
    elif isinstance(opened, Table) and not len(ends):
        log.warning("%s: No row has two nodes, so none is linked.", name)
    elif isinstance(opened, Table) and (remark := odd_people(labels)):
        log.warning("%s: %s", name, remark)
    return graph, ends, listed


def sorted_labels(nodes: Iterable[Hashable], name: str) -> list[Hashable]:
    """The distinct nodes, in an order that depends on nothing but their labels."""
    try:
        labels = sorted(set(nodes), key=_order)
    except TypeError as error:
        raise InputError(f"{name} holds an {error}. Name nodes with text or tuples.") from None
    if not labels:
        raise InputError(f"{name} has no nodes.")
    if any(label is None or label != label for label in labels):
        raise InputError(f"{name} has a node that is None or NaN. Remove its links.")
    return labels


def graph_of_numbers(labels: list[Hashable], ends: np.ndarray) -> SimpleGraph:
    """The graph of `ends` (E, 2), which are places in `labels` and may hold loops and repeats."""
    low, high = np.minimum(*ends.T).astype(np.int64), np.maximum(*ends.T)
    codes = np.sort((low * len(labels) + high)[low != high])
    codes = codes[np.diff(codes, prepend=-1) > 0]
    return SimpleGraph(labels, np.column_stack(np.divmod(codes, len(labels))).astype(np.int32))


def _added_up(graph: SimpleGraph, ends: np.ndarray, weights: np.ndarray, name: str) -> np.ndarray:
    """The weight of each of the graph's edges."""
    size = len(graph.labels)
    codes = graph.edges[:, 0].astype(np.int64) * size + graph.edges[:, 1]
    places = np.searchsorted(codes, ends.min(axis=1) * size + ends.max(axis=1))
    there, back = (
        np.bincount(places[way], weights[way], len(codes)).astype(float)
        for way in (ends[:, 0] < ends[:, 1], ends[:, 0] > ends[:, 1])
    )
    if there.any() and np.array_equal(there, back):
        log.warning("%s gives every link both ways with the same weight, which counts once.", name)
        return there
    return there + back


def _order(label: Any) -> tuple[Any, ...]:
    """A sort key for labels of mixed types, by which "10" follows "9" as 10 follows 9."""
    if isinstance(label, int | float | np.number):
        return (0, label)
    if isinstance(label, str):
        return (1, len(label), label) if label.isdecimal() else (2, label)
    if isinstance(label, tuple | frozenset):
        parts = map(_order, label)
        return (3, *parts) if isinstance(label, tuple) else (4, *sorted(parts))
    return (5, repr(label))

"""Users' graphs: a NetworkX graph, or an edge list in a file, a DataFrame or a list."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, lookalikes
from ..tables.containers import as_list
from .edge_lists import column_labels, find_ends, read_links_table


class SimpleGraph(NamedTuple):
    """An undirected graph without loops or repeats, in a form that no order of input affects."""

    labels: list[Hashable]  # sorted; a node's number is its place here
    edges: np.ndarray  # (E, 2) node numbers, the smaller first, sorted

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
        return graph


def read_graph(source: Any, name: str = "graph", table: Table | None = None) -> SimpleGraph:
    """Read a graph. Directions and weights are ignored, loops dropped and repeats merged.

    In an edge list, a row with one name is a node without links. Names in a file are text.

    Args:
        name: The argument that gave the source, for messages.
        table: The source's rows, if the caller has read them already.
    """
    match source:
        case tuple([list(labels), np.ndarray() as edges]):  # already read, or from a saved result
            return SimpleGraph(labels, edges)
        case nx.Graph():
            if source.is_directed():
                log.warning("%s is directed; its links are taken to run both ways.", name)
            return _simplify(source.nodes, source.edges(), name)
    if isinstance(rows := as_list(source), list | tuple):
        for row in rows:
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise InputError(
                    f"{name} holds {brief(row)}, which is not a pair of nodes. Give pairs, or a "
                    "NetworkX graph: nx.from_numpy_array makes one of a matrix."
                )
        return _simplify((node for row in rows for node in row), rows, name)
    if isinstance(source, Mapping):
        raise InputError(
            f"{name} is a dict. Give nx.Graph({name}) if it holds each node's neighbours, or "
            f"pd.DataFrame({name}) if it holds columns."
        )
    table, columns = find_ends(table or read_links_table(source, name))
    ends = [column_labels(source, table, index) for index in columns]
    pairs = [(a, b) for a, b in zip(*ends, strict=True) if a is not None and b is not None]
    if max(map(len, table.rows)) > 2 + (table.header[:1] == ("",)):
        used = [table.header[i] if i < len(table.header) else i + 1 for i in columns]
        message = "%s: only the columns %r and %r are used, as the nodes; weights are not."
        log.warning(message, table.source, *used)
    graph = _simplify((x for x in ends[0] + ends[1] if x is not None), pairs, table.source)
    if remark := lookalikes(graph.labels) if pairs else "No row has two nodes, so none is linked.":
        log.warning("%s: %s", table.source, remark)
    return graph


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


def _simplify(nodes: Iterable[Hashable], pairs: Iterable[Any], name: str) -> SimpleGraph:
    labels = sorted_labels(nodes, name)
    number = {label: index for index, label in enumerate(labels)}
    ends = np.fromiter((number[node] for pair in pairs for node in pair), np.int64).reshape(-1, 2)
    graph, loops = graph_of_numbers(labels, ends), np.count_nonzero(ends[:, 0] == ends[:, 1])
    if len(graph.edges) < len(ends):
        repeats = len(ends) - loops - len(graph.edges)
        log.warning("%s: self-loops dropped: %d; repeated links merged: %d.", name, loops, repeats)
    return graph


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

"""A graph's nodes, links and weights as the user gave them, with any loops and repeats."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log, suggest
from ..tables.cells import Table
from ..tables.containers import as_list
from ..tables.frames import with_index
from ..tables.numbers import is_number
from ..tables.options import file_options
from ..tables.roles import Columns
from .edge_lists import TWO_SIDES, with_link_header
from .graph_formats import from_adjacency
from .link_columns import find_ends, named_ends, time_columns


class Listed(NamedTuple):
    """Nodes, pairs of them, and a weight for each pair if weights are wanted."""

    nodes: Iterable[Hashable]
    pairs: list[Any]
    weights: np.ndarray | None = None


def list_links(source: Any, opened: Any, name: str, weight: Any) -> Listed:
    """The links of a `Table`, a NetworkX graph or a list, which was `opened` from `source`.

    Args:
        weight: The name of the weights, True to look for them, or False to ignore them.
    """
    if isinstance(opened, Table) and _is_adjacency_list(opened):
        skipped = bool(file_options(name).header) and not opened.header
        opened = from_adjacency(opened.rows[skipped:])
    if isinstance(opened, Table):
        return _from_table(source, opened, weight)
    if isinstance(opened, nx.Graph):
        return _from_networkx(opened, name, weight)
    return _from_rows(opened, name, weight is not False)


def column_labels(source: Any, table: Table, index: int) -> list[Hashable | None]:
    """A column's cells, with None for empty ones: text from a file, values from a DataFrame."""
    texts = table.column(index)
    if not isinstance(source, pd.DataFrame):
        return [text or None for text in texts]
    values = with_index(source).iloc[np.array(table.lines) - 1, index].tolist()
    return [plain_label(value) if text else None for value, text in zip(values, texts, strict=True)]


def plain_label(value: Any) -> Hashable:
    """One empty cell turns a column of whole numbers into floats. This turns them back."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _from_rows(source: Any, name: str, weighted: bool) -> Listed:
    if isinstance(source, Mapping) and not isinstance(as_list(source), list):
        raise InputError(
            f"{name} is a dict. Give nx.Graph({name}) if it holds each node's neighbours, or "
            f"pd.DataFrame({name}) if it holds columns."
        )
    if not isinstance(rows := as_list(source), list | tuple):
        raise InputError(f"{name}={brief(source)} is not a graph, a path or a DataFrame.")
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) != 2 + weighted:
            raise InputError(
                f"{name} holds {brief(row)}, which is not a pair of nodes"
                f"{' and a weight' * weighted}. Give such rows, or a NetworkX graph: "
                "nx.from_numpy_array makes one of a matrix."
            )
    pairs = [row[:2] for row in rows]
    weights = _as_weights([row[2] for row in rows], name) if weighted else None
    return Listed((node for pair in pairs for node in pair), pairs, weights)


def _from_networkx(graph: nx.Graph, name: str, weight: Any) -> Listed:
    if graph.is_directed():
        log.warning("%s is directed; its links are taken to run both ways.", name)
    links, stated = list(graph.edges(data=True)), file_options(name).roles.get("weight", [None])[0]
    numeric = {
        key: None
        for *_, data in links
        for key, value in data.items()
        if key == "weight" or (key != "id" and isinstance(value, int | float | np.number))
    }
    weights = None
    if weight is not False:
        usual = "weight" if len(numeric) != 1 else next(iter(numeric))
        key = (stated or usual) if weight is True else weight
        if links and not any(key in data for *_, data in links):
            raise InputError(f"{name} has no edge attribute {brief(key)}. {suggest(key, numeric)}")
        weights = _as_weights([data.get(key) for *_, data in links], name)
    elif numeric or stated:
        log.warning(
            "%s: every link counts alike; weights (%s) are not used.", name, brief([*numeric])[1:-1]
        )
    return Listed(graph.nodes, [link[:2] for link in links], weights)


def _from_table(source: Any, table: Table, weight: Any) -> Listed:
    table = with_link_header(table)
    weighted = weight is not False
    columns = Columns(table, "graph", {} if isinstance(weight, bool) else {"weight": weight})
    for role in columns.stated & {"person", "context"}:
        raise InputError(f"{table.source} is read as links here, so ::{role}= has no use.")
    if not columns.stated and not columns.options.value("layout") and not named_ends(table):
        _refuse_matrix(columns)
    find_ends(columns)
    columns.take(time=time_columns(columns))
    timed = any(role in columns for role in ("time", "start", "end"))
    columns.layout = "a list of timed links" if timed else "a list of links"
    ends = [column_labels(source, table, columns[role]) for role in ("source", "target")]
    # pandas writes 7 as 7.0 in a column that has an empty cell.
    names = {*ends[0], *ends[1]}
    twins = {x: x[:-2] for x in names if isinstance(x, str) and re.fullmatch(r"\d+\.0", x)}
    if not names.isdisjoint(twins.values()):
        ends = [[twins.get(x, x) if isinstance(x, str) else x for x in side] for side in ends]
    if table.header[:2] == TWO_SIDES:
        sides = zip(("left", "right"), ends, strict=True)
        ends = [[x and f"{side} {x}" for x in labels] for side, labels in sides]
    rows = [
        i for i, (a, b) in enumerate(zip(*ends, strict=True)) if a is not None and b is not None
    ]
    unused = [i for i in columns.free if i or table.header[:1] != ("",)]
    weights = None
    if weighted:
        columns.by_header("weight", ["weight", "weights"])
        numeric = [i for i in unused if table.holds(is_number, i)]
        chosen = columns.choose("weight", numeric, "does not say which column holds the weights")
        weights = table.numbers([chosen])[rows, 0]
    if timed or (not weighted and (unused or "weight" in columns)):
        ignored = " and ".join(["times"] * timed + ["weights"] * (not weighted))
        message = "%s: %s are the nodes; %s are not used."
        log.warning(
            message, table.source, columns.label(columns["source"], columns["target"]), ignored
        )
    nodes = (node for node in ends[0] + ends[1] if node is not None)
    return Listed(nodes, [(ends[0][i], ends[1][i]) for i in rows], weights)


def _is_adjacency_list(table: Table) -> bool:
    """Rows of a node and its neighbours can pass for links with weights, so they must be stated."""
    options, rows = file_options(table.source), table.rows
    layout = options.value("layout")
    if layout is None and ".adjlist" in options.path:
        layout = "adjacency"
    if layout is None and all(row[0].endswith(":") for row in rows):
        layout = "adjacency"
    if layout == "adjacency":
        Columns(table, "graph").layout = "an adjacency list"
    if layout or options.roles or options.header or table.header or table.width < 3:
        return layout == "adjacency"
    firsts, further = set(table.column(0)), [cell for row in rows for cell in row[2:]]
    if len(firsts) == len(rows) > 1 and all(len(set(row)) == len(row) for row in rows):
        names, ragged = firsts | set(table.column(1)), len({len(row) for row in rows} - {1}) > 1
        share = sum(cell in (names if ragged else firsts) for cell in further) / len(further)
        if share == 1 or (ragged and (share >= 0.3 or len({len(row) for row in rows} - {1}) > 2)):
            readings = [{"layout": "adjacency"}, {"layout": "edges"}]
            problem = "could list each node's neighbours, or links with further columns"
            raise Columns(table, "graph").doubt(problem, readings)
    return False


def _refuse_matrix(columns: Columns) -> None:
    table = columns.table
    rows, width = len(table.rows), max(map(len, table.rows))
    if width < 3 or not -1 <= rows - width <= 0:
        return
    cells = {cell for row in table.rows for cell in row[width - rows :]}
    inner = {cell for row in table.rows[1:] for cell in row[1:]}
    top = table.header or table.rows[0]
    mirrored = list(top[1:]) == table.column(0)[1 - len(top) :]  # the same names on both sides
    binary = cells <= {"0", "1", "0.0", "1.0", ""}
    if binary or ((width > 4 or mirrored) and all(map(is_number, inner - {""}))):
        problem = "looks like a matrix. Give a row for each link, or say that these rows are links"
        raise columns.doubt(problem, [{"layout": "edges"}])


def _as_weights(values: list[Any], name: str) -> np.ndarray:
    try:
        return np.array(values, float).reshape(len(values))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} has a weight that is not a number: {error}.") from None

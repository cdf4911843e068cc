"""Flows between own places, from an edge list or a matrix, matched to the places by name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, read_rows, read_table, simplified
from ..tables.frames import with_index
from ..tables.names import name_text
from ..tables.numbers import is_number
from ..tables.options import file_options, source_name
from ..tables.roles import Columns
from .flow_forms import COLUMNS, DESTINATIONS, ORIGINS, as_rows, refuse_bare_matrix
from .link_columns import overlap
from .places import read_places
from .populations import (
    Numbers,
    Where,
    head_counts,
    matrix_entries,
    matrix_table,
    positions,
    without_margins,
)

_PEOPLE = ("commuters", "trips", "travellers", "travelers", "workers", "passengers", "people")
_FLOWS: tuple[str, ...] = (
    "flow",
    "flows",
    *_PEOPLE,
    "count",
    "weight",
    "volume",
    "value",
    "number",
    "total",
    "n",
)
_FLOWS += ("amount", "persons", "migrants", "movements", "journeys", "jobs", "freq")
_DISTANCES = ("distance", "distancekm", "dist", "km")
_NOT_FLOWS = r"dist|km|mile|time|minute|duration|cost|share|percent|pct|%|prob|year|date"
_DRAINED = 0.8  # of a place's outflow, below which its inflow gets a warning


@dataclass
class _Entries:
    """Flows whose ends are positions among the places."""

    origins: np.ndarray
    destinations: np.ndarray
    flows: np.ndarray
    where: Where
    distances: np.ndarray | None = None


# The names that a source uses, and a function that reads it once the places are known.
_Source = tuple[set[str], Callable[[list[str]], _Entries]]


def read_geography(places: Any, flows: Any, flows_are: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The places, and `origin`, `destination`, `flow` and any `distance`, sorted by name."""
    # Trips per step need not be whole.
    source = as_rows(flows)
    labels, match = open_flows(source, head_counts if flows_are == "commuters" else Table.numbers)
    places = read_places(places, labels)
    names, sizes = places["name"].tolist(), places["population"].to_numpy()
    if not file_options(source_name(flows, "")).roles:
        refuse_bare_matrix(source if isinstance(source, Table) else flows, names)
    entries = match(names)
    _check(entries, names, sizes, flows_are)

    pairs = entries.origins.astype(np.int64) * len(names) + entries.destinations
    distinct, first, merged = np.unique(pairs, return_index=True, return_inverse=True)
    if len(distinct) < len(pairs):
        again = int(np.argmax(first[merged] != np.arange(len(pairs))))
        log.warning(
            "%s repeats a pair of places. Such rows (%d) are added to the earlier ones.",
            *(entries.where(again), len(pairs) - len(distinct)),
        )
    # A table that was read before has had its warning, which a sweep would repeat for every run.
    read_before = isinstance(flows, pd.DataFrame) and flows.attrs.get("flows_are") == flows_are
    if flows_are == "trips" and not read_before:
        _warn_of_draining(entries, names, sizes)
    kind = pd.CategoricalDtype(names)
    ends = [pd.Categorical.from_codes(x, dtype=kind) for x in np.divmod(distinct, len(names))]
    totals = np.bincount(merged, entries.flows, len(distinct)).astype(float)
    columns = dict(zip(COLUMNS, [*ends, totals], strict=True))
    if entries.distances is not None:
        columns["distance"] = entries.distances[first]
    table = pd.DataFrame(columns)
    table.attrs["flows_are"] = flows_are
    return places, table


def open_flows(source: Any, read_numbers: Numbers = Table.numbers) -> _Source:
    """What `as_rows` gave, as an edge list or a matrix."""
    if isinstance(source, pd.DataFrame):
        top = read_table(source.head(3), "flows") if len(source) else None
        name, frame = source_name(source, "flows"), with_index(source)
        columns = _edge_columns(top or Table(name, [], [], tuple(map(str, frame.columns))))
        cells = [frame.iloc[:, i] for i in columns]
        if (
            columns
            and all(x.dtype.kind in "iuf" for x in cells[2:])
            and not file_options(name).missing
        ):
            # Straight from the columns: a million rows as text would take seconds.
            numbers = [x.to_numpy(float, na_value=np.nan) for x in cells[2:]]
            return _edge_list(cells[:2], numbers, lambda row: f"flows, row {row + 1}")
        table = read_table(source, "flows") if columns else matrix_table(source, "flows")
    elif file_options((source := read_rows(source, "flows")).source).roles:
        table = read_table(source, "flows")
    else:
        table = read_table(source, "flows", header=True)

    tops, sides = (
        {name_text(cell).casefold() for cell in cells}
        for cells in (table.header[1:], table.column(0))
    )
    corner, stated = "".join(table.header[:1]), file_options(table.source).roles
    columns = [] if table.header and tops <= sides and not stated else _edge_columns(table)
    if not columns and len(table.header) == 3 and is_number(table.header[2]) and corner:
        # Three columns with no header, or a matrix of two numbered places?
        names_a_place = is_number(corner) or corner in {*sides, *table.column(1)}
        if (names_a_place or not tops <= sides) and not isinstance(source, pd.DataFrame):
            columns = _edge_columns(table := read_table(source, "flows", header=False))
    if columns:
        if len(table.rows) > 1 and not table.column(max(columns[:2]))[-1]:
            table = without_margins(table, [], matrix=False)
        ends = [np.array(table.column(i), dtype=object) for i in columns[:2]]
        numbers = [read_numbers(table, columns[2:3]), *(table.numbers([i]) for i in columns[3:])]
        return _edge_list(ends, [x[:, 0] for x in numbers], table.where)
    repeats = len(set(table.column(0))) < len(table.rows) > len(tops) + 1  # as in no matrix
    if not table.header or (corner and (repeats or not tops & sides)):
        raise _which_columns(read_table(source, "flows"))
    return tops | sides, lambda names: _matrix(table, names, read_numbers)


def _edge_columns(table: Table) -> list[int]:
    """Origin, destination, flow and perhaps distance; none if nothing says that it is a list."""
    columns = Columns(table, "flows")
    if not table.header and columns.width == 3:
        columns.take(
            **dict(zip((x for x in COLUMNS if x not in columns), columns.free, strict=False))
        )
    ends = [columns.by_header("origin", ORIGINS), columns.by_header("destination", DESTINATIONS)]
    if not all(ends) and not columns.stated:
        return []
    columns.by_header("flow", _FLOWS)
    columns.by_header("distance", _DISTANCES)
    for role in COLUMNS[:2]:
        if role not in columns and (len(columns.free) > 1 or "flow" not in columns):
            raise _which_columns(table)
        columns.choose(role, columns.free, f"has no column for the {role}")
    others = [i for i in columns.free if table.header[i : i + 1] != ("",)]
    if len(others) == 1 and not re.search(_NOT_FLOWS, table.label(others[0]).casefold()):
        columns.take(flow=others)
    if "flow" not in columns:
        problem = "does not say which column counts the people"
        raise columns.doubt(problem, [{"flow": index} for index in others])
    columns.layout = "a list of flows"
    return [columns[role] for role in (*COLUMNS, "distance") if role in columns]


def _which_columns(table: Table) -> InputError:
    """Even where the cells show the two places, they cannot show which way the people go."""
    columns = Columns(table, "flows")
    pairs = sorted(combinations(range(min(columns.width, 12)), 2), key=lambda x: -overlap(table, x))
    readings = [
        {"origin": origin, "destination": destination, "flow": flow}
        for pair in pairs[:1]
        for flow in range(columns.width)
        if flow not in pair and table.holds(is_number, flow)
        for origin, destination in (pair, pair[::-1])
    ]
    problem = (
        "does not say which columns are the origin, the destination and the flow. A matrix needs "
        "the names of the places along both sides"
    )
    return columns.doubt(problem, readings)


def _edge_list(ends: Sequence[Any], numbers: Sequence[np.ndarray], where: Where) -> _Source:
    def match(names: list[str]) -> _Entries:
        origins, destinations = (positions(cells, names, where, "places") for cells in ends)
        return _Entries(origins, destinations, numbers[0], where, *numbers[1:])

    return {name_text(name) for cells in ends for name in pd.unique(cells).tolist()}, match


def _matrix(table: Table, names: list[str], read_numbers: Numbers) -> _Entries:
    sides, tops, cells = matrix_entries(table, names, "places", read_numbers)
    rows, columns = np.nonzero(np.nan_to_num(cells))
    origins, destinations = sides[rows], tops[columns]
    if _has_destinations_in_rows(table):
        log.warning("%s is read from column to row, as its labels say.", table.source)
        origins, destinations = destinations, origins
    return _Entries(origins, destinations, cells[rows, columns], lambda i: table.where(rows[i]))


def _has_destinations_in_rows(table: Table) -> bool:
    """A DataFrame's index names its rows, but a file's corner cell could name either side."""
    rows, both_named, _ = table.header[0].partition("\\")
    if simplified(rows) not in DESTINATIONS:
        return False
    if not both_named and file_options(table.source).path != "flows":
        raise InputError(
            f"{table.source}: the corner cell {rows!r} could mean the rows or the columns. Write "
            "origin\\destination there if the rows are origins, or else destination\\origin."
        )
    return True


def _check(entries: _Entries, names: list[str], sizes: np.ndarray, flows_are: str) -> None:
    origins, flows = entries.origins, entries.flows
    for row in np.flatnonzero(~(np.isfinite(flows) & (flows >= 0)))[:1]:
        fault = "missing" if np.isnan(flows[row]) else f"{flows[row]:g}"
        raise InputError(
            f"{entries.where(row)}: the flow from {brief(names[origins[row]])} to "
            f"{brief(names[entries.destinations[row]])} is {fault}. "
            "Give a number that is not negative."
        )
    away = flows * (origins != entries.destinations)
    limits = sizes * (1 + 1e-9)
    for place in np.flatnonzero(np.bincount(origins, away, len(names)) > limits)[:1]:
        rows = np.flatnonzero(origins == place)
        running = np.cumsum(away[rows])
        raise InputError(
            f"{entries.where(rows[np.argmax(running > limits[place])])}: with this row, "
            f"{brief(names[place])} has more {flows_are} ({running[-1]:,.10g} in all) than "
            f"residents ({sizes[place]:,}). Correct the flows or the population"
            + (", and count trips per step." if flows_are == "trips" else ".")
        )


def _warn_of_draining(entries: _Entries, names: list[str], sizes: np.ndarray) -> None:
    away = entries.flows * (entries.origins != entries.destinations)
    lost = np.bincount(entries.origins, away, len(names))
    gained = np.bincount(entries.destinations, away, len(names))
    if len(drained := np.flatnonzero(gained < _DRAINED * lost)):
        worst = drained[np.argmax((lost - gained)[drained] / sizes[drained])]
        log.warning(
            "Unbalanced trips will drain %d of the places: %r loses %.6g of its %d people per "
            "step and gains %.6g. Add the return trips, or take the flows as commuters.",
            *(len(drained), names[worst], lost[worst], sizes[worst], gained[worst]),
        )

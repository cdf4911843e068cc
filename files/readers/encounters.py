"""Timed records of who met whom, as arrays."""

import hashlib
import os
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ..memory import require_memory
from ..tables.blocks import Block, distinct, open_blocks
from ..tables.cells import odd_people
from ..tables.containers import as_list, from_columns
from ..tables.frames import cell_text
from ..tables.names import name_text
from ..tables.options import source_name
from ..tables.roles import Columns
from .edge_lists import TWO_SIDES, links_table, with_link_header
from .encounter_times import Times
from .graphs import sorted_labels
from .link_columns import find_ends, find_times
from .listed_links import plain_label

_NOBODY = -1
_BYTES_PER_ROW = 40  # beyond what is held already, while the rows are put in order


class Encounters(NamedTuple):
    """Who met whom and when, in an order that no order of input affects: by time, then people.

    Attributes:
        labels: Sorted; a person's number is their place here.
        pairs: (R, 2) numbers of people, the smaller first.
        starts: (R,) in the record's own unit; for dates and times of day, in seconds.
        ends: (R,) for a record of spells, and otherwise empty.
        dated: Whether the times are seconds since 1970.
    """

    labels: list[Hashable]
    pairs: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    dated: bool

    def content_digest(self) -> list[Any]:
        """What stands for the record in a sweep's seeds. As a table, it would be slow to hash."""
        digest = hashlib.sha256(np.ascontiguousarray(self.pairs, "<i4").data)
        for times in (self.starts, self.ends):
            digest.update(np.ascontiguousarray(times, "<f8").data)
        return [self.labels, len(self.starts), self.dated, digest.hexdigest()]


def read_encounters(source: Any, name: str = "encounters") -> Encounters:
    """Read rows of a time and two people, or of a start, an end and two people.

    A list of rows has them in that order. Rows that repeat are kept, as each is a meeting.
    """
    match source:
        case tuple([list(), np.ndarray(), np.ndarray(), np.ndarray(), bool()]):  # read before
            return Encounters(*source)
    name = source_name(source, name)
    source = name if isinstance(source, str | os.PathLike) else _as_frame(source, name)
    columns, blocks = open_blocks(source, name, lambda top: _settle(top, name))
    numbers: dict[Hashable, int] = {}
    clocks = [Times(columns, role) for role in ("time", "start", "end") if role in columns]
    gathered = bytearray()  # it grows in place, where a list of pieces would be held twice
    for block in blocks:
        ends = [_number_people(block, columns, role, numbers) for role in ("source", "target")]
        gathered += np.column_stack(ends).data
        for clock in clocks:
            clock.add(block)
    pairs = np.frombuffer(gathered, np.int32).reshape(-1, 2)
    require_memory(_BYTES_PER_ROW * len(pairs), f"Reading {name}", "Cut it down.")

    labels = sorted_labels(numbers, name)
    if remark := odd_people(labels):
        log.warning("%s: %s", name, remark)
    places = np.array([*np.argsort([numbers[label] for label in labels]), _NOBODY], np.int32)
    for piece in np.array_split(pairs, 1 + len(pairs) // 2**18):
        piece[:] = np.sort(places[piece], axis=1)
    if len({clock.dated for clock in clocks}) > 1:
        raise InputError(f"{name}: of the start and the end, only one is a date. Write them alike.")
    return _in_order(name, labels, pairs, [clock.finish() for clock in clocks], clocks[0].dated)


def _in_order(
    name: str, labels: list[Hashable], pairs: np.ndarray, times: list[np.ndarray], dated: bool
) -> Encounters:
    for row in np.flatnonzero(times[-1] < times[0])[:1]:
        people = " and ".join(brief(labels[number]) for number in pairs[row])
        raise InputError(
            f"{name}: spell {row + 1:,}, of {people}, ends before it starts. Correct it. If it "
            "runs over midnight, give its dates too."
        )
    order = np.lexsort((pairs[:, 0] * np.int64(len(labels)) + pairs[:, 1], *times[::-1]))
    if (alone := (pairs[:, 0] == pairs[:, 1]) | (pairs[:, 0] == _NOBODY)).any():
        log.warning("%s: rows without two different people, dropped: %d.", name, alone.sum())
        order = order[~alone[order]]
    if not len(order):
        raise InputError(f"{name} has no row with two different people.")
    for index in range(len(times)):
        times[index] = times[index][order]
    return Encounters(labels, pairs[order], times[0], (*times, np.empty(0))[1], dated)


def _as_frame(source: Any, name: str) -> pd.DataFrame:
    if isinstance(source := from_columns(source, name), pd.DataFrame):
        return source
    rows = source if isinstance(source, np.ndarray) else as_list(source)
    if isinstance(rows, np.ndarray):
        widths = set(rows.shape[1:]) if rows.ndim == 2 else set()
    else:
        listed = isinstance(rows, list | tuple) and all(isinstance(x, list | tuple) for x in rows)
        widths = set(map(len, rows)) if listed else set()
    if widths not in ({3}, {4}):
        raise InputError(
            f"{name}={brief(source)} is not a timed record. Give a path, a DataFrame, or rows of "
            "(time, person, person) or (start, end, person, person)."
        )
    times = ["time"] if widths == {3} else ["start", "end"]
    return pd.DataFrame(rows, columns=[*times, "source", "target"])


def _settle(content: Any, name: str) -> Columns:
    """The columns, from the first rows of a record."""
    columns = Columns(table := with_link_header(links_table(content, name)), "encounters")
    find_ends(columns, timed=True)
    find_times(columns)
    columns.layout = "a timed record" if "time" in columns else "a record of spells"
    if columns.free or not table.header:
        roles = ", ".join(f"{role}: {columns.label(*x)}" for role, x in columns.roles.items())
        log.warning(
            "%s is read as %s.%s", name, roles, " The rest is not used." * bool(columns.free)
        )
    return columns


def _number_people(
    block: Block, columns: Columns, role: str, numbers: dict[Hashable, int]
) -> np.ndarray:
    """Each row's person, numbered in the order in which `numbers` has met them."""
    try:
        codes, names, where = distinct(block.column(columns[role]), block.where)
    except TypeError as error:
        raise InputError(
            f"{columns.table.source} holds an {error}. Name people with text."
        ) from None
    if columns.table.header[:2] == TWO_SIDES:
        names = [name and f"{'left' if role == 'source' else 'right'} {name}" for name in names]
    found, missing = np.array(list(map(numbers.get, names)), float), columns.options.missing
    for code in np.flatnonzero(np.isnan(found)).tolist():
        if cell_text(names[code]) not in ("", *missing):
            label = (name_text if isinstance(names[code], str) else plain_label)(names[code])
            found[code] = numbers.setdefault(label, len(numbers))
        elif missing:
            found[code] = _NOBODY
        else:
            raise InputError(f"{where(code)} lacks a person. Fill it in, or remove the row.")
    return found.astype(np.int32)[codes]

"""How a file is read, by the very readers that runs use."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..files.readers import affiliations, flow_forms, flows, groups, places
from ..files.readers.cases.case_times import time_like
from ..files.readers.changes import read_changes
from ..files.readers.edge_lists import TWO_SIDES, links_table
from ..files.readers.encounters import read_encounters
from ..files.readers.graph_formats import read_format
from ..files.readers.link_columns import likeness, named_ends
from ..files.readers.populations import head_counts
from ..files.readers.preferences.preference_layout import CHOICE
from ..files.readers.preferences.preference_lists import read_side, settle
from ..files.readers.preferences.preference_matrices import read_matrix
from ..files.readers.preferences.preflib import PREFLIB
from ..files.tables.cells import Table, read_file, read_table, simplified, words
from ..files.tables.dates import is_likely_date
from ..files.tables.frames import cell_text
from ..files.tables.names import name_text
from ..files.tables.numbers import is_number
from ..files.tables.options import KINDS, file_options
from ..files.tables.packed import read_blocks
from ..files.tables.roles import watching
from ..specs.core.errors import InputError, each_note_once, log
from .outbreaks import outbreaks

# The totals, the header of the rows as read, and those rows.
Read = tuple[dict[str, Any], list[str], Iterable[Iterable[Any]]]

_ROWS = 5


class Inspection(NamedTuple):
    """What a reader made of a file."""

    kind: str
    layout: str
    columns: list[tuple[str, str, str]]  # each one's header, role and first cell
    totals: dict[str, Any]
    rows: list[list[str]]  # a header, and the first rows as read


def inspect_file(path: str, kind: str | None = None) -> Inspection:
    """Read a file as one of `KINDS`; by default as the one that it looks like."""
    kind = kind or _guess(path)
    with watching() as seen, each_note_once():
        totals, header, rows = _READERS[kind](path)
    settled = next((columns for columns in seen if columns.layout), None)
    described = []
    if settled is not None and (table := settled.table).rows:
        roles = {index: role for role, indices in settled.roles.items() for index in indices}
        other = (
            "values"
            if "matrix" in settled.layout or kind == "changes"
            else "not used"
            if roles
            else ""
        )
        headers, first = [*table.header, *[""] * table.width], [*table.rows[0], *[""] * table.width]
        described = [(headers[i], roles.get(i, other), first[i][:30]) for i in range(table.width)]
    return Inspection(
        kind,
        settled.layout if settled else "lists of names, best first",
        described,
        {name: x.item() if isinstance(x, np.generic) else x for name, x in totals.items()},
        [header, *(list(map(cell_text, row)) for row in islice(rows, _ROWS))],
    )


def _guess(path: str) -> str:
    """By the options, the format, the headers and then the cells. Only `inspect` has to guess."""
    options = file_options(path)
    kinds = [x for x, names in KINDS.items() if {*options.roles, *options.others} <= set(names)]
    log.disabled, was_disabled = True, log.disabled  # the reader will give the same notes
    try:
        return next((x for x in _clues(path) if x in kinds), (kinds or ["graph"])[0])
    finally:
        log.disabled = was_disabled


def _clues(path: str) -> Iterable[str]:
    start = next(read_blocks(path), b"")
    if b'"features"' in start[:5000]:
        return ["places"]
    if PREFLIB.search(file_options(path).path) or b"# DATA TYPE:" in start[:5000]:
        return ["preferences"]
    is_long = len(start) > 2**21 and b"\n" in start and not re.match(rb"PK|PAR1|\xff\xfe", start)
    content = start[: start.rfind(b"\n")].decode(errors="replace") if is_long else read_file(path)
    if isinstance(content, str):
        with suppress(InputError):
            if re.match(r"(#.*\n)*(?!#)[^,;\t\n]+(?<!\d\d):( |$)", content):
                return ["preferences", "graph"]
            if not read_format(content, path):
                return _clues_of_table(links_table(content, path))
        return ["graph"]
    return _clues_of_table(content)


def _clues_of_table(table: Table) -> list[str]:
    """The kinds that a table looks like, the likeliest first."""
    table = table.with_rows(range(min(len(table.rows), 20_000)))
    top, width, bare = table.rows[0], table.width, not table.header
    headed = table.with_header() if bare and len(table.rows) > 1 else table
    said = set().union(*map(words, headed.header))
    numbers = bare and all(map(is_number, top))
    ends = bool(named_ends(headed)) or headed.header[:2] == TWO_SIDES
    alike = [likeness(table, (index, index + 1)) > 0.1 for index in range(min(width, 6) - 1)]
    dated = bool(time_like(headed)) or any(map(is_likely_date, headed.header))
    timed = dated or bool(said & {"time", "start", "onset", "datetime"})
    time_first = (
        bare and is_number(top[0]) and alike[:2] == [False, True] and len(table.rows[-1]) > 2
    )
    routed = headed.find(flow_forms.ORIGINS) and headed.find(flow_forms.DESTINATIONS)
    chosen = any(CHOICE.fullmatch(simplified(name)) for name in headed.header)
    clues = {
        "flows": routed and (not ends or said & {"flow", "commuters", "trips", "destination"}),
        "preferences": chosen or "chooser" in said or "\\" in "".join(headed.header[:1]),
        "contacts": "contacts" in said or (numbers and len(table.rows) == width != 3),
        "encounters": time_first or (timed and (ends or (bare and width == 3 and alike[1]))),
        "graph": ends,
        "cases": dated or "cases" in said or (numbers and not any(alike) and width < 3),
        "groups": said & {"group", "age"} and width == 2 and headed.holds(is_number, 1),
        "places": said & {"population", "pop", "residents", "inhabitants"},
        "affiliations": said & {"person"} and said & {"household", "context", "school"},
    }
    return [*(kind for kind, clue in clues.items() if clue), "graph"]


def _graph(read: Callable[[str, str], Any]) -> Callable[[str], Read]:
    def read_links(path: str) -> Read:
        labels, edges = read(path, "graph")
        alone = len(labels) - len(np.unique(edges))
        totals = {"nodes": len(labels), "links": len(edges), "nodes without links": alone}
        return totals, ["node", "node"], ([labels[a], labels[b]] for a, b in edges)

    return read_links


def _encounters(path: str) -> Read:
    labels, pairs, starts, ends, dated = read_encounters(path)

    def shown(time: float) -> str:
        return cell_text(pd.Timestamp(time, unit="s") if dated else time)

    times = [starts, ends] if len(ends) else [starts]
    totals = {"rows": len(pairs), "people": len(labels)}
    totals |= {"pairs": len(pd.unique(pairs.view(np.int64).ravel()))}
    rows = (
        [*map(shown, when), labels[a], labels[b]]
        for (a, b), *when in zip(pairs, *times, strict=True)
    )
    header = [*(["start", "end"] if len(ends) else ["time"]), "person", "person"]
    return (
        totals | {"first time": shown(starts[0]), "last time": shown(times[-1].max())},
        header,
        rows,
    )


def _cases(path: str) -> Read:
    result = outbreaks(path)
    names = ("series", "periods", "cases", "missing_values", "totals_left_out")
    return {name.replace("_", " "): result.summary[name] for name in names}, *_frame(result.series)


def _places(path: str) -> Read:
    table = places.read_places(path, set()).drop(columns="shape", errors="ignore")
    return {"places": len(table), "people": table["population"].sum()}, *_frame(table)


def _flows(path: str) -> Read:
    labels, match = flows.open_flows(flow_forms.as_rows(path), head_counts)
    found = match(names := sorted(labels - {""}))
    within = found.flows[found.origins == found.destinations].sum()
    ends = ([names[place] for place in x[:_ROWS]] for x in (found.origins, found.destinations))
    totals = {"places": len(names), "flow": np.nansum(found.flows), "flow within places": within}
    totals["missing flows"] = np.isnan(found.flows).sum()
    return totals, flow_forms.COLUMNS, zip(*ends, found.flows, strict=False)


def _groups(path: str) -> Read:
    sizes = groups.read_groups(path)
    return (
        {"groups": len(sizes), "people": sum(sizes.values())},
        ["name", "population"],
        sizes.items(),
    )


def _contacts(path: str) -> Read:
    """With no table of groups at hand, their names are taken from the matrix itself."""
    table = read_table(path, "contacts")
    firsts = list(dict.fromkeys(map(name_text, table.column(0))))
    if len(table.rows) == table.width:
        firsts = list(table.header) or list(map(str, range(table.width)))
    elif len(table.rows) > table.width or len(firsts) < len(table.rows):
        distinct = [
            list(dict.fromkeys(map(name_text, table.column(i)))) for i in range(table.width)
        ]
        firsts = min(distinct, key=lambda cells: abs(len(cells) ** 2 - len(table.rows)))
    matrix = np.array(groups.read_contact_matrix(path, firsts))
    rows = ([name, *row[:_ROWS].round(6)] for name, row in zip(firsts, matrix, strict=True))
    totals = {"groups": len(firsts), "largest sum of a row": matrix.sum(axis=1).max()}
    return totals, ["group", *firsts[:_ROWS]], rows


def _preferences(path: str) -> Read:
    """One side alone, so its names are not checked against the other's."""
    stated, values = file_options(path).roles, ""
    with suppress(InputError):
        table = read_table(path, "men")
        said = {*stated, *map(simplified, table.header)}
        numeric = table.header and all(table.holds(is_number, i) for i in range(1, table.width))
        if said & {"rank", "score", "rating"} or (numeric and not any(map(CHOICE.fullmatch, said))):
            values = "rank" if "rank" in said else "score"
    if values:
        matrix = read_matrix(path, "men", [], values)
        order = np.argsort(matrix.values * (1 if values == "rank" else -1), kind="stable")
        lists = [
            [matrix.columns[i] for i in x if row[i] > 0]
            for x, row in zip(order, matrix.values, strict=True)
        ]
        names = matrix.rows
    else:
        entries = settle(side := read_side(path, "men"), side._replace(entries=[], bare=None))[0]
        names, lists = [x.name for x in entries], [list(chain(*x.groups)) for x in entries]
    totals = {
        "choosers": len(names),
        "candidates": len(set(chain(*lists))),
        "choices": sum(map(len, lists)),
    }
    rows = ([name, ", ".join(map(str, x[:8]))] for name, x in zip(names, lists, strict=True))
    return totals, ["chooser", "first choices"], rows


def _changes(path: str) -> Read:
    table = pd.DataFrame(dict(read_changes(path)[0]))
    return {"rows": len(table), "parameters": table.shape[1] - 1}, *_frame(table)


def _frame(table: pd.DataFrame) -> tuple[list[str], Iterable[Any]]:
    return list(table.columns), table.itertuples(index=False)


_READERS: dict[str, Callable[[str], Read]] = {
    "graph": _graph(affiliations.read_contact_network),
    "encounters": _encounters,
    "affiliations": _graph(affiliations.read_affiliations),
    "cases": _cases,
    "places": _places,
    "flows": _flows,
    "groups": _groups,
    "contacts": _contacts,
    "preferences": _preferences,
    "changes": _changes,
}

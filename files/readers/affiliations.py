"""Who belongs to which context: people are linked if they share one."""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, lookalikes, simplified
from ..tables.containers import as_list
from ..tables.numbers import is_missing
from ..tables.options import file_options
from .edge_lists import column_labels, find_ends, read_links_table
from .graphs import SimpleGraph, graph_of_numbers, read_graph, sorted_labels

MOST_LINKS = 50_000_000

_PEOPLE = ("person", "personid", "people", "individual", "member", "name", "id", "actor", "agent")
_CONTEXTS = ["context", "contextid", "group", "groupid", "affiliation", "place", "location"]
_CONTEXTS += ["household", "householdid", "home", "family", "school", "class", "work", "workplace"]
_CONTEXTS += ["club", "team", "event", "organisation", "organization", "venue"]

Memberships = Iterable[tuple[Hashable, Hashable | None]]


def read_contact_network(source: Any, name: str) -> SimpleGraph:
    """A graph, from whatever `read_graph` takes or from a table headed as one of affiliations."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        return read_graph(source, name)
    table = read_links_table(source, name)
    if (headed := _headed(table)) is not None:
        return _project(_memberships(source, headed), table.source)
    return read_graph(source, name, table)


def read_affiliations(source: Any, name: str) -> SimpleGraph:
    """The graph of a table or a list of (person, context), or a dict from person to contexts."""
    if isinstance(source, Mapping | pd.Series):
        pairs = [
            (person, context)
            for person, own in ((person, as_list(own)) for person, own in source.items())
            for context in ([None, *own] if isinstance(own, list | tuple) else [own])
        ]
        return _project(pairs, name)
    if isinstance(rows := as_list(source), list | tuple):
        for row in rows:
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise InputError(f"{name} holds {brief(row)}, which is not a person and a context.")
        return _project(((person, context) for person, context in rows), name)
    table = read_links_table(source, name)
    if (headed := _headed(table)) is not None:
        return _project(_memberships(source, headed), table.source)
    if max(map(len, table.rows)) != 2:
        raise InputError(
            f"{table.source} needs two columns, a person and a context, or headers that say which "
            "is which: person, and any of context, group, household, school or work."
        )
    if table.header or file_options(table.source).header is not False:
        table = find_ends(table)[0]
    if len(known := table.find(_CONTEXTS)) == 2:
        raise InputError(f"{table.source} has two columns of contexts. Add a column 'person'.")
    order = (1, 0) if known == [0] or table.find(_PEOPLE) == [1] else (0, 1)
    people, contexts = (column_labels(source, table, index) for index in order)
    return _project(zip(people, contexts, strict=True), table.source)


def _headed(table: Table) -> Table | None:
    if not table.header and file_options(table.source).header is False:
        return None
    headed = table if table.header else table.with_header()
    if not (headed.find(_PEOPLE) and headed.find(_CONTEXTS)):
        return None
    if simplified(headed.filled().rows[-1][0]) == "total":
        log.warning("%s holds totals, and is left out.", headed.where(-1))
        return headed.without_row(-1).filled()
    return headed


def _memberships(source: Any, table: Table) -> Memberships:
    """Household 1 and school 1 are different contexts."""
    person, used = table.find(_PEOPLE)[0], table.find(_CONTEXTS)
    if unused := [x for i, x in enumerate(table.header) if x and i != person and i not in used]:
        message = "%s: the columns %s are not used. Head a column `context` to link people by it."
        log.warning(message, table.source, brief(unused))
    people = column_labels(source, table, person)
    for index in used:
        contexts = column_labels(source, table, index)
        if remark := lookalikes(dict.fromkeys(contexts)):
            log.warning("%s: %s", table.source, remark)
        for member, context in zip(people, contexts, strict=True):
            yield member, None if _is_no_context(context) else (index, context)


def _is_no_context(context: Any) -> bool:
    """People whose school is "NA" have none, and do not share one."""
    if isinstance(context, str):
        return is_missing(context.strip())
    return pd.api.types.is_scalar(context) and bool(pd.isna(context))


def _project(memberships: Memberships, name: str) -> SimpleGraph:
    people, members = [], defaultdict(set)
    try:
        for person, context in memberships:
            if person is None and not _is_no_context(context):
                raise InputError(f"{name} has a context with no person. Fill in the row.")
            people += [] if person is None else [person]
            if not _is_no_context(context):
                members[context].add(person)
    except TypeError as error:
        raise InputError(f"{name} holds an {error}. Name people and contexts with text.") from None
    labels = sorted_labels(people, name)
    if remark := lookalikes(labels) or lookalikes(members):
        log.warning("%s: %s", name, remark)
    sizes = [len(group) for group in members.values()]
    if (links := sum(size * (size - 1) // 2 for size in sizes)) > MOST_LINKS:
        raise InputError(
            f"{name} would make {links:,} links, over the limit of {MOST_LINKS:,}: its largest "
            f"context has {max(sizes):,} people. Split it, or use the model `travel`."
        )
    number, by_size = {label: index for index, label in enumerate(labels)}, defaultdict(list)
    for group in members.values():
        by_size[len(group)].append([number[person] for person in group])
    ends = [np.empty((0, 2), np.int32)]
    for size, groups in by_size.items():
        pairs = np.column_stack(np.triu_indices(size, 1))
        ends.append(np.array(groups, np.int32)[:, pairs].reshape(-1, 2))
    return graph_of_numbers(labels, np.concatenate(ends))

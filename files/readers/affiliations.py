"""Who belongs to which context: people are linked if they share one."""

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
from ..tables.roles import Columns
from .edge_lists import with_link_header
from .graphs import SimpleGraph, graph_of_numbers, open_graph, read_graph, sorted_labels
from .link_columns import likeness, named_ends
from .listed_links import column_labels

MOST_LINKS = 50_000_000

_PEOPLE = ("person", "personid", "people", "individual", "member", "name", "id", "actor", "agent")
_CONTEXTS = ["context", "contextid", "group", "groupid", "affiliation", "place", "location"]
_CONTEXTS += ["household", "householdid", "home", "family", "school", "class", "work", "workplace"]
_CONTEXTS += ["club", "team", "event", "organisation", "organization", "venue"]

Memberships = Iterable[tuple[Hashable, Hashable | None]]


def read_contact_network(source: Any, name: str) -> SimpleGraph:
    """A graph, from whatever `read_graph` takes or from a table headed as one of affiliations."""
    opened = open_graph(source, name)
    if isinstance(opened, Table) and _is_headed_as_affiliations(opened):
        return _from_table(source, opened)
    return read_graph(source, name, opened)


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
    if not isinstance(table := open_graph(source, name), Table):
        raise InputError(f"{name}={brief(source)} is not a table of people and their contexts.")
    return _from_table(source, table)


def _headed(table: Table) -> Table | None:
    """The table with its header, if that names a person and a context."""
    if not table.header and file_options(table.source).header is False:
        return None
    headed = table if table.header else table.with_header()
    return headed.filled() if headed.find(_PEOPLE) and headed.find(_CONTEXTS) else None


def _is_headed_as_affiliations(table: Table) -> bool:
    options = file_options(table.source)
    if options.roles or options.others:
        return bool(options.roles.keys() & {"person", "context"})
    if (headed := _headed(table)) is None or named_ends(headed):
        return False
    person, contexts = headed.find(_PEOPLE)[0], headed.find(_CONTEXTS)
    if len(set(headed.column(person))) < len(headed.rows):  # and so it is no roster
        for other in set(range(headed.width)) - {person, *contexts}:
            if likeness(headed, (person, other)) >= 0.25:
                readings = [{"source": person, "target": other}]
                readings += [{"person": person, "context": context} for context in contexts]
                problem = "could list who met whom, or who shares a context"
                raise Columns(headed, "graph").doubt(problem, readings)
    return True


def _from_table(source: Any, table: Table) -> SimpleGraph:
    if (headed := _headed(table)) is None:
        table = with_link_header(table)
    elif simplified((table := headed).rows[-1][0]) == "total":
        log.warning("%s holds totals, and is left out.", table.where(-1))
        table = table.without_row(-1).filled()
    columns = Columns(table, "affiliations")
    columns.layout = "people and their contexts"
    columns.take(person=[i for i in table.find(_PEOPLE) if i in columns.free][:1])
    columns.take(context=[i for i in table.find(_CONTEXTS) if i in columns.free])
    if columns.width == 2 and not columns.roles:
        columns.take(person=0, context=1)
    if not columns.free and "person" not in columns:
        raise InputError(f"{table.source} has only columns of contexts. Add a column 'person'.")
    for role in ("person", "context"):
        columns.choose(role, columns.free, f"does not say which column is the {role}")
    if unused := [i for i in columns.free if i or table.header[:1] != ("",)]:
        message = "%s: not used: %s. To choose what links people, add ::context=NAME for each."
        log.warning(message, table.source, columns.label(*unused[:12]))
    return _project(_memberships(source, columns), table.source)


def _memberships(source: Any, columns: Columns) -> Memberships:
    """Household 1 and school 1 are different contexts."""
    table = columns.table
    people = column_labels(source, table, columns["person"])
    for index in columns.roles["context"]:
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

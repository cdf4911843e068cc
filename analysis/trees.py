"""Who infected whom, as a NetworkX graph."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Literal

import networkx as nx
import pandas as pd

from ..files.result import Result
from ..specs.core.errors import InputError, brief

__all__ = ["Reinfection", "infection_tree"]

_TABLES = {"people": "infections", "contexts": "introductions"}


@dataclass(frozen=True)
class Reinfection:
    """The node for a person's second or later infection, which keeps the tree a tree."""

    person: Hashable
    number: int


def infection_tree(result: Result, between: Literal["people", "contexts"] = "people") -> nx.DiGraph:
    """The tree of a run with `infection_tree=True`, with an edge from each source to its target.

    Nodes are people or contexts. They carry the other columns of the table, such as the `step`
    of infection. First and imported cases are roots, so several of them make a forest.
    """
    if between not in _TABLES:
        raise InputError(f'between={brief(between)} is not allowed: give "people" or "contexts".')
    if _TABLES[between] not in result.tables:
        others = [name for name, table in _TABLES.items() if table in result.tables]
        fix = f'It has one with between="{others[0]}".' if others else "Set infection_tree=True."
        if between == "people" and result.backend == "numba":
            fix += ' A kernel that works on counts knows no people: use backend="mesa".'
        raise InputError(f"This result has no tree between {between}. {fix}")

    tree = nx.DiGraph()
    times: Counter[Hashable] = Counter()
    latest: dict[Hashable, Hashable] = {}
    rows = result.tables[_TABLES[between]].sort_values("step", kind="stable").to_dict("records")
    # A source acts in the state in which it began the step. With substeps, or with events in
    # continuous time, rows follow each other.
    whole_steps = result.parameters.get("substeps", 1) == 1 and not (rows and "event" in rows[0])
    for _, of_step in groupby(rows, itemgetter("step") if whole_steps else id):
        added = {}
        for row in of_step:
            source, target = row.pop("source"), row.pop("target")
            times[target] += 1
            added[target] = target if times[target] == 1 else Reinfection(target, times[target])
            tree.add_node(added[target], **row)
            if source is not None and source is not pd.NA and source == source:
                tree.add_edge(latest.get(source, source), added[target])
        latest |= added
    return tree

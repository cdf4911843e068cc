"""The keywords of `network` that name files or nodes, with those read."""

import datetime
import os
from typing import Any

import numpy as np
import pandas as pd

from ...files.readers.affiliations import read_affiliations, read_contact_network
from ...files.readers.encounters import read_encounters
from ...files.readers.graphs import read_weighted_graph
from ...files.tables.containers import as_list
from ...files.tables.names import name_text
from ...files.tables.options import file_options, source_name
from ...specs.core.errors import InputError, brief, note_once
from ...specs.network import GENERATED
from .network_records import remembered, resolution


def read_network(given: dict[str, Any]) -> dict[str, Any]:
    """In a form that this accepts again unchanged."""
    given = given | (_read_graph(given) if given.get("encounters") is None else _read_record(given))
    if given.get("start") is None:
        return given
    people: Any = given.get("encounters") or given.get("graph")
    labels = getattr(people if given.get("weight") is None else people[0], "labels", ())
    return given | {"start": read_nodes(given["start"], labels)}


def read_nodes(nodes: Any, labels: Any) -> Any:
    """One node, or a list. A flag gives several as "3,4", which may also be one node's name."""
    if isinstance(nodes, str) and "," in nodes:
        names = map(name_text, labels)
        return nodes if name_text(nodes) in names else [x.strip() for x in nodes.split(",")]
    return nodes if isinstance(nodes, frozenset) else as_list(nodes)


def _read_graph(given: dict[str, Any]) -> dict[str, Any]:
    graph, weight = given.get("graph", "random"), given.get("weight")
    generated = isinstance(graph, str) and graph in GENERATED
    if given.get("affiliations") is not None and "graph" in given:
        raise InputError("Both graph and affiliations say who is linked. Give one.")
    if generated and weight is not None:
        raise InputError(f"weight={brief(weight)} needs a `graph` of your own, which has weights.")
    if given.get("affiliations") is not None:
        graph = read_affiliations(given["affiliations"], "affiliations")
        return {"graph": graph, "affiliations": None}
    if generated:
        return {}
    is_word = isinstance(graph, str) and graph.replace("-", "_").isidentifier()
    if is_word and not os.path.exists(graph):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"graph={brief(graph)} is neither a file nor one of {', '.join(GENERATED)}."
        )
    return _read_own_graph(graph, weight)


def _read_own_graph(graph: Any, weight: Any) -> dict[str, Any]:
    match graph:
        case tuple([tuple([list(), np.ndarray()]) as links, np.ndarray()]):  # read with weights
            if weight is None:
                note_once("graph: every link counts alike. To use its weights, give `weight`.")
                graph = links
            elif not isinstance(weight, str):  # a sweep reads a file once for all its numbers
                raise InputError(f'Give weight={brief(weight)} as text: weight="{weight}".')
        case str() | os.PathLike() | pd.DataFrame() if weight is None:
            weight = file_options(source_name(graph, "graph")).roles.get("weight", [None])[0]
    if weight is None:
        return {"graph": read_contact_network(graph, "graph")}
    if isinstance(weight, bool) or not isinstance(weight, str | int | np.integer):
        raise InputError(f"weight={brief(weight)} must name an edge attribute or a column.")
    return {"graph": read_weighted_graph(graph, "graph", str(weight)), "weight": str(weight)}


def _read_record(given: dict[str, Any]) -> dict[str, Any]:
    for name in ("graph", "affiliations", "weight"):
        if given.get(name) is not None and not (
            isinstance(given[name], str) and given[name] == "random"
        ):
            raise InputError(f"encounters says who meets whom, and how often. Leave {name} out.")
    record, interval = read_encounters(given["encounters"]), given.get("interval")
    if interval is None:
        interval = remembered(resolution, record)
    elif isinstance(interval, str | datetime.timedelta | np.timedelta64):
        interval = _in_seconds(interval, record.dated)
    return {"encounters": record, "interval": interval}


def _in_seconds(interval: Any, dated: bool) -> float:
    try:
        return float(interval if isinstance(interval, str) else "")
    except ValueError:
        pass
    try:
        seconds = pd.Timedelta(interval).total_seconds()
    except ValueError:
        raise InputError(
            f'interval={brief(interval)} is neither a number nor a span such as "15min" or "1h".'
        ) from None
    if not dated:
        note_once(f"interval={brief(interval)} takes the times of encounters to be in seconds.")
    return seconds

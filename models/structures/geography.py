"""The contexts of `travel`: as a NetworkX graph for the agents, and as arrays for the kernel."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ...files.readers.places import distances
from ...kernels.metapopulation.commuting import Commutes
from ...kernels.metapopulation.routes import (
    HIERARCHY,
    LATTICE,
    LISTED,
    Routes,
    accumulate,
    search_rings,
)
from ...specs.travel import TravelParameters

_LARGEST_REMEMBERED_GRAPH = 2000  # nodes; a sweep then searches its graph only once


class Flows(NamedTuple):
    """The flows that are travel, sorted by origin, with places as numbers."""

    origin: np.ndarray
    destination: np.ndarray
    people: np.ndarray
    distance: np.ndarray


def context_names(parameters: TravelParameters) -> Sequence[Hashable]:
    """In the order of the arrays. Generated contexts are numbered, a lattice row by row."""
    if parameters.places is not None:
        return parameters.places["name"].tolist()
    return parameters.homes or ()


def context_sizes(parameters: TravelParameters) -> np.ndarray:
    """The people of each context at the start."""
    if parameters.places is not None:
        return parameters.places["population"].to_numpy()
    return np.full(parameters.context_count, parameters.context_size)


def travel_flows(parameters: TravelParameters) -> Flows:
    """Own flows, without those that are empty or stay within a place."""
    table = parameters.flows
    origin, destination = (table[end].array.codes for end in ("origin", "destination"))
    people = table["flow"].to_numpy()
    kept = (origin != destination) & (people > 0)
    origin, destination = origin[kept].astype(np.int32), destination[kept].astype(np.int32)
    if "distance" in table:
        return Flows(origin, destination, people[kept], table["distance"].to_numpy()[kept])
    lengths = distances(parameters.places, origin, destination)
    return Flows(origin, destination, people[kept], lengths)


def build_graph(parameters: TravelParameters, flows: Flows | None) -> nx.Graph:
    """The contexts, each with its `population`. A hierarchy's other nodes are (height, number)."""
    names, side = context_names(parameters), parameters.side
    graph = nx.Graph() if flows is None else nx.DiGraph()
    for name, size in zip(names, context_sizes(parameters).tolist(), strict=True):
        graph.add_node(name, population=size)
    if flows is not None:
        graph.add_edges_from(
            (names[origin], names[destination], {"flow": people, "distance": distance})
            for origin, destination, people, distance in zip(
                *(column.tolist() for column in flows), strict=True
            )
        )
    elif parameters.layout == "graph":
        graph.add_edges_from((names[a], names[b]) for a, b in parameters.geography.edges.tolist())
    elif parameters.layout == "lattice":
        for context in range(side * side if side > 1 else 0):
            row, column = divmod(context, side)
            graph.add_edge(context, row * side + (column + 1) % side)
            graph.add_edge(context, (row + 1) % side * side + column)
    else:
        level = list(names)
        for height in range(1, parameters.depth + 1):
            parents = [(height, number) for number in range(len(level) // parameters.branching)]
            graph.add_edges_from(
                (x, parents[i // parameters.branching]) for i, x in enumerate(level)
            )
            level = list(parents)
    return graph


def build_routes(parameters: TravelParameters, flows: Flows | None) -> Routes:
    """For every geography but commuters. `usual_travel` scales their chances of leaving."""
    count, side = parameters.context_count, parameters.side
    if flows is not None:
        first_ring = np.searchsorted(flows.origin, np.arange(count + 1))
        outflow = np.bincount(flows.origin, flows.people, count)
        leaving = np.minimum(outflow / np.maximum(context_sizes(parameters), 1), 1)
        rings = accumulate(flows.people, first_ring), flows.distance, np.arange(first_ring[-1] + 1)
        return Routes(LISTED, 0, leaving, leaving.max(), first_ring, *rings, flows.destination)

    if parameters.layout == "hierarchy":
        kind, first_ring = HIERARCHY, np.array([0, parameters.depth])
        first_member = parameters.branching ** np.arange(parameters.depth + 1)
        members = np.zeros(0, np.int32)
    elif parameters.layout == "lattice":
        along = np.minimum(np.arange(side), side - np.arange(side))
        away = np.add.outer(along, along).ravel()
        kind, first_ring = LATTICE, np.array([0, away.max()])
        first_member = np.cumsum(np.bincount(away))
        members = np.argsort(away, kind="stable").astype(np.int32)
    else:
        search = _search if count > _LARGEST_REMEMBERED_GRAPH else _remembered_search
        adjacency = (x.astype(np.int64).tobytes() for x in parameters.geography.adjacency())
        kind, (first_ring, first_member, members) = LISTED, search(*adjacency)

    rings_each = np.diff(first_ring)
    distance = np.arange(1.0, first_ring[-1] + 1) - np.repeat(first_ring[:-1], rings_each)
    leaving = np.ones(count) * (rings_each > 0)
    rings = np.empty(0), distance, first_member
    return weigh_rings(
        Routes(kind, side, leaving, leaving.max(), first_ring, *rings, members), parameters
    )


def weigh_rings(routes: Routes, parameters: TravelParameters) -> Routes:
    """The same routes without own flows, for the present `travel_range` and `weighting`."""
    # Taken relative to the nearest ring, the weights cannot all round to 0.
    with np.errstate(over="ignore"):
        weights = np.exp((1 - routes.distance) / parameters.travel_range)
    if parameters.weighting == "destination":
        weights *= np.diff(routes.first_member)
    return routes._replace(cumulative=accumulate(weights, routes.first_ring))


def usual_travel(parameters: TravelParameters, probability: Any) -> Any:
    """The factor on the routes' chances or the commutes' shares, at this `travel_probability`."""
    if parameters.layout == "commuters":
        return float(parameters.away_share > 0)
    return (probability if parameters.places is None else 1) / parameters.substeps


def build_commutes(parameters: TravelParameters, flows: Flows) -> Commutes:
    """For commuters."""
    places, inflows = (
        np.arange(parameters.context_count + 1),
        np.argsort(flows.destination, stable=True),
    )
    return Commutes(
        np.searchsorted(flows.origin, places),
        flows.origin,
        flows.destination,
        commuting_shares(parameters, flows),
        flows.distance,
        np.searchsorted(flows.destination[inflows], places),
        inflows,
    )


def commuting_shares(parameters: TravelParameters, flows: Flows) -> np.ndarray:
    """M_ij of each flow."""
    return parameters.away_share * flows.people / context_sizes(parameters)[flows.origin]


def _search(starts: bytes, neighbours: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return search_rings(np.frombuffer(starts, np.int64), np.frombuffer(neighbours, np.int64))


_remembered_search = lru_cache(maxsize=2)(_search)

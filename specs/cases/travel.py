"""The small worlds on which the two backends of `travel` are tested."""

from typing import Any

from ..core.spec import every_pair
from ..disease.course import COURSES

Case = dict[str, Any]

_PLACES = [
    {"name": "01", "population": 20, "x": 0, "y": 0},
    {"name": "02", "population": 14, "x": 1, "y": 0},
    {"name": "03", "population": 6, "x": 1, "y": 1},
    {"name": "04", "population": 12, "x": 3, "y": 0},
    {"name": "05", "population": 4, "x": 3, "y": 1},
]
# Lopsided, so that a flow read the wrong way round shows. Place 01 sends more people than it has
# routes, and the others few: the kernel draws the two in different ways.
_FLOWS = [
    ("01", "01", 5),
    ("01", "02", 5),
    ("01", "04", 1),
    ("02", "01", 4),
    ("02", "03", 1.5),
    ("03", "01", 1.5),
    ("04", "01", 0.5),
    ("04", "05", 0.5),
    ("05", "04", 0.5),
]
_GRAPH = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f"), ("g", "h")]
_TREE = {"branching": 2, "depth": 3, "context_size": 7, "travel_probability": 0.15}
_LATTICE = {"geography": "lattice", "side": 3, "context_size": 6, "travel_probability": 0.1}
_OWN = {"places": _PLACES, "flows": _FLOWS}

GEOGRAPHY_CASES: tuple[Case, ...] = (
    {**_TREE, "travel_range": 1},
    {**_TREE, "travel_range": 1.5, "weighting": "destination", "start": 5},
    {**_LATTICE, "travel_range": 1.5, "start": 4},
    {
        "geography": _GRAPH,
        "context_size": 8,
        "travel_probability": 0.6,
        "travel_range": 1,
        "weighting": "destination",
    },
    {**_OWN, "flows_are": "trips"},
    {**_OWN, "away_share": 0.8},
)
RESPONSE_CASES: tuple[Case, ...] = (
    {},
    {"travel_reduction": 0.7, "response_step": 1},
    {"max_distance": 1},
    {"close_contexts": True, "closure_threshold": 2, "response_cases": 7},
    {"quarantine": 0.4, "response_step": 1},
    {"travel_reduction": 0.3, "max_distance": 2, "quarantine": 0.2, "response_cases": 6},
)
_DISEASE = {"transmission": 0.8, "recovery": 0.4, "initial_infected": 4}

# In this one an epidemic reaches whatever it can, so an error in the distances of trips shows.
FAR_REACHING: Case = {**_DISEASE, **_TREE, "transmission": 1.5, "travel_range": 3}

LAW_CASES = (
    *({**_DISEASE, **case} for case in every_pair(GEOGRAPHY_CASES, COURSES, RESPONSE_CASES)),
    FAR_REACHING,
)

_TRACED = {"infection_tree": True, "transmission": 1.5}
EDGE_CASES: tuple[Case, ...] = (
    {"depth": 0, "context_size": 1, "travel_probability": 1},
    {"depth": 1, "context_size": 3, "initial_infected": 0, "infection_tree": True},
    {"geography": "lattice", "side": 2, "context_size": 2, "travel_probability": 1, **_TRACED},
    {**GEOGRAPHY_CASES[3], "immunity": False, "start": "c", **_TRACED},
    {**GEOGRAPHY_CASES[4], **RESPONSE_CASES[3], "onset": 0.5, **_TRACED},
    {**GEOGRAPHY_CASES[5], **RESPONSE_CASES[5], "turnover": 0.1, **_TRACED},
    {**GEOGRAPHY_CASES[0], **RESPONSE_CASES[4], "waning": 0.1, **_TRACED},
)

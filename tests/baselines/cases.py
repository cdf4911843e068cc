"""The calls that `record.py` records. A recorded release holds its own copy of them."""

from math import inf

from sojourn.specs import catalog

COURSES = (
    {},
    {"immunity": False},
    {"waning": 0.1},
    {"onset": 0.4},
    {"onset": 0.4, "waning": 0.1, "initial_immune": 0.2},
    {"turnover": 0.05},
)
GRAPHS = ("random", "small-world", "scale-free", "lattice", "identity")
TRACED = {"infection_tree": True, "initial_infected": 3}
GROUPS = {"groups": {"young": 40, "old": 25}, "contacts": [[2, 0.5], [0.8, 1]], "start": "old"}
FAST = {"transmission": 0.9, "recovery": 0.3, "initial_infected": 30}

# Beside the edge cases and the same-law cases of each declaration.
ON_BOTH_BACKENDS = {
    "partnership": [
        {"n": 50, "threshold": 0.8, "disorder": 20},
        {"n": 70, "threshold": 1, "disorder": inf, "durations": True},
        {"n": 30, "every": 4, "burn_in": 3},
    ],
    "pair-sis": [{"n": 100}, {"n": 60, "recombination_rate": 0.3, "recovery_rate": 0.2}],
    "coupled-maps": [{"n": 50, "slope": 1.8}, {"n": 40, "initial_spread": 0.01}],
    "partnership-sis": [{"n": 40, "warm_up": 10, "pairing": x} for x in ("preferences", "random")],
    "dispersal": [{"sites": 11, "preference": 0.5, "correlation_time": x} for x in (0, 3, inf)],
    "well-mixed": [
        *({**who, **course, **TRACED} for who in ({"n": 80}, GROUPS) for course in COURSES),
        {"n": 300, "initial_infected": 5, "steps": None},
    ],
    "travel": [{"depth": 2, "context_size": 8, **TRACED, "transmission": 0.6, "steps": None}],
    "network": [
        *(
            {"graph": graph, "n": 64, "transmission": 0.2, **course, **TRACED}
            for graph in GRAPHS
            for course in COURSES
        ),
        {"n": 100, "sparks": 0.5, "waning": 0.1, "graph_seed": 3},
        {"n": 100, "transmission": 0.1, "initial_infected": 3, "steps": None},
    ],
}

# Kernels draw in other ways for large counts, many contexts, and rare or common events.
ON_NUMBA = {
    "partnership": [
        {"n": 300, "threshold": threshold, "disorder": disorder, "steps": 300, "durations": True}
        for threshold, disorder in ((0.1, 1), (0.5, 1), (0.9, inf))
    ],
    "pair-sis": [{"n": 5000}],
    "coupled-maps": [{"n": 5000}, {"n": 5000, "topology": "global"}],
    "partnership-sis": [{"n": 300, "steps": 200, "pairing": x} for x in ("preferences", "random")],
    "dispersal": [{"preference": 0.5, "sensitivity": x, "steps": 200} for x in (0.5, 1)],
    "well-mixed": [{"n": 10**6, **FAST, **course, "steps": 60} for course in COURSES],
    "travel": [
        *({"depth": 3, **FAST, **course, "travel_probability": 0.03} for course in COURSES),
        {"geography": "lattice", "side": 8, **FAST, "context_size": 5000, "infection_tree": True},
        {"depth": 3, **FAST, "travel_probability": 0.5, "quarantine": 0.3, "response_step": 5},
        {"depth": 3, **FAST, "close_contexts": True, "closure_threshold": 40, "response_step": 0},
        {"initial_infected": 5, "steps": None},
    ],
    "network": [
        *({"n": 2000, "initial_infected": 10, **course, "steps": 60} for course in COURSES),
        {"n": 2000, **FAST, "transmission": 0.7, "infection_tree": True},
        {"n": 2000, **FAST, "transmission": 0.004, "recovery": 0.01, "steps": 200},
        {"preset": "forest-fire", "n": 1000, "steps": 200},
    ],
}

SWEEPS = {
    "partnership": {"grid": {"threshold": [0.3, 0.8]}, "n": 20, "replicates": 2},
    "pair-sis": {"grid": {"infection_rate": (1, 3)}, "n": 40, "sample": "sobol", "samples": 4},
    "coupled-maps": {"grid": [{"coupling": 0.2}, {"slope": 1.5}], "n": 10},
    "partnership-sis": {"grid": {"pairing": ["preferences", "random"]}, "n": 20, "warm_up": 5},
    "dispersal": {"grid": {"migration": (0, 1)}, "sample": "latin-hypercube", "samples": 3},
    "well-mixed": {"grid": {"n": [50, 90], "backend": ["mesa", "numba"]}, "initial_infected": 5},
    "travel": {"grid": {"depth": [1, 2]}, **FAST, "replicates": 2, "common_random_numbers": True},
    "network": {"grid": {"graph": ["random", "lattice"]}, "n": 64, **FAST, "replicates": 2},
}


def calls(model):
    """The name of a function of `sojourn` and its arguments, for each call of one model."""
    spec = catalog.find_spec(model)
    # A chaotic map doubles a rounding error in each step, so its runs are short.
    steps = 10 if model == "coupled-maps" else 20
    declared = [*spec.edge_cases, *(spec.same_law.cases if spec.same_law else ())]
    # Where all are immune the first cases do not fit, and no right answer is there to keep.
    small = [x for x in declared + ON_BOTH_BACKENDS[model] if x.get("initial_immune") != 1]
    runs = [{**case, "backend": backend} for case in small for backend in ("mesa", "numba")]
    for seed, case in enumerate(runs + [{**x, "backend": "numba"} for x in ON_NUMBA[model]]):
        yield "run", {"steps": steps, "seed": seed // 2, **case}
    yield "sweep", {"steps": steps, "seed": 1, **SWEEPS[model]}

"""For each figure, wrong models that between them must overturn every one of its verdicts.

Gross faults show in short runs, so many also cut `steps` or `n`, to save time.
"""

import math
from functools import cache

import numpy as np
from planting import Fault, Replacement, always, scaled

from sojourn.papers.recombination import groups, preferences, two_states
from sojourn.specs.theory.synchrony import critical_coupling, critical_coupling_by_sum

SHORT = {"steps": 10_000, "every": 10_000}


def opposite_tastes(point):
    return {"disorder": 40 if point["disorder"] < 1 else 0.01}


def all_opposite(point):
    threshold = round(0.92 - point["threshold"], 2)
    return {**opposite_tastes(point), "threshold": threshold, "n": 100, "steps": 500, "every": 500}


def swap_kinds(result):
    links = result.tables["durations"]
    links["kind"] = links["kind"].map({"aa": "uu", "au": "au", "uu": "aa"})


def double_durations(result):
    result.tables["durations"]["mean_duration"] *= 2


def one_mean_duration(result):
    links = result.tables["durations"]
    episodes = links["episodes"].to_numpy()
    links["mean_duration"] = 10 * np.random.default_rng(result.seed + 1).gamma(episodes) / episodes


def choosy_if_tastes_are_shared(point):
    return {"threshold": round(1.5 - point["threshold"], 2)} if point["disorder"] < 1 else {}


def on_network(factor):
    def change(point):
        if point["model"] != "network":
            return {}
        return {"transmission": point["transmission"] * factor, "steps": 600}

    return Fault(f"links infect {factor} times as much", change)


def tame_maps(point):
    alone = {"coupling": 0.001} if point.get("topology") == "global" else {}
    return {"slope": 1.05, "n": 1000, **alone}


def obey_the_sum(point):
    at = point["slope"], point.get("swap_probability", 1)
    factor = critical_coupling(*at) / critical_coupling_by_sum(*at)
    return {"coupling": min(point["coupling"] * factor, 1)} if math.isfinite(factor) else {}


def without_b(solve):
    return lambda times, **given: solve(times, **given | {"b": 0})


def reversed_sizes(simulate):
    return lambda size, rate, people, steps, seed: simulate(8 - size, rate, 600, 60, seed)


def other_market(compare):
    once = cache(compare)
    high = {"threshold": 0.5, "recovery_rate": 0.02, "infection_rate": 0.2}
    low = {"threshold": 0.9, "recovery_rate": 0.1, "infection_rate": 0.5}
    return lambda **given: once(**given | (low if given["threshold"] == 0.5 else high))


def short_memory(point):
    return {"correlation_time": 2 - point.get("correlation_time", 1)}


def contexts_in_place_of_mixing(point):
    if point["model"] != "well-mixed":
        return {"travel_probability": 0}
    world = {"model": "travel", "travel_range": 0.65, "travel_probability": 0.006}
    return {**world, "n": None, "replicates": 60}


def reduction_as_share_kept(point):
    return {"travel_reduction": 1 - point.get("travel_reduction", 0)}


def all_or_no_travel(point):
    banned = 1 if "travel_reduction" in point else None
    return {"travel_range": 0.5, "max_distance": None, "travel_reduction": banned}


def on_travel(name, **values):
    return Fault(name, lambda point: values if point["model"] == "travel" else {})


def on_fires(name, **values):
    def change(point):
        if "preset" not in point:
            return {}
        return {"n": {3: 1000, 5: 1024}[point["dimensions"]], "steps": 250_000, **values}

    return Fault(name, change)


def only_the_lattice_travels(point):
    return {"travel_probability": 0.0035 if point.get("geography") == "lattice" else 0}


SUBLINEAR = always("preference is sublinear, and free", sensitivity=0.5, survival=1, steps=500)

FAULTS = {
    "partnership": {
        "fig1": [
            Fault("pickier, at one c", lambda x: {"threshold": 0.9 * x["threshold"], "disorder": 1})
        ],
        "bimodal": [always("lists are random", disorder=40)],
        "fig2": [always("neither r nor c acts", threshold=0.2, disorder=1)],
        "fig3": [Fault("r and c act backwards", all_opposite)],
        "nash": [Fault("c acts backwards", opposite_tastes)],
        "fig4": [always("tastes never differ", disorder=0, steps=500, every=500)],
        "fig5": [Fault("the kinds are swapped", lambda x: SHORT, swap_kinds)],
        "fig6": [
            Fault("the clock runs double", lambda x: SHORT, double_durations),
            always("tastes are shared", disorder=0.2),
            always("all are choosy", threshold=0.2, disorder=0.2),
        ],
        "disorder": [Fault("at small c, r acts backwards", choosy_if_tastes_are_shared)],
        "fig8": [Fault("all couples have one mean duration", lambda x: SHORT, one_mean_duration)],
    },
    "recombination": {
        "static": [on_network(2), on_network(0.4)],
        "lifetime": [
            always("couples recombine", recombination_rate=3, n=1000),
            always("recovery is faster", recovery_rate=1.3, n=10_000),
        ],
        "fig1": [
            always(f"r is always {r}", recombination_rate=r, n=1000, steps=60) for r in (0.25, 10)
        ],
        "onset": [scaled("recombination_rate", 2, n=4000, steps=200)],
        "fig2": [Fault("maps are hardly chaotic", tame_maps), Fault("the sum holds", obey_the_sum)],
        "fig3": [always("q is always small", swap_probability=0.05)],
        "fig4": [Replacement("b does nothing", two_states, "solve_two_state_equations", without_b)],
        "groups": [
            Replacement("sizes are reversed", groups, "prevalence_in_groups", reversed_sizes)
        ],
        "preferences": [
            Replacement("markets are swapped", preferences, "compare_pairing", other_market)
        ],
    },
    "dispersal": {
        "fig1b": [
            always("there is no correlation", correlation_time=0),
            always("good sites grow faster", good_growth=2.5, steps=500),
        ],
        "fig1c": [Fault("τ_c acts backwards", short_memory)],
        "fig2a": [SUBLINEAR],
        "fig2b": [SUBLINEAR],
        "sublinear": [always("preference is superlinear", sensitivity=2, steps=1000)],
        "robustness": [Fault("both", lambda x: SUBLINEAR.change(x) | short_memory(x))],
    },
    "travel": {
        "continuous": [scaled("transmission", 1.5, replicates=4)],
        "threshold": [scaled("transmission", 2), scaled("transmission", 0.5)],
        "bimodal": [always("half are immune", initial_immune=0.5)],
        "range": [always("ξ does nothing", travel_range=0.15)],
        "p0": [always("P does nothing", travel_probability=0.02, depth=3)],
        "flat": [
            on_travel(
                "all travel far",
                travel_range=2,
                travel_probability=0.05,
                initial_infected=20,
                depth=2,
                replicates=150,
            ),
            on_travel("travel is rare", travel_probability=0.0035, replicates=250),
        ],
        "lattice": [
            Fault(
                "the lattice is always critical, and the hierarchy still", only_the_lattice_travels
            )
        ],
        "resurgence": [Fault("the models are swapped", contexts_in_place_of_mixing)],
        "limits": [
            Fault("a reduction is the share kept", reduction_as_share_kept),
            Fault("only frequency acts, and totally", all_or_no_travel),
        ],
    },
    "outbreaks": {
        "networks": [always("all diseases are critical", transmission=0.13, replicates=200)],
        "forest-fire": [
            on_fires("the forest is small", waning=1e-3),
            on_fires(
                "it is full again at each spark",
                waning=5e-3,
                sparks=3e-4,
                transmission=0.3,
                steps=500_000,
            ),
        ],
    },
}

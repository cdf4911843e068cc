"""The search for the best dispersal strategy, its uncertainty, and the paper's report."""

import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_same_result

import sojourn
from sojourn import InputError
from sojourn.agents.dispersal import Site
from sojourn.analysis import strategies
from sojourn.models import Dispersal
from sojourn.papers.dispersal.tails import tail_exponent

RATES = [0.02, 0.05, 0.1, 0.2, 0.5, 1]
SMALL = {"migration": RATES, "preference": [0, 0.5, 0.9], "replicates": 6, "steps": 400, "seed": 1}


def search(**arguments):
    return sojourn.best_strategy(**{**SMALL, **arguments})


def holds(summary, name, value):
    return summary[f"{name}_low"] <= value <= summary[f"{name}_high"]


def made_up(growth, noise, rng, replicates=8):
    """A sweep of a known surface, with a common part and a small own part to its noise."""
    common = rng.normal(0, 1, replicates)

    def sweep(points):
        runs = pd.DataFrame([{**x, "replicate": i} for x in points for i in range(replicates)])
        errors = common[runs["replicate"]] + rng.normal(0, noise, len(runs))
        return runs.assign(log_growth=growth(runs["migration"], runs["preference"]) + errors)

    return sweep


@pytest.mark.parametrize(("time", "best"), [(0, 1), (1, 0.1), (2, 0.05)])
def test_where_only_phi_matters_the_ridge_is_reported(time, best):
    result = search(correlation_time=time, steps=6000, replicates=10)
    summary, ridge = result.summary, result.tables["ridge"]
    assert summary["ridge"] == 1
    assert holds(summary, "random_migration", best)
    assert summary["random_migration_high"] < 4 * summary["random_migration_low"]
    assert summary["migration_high"] == 1
    assert np.allclose(ridge["migration"] * (1 - ridge["preference"]), summary["random_migration"])


@pytest.mark.parametrize(
    ("point", "preference", "growth"),
    [
        ({"survival": 0.95}, 0, 0.464),
        ({"sensitivity": 2}, 0, 0.469),
        ({"sensitivity": 0.5}, 0.9, 0.478),
    ],
)
def test_the_optimum_matches_an_independent_simulation(point, preference, growth):
    summary = search(steps=6000, replicates=10, **point).summary
    assert summary["ridge"] == 0
    assert summary["preference"] == preference
    assert summary["log_growth_low"] - 0.0005 <= growth <= summary["log_growth_high"] + 0.0005


def test_the_surface_on_a_ridge_is_what_its_strategies_really_give():
    surface = search().tables["surface"].set_index(["migration", "preference"])
    grid = {name: SMALL[name] for name in ("migration", "preference")}
    runs = sojourn.sweep(
        "dispersal", grid, replicates=6, steps=400, seed=1, common_random_numbers=True
    )
    means = runs.groupby(list(grid))["log_growth"].mean()
    assert (surface["log_growth"] - means).abs().max(skipna=False) < 1e-9


def test_a_graph_or_own_rules_are_never_taken_for_a_ridge():
    class Restless(Site):
        def migration(self):
            return 1

    assert search(graph=nx.cycle_graph(8)).summary["ridge"] == 0
    own = type("Own", (Dispersal,), {"site_class": Restless})
    result = search(model=own, sites=3, steps=6, migration=[0.1, 0.5], preference=[0, 0.5])
    assert (result.backend, result.summary["ridge"]) == ("mesa", 0)


def test_a_constructor_may_take_arguments_and_edit_the_graph():
    class Cut(Dispersal):
        def __init__(self, link=(0, 1), **kwargs):
            super().__init__(**kwargs)
            self.graph.remove_edge(*link)

    grid = {"migration": [0.1, 0.5], "preference": [0, 0.5], "refinements": 0}
    result = search(model=Cut, link=(1, 2), sites=3, steps=6, **grid)
    assert (result.summary["ridge"], result.parameters["link"]) == (0, (1, 2))


def test_where_nothing_matters_nothing_is_ruled_out():
    result = search(sites=1, sensitivity=2)
    assert result.tables["strategies"]["plausible"].all()
    for name in ("migration", "preference"):
        assert (result.summary[f"{name}_low"], result.summary[f"{name}_high"]) == (0, 1)


def test_few_short_runs_give_a_wide_range():
    rough, fine = search(steps=40, replicates=3), search(steps=4000, replicates=12)
    kept = [result.tables["strategies"]["plausible"].sum() for result in (rough, fine)]
    assert kept[0] > 2 * kept[1]


def test_the_true_best_is_seldom_ruled_out_although_it_seldom_wins():
    rng, trials, missed, won = np.random.default_rng(1), 150, 0, 0
    for _ in range(trials):
        sweep = made_up(lambda q, r: -1e-4 * ((q - 0.2) ** 2 + r), 0.01, rng)
        growths = strategies.explore(sweep, RATES, [0, 0.5], 2)
        missed += not strategies.compare(growths)["plausible"][0, 0.2]
        won += strategies.winner(growths) == (0, 0.2)
    assert missed <= stats.binom.ppf(0.999, trials, 0.01)
    assert won < trials / 2


def test_a_preference_does_not_win_by_falling_nearer_the_peak():
    def near_ridge(q, r):  # best at r = 0, q = 0.15
        return -((q * (1 - r) - 0.15) ** 2) - 1e-4 * r

    sweep = made_up(near_ridge, 1e-8, np.random.default_rng(1))
    growths = strategies.explore(sweep, RATES, [0, 0.4, 0.6, 0.7, 0.9], 0)
    assert strategies.winner(growths) == (0.7, 0.5)
    ranges = strategies.bracket(growths)
    assert ranges["preference"][0] == 0
    assert ranges["migration"][0] <= 0.15 <= ranges["migration"][1]


def test_a_winner_at_the_edge_leaves_the_range_open():
    summary = search(migration=[0.5, 0.7, 1], preference=0).summary
    assert (summary["migration"], summary["migration_low"]) == (0.5, 0)
    assert summary["preference_low"] == summary["preference_high"] == summary["ridge"] == 0


def test_strategies_that_die_out_cannot_win(caplog):
    result = search(bad_growth=0, migration=[0, 0.2, 1], preference=[0, 1])
    lost = result.tables["surface"].query("random_migration == 0")
    assert (lost["extinct"] == 1).all()
    assert (lost["log_growth"] == -math.inf).all()
    assert not lost["plausible"].any()
    assert result.summary["random_migration"] > 0
    assert "died out" in caplog.text


def test_if_all_die_out_none_is_best(caplog):
    summary = search(sites=2, bad_growth=0).summary
    assert summary["extinct"] == 1
    assert all(math.isnan(summary[name]) for name in ("migration", "preference", "log_growth"))
    assert "none is best" in caplog.text


@pytest.mark.parametrize(
    "point",
    [
        {},
        {"graph": nx.cycle_graph(5), "migration": np.array([0.1, 0.3])},
        {"preference": 0.5},
        {"migration": 0.3},
        {"migration": 0.3, "preference": 0},
        {"survival": 0.1, "migration": [0, 1], "bad_growth": 1.9},
        {"sites": 1},
        {"sites": 2, "bad_growth": 0},
        {"bad_growth": 0, "migration": [0, 0.5], "preference": [0, 1], "sensitivity": 2},
    ],
)
def test_a_saved_search_plots_and_runs_again(point, tmp_path):
    result = search(steps=100, **point)
    loaded = sojourn.load(result.save(tmp_path / "best"))
    assert_same_result(sojourn.best_strategy(loaded.model, **loaded.arguments), result)
    figure = loaded.plot()
    figure.draw_without_rendering()
    assert figure.axes[0].has_data()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"migration": [0.1, 2]}, "migration=2 is not allowed"),
        ({"preference": []}, "one or more numbers"),
        ({"preference": "much"}, "preference='much'"),
        ({"replicates": 1}, "replicates=1"),
        ({"steps": 0}, "steps=0"),
        ({"survivl": 1}, "Did you mean 'survival'"),
        ({"model": "partnership"}, "no migration to choose"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        search(**arguments)


def test_the_command_gives_the_same_answer(command, write):
    flags = ["--steps", 400, "--replicates", 6, "--seed", 1, "--preference", "0,0.5,0.9"]
    flags += ["--config", write("grid.toml", f"migration = {RATES}")]
    status, out, _ = command("best-strategy", *flags, "--survival", 0.9, "--json", "--out", "best")
    assert status == 0
    assert json.loads(out)["summary"] == search(survival=0.9).summary
    assert len(sojourn.load("best").tables["surface"]) == 18
    assert "The optimum is a ridge" in command("best-strategy", *flags)[1]
    assert "--correlation-time" in command("best-strategy", "--help")[1]
    status, _, error = command("best-strategy", "--migration", "0.1,7")
    assert status == 2
    assert "migration='7' is not allowed" in error


def test_without_correlation_the_tail_exponent_solves_kestens_equation():
    factors = 0.9 * np.array([2, 0.1]) / 1.43
    assert factors ** tail_exponent(0) @ [0.7, 0.3] == pytest.approx(1)
    assert 1 < tail_exponent(0) < tail_exponent(1) < tail_exponent(2)

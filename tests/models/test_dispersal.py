"""The dispersal model against its equations, and at its extremes."""

import math
import subprocess
import sys
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_mean

import sojourn
from sojourn import InputError
from sojourn.models import Dispersal
from sojourn.specs.dispersal import mean_field

ALONE = 0.7 * math.log(2) + 0.3 * math.log(0.1)  # the growth of a site without migrants
ISLAND = nx.disjoint_union(nx.cycle_graph(4), nx.empty_graph(1))


def run(**arguments):
    return sojourn.run("dispersal", **{"seed": 1, **arguments})


def environments(steps, **arguments):
    """Whether each site is good, from the start to the last step."""
    model = Dispersal(**{"seed": 1, "backend": "numba", **arguments})
    history = [model.state.good.copy()]
    for _ in range(steps):
        model.advance(1)
        history.append(model.state.good.copy())
    return np.array(history)


# The rules


@pytest.mark.parametrize("graph", [nx.complete_graph(6), nx.lollipop_graph(3, 3), ISLAND])
@pytest.mark.parametrize("alpha", [0, 0.5, 0.8, 1, 2])
def test_it_follows_equations_4_and_20(backend, graph, alpha):
    q, r, s, steps = 0.3, 0.6, 0.9, 8
    reach = nx.to_numpy_array(graph) + np.eye(len(graph))
    x, totals, in_good = np.ones(len(graph)), [len(graph)], []
    good = environments(steps, graph=graph)
    for step in range(steps):
        x = x * np.where(good[step], 2, 0.1)
        chosen = reach * x**alpha
        lands = r * chosen / chosen.sum(1)[:, None] + (1 - r) * reach / reach.sum(1)[:, None]
        x = (1 - q) * x + q * s * x @ lands
        totals.append(x.sum())
        in_good.append(x[good[step + 1]].sum() / x.sum())

    strategy = {"migration": q, "preference": r, "survival": s, "sensitivity": alpha}
    result = run(graph=graph, steps=steps, backend=backend, **strategy)
    assert result.series["log_growth"][1:].to_numpy() == pytest.approx(np.diff(np.log(totals)))
    assert result.series["good_share"][1:].to_numpy() == pytest.approx(in_good)
    assert result.tables["sites"]["share"].to_numpy() == pytest.approx(x / x.sum())
    assert result.summary["log_total"] == pytest.approx(math.log(x.sum()))


@pytest.mark.parametrize("time", [0, 0.5, 3, math.inf])
def test_environments_are_stationary_with_the_correlation_time(time):
    bad = ~environments(2, sites=20_001, correlation_time=time)
    assert_mean(bad[0], 0.3)
    assert_mean(bad[2], 0.3)
    for lag in (1, 2):
        expected = 0.21 * math.exp(-lag / time) if time else 0
        assert_mean((bad[0] - 0.3) * (bad[lag] - 0.3), expected)
    # These two sites share the bits of one draw.
    assert_mean((bad[2, :-1:2] - 0.3) * (bad[2, 1::2] - 0.3), 0)


@pytest.mark.parametrize(
    "strategy",
    [
        {"sites": 7, "migration": 0},
        {"sites": 7, "migration": 1, "preference": 1, "sensitivity": 50, "survival": 0.5},
        {"graph": nx.path_graph(7), "preference": 0.5, "good_growth": 9},
    ],
)
def test_environments_depend_on_the_seed_alone(backend, strategy):
    assert (environments(30, backend=backend, **strategy) == environments(30, sites=7)).all()


@given(q=st.floats(0, 1), r=st.floats(0, 1), s=st.floats(0.01, 1), seed=st.integers(0, 99))
def test_a_linear_strategy_is_a_random_one_less_its_cost(q, r, s, seed):
    spared, size = 1 - q + q * s, {"sites": 9, "steps": 40, "seed": seed}
    plain = run(migration=min(q * s * (1 - r) / spared, 1), **size).summary["log_growth"]
    found = run(migration=q, preference=r, survival=s, **size).summary["log_growth"]
    assert found == pytest.approx(plain + math.log(spared), abs=1e-6)


# Growth and theory


@pytest.mark.parametrize(
    ("time", "mixing", "measured", "predicted"),
    [
        (0, 0.01, 0.262, 0.358),
        (0, 0.1, 0.341, 0.358),
        (0, 0.5, 0.355, 0.358),
        (1, 0.01, 0.423, 0.488),
        (1, 0.1, 0.470, 0.477),
        (1, 0.5, 0.423, 0.425),
        (2, 0.01, 0.532, 0.568),
        (2, 0.1, 0.547, 0.550),
        (2, 0.5, 0.466, 0.467),
    ],
)
def test_growth_matches_an_independent_simulation(time, mixing, measured, predicted):
    point = {"correlation_time": time, "migration": 2 * mixing, "preference": 0.5}
    runs = sojourn.sweep("dispersal", replicates=12, seed=1, **point)
    assert_mean(runs["log_growth"], measured, known_to=0.0005)
    assert mean_field(**point)["log_growth"] == pytest.approx(predicted, abs=0.0005)


@given(
    mixing=st.floats(0.001, 1),
    bad=st.floats(0, 2),
    p=st.floats(0, 0.99),
    time=st.floats(0.01, 100),
)
def test_the_mean_field_is_the_leading_eigenvector(mixing, bad, p, time):
    u = 1 - math.exp(-1 / time)
    changes = np.array([[1 - p * u, p * u], [(1 - p) * u, 1 - (1 - p) * u]])
    matrix = np.diag([2, bad]) @ ((1 - mixing) * changes + mixing * np.array([[1 - p, p]] * 2))
    found = mean_field(migration=mixing, bad_growth=bad, bad_probability=p, correlation_time=time)
    growth, shares = math.exp(found["log_growth"]), [found["good_share"], 1 - found["good_share"]]
    assert growth == pytest.approx(np.linalg.eigvals(matrix).real.max())
    assert shares @ matrix / growth == pytest.approx(shares, abs=1e-9)


@pytest.mark.parametrize(
    "point",
    [
        {"preference": 0.3},
        {"preference": 0.3, "survival": 0.7},
        {"preference": 1, "sensitivity": 0},
        {"sensitivity": 2, "bad_growth": 0},
    ],
)
def test_many_sites_reach_the_mean_field(point):
    runs = sojourn.sweep(
        "dispersal", replicates=10, seed=1, sites=20_000, steps=100, migration=0.6, **point
    )
    for name, value in mean_field(migration=0.6, **point).items():
        assert_mean(runs[name], value)


@pytest.mark.parametrize(
    ("point", "reason"),
    [
        ({"preference": 0.5, "sensitivity": 2}, "sensitivity is 2"),
        ({"migration": 0}, "no migrant arrives at random"),
        ({"preference": 1}, "no migrant arrives at random"),
        ({"sites": 1}, "many sites"),
        ({"graph": ISLAND}, "not complete"),
        ({"migration": 1, "survival": 0}, "dies out"),
        ({"bad_probability": 1, "bad_growth": 0}, "dies out"),
    ],
)
def test_without_a_formula_the_user_is_told_why(point, reason, caplog):
    result = run(steps=5, **point)
    assert not caplog.text
    assert result.theory == {}
    assert reason in caplog.text
    assert reason in result.plot().get_suptitle()
    with pytest.raises(InputError, match="graph" if "graph" in point else reason):
        mean_field(**point)


def test_the_command_says_why_there_is_no_theory():
    arguments = [sys.executable, "-P", "-m", "sojourn", "run", "dispersal", "--migration", "0"]
    done = subprocess.run([*arguments, "--steps", "5"], capture_output=True, text=True, check=True)
    assert done.stderr.count("The theory does not apply") == 1


# Extremes


@pytest.mark.parametrize(
    "point",
    [
        {"sites": 3, "migration": 0},
        {"sites": 1},
        {"graph": nx.disjoint_union(nx.path_graph(2), nx.empty_graph(1))},
        {"sites": 3, "preference": 0.5, "sensitivity": 50},
        {"sites": 3, "migration": 1, "preference": 1, "sensitivity": 50},
    ],
)
def test_ten_million_steps_leave_the_shares_whole(point):
    result = run(steps=10**7, every=10**4, burn_in=0, **point)
    summary, shares = result.summary, result.tables["sites"]["share"]
    assert shares.sum() == pytest.approx(1, abs=1e-14)
    assert (shares >= 0).all()
    assert np.isfinite(result.series[1:]).all(axis=None)
    assert summary["extinct"] == 0
    start = math.log(len(shares))
    assert summary["log_total"] == pytest.approx(start + 1e7 * summary["log_growth"], rel=1e-9)


def test_a_lone_site_grows_by_its_geometric_mean():
    assert_mean(sojourn.sweep("dispersal", replicates=20, seed=1, sites=1)["log_growth"], ALONE)


@pytest.mark.parametrize("apart", [{"sites": 4, "migration": 0}, {"graph": nx.empty_graph(4)}])
def test_a_site_behind_by_more_than_a_float_can_lead_again(backend, apart):
    factors = np.where(environments(300, sites=4)[:-1], math.log(2), math.log(1e-90))
    logs = factors.cumsum(axis=0)
    assert (logs.max(axis=1) - logs[:, logs[-1].argmax()]).max() > 750
    result = run(steps=300, bad_growth=1e-90, backend=backend, **apart)
    assert result.summary["log_total"] == pytest.approx(np.logaddexp.reduce(logs[-1]), rel=1e-12)


@given(
    q=st.sampled_from([0, 1e-200, 0.3, 1]),
    r=st.sampled_from([0, 0.5, 1]),
    alpha=st.sampled_from([0, 0.5, 1, 2, 50, 1e300]),
    bad=st.sampled_from([1e-300, 1e-30, 0.1]),
    good=st.sampled_from([0.1, 2, 1e300]),
    graph=st.sampled_from([ISLAND, nx.complete_graph(5), nx.path_graph(9)]),
)
def test_no_extreme_gives_nan_or_depends_on_the_cuts(q, r, alpha, bad, good, graph):
    point = {"migration": q, "preference": r, "sensitivity": alpha, "graph": graph, "seed": 1}
    point |= {"bad_growth": bad, "good_growth": good}
    whole, pieces = run(steps=400, burn_in=0, **point), Dispersal(backend="numba", **point)
    for steps in (1, 2, 7, 90, *[3] * 100):
        pieces.advance(steps)
    assert pieces.result().series.equals(whole.series)
    assert pieces.result().summary == whole.summary
    assert np.isfinite(whole.series[1:]).all(axis=None)
    assert whole.tables["sites"]["share"].sum() == pytest.approx(1, abs=1e-13)
    agents = run(steps=20, backend="mesa", **point)
    assert np.isfinite(agents.series[1:]).all(axis=None)


@pytest.mark.parametrize("burn_in", [0, 400])
@pytest.mark.parametrize("migration", [0.5, 1])
def test_extinction_is_reported_with_no_average(backend, burn_in, migration):
    all_bad = 1 + (~environments(100, sites=3)).all(axis=1).nonzero()[0][0]
    result = run(
        sites=3, bad_growth=0, migration=migration, steps=500, burn_in=burn_in, backend=backend
    )
    summary = result.summary
    assert summary["extinct"] == 1
    assert summary["extinction_step"] == result.frozen_at == all_bad
    assert summary["log_growth"] == summary["log_total"] == -math.inf
    assert math.isnan(summary["good_share"])
    assert np.isfinite(result.series.loc[1 : all_bad - 1]).all(axis=None)
    assert (result.tables["sites"]["share"] == 0).all()


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_a_thinned_run():
    short, long = (
        peak_memory(lambda n=n: run(sites=2, steps=n, every=n // 10)) for n in (10**5, 3 * 10**6)
    )
    assert long < short + 1e6


@pytest.mark.parametrize(("backend", "sites"), [("numba", 10**6), ("mesa", 250)])
def test_the_memory_estimate_is_near_the_peak(backend, sites):
    run(sites=2, steps=1, backend=backend)
    estimate = Dispersal.estimate_memory(Dispersal.spec.parameters(sites=sites), backend)
    peak = peak_memory(lambda: run(sites=sites, steps=2, backend=backend))
    assert estimate == pytest.approx(peak, rel=0.3)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        *(
            ({name: value}, f"{name}={value} is not allowed: it must be a number from 0 to 1")
            for name in ("migration", "preference", "survival", "bad_probability")
            for value in (-0.1, 1.5, math.nan)
        ),
        ({"sites": 0}, "sites=0"),
        ({"sensitivity": -1}, "sensitivity=-1"),
        ({"bad_growth": -1}, "bad_growth=-1"),
        ({"bad_growth": 3}, "good_growth=2 is below bad_growth=3"),
        ({"correlation_time": -1}, "correlation_time=-1"),
        ({"graph": ISLAND, "sites": 5}, "sites has no effect with a graph"),
        ({"graph": nx.Graph()}, "no nodes"),
        ({"graph": "absent.csv"}, "absent.csv"),
        ({"sites": 10**6, "backend": "mesa"}, "GB of memory"),
    ],
)
def test_bad_input_is_refused(point, message):
    with pytest.raises(InputError, match=message):
        run(**point)

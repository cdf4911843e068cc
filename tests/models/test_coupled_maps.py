"""coupled-maps against its rules, its thresholds and separately measured values."""

import functools
import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_mean, assert_same_result

import sojourn
from sojourn.agents.coupled_maps import Couple, Ensemble, Map
from sojourn.files.saving.values import Named
from sojourn.models import CoupledMaps
from sojourn.specs.theory import synchrony
from sojourn.specs.theory.synchrony import spread_growth

BACKENDS = ("mesa", "numba")


def run(**arguments):
    return sojourn.run("coupled-maps", **{"seed": 1, **arguments})


def cubic(x):
    return 2.59 * (x - x**3)


@given(
    st.fixed_dictionaries({"swap_probability": st.floats(0, 1)}) | st.just({"topology": "global"}),
    st.sampled_from([{"slope": 1.9}, {"slope": 2}, {"map": "logistic", "slope": 4}]),
    st.integers(1, 8),
    st.floats(0, 1),
    st.integers(0),
)
def test_the_backends_agree_to_the_last_bit(topology, function, couples, coupling, seed):
    arguments = {"n": 2 * couples, "coupling": coupling, "seed": seed, **topology, **function}
    model = CoupledMaps(**arguments)
    for backend in ("mesa", "numba", "mesa"):
        model = model.with_backend(backend)
        model.advance(30)
    whole = run(steps=90, burn_in=0, **arguments)
    assert model.result().tables["maps"].equals(whole.tables["maps"])
    assert_same_result(model.result(), whole)
    x = whole.tables["maps"]["x"]
    assert x.between(0, 1).all()
    assert whole.series.iloc[-1].tolist() == pytest.approx([x.std(ddof=0), x.mean()], abs=1e-14)


@pytest.mark.parametrize("topology", ["pairs", "global"])
def test_a_step_is_the_papers_equation(topology, backend):
    model = CoupledMaps(n=6, slope=1.5, coupling=0.3, topology=topology, backend=backend, seed=1)
    images = 1.5 * np.minimum(model.state.x, 1 - model.state.x)
    means = images.reshape(3, 2).mean(axis=1).repeat(2) if topology == "pairs" else images.mean()
    model.step()
    assert model.state.x == pytest.approx(0.7 * images + 0.3 * means)


@pytest.mark.parametrize("swaps", [0.1, 0.5, 1])
def test_the_share_of_couples_that_recombine(swaps):
    n = 20_000
    results = [run(n=n, swap_probability=swaps, steps=1, seed=seed) for seed in range(10)]
    parted = [(r.tables["maps"]["partner"] != np.arange(n) ^ 1).mean() for r in results]
    # Two partners find each other again with a chance of the order of 1/n.
    assert_mean(parted, results[0].theory["recombination_probability"], known_to=4 / n)


@pytest.mark.parametrize(
    ("slope", "swaps", "by_sum", "exact"),
    [(1.1, 0.25, 0.326, 0.365), (1.2, 0.5, 0.538, 0.554), (1.3, 1, 0.572, 0.572)],
)
def test_the_simulation_follows_the_exact_threshold(slope, swaps, by_sum, exact):
    point = {"slope": slope, "swap_probability": swaps}
    predicted = run(steps=0, **point).theory
    assert predicted["critical_coupling_by_sum"] == pytest.approx(by_sum, abs=0.0005)
    assert predicted["critical_coupling"] == pytest.approx(exact, abs=0.0005)

    def growth(coupling, seed):
        return spread_growth(
            run(coupling=coupling, initial_spread=1e-8, steps=200, seed=seed, **point)
        )

    below, above = np.array([[growth(exact + d, s) for s in range(10)] for d in (-0.01, 0.01)])
    assert_mean(exact - 0.01 + 0.02 * below / (below - above), exact, known_to=0.0005)

    for shift, synchronized in ((-0.01, 0), (0.05, 1)):
        result = run(coupling=exact + shift, steps=6000, **point)
        assert result.summary["synchronized"] == result.theory["synchronized"] == synchronized


@pytest.mark.parametrize("n", [2, 101])
def test_the_global_threshold_does_not_depend_on_the_size(n):
    arguments = {"n": n, "slope": 1.6, "topology": "global"}
    assert run(steps=0, **arguments).theory["critical_coupling"] == pytest.approx(0.375)
    assert run(coupling=0.39, **arguments).summary["synchronized"] == 1
    result = run(coupling=0.36, initial_spread=1e-8, steps=200, **arguments)
    assert spread_growth(result) == pytest.approx(math.log(1.6 * 0.64), abs=1e-4)


@given(st.floats(1.01, 1.41), st.floats(0.01, 1))
def test_the_thresholds_solve_their_equations(slope, swaps):
    rate = synchrony.recombination_probability(swaps)
    exact = synchrony.critical_coupling(slope, swaps)
    by_sum = synchrony.critical_coupling_by_sum(slope, swaps)
    if by_sum < math.inf:
        s, eta = np.arange(5000), (1 - by_sum) ** 2
        terms = (1 - rate) ** s * (1 + eta ** (s + 1)) / (1 + eta**s)
        assert rate * slope**2 * terms.sum() == pytest.approx(1)
    if rate < synchrony.smallest_recombination_probability(slope):
        assert exact == math.inf
        return
    a = 1 - exact + exact**2 / 2
    matrix = np.array([[a, 1 - a], [(1 - rate) * (1 - a), (1 - rate) * a]])
    assert slope**2 * abs(np.linalg.eigvals(matrix)).max() == pytest.approx(1)
    assert synchrony.global_critical_coupling(slope) < by_sum <= exact + 1e-9
    assert synchrony.critical_swap_probability(slope, exact + 1e-12) == pytest.approx(swaps)


def test_the_sum_promises_synchrony_below_the_limit_on_r_where_there_is_none():
    point = {"slope": 1.05, "swap_probability": 0.097, "coupling": 0.5}
    result = run(initial_spread=1e-8, steps=400, **point)
    assert result.theory["critical_coupling_by_sum"] < 0.5
    assert synchrony.critical_swap_probability_by_sum(1.05, 0.5) < 0.097
    assert result.theory["critical_coupling"] == math.inf
    assert spread_growth(result) > 0


def test_the_limits_of_synchrony():
    assert synchrony.critical_coupling(1.4, 1) == pytest.approx(1 - math.sqrt(2 / 1.4**2 - 1))
    assert synchrony.critical_coupling(synchrony.LARGEST_STRETCHING + 1e-6, 1) == math.inf
    assert synchrony.critical_coupling(1.1, 0) == math.inf
    assert run(slope=0.9, coupling=0, n=10).summary == pytest.approx(
        {"sigma": 0, "synchronized": 1, "collapsed": 0}
    )


def test_the_two_state_picture_has_its_transition():
    constants = {"a": 0.5, "b": 0.2, "gamma": 0.3}
    assert synchrony.two_state_threshold(**constants) == pytest.approx(0.4)
    below, above = (
        synchrony.solve_two_state_equations([1e5], recombination_rate=rate, **constants)
        for rate in (0.39, 0.41)
    )
    assert below["synchronized"].item() < 0.99
    assert above["synchronized"].item() == pytest.approx(1)


def test_other_maps_get_a_measured_exponent_and_estimates():
    predicted = run(map="logistic", slope=4, topology="global", steps=0).theory
    expected = {"lyapunov_exponent_estimate": math.log(2), "critical_coupling_estimate": 0.5}
    assert predicted == pytest.approx(expected, abs=0.005)
    assert synchrony.lyapunov_exponent(lambda x: 2.5 * x * (1 - x)) == pytest.approx(-math.log(2))


@pytest.mark.parametrize(
    "arguments",
    [{"slope": 2}, {"slope": 2, "topology": "global"}, {"map": lambda x: 2 * x % 1}],
)
def test_collapse_is_never_reported_as_synchrony(arguments, backend, caplog):
    for seed in range(5):
        model = CoupledMaps(n=2, coupling=0, seed=seed, backend=backend, **arguments)
        for _ in range(60):
            model.step()
            assert model.summarize()["synchronized"] == 0
    result = model.result()
    assert (result.series["sigma"].iloc[-1], result.summary["collapsed"]) == (0, 1)
    assert "collapsed" in caplog.text
    assert "numerical collapse" in result.plot().get_suptitle()


def test_true_synchrony_just_below_slope_2_is_not_called_collapse():
    summary = run(n=100, slope=1.9999, topology="global").summary
    assert (summary["synchronized"], summary["collapsed"]) == (1, 0)


@pytest.mark.parametrize(
    "function",
    [cubic, numba.njit(cubic), lambda x: np.where(x < 0.5, 1.9 * x, 1.9 * (1 - x))],
    ids=["plain", "jitted", "numpy"],
)
def test_an_own_map_gives_one_trajectory_on_both_backends(function):
    slow, fast = (run(map=function, n=10, coupling=0.1, steps=300, backend=b) for b in BACKENDS)
    assert slow.tables["maps"].equals(fast.tables["maps"])
    assert fast.summary["sigma"] > 0.05


def test_an_own_map_is_not_served_stale():
    slope = 1.5

    def tent(x):
        return slope * min(x, 1 - x)

    for slope in (1.5, 1.7):
        assert_same_result(run(map=tent, n=10, steps=100), run(slope=slope, n=10, steps=100))


def test_an_own_map_is_saved_by_name_only(tmp_path):
    result = run(map=cubic, n=10, steps=20)
    loaded = sojourn.load(result.save(tmp_path / "run"))
    assert loaded.parameters["map"] == Named("test_coupled_maps.cubic")
    assert loaded.plot().axes
    with pytest.raises(sojourn.InputError, match="only the name of map"):
        run(**loaded.arguments)
    assert_same_result(run(**loaded.arguments | {"map": cubic}), result)


@pytest.mark.parametrize(
    "function", [lambda x: cubic(x), functools.partial(cubic), lambda x: np.clip(4.2 * x, 0, 1) / 2]
)
def test_a_map_that_numba_cannot_compile_runs_on_both_backends(function, caplog):
    slow, fast = (run(map=function, n=6, steps=30, backend=b) for b in BACKENDS)
    assert slow.tables["maps"].equals(fast.tables["maps"])
    assert caplog.text.count("runs in Python") == 1


def test_a_map_changed_since_the_run_gets_no_theory(caplog):
    slope = 1.5
    before, after = (run(map=lambda x: slope * min(x, 1 - x), n=4, steps=1) for _ in range(2))
    assert before.theory["lyapunov_exponent_estimate"] == pytest.approx(math.log(1.5))
    slope = 1.7
    assert after.theory == {}
    assert "has changed since the run" in caplog.text


def test_the_function_is_a_rule_like_any_other():
    halving = type("Halving", (CoupledMaps,), {"function": lambda _, x: x / 2})
    result = sojourn.run(halving, n=2, initial_spread=0, steps=2)
    assert (list(result.series["mean"]), result.theory) == ([0.5, 0.25, 0.125], {})
    model = CoupledMaps(n=2, backend="numba")
    model.function = cubic
    with pytest.raises(sojourn.InputError, match="would ignore the new function"):
        model.step()


def test_a_map_that_leaves_its_interval_only_later_is_stopped(backend):
    def leaky(x):
        return 1.5 if 0.3001 < x < 0.3004 else 3.9 * x * (1 - x)

    model = CoupledMaps(map=leaky, n=100, coupling=0, seed=1, backend=backend)
    with pytest.raises(sojourn.InputError, match=r"leaky leaves the interval.*1\.5 at x=0\.300"):
        model.advance(5000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 7}, "n=7 .* even"),
        ({"slope": 2.1}, "slope=2.1 .* tent map would leave the interval"),
        ({"slope": 4.1, "map": "logistic"}, "at most 4"),
        ({"slope": -1}, "slope=-1"),
        ({"coupling": math.nan}, "coupling=nan"),
        ({"swap_probability": 2}, "swap_probability=2"),
        ({"map": "henon"}, "map='henon' .* one of tent, logistic"),
        ({"map": lambda x: 1 - 2 * x * x}, "leaves the interval"),
        ({"map": lambda x: math.nan}, "gives nan"),
        ({"map": lambda x: None}, "gives None"),
        ({"map": numba.njit(lambda x: cubic(x))}, "cannot compile the map .*'cubic'"),
        ({"map": lambda x, p: p * x}, "fails at x=0.0 .TypeError"),
        ({"map": lambda x: np.random.default_rng().random()}, "different values for the same x"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sojourn.InputError, match=message):
        run(**arguments)


def test_growth_needs_a_tiny_spread():
    with pytest.raises(sojourn.InputError, match="initial_spread=1e-8"):
        spread_growth(run(n=10, steps=5))
    with pytest.raises(sojourn.InputError, match="every=50"):
        spread_growth(run(n=10, steps=200, every=50, initial_spread=1e-8))
    with pytest.raises(sojourn.InputError, match="initial_spread=2e-05"):
        spread_growth(run(n=10, steps=200, map="logistic", slope=3.9, initial_spread=1e-8))


def test_the_threshold_of_a_map_with_a_smooth_peak_is_found():
    point = {"map": "logistic", "slope": 3.9, "topology": "global", "n": 20}
    found = sojourn.threshold("coupled-maps", "coupling", (0, 1), seed=1, **point).summary
    predicted = run(steps=0, **point).theory["critical_coupling_estimate"]
    assert found["low"] < predicted < found["high"] < found["low"] + 0.1


class PullsHalfAsHard(Map):
    def move_towards(self, mean):
        super().move_towards((mean + self.image) / 2)


class SwapsTooOften(Couple):
    def wants_to_swap(self):
        return self.model.rng.random() < 1.05 * self.model.parameters.swap_probability


class ForgetsToPull(Ensemble):
    def pull_together(self):
        for member in self.model.people:
            member.move_towards(member.image)


@pytest.mark.parametrize("fixed", [{}, {"topology": "global"}, {"map": cubic}])
def test_the_real_rules_pass_the_cross_check(fixed):
    check = sojourn.crosscheck("coupled-maps", cases=10, seed=1, **fixed)
    assert check, str(check)


@pytest.mark.parametrize(
    "planted",
    [
        {"map_class": PullsHalfAsHard},
        {"couple_class": SwapsTooOften},
        {"ensemble_class": ForgetsToPull},
    ],
)
def test_a_planted_rule_is_caught(planted):
    assert not sojourn.crosscheck(type("Planted", (CoupledMaps,), planted), seed=1)

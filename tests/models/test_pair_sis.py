"""pair-sis against its rules, exact small cases, its equations and separately measured values."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn.agents.pair_sis import Couple, Individual
from sojourn.models import PairSIS, pair_sis
from sojourn.models.families.draws import build_clock
from sojourn.specs import pair_sis as theory


def rates(beta, gamma, rate):
    return {"infection_rate": beta, "recovery_rate": gamma, "recombination_rate": rate}


def runs(replicates=6, **arguments):
    return sojourn.sweep("pair-sis", replicates=replicates, seed=1, **arguments)


@given(st.integers(1, 10), st.tuples(*[st.floats(0, 4)] * 3), st.floats(0, 1), st.integers(0))
def test_invariants_hold_and_the_backends_agree(couples, values, start, seed):
    model = PairSIS(n=2 * couples, initial_prevalence=start, seed=seed, **rates(*values))
    for _ in range(8):
        model.step()
        assert {degree for _, degree in model.graph.degree} == {1}
        assert set(model.couples()) == set(model.agents_by_type[Couple])
        kinds = Counter(sum(x.infected for x in couple.members) for couple in model.couples())
        row = model.result().series.iloc[-1]
        assert list(row[["ss", "si", "ii"]]) == pytest.approx(
            [kinds[k] / couples for k in range(3)]
        )
    fast = sojourn.run("pair-sis", **model.result().arguments | {"backend": "numba"})
    assert_same_result(model.result(), fast)


def test_a_run_can_change_backend_and_its_graph_stays_current():
    arguments = {"n": 60, "initial_prevalence": 0.5, "recovery_rate": 0.3, "seed": 2}
    model = PairSIS(**arguments)
    for backend in ("numba", "mesa", "numba"):
        model = model.with_backend(backend)
        assert model.graph.number_of_edges() == 30
        model.advance(5)
        couples = model.result().tables["couples"]
        assert set(model.graph.edges) == set(map(tuple, np.sort(couples[["first", "second"]])))
    assert_same_result(model.result(), sojourn.run("pair-sis", steps=15, burn_in=0, **arguments))


@pytest.mark.parametrize("events_per_part", [2**24, 3])
def test_four_people_follow_the_master_equation(events_per_part, monkeypatch):
    # With rates near 1 per step, any time-step error would be gross.
    monkeypatch.setattr(pair_sis, "_EVENTS_PER_PART", events_per_part)
    beta, gamma, rate = 2.0, 0.7, 1.5
    states = list(itertools.product((0, 1), repeat=4))  # the couples are (0, 1) and (2, 3)
    generator = np.zeros((16, 16))
    for row, state in enumerate(states):
        for i in range(4):
            flipped = states.index((*state[:i], 1 - state[i], *state[i + 1 :]))
            generator[row, flipped] += gamma if state[i] else beta * state[i ^ 1]
        for order in ((0, 2, 1, 3), (0, 3, 2, 1)):
            generator[row, states.index(tuple(state[i] for i in order))] += rate / 2
        generator[row, row] -= generator[row].sum()
    law = Counter()
    for state, chance in zip(states, linalg.expm(generator)[1], strict=True):
        law[sum(state), (state[0] & state[1]) + (state[2] & state[3])] += chance

    table = runs(3000, n=4, initial_prevalence=0.25, steps=1, **rates(beta, gamma, rate))
    seen = Counter(zip(4 * table["prevalence"], 2 * table["ii"], strict=True))
    assert stats.chisquare([seen[key] for key in law], [3000 * x for x in law.values()])[1] > 0.001


def test_a_step_in_several_parts_is_the_same_on_both_backends(monkeypatch):
    monkeypatch.setattr(pair_sis, "_EVENTS_PER_PART", 5)
    check = sojourn.crosscheck("pair-sis", cases=5, steps=10, seed=1)
    assert check, str(check)


@pytest.mark.parametrize("mean", [1e-3, 4, 3e4, 1e7])
def test_the_number_of_events_is_poisson(mean):
    clock = build_clock(1, mean, 0, 2**24)
    counts = clock.fewest + np.arange(len(clock.cumulative))
    # SciPy's own cdf is off by 1e-7 in the tails of so large a mean, so sum its pmf.
    assert abs(clock.cumulative - stats.poisson.pmf(counts, mean).cumsum()).max() < 1e-7


@pytest.mark.parametrize(
    ("values", "measured"),
    [
        ((2, 1, 1.5), 0),
        ((2, 1, 2.5), 0.100),
        ((2, 1, 4), 0.251),
        ((5, 1, 1), 0.402),
        ((1, 0.1, 0.5), 0.860),
    ],
)
def test_endemic_levels(values, measured):
    start = max(measured, 0.01)
    table = runs(5, n=100_000, steps=80, initial_prevalence=start, **rates(*values))
    predicted = sojourn.run("pair-sis", steps=0, **rates(*values)).theory
    assert predicted["prevalence"] == pytest.approx(measured, abs=0.0025)
    for name in ("prevalence", "ss", "si", "ii"):
        assert_mean(table[name], predicted[name], known_to=0.0005)


@given(st.floats(0, 10), st.floats(0.01, 3), st.floats(0.01, 30))
def test_the_two_routes_agree(beta, gamma, rate):
    level = theory.endemic_prevalence(beta, gamma, rate)
    assert theory.prevalence_by_couple_age(beta, gamma, rate) == pytest.approx(level, abs=1e-9)
    critical = theory.critical_recombination_rate(beta, gamma)
    if not math.isclose(rate, critical, rel_tol=0.1):
        assert (level > 0) == (rate > critical)
        at_rest = theory.solve_pair_equations([1e6], **rates(beta, gamma, rate))
        assert at_rest["prevalence"].item() == pytest.approx(level, abs=1e-6)


def test_the_pair_equations_give_the_transient():
    times = [1, 3, 8]
    table = runs(10, n=50_000, steps=8, measure=lambda r: r.series["si"][times].rename(str))
    for time, share in theory.solve_pair_equations(times)["si"].items():
        assert_mean(table[f"{time:g}"], share)


def test_without_recombination_the_infection_lasts_its_lifetime():
    def decay(result):
        prevalence = result.series["prevalence"]
        return {"lifetime": 4 / math.log(prevalence[4] / prevalence[8])}

    table = runs(10, n=100_000, steps=8, initial_prevalence=1, measure=decay, **rates(2, 1, 0))
    lifetime = sojourn.run("pair-sis", steps=0).theory["infection_lifetime"]
    assert lifetime == pytest.approx(2 / (5 - math.sqrt(17)))
    assert_mean(table["lifetime"], lifetime)


def test_fast_recombination_gives_ordinary_sis():
    table = runs(n=4000, steps=30, initial_prevalence=0.5, **rates(2, 1, 500))
    assert_mean(table["prevalence"], 0.5, known_to=1 / 500)


@pytest.mark.parametrize("values", [(0, 0, 0), (0, 0, 3), (2, 0, 0), (2, 0, 3), (0, 1, 3)])
def test_theory_and_runs_agree_where_a_rate_is_zero(values):
    arguments = {"n": 2000, "initial_prevalence": 0.3, **rates(*values)}
    table, predicted = runs(steps=60, **arguments), sojourn.run("pair-sis", **arguments).theory
    for name in ("prevalence", "si", "ii"):
        assert_mean(table[name], predicted[name], known_to=1e-9)


def test_after_extinction_the_last_state_stands(backend):
    arguments = {"n": 20, "initial_prevalence": 1, "seed": 1, **rates(1, 1, 0)}
    result = sojourn.run("pair-sis", steps=10_000, burn_in=0, backend=backend, **arguments)
    prevalence = result.series["prevalence"]
    assert (prevalence > 0).sum() == result.frozen_at < 100
    assert result.series.iloc[-1].tolist() == [0, 1, 0, 0]
    assert result.summary["prevalence"] == pytest.approx(prevalence[1:].mean())
    assert result.summary["extinct"] == 1
    assert "extinction" in result.plot().axes[0].get_legend_handles_labels()[1]


@pytest.mark.parametrize(("share", "cases"), [(0, 0), (1e-9, 1), (0.29, 29), (1, 100)])
def test_how_many_start_infected(share, cases):
    result = sojourn.run("pair-sis", n=100, initial_prevalence=share, steps=0)
    assert result.summary["prevalence"] == cases / 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 101}, "n=101 .* even. Use 100 or 102"),
        ({"n": 0}, "n=0"),
        ({"infection_rate": -1}, "infection_rate=-1"),
        ({"recovery_rate": math.nan}, "recovery_rate=nan"),
        ({"recombination_rate": math.inf}, "recombination_rate=inf"),
        ({"initial_prevalence": 10}, "initial_prevalence=10"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sojourn.InputError, match=message):
        sojourn.run("pair-sis", **arguments)


def test_the_rules_use_the_graph():
    model = PairSIS(n=4, initial_prevalence=0, seed=1, **rates(50, 0, 0))
    model.people[0].infected = True
    model.people[0].exchange_partners(model.people[3])
    model.advance(1)
    assert [x.infected for x in model.people] == [True, False, False, True]
    model.graph.add_edge(0, 1)
    with pytest.raises(sojourn.InputError, match="Node 0 has 2 neighbours"):
        model.advance(1)


def test_a_rate_beyond_the_clock_is_refused_until_the_clock_is_raised():
    class Treated(Individual):
        def recovery_rate(self):
            return 3.0

    slow = type("Slow", (PairSIS,), {"individual_class": Treated})
    arguments = {"n": 400, "steps": 1, "initial_prevalence": 1, **rates(0, 1, 0)}
    with pytest.raises(sojourn.InputError, match="Override fastest_change"):
        sojourn.run(slow, **arguments)
    raised = type("Raised", (slow,), {"fastest_change": lambda self: 3.0})
    assert_mean(
        sojourn.sweep(raised, replicates=8, seed=1, **arguments)["prevalence"], math.exp(-3)
    )


def test_own_rules_are_not_drawn_beside_the_pair_equations():
    own = type("Own", (PairSIS,), {"individual_class": RecoversALittleSlowly})
    for model, drawn in ((PairSIS, True), (own, False)):
        lines = sojourn.run(model, n=4, steps=2, seed=1).plot().axes[0].lines
        assert ("pair equations" in [line.get_label() for line in lines]) == drawn


class CatchesItFromNobody(Individual):
    def force_of_infection(self):
        return self.model.parameters.infection_rate


class RecoversALittleSlowly(Individual):
    def recovery_rate(self):
        return 0.95 * super().recovery_rate()


class TakesTheWrongPartner(Individual):
    def exchange_partners(self, stranger):
        super().exchange_partners(stranger.partner)


def test_the_real_rules_pass_the_cross_check():
    check = sojourn.crosscheck("pair-sis", seed=1)
    assert check, str(check)


@pytest.mark.parametrize(
    "wrong", [CatchesItFromNobody, RecoversALittleSlowly, TakesTheWrongPartner]
)
def test_a_planted_rule_is_caught(wrong):
    assert not sojourn.crosscheck(type("Planted", (PairSIS,), {"individual_class": wrong}), seed=1)


def test_the_backends_agree_over_several_blocks_of_events():
    arguments = {"n": 400, "steps": 5, "seed": 1}
    assert_same_result(
        *(sojourn.run("pair-sis", backend=x, **arguments) for x in ("mesa", "numba"))
    )


def test_couples_rewired_in_the_graph_carry_over_to_the_kernel():
    model = PairSIS(n=6, initial_prevalence=0, seed=1, **rates(50, 0, 0))
    model.graph.clear_edges()
    model.graph.add_edges_from([(0, 5), (1, 3), (2, 4)])
    model.people[1].infected = True
    fast = model.with_backend("numba")
    fast.advance(1)
    assert fast.state.partner.tolist() == [5, 3, 4, 1, 2, 0]
    assert fast.state.infected.tolist() == [0, 1, 0, 1, 0, 0]

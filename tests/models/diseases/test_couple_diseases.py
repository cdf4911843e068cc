"""Declared diseases, changes and moves in couples: exact laws, theory, and the two backends."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_diseases import diseases_and_changes
from scipy import linalg, stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn import Change, Disease, Move, Transition
from sojourn.agents.pair_sis import Individual
from sojourn.experiments.comparisons.trajectories import first_difference
from sojourn.models import PairSIS, PartnershipSIS, pair_sis, partnership_sis
from sojourn.specs.disease.couples import EDGE_DISEASE
from sojourn.specs.pair_sis import solve_pair_equations
from sojourn.specs.partnership_sis import solve_control_equations

INFECTION = Transition("well", "ill", "beta", by="ill")
RATES = {"beta": 2, "gamma": 1}
SIS = Disease(["well", "ill"], [INFECTION, Transition("ill", "well", "gamma")], RATES)
SIR = Disease(["well", "ill", "immune"], [INFECTION, Transition("ill", "immune", "gamma")], RATES)
CONTROL = {"pairing": "random", "separation_rate": 2, "pairing_rate": 6, "warm_up": 3}
SMALL = {
    "pairs": (PairSIS, {"n": 12}),
    "preferences": (PartnershipSIS, {"n": 6, "threshold": 0.9, "disorder": 5, "warm_up": 2}),
    "control": (PartnershipSIS, {"n": 6, **CONTROL}),
}
in_all_couples = pytest.mark.parametrize(("model", "small"), SMALL.values(), ids=SMALL)


@in_all_couples
def test_a_declared_sis_is_the_built_in_one(model, small):
    shared = {**small, "n": 200, "steps": 20, "seed": 1, "initial_prevalence": 0.5}
    built_in = sojourn.run(model, infection_rate=2, recovery_rate=0.3, **shared)
    declared = sojourn.run(model, disease=SIS, gamma=0.3, **shared)
    assert declared.series["prevalence"].tolist() == built_in.series["prevalence"].tolist()


def test_a_declared_sis_reaches_the_endemic_level():
    arguments = {"disease": SIS, "beta": 3, "recombination_rate": 4, "n": 20_000}
    level = 1 - (1 / 3) * (1 + 2 / 4)
    table = sojourn.sweep("pair-sis", replicates=8, steps=60, seed=1, **arguments)
    assert_mean(table["prevalence"], level)
    theory = sojourn.run("pair-sis", steps=0, **arguments).theory
    assert theory["prevalence"] == pytest.approx(level, abs=1e-6)
    assert not {"r0", "final_size"} & theory.keys()


@pytest.mark.parametrize(
    ("model", "couples"), [("pair-sis", {"recombination_rate": 4}), ("partnership-sis", CONTROL)]
)
def test_growth_changes_sign_at_the_known_threshold(model, couples):
    built_in = sojourn.run(model, steps=0, recovery_rate=1, **couples).theory
    critical = built_in["critical_infection_rate"]
    for factor in (0.99, 1.01):
        theory = sojourn.run(model, steps=0, disease=SIS, beta=factor * critical, **couples).theory
        assert (theory["growth_rate"] > 0) == (theory["prevalence"] > 0) == (factor > 1)


@pytest.mark.parametrize(
    ("model", "couples", "solve"),
    [
        ("pair-sis", {"n": 20_000, "recombination_rate": 1}, solve_pair_equations),
        ("partnership-sis", {"n": 10_000, **CONTROL}, solve_control_equations),
    ],
)
def test_the_equations_give_the_course_and_the_final_size(model, couples, solve):
    arguments = {"disease": EDGE_DISEASE, **couples}
    table = sojourn.sweep(model, replicates=10, steps=4, burn_in=3, seed=1, **arguments)
    predicted = solve([4], **arguments).loc[4]
    for state in EDGE_DISEASE.states:
        assert_mean(table[f"final_{state}"], predicted[state])
    assert_mean(table["prevalence"], predicted["prevalence"])

    arguments = {"disease": SIR, "beta": 6, **couples}
    table = sojourn.sweep(model, replicates=10, steps=30, seed=1, **arguments)
    assert_mean(table["final_size"], sojourn.run(model, steps=0, **arguments).theory["final_size"])


def edge_exits(own, partners):
    """The rates of `EDGE_DISEASE`, written out without its table."""
    partners = partners.rstrip("2")
    return {
        "susceptible": {"acute": {"acute": 2, "chronic": 0.8}.get(partners, 0), "chronic": 0.05},
        "acute": {"acute2": 1.0},
        "acute2": {"chronic": 0.6, "susceptible": 0.4},
        "chronic": {"treated": 0.5 * (partners in ("susceptible", "treated")), "dead": 0.03},
        "treated": {"susceptible": 0.4},
        "dead": {},
    }[own]


@pytest.mark.parametrize(
    ("model", "couples", "parting", "pairing"),
    [
        ("pair-sis", {"n": 2}, 0, 0),
        ("partnership-sis", {"n": 1, "threshold": 1, "warm_up": 1}, 0, 0),
        ("partnership-sis", {"n": 1, **CONTROL, "warm_up": 0}, 2, 6),
    ],
)
def test_two_people_follow_the_master_equation(model, couples, parting, pairing):
    healths = [*EDGE_DISEASE.states, "acute2"]
    states = list(itertools.product(healths, healths, (False, True)))
    generator = np.zeros((len(states),) * 2)
    for row, (one, other, together) in enumerate(states):
        for target, rate in edge_exits(one, other * together).items():
            generator[row, states.index((target, other, together))] += rate
        for target, rate in edge_exits(other, one * together).items():
            generator[row, states.index((one, target, together))] += rate
        generator[row, states.index((one, other, not together))] += parting if together else pairing
        generator[row, row] -= generator[row].sum()
    start, law = states.index(("acute", "susceptible", not pairing)), Counter()
    for (*pair, _), chance in zip(states, linalg.expm(3 * generator)[start], strict=True):
        law[tuple(sum(x.rstrip("2") == s for x in pair) for s in EDGE_DISEASE.states)] += chance

    runs, arguments = 800, {"disease": EDGE_DISEASE, "initial_prevalence": 0.5, **couples}
    table = sojourn.sweep(model, replicates=runs, steps=3, seed=1, **arguments)
    seen = Counter(zip(*(table[f"final_{state}"] for state in EDGE_DISEASE.states), strict=True))
    common = [key for key, chance in law.items() if chance * runs > 8]
    observed, expected = [seen[key] for key in common], [runs * law[key] for key in common]
    with_the_rest = ([*counts, runs - sum(counts)] for counts in (observed, expected))
    assert stats.chisquare(*with_the_rest)[1] > 0.001


@in_all_couples
@settings(max_examples=12)
@given(diseases_and_changes(), st.integers(0, 1000))
def test_the_backends_agree_on_any_disease(model, small, drawn, seed):
    arguments = {**small, **drawn, "initial_prevalence": 0.3, "infection_tree": True, "seed": seed}
    difference = first_difference(model, model, arguments, 7)
    assert difference is None
    result = sojourn.run(model, steps=7, **arguments)
    assert (result.series[list(drawn["disease"].states)].sum(axis=1) == 12).all()
    cases = result.series["incidence"].sum()
    assert cases == result.summary["cases"] == len(result.tables["infections"])


@in_all_couples
def test_the_backends_agree_on_steps_in_several_parts(model, small, monkeypatch):
    for module in (pair_sis, partnership_sis):
        monkeypatch.setattr(module, "_EVENTS_PER_PART", 5)
    arguments = {**small, "disease": EDGE_DISEASE, "infection_tree": True, "seed": 1}
    assert first_difference(model, model, arguments, 8) is None


class IgnoresWeights(Individual):
    def route_rate(self, route):
        rate = super().route_rate(route)
        return max(route.by.values()) if rate and route.by else rate


class SkipsStages(Individual):
    def take_route(self, route):
        super().take_route(route)
        self.health_stage = int(route.target == "acute")


class HasExitsOneAfterAnother(Individual):
    def route_rate(self, route):
        spared = 1 - 0.3 * (self.health_stage == 1 and route.target == "susceptible")
        return spared * super().route_rate(route)


@pytest.mark.parametrize("wrong", [IgnoresWeights, SkipsStages, HasExitsOneAfterAnother])
def test_a_planted_rule_is_caught(wrong):
    planted = type("Planted", (PairSIS,), {"individual_class": wrong})
    assert not sojourn.crosscheck(planted, disease=EDGE_DISEASE, seed=1)


def test_a_rule_of_sis_is_refused_with_a_declared_disease():
    slow = type("Slow", (Individual,), {"recovery_rate": lambda self: 0.5})
    with pytest.raises(sojourn.InputError, match=r"Slow.recovery_rate .* route_rate"):
        type("Own", (PairSIS,), {"individual_class": slow})(n=4, disease=SIS)


@in_all_couples
def test_every_source_was_infected_before_its_target(model, small):
    arguments = {**small, "n": 200, "disease": SIR, "beta": 8, "gamma": 0.2, "seed": 1}
    result = sojourn.run(model, steps=20, infection_tree=True, **arguments)
    table = result.tables["infections"]
    when, later = table.set_index("target")["event"], table.dropna()
    assert len(later) > 10
    assert (when[later["source"]].to_numpy() < later["event"]).all()
    assert table["step"].value_counts().to_dict() == dict(
        result.series["incidence"].loc[lambda x: x > 0]
    )
    assert result.series.equals(sojourn.run(model, steps=20, **arguments).series)


def test_without_recombination_the_source_is_the_partner():
    arguments = {"n": 100, "recombination_rate": 0, "infection_tree": True, "seed": 1}
    later = sojourn.run("pair-sis", disease=SIS, steps=5, **arguments).tables["infections"].dropna()
    assert len(later)
    assert (later["source"] // 2 == later["target"] // 2).all()


def test_a_run_freezes_only_when_no_transition_is_left(backend):
    waning = Disease(SIR.states, [*SIR.transitions, Transition("immune", "well", 0.05)], RATES)
    result = sojourn.run("pair-sis", disease=waning, beta=0, n=40, seed=1, backend=backend)
    assert result.summary["duration"] < result.frozen_at == (result.series["well"] < 40).sum()


def test_the_default_length_follows_the_rates():
    slow = {"beta": 0.02, "gamma": 0.01, "recombination_rate": 0.04}
    assert sojourn.run("pair-sis", disease=SIS, n=100).steps == 200
    result = sojourn.run("pair-sis", disease=SIS, n=100, **slow)
    half = solve_pair_equations([result.burn_in], disease=SIS, **slow)["prevalence"].item()
    assert half == pytest.approx(0.25, rel=0.01)


@in_all_couples
def test_nobody_falls_ill_in_the_warm_up(model, small, backend):
    run = sojourn.run(
        model, disease="bass", initial_prevalence=0, steps=0, backend=backend, **small
    )
    assert run.summary["final_adopter"] == 0


@in_all_couples
def test_the_built_in_sis_takes_changes_and_moves(model, small):
    rates = {"recombination_rate": 1} if model is PairSIS else {}
    rates |= {"separation_rate": 0.5, "pairing_rate": 1} if "pairing" in small else {}
    changes = [
        Move("susceptible", "infected", count=3, start=4),
        Change(start=0, stop=6, infection_rate=0, recovery_rate=0, **rates),
        Change(start=6, infection_rate=0, recovery_rate=50),
    ]
    arguments = {**small, "initial_prevalence": 0, "changes": changes, "seed": 1}
    assert first_difference(model, model, arguments, 9) is None
    series = sojourn.run(model, steps=8, **arguments).series
    assert (12 * series["prevalence"]).tolist() == [0, 0, 0, 0, 0, 3, 3, 0, 0]


def test_a_changed_rate_acts_from_the_next_step():
    changes = [Change(start=2, gamma=0.7)]
    arguments = {"disease": SIS, "beta": 0, "gamma": 0, "initial_prevalence": 1, "n": 2000}
    table = sojourn.sweep("pair-sis", replicates=8, steps=3, seed=1, changes=changes, **arguments)
    assert_mean(table["final_ill"], 2000 * math.exp(-0.7))


@in_all_couples
def test_a_run_carries_on_after_a_checkpoint_and_on_the_other_backend(model, small, tmp_path):
    arguments = {**small, "disease": EDGE_DISEASE, "infection_tree": True, "seed": 1}
    running = model(**arguments)
    running.advance(3)
    running = sojourn.restore(running.with_backend("numba").save(tmp_path / "saved"))
    running.advance(3)
    running = running.with_backend("mesa")
    running.advance(3)
    assert_same_result(running.result(), sojourn.run(model, steps=9, burn_in=0, **arguments))


def test_someone_infected_by_hand_is_a_case():
    model = PairSIS(n=4, disease=SIR, beta=0, gamma=0, initial_prevalence=0, infection_tree=True)
    model.step()
    model.people[2].infected = True
    model.people[3].health = "immune"
    model.step()
    result = model.result()
    assert result.series.loc[2, ["ill", "incidence", "new_immune"]].tolist() == [1, 1, 1]
    assert result.tables["infections"][["step", "target"]].to_numpy().tolist() == [[2, 2]]


@pytest.mark.parametrize("model", ["pair-sis", "partnership-sis"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"disease": SIS, "recovery_rate": 1}, "no parameter 'recovery_rate'"),
        ({"disease": SIS, "beta": -1}, "well → ill"),
        ({"disease": SIS, "beta": 1e7}, "from 'well' .* at most"),
        ({"disease": SIS, "beta": {"old": 1}}, "by group or place"),
        ({"infection_tree": True}, "needs a declared disease"),
        ({"changes": [Move("susceptible", "ill", count=1, start=1)]}, "'ill' is not a state"),
        ({"changes": [Move("susceptible", "infected", count=1, start=1, where="x")]}, "where="),
        ({"disease": SIS, "changes": [Change(start=1, beta=1e7)]}, "at most"),
        ({"changes": [Change(start=1, initial_prevalence=1)]}, "initial_prevalence"),
    ],
)
def test_bad_input(model, arguments, message):
    with pytest.raises(sojourn.InputError, match=message):
        sojourn.run(model, n=4, steps=3, **arguments)


def test_a_comparison_follows_the_disease_and_its_changes():
    arguments = {"n": 100, "disorder": 40, "warm_up": 5, "steps": 30, "replicates": 2, "seed": 1}
    arguments |= {"disease": SIR, "gamma": 0.1}
    free = sojourn.compare_pairing(**arguments)
    assert free.summary["control_final_size"] > 0.1 < free.theory["control_final_size"]
    assert free.summary["final_difference_low"] <= free.summary["final_difference_high"]
    halted = sojourn.compare_pairing(
        changes=[Change(start=0, beta=0)], start_date="2020-01-01", **arguments
    )
    assert halted.summary["final_size"] == halted.summary["control_final_size"] == 0.1
    assert "date" in halted.series
    assert not halted.theory

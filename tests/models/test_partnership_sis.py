"""partnership-sis and its control, against exact cases, theory and separately measured values."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from support import assert_mean, assert_same_result

import sojourn
from sojourn.agents.partnership_sis import Individual
from sojourn.models import PartnershipSIS
from sojourn.specs import partnership_sis as theory

UNEVEN = {
    "men": {name: ["x", "y"] for name in "ab"},
    "women": {name: ["b", "a"] for name in "vwxyz"},
}


def run(**arguments):
    return sojourn.run("partnership-sis", **{"seed": 1, **arguments})


def runs(replicates=6, **arguments):
    return sojourn.sweep("partnership-sis", replicates=replicates, seed=1, **arguments)


rate = st.floats(0, 2)
people = st.fixed_dictionaries({"n": st.integers(1, 10)}) | st.just(UNEVEN)
pairings = st.fixed_dictionaries({"threshold": st.floats(0, 1)}) | st.fixed_dictionaries(
    {"pairing": st.just("random"), "separation_rate": rate, "pairing_rate": rate}
)


@given(people, pairings, rate, rate, st.floats(0, 1), st.integers(0, 5), st.integers(0))
def test_the_backends_agree_wherever_a_run_changes_between_them(
    who, pairing, beta, gamma, start, warm_up, seed
):
    arguments = {"infection_rate": beta, "recovery_rate": gamma, "initial_prevalence": start}
    arguments |= {"warm_up": warm_up, "seed": seed, **who, **pairing}
    model = PartnershipSIS(**arguments)
    for backend in ("mesa", "numba", "mesa"):
        model = model.with_backend(backend)
        model.advance(4)
    result = model.result()
    assert_same_result(result, run(steps=12, burn_in=0, **arguments))
    infected = [[x.sex, x.name] for x in model.people if x.infected]
    assert result.tables["infected"].to_numpy().tolist() == infected
    for person in model.people:
        assert person.partner is None or model.graph.has_edge(person.node, person.partner.node)


def test_the_couples_are_those_of_partnership_and_the_warm_up_is_left_out(backend):
    market = {"n": 30, "threshold": 0.9, "disorder": 40, "seed": 4}
    plain = sojourn.run("partnership", steps=50, **market)
    ours = run(initial_prevalence=0, warm_up=20, steps=30, backend=backend, **market)
    assert ours.series["singles"].tolist() == plain.series["singles"][20:].tolist()
    assert ours.series["formed"].tolist() == [0, *plain.series["formed"][21:]]
    assert ours.tables["couples"].equals(plain.tables["couples"])


def test_a_subclass_warms_up_by_its_own_rules():
    class Hermit(Individual):
        def wants(self, other):
            return False

    hermits = type("Hermits", (PartnershipSIS,), {"individual_class": Hermit})
    assert sojourn.run(hermits, n=10, threshold=1, steps=0).summary["singles"] == 1


def test_attempts_and_infection_share_one_clock():
    # A step is two attempts, at times 1/2 and 1. The first joins the only link with chance 1/4,
    # and that couple then has half a step to pass the infection. Couples held still for a whole
    # step would have all of it, or none.
    link = {"men": {"a": ["x"], "b": []}, "women": {"x": ["a"], "y": []}}
    given = {"infection_rate": 2, "recovery_rate": 0, "initial_prevalence": 0.5, "warm_up": 0}
    table = runs(2500, steps=1, **link, **given)
    discordant = 2 / 3
    assert_mean(4 * table["prevalence"] - 2, discordant * (1 - math.exp(-1)) / 4)


def test_one_random_couple_follows_the_master_equation():
    beta, gamma, sigma, rho = 3.0, 0.6, 1.0, 2.0
    # Single and then together, each with 0, 1 and 2 infected.
    within = [np.array([[0, 0, 0], [gamma, 0, b], [0, 2 * gamma, 0]]) for b in (0, beta)]
    generator = np.block([[within[0], rho * np.eye(3)], [sigma * np.eye(3), within[1]]])
    law = linalg.expm(generator - np.diag(generator.sum(axis=1)))[1]
    given = {"infection_rate": beta, "recovery_rate": gamma, "initial_prevalence": 0.5}
    given |= {"pairing": "random", "separation_rate": sigma, "pairing_rate": rho}
    table = runs(2500, n=1, warm_up=0, steps=1, **given)
    assert_mean(table["prevalence"], law @ [0, 0.5, 1, 0, 0.5, 1])
    assert_mean(table["singles"], law[:3].sum())


def test_a_nash_state_freezes_the_couples_but_not_the_infection(backend):
    given = {"n": 6, "threshold": 1, "disorder": 0, "warm_up": 1000, "initial_prevalence": 1}
    result = run(steps=3000, recovery_rate=0.1, backend=backend, **given)
    assert result.series["formed"].sum() == 0
    assert result.series["prevalence"].nunique() > 5
    assert result.frozen_at == (result.series["prevalence"] > 0).sum()
    assert run(steps=2, backend=backend, **given).summary["nash"] == 1


@pytest.mark.parametrize("pairing", [{"threshold": 1, "disorder": 40}, {"pairing": "random"}])
def test_couples_go_on_changing_after_extinction(pairing):
    result = run(n=200, infection_rate=0, recovery_rate=1, steps=200, **pairing)
    assert (result.summary["extinct"], result.summary["prevalence"]) == (1, 0)
    assert result.frozen_at is None
    assert result.summary["formed"] > 1


def test_the_control_follows_its_five_equations():
    times, given = [5, 50, 150], {"pairing": "random", "n": 5000, "warm_up": 3}

    def measure(result):
        return result.series.loc[times].unstack().to_dict()

    table = runs(10, steps=150, measure=measure, **given)
    solution = theory.solve_control_equations(times, **given)
    for name in ("prevalence", "singles"):
        for time in times:
            assert_mean(table[name, time], solution[name][time])

    table, predicted = runs(steps=1500, **given), run(steps=0, **given).theory
    assert predicted["prevalence"] == pytest.approx(0.65, abs=0.005)
    for name in ("prevalence", "singles", "formed"):
        assert_mean(table[name], predicted[name])


@given(*[st.floats(0.05, 3)] * 2, st.floats(0.01, 0.5), st.floats(0, 10))
def test_the_endemic_level_is_where_the_five_equations_rest(sigma, rho, gamma, beta):
    critical = theory.control_critical_infection_rate(gamma, sigma, rho)
    if not math.isclose(beta, critical, rel_tol=0.05):
        given = {"infection_rate": beta, "recovery_rate": gamma}
        given |= {"separation_rate": sigma, "pairing_rate": rho}
        at_rest = theory.solve_control_equations([1e6], **given)["prevalence"].item()
        assert theory.control_prevalence(**given) == pytest.approx(at_rest, abs=1e-6)


def test_the_control_with_sides_of_different_size():
    given = {"pairing": "random", "separation_rate": 1, "pairing_rate": 3, **UNEVEN}
    predicted = run(steps=0, **given).theory
    assert predicted == pytest.approx({"singles": 4 / 7, "formed": 1.5})
    for name, value in predicted.items():
        assert_mean(runs(10, **given)[name], value)


def test_preferences_lower_a_high_prevalence():
    result = sojourn.compare_pairing(disorder=40, steps=4000, warm_up=2000, replicates=6, seed=1)
    table = result.tables["runs"]
    # The expected values come from single runs, which differ by about 0.007.
    assert_mean(table["prevalence"], 0.585, known_to=0.007)
    assert_mean(table["control_prevalence"], 0.65, known_to=0.005)
    assert_mean(table["separation_rate"], 0.0328, known_to=0.0005)
    assert_mean(table["pairing_rate"], 0.166, known_to=0.002)
    assert_mean(table["control_prevalence"], result.theory["control_prevalence"])
    for name in ("singles", "formed"):
        assert_mean(table[name] - table[f"control_{name}"], 0)
    assert result.summary["difference_high"] < 0


def test_preferences_sustain_an_infection_at_the_controls_threshold():
    given = {"threshold": 0.9, "disorder": 40, "infection_rate": 0.5, "recovery_rate": 0.1}
    result = sojourn.compare_pairing(replicates=6, seed=1, **given)
    assert_mean(result.tables["runs"]["prevalence"], 0.10, known_to=0.005)
    assert result.summary["control_prevalence"] < 0.05
    assert result.theory["control_critical_infection_rate"] == pytest.approx(0.5, rel=0.05)


def test_couples_that_only_form_are_matched_by_a_control_that_never_parts():
    lists = {name: [name] for name in range(1, 21)}
    given = {"men": lists, "women": lists, "warm_up": 0, "burn_in": 0, "steps": 40}
    table = sojourn.compare_pairing(replicates=20, seed=1, **given).tables["runs"]
    assert (table["separation_rate"] == 0).all()
    assert_mean(table["formed"] - table["control_formed"], 0)


def test_a_comparison_of_own_rules_takes_their_arguments_and_has_no_theory():
    class Treated(Individual):
        def recovery_rate(self):
            return self.model.cure

    class Treatment(PartnershipSIS):
        individual_class = Treated

        def __init__(self, cure=0.0, **kwargs):
            self.cure = cure
            super().__init__(**kwargs)

    point = {"n": 10, "threshold": 1, "warm_up": 0, "burn_in": 0, "steps": 5, "seed": 1}
    comparison = sojourn.compare_pairing(Treatment, cure=0.1, replicates=1, **point)
    assert (comparison.arguments["cure"], comparison.theory) == (0.1, {})


def test_the_search_for_the_threshold_outlasts_a_dying_infection():
    point = {"pairing": "random", "n": 200, "warm_up": 100}
    found = sojourn.threshold("partnership-sis", "infection_rate", (0.02, 0.14), seed=1, **point)
    assert found.summary["low"] < found.theory["threshold"] < found.summary["high"]


def test_a_comparison_can_be_saved_repeated_and_drawn(tmp_path):
    given = {"n": 30, "threshold": 1, "disorder": 40, "warm_up": 10, "steps": 20, "every": 2}
    result = sojourn.compare_pairing(replicates=2, seed=1, **given)
    loaded = sojourn.load(result.save(tmp_path / "comparison"))
    assert_same_result(sojourn.compare_pairing(**loaded.arguments | {"backend": "mesa"}), result)
    assert len(loaded.plot().axes) == 3
    row = loaded.tables["runs"].to_dict("records")[1]
    assert run(seed=row["seed"], **given).summary["prevalence"] == row["prevalence"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pairing": "random"}, "pairing belongs to the control"),
        ({"separation_rate": 1}, "separation_rate belongs to the control"),
        ({"model": "pair-sis"}, "no random-pairing control"),
        ({"replicates": 0}, "replicates=0"),
        ({"steps": 0}, "steps=0"),
        ({"n": 4, "disorder": 0}, "no turnover"),
    ],
)
def test_a_comparison_that_cannot_be_made(arguments, message):
    with pytest.raises(sojourn.InputError, match=message):
        sojourn.compare_pairing(seed=1, **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"infection_rate": -0.1}, "infection_rate=-0.1"),
        ({"pairing": "random", "pairing_rate": math.inf}, "pairing_rate=inf"),
        ({"warm_up": -1}, "warm_up=-1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sojourn.InputError, match=message):
        run(**arguments)


def test_published_preferences(real_data):
    files = {side: real_data / "preferences" / f"four_{side}.txt" for side in ("men", "women")}
    slow, fast = (
        run(initial_prevalence=1, steps=50, backend=b, **files) for b in ("mesa", "numba")
    )
    assert_same_result(slow, fast)
    assert [int(x) for x in fast.tables["couples"]["woman"]] in ([4, 1, 2, 3], [4, 3, 2, 1])


class CatchesItWhileSingle(Individual):
    def force_of_infection(self):
        if self.partner is None:
            return self.model.parameters.infection_rate
        return super().force_of_infection()


class LeavesForAnEqual(Individual):
    def prefers(self, other, partner):
        return self.rank(other) <= self.rank(partner)


class PartsTooOften(Individual):
    def separation_rate(self):
        return min(1.1 * super().separation_rate(), self.model.fastest_turnover())


@pytest.mark.parametrize("fixed", [{}, {"pairing": "random"}])
def test_the_real_rules_pass_the_cross_check(fixed):
    check = sojourn.crosscheck("partnership-sis", cases=10, seed=1, **fixed)
    assert check, str(check)


@pytest.mark.parametrize("wrong", [CatchesItWhileSingle, LeavesForAnEqual, PartsTooOften])
def test_a_planted_rule_is_caught(wrong):
    planted = type("Planted", (PartnershipSIS,), {"individual_class": wrong})
    assert not sojourn.crosscheck(planted, seed=1)


@pytest.mark.parametrize("events_per_part", [2, 30])
def test_a_step_in_several_parts_is_the_same_on_both_backends(events_per_part, monkeypatch):
    monkeypatch.setattr("sojourn.models.partnership_sis._EVENTS_PER_PART", events_per_part)
    check = sojourn.crosscheck("partnership-sis", cases=5, steps=10, seed=1)
    assert check, str(check)

"""The cross-check of distributions passes on the real rules, and catches wrong ones."""

import json
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from walkers import Walk

import sojourn
from sojourn.agents.travel import Context, Traveller
from sojourn.agents.well_mixed import Group, Member
from sojourn.experiments.comparisons import laws
from sojourn.models import Travel, WellMixed
from sojourn.specs.cases.travel import FAR_REACHING
from sojourn.specs.core.spec import SameLaw, every_pair


class TenPerCentMoreContacts(Group):
    def threats(self):
        return ((other, 1.1 * chance) for other, chance in super().threats())


class NeverWanes(Member):
    def loses_immunity(self):
        return False


class TenPerCentMoreTransmission(Context):
    def assess_risk(self):
        super().assess_risk()
        self.infection_chance = 1 - (1 - self.infection_chance) ** 1.1


class StaysAmongSiblings(Traveller):
    def choose_distance(self, rings):
        return 1


class StaysHomeWhenIll(Traveller):
    def wants_to_travel(self):
        return not self.infected and super().wants_to_travel()


class IgnoresQuarantine(Traveller):
    def self_quarantines(self):
        return False


class NeverCloses(Context):
    def should_close(self):
        return False


def planted(model, rule):
    role = f"{rule.__base__.__name__.lower()}_class"
    return type("Planted", (model,), {role: rule})


@pytest.mark.parametrize("model", ["well-mixed", "travel"])
def test_the_real_rules_pass(model):
    check = sojourn.crosscheck(model, seed=1)
    assert check, str(check)
    assert f"{check.tests} tests, error rate 0.001" in str(check)


# Most get only a part of the cases, which is harder for the check and quicker for us. Each sample
# is so large that the rule shows, on average, at least two standard errors beyond the bar.
@pytest.mark.parametrize(
    ("model", "rule", "part"),
    [
        (WellMixed, TenPerCentMoreContacts, {"cases": 6}),
        (WellMixed, NeverWanes, {"cases": 1, "waning": 0.2, "immunity": True}),
        (Travel, TenPerCentMoreTransmission, {}),
        (Travel, StaysAmongSiblings, {"cases": 3, "max_distance": 3, **FAR_REACHING}),
        (Travel, StaysHomeWhenIll, {"cases": 2}),
        (Travel, IgnoresQuarantine, {"cases": 3, "quarantine": 0.4}),
        (Travel, NeverCloses, {"cases": 4, "close_contexts": True}),
    ],
)
def test_a_planted_rule_is_caught(model, rule, part):
    check = sojourn.crosscheck(planted(model, rule), seed=1, **part)
    assert not check
    assert check.difference.p_value < check.error_rate
    assert f"distribution of {check.difference.field}" in str(check)


def test_false_alarms_are_no_commoner_than_stated(monkeypatch):
    monkeypatch.setattr(laws, "ERROR_RATE", 0.1)
    rng = np.random.default_rng(1)

    def sample():
        ties, rare = rng.poisson(1, 50), np.where(rng.random(50) < 0.1, np.nan, 0)
        return np.column_stack([rng.normal(size=50), ties, rare])

    alarms = [laws.judge([(sample(), sample())], "abc", [{}])[1] is not None for _ in range(200)]
    assert 0 < np.mean(alarms) <= 0.1


def test_a_change_of_shape_is_caught_and_rounding_is_not():
    rng = np.random.default_rng(1)
    narrow, wide = rng.normal(size=(2, 200, 1)) * [[[1]], [[5]]]
    assert laws.judge([(narrow, wide)], "a", [{}])[1].field == "a"
    constant = np.full((200, 1), 0.3)
    assert laws.judge([(constant, constant + 1e-16)], "a", [{}])[1] is None


def test_every_two_options_meet():
    lists = [[{name: x} for x in range(size)] for name, size in zip("abc", (3, 6, 5), strict=True)]
    cases = every_pair(*lists)
    assert len(cases) == 30
    for first, second in combinations(lists, 2):
        for one, other in product(first, second):
            assert any((one | other).items() <= case.items() for case in cases)


def test_a_users_model_can_declare_the_same_law():
    class Counted(Walk):
        spec = replace(Walk.spec, same_law=SameLaw(("centre",), replicates=30, steps=5))

        def run_kernel(self, stream, rows):
            for row in rows:
                right = self.rng.binomial(1, self.parameters.bias, self.parameters.n)
                self.state.position[::-1] += 2 * right - 1
                row[0] = self.state.position.mean()
            return len(rows)

    assert sojourn.crosscheck(Counted, cases=4, seed=1).tests > 1
    assert sojourn.crosscheck(Counted, cases=4, seed=1)
    with pytest.raises(TypeError, match="middle"):
        replace(Walk.spec, same_law=SameLaw(("middle",)))


def test_the_settings_and_the_command(command):
    with pytest.raises(sojourn.InputError, match="replicates has no effect"):
        sojourn.crosscheck("partnership", replicates=50)
    with pytest.raises(sojourn.InputError, match="recovery=3"):
        sojourn.crosscheck("travel", recovery=3)
    options = ["--cases", 2, "--replicates", 20, "--side", 4, "--seed", 1, "--json"]
    status, out, _ = command("crosscheck", "travel", *options)
    assert (status, json.loads(out)["summary"]) == (0, {"passed": True, "cases": 2})

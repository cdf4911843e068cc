"""The cross-check passes on the real rules, and catches wrong ones."""

import pytest
from walkers import Walk

import sojourn
from sojourn.agents.partnership import Couple, Individual
from sojourn.models import Partnership


class LeavesForAnEqual(Individual):
    def prefers(self, other, partner):
        return self.rank(other) <= self.rank(partner)


class AcceptsOneFewer(Individual):
    def accepts(self, other):
        return self.rank(other) < self.lowest_accepted


class ForgetsHerPartner(Individual):
    def meet(self, woman):
        if self.would_pair_with(woman):
            self.leave_partner()
            self.model.form_couple(self, woman)


class AsksOnlyHimself(Individual):
    def would_pair_with(self, other):
        return self.model.graph.has_edge(self.node, other.node) and self.wants(other)


class CountsOneAttemptMore(Couple):
    def dissolve(self):
        self.since -= 1
        super().dissolve()


@pytest.mark.parametrize("model", ["partnership", Walk])
def test_the_real_rules_pass(model):
    check = sojourn.crosscheck(model, seed=1)
    assert check, str(check)
    assert check.cases >= 25


@pytest.mark.parametrize(
    "wrong",
    [LeavesForAnEqual, AcceptsOneFewer, ForgetsHerPartner, AsksOnlyHimself, CountsOneAttemptMore],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_rule_is_caught(wrong, seed):
    role = "couple_class" if issubclass(wrong, Couple) else "individual_class"
    check = sojourn.crosscheck(type("Planted", (Partnership,), {role: wrong}), seed=seed)
    assert not check.passed
    assert f"at step {check.difference.step} in {check.difference.field}" in str(check)


def test_the_first_step_and_field_are_named():
    class Stumbles(Walk):
        def step_agents(self):
            super().step_agents()
            list(self.agents)[2].position += self.steps == 7

    difference = sojourn.crosscheck(Stumbles, n=4).difference
    assert (difference.step, difference.field) == (7, "position[2]")
    assert difference.mesa == difference.numba + 1
    assert difference.arguments["n"] == 4


def test_a_kernel_that_is_wrong_only_within_a_long_call_is_caught():
    class Drifts(Walk):
        def run_kernel(self, stream, rows):
            made = super().run_kernel(stream, rows)
            rows[1:] += 0.001
            return made

    assert sojourn.crosscheck(Drifts, seed=1).difference.field == "centre"


def test_bad_fixed_parameters_are_refused():
    with pytest.raises(sojourn.InputError, match="threshold=3"):
        sojourn.crosscheck("partnership", threshold=3)

"""Changes of a declared disease in well-mixed, and the wrong rules that the cross-check catches."""

import math

import numpy as np
import pytest
from support import assert_same_result

import sojourn
from sojourn import Change, Disease, InputError, Move, Transition
from sojourn.agents.well_mixed import Group, Member
from sojourn.models import WellMixed
from sojourn.specs.cases.diseases import TANGLE, TANGLE_CHANGES

CAMPAIGN = Disease(
    ["waiting", "done", "away"],
    [Transition("waiting", "done", "supply * demand"), Transition("waiting", "away", "leaving")],
    {"supply": 1, "demand": 0, "leaving": 0},
)
SCHOOLS = {"groups": {"young": 40, "old": 40}, "contacts": [[1, 0], [0, 1]], "seed": 1}
SCHOOLS |= {"initial_infected": 20, "transmission": 100, "recovery": 0}


@pytest.mark.parametrize(
    ("changes", "last"),
    [
        ([Change(stop=3, supply=0), Change(5, demand=1)], 6),
        ([{"step": [0, 3, 5], "supply": [0, 0, 1]}, Change(2, demand=1)], 6),
        ([{"step": [0, 5, 7], "demand": [0, 1, 0], "leaving": [0, 0, 1]}], 6),
        ([Change(5, demand=1), Move("waiting", "done", count=1, start=5)], 6),
    ],
)
def test_changes_that_act_only_together_thaw_a_run(backend, changes, last):
    result = sojourn.run("well-mixed", disease=CAMPAIGN, n=9, changes=changes, backend=backend)
    assert result.series["done"].tolist()[: last + 1] == [0] * last + [9]


def test_a_change_that_makes_an_infection_endemic_gives_the_run_an_end():
    given = {"n": 10**6, "initial_infected": 100, "seed": 1}
    changed = sojourn.run("well-mixed", changes=[Change(5, waning=0.05)], **given)
    assert changed.steps == sojourn.run("well-mixed", waning=0.05, **given).steps


@pytest.mark.parametrize("substeps", [1, math.inf])
def test_contacts_can_change(backend, substeps, write, tmp_path):
    file = write("open.csv", "group,young,old\nyoung,1,0\nold,1,1\n")
    given = SCHOOLS | {"backend": backend, "substeps": substeps}
    model = WellMixed(changes=[Change(3, 5, contacts=file)], **given)
    model.advance(4)
    file.unlink()
    assert model.result().series["incidence"].tolist() == [20, 20, 0, 0, 40]
    assert model.graph["old"]["young"]["contacts"] == 1
    twin = sojourn.restore(model.save(tmp_path / "half"))
    for each in (model, twin):
        each.advance(2)
        assert not each.graph.has_edge("old", "young")
    assert_same_result(model.result(), twin.result())
    model.contacts = np.ones((2, 2))
    model.step()
    assert model.graph.has_edge("young", "old")
    assert sojourn.replay(model.result().save(tmp_path / "result"))


def test_a_change_of_contacts_does_not_undo_an_edit_of_the_graph():
    model = WellMixed(**SCHOOLS)
    model.graph["old"]["old"]["contacts"] = 5
    with pytest.raises(InputError, match="undo the graph's edits"):
        model.change(contacts=[[1, 1], [1, 1]])


def test_a_rule_for_a_state_that_the_disease_lacks_is_refused():
    stubborn = type("Stubborn", (Member,), {"recovers": lambda self: False})
    with pytest.raises(InputError, match=r"Stubborn\.recovers .* leaves_state"):
        type("Mine", (WellMixed,), {"member_class": stubborn})(n=5, disease="two-strains")


class DrawsExitsInTurn(Member):
    def leaves_state(self):
        for route in self.prospects().exits:
            if self.happens(route.chance):
                self.take_route(route)
                break
        return False


class IgnoresWeights(Group):
    def exposures(self, health, infection):
        strongest = dict.fromkeys(infection.by, max(infection.by.values()))
        return super().exposures(health, infection._replace(by=strongest))


class ExitsInTurn(WellMixed):
    member_class = DrawsExitsInTurn


class WeightIgnored(WellMixed):
    group_class = IgnoresWeights


class OneStepLate(WellMixed):
    def step_agents(self):
        present = self.rulebook
        self.rulebook = getattr(self, "_last_rulebook", present)
        super().step_agents()
        self.rulebook = self._last_rulebook = present


@pytest.mark.parametrize("planted", [ExitsInTurn, WeightIgnored, OneStepLate])
def test_a_planted_rule_is_caught(planted):
    given = {"disease": TANGLE, "changes": TANGLE_CHANGES, "n": 300, "initial_infected": 100}
    check = sojourn.crosscheck(planted, cases=1, steps=4, replicates=50, seed=1, **given)
    assert not check

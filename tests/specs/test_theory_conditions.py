"""A prediction is right for the parameters given, or is left out with its reason."""

import math

import networkx as nx
import pytest
from support import assert_mean

import sojourn


def theory(model, **parameters):
    return sojourn.run(model, steps=0, **parameters).theory


@pytest.mark.parametrize(
    ("model", "given", "name", "reason"),
    [
        ("network", {"n": 100, "immunity": False}, "r0", "reinfected"),
        ("network", {"n": 100, "waning": 0.1}, "r0", "reinfected"),
        ("well-mixed", {"waning": 0.1, "initial_immune": 0.5}, "major_outbreak", "fades"),
        ("travel", {"depth": 1, "travel_reduction": 0.8}, "left_first_context", "response"),
        ("travel", {"depth": 1, "travel_probability": 0.2}, "left_first_context", "so rare"),
        ("travel", {"depth": 1, "context_size": 1}, "r0", "too few people"),
        ("coupled-maps", {"n": 10, "coupling": 0.5}, "synchronized", "few couples"),
        ("coupled-maps", {"n": 9, "slope": 2, "topology": "global"}, "synchronized", "rounding"),
    ],
)
def test_what_a_formula_does_not_cover_is_left_out(model, given, name, reason, caplog):
    assert name not in theory(model, **given)
    assert reason in caplog.text


@pytest.mark.parametrize("renewal", [{"waning": 0.05}, {"turnover": 0.02}])
def test_immunity_that_fades_does_not_lower_r0(renewal):
    given = {"n": 10**7, "transmission": 0.18, "initial_infected": 10**4, **renewal}
    result = sojourn.run("well-mixed", initial_immune=0.5, steps=1500, seed=1, **given)
    assert result.theory["r0"] == theory("well-mixed", **given)["r0"]
    assert result.theory["r_initial"] < 1 < result.theory["r0"]
    assert not result.summary["ended"]


def test_no_endemic_level_where_runs_die_out_after_one_wave(caplog):
    given = {"waning": 0.0003, "initial_infected": 20}
    assert sojourn.sweep("well-mixed", replicates=10, seed=1, **given)["ended"].all()
    assert "prevalence" not in theory("well-mixed", **given)
    assert "below one person" in caplog.text


def test_r0_is_that_of_the_groups_that_can_be_reached():
    given = {"groups": {"a": 1000, "b": 1000}, "contacts": [[0.1, 0], [0, 1]]}
    assert theory("well-mixed", **given)["r0"] == pytest.approx(0.3)
    assert theory("well-mixed", start="b", **given)["r0"] == pytest.approx(3)


def test_quarantine_from_the_start_lowers_r0():
    given = {"depth": 0, "context_size": 10**7, "initial_infected": 100, "quarantine": 0.8}
    r0 = theory("travel", **given)["r0"]
    cases = sojourn.sweep("travel", replicates=100, seed=1, **given)["cases"]
    assert_mean(cases, 100 / (1 - r0))
    assert theory("travel", response_step=50, **given)["r0"] == pytest.approx(3)


def test_nobody_leaves_a_context_without_links():
    graph = nx.Graph([("a", "b")])
    graph.add_node("c")
    assert theory("travel", geography=graph, start="c")["left_first_context"] == 0
    assert theory("travel", geography=graph, start="b")["left_first_context"] > 0


def test_one_couple_has_no_endemic_threshold():
    predicted = theory("pair-sis", n=2)
    assert predicted["critical_infection_rate"] == math.inf
    assert predicted["critical_recombination_rate"] == math.inf

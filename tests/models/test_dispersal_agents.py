"""The dispersal model on graphs, edited by hand, and across backends."""

import math

import networkx as nx
import pandas as pd
import pytest
from support import assert_same_result

import sojourn
from sojourn import InputError
from sojourn.agents.dispersal import Site
from sojourn.models import Dispersal

ISLAND = nx.disjoint_union(nx.cycle_graph(4), nx.empty_graph(1))


def run(**arguments):
    return sojourn.run("dispersal", **{"seed": 1, **arguments})


# Graphs


def test_a_complete_graph_is_the_papers_model(backend):
    point = {"preference": 0.5, "steps": 30, "backend": backend}
    own, default = run(graph=nx.complete_graph(7), **point), run(sites=7, **point)
    assert_same_result(own, default)
    assert own.theory == default.theory != {}


def test_an_edge_list_keeps_its_names_and_lone_sites(write, command):
    path = write("ponds.csv", "from,to\nmill,ford\nford,weir\ntarn,\n")
    graph = nx.Graph([("weir", "ford"), ("ford", "mill")])
    graph.add_node("tarn")
    assert command("run", "dispersal", "--graph", path, "--seed", 1, "--out", "run")[0] == 0
    assert_same_result(sojourn.load("run"), run(graph=graph))
    assert list(sojourn.load("run").tables["sites"]["site"]) == ["ford", "mill", "tarn", "weir"]


def test_nodes_may_be_tuples(tmp_path):
    result = run(graph=nx.grid_2d_graph(2, 3), steps=20)
    loaded = sojourn.load(result.save(tmp_path / "run"))
    assert loaded.tables["sites"]["site"][5] == (1, 2)
    assert_same_result(sojourn.run("dispersal", **loaded.arguments), result)


def test_a_real_network(real_data):
    path = real_data / "mobility" / "ny_commuting_2011.csv"
    fast, slow = (run(graph=path, preference=0.5, steps=20, backend=b) for b in ("numba", "mesa"))
    assert len(fast.tables["sites"]) == 62
    assert_same_result(fast, slow)


def test_agents_use_the_graph_as_edited(caplog):
    model = Dispersal(sites=4, seed=1)
    model.graph.clear_edges()
    model.advance(20)
    pd.testing.assert_frame_equal(model.result().series, run(sites=4, migration=0, steps=20).series)
    assert model.result().theory == {}
    assert "the graph has been edited" in caplog.text
    with pytest.raises(InputError, match="the graph has been edited"):
        model.with_backend("numba")


def test_a_cull_by_hand_is_not_growth(backend):
    model = Dispersal(sites=4, bad_probability=0, seed=1)
    with pytest.raises(InputError, match="share=nan"):
        model.sites[0].share = math.nan
    model.sites[0].share = 0
    model = model.with_backend(backend)
    model.advance(1)
    assert model.result().summary["log_growth"] == pytest.approx(math.log(2))
    assert model.result().summary["log_total"] == pytest.approx(math.log(6))


# The backends


@pytest.mark.parametrize("sites", [{}, {"graph": nx.lollipop_graph(4, 3)}])
def test_the_real_rules_pass_the_crosscheck(sites):
    check = sojourn.crosscheck("dispersal", seed=1, **sites)
    assert check, str(check)


@pytest.mark.parametrize(
    "point",
    [
        {"sites": 6, "preference": 0.7, "sensitivity": 0.5, "survival": 0.9},
        # These two pass back and forth between plain shares and logarithms.
        {"sites": 3, "migration": 0, "bad_growth": 1e-20},
        {"graph": ISLAND, "preference": 0.5, "bad_growth": 1e-20},
    ],
)
def test_a_long_run_can_change_backend(point):
    model = Dispersal(seed=1, burn_in=300, **point)
    for backend in ("numba", "mesa", "numba"):
        model = model.with_backend(backend)
        model.advance(200)
    expected = run(steps=600, **point)
    pd.testing.assert_frame_equal(model.result().series, expected.series, rtol=1e-9, atol=1e-12)


class NeverLandsAtHome(Site):
    def destinations(self):
        return super().destinations()[1:] or [self]


class IgnoresTheGraph(Site):
    def destinations(self):
        return list(self.model.sites.values())


class TravelsFree(Site):
    def survival(self):
        return 1


class AttractsAsBeforeGrowth(Site):
    def log_attraction(self):
        return self.log_share - math.log(self.growth_factor() or 1)


class SwapsTheChances(Site):
    def chance_of_change(self):
        return self.model.parameters.renewal - super().chance_of_change()


class MigratesSlightlyLess(Site):
    def migration(self):
        return super().migration() * (1 - 1e-6)


@pytest.mark.parametrize(
    "wrong",
    [
        NeverLandsAtHome,
        IgnoresTheGraph,
        TravelsFree,
        AttractsAsBeforeGrowth,
        SwapsTheChances,
        MigratesSlightlyLess,
    ],
)
@pytest.mark.parametrize("fixed", [{}, {"sensitivity": 2, "graph": ISLAND}])
def test_a_planted_rule_is_caught(wrong, fixed):
    planted = type("Planted", (Dispersal,), {"site_class": wrong})
    assert not sojourn.crosscheck(planted, seed=1, **fixed).passed


def test_a_subclass_gets_neither_the_kernel_nor_the_theory(caplog):
    own = type("Own", (Dispersal,), {"site_class": TravelsFree})
    assert sojourn.run(own, sites=3, steps=2).theory == {}
    assert "overrides site_class" in caplog.text
    with pytest.raises(InputError, match="site_class"):
        own(backend="numba")

"""The well-mixed model against its theory, and its groups."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean

import sojourn
from sojourn.analysis.trees import infection_tree
from sojourn.models import WellMixed
from sojourn.specs.disease.course import COURSES, HEALTH
from sojourn.specs.theory.mixing import equation_series, map_series

GROUPS = {"young": 300, "old": 700}


def theory(**parameters):
    return sojourn.run("well-mixed", steps=0, **parameters).theory


def test_the_formulas_give_the_known_values():
    large = theory(n=10**9)
    assert (large["r0"], large["final_size"]) == pytest.approx((3, 0.9405), abs=1e-4)
    assert large["major_outbreak"] == pytest.approx(0.70, abs=0.005)
    assert theory(transmission=3, recovery=1)["major_outbreak"] == pytest.approx(0.9405, abs=1e-4)
    half = theory(n=10**9, transmission=0.6, initial_immune=0.5)
    assert (half["r0"], half["final_size"]) == pytest.approx((3, 0.470), abs=5e-4)
    below = theory(n=10**6, transmission=0.05)
    assert (below["major_outbreak"], below["final_size"]) == pytest.approx((0, 2e-6), rel=1e-4)


@pytest.mark.parametrize("course", COURSES, ids=str)
def test_a_billion_people_follow_the_discrete_map(course):
    model = WellMixed(n=10**9, initial_infected=10**7, backend="numba", seed=1, **course)
    model.advance(80)
    series, expected = model.result().series, map_series(model.parameters, 80)
    assert (series[list(HEALTH)].sum(axis=1) == 10**9).all()
    # The first cases' noise of 1/√10⁷ is carried along; a wrong order of events costs 1% or more.
    assert np.abs(series - expected).max().max() < 5 * 10**9 / math.sqrt(10**7) / 2


def test_the_equations_are_the_limit_of_the_map_and_have_its_final_size():
    def parameters(slower, **more):
        chances = {"transmission": 0.3, "recovery": 0.1, **more}
        return WellMixed.spec.parameters(
            initial_infected=100, **{name: x / slower for name, x in chances.items()}
        )

    more = {"onset": 0.4, "waning": 0.02, "turnover": 0.01}
    fine = map_series(parameters(100, **more), 6000).iloc[::100][list(HEALTH)]
    exact = equation_series(parameters(1, **more), 60)[list(HEALTH)]
    assert fine.to_numpy() == pytest.approx(exact.to_numpy(), abs=15)
    cases = equation_series(parameters(1), 400)["incidence"].sum()
    assert cases / 10_000 == pytest.approx(theory(initial_infected=100)["final_size"], rel=1e-3)


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"transmission": 1.5, "recovery": 1, "initial_infected": 2, "onset": 0.3},
        {"groups": {"a": 4000, "b": 16_000}, "contacts": [[0.1, 2], [0.3, 0.4]], "start": "b"},
    ],
)
def test_major_outbreaks_have_the_predicted_chance_and_size(parameters):
    size = sojourn.sweep("well-mixed", replicates=600, seed=1, **parameters)["final_size"]
    predicted = theory(**parameters)
    assert_mean(size > 0.1, predicted["major_outbreak"])
    assert_mean(size[size > 0.1], predicted["final_size"], known_to=5e-4)


def test_r0_with_turnover_is_the_threshold():
    course = {"n": 10**12, "initial_infected": 10**8, "onset": 0.3, "turnover": 0.05}
    critical = 0.3 / theory(**course)["r0"]
    series = sojourn.run("well-mixed", transmission=critical, steps=60, seed=1, **course).series
    assert series["infectious"][60] / series["infectious"][30] == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("course", [{"immunity": False}, {"waning": 0.05}, {"turnover": 0.02}])
def test_an_endemic_run_ends_by_itself_at_the_predicted_level(course):
    result = sojourn.run("well-mixed", n=10**9, initial_infected=50, burn_in=3000, seed=1, **course)
    assert (result.steps, result.summary["ended"]) == (5000, 0)
    assert result.summary["prevalence"] == pytest.approx(result.theory["prevalence"], rel=1e-3)


def test_the_summary_is_that_of_the_series(backend):
    result = sojourn.run(
        "well-mixed", n=200, initial_infected=5, onset=0.5, seed=1, backend=backend
    )
    series, summary = result.series, result.summary
    assert summary["cases"] == series["incidence"].sum() == series["recovered"].iloc[-1]
    assert summary["final_size"] == summary["cases"] / 200
    assert summary["peak"] == series["infectious"].max()
    infected = series["exposed"] + series["infectious"]
    assert summary["duration"] == result.steps == infected.idxmin() == result.frozen_at


def test_changes_follow_from_the_start_of_the_step_and_turnover_comes_last(backend):
    certain = {"n": 5, "transmission": 9, "recovery": 1, "backend": backend}
    series = sojourn.run("well-mixed", onset=1, **certain).series[list(HEALTH)]
    assert series.to_numpy().tolist() == [[4, 0, 1, 0], [0, 4, 0, 1], [0, 0, 4, 1], [0, 0, 0, 5]]
    assert sojourn.run("well-mixed", turnover=1, **certain).series.loc[1].tolist() == [
        5,
        0,
        0,
        0,
        4,
    ]


def test_the_row_is_infected_by_the_column(backend):
    one_way = {"groups": GROUPS, "contacts": [[0, 50], [0, 0]], "backend": backend, "recovery": 1}
    for start, cases in (("old", [300, 1]), ("young", [1, 0])):
        result = sojourn.run("well-mixed", start=start, transmission=50, seed=1, **one_way)
        assert result.tables["groups"]["cases"].tolist() == cases


def test_groups_without_a_matrix_mix_at_random():
    assert theory(groups=GROUPS) == pytest.approx(theory(n=1000))


def test_a_labelled_matrix_is_matched_by_name(write):
    expected = [[2.0, 0.5], [1.5, 1.0]]
    frame = pd.DataFrame(expected, index=list(GROUPS), columns=list(GROUPS))
    groups = write("ages.csv", "Population,Age group\n300,young\n700,old\n1000,Total\n")
    for contacts in (
        frame.iloc[::-1],
        frame.iloc[:, ::-1].to_dict("index"),
        np.array(expected),
        pd.DataFrame(expected),
        write("labelled.csv", ",old,young\nyoung,0.5,2\nold,1,1.5\n"),
        write("bare.csv", "2,0.5\n1.5,1\n"),
    ):
        read = WellMixed(groups=groups, contacts=contacts, backend="numba").parameters
        assert (read.groups, read.contacts) == (GROUPS, expected)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"contacts": [[1]]}, "needs groups"),
        ({"groups": GROUPS, "n": 5}, "n has no effect"),
        ({"groups": GROUPS, "contacts": [[1, 2]]}, "2 × 2"),
        ({"groups": GROUPS, "contacts": [[1, 2], [-1, 0]]}, "row 'old', column 'young' is -1"),
        ({"groups": GROUPS, "contacts": {"young": {"young": 1, "old": 1}}}, "'old'.* is missing"),
        ({"groups": GROUPS, "contacts": {"young": {"olde": 1}}}, "Did you mean 'old'"),
        ({"groups": GROUPS, "start": "yung"}, "Did you mean 'young'"),
        ({"groups": {"a": 2.5}}, "population of 'a' is 2.5"),
        ({"n": 3, "initial_infected": 4}, "more than the 3 people"),
        ({"n": 10**11}, "memory"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(sojourn.InputError, match=message):
        WellMixed(**given)


def test_the_tree_gives_each_case_the_offspring_that_it_should():
    given = {"n": 3000, "initial_infected": 100, "transmission": 1.2, "recovery": 1, "steps": 2}
    result = sojourn.run("well-mixed", infection_tree=True, backend="mesa", seed=1, **given)
    tree = infection_tree(result)
    assert nx.is_branching(tree)
    assert len(tree) == result.summary["cases"]
    assert all(tree.nodes[b]["step"] == tree.nodes[a]["step"] + 1 for a, b in tree.edges)
    offspring = [tree.out_degree(node) for node, step in tree.nodes(data="step") if step == 0]
    dispersion = np.var(offspring) * 100 / np.mean(offspring)
    assert 0.0005 < stats.chi2(99).cdf(dispersion) < 0.9995
    assert result.series.equals(sojourn.run("well-mixed", backend="mesa", seed=1, **given).series)


def test_the_agents_use_the_graph():
    model = WellMixed(groups=GROUPS, transmission=2, initial_infected=10, seed=1)
    model.graph.remove_edge("old", "young")
    model.advance(8)
    assert model.result().tables["groups"]["cases"].tolist()[1] == 0
    with pytest.raises(sojourn.InputError, match="edited"):
        model.with_backend("numba")


@pytest.mark.parametrize(
    "contacts",
    [
        "old,young\n4,3\n2,1",
        "X1,X2\n1,2\n3,4",
        ",Young,Old\nYoung,1,2\nOld,3,4",
        pd.DataFrame([[4, 3], [2, 1]], columns=["old", "young"]),
    ],
)
def test_a_contact_matrix_may_name_only_its_columns(write, contacts):
    groups = write("groups", ",band,population\n0,young,10\n1,old,20\n2,Total,30")
    contacts = write("contacts", contacts) if isinstance(contacts, str) else contacts
    assert WellMixed(groups=groups, contacts=contacts).parameters.contacts == [[1, 2], [3, 4]]


def test_rows_of_contacts_that_are_named_by_numbers_keep_their_names():
    contacts = pd.DataFrame([[3, 4], [1, 2]], index=[65, 0], columns=[0, 65])
    model = WellMixed(groups={0: 10, 65: 20}, contacts=contacts)
    assert model.parameters.contacts == [[1, 2], [3, 4]]


def test_too_many_groups_for_their_matrix_are_refused_at_once(backend):
    with pytest.raises(sojourn.InputError, match="GB of memory"):
        sojourn.run("well-mixed", groups=[1] * 500_000, backend=backend)

"""The default length of a run follows its rates."""

import numpy as np
import pytest

import sojourn
from sojourn.specs import catalog
from sojourn.specs.pair_sis import PairSISParameters, solve_pair_equations
from sojourn.specs.partnership_sis import PartnershipSISParameters, solve_control_equations
from sojourn.specs.theory.mixing import map_series
from sojourn.specs.well_mixed import WellMixedParameters


def parameters(model, **given):
    return catalog.find_class(model).spec.parameters.checked(given)


@pytest.mark.parametrize("model", ["well-mixed", "travel", "network"])
@pytest.mark.parametrize("course", [{"immunity": False}, {"waning": 0.01}, {"turnover": 0.01}])
def test_usual_rates_keep_the_usual_endemic_run(model, course):
    assert parameters(model, **course).open_run_length == 2000


@pytest.mark.parametrize("model", ["pair-sis", "partnership-sis", "coupled-maps"])
def test_usual_rates_keep_the_usual_length(model):
    assert parameters(model).default_steps == catalog.find_class(model).spec.steps


@pytest.mark.parametrize(
    "course",
    [
        {"immunity": False, "transmission": 0.011, "recovery": 1 / 180},
        {"immunity": False, "onset": 0.003},
        {"waning": 0.001, "transmission": 0.01, "recovery": 0.003},
    ],
)
def test_the_second_half_of_a_slow_epidemic_has_settled(course):
    given = {"n": 10**8, "initial_infected": 10**4, **course}
    checked = WellMixedParameters(**given)
    steps = checked.open_run_length
    half = map_series(checked, steps)["infectious"][steps // 2 :].mean() / 10**8
    at_rest = sojourn.run("well-mixed", steps=0, **given).theory["prevalence"]
    assert half == pytest.approx(at_rest, rel=0.01)


@pytest.mark.parametrize(
    ("declared", "solve", "given"),
    [
        (PairSISParameters, solve_pair_equations, {"recombination_rate": 0.004}),
        (PairSISParameters, solve_pair_equations, {"recombination_rate": 5}),
        (PartnershipSISParameters, solve_control_equations, {"pairing": "random"}),
    ],
)
def test_the_second_half_of_a_slow_infection_among_couples_has_settled(declared, solve, given):
    given = given | {"infection_rate": 0.002, "recovery_rate": 0.001, "initial_prevalence": 0.01}
    steps = declared(**given).default_steps
    half = solve(np.linspace(steps / 2, steps), **given)["prevalence"].mean()
    assert half == pytest.approx(solve([1e7], **given)["prevalence"].item(), rel=0.01)


def test_maps_near_the_threshold_get_the_time_to_synchronize():
    given = {"n": 10, "topology": "global", "slope": 1.5, "coupling": 0.336}
    steps = parameters("coupled-maps", **given).default_steps
    assert steps > 2000
    assert sojourn.run("coupled-maps", steps=steps, seed=1, **given).summary["synchronized"]

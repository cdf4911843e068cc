"""Threshold searches, against theory."""

import json
import math

import pytest
from support import assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError


@pytest.mark.parametrize(
    ("model", "parameter", "bounds", "fixed", "predicted"),
    [
        ("pair-sis", "recombination_rate", (0.5, 4), {"infection_rate": 2, "n": 2000}, 2),
        ("coupled-maps", "coupling", (0.2, 0.9), {"slope": 1.2, "swap_probability": 0.5}, 0.554),
        ("coupled-maps", "coupling", (0, 0.9), {"slope": 1.5, "topology": "global", "n": 9}, 1 / 3),
        ("well-mixed", "transmission", (0.02, 0.5), {"recovery": 0.2}, 0.2),
        ("well-mixed", "recovery", (0.1, 0.9), {"transmission": 0.6, "initial_immune": 0.5}, 0.3),
        ("well-mixed", "initial_immune", (0, 0.99), {"transmission": 0.3, "recovery": 0.1}, 2 / 3),
        ("network", "transmission", (0.02, 0.5), {"recovery": 1, "degree": 8}, 0.125),
    ],
)
def test_the_interval_holds_the_theorys_value(model, parameter, bounds, fixed, predicted):
    result = sojourn.threshold(model, parameter, bounds, seed=1, **fixed)
    low, found, high = (result.summary[name] for name in ("low", "threshold", "high"))
    assert result.theory["threshold"] == pytest.approx(predicted, abs=5e-4)
    assert low <= predicted <= high
    assert low < found < high < low + 0.15 * (bounds[1] - bounds[0])


def test_the_nash_boundary_parts_frozen_runs_from_restless_ones():
    fixed = {"n": 100, "disorder": 40, "steps": 3000}
    result = sojourn.threshold("partnership", "threshold", (0.05, 0.9), seed=1, **fixed)
    ends = {"threshold": [result.summary["low"], result.summary["high"]]}
    fresh = sojourn.sweep("partnership", ends, replicates=100, seed=2, **fixed)
    below, above = fresh.groupby("threshold")["nash"].mean()
    assert below > 0.5 > above
    assert result.theory == {}


def test_any_outcome_of_any_model_and_whole_numbers(tmp_path):
    result = sojourn.threshold(
        Walk, "steps", (1, 40), outcome="centre", level=7.6, bias=1, burn_in=0
    )
    assert (result.summary["low"], result.summary["high"]) == (14, 15)
    saved = sojourn.load(result.save(tmp_path / "search"))
    assert_same_result(saved, result)
    assert saved.plot().axes[0].get_xlabel() == "steps"


@pytest.mark.parametrize("words", [["--transmission", "0.02:0.5"], ["transmission", 0.02, 0.5]])
def test_the_command(command, words):
    status, out, _ = command("threshold", "well-mixed", *words, "--seed", 1, "--json")
    expected = sojourn.threshold("well-mixed", "transmission", (0.02, 0.5), seed=1)
    assert (status, json.loads(out)["summary"]) == (0, expected.summary)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("well-mixed", "transmission", (0.5, 1)), {}, "There is no switch .* 100% at 0.5"),
        (("well-mixed", "transmission", (1, 0.5)), {}, "low first"),
        (("well-mixed", "transmision", (0, 1)), {}, "Did you mean 'transmission'"),
        (("well-mixed", "transmission", (0, 1)), {"out": "folder"}, "no parameter 'out'"),
        (("well-mixed", "transmission", (0, 1)), {"replicates": 3}, "replicates=3"),
        (("well-mixed", "recovery", (0.5, 1)), {"outcome": "peek", "level": 1}, "'peak'"),
        (("dispersal", "migration", (0, 1)), {}, "Say what switches"),
    ],
)
def test_what_cannot_be_found_says_why(arguments, options, message):
    with pytest.raises(InputError, match=message):
        sojourn.threshold(*arguments, **options)


CARE_HOME = {"groups": {"home": 500, "town": 99_500}, "contacts": [[5, 0.1], [0.0005, 1]]}
SLOW_COUPLES = {"n": 200, "infection_rate": 0.002, "recovery_rate": 0.001}


@pytest.mark.parametrize(
    ("model", "parameter", "bounds", "fixed", "true"),
    [
        ("well-mixed", "transmission", (0, 0.02), {"immunity": False, "recovery": 0.005}, 0.005),
        ("well-mixed", "recovery", (0, 0.5), {"immunity": False, "transmission": 0.05}, 0.05),
        ("well-mixed", "transmission", (0.05, 2), {"waning": 0.001, "recovery": 0.2}, 0.2),
        ("well-mixed", "transmission", (0.05, 0.5), {"waning": 0.05, "initial_immune": 0.5}, 0.1),
        ("well-mixed", "transmission", (0.02, 0.5), {"immunity": False, "steps": 3000}, 0.1),
        ("well-mixed", "transmission", (0.02, 0.5), {"initial_infected": 3000}, 0.1),
        ("well-mixed", "transmission", (0.01, 0.3), CARE_HOME, 0.02),
        ("pair-sis", "recombination_rate", (0.0005, 0.008), SLOW_COUPLES, 0.002),
    ],
)
def test_lengths_and_levels_follow_the_rates(model, parameter, bounds, fixed, true):
    search = {"replicates": 10, "resolution": true / 10, "seed": 1}
    result = sojourn.threshold(model, parameter, bounds, **search, **fixed)
    assert result.theory["threshold"] == pytest.approx(true, rel=1e-3)
    assert true / 2 < result.summary["low"] <= true <= result.summary["high"] < 2 * true


def test_a_level_alone_is_one_of_prevalence_and_the_theory_is_set_apart(caplog):
    fixed = {"immunity": False, "level": 0.5, "replicates": 8, "seed": 1}
    result = sojourn.threshold("well-mixed", "transmission", (0.02, 0.5), **fixed)
    # At rest, (1 − x)(1 − exp(−βx)) = γx. The resolution is 0.0024.
    assert result.summary["threshold"] == pytest.approx(-2 * math.log(0.9), abs=0.0024)
    assert result.theory["threshold"] == pytest.approx(0.1)
    assert "outside the interval" in caplog.text


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"initial_infected": 1}, "no switch .* leave initial_infected out"),
        ({"initial_immune": 0.5, "waning": 0.001}, "die out before that immunity is lost"),
    ],
)
def test_a_start_that_hides_the_threshold_is_named(fixed, message):
    with pytest.raises(InputError, match=message):
        sojourn.threshold("well-mixed", "transmission", (0.05, 0.12), seed=1, **fixed)


def test_a_search_makes_room_for_a_burn_in_and_expects_transients(caplog):
    fixed = {"immunity": False, "recovery": 0.5, "burn_in": 500, "replicates": 10, "seed": 1}
    result = sojourn.threshold("well-mixed", "transmission", (0.1, 2), resolution=0.05, **fixed)
    assert result.summary["low"] <= 0.5 <= result.summary["high"]
    assert not caplog.text

"""Sobol' indices against cases in which they are known, with the runs' own noise."""

import json
import math

import numpy as np
import pytest
from scipy import stats
from support import assert_mean, assert_same_result
from walkers import Walk

import sojourn
from sojourn.analysis.sobol import saltelli_design, sobol_indices


def ishigami(unit):
    x, y, z = np.moveaxis(2 * math.pi * unit - math.pi, -1, 0)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


@pytest.mark.parametrize("noise", [0, 3])
def test_the_ishigami_function_keeps_its_indices_under_noise(noise):
    """The partial variances are those of Ishigami and Homma (1990), for a = 7 and b = 0.1."""
    of_x, of_y, of_both = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, math.pi**8 * 8 / 22_500
    parts = [of_x, of_y, 0, of_x + of_both, of_y, of_both, noise**2]
    known = np.array(parts) / (of_x + of_y + of_both + noise**2)
    rng, trials = np.random.default_rng(1), []
    for _ in range(25):
        exact = ishigami(saltelli_design(3, 256, rng))[..., np.newaxis]
        found = sobol_indices(exact + noise * rng.normal(size=(5, 256, 2)), rng)
        trials.append(np.column_stack(found))
    values, low, high = np.swapaxes(trials, 0, 1)
    for column, expected in zip(values.T, known, strict=True):
        assert_mean(column, expected)
    missed = (known < low) | (known > high)
    assert stats.binomtest(missed.sum(), missed.size, 0.05, alternative="greater").pvalue > 0.001


def assert_index(found, name, known):
    """Within 3.3 standard errors, as the 95% interval gives them."""
    assert abs(found[name] - known) <= 3.3 * (found[f"{name}_high"] - found[f"{name}_low"]) / 3.92


def test_a_walks_variance_is_shared_between_its_bias_and_chance():
    """After a step the centre has mean 2p − 1 and variance 4p(1 − p)/n, so n moves only chance."""
    result = sojourn.sensitivity(Walk, {"n": (1, 2), "bias": (0, 1)}, samples=256, steps=1, seed=1)
    of_bias, of_chance = 1 / 3, 2 / 3 * (1 + 1 / 2) / 2
    indices = result.tables["indices"].set_index("parameter")
    assert_index(result.summary, "chance", of_chance / (of_bias + of_chance))
    for kind in ("first_order", "total"):
        assert_index(indices.loc["bias"], kind, of_bias / (of_bias + of_chance))
        assert_index(indices.loc["n"], kind, 0)
    last = result.tables["runs"].iloc[-1]
    again = sojourn.run(Walk, steps=1, **last[["n", "bias", "seed"]])
    assert again.summary["centre"] == last["centre"]


def test_samples_that_draw_the_same_whole_number_are_still_independent():
    result = sojourn.sensitivity(Walk, {"n": (1, 2)}, samples=64, steps=1, seed=1)
    assert result.tables["runs"]["seed"].nunique() == 2 * 64 * 2
    assert_index(result.summary, "chance", 1)


def test_a_parameter_that_does_nothing_has_indices_of_exactly_zero(tmp_path):
    ranges = {"efficacy": (0, 1), "during": stats.loguniform(0.1, 1)}
    given = {"disease": "vaccination", "changes": [sojourn.Change(start=1, transmission="during")]}
    given |= {"n": 200, "initial_infected": 5, "steps": 10, "samples": 16, "seed": 1}
    result = sojourn.sensitivity("well-mixed", ranges, **given)
    assert result.summary["total[efficacy]"] == result.summary["first_order[efficacy]"] == 0
    loaded = sojourn.load(result.save(tmp_path / "saved"))
    assert_same_result(loaded, result)
    assert loaded.parameters["ranges"] == {"efficacy": (0, 1), "during": "loguniform(0.1, 1)"}
    assert [x.get_xlabel() for x in loaded.plot().axes[1:]] == ["during", "efficacy"]


def test_indices_that_cannot_be_relied_on_get_a_note(caplog):
    small = {"samples": 16, "steps": 1, "seed": 1}
    constant = sojourn.sensitivity(Walk, {"n": (1, 5)}, bias=1, **small)
    assert "centre is 1 throughout" in caplog.text
    assert math.isnan(constant.summary["total[n]"])
    constant.plot()
    sojourn.sensitivity(Walk, {"bias": (0, 1)}, **small)
    assert "For 0.2, use samples=" in caplog.text
    rare = {"transmission": (0.01, 0.11)}
    sojourn.sensitivity("well-mixed", rare, n=10**6, recovery=0.1, samples=64, seed=1)
    assert "carry all the variance of cases" in caplog.text


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ranges": {}}, "a range for each name"),
        ({"ranges": {"transmision": (0, 1)}}, "Did you mean 'transmission'"),
        ({"ranges": {"recovery": (0.5, 0.1)}}, "not a range for recovery"),
        ({"ranges": {"recovery": (0.5, 2)}}, "recovery=1.* is not allowed"),
        ({"ranges": {"n": (1.2, 2.5)}}, "holds no two"),
        ({"transmission": 0.3}, "both a range and a fixed value"),
        ({"samples": 100}, "64 or 128"),
        ({"replicates": 1}, "replicates=1"),
        ({"outcome": "case"}, "Did you mean 'cases'"),
    ],
)
def test_bad_analyses_are_refused(given, message):
    with pytest.raises(sojourn.InputError, match=message):
        sojourn.sensitivity("well-mixed", **{"ranges": {"transmission": (0, 1)}, **given})


def test_the_command_and_the_order_of_ranges_change_nothing(command):
    ranges = {"recovery": (0.1, 0.2), "transmission": (0.2, 0.6)}
    result = sojourn.sensitivity("well-mixed", ranges, "peak", samples=16, seed=1)
    flags = "sensitivity well-mixed --transmission 0.2:0.6 --recovery 0.1:0.2 --outcome peak"
    flags = [*flags.split(), "--samples", 16, "--seed", 1]
    assert json.loads(command(*flags, "--json")[1])["summary"] == result.summary
    assert "95% interval" in command(*flags)[1]
    assert "No parameter varies" in command("sensitivity", "well-mixed")[2]
    again = sojourn.sensitivity(result.model, seed=result.seed, **result.parameters)
    assert_same_result(again, result)

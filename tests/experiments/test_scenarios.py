"""Scenarios, from Python and from the command line."""

import json

import numpy as np
import pytest
from scipy import stats
from support import assert_same_result
from walkers import Walk

import sojourn
from sojourn.analysis.estimates import Estimate, samples_needed

WORLD = {"depth": 2, "travel_probability": 0.02, "initial_infected": 5, "response_cases": 50}
MEASURES = {"none": {"response_step": 10**6}, "half": {"quarantine": 0.5}}


def test_cases_averted_are_paired_differences_with_students_interval(tmp_path):
    result = sojourn.scenarios("travel", MEASURES, replicates=12, seed=1, **WORLD)
    table, runs = result.tables["scenarios"].set_index("scenario"), result.tables["runs"]
    cases = runs.pivot_table("cases", "seed", "scenario")
    interval = stats.ttest_rel(cases["baseline"], cases["half"]).confidence_interval(0.99)
    assert list(table.index) == ["baseline", "none", "half"]
    assert table.loc["half", ["low", "high"]].tolist() == pytest.approx(list(interval))
    assert result.summary["averted[half]"] == pytest.approx(sum(interval) / 2)
    assert result.summary["low[half]"] > 0 == result.summary["high[none]"]
    last = runs.iloc[-1]
    repeat = sojourn.run("travel", seed=last["seed"], **WORLD, **MEASURES["half"])
    assert repeat.summary["cases"] == last["cases"]

    loaded = sojourn.load(result.save(tmp_path / "compared"))
    assert_same_result(
        sojourn.scenarios(loaded.model, seed=loaded.seed, **loaded.parameters), result
    )
    assert "averted" in loaded.plot().axes[1].get_xlabel()


def test_any_model_outcome_and_baseline_can_be_compared():
    changes = {"vaccinated": {"initial_immune": 0.9}, "as now": {}}
    given = {"outcome": "peak", "baseline": "as now", "initial_immune": 0.1, "initial_infected": 20}
    result = sojourn.scenarios("well-mixed", changes, replicates=5, seed=1, **given)
    assert result.tables["scenarios"]["scenario"].tolist() == ["as now", "vaccinated"]
    assert result.tables["scenarios"]["share_averted"][1] > 0.95


def test_a_scenario_may_change_a_subclasss_own_argument():
    class Led(Walk):
        def __init__(self, right=False, **kwargs):
            super().__init__(bias=float(right), **kwargs)

    given = {"outcome": "centre", "steps": 1, "replicates": 2}
    assert sojourn.scenarios(Led, {"right": {"right": True}}, **given).summary["low[right]"] == -2


@pytest.mark.parametrize(
    "given",
    [
        {"transmission": 0.102, "n": 10_000},  # a few outbreaks are large
        {"transmission": 0.2, "n": 10_000, "initial_infected": 8},  # a few fade out
    ],
)
def test_too_few_replicates_for_a_rare_outcome_are_pointed_out(given, caplog):
    result = sojourn.scenarios("well-mixed", {"less": {"recovery": 0.12}}, seed=1, **given)
    needed = result.summary["replicates_needed"]
    assert needed > 100
    assert f"Use about replicates={needed:.0f}." in caplog.text
    assert f"need about {needed:,.0f}" in result.plot().get_suptitle()


def test_an_even_outcome_gets_no_warning_and_a_constant_one_does(caplog):
    given = {"outcome": "centre", "steps": 10, "seed": 1}
    result = sojourn.scenarios(Walk, {"right": {"bias": 0.8}}, **given)
    assert (result.summary["replicates_needed"], caplog.text) == (100, "")
    sojourn.scenarios(Walk, {"same": {}}, **given)
    assert "'same' has no width" in caplog.text


@pytest.mark.parametrize("count", [20, 100, 1000])
@pytest.mark.parametrize(("chance", "known"), [(0.15, False), (0.01, True)])
def test_an_interval_seldom_misses_without_a_warning(count, chance, known):
    rng, trials = np.random.default_rng(1), 400
    silent = 0
    for _ in range(trials):
        sample = rng.normal(size=count) + 100 * (rng.random(count) < chance)
        if samples_needed(sample, [(chance, 100)] * known) <= count:
            found = Estimate.of_mean(sample)
            silent += not found.low <= 100 * chance <= found.high
    assert stats.binomtest(silent, trials, 0.01, alternative="greater").pvalue > 0.001


def test_unfinished_epidemics_are_pointed_out(caplog):
    sojourn.scenarios("travel", MEASURES, replicates=2, steps=3, seed=1, **WORLD)
    assert "In 6 of the 6 runs the epidemic had not ended" in caplog.text


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"scenarios": {}}, "nothing to compare"),
        ({"scenarios": {"quarantine": 0.5}}, "parameters for each name"),
        ({"scenarios": {"a": {"quarantine": 2}}}, "scenario 'a': quarantine=2"),
        ({"scenarios": {"a": {"seed": 2}}}, "share one seed"),
        ({"baseline": "halve"}, "Did you mean 'half'"),
        ({"outcome": "case"}, "Did you mean 'cases'"),
        ({"outcome": "response_began", "replicates": 2}, "undefined in some runs"),
        ({"replicates": 1}, "replicates=1"),
    ],
)
def test_bad_scenarios_are_refused(given, message):
    with pytest.raises(sojourn.InputError, match=message):
        sojourn.scenarios("travel", **{"scenarios": MEASURES, **WORLD, **given})


def test_the_command_takes_scenarios_from_flags_and_from_a_config(command, write, tmp_path):
    shared = "".join(f"{name} = {value}\n" for name, value in WORLD.items())
    config = write("plan.toml", f'model = "travel"\n{shared}[scenarios.half]\nquarantine = 0.5\n')
    options = ["--config", config, "--replicates", 4, "--seed", 1]
    options += ["--scenario", "shut: close-contexts=true, closure_threshold=3"]
    changes = {"half": MEASURES["half"], "shut": {"close_contexts": True, "closure_threshold": 3}}
    expected = sojourn.scenarios("travel", changes, replicates=4, seed=1, **WORLD)
    status, out, _ = command("scenarios", *options, "--json", "--out", "compared")
    assert (status, json.loads(out)["summary"]) == (0, expected.summary)
    assert_same_result(sojourn.load(tmp_path / "compared"), expected)
    assert "99% interval" in command("scenarios", *options)[1]


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["travel"],
        ["travel", "--scenario", "shut"],
        ["travel", "--scenario", "a: quarantine=1, quarantine=0"],
        ["travel", "--scenario", "a: quarantine=1", "--scenario", "a: quarantine=0"],
    ],
)
def test_the_command_refuses_what_it_cannot_read(command, arguments):
    status, _, error = command("scenarios", *arguments)
    assert status == 2
    assert "scenario" in error


def test_each_scenario_has_the_bands_of_its_own_runs():
    own = {"short": {"steps": 3}, "fast": {"recovery": 0.9}}
    given = {"n": 100, "initial_infected": 5, "start_date": "2021-01-01"}
    result = sojourn.scenarios("well-mixed", own, replicates=9, seed=1, **given)
    bands = result.tables["bands"].query("name == 'susceptible' and quantile == 0.5")
    last = bands.groupby("scenario").last()
    assert last["step"].to_dict() == {"baseline": result.steps, "fast": result.steps, "short": 3}
    medians = result.tables["runs"].groupby("scenario")["cases"].median()
    assert (100 - last["value"]).to_dict() == medians.to_dict()
    panel = result.plot("recovered").axes[-1]
    assert (panel.get_ylabel(), panel.get_xlabel(), len(panel.lines)) == ("recovered", "date", 3)
    del result.tables["bands"]  # as earlier releases saved it
    assert len(result.plot().axes) == 2


def test_long_and_many_runs_are_thinned_in_the_bands_alone(monkeypatch):
    given = {"outcome": "centre", "steps": 12, "replicates": 5, "seed": 1}
    whole = sojourn.scenarios(Walk, {"right": {"bias": 0.8}}, **given)
    monkeypatch.setattr("sojourn.experiments.scenarios._MOST_IN_BANDS", 2)
    monkeypatch.setattr("sojourn.experiments.scenarios._MOST_ROWS", 3)
    thin = sojourn.scenarios(Walk, {"right": {"bias": 0.8}}, **given)
    assert thin.tables["runs"].equals(whole.tables["runs"])
    assert set(thin.tables["bands"]["step"]) == {0, 4, 8, 12}

"""The study in `examples/italy`, on made-up data and on Italy's."""

import json

import numpy as np
import pytest
from support import ROOT

import sojourn

STUDY = ROOT / "examples" / "italy"


def run_study(command, ages, contacts):
    data = ("--groups", ages, "--contacts", contacts, "--detailed")
    status, _, err = command(
        "run", "--config", STUDY / "study.toml", *data, "--seed", 1, "--out", "run"
    )
    assert status == 0, err
    result = sojourn.load("run")
    hospital, (campaign, *lockdowns) = (
        result.series["hospital"],
        result.tables["changes"].itertuples(),
    )

    assert str(campaign.began_date.date()) == "2021-04-01"
    assert result.series["vaccinated"].ne(0).idxmax() == campaign.began + 1
    assert len(lockdowns) >= 2
    for lockdown in lockdowns:
        assert hospital[lockdown.began - 1] <= 10_000 < hospital[lockdown.began]
        if not np.isnan(lockdown.ended):
            assert hospital[lockdown.ended] < 5000 <= hospital[lockdown.ended - 1]

    by_age = result.tables["detailed"].groupby("group", sort=False)
    flows = by_age.sum(numeric_only=True)
    assert flows["new_vaccinated"].iloc[0] == 0
    # Everyone who has left `infectious` went to hospital with the chance of their age.
    left = flows["new_infectious"] - by_age["infectious"].last()
    for place, severity in ((0, 0.002), (-1, 0.22)):
        expected = severity * left.iloc[place]
        assert flows["new_hospital"].iloc[place] == pytest.approx(expected, abs=4 * expected**0.5)
    return result


def test_the_study_runs_on_made_up_ages(command, write):
    names = ["0-11", "12-19", "20-39", "40", "41-49", "50-64", "65-79", "80+"]
    ages = write("ages.csv", "group,people\n" + "".join(f"{x},4000000\n" for x in names))
    contacts = write("contacts.csv", "\n".join([",".join(["1.5"] * len(names))] * len(names)))
    run_study(command, ages, contacts)

    data = ("--config", STUDY / "study.toml", "--groups", ages, "--contacts", contacts)
    flags = ("--outcome", "final_dead", "--replicates", 4, "--seed", 1, "--json")
    out = command("scenarios", *data, *flags, "--scenario", "open: lockdown=0.04")[1]
    assert json.loads(out)["summary"]["high[open]"] < 0


def test_the_study_runs_on_italy(command, real_data):
    mixing = real_data / "mixing"
    result = run_study(command, mixing / "italy_ages.csv", mixing / "italy_contacts.csv")
    assert len(result.tables["groups"]) == 85
    states = list(result.parameters["disease"].states)
    assert set(result.series[states].sum(axis=1)) == {59_435_140}


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("network", {"n": 600, "transmission": 0.2, "initial_infected": 20, "backend": "mesa"}),
        ("travel", {"depth": 2, "initial_infected": 20}),
        ("pair-sis", {"n": 2000, "transmission": 2}),
        ("partnership-sis", {"n": 300, "transmission": 2}),
    ],
)
def test_the_same_disease_runs_on_other_contacts(model, given):
    result = sojourn.run(model, disease=STUDY / "disease.toml", severity=0.3, seed=1, **given)
    assert result.summary["total_hospital"] > result.summary["final_dead"] > 0
    shown = {x for axes in result.plot().axes for x in axes.get_legend_handles_labels()[1]}
    assert {"hospital", "dead"} <= shown

"""Diseases, changes and the calendar on the command line and in config files."""

import json

import pandas as pd
import pytest
from support import ROOT

import sojourn
from sojourn import Change, Move

STUDY = ROOT / "examples" / "italy"
SMALL = ["well-mixed", "--n", 2000, "--initial-infected", 20, "--steps", 40, "--seed", 1]
LOCKDOWN = '[[changes]]\nstart = "day"\nlasting = 10\ntransmission = "strength"\n'


def printed(command, *arguments):
    status, out, err = command(*arguments, "--json")
    assert status == 0, err
    return json.loads(out, parse_constant=pytest.fail)


def test_flags_give_the_same_run_as_python(command, write):
    write("lockdown.toml", LOCKDOWN)
    flags = "--disease vaccination --severity 0.2 --changes lockdown.toml --day 5 --strength 0.1"
    calendar = "--start-date 2020-02-24 --step-days 2 --out run --csv"
    found = printed(command, "run", *SMALL, *flags.split(), *calendar.split())
    same = {"n": 2000, "initial_infected": 20, "steps": 40, "seed": 1, "severity": 0.2}
    change = Change(5, 15, transmission=0.1)
    expected = sojourn.run("well-mixed", disease="vaccination", changes=[change], **same)
    assert found["summary"] == expected.summary
    assert (found["start_date"], found["end_date"]) == ("2020-02-24", "2020-05-14")
    assert [(x["began_date"], x["ended_date"]) for x in found["changes"]] == [
        ("2020-03-05", "2020-03-25")
    ]
    assert pd.read_csv("run/series.csv")["date"][1] == "2020-02-26"
    assert command("replay", "run")[0] == 0


def test_help_has_the_flags_that_a_disease_and_changes_bring(command, write):
    write("lockdown.toml", LOCKDOWN)
    for verb in ("run", "sweep", "threshold", "fit", "scenarios", "crosscheck"):
        flags = "--disease vaccination --changes lockdown.toml --help"
        out = command(verb, "well-mixed", *flags.split())[1]
        assert all(x in out for x in ("--efficacy", "--strength", "--start-date")), verb
        assert "--waning" not in out
    assert "--step-days" in command("best-strategy", "--help")[1]
    assert "final_hospital" in command("list", "well-mixed", "--disease", "vaccination")[1]


def test_a_config_holds_a_disease_changes_and_values_by_group(command, tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "seasons.csv").write_text("date,contact\n2021-01-11,0.2\n")
    (folder / "run.toml").write_text(
        """
        model = "well-mixed"
        groups = { young = 300, old = 200 }
        initial-infected = 10
        start_date = 2021-01-01
        ending = { young = 0.3, old = 0.1 }
        changes = ["seasons.csv", { source = "well", target = "over", share = 0.5, where = "old" }]
        [disease]
        states = ["well", "ill", "over"]
        parameters = { contact = 0.5, ending = 0.2 }
        transitions = [
            { source = "well", target = "ill", rate = "contact", by = "ill" },
            { source = "ill", target = "over", rate = "ending" },
        ]
        """
    )
    flags = ("run", "--config", "study/run.toml", "--seed", 3)
    found = printed(command, *flags, "--out", "run")
    expected = sojourn.run(
        "well-mixed",
        disease=sojourn.load("run").parameters["disease"],
        groups={"young": 300, "old": 200},
        initial_infected=10,
        ending={"young": 0.3, "old": 0.1},
        changes=[Change(10, contact=0.2), Move("well", "over", share=0.5, where="old")],
        seed=3,
    )
    assert found["summary"] == expected.summary
    for inline in ("{young = 0.3, old = 0.1}", '{"young": 0.3, "others": 0.1}'):
        assert printed(command, *flags, "--ending", inline)["summary"] == expected.summary
    assert printed(command, *flags, "--ending", 0.3)["summary"] != expected.summary


def test_a_sweep_goes_through_diseases_and_lists_of_changes(command, write):
    flags = ["--disease", "vaccination,two-strains", "--transmission", "0.4,0.6"]
    rows = printed(command, "sweep", *SMALL, *flags)["rows"]
    deadly = [x["disease"] for x in rows if x["final_dead"] is not None]
    assert (len(rows), deadly) == (4, ["vaccination"] * 2)
    write("plan.toml", "changes = [[], [{ transmission = 0.0 }]]")
    assert command("sweep", *SMALL, "--config", "plan.toml", "--csv", "t.csv")[0] == 0
    table = pd.read_csv("t.csv")
    assert table["changes"].tolist() == ["none", "{'transmission': 0.0}"]
    assert table["cases"][0] > table["cases"][1] == 20


def test_a_scenario_brings_its_own_changes_and_their_names(command, write):
    write("lockdown.toml", LOCKDOWN)
    flags = ["--scenario", "shut: changes=lockdown.toml, strength=0", "--day", 0]
    found = printed(command, "scenarios", *SMALL, *flags, "--replicates", 5)
    assert found["summary"]["low[shut]"] > 0


def test_a_disease_is_printed_and_drawn(command, tmp_path):
    status, out, _ = command("disease", STUDY / "disease.toml", "--plot", "flow.svg")
    assert (status, "0.25 * severity" in out) == (0, True)
    assert "hospital" in (tmp_path / "flow.svg").read_text("utf-8")
    assert "two-strains" in command("disease")[1]
    assert printed(command, "disease", "bass")["summary"]["states"] == ["potential", "adopter"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--disease", "vacination"], "vaccination"),
        (["--disease", "vaccination", "--recovery", "0.2"], "--recovery"),
        (["--disease", "vaccination", "--severity", "{old: 1}"], "neither TOML nor JSON"),
        (["--changes", '[{transmission = "plot"}]'], "name of another flag"),
        (["--changes", '[{transmission = "low"}]'], "'low' needs a value"),
        (["--start-date", "24.2.2020"], "start_date"),
    ],
)
def test_bad_declarations_are_refused_by_name(command, flags, cause):
    status, _, err = command("run", *SMALL, *flags)
    assert (status, cause in err) == (2, True), err

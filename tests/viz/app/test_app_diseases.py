"""The app follows a declared disease, its changes and its calendar."""

import json
import shlex

import numpy as np
import pytest

from sojourn import Change, Move
from sojourn.specs.disease.reading import read_disease
from sojourn.viz.app import repeat
from sojourn.viz.app.session import Session
from sojourn.viz.app.view import CHANGED

SMALL = {
    "well-mixed": {"n": 60, "initial_infected": 10},
    "network": {"n": 60, "initial_infected": 10},
    "travel": {"depth": 1, "context_size": 20, "initial_infected": 10},
    "pair-sis": {"n": 60},
    "partnership-sis": {"n": 20, "warm_up": 5},
}
CHANGES = [
    Change("2021-01-03", lasting=3, transmission="low"),
    Move("susceptible", "vaccinated", share=0.5, start=1),
]


def stepped(name, steps, **values):
    session = Session(name, **values)
    for _ in range(steps):
        session.advance(1)
    return session


@pytest.mark.parametrize("name", SMALL)
def test_a_declared_run_is_shown_and_repeated(name, command):
    disease = read_disease("vaccination")
    given = {"disease": disease, "changes": CHANGES, "low": 0.1, "start_date": "2021-01-01"}
    session = stepped(name, 4, **SMALL[name], **given)
    view, expected = session.view, session.model.result()
    charts = "".join(chart.html() for chart in view._charts())
    assert all(f"{state}</span>" in charts for state in disease.states)
    assert all(x in charts for x in (CHANGED, "transmission = 0.1", "susceptible → vaccinated"))
    assert 'class="theory"' not in charts
    assert view._picture(0)
    assert "SIS" not in view._title()
    assert "exposed → infectious: 0.4" in view._guide()["Transitions of this disease"]
    assert {*view.describe(0), *view.describe(0).values()} & set(disease.states)
    assert ("date", "5 January 2021") in view._facts()
    assert repeat.series_file(session)[1].splitlines()[1].startswith(b"0,2021-01-01,")

    front = {x["name"]: x["value"] for x in session.controls(at_start=True) if not x["folded"]}
    assert front.items() >= {"transmission": "0.5", "efficacy": "0.8", "low": "0.1"}.items()

    exec(repeat.python_code(session), made := {})
    assert made["result"].series.equals(expected.series)
    status, out, err = command(*shlex.split(repeat.command(session))[1:], "--json")
    assert status == 0, err
    assert json.loads(out)["summary"]["total_exposed"] == expected.summary["total_exposed"]
    assert json.loads(out)["summary"]["final_vaccinated"] == expected.summary["final_vaccinated"]


@pytest.mark.parametrize("name", SMALL)
def test_the_page_chooses_among_shipped_diseases_and_names_no_file(name):
    session = Session(name)
    assert any("disease" in preset.values for preset in session.presets)
    for disease, parameter in (("two-strains", "advantage"), ("rumour", "telling")):
        session.change("disease", disease)
        session.change(parameter, "0.7")
        assert (session.errors, getattr(session.model.parameters, parameter)) == ({}, 0.7)
    session.change("disease", "flu.toml")
    assert "cannot be set" in session.errors["disease"]
    session.change("disease", None)
    assert (session.errors, session.model.parameters.disease) == ({}, None)


def test_the_map_is_not_drawn_past_a_fade_out():
    given = {"n": 900, "initial_infected": 5, "transmission": 1, "recovery": 0.3, "waning": 0.002}
    steps, infectious = Session("well-mixed", **given).view._prediction("infectious", 2000)
    assert steps[-1] < 100
    assert np.count_nonzero(infectious < 0.5) == 1

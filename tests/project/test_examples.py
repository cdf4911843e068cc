"""The framework extends from outside: the examples in `examples/`."""

import json
import runpy
import sys

import mesa
import pytest
from numpy import exp
from scipy import optimize
from support import ROOT, assert_mean, assert_same_result

import sojourn
from sojourn.viz.app.screen import Screen

EXAMPLES = ROOT / "examples"


@pytest.fixture
def example(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(EXAMPLES), *sys.path])
    return __import__


@pytest.mark.parametrize(("file", "most"), [("loyal_partners.py", 19), ("rumours.py", 120)])
def test_examples_stay_short(file, most):
    assert len((EXAMPLES / file).read_text("utf-8").splitlines()) <= most


def test_loyal_partners_part_less_often(example):
    loyal, usual = (
        sojourn.sweep(model, n=20, threshold=1, disorder=40, steps=40, replicates=10, seed=1)
        for model in (example("loyal_partners").LoyalPartnership, "partnership")
    )
    assert loyal["formed"].mean() + 3 * loyal["formed"].sem() < usual["formed"].mean()


def test_a_fifth_never_hear_the_rumour(example):
    rumours = example("rumours").Rumours
    limit = optimize.brentq(lambda share: share - exp(2 * (share - 1)), 0.1, 0.5)
    table = sojourn.sweep(rumours, n=20_000, replicates=30, seed=1)
    assert_mean(table["never_heard"], limit)
    assert sojourn.run(rumours).theory["never_heard"] == pytest.approx(limit, abs=5e-5)


def test_the_rumour_gets_the_whole_framework(example, command):
    rumours = example("rumours").Rumours
    assert sojourn.crosscheck(rumours, seed=1)
    with pytest.raises(sojourn.InputError, match="n=1 is not allowed"):
        rumours(n=1)

    result = sojourn.run(rumours, n=50, seed=3)
    grid = {"n": 50, "seed": 3, "backend": ["mesa", "numba"]}
    rows = mesa.batch_run(rumours, grid, display_progress=False)
    assert [row["never_heard"] for row in rows] == [result.summary["never_heard"]] * 2
    assert_same_result(sojourn.load(result.save("run")), result)
    assert sojourn.replay("run", model=rumours, backend="mesa")

    arguments = ("--n", "50,60", "--workers", 2, "--json")
    status, out, _ = command("sweep", f"{EXAMPLES / 'rumours.py'}:Rumours", *arguments)
    assert (status, json.loads(out)["summary"]) == (0, {"runs": 2, "failed": 0})


def test_the_rare_run_replays_on_agents(capsys):
    found = runpy.run_path(str(EXAMPLES / "rare_run.py"))
    assert 0 < len(found["frozen"]) < 0.1 * len(found["table"])
    assert found["replay"].matches
    assert found["model"].frozen_at == found["replay"].result.frozen_at
    assert "his choice" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("file", "name"), [("loyal_partners", "LoyalPartnership"), ("rumours", "Rumours")]
)
def test_the_examples_open_in_the_app(example, file, name):
    screen = Screen({"model": getattr(example(file), name), "view": None})
    screen.vue_act({"kind": "step", "value": None, "name": ""})
    assert (screen.frame["step"], screen.frame["failure"]) == (1, "")
    assert screen.frame["charts"]

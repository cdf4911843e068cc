"""Users' own models and subclasses in the app."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from pressing import act, every_model, make_steps, opened
from walkers import Walk, Walker

import sojourn
from sojourn.models import Partnership
from sojourn.specs import catalog
from sojourn.viz.app import Preset, View, repeat
from sojourn.viz.app.session import Session


def test_a_model_without_a_view_gets_controls_series_and_agents():
    screen = opened(Walk)
    assert [control["name"] for control in screen.form["controls"]] == ["n", "bias"]
    act(screen, "set", "1", "bias")
    act(screen, "step")
    frame = act(screen, "pick", 2)
    assert (frame["picture"], len(frame["charts"])) == ("", 1)
    assert frame["agent"] == [("Walker", "3"), ("position", "1")]
    act(screen, "set", "numba", "backend")
    assert act(screen, "step")["facts"] == [("mean centre", "1.5")]
    assert "from walkers import Walk" in act(screen, "code")["code"][0]


@pytest.mark.parametrize("with_matplotlib", [False, True])
def test_a_model_brings_its_own_picture_and_presets(with_matplotlib):
    class Track(View):
        presets = (Preset("Drift", n=3, bias=1),)

        def draw(self, canvas):
            if with_matplotlib:
                figure = Figure(figsize=(2, 2))
                figure.subplots().plot(self.model.state.position)
                return figure
            return canvas.dots(self.model.state.position / 10, 0.5, agents=range(3))

    class Shown(Walk):
        view_class = Track

    screen = opened(Shown, backend="numba")
    start = screen.frame["picture"]
    assert (screen.form["presets"], screen.form["backend"]) == (["Drift"], "numba")
    assert start.count("<img" if with_matplotlib else "<circle") == (1 if with_matplotlib else 3)
    assert act(screen, "step")["picture"] != start


def test_a_subclass_with_a_spec_of_its_own_inherits_the_view():
    class Renamed(Partnership):
        spec = replace(Partnership.spec, name="renamed")

    assert "mutual acceptance" in opened(Renamed).frame["picture"]


@every_model
def test_a_subclass_with_rules_of_its_own_is_shown_without_the_theory(name):
    class Changed(catalog.find_class(name)):
        def step_agents(self):
            super().step_agents()

    screen = opened(Changed)
    frame = [act(screen, "step") for _ in range(3)][-1]
    assert (frame["step"], frame["failure"]) == (3, "")
    assert "data-agent" in frame["picture"]
    assert 'class="theory"' not in "".join(frame["charts"])
    assert "theory" not in str(frame["facts"])
    assert "overrides step_agents" in dict(screen.form["guide"])["Changed"][-1]


def test_a_subclass_keeps_its_own_arguments_and_may_stop_itself():
    class Brief(Partnership):
        def __init__(self, length=1, **kwargs):
            super().__init__(**kwargs)
            self.length = length

        def step(self):
            super().step()
            self.running = self.steps < self.length

    session = Session(Brief, n=30, length=4)
    session.change("threshold", "0.9")
    make_steps(session, 10)
    assert (session.step, session.notice) == (4, "The model has stopped itself.")
    assert "length=4" in repeat.python_code(session)


def test_numba_is_refused_to_a_subclass_with_rules_of_its_own():
    class Idle(Partnership):
        def step_agents(self):
            pass

    with pytest.raises(sojourn.InputError, match="overrides step_agents"):
        Session(Idle, backend="numba")
    session = Session(Idle)
    session.change("n", "1500")
    assert ("Make it smaller" in session.errors["n"], session.offer) == (True, None)


def test_a_rule_that_raises_stops_play_and_reset_recovers(monkeypatch):
    screen = opened(Walk)
    act(screen, "play")
    with monkeypatch.context() as patch:
        patch.setattr(Walker, "step", lambda self: 1 / 0)
        frame = act(screen, "tick")
    assert frame["failure"] == "ZeroDivisionError: division by zero"
    assert (frame["playing"], frame["finished"], len(frame["charts"])) == (False, True, 1)
    act(screen, "reset")
    assert (act(screen, "step")["step"], screen.frame["failure"]) == (1, "")

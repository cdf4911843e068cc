"""Controls that act on the running model, and what is drawn beside it."""

import shlex

import numpy as np
import pytest
from pressing import act, every_model, make_steps, opened

import sojourn
from sojourn.viz.app import comparing, repeat
from sojourn.viz.app.means import settled
from sojourn.viz.app.session import Session

LIVE = {
    "pair-sis": ("recombination_rate", 2.0),
    "coupled-maps": ("coupling", 0.2),
    "partnership-sis": ("infection_rate", 3.0),
    "dispersal": ("migration", 0.6),
    "well-mixed": ("transmission", 0.9),
    "travel": ("travel_probability", 0.2),
    "network": ("transmission", 0.6),
}


def series_of(session):
    return session.model.result().series


@pytest.mark.parametrize("name", LIVE)
def test_a_change_acts_at_once_and_is_repeated_by_reset_and_the_code(name, command):
    (parameter, value), session = LIVE[name], Session(name, backend="numba")
    make_steps(session, 3)
    for typed in (value / 2, value):  # as a slider passes
        session.change(parameter, str(typed))
    make_steps(session, 5)
    assert (session.errors, session.step, len(session.script)) == ({}, 8, 1)
    given = session.arguments | {"seed": session.model.seed, "steps": 8}
    planned = sojourn.run(name, **given, changes=[sojourn.Change(3, **{parameter: value})]).series
    assert series_of(session).equals(planned)
    assert not planned.equals(sojourn.run(name, **given).series)

    exec(repeat.python_code(session), names := {})
    assert names["result"].series.equals(planned)
    assert command(*shlex.split(repeat.command(session))[1:], "--out", "again")[0] == 0
    assert sojourn.load("again").series.equals(planned)
    session.reset()
    make_steps(session, 8)
    assert series_of(session).equals(planned)


@every_model
def test_every_control_does_what_its_label_says(name):
    session = Session(name, backend="numba")
    for control in (x for x in session.controls() if len(x.get("stops", ())) > 1):
        session.choose_preset(session.presets[0].name)
        session.advance(1)
        place = control["stops"].index(control["value"])
        session.change(control["name"], control["stops"][place - 1 if place else 1])
        if control["live"]:
            assert (session.errors, session.step, len(session.script)) == ({}, 1, 1)
        else:
            assert session.errors or (session.step, session.script) == (0, [])


def test_a_change_is_marked_and_the_controls_follow_it_after_reset():
    screen = opened("well-mixed")
    act(screen, "step")
    frame = act(screen, "set", "0.05", "transmission")
    assert [x.count('class="mark"') for x in frame["charts"]] == [1, 1]
    assert 'class="theory"' not in "".join(frame["charts"])
    assert frame["facts"][0] == ("R0 at the present values", "0.5")

    def shown():
        return next(x["value"] for x in screen.form["controls"] if x["name"] == "transmission")

    act(screen, "reset")
    assert shown() == "0.3"
    act(screen, "step")
    assert shown() == "0.05"
    frame = act(screen, "undo", True)
    assert (frame["step"], shown(), screen.form["changes"]) == (0, "0.05", [])
    assert frame["facts"][0] == ("R0", "0.5")


def test_a_refused_change_leaves_the_run_alone():
    session = Session("pair-sis")
    session.advance(1)
    for typed, message in (("-1", "not allowed"), ("", "not allowed"), ("1e6", "freeze the page")):
        session.change("infection_rate", typed)
        assert message in session.errors["infection_rate"]
    assert (session.step, session.script, session.model.parameters.infection_rate) == (1, [], 0.25)
    session.change("infection_rate", "5000")
    session.accept_offer()
    assert (session.step, session.model.backend, len(session.changes)) == (1, "numba", 1)


def test_a_change_of_the_viewer_joins_those_of_a_preset():
    session = Session("well-mixed")
    session.choose_preset("A lockdown when the hospital fills")
    make_steps(session, 70)
    session.change("efficacy", "1/2")
    make_steps(session, 30)
    chart = session.view._charts()[0]
    assert chart.marks == [(70, "efficacy = 0.5")]
    assert "vaccination = 0.005" in [lane.label for lane in chart.lanes]
    assert not any("efficacy" in lane.label for lane in chart.lanes)
    assert repeat.command(session).count('"start"') == 3


@pytest.mark.parametrize(
    ("name", "preset", "parameter", "value", "ending"),
    [
        ("pair-sis", "Swapping keeps it alive", "recombination_rate", "0", "Extinct"),
        ("partnership-sis", "The control: random couples", "separation_rate", "0.002", "Extinct"),
        ("coupled-maps", "Just too weak to synchronize", "coupling", "0.7", "Synchronized"),
        ("coupled-maps", "Faithful pairs never agree", "swap_probability", "1", "Synchronized"),
    ],
)
def test_what_a_guide_suggests_ends_as_it_promises(name, preset, parameter, value, ending):
    session = Session(name)
    assert f" to {value}" in "".join(session.view.guide["What to try"])
    session.choose_preset(preset)
    session.change("backend", "numba")
    make_steps(session, 50)
    session.change(parameter, value)
    make_steps(session, 20_000)
    assert session.notice.startswith(ending)


def read_off(screen, chart, step):
    screen.vue_read({"chart": chart, "at": 0, "move": step})
    return {label: value for label, value, _ in screen.reading["rows"]}


def test_a_chart_reads_off_the_exact_values_of_both_runs_though_it_is_thinned():
    screen = opened("well-mixed", n=900, initial_infected=5, waning=0.02, backend="numba")
    make_steps(screen.session, 2000)
    first = series_of(screen.session)["infectious"]
    act(screen, "keep")
    act(screen, "set", "2", "seed")
    make_steps(screen.session, 1500)
    act(screen, "pause")
    second = series_of(screen.session)["infectious"]
    assert screen.form["kept"].startswith("seed 1. At step 2,000: R0 3, ")
    for step in (0, 777, 1499):
        shown = read_off(screen, 1, step)
        assert (shown["infectious, kept"], shown["infectious"]) == (
            str(first[step]),
            str(second[step]),
        )
    assert "infectious" not in read_off(screen, 1, 1501)
    endemic = screen.session.model.result().theory["prevalence"] * 900
    assert float(read_off(screen, 1, 1400)["infectious in theory"]) == pytest.approx(endemic, abs=1)


def test_many_runs_are_the_librarys_ensemble_with_the_viewers_changes():
    given = {"n": 300, "initial_infected": 2, "seed": 4}
    screen = opened("well-mixed", **given)
    act(screen, "step")
    act(screen, "set", "0.2", "transmission")
    assert act(screen, "many")["failure"] == ""
    expected = sojourn.ensemble(
        "well-mixed", **given, changes=[sojourn.Change(1, transmission=0.2)]
    )
    bands = expected.tables["bands"].query("name == 'recovered' and step == 40")
    low, median, high = bands.set_index("quantile")["value"][[0.05, 0.5, 0.95]]
    shown = read_off(screen, 1, 40)["recovered, 200 runs"].strip(")").replace("(", "").split()
    assert [float(shown[k]) for k in (0, 1, 3)] == pytest.approx([median, low, high], rel=0.005)
    bars, sizes = screen.many.histogram.bars, expected.tables["runs"]["final_size"]
    assert bars.counts.sum() == 200
    assert bars.counts[0] == (sizes < bars.edges[1]).sum() > 0

    assert len(act(screen, "reseed")["charts"]) == 3
    assert len(act(screen, "set", "0.2", "recovery")["charts"]) == 2


@every_model
def test_every_model_has_many_runs(name, monkeypatch):
    monkeypatch.setattr(comparing, "RUNS", 10)
    screen = opened(name)
    frame = act(screen, "many")
    assert (frame["failure"], screen.many.histogram.bars.counts.sum()) == ("", 10)
    assert 'class="band"' in frame["charts"][0]
    assert not any("burn_in" in note for note in frame["many"])


def test_many_runs_are_refused_where_they_would_freeze_the_page(monkeypatch):
    class Own(sojourn.models.PairSIS):
        def step_agents(self):
            pass

    assert "overrides step_agents" in act(opened(Own), "many")["failure"]
    slow = opened("well-mixed", n=100, transmission=0, recovery=1e-7)
    assert "too long for the page" in act(slow, "many")["failure"]
    monkeypatch.setattr(comparing, "_MOST_SECONDS", 0)
    assert "too long for the page" in act(opened("pair-sis"), "many")["failure"]


def test_a_mean_says_when_it_has_not_settled():
    session = Session("pair-sis", n=2000, initial_prevalence=0.01, backend="numba")
    make_steps(session, 20)
    assert (
        "(theory 0.25; the mean has not settled)" in dict(session.view._facts())["mean prevalence"]
    )
    make_steps(session, 2000)
    assert dict(session.view._facts())["mean prevalence"].endswith("(theory 0.25)")

    steps = np.arange(1000)
    noise = np.random.default_rng(0).normal(size=1000)
    columns = [
        1 + noise / 20,
        1 - np.exp(-steps / 50),
        steps,
        np.nan * noise,
        1 + np.sin(steps / 40),
    ]
    assert settled(np.column_stack(columns)).tolist() == [True, False, False, False, False]


@pytest.mark.parametrize("name", ["well-mixed", "travel", "network"])
def test_r0_is_for_a_population_without_immunity(name):
    def facts(**given):
        return dict(Session(name, backend="numba", **given).view._facts())

    r0 = float(facts(initial_immune=0)["R0"])
    for waning in (0, 0.1) if name != "network" else (0,):
        shown = facts(initial_immune=0.75, waning=waning)
        assert float(shown["R0"]) == r0
        assert float(shown["effective R at the start"]) == pytest.approx(r0 / 4, rel=0.01)


def test_reset_leaves_a_seed_that_nobody_chose_and_that_dies_at_once():
    def faded(**given):
        session = Session("well-mixed", n=1000, transmission=0.15, backend="numba", **given)
        make_steps(session, 200)
        return session

    seed = next(x for x in range(1, 50) if "by chance" in str(faded(seed=x).notice))
    chosen, left_open = faded(seed=seed), faded(seed=seed)
    left_open._seed_is_chosen = False
    for session in (chosen, left_open):
        session.reset()
    assert (chosen.model.seed, left_open.model.seed) == (seed, seed + 1)


def test_the_counties_of_new_york_get_their_epidemic_after_reset(real_data):
    files = real_data / "mobility"
    places, flows = files / "ny_counties_2011.geojson", files / "ny_commuting_2011.csv"
    session = Session("travel", places=places, flows=flows, infection_tree=True)
    for _ in range(10):  # each fails with the chance 1/3
        make_steps(session, 40)
        if not session.finished:
            break
        assert "Reset takes another seed" in session.notice
        session.reset()
    assert session.step == 40


def test_children_are_hit_hardest_and_the_elderly_least():
    session = Session("well-mixed")
    session.choose_preset("Three ages: children drive it")
    assert session.view._picture().count("data-agent") == 900
    groups = sojourn.run("well-mixed", **session.arguments, seed=1).tables["groups"]
    assert groups["final_size"].is_monotonic_decreasing

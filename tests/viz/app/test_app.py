"""The app without a browser: what its buttons do to the model."""

import gc
import shlex
import tracemalloc

import pytest
from pressing import act, every_model, make_steps, opened
from support import assert_same_result

import sojourn
from sojourn.viz.app import repeat
from sojourn.viz.app.session import Session


@every_model
def test_the_python_repeats_a_run_that_changed_backend(name):
    session = Session(name)
    for backend, steps in (("mesa", 3), ("numba", 9), ("mesa", 0), ("numba", 2), ("mesa", 2)):
        session.change("backend", backend)
        make_steps(session, steps)
    names = {}
    exec(repeat.python_code(session), names)
    assert session.step == 16
    assert_same_result(names["result"], session.model.result())
    assert repeat.command(session).startswith("#") == bool(session.model.spec.same_law)


@every_model
def test_the_command_repeats_a_run(name, backend, command):
    session = Session(name, backend=backend, seed=5)
    make_steps(session, 7)
    assert command(*shlex.split(repeat.command(session))[1:], "--out", "again")[0] == 0
    assert_same_result(sojourn.load("again"), session.model.result())


def test_the_code_names_files_and_leaves_objects_to_the_user(write, command):
    men, women = write("the men.txt", "a: x y\nb: y x\n"), write("women.txt", "x: a b\ny: a b\n")
    session = Session("partnership", men=men, women=women)
    assert command(*shlex.split(repeat.command(session))[1:])[0] == 0
    session = Session("partnership", men={"a": ["x"]}, women={"x": ["a"]})
    assert "    men=men,\n" in repeat.python_code(session)
    assert "only Python has" in repeat.command(session)


@every_model
def test_controls_are_the_declared_parameters_that_apply(name):
    session = Session(name)
    parameters, declared = session.model.parameters, session.model.spec.parameters
    controls = {control["name"]: control for control in session.controls()}
    wanted = {x for x in parameters.arguments() if not declared.declaration(x).file}
    assert controls.keys() == wanted - {"preset"} | session.view_class.choices.keys()
    assert set(session.view_class.controls) <= set(declared.model_fields)
    for parameter, control in controls.items():
        assert control["help"].startswith(declared.declaration(parameter).help)
        if stops := control.get("stops"):
            assert control["value"] in stops
            assert 5 <= len(stops) <= 450
            assert all(declared.declaration(parameter).admits(float(stop)) for stop in stops)


@every_model
def test_no_typed_value_breaks_the_page(name):
    screen = opened(name, backend="numba")
    for control in screen.session.controls():
        for typed in ("", "nan", "-1", "abc", "1e18") if control["kind"] == "number" else ():
            running = screen.session.model
            assert act(screen, "set", typed, control["name"])["failure"] == ""
            if screen.form["errors"]:
                assert screen.form["errors"].keys() == {control["name"]}
                assert screen.session.model is running
            else:
                assert typed in ("", "1e18")
                assert act(screen, "step")["failure"] == ""
                act(screen, "preset", screen.form["presets"][0])


def test_a_parameter_that_stops_applying_comes_back_with_its_value():
    session = Session("partnership-sis", n=10, threshold=0.8)
    session.change("pairing", "random")
    assert (session.errors, session.arguments) == ({}, {"n": 10, "pairing": "random"})
    session.change("pairing", "preferences")
    assert session.model.parameters.threshold == 0.8


def test_the_page_cannot_name_a_file(write):
    session = Session("network")
    for parameter in ("graph", "affiliations"):
        session.change(parameter, str(write("edges.csv", "a,b\nb,c\n")))
        assert "cannot be set to that from the page" in session.errors[parameter]


def test_a_large_opening_goes_to_numba_and_a_huge_change_is_refused():
    session = Session("pair-sis", n=200_000)
    assert (session.model.backend, session.errors) == ("numba", {})
    assert "would freeze" in Session("pair-sis", n=200_000, backend="mesa").errors["backend"]
    session.change("recombination_rate", "1e6")
    assert "too large to watch" in session.errors["recombination_rate"]
    assert session.offer is None


@pytest.mark.parametrize(
    ("name", "preset", "reason"),
    [
        ("partnership", "Frozen Nash state", "Nash state"),
        ("pair-sis", "Faithful couples: it dies out", "Extinct"),
        ("pair-sis", "Just below the endemic threshold", "Extinct"),
        ("pair-sis", "Just above the endemic threshold", None),
        ("partnership-sis", "Settled couples starve it", "Extinct"),
        ("coupled-maps", "The cloud collapses", "Synchronized"),
        ("coupled-maps", "Just too weak to synchronize", None),
        ("well-mixed", "Herd immunity", "is over"),
        ("well-mixed", "Waning immunity: endemic", None),
    ],
)
def test_play_stops_with_the_reason_that_a_preset_promises(name, preset, reason):
    session = Session(name)
    session.choose_preset(preset)
    session.change("backend", "numba")
    make_steps(session, 1000)
    assert session.playing == (reason is None)
    assert session.notice is None if reason is None else reason in session.notice


def test_resurgence_has_several_waves():
    session = Session("travel")
    for preset in (x.name for x in session.presets if x.name.startswith("Resurgence")):
        session.choose_preset(preset)
        make_steps(session, 3000)
        assert session.model.result().summary["peaks"] >= 2


def test_rounding_is_not_called_synchrony():
    session = Session("coupled-maps", n=6, slope=2, coupling=0, initial_spread=0)
    make_steps(session, 100)
    assert "not synchrony" in session.notice


def test_play_keeps_nothing_but_the_series():
    screen = opened("pair-sis")
    act(screen, "play")

    def memory_after(frames):
        for _ in range(frames):
            act(screen, "tick")
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        growth = -memory_after(20) + memory_after(60)
    finally:
        tracemalloc.stop()
    assert screen.frame["step"] == 80
    assert growth < 100_000  # ten frames, if they were kept

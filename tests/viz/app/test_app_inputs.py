"""What a viewer types, links to and uploads is data, and is read as it was meant."""

import builtins
import gzip
import io
import json
import shlex
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pressing import act, every_model, make_steps, opened, upload

import sojourn
from sojourn.files.tables import limits
from sojourn.specs import parameter
from sojourn.specs.disease.reading import SHIPPED
from sojourn.viz.app import links, repeat, uploads
from sojourn.viz.app.session import Session

TRIANGLE = "source,target\nAl,Bo\nBo,Cy\nCy,Al\nCy,Di\n"


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        *(("n", x, 1000) for x in ("1,000", "1.000", "1 000", "1e3", " 1000 ", "2000/2")),
        ("n", "1,234", 1234),
        *(("recovery", x, 0.25) for x in ("0,25", "0,250", "0.250", "1/4", "25%", "25 %", ",25")),
        ("recovery", "1/7", 1 / 7),
        ("recovery", "1/2,5", 0.4),
        ("recovery", "1/1,000", 0.001),
        ("recovery", "1,000", 1),
        ("initial_immune", "60%", 0.6),
        ("initial_immune", "7%", 0.07),
        ("transmission", "1.500", 1.5),
        ("transmission", "1,5", 1.5),
        ("seed", "12,345", 12345),
        ("seed", "123456789012345678901", 123456789012345678901),
    ],
)
def test_numbers_are_read_as_people_write_them(name, typed, meant):
    session = Session("well-mixed", n=50)
    session.change(name, typed)
    assert session.errors == {}
    assert getattr(session.model if name == "seed" else session.parameters, name) == meant


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("transmission", "1,500", "could be 1500 or 1.5"),
        *(("recovery", x, "not allowed") for x in ("1/0", "%", "1/2/3", "160%", "1e308/1e-308")),
        *(("n", x, "whole number") for x in ("1,5", "60%", "1/3")),
        ("n", "9" * 5000, "at most 200 characters"),
        ("n", [1], "Give a number"),
    ],
)
def test_a_doubtful_number_is_refused(name, typed, message):
    session = Session("well-mixed", n=50)
    session.change(name, typed)
    assert message in session.errors[name]


@every_model
def test_the_link_of_every_preset_opens_it(name):
    session = Session(name, backend="numba")
    for preset in session.presets:
        session.begin(preset, preset.values | {"backend": "numba"})
        given, (link, lost) = session.given, links.link_of(session, name)
        links.open_link(link, lambda _: session)
        assert (session.preset, session.given, lost) == (preset.name, given, [])
        assert links.link_of(session, name)[0] == link


@pytest.mark.parametrize(
    ("name", "preset", "before"),
    [
        ("well-mixed", "Three ages: children drive it", {"immunity": False, "start": "adults"}),
        ("well-mixed", "A lockdown when the hospital fills", {"n": "2,000", "lockdown": "1/7"}),
        ("well-mixed", "A lockdown when the hospital fills", {"n": "900", "disease": None}),
        ("network", "Two strains", {"graph": "lattice", "disease": "vaccination"}),
        ("travel", "Closing contexts stops it", {"response_cases": "", "depth": "2"}),
    ],
)
def test_a_link_repeats_the_run_with_its_changes_and_backends(name, preset, before):
    session = Session(name)
    session.choose_preset(preset)
    script = [*before.items(), ("seed", "5"), ("backend", "mesa"), ("backend", "numba"), 2]
    for entry in [
        *script,
        ("transmission", "0.7"),
        ("backend", "mesa"),
        2,
        ("backend", "numba"),
        3,
    ]:
        make_steps(session, entry) if isinstance(entry, int) else session.change(*entry)
        assert session.errors == {}
    again = links.open_link(links.link_of(session, name)[0], Session)
    make_steps(again, 7)
    assert again.model.result().series.equals(session.model.result().series)
    assert (again.step, again.model.backend) == (7, "numba")


def test_a_link_leaves_out_what_the_viewer_dropped_of_a_preset():
    session = Session("well-mixed")
    session.choose_preset("A lockdown when the hospital fills")
    for disease in ("rumour", "vaccination"):
        session.change("disease", disease)
    again = links.open_link(links.link_of(session, "well-mixed")[0], Session)
    assert again.given.keys() == session.given.keys()
    assert "changes" not in again.given


@pytest.fixture
def private(tmp_path, monkeypatch):
    """A folder that the page must not reach. Opening anything in it fails the test."""
    (folder := tmp_path / "private").mkdir()
    (folder / "edges.csv").write_text(TRIANGLE)
    (folder / "flu.toml").write_text(SHIPPED["rumour"].read_text())
    (folder / "own.py").write_text("from sojourn.models import PairSIS as Own")
    monkeypatch.chdir(folder)
    touched, real = [], io.open

    def watched(file, *arguments, **options):
        if not isinstance(file, int) and folder in Path(file).resolve().parents:
            touched.append(file)
        return real(file, *arguments, **options)

    monkeypatch.setattr(io, "open", watched)
    monkeypatch.setattr(builtins, "open", watched)
    yield folder
    assert touched == []


@every_model
def test_no_parameter_takes_a_path_from_a_link_or_a_control(name, private):
    session = Session(name, backend="numba")
    running, declared = session.model, type(session.parameters)
    for key in [*declared.model_fields, "changes", "seed", "backend", "view", "model"]:
        for path in ("edges.csv", private / "flu.toml"):
            for link in (f"{name}?{key}={path}", f"{name}?{key}@3={path}"):
                with pytest.raises(sojourn.InputError):
                    links.open_link(link, lambda _: session)
        session.change(key, str(path))
        assert key in session.errors
    assert session.model is running


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("own.py:Own", "There is no model"),
        ("sojourn.models.PairSIS", "There is no model"),
        ("travel/Resurgance", "Did you mean 'Resurgence'?"),
        ("well-mixed?start=1", "no effect"),
        ("travel?depth=12", "too large to watch"),
        ("well-mixed?substeps=1e9", "substeps"),
        ("well-mixed?n=1e10&substeps=inf", "too large to watch"),
        ("travel?depth@5=2", "cannot change while"),
        ("travel?recovery@0=0.2", "a step from 1 on"),
        ("travel?recovery@5=2", "not allowed"),
        ("travel?places=(uploaded)", "someone's own places"),
        ("pair-sis?" + "&".join(f"recovery_rate@{k}=1" for k in range(1, 102)), "at most 100"),
        ("travel?" + "x" * 8000, "longer than"),
    ],
    ids=lambda x: x[:30],
)
def test_a_bad_link_says_why_and_leaves_the_run(link, message, private):
    screen = opened("partnership")
    act(screen, "step")
    frame = act(screen, "link", link)
    assert message in frame["failure"]
    assert (frame["step"], screen.form["model"]) == (1, "partnership")


@settings(max_examples=60, deadline=None)
@given(st.lists(st.sampled_from([*"/?&=@%#1-,", "n", "seed", "pair-sis", "disease", "rumour"])))
def test_any_link_is_opened_or_refused(parts):
    try:
        assert links.open_link("pair-sis" + "".join(parts), Session).step == 0
    except sojourn.InputError as error:
        assert str(error)  # noqa: PT017


def test_a_link_cannot_set_the_free_text_of_a_users_model():
    class Noted(sojourn.models.PairSIS.spec.parameters):
        log: str = parameter("", "Where to write")

    class Own(sojourn.models.PairSIS):
        spec = replace(sojourn.models.PairSIS.spec, parameters=Noted)

    screen = opened(Own)
    assert "only the page itself" in act(screen, "link", "Own+(yours)?log=out.txt")["failure"]
    act(screen, "set", "out.txt", "log")
    assert screen.form["not_in_link"] == ["log"]


FILES = [
    (
        "partnership",
        {"men": "Al: Zoë Yan\nBo: Yan\n", "women": "Zoë: Al\nYan: Bo Al\n"},
        "choosers",
    ),
    ("network", {"graph": gzip.compress(TRIANGLE.encode())}, "links"),
    ("network", {"encounters": "time,source,target\n0,a,b\n20,b,c\n40,c,d\n"}, "last time"),
    ("network", {"affiliations": "person,household\na,1\nb,1\nc,2\nd,2\n"}, "links"),
    ("dispersal", {"graph": TRIANGLE}, "nodes"),
    ("travel", {"geography": TRIANGLE}, "nodes"),
    (
        "travel",
        {"places": "name,population\na,90\nb,50\n", "flows": "origin,destination,flow\na,b,9\n"},
        "people",
    ),
    ("well-mixed", {"groups": "name,population\na,30\nb,20\n", "contacts": "1,2\n3,4\n"}, "groups"),
    ("pair-sis", {"disease": SHIPPED["rumour"].read_text()}, "transitions"),
]


@pytest.mark.parametrize(("name", "files", "total"), FILES)
def test_uploads_run_as_the_same_files_do_and_can_be_removed(name, files, total, command):
    screen = opened(name)
    start = dict(screen.session.given)
    for key, content in files.items():
        shown = upload(screen, key, f"{key}.txt", content)
        Path(f"{key}.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert (shown["used"], shown["problem"]) == (True, "")
    slot = next(x for x in shown["slots"] if x["name"] == next(iter(files)))
    assert total in dict(slot["totals"])
    assert act(screen, "step")["failure"] == ""
    assert sorted(screen.form["not_in_link"]) == sorted(files)

    folder = screen.uploads._folder.name
    saved = zipfile.ZipFile(io.BytesIO(repeat.result_file(screen.session)[1]))
    assert not any(folder.encode() in saved.read(x) for x in saved.namelist())
    assert folder not in json.dumps([screen.form, act(screen, "code")])
    assert command(*shlex.split(repeat.command(screen.session))[1:], "--out", "again")[0] == 0
    assert sojourn.load("again").series.equals(screen.session.model.result().series)

    for key in files:
        act(screen, "remove", None, key)
    assert screen.session.given == start
    assert (screen.form["not_in_link"], list(Path(folder).iterdir())) == ([], [])


def test_an_upload_replaces_other_data_and_a_bad_one_replaces_nothing():
    screen = opened("network")
    act(screen, "preset", "Timed contacts: a relay")
    assert upload(screen, "graph", "a.csv", TRIANGLE)["used"]
    running = screen.session.model
    assert running.result().summary["links"] == 4
    shown = upload(screen, "graph", "b.csv", b"\x00\x01\x02")
    assert shown["slots"][0]["error"].startswith("b.csv")
    assert (shown["used"], screen.session.model) == (False, running)
    assert act(screen, "reset")["failure"] == ""
    assert upload(screen, "encounters", "c.csv", "time,source,target\n0,a,b\n9,b,c\n")["used"]
    assert "graph" not in screen.session.given


def test_an_upload_is_read_again_only_for_another_set_up():
    screen = opened("network")
    upload(screen, "encounters", "c.csv", "time,source,target\n0,a,b\n60,b,c\n7200,c,d\n")
    act(screen, "set", "1h", "interval")
    assert (screen.form["errors"], screen.session.parameters.interval) == ({}, 3600)
    screen.uploads.files["encounters"].path.write_text("no record")
    act(screen, "set", "0.9", "transmission")
    assert (act(screen, "reset")["failure"], screen.session.parameters.transmission) == ("", 0.9)
    act(screen, "set", "60", "interval")
    assert screen.form["errors"]["interval"].startswith("c.csv")


def test_options_and_the_kind_of_entries_settle_a_reading():
    screen = opened("network")
    upload(screen, "graph", "a.csv", "x,y,z\na,b,p\nb,c,q\nc,a,r\n")
    act(screen, "state", "::source=x::target=z", "graph")
    assert screen.session.model.parameters.size[0] == 6
    screen = opened("partnership")
    upload(screen, "men", "m.csv", "name,Zoë,Yan\nAl,9,2.5\nBo,4,5\n")
    assert not upload(screen, "women", "w.csv", "name,Al,Bo\nZoë,1,2\nYan,3,1\n")["used"]
    act(screen, "state", "score", "values")
    assert screen.session.model.parameters.men == {"Al": ["Zoë", "Yan"], "Bo": ["Yan", "Zoë"]}


def test_nothing_in_an_upload_is_a_path_or_code(private):
    screen = opened("network")
    assert upload(screen, "graph", f"../../{private}/edges.csv::sheet=1", TRIANGLE)["used"]
    (stored,) = Path(screen.uploads._folder.name).iterdir()
    assert stored.name == "upload-0-graph"
    for options in (f"/../../..{private}/edges.csv", "::/../x", ".gz"):
        act(screen, "state", options, "graph")
        assert "Write options as" in screen.form["uploads"]["problem"]
    for name in ("changes", "start", "../graph", "men"):
        assert "takes no upload" in upload(screen, name, "a.csv", TRIANGLE)["problem"]

    declared = 'states = ["a", "b"]\ntransitions = [{{source = "a", target = "b", rate = "{}"}}]\n'
    for content in (
        declared.format("open('edges.csv')"),
        declared.format("x") + '[parameters]\nx = "edges.csv"',
        declared.format("affiliations") + '[parameters]\naffiliations = "edges.csv"',
        "flu.toml",
    ):
        assert not upload(screen, "disease", "flu.toml", content)["used"]
        assert screen.frame["failure"] == ""
    assert screen.session.model.parameters.disease is None


def test_an_upload_keeps_to_the_limits(monkeypatch):
    screen = opened("network")
    monkeypatch.setattr(uploads, "LARGEST", 2000)
    assert "over the page's limit" in upload(screen, "graph", "a.csv", TRIANGLE * 100)["problem"]
    for piece in ({"size": 3}, {"offset": 5}, {"content": "not base64"}):
        honest = {"file": "a.csv", "size": 4, "offset": 0, "content": "YSxiCg=="}
        act(screen, "upload", honest | piece, "graph")
        assert "did not arrive whole" in screen.form["uploads"]["problem"]
    assert screen.uploads._folder is None

    monkeypatch.setattr(limits, "LARGEST_FILE", 5000)
    shown = upload(screen, "graph", "a.gz", gzip.compress(TRIANGLE.encode() * 1000))
    assert "a.gz, unpacked, is over the limit" in shown["slots"][0]["error"]
    screen = opened("travel")
    upload(screen, "places", "a.csv", "name,population\na,9000000\nb,50\n")
    assert upload(screen, "flows", "b.csv", "origin,destination,flow\na,b,9\n")["used"]
    assert screen.form["backend"] == "numba"

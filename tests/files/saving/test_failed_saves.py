"""Saves that are killed or refused: the old work stays whole, and the new work is kept."""

import itertools
import os
import re
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from support import assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.cli.output import save_new_file
from sojourn.files.saving import drafts
from sojourn.files.saving.folders import read_folder, write_folder

forking = pytest.mark.skipif(not hasattr(os, "fork"), reason="kills a forked process")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
RUN = ("run", "partnership", "--n", 8, "--steps", 5, "--seed", 1)
SWEEP = ("sweep", *RUN[1:], "--replicates", 3)


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))
    monkeypatch.setenv("HOME", str(tmp_path_factory.mktemp("home")))


def is_killed(work, operation):
    """Do `work` in a process that dies on the spot before its file operation of this number."""
    if process := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
        assert status in (0, 9)
        return status == 9
    count = itertools.count()
    events = ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.truncate")

    def die_in_time(event, arguments):
        reads = event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if event in events and not reads and next(count) == operation:
            os._exit(9)

    try:
        sys.addaudithook(die_in_time)
        work()
        os._exit(0)
    finally:
        os._exit(1)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def rescued(message):
    return [Path(path) for path in re.findall(r"It was saved to (.*) instead", str(message))]


@forking
@pytest.mark.parametrize("after_a_crash", [False, True])
def test_a_kill_at_any_file_operation_leaves_one_whole_copy(tmp_path, after_a_crash):
    def save(text):
        write_folder(tmp_path / "out", "result", 2, {}, {"a": text, "tables/b": text})

    found = []
    for operation in itertools.count():
        save(b"old")
        assert names(tmp_path) == ["out"]
        if after_a_crash:
            shutil.copytree(tmp_path / "out", tmp_path / ".out.previous")
        killed = is_killed(lambda: save(b"new"), operation)
        (text,) = set(read_folder(tmp_path / "out", "result", 2)[1].values())
        found.append(text)
        if not killed:
            break
    assert found == sorted(found, reverse=True)
    assert min(found.count(b"old"), found.count(b"new")) > 5


@forking
def test_a_sweep_that_is_killed_at_any_file_operation_carries_on(tmp_path):
    def sweep(out, replicates):
        return sojourn.sweep(Walk, steps=2, seed=1, replicates=replicates, out=out, backend="mesa")

    expected = sweep(None, 3)
    for operation in itertools.count():
        sweep(folder := tmp_path / str(operation), 2)
        if not is_killed(lambda: sweep(folder, 3), operation):
            break
        if (folder / "table.parquet").exists():
            planned = re.search(r'"replicates": (\d)', (folder / "sojourn.json").read_text())
            assert len(pd.read_parquet(folder / "table.parquet")) == int(planned[1])
        pd.testing.assert_frame_equal(sweep(folder, 3), expected)
        assert set(names(folder)) - {"sojourn.lock"} == {
            "runs.jsonl",
            "sojourn.json",
            "table.parquet",
        }
    assert operation > 5


@forking
def test_a_killed_csv_is_absent_or_whole(tmp_path):
    file = tmp_path / "table.csv"
    for operation in itertools.count():
        killed = is_killed(lambda: save_new_file(str(file), b"a\n1\n"), operation)
        assert not file.exists() or file.read_bytes() == b"a\n1\n"
        file.unlink(missing_ok=True)
        if not killed:
            break
    assert (operation > 1, names(tmp_path)) == (True, [])


def test_half_deleted_files_of_an_earlier_save_are_set_aside(tmp_path, caplog):
    result = sojourn.run(Walk, steps=2, backend="mesa")
    shutil.copytree(result.save(tmp_path / "out"), tmp_path / ".out.previous")
    (tmp_path / ".out.previous/sojourn.json").unlink()
    assert_same_result(sojourn.load(result.save(tmp_path / "out")), result)
    (aside,) = tmp_path.glob(".out.previous-*")
    assert (str(aside) in caplog.text, (aside / "series.parquet").exists()) == (True, True)


def test_only_abandoned_drafts_are_removed(tmp_path, write):
    kept = [".1-1-0123abcd.sojourn-draft", ".sojourn-notes"]  # another machine's, and a user's
    for name in [*kept, ".sojourn-0123456789abcdef", ".1-2-0123abcd.sojourn-draft"]:
        file = write(name, "")
        if name != kept[0]:
            os.utime(file, (0, 0))
    with drafts.draft_in(tmp_path) as live:
        live.touch()
        drafts.try_writing_in(tmp_path)
        assert names(tmp_path) == sorted([*kept, live.name])


def test_a_refused_save_names_a_copy(write):
    model, taken = Walk(seed=1), write("taken", "mine")
    model.advance(2)
    with pytest.raises(InputError, match="would overwrite") as error:
        model.result().save(taken)
    assert_same_result(sojourn.load(*rescued(error.value)), model.result())
    with pytest.raises(InputError, match="would overwrite") as error:
        model.save(taken)
    assert sojourn.restore(*rescued(error.value), Walk).steps == 2


def during(monkeypatch, module, function, spoil):
    """Call `spoil` between a command's checks and its saving."""
    module = import_module(f"sojourn.{module}")
    work = getattr(module, function)
    monkeypatch.setattr(module, function, lambda *a, **k: (spoil(), work(*a, **k))[1])


def test_a_command_keeps_its_result_and_figure_when_their_places_are_taken(
    command, monkeypatch, write, tmp_path
):
    during(
        monkeypatch, "experiments.run", "run", lambda: [write(x, "mine") for x in ("o", "p.png")]
    )
    status, out, err = command(*RUN, "--out", "o", "--plot", "p.png")
    result, figure = rescued(err)
    assert (status, "singles" in out, result.parents[1]) == (2, True, tmp_path)
    assert sojourn.replay(result)
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert Path("o").read_text() == Path("p.png").read_text() == "mine"


@pytest.mark.skipif(os.name == "nt", reason="the working folder cannot be deleted")
def test_a_command_outlives_its_working_folder(command, monkeypatch, tmp_path):
    during(monkeypatch, "experiments.run", "run", tmp_path.rmdir)
    status, _, err = command(*RUN, "--out", "o")
    (result,) = rescued(err)
    assert (status, result.parents[1], sojourn.load(result).seed) == (2, Path.home(), 1)


def test_a_report_is_kept_when_its_place_is_taken(command, monkeypatch, write):
    blank = SimpleNamespace(image="", csv="", claims=[])

    def render(*_):
        write("report", "mine")
        return "the page"

    monkeypatch.setattr(
        "sojourn.papers.report._make_all", lambda missing, *_: dict.fromkeys(missing, blank)
    )
    monkeypatch.setattr("sojourn.papers.report.render", render)
    status, _, err = command("reproduce", "travel")
    assert (status, (rescued(err)[0] / "index.html").exists()) == (2, True)


def fill_disk(monkeypatch, folder):
    write = drafts.write_synced

    def write_half(path, data):
        write(path, data[: len(data) // 2] if path.is_relative_to(folder) else data)
        if path.is_relative_to(folder):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(
        drafts, "write_synced", lambda path, data: write_half(path.absolute(), data)
    )


def test_a_csv_that_does_not_fit_goes_whole_to_the_home_folder(command, monkeypatch, tmp_path):
    fill_disk(monkeypatch, tmp_path)
    status, out, err = command(*SWEEP, "--csv", "table.csv")
    (file,) = rescued(err)
    assert (status, "3 runs" in out, "No space left" in err) == (2, True, True)
    assert (names(tmp_path), file.parents[1], len(pd.read_csv(file))) == ([], Path.home(), 3)


@pytest.mark.parametrize(
    "flags", [(*RUN, "--out", "o"), (*RUN, "--plot", "p.png"), (*SWEEP, "--csv", "t.csv")]
)
def test_a_full_disk_is_found_before_the_work(command, monkeypatch, flags):
    def fail(path, data):
        raise OSError(122, "Disk quota exceeded")

    monkeypatch.setattr(Path, "write_bytes", fail)
    status, out, err = command(*flags)
    assert (status, out, "quota exceeded" in err) == (2, "", True)


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted")
def test_a_sweep_outlives_its_folder(tmp_path, monkeypatch):
    def measure(result):
        shutil.rmtree("out", ignore_errors=True)
        return {}

    monkeypatch.chdir(tmp_path)
    options = {"steps": 2, "seed": 1, "replicates": 3, "backend": "mesa"}
    with pytest.raises(InputError, match="deleted while the sweep ran") as error:
        sojourn.sweep(Walk, out="out", measure=measure, **options)
    pd.testing.assert_frame_equal(
        sojourn.load(*rescued(error.value)), sojourn.sweep(Walk, **options)
    )

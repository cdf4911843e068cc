"""Saved sweeps, broken for real: killed processes, cut files, a full disk, rival writers."""

import dataclasses
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.files.saving import sweep_folder
from sojourn.files.saving.versions import library_versions

GRID = {"threshold": [0.5, 0.9]}
LONG = {"n": 30, "disorder": 40, "steps": 2000, "replicates": 700, "seed": 1}
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")


def sweep(out, grid=GRID, **options):
    return sojourn.sweep(
        "partnership", grid, out=out, **{"n": 8, "steps": 5, "replicates": 3, "seed": 1} | options
    )


def saved_runs(folder):
    lines = (folder / "runs.jsonl").read_bytes().splitlines()
    return [tuple(json.loads(line)[1][:2]) for line in lines]


def assert_finishes(folder, expected, **options):
    kept = (folder / "runs.jsonl").read_bytes().rpartition(b"\n")[0]
    pd.testing.assert_frame_equal(sweep(folder, **options), expected, check_exact=True)
    assert (folder / "runs.jsonl").read_bytes().startswith(kept)
    assert len(saved_runs(folder)) == len(set(saved_runs(folder))) == len(expected)


@pytest.fixture(scope="module")
def long_table():
    return sweep(None, **LONG)


@contextmanager
def running_sweep(folder, workers=1, limit=None):
    """The long sweep, from the command line, once it has saved something."""

    def prepare():
        import resource

        signal.signal(signal.SIGINT, signal.SIG_DFL)
        if limit:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    flags = [f"--{name}={value}" for name, value in (LONG | {"workers": workers}).items()]
    arguments = ["sweep", "partnership", "--threshold=0.5,0.9", f"--out={folder}", *flags]
    process = subprocess.Popen(
        [sys.executable, "-B", "-m", "sojourn", *arguments],
        cwd=folder.parent,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=prepare,
    )
    journal = folder / "runs.jsonl"
    try:
        while not (journal.exists() and journal.stat().st_size > 2000):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.002)
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@posix
@pytest.mark.parametrize(("name", "workers"), [("SIGKILL", 1), ("SIGINT", 2)])
def test_a_stopped_sweep_carries_on(tmp_path, long_table, name, workers):
    with running_sweep(tmp_path / "sweep", workers) as process:
        os.killpg(process.pid, getattr(signal, name))
        if name == "SIGINT":
            assert (process.wait(60), process.stderr.read()) == (130, "Stopped.\n")
    so_far = sojourn.load(tmp_path / "sweep")
    assert 0 < len(so_far) < len(long_table)
    pd.testing.assert_frame_equal(so_far, long_table.loc[so_far.index], check_exact=True)
    assert_finishes(tmp_path / "sweep", long_table, **LONG)


@posix
def test_a_second_writer_is_refused(tmp_path, long_table):
    with running_sweep(tmp_path / "sweep") as process:
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(InputError, match="Another sweep is writing"):
            sweep(tmp_path / "sweep", **LONG)


@posix
def test_a_sweep_carries_on_after_the_disk_refuses_more(tmp_path, long_table):
    with running_sweep(tmp_path / "sweep", limit=50_000) as process:
        assert process.wait(120) == 2
        assert "The runs saved so far are safe" in process.stderr.read()
    assert (tmp_path / "sweep/runs.jsonl").stat().st_size == 50_000
    assert_finishes(tmp_path / "sweep", long_table, **LONG)


@pytest.mark.parametrize("kept", [0, 0.3, 0.999])
def test_a_truncated_journal_is_made_good(tmp_path, kept):
    expected, journal = sweep(tmp_path, seed=None), tmp_path / "runs.jsonl"
    os.truncate(journal, int(kept * journal.stat().st_size))
    assert_finishes(tmp_path, expected, seed=None)


def test_a_damaged_line_is_never_believed(tmp_path):
    expected, journal = sweep(tmp_path), tmp_path / "runs.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"singles":0.', b'"singles":9.', 1))
    assert len(sojourn.load(tmp_path)) == len(expected) - 1
    pd.testing.assert_frame_equal(sweep(tmp_path), expected)


def test_a_sweep_may_grow(tmp_path):
    sweep(tmp_path)
    grown = {"grid": {"threshold": [0.9, 0.1, 0.5]}, "replicates": 4}
    assert_finishes(tmp_path, sweep(None, **grown), **grown)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"n": 9},
        {"steps": 6},
        {"backend": "mesa"},
        {"replicates": 2},
        {"series": True},
        {"common_random_numbers": True},
        {"grid": {"threshold": [0.5]}},
    ],
)
def test_a_different_sweep_is_refused(tmp_path, change):
    expected = sweep(tmp_path)
    with pytest.raises(InputError, match="holds a different sweep"):
        sweep(tmp_path, **change)
    pd.testing.assert_frame_equal(sojourn.load(tmp_path), expected)


def test_a_changed_input_file_makes_a_different_sweep(tmp_path, write):
    files = {"men": write("men.txt", "a: x y"), "women": write("women.txt", "x: a\ny: a")}
    sojourn.sweep("partnership", out=tmp_path / "sweep", **files)
    write("men.txt", "a: y x")
    with pytest.raises(InputError, match="other input data"):
        sojourn.sweep("partnership", out=tmp_path / "sweep", **files)
    assert sojourn.replay(sojourn.load(tmp_path / "sweep"), row=0)


def test_changed_code_makes_a_different_sweep(tmp_path):
    sweep(tmp_path, measure=lambda result: {"x": result.summary["singles"]})
    sweep(tmp_path, measure=lambda result: {"x": result.summary["singles"]})
    with pytest.raises(InputError, match="code of your model or functions has changed"):
        sweep(tmp_path, measure=lambda result: {"x": result.summary["links"]})


def test_functions_of_one_name_keep_their_own_rows(tmp_path):
    maps = [partial(tent, slope=slope) for slope in (1.1, 1.9)]
    table = sojourn.sweep("coupled-maps", {"map": maps}, n=4, steps=20, seed=1, out=tmp_path)
    assert table["sigma"].nunique() == 2
    assert sojourn.load(tmp_path)["sigma"].equals(table["sigma"])


def tent(x, slope):
    return slope * min(x, 1 - x)


@pytest.mark.parametrize(
    "source",
    [
        "LEVEL = {}\ndef measure(result): return dict(x=LEVEL)",
        "LEVELS = dict(x={})\ndef measure(result): return {{k: LEVELS[k] for k in 'x'}}",
        "def measure(result, level={}): return dict(x=level)",
        "measure = (lambda level: lambda result: dict(x=level))({})",
        "measure = partial(lambda result, level: dict(x=level), level={})",
        "class Mine(Walk):\n level = property(lambda self: {})",
        "class Given(Walk.spec.parameters):\n n: int = {}\n"
        "class Mine(Walk):\n spec = replace(Walk.spec, parameters=Given)",
    ],
)
def test_a_changed_value_in_the_users_code_makes_a_different_sweep(tmp_path, source):
    def sweep_with(level, summary):
        names = {"Walk": Walk, "partial": partial, "replace": dataclasses.replace}
        names |= {"__name__": "__main__", "Mine": Walk, "measure": None, "summary": summary}
        exec(source.format(level), names)
        sojourn.sweep(names["Mine"], steps=1, measure=names["measure"], out=tmp_path)

    sweep_with(2, "unread")
    sweep_with(2, "so it may change")
    with pytest.raises(InputError, match="code of your model or functions has changed"):
        sweep_with(3, "unread")


def test_other_files_are_left_alone(tmp_path, write):
    write("notes.txt", "mine")
    with pytest.raises(InputError, match=r"notes\.txt"):
        sweep(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_failed_runs_are_tried_again(tmp_path):
    faults = iter([MemoryError("for now")])

    def measure(result):
        for fault in faults:
            raise fault
        return {"ends": result.series["centre"].to_numpy()[[0, -1]]}

    options = {"replicates": 3, "steps": 2, "bias": 1, "series": True, "measure": measure}
    with pytest.warns(RuntimeWarning):
        sojourn.sweep(Walk, out=tmp_path, **options)
    assert sojourn.load(tmp_path)["error"].count() == 1
    sojourn.sweep(Walk, out=tmp_path, **options)
    table = sojourn.load(tmp_path)
    assert "error" not in table
    assert [ends.tolist() for ends in table["ends"]] == [[0, 2]] * 3
    assert table["series"][2]["centre"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("version", [1, 2])
def test_a_sweep_saved_in_any_format_opens_whole_and_carries_on(tmp_path, version):
    folder = shutil.copytree(ROOT / f"tests/saved/sweep-format-{version}", tmp_path / "sweep")
    saved = sojourn.load(folder)
    assert (len(saved), len(saved["series"][3])) == (4, 6)
    lists = {"men": {"a": ["x", "y"], "b": ["x"]}, "women": {"x": ["b", "a"], "y": ["a"]}}
    options = {"replicates": 3, "steps": 5, "series": True, **lists}
    grown = sojourn.sweep("partnership", {"threshold": [0.5, 1]}, out=folder, **options)
    assert len(saved_runs(folder)) == len(grown) == 6
    assert sojourn.replay(folder, row=3)


def test_an_edited_plan_is_refused(tmp_path):
    sweep(tmp_path)
    manifest = tmp_path / "sojourn.json"
    manifest.write_text(manifest.read_text().replace('"seed": 1,', '"seed": 2,'))
    for opening in (sojourn.load, partial(sweep, seed=None)):
        with pytest.raises(InputError, match="edited after it was saved"):
            opening(tmp_path)


@pytest.mark.parametrize(("extra", "cause"), [(b"", "has lost lines"), (b"[12", "damaged: 1")])
def test_half_a_journal_loads_with_a_note(tmp_path, caplog, extra, cause):
    sweep(tmp_path)
    assert (len(sojourn.load(tmp_path)), caplog.text) == (6, "")
    journal = tmp_path / "runs.jsonl"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:3]) + extra)
    assert len(sojourn.load(tmp_path)) == 3
    assert ("only 3 of its 6 runs" in caplog.text, cause in caplog.text) == (True, True)


def test_rows_keep_the_versions_that_made_them(tmp_path, monkeypatch, caplog):
    def numpy_versions():
        return [(x["runs"], x["numpy"]) for x in sojourn.load(tmp_path).attrs["versions"]]

    sweep(tmp_path)
    now = library_versions()
    monkeypatch.setattr(sweep_folder, "library_versions", lambda: now | {"numpy": "99"})
    sweep(tmp_path)
    assert (numpy_versions(), caplog.text) == ([(6, now["numpy"])], "")
    sweep(tmp_path, replicates=4)
    assert f"several versions: numpy {now['numpy']} and 99" in caplog.text
    sweep(tmp_path, replicates=5)
    assert numpy_versions() == [(6, now["numpy"]), (4, "99")]
    os.truncate(tmp_path / "runs.jsonl", 0)
    sweep(tmp_path, replicates=5)
    assert numpy_versions() == [(10, "99")]


@posix
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_stale_lock_is_named(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    expected = sweep(tmp_path)
    for name in ("sojourn.lock", "sojourn.soft-lock"):
        (tmp_path / name).write_text("4321\nanother-node\n")
    with pytest.raises(InputError, match="has left its lock: delete") as error:
        sweep(tmp_path)
    Path(str(error.value).partition("delete ")[2].removesuffix(".")).unlink()
    pd.testing.assert_frame_equal(sweep(tmp_path), expected)

"""Saved results: whole, open, and never at the cost of anyone's files."""

import datetime
import json
import math
import shutil
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.files.saving import values

SAVED = Path(__file__).parents[2] / "saved"


@pytest.fixture(autouse=True)
def place_for_refused_saves(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))


@pytest.fixture
def result():
    return sojourn.run("partnership", n=8, threshold=1, disorder=math.inf, steps=20, seed=1)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_formats_are_open_and_versioned(result, tmp_path):
    folder = result.save(tmp_path / "new" / "run", csv=True)
    assert {path.suffix for path in contents(folder)} == {".json", ".parquet", ".csv"}
    manifest = json.loads((folder / "sojourn.json").read_text(), parse_constant=pytest.fail)
    assert (manifest["format_version"], manifest["seed"], manifest["stream_version"]) == (2, 1, 1)
    assert {"sojourn", "mesa", "numba", "numpy", "python"} <= manifest["versions"].keys()
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "series.parquet"), result.series)
    copy = pd.read_csv(folder / "series.csv", index_col="step")
    pd.testing.assert_frame_equal(copy, result.series)


@pytest.mark.parametrize("version", [1, 2])
def test_a_result_saved_in_any_format_opens_whole_and_runs_again(version):
    saved = sojourn.load(SAVED / f"result-format-{version}")
    assert saved.parameters["men"] == {"Al": [["x", 7]], "007": [7, "x"], 3: [7]}
    assert (saved.seed, len(saved.series), len(saved.tables)) == (5, 11, 3)
    assert_same_result(sojourn.run(saved.model, **saved.arguments), saved)


def test_input_files_are_saved_as_their_data(write, tmp_path):
    files = {"men": write("men.txt", "=cmd: x"), "women": write("women.txt", "x: =cmd")}
    folder = sojourn.run("partnership", **files).save(tmp_path / "run", csv=True)
    for file in files.values():
        file.unlink()
    saved = sojourn.load(folder)
    assert sojourn.run(saved.model, **saved.arguments).tables["couples"]["man"][0] == "=cmd"
    assert (folder / "tables/couples.csv").read_text() == "man,woman\n'=cmd,x\n"


def test_a_users_class_is_saved_by_name_and_never_imported(tmp_path):
    result = sojourn.run(Walk, steps=5)
    saved = sojourn.load(result.save(tmp_path / "run"))
    assert saved.model == "walkers.Walk"
    assert saved.plot().axes[0].get_ylabel() == "centre"
    with pytest.raises(InputError, match="no model"):
        sojourn.run(saved.model, **saved.arguments)
    assert_same_result(sojourn.run(Walk, **saved.arguments), result)
    with pytest.raises(InputError, match=r"only the name of bias \(math.sin\)"):
        sojourn.run(Walk, bias=values.decode(values.encode(math.sin, {}), {}))


def round_trip(value):
    files = {}
    return values.decode(json.loads(json.dumps(values.encode(value, files))), files)


def test_every_kind_of_value_comes_back():
    plain = {"$float": [math.inf, None], (1, "a"): {2: frozenset({b"x"})}, "k": {"$named": 1}}
    assert round_trip(plain) == plain
    np.testing.assert_array_equal(round_trip(np.eye(2)), np.eye(2))
    table = pd.DataFrame({0: [(1, 2), "a"], "b": [1.5, 2]}, index=["x", 3])
    pd.testing.assert_frame_equal(round_trip(table), table)
    graph = nx.DiGraph([((0, 1), "a", {"weight": 2})])
    graph.add_node(5, size=3)
    assert nx.utils.graphs_equal(round_trip(graph), graph)


@pytest.mark.parametrize(
    "time",
    [
        datetime.datetime(1, 1, 1),
        datetime.datetime(2020, 1, 2, 3, tzinfo=datetime.UTC),
        np.datetime64("2020-01-02"),
        np.datetime64("2020-01-02T00:00:00.000000001"),
        np.timedelta64(3, "ns"),
        datetime.timedelta(days=-2, microseconds=5),
    ],
    ids=str,
)
def test_a_time_comes_back_as_the_same_time(time):
    back = round_trip(time)
    assert isinstance(back, datetime.date | datetime.timedelta)
    assert back == time


def test_missing_values_and_mixed_labels_come_back():
    labels = pd.MultiIndex.from_tuples([("a", 1), (2, "b"), (2, 1)], names=["from", "to"])
    columns = {"seen": ["x", pd.NaT, pd.NA], "kind": pd.Categorical([1, "1", 1])}
    back = round_trip(pd.DataFrame(columns, index=labels))
    pd.testing.assert_index_equal(back.index, labels)
    assert [repr(cell) for cell in back["seen"]] == ["'x'", "NaT", "<NA>"]
    assert list(back["kind"]) == [1, "1", 1]


def test_an_earlier_result_is_replaced_whole(result, tmp_path):
    sojourn.run("partnership", n=3, durations=True).save(tmp_path / "run", csv=True)
    result.save(tmp_path / "run")
    assert_same_result(sojourn.load(tmp_path / "run"), result)
    assert len(contents(tmp_path)) == 4


@pytest.mark.parametrize("file", ["run", "run/notes.txt", "run/sojourn.json"])
def test_what_is_not_ours_is_never_overwritten(result, tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("mine")
    with pytest.raises(InputError, match="would overwrite"):
        result.save(tmp_path / "run")
    assert contents(tmp_path) == {tmp_path / file: b"mine"}


@pytest.mark.parametrize("file", ["tables/notes.txt", "series.csv"])
def test_nor_is_what_a_user_added_to_a_result(result, tmp_path, file):
    folder = result.save(tmp_path / "run", csv=True)
    (folder / file).write_text("mine")
    with pytest.raises(InputError, match="would overwrite"):
        result.save(folder)
    assert_same_result(sojourn.load(folder), result)


def test_a_full_disk_loses_nothing(result, tmp_path, monkeypatch):
    result.save(tmp_path / "run")
    before = contents(tmp_path)

    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        sojourn.run("partnership", n=3).save(tmp_path / "run")
    assert contents(tmp_path) == before


def test_a_crash_between_the_two_renames_loses_nothing(result, tmp_path):
    result.save(tmp_path / "run").rename(tmp_path / ".run.previous")
    assert_same_result(sojourn.load(tmp_path / "run"), result)
    result.save(tmp_path / "run")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("series.parquet", lambda data: data[:50], "damaged"),
        ("sojourn.json", lambda data: data[:50], "not a saved result"),
        ("sojourn.json", lambda data: data.replace(b'"summary"', b'"other"'), "damaged"),
        ("sojourn.json", lambda x: x.replace(b'at_version": 2', b'at_version": 99'), "Upgrade"),
    ],
)
def test_what_cannot_be_opened_says_why(result, tmp_path, file, change, message):
    path = result.save(tmp_path / "run") / file
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        sojourn.load(tmp_path / "run")


@pytest.mark.parametrize(
    "edit",
    [
        lambda manifest: manifest["summary"].update(singles=0.123),
        lambda manifest: manifest["parameters"].update(n=9),
        lambda manifest: manifest.update(seed=2),
        lambda manifest: manifest.pop("digest"),
        lambda manifest: manifest.update(format_version=1),
        lambda manifest: (manifest.pop("digest"), manifest.update(format_version=1)),
    ],
)
def test_an_edited_manifest_is_neither_believed_nor_overwritten(result, tmp_path, edit):
    file = result.save(tmp_path / "run") / "sojourn.json"
    manifest = json.loads(file.read_text())
    file.write_text(json.dumps(manifest, indent=4), newline="\r\n")
    assert_same_result(sojourn.load(file.parent), result)
    edit(manifest)
    file.write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="edited after it was saved"):
        sojourn.load(file.parent)
    with pytest.raises(InputError, match="would overwrite"):
        result.save(file.parent)


def test_a_checkpoint_in_format_2_is_that_of_format_1_with_a_digest(tmp_path):
    folder = shutil.copytree(SAVED / "checkpoint-format-2", tmp_path / "checkpoint")
    models = [sojourn.restore(path) for path in (SAVED / "checkpoint-format-1", folder)]
    for model in models:
        model.advance(5)
    assert_same_result(*(model.result() for model in models))
    file = folder / "sojourn.json"
    file.write_text(file.read_text().replace('"every": ', '"every": 1'))
    with pytest.raises(InputError, match="edited after it was saved"):
        sojourn.restore(folder)


def test_a_result_in_format_1_can_be_replaced(result, tmp_path):
    folder = shutil.copytree(SAVED / "result-format-1", tmp_path / "run")
    assert_same_result(sojourn.load(result.save(folder)), result)


def test_theory_is_computed_once_and_only_when_read():
    calls = []
    result = sojourn.Result(model="m", kind="m", summary={}, _predict=lambda: calls.append(1) or {})
    assert not calls
    assert (result.theory, result.theory, calls) == ({}, {}, [1])

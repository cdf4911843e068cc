"""Checkpoints and replays."""

import dataclasses
import json
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.models import CoupledMaps, Partnership
from sojourn.specs import catalog

RESTLESS = {"n": 12, "threshold": 1, "disorder": 40, "durations": True}
MAPS = (lambda x: 1.5 * min(x, 1 - x), lambda x: 1.6 * min(x, 1 - x))


@pytest.mark.parametrize("name", catalog.MODELS)
def test_every_model_carries_on_exactly_from_a_checkpoint(name, backend, tmp_path):
    for case in catalog.find_spec(name).edge_cases:
        model = catalog.find_class(name)(seed=2, burn_in=2, every=2, backend=backend, **case)
        model.advance(5)
        restored = sojourn.restore(model.save(tmp_path / "checkpoint"))
        for twin in (model, restored):
            twin.step()
            twin.advance(9)
        assert_same_result(restored.result(), model.result())
        assert (restored.steps, restored.random.random()) == (15, model.random.random())


@pytest.mark.parametrize("name", catalog.MODELS)
def test_every_model_replays(name, tmp_path):
    spec = catalog.find_spec(name)
    model = catalog.find_class(name)(seed=2, **spec.edge_cases[-1])
    model.advance(3)
    model = model.with_backend("numba")
    model.advance(8)
    folder = model.result().save(tmp_path / "run")
    assert sojourn.replay(folder)
    if spec.same_law:
        with pytest.raises(InputError, match="not the same trajectory"):
            sojourn.replay(folder, backend="mesa")
    else:
        assert sojourn.replay(folder, backend="mesa").matches


def test_a_checkpoint_carries_on_in_another_process(tmp_path):
    model = Partnership(seed=1, **RESTLESS)
    model.advance(4)
    folder = model.save(tmp_path / "checkpoint")
    assert {path.suffix for path in folder.rglob("*.*")} == {".json", ".npy"}
    script = (
        "import sojourn; m = sojourn.restore('checkpoint'); m.advance(6); m.result().save('run')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    model.advance(6)
    assert_same_result(sojourn.load(tmp_path / "run"), model.result())


def test_a_checkpoint_saved_in_format_1_carries_on():
    model = sojourn.restore(ROOT / "tests/saved/checkpoint-format-1")
    model.advance(10)
    straight = sojourn.run("partnership", seed=2, burn_in=3, steps=16, **RESTLESS)
    assert_same_result(model.result(), straight)


@pytest.mark.parametrize("name", [x for x in catalog.MODELS if x != "partnership"])
def test_the_saved_state_of_every_other_model_carries_on(name):
    model = sojourn.restore(ROOT / "tests/saved/states" / name)
    assert model.steps == 3
    model.advance(7)
    assert model.frozen_at is None or model.frozen_at > 3
    result = model.result()
    assert_same_result(result, sojourn.run(name, **result.arguments))


def test_a_users_class_must_be_passed_in(tmp_path):
    folder = Walk().save(tmp_path / "checkpoint")
    with pytest.raises(InputError, match=r"Only the name of the class walkers\.Walk"):
        sojourn.restore(folder)
    with pytest.raises(InputError, match=r"sojourn\.restore"):
        sojourn.load(folder)
    assert len(sojourn.restore(folder, Walk).agents) == 10


@pytest.mark.parametrize("every", [1, 3, 50])
def test_another_function_is_refused(every, tmp_path):
    model = CoupledMaps(n=6, map=MAPS[0], every=every, seed=1)
    model.advance(7)
    folder = model.save(tmp_path / "checkpoint")
    with pytest.raises(InputError, match=f"With this map, step {min(every, 7)} differs"):
        sojourn.restore(folder, map=MAPS[1])
    assert sojourn.restore(folder, map=MAPS[1], verify=False).steps == 7
    assert_same_result(sojourn.restore(folder, map=MAPS[0]).result(), model.result())


def test_a_truncated_checkpoint_is_refused(tmp_path):
    file = Partnership(n=5).save(tmp_path / "checkpoint") / "state/since.npy"
    file.write_bytes(file.read_bytes()[:-8])
    with pytest.raises(InputError, match=r"since\.npy is missing, damaged"):
        sojourn.restore(tmp_path / "checkpoint")


def test_a_changed_stream_version_is_reported(command, monkeypatch):
    sojourn.run("partnership", n=5).save("run")
    monkeypatch.setattr(
        Partnership, "spec", dataclasses.replace(Partnership.spec, stream_version=7)
    )
    status, out, _ = command("replay", "run")
    assert (status, "stream version of partnership has changed from 1 to 7" in out) == (1, True)


def test_a_checkpoint_opens_whole_under_a_later_stream_version(tmp_path, monkeypatch, caplog):
    model = CoupledMaps(n=6, map=MAPS[0], seed=1)
    model.advance(7)
    folder, saved = model.save(tmp_path / "checkpoint"), model.result()
    later = dataclasses.replace(CoupledMaps.spec, stream_version=7)
    monkeypatch.setattr(CoupledMaps, "spec", later)
    restored = sojourn.restore(folder, map=MAPS[0])
    assert "not as the original would, and map cannot be verified" in caplog.text
    assert restored.result().summary == saved.summary
    restored.advance(3)
    pd.testing.assert_frame_equal(restored.result().series.iloc[:8], saved.series)
    assert restored.steps == 10


def reseeded(model_class):
    """The class as it would be if a seed gave other draws."""

    class Reseeded(model_class):
        def set_up(self):
            self.rng.random(3)
            return super().set_up()

    return Reseeded


@pytest.mark.parametrize("name", catalog.MODELS)
def test_other_draws_at_set_up_are_refused_or_change_nothing(name, tmp_path):
    model_class, refusals = catalog.find_class(name), []
    for case in catalog.find_spec(name).edge_cases:
        model = model_class(seed=2, backend="numba", **case)
        model.advance(2)
        try:
            restored = sojourn.restore(model.save(tmp_path / "checkpoint"), reseeded(model_class))
        except InputError as error:
            refusals.append(str(error))
            continue
        for twin in (model, restored):
            twin.advance(9)
        assert_same_result(dataclasses.replace(restored.result(), model=name), model.result())
    assert all("no longer draws the set-up" in message for message in refusals)
    assert bool(refusals) == (name in ("partnership", "partnership-sis", "network"))


def test_a_difference_is_named():
    result = sojourn.run("partnership", steps=9, **RESTLESS)
    result.series.loc[4, "formed"] += 1
    outcome = sojourn.replay(result)
    assert not outcome
    assert "series['formed'][4]" in str(outcome)


def test_a_sweeps_row_replays_agent_by_agent(command):
    table = sojourn.sweep("partnership", {"steps": [5, 9]}, replicates=2, out="sweep", **RESTLESS)
    status, out, _ = command(
        "replay", "sweep", "--row", 3, "--backend", "mesa", "--out", "run", "--json"
    )
    assert (status, json.loads(out)["summary"]["singles"]) == (0, table["singles"][3])
    assert sojourn.load("run").backend == "mesa"
    assert sojourn.replay(table[table["steps"] == 9], row=2).result.seed == table["seed"][2]
    assert command("replay", "sweep", "--row", 4)[0] == 2
    assert sojourn.replay(table.iloc[1])
    with pytest.raises(InputError, match="lost its column 'n'"):
        sojourn.replay(table.drop(columns="n"), row=1)
    table.loc[0, "singles"] += 0.01
    assert not sojourn.replay(table, row=0)


def test_an_analysis_is_not_a_run():
    with pytest.raises(InputError, match="only runs can be replayed"):
        sojourn.replay(sojourn.outbreaks(pd.Series([0, 3, 0, 1])))

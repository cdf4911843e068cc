"""Sweeps on a real Dask cluster of worker processes, on loopback."""

import threading
import time

import pandas as pd
import psutil
import pytest

import sojourn
from sojourn.experiments.running import pools

distributed = pytest.importorskip("distributed")


LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
TINY = {"n": 4, "steps": 1, "backend": "mesa", "replicates": 40, "seed": 1}


@pytest.fixture
def empty_cluster():
    """Its workers are threads, which start at once."""
    options = {"processes": False, "protocol": "tcp", **LOOPBACK}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_files_and_classes_reach_workers_that_cannot_see_them(client, write, tmp_path, monkeypatch):
    # The workers started in another folder, and with another import path.
    write("men.txt", "a: x y\nb: x")
    write("women.txt", "x: b a\ny: a")
    write("mine.py", "from sojourn.models import Partnership\nclass Mine(Partnership): pass")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    options = {"men": "men.txt", "women": "women.txt", "replicates": 5, "steps": 3, "seed": 1}
    mine = __import__("mine").Mine
    table = sojourn.sweep(mine, scheduler=client.scheduler.address, **options)
    pd.testing.assert_frame_equal(table, sojourn.sweep(mine, **options), check_exact=True)


def test_a_function_arrives_with_its_helpers_and_is_compiled_once(
    client, write, tmp_path, monkeypatch
):
    write("slopes.py", "SLOPE = 1.5")
    write("maps.py", "import slopes\ndef tent(x): return slopes.SLOPE * min(x, 1 - x)")
    monkeypatch.syspath_prepend(tmp_path)
    options = {"map": __import__("maps").tent, "n": 4, "steps": 9, "replicates": 12, "seed": 1}
    table = sojourn.sweep(
        "coupled-maps",
        scheduler=client,
        measure=lambda result: {"copy": id(result.parameters["map"])},
        **options,
    )
    assert table["sigma"].equals(sojourn.sweep("coupled-maps", **options)["sigma"])
    assert table["copy"].nunique() <= 2


def test_a_worker_killed_in_mid_sweep_changes_nothing(client, tmp_path):
    options = {"n": 30, "disorder": 40, "steps": 2000, "replicates": 1000, "seed": 1}
    grid, journal, saved_at_kill = {"threshold": [0.5, 0.9]}, tmp_path / "runs.jsonl", []
    victim = next(iter(client.run(lambda: psutil.Process().pid).values()))

    def kill():
        deadline = time.monotonic() + 120
        while (
            not (journal.exists() and journal.stat().st_size > 20_000)
            and time.monotonic() < deadline
        ):
            time.sleep(0.002)
        psutil.Process(victim).kill()
        saved_at_kill.append(journal.read_bytes().count(b"\n"))

    killer = threading.Thread(target=kill, daemon=True)
    killer.start()
    table = sojourn.sweep("partnership", grid, scheduler=client, out=tmp_path, **options)
    killer.join()
    assert 0 < saved_at_kill[0] < len(table) == journal.read_bytes().count(b"\n")
    pd.testing.assert_frame_equal(
        table, sojourn.sweep("partnership", grid, **options), check_exact=True
    )


def test_a_cluster_without_workers_says_so_and_is_waited_for(empty_cluster, monkeypatch):
    notes = []

    def scale_up(note):
        notes.append(note)
        empty_cluster.scale(1)

    monkeypatch.setattr(pools, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(pools.log, "warning", scale_up)
    table = sojourn.sweep("pair-sis", scheduler=empty_cluster, **TINY)
    assert ["has no workers" in note for note in notes] == [True]
    pd.testing.assert_frame_equal(table, sojourn.sweep("pair-sis", **TINY), check_exact=True)


@pytest.mark.parametrize("moment", ["submit", "wait", "result"])
def test_a_cluster_that_closes_gives_one_error_and_loses_no_saved_run(
    empty_cluster, monkeypatch, tmp_path, moment
):
    original, journal = getattr(pools._DaskPool, moment), tmp_path / "runs.jsonl"

    def close_first(pool, argument):
        if journal.stat().st_size:
            empty_cluster.close()
        return original(pool, argument)

    empty_cluster.scale(1)
    monkeypatch.setattr(pools._DaskPool, moment, close_first)
    with pytest.raises(sojourn.InputError, match="cluster has closed"):
        sojourn.sweep("pair-sis", scheduler=empty_cluster, out=tmp_path, **TINY)
    assert journal.stat().st_size
    table = sojourn.sweep("pair-sis", out=tmp_path, **TINY)
    pd.testing.assert_frame_equal(table, sojourn.sweep("pair-sis", **TINY), check_exact=True)


def test_a_closed_client_is_refused(empty_cluster):
    client = distributed.Client(empty_cluster, set_as_default=False)
    client.close()
    with pytest.raises(sojourn.InputError, match="cluster has closed"):
        sojourn.sweep("pair-sis", scheduler=client, **TINY)


def test_a_runs_own_error_is_not_taken_for_a_lost_cluster(client):
    def fail(result):
        raise ConnectionError("my own")

    with pytest.raises(ConnectionError, match="my own"):
        sojourn.sweep("pair-sis", scheduler=client, measure=fail, errors="raise", **TINY)


def test_what_is_not_a_scheduler_is_refused():
    with pytest.raises(sojourn.InputError, match="not a Dask client"):
        sojourn.sweep("partnership", n=3, scheduler=5)

"""The memory guard, on mock control groups and mock amounts of free memory."""

import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.experiments.running import footprint
from sojourn.experiments.running.footprint import Footprint, workers_that_fit
from sojourn.experiments.running.one_run import find_model, plan
from sojourn.files import memory
from sojourn.specs.catalog import MODELS
from sojourn.specs.core.settings import Settings

GB, MB = 10**9, 10**6
SLURM_V1 = "5:cpu,cpuacct:/other\n4:memory:/slurm/job/step\n0::/\n"


def v1(group, limit, used, stat=""):
    files = {"limit_in_bytes": limit, "usage_in_bytes": used, "stat": stat}
    return {f"memory/{group}/memory.{name}": text for name, text in files.items()}


def v2(group, limit, used, stat=""):
    files = {"max": limit, "current": used, "stat": stat}
    return {f"{group}/memory.{name}": text for name, text in files.items()}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A machine with 50 GB free, and the given control groups."""

    def mock(membership, files):
        texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in (texts | {"proc/self/cgroup": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    monkeypatch.setattr(memory, "Path", lambda x: tmp_path / x[1:] if x[:1] == "/" else Path(x))
    free = SimpleNamespace(total=64 * GB, available=50 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: free)
    return mock


V1_STAT = f"total_cache {3 * GB}\ntotal_active_file {GB}\ntotal_inactive_file {GB}\nactive_file 0"
V2_STAT = f"file {3 * GB}\nshmem {GB}\nactive_file {GB}\ninactive_file {GB}"


@pytest.mark.parametrize(
    ("membership", "files", "free"),
    [
        (SLURM_V1, v1(".", 2**63 - 4096, 9 * GB) | v1("slurm/job/step", 4 * GB, GB), 3),
        (SLURM_V1, v1("slurm/job", 4 * GB, 3 * GB) | v1("slurm/job/step", 4 * GB, GB), 1),
        (SLURM_V1, v1("slurm/job", 4 * GB, 4 * GB, V1_STAT), 2),
        (SLURM_V1, v1("other", GB, 0), 50),
        ("4:memory:/docker/unseen\n", v1(".", 4 * GB, GB), 3),
        ("0::/job/step\n", v2("job", 4 * GB, 3 * GB) | v2("job/step", "max", GB), 1),
        ("0::/job/step\n", v2("job", 4 * GB, 4 * GB, V2_STAT), 2),
        ("0::/job\n", v2("job", 4 * GB, 5 * GB), 0),
        ("0::/job\n", v2("job", 60 * GB, GB), 50),
        ("unreadable", v2(".", 4 * GB, GB, "not a table"), 3),
    ],
)
def test_a_job_has_its_limit_less_what_it_cannot_reclaim(machine, membership, files, free):
    machine(membership, files)
    assert memory.available_to_job() == free * GB
    assert memory.available_memory() <= free * GB


def test_a_small_need_does_not_ask_the_system(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: pytest.fail("asked"))
    memory.require_memory(10 * MB, "A tiny run", "")


@pytest.mark.parametrize("name", MODELS)
def test_the_estimate_of_a_series_is_its_size(name):
    model, settings = find_model(name), Settings.checked({"steps": 7, "every": 3})
    series = sojourn.run(name, steps=7, every=3).series
    estimate = Footprint.of(0, model.spec, plan(model, settings), 3).series
    assert estimate == footprint.bytes_held([{"series": series}])


@pytest.mark.parametrize("saved", [False, True])
def test_series_that_would_not_fit_are_refused_before_any_run(monkeypatch, tmp_path, saved):
    monkeypatch.setattr(memory, "available_memory", lambda: 500 * MB)
    options = {"n": 100, "steps": 10**5, "replicates": 200, "series": True}
    with pytest.raises(InputError, match=r"series of 200 runs would need about 0\.8 GB.*`every`"):
        sojourn.sweep("well-mixed", out=tmp_path / "sweep" if saved else None, **options)
    assert not (tmp_path / "sweep").exists()
    assert len(sojourn.sweep("well-mixed", every=10**4, **options)) == 200


def test_outcomes_of_unknown_size_stop_a_sweep_just_before_the_memory_is_full(monkeypatch):
    made = []

    def large(result):
        made.append(result.seed)
        return {"kept": np.broadcast_to(0.0, 4 * MB // 8)}

    options = {"steps": 1, "backend": "mesa", "measure": large}
    monkeypatch.setattr(memory, "available_memory", lambda: (400 - 4 * len(made)) * MB)
    assert len(sojourn.sweep(Walk, replicates=95, **options)) == 95
    made.clear()
    with pytest.raises(InputError, match=r"kept of the last \d+ runs would need"):
        sojourn.sweep(Walk, replicates=200, **options)
    assert 50 < len(made) < 100


@pytest.mark.parametrize(
    ("free", "sizes", "runs", "series", "expected"),
    [
        (13, [3], [0] * 9, False, 4),
        (10, [3], [0] * 9, False, 3),
        (2, [3], [0] * 9, False, 1),
        (10, [3, 0], [0, 0, 1, 1, 1], False, 4),  # only two of the runs are large
        (10, [3], [0], False, 4),
        (14, [3], [0] * 30, True, 3),  # the table takes 3 GB, and each run 0.3 more
    ],
)
def test_workers_are_as_many_as_fit_together(
    monkeypatch, caplog, free, sizes, runs, series, expected
):
    monkeypatch.setattr(footprint, "available_to_job", lambda: free * GB)
    footprints = [Footprint(size * GB, 0.1 * GB) for size in sizes]
    assert workers_that_fit(4, footprints, np.array(runs), records=series, keeps=series) == expected
    assert (f"runs on {expected}" in caplog.text) == (expected < 4)


def test_a_sweep_that_fits_once_but_not_twice_runs_on_one_worker(machine, caplog):
    class Large(Walk):
        @classmethod
        def estimate_memory(cls, parameters, backend):
            return 200 * MB

    machine("0::/job\n", v2("job", GB, 700 * MB))
    options = {"steps": 1, "backend": "mesa", "replicates": 20, "workers": 2}
    table = sojourn.sweep(Large, measure=lambda result: {"pid": os.getpid()}, **options)
    (worker,) = set(table["pid"])
    assert worker != os.getpid()
    assert "The sweep runs on 1" in caplog.text

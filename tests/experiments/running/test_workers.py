"""Workers that die, and workers whose parent does."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn.experiments.running.dispatch import dispatch
from sojourn.experiments.running.pools import Pool


class BreakingPool(Pool):
    """Ends its oldest batch at each wait. As in loky, a death loses all that are under way."""

    deaths = (BrokenExecutor,)

    def __init__(self, killers=(), accidents=()):
        self.killers, self.accidents = set(killers), set(accidents)
        self.batches, self.company = {}, []

    def capacity(self):
        return 4

    def submit(self, batch):
        self.batches[future := Future()] = [run for run, _ in batch]
        return future

    def wait(self, futures):
        oldest = next(iter(futures))
        self.company.append(len(futures) - 1)
        if self.killers & set(self.batches[oldest]) or len(self.company) in self.accidents:
            for future in futures:
                future.set_exception(BrokenExecutor())
            return list(futures)
        oldest.set_result(([(run, {}) for run in self.batches[oldest]], 0.001))
        return [oldest]


def outcomes(pool, runs):
    return [pair for batch in dispatch(pool, np.arange(runs), lambda run: {}) for pair in batch]


@pytest.mark.parametrize("moment", [1, 5, 12])
def test_after_one_death_the_runs_go_on_side_by_side(moment, caplog):
    pool = BreakingPool(accidents=[moment])
    assert sorted(outcomes(pool, 500)) == [(run, {}) for run in range(500)]
    assert 0 not in pool.company[:-1]
    assert caplog.text.count("A worker died") == 1


@given(st.sets(st.integers(0, 99), max_size=5), st.integers(1, 100))
def test_every_run_ends_once_and_only_killers_are_blamed(killers, runs):
    ended = outcomes(BreakingPool(killers), runs)
    assert sorted(run for run, _ in ended) == list(range(runs))
    assert {run for run, x in ended if isinstance(x, str)} == killers & set(range(runs))


def test_a_killer_in_a_large_batch_holds_up_only_a_few_runs():
    pool = BreakingPool(killers=[1000])
    outcomes(pool, 5000)
    assert pool.company.count(0) <= pool.capacity() + 1


ENDLESS = """
import os, pathlib, sojourn

def compute(result):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    while True:
        pass

sojourn.sweep("pair-sis", n=4, steps=1, backend="mesa", replicates=4, workers=2, measure=compute)
"""


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_workers_stop_in_mid_run_when_their_parent_is_killed(tmp_path, name):
    parent = subprocess.Popen([sys.executable, "-c", ENDLESS], cwd=tmp_path, start_new_session=True)
    try:
        assert eventually(lambda: any(tmp_path.glob("*.pid")) or parent.poll() is not None)
        children = [child.pid for child in psutil.Process(parent.pid).children()]
        assert int(next(tmp_path.glob("*.pid")).stem) in children
        parent.send_signal(getattr(signal, name))
        assert eventually(lambda: not any(map(is_alive, children)))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(parent.pid, signal.SIGKILL)
        parent.wait()

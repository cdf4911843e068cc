"""The base model: backends, Mesa's machinery, and the bookkeeping of a run."""

import gc
import os
import signal
import sys
import threading
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.models import Partnership

RESTLESS = {"n": 40, "threshold": 0.9, "disorder": 40, "durations": True}
FREEZES = {"n": 6, "threshold": 0.5, "disorder": 0}


@given(st.lists(st.tuples(st.sampled_from(["mesa", "numba"]), st.integers(0, 8)), max_size=5))
def test_changing_backend_changes_nothing_else(legs):
    model = Partnership(seed=4, **RESTLESS)
    for backend, steps in legs:
        model = model.with_backend(backend)
        model.advance(steps)
    model.step()
    total = 1 + sum(steps for _, steps in legs)
    assert model.steps == total
    straight = sojourn.run("partnership", seed=4, steps=total, burn_in=0, **RESTLESS)
    assert_same_result(model.result(), straight)


def test_a_copy_leaves_the_original_alone(backend):
    model = Partnership(seed=1, **RESTLESS)
    model.step()
    before = model.result()
    twin = model.with_backend(backend)
    twin.advance(10)
    assert_same_result(model.result(), before)
    assert len(model.datacollector.get_model_vars_dataframe()) == 2
    model.advance(10)
    assert_same_result(model.result(), twin.result())
    assert twin.result().backend_changes == ([(1, "mesa")] if backend == "numba" else [])


def test_the_collector_holds_the_series_and_the_outcomes(backend):
    model = Partnership(seed=1, backend=backend, **RESTLESS)
    model.advance(4)
    model.step()
    model.advance(3)
    assert isinstance(model.datacollector, mesa.DataCollector)
    collected, result = model.datacollector.get_model_vars_dataframe(), model.result()
    np.testing.assert_array_equal(collected[result.series.columns], result.series)
    assert collected["blocking_pairs"].iloc[-1] == result.summary["blocking_pairs"]
    assert collected["blocking_pairs"].notna().tolist() == [i in (5, 8) for i in range(9)]


def test_a_thinned_collector_says_which_steps_it_holds():
    model = Partnership(seed=1, backend="numba", every=5, **RESTLESS)
    model.advance(12)
    assert model.datacollector.model_vars["step"] == [0, 5, 10, 12]


def test_agent_reporters_are_collected_at_every_step():
    model = Walk(n=3, bias=1, agent_reporters={"position": "position"})
    model.advance(2)
    model.step()
    positions = model.datacollector.get_agent_vars_dataframe()["position"]
    assert positions.groupby("Step").mean().to_dict() == {0: 0, 1: 1, 2: 2, 3: 3}
    assert not Walk().datacollector.agent_reporters


def test_numba_says_that_it_has_no_agents():
    model = Partnership(n=5, backend="numba")
    with pytest.raises(InputError, match="with_backend"):
        _ = model.agents
    with pytest.raises(InputError, match="agent_reporters"):
        Partnership(n=5, backend="numba", agent_reporters={"sex": "sex"})
    assert "graph" not in vars(model)
    assert set(model.graph.edges) == set(model.with_backend("mesa").graph.edges)


def test_averages_leave_out_the_burn_in_and_count_a_frozen_state(backend):
    result = sojourn.run("partnership", steps=400, burn_in=2, seed=1, backend=backend, **FREEZES)
    assert 2 < result.frozen_at < 400
    assert list(result.series.index) == list(range(401))
    assert (result.series["formed"].loc[result.frozen_at + 1 :] == 0).all()
    for column, values in result.series.items():
        assert result.summary[column] == pytest.approx(values.loc[3:].mean())
    assert sojourn.run("partnership", n=5, steps=10).burn_in == 5
    assert Partnership(n=5).result().burn_in == 0


def test_a_frozen_run_costs_nothing_however_long():
    result = sojourn.run("partnership", steps=10**14, every=10**13, seed=1, **FREEZES)
    assert result.summary["singles"] == 0.5
    assert len(result.series) == 11


def test_a_seed_is_picked_and_recorded():
    first, second = (sojourn.run("partnership", steps=5, **RESTLESS) for _ in range(2))
    assert first.seed != second.seed
    assert_same_result(sojourn.run("partnership", steps=5, seed=first.seed, **RESTLESS), first)


@pytest.mark.parametrize("way", [{"rng": 7}, {"rng": np.int64(7)}, {"seed": 7.0}])
def test_every_way_of_giving_a_seed_is_the_same(way):
    assert Walk(**way).rng.random() == Walk(seed=7).rng.random()


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_run_reports_the_nash_state_and_not_the_step_before(processes):
    grid = {**FREEZES, "threshold": [0, 0.5], "seed": [1, 2], "backend": ["mesa", "numba"]}
    rows = mesa.batch_run(Partnership, grid, number_processes=processes, display_progress=False)
    assert len(rows) == 8
    for row in rows:
        result = sojourn.run(
            "partnership", seed=row["seed"], **FREEZES | {"threshold": row["threshold"]}
        )
        assert (row["nash"], row["blocking_pairs"], row["Step"]) == (1, 0, result.frozen_at)
        assert row["singles"] == 1 - row["threshold"]


def test_batch_run_gives_every_step(backend):
    grid = {"seed": 1, "backend": backend, **RESTLESS}
    rows = mesa.batch_run(
        Partnership, grid, max_steps=7, data_collection_period=1, display_progress=False
    )
    series = sojourn.run("partnership", steps=7, seed=1, **RESTLESS).series
    assert [row["Step"] for row in rows] == list(range(8))
    np.testing.assert_array_equal(pd.DataFrame(rows)[series.columns], series)


needs_new_mesa = pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="needs Mesa 3.5")


@needs_new_mesa
def test_batch_run_takes_mesas_own_seeds():
    rows = mesa.batch_run(Walk, {}, rng=[5, 6], max_steps=9, display_progress=False)
    expected = [sojourn.run(Walk, steps=9, seed=seed).series["centre"].iloc[-1] for seed in (5, 6)]
    assert [row["centre"] for row in rows] == expected


@needs_new_mesa
def test_mesas_clock_and_events_keep_time_with_advance(backend):
    model, seen = Walk(backend=backend), []

    def note():
        seen.append(model.result().steps)

    model.advance(10)
    model.schedule_event(note, at=13.5)
    model.advance(10)
    model.run_for(2)
    assert (seen, model.time, model.result().steps) == ([13], 22, 22)


def test_models_with_agents_are_freed():
    model = Partnership(n=5, threshold=1)
    model.advance(3)
    assert len({agent.unique_id for agent in model.agents}) == len(model.agents) > 10
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_step_that_raised_is_never_followed_by_silent_ones():
    class Faulty(Walk):
        def step_agents(self):
            raise ZeroDivisionError

    model = Faulty()
    with pytest.raises(ZeroDivisionError):
        model.step()
    with pytest.raises(RuntimeError, match="middle of a step"):
        model.step()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_a_model_goes_on_correctly_after_ctrl_c():
    class Interrupted(Walk):
        def run_kernel(self, stream, rows):
            made = super().run_kernel(stream, rows)
            if self._recorder.step == 0:
                signal.raise_signal(signal.SIGINT)
            return made

    model = Interrupted(seed=1, backend="numba")
    with pytest.raises(KeyboardInterrupt):
        model.advance(1000)
    assert 0 < model.steps < 1000
    model.advance(1000 - model.steps)
    assert_same_result(model.result(), sojourn.run(Walk, steps=1000, burn_in=0, seed=1))


def test_what_would_not_fit_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr("sojourn.files.memory.available_memory", lambda: 4e9)
    with pytest.raises(InputError, match=r"about 28\.8 GB of memory, and 4\.0 GB"):
        sojourn.run("partnership", n=60_000)
    with pytest.raises(InputError, match='backend="numba"'):
        Partnership(n=10_000)
    with pytest.raises(InputError, match="Thin it with `every`"):
        sojourn.run("partnership", n=5, steps=10**12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n=0 is not allowed: it must be a whole number from 1 to 65,535"),
        ({"n": 2.5}, "n=2.5 .* whole number"),
        ({"n": True}, "n=True .* whole number"),
        ({"threshold": 1.5}, "threshold=1.5 .* from 0 to 1"),
        ({"threshold": float("nan")}, "threshold=nan"),
        ({"disorder": -float("inf")}, "disorder=-inf .* at least 0, or inf"),
        ({"thresold": 0.2}, "no parameter 'thresold'. Did you mean 'threshold'"),
        ({"values": "marks"}, "one of order, rank, score"),
        ({"backend": "gpu"}, "one of mesa, numba"),
        ({"steps": -1}, "steps=-1"),
        ({"steps": 10, "burn_in": 10}, "none of the 10 steps"),
        ({"every": 0}, "every=0"),
        ({"seed": -1}, "seed=-1"),
        ({"seed": 1, "rng": 2}, "keep one"),
    ],
)
def test_bad_input_names_the_value_and_the_rule(arguments, message):
    with pytest.raises(InputError, match=message):
        sojourn.run("partnership", **arguments)


@pytest.mark.parametrize("model", ["partnershp", mesa.Model, sojourn.models.Model, 3])
def test_what_is_not_a_model_is_refused(model):
    with pytest.raises(InputError, match=r"no model|not a model"):
        sojourn.run(model)


def test_parameters_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        Walk().parameters.n = 3


def test_a_reporter_that_some_agents_lack_gives_them_none():
    model = Partnership(n=3, threshold=1, agent_reporters={"sex": "sex"})
    model.step()
    assert model.datacollector.get_agent_vars_dataframe()["sex"].count() == 12


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        ("coupled-maps", {"n": 4, "topology": "global", "swap_probability": 0.1}),
        ("coupled-maps", {"n": 4, "map": abs, "slope": 1.5}),
        ("partnership-sis", {"n": 4, "separation_rate": 0.1}),
        ("partnership-sis", {"n": 4, "pairing": "random", "threshold": 0.1}),
        ("travel", {"geography": "lattice", "side": 3, "depth": 3}),
        ("network", {"graph": "lattice", "n": 9, "degree": 4}),
        ("partnership-sis", {"men": {1: [2]}, "women": {2: [1]}, "pairing_rate": 0.1}),
        ("travel", {"depth": 1, "away_share": 0.5}),
    ],
)
def test_a_parameter_that_a_choice_sets_aside_gets_a_note(model, arguments, caplog):
    sojourn.specs.core.errors.note_once.cache_clear()
    name = list(arguments)[-1]
    assert name not in sojourn.run(model, steps=1, **arguments).parameters
    assert caplog.text.count(f"{name} has no effect") == 1


def test_assigning_a_parameter_is_refused_rather_than_ignored(backend):
    model = Partnership(n=20, threshold=0.9, disorder=40, seed=1, backend=backend)
    model.n, model.threshold = 20, 0.2
    with pytest.raises(sojourn.InputError, match=r"model\.threshold = 0\.2 has no effect"):
        model.advance(1)
    del model.threshold
    model.advance(1)
    assert model.result().steps == 1


def test_reading_the_collector_from_another_thread_loses_no_row():
    model, interval = Partnership(n=20, threshold=0.9, disorder=40, seed=1), sys.getswitchinterval()
    stepping = threading.Thread(target=lambda: [model.step() for _ in range(1000)])
    sys.setswitchinterval(1e-6)
    try:
        stepping.start()
        while stepping.is_alive():
            assert model.datacollector
    finally:
        sys.setswitchinterval(interval)
    assert model.datacollector.model_vars["singles"] == model.result().series["singles"].tolist()

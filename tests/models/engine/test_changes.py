"""Changes in mid-run: when they hold, and that every way of making one acts or is refused."""

import datetime
import pickle
from typing import NamedTuple

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_same_result

import sojourn
from sojourn import Change, InputError, Move
from sojourn.models import CoupledMaps, Dispersal, Model, Partnership
from sojourn.specs import Observable, Parameters, Spec, parameter


class TankParameters(Parameters):
    size: int = parameter(100, "Shapes the set-up", minimum=1)
    inflow: float = parameter(1.0, "Per step", minimum=0, maximum=50, changeable=True)
    leak: float = parameter(0.0, "Per step", minimum=0, changeable=True)
    noisy: bool = parameter(False, "Whether the inflow is random", changeable=True)


class Water(NamedTuple):
    amounts: np.ndarray  # the level, and what came in during the last step


class Tank(Model):
    """Its `incidence` shows the inflow that each step used, so that tests need no statistics."""

    spec = Spec(
        "tank", "A tank", TankParameters, (Observable("level"), Observable("incidence", flow=True))
    )

    def set_up(self):
        return Water(np.zeros(2))

    def create_agents(self):
        pass

    def store_agents(self):
        pass

    def fill(self, inflow):
        inflow *= self.rng.random() if self.parameters.noisy else 1
        self.state.amounts[:] = self.state.amounts[0] + inflow - self.parameters.leak, inflow

    def step_agents(self):
        self.fill(self.parameters.inflow)

    def varies_in_kernel(self):
        return ["inflow"]

    def run_kernel(self, stream, rows):
        inflows = self._varying.get("inflow", [self.parameters.inflow] * len(rows))
        for step, inflow in enumerate(inflows):
            self.fill(inflow)
            rows[step] = self.state.amounts
            if not (inflow or self.parameters.leak):
                return step + 1
        return len(rows)

    def observe(self):
        return dict(zip(("level", "incidence"), self.state.amounts, strict=True))

    def is_frozen(self):
        return not (self.parameters.inflow or self.parameters.leak or self.state.amounts[1])

    def check_move(self, source, target, where):
        pass

    def move_people(self, source, target, count, share, where):
        self._kept_outside_agents = frozenset({"amounts"})
        self.state.amounts[:] += count
        return count


def inflows(changes, backend="numba", steps=8, **given):
    result = sojourn.run(Tank, changes=changes, steps=steps, backend=backend, **given)
    return result.series["incidence"].tolist()[1:]


TABLE = pd.DataFrame({"step": [1, 2, 3, 6], "inflow": [2, 3, np.nan, 4]})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (Change(start=2, stop=5, inflow=3), [1, 1, 3, 3, 3, 1, 1, 1]),
        (Change(start=2, lasting=1, inflow=3), [1, 1, 3, 1, 1, 1, 1, 1]),
        (Change(inflow=3), [3] * 8),
        ([Change(1, 6, inflow=2), Change(3, 4, inflow=5)], [1, 2, 2, 5, 2, 2, 1, 1]),
        ([Change(3, 4, inflow=5), Change(1, 6, inflow=2)], [1, 2, 2, 2, 2, 2, 1, 1]),
        (Change(start="level >= 3", lasting=2, inflow=4), [1, 1, 1, 4, 4, 1, 1, 1]),
        (Change(start="cases > 1", stop="2 * level > 15", inflow=3), [1, 1, 3, 3, 1, 1, 1, 1]),
        (Change("2 < level < 4 or level > 50", 5, inflow=2), [1, 1, 1, 2, 2, 1, 1, 1]),
        (Change("level > 5", 4, inflow=2), [1] * 8),
        (
            Change("incidence == 1", lasting=2, repeat=True, inflow=2),
            [1, 2, 2, 1, 2, 2, 1, 2],
        ),
        (TABLE, [1, 2, 3, 3, 3, 3, 4, 4]),
        ([TABLE, Change(2, 4, inflow=9)], [1, 2, 9, 9, 3, 3, 4, 4]),
        ({"step": [0, 2], "inflow": [None, 5]}, [1, 1, 5, 5, 5, 5, 5, 5]),
        ([{"start": 6, "inflow": 2}], [1, 1, 1, 1, 1, 1, 2, 2]),
        (Move("outside", "inside", count=5, start=3), [1, 1, 1, 6, 1, 1, 1, 1]),
        ([Change(1, 3, inflow=0), Move("a", "b", count=0, start=3)], [1, 0, 0, 1, 1, 1, 1, 1]),
        ([Change(1, 5, inflow=0)], [1, 0, 0, 0, 0, 1, 1, 1]),
        ([Change(1, inflow=0), Change("incidence < level", inflow=2)], [1, 0, 2, 2, 2, 2, 2, 2]),
        ({"step": [0, 1, 6], "inflow": [1, 0, 2]}, [1, 0, 0, 0, 0, 0, 2, 2]),
    ],
)
def test_each_change_holds_for_its_steps(changes, expected, backend):
    assert inflows(changes, backend) == expected


moments = st.one_of(
    st.integers(0, 70),
    st.integers(0, 90).map("level > {}".format),
    st.integers(0, 90).map("cases >= {}".format),
    st.just("incidence < 0.2"),
)
values = st.one_of(
    st.fixed_dictionaries({"inflow": st.sampled_from([0, 0.5, 3])}),
    st.fixed_dictionaries({"leak": st.sampled_from([0, 2]), "noisy": st.booleans()}),
)
entries = st.one_of(
    st.builds(lambda x, v: Change(x, **v), moments, values),
    st.builds(lambda x, k, v: Change(x, lasting=k, **v), moments, st.integers(0, 9), values),
    st.builds(lambda v: Change("level > 9", "level < 5", repeat=True, **v), values),
    st.builds(lambda x: Move("outside", "inside", count=2, start=x), moments),
    st.builds(lambda x: Change(x, seed=5), st.integers(0, 70)),
    st.builds(
        lambda first, column: {"step": range(first, first + len(column)), "inflow": column},
        st.integers(0, 20),
        st.lists(st.sampled_from([0, 0.25, 2]), min_size=1, max_size=50),
    ),
)


@given(st.lists(entries, min_size=1, max_size=4), st.integers(0, 80))
def test_a_run_does_not_depend_on_backend_blocks_or_checkpoints(tmp_path, changes, cut):
    arguments = {"changes": changes, "noisy": True, "seed": 1}
    slow = Tank(**arguments)
    for _ in range(80):
        slow.step()
    fast = Tank(backend="numba", **arguments)
    fast.advance(cut)
    for twin in (
        sojourn.restore(fast.save(tmp_path / "saved"), Tank),
        pickle.loads(pickle.dumps(fast)),
    ):
        twin.advance(80 - cut)
        assert_same_result(twin.result(), slow.result())
    assert sojourn.replay(slow.result(), backend="numba", model=Tank)


def test_the_table_says_when_each_change_began_and_ended():
    changes = [
        Change("incidence == 1", lasting=2, repeat=True, inflow=2),
        Move("outside", "inside", count=0, start=3),
        Change(50, leak=1),
    ]
    result = sojourn.run(Tank, changes=changes, steps=5, start_date="2020-02-27", step_days=2)
    table = result.tables["changes"].fillna({"began": -1, "ended": -1, "moved": -1})
    rows = [[0, 1, 3, -1], [0, 4, -1, -1], [1, 3, 3, 0], [2, -1, -1, -1]]
    assert table[["change", "began", "ended", "moved"]].to_numpy().tolist() == rows
    assert table["began_date"][0] == result.series["date"][1] == pd.Timestamp("2020-02-29")
    assert result.theory == {}


def test_dates_count_from_the_start_date(write, tmp_path):
    calendar = {"start_date": datetime.date(2020, 2, 27)}
    change = Change("2020-03-01", datetime.date(2020, 3, 3), inflow=2)
    assert inflows(change, **calendar) == [1, 1, 1, 2, 2, 1, 1, 1]
    assert inflows(change, step_days=2, **calendar) == [1, 1, 2, 1, 1, 1, 1, 1]
    file = write("mobility.csv", "Date;inflow\n20.01.2020;5\n25.02.2020;0,5\n01.03.2020;3\n")
    assert inflows(file, **calendar) == [0.5, 0.5, 0.5, 3, 3, 3, 3, 3]
    result = sojourn.run(Tank, changes=[file, change], steps=8, **calendar)
    loaded = sojourn.load(result.save(tmp_path / "saved"))
    assert_same_result(loaded, result)
    assert sojourn.replay(loaded, model=Tank)


def test_changes_are_read_from_toml(write):
    file = write("changes.toml", '[[changes]]\nstart = "day"\nlasting = 2\ninflow = 4\n')
    assert inflows(file, day=1) == [1, 4, 4, 1, 1, 1, 1, 1]


def test_bare_names_are_keywords_that_can_be_swept(tmp_path):
    changes = [Change("day", "level > brim", inflow="strength")]
    grid = {"day": [2, 4], "strength": [2, 3]}
    given = {"changes": changes, "brim": 1000, "steps": 5, "burn_in": 4, "seed": 1}
    table = sojourn.sweep(Tank, grid, out=tmp_path / "sweep", **given)
    assert table["level"].tolist() == [8, 11, 6, 7]
    assert sojourn.replay(table, row=1, model=Tank)
    assert sojourn.replay(tmp_path / "sweep", row=1, model=Tank)
    grid |= {"changes": [changes], "brim": 1000}
    rows = mesa.batch_run(Tank, grid, max_steps=5, display_progress=False)
    assert [row["level"] for row in rows] == [8, 11, 6, 7]


@pytest.mark.parametrize(
    "way",
    [
        lambda model: model.change(inflow=4),
        lambda model: setattr(model, "inflow", 4),
        lambda model: setattr(
            model, "parameters", model.parameters.model_copy(update={"inflow": 4})
        ),
    ],
)
def test_a_change_by_hand_acts_from_the_next_step_and_replays(way, backend, tmp_path):
    model = Tank(backend=backend, inflow=0)
    model.advance(2)
    way(model)
    assert model.running
    model.advance(2)
    result = sojourn.load(model.result().save(tmp_path / "saved"))
    assert result.series["incidence"].tolist() == [0, 0, 0, 4, 4]
    assert (result.parameters["inflow"], model.parameters.inflow) == (0, 4)
    assert sojourn.replay(result, model=Tank)


@pytest.mark.parametrize("method", ["step", "step_agents"])
def test_changes_that_a_subclass_makes_are_not_made_twice_in_a_replay(method):
    def doubling(self):
        self.inflow = 2 * self.parameters.inflow
        getattr(Tank, method)(self)

    model_class = type("Doubling", (Tank,), {method: doubling})
    result = sojourn.run(model_class, steps=3)
    assert result.series["incidence"].tolist()[1:] == ([2, 4, 8] if method == "step" else [1, 2, 4])
    assert sojourn.replay(result, model=model_class)


def test_an_attribute_that_a_constructor_keeps_follows_the_changes():
    class Keeping(Tank):
        def __init__(self, inflow=2, **kwargs):
            super().__init__(inflow=inflow, **kwargs)
            self.inflow = inflow

    model = Keeping(changes=Change(1, 3, inflow=5))
    assert [(model.step(), model.inflow)[1] for _ in range(4)] == [2, 5, 5, 2]
    assert len(model.result().tables["changes"]) == 1


def test_a_fork_shares_the_past_and_replays(backend):
    model = Tank(noisy=True, seed=1, backend=backend)
    model.advance(3)
    forks = [model.fork(seed=seed) for seed in (7, 8, 7)]
    series = [(one.advance(3), one.result().series)[1] for one in (model, *forks)]
    assert all(x.loc[:3].equals(series[0].loc[:3]) for x in series)
    assert [x.equals(series[1]) for x in series] == [False, True, False, True]
    assert sojourn.replay(forks[0].result(), model=Tank)


def test_a_run_freezes_only_once_no_change_could_thaw_it(backend):
    def frozen_at(*changes):
        return sojourn.run(Tank, inflow=0, changes=changes, steps=30, backend=backend).frozen_at

    assert frozen_at(Change(9, noisy=True), Change("level > 1", inflow=1)) == 0
    assert frozen_at(Change(9, 12, inflow=1)) == 13
    assert frozen_at(Move("outside", "inside", count=1, start=20)) == 21


def test_a_default_length_leaves_room_for_the_last_change():
    assert sojourn.run(Tank, changes=Change(30, inflow=2)).steps == 1000
    assert sojourn.run(Tank, changes=Change(700, lasting=50, inflow=2)).steps == 1500


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda: {"changes": Change(3, size=5)}, "size shaped the set-up.*These can: inflow"),
        (lambda: {"changes": Change(3, inflw=5)}, "no parameter 'inflw'.*mean 'inflow'"),
        (lambda: {"changes": Change(3, inflow=-1)}, r"In Change\(start=3.*from 0 to 50"),
        (lambda: {"changes": Change(3)}, "changes nothing"),
        (lambda: {"changes": Change(3, 2, inflow=1)}, "stops before it starts"),
        (lambda: {"changes": Change(3, 5, lasting=1, inflow=1)}, "both stop and lasting"),
        (lambda: {"changes": Change(3, repeat=True, inflow=1)}, "can repeat only"),
        (lambda: {"changes": Change(2.5, inflow=1)}, "start=2.5 must be a whole number"),
        (lambda: {"changes": Change("exit() > 1", inflow=1)}, "not a step, a date"),
        (lambda: {"changes": Change("levl > 1", inflow=1)}, "not a column.*mean 'level'"),
        (lambda: {"changes": Change("level", inflow=1)}, "write a condition"),
        (lambda: {"changes": Change("day", inflow=1)}, "Give day="),
        (lambda: {"changes": Change(1, inflow="much"), "much": 99}, "much=99 is not allowed"),
        (lambda: {"changes": Change("2020-03-01", inflow=1)}, "needs start_date"),
        (lambda: {"changes": Change("2020-02-30", inflow=1)}, "not a date"),
        (lambda: {"changes": {"step": [3, 1], "inflow": [1, 2]}}, "1 follows 3"),
        (lambda: {"changes": {"step": [1, 2], "inflow": [1, 99]}}, "inflow=99"),
        (lambda: {"changes": {"step": [1, 2], "noisy": [1, 0.5]}}, "true or false"),
        (lambda: {"changes": pd.DataFrame({"inflow": [1]})}, "needs one column `step` or `date`"),
        (lambda: {"changes": Move("a", "b", count=1, share=0.5)}, "either count or share"),
        (lambda: {"changes": [3]}, "no Change, Move, table or file"),
        (lambda: {"start_date": "soon"}, "start_date='soon'"),
    ],
)
def test_a_bad_change_is_refused_before_the_run(arguments, message):
    with pytest.raises(InputError, match=message):
        Tank(**arguments())


def test_what_shaped_the_set_up_is_refused_in_every_way(backend):
    model = Partnership(n=6, seed=1, backend=backend)
    with pytest.raises(InputError, match="threshold shaped the set-up"):
        model.change(threshold=0.2)
    model.parameters = model.parameters.model_copy(update={"disorder": 3.0})
    with pytest.raises(InputError, match="disorder shaped the set-up"):
        model.step()
    model.step()
    assert (model.steps, model.result().parameters["disorder"]) == (1, 1)
    with pytest.raises(InputError, match="in the class Mine has no effect"):
        type("Mine", (Tank,), {"inflow": 3})()
    with pytest.raises(InputError, match="no states between which"):
        Partnership(n=6, changes=Move("single", "paired", count=1))


@pytest.mark.parametrize(
    ("model_class", "fixed", "values"),
    [
        (CoupledMaps, {"n": 20}, {"slope": 1.9, "coupling": 0.1, "swap_probability": 1}),
        (Dispersal, {"sites": 6}, {"migration": 0.6, "preference": 0.5, "survival": 0.5}),
        (Dispersal, {"sites": 6}, {"good_growth": 4, "bad_growth": 1, "bad_probability": 0.9}),
        (Dispersal, {"sites": 6, "preference": 1}, {"sensitivity": 0.2, "correlation_time": 9}),
    ],
)
def test_a_changed_value_acts_as_a_given_one_and_alike_on_both_backends(model_class, fixed, values):
    def series(**more):
        return sojourn.run(model_class, steps=12, seed=1, **fixed, **more).series

    for name, value in values.items():
        later = series(changes=Change(5, **{name: value}))
        assert later.loc[:5].equals(series().loc[:5])
        assert not later.equals(series())
    changes = [Change(3, 8, **values)]
    assert sojourn.crosscheck(model_class, cases=3, steps=12, seed=1, changes=changes)

"""Random diseases and changes on the five epidemic models: what must hold in every run."""

import math
import pickle

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_diseases import diseases_and_changes
from support import assert_same_result

import sojourn
from sojourn import Move
from sojourn.models import Network, PairSIS, PartnershipSIS, Travel, WellMixed

STEPS = 8
GROUPS = {"groups": [9, 0, 7], "contacts": [[1, 1, 0.2], [1, 1, 1], [0.6, 0, 2]], "turnover": 0.05}
IN_STEPS = {"initial_infected": 3, "detailed": True}
SMALL = {
    "well-mixed": (WellMixed, IN_STEPS | {"n": 16}),
    "groups": (WellMixed, IN_STEPS | GROUPS | {"substeps": 2}),
    "continuous": (WellMixed, IN_STEPS | GROUPS | {"substeps": math.inf}),
    "travel": (Travel, IN_STEPS | {"depth": 1, "context_size": 4, "travel_probability": 0.3}),
    "network": (Network, {"n": 16, "initial_infected": 3, "substeps": 3}),
    "pairs": (PairSIS, {"n": 16, "initial_prevalence": 0.2}),
    "preferences": (PartnershipSIS, {"n": 8, "warm_up": 2, "initial_prevalence": 0.2}),
}
in_every_model = pytest.mark.parametrize(("model", "small"), SMALL.values(), ids=SMALL)
EXAMPLES = 4


def run(model, steps=STEPS, **arguments):
    instance = model(**arguments)
    instance.advance(steps)
    return instance


def paces(changes, series):
    """The value of `pace` in each step, read from a run's series by the documented rules alone."""
    rows = series.assign(cases=series["incidence"].cumsum())

    def reached(moment, step):
        return rows.eval(moment)[step] if isinstance(moment, str) else moment <= step

    values = [1] * STEPS
    for change in changes:
        began, spent = None, isinstance(change, Move)
        for step in range(STEPS):
            if "step" in change:
                above = [x for at, x in zip(*change.values(), strict=True) if at <= step]
                values[step] = above[-1] if above else values[step]
                continue
            stop, lasting = change.get("stop", math.inf), change.get("lasting", math.inf)
            if began is not None and (reached(stop, step) or step == began + lasting):
                began = None
            too_late = not isinstance(stop, str) and stop <= step
            if began is None and not (spent or too_late) and reached(change["start"], step):
                began, spent = step, not change.get("repeat")
            if began is not None:
                values[step] = change["pace"]
    return values


@in_every_model
@settings(max_examples=EXAMPLES)
@given(drawn=diseases_and_changes(), seed=st.integers(0, 1000))
def test_the_outputs_add_up(model, small, backend, drawn, seed):
    result = run(model, **small, **drawn, backend=backend, seed=seed).result()
    series, summary, disease = result.series, result.summary, drawn["disease"]
    assert series[list(disease.states)].sum(axis=1).nunique() == 1
    assert series.min().min() >= 0
    assert series["incidence"].sum() == summary["cases"]
    for state in disease.states:
        people, entered = series[state], series[f"new_{state}"]
        assert (summary[f"final_{state}"], summary[f"total_{state}"]) == (
            people.iloc[-1],
            entered.sum(),
        )
        assert (people.diff()[1:] <= entered[1:]).all()
        assert summary[f"peak_{state}"] >= people.max()
    if "detailed" in small:
        assert result.tables["detailed"].groupby("step")[series.columns].sum().equals(series)


@in_every_model
@settings(max_examples=EXAMPLES)
@given(drawn=diseases_and_changes(), seed=st.integers(0, 1000))
def test_changes_are_the_same_values_set_by_hand(model, small, backend, drawn, seed):
    arguments = {**small, **drawn, "backend": backend, "seed": seed}
    series = run(model, **arguments).result().series
    moves = [x for x in drawn["changes"] if isinstance(x, Move)]
    by_hand = model(**arguments | {"changes": moves})
    for pace in paces(drawn["changes"], series):
        frozen_at, by_hand.pace = by_hand.frozen_at, pace
        by_hand.step()
        # A frozen run draws nothing, but one that knows of a later change does not freeze.
        assume(frozen_at in (None, by_hand.frozen_at) or by_hand.steps == 1)
    assert by_hand.result().series.equals(series)


@in_every_model
@settings(max_examples=EXAMPLES // 2)
@given(drawn=diseases_and_changes(), seed=st.integers(0, 1000), cut=st.integers(0, 5))
def test_a_copy_carries_on_and_replays(model, small, backend, tmp_path_factory, drawn, seed, cut):
    arguments = {**small, **drawn, "backend": backend, "seed": seed}
    whole, half = run(model, **arguments).result(), run(model, cut, **arguments)
    saved = half.save(tmp_path_factory.mktemp("run") / "half")
    for twin in (sojourn.restore(saved), pickle.loads(pickle.dumps(half))):
        twin.advance(STEPS - cut)
        assert_same_result(twin.result(), whole)
    other = half.with_backend("numba" if backend == "mesa" else "mesa")
    other.advance(STEPS - cut)
    assert sojourn.replay(other.result())


@in_every_model
@settings(max_examples=EXAMPLES // 2)
@given(drawn=diseases_and_changes())
def test_the_backends_agree(model, small, drawn):
    samples = {"replicates": 30} if model.spec.same_law else {}
    check = sojourn.crosscheck(model, cases=1, steps=5, seed=1, **samples, **small, **drawn)
    assert check, str(check)

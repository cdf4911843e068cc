"""A change's value may be arithmetic on the run's starting values."""

import pytest

import sojourn
from sojourn import Change, InputError, Move
from sojourn.specs.core import extension

SMALL = {"n": 500, "initial_infected": 10, "steps": 40, "seed": 1}


def series(*changes, **given):
    return sojourn.run("well-mixed", changes=list(changes), **SMALL, **given).series


def test_it_is_the_run_with_that_number():
    plain = series(Change(5, transmission=0.1), transmission=0.4)
    assert plain.equals(series(Change(5, transmission="transmission / 4"), transmission=0.4))
    cut = Change(5, transmission="transmission * (1 - cut)")
    assert plain.equals(series(cut, transmission=0.4, cut=0.75))
    with pytest.raises(InputError, match="Give cut="):
        series(cut)


def test_values_by_group_are_scaled_each():
    given = {"disease": "rumour", "groups": {"a": 200, "b": 300}, "telling": {"a": 0.4, "b": 0.2}}
    halved, stated = (
        sojourn.run("well-mixed", changes=[Change(3, telling=x)], steps=30, seed=1, **given)
        for x in ("telling / 2", {"a": 0.2, "b": 0.1})
    )
    assert halved.series.equals(stated.series)
    assert sojourn.replay(halved)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (Change("2025-12-10", "2026-02-10", recovery=1), "ends before the run's first step"),
        (Change("2027-12-10", recovery=1), "the run ends first, at step 40"),
        (Change("2026-09-01", "2026-10-02", recovery=1), None),
    ],
)
def test_a_change_outside_the_run_is_named(change, words, caplog):
    series(change, start_date="2026-10-01")
    assert words in caplog.text if words else "no effect" not in caplog.text


def test_slips_of_timing_get_their_fix():
    with pytest.raises(InputError, match="stop or lasting"):
        series(Change(3, end=9, recovery=1))
    with pytest.raises(InputError, match="happens at once"):
        Move("susceptible", "recovered", count=1, stop=9)


def test_changes_still_act_once_their_class_of_parameters_has_left_the_cache():
    given = {"start_date": "2020-01-01", "level": 0.0}
    before = series(Change(5, transmission="level"), **given)
    extension._extended.cache_clear()
    given["other_level"] = given.pop("level")
    assert series(Change(5, transmission="other_level"), **given).equals(before)

"""Which steps an observed count stands for."""

import datetime

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn import InputError
from sojourn.experiments.comparisons.observed_inputs import read_observations
from sojourn.experiments.comparisons.periods import Calendar
from sojourn.specs.catalog import find_spec
from sojourn.specs.tailoring import spec_for

SPEC = find_spec("well-mixed")
NEW_YEAR = datetime.date(2024, 1, 1)
DAILY = Calendar(step_days=1)
WEEKS = "date,cases\n2024-01-14,9\n2024-01-21,3\n2024-02-04,5"  # one is absent


def spans(data, calendar, name="incidence"):
    rows = read_observations({name: data}, SPEC, calendar).rows
    return list(zip(rows["first_step"], rows["step"], strict=True))


@pytest.mark.parametrize(
    ("text", "calendar", "expected"),
    [
        (WEEKS, DAILY, [(1, 7), (8, 14), (22, 28)]),
        (WEEKS, Calendar(), [(0, 0), (1, 1), (3, 3)]),
        (WEEKS, Calendar(step_days=3.5), [(1, 2), (3, 4), (7, 8)]),
        (WEEKS, Calendar(NEW_YEAR), [(7, 13), (14, 20), (28, 34)]),
        (WEEKS, Calendar(NEW_YEAR, each_date="opens"), [(13, 19), (20, 26), (34, 40)]),
        (WEEKS.replace("date", "week_start"), Calendar(NEW_YEAR), [(13, 19), (20, 26), (34, 40)]),
        (WEEKS, Calendar(NEW_YEAR, period_days=2), [(12, 13), (19, 20), (33, 34)]),
        ("week,cases\n2024-W02,9\n2024-W03,3", Calendar(NEW_YEAR), [(7, 13), (14, 20)]),
        ("year,month,cases\n2024,1,9\n2024,2,3\n2024,3,4", DAILY, [(1, 31), (32, 60), (61, 91)]),
        (
            "date,cases\n2024-02-29,9\n2024-03-31,3\n2024-04-30,4",
            DAILY,
            [(1, 29), (30, 60), (61, 90)],
        ),
        ("week,cases\n5,9\n6,3\n8,4", DAILY._replace(period_days=7), [(1, 7), (8, 14), (22, 28)]),
        ("step,cases\n10,9\n17,3", DAILY._replace(period_days=7), [(4, 10), (11, 17)]),
        (
            "date,cumulative cases\n2024-01-14,9\n2024-01-21,12\n2024-02-04,17",
            DAILY,
            [(1, 7), (8, 14), (15, 28)],
        ),
    ],
)
def test_a_count_covers_its_period(write, text, calendar, expected):
    assert spans(write("cases.csv", text), calendar) == expected


def test_a_list_of_weekly_totals_begins_with_the_first_week():
    calendar = DAILY._replace(period_days=7)
    rows = read_observations({"incidence": [2, 5, 6]}, SPEC, calendar, cumulative=True).rows
    assert rows[["step", "value"]].to_numpy().tolist() == [[7, 2], [14, 3], [21, 1]]


@pytest.mark.parametrize(
    ("weeks", "options", "expected"),
    [
        ("2017,52,9\n2018,1,3", "", ["2017-12-31", "2018-01-07"]),
        ("2017,52,9\n2018,1,3", "::weeks=mmwr", ["2017-12-30", "2018-01-06"]),
        ("2014,53,9\n2015,1,3", "", ["2015-01-03", "2015-01-10"]),  # ISO's 2014 has 52
        (
            "2018,1,9\n2018,2,3\n2018,3,5\n2018,4,1",
            "::since=2018-01-14::until=2018-01-21",
            ["2018-01-14", "2018-01-21"],
        ),
    ],
)
def test_numbered_weeks_get_their_last_days(write, weeks, options, expected):
    path = write("cases.csv", f"year,week,cases\n{weeks}")
    rows = read_observations({"incidence": f"{path}{options}"}, SPEC, DAILY).rows
    assert (rows["date"].astype(str).tolist(), rows["step"].tolist()) == (expected, [7, 14])


def test_a_span_of_running_totals_has_only_its_own_cases(write):
    path = write("totals.csv", "day,cumulative cases\n1,10\n2,15\n3,22\n4,30")
    assert sojourn.outbreaks(f"{path}::since=2::until=3").summary["cases"] == 12
    for options, message in (("since=9", "from 1.0 to 4.0"), ("until=2020-01-01", "be a number")):
        with pytest.raises(InputError, match=message):
            sojourn.outbreaks(f"{path}::{options}")


def test_a_late_report_lengthens_its_period():
    days = pd.Timestamp("2024-01-07") + pd.to_timedelta([0, 7, 14, 22, 28, 35], "D")
    assert spans(pd.Series([5, 2, 6, 3, 1, 2], days), DAILY)[3:5] == [(22, 29), (30, 35)]


def test_people_in_a_state_are_counted_on_the_date(write):
    path = write("ill.csv", WEEKS)
    assert spans(path, Calendar(NEW_YEAR), "infectious") == [(13, 13), (20, 20), (34, 34)]


@pytest.mark.parametrize(
    ("calendar", "steps"), [(DAILY, [7, 14, 21, 28]), (Calendar(), [0, 1, 2, 3])]
)
def test_series_that_begin_apart_share_one_calendar(calendar, steps):
    weeks = pd.date_range("2024-01-07", periods=4, freq="7D")
    observed = {
        "incidence": pd.Series([4, 1], weeks[2:]),
        "recovered": pd.Series([1, 2], weeks[:2]),
    }
    assert sorted(read_observations(observed, SPEC, calendar).rows["step"]) == steps


def test_notes_say_how_time_was_read(write, caplog):
    spans(path := write("cases.csv", WEEKS), Calendar())
    assert "A step is one period of the data, 7 days" in caplog.text
    spans(path, DAILY)
    assert "closes its period of 7 days" in caplog.text


@pytest.mark.parametrize(
    ("text", "calendar", "message"),
    [
        (WEEKS, Calendar(datetime.date(2024, 1, 10)), "start_date of 2024-01-07 or earlier"),
        (WEEKS, Calendar(NEW_YEAR, 7), "2024-01-14, which does not fall on whole steps"),
        (WEEKS, DAILY._replace(period_days=10), "count of 2024-01-21 .* overlaps"),
        (WEEKS, Calendar(period_days=7), "needs `step_days`"),
        ("week,cases\n5,9\n6,3", DAILY, "Give period_days"),
        ("week,cases\n5,9\n6,3", Calendar(each_date="opens"), "for dated counts"),
        (
            "date,town,cases\n2024-01-07,a,1\n2024-01-07,b,2\n2024-01-14,a,3\n2024-01-14,b,5",
            DAILY,
            "holds 2 series",
        ),
    ],
)
def test_what_does_not_fit_the_calendar_is_refused(write, text, calendar, message):
    with pytest.raises(InputError, match=message):
        spans(write("cases.csv", text), calendar)


def test_a_table_by_group_is_compared_with_each_group():
    groups = {"0-19": 300, "20-59": 500, "60+": 200}
    fixed = {"groups": groups, "initial_infected": 20, "start_date": NEW_YEAR}
    run = sojourn.run("well-mixed", detailed=True, steps=21, seed=1, **fixed)
    table = run.tables["detailed"].query("step > 0")
    table["date"] = pd.Timestamp(NEW_YEAR) + pd.to_timedelta((table["step"] + 6) // 7 * 7, "D")
    table["age"] = np.where(table["group"] == "60+", "60+", "0-59")
    weekly = table.groupby(["age", "date"], as_index=False)["incidence"].sum()
    data = read_observations({"incidence": weekly}, SPEC, Calendar(NEW_YEAR), lambda: list(groups))
    assert list(data.targets) == ["incidence[0-59]", "incidence[60+]"]
    assert data.simulated_by_home(run)["simulated"].tolist() == weekly["incidence"].tolist()


def test_deaths_are_never_taken_from_a_column_of_cases(write):
    spec = spec_for(SPEC, {"disease": "vaccination"})
    alone = write("deaths.csv", "date,deaths\n2024-01-07,2\n2024-01-14,1")
    assert read_observations({"new_dead": alone}, spec).vector.tolist() == [2, 1]
    both = write("both.csv", "date,cases,deaths\n2024-01-07,50,2\n2024-01-14,40,1")
    with pytest.raises(InputError, match="::cases=deaths"):
        read_observations({"new_dead": both}, spec)
    assert read_observations({"new_dead": f"{both}::cases=deaths"}, spec).vector.tolist() == [2, 1]


def test_the_future_keeps_to_the_months(write):
    path = write("cases.csv", "year,month,cases\n2023,11,9\n2023,12,3\n2024,1,4")
    future = read_observations({"incidence": path}, SPEC, DAILY).with_future(2).rows.iloc[3:]
    assert future["date"].astype(str).tolist() == ["2024-02-29", "2024-03-31"]
    assert future[["first_step", "step"]].to_numpy().tolist() == [[93, 121], [122, 152]]


def test_weekly_counts_of_a_daily_epidemic_give_its_r0():
    fixed, rng = {"n": 100_000, "recovery": 0.2}, np.random.default_rng(1)
    run = sojourn.run(
        "well-mixed", transmission=0.35, initial_infected=20, steps=98, seed=1, **fixed
    )
    cases = rng.binomial(run.series["incidence"].to_numpy()[1:].reshape(-1, 7).sum(axis=1), 0.3)
    observed = {"incidence": pd.Series(cases, pd.date_range("2024-01-07", periods=14, freq="7D"))}
    priors = {"transmission": (0.2, 1), "reporting": (0.05, 1), "initial_infected": (1, 100)}
    fitted = sojourn.fit(
        "well-mixed", priors, observed=observed, step_days=1, runs=1500, seed=1, **fixed
    )
    r0 = fitted.tables["posterior"]["transmission"] / 0.2
    assert abs(r0.mean() - 1.75) < 3.3 * r0.std() < 0.2
    assert fitted.summary["r0"] == pytest.approx(r0.median())
    assert fitted.tables["observed"]["date"].tolist() == list(observed["incidence"].index)

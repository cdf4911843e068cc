"""Running totals, totals of groups, and line lists: numbers that must not be added up."""

import numpy as np
import pandas as pd
import pytest

from sojourn import InputError, outbreaks, with_options
from sojourn.experiments.comparisons.observed_inputs import read_observations
from sojourn.specs.catalog import find_spec

GROWING = [28, 52, 64, 110, 211, 364, 662, 1197, 2070, 3566, 5719, 9287]
FEW_RISES = [0, 1, 1, 3, 6, 6, 8, *[9] * 13]
ONE_SLIP = [2, 5, 9, 14, 20, 27, 35, 44, 54, 65, 77, 90, 9, 104, 119]


def daily(**columns):
    frame = pd.DataFrame(columns)
    return frame.assign(date=pd.date_range("2024-03-01", periods=len(frame)))


def cases(data, **options):
    return outbreaks(data, **options).summary["cases"]


def observed(data, name="incidence", **options):
    return (
        read_observations({name: data}, find_spec("well-mixed"), **options).series[name].to_dict()
    )


@pytest.mark.parametrize("totals", [FEW_RISES, ONE_SLIP])
def test_what_may_be_running_totals_is_refused_until_that_is_stated(write, totals):
    path = write("cases", daily(cases=totals).to_csv())
    for read in (cases, observed):
        with pytest.raises(InputError, match=r"cumulative=True.*::cumulative=yes"):
            read(path)
    assert cases(path, cumulative=True) == cases(f"{path}::cumulative=yes") == totals[-1]
    for data in (path, totals, pd.Series(totals)):
        assert sum(observed(data, cumulative=True).values()) == totals[-1]
    assert list(observed(f"{path}::cumulative=no").values()) == totals


def test_the_header_and_the_other_columns_are_evidence():
    assert cases(daily(total_cases=FEW_RISES)) == 9
    assert cases(daily(new_cases=GROWING)) == sum(GROWING)
    both = daily(a=GROWING, b=np.cumsum(GROWING))
    assert cases(both, column="a") == cases(both, column="b") == sum(GROWING)


def test_the_other_series_are_evidence():
    new = np.random.default_rng(1).poisson(9, (60, 3)) * (np.arange(60) % 3 > 0)[:, None]
    frame = daily(**dict(zip("abc", new.cumsum(axis=0).T, strict=True)), d=[0] * 57 + [2, 2, 3])
    assert cases(frame, column="*") == new.sum() + 3
    assert cases(frame, column="*", only="d") == 3


def test_a_fit_takes_a_growing_epidemic_as_new_cases():
    assert list(observed(daily(cases=GROWING)).values()) == GROWING


def test_a_few_counts_that_never_fall_get_a_note():
    assert outbreaks([1, 4, 9, 11]).tables["notes"]["note"].str.contains("never fall").any()


def test_those_in_bed_are_no_new_cases():
    with pytest.raises(InputError, match="::cases=in_bed"):
        cases(frame := daily(in_bed=[3, 8, 2]))
    assert observed(frame, "infectious") == {0: 3, 1: 8, 2: 2}


def test_a_stated_column_keeps_its_steps():
    frame = pd.DataFrame({"step": [4, 6], "a": [1, 2], "b": [7, 3]})
    assert observed(with_options(frame, cases="b")) == {4: 7, 6: 3}


def regions_by_ages(sparse):
    counts = np.random.default_rng(1).poisson([5, 8, 0.3 * sparse], (8, 2, 3))
    whole = np.concatenate([counts.sum(axis=1, keepdims=True), counts], axis=1)
    whole = np.concatenate([whole.sum(axis=2, keepdims=True), whole], axis=2)
    levels = [range(8), ["Norland", "East", "West"], ["00+", "00-39", "40+", "unknown"]]
    index = pd.MultiIndex.from_product(levels, names=["week", "region", "age"])
    return pd.DataFrame({"cases": whole.ravel()}, index).query("cases > 0").reset_index(), counts


@pytest.mark.parametrize("sparse", [False, True])
def test_totals_within_each_column_of_groups_count_once(sparse):
    frame, counts = regions_by_ages(sparse)
    assert cases(frame) == counts.sum()
    for by in ("region", "age"):
        assert cases(frame, by=by, duplicates="sum") == counts.sum()
    assert cases(frame, by="region", duplicates="sum", only="East") == counts[:, 0].sum()
    assert cases(frame, only="Norland / 00+") == counts.sum()


def test_one_slip_does_not_hide_the_totals():
    frame, counts = regions_by_ages(False)
    frame.loc[0, "cases"] += 30
    assert cases(frame) == counts.sum()


def test_a_total_that_is_a_little_off_is_one_but_a_place_with_half_the_cases_is_not():
    a, b, c, half = np.random.default_rng(1).poisson([500, 500, 500, 1500], (30, 4)).T
    parts = (a + b + c).sum()
    assert cases(daily(a=a, b=b, c=c, land=a + b + c + np.arange(30) % 3), column="*") == parts
    assert cases(daily(a=a, b=b, c=c, city=half), column="*") == parts + half.sum()


def test_provinces_add_up_to_countries(write):
    text = "Province,Country,3/13/24,3/14/24,3/15/24\nE,Nor,1,3,4\nW,Nor,0,2,7\n,Sud,1,1,2"
    options = {"by": "Country", "cumulative": True}
    series = outbreaks(write("wide", text), duplicates="sum", **options).tables["series"]
    assert series[["series", "cases"]].to_numpy().tolist() == [["Nor", 11], ["Sud", 2]]
    late = write("late", text.replace("0,2,7", "0,2,"))
    assert cases(late, duplicates="sum", only="Nor", **options) == 4 + 2
    with pytest.raises(InputError, match="::duplicates=sum"):
        outbreaks(write("wide", text), **options)


def test_an_x_is_a_missing_count_but_may_name_a_place(write):
    result = outbreaks(write("cases", "week,town,cases\n1,X,X\n1,Y,4\n2,X,9\n2,Y,3"))
    assert result.tables["series"][["series", "cases"]].to_numpy().tolist() == [["X", 9], ["Y", 7]]
    assert result.summary["missing_values"] == 1


@pytest.mark.parametrize("number", ["ward", "floor"])
def test_a_line_list_is_counted_and_its_numbers_are_not_added_up(write, number):
    rows = [
        "1,2024-03-01,f,7",
        "2,2024-03-01,m,7",
        "3,2024-03-05,f,12",
        "4,,m,3",
        "5,2024-03-03,f,1",
    ]
    with pytest.raises(InputError, match="::line_list=yes"):
        cases(
            write("dated", "\n".join([f"case_id,onset,sex,{number}", *rows[:3]])), duplicates="sum"
        )
    path = write("list", "\n".join([f"case_id,onset,sex,{number}", *rows]))
    result = outbreaks(path, line_list=True)
    assert result.series["cases"].tolist() == [2, 0, 1, 0, 1]
    assert result.tables["notes"]["note"].str.contains("without a time, left out: 1").any()
    assert outbreaks(f"{path}::line_list=yes::by=sex").tables["series"]["cases"].tolist() == [3, 1]
    assert list(observed(path, line_list=True).values()) == [2, 0, 1, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "onset\n2024-03-04\n2024-03-04\n2024-03-18",
        "month\n2024-01\n2024-03\n2024-01",
        "day,age\n7,30\n9,41\n7.5,8",
        "year,week\n2023,51\n2023,51\n2024,1",
    ],
)
def test_a_line_list_keeps_its_own_periods(write, text):
    assert outbreaks(write("list", text), line_list=True).series["cases"].tolist() == [2, 0, 1]

"""Dates, and what a user can state about a file."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn
from sojourn import InputError
from sojourn.files.readers.graphs import read_graph
from sojourn.files.tables.cells import read_table
from sojourn.files.tables.dates import parse_dates

SPELLINGS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y"),
    *("%d-%b-%Y", "%d%b%Y", "%B %d, %Y", "%a, %d %b %Y", "%Y-%m-%dT00:00:00Z", "%G-W%V-%u"),
    *("%m/%d/%Y 12:00 AM", "%Y-%m-%d 00:00:00+02:00", "%Y年%m月%d日", "%Y-%b-%d"),
]


def days(*cells, order=""):
    return parse_dates(cells, lambda row: f"line {row + 1}", order).astype("M8[D]").tolist()


@given(st.lists(st.dates(datetime.date(1600, 1, 1), datetime.date(2100, 1, 1)), max_size=5))
def test_every_spelling_gives_the_dates_back(dates):
    dates = [*dates, datetime.date(2003, 3, 17)]
    for spelling in SPELLINGS:
        assert days(*(date.strftime(spelling) for date in dates)) == dates


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("17th March 2003", "2003-03-17"),
        ("17. März 2003", "2003-03-17"),
        ("17 de marzo de 2003", "2003-03-17"),
        ("1er août 2003", "2003-08-01"),
        ("Sept. 2003", "2003-09-01"),
        ("Mar-03", "2003-03-01"),
        ("03/2003", "2003-03-01"),
        ("2003M03", "2003-03-01"),
        ("2003-Q2", "2003-04-01"),
        ("2003W12", "2003-03-17"),
        ("2003-03-17/2003-03-23", "2003-03-17"),
    ],
)
def test_other_spellings(cell, expected):
    assert days(cell) == [datetime.date.fromisoformat(expected)]


def test_short_years_stay_together():
    assert [day.year for day in days("31/12/99", "01/01/00")] == [1999, 2000]
    years = [day.year for day in days(*(f"31-Dec-{y:02}" for y in range(91)), order="dmy")]
    assert years == list(range(1900, 1991))
    assert days("17/03/03", "18/03/03")[1] == datetime.date(2003, 3, 18)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (
            ["01/01/2020", "03/04/2020"],
            "line 2.*2020-04-03 or 2020-03-04.*::dates=dmy or ::dates=mdy",
        ),
        (["20/03/04", "20/03/05"], "::dates=dmy or ::dates=ymd"),
        (["13/04/2020", "04/13/2020"], "line 2.*not in the order"),
        (["2020-01-31", "2020-02-31"], "line 2.*not a date"),
        (["13 Mar"], "not a date"),
    ],
)
def test_doubts_are_named(cells, message):
    with pytest.raises(InputError, match=message):
        days(*cells)


@given(st.lists(st.text("0123456789/-.: TWQMar", max_size=12), min_size=20, max_size=20))
def test_any_text_is_a_date_or_an_input_error(cells):
    for cell in cells:
        try:
            assert len(days(cell)) == 1
        except InputError:
            continue


def test_what_the_name_states_settles_the_doubt(write):
    path = write("t.csv", 'day,people\n03/04/2020,"1,234"\n')
    for order, month in (("dmy", 4), ("mdy", 3)):
        assert pd.Timestamp(read_table(f"{path}::dates={order}", "t").dates(0)[0]).month == month
    for mark, value in (("point", 1234), ("comma", 1.234)):
        assert read_table(f"{path}::decimal={mark}", "t").numbers([1]) == value
    with pytest.raises(InputError, match="::decimal=point or ::decimal=comma"):
        read_table(path, "t").numbers([1])


def test_the_encoding_reaches_every_reader(write):
    edges = write("edges", "source,target\nŐri,Dvořák\n".encode("cp1250"))
    assert read_graph(f"{edges}::encoding=cp1250").labels == ["Dvořák", "Őri"]
    men, women = write("m", "Őri: Ema".encode("cp1250")), write("w", "Ema: Őri")
    result = sojourn.run("partnership", men=f"{men}::encoding=cp1250", women=women, steps=3)
    assert result.tables["couples"].to_numpy().tolist() == [["Őri", "Ema"]]


def test_a_sheet_is_chosen_by_name(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"note": ["about"]}).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame({"n": [2.5, "1.200"]}).to_excel(book, sheet_name="Data", index=False)
    with pytest.raises(InputError, match="::sheet=NAME"):
        read_table(path, "t")
    table = read_table(f"{path}::sheet=Data::decimal=comma", "t")
    np.testing.assert_array_equal(table.numbers([0]).ravel(), [2.5, 1200])


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("decimals=comma", "Did you mean 'decimal'"),
        ("decimal=dot", "one of point, comma"),
        ("encoding=klingon", "no encoding 'klingon'"),
        ("encoding=ascii", "said to be ascii"),
    ],
)
def test_a_wrong_option_is_refused(write, option, message):
    with pytest.raises(InputError, match=message):
        read_table(f"{write('t', 'é,1')}::{option}", "t")


def test_one_stray_byte_does_not_garble_the_rest(write):
    with pytest.raises(InputError, match="UTF-8 but for a few bytes, the first on line 3"):
        read_table(write("t", "Björn,1\nZoë,2\n".encode() + b"Ren\xe9,3"), "t")

"""Timed records of who met whom."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn import InputError
from sojourn.files.readers.encounters import read_encounters
from sojourn.files.saving import values

ROWS = [(20, "a", "b"), (20, "b", "c"), (60, "a", "b"), (60, "a", "b")]


def rows(source, zero=0):
    labels, pairs, starts, ends, _ = read_encounters(source)
    times = zip(*(x - zero for x in (starts, ends) if len(x)), strict=True)
    return [(*when, labels[a], labels[b]) for when, (a, b) in zip(times, pairs, strict=True)]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("sojourn.files.tables.packed._BLOCK", 400)
    monkeypatch.setattr("sojourn.files.tables.blocks.SAMPLE", 10)


def test_every_form_gives_the_same_record(write):
    frame, files = pd.DataFrame(ROWS, columns=["time", "i", "j"]), {}
    for source in (
        ROWS,
        [(time, b, a) for time, a, b in ROWS[::-1]],
        frame,
        frame.set_index("time"),
        frame.to_dict("list"),
        write("parquet", frame.to_parquet()),
        write("packed", gzip.compress(frame.to_csv().encode())),
        write("bare", frame.to_csv(index=False, header=False, sep=" ")),
        write("last", frame.iloc[:, ::-1].to_csv(index=False, header=False)),
        values.decode(values.encode(read_encounters(ROWS), files), files),
    ):
        assert rows(source) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "when,i,j\n2024-03-13T09:00:00,a,b\n2024-03-14T09:00:00.5,a,c",
        "13/03/2024 9:00,a,b\n14/03/2024 09:00:00.5,a,c",
        "time,date,i,j\n9:00 am,13 Mar 2024,a,b\n9:00:00.5,14 Mar 2024,a,c",
        "2024-03-13 10:00+01:00,a,b\n2024-03-14 07:00:00.5-02:00,a,c",
    ],
)
def test_dates_become_seconds(write, text):
    zero, path = pd.Timestamp("2024-03-13 09:00").timestamp(), write("record", text)
    assert rows(path, zero) == [(0, "a", "b"), (86_400.5, "a", "c")]
    assert read_encounters(path).dated


def test_a_dataframe_keeps_its_names_and_its_time_zone():
    when = pd.to_datetime(["1970-01-01 01:00:30"]).tz_localize("Europe/Paris")
    assert rows(pd.DataFrame({"a": [(0, 1)], "b": [7], "at": when})) == [(30, 7, (0, 1))]


@pytest.mark.parametrize(
    "text", ["1 5 a b\n2 2 b c", "u,v,end_minute,start_minute,weight\na,b,5,1,9\nb,c,2,2,9"]
)
def test_spells(write, text):
    assert rows(write("record", text)) == [(1, 5, "a", "b"), (2, 2, "b", "c")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", "  "])
def test_a_long_file_reads_the_same_in_blocks(write, small_blocks, encoding, end, separator):
    expected = [(time, f"Zoë{time % 7}", f"p{time % 5}") for time in range(120)]
    lines = [separator.join([a, b, str(time)]) for time, a, b in expected]
    lines[70:70] = ["", "# a pause"]
    assert rows(write("record", end.join(lines).encode(encoding))) == expected
    lines[100] += "x"
    with pytest.raises(InputError, match="line 101: '98x' is not a number"):
        rows(write("record", end.join(lines).encode(encoding)))


def test_a_late_date_settles_the_order_of_day_and_month(write, small_blocks):
    text = "".join(f"{day:02}/01/1970,a,b\n" * 9 for day in range(1, 14))
    starts = read_encounters(write("record", text)).starts
    assert np.array_equal(starts, np.repeat(np.arange(13) * 86_400, 9))


def test_rows_without_two_people_are_dropped_with_a_note(write, caplog):
    path = write("record", "t,i,j\n1,5,6\n2,5,5\n3,7,-1")
    assert rows(f"{path}::missing=-1") == [(1, "5", "6")]
    assert "dropped: 2" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i,j\na,b", "no column of times"),
        ("t,i,j\n1,a,b\n,a,c", "line 3 has no time"),
        ("t,i,j\n1,a,b\n2,a,", "line 3 lacks a person"),
        ("start,end,i,j\n5,4,a,b", "ends before it starts"),
        ("a,b,1,7\nb,c,5,2", "::time=3\n +::time=4"),
        ("1,2,3\n4,5,6", "which two columns are linked"),
        ("980,a,b\n1.020,a,b", "::decimal=point"),
        ("03/04/2020,a,b", "::dates=dmy"),
    ],
)
def test_faults_and_doubts_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        rows(write("record", text))


CELLS = ["", "1", "2", "2.5", "a", "b", "t", "start", "end", "2020-01-02", "9:00", "#", "1e999"]
LINES = st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=5).map(",".join), max_size=4)


@given(st.lists(st.binary(max_size=30) | LINES.map("\n".join), min_size=5, max_size=5))
def test_any_bytes_end_in_an_ordered_record_or_an_input_error(write, contents):
    for content in contents:
        try:
            labels, pairs, starts, _, _ = read_encounters(write("record", content))
        except InputError:
            continue
        assert all(0 <= a < b < len(labels) for a, b in pairs)
        assert (np.diff(starts) >= 0).all()

"""Case tables in their many forms, and the rules for their faults."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn import InputError, outbreaks

COUNTS = [0, 3, 1200, 0, 0, 14, 2, 0, 1, 0, 0, 5, 7, 0]
SIZES = [1203, 16, 1, 12]
OTHER = [2, 0, 0, 4, 4, 0, 1, 1, 0, 0, 9, 0, 0, 3]
DAYS = pd.date_range("2020-12-25", periods=len(COUNTS))
MONTHS = pd.date_range("2019-06-01", periods=len(COUNTS), freq="MS")
WEEKS = pd.date_range("2020-11-02", periods=len(COUNTS), freq="7D")


def sizes(result):
    return result.tables["outbreaks"]["size"].tolist()


def table(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows])


def workbook():
    buffer = io.BytesIO()
    pd.DataFrame({"Date": DAYS, "Cases": COUNTS}).to_excel(buffer, index=False, startrow=2)
    return buffer.getvalue()


ISO = DAYS.strftime("%Y-%m-%d")
FORMS = {
    "iso": table("date,cases", ISO, COUNTS),
    "newest first": table("date,cases", ISO[::-1], COUNTS[::-1]),
    "no header, cases first": table("", COUNTS, (1912 + np.arange(14) / 12).round(3)),
    "no header, dates": table("", DAYS.strftime("%d/%m/%Y"), COUNTS),
    "one column": table("", COUNTS),
    "plain periods": table("week n", range(5, 19), COUNTS, separator=" "),
    "labelled periods": table("week,n", [f"Week {i}" for i in range(14)], COUNTS),
    "year and month": table("Year,Month,Measles", MONTHS.year, MONTHS.strftime("%b"), COUNTS),
    "year and week": table("year,week,n", WEEKS.strftime("%G"), WEEKS.strftime("%V"), COUNTS),
    "yyyyww": table("period,n", WEEKS.strftime("%G%V"), COUNTS),
    "yyyymm": table("period,n", MONTHS.strftime("%Y%m"), COUNTS),
    "month ends": table("when,n", (MONTHS + pd.offsets.MonthEnd()).strftime("%d.%m.%Y"), COUNTS),
    "serial dates": table("date,n", (MONTHS - pd.Timestamp("1899-12-30")).days, COUNTS),
    "population first": table("date,Pop2020,measles", ISO, range(9000, 9014), COUNTS),
    "deaths and rates": table("date,deaths,cases,cases per 100k", ISO, OTHER, COUNTS, OTHER),
    "with running total": table("date,total_cases,new_cases", ISO, np.cumsum(COUNTS), COUNTS),
    "cumulative header": table("date,Cumulative cases", ISO, np.cumsum(COUNTS)),
    "row numbers": table(",date,n", range(14), ISO, COUNTS),
    "dates across": "place,Lat," + ",".join(ISO) + "\nHere,64.1," + ",".join(map(str, COUNTS)),
    "years across": table("place", ["Here"]).replace(
        "\nHere",
        "".join(f",{y}" for y in range(1990, 2004)) + "\nHere," + ",".join(map(str, COUNTS)),
    ),
    "title, units and footer": table("Measles\nWhen,\ndate,cases\n,(people)", ISO, COUNTS)
    + "\nTotal,1232\nSource: the ministry",
    "european": table("Datum;Fälle", DAYS.strftime("%d.%m.%Y"), COUNTS, separator=";")
    .replace("1200", "1.200,0")
    .encode("cp1252"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_file_gives_the_same_outbreaks(write, form):
    result = outbreaks(write("cases", FORMS[form]), absent="zero")
    assert sizes(result) == SIZES
    assert (result.summary["periods"], result.summary["absent_periods"]) == (14, 0)


@pytest.mark.parametrize(
    "data",
    [
        COUNTS,
        np.array(COUNTS, dtype=float),
        pd.Series(COUNTS, DAYS.tz_localize("Europe/Oslo")),
        pd.Series(COUNTS, WEEKS.to_period("W")),
        pd.Series(COUNTS, pd.Index(range(1900, 1914), name="vintage")),
        pd.Series(COUNTS, pd.date_range("2020-01-01", periods=14, freq="6h")),
        pd.Series(COUNTS, name="incidence"),
        pd.Series(COUNTS, pd.MultiIndex.from_product([["Here"], DAYS])),
        pd.DataFrame({"population": 9000, "ill": COUNTS}, index=MONTHS),
        pd.DataFrame({0: COUNTS, 1: range(14)}),
    ],
)
def test_and_so_does_every_form_in_python(data):
    result = outbreaks(data, absent="zero")
    assert (sizes(result), result.summary["absent_periods"]) == (SIZES, 0)


def wide(**more):
    return pd.DataFrame({"year": range(1900, 1914), "north": COUNTS, "Long Island": OTHER, **more})


@pytest.mark.parametrize("name", ["Total", "Tot.Iceland", "Iceland"])
def test_a_total_is_never_added_to_its_parts(name):
    frame = wide(**{name: np.add(COUNTS, OTHER)}, population=9000)
    long = frame.melt("year", var_name="place")
    for result in (
        outbreaks(frame, column="*"),
        outbreaks(frame, column=[name, "north", "Long Island"]),
        outbreaks(long),
        outbreaks(long[long["place"] != "population"].assign(land="x"), by="land", duplicates="sum")
        if name != "Iceland"
        else outbreaks(long, by="place"),
    ):
        assert result.summary["cases"] == sum(COUNTS) + sum(OTHER)
    assert outbreaks(frame, column=name).summary["cases"] == sum(COUNTS) + sum(OTHER)


def test_subtotals_are_found_by_their_sums_but_equal_places_are_kept():
    a, b, c, d = np.random.default_rng(1).poisson(2, (4, 30))
    frame = pd.DataFrame(
        {"N": a + b, "a": a, "b": b, "c": c, "d": d, "S": c + d, "land": a + b + c + d}
    )
    assert outbreaks(frame, column="*").tables["series"]["series"].tolist() == list("abcd")
    twins = pd.DataFrame({"a": a, "All Saints": a, "none": 0 * a})
    assert outbreaks(twins, column="*").summary["cases"] == 2 * a.sum()


def test_series_are_kept_apart_and_can_be_chosen():
    long = wide().melt("year", var_name="place").sample(frac=1, random_state=1)
    assert outbreaks(long).summary["outbreaks"] == 4 + 5
    assert sizes(outbreaks(long, by="place", only="NORTH")) == SIZES


def test_missing_values_and_absent_dates_neither_start_nor_end_an_outbreak():
    counts = pd.Series([np.nan, 1, np.nan, 2, 4, 0, np.nan, 8], index=[0, 1, 2, 3, 6, 7, 8, 9])
    result = outbreaks(counts)
    assert sizes(result) == [7, 8]
    assert (result.summary["missing_values"], result.summary["absent_periods"]) == (3, 2)
    assert sizes(outbreaks(counts, absent="zero")) == [3, 4, 8]
    assert sizes(outbreaks(counts, absent="zero", gap=1)) == [3, 12]
    assert sizes(outbreaks(counts, absent="zero", gap=2)) == [15]


def test_a_revision_cancels_the_latest_cases():
    totals = [2, 5, 5, 9, 10, 7, 7, 8]
    for result in (outbreaks(totals, cumulative=True), outbreaks(np.diff(totals, prepend=0))):
        assert result.series["cases"].tolist() == [2, 3, 0, 2, 0, 0, 0, 1]
        assert (result.summary["revisions"], result.summary["cases_withdrawn"]) == (1, 3)


def test_duplicates():
    once = outbreaks(pd.Series([1, 4, 4, 0], index=[1, 2, 2, 3]))
    assert (sizes(once), once.summary["duplicate_rows"]) == ([5], 1)
    different = pd.Series([1, 4, 2, 6], index=[1, 2, 2, 3])
    assert sizes(outbreaks(different, duplicates="sum")) == [13]
    assert outbreaks(different, cumulative=True).series["cases"].tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (wide().to_csv(index=False), {}, "::cases=north\n +::cases=3"),
        ("year,population\n1900,5\n1901,6", {}, "no column that looks like counts"),
        ("day,n\n1,1\n2,4\n2,3", {}, "lines 3 and 4 are different reports"),
        ("day,town,sex,n\n1,a,f,1\n1,a,m,1\n2,a,f,1\n2,a,m,1", {"by": "town"}, "different reports"),
        ("date,n\n03/04/2020,1\n04/04/2020,2", {}, "option `dates`"),
        ("day\tn\n1\t1.234\n2\t7", {}, "option `decimal`"),
        ("day,n\n1,5\n2,-999", {}, "line 3: -999 takes the total"),
        (table("day,n", range(14), np.cumsum(np.add(COUNTS, 1))), {}, "--cumulative"),
        ("day,cases\n1,5", {"column": "case"}, "Did you mean 'cases'"),
        ("day,cases\n1,5", {"column": "day", "time": "day"}, "cannot hold the cases"),
        ("day,cases\n1,5", {"only": "x"}, "no series 'x'"),
        ("day,cases\n1,5", {"gap": -1}, "gap=-1"),
        ("day,cases\n1,5", {"min_size": 9, "max_size": 2}, "Swap"),
        ("day,cases\n1,5\n,6", {}, "line 3 has no time"),
        ("town,cases\na,5\nb,6", {}, "no column of times"),
    ],
)
def test_doubts_and_faults_are_named(write, text, options, message):
    with pytest.raises(InputError, match=message):
        outbreaks(write("cases", text), **options)


def test_the_options_settle_the_doubts(write, command):
    path = write("cases", 'date,n\n03/04/2020,"1,234"\n03/05/2020,2\n03/07/2020,2')
    for order, end in (("dmy", "2020-07-03"), ("mdy", "2020-03-07")):
        printed = command("outbreaks", path, "--dates", order, "--decimal", "point")[1]
        assert printed.splitlines()[-1].split()[1:3] == [end, "1238"]


CELLS = ["", "0", "1", "2", "7", "-1", "1.5", "1,234", "1e300", "NA", "a", "Total", "cases", "year"]
CELLS += ["week", "date", "2020", "2021", "2022", "202053", "2020-01-02", "3/4/20", "Mar"]
ROWS = st.lists(st.lists(st.sampled_from(CELLS), max_size=4).map(";".join), max_size=6)


@given(st.lists(st.binary(max_size=40) | ROWS.map("\n".join), min_size=6, max_size=6))
def test_any_bytes_end_in_a_result_or_an_input_error(write, contents):
    for content in contents:
        try:
            result = outbreaks(write("cases", content), absent="zero")
        except InputError:
            continue
        assert result.summary["cases"] == pytest.approx(result.series["cases"].sum())


def test_the_real_files(real_data, command):
    def summary(file, *flags):
        status, out, _ = command("outbreaks", real_data / "cases" / file, *flags, "--json")
        assert status == 0
        return json.loads(out)["summary"]

    def main(summary):
        return summary["cases"], summary["outbreaks"], summary["largest"]

    iceland = "iceland_measles_districts.csv"
    nation = summary(iceland, "--column", "Tot.Iceland", "--max-size", 100)
    assert (nation["periods"], *main(nation)) == (1092, 95_229, 90, 8408)
    assert round(nation["least_squares_exponent"], 2) == 1.40
    for high, exponent in ((3000, 1.07), (5000, 1.13), (10_000, 1.42)):
        large = summary(iceland, "--column", "Tot.Iceland", "--min-size", 100, "--max-size", high)
        assert round(large["least_squares_exponent"], 2) == exponent
    for pattern in ("district*", "*"):
        assert main(summary(iceland, "--column", pattern))[:2] == (95_229, 1273)
    assert main(summary("faroe_measles.csv")) == (15_938, 43, 4456)
    assert main(summary("zika_girardot_2015.csv"))[:2] == (1936, 1)
    assert summary("zika_girardot_2015.csv", "--absent", "zero")["outbreaks"] == 3

    sars = outbreaks(real_data / "cases" / "sars_2003_who_clean.csv")
    countries = sars.tables["series"].set_index("series")[["cases", "waves"]]
    assert countries.loc["Canada"].tolist() == [250, 2]
    assert countries.loc["Hong Kong SAR, China"].tolist() == [1755, 1]
    # The 71st fall is to the duplicate row.
    assert (sars.summary["revisions"], sars.summary["duplicate_rows"]) == (70, 1)


def test_a_row_for_each_year_and_a_column_for_each_month(write):
    months = pd.date_range("2001-01-01", periods=12, freq="MS").strftime("%b")
    counts = np.reshape([0] * 10 + COUNTS, (2, 12))
    frame = pd.DataFrame(counts, pd.Index([2001, 2002], name="Year"), months)
    frame["Total"] = frame.sum(axis=1)
    frame.loc["Total"] = frame.sum()
    result = outbreaks(write("cases", frame.to_csv()))
    assert sizes(result) == SIZES
    assert result.tables["outbreaks"]["end"][0] == pd.Timestamp("2002-01-01")


def test_deaths_and_totals_among_the_rows_of_a_long_table():
    rows = [
        (day, sex, measure, count * weight)
        for day, count in enumerate(COUNTS)
        for measure in ("confirmed", "deaths")
        for sex, weight in (("f", 1), ("All", 4), ("m", 2))
    ]
    result = outbreaks(pd.DataFrame(rows, columns=["day", "sex", "measure", "value"]))
    assert result.tables["series"]["series"].tolist() == ["f / confirmed", "m / confirmed"]


def test_dicts_and_other_containers():
    assert sizes(outbreaks(dict(zip(DAYS, COUNTS, strict=True)))) == SIZES
    wide = {"date": DAYS, "a": np.array(COUNTS), "b": OTHER}
    assert sizes(outbreaks(wide, column=pd.Index(["a", "b"]), only={"a"})) == SIZES
    with pytest.raises(InputError, match="do not make a table"):
        outbreaks({"date": DAYS, "cases": [1]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("week,cases", [51, 52, 1, 2], [1, 4, 9, 0]), "line 4: week 1 follows week 52"),
        (table("case_no,onset", range(1, 15), DAYS), "seems to number the cases"),
        (table("date,active_cases", DAYS, COUNTS), "no column that looks like counts"),
    ],
)
def test_what_is_no_ordered_count_of_new_cases_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        outbreaks(write("cases", text))


def test_rows_without_a_place_are_noted(write):
    path = write("cases", "town,week,cases\nRye,1,4\n,2,5\nEly,1,3\n,3,6\n")
    notes = outbreaks(path, by="town").tables["notes"]["note"]
    assert notes.str.contains("line 3 has no 'town'").any()

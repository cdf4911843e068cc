"""Stating the roles of columns, and the doubts that ask for them."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile

import pandas as pd
import pytest

from sojourn import InputError, outbreaks, with_options
from sojourn.files.readers.affiliations import read_affiliations, read_contact_network
from sojourn.files.readers.encounters import read_encounters
from sojourn.files.readers.flows import read_geography
from sojourn.files.readers.groups import read_contact_matrix, read_groups
from sojourn.files.readers.places import read_places
from sojourn.files.readers.preferences.preferences import read_preferences

WOMEN = {"x": ["a"], "y": ["a"]}


def links(source, read=read_contact_network):
    labels, edges = read(source, "graph")
    return [labels[a] + labels[b] for a, b in edges]


def flows(source):
    return read_geography({"a": 99, "b": 99}, source, "commuters")[1].to_numpy().tolist()


def scores(source):
    return read_preferences(source, {"x": {"a": 1}, "y": {"a": 1}}, "score")[0]


# Each reader, rows under the meaningless headers p, q, r, s, their roles, and what they hold.
READINGS = {
    "graph": (links, "7,a,k,b 8,b,k,c", {"source": 2, "target": 4}, ["ab", "bc"]),
    "affiliations": (
        lambda source: links(source, read_affiliations),
        "1,5,a,k 1,6,b,k 2,6,c,k",
        {"person": 3, "context": [1, 2]},
        ["ab", "bc"],
    ),
    "encounters": (
        lambda source: read_encounters(source).ends.tolist(),
        "a,9,b,2 a,7,c,1",
        {"source": 1, "target": 3, "start": 4, "end": 2},
        [7, 9],
    ),
    "cases": (
        lambda source: outbreaks(source).tables["series"]["cases"].tolist(),
        "5,1,7,9 3,2,7,9 4,1,8,9",
        {"cases": 1, "time": 2, "by": 3},
        [8, 4],
    ),
    "places": (
        lambda source: read_places(source, set()).to_numpy().tolist(),
        "1,2,30,a 3,4,50,b",
        {"name": 4, "population": 3, "x": 2, "y": 1},
        [["a", 30, 2, 1], ["b", 50, 4, 3]],
    ),
    "flows": (
        flows,
        "5,a,b,2 6,b,a,3",
        {"origin": 3, "destination": 2, "flow": 4, "distance": 1},
        [["a", "b", 3, 6], ["b", "a", 2, 5]],
    ),
    "groups": (read_groups, "1,7,a,2 2,8,b,2", {"name": 3, "population": 2}, {"a": 7, "b": 8}),
    "contacts": (
        lambda source: read_contact_matrix(source, ["a", "b"]),
        "a,a,0,1 a,b,0,2 b,a,0,3 b,b,0,4",
        {"participant": 2, "contact": 1, "contacts": 4},
        [[1, 3], [2, 4]],
    ),
    "scores": (
        scores,
        "x,1,a,9 y,2,a,8",
        {"chooser": 3, "candidate": 1, "score": 2},
        {"a": ["y", "x"]},
    ),
    "lists": (
        lambda source: read_preferences(source, WOMEN, "order")[0],
        "x,5,y,a",
        {"chooser": 4, "choice": [3, 1]},
        {"a": ["y", "x"]},
    ),
}


@pytest.mark.parametrize("reader", READINGS)
def test_every_role_can_be_stated_by_number_or_header_in_a_file_or_a_dataframe(write, reader):
    read, rows, numbers, expected = READINGS[reader]
    names = {
        role: ["pqrs"[n - 1] for n in x] if isinstance(x, list) else "pqrs"[x - 1]
        for role, x in numbers.items()
    }
    rows = rows.replace(" ", "\n")
    headed = write("headed", f"A title\np,q,r,s\n{rows}")
    frame = pd.read_csv(headed, skiprows=1)
    for source in (
        with_options(write("bare", rows), **numbers),
        with_options(headed, **names),
        with_options(frame, **names),
        with_options(frame, **numbers),
    ):
        assert read(source) == expected
    assert not frame.attrs


@pytest.mark.parametrize("reader", READINGS)
def test_an_option_that_would_not_act_is_refused(write, reader):
    read, rows, numbers, _ = READINGS[reader]
    path = with_options(write("bare", rows.replace(" ", "\n")), **numbers)
    with pytest.raises(InputError, match="has no use"):
        read(f"{path}::layout=edges" if reader != "graph" else f"{path}::flow=1")


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (links, "ZA,9,a,1,b,2\nZA,9,b,2,c,3\nZB,8,a,1,c,3", ["ab", "ac", "bc"]),
        (links, "100 1 2\n100 2 3\n120 1 2", ["12", "23"]),
        (links, "1 2 3\n2 3\n3 4", ["12", "13", "23", "34"]),
        (links, "person,met,place\na,b,k\na,c,k\nb,c,l", ["ab", "ac", "bc"]),
        (flows, "p,q,r\na,b,5", [["a", "b", 5]]),
        (read_groups, "age,men,women\na,1,2", {"a": 1}),
    ],
)
def test_a_doubt_shows_the_rows_and_each_option_that_it_offers_works(write, read, text, expected):
    path = write("table", text)
    with pytest.raises(InputError) as doubt:
        read(path)
    assert " | ".join(re.split("[ ,]", text.split("\n")[1])) in str(doubt.value)
    readings = [read(f"{path}{x}") for x in re.findall(r"(?m)^ +(::.*)", str(doubt.value))]
    assert readings[0] == expected != readings[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("source=9", "no column '9' for `source`. Give one from 1 to 3"),
        ("source=frm", "Did you mean 'from'"),
        ("source=1::target=from", "cannot hold the source and also be `target`"),
        ("source=1::source=2", "names 2 columns"),
        ("sorce=1", "Did you mean 'source'"),
    ],
)
def test_a_wrong_role_is_named(write, options, message):
    with pytest.raises(InputError, match=message):
        links(f"{write('links', 'from,to,n' + chr(10) + 'a,b,1')}::{options}")


def test_a_stated_mark_is_missing_among_names_and_numbers(write, caplog):
    path = write("tree", "infector,infectee\nNA,a\nNA,b\na,c")
    assert links(path) == ["NAa", "NAb", "ac"]
    assert "::missing=NA" in caplog.text
    assert links(f"{path}::missing=NA") == ["ac"]
    counts = with_options(pd.Series([3, -999, 4, 0]), missing=-999)
    assert [outbreaks(counts).summary[x] for x in ("cases", "missing_values")] == [7, 1]


@pytest.mark.parametrize("units", [",persons", "(name),(count)", "#adm1+name,#population"])
def test_a_row_of_units_is_left_out(write, units):
    assert read_groups(write("groups", f"name,population\n{units}\na,5\nb,6")) == {"a": 5, "b": 6}


def zipped(content, *names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ["folder/links.csv"]:
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_packed_file_is_read_within_the_limit(write, monkeypatch, pack):
    content = pack(b"a,b\nb,c\n" * 1000)
    assert links(write("links", content)) == ["ab", "bc"]
    with pytest.raises(InputError, match=r"Pack it again|not a readable"):
        links(write("cut", content[:-30]))
    monkeypatch.setattr("sojourn.files.tables.limits.LARGEST_FILE", 1000)
    with pytest.raises(InputError, match="unpacked, is over the limit"):
        links(write("links", content))


def test_an_archive_of_several_files_is_refused(write):
    with pytest.raises(InputError, match=r"\['one', 'two'\]. Unpack it"):
        links(write("links", zipped(b"a,b", "one", "two")))


def test_parquet_is_a_table_like_any_other(write):
    frame = pd.DataFrame({"cases": [2, 0, 5]}, pd.date_range("2024-01-01", periods=3, name="date"))
    path = write("cases", content := frame.to_parquet())
    pd.testing.assert_frame_equal(outbreaks(path).series, outbreaks(frame).series)
    with pytest.raises(InputError, match="not a readable Parquet file"):
        outbreaks(write("cut", content[:-30]))


def test_usual_headers(write):
    assert read_groups(write("ages", "value,group_name\n500,0\n600,1")) == {"0": 500, "1": 600}
    assert flows(write("flows", "ori,dest,amount\nb,a,7")) == [["b", "a", 7]]


def test_a_matrix_of_the_wrong_size_is_told_so(write):
    with pytest.raises(InputError, match="2 × 2 numbers, and there are 4 groups"):
        read_contact_matrix(write("matrix", "1.5,0.25\n0.75,2.5"), list("0123"))


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ({"chooser": "a", "candidate": ["x", "y"], "score": [1, 2]}, "score"),
        ({"boy": ["a"], "x": 1, "y": 2}, "score"),
        ({"boy": ["a"], "choice1": "y", "choice2": "x"}, "order"),
    ],
)
def test_the_index_that_a_filter_leaves_names_nobody(columns, values):
    men = pd.DataFrame(columns).rename(index=lambda row: 3 + 2 * row)
    women = WOMEN if values == "order" else {"x": {"a": 1}, "y": {"a": 1}}
    assert read_preferences(men, women, values)[0] == {"a": ["y", "x"]}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("votes", "# DATA TYPE: toi\n{}\n2: 2,1\n1: {{1, 2}}"),
        ("votes.toi", "2\n1,x\n2,y\n3,3,2\n2,2,1\n1,{{1,2}}"),
    ],
)
def test_a_line_of_preflib_stands_for_as_many_voters_as_it_counts(write, name, text):
    path = write(name, text.format("# ALTERNATIVE NAME 1: x\n# ALTERNATIVE NAME 2: y"))
    for x, y in ("xy", "12"):
        men = read_preferences(path, {x: [3], y: [1]}, "order")[0]
        assert men == {"1": [y, x], "2": [y, x], "3": [[x, y]]}
    with pytest.raises(InputError, match="PrefLib"):
        read_preferences(path, path, "rank")


@pytest.mark.parametrize(
    ("text", "kind", "totals"),
    [
        ("a,b\nb,c", "graph", {"nodes": 3, "links": 2}),
        ("time,i,j\n5,a,b\n9,a,b", "encounters", {"rows": 2, "people": 2, "pairs": 1}),
        ("person,school\na,1\nb,1", "affiliations", {"links": 1}),
        ("date,cases\n2024-01-01,4\n2024-01-02,3", "cases", {"cases": 7}),
        ("town,population\na,4\nb,3", "places", {"people": 7}),
        ("origin,destination,n\na,a,4\nb,a,3", "flows", {"flow": 7, "flow within places": 4}),
        ("age,size\n0-9,4\n10+,3", "groups", {"people": 7}),
        ("0.5,1\n2,0.25", "contacts", {"largest sum of a row": 2.25}),
        ("a: x y\nb: y", "preferences", {"choosers": 2, "choices": 3}),
    ],
)
def test_inspect_tells_what_a_file_is(write, command, text, kind, totals):
    found = json.loads(command("inspect", write("table", text), "--json")[1])
    assert found["kind"] == kind
    assert totals.items() <= found["totals"].items()


def test_the_steps_of_changes_can_be_stated(write, command):
    path = write("changes", "day,transmission\n3,0.5")
    found = json.loads(command("inspect", f"{path}::step=day", "--json")[1])
    assert found["rows"] == [["step", "transmission"], ["3", "0.5"]]


def test_inspect_shows_the_roles_and_the_rows_as_read(write, command):
    path = write("calls", "n,x,y\n3,b,a")
    status, printed, _ = command("inspect", f"{path}::source=x::target=y", "--as", "graph")
    lines = [line.split() for line in printed.splitlines()]
    assert status == 0
    assert ["1", "n", "not", "used", "3"] in lines
    assert ["2", "x", "source", "b"] in lines
    assert ["a", "b"] in lines


@pytest.mark.parametrize(
    ("file", "totals"),
    [
        ("contacts/hospital.dat", {"rows": 32_424, "people": 75, "pairs": 1139}),
        ("contacts/hospital.dat::layout=edges", {"nodes": 75, "links": 1139}),
        ("contacts/classroom_spells.tsv", {"rows": 691, "people": 20, "pairs": 73}),
        ("contacts/openflights_routes.dat::source=3::target=5", {"nodes": 3425, "links": 19_256}),
        ("contacts/karate.gml", {"nodes": 34, "links": 78}),
        ("contacts/stranke94.net", {"nodes": 10, "links": 45}),
        ("cases/jhu_global.csv", {"series": 272, "cases": 88_860_500}),
        ("cases/jhu_global.csv::only=Yemen", {"cases": 2104}),
        ("cases/jhu_global.csv::by=2::duplicates=sum::only=China", {"cases": 96_562}),
        ("cases/ilinet_national.csv::cases=ILITOTAL", {"periods": 1168, "cases": 12_080_531}),
        ("mixing/italy_ages.csv", {"groups": 85, "people": 59_435_140}),
    ],
)
def test_the_real_files(real_data, command, file, totals):
    found = json.loads(command("inspect", real_data / file, "--json")[1])
    assert totals.items() <= found["totals"].items()

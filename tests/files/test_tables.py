"""The table reader."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn import InputError, outbreaks
from sojourn.files.tables.cells import read_table

CLEAN = "place,people\nNA,1200\n007,2.5\nReykjavík,\n"


def workbook():
    buffer = io.BytesIO()
    frame = pd.DataFrame({"place": ["NA", "007", "Reykjavík"], "people": [1200, 2.5, None]})
    frame.to_excel(buffer, index=False, startrow=2, startcol=1)
    return buffer.getvalue()


SAVED_AS = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "place  people\nNA     1200\n007    2.5\nReykjavík\n",
    "decomposed": CLEAN.replace("í", "i\u0301"),
    "decimal commas": "place;people\nNA;1.200\n007;2,5\nReykjavík;\n",
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "thin spaces": CLEAN.replace("1200", "1\u202f200"),
    "title": "Census of 2020,\n\n# a comment\n" + CLEAN + ",\n\n",
    "padded": CLEAN.replace(",", " , ").replace("place", " PLACE"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(write, way):
    table = read_table(write("table", SAVED_AS[way]), "places")
    assert (table.find(["place"]), table.find(["people", "size"])) == ([0], [1])
    assert table.column(0) == ["NA", "007", "Reykjavík"]
    np.testing.assert_array_equal(table.numbers([1]).ravel(), [1200, 2.5, np.nan])


def test_other_scripts_in_their_code_page(write):
    names = ["Москва", "Санкт-Петербург", "Новосибирск", "Екатеринбург", "Нижний Новгород"]
    text = "город,население\n" + "".join(f"{name},5\n" for name in names)
    assert read_table(write("table", text.encode("cp1251")), "places").column(0) == names


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("0.00E+00,1912\n3,1913", ()),
        ("a,1\nb,2", ()),
        ("n\n1\n2", ("n",)),
        ("x y\na 1 2", ("", "x", "y")),
    ],
)
def test_the_header_is_found_or_missed_rightly(write, text, header):
    assert read_table(write("table", text), "cases").header == header


def test_a_dataframe_brings_its_named_index():
    frame = pd.DataFrame({"people": [5.0, None]}, index=pd.Index([7, 9], name="code"))
    table = read_table(frame, "places")
    assert (table.header, table.rows) == (("code", "people"), [["7", "5"], ["9", ""]])
    assert table.where(1) == "places, row 2"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('a,b\nx,"1,234"', "line 2: '1,234' could have a decimal mark or a thousands separator"),
        ("a;b\nx;1.234", "line 2: '1.234' could have"),
        ("a;b\nx;1.5\ny;1,5", "line 3: '1,5' has another decimal mark"),
        ("a,b\nx,1\n\ny,2\nz,many", "line 5: 'many' is not a number"),
        ("a,b\nx,1e999", "too large"),
        ("a,b\nx,1\nw,1\ny,2,3", "line 4 has 3 cells"),
        ('a,b\n"x,1\ny,2\nz,3', "line 2: a quotation mark is never closed"),
        ("\n , \n", "has no rows"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01" + b"data" * 20, "not a text file"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
)
def test_faults_and_doubts_are_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read_table(write("table", content), "places").numbers([1])


def test_a_file_over_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr("sojourn.files.tables.limits.LARGEST_FILE", 10)
    with pytest.raises(InputError, match="over the limit"):
        read_table(write("table", CLEAN), "places")


@given(st.lists(st.binary(max_size=60) | st.text('ab12,.;"\t\r\n #'), min_size=10, max_size=10))
def test_any_bytes_end_in_a_table_or_an_input_error(write, contents):
    for content in contents:
        try:
            table = read_table(write("table", content), "places")
            assert table.numbers([0]).shape == (len(table.rows), 1)
        except InputError:
            continue


def places_in(encoding, names):
    return ("name,population\n" + "".join(f"{name},12\n" for name in names)).encode(encoding)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Łódź Wrocław"),
        ("cp1251", "Москва Тверь Уфа Київ"),
        ("cp1253", "Αθήνα Πάτρα Βόλος Λάρισα Χανιά Ρόδος Δράμα Βέροια Ξάνθη Καβάλα Σέρρες Λαμία"),
        ("cp949", "서울 부산 대구 인천 광주 대전 울산 세종 수원 성남 고양 용인"),
        ("gbk", "北京 上海 广州 深圳 天津 重庆 成都 武汉 杭州 南京 西安 苏州"),
        ("cp932", "東京 大阪 京都 横浜 名古屋 札幌 福岡 神戸 川崎 さいたま 広島 仙台"),
    ],
)
def test_a_code_page_is_guessed_with_a_note_that_shows_the_reading(write, caplog, encoding, names):
    names = names.split()
    assert read_table(write("places", places_in(encoding, names)), "places").column(0) == names
    assert f"gives {names[0]!r}" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gb18030", "北京"), ("gb18030", "京"), ("cp949", "서울"), ("cp1253", "Αθήνα")],
)
def test_one_name_does_not_settle_a_code_page(write, encoding, name):
    path = write("places", places_in(encoding, [name, "Rye"]))
    with pytest.raises(InputError, match=f"{encoding} gives '{name}'.*::encoding="):
        read_table(path, "places")
    assert read_table(f"{path}::encoding={encoding}", "places").column(0) == [name, "Rye"]


@pytest.mark.parametrize("cell", ["1.200E+03", "1,200E+03"])
def test_the_mark_before_an_exponent_is_decimal(write, cell):
    table = read_table(write("table", f"a;b\nx;{cell}"), "places")
    assert table.numbers([1], counts=True) == 1200


def book_of(cells, *changes):
    """A workbook of cells by their coordinates, with pairs of (old, new) in its sheet's XML."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for coordinate, value in cells.items():
        book.active[coordinate] = value
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = old.read(name)
            for pattern, replacement in changes if "sheet1" in name else ():
                part = re.sub(pattern, replacement, part)
            new.writestr(name, part)
    return changed.getvalue()


def test_a_formula_gives_its_saved_result_and_is_never_an_empty_cell(write):
    cells = {"A1": "Rye", "B1": 5, "A3": "Ely", "B3": "=B1+2"}
    calculated = book_of(cells, (rb"<v ?/>|<v></v>", b"<v>7</v>"))
    assert read_table(write("book", calculated), "places").column(1) == ["5", "7"]
    with pytest.raises(InputError, match="formula in B3 was never calculated"):
        read_table(write("book", book_of(cells)), "places")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n" * 600, "1,000 cells"),
        ("a b 1\n" * 400, "1,000 cells"),
        (book_of({"A1": 1, "XFD2": 1}), "1,000 cells"),
        (book_of({"A1": 1, "A1000000": 1}), "1,000 cells"),
        (book_of({"A1": 1}, (b"<sheetData>", b"<sheetData>" + b" " * 10**6)), "unpacked, is over"),
    ],
    ids=["commas", "spaces", "far right", "far down", "packed"],
)
def test_what_a_small_file_expands_to_is_limited(write, monkeypatch, content, message):
    monkeypatch.setattr("sojourn.files.tables.limits.LARGEST_FILE", 10**6)
    monkeypatch.setattr("sojourn.files.tables.limits.MOST_CELLS", 1000)
    with pytest.raises(InputError, match=message):
        read_table(write("table", content), "places")


def test_short_rows_count_as_filled_up(write, monkeypatch):
    monkeypatch.setattr("sojourn.files.tables.limits.MOST_CELLS", 1000)
    years = ",".join(map(str, range(1950, 2000)))
    path = write("table", f"town,{years}\n" + "".join(f"t{i},1\n" for i in range(50)))
    with pytest.raises(InputError, match="1,000 cells"):
        outbreaks(path)
    with pytest.raises(InputError, match="1,000 cells"):
        read_table(path, "flows", header=True).numbers(range(1, 51))


def test_merged_names_stand_for_each_row_and_merged_counts_are_refused(tmp_path):
    rows = [["7", "Rye", "1", "5"], ["7", "Rye", "2", "6"], ["7", "Ely", "1", "8"]]
    frame = pd.DataFrame(rows, columns=["region", "town", "week", "cases"]).astype({"region": int})
    frame.set_index(["region", "town", "week"]).to_excel(tmp_path / "index.xlsx")
    assert read_table(tmp_path / "index.xlsx", "cases").rows == rows

    merge = b'</sheetData><mergeCells><mergeCell ref="B1:B2"/></mergeCells>'
    content = book_of({"A1": "Rye", "A2": "Ely", "B1": 5}, (b"</sheetData>", merge))
    (tmp_path / "shared.xlsx").write_bytes(content)
    with pytest.raises(InputError, match="rows 1 to 2 share the number 5"):
        read_table(tmp_path / "shared.xlsx", "cases")


def test_a_file_beyond_the_free_memory_is_refused_before_it_is_split(write, monkeypatch):
    monkeypatch.setattr("sojourn.files.memory.available_memory", lambda: 6e7)
    with pytest.raises(InputError, match=r"Reading .*wide\.csv would need about 0\.1 GB"):
        read_table(write("wide.csv", "1,2\n" * 200_000), "cases")

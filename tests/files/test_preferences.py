"""Users' own preferences, in every form that they come in."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn
from sojourn import InputError
from sojourn.files.readers.preferences.preferences import read_preferences

MEN = {"Al": ["NA", "Zoë Ng"], "007": ["Zoë Ng"], "Cy": []}
WOMEN = {"NA": [["Al", "007"], "Cy"], "Zoë Ng": ["007", "Al"]}
SCORES = ("name,NA,Zoë Ng\nAl,9,2.5\n007,0,1\nCy,,\n", "name,Al,007,Cy\nNA,2,2,1\nZoë Ng,1,3,0\n")


@pytest.fixture
def read(write):
    def read_texts(men, women, values="order"):
        return read_preferences(write("men.txt", men), write("women.txt", women), values)

    return read_texts


@pytest.mark.parametrize(
    ("men", "women", "values"),
    [
        ("Al: NA, Zoë Ng\n007: Zoë Ng\nCy:", "# hers\nNA: (Al 007) Cy\nZoë Ng: 007 Al", "order"),
        ("Al,NA,Zoë Ng\n007,Zoë Ng\nCy", "NA;(Al;007);Cy\nZoë Ng;007;Al", "order"),
        (
            "Our class\n\nName,First choice,2nd choice\nAl,NA,Zoë Ng\n007,Zoë Ng,\nCy,,",
            "woman\t1\t2\t3\nNA\t(Al\t007)\tCy\nZoë Ng\t007\tAl",
            "order",
        ),
        (
            "choice 2,name,note,choice 1\nzoë ng,Al,late,NA\n,007,,Zoë Ng\n,Cy,,",
            "```\nNA: (Al 007) Cy\nZoë Ng: 007 Al\n```",
            "order",
        ),
        (*SCORES, "score"),
        ("NA,Name,ZOË NG\n9,Al,2.5\n0,007,1\n,Cy,", SCORES[1] + "Total,3,5,1", "score"),
        (SCORES[0], "man,NA,Zoë Ng\nAl,2,1\n007,2,3\nCy,1,0", "score"),
        (";NA;Zoë Ng\nAl;1;2\n007;;1\nCy;;", "x;Al;007;Cy\nNA;1,5;1,5;3\nZoë Ng;2;1;", "rank"),
        (
            "man,woman,rank\nAl,NA,1\nAl,Zoë Ng,2\n007,Zoë Ng,1\nCy,,",
            "woman,man,rank\nNA,Al,1\nNA,007,1\nNA,Cy,3\nZoë Ng,007,1\nZoë Ng,Al,2",
            "rank",
        ),
    ],
)
def test_every_form_of_file_gives_the_same_lists(read, men, women, values):
    assert read(men, women, values) == (MEN, WOMEN)


@pytest.mark.parametrize("index", [0, None])
def test_scores_in_dataframes(index):
    options = {"dtype": {"name": str}, "keep_default_na": False, "index_col": index}
    men, women = (pd.read_csv(io.StringIO(text), **options) for text in SCORES)
    assert read_preferences(men, women, "score") == (MEN, WOMEN)


def test_python_objects_keep_their_names():
    expected = ({1: ["y", "x"], 2: ["x"]}, {"x": [1, 2], "y": [2]})
    frames = (
        pd.DataFrame(map(pd.Series, side.values()), index=list(side), dtype=object)
        for side in expected
    )
    assert read_preferences(*frames, "order") == expected
    named = pd.DataFrame({"man": [1, 2], "first": ["y", "x"], "second": ["x", None]})
    assert read_preferences(named, expected[1], "order") == expected
    ranks = ({1: {"x": 2, "y": 1}, 2: {"x": 1}}, {"x": {1: 1, 2: 2}, "y": {2: 1}})
    assert read_preferences(*ranks, "rank") == expected
    assert read_preferences({1: [2, 1], 2: [1, 0]}, {"x": [1, 2], "y": [0, 1]}, "rank") == expected


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1 2\n2 1", "order"),
        ("1,2\n2,1", "order"),
        ("1,1,2\n2,2,1", "order"),
        ("choice 1,choice 2\n1,2\n2,1", "order"),
        ("1,2\n2,1", "rank"),
        ("id,1,2\n1,1,2\n2,2,1", "rank"),
    ],
)
def test_lines_without_names_are_numbered_from_one(read, text, values):
    assert read(text, text, values) == ({"1": ["1", "2"], "2": ["2", "1"]},) * 2


ORDER = ({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})


@pytest.mark.parametrize(
    "men",
    [
        "name,top choice,second choice\na,x,y\nb,y,x",
        "id,name,age,choice2,choice1\n1,a,30,y,x\n2,b,31,x,y",
        "Timestamp,Your name,First choice,Second choice\n1/1/24 10:00,a,x,y\n1/1/24 10:05,b,y,x",
        'name,preferences\na,"x, y"\nb,y x',
    ],
)
def test_headers_are_followed_alike_in_files_and_dataframes(write, men):
    frame = pd.read_csv(io.StringIO(men))
    for source in (write("men.csv", men), frame, frame[::-1]):
        assert read_preferences(source, ORDER[1], "order") == ORDER


def test_lists_inside_pandas_objects():
    men = pd.Series(ORDER[0])
    frame = men.rename_axis("name").reset_index(name="preferences")
    for source in (men, frame, {name: pd.Series(row) for name, row in men.items()}):
        assert read_preferences(source, ORDER[1], "order") == ORDER


@pytest.mark.parametrize("form", [list, np.array, pd.DataFrame])
@pytest.mark.parametrize("values", ["order", "rank"])
def test_bare_matrices_are_read_whole(form, values):
    side = form([[2, 1, 3], [1, 3, 2], [3, 2, 1]])
    assert read_preferences(side, side, values)[0] == {1: [2, 1, 3], 2: [1, 3, 2], 3: [3, 2, 1]}


def test_numbers_that_could_pass_for_names(read):
    assert read(".5,.2\n.1,.9", "NA,1\n2,1", "score") == (
        {"1": ["1", "2"], "2": ["2", "1"]},
        {"1": ["2"], "2": ["1", "2"]},
    )
    assert read("101 1 2\n102 2 1", "1 101 102\n2 102 101")[1]["2"] == ["102", "101"]
    long = "man,woman,rank\n1,1,2\n2,1,1\n1,2,2\n2,2,1"
    assert read(long, long, "rank")[1] == {"1": ["2", "1"], "2": ["2", "1"]}


def test_a_shared_corner_tells_the_way_round_when_names_cannot(read):
    text = "student \\ project,1,2\n1,1,2\n2,0,1"
    assert read(text, text, "score")[1] == {"1": ["1"], "2": ["1", "2"]}


@pytest.mark.parametrize(
    ("men", "women", "values", "message"),
    [
        ("a: x\n\nb: Xena", "x: a\nXenia: b", "order", r"men.txt, line 3: .*'Xena'.*'Xenia'"),
        ("a: x y\nb: y x y", "x: a\ny: b", "order", "men.txt, line 2: 'b' lists 'y' twice"),
        ("a: x", "x: a\nx: a", "order", "women.txt, line 2: 'x' appears twice"),
        ("a: (x y", "x: a\ny: a", "order", "line 1: a tie opens"),
        ("a: x\nb: x\nc x", "x: a", "order", "line 3 has no `name:`"),
        ("1,2\n2,3\n3,1", "1: 1\n2: 1\n3: 1", "order", "choosers or their first choices"),
        ("2,1\n\n1,2", "1,2\n2,1", "order", "line 3 follows a line with nothing in it"),
        ("2\n1 2\n2 1", "1 2\n2 1", "order", "line 1 may be the number of people"),
        (",2,1\n1,2,3\n3,1,2", "1,2,3", "rank", "line 1 may be a header"),
        ("0,1\n1,0", "0,1\n1,0", "rank", "ranks count from 0"),
        ("", "x: a", "order", "men.txt has no rows"),
        ("n,x\na,-1", "n,a\nx,1", "score", "line 2: the score -1 is negative"),
        ("n,x,y\na,1,2\nb,1,good", "n,a,b\nx,1,1\ny,1,1", "score", "line 3: 'good' is not a"),
        ("n,x,x\na,1,2", "n,a\nx,1", "score", "lists 'x' twice"),
        ("n,x,q\na,1,2", "n,a\nx,1", "rank", "line 2: 'a' lists 'q'"),
        (*SCORES, "order", 'set values to "rank" or "score"'),
    ],
)
def test_faults_are_named_with_their_line(read, men, women, values, message):
    with pytest.raises(InputError, match=message):
        read(men, women, values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"men": MEN}, "women is not given"),
        ({"men": MEN, "women": WOMEN, "n": 5}, "n has no effect with own preferences"),
        ({"men": "absent.csv", "women": WOMEN}, "Cannot read 'absent.csv'"),
        ({"men": {"Al": "NA"}, "women": WOMEN}, "not a list of names"),
        ({"men": {}, "women": WOMEN}, "men has 0 people"),
        ({"men": 5, "women": WOMEN}, "not a file, a dict of lists or a DataFrame"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        sojourn.run("partnership", **arguments)


fragments = st.lists(
    st.sampled_from([*'12ab,,;:()"\t \n\n\r.-', "name", "rank", "1.0"]), max_size=25
)
contents = st.binary(max_size=40) | fragments.map("".join)


@given(st.lists(st.tuples(contents, contents), min_size=10, max_size=10))
def test_any_content_ends_in_lists_or_an_input_error(read, pairs):
    for men, women in pairs:
        for values in ("order", "score"):
            try:
                lists = read(men, women, values)
            except InputError:
                continue
            assert read_preferences(*lists, "order") == lists


def test_nobody_leaves_for_an_equal(backend):
    tied = {"men": {"a": [["x", "y"]]}, "women": {"x": ["a"], "y": ["a"]}}
    result = sojourn.run("partnership", backend=backend, **tied)
    assert (result.series["formed"].sum(), result.summary["nash"]) == (1, 1)
    assert result.summary["singles"] == pytest.approx(1 / 3)


def test_all_who_are_listed_are_acceptable_unless_a_threshold_is_given():
    assert sojourn.run("partnership", men=MEN, women=WOMEN).summary["links"] == 3
    result = sojourn.run("partnership", men=MEN, women=WOMEN, threshold=0.5)
    assert result.summary["links"] == 2
    assert result.tables["couples"].to_numpy().tolist() == [["Al", "NA"], ["007", "Zoë Ng"]]
    assert result.theory == {}


def test_gusfield_and_irvings_instance_has_its_two_stable_matchings(real_data, backend):
    files = {side: real_data / f"preferences/four_{side}.txt" for side in ("men", "women")}

    def measure(result):
        return {"wives": "".join(result.tables["couples"]["woman"])}

    table = sojourn.sweep(
        "partnership", replicates=40, seed=1, backend=backend, measure=measure, **files
    )
    assert set(table["wives"]) == {"4123", "4321"}
    assert table["nash"].all()


def test_the_student_project_match(real_data):
    result = sojourn.run(
        "partnership",
        men=real_data / "preferences/wpi_2017_student_preference.csv",
        women=real_data / "preferences/wpi_2017_project_preference.csv",
        values="score",
        steps=20_000,
        seed=1,
    )
    assert (len(result.parameters["men"]), len(result.parameters["women"])) == (928, 46)
    assert (result.summary["links"], result.summary["nash"]) == (14_359, 1)
    assert len(result.tables["couples"]) == 46
    assert all(name.endswith(".0") for name in result.tables["couples"]["man"])


@pytest.mark.parametrize(
    "men",
    [
        "candidate,chooser,rank\n2,1,1\n1,1,2\n2,2,1\n",
        "rank,woman,man\n1,2,1\n2,1,1\n1,2,2\n",
        "man,woman,rank,remark\n1,2,1,sure\n1,1,2,\n2,2,1,\n",
        ",who,whom,rank\n0,1,2,1\n1,1,1,2\n2,2,2,1\n",
        "man,woman,rank\n1,2,1\n1,1,2\n2,2,1\nTotal,,4\n",
    ],
)
def test_a_long_table_is_read_by_its_headers(write, men):
    women = {"1": {"1": 1}, "2": {"2": 1}}
    assert read_preferences(write("men", men), women, "rank")[0] == {"1": ["2", "1"], "2": ["2"]}


def test_a_chooser_in_two_spellings_is_noted(write, caplog):
    men = write("men", "man,woman,rank\nAl,x,1\nAL,y,2\n")
    read_preferences(men, {"x": {"Al": 1}, "y": {"Al": 1}}, "rank")
    assert "'Al' and 'AL' are taken as different" in caplog.text

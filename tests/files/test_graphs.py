"""The reader of users' graphs."""

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn import InputError
from sojourn.files.readers.affiliations import read_affiliations, read_contact_network
from sojourn.files.readers.graphs import read_graph
from sojourn.files.saving import values


def plain(graph):
    return graph.labels, graph.edges.tolist()


@pytest.mark.parametrize(
    "text",
    ["9,10\n10,007\n007,10\n9,9", "weight,Target,Source\n1,10,9\n2,007,10", "a b\n10 007\n10 9"],
)
def test_an_edge_list_keeps_its_names_and_loses_loops_and_repeats(write, text):
    assert plain(read_graph(write("edges", text), "graph")) == (
        ["9", "10", "007"],
        [[0, 1], [1, 2]],
    )


def test_order_and_form_do_not_matter():
    pairs = [((0, 1), "a"), ("a", 3)]
    expected = ([3, "a", (0, 1)], [[0, 1], [1, 2]])
    graph, files = read_graph(pairs, "graph"), {}
    saved = values.decode(values.encode(graph, files), files)
    for source in (pairs[::-1], nx.MultiDiGraph(pairs * 2), graph, saved):
        assert plain(read_graph(source, "graph")) == expected
    assert [part.tolist() for part in graph.adjacency()] == [[0, 1, 3, 4], [1, 0, 2, 1]]
    assert nx.utils.graphs_equal(graph.to_networkx(), nx.Graph(pairs))


def test_a_lone_name_is_a_node_without_links():
    frame = pd.DataFrame({"from": ["a", "c"], "to": ["b", None]})
    assert plain(read_graph(frame, "graph")) == (["a", "b", "c"], [[0, 1]])


@pytest.mark.parametrize("source", [nx.Graph(), [(1, 2, 3)], 5])
def test_what_is_not_a_graph_is_refused(source):
    with pytest.raises(InputError, match="graph"):
        read_graph(source, "graph")


@pytest.mark.parametrize(
    "text",
    [
        "ann bo\nbo cy",
        "ann bo {}\nbo cy {'weight': 2, 'kind': 'x'}",
        "% sym unweighted\nann\tbo\t1\ncy\tbo\t1",
        "Name 1;Name 2\nann;bo\ncy;bo",
        "Contacts in May\nDetails,,Sizes\nSource,Target,Weight\nann,bo,1\ncy,bo,2\nTotal,,3",
        '"","a","b"\n"1","ann","bo"\n"2","cy","bo"::header=yes',
        "```csv\nfrom,to\nann,bo\nbo,cy\n```",
    ],
)
def test_edge_lists_as_people_save_them(write, text):
    text, mark, option = text.partition("::")
    graph = read_graph(f"{write('edges', text)}{mark}{option}")
    assert plain(graph) == (["ann", "bo", "cy"], [[0, 1], [1, 2]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("giver,taker\na,b\nb,c\nc,a", "could be a header or a link.*::header=yes"),
        ("0,1,0\n1,0,1\n0,1,0", "looks like a matrix"),
        ("Ann Lee Bo Wu\nBo Wu Cy Ho", "cannot be told apart"),
        ("a\nb", "one column"),
        ("source,target", "has no rows"),
        ("target,weight\na,1", "no two columns of nodes"),
        ('<?xml version="1.0"?>', "Read it with NetworkX"),
    ],
)
def test_doubtful_edge_lists_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(write("edges", text))


def test_what_is_dropped_or_looks_alike_is_told(write, caplog):
    read_graph(write("edges", "from,to\nAnn,Bo\nBo,Ann\nBo,Bo\nANN,Bo"))
    assert "self-loops dropped: 1; repeated links merged: 1" in caplog.text
    assert "'ANN' and 'Ann' are taken as different" in caplog.text


def test_a_dataframe_keeps_the_types_of_its_labels():
    frame = pd.DataFrame({"source": [(0, 1), 7, "x"], "target": [7, None, 8]})
    assert plain(read_graph(frame)) == ([7, 8, "x", (0, 1)], [[0, 3], [1, 2]])


def test_affiliations_link_those_who_share_a_context(write):
    pairs = [("a", "1"), ("b", "1"), ("c", "1"), ("c", "2"), ("d", "2"), ("e", "3")]
    expected = (list("abcde"), [[0, 1], [0, 2], [1, 2], [2, 3]])
    bare = "".join(f"{person},{context}\n" for person, context in pairs)
    wide = "id,age,household,school\na,5,1,\nb,5,1,\nc,9,1,1\nd,5,2,1\ne,5,3,"
    for source in (pairs, write("bare", bare), {"a": 1, "b": [1], "c": [1, 2], "d": 2, "e": []}):
        assert plain(read_affiliations(source, "affiliations")) == expected
    frame = pd.DataFrame(pairs, columns=["Person", "Context"]).iloc[:, ::-1]
    for source in (frame, write("headed", "person,context\n" + bare), write("wide", wide)):
        assert plain(read_contact_network(source, "graph")) == expected


def test_a_huge_context_is_refused_before_it_is_linked():
    with pytest.raises(InputError, match="largest context has 20,000"):
        read_affiliations(dict.fromkeys(range(20_000), "town"), "affiliations")


@given(st.lists(st.binary(max_size=40) | st.text('ab01,;"\t\n %{}'), min_size=10, max_size=10))
def test_any_bytes_end_in_a_graph_or_an_input_error(write, contents):
    for content in contents:
        for read in (read_contact_network, read_affiliations):
            try:
                labels, edges = read(write("edges", content), "graph")
            except InputError:
                continue
            assert all(0 <= a < b < len(labels) for a, b in edges)


def test_what_networkx_writes_is_read(tmp_path):
    grid, path = nx.grid_2d_graph(2, 3), tmp_path / "links"
    nx.write_edgelist(grid, path)
    assert plain(read_graph(path)) == plain(read_graph(nx.relabel_nodes(grid, str)))
    for write in (nx.write_adjlist, nx.write_multiline_adjlist):
        write(club := nx.karate_club_graph(), path)
        assert plain(read_graph(path)) == plain(read_graph(nx.relabel_nodes(club, str)))


@pytest.mark.parametrize(
    "text", ["#my graph\na b\nb c", "date,infector,infectee\n20200101,a,b\n20200102,b,c"]
)
def test_comments_and_times_are_no_nodes(write, text):
    assert plain(read_graph(write("links", text))) == (["a", "b", "c"], [[0, 1], [1, 2]])


def test_a_small_weighted_matrix_is_no_edge_list(write):
    with pytest.raises(InputError, match="looks like a matrix"):
        read_graph(write("links", ",a,b,c\na,0,2,3\nb,2,0,1\nc,3,1,0"))


def test_views_and_sets_of_links():
    path = nx.path_graph(3)
    for links in (path.edges, set(path.edges)):
        assert plain(read_contact_network(links, "graph")) == plain(read_graph(path))


@pytest.mark.parametrize(
    "source",
    [
        "person,school\na,1\nb,1\nc,NA\nd,NA",
        "household,student\n1,a\n1,b\n2,c\n3,d",
        {"a": range(2), "b": {1}, "c": "", "d": ""},
        dict.fromkeys("ab", 1) | dict.fromkeys("cd", float("nan")),
        pd.Series([1, 1, None, None], list("abcd")),
    ],
)
def test_only_a_real_context_links_people(write, source):
    source = write("people", source) if isinstance(source, str) else source
    assert plain(read_affiliations(source, "affiliations")) == (list("abcd"), [[0, 1]])


def test_a_header_may_be_shorter_than_its_rows(write):
    assert read_graph(write("links", "node\n1,2,3\n1,2").with_name("links::header=yes")).labels == [
        "1",
        "2",
    ]


def test_affiliations_leave_out_a_total_and_note_two_spellings(write, caplog):
    path = write("people", "person,school\nAl,North\nBo,North\nCy,north\nTotal,3\n")
    assert read_affiliations(path, "affiliations").labels == ["Al", "Bo", "Cy"]
    assert "'North' and 'north' are taken as different" in caplog.text

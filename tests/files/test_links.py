"""Which columns are people; the formats of graphs; and weights."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite

from sojourn import InputError
from sojourn.files.readers.affiliations import read_contact_network
from sojourn.files.readers.graphs import read_graph, read_weighted_graph
from sojourn.files.saving import values
from sojourn.models import Network


def links(source):
    labels, edges = read_contact_network(source, "graph")
    return [f"{labels[a]}-{labels[b]}" for a, b in edges]


def weights(source, weight=None):
    (labels, edges), found = read_weighted_graph(source, weight=weight)
    return {f"{labels[a]}-{labels[b]}": x for (a, b), x in zip(edges, found, strict=True)}


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-01,1,2\n2024-03-01,2,3",
        "when,caller,callee\n2024-03-01 09:00,1,2\n2024-03-01 09:20,2,3",
        "d,c,x,y\n2024-03-01,09:00,1,2\n2024-03-01,09:20,2,3",
        "# timestamp,user_a,user_b,rssi\n0,1,2,-80\n300,2,3,-71",
        "onset,terminus,tail,head\n10,50,1,2\n20,90,2,3",
        "p,q,from,to\n1,2,2020-01-05,2020-06-30\n3,2,2020-02-01,2021-01-15",
        "0.25 1 2\n0.75 2 3",
        "person,contact,location\n1,2,home\n3,2,home",
        "source,target,id,group\n1,2,7,work\n2,3,8,work",
        "1,2,NA\n2,3,5",
        "from,to\n1,2.0\n2,3.0\n3,",
        "start,end,length\n1,2,7\n2,3,8",
        "from,to,kind,colour\n1,2,a,b\n2,3,c,d",
    ],
)
def test_only_people_are_linked(write, text):
    assert links(write("links", text)) == ["1-2", "2-3"]


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-01,a\n2024-03-02,b",
        "start,end,a,b\n1,5,7,8\n2,6,8,9",
        "1,ann,xu\n2,bo,yan",
        "1600000000,1,7\n1600000007,2,8\n1600000011,1,9",
    ],
)
def test_what_may_be_times_is_not_taken_for_people(write, text):
    with pytest.raises(InputError, match="::source="):
        links(write("links", text))


@pytest.mark.parametrize("size", [8, 60])
@pytest.mark.parametrize("form", ["{a} {b} {w}", "{a} {b} {t}", "{a} {b} {w} {t}", "{t} {a} {b}"])
def test_a_list_without_a_header_is_told_by_its_cells(write, size, form):
    graph, rng = nx.gnm_random_graph(size, 3 * size, seed=1), np.random.default_rng(1)
    rows = [
        form.format(a=a, b=b, w=rng.integers(1, 6), t=1000 + 20 * row)
        for row, (a, b) in enumerate([*graph.edges] * 2)
    ]
    assert links(write("links", "\n".join(rows))) == links(graph)


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))


@pytest.mark.parametrize(
    "save",
    [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_edgelist, write_json],
)
def test_a_format_gives_its_graph_and_weights(tmp_path, caplog, save):
    graph = nx.Graph([("Zoë", "b", {"weight": 2.5}), ("b", "c", {"weight": 0.5})])
    save(graph, path := tmp_path / "graph")
    assert links(path) == ["Zoë-b", "b-c"]
    assert "weights" in caplog.text
    assert weights(path) == {"Zoë-b": 2.5, "b-c": 0.5}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('% club\n*Network x\n*Vertices 3\n1 "A O\'B"\n2 b\n3 c\n*Arcs\n*Edges\n1 2', ["A O'B-b"]),
        ("*Vertices 3\n*Arcslist\n1 2 3\n*Edges\n2 3", ["1-2", "1-3", "2-3"]),
        ("*Vertices 3 2\n*Matrix\n1\n0", ["1-3"]),
        (
            'Creator "x"\ngraph\n[ node [ id 1 ] node [ id 2 ]'
            + " edge [ source 1 target 2 ]" * 2
            + "]",
            ["1-2"],
        ),
        ("% bip unweighted\n% 2 1 2\n1 1\n1 2", ["left 1-right 1", "left 1-right 2"]),
        ("a: b c\nb: c", ["a-b", "a-c", "b-c"]),
    ],
)
def test_formats_as_other_programs_write_them(write, text, expected):
    assert links(write("graph", text)) == expected


def test_matrix_market(tmp_path):
    mmwrite(path := tmp_path / "m.mtx", nx.to_scipy_sparse_array(nx.path_graph(3)) * 4)
    assert weights(path) == {"1-2": 4, "2-3": 4}
    mmwrite(path, np.array([[0, 2.0]]))
    assert weights(path) == {"left 1-right 2": 2}


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 2\n*Edges\n1 3",
        "*Vertices 99999999999",
        "graph [ node [",
        "<graphml><graph>",
        "%%MatrixMarket matrix coordinate real general\n2 2 5\n1 1",
        "digraph G { a -> b }",
    ],
)
def test_a_damaged_or_unknown_format_is_no_edge_list(write, text):
    with pytest.raises(InputError, match=r"cannot be read|over the limit|with NetworkX"):
        links(write("graph", text))


def test_weights_in_every_form(write):
    rows = [("a", "b", 2), ("c", "b", 0), ("b", "a", 1.5)]
    frame = pd.DataFrame(rows, columns=["source", "target", "hours"]).assign(age=7)
    graph = nx.MultiGraph([(a, b, {"hours": x, "age": 7}) for a, b, x in rows])
    path, files = write("links", frame.to_csv(index=False)), {}
    saved = values.decode(values.encode(read_weighted_graph(rows), files), files)
    forms = [(frame, "hours"), (graph, "hours"), (path, 3), (f"{path}::weight=hours", None)]
    for source, weight in [*forms, (rows, None), (saved, None), (frame.iloc[:, :3], None)]:
        assert weights(source, weight) == {"a-b": 3.5, "b-c": 0}
    with pytest.raises(InputError, match=r"::weight=hours\n +::weight=age"):
        weights(path)
    with pytest.raises(InputError, match="Did you mean 'hours'"):
        weights(graph, "hour")


def test_a_link_that_is_listed_both_ways_keeps_its_weight():
    assert weights([("a", "b", 2), ("b", "a", 2)]) == {"a-b": 2}


@pytest.mark.parametrize(("cell", "fault"), [("-1", "is -1"), ("", "is missing")])
def test_a_bad_weight_is_named(write, cell, fault):
    with pytest.raises(InputError, match=rf"\('b', 'c'\) {fault}"):
        weights(write("links", f"from,to,weight\na,b,1\nb,c,{cell}"))


def test_attributes_are_kept_but_change_no_seed(caplog):
    club = nx.karate_club_graph()
    graph = pickle.loads(pickle.dumps(read_graph(club)))
    assert "weights ('weight') are not used" in caplog.text
    assert values.fingerprint(graph) == values.fingerprint(read_graph(list(club.edges)))
    kept = Network(graph=graph, seed=1).graph
    assert (kept.nodes[33]["club"], kept[0][1]["weight"]) == ("Officer", 4)
    kept[0][1]["weight"] = 0
    assert club[0][1]["weight"] == graph.edge_attributes[0, 1]["weight"] == 4

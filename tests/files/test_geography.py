"""Own places and flows, from files and from Python."""

import json
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import assert_same_result

import sojourn
from sojourn.models import Travel

PLACES = "code,population\n01001,300\n01003,200\n20005,100\n"
FLOWS = "origin,destination,flow\n01001,01003,30\n01003,01001,10\n20005,01001,5\n"
SIZES = {"01001": 300, "01003": 200, "20005": 100}
EDGES = [("01001", "01003", 30), ("01003", "01001", 10), ("20005", "01001", 5)]


def read(places=SIZES, flows=EDGES, **more):
    parameters = Travel(places=places, flows=flows, backend="numba", **more).parameters
    sizes = dict(parameters.places[["name", "population"]].itertuples(index=False))
    return sizes, list(parameters.flows.iloc[:, :3].itertuples(index=False, name=None))


def square(x, y, side=1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def geojson(geometries=None):
    geometries = geometries or [
        {"type": "Polygon", "coordinates": [square(0, 0), square(0.4, 0.4, 0.2)]},
        {"type": "MultiPolygon", "coordinates": [[square(5, 5, 0.1)], [square(1, 0)]]},
        {"type": "Point", "coordinates": [0.5, 3.5]},
    ]
    features = [
        {"properties": {"NAME": f"Town {size}", "GEOID": code, "POP2020": size}, "geometry": shape}
        for (code, size), shape in zip(SIZES.items(), geometries, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


@pytest.mark.parametrize(
    "text",
    [
        FLOWS,
        "Commuters;To;From\n5;01001;20005\n30;01003;01001\n10;01001;01003\n",
        "source\ttarget\tper_day\n01001\t01003\t30\n01003\t01001\t10\n20005\t01001\t5\n",
        "01001,01003,30\n01003,01001,10\n20005.0,01001,5\n",
        ",20005,01003,01001\n01003,0,0,10\n01001,0,30,0\n20005,,,5\n",
        "origin,01001,01003\n01001,0,30\n01003,10,0\n20005,5,0\n",
        "01001 01003 20005\n01001 0 30 0\n01003 10 0 0\n20005 5 0 0\n",
    ],
)
def test_flows_in_files_are_matched_by_name(write, text):
    assert read(flows=write("flows.csv", text)) == (SIZES, EDGES)


def test_flows_in_python_objects():
    frame = pd.DataFrame(EDGES, columns=["from", "to", "trips"])
    matrix = frame.pivot_table("trips", "from", "to")
    graph = nx.DiGraph([(a, b, {"weight": flow}) for a, b, flow in EDGES])
    series = frame.set_index(["from", "to"])["trips"]
    nested = {a: {b: flow} for a, b, flow in EDGES}
    for flows in (frame, frame.astype(str), matrix, matrix.reset_index(), graph, series, nested):
        assert read(flows=flows) == (SIZES, EDGES)
    numbered = read({0: 9, 1: 9}, pd.DataFrame([[0, 2], [1, 0]]))
    assert numbered[1] == [("0", "1", 2), ("1", "0", 1)]


def test_places_in_every_form(write):
    for places in (
        write("plain.csv", PLACES),
        write("bare.csv", PLACES.partition("\n")[2]),
        write("wide.csv", "Pop,name,fips\n100,C,20005\n300,A,01001\n200,B,01003\n"),
        write("total.csv", PLACES + "Total,600\n"),
        write("map.geojson", json.dumps(geojson())),
        geojson(),
        pd.Series(SIZES),
        pd.DataFrame({"residents": SIZES}),
    ):
        assert read(places=places) == (SIZES, EDGES)


def test_codes_that_differ_only_in_zeros_are_different_places():
    assert read({"1": 5, "01": 6}, [("01", "1", 2)]) == ({"01": 6, "1": 5}, [("01", "1", 2)])


@pytest.mark.parametrize("start", [1003, 1003.0, np.int64(1003), "01003"])
def test_the_start_may_be_a_number_or_text(start):
    assert Travel(places=SIZES, flows=EDGES, start=start).parameters.start == "01003"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("01001,99999,1", "line 5: '99999' is not among the places"),
        ("1001,01003,1", "line 5: '1001' .* Did you mean '01001'.* zeros"),
        ("01001,20005,-1", "line 5: the flow from '01001' to '20005' is -1"),
        ("01001,20005,", "line 5: the flow .* is missing"),
        ("01001,20005,many", "line 5: 'many' is not a number"),
        (",20005,1", "line 5 lacks a name"),
        ("20005,01003,96", r"line 5: .*'20005' has more commuters \(101 in all\) than residents"),
    ],
)
def test_a_bad_flow_is_named_by_its_row(write, row, message):
    with pytest.raises(sojourn.InputError, match=f"flows.csv, {message}"):
        read(flows=write("flows.csv", f"{FLOWS}{row}\n"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"places": PLACES + "01003,7\n"}, "line 5: '01003' was already given"),
        ({"places": PLACES + "01005,-7\n"}, "line 5: the population of '01005' is -7"),
        ({"places": PLACES + "01005,\n"}, "line 5: the population of '01005' is missing"),
        ({"places": "code,pop2010,pop2020\n01001,1,2\n"}, "one column of populations"),
        ({"places": "code,pop,lat,lon\n01001,1,120,40\n"}, "not on the globe"),
        ({"places": geojson([{"type": "Polygon"}] * 3)}, "feature 1 has a damaged geometry"),
        ({"flows": "a,b,c\n01001,01003,1\n"}, "::origin=a::destination=b::flow=c"),
        ({"flows": "from,to,car,bus\n01001,01003,1,2\n"}, "counts the people"),
        ({"flows": ",01001,01003\n01001,0,-3\n01003,1,0\n"}, "line 2: the flow .* is -3"),
        ({"flows": ",01001,7\n01001,0,3\n01003,1,0\n"}, "column 3: '7' is not among"),
        ({"flows": np.ones((3, 3))}, "does not name its places"),
        ({"flows": [*EDGES, ("01001", "x", 1)]}, "row 4: 'x'"),
        ({"start": 5}, "start=5 is not a place"),
        ({"max_distance": 5}, "needs the length of every flow"),
    ],
)
def test_bad_geography_is_refused(write, given, message):
    given = {k: write("own.csv", v) if isinstance(v, str) else v for k, v in given.items()}
    with pytest.raises(sojourn.InputError, match=message):
        read(**given)


def test_repeated_pairs_are_added_and_draining_is_noted_once(caplog):
    assert read(flows=[*EDGES, EDGES[0]])[1][0] == ("01001", "01003", 60)
    assert "row 4 repeats a pair" in caplog.text
    sojourn.sweep("travel", places=SIZES, flows=EDGES, flows_are="trips", replicates=3, steps=1)
    read(flows=[("01001", "01003", 9), ("01003", "01001", 9)], flows_are="trips")
    assert caplog.text.count("drain") == 1


def test_distances_are_kilometres_between_centres_or_those_given():
    graph = Travel(places=geojson(), flows=EDGES).graph
    assert graph["01001"]["01003"]["distance"] == pytest.approx(111.2, abs=0.1)
    assert graph["20005"]["01001"]["distance"] == pytest.approx(3 * 111.2, abs=0.1)
    flows = pd.DataFrame(EDGES, columns=["origin", "destination", "flow"]).assign(km=[4, 5, 6])
    assert Travel(places=geojson(), flows=flows).graph["20005"]["01001"]["distance"] == 6


def test_a_saved_result_draws_its_map_without_the_files(write, tmp_path):
    places, flows = write("map.geojson", json.dumps(geojson())), write("flows.csv", FLOWS)
    result = sojourn.run("travel", places=places, flows=flows, initial_infected=9, seed=1)
    places.unlink(), flows.unlink()
    loaded = sojourn.load(result.save(tmp_path / "run"))
    assert_same_result(sojourn.run("travel", **loaded.arguments), result)
    (axes,) = (axes for axes in loaded.plot().axes if axes.get_xlabel() == "longitude")
    shapes, points = axes.collections
    assert (len(shapes.get_paths()), len(points.get_offsets())) == (2, 1)
    start, later = shapes.get_facecolors()
    assert start[:3].sum() > later[:3].sum()


def test_an_epidemic_from_manhattan(real_data, command, tmp_path):
    folder = real_data / "mobility"
    files = ["--places", folder / "ny_counties_2011.geojson"]
    files += ["--flows", folder / "ny_commuting_2011.csv"]
    options = ["--start", 36061, "--initial-infected", 20, "--seed", 1, "--out", "ny", "--json"]
    status, out, _ = command("run", "travel", *files, *options)
    summary, result = json.loads(out)["summary"], sojourn.load(tmp_path / "ny")
    assert status == 0
    assert (summary["contexts"], summary["population"]) == (62, 19_498_514)
    assert summary["total_flow"] == 8_831_941 - 5_853_895
    assert result.parameters["flows"]["flow"].sum() == 8_831_941
    assert summary["final_size"] == pytest.approx(0.9405, abs=0.001)
    assert result.tables["contexts"].set_index("name")["first_case"].idxmin() == "36061"


def test_a_bare_edge_list_of_numbered_places_is_not_taken_for_a_matrix(write):
    flows = read(dict.fromkeys("1234", 9), write("flows.csv", "1,2,3\n2,3,1\n3,1,2\n"))[1]
    assert flows == [("1", "2", 3), ("2", "3", 1), ("3", "1", 2)]
    assert read(dict.fromkeys("123", 9), [(1, 2, 3), (2, 3, 1), (3, 1, 2)])[1] == flows


@pytest.mark.parametrize(
    ("names", "flows"),
    [
        ("012", "0,1,2\n1,0,2\n2,1,0\n"),
        ("012", "0,1,2\n0,1,5\n1,0,7\n2,1,0\n"),
        ("012", [[0, 1, 2], [1, 0, 2], [2, 1, 0]]),
        ("012", ((0, 1, 2), (1, 0, 2), (2, 1, 0))),
        ("abc", "0,10,20\n10,0,20\n20,10,0\n"),
        ("0123", "0,1,2,3\n1,0,2,2\n2,1,0,1\n3,1,1,0\n"),
    ],
)
def test_a_matrix_without_names_is_not_taken_for_anything_else(write, names, flows):
    with pytest.raises(sojourn.InputError, match="matrix whose rows have no names"):
        read(dict.fromkeys(names, 99), write("flows", flows) if isinstance(flows, str) else flows)


def test_geojson_takes_options_after_its_name(write):
    path = write("map.geojson", json.dumps(geojson()))
    assert read(places=f"{path}::encoding=utf-8") == (SIZES, EDGES)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs pipes with names")
def test_flows_may_come_through_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, FLOWS.encode())
    os.close(writing)
    try:
        assert read(flows=f"/dev/fd/{reading}") == (SIZES, EDGES)
    finally:
        os.close(reading)


def test_populations_with_thousands_separators_and_names_with_odd_spaces(write):
    places = write("places.csv", 'name,population\nNew\u00a0York,"8,336,000"\nRye,"16,592"\n')
    assert read(places, [("New York", "Rye", 5)])[0] == {"New York": 8_336_000, "Rye": 16_592}


FRAME = pd.DataFrame(EDGES, columns=["origin", "destination", "flow"])
TURNED = FRAME.pivot(index="destination", columns="origin", values="flow")


@pytest.mark.parametrize(
    "flows",
    [
        FRAME.set_index(["origin", "destination"]),
        FRAME.groupby(["destination", "origin"])["flow"].sum(),
        FRAME.to_dict("list"),
        FRAME.to_numpy(),
        set(EDGES),
        TURNED,
        TURNED.rename_axis("to\\from").to_csv(),
        FRAME.pivot_table("flow", "origin", "destination", "sum", margins=True).to_csv(),
        FLOWS + "Total,,45\n",
        "".join(f"{a} {b} {{'km': 2, 'weight': np.int64({n})}}\n" for a, b, n in EDGES),
    ],
)
def test_flows_as_pandas_and_networkx_give_them(write, flows):
    assert read(flows=write("flows", flows) if isinstance(flows, str) else flows) == (SIZES, EDGES)


def test_commuters_are_whole_but_trips_need_not_be(write):
    places, flows = {"a": 9000, "B": 1}, write("flows", 'from,to,flow\nA,b,"4,000"\n')
    assert read(places, flows)[1] == [("a", "B", 4000)]
    with pytest.raises(sojourn.InputError, match="decimal mark"):
        read(places, flows, flows_are="trips")


def test_a_total_is_no_place_wherever_it_stands():
    assert read({"Total": 600} | SIZES)[0] == SIZES
    assert read({"name": list(SIZES), "population": list(SIZES.values())})[0] == SIZES


@pytest.mark.parametrize(
    ("places", "flows", "message"),
    [
        (PLACES.replace("00\n", "00.000\n"), FLOWS, "could have a decimal mark"),
        (PLACES.replace("population", "pop_density"), FLOWS, "one column of populations"),
        (PLACES.replace("population", "Population (thousands)"), FLOWS, "single people"),
        (PLACES + "Total,601\n", FLOWS, "line 5: 'Total' is 601"),
        (PLACES, FLOWS.replace("flow", "distance_miles"), "counts the people"),
        (PLACES, TURNED.to_csv(), "could mean the rows or the columns"),
    ],
)
def test_what_may_not_count_people_is_refused(write, places, flows, message):
    with pytest.raises(sojourn.InputError, match=message):
        read(write("places", places), write("flows", flows))

"""Where a GeoJSON geometry lies, on either side of the antimeridian."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn.files.readers.places import distances, read_places
from sojourn.files.readers.shapes import centre, polygons, signed_area


def box(west, east, south=10, north=12):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def geometry(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


@given(st.integers(-180, 180))
def test_turning_the_globe_turns_every_centre_with_it(middle):
    west, east = ((middle + offset + 180) % 360 - 180 for offset in (-3, 3))
    ends = [[west, 10], [east, 12]]
    for shape in (
        geometry("LineString", ends),
        geometry("MultiPoint", ends),
        geometry("MultiLineString", [[end, end] for end in ends]),
        geometry("Polygon", [box(west, east)]),
        geometry("MultiPolygon", [[box(50, 51)], [box(west, east)]]),
        {"type": "GeometryCollection", "geometries": [geometry("Point", end) for end in ends]},
    ):
        longitude, latitude = centre(json.dumps(shape), "")
        assert abs(longitude) <= 180
        assert ((longitude - middle + 180) % 360, latitude) == pytest.approx((180, 11))


def test_an_outline_and_its_hole_stay_together():
    shape = json.dumps(geometry("Polygon", [box(178, -176), box(-179, -178, 10.5, 11.5)]))
    ((outline, hole),) = polygons(shape)
    assert signed_area(outline) == 12
    assert outline[:, 0].min() < hole[:, 0].min() < outline[:, 0].max()


@pytest.mark.parametrize(
    ("ring", "expected"),
    [
        (box(-180, 180, -60, 80), (0, 10)),
        ([[x, -70] for x in range(-180, 181, 30)] + [[180, -90], [-180, -90]], (0, -80)),
        (box(-500, 300), (-100, 11)),
        (box(-170, 170, 1000, 1002), (0, 1001)),
    ],
    ids=["the world", "a polar cap", "wide, not degrees", "high, not degrees"],
)
def test_wide_shapes_that_do_not_cross_stay_put(ring, expected):
    assert centre(json.dumps(geometry("Polygon", [ring])), "") == pytest.approx(expected)


def test_distances_go_the_short_way():
    shapes = {"a": geometry("LineString", [[179, 0], [-179, 0]]), "b": geometry("Point", [-179, 0])}
    features = [
        {"properties": {"name": name, "population": 10}, "geometry": shape}
        for name, shape in shapes.items()
    ]
    places = read_places({"features": features}, set(shapes))
    assert distances(places, np.array([0]), np.array([1])) == pytest.approx(111.2, abs=0.05)

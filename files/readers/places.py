"""Own places: names and populations, with coordinates and shapes where the source has them."""

from collections.abc import Set
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError
from ..tables.cells import simplified
from ..tables.names import name_text
from ..tables.options import source_name
from ..tables.roles import Columns
from .populations import (
    as_table,
    checked_populations,
    find_population,
    may_be_total,
    population_numbers,
    without_total,
)
from .shapes import centre, read_features

# In order of preference.
_CODES = ("id", "code", "geoid", "fips", "tileid", "placeid")
_KINDS = ("location", "region", "county", "city", "town", "district", "zone", "node", "context")
_NAMES = ("name", "place", "placename", *_CODES, *_KINDS)
_AXES = {
    ("longitude", "latitude"): (("longitude", "lon", "lng", "long"), ("latitude", "lat")),
    ("x", "y"): (("x", "easting"), ("y", "northing")),
}
_READ_FORMS = [
    ["name", "population", *axes, *shape] for axes in ((), *_AXES) for shape in ((), ("shape",))
]
_EARTH_RADIUS = 6371.0  # km


def read_places(source: Any, labels: Set[str]) -> pd.DataFrame:
    """`name` and `population`, sorted by name; then two coordinates and `shape`, if known.

    Where several columns could name the places, it is the one that holds most of the `labels`.
    """
    if _is_read(source):
        names, sizes = source["name"].tolist(), source["population"].to_numpy(float)
        if names == sorted(map(name_text, names)):
            checked_populations(names, sizes, lambda row: f"places, row {row + 1}")
            return source.copy()
    table = read_features(source, "places") or as_table(source, "places")
    columns = Columns(table, "places")
    columns.layout = "places and their populations"
    sized, named = find_population(columns, _NAMES), _find_names(columns, labels)
    table = columns.table = without_total(table, named, sized)
    names = [name_text(cell) for cell in table.column(named)]
    sizes = checked_populations(names, population_numbers(table, sized), table.where)
    places = pd.DataFrame({"name": names, "population": sizes, **_whereabouts(columns)})
    return places.iloc[sorted(range(len(names)), key=names.__getitem__)].reset_index(drop=True)


def coordinates(places: pd.DataFrame) -> np.ndarray | None:
    """The places' centres (places, 2), if they have any."""
    axes = next((pair for pair in _AXES if pair[0] in places), None)
    return None if axes is None else np.column_stack([places[axis].to_numpy() for axis in axes])


def distances(places: pd.DataFrame, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    """Between centres: in km on the globe, or in the units of x and y; NaN where unknown."""
    if (centres := coordinates(places)) is None:
        return np.full(len(origins), np.nan)
    if "x" in places:
        return np.hypot(*(centres[origins] - centres[destinations]).T)
    start, end = np.radians(centres[origins]).T, np.radians(centres[destinations]).T
    across, up = np.sin((end - start) / 2) ** 2
    haversine = up + np.cos(start[1]) * np.cos(end[1]) * across
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _is_read(source: Any) -> bool:
    return (
        type(source) is pd.DataFrame
        and not source_name(source, "")
        and list(source.columns) in _READ_FORMS
        and source.index.equals(pd.RangeIndex(len(source)))
        and source["population"].dtype == np.int64
        and all(source[axis].dtype == float for axis in source.columns[2:] if axis != "shape")
        and not any(may_be_total(str(name)) for name in source["name"].tolist())
    )


def _find_names(columns: Columns, labels: Set[str]) -> int:
    if "name" in columns:
        return columns["name"]
    table = columns.table
    headers = [simplified(table.label(index)) for index in range(columns.width)]
    candidates = [i for i in columns.free if headers[i] != "shape"]
    if not candidates:
        raise InputError(f"{table.source} has no names. Add a column or property 'name'.")

    folded = set(map(str.casefold, labels))

    def merit(column: int) -> tuple[int, int]:
        matches = len(folded & {name_text(cell).casefold() for cell in table.column(column)})
        return matches, -(_NAMES.index(headers[column]) if headers[column] in _NAMES else 99)

    columns.take(name=max(candidates, key=merit))
    return columns["name"]


def _whereabouts(columns: Columns) -> dict[str, Any]:
    table = columns.table
    shapes = table.column(table.header.index("shape")) if "shape" in table.header else []
    if not any(shape.startswith("{") for shape in shapes):
        shapes = []
    else:
        columns.take(shape=table.header.index("shape"))
    outlines = {"shape": shapes} if shapes else {}
    centres = np.array([centre(shape, table.where(row)) for row, shape in enumerate(shapes)])
    stated = [axes for axes in _AXES if columns.stated & set(axes)]
    if len(stated) > 1:
        raise InputError(f"{table.source} is given two kinds of position. Give one.")
    for axes in stated or ([] if shapes else _AXES):
        for axis, headers in zip(axes, _AXES[axes], strict=True):
            if not columns.by_header(axis, headers) and stated:
                columns.choose(axis, [], f"does not say which column is the {axis}")
        if not all(axis in columns for axis in axes):
            continue
        values = table.numbers([columns[axis] for axis in axes])
        for row in np.flatnonzero(_off_the_globe(values) & (axes[0] == "longitude"))[:1]:
            raise InputError(
                f"{table.where(row)}: longitude {values[row, 0]:g}, latitude {values[row, 1]:g} is "
                "not on the globe. Give degrees, or name the columns with ::x= and ::y=."
            )
        return dict(zip(axes, values.T, strict=True)) | outlines
    if not shapes:
        return {}
    axes = ("x", "y") if _off_the_globe(centres).any() else ("longitude", "latitude")
    return dict(zip(axes, centres.T, strict=True)) | outlines


def _off_the_globe(points: np.ndarray) -> np.ndarray:
    return (np.abs(points) > [360, 90]).any(axis=1)

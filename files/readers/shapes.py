"""GeoJSON: its features as a table, and their outlines."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...specs.core.errors import InputError
from ..tables.cells import Table
from ..tables.frames import cell_text
from ..tables.limits import check_cells
from ..tables.options import file_options
from ..tables.text import decode_text, read_bytes

Polygon = list[np.ndarray]  # rings of (points, 2): the outline, then the holes

_FULL_TURN = np.array([360.0, 0.0])


@dataclass(frozen=True)
class Features(Table):
    """The features' properties, with each one's geometry as JSON text in the column `shape`."""

    def where(self, row: int) -> str:
        return f"{self.source}, feature {self.lines[row]}"


def read_features(source: Any, name: str) -> Features | None:
    """The features of a GeoJSON file, dict or GeoDataFrame; None for any other source."""
    content = getattr(source, "__geo_interface__", source)
    if isinstance(source, str | os.PathLike):
        if Path(file_options(source).path).suffix.lower() not in (".geojson", ".json"):
            return None
        name = str(source)
        try:
            content = json.loads(decode_text(read_bytes(source), name))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{name} is not valid JSON: {error}. Correct it.") from None
    elif not isinstance(content, Mapping) or not isinstance(content.get("features"), list | tuple):
        return None
    features = content.get("features") if isinstance(content, Mapping) else None
    if not isinstance(features, list | tuple) or not features:
        raise InputError(f"{name} has no features. Give a GeoJSON FeatureCollection, or a table.")

    records = []
    for number, feature in enumerate(features, 1):
        try:
            record = {"id": feature["id"]} if "id" in feature else {}
            record |= feature.get("properties") or {}
            geometry = feature.get("geometry")
            records.append(record | {"shape": json.dumps(geometry) if geometry else ""})
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"{name}, feature {number} is not a GeoJSON feature.") from None
    header = tuple(dict.fromkeys(key for record in records for key in record))
    check_cells(len(records) * len(header), name)
    rows = [[cell_text(record.get(key)).strip() for key in header] for record in records]
    return Features(name, rows, list(range(1, len(rows) + 1)), tuple(map(str, header)))


def polygons(shape: str) -> list[Polygon]:
    """The polygons of a geometry, each in one piece; none for a point or a line."""
    return [_in_one_piece(polygon) for polygon in _polygons(json.loads(shape))] if shape else []


def signed_area(ring: np.ndarray) -> float:
    """Positive if the ring runs anticlockwise."""
    return float(_crossings(ring).sum() / 2)


def centre(shape: str, where: str) -> tuple[float, float]:
    """The centroid of the largest polygon, or the mean of the points; NaN with no geometry."""
    if not shape:
        return np.nan, np.nan
    try:
        if "Infinity" in shape:
            raise ValueError
        outlines = [polygon[0] for polygon in polygons(shape)]
        if not outlines:
            (points,) = _in_one_piece([_points(json.loads(shape))], lambda x: x.mean(axis=0))
            return tuple(points.mean(axis=0))
        return tuple(_centroid(max(outlines, key=lambda ring: abs(signed_area(ring)))))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{where} has a damaged geometry. Repair it, or set it to null.") from None


def _centroid(ring: np.ndarray) -> np.ndarray:
    if not (area := signed_area(ring)):
        return ring.mean(axis=0)
    sums = ring + np.roll(ring, -1, axis=0) - 2 * ring[0]
    return ring[0] + _crossings(ring) @ sums / (6 * area)


def _in_one_piece(
    parts: list[np.ndarray], middle: Callable[[np.ndarray], np.ndarray] = _centroid
) -> list[np.ndarray]:
    """Parts across the antimeridian, with longitudes that run on past ±180 instead of jumping.

    They cross it if the first part, in degrees, leaves more than half the globe empty between its
    longitudes. Its `middle` stays within ±180.
    """
    longitudes = np.sort(parts[0][:, 0])
    in_degrees = (np.abs(parts[0]) <= [180, 90]).all()
    round_the_globe = (np.abs(longitudes) == 180).all()
    if not in_degrees or round_the_globe or not (np.diff(longitudes) > 180).any():
        return parts
    eastern = [np.where(part[:, :1] < 0, part + _FULL_TURN, part) for part in parts]
    return [part - _FULL_TURN for part in eastern] if middle(eastern[0])[0] > 180 else eastern


def _crossings(ring: np.ndarray) -> np.ndarray:
    x, y = (ring - ring[0]).T
    return x * np.roll(y, -1) - np.roll(x, -1) * y


def _polygons(geometry: Mapping[str, Any]) -> list[Polygon]:
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    parts = geometry["coordinates"]
    parts = {"Polygon": [parts], "MultiPolygon": parts}.get(geometry["type"], [])
    return [[np.array(ring, dtype=float)[:, :2] for ring in part] for part in parts if part]


def _points(geometry: Mapping[str, Any]) -> np.ndarray:
    if geometry["type"] == "GeometryCollection":
        return np.concatenate([_points(part) for part in geometry["geometries"]])
    parts = geometry["coordinates"]
    if not parts:
        return np.full((1, 2), np.nan)
    points = np.concatenate(parts) if geometry["type"] == "MultiLineString" else parts
    return np.atleast_2d(np.array(points, dtype=float))[:, [0, 1]]

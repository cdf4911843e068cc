"""Where places stand on a map, in a figure or in the app."""

import numpy as np
import pandas as pd

from ...files.readers.places import coordinates
from ...files.readers.shapes import polygons

Shape = list[list[np.ndarray]]  # polygons, each an outline and its holes


def laid_out(places: pd.DataFrame) -> tuple[np.ndarray, list[Shape]]:
    """The centres and the shapes of places that have coordinates.

    Where they lie on both sides of 180°, longitudes run on beyond it, to keep them together.
    """
    centres = np.array(coordinates(places), float)
    shapes = [
        [[np.array(ring[:, :2], float) for ring in polygon] for polygon in polygons(shape)]
        for shape in places.get("shape", [""] * len(places))
    ]
    points = [centres, *(ring for shape in shapes for polygon in shape for ring in polygon)]
    longitudes = np.unique(np.concatenate([x[:, 0] for x in points]))
    longitudes = longitudes[np.isfinite(longitudes)]
    if "latitude" in places and len(longitudes) > 1:
        gaps, outside = np.diff(longitudes), 360 - np.ptp(longitudes)
        # A map of the whole world keeps its usual edges.
        if gaps.max() > max(outside, 90):
            for x in points:
                x[x[:, 0] <= longitudes[gaps.argmax()], 0] += 360
    return centres, shapes

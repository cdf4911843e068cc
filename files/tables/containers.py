"""Python's many containers, as the few that the readers know."""

from collections.abc import Collection, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError


def as_list(source: Any) -> Any:
    """A set, a range, an array, an index or a view as a list; anything else as it is."""
    if isinstance(source, np.ndarray) and source.dtype.kind not in "mM":
        return source.tolist()
    # NetworkX's views of edges are mappings as well as sets.
    keyed = isinstance(source, Mapping | pd.Series | pd.DataFrame) and not isinstance(source, Set)
    listed = isinstance(source, Collection) and not isinstance(source, str | bytes | tuple)
    return list(source) if listed and not keyed else source


def from_columns(source: Any, name: str) -> Any:
    """A dict of columns as a DataFrame; anything else as it is."""
    if not (isinstance(source, dict) and source):
        return source
    columns = {key: as_list(column) for key, column in source.items()}
    if not all(isinstance(column, list | tuple | pd.Series) for column in columns.values()):
        return source
    try:
        return pd.DataFrame(columns)
    except ValueError as error:
        raise InputError(f"The columns of {name} do not make a table: {error}.") from None

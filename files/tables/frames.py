"""Tables whose cells have types: DataFrames and Parquet files."""

import datetime
import io
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError
from .limits import check_room_for_cells, check_size


def cell_text(value: Any) -> str:
    """A cell of a DataFrame or a workbook, as a text file would hold it."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index becomes the first column, unless it is unnamed whole numbers: mere row numbers."""
    if frame.index.name is None and pd.api.types.is_integer_dtype(frame.index):
        return frame
    levels = frame.index.to_frame(index=False).set_axis(
        list(map(cell_text, frame.index.names)), axis=1
    )
    return pd.concat([levels, frame.reset_index(drop=True)], axis=1)


def is_parquet(content: bytes) -> bool:
    """Whether a file begins as a Parquet file does."""
    return content.startswith(b"PAR1\x15")


def parquet_frames(content: bytes, source: str, *, whole: bool) -> Iterator[pd.DataFrame]:
    """The rows of a Parquet file, in batches. If `whole`, they must all fit in memory as text."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        groups = map(about.row_group, range(about.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), f"{source}, unpacked,")
        if whole:
            check_room_for_cells(about.num_rows * about.num_columns, source)
        if not about.num_rows:
            raise InputError(f"{source} has no rows.")
        for batch in file.iter_batches(2**17):
            yield batch.to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} is not a readable Parquet file: {error}") from None

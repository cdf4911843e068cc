"""Tables too long to hold as text. The first rows settle the columns, and the rest is streamed."""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...specs.core.errors import InputError
from .cells import Table, parse_file, split_text
from .frames import is_parquet, parquet_frames, with_index
from .options import file_options
from .packed import read_blocks
from .roles import Columns
from .text import decode_text, find_encoding
from .workbooks import is_workbook

SAMPLE = 20_000  # rows that settle the columns

Where = Callable[[int], str]


class Block(NamedTuple):
    """Some rows of a table."""

    column: Callable[[int], pd.Series]
    where: Where


def open_blocks(
    source: str | pd.DataFrame, name: str, settle: Callable[[Any], Columns]
) -> tuple[Columns, Iterable[Block]]:
    """The columns, which `settle` finds in the first rows, and all the rows."""
    if isinstance(source, pd.DataFrame):
        frame = with_index(source).copy(deep=False)
        frame.attrs = {}  # `name` has its options already
        parts = (frame.iloc[top : top + 2**18] for top in range(0, len(frame), 2**18))
        return settle(frame.head(SAMPLE)), _frame_blocks(parts, name)
    blocks = read_blocks(name)
    first = next(blocks, b"")
    if is_parquet(first):
        frames = map(with_index, parquet_frames(b"".join([first, *blocks]), name, whole=False))
        top = next(frames)
        return settle(top.head(SAMPLE)), _frame_blocks(chain([top], frames), name)
    if is_workbook(first, name):
        columns = settle(parse_file(b"".join([first, *blocks]), name))
        return columns, [_table_block(columns.table)]
    texts = _whole_lines(first, blocks, name)
    *head, rest = [*next(texts, "").split("\n", SAMPLE), ""][: SAMPLE + 1]
    columns = settle("\n".join(head))
    later = _text_blocks(chain([rest], texts), len(head), columns)
    return columns, chain([_table_block(columns.table)], later)


def _whole_lines(first: bytes, blocks: Iterator[bytes], name: str) -> Iterator[str]:
    """A file as pieces of text that each end with a line."""
    if (second := next(blocks, None)) is None:
        yield decode_text(first, name)
        return
    start = first[: max(first.rfind(b"\n"), first.rfind(b"\r")) // 4 * 4]
    encoding = file_options(name).encoding or find_encoding(
        start.rstrip(bytes(range(128, 256))), name
    )
    held = ""
    try:
        for text in codecs.iterdecode(chain([first, second], blocks), encoding):
            text = held + text
            # A CR at the very end may be followed by its LF.
            end = (text.rfind("\n") if "\n" in text else text.rfind("\r", 0, -1)) + 1
            held = text[end:]
            yield decode_text(text[:end].encode(), f"{name}::encoding=utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(
            f"{name} cannot be read as {encoding} throughout: {error}. Save it as UTF-8, or add "
            "::encoding=NAME to its name."
        ) from None
    yield decode_text(held.encode(), f"{name}::encoding=utf-8")


def _text_blocks(texts: Iterable[str], above: int, columns: Columns) -> Iterator[Block]:
    """Arrow splits plain rows much faster than the reader that allows for anything."""
    top = columns.table
    names = [str(index) for index in range(columns.width)]
    used = [names[index] for indices in columns.roles.values() for index in indices]
    for text in texts:
        lines = text.count("\n") + (not text.endswith("\n") and bool(text))
        try:
            table = pyarrow.csv.read_csv(
                io.BytesIO(text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=top.separator),
                pyarrow.csv.ConvertOptions(
                    include_columns=used, column_types=dict.fromkeys(used, pa.string())
                ),
            )
            cells = {int(name): pc.utf8_trim_whitespace(table[name]) for name in used}
            plain = len(table) == lines and not any(mark in text for mark in ("#", "%", ' "', "{"))
            plain = plain and all(pc.min(pc.binary_length(x)).as_py() for x in cells.values())
        except pa.ArrowInvalid:
            plain = False
        if plain and not columns.options.missing:
            series = {i: x.to_pandas(types_mapper=pd.ArrowDtype) for i, x in cells.items()}
            yield Block(series.__getitem__, _counted(f"{top.source}, line", above))
        elif any(line.strip(" \t,;|")[:1] not in "#%" for line in text.split("\n")):
            text = re.sub(r"(?m)^%(?:[ %].*)?$", "", text)
            rows = split_text(f"sep={top.separator}\n{text}", top.source)
            numbers = [above + line - 1 for line in rows.lines]
            yield _table_block(replace(top, rows=rows.rows, lines=numbers))
        above += lines


def _table_block(table: Table) -> Block:
    text = pd.ArrowDtype(pa.string())
    return Block(lambda index: pd.Series(table.column(index), dtype=text), table.where)


def _frame_blocks(frames: Iterable[pd.DataFrame], name: str) -> Iterator[Block]:
    above = 0
    for frame in frames:
        series = dict(enumerate(column for _, column in frame.items()))
        yield Block(series.__getitem__, _counted(f"{name}, row", above))
        above += len(frame)


def _counted(place: str, above: int) -> Where:
    return lambda row: f"{place} {above + row + 1}"


def distinct(cells: Any, where: Where) -> tuple[np.ndarray, list[Any], Where]:
    """Each cell's code, the values of the codes, and the place where each first comes."""
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    listed = values.array.to_numpy(object).tolist() if hasattr(values, "array") else values.tolist()
    return codes, listed, lambda code: where(int(np.argmax(codes == code)))

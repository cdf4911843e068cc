"""The times of a timed record, as numbers."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...specs.core.errors import InputError, brief
from ..tables.blocks import Block, Where, distinct
from ..tables.dates import clock_seconds, parse_dates
from ..tables.frames import cell_text
from ..tables.numbers import parse_numbers
from ..tables.roles import Columns
from .link_columns import is_clock, is_time

_DAY_AND_CLOCK = r"^(?P<day>.*?)(?:(?:^|[Tt]|,?\s+(?:at\s+)?)(?P<clock>\d\d?:\d\d.*))?$"


class Times:
    """The times of one role, gathered block by block.

    A date is split into its day and its time of day, of which even a long record has few. The
    days wait for the end, since a late one may settle the order of day and month.
    """

    def __init__(self, columns: Columns, role: str) -> None:
        table, self.indices = columns.table, columns.roles[role]
        self.options, self.in_doubt = columns.options, table.separator == ";"
        self.written = all(table.holds(is_time, index) for index in self.indices)
        dates = [i for i in self.indices if self.written and not table.holds(is_clock, i)]
        if len(self.indices) > 1 and not len(dates) == 1 == len(self.indices) - 1:
            raise InputError(f"{table.source}: `{role}` takes one column, or a date and its time.")
        top = table.sample(self.indices[0])
        if not self.written and any(map(str.isdecimal, top)):
            table.numbers(self.indices, counts=True)  # beside 980, 1.020 may be over a thousand
        self.dated = bool(dates)
        self.days: dict[str, tuple[int, str]] = {}  # each one's number and first place
        self.clocks: dict[str, float | None] = {"": 0.0}
        self.seconds = bytearray()
        self.waiting: list[tuple[int, np.ndarray]] = []  # a block's first row, and its days

    def add(self, block: Block) -> None:
        """Take in a block's times."""
        seconds = np.asarray(sum(self._seconds(block.column(i), block.where) for i in self.indices))
        for row in np.flatnonzero(~np.isfinite(seconds))[:1]:
            raise InputError(f"{block.where(row)} has no time. Fill it in, or remove the row.")
        self.seconds += seconds.data

    def finish(self) -> np.ndarray:
        """All the times."""
        times, self.seconds = np.frombuffer(self.seconds), bytearray()
        if self.days:
            places = [place for _, place in self.days.values()]
            dates = parse_dates(list(self.days), places.__getitem__, self.options.dates)
            for top, days in self.waiting:
                times[top : top + len(days)] += dates.astype(np.int64)[days]
        self.waiting.clear()
        return times

    def _seconds(self, cells: pd.Series, where: Where) -> np.ndarray:
        if self.written and _is_arrow_text(cells):
            with suppress(pa.ArrowInvalid):  # Arrow reads ISO dates, and much faster
                cells = pc.cast(pa.array(cells), pa.timestamp("us")).to_pandas()
        if cells.dtype.kind in "Mm":
            zero = pd.Timestamp(0, tz=cells.dt.tz) if cells.dtype.kind == "M" else pd.Timedelta(0)
            return (cells - zero.as_unit("s")).dt.total_seconds().to_numpy(float, na_value=np.nan)
        return self._split(cells, where) if self.written else self._numbers(cells, where)

    def _numbers(self, cells: pd.Series, where: Where) -> np.ndarray:
        decimal = self.options.decimal
        if cells.dtype.kind in "iuf" and not self.options.missing:
            return cells.to_numpy(float, na_value=np.nan)
        if _is_arrow_text(cells) and decimal != "," and not self.in_doubt:
            with suppress(pa.ArrowInvalid):
                return pc.cast(pa.array(cells), pa.float64()).to_numpy(zero_copy_only=False)
        codes, values, first = distinct(cells, where)
        texts = ["" if (x := cell_text(value)) in self.options.missing else x for value in values]
        expected = "" if self.in_doubt else "."
        return parse_numbers(texts, first, decimal=decimal, expected=expected)[codes]

    def _split(self, cells: pd.Series, where: Where) -> np.ndarray:
        """The seconds since midnight. Any days are put aside."""
        if not _is_arrow_text(cells):
            cells = cells.astype(object).map(cell_text)
        parts = pc.extract_regex(pa.array(cells, pa.string()), _DAY_AND_CLOCK)
        day, clock = (pc.struct_field(parts, [i]).fill_null("").to_pandas() for i in (0, 1))
        codes, texts, first = distinct(clock, where)
        self.clocks = self.clocks if len(self.clocks) < 200_000 else {"": 0.0}
        self.clocks |= {text: clock_seconds(text) for text in texts if text not in self.clocks}
        seconds = [self.clocks[text] for text in texts]
        if None in seconds:
            code = seconds.index(None)
            raise InputError(f"{first(code)}: {brief(texts[code])} is not a time such as 14:05.")
        times = np.where((day == "") & (clock == ""), np.nan, np.array(seconds)[codes])
        codes, texts, first = distinct(day, where)
        if texts == [""] and not (self.dated and len(self.indices) == 1):
            return times
        for code, text in enumerate(texts):
            if text not in self.days:
                self.days[text] = len(self.days), first(code)
        days = np.array([self.days[text][0] for text in texts], np.int32)[codes]
        self.waiting.append((len(self.seconds) // 8, days))
        return times


def _is_arrow_text(cells: pd.Series) -> bool:
    return cells.dtype == pd.ArrowDtype(pa.string())

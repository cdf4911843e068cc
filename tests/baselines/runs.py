"""The numbers that a seeded call gives, and how they differ from recorded ones."""

import math
import zlib

import pandas as pd

import sojourn

_LONGEST = 32  # a longer column is kept as a sample and a checksum
_FIELDS = ("steps", "burn_in", "frozen_at", "stream_version")


def outcome(model, function, arguments):
    """Make a call, whose arguments are Python text, and give its numbers as plain data."""
    found = getattr(sojourn, function)(model, **eval(arguments, {"inf": math.inf}))
    if function == "sweep":
        return {"table": _table(found)}
    return {
        **{name: getattr(found, name) for name in _FIELDS},
        "summary": {name: _plain(value) for name, value in found.summary.items()},
        "series": _table(found.series),
        "tables": {name: _table(table) for name, table in found.tables.items()},
    }


def differences(released, now, where):
    """What `now` has lost or changed. Further fields, tables and columns are no difference."""
    if isinstance(released, dict) and isinstance(now, dict):
        for name, value in released.items():
            if name in now:
                yield from differences(value, now[name], f"{where} {name}")
            else:
                yield f"{where} {name} is gone"
    elif isinstance(released, list) and isinstance(now, list):
        if len(released) != len(now):
            yield f"{where} had {len(released)} values, and has {len(now)}"
        elif changed := [i for i, value in enumerate(released) if not _same(value, now[i])]:
            yield from differences(released[changed[0]], now[changed[0]], f"{where}[{changed[0]}]")
    elif not _same(released, now):
        yield f"{where} was {released!r:.80}, and is {now!r:.80}"


def _same(released, now):
    """Whole numbers are equal. Others have room for another processor's rounding."""
    kinds = {type(released), type(now)}
    if float in kinds and kinds <= {int, float}:
        return math.isclose(released, now, rel_tol=1e-9, abs_tol=1e-11)
    return released == now


def _table(table):
    columns = {str(name): _column(column) for name, column in table.items()}
    return {"(index)": _column(table.index), **columns}


def _column(column):
    values = [_plain(value) for value in column.tolist()]
    if len(values) <= _LONGEST:
        return values
    if column.dtype.kind == "f":
        numbers = ((i, x) for i, x in enumerate(values, 1) if isinstance(x, int | float))
        checksum = _plain(math.fsum(math.sqrt(i) * abs(x) for i, x in numbers))
    else:
        checksum = zlib.crc32(ascii(values).encode())
    return {"length": len(values), "sample": values[:: len(values) // 8], "checksum": checksum}


def _plain(value):
    if pd.isna(value) is True:
        return None
    if isinstance(value, float) and math.isfinite(value):
        return int(value) if value.is_integer() and abs(value) < 1e12 else float(f"{value:.12g}")
    return value if isinstance(value, int) else str(value)

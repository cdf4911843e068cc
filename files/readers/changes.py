"""Tables of changes: a `step` or `date` column, and one for each parameter."""

from typing import Any

import pandas as pd

from ...specs.core.errors import InputError
from ...specs.timeline.changes import Entry, Schedule, as_changes
from ..tables.cells import read_table
from ..tables.options import source_name
from ..tables.roles import Columns


def read_changes(source: Any) -> list[Entry]:
    """The entries of `changes`, with tables and files read."""
    return [x if isinstance(x, Entry) else _read_schedule(x) for x in as_changes(source)]


def _read_schedule(source: Any) -> Schedule:
    if isinstance(source, pd.DataFrame) and not source_name(source, ""):
        if _parameter_name(source.index.name or "") in ("step", "date"):
            source = source.reset_index()
        elif isinstance(source.index, pd.DatetimeIndex):
            source = source.rename_axis("date").reset_index()
        # As they are, numbers keep every digit, and truth values pass.
        if source.columns.is_unique and all(x.kind in "biufM" for x in source.dtypes):
            return Schedule({_parameter_name(name): x.tolist() for name, x in source.items()})
    table = read_table(source, "changes", header=True)
    roles = Columns(table, "changes")
    roles.layout = "changes, with a column for each parameter"
    stated = {roles[role]: role for role in roles.stated}
    names = [stated.get(i) or _parameter_name(header) for i, header in enumerate(table.header)]
    roles.take(**{name: i for i, name in enumerate(names) if name in ("step", "date")})
    if len(set(names)) < len(names):
        raise InputError(f"{table.source} has two columns of one name, among {', '.join(names)}.")
    columns = {
        name: list(table.dates(i)) if name == "date" else table.numbers([i])[:, 0].tolist()
        for i, name in enumerate(names)
        if name  # not the row numbers that pandas and R write
    }
    try:
        return Schedule(columns)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None


def _parameter_name(header: Any) -> str:
    name = "_".join(str(header).replace("-", " ").split())
    return name.lower() if name.lower() in ("step", "date") else name

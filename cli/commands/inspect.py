"""`sojourn inspect`."""

import json as json_module
from typing import Annotated, Literal

from cyclopts import Parameter

from ..flags import Switch
from ..output import number, print_table

Kind = Literal[
    "graph",
    "encounters",
    "affiliations",
    "cases",
    "places",
    "flows",
    "groups",
    "contacts",
    "preferences",
    "changes",
]

_MOST_COLUMNS = 16


def inspect(
    file: str,
    /,
    *,
    kind: Annotated[Kind | None, Parameter(name="--as")] = None,
    json: Switch = False,
) -> None:
    """Show how a file is read: what it is taken for, the role of each column, and the totals.

    Args:
        file: Any input file, with any options, as in calls.csv::source=2::target=3.
        kind: What to read it as. By default that is guessed from the file.
        json: Print one JSON object.
    """
    from ...analysis.inspection import inspect_file

    found = inspect_file(file, kind)
    if json:
        print(json_module.dumps(found._asdict()))
        return
    print(f"{file} is read as {found.kind}: {found.layout}.")
    if kind is None:
        print("To read it as something else, give --as.")
    if columns := found.columns:
        rows = [[str(place), *column] for place, column in enumerate(columns, 1)]
        if len(rows) > _MOST_COLUMNS:
            rows[10:-5] = [["…", f"{len(rows) - 15:,} more", "", ""]]
        print()
        print_table([["column", "header", "role", "first cell"], *rows])
    print()
    totals = ([name, x if isinstance(x, str) else number(x)] for name, x in found.totals.items())
    print_table([["total", ""], *totals], numbers=True)
    print("\nThe first rows, as read:")
    print_table(found.rows)

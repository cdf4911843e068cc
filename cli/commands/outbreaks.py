"""`sojourn outbreaks`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ..flags import Switch
from ..output import Output, number, print_table

if TYPE_CHECKING:
    import pandas as pd

Names = Annotated[list[str] | None, Parameter(negative=(), consume_multiple=False, json_list=False)]

_LISTED = 10


def outbreaks(
    file: str,
    /,
    *,
    column: Names = None,
    by: Names = None,
    time: Names = None,
    only: Names = None,
    cumulative: bool | None = None,
    line_list: bool | None = None,
    gap: int = 0,
    absent: str = "skip",
    duplicates: str = "once",
    smoothing: float | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    out: str | None = None,
    csv: Switch = False,
    plot: str | None = None,
    json: Switch = False,
) -> None:
    """Find the outbreaks in a table of case counts, and measure their sizes.

    Args:
        file: A text table, an .xlsx workbook, or the folder of a saved run.
        column: The cases, by header, by number from 1, or by a pattern such as 'district*'.
            Repeat it for several, each a series of its own.
        by: The column that names each row's place or group. Repeat it for several.
        time: The column of dates or periods. Repeat it for a year and a week, say.
        only: Keep just the series of this name. Repeat it for several.
        cumulative: Whether the counts are running totals.
        line_list: Whether each row is one case, so that the rows of each day are counted.
        gap: Empty periods that an outbreak may bridge.
        absent: What a date that has no row counts as: skip or zero.
        duplicates: What rows of one date come to: once or sum.
        smoothing: For waves, in periods; by default it suits the lengths of the outbreaks.
        min_size: The smallest size to fit; by default the smallest found.
        max_size: The largest size to fit; by default the largest found.
        dates: The order of day, month and year: dmy, mdy or ymd.
        decimal: The decimal mark: point or comma.
        encoding: The file's encoding, such as cp1250.
        sheet: The sheet of a workbook.
        out: Save the result in this folder.
        csv: With --out, save CSV copies of the tables too.
        plot: Save the result's figure in this new PNG, PDF or SVG file.
        json: Print one JSON object, with a `summary` key.
    """
    output = Output.checked({"out": out, "csv": csv, "plot": plot, "as_json": json})
    output.check()

    from ...analysis.outbreaks import outbreaks as analyse
    from ...files.loading import load

    saved = Path(file, "sojourn.json").is_file()
    result = analyse(
        load(file) if saved else file,
        column=column,
        by=by,
        time=time,
        only=only,
        cumulative=cumulative,
        line_list=line_list,
        gap=gap,
        absent=absent,
        duplicates=duplicates,
        smoothing=smoothing,
        min_size=min_size,
        max_size=max_size,
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    output.deliver(result)
    if not json:
        if len(result.tables["series"]) > 1:
            _print_largest(result.tables["series"], "cases", "series")
        _print_largest(result.tables["outbreaks"].drop(columns="peak_time"), "size", "outbreaks")


def _print_largest(table: "pd.DataFrame", size: str, what: str) -> None:
    def text(cell: Any) -> str:
        if isinstance(cell, int | float):
            return number(cell)
        return str(cell).removesuffix(" 00:00:00")

    if table.empty:
        return
    shown = table.nlargest(_LISTED, size)
    which = f"The {len(shown)} largest of {len(table):,}" if len(table) > _LISTED else "All"
    print(f"\n{which} {what}:")
    if table["series"].nunique() == 1:
        shown = shown.drop(columns="series")
    rows = [list(map(text, row)) for row in shown.itertuples(index=False)]
    print_table([list(shown.columns), *rows], numbers=True)

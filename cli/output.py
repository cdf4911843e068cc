"""What commands print. Users' text is never read as markup."""

import datetime
import io
import json
import logging
import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import field_validator

from ..files.saving.drafts import try_writing_in, write_file
from ..files.saving.rescue import save_or_rescue
from ..specs.core.errors import InputError, log
from ..specs.core.numbers import date_text
from ..specs.core.numbers import number as number
from ..specs.core.parameters import Parameters, parameter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..files.result import Result

_MOST_CHANGES = 20
CSV_HELP = "--csv FILE saves {} in a new file; --csv alone adds CSV copies to the folder of --out"


class Output(Parameters):
    """Where a result goes."""

    out: str | None = parameter(None, "Save the result in this folder")
    csv: bool | str = parameter(
        False, CSV_HELP.format("the series, or an experiment's main table,")
    )
    plot: str | None = parameter(None, "Save the result's figure in this new PNG, PDF or SVG file")
    as_json: bool = parameter(False, "Print one JSON object, with a `summary` key")

    @field_validator("csv", mode="before")
    @classmethod
    def _switch_or_file(cls, given: Any) -> Any:
        words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
        return words.get(given.lower(), given) if isinstance(given, str) else given

    def check(self) -> None:
        """Refuse a destination before the work, not after it."""
        from ..files.saving.folders import check_destination

        check_csv(self.csv, self.out)
        if self.out is not None:
            check_folder_name(self.out)
            check_destination(self.out, "result")
        check_new_file("--plot", self.plot)

    def save(self, result: "Result") -> None:
        """Save the result and its figure, as asked."""
        from ..files.display import main_table
        from ..files.result import save_result
        from ..files.saving.values import csv_bytes

        copies, file = self.csv is True, csv_file(self.csv)
        save_each(
            (self.out, lambda path: save_result(result, path, csv=copies, last_copy=True)),
            (file, lambda path: save_new_file(path, csv_bytes(main_table(result)))),
            (self.plot, lambda path: save_figure(path, result.plot())),
        )

    def deliver(self, result: "Result", **more: Any) -> None:
        """Print the result, and save it as asked. JSON gains the keys in `more`."""
        reason = _why_no_theory(result)
        try:
            self.save(result)
        finally:
            _print_result(result, self.as_json, reason, more)


def csv_file(csv: bool | str) -> str | None:
    """The file that --csv names, if it names one."""
    return csv if isinstance(csv, str) else None


def check_csv(csv: bool | str, out: str | None) -> None:
    """Refuse a --csv that has nowhere to go."""
    if csv is True and out is None:
        raise InputError("--csv needs --out, the folder to save in, or a name: --csv table.csv.")
    check_new_file("--csv", csv_file(csv), suffixes=(".csv",))


def check_folder_name(out: str | None) -> None:
    """Someone who types `--out table.csv` expects a file."""
    if out and Path(out).suffix.lower() in (".csv", ".png", ".pdf", ".svg", ".json", ".xlsx"):
        raise InputError(
            f"--out {out} would make a folder of that name. Leave the ending out; for single "
            "files there are --csv, --plot and --json."
        )


def check_new_file(
    flag: str, path: str | None, suffixes: Sequence[str] = (".png", ".pdf", ".svg")
) -> None:
    """Refuse a file that could not be written, or that would replace another."""
    if path is None:
        return
    try:
        if Path(path).suffix.lower() not in suffixes or not Path(path).parent.is_dir():
            raise InputError(
                f"{flag} {path} must be a {' or '.join(suffixes)} file in an existing folder."
            )
        if Path(path).exists() or Path(path).is_symlink():
            raise InputError(f"{flag} would overwrite {path}. Choose another name, or remove it.")
        try_writing_in(Path(path).parent)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def save_each(*outputs: tuple[str | None, Callable[[str], object]]) -> None:
    """Save to each path that was given, even if another fails."""
    failures = []
    for path, save in outputs:
        try:
            if path is not None:
                save(path)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n".join(failures))


def save_new_file(path: str, data: bytes) -> None:
    """Write a file whole, or else keep it elsewhere and say where."""

    def save(file: Path) -> None:
        if os.path.lexists(file):
            raise InputError(f"Cannot save to {file}: it has appeared since the work began.")
        write_file(file, data)

    save_or_rescue(save, Path(path), Path(path).name, last_copy=True)


def save_figure(path: str, figure: "Figure") -> None:
    """Save a figure in the format that the path ends with."""
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=200)
    save_new_file(path, image.getvalue())


def print_json(content: Mapping[str, Any]) -> None:
    """One object of strict JSON, in which a number that is not finite is null."""

    def strict(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(key): strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        if isinstance(value, datetime.date):
            return date_text(value)
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(strict(content), default=str))


def print_table(rows: Sequence[Sequence[str]], *, numbers: bool = False, whole: int = 0) -> None:
    """Rows under the first as a header. With `numbers`, all but the first column align right.

    The column `whole` is never wrapped, and in a file or a pipe none is.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, name in enumerate(rows[0]):
        justify: Any = "right" if numbers and index else "left"
        table.add_column(name, justify=justify, no_wrap=index == whole, overflow="fold")
    for row in rows[1:]:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 100_000
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    with console.capture() as captured:
        console.print(table)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")


def _why_no_theory(result: "Result") -> str | None:
    """The reason that a run has no theory. A model that knows it gives it as a note."""
    notes = BufferingHandler(capacity=1000)
    log.addHandler(notes)
    try:
        if result.theory or result.backend is None or not result.steps:
            return None
    finally:
        log.removeHandler(notes)
    said = " ".join(map(logging.LogRecord.getMessage, notes.buffer))
    return said or f"No formula of {result.model} covers a run with these parameters or data."


def _print_result(
    result: "Result", as_json: bool, no_theory: str | None, more: dict[str, Any]
) -> None:
    changes = result.tables["changes"].to_dict("records") if "changes" in result.tables else []
    dates = result.series["date"].iloc[[0, -1]].tolist() if "date" in result.series else []
    if as_json:
        time: dict[str, Any] = dict(zip(("start_date", "end_date"), dates, strict=False))
        time |= {"changes": changes} if changes else {}
        names = ("model", "seed", "steps", "burn_in", "backend", "frozen_at", "summary", "theory")
        print_json({x: getattr(result, x) for x in names} | {"no_theory": no_theory} | time | more)
        return
    from ..files.display import heading, summary_rows

    print(heading(result))
    print_table(summary_rows(result, result.theory), numbers=True)
    if changes:
        print()
        episodes = [(x["what"], _when(x)) for x in changes[:_MOST_CHANGES]]
        print_table([("change", "when"), *episodes], whole=1)
    if len(changes) > _MOST_CHANGES:
        print(f"… and {len(changes) - _MOST_CHANGES:,} more. --out and --json give them all.")


def _when(episode: Mapping[str, Any]) -> str:
    def moment(end: str) -> str:
        date = episode.get(f"{end}_date")
        return f"step {episode[end]:.0f}" if date is None else str(date_text(date))

    if math.isnan(episode["began"]):
        return "never"
    if not math.isnan(episode["moved"]):
        return f"{moment('began')}: {episode['moved']:,.0f} moved"
    if math.isnan(episode["ended"]):
        return f"from {moment('began')}"
    return f"{moment('began')} to {moment('ended')}"

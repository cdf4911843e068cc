"""What a run gives back, and how it is saved and loaded."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import pandas as pd

from ..specs.core.errors import InputError
from .display import as_html, as_text
from .saving import values
from .saving.folders import read_folder, write_folder
from .saving.versions import library_versions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT_VERSION = 2

_PLAIN_FIELDS = (
    "model",
    "kind",
    "seed",
    "steps",
    "burn_in",
    "every",
    "backend",
    "backend_changes",
    "frozen_at",
    "stream_version",
    "versions",
    "summary",
    "parameters",
)


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """The outcome of a run or an analysis, with all that is needed to repeat it.

    Attributes:
        model: The catalog's name for the model, or the import path of a user's class.
        kind: What sort of result it is: a model's name, or an experiment's.
        series: One row per step, indexed by step; row 0 is the start.
        summary: Time averages without the first `burn_in` steps, and final outcomes.
        tables: Further tables, by name.
        parameters: The model's parameters, with input files as their data.
        backend_changes: The step at which each backend was left, if the run changed backend.
        frozen_at: The step from which nothing could change any more, or None.
        stream_version: The same seed gives the same run while the model's version is this one.
        versions: Of Python and the libraries.
    """

    model: str
    kind: str
    summary: dict[str, float]
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    steps: int = 0
    burn_in: int = 0
    every: int = 1
    backend: str | None = None
    backend_changes: list[tuple[int, str]] = field(default_factory=list)
    frozen_at: int | None = None
    stream_version: int | None = None
    versions: dict[str, str] = field(default_factory=library_versions)
    _predict: Callable[[], Mapping[str, float]] = dict
    _plot: Any = None  # of a run, its spec's `plot`, or "" for none; otherwise `kind` decides

    @cached_property
    def theory(self) -> dict[str, float]:
        """What the formulas predict, under the summary's names. Computed when first read."""
        return {name: float(value) for name, value in self._predict().items()}

    @property
    def arguments(self) -> dict[str, Any]:
        """With these, `sojourn.run(result.model, **result.arguments)` repeats a run."""
        settings = ("seed", "steps", "burn_in", "every", "backend")
        return {**self.parameters, **{name: getattr(self, name) for name in settings}}

    def plot(self, series: str | Sequence[str] = (), *, ax: "Axes | None" = None) -> "Figure":
        """Draw the result, with the theory where there is one, and return the figure.

        In a script, `result.plot().show()` opens it in a window, and so does `plt.show()`.

        Args:
            series: Of a run, an ensemble or scenarios, the series to draw, such as "infectious".
            ax: Matplotlib axes in which to draw the main panel, in place of a whole new figure.
        """
        from ..viz.figures.results import plot_result

        return plot_result(self, series, ax)

    def save(self, path: str | os.PathLike[str], *, csv: bool = False) -> Path:
        """Save to the folder `path`, whole or not at all, and return it.

        Only an earlier result is ever replaced. With `csv`, each table gets a CSV copy. If the
        save fails, the InputError names a temporary folder that holds the result instead.
        """
        return save_result(self, path, csv=csv, last_copy=False)

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def save_result(
    result: Result, path: str | os.PathLike[str], *, csv: bool, last_copy: bool
) -> Path:
    """`Result.save`, with a say in where a failed save goes: see `rescue`."""
    files: values.Files = {}
    content = {name: values.encode(getattr(result, name), files) for name in _PLAIN_FIELDS}
    content["theory"] = values.encode(result.theory, files)
    content["plot"] = _shipped_plot(result._plot)

    def write(table: pd.DataFrame, stem: str) -> dict[str, Any]:
        if csv:
            files[f"{stem}.csv"] = values.csv_bytes(table)
        return values.encode_table(table, f"{stem}.parquet", files)

    content["series"] = write(result.series, "series")
    content["tables"] = {
        name: write(table, f"tables/{quote(name, safe='')}")
        for name, table in result.tables.items()
    }
    return write_folder(path, "result", FORMAT_VERSION, content, files, last_copy=last_copy)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a saved result."""
    manifest, files = read_folder(path, "result", FORMAT_VERSION)
    try:
        return Result(
            **{name: values.decode(manifest[name], files) for name in _PLAIN_FIELDS},
            series=values.decode_table(manifest["series"], files),
            tables={name: values.decode_table(x, files) for name, x in manifest["tables"].items()},
            _predict=values.decode(manifest["theory"], files).copy,
            _plot=_shipped_plot(manifest.get("plot")),
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The manifest of {path} is damaged ({error!r}). Restore it.") from error


def _shipped_plot(plot: Any) -> str | None:
    """A saved file may name only our own figures: opening it must never import other code."""
    ours = isinstance(plot, str) and re.fullmatch(r"sojourn\.viz\.figures\.[a-z_.]+:plot\w*", plot)
    return plot if ours or plot is None else ""

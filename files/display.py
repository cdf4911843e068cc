"""A result as a heading and a table, for a terminal, a notebook and the command line."""

import html
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from ..specs.core.numbers import date_text, number, percent, rounded

if TYPE_CHECKING:
    from .result import Result

Rows = list[list[str]]  # the first is the header

_MOST_ROWS = 60
_MAIN_TABLES = {
    "backtest": "scores",
    "best-strategy": "strategies",
    "ensemble": "bands",
    "fit": "posterior",
    "sensitivity": "indices",
    "threshold": "points",
}


def main_table(result: "Result") -> pd.DataFrame:
    """What a single CSV file of the result should hold: of a run, its series."""
    name = _MAIN_TABLES.get(result.kind, result.kind)
    if result.backend is None and name in result.tables:
        return result.tables[name]
    return (
        next(iter(result.tables.values()), result.series) if result.series.empty else result.series
    )


def heading(result: "Result") -> str:
    """What was run, for how long, and with which seed."""
    facts = [result.model]
    if result.backend is not None and result.steps:
        facts.append(f"{result.steps} steps on {result.backend}, burn-in {result.burn_in}")
    if _own_rows(result) and result.kind == "scenarios":
        facts.append(f"{result.parameters['replicates']} replicates")
    elif _own_rows(result) and "runs" in result.tables:
        facts.append(f"{len(result.tables['runs']):,} runs")
    if "date" in result.series:
        facts.append(" to ".join(str(date_text(x)) for x in result.series["date"].iloc[[0, -1]]))
    if result.seed is not None:
        facts.append(f"seed {result.seed}")
    if result.frozen_at is not None:
        facts.append(f"frozen from step {result.frozen_at}")
    return "; ".join(facts)


def summary_rows(result: "Result", theory: Mapping[str, float]) -> Rows:
    """The summary beside the theory, or an experiment's own table."""
    if own := _own_rows(result):
        return own(result)
    rows = [["summary", "value", "theory"]]
    for name in {**result.summary, **theory}:
        rows.append([name, number(result.summary.get(name)), number(theory.get(name))])
    return rows if theory else [row[:2] for row in rows]


def as_text(result: "Result") -> str:
    """For `repr`. The theory is left out, since it may take long to work out."""
    rows = _shortened(summary_rows(result, {}))
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ["  ".join([x.ljust(first), *map(str.rjust, row, others)]).rstrip() for x, *row in rows]
    return "\n".join([f"Result of {heading(result)}", *lines, _contents(result)]).rstrip()


def as_html(result: "Result") -> str:
    """The same for a notebook."""

    def line(cells: list[str], tag: str) -> str:
        sides = ["left", *["right"] * (len(cells) - 1)]
        each = zip(map(html.escape, cells), sides, strict=True)
        return "".join(f'<{tag} style="text-align: {side}">{x}</{tag}>' for x, side in each)

    header, *rows = _shortened(summary_rows(result, {}))
    body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in rows)
    return (
        f"<div><p><b>{html.escape(heading(result))}</b></p>"
        f"<table><thead><tr>{line(header, 'th')}</tr></thead><tbody>{body}</tbody></table>"
        f"<p><small>{html.escape(_contents(result))}</small></p></div>"
    )


def _shortened(rows: Rows) -> Rows:
    more = [f"… and {len(rows) - _MOST_ROWS:,} more", *[""] * (len(rows[0]) - 1)]
    return rows if len(rows) <= _MOST_ROWS + 1 else [*rows[:_MOST_ROWS], more]


def _contents(result: "Result") -> str:
    parts = [f"series: {len(result.series):,} rows"] * (not result.series.empty)
    parts += [f"tables: {', '.join(result.tables)}"] * bool(result.tables)
    return "; ".join(parts)


def _own_rows(result: "Result") -> Callable[["Result"], Rows] | None:
    """A user's model may have an experiment's name, but only a run has a backend."""
    own = {"ensemble": _ensemble, "scenarios": _scenarios, "sensitivity": _sensitivity}
    own |= {"forecast": _forecast} | ({"fit": _chains} if "chains" in result.tables else {})
    return own.get(result.kind) if result.backend is None else None


def _ensemble(result: "Result") -> Rows:
    count, modes = len(result.tables["runs"]), result.tables["modes"]
    rows = [["outcome", "mean", "5%", "median", "95%", "runs"]]
    for name, *values, runs in result.tables["outcomes"].itertuples(index=False):
        groups = modes[modes["outcome"] == name].itertuples()
        notes = [f"{percent(x.share)} near {rounded(x.median)}" for x in groups]
        notes += [f"undefined in {count - runs:,}"] * (runs < count)
        rows.append([name, *(rounded(x, 4) if runs else "" for x in values), ", ".join(notes)])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def _scenarios(result: "Result") -> Rows:
    settings = result.parameters
    rows = [["scenario", settings["outcome"], "averted", "99% interval", "share"]]
    for name, *values, share in result.tables["scenarios"].itertuples(index=False):
        mean, averted, low, high = (rounded(x, 4).replace(",", "") for x in values)
        change = [averted, f"{low} to {high}", f"{share:.1%}"]
        rows.append([name, mean, *([""] * 3 if name == settings["baseline"] else change)])
    return rows


def _sensitivity(result: "Result") -> Rows:
    def cells(value: float, low: float, high: float) -> list[str]:
        return ["", ""] if math.isnan(value) else [f"{value:z.3f}", f"{low:z.3f} to {high:z.3f}"]

    outcome = f"variance of {result.parameters['outcome']}"
    rows = [[outcome, "first order", "95% interval", "total", "95% interval"]]
    for name, *found in result.tables["indices"].itertuples(index=False):
        rows.append([name, *cells(*found[:3]), *cells(*found[3:])])
    chance = (result.summary[f"chance{end}"] for end in ("", "_low", "_high"))
    return [*rows, ["chance alone", "", "", *cells(*chance)]]


def _chains(result: "Result") -> Rows:
    summary, rows = result.summary, [["parameter", "median", "95% interval", "R-hat", "ESS"]]
    for name in result.tables["posterior"]:
        middle, low, high = (rounded(summary[name + end]) for end in ("", "_low", "_high"))
        diagnostics = f"{summary[f'{name}_r_hat']:.3f}", f"{summary[f'{name}_ess']:,.0f}"
        rows.append([name, middle, f"{low} to {high}", *diagnostics])
    if "r0" in summary and "r0" not in result.tables["posterior"]:
        middle, low, high = (rounded(summary["r0" + end]) for end in ("", "_low", "_high"))
        rows.append(["r0", middle, f"{low} to {high}", "", ""])
    facts = {"converged": "yes" if summary["converged"] else "NO"}
    facts |= {name: rounded(summary[name], 2) for name in ("goodness_of_fit", "particles", "runs")}
    return [*rows, [""] * 5, *([name, text, "", "", ""] for name, text in facts.items())]


def _forecast(result: "Result") -> Rows:
    bands = result.tables["bands"].query("horizon > 0")
    dated = "date" in bands and bands["date"].notna().all()
    rows = [["reported", "ahead", "ending" if dated else "step", "median", "50%", "95%"]]
    for (name, horizon), band in bands.groupby(["name", "horizon"], sort=False):
        at = band.set_index("quantile")["value"].map(rounded)
        end = date_text(band["date"].iloc[0]) if dated else band["step"].iloc[0]
        spans = (f"{at[low]} to {at[high]}" for low, high in ((0.25, 0.75), (0.025, 0.975)))
        rows.append([str(name), str(horizon), str(end), at[0.5], *spans])
    return rows

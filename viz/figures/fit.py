"""The pictures of a fit, a forecast and a backtest."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.posterior import MISFIT
from ...experiments.comparisons.periods import Period
from ...files.result import Result
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.numbers import percent, rounded
from ...specs.timeline.changes import as_changes
from ...specs.timeline.moments import as_date, step_of
from .bands import histogram_edges
from .results import title
from .style import COLOURS, GREY, literal, panels
from .time_axis import mark_time, show_dates

_MOST_SERIES = 9  # panels; others are drawn when they are named
_BANDS = ((0.025, 0.975, 0.18), (0.25, 0.75, 0.35))


def plot(result: Result, series: Sequence[str] = ()) -> Figure:
    """Fitted runs over the data, and each parameter's posterior."""
    names, priors = _names(result, series), result.parameters["priors"]
    figure, axes = _grid(len(names) + len(priors))
    exact = result.parameters.get("method") == "likelihood"
    label, observed = "fitted runs" if exact else "nearest runs", result.tables["observed"]
    for panel, name in zip(axes, names, strict=False):
        data, runs = (x[x["name"] == name] for x in (observed, result.tables["simulated"]))
        if data["step"].isna().all():
            panel.hist(runs["value"], 20, color=COLOURS[5], label=label)
            panel.axvline(data["value"].iloc[0], color="black", label="observed")
            panel.set(xlabel=literal(name), ylabel="runs")
        else:
            curves = runs.pivot_table("value", index="step", columns="run")
            panel.plot(curves, color=COLOURS[5], alpha=0.15, linewidth=0.6)
            panel.plot([], [], color=COLOURS[5], label=label)
            _draw_observed(panel, result, name)
        if panel is axes[0]:
            panel.legend()
    for panel, (name, prior) in zip(axes[len(names) :], priors.items(), strict=True):
        samples = result.tables["posterior"][name].to_numpy(float)
        panel.hist(samples, histogram_edges(samples, 25), color=COLOURS[0])
        low, middle, high = (result.summary[name + end] for end in ("_low", "", "_high"))
        panel.axvspan(low, high, color=COLOURS[1], alpha=0.2, linewidth=0, zorder=0)
        panel.set(xlabel=literal(name), ylabel="posterior samples")
        if isinstance(prior, tuple | list):  # its bounds show if the samples come near them
            margin = np.ptp(samples) or prior[1] - prior[0]
            panel.set_xlim(
                max(prior[0], samples.min() - margin), min(prior[1], samples.max() + margin)
            )
            panel.set_xlabel(f"{literal(name)}\nprior: {rounded(prior[0])} to {rounded(prior[1])}")
        panel.set_title(f"{rounded(middle)} (95%: {rounded(low)} to {rounded(high)})", fontsize=11)
        panel.locator_params(axis="x", nbins=4)
    warning = ""
    if not result.summary.get("converged", 1):
        warning = ": the chains have not converged"
    elif result.summary["goodness_of_fit"] < MISFIT:
        warning = ": no run resembles the data; this is no posterior"
        warning = ": the model does not describe the data" if exact else warning
    figure.suptitle(title(result) + warning)
    return figure


def plot_forecast(result: Result, series: Sequence[str] = ()) -> Figure:
    """The data, the fitted counts behind them, and the forecast's bands ahead."""
    names, bands = _names(result, series), result.tables["bands"]
    names = [name for name in names if name in set(bands["name"])]
    figure, axes = _grid(len(names), 2)
    for panel, name in zip(axes, names, strict=True):
        own = bands[bands["name"] == name]
        curves = own.pivot(index="step", columns="quantile", values="value")
        now = own.loc[own["horizon"] == 0, "step"].max()
        past, future = curves.loc[:now], curves.loc[now:]
        style = {"color": GREY, "alpha": 0.18, "linewidth": 0, "label": "fitted, 95%"}
        panel.fill_between(past.index, past[0.025], past[0.975], **style)
        for low, high, alpha in _BANDS:
            style = {"color": COLOURS[0], "alpha": alpha, "linewidth": 0}
            label = f"forecast, {high - low:.0%}"
            panel.fill_between(future.index, future[low], future[high], label=label, **style)
        line = {"color": COLOURS[0], "marker": "o", "markersize": 4, "markevery": slice(1, None)}
        panel.plot(future[0.5], label="forecast, median", **line)
        panel.axvline(now, color=GREY, linestyle=":", linewidth=1)
        mark_time(panel, _with_timed_changes(result, curves.index[-1]), named=panel is axes[0])
        _draw_observed(panel, result, name)
    axes[0].legend(fontsize=9 if len(axes) > 1 else None)
    doubt = result.parameters["forecast"]["doubt"]
    figure.suptitle(f"Forecast from {title(result)}" + (f": {doubt}" if doubt else ""))
    return figure


def plot_backtest(result: Result, series: Sequence[str] = ()) -> Figure:
    """Each origin's forecast over the data, and the scores by horizon."""
    names, scores = _names(result, series), result.tables["scores"]
    figure, axes = _grid(len(names) + 1)
    for panel, name in zip(axes, names, strict=False):
        for place, (_, rows) in enumerate(scores[scores["name"] == name].groupby("origin")):
            colour, label = COLOURS[place % 4], None if place else "forecasts, 95%"
            errors = [rows["median"] - rows["low"], rows["high"] - rows["median"]]
            style = {"color": colour, "marker": "o", "markersize": 3, "elinewidth": 4, "alpha": 0.5}
            panel.errorbar(rows["step"], rows["median"], errors, label=label, **style)
        _draw_observed(panel, result, name)
        # A forecast from the first few counts may reach far beyond all that came.
        highest = result.tables["observed"].query("name == @name")["value"].max()
        if panel.get_ylim()[1] > 3 * highest > 0:
            panel.set_ylim(top=3 * highest)
    axes[0].legend(loc="upper left")
    by_horizon = scores.groupby("horizon")[["wis", "baseline_wis"]].mean()
    for shift, column, label in ((-0.2, "wis", "model"), (0.2, "baseline_wis", "flat baseline")):
        colour = COLOURS[0] if column == "wis" else GREY
        axes[-1].bar(by_horizon.index + shift, by_horizon[column], 0.4, color=colour, label=label)
    axes[-1].set(xlabel="periods ahead", ylabel="weighted interval score (lower is better)")
    axes[-1].locator_params(axis="x", integer=True)
    axes[-1].legend()
    summary = result.summary
    figure.suptitle(
        f"Backtest of {title(result)}: {summary['relative_wis']:.2f} times the baseline's score; "
        f"95% intervals cover {percent(summary['coverage_95'])}"
    )
    return figure


def _with_timed_changes(result: Result, last: int) -> Result:
    """For `mark_time`: the changes and moves whose steps are the same in every future."""
    given, episodes = result.parameters, []

    def step(moment: Any) -> float:
        moment = given.get(moment) if isinstance(moment, str) else moment
        if isinstance(moment, datetime.date):
            return step_of(moment, as_date(given["start_date"]), float(given.get("step_days", 1)))
        return math.nan if moment is None else float(moment)

    own = isinstance(given.get("changes"), list)  # and not a parameter of a user's model
    for place, entry in enumerate(as_changes(given["changes"]) if own else ()):
        began = step(entry.get("start"))
        ended = (
            began + step(entry["lasting"]) if "lasting" in entry else step(entry.get("stop", last))
        )
        if began < last and not math.isnan(ended):
            episodes.append((place, max(began, 0), min(ended, last)))
    table = pd.DataFrame(episodes, columns=["change", "began", "ended"])
    return replace(result, steps=last, tables={"changes": table} if episodes else {})


def _names(result: Result, wanted: Sequence[str]) -> list[str]:
    known = list(result.tables["observed"]["name"].unique())
    for name in wanted:
        if name not in known:
            raise InputError(f"{brief(name)} was not observed. {suggest(name, known)}")
    return list(wanted) or known[:_MOST_SERIES]


def _grid(count: int, widest: int = 3) -> tuple[Figure, list[Any]]:
    columns = 2 if count == 4 else min(count, widest)
    figure, axes = panels(
        math.ceil(count / columns), columns, size=(8, 4.6) if count == 1 else None
    )
    for panel in axes[count:]:
        panel.remove()
    return figure, axes[:count]


def _draw_observed(panel: Any, result: Result, name: str) -> None:
    """The counts, at the ends of their periods, with the labels of both axes."""
    observed, periods = result.tables["observed"], result.tables.get("periods")
    data, calendar, label = observed[observed["name"] == name], result.parameters, literal(name)
    panel.plot(data["step"], data["value"], "k.", markersize=5, label="observed", zorder=5)
    if periods is not None:
        column, *period = periods.set_index("name").loc[name, ["column", *Period._fields]]
        length = Period(*period)
        if column == "incidence" or column.startswith("new_"):
            label += f" per {str(length).removeprefix('1 ')}".replace("per 7 days", "per week")
        if "start_date" not in calendar and "date" in data and data["date"].notna().all():
            step, date = data[["step", "date"]].iloc[0]  # a step is a period
            start = date - pd.Timedelta(days=step * length.usual_days)
            calendar = {"start_date": start, "step_days": length.usual_days}
    panel.set_ylabel(label)
    if np.all(data["value"] >= 0):
        panel.set_ylim(bottom=0)
    show_dates(panel, calendar)
    if "start_date" in calendar and panel.get_position().width < 0.3:
        panel.tick_params(axis="x", labelsize=7)  # or the dates of a few weeks would overlap

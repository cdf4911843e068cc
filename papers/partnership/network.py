"""Figs. 1 and 2: the structure of the potential-partnership network."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.estimates import Estimate, means_and_errors
from ...files.result import Result
from ...specs.partnership import KINDS, expected_degrees
from ...viz.figures.style import COLOURS, GREY, dots, panels
from ..evidence import Claim, Effort, Exhibit

N = 1000
THRESHOLDS = [0.2, 0.5, 0.7, 0.9]
DISORDER = "disorder c/N"
KIND_NAMES = ("both attractive (aa)", "one attractive (au)", "neither attractive (uu)")


def link_shares(result: Result) -> dict[str, float]:
    """The shares of links that are aa, au and uu."""
    links = result.tables["links"].set_index("kind")["links"]
    return {f"{kind}_links": links[kind] / links.sum() for kind in KINDS}


def run_networks(effort: Effort) -> pd.DataFrame:
    """Networks alone, with no dynamics."""
    disorders = np.logspace(-2, 2, effort.pick(full=17, quick=5)).round(4)
    grid = {"threshold": THRESHOLDS, "disorder": disorders}
    replicates = effort.pick(full=6, quick=3)
    return effort.sweep(
        "partnership", grid, replicates=replicates, n=N, steps=0, measure=link_shares
    )


def by_replicate(runs: pd.DataFrame, threshold: float, column: str) -> pd.DataFrame:
    """One column at one threshold, with a row per replicate and a column per disorder."""
    chosen = runs[runs["threshold"] == threshold]
    return chosen.pivot_table(column, index="replicate", columns="disorder")


def describe_runs(runs: pd.DataFrame) -> str:
    """The start of a caption."""
    return f"N = {N}; means of {runs['replicate'].nunique()} runs, with one standard error."


def degrees(runs: pd.DataFrame) -> Exhibit:
    """Fig. 1."""
    sets = runs[["threshold", "disorder"]].itertuples(index=False)
    columns = ["degree_attractive", "degree_unattractive"]
    predicted = [f"{column}_theory" for column in columns]
    runs = runs.copy()
    runs[predicted] = [expected_degrees(N, *values) for values in sets]
    data = means_and_errors(runs, ["threshold", "disorder"], columns + predicted)

    figure, (axes,) = panels(size=(7.5, 4.8))
    curve = np.logspace(-2, 2, 200)
    for index, threshold in enumerate([0.2, 0.5, 0.9]):
        points = data[data["threshold"] == threshold]
        theory = np.array([expected_degrees(N, threshold, disorder) for disorder in curve])
        axes.plot(curve, theory / N, color=COLOURS[index], linewidth=1)
        for column, filled in zip(columns, (True, False), strict=True):
            values, errors = points[column] / N, points[f"{column}_error"] / N
            axes.errorbar(points["disorder"], values, errors, **dots(index, filled=filled))
        axes.text(100, threshold**2 + 0.03, f"r = {threshold}", color=COLOURS[index], ha="right")
    key = [
        Line2D([], [], **{**dots(0), "color": GREY, "markerfacecolor": GREY}, label="attractive"),
        Line2D([], [], **{**dots(0, filled=False), "color": GREY}, label="unattractive"),
        Line2D([], [], color=GREY, linewidth=1, label="eqs. 1 and 2"),
    ]
    axes.legend(handles=key, loc=(0.72, 0.48))
    axes.set(xscale="log", xlabel=DISORDER, ylabel="mean links per person, k/N")

    squares = ((runs[columns].to_numpy() - runs[predicted].to_numpy()) / N) ** 2
    misfit = np.sqrt(pd.Series(squares.mean(axis=1)).groupby(runs["replicate"]).mean())
    gap = by_replicate(runs, 0.5, columns[0]) - by_replicate(runs, 0.5, columns[1])
    claims = [
        Claim.near(
            "The network has r²N² links, whatever c is.",
            "Links ÷ r²N², over all runs",
            Estimate.of_mean(runs["links"] / (runs["threshold"] * N) ** 2),
            1,
            0.01,
        ),
        Claim.below(
            "Eqs. 1 and 2 agree excellently with the networks.",
            "Root-mean-square difference in k/N between one network and the equations",
            Estimate.of_mean(misfit),
            0.01,
        ),
        Claim.above(
            "The change between the two regimes lies between c/N = 0.1 and 10.",
            "Share of the gap between the two degrees that closes in that range, r = 0.5",
            Estimate.of_mean((gap[0.1] - gap[10.0]) / (0.5 * N)),
            0.5,
        ),
    ]
    title = "Fig. 1. Links of attractive and unattractive people"
    return Exhibit("fig1", title, describe_runs(runs), figure, data, claims)


def link_kinds(runs: pd.DataFrame) -> Exhibit:
    """Fig. 2."""
    columns = [f"{kind}_links" for kind in KINDS]
    data = means_and_errors(runs, ["threshold", "disorder"], columns)
    figure = draw_kinds(data, columns, "share of links")
    aa, au, uu = (by_replicate(runs, 0.2, column) for column in columns)
    high = [by_replicate(runs, 0.9, column) for column in columns]
    claims = [
        Claim.above(
            "At a small threshold, aa-links fall drastically with disorder.",
            "Fall in their share from c/N = 0.01 to 100, r = 0.2",
            Estimate.of_mean(aa[0.01] - aa[100.0]),
            0.5,
        ),
        Claim.above(
            "At a small threshold, uu-links rise steadily.",
            "Smallest rise in their share over a decade of c/N up to 10, r = 0.2",
            Estimate.of_mean(uu[[0.01, 0.1, 1.0, 10.0]].diff(axis=1).min(axis=1)),
        ),
        Claim.above(
            "At a small threshold, au-links pass through a maximum.",
            "Their share at c/N = 1 less the larger of those at 0.01 and 100, r = 0.2",
            Estimate.of_mean(au[1.0] - au[[0.01, 100.0]].max(axis=1)),
        ),
        Claim.above(
            "At a large threshold, aa-links are the commonest at every c.",
            "Smallest lead of their share over the other kinds, r = 0.9",
            Estimate.of_mean((high[0] - np.maximum(high[1], high[2])).min(axis=1)),
        ),
    ]
    caption = f"{describe_runs(runs)} Lines follow from eqs. 1 and 2; the paper draws none."
    return Exhibit("fig2", "Fig. 2. Kinds of link", caption, figure, data, claims)


def draw_kinds(data: pd.DataFrame, columns: list[str], label: str) -> Figure:
    """Measured shares of the three kinds against disorder, over the links' expected shares."""
    figure, axes = panels(2, 2, size=(9, 6.8), sharex=True, sharey=True)
    curve = np.geomspace(data["disorder"].min(), data["disorder"].max(), 200)
    for panel, threshold in zip(axes, THRESHOLDS, strict=True):
        points = data[data["threshold"] == threshold]
        # The chance that a link's end is attractive; the two ends are independent.
        end = np.array([expected_degrees(N, threshold, x)[0] for x in curve]) / (threshold * N)
        expected = (end**2, 2 * end * (1 - end), (1 - end) ** 2)
        for index, column in enumerate(columns):
            panel.plot(curve, expected[index], color=COLOURS[index], linewidth=1)
            values, errors = points[column], points[f"{column}_error"]
            panel.errorbar(
                points["disorder"], values, errors, label=KIND_NAMES[index], **dots(index)
            )
        panel.set(xscale="log", xlabel=DISORDER, ylabel=label, title=f"r = {threshold}")
        panel.label_outer()
    theory = Line2D([], [], color=GREY, linewidth=1, label="links, theory")
    figure.legend(handles=[*axes[0].containers, theory], loc="outside lower center", ncols=4)
    return figure

"""Figs. 1 and 2: the structure of the potential-partnership network."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.estimates import Estimate, means_and_errors
from ...analysis.sizes import bimodality
from ...files.result import Result
from ...kernels.couples.preferences import count_links
from ...models.partnership import Partnership, market_of
from ...specs.partnership import KINDS, expected_degrees
from ...viz.figures.style import COLOURS, GREY, dots, panels
from ..effort import Effort, shared
from ..evidence import Claim, Exhibit, for_each

N = 1000
THRESHOLDS = [0.2, 0.5, 0.7, 0.9]
DISORDER = "disorder c/N"
KIND_NAMES = ("both attractive (aa)", "one attractive (au)", "neither attractive (uu)")
_DEGREES = ["degree_attractive", "degree_unattractive"]


def link_shares(result: Result) -> dict[str, float]:
    """The shares of links that are aa, au and uu."""
    links = result.tables["links"].set_index("kind")["links"]
    return {f"{kind}_links": links[kind] / links.sum() for kind in KINDS}


@shared
def _networks(effort: Effort) -> pd.DataFrame:
    """Networks alone, with no dynamics."""
    disorders = np.logspace(-2, 2, effort.pick(full=17, quick=5)).round(4)
    grid = {"threshold": THRESHOLDS, "disorder": disorders}
    return effort.sweep("partnership", grid, replicates=6, n=N, steps=0, measure=link_shares)


def by_replicate(runs: pd.DataFrame, threshold: float, column: str) -> pd.DataFrame:
    """One column at one threshold, with a row per replicate and a column per disorder."""
    chosen = runs[runs["threshold"] == threshold]
    return chosen.pivot(index="replicate", columns="disorder", values=column)


def describe_runs(runs: pd.DataFrame) -> str:
    """The sizes, for a caption."""
    n, replicates = runs["n"].iloc[0], runs["replicate"].nunique()
    return f"N = {n:,}; means of {replicates} runs, with one standard error."


def degrees(effort: Effort) -> Exhibit:
    """Fig. 1."""
    runs = _networks(effort).copy()
    predicted = [f"{column}_theory" for column in _DEGREES]
    runs[predicted] = [expected_degrees(N, *x) for x in runs[["threshold", "disorder"]].to_numpy()]
    data = means_and_errors(runs, ["threshold", "disorder"], _DEGREES + predicted)

    squares = ((runs[_DEGREES].to_numpy() - runs[predicted].to_numpy()) / N) ** 2
    misfit = np.sqrt(pd.Series(squares.mean(axis=1)).groupby(runs["replicate"]).mean())
    gap = by_replicate(runs, 0.5, _DEGREES[0]) - by_replicate(runs, 0.5, _DEGREES[1])
    runs["ratio"] = runs["links"] / (runs["threshold"] * N) ** 2
    claims = [
        Claim.near(
            "The network has r²N² links, whatever c is.",
            "Links ÷ r²N², over all r",
            {
                label: Estimate.of_mean(runs.loc[chosen, "ratio"])
                for label, chosen in (
                    ("c/N < 1", runs["disorder"] < 1),
                    ("c/N ≥ 1", runs["disorder"] >= 1),
                )
            },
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
            "The change from shared to personal tastes lies between c/N = 0.1 and 10.",
            "Share of the gap between the two degrees that closes in that range, r = 0.5",
            Estimate.of_mean((gap[0.1] - gap[10.0]) / (0.5 * N)),
            0.5,
        ),
    ]
    caption = (
        "When tastes are shared, attractive people have all the links. Disorder evens them out. "
        + describe_runs(runs)
    )
    title = "Fig. 1. Links of attractive and unattractive people"
    return Exhibit(title, caption, partial(_draw_degrees, data), data, claims)


def _draw_degrees(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 4))
    curve = np.logspace(-2, 2, 200)
    for index, threshold in enumerate([0.2, 0.5, 0.9]):
        points = data[data["threshold"] == threshold]
        theory = np.array([expected_degrees(N, threshold, disorder) for disorder in curve])
        axes.plot(curve, theory / N, color=COLOURS[index], linewidth=1)
        for column, filled in zip(_DEGREES, (True, False), strict=True):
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
    return figure


def _men_degrees(result: Result) -> dict[str, np.ndarray]:
    """A result has only the mean degrees, so its network is built again from its seed."""
    model = Partnership(seed=result.seed, backend="numba", **result.parameters)
    return {"degrees": count_links(market_of(model))[0]}


def bimodal_degrees(effort: Effort) -> Exhibit:
    """The degree distribution, which the conclusion describes without a figure."""
    grid = {"disorder": [0.1, 1, 10]}
    runs = effort.sweep(
        "partnership", grid, replicates=6, n=N, threshold=0.5, steps=0, measure=_men_degrees
    )
    edges = np.arange(0, N / 2 + 6, 5)
    data = pd.concat(
        pd.DataFrame({"disorder": disorder, "low": edges[:-1], "high": edges[1:]}).assign(
            share=np.histogram(np.concatenate(list(part)), edges)[0] / (N * len(part))
        )
        for disorder, part in runs.groupby("disorder")["degrees"]
    )
    claim = Claim.above(
        "The degree distribution is bimodal.",
        "Widest empty stretch of degrees, as a share of the largest degree",
        for_each(
            runs[runs["disorder"] <= 1],
            "disorder",
            "c/N = {:g}",
            lambda part: Estimate.of_mean(part["degrees"].map(bimodality)),
        ),
        0.1,
    )
    caption = (
        "Unattractive people make up the left mode, and attractive people the right. The modes "
        f"merge as disorder grows. The men of 6 networks, with N = {N:,} and r = 0.5."
    )
    title = "The degrees are bimodal (in the text only)"
    return Exhibit(title, caption, partial(_draw_modes, data), data, [claim])


def _draw_modes(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 3.2))
    for index, (disorder, bins) in enumerate(data.groupby("disorder")):
        edges = [*bins["low"], bins["high"].iloc[-1]]
        look = {"fill": True, "alpha": 0.8, "color": COLOURS[index]}
        axes.stairs(bins["share"], edges, label=f"c/N = {disorder:g}", **look)
    axes.set(xlabel="links of a person, k", ylabel="share of people")
    figure.legend(loc="outside right upper")
    return figure


def link_kinds(effort: Effort) -> Exhibit:
    """Fig. 2."""
    runs, columns = _networks(effort), [f"{kind}_links" for kind in KINDS]
    data = means_and_errors(runs, ["threshold", "disorder"], columns)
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
    caption = (
        "Who has links with whom. The lines follow from eqs. 1 and 2; the paper draws none. "
        + describe_runs(runs)
    )
    draw = partial(draw_kinds, data, columns, "share of links")
    return Exhibit("Fig. 2. Kinds of link", caption, draw, data, claims)


def draw_kinds(data: pd.DataFrame, columns: list[str], label: str) -> Figure:
    """Measured shares of the three kinds against disorder, over the links' expected shares."""
    figure, axes = panels(1, 4, size=(10, 3.6), sharex=True, sharey=True)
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
                points["disorder"], values, errors, label=KIND_NAMES[index], **dots(index, size=4)
            )
        panel.set(xscale="log", xlabel=DISORDER, ylabel=label, title=f"r = {threshold}")
        panel.label_outer()
    theory = Line2D([], [], color=GREY, linewidth=1, label="links, theory")
    figure.legend(handles=[*axes[0].containers, theory], loc="outside lower center", ncols=4)
    return figure

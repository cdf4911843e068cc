"""The two limits between which recombination lies: a static network, and couples for life."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...files.result import Result
from ...specs.pair_sis import infection_lifetime
from ...viz.figures.style import COLOURS, THEORY, dots, panels
from ..effort import Effort
from ..evidence import RECONSTRUCTION, Claim, Exhibit, for_each

_RECOVERY = 0.02  # per step: so small that the network's steps hardly matter
_DEGREES = (4, 10, 100)
_FAST = 200  # r/γ


def static_network(effort: Effort) -> Exhibit:
    """SIS on a random network that never changes, beside couples that recombine very often."""
    n, replicates = effort.pick(full=(10_000, 8), quick=(2000, 4))
    ratios = effort.pick(full=[0.5, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4], quick=[0.8, 1.25, 2, 3, 4])
    grid = [{"degree": k, "transmission": x * _RECOVERY / k} for k in _DEGREES for x in ratios]
    disease = {"recovery": _RECOVERY, "immunity": False, "initial_infected": n // 10}
    runs = effort.sweep("network", grid, replicates=replicates, n=n, steps=5000, **disease)
    runs["ratio"] = np.repeat(ratios * len(_DEGREES), replicates)
    rates = {"infection_rate": [2, 3, 4]}
    couples = effort.sweep(
        "pair-sis", rates, replicates=replicates, n=n, recombination_rate=_FAST, steps=40
    )
    couples = couples.assign(ratio=couples["infection_rate"], degree=1)
    data = means_and_errors(pd.concat([runs, couples]), ["degree", "ratio"], ["prevalence"])

    dense = runs[runs["degree"] == _DEGREES[-1]]
    level = dense.pivot(index="replicate", columns="ratio", values="prevalence")
    ratio = "infectivity/γ = {:g}"
    claims = [
        Claim.below(
            "On a static network the infection disappears if its infectivity is below γ.",
            f"Prevalence at 0.8 γ, mean degree {_DEGREES[-1]}",
            Estimate.of_mean(level[0.8]),
            0.01,
        ),
        Claim.above(
            "Above γ it is endemic.",
            f"Prevalence at 1.25 γ, mean degree {_DEGREES[-1]}",
            Estimate.of_mean(level[1.25]),
            0.05,
        ),
        Claim.near(
            "Its level is 1 − γ/infectivity.",
            f"Prevalence less that, mean degree {_DEGREES[-1]}",
            {ratio.format(x): Estimate.of_mean(level[x] - 1 + 1 / x) for x in (2, 3, 4)},
            0,
            0.03,
            kind=RECONSTRUCTION,
        ),
        Claim.near(
            "Very frequent recombination sustains the level of a static, connected network.",
            f"Prevalence among couples at r/γ = {_FAST}, less that on the network",
            {
                ratio.format(x): Estimate.of_difference(part, level[x])
                for x, part in couples.groupby("ratio")["prevalence"]
            },
            0,
            0.03,
        ),
    ]
    caption = (
        "The paper's starting point. The infectivity is the infection rate along a link times the "
        "mean degree k. The mean-field curve needs a large k, so the claims are judged at "
        f"k = {_DEGREES[-1]}. N = {n:,}; means of {replicates} runs of 100/γ on the networks."
    )
    title = "The baseline: SIS on a static network (in the text only)"
    return Exhibit(title, caption, partial(_draw_static, data), data, claims)


def _draw_static(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 3.8))
    ratios = np.linspace(0.4, 4.1, 200)
    axes.plot(ratios, (1 - 1 / ratios).clip(0), color="black", label="mean field", **THEORY)
    for index, (degree, points) in enumerate(data.groupby("degree")):
        label = f"network, k = {degree:g}" if degree > 1 else f"couples, r/γ = {_FAST}"
        style = dots(index, filled=degree > 1, size=5 if degree > 1 else 10)
        values = points["ratio"], points["prevalence"], points["prevalence_error"]
        axes.errorbar(*values, label=label, **style)
    axes.set(xlabel="infectivity / γ", ylabel="endemic prevalence")
    axes.legend(loc="lower right")
    return figure


def _decay(result: Result) -> dict[str, object]:
    """The lifetime is from the ratio of successive prevalences, once the fast mode has gone."""
    prevalence = result.series["prevalence"].to_numpy()
    with np.errstate(divide="ignore"):
        measured = -1 / np.log(prevalence[3:].sum() / prevalence[2:-1].sum())
    return {"lifetime": measured, "course": prevalence[:31]}


def lifetime(effort: Effort) -> Exhibit:
    """How an infection dies out within couples that never part."""
    n, replicates = effort.pick(full=100_000, quick=40_000), 8
    runs = effort.sweep(
        "pair-sis",
        {"infection_rate": [1, 2, 5, 10]},
        replicates=replicates,
        n=n,
        recombination_rate=0,
        initial_prevalence=0.5,
        steps=200,
        measure=_decay,
    )
    runs["theory"] = [infection_lifetime(beta, 1) for beta in runs["infection_rate"]]
    data = means_and_errors(runs, ["infection_rate", "theory"], ["lifetime"])
    courses = {
        beta: np.mean(list(x), axis=0) for beta, x in runs.groupby("infection_rate")["course"]
    }
    rate = "β/γ = {:g}"
    claims = [
        Claim.above(
            "If couples last for ever, the infection disappears.",
            "Share of the runs that ended extinct",
            for_each(runs, "infection_rate", rate, lambda x: Estimate.of_share(x["extinct"])),
            0.5,
        ),
        Claim.near(
            "It lasts 1/|μ₊| within a couple, with 2μ₊ = √(β² + 6βγ + γ²) − β − 3γ.",
            "Measured lifetime ÷ that",
            for_each(
                runs,
                "infection_rate",
                rate,
                lambda x: Estimate.of_mean(x["lifetime"] / x["theory"]),
            ),
            1,
            0.05,
            kind=RECONSTRUCTION,
        ),
    ]
    caption = (
        "Without recombination, partners reinfect each other for a while, but sooner or later both "
        f"recover at once. N = {n:,}, half infected at the start; means of {replicates} runs."
    )
    title = "The infection's lifetime within a couple (in the text only)"
    return Exhibit(title, caption, partial(_draw_lifetime, data, courses), data, claims)


def _draw_lifetime(data: pd.DataFrame, courses: dict[float, np.ndarray]) -> Figure:
    figure, (decay, lifetimes) = panels(1, 2, size=(10, 3.6))
    for index, (beta, course) in enumerate(courses.items()):
        shown = np.where(course > 1e-4, course, np.nan)
        decay.semilogy(shown, label=f"β/γ = {beta:g}", **dots(index, joined=True, size=3))
    decay.set(xlabel="time γt", ylabel="prevalence")
    decay.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    betas = np.linspace(0, 10.5, 100)
    curve = [infection_lifetime(beta, 1) for beta in betas]
    lifetimes.plot(betas, curve, color=COLOURS[6], label="1/|μ₊|", **THEORY)
    values = data["infection_rate"], data["lifetime"], data["lifetime_error"]
    lifetimes.errorbar(*values, label="runs", **dots(0))
    lifetimes.set(xlabel="infection rate β/γ", ylabel="lifetime × γ", ylim=(0, None))
    lifetimes.legend()
    return figure

"""Fig. 2: whether it pays to prefer populous sites."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ...analysis import strategies
from ...analysis.estimates import Estimate
from ...viz.figures.best_strategy import GROWTH, mark_best
from ...viz.figures.style import dots
from ..effort import Effort
from ..evidence import Claim, Exhibit
from .growth import describe, explore, surface_panels


def cost(effort: Effort) -> Exhibit:
    """Fig. 2(a)."""
    rule = "Only a share s = 0.95 of the migrants arrives."
    return _extension(effort, "Fig. 2(a). Migration has a cost", rule, "a cost", survival=0.95)


def superlinear(effort: Effort) -> Exhibit:
    """Fig. 2(b)."""
    title = "Fig. 2(b). A superlinear preference"
    rule = "A site attracts by the square of its population (α = 2)."
    return _extension(effort, title, rule, "α = 2", sensitivity=2)


def sublinear(effort: Effort) -> Exhibit:
    """The case that the text mentions without a figure."""
    title = "A sublinear preference (in the text only)"
    rule = "A site attracts by the square root of its population (α = 0.5)."
    return _extension(effort, title, rule, "α = 0.5", favoured=True, sensitivity=0.5)


def _extension(
    effort: Effort, title: str, rule: str, case: str, favoured: bool = False, **parameters: float
) -> Exhibit:
    growths = explore(effort, 2, **parameters)
    data = strategies.compare(growths).reset_index()
    preferences = growths.index.get_level_values("preference")
    random = _held_out(growths[preferences == 0])
    cases = {"r ≥ 0.5": Estimate.of_mean(_held_out(growths[preferences >= 0.5]) - random)}
    if not favoured and (least := preferences[preferences > 0].min()) < 0.5:
        cases[f"r ≥ {least:g}"] = Estimate.of_mean(_held_out(growths[preferences > 0]) - random)
    claim = (Claim.above if favoured else Claim.below)(
        f"With {case}, {'preference is favoured' if favoured else 'the best r is 0'}.",
        "Growth of the best strategy with preference, less that of the best without. Each is "
        "picked on half of the realizations, and measured on the other half",
        cases,
    )
    caption = (
        f"{rule} Left: growth for each strategy, with black below the colour scale. Right: the "
        "best growth for each r, leaving out any r under which the population shrinks. "
        f"τ_c = 1. {describe(effort)}"
    )
    return Exhibit(title, caption, partial(_draw, data), data, [claim])


def _held_out(growths: pd.DataFrame) -> pd.Series:
    """The odd realizations of the strategy that is best in the even ones."""
    return growths.loc[strategies.winner(growths.iloc[:, ::2])].iloc[1::2]


def _draw(data: pd.DataFrame) -> Figure:
    figure, (surface, profile) = surface_panels(data)
    mark_best(surface, data)
    peaks = data.loc[data.groupby("preference")["log_growth"].idxmax()]
    shown = peaks[peaks["log_growth"] > 0]
    style = dots(0, joined=True)
    profile.errorbar(shown["preference"], shown["log_growth"], shown["shortfall_error"], **style)
    profile.set(xlabel="preference r", ylabel=f"{GROWTH}, at the best q", xlim=(-0.03, 1.03))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure

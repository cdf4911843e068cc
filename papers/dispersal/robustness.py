"""The text's closing remark: its results hold for other m₊, m₋ and p."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate
from ...viz.figures.style import GREY, dots, panels
from ..effort import Effort
from ..evidence import Claim, Exhibit
from .growth import peaks

# Each changes one of the paper's m₊ = 2, m₋ = 0.1 and p = 0.3.
_ENVIRONMENTS: dict[str, dict[str, Any]] = {
    "m₊ = 1.5": {"good_growth": 1.5},
    "m₊ = 4": {"good_growth": 4},
    "m₋ = 0.02": {"bad_growth": 0.02},
    "m₋ = 0.5": {"bad_growth": 0.5},
    "p = 0.1": {"bad_probability": 0.1},
    "p = 0.5": {"bad_probability": 0.5},
}
_PREFERENCE = 0.5


def other_environments(effort: Effort) -> Exhibit:
    """The three main results, in six other environments."""
    replicates, steps, points = effort.pick(full=(40, 10_000, 13), quick=(10, 2000, 7))
    mixing = np.geomspace(0.005, 0.5, points).round(5)

    def curves(preference: float = 0, **parameters: Any) -> pd.DataFrame:
        """A row per realization, and a column per rate, at the same φ for any preference."""
        runs = effort.sweep(
            "dispersal",
            {"migration": mixing / (1 - preference)},
            replicates=replicates,
            steps=steps,
            common_random_numbers=True,
            preference=preference,
            **parameters,
        )
        return runs.pivot(index="replicate", columns="migration", values="log_growth")

    def gain(**parameters: Any) -> Estimate:
        best = [curves(r, **parameters).max(axis=1) for r in (_PREFERENCE, 0)]
        return Estimate.of_mean(best[0] - best[1])

    def shift(**parameters: Any) -> Estimate:
        best = [peaks(curves(correlation_time=time, **parameters)) for time in (2, 0.5)]
        return Estimate.of_mean(np.log(best[0] / best[1]))

    gained = f"Growth at r = {_PREFERENCE} less that at r = 0, each at its best q"
    claims = [
        Claim.below(
            "For other m₊, m₋ and p too, the best φ falls as τ_c grows.",
            "Change in ln φ from τ_c = 0.5 to 2",
            {name: shift(**given) for name, given in _ENVIRONMENTS.items()},
        ),
        Claim.below(
            "There too, a cost makes preference a disadvantage.",
            gained,
            {name: gain(survival=0.95, **given) for name, given in _ENVIRONMENTS.items()},
        ),
        Claim.below(
            "There too, α = 2 makes preference a disadvantage.",
            gained,
            {name: gain(sensitivity=2, **given) for name, given in _ENVIRONMENTS.items()},
        ),
    ]
    data = pd.DataFrame(
        {"result": result, "environment": name, **vars(case)}
        for result, claim in zip(("τ_c from 0.5 to 2", "s = 0.95", "α = 2"), claims, strict=True)
        for name, case in claim.cases.items()
    )
    caption = (
        "Each row changes one of the paper's m₊ = 2, m₋ = 0.1 and p = 0.3. A result holds where "
        f"its point lies left of the line. 100 sites; {replicates} realizations of {steps:,} "
        "steps, with 99% intervals."
    )
    title = "Other environments (in the text only)"
    return Exhibit(title, caption, partial(_draw, data), data, claims)


def _draw(data: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 3, size=(10, 3.2), sharey=True)
    labels = ["change in ln of the best φ", *[f"log growth gained by r = {_PREFERENCE}"] * 2]
    for index, (result, rows) in enumerate(data.groupby("result", sort=False)):
        bars = rows["high"] - rows["value"]
        axes[index].errorbar(rows["value"], rows["environment"], xerr=bars, **dots(index))
        axes[index].axvline(0, color=GREY, linestyle=":")
        axes[index].set(title=result.replace("τ_c", "$τ_c$"), xlabel=labels[index])
        axes[index].locator_params(axis="x", nbins=4)
    axes[0].invert_yaxis()
    return figure

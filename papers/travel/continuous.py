"""The slides' SIR model in continuous time."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

from ...analysis.estimates import Estimate
from ...files.result import Result
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..effort import Effort
from ..evidence import Claim, Exhibit
from .world import RECOVERY, disease

_STEPS, _FIRST_SHARE = 120, 0.01
_EARLY = 10  # steps: one infectious period


def _infectious(result: Result) -> dict[str, np.ndarray]:
    counts = result.series["infectious"].reindex(range(_STEPS + 1), fill_value=0)
    return {"infectious": counts.to_numpy() / result.parameters["n"]}


def _equations(waning: float) -> np.ndarray:
    """I(t), from the equations as the slides print them."""
    beta = disease()["transmission"]

    def change(_: float, shares: np.ndarray) -> tuple[float, float, float]:
        s, i, r = shares
        return -beta * i * s + waning * r, beta * i * s - RECOVERY * i, RECOVERY * i - waning * r

    start, times = (1 - _FIRST_SHARE, _FIRST_SHARE, 0), np.arange(_STEPS + 1)
    return solve_ivp(change, (0, _STEPS), start, t_eval=times, rtol=1e-8, atol=1e-10).y[1]


def continuous_time(effort: Effort) -> Exhibit:
    """Runs of every single event, against the differential equations and their threshold."""
    n, replicates = effort.pick(full=(1_000_000, 12), quick=(200_000, 10))
    exact: dict[str, Any] = {"n": n, "substeps": np.inf, "initial_infected": int(_FIRST_SHARE * n)}
    sweep = partial(effort.sweep, "well-mixed", replicates=replicates, measure=_infectious, **exact)
    tables, misfits = [], {}
    for waning in (0, 0.02):
        runs = sweep(waning=waning, steps=_STEPS, **disease())
        courses, theory = np.stack(list(runs["infectious"])), _equations(waning)
        misfits[f"ρ = {waning}"] = Estimate.of_mean(np.sqrt(((courses - theory) ** 2).mean(axis=1)))
        columns = {"time": np.arange(_STEPS + 1), "runs": courses.mean(axis=0), "theory": theory}
        tables.append(pd.DataFrame({"waning": waning, **columns}))

    growths = {}
    for susceptible in (1, 0.5):
        for r0 in (0.7, 0.9, 1.1, 1.3):
            # The first cases are no longer susceptible.
            given = disease(r0 / (susceptible - _FIRST_SHARE))
            runs = sweep(steps=_EARLY, initial_immune=1 - susceptible, **given)
            growths[susceptible, r0] = np.log([x[_EARLY] / x[0] for x in runs["infectious"]])
    early = pd.DataFrame(
        [(*key, x.mean()) for key, x in growths.items()], columns=["not_immune", "r0", "growth"]
    )
    claims = [
        Claim.below(
            "A large population follows the differential equations.",
            "Root-mean-square gap between a run's I(t) and theirs",
            misfits,
            0.005,
        ),
        Claim.above(
            "The infectives grow at first if β S(0)/r > 1, and otherwise shrink.",
            "Change in ln I over one infectious period, with its sign reversed below 1",
            {
                f"S(0) ≈ {susceptible}, ratio {r0}": Estimate.of_mean(np.sign(r0 - 1) * growth)
                for (susceptible, r0), growth in growths.items()
                if r0 in (0.9, 1.1)
            },
        ),
    ]
    caption = (
        "Every infection and recovery is drawn at its own time. Left: R0 = 3, with immunity for "
        "life or lost at rate ρ. Right: whether the cases grow at first, with nobody or half of "
        f"the people immune. The slides' r is the recovery rate. N = {n:,}, a hundredth infected "
        f"at the start; means of {replicates} runs."
    )
    courses_shown = pd.concat(tables)
    data = pd.concat([courses_shown.assign(panel="course"), early.assign(panel="growth")])
    draw = partial(_draw, courses_shown, early)
    return Exhibit("SIR in continuous time", caption, draw, data, claims)


def _draw(courses: pd.DataFrame, early: pd.DataFrame) -> Figure:
    figure, (left, right) = panels(1, 2, size=(10, 3.6), width_ratios=[3, 2])
    for index, (waning, part) in enumerate(courses.groupby("waning")):
        left.plot(part["time"], part["theory"], color=COLOURS[index], **THEORY)
        shown = part.iloc[::4]
        left.plot(shown["time"], shown["runs"], label=f"ρ = {waning:g}", **dots(index, size=4))
    left.plot([], [], color=GREY, label="equations", **THEORY)
    left.set(xlabel="time", ylabel="share infectious, I")
    for index, (share, part) in enumerate(early.groupby("not_immune"), 2):
        right.plot(
            part["r0"], part["growth"], label=f"S(0) ≈ {share:g}", **dots(index, joined=True)
        )
    right.axhline(0, color=GREY, linestyle=":")
    right.axvline(1, color=GREY, linestyle=":")
    right.set(xlabel="β S(0)/r", ylabel="early change in ln I")
    left.legend()
    right.legend()
    return figure

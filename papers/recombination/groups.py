"""Our answer to the closing conjecture: less disconnected networks need less recombination.

Couples become closed groups of g people, all linked. Each link infects at rate β/(g − 1), so that
a larger group brings no more infectivity. In an exchange, two people of different groups swap
places. A link then breaks at the rate r, which is twice that at which a person moves. For g = 2
these are the rules of `pair-sis`.
"""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import brentq

from ...analysis.estimates import Estimate, means_and_errors
from ...files.saving.sweep_table import row_seed
from ...kernels.support.compiling import kernel
from ...kernels.support.draws import draw_below, draw_uniform
from ...models.engine.streams import lend_stream
from ...viz.figures.style import COLOURS, THEORY, dots, panels
from ..effort import Effort
from ..evidence import OURS, Claim, Exhibit

INFECTION_RATE = 2.0  # β/γ
_SIZES = (2, 3, 4, 6)
_ONSET = 0.05  # a prevalence that finite runs can tell from none


def critical_rate(size: int, beta: float = INFECTION_RATE) -> float:
    """The r/γ at which one case in a fresh group sends out one case before the group recovers."""
    infected = np.arange(1, size + 1)
    rising = beta * infected * (size - infected) / (size - 1)

    def excess(rate: float) -> float:
        falling = infected * (1 + rate / 2)
        outflow = np.diag(rising + falling) - np.diag(rising[:-1], 1) - np.diag(falling[1:], -1)
        return rate / 2 * np.linalg.solve(outflow, infected)[0] - 1

    return brentq(excess, 1e-9, 1e6)


@kernel
def _advance(
    infected: np.ndarray, size: int, beta: float, rate: float, events: int, stream: np.ndarray
) -> None:
    """Each event falls on a random person, and is a recovery, a contact or an exchange."""
    people, total = len(infected), 1 + beta + rate / 4
    for _ in range(events):
        person, event = np.int64(draw_below(stream, people)), total * draw_uniform(stream)
        first = person - person % size
        if event < 1:
            infected[person] = False
        elif event < 1 + beta:
            if infected[person]:
                offset = person + 1 + np.int64(draw_below(stream, size - 1))
                infected[first + offset % size] = True
        else:
            other = (first + size + np.int64(draw_below(stream, people - size))) % people
            infected[person], infected[other] = infected[other], infected[person]


def prevalence_in_groups(size: int, rate: float, people: int, steps: int, seed: int) -> float:
    """The mean over the second half of a run, from a tenth infected. Time is in units of 1/γ."""
    rng = np.random.Generator(np.random.SFC64(seed))
    infected, levels = rng.random(people) < 0.1, np.zeros(steps)
    events = rng.poisson(people * (1 + INFECTION_RATE + rate / 4), steps)
    with lend_stream(rng) as stream:
        for step in range(steps):
            _advance(infected, size, INFECTION_RATE, rate, events[step], stream)
            levels[step] = infected.mean()
            if not levels[step]:
                break
    return float(levels[steps // 2 :].mean())


def larger_groups(effort: Effort) -> Exhibit:
    """The endemic level against recombination, for groups of 2 to 6."""
    people, steps, replicates = effort.pick(full=(6000, 300, 6), quick=(2400, 140, 5))
    rates = np.geomspace(0.1, 6.4, effort.pick(full=19, quick=10))

    def levels(size: int, rate: float) -> list[float]:
        seeds = (row_seed(effort.seed, f"groups {size} {rate}", x) for x in range(replicates))
        return [prevalence_in_groups(size, float(rate), people, steps, seed) for seed in seeds]

    curves = {g: pd.DataFrame({rate: levels(g, rate) for rate in rates}) for g in _SIZES}
    onsets = pd.DataFrame({g: curve.apply(_onset, axis=1) for g, curve in curves.items()})
    runs = pd.concat(
        curve.melt(var_name="rate", value_name="prevalence").assign(size=g)
        for g, curve in curves.items()
    )
    data = means_and_errors(runs, ["size", "rate"], ["prevalence"])
    data["critical_rate"] = data["size"].map(critical_rate)
    data["onset"] = data["size"].map(onsets.mean())

    def near_threshold(share: float) -> dict[str, Estimate]:
        return {f"g = {g}": Estimate.of_mean(levels(g, share * critical_rate(g))) for g in _SIZES}

    claims = [
        Claim.below(
            "As the paper conjectures, less disconnected networks need less recombination.",
            f"Change in ln r at which the prevalence reaches {_ONSET}, from one size to the next",
            {
                f"g = {a} to {b}": Estimate.of_difference(np.log(onsets[b]), np.log(onsets[a]))
                for a, b in pairwise(_SIZES)
            },
            kind=OURS,
        ),
        Claim.below(
            "Below the rate at which a group passes on one case, the infection disappears.",
            "Prevalence at 0.7 times that rate",
            near_threshold(0.7),
            0.02,
            kind=OURS,
        ),
        Claim.above(
            "Above that rate it is endemic.",
            "Prevalence at 1.4 times that rate",
            near_threshold(1.4),
            0.02,
            kind=OURS,
        ),
    ]
    caption = (
        "The paper ends with a conjecture, which we test. Couples become closed groups of g "
        "people, who exchange members. A person's total infectivity stays at "
        f"β/γ = {INFECTION_RATE:g}, and r is still the rate at which a link breaks. Right: where "
        f"the prevalence reaches {_ONSET}, and the threshold that we derive from the rules. "
        f"N = {people:,}; means of {replicates} runs of {steps}/γ."
    )
    title = "Larger groups in place of couples (our figure)"
    return Exhibit(title, caption, partial(_draw, data), data, claims)


def _onset(levels: pd.Series) -> float:
    """The rate at which a replicate's prevalence last rises through `_ONSET`."""
    last = int(max(np.flatnonzero(levels < _ONSET), default=0))
    around = levels.iloc[last : last + 2]
    return float(np.exp(np.interp(_ONSET, around, np.log(around.index))))


def _draw(data: pd.DataFrame) -> Figure:
    figure, (levels, thresholds) = panels(1, 2, size=(10, 3.8), width_ratios=[3, 2])
    for index, (size, points) in enumerate(data.groupby("size")):
        values = points["rate"], points["prevalence"], points["prevalence_error"]
        levels.errorbar(*values, label=f"g = {size}", **dots(index, joined=True, size=4))
        thresholds.plot(size, points["onset"].iloc[0], **dots(index, size=7))
    levels.set(xscale="log", xlabel="recombination rate r/γ", ylabel="endemic prevalence")
    levels.legend(loc="upper left")
    sizes = range(2, 9)
    curve = [critical_rate(size) for size in sizes]
    thresholds.plot(sizes, curve, color=COLOURS[6], label="threshold", **THEORY)
    thresholds.set(xlabel="group size g", ylabel="recombination needed, r/γ", ylim=(0, None))
    thresholds.legend()
    return figure

"""Fig. 4: the picture in which a map is either synchronized or not. It is theory alone."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate
from ...specs.theory.synchrony import solve_two_state_equations, two_state_threshold
from ...viz.figures.style import COLOURS, GREY, panels
from ..effort import Effort
from ..evidence import RECONSTRUCTION, Claim, Exhibit

_GAMMAS = (0.1, 0.2, 0.4)
_A, _B, _GAMMA = 0.6, 0.1, 0.2
_SHARES = [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.96, 0.98, 0.99, 0.999]


def _unsynchronized(b: float, share: float) -> float:
    """In the long run, at this share of the critical rate."""
    rate = share * two_state_threshold(_A, b, _GAMMA)
    solution = solve_two_state_equations([1e6], a=_A, b=b, gamma=_GAMMA, recombination_rate=rate)
    return 1 - float(solution["synchronized"].iloc[0])


def two_states(effort: Effort) -> Exhibit:
    """Fig. 4, and the transition across its boundary. No run is made, so the effort is unused."""
    data = pd.DataFrame(
        [(b, x, _unsynchronized(b, x)) for b in (0.02, _B, 0.4) for x in [*_SHARES, 1.001, 1.2]],
        columns=["b", "share_of_critical_rate", "unsynchronized"],
    )
    level = data[data["b"] == _B].set_index("share_of_critical_rate")["unsynchronized"]
    claims = [
        Claim.above(
            "The two-state equations, as we reconstruct them, share the maps' abrupt drop.",
            f"Unsynchronized share at 0.9 r_c ÷ that at 0.5 r_c, b = {_B}, as for σ in Fig. 3",
            Estimate.exact(level[0.9] / level[0.5]),
            0.4,
            kind=RECONSTRUCTION,
        ),
        Claim.below(
            "Their transition is continuous, as the paper's transcritical bifurcation must be.",
            f"Unsynchronized share at 0.999 r_c, b = {_B}",
            Estimate.exact(level[0.999]),
            0.05,
            kind=RECONSTRUCTION,
        ),
    ]
    caption = (
        "A caricature in which a map is either in step with the rest or not. A mixed couple falls "
        "into step at rate a·r and out of it at rate γ, and a couple with neither in step falls "
        "into it at rate b·r. Left: all are in step above the curves, "
        f"r_c = γ (1 − b) / (a (1 + b)) with b = {_B}. Right: the transition at a = {_A} and "
        f"γ = {_GAMMA}. These are equations, and no agents are run."
    )
    return Exhibit("Fig. 4. The two-state picture", caption, partial(_draw, data), data, claims)


def _draw(data: pd.DataFrame) -> Figure:
    figure, (plane, transition) = panels(1, 2, size=(10, 3.8))
    smooth = np.geomspace(0.05, 1.05, 200)
    for index, gamma in enumerate(_GAMMAS):
        curve = [two_state_threshold(a, _B, gamma) for a in smooth]
        plane.plot(curve, smooth, color=COLOURS[index], label=f"γ = {gamma}")
    plane.set(xlabel="recombination rate r", ylabel="coupling strength a", xlim=(0, 1), ylim=(0, 1))
    for index, (b, part) in enumerate(data.groupby("b"), 3):
        values = part["share_of_critical_rate"], part["unsynchronized"]
        transition.plot(*values, color=COLOURS[index], label=f"b = {b}")
    transition.axvline(1, color=GREY, linestyle=":")
    transition.set(xlabel="recombination rate $r/r_c$", ylabel="share of maps out of step")
    plane.legend(loc="upper right")
    transition.legend(loc="lower left")
    return figure

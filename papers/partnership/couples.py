"""Fig. 4: the kinds of couple."""

from functools import partial

import numpy as np

from ...analysis.estimates import Estimate, means_and_errors
from ...specs.partnership import KINDS
from ..effort import Effort
from ..evidence import Claim, Exhibit, for_each
from .network import THRESHOLDS, by_replicate, describe_runs, draw_kinds
from .regimes import long_runs


def couple_kinds(effort: Effort) -> Exhibit:
    """Fig. 4."""
    runs = long_runs(effort)
    runs = runs[runs["threshold"].isin(THRESHOLDS)]
    data = means_and_errors(runs, ["threshold", "disorder"], KINDS)
    couples, links = (by_replicate(runs, 0.2, column) for column in ("au", "au_links"))
    small = runs[runs["disorder"] <= 0.003]
    smallest = runs[runs["disorder"] == runs["disorder"].min()]
    claims = [
        Claim.above(
            "At small c, au-couples are commoner than au-links.",
            "Share of au-couples less share of au-links, over c/N ≤ 0.003 and all four r",
            Estimate.of_mean((small["au"] - small["au_links"]).groupby(small["replicate"]).mean()),
        ),
        Claim.near(
            "At small c, au-couples are around 10% of all couples.",
            "Their share at c/N = 0.0003. The text does not say how small c is, and the figure "
            "shows how much that matters",
            for_each(smallest, "threshold", "r = {:g}", lambda x: Estimate.of_mean(x["au"])),
            0.1,
            0.05,
            chosen="c/N = 0.0003, after c/N = 0.01 had given far more than 10%.",
            needs_full_size=effort.quick,
        ),
        Claim.below(
            "The share of au-couples peaks at a smaller c than that of au-links.",
            "log₁₀ of the ratio of the two values of c, r = 0.2",
            Estimate.of_mean(np.log10(couples.idxmax(axis=1) / links.idxmax(axis=1))),
            needs_full_size=effort.quick,
        ),
    ]
    caption = (
        "Who is with whom. The lines are the shares of links, as in Fig. 2, so the gap from a "
        f"line to its markers is the work of the dynamics. {describe_runs(runs)} The runs are "
        "those of Fig. 3. The smallest c settle slowly, so their shares may still drift."
    )
    draw = partial(draw_kinds, data, list(KINDS), "share of couples")
    return Exhibit("Fig. 4. Kinds of couple", caption, draw, data, claims)

"""Whether the intervals of fits and forecasts cover the truth at their stated rates.

Each data set has its parameters drawn from the priors, so an exact posterior covers at exactly
those rates. A count of hits misses its target if it lies outside the binomial's 99.9% interval.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from timing import Figure

import sojourn

SETS, KNOWN, AHEAD = 100, 8, 4
FIXED: dict[str, Any] = {"n": 20_000, "recovery": 0.2}
PRIORS = {
    "transmission": (0.3, 0.5),
    "reporting": (0.1, 0.6),
    "noise": (0.05, 0.4),
    "initial_infected": (5, 50),
}


def ranks(number: int, method: str, samples: int = 1000, **options: Any) -> dict[str, float]:
    """Where the truth of one synthetic data set falls among the samples, from 0 to 1."""
    rng = np.random.default_rng(number)
    truth = {name: rng.uniform(*ends) for name, ends in PRIORS.items()}
    truth["initial_infected"] = int(rng.integers(5, 51))
    own = {name: truth[name] for name in ("transmission", "initial_infected")}
    run = sojourn.run("well-mixed", steps=7 * (KNOWN + AHEAD), seed=number, **own, **FIXED)
    cases, shape = run.series["incidence"].to_numpy()[1:].reshape(-1, 7), truth["noise"] ** -2
    seen = rng.negative_binomial(shape, shape / (shape + cases.sum(axis=1) * truth["reporting"]))
    observed = {
        "incidence": pd.Series(seen[:KNOWN], pd.date_range("2024-01-07", periods=KNOWN, freq="7D"))
    }
    options |= {"method": method, "step_days": 1, "seed": number, **FIXED}
    fitted = sojourn.fit("well-mixed", PRIORS, observed=observed, **options)
    futures = sojourn.forecast(fitted, AHEAD, samples=samples, seed=number).tables["samples"]
    pairs = {name: (fitted.tables["posterior"][name], truth[name]) for name in PRIORS}
    for week, drawn in futures.groupby("horizon")["value"]:
        pairs[f"week {week}"] = drawn, seen[KNOWN + week - 1]
    # Ties are broken at random, or whole numbers would be covered too often.
    found = {k: np.mean(x < y) + rng.random() * np.mean(x == y) for k, (x, y) in pairs.items()}
    return found | {"converged": fitted.summary.get("converged", np.nan)}


def figures() -> Iterator[Figure]:
    """Both methods at their defaults, on the same data."""
    for method in ("likelihood", "abc"):
        table = pd.DataFrame([ranks(number, method) for number in range(SETS)])
        if (converged := table.pop("converged")).notna().all():
            yield Figure(
                f"`{method}`, converged fits", f"{converged.sum():.0f} of {SETS}", "none", True
            )
        for share in (0.5, 0.95):
            hits = (abs(table - 0.5) <= share / 2).sum()
            low, high = stats.binom.interval(0.999, SETS, share)
            for what, part in (
                ("parameters", hits[list(PRIORS)]),
                ("weeks ahead", hits.drop(list(PRIORS))),
            ):
                yield Figure(
                    f"`{method}`, truths in the {share:.0%} interval, 4 {what}",
                    f"{', '.join(map(str, part))} of {SETS}",
                    f"{low:.0f} to {high:.0f}",
                    part.between(low, high).all(),
                )

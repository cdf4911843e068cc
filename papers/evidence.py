"""Figures, claims, and the rule that turns a measurement into a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd
from loky import cpu_count
from matplotlib.figure import Figure

from ..analysis.estimates import Estimate
from ..experiments.running.points import Grid
from ..experiments.running.settling import transients_expected
from ..experiments.sweep import sweep
from ..specs.core.settings import seed_or_fresh
from ..specs.options.sweeps import SweepSettings

T = TypeVar("T")

VERDICTS = AGREES, DIFFERS, INCONCLUSIVE = ("agrees", "differs", "inconclusive at this size")


@dataclass(frozen=True)
class Effort:
    """How much to run. Quick and full reports share all code but the sizes that `pick` chooses.

    Attributes:
        iceland: The user's file of Iceland's measles, which we cannot ship.
    """

    quick: bool
    seed: int
    workers: int
    iceland: str | None = None

    @classmethod
    def checked(
        cls, quick: bool, seed: int | None, workers: int | None, iceland: str | None = None
    ) -> "Effort":
        """From a user's values; by default with a worker per core."""
        how = SweepSettings.checked({"workers": cpu_count() if workers is None else workers})
        return cls(quick, seed_or_fresh(seed), how.workers, iceland)

    def pick(self, *, full: T, quick: T) -> T:
        """The size for this report."""
        return quick if self.quick else full

    @property
    def engine(self) -> dict[str, Any]:
        """The seed and the workers, as an experiment takes them."""
        return {"seed": self.seed, "workers": self.workers}

    def sweep(self, model: Any, grid: Grid | None = None, **options: Any) -> pd.DataFrame:
        """`sojourn.sweep`, with this report's seed and workers."""
        with transients_expected():  # the figures cross critical points
            return sweep(model, grid, errors="raise", **self.engine, **options)


@dataclass(frozen=True)
class Claim:
    """A paper's statement, as a range in which a measured number must lie.

    The verdict is "agrees" if our interval lies within the range, "differs" if it lies wholly
    outside, and otherwise "inconclusive at this size".

    Attributes:
        statement: What the paper says, in our words.
        measured: What the number is.
        paper: The paper's value, and so the range, in words.
        conclusive: False where runs of this size are biased, which no interval shows.
    """

    statement: str
    measured: str
    ours: Estimate
    paper: str
    low: float = -math.inf
    high: float = math.inf
    conclusive: bool = True

    @classmethod
    def near(
        cls, statement: str, measured: str, ours: Estimate, value: float, margin: float
    ) -> "Claim":
        """The number is `value`, to the precision with which the paper states it."""
        paper = f"{value:.4g} ± {margin:.2g}"
        return cls(statement, measured, ours, paper, value - margin, value + margin)

    @classmethod
    def above(cls, statement: str, measured: str, ours: Estimate, bound: float = 0) -> "Claim":
        """The number exceeds `bound`."""
        return cls(statement, measured, ours, f"> {bound:g}", low=math.nextafter(bound, math.inf))

    @classmethod
    def below(cls, statement: str, measured: str, ours: Estimate, bound: float = 0) -> "Claim":
        """The number is less than `bound`."""
        return cls(statement, measured, ours, f"< {bound:g}", high=math.nextafter(bound, -math.inf))

    def only_if(self, large_enough: bool) -> "Claim":
        """The claim, left open unless the runs were large enough to judge it."""
        return replace(self, conclusive=self.conclusive and large_enough)

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        if self.conclusive and self.low <= self.ours.low and self.ours.high <= self.high:
            return AGREES
        if self.conclusive and (self.ours.high < self.low or self.ours.low > self.high):
            return DIFFERS
        return INCONCLUSIVE


@dataclass(frozen=True)
class Exhibit:
    """A figure, the data behind it, and the claims that it bears on.

    Attributes:
        name: The stem of its PNG and CSV files.
        caption: What was run, with sizes, and how to read the figure.
    """

    name: str
    title: str
    caption: str
    figure: Figure
    data: pd.DataFrame
    claims: Sequence[Claim] = ()

"""Figures, claims, and the rule that turns a measurement into a verdict."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..analysis.estimates import Estimate

AGREES, DIFFERS, INCONCLUSIVE = "agrees", "differs", "inconclusive at this size"
NOT_RUN = "not run"
VERDICTS = AGREES, DIFFERS, INCONCLUSIVE, NOT_RUN
# Only the first kind counts as reproducing a paper.
KINDS = PAPER, RECONSTRUCTION, OURS = "paper", "reconstruction", "ours"

Measured = Estimate | Mapping[str, Estimate]


@dataclass(frozen=True)
class Claim:
    """A statement, as a range in which a measured number must lie.

    A case agrees if its interval lies within the range, differs if it lies wholly outside, and
    is otherwise inconclusive. The claim has the verdict of its worst case, so that trying one
    statement at more parameters makes it harder to pass, and never adds to the count.

    Attributes:
        statement: What is claimed, in our words.
        measured: What the number is.
        cases: The number, by the parameters at which it was measured.
        expected: The range, in words.
        kind: Whose statement it is: the paper's, our reconstruction of something that our copy
            has lost, or our own.
        chosen: What in the test was chosen after seeing results, if anything.
        needs_full_size: True in a quick report whose runs cannot judge the claim.
    """

    statement: str
    measured: str
    cases: Mapping[str, Estimate]
    expected: str
    low: float = -math.inf
    high: float = math.inf
    kind: str = PAPER
    chosen: str = ""
    needs_full_size: bool = False

    @classmethod
    def near(
        cls,
        statement: str,
        measured: str,
        ours: Measured,
        value: float,
        margin: float,
        **marks: Any,
    ) -> "Claim":
        """The number is `value`, to within `margin`."""
        expected = f"{value:.4g} ± {margin:.2g}"
        low, high = value - margin, value + margin
        return cls(statement, measured, _cases(ours), expected, low, high, **marks)

    @classmethod
    def above(
        cls, statement: str, measured: str, ours: Measured, bound: float = 0, **marks: Any
    ) -> "Claim":
        """The number exceeds `bound`."""
        low = math.nextafter(bound, math.inf)
        return cls(statement, measured, _cases(ours), f"> {bound:g}", low=low, **marks)

    @classmethod
    def below(
        cls, statement: str, measured: str, ours: Measured, bound: float = 0, **marks: Any
    ) -> "Claim":
        """The number is less than `bound`."""
        high = math.nextafter(bound, -math.inf)
        return cls(statement, measured, _cases(ours), f"< {bound:g}", high=high, **marks)

    def judge(self, case: Estimate) -> str:
        """The verdict on one case."""
        if self.needs_full_size:
            return NOT_RUN
        if self.low <= case.low and case.high <= self.high:
            return AGREES
        return DIFFERS if case.high < self.low or case.low > self.high else INCONCLUSIVE

    @property
    def ours(self) -> Estimate:
        """The case that decides: of those with the worst verdict, the least within the range."""

        def standing(case: Estimate) -> tuple[int, float]:
            rank = (DIFFERS, INCONCLUSIVE, AGREES, NOT_RUN).index(self.judge(case))
            return rank, min(case.value - self.low, self.high - case.value)

        return min(self.cases.values(), key=standing)

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        return self.judge(self.ours)


def _cases(ours: Measured) -> dict[str, Estimate]:
    return {"": ours} if isinstance(ours, Estimate) else dict(ours)


def for_each(
    runs: pd.DataFrame, column: str, label: str, estimate: Callable[[pd.DataFrame], Estimate]
) -> dict[str, Estimate]:
    """A case for each value of a column. `label` formats the value, as in "r = {:g}"."""
    return {label.format(value): estimate(part) for value, part in runs.groupby(column)}


@dataclass(frozen=True)
class Exhibit:
    """A figure, the data behind it, and the claims that it bears on.

    Attributes:
        caption: How to read the figure, and what was run.
        draw: Makes the figure. The claims do not need it.
        cover: Draws the main panel alone on small axes, if this figure stands for its paper.
    """

    title: str
    caption: str
    draw: Callable[[], Figure]
    data: pd.DataFrame
    claims: Sequence[Claim] = ()
    cover: Callable[[Any], None] | None = None

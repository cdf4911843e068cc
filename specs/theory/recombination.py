"""What the models of recombining couples share: their source, and an even head count."""

from dataclasses import dataclass

from ..core.errors import InputError
from ..core.spec import Citation

# Partners are held as 32-bit numbers.
MOST_PEOPLE = 2_000_000_000
# Even numbers for the cross-check to draw from.
TRIAL_SIZES = [2, 4, 6, 10, 16, 30]


@dataclass(frozen=True)
class _Unsigned(Citation):
    """A text that names no authors, year or venue, and so is cited by what it says."""

    def __str__(self) -> str:
        return f"{self.title}."


RECOMBINING_COUPLES = _Unsigned(
    authors="",
    year=0,
    title="The paper whose abstract begins “We analyze the critical transitions (a) to endemic "
    "states in an SIS epidemiological model, and (b) to full synchronization in an ensemble of "
    "coupled chaotic maps”",
    venue="",
)


def require_even(n: int) -> None:
    """Refuse a head count that leaves someone without a partner."""
    if n % 2:
        raise InputError(
            f"n={n} is not allowed: everyone has one partner, so n must be even. "
            f"Use {n - 1} or {n + 1}."
        )

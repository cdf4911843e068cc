"""Whom a `Move` takes."""

from collections.abc import Sequence

import numpy as np

from ...specs.core.errors import InputError, brief, suggest


def check_states(source: str, target: str, states: Sequence[str]) -> None:
    """Refuse a move between states that the disease does not have."""
    for state in (source, target):
        if state not in states:
            raise InputError(
                f"In the Move from {brief(source)} to {brief(target)}, {brief(state)} is not a "
                f"state. {suggest(state, states)}"
            )


def number_to_move(available: int, count: int | None, share: float | None) -> int:
    """`count`, or the `share` of those available to the nearest person; all of them at most."""
    return min(round(available * (share or 0)) if count is None else count, available)


def draw_from_cells(rng: np.random.Generator, cells: np.ndarray, count: int) -> np.ndarray:
    """How many of a uniform sample of `count` people come from each of `cells`.

    NumPy's multivariate hypergeometric draw stops at 10⁹ people. Here everyone is taken with one
    chance, and the few who are then missing or in excess are picked at random. That is exact,
    since it treats all people alike.
    """
    people = cells.ravel()
    taken = rng.binomial(people, count / max(people.sum(), 1))
    missing = count - int(taken.sum())
    pool = people - taken if missing > 0 else taken
    picked = rng.choice(int(pool.sum()), abs(missing), replace=False)
    np.add.at(taken, np.searchsorted(pool.cumsum(), picked, side="right"), np.sign(missing))
    return taken.reshape(cells.shape)

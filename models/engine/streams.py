"""Hand a model's random generator to a kernel, and take back the generator and the rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...specs.core.errors import InputError, brief
from .rules import Rules

# A NaN that no arithmetic gives, which marks what a kernel has left unfilled.
_UNFILLED = np.uint64(0x7FF8_0000_DEAD_BEEF)


def require_sfc64(rng: Any) -> None:
    """Kernels and checkpoints know one generator."""
    if type(getattr(rng, "bit_generator", None)) is not np.random.SFC64:
        raise InputError(
            "model.rng has been replaced by a generator other than SFC64, which kernels and "
            "checkpoints need. To draw from another seed, call model.reset_rng(seed)."
        )


@contextmanager
def lend_stream(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The four words of an SFC64 generator. Within the block, draw from them or from `rng`."""
    position: Any = rng.bit_generator.state
    stream = position["state"]["state"]
    draws = stream[3]
    yield stream
    if stream[3] != draws:
        rng.bit_generator.state = position


def run_shipped_kernel(model: Rules[Any, Any], most: int) -> np.ndarray:
    """The rows of up to `most` steps."""
    rows = np.empty((most, len(model.spec.observables)))
    with lend_stream(model.rng) as stream:
        return rows[: model.run_kernel(stream, rows)]


def run_own_kernel(model: Rules[Any, Any], most: int) -> np.ndarray:
    """The same from a user's kernel, whose rows are checked."""
    marks = np.full((most, len(model.spec.observables)), _UNFILLED)
    with lend_stream(model.rng) as stream:
        made = model.run_kernel(stream, marks.view(float))
    kernel = f"{type(model).__name__}.run_kernel"
    if made is not None and not (isinstance(made, int | np.integer) and 1 <= made <= most):
        raise InputError(
            f"{kernel} returned {brief(made)}. It must return the steps that it made: from 1 to "
            f"len(rows), which was {most}."
        )
    if len(unfilled := np.argwhere(marks[:made] == _UNFILLED)):
        row, column = unfilled[0]
        raise InputError(
            f"{kernel} left rows[{row}, {column}] unfilled, which is the observable "
            f"{model.spec.observables[column].name!r}. Fill every column at every step."
        )
    return marks[:made].view(float)

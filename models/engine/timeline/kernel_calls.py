"""Call a kernel with values that vary by step, and stop it where a condition comes true."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..edits import copy_of
from .changer import Changer

_STEPS_PER_LOOK = 32  # the most that are made twice when a condition comes true
_MOST_COPIED = 1_000_000  # bytes of state; a larger one is stepped singly


def run_kernel_under_changes(
    changer: Changer,
    run_kernel: Callable[[Any, int], np.ndarray],
    most: int,
    varying: Mapping[str, np.ndarray],
) -> np.ndarray:
    """The rows of up to `most` steps, of which only the last may meet a condition.

    Kernels know nothing of conditions. If one comes true within a block of steps, the state and
    the generator are put back, and the block is made again up to there.
    """
    model = changer.model

    def call(steps: int) -> np.ndarray:
        model._varying = {name: values[:steps] for name, values in varying.items()}
        try:
            return run_kernel(model, steps)
        finally:
            del model._varying

    if most == 1 or not changer.episodes.conditions():
        return call(most)
    state, position = model._state, model.rng.bit_generator.state
    if sum(array.nbytes for array in state) > _MOST_COPIED:
        return call(1)
    before = copy_of(state)
    rows = call(min(most, _STEPS_PER_LOOK))
    as_recorded = rows.copy()
    if (carried := model._recorder.carried) is not None:
        as_recorded[0] += carried
    if (fired := changer.first_to_fire(as_recorded)) is None or fired == len(rows) - 1:
        return rows
    for array, saved in zip(state, before, strict=True):
        if array.flags.writeable:
            np.copyto(array, saved)
    model._state, model.rng.bit_generator.state = state, position
    return call(fired + 1)

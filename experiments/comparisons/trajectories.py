"""Find the first step and field at which two backends part, given the same seed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models.engine.base import Model, runner_of
from ..running.one_run import ModelClass

# The backends may add floating-point numbers in different orders.
_TOLERANCE = 1e-9

Fields = dict[str, Any]


@dataclass(frozen=True)
class Difference:
    """Where the backends first differ. `arguments` builds the model that shows it."""

    step: int
    field: str
    mesa: Any
    numba: Any
    arguments: dict[str, Any]

    def __str__(self) -> str:
        return f"at step {self.step} in {self.field}: {self.mesa} on Mesa, {self.numba} on Numba"


def first_difference(
    agents: ModelClass, kernels: ModelClass, arguments: dict[str, Any], steps: int
) -> Difference | None:
    """Compare the models after every step, then their results, then one unbroken kernel run."""
    slow, fast = agents(backend="mesa", **arguments), kernels(backend="numba", **arguments)
    for step, expected, found in _views(slow, fast, arguments, steps):
        for field in {**expected, **found}:
            if mismatch := compare(expected.get(field), found.get(field)):
                place, *values = mismatch
                return Difference(step, field + place, values[0], values[1], arguments)
    return None


def _views(
    slow: Model[Any, Any], fast: Model[Any, Any], arguments: dict[str, Any], steps: int
) -> Iterator[tuple[int, Fields, Fields]]:
    yield 0, _state(slow) | _summary(slow), _state(fast) | _summary(fast)
    for step in range(1, steps + 1):
        if slow.magnifies_rounding():
            for source, target in zip(slow.state, fast.state, strict=True):
                np.copyto(target, source)
        slow.advance(1)
        fast.advance(1)
        yield step, _state(slow), _state(fast)
    yield steps, _outputs(slow), _outputs(fast)

    if not slow.magnifies_rounding():
        # What a kernel keeps up to date between steps shows only within one call.
        unbroken = type(fast)(backend="numba", **arguments)
        unbroken.advance(steps)
        expected, found = runner_of(slow).recorder.kept, runner_of(unbroken).recorder.kept
        for step in np.flatnonzero(~_agree(expected, found).all(axis=1))[:1]:
            yield int(step), _row(slow, expected[step]), _row(fast, found[step])
        yield steps, _state(slow) | _outputs(slow), _state(unbroken) | _outputs(unbroken)


def _row(model: Model[Any, Any], row: np.ndarray) -> Fields:
    return {item.name: value for item, value in zip(model.spec.observables, row, strict=True)}


def _state(model: Model[Any, Any]) -> Fields:
    return {
        **model.state._asdict(),
        **_row(model, runner_of(model).recorder.last),
        "the step of freezing": model.frozen_at,
        "the count of random draws": int(model.rng.bit_generator.state["state"]["state"][3]),
    }


def _summary(model: Model[Any, Any]) -> Fields:
    return {f"summary[{name!r}]": value for name, value in runner_of(model).summary().items()}


def _outputs(model: Model[Any, Any]) -> Fields:
    return _summary(model) | {
        f"tables[{name!r}][{column!r}]": table[column].to_numpy()
        for name, table in model.tabulate().items()
        for column in table
    }


def _agree(expected: np.ndarray, found: np.ndarray) -> np.ndarray:
    if expected.dtype.kind == found.dtype.kind == "f":
        return np.isclose(expected, found, rtol=_TOLERANCE, atol=_TOLERANCE**1.5, equal_nan=True)
    # A missing name is NaN among text, and is unequal to itself.
    return np.asarray((expected == found) | ((expected != expected) & (found != found)))


def compare(expected: Any, found: Any) -> tuple[str, Any, Any] | None:
    """The first index at which two values differ, as text, and what each has there."""
    expected, found = np.asarray(expected), np.asarray(found)
    if expected.shape != found.shape:
        return ".shape", expected.shape, found.shape
    if (agree := _agree(expected, found)).all():
        return None
    index = np.unravel_index(np.argmin(agree), agree.shape)
    place = f"[{', '.join(map(str, index))}]" if index else ""
    return place, expected.item(*index), found.item(*index)

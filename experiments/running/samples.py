"""Points that differ from a checked one only in some rates, as those of a sample or a fit do."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...files.saving.sweep_table import Point
from ...files.saving.values import fingerprint
from ...models.engine.subclasses import is_shipped
from ...specs.core.settings import Settings
from .one_run import ModelClass, Schedule, plan


class CheckedPoint(NamedTuple):
    """A point with what its full check found.

    Attributes:
        chosen: What its identity is a digest of: all that differs from the defaults.
    """

    model: ModelClass
    settings: Settings
    parameters: Any
    schedule: Schedule
    chosen: dict[str, Any]
    point: Point

    def can_vary(self, names: Any) -> bool:
        """Whether these shape nothing but the steps: no set-up, memory or backend."""
        declared = type(self.parameters)
        ours = is_shipped(self.model) and self.point.arguments["backend"] == "numba"
        return (
            ours
            and not any(map(callable, self.point.arguments.values()))
            and all(
                x in declared.model_fields and declared.declaration(x).changeable for x in names
            )
            and all(type(self.point.arguments.get(x)) is float for x in names)
        )

    def with_rates(self, rates: Mapping[str, Any]) -> Point | None:
        """The point with other values of names that `can_vary`; None if it needs a full check."""
        if not all(type(value) is float for value in rates.values()):
            return None
        try:
            parameters = self.parameters._with_numbers(rates)
        except ValueError:
            return None
        if parameters.unused() != self.parameters.unused():
            return None
        if (
            self.settings.steps is None
            and plan(self.model, self.settings, parameters) != self.schedule
        ):
            return None
        declared = type(parameters)
        chosen = {
            name: value
            for name, value in sorted((self.chosen | dict(rates)).items())
            if name not in rates or value != declared.declaration(name).default
        }
        columns, arguments, *_ = self.point
        identity = fingerprint(chosen)
        key = point_key(identity, self.schedule, "numba", self.settings)
        return Point({**columns, **rates}, {**arguments, **rates}, identity, key)


def point_key(
    identity: str, schedule: Schedule, backend: str, settings: Settings, *functions: int
) -> str:
    """The digest under which a point's outcomes are saved."""
    return fingerprint([identity, *schedule, backend, settings.every, *functions])[:20]

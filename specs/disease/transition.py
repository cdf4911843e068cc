"""One transition of a disease."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError, brief
from .rates import Rate, checked_rate, evaluate, names_in


class Frozen(Mapping[str, Any]):
    """A dict that cannot change, and so can be hashed."""

    def __init__(self, items: Any = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Transition:
    """A way from one state to another.

    Args:
        source: The state that is left.
        target: The state that is entered.
        rate: Per step: a number, or arithmetic in text on numbers and the disease's parameters.
        by: The state whose people cause the transition, a list of such states, or a dict of their
            weights. Without it the transition is spontaneous.
        case: Whether it counts as a case; by default if it has `by`.
    """

    source: str
    target: str
    rate: Rate
    by: Any = None
    case: bool | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.source, str) and isinstance(self.target, str)):
            raise InputError(f"In {self}, source and target must each be the name of a state.")
        if self.source == self.target:
            raise InputError(f"{self} leads nowhere. Give it another target.")
        if not (self.case is None or isinstance(self.case, bool)):
            raise InputError(f"In {self}, case={brief(self.case)} must be true or false.")
        by = self._weights()
        vars(self).update(rate=checked_rate(self.rate, f"In {self}, the rate"), by=by)
        vars(self).update(case=bool(by) if self.case is None else self.case)
        for rate in (self.rate, *by.values()):
            if not names_in(rate) and not 0 <= (value := evaluate(rate, {})) < float("inf"):
                raise InputError(f"In {self}, {rate!r} is {value:g}. It must be at least 0.")

    def __str__(self) -> str:
        return f"{self.source} → {self.target}"

    @property
    def parameters(self) -> list[str]:
        """The names in its rate and its weights."""
        return [name for rate in (self.rate, *self.by.values()) for name in names_in(rate)]

    def _weights(self) -> Frozen:
        by = self.by
        if by is None or isinstance(by, Frozen):
            return by or Frozen()
        named = [by] if isinstance(by, str) else list(by) if isinstance(by, Iterable) else []
        if not named or not all(isinstance(state, str) for state in named):
            raise InputError(
                f"In {self}, by={brief(by)} must be a state, a list of states, or a dict of "
                "their weights."
            )
        weights = by if isinstance(by, Mapping) else dict.fromkeys(named, 1)
        return Frozen({x: checked_rate(weights[x], f"In {self}, the weight") for x in named})

"""The agent that users subclass, and whose methods run on both backends."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import mesa

from ...specs.core.errors import InputError
from .draws import Draws
from .fields import Kind, as_kind, declared_fields

__all__ = ["Agent"]

_FIXED = "The number of agents in a Population is fixed. Mark who is present with a bool field."


class Agent(mesa.Agent):
    """A member of a `Population`. Declare its fields in the class, and write `step`.

    A field has an annotation and a default. It is an int, a float, a bool, an `enum.IntEnum`, or
    another agent or None.

    Attributes:
        number: Its place in `model.people`, from 0.
    """

    _fields: ClassVar[dict[str, Kind]] = {}
    number: int

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__init__ is not Agent.__init__:
            raise InputError(
                f"{cls.__name__} has an __init__, but its Population makes the agents. Declare "
                "fields in the class, and put the rest in set_up(self)."
            )
        cls._fields = declared_fields(cls, Agent)

    def __init__(self, model: Any) -> None:
        if not isinstance(getattr(model, "_people", None), list):
            raise InputError(f"{type(self).__name__} needs a sojourn.Population to make it.")
        if len(model._people) == model._structure.size:
            raise InputError(_FIXED)
        super().__init__(model)
        self.__dict__["number"] = len(model._people)
        model._people.append(self)

    def __setattr__(self, name: str, value: Any) -> None:
        kind = self._fields.get(name, type(value))
        if kind is not type(value):
            value = as_kind(value, kind, type(self), name)
        elif name == "number":
            raise InputError("An agent's number cannot be changed. Declare a field of your own.")
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.number}"

    def remove(self) -> None:
        """Agents cannot leave."""
        raise InputError(_FIXED)

    # What to write

    def set_up(self) -> None:
        """Runs once before the first step, for each agent in the order of their numbers."""

    def step(self) -> None:
        """Runs in each step after the contacts have moved, for all agents in random order."""

    def advance(self) -> None:
        """Runs after everyone's `step`, in the same order: for changes that all make at once."""

    # What an agent sees

    @property
    def random(self) -> Draws:
        """Draws as from Python's `random`, which are the same on both backends."""
        return self.model._draws

    def contacts(self) -> Sequence[Self]:
        """The present contacts, as the model's `mixing` defines them."""
        return self.model._mixing.contacts(self.number)

    def random_contact(self) -> Self | None:
        """One of the contacts, each as likely; None if there is none."""
        contacts = self.contacts()
        count = len(contacts)
        if count == 0:
            return None
        return contacts[self.random._below(count) if count > 1 else 0]

    @property
    def partner(self) -> Self | None:
        """The present partner. Only "couples" and "preferences" have any."""
        return self.model._mixing.partner_of(self.number)

    @property
    def context(self) -> int:
        """In "travel": the number of the context where the agent is."""
        return self.model._mixing.context_of(self.number)

    def rank(self, other: Self) -> int:
        """In "preferences": where one of the other sex stands in the list; 1 is the favourite."""
        return self.model._mixing.rank(self.number, other.number)

    # The rules of mixing, which may be overridden

    def agrees_to_swap(self) -> bool:
        """In "couples": two couples exchange partners only if all four agree."""
        return True

    def accepts(self, other: Self) -> bool:
        """In "preferences": whether `other` is better than staying single."""
        return self.rank(other) <= self.model._mixing.lowest_accepted(self.number)

    def prefers(self, other: Self, partner: Self) -> bool:
        """In "preferences": whether `other` is worth leaving `partner` for."""
        return self.rank(other) < self.rank(partner)

    def travel_chance(self) -> float:
        """In "travel": the chance of setting out in this step."""
        return self.model._mixing.travel_chance(self.number)

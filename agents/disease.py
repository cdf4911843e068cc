"""A person's course of disease."""

from typing import Any

import mesa

__all__ = ["Person"]


class Person(mesa.Agent):
    """Someone who can catch the disease. A model's own subclass says from whom.

    Everyone first decides in `step`, and only then changes in `advance`, so that all changes
    follow from the state at the start of the step.

    Attributes:
        number: The person's place among the model's people, from 0. A newborn takes it over.
        health: "susceptible", "exposed", "infectious" or "recovered".
    """

    def __init__(self, model: Any, number: int, health: str) -> None:
        super().__init__(model)
        self.number = number
        self.health = health
        self._next_health: str | None = None
        self._counted = False  # as a case, in the present illness

    @property
    def infected(self) -> bool:
        """Whether the person is exposed or infectious."""
        return self.health in ("exposed", "infectious")

    def happens(self, chance: float) -> bool:
        """Draw an event of this probability."""
        return chance > 0 and self.model.random.random() < chance

    def infection_chance(self) -> float:
        """The probability that this susceptible person is infected in the present step."""
        raise NotImplementedError

    def catches_infection(self) -> bool:
        """Whether a susceptible person is infected."""
        return self.happens(self.infection_chance())

    def turns_infectious(self) -> bool:
        """Whether an exposed person's latent stage ends."""
        return self.happens(self.model.parameters.onset or 1)

    def recovers(self) -> bool:
        """Whether an infectious person recovers."""
        return self.happens(self.model.parameters.recovery)

    def loses_immunity(self) -> bool:
        """Whether a recovered person becomes susceptible again."""
        return self.happens(self.model.parameters.waning)

    def dies(self) -> bool:
        """Whether the person is replaced by a susceptible newborn."""
        return self.happens(self.model.parameters.turnover)

    def step(self) -> None:
        """Decide what this step brings."""
        if self.health == "susceptible":
            if self.catches_infection():
                latent = self.model.parameters.onset is not None
                self._next_health = "exposed" if latent else "infectious"
                self.model.note_case(self)
        elif self.health == "exposed":
            if self.turns_infectious():
                self._next_health = "infectious"
        elif self.health == "infectious":
            if self.recovers():
                self._next_health = "recovered" if self.model.parameters.immunity else "susceptible"
        elif self.loses_immunity():
            self._next_health = "susceptible"

    def advance(self) -> None:
        """Make the change that was decided. Turnover comes last."""
        if self._next_health is not None:
            self.become(self._next_health)
            self._next_health = None
        if self.dies():
            self.become("susceptible")

    def become(self, health: str) -> None:
        """Every change of health passes through here."""
        self.health = health

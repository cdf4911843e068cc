"""Chosen couples, among people who are loyal and who avoid infected partners.

sojourn sweep examples/careful_partners.py:Courtship --caution 0,0.5,0.9 --loyalty 0,20
"""

import sojourn
from sojourn.specs import parameter


class Suitor(sojourn.Agent):
    infected: bool = False

    def set_up(self) -> None:
        self.infected = self.random.random() < self.model.first_infected

    def accepts(self, other: "Suitor") -> bool:
        if not super().accepts(other):
            return False
        return not (other.infected and self.random.random() < self.model.caution)

    def prefers(self, other: "Suitor", partner: "Suitor") -> bool:
        return self.rank(other) + self.model.loyalty < self.rank(partner)

    def step(self) -> None:
        if self.infected and self.random.random() < self.model.recovery:
            self.infected = False
        elif self.infected and self.partner and self.random.random() < self.model.transmission:
            self.partner.infected = True


class Courtship(sojourn.Population):
    """An infection among couples who choose each other."""

    agent_class, mixing = Suitor, "preferences"
    loyalty: int = parameter(4, "A rival must lead by more than so many places", minimum=0)
    caution: float = parameter(0.5, "Chance of refusing someone infected", minimum=0, maximum=1)
    transmission: float = parameter(0.2, "Chance of infecting the partner", minimum=0, maximum=1)
    recovery: float = parameter(0.01, "Chance of recovering", minimum=0, maximum=1)
    first_infected: float = parameter(0.1, "Share infected at the start", minimum=0, maximum=1)

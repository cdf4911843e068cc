"""Watts's (2002) threshold cascades: at 0.18 they are global for mean degrees of about 1 to 6.

sojourn sweep examples/cascades.py:Cascades --degree 0.5,1.5,3,5,7 --replicates 100
"""

import sojourn
from sojourn.specs import parameter


class Adopter(sojourn.Agent):
    active: bool = False
    newly_active: bool = False

    def set_up(self) -> None:
        self.active = self.newly_active = self.number < self.model.first

    def step(self) -> None:
        self.newly_active = False
        if not self.active:
            neighbours = self.contacts()
            active = sum(other.active for other in neighbours)
            if active and active / len(neighbours) >= self.model.threshold:
                self.active = self.newly_active = True


class Cascades(sojourn.Population):
    """People adopt once a large enough share of their neighbours have."""

    agent_class = Adopter
    mixing = "network"
    degree = 3
    threshold: float = parameter(0.18, "Share of neighbours needed", minimum=0, maximum=1)
    first: int = parameter(1, "People who are active at the start", minimum=0)

    def is_frozen(self) -> bool:
        return not self.state.newly_active.any()

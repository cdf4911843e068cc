"""Random exchange (Drăgulescu and Yakovenko 2000): equal wealth becomes geometrically distributed.

sojourn app examples/wealth.py:Economy
"""

import sojourn
from sojourn.specs import parameter


class Trader(sojourn.Agent):
    wealth: int = 0

    def set_up(self) -> None:
        self.wealth = self.model.endowment

    def step(self) -> None:
        # The payer is drawn too. If all paid exactly once in a step, the law would be narrower.
        payer = self.model.random_agent()
        if payer.wealth > 0:
            payer.wealth -= 1
            self.model.random_agent().wealth += 1


class Economy(sojourn.Population):
    """Coins change hands at random."""

    agent_class = Trader
    endowment: int = parameter(3, "Everyone's coins at the start", minimum=0)

"""The voter model in changing couples: an opinion wins with a chance equal to its starting share.

sojourn sweep examples/voters.py:Voters --share 0.1,0.3,0.5 --replicates 500
"""

import sojourn
from sojourn.specs import parameter


class Voter(sojourn.Agent):
    agrees: bool = False

    def set_up(self) -> None:
        self.agrees = self.number < round(self.model.share * self.model.n)

    def step(self) -> None:
        if self.partner is not None:
            self.agrees = self.partner.agrees


class Voters(sojourn.Population):
    """Everyone takes on the partner's opinion."""

    agent_class = Voter
    mixing = "couples"
    n = 100
    share: float = parameter(0.3, "Share who agree at the start", minimum=0, maximum=1)

    def is_frozen(self) -> bool:
        return self.state.agrees.all() or not self.state.agrees.any()

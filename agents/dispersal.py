"""Sites whose populations grow, migrate, and face a changing environment.

Populations are held as logarithms. Without mixing, a site can fall behind by more than a float
can hold, and still take the lead again later.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import mesa
import numpy as np
from numpy.typing import ArrayLike

from ..specs.core.errors import InputError

__all__ = ["Site"]


def log(amount: float) -> float:
    """The natural logarithm, with −inf for nothing."""
    return math.log(amount) if amount else -math.inf


def log_proportions(logs: ArrayLike, power: float = 1) -> np.ndarray:
    """From each ln x, ln(x^power / Σ x^power). If every x is 0, the proportions are equal."""
    values = np.asarray(logs, dtype=float)
    if power == 0 or values.max() == -math.inf:
        return np.full(len(values), -math.log(len(values)))
    with np.errstate(over="ignore"):
        weights = power * (values - values.max())
    return weights - math.log(np.exp(weights).sum())


class Site(mesa.Agent):
    """A habitat at one node of `model.graph`.

    Attributes:
        node: Its node.
        good: Whether its environment is good.
        log_share: ln of its share of the whole population.
    """

    def __init__(self, model: Any, *, node: Hashable, good: bool, log_share: float) -> None:
        super().__init__(model)
        self.node = node
        self.good = good
        self.log_share = log_share
        self._settlers: list[float] = []

    @property
    def share(self) -> float:
        """y: this site's share of the whole population."""
        return math.exp(self.log_share)

    @share.setter
    def share(self, share: float) -> None:
        if not 0 <= share < math.inf:
            raise InputError(f"share={share} is not allowed: it must be a number, at least 0.")
        self.log_share = log(share)

    def growth_factor(self) -> float:
        """m: the offspring of one individual in the present environment."""
        parameters = self.model.parameters
        return parameters.good_growth if self.good else parameters.bad_growth

    def migration(self) -> float:
        """q: the share of the offspring who leave."""
        return self.model.parameters.migration

    def survival(self) -> float:
        """s: the share of those who arrive."""
        return self.model.parameters.survival

    def destinations(self) -> list["Site"]:
        """Where migrants may land: here again, or at a neighbour."""
        sites = self.model.sites
        return [self, *(sites[node] for node in self.model.graph[self.node] if node != self.node)]

    def log_attraction(self) -> float:
        """ln of what draws choosy migrants here: the population, after it has grown."""
        return self.log_share

    def log_chances(self, destinations: Sequence["Site"]) -> np.ndarray:
        """ln F of eq. 20: the chance that a migrant from here lands at each destination."""
        parameters = self.model.parameters
        attractions = [site.log_attraction() for site in destinations]
        by_choice = log_proportions(attractions, parameters.sensitivity)
        at_random = (1 - parameters.preference) / len(destinations)
        return np.logaddexp(log(parameters.preference) + by_choice, log(at_random))

    def chance_of_change(self) -> float:
        """Eq. 11: the chance that the environment turns in this step."""
        bad = self.model.parameters.bad_probability
        return (bad if self.good else 1 - bad) * self.model.parameters.renewal

    def reproduce(self) -> None:
        """Multiply the population by the growth factor."""
        self.log_share += log(self.growth_factor())

    def disperse(self) -> None:
        """The two terms of eq. 4: some stay, and the survivors of the rest land."""
        self.receive(self.log_share + log(1 - self.migration()))
        migrants = self.log_share + log(self.migration()) + log(self.survival())
        destinations = self.destinations()
        for site, chance in zip(destinations, self.log_chances(destinations).tolist(), strict=True):
            site.receive(migrants + chance)

    def receive(self, log_amount: float) -> None:
        """Take in settlers. They count only after `settle`, so all sites migrate at once."""
        self._settlers.append(log_amount)

    def settle(self) -> None:
        """Those who stayed and those who came are the new population."""
        self.log_share = float(np.logaddexp.reduce(self._settlers))
        self._settlers.clear()

    def change_environment(self, luck: float) -> None:
        """Turn good or bad, given this step's number from [0, 1)."""
        if luck < self.chance_of_change():
            self.good = not self.good

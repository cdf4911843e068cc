"""A person's course of disease."""

from collections.abc import Iterable, Sequence
from typing import Any

import mesa

from .rulebook import Prospects, Route, Rulebook

__all__ = ["Person"]

_EXIT_RULES = {
    "exposed": "turns_infectious",
    "infectious": "recovers",
    "recovered": "loses_immunity",
}


class Person(mesa.Agent):
    """Someone who follows `model.rulebook`. A model's own subclass says who can infect them.

    Everyone first decides in `step`, and only then changes in `advance`, so that all changes
    follow from the state at the start of the step. With `substeps` both are called in each.

    Attributes:
        number: The person's place among the model's people, from 0. A newborn takes it over.
        health: "susceptible", "exposed", "infectious" or "recovered", or a declared state.
        health_stage: Within that state, from 0.
        pending_route: The transition that the person is about to make, or None.
    """

    def __init__(self, model: Any, number: int, health: str) -> None:
        super().__init__(model)
        self.number = number
        self.health = health
        self.health_stage = 0
        self.pending_route: Route | None = None
        self._counted = False  # as a case, in the present illness
        self._booked = health  # the state whose entry was counted last

    @property
    def home_index(self) -> int:
        """The position of the person's group or place, for values that differ by those."""
        return 0

    @property
    def infected(self) -> bool:
        """Whether the person is infectious, or on the way to it."""
        return self.health in self.model.rulebook.infected

    def prospects(self, health: str | None = None) -> Prospects:
        """What can befall the person now, or in another state."""
        health = health or self.health
        stage = self.health_stage if health == self._booked else 0
        return self.model.rulebook.prospects(self.home_index, health, stage)

    def happens(self, chance: float) -> bool:
        """Draw an event of this probability."""
        return chance > 0 and self.model.random.random() < chance

    def infection_chance(self) -> float:
        """The probability that this person is infected in the present step, in any way."""
        raise NotImplementedError

    def infection_hazard(self, infection: Route) -> float:
        """The hazard of one of the person's infections. Several compete in proportion to it."""
        raise NotImplementedError

    def catches_infection(self) -> bool:
        """Whether a person at risk is infected."""
        return self.happens(self.infection_chance())

    def exit_chance(self, health: str) -> float:
        """The probability of leaving a state, or its present stage, spontaneously in this step."""
        plain = self.model.rulebook.plain_exits
        return plain[health] if health in plain else self.prospects(health).leaving

    def leaves_state(self) -> bool:
        """Whether that happens, in a state for which the next three methods do not decide it."""
        return self.happens(self.exit_chance(self.health))

    def turns_infectious(self) -> bool:
        """Whether an exposed person's latent stage ends."""
        return self.happens(self.exit_chance("exposed"))

    def recovers(self) -> bool:
        """Whether an infectious person recovers, or takes another exit that is declared."""
        return self.happens(self.exit_chance("infectious"))

    def loses_immunity(self) -> bool:
        """Whether a recovered person becomes susceptible again."""
        return self.happens(self.exit_chance("recovered"))

    def dies(self) -> bool:
        """Whether the person is replaced by a susceptible newborn."""
        return self.happens(self.model.rulebook.turnover)

    def step(self) -> None:
        """Decide what this step brings. Only those who escape infection face the other exits."""
        health, rulebook = self.health, self.model.rulebook
        if health in rulebook.at_risk and self.catches_infection():
            self.take_route(rulebook.only_infection.get(health) or self._choose_infection(health))
            return
        if health not in rulebook.transient:
            return
        if health == "recovered":
            leaves = self.loses_immunity()
        elif health == "infectious":
            leaves = self.recovers()
        else:
            leaves = self.turns_infectious() if health == "exposed" else self.leaves_state()
        if leaves:
            self.take_route(rulebook.only_exit.get(health) or self._choose_exit(health))

    def take_route(self, route: Route) -> None:
        """Decide on a transition, which `advance` will make."""
        self.pending_route = route
        if route.case:
            self.model.note_case(self)
        elif route.target in self.model.rulebook.infected and not self.infected:
            self._counted = True  # or falling ill in this way would pass for a case made by hand

    def advance(self) -> None:
        """Make the change that was decided. Turnover comes last."""
        if self.pending_route is not None:
            self.follow_route()
        if self.dies() and self.health not in self.model.rulebook.dead:
            self.become(self.model.rulebook.first)
            self.model.note_entry(self)

    def follow_route(self) -> None:
        """Make the transition that was taken."""
        route, self.pending_route = self.pending_route, None
        if route and route.stage:
            self.model.note_entry(self)
            self.health_stage = route.stage
        elif route:
            self.become(route.target)
            self.model.note_entry(self)

    def become(self, health: str) -> None:
        """Every change of health passes through here."""
        self.health, self.health_stage = health, 0

    def _choose_infection(self, health: str) -> Route:
        routes = self.prospects(health).infections
        hazards = [self.infection_hazard(x) for x in routes] if len(routes) > 1 else []
        return self._one_of(routes, hazards)

    def _choose_exit(self, health: str) -> Route:
        routes = self.prospects(health).exits
        return self._one_of(routes, [x.chance for x in routes])

    def _one_of(self, routes: Sequence[Route], weights: Sequence[float]) -> Route:
        if len(routes) == 1 or not any(weights):
            return routes[0]
        return self.model.random.choices(routes, weights)[0]


def unasked_rules(classes: Iterable[type], rulebook: Rulebook) -> list[tuple[str, str]]:
    """The rules that these subclasses replace for a state that has no exit here, with the state."""
    return sorted(
        (f"{kind.__name__}.{name}", state)
        for kind in classes
        for state, name in _EXIT_RULES.items()
        if state not in rulebook.transient and getattr(kind, name) is not getattr(Person, name)
    )

"""An infection that passes only within couples: SIS, or a declared disease."""

from typing import Any

from ..specs.core.errors import InputError
from ..specs.disease.couples import SIS
from .rulebook import Route

__all__ = ["Host"]

SIS_RULES = ("force_of_infection", "recovery_rate", "catch_infection", "recover")


class Host:
    """The health of an agent that has a `partner`.

    Events reach each person at the rate `model.fastest_change()`, and carry a *mark* that is
    uniform from 0 to that rate. The rates of a person's routes are laid end to end, and the event
    takes the route in which its mark falls, if any. So each is taken at exactly its rate.

    Attributes:
        health, health_stage: With a declared disease, the state and its stage, from 0.
    """

    model: Any
    health: str
    health_stage = 0
    home_index = 0  # couples have no groups or places
    _infected = False

    @property
    def infected(self) -> bool:
        """Set to true, it makes a case like the first ones; to false, someone who is no case."""
        if self.model.parameters.disease is None:
            return self._infected
        return self.health in self.model.rulebook.infected

    @infected.setter
    def infected(self, infected: bool) -> None:
        if (disease := self.model.parameters.disease) is None:
            self._infected = infected
        elif bool(infected) != self.infected:
            if not disease.infectious:
                raise InputError("No state of this disease is infectious. Set `health` instead.")
            self.become(disease.infectious[0] if infected else disease.states[0])

    def become(self, health: str, stage: int = 0) -> None:
        """Be in this state of the disease from now on."""
        if self.model.parameters.disease is None:
            self.infected = bool(SIS.states.index(health))
        else:
            self.health, self.health_stage = health, stage

    def face_infection_event(self, mark: float) -> None:
        """Take the route in which the mark falls, if any."""
        total, taken, fastest = 0.0, None, self.model.fastest_change()
        for route in self._routes():
            rate = self.route_rate(route)
            total += rate
            require_within_clock(rate if rate < 0 else total, fastest, "fastest_change")
            if taken is None and mark < total:
                taken = route
        if taken is not None:
            self.take_route(taken)

    def route_rate(self, route: Route) -> float:
        """The rate at which this person now takes a route that is open to them."""
        if self.model.parameters.disease is None:
            return self.force_of_infection() if route.by else self.recovery_rate()
        if not route.by:
            return route.chance
        partner = self.partner  # type: ignore[attr-defined]
        return 0.0 if partner is None else route.by.get(partner.health, 0.0)

    def take_route(self, route: Route) -> None:
        """Move on to the route's target."""
        if self.model.parameters.disease is not None:
            self.become(route.target, route.stage)
            self.model.note_route(self, route)
        elif route.by:
            self.catch_infection()
        else:
            self.recover()

    def _routes(self) -> tuple[Route, ...]:
        built_in = self.model.parameters.disease is None
        health = SIS.states[bool(self.infected)] if built_in else self.health
        infections, exits, _ = self.model.rulebook.prospects(0, health, self.health_stage)
        return infections + exits

    # The two routes of SIS, when no disease is declared

    def force_of_infection(self) -> float:
        """The rate at which this person, while susceptible, is infected."""
        partner = self.partner  # type: ignore[attr-defined]
        exposed = partner is not None and partner.infected
        return self.model.parameters.infection_rate if exposed else 0.0

    def recovery_rate(self) -> float:
        """The rate at which this person, while infected, recovers."""
        return self.model.parameters.recovery_rate

    def catch_infection(self) -> None:
        """Become infected."""
        self.infected = True

    def recover(self) -> None:
        """Become susceptible again."""
        self.infected = False


def require_within_clock(rate: float, fastest: float, method: str) -> None:
    """Refuse a rate that the events are too rare to realise: it would be capped in silence."""
    if not 0 <= rate <= fastest:
        raise InputError(
            f"An agent's rate is {rate:g}, but it must be from 0 to {fastest:g}, the rate of its "
            f"events. Override {method}() in the model to return the largest rate of any agent."
        )

"""The contexts that travellers live in."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import accumulate
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar

import mesa
import networkx as nx
import numpy as np

from .rulebook import Route, draw_source, hazard_of
from .slips import OnlyPeople

if TYPE_CHECKING:
    from .travel import Traveller

T = TypeVar("T")


def draw_weighted(weights: Mapping[T, float], rng: np.random.Generator) -> T:
    """One of the keys, each with a chance in proportion to its weight."""
    running = list(accumulate(weights.values()))
    return list(weights)[bisect(running, rng.random() * running[-1], hi=len(running) - 1)]


class Context(mesa.Agent):
    """A place in which people mix at random: the node `name` of `model.graph`.

    Attributes:
        people: Who is here; among commuters, who lives here.
        population: How many there were at the start.
        spreaders: Those of them who can infect, at the start of the step.
        infection_chance: That of each one in the first state, in the present step.
        first_case: The step of the first infection here, or None.
        source: The context that it came from, or None.
    """

    health = OnlyPeople()
    infected = OnlyPeople()

    def __init__(self, model: Any, index: int, name: Hashable, population: int) -> None:
        super().__init__(model)
        self.index = index
        self.name = name
        self.population = population
        self.people: set[Traveller] = set()
        self.spreaders: list[Traveller] = []
        self.cases = 0
        self.first_case: int | None = None
        self.source: Context | None = None
        self.closed = False
        self.infection_chance = self.travel_chance = 0.0
        # Among commuters: where the residents mix, how many mix here, and who of those can infect.
        self.whereabouts: dict[Context, float] = {}
        self.present = 0.0
        self.visitors: dict[str, dict[Context, float]] = defaultdict(dict)  # by state and home
        self._risks: dict[tuple[str, bool], float] = {}
        self._living = 0

    @property
    def spreaders_present(self) -> dict["Context", float]:
        """Among commuters: how many infectious residents of each context mix here."""
        return self.visitors["infectious"]

    @spreaders_present.setter
    def spreaders_present(self, by_home: dict["Context", float]) -> None:
        self.visitors["infectious"] = by_home

    # The disease

    def take_census(self) -> None:
        """Note who can infect in this step."""
        causes = self.model.rulebook.causes
        spreaders = (x for x in self.people if x.health in causes and not x.quarantined)
        self.spreaders = sorted(spreaders, key=attrgetter("number"))
        self.present, self.visitors = 0.0, defaultdict(dict)

    def spreaders_in(self, state: str) -> list["Traveller"]:
        """The spreaders in one state."""
        if self.model.parameters.disease is None:
            return self.spreaders
        return [person for person in self.spreaders if person.health == state]

    def assess_risk(self) -> None:
        """A susceptible stays well only by escaping each spreader."""
        self._risks, self._living = {}, self._count_living()
        self.infection_chance = self.risk(self.model.rulebook.first, False)

    def risk(self, health: str, quarantined: bool) -> float:
        """The chance that someone in this state is infected in the present step, in any way."""
        if (health, quarantined) not in self._risks:
            infections = self.model.rulebook.prospects(self.index, health).infections
            hazard = sum(sum(self.hazards(x, health, quarantined).values()) for x in infections)
            self._risks[health, quarantined] = 1 - math.exp(-hazard)
        return self._risks[health, quarantined]

    def hazards(self, infection: Route, health: str, quarantined: bool) -> dict[str, float]:
        """For someone in this state, the hazard of an infection from each state that causes it."""
        hazards = {}
        for state, transmission in infection.by.items():
            if self.model.commuting:
                hazards[state] = transmission * sum(self._met(state, health, quarantined).values())
            else:
                others = len(self.spreaders_in(state)) - (state == health and not quarantined)
                each = min(1, transmission / max(self._living - 1, 1))
                hazards[state] = max(others, 0) * hazard_of(each)
        return hazards

    def trace_source(
        self, rng: np.random.Generator, person: "Traveller | None" = None
    ) -> "Traveller | None":
        """Who infected one of the people here. With a declared disease, `person` says which."""
        home, state, health, quarantined = self, "infectious", "susceptible", False
        if person is not None and person.pending_route is not None:
            health, quarantined = person.health, person.quarantined
            hazards = self.hazards(person.pending_route, health, quarantined)
            if (cause := draw_source(list(hazards.items()), rng)) is None:
                return None
            state = cause
        if self.model.commuting:
            venue = draw_weighted(self._met(state, health, quarantined), rng)
            visitors = dict(venue.visitors[state])
            if state == health and not quarantined:
                visitors[self] -= self._whereabouts_of(health, quarantined)[venue]
            home = draw_weighted(visitors or {self: 1}, rng)
        suspects = [other for other in home.spreaders_in(state) if other is not person]
        return suspects[rng.integers(len(suspects))] if suspects else None

    def _count_living(self) -> int:
        dead = self.model.rulebook.dead
        return sum(x.health not in dead for x in self.people) if dead else len(self.people)

    # Travel

    def should_close(self) -> bool:
        """Whether the response closes this context in the present step."""
        parameters = self.model.parameters
        if not (self.model.responding and parameters.close_contexts):
            return False
        return sum(person.infected for person in self.people) >= parameters.closure_threshold

    def allows_trip(self, destination: "Context", distance: float) -> bool:
        """Whether the response leaves a trip from here possible."""
        too_far = self.model.responding and distance > self.model.parameters.max_distance
        return not (too_far or self.closed or destination.closed)

    def assess_travel(self) -> None:
        """Work out each person's chance of setting out, in one substep."""
        if self.model.parameters.places is None:
            usual = self.model.parameters.travel_probability
        else:
            usual = sum(edge["flow"] for edge in self.flows().values()) / max(self.population, 1)
        self.travel_chance = usual / self.model.parameters.substeps * self.model.travel_kept

    def flows(self) -> dict["Context", dict[str, float]]:
        """With own geography: the `flow` and the `distance` to each destination."""
        edges = self.model.graph[self.name].items()
        return {self.model.contexts[name]: edge for name, edge in edges if name != self.name}

    def rings(self) -> dict[int, list["Context"]]:
        """The other contexts that can be reached, by distance."""
        # NetworkX empties this cache whenever a node or an edge is added or removed.
        cache = self.model.graph.__networkx_cache__.setdefault("rings", {})
        if self.name not in cache:
            # A path between two leaves climbs to their common ancestor, and comes down again.
            links_per_unit = 2 if self.model.parameters.layout == "hierarchy" else 1
            rings: dict[int, list[Context]] = {}
            paths = nx.single_source_shortest_path_length(self.model.graph, self.name)
            for name, links in paths.items():
                if links and name in self.model.contexts:
                    distance = math.ceil(links / links_per_unit)
                    rings.setdefault(distance, []).append(self.model.contexts[name])
            cache[self.name] = rings
        return cache[self.name]

    # Commuting

    def send_commuters(self) -> None:
        """Spread the residents' contacts over the places that they commute to, and home."""
        per_person = self.model.parameters.away_share / max(self.population, 1)
        self.whereabouts = {
            destination: edge["flow"] * per_person * self.model.travel_kept
            for destination, edge in self.flows().items()
            if self.allows_trip(destination, edge.get("distance", 0))
        }
        self.whereabouts[self] = max(1 - sum(self.whereabouts.values()), 0)
        mobile = sum(person.mobile for person in self.people)
        self.present += self._count_living() - mobile
        for venue, share in self.whereabouts.items():
            venue.present += share * mobile
        for state in self.model.rulebook.causes:
            if spreaders := len(self.spreaders_in(state)):
                for venue, share in self._whereabouts_of(state, False).items():
                    if share:
                        venue.visitors[state][self] = share * spreaders

    def exposures(
        self, state: str = "infectious", health: str = "susceptible", quarantined: bool = False
    ) -> dict["Context", float]:
        """By place, the share of a resident's contacts that are there with others in `state`."""
        exposures, oneself = {}, state == health and not quarantined
        for venue, share in self._whereabouts_of(health, quarantined).items():
            others = max(sum(venue.visitors[state].values()) - share * oneself, 0)
            exposures[venue] = share * others / (venue.present or 1)
        return exposures

    def _met(self, state: str, health: str, quarantined: bool) -> dict["Context", float]:
        # For SIR to SEIRS a subclass's `exposures` need take no arguments.
        declared = self.model.parameters.disease is not None
        return self.exposures(state, health, quarantined) if declared else self.exposures()

    def _whereabouts_of(self, health: str, quarantined: bool) -> dict["Context", float]:
        stays = quarantined or health in self.model.rulebook.immobile
        return {self: 1.0} if stays else self.whereabouts

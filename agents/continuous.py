"""People who mix at random in continuous time, event by event (Gillespie's direct method)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from .rulebook import Route
from .well_mixed import Group, Member

__all__: list[str] = []

_RULES_OF_STEPS = {
    Member: "step advance infection_chance catches_infection exit_chance leaves_state "
    "turns_infectious recovers loses_immunity dies",
    Group: "assess_risk",
}


def unused_rules(classes: Iterable[type]) -> list[str]:
    """The rules that these subclasses have replaced, and that continuous time never asks."""
    return sorted(
        f"{kind.__name__}.{name}"
        for kind in classes
        for base, names in _RULES_OF_STEPS.items()
        for name in names.split()
        if issubclass(kind, base) and getattr(kind, name) is not getattr(base, name)
    )


def pass_one_step(model: Any, people: Iterable[Member]) -> None:
    """Let one unit of time pass. The groups have taken their census."""
    alike: dict[tuple[int, str, int], list[Member]] = defaultdict(list)
    for person in people:
        alike[person.home_index, person.health, person.health_stage].append(person)
    time, random = 0.0, model.random
    while events := [x for peers in alike.values() if peers for x in _events(model, peers) if x[0]]:
        rates = [rate for rate, _, _ in events]
        time += random.expovariate(sum(rates))
        if time >= 1:
            return
        _, peers, route = random.choices(events, rates)[0]
        place = random.randrange(len(peers))
        peers[place], peers[-1] = peers[-1], peers[place]
        person = peers.pop()
        _change(model, person, route)
        alike[person.home_index, person.health, person.health_stage].append(person)


def _events(model: Any, peers: list[Member]) -> Iterator[tuple[float, list[Member], Route]]:
    """What can befall one of these people, and at what rate in all."""
    anyone, rulebook = peers[0], model.rulebook
    infections, exits, _ = anyone.prospects()
    for route in infections:
        yield len(peers) * anyone.infection_hazard(route), peers, route
    for route in exits:
        yield len(peers) * route.chance, peers, route
    if anyone.health not in rulebook.dead:
        yield len(peers) * rulebook.turnover, peers, Route(rulebook.first, 0, False, 0, {})


def _change(model: Any, person: Member, route: Route) -> None:
    group, before, rulebook = person.group, person.health, model.rulebook
    person.take_route(route)
    person.follow_route()
    if before in rulebook.causes:
        group.spreaders[before].remove(person)
    if person.health in rulebook.causes:
        group.spreaders[person.health].append(person)
    group.size -= person.health in rulebook.dead

"""For models whose `state` has a place for each node, so that nodes cannot come or go."""

from collections.abc import Collection, Iterable
from typing import Any

from ...specs.core.errors import InputError, brief

__all__: list[str] = []


def require_same_nodes(model: Any, agents: Collection[Any], kind: type) -> None:
    """Refuse to go on unless the model has just these agents of their kind, one at each node."""
    nodes, present = {agent.node for agent in agents}, model.agents
    changed = [agent.node for agent in agents if agent not in present]
    if "graph" in vars(model):
        changed += nodes.symmetric_difference(model.graph)
    changed += [agent.node for agent in strangers(model, agents, kind)]
    if changed:
        raise InputError(
            f"Node {brief(changed[0])} or its agent has been added or removed, but the nodes of "
            f"{model.spec.name} are fixed. Change only links, or make a new model."
        )


def strangers(model: Any, known: Collection[Any], kind: type) -> list[Any]:
    """The model's agents of this kind that are not among `known`, and so would never step."""
    sets = [agents for owner, agents in model.agents_by_type.items() if issubclass(owner, kind)]
    if sum(map(len, sets)) <= sum(isinstance(agent, kind) for agent in known):
        return []
    known = set(known)
    return [agent for agents in sets for agent in agents if agent not in known]


def require_present(model: Any, agents: Iterable[Any], advice: str) -> None:
    """Refuse to go on with an agent that has been removed, but that the rules would still use."""
    present = model.agents
    for agent in agents:
        if agent not in present:
            raise InputError(f"A {type(agent).__name__} has been removed from the model. {advice}")

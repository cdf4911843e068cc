"""A helpful error for asking all of `model.agents` what only the people have."""

from typing import Any


class OnlyPeople:
    """Stands for a person's attribute in a class of agents that are not people, such as couples."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, agent: Any, owner: type) -> Any:
        if agent is None:
            return self
        kinds = (x for x in agent.model.agents_by_type if not _lacks(x, self._name))
        people = next(kinds, None)
        fix = f'model.agents.get("{self._name}", handle_missing="default")'
        if people is not None:
            fix = (
                f'model.agents_by_type[{people.__name__}].get("{self._name}"), with '
                f"{people.__name__} from {people.__module__}, or {fix}"
            )
        raise AttributeError(
            f"A {owner.__name__} has no {self._name!r}: model.agents holds agents of several "
            f"classes, not only the people. Use {fix}."
        )


def _lacks(kind: type, name: str) -> bool:
    return isinstance(getattr(kind, name, None), OnlyPeople)

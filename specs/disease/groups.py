"""A disease among groups that mix by a matrix: what `well-mixed` runs, and its theory reads."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from ..core.errors import InputError
from ..core.parameters import parameter
from .course import MOST_PEOPLE, DiseaseParameters


class GroupParameters(DiseaseParameters):
    """One population, or groups and their contacts."""

    n: int = parameter(10_000, "People", symbol="N", minimum=1, maximum=MOST_PEOPLE)
    groups: Any = parameter(None, "Names and sizes of groups, such as ages", file=True)
    contacts: Any = parameter(
        None,
        "Contacts per step that a person of the row's group has with the column's group, "
        "to be multiplied by β; by default all mix at random",
        file=True,
        changeable=True,
    )
    start: Any = parameter(None, "The group of the first cases; by default the first")

    @model_validator(mode="after")
    def _contacts_need_groups(self) -> Self:
        if self.groups is None and self.contacts is not None:
            raise InputError("contacts needs groups, which gives the size of each group.")
        return self

    def unused(self) -> dict[str, str]:
        if self.groups is None:
            return {"start": "without groups"}
        return {"n": "with groups, which have their own sizes"}

    @property
    def sizes(self) -> np.ndarray:
        """The people of each group."""
        return np.array([self.n] if self.groups is None else list(self.groups.values()), np.int64)

    @property
    def start_group(self) -> int:
        """The place among the groups of the one with the first cases."""
        return 0 if self.start is None else list(self.groups).index(self.start)

    @property
    def homes(self) -> list[str] | None:
        if self.groups is None:
            return []
        return list(self.groups) if isinstance(self.groups, dict) else None

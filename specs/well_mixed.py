"""One population that mixes at random, or groups with a contact matrix."""

from typing import Any

import numpy as np
from pydantic import model_validator

from .core.errors import InputError
from .core.parameters import parameter
from .core.spec import SameLaw, Spec, every_pair
from .disease.course import (
    COURSES,
    DODDS,
    MOST_PEOPLE,
    OBSERVABLES,
    OUTCOMES,
    DiseaseParameters,
    Spread,
)
from .disease.outputs import DETAILED_HELP
from .disease.tailoring import tailor_epidemic
from .theory.epidemic_threshold import epidemic_switch
from .theory.time_scales import LONGEST_RUN


class WellMixedParameters(DiseaseParameters):
    """Who mixes with whom."""

    n: int = parameter(10_000, "People", symbol="N", minimum=1, maximum=MOST_PEOPLE)
    groups: Any = parameter(None, "Names and sizes of groups, such as ages", file=True)
    contacts: Any = parameter(
        None,
        "Contacts per step that a person of the row's group has with the column's group, "
        "to be multiplied by β; by default all mix at random",
        file=True,
    )
    start: Any = parameter(None, "The group of the first cases; by default the first")

    @model_validator(mode="after")
    def _contacts_need_groups(self) -> "WellMixedParameters":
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

    def spread(self) -> Spread:
        from .theory.mixing import contact_rate

        rate = self.transmission if self.contacts is None else contact_rate(self)
        return Spread(int(self.sizes.sum()), rate)


def theory(parameters: WellMixedParameters) -> dict[str, float]:
    """What the formulas for large groups predict."""
    from .theory.mixing import predictions

    return predictions(parameters)


def _reproduction(parameters: WellMixedParameters) -> dict[str, float]:
    from .theory.mixing import next_generation

    return next_generation(parameters)


_GROUPS = {"young": 25, "old": 45}
_MIXINGS: tuple[dict[str, Any], ...] = (
    {"n": 70},
    {"groups": _GROUPS, "contacts": [[1.2, 0.1], [0.9, 0.5]]},
)
# Near the threshold and with several first cases, a small error in a rule moves the outcome most.
_SENSITIVE = {"transmission": 0.6, "recovery": 0.4, "initial_infected": 10}

SPEC = Spec(
    name="well-mixed",
    title="An epidemic in one population that mixes at random, or in groups such as ages",
    parameters=WellMixedParameters,
    observables=OBSERVABLES,
    outcomes=OUTCOMES,
    tables={
        "groups": "With `groups`: `name`, `population`, `cases`, `final_size`",
        "infections": "With `infection_tree`, on Mesa: `step`, `source`, `target` and, with "
        "groups, the target's `group`",
        "detailed": DETAILED_HELP.format("group"),
    },
    citations=(DODDS,),
    plot="sojourn.viz.figures.models.well_mixed:plot",
    view="sojourn.viz.app.views.well_mixed:WellMixedView",
    tailor=tailor_epidemic,
    theory=theory,
    switch=lambda given: epidemic_switch(given, given, _reproduction),
    steps=LONGEST_RUN,
    ends_when_frozen=True,
    edge_cases=(
        {"n": 1},
        {"n": 5, "initial_infected": 0},
        {"n": 2, "transmission": 5, "recovery": 1},
        {"n": 12, "initial_immune": 1, "waning": 0.3, "recovery": 0},
        {"n": 20, "transmission": 1, "onset": 0.5, "turnover": 0.1, "infection_tree": True},
        {
            "groups": {"young": 8, "nobody": 0, "old": 12},
            "contacts": [[3, 1, 0], [1, 1, 1], [2, 0, 1]],
            "immunity": False,
            "initial_infected": 3,
            "infection_tree": True,
        },
    ),
    same_law=SameLaw(
        fields=("final_size", "duration", "peak"),
        cases=(
            *({**_SENSITIVE, **case} for case in every_pair(_MIXINGS, COURSES)),
            {"n": 3, "transmission": 0.8, "recovery": 0.5},
        ),
        replicates=100,
        steps=20,
    ),
)

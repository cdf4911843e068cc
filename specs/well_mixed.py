"""One population that mixes at random, or groups with a contact matrix."""

import math
from typing import Any

from .cases.diseases import TANGLE, TANGLE_CHANGES
from .core.spec import SameLaw, Spec, every_pair
from .disease.course import COURSES, DODDS, OBSERVABLES, OUTCOMES, Spread
from .disease.groups import GroupParameters
from .disease.outputs import DETAILED_HELP
from .disease.tailoring import tailor_epidemic
from .theory.epidemic_threshold import epidemic_switch
from .theory.time_scales import LONGEST_RUN


class WellMixedParameters(GroupParameters):
    """Who mixes with whom."""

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
_DECLARED = {"disease": TANGLE, "initial_infected": 10}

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
            _DECLARED | {"n": 70, "changes": TANGLE_CHANGES},
            _DECLARED | _MIXINGS[1] | {"force": {"young": 0.9, "old": 0.3}, "substeps": 2},
            _DECLARED | _MIXINGS[1] | {"substeps": math.inf, "turnover": 0.05},
        ),
        replicates=100,
        steps=20,
    ),
)

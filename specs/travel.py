"""Epidemics that travel between small contexts: parameters, outputs and theory."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Literal

from pydantic import model_validator

from .cases.travel import EDGE_CASES, LAW_CASES
from .core.errors import InputError
from .core.parameters import parameter
from .core.spec import Citation, SameLaw, Spec
from .core.switch import Switch
from .disease.course import DODDS, MOST_PEOPLE, OBSERVABLES, OUTCOMES, DiseaseParameters, Spread
from .disease.outputs import DETAILED_HELP
from .disease.tailoring import tailor_epidemic
from .theory.epidemic_threshold import first_cases
from .theory.time_scales import LONGEST_RUN, time_for

WATTS = Citation(
    "D. J. Watts, R. Muhamad, D. C. Medina and P. S. Dodds",
    2005,
    "Multiscale, resurgent epidemics in a hierarchical metapopulation model",
    "PNAS 102, 11157–11162",
)

GEOGRAPHIES = ("hierarchy", "lattice")
MOST_CONTEXTS = 10**9
NEVER = -1  # for a step, a context or a column that there is not

_OWN_PARAMETERS = {"hierarchy": ("branching", "depth"), "lattice": ("side",)}
_GENERATED = ("geography", "context_size", "travel_probability", "travel_range", "weighting")


class TravelParameters(DiseaseParameters):
    """Where people live, how they travel, and how they respond."""

    geography: Any = parameter(
        "hierarchy", "hierarchy, lattice, or a graph or edge list of contexts", file=True
    )
    branching: int = parameter(
        4, "Branches at each node of the hierarchy", symbol="b", minimum=2, maximum=MOST_CONTEXTS
    )
    depth: int = parameter(4, "Levels of the hierarchy", minimum=0, maximum=29)
    side: int = parameter(16, "Contexts along a side of the lattice", minimum=1, maximum=30_000)
    context_size: int = parameter(
        100, "People in each context at the start", symbol="n", minimum=1, maximum=MOST_PEOPLE
    )
    travel_probability: float = parameter(
        0.00638,
        "Chance of moving",
        symbol="P",
        unit="per step",
        minimum=0,
        maximum=1,
        changeable=True,
    )
    travel_range: float = parameter(
        0.65,
        "A distance d has the weight exp(−d/ξ)",
        symbol="ξ",
        above=0,
        infinite=True,
        changeable=True,
    )
    weighting: Literal["distance", "destination"] = parameter(
        "distance",
        "Whether that weight belongs to each distance or to each destination",
        changeable=True,
    )
    places: Any = parameter(
        None, "Own places with their populations: a table or GeoJSON", file=True
    )
    flows: Any = parameter(
        None,
        "People who go from place to place: an edge list, or a matrix from row to column",
        file=True,
    )
    flows_are: Literal["commuters", "trips"] = parameter(
        "commuters", "Whether flows count commuters, who keep their home, or moves per step"
    )
    away_share: float = parameter(
        1 / 3,
        "Share of a commuter's contacts made at the destination",
        minimum=0,
        maximum=1,
        changeable=True,
    )
    start: Any = parameter(
        None, "The context of the first cases; by default the first, or the most populous place"
    )
    response_step: int | None = parameter(
        None, "Begin the response after this many steps", minimum=0, maximum=10**15
    )
    response_cases: int | None = parameter(
        None, "Begin the response after this many cases", minimum=0, maximum=10**18
    )
    travel_reduction: float = parameter(
        0.0, "Response: share of travel that is given up", minimum=0, maximum=1, changeable=True
    )
    max_distance: float = parameter(
        math.inf, "Response: longer trips are cancelled", minimum=0, infinite=True, changeable=True
    )
    close_contexts: bool = parameter(
        False, "Response: nobody enters or leaves a context with cases", changeable=True
    )
    closure_threshold: int = parameter(
        1, "Infected people who close a context", minimum=1, maximum=MOST_PEOPLE, changeable=True
    )
    quarantine: float = parameter(
        0.0,
        "Response: share of the infectious who neither infect nor travel",
        minimum=0,
        maximum=1,
        changeable=True,
    )

    @model_validator(mode="after")
    def _whole_geography(self) -> "TravelParameters":
        if math.isinf(self.substeps):
            raise InputError(
                "travel has no continuous time, so substeps=inf is not allowed. Give a whole "
                "number, such as substeps=20."
            )
        if (self.places is None) != (self.flows is None):
            missing = "places" if self.places is None else "flows"
            raise InputError(f"Own geography needs places and flows, but {missing} is not given.")
        if self.layout in GEOGRAPHIES and (
            self.context_count > MOST_CONTEXTS or self.population > MOST_PEOPLE
        ):
            raise InputError(
                f"This {self.layout} has {self.context_count:.3g} contexts of {self.context_size:,}"
                f" people. The limits are {MOST_CONTEXTS:,} contexts and {MOST_PEOPLE:,} people: "
                "make it smaller."
            )
        return self

    def unused(self) -> dict[str, str]:
        layout = self.layout
        reason = "with places and flows" if self.places is not None else f"on a {layout}"
        names = [x for owner, own in _OWN_PARAMETERS.items() if owner != layout for x in own]
        if self.places is None:
            return dict.fromkeys([*names, "flows_are", "away_share"], reason)
        unused = dict.fromkeys([*names, *_GENERATED], reason)
        return unused | ({"away_share": "with trips"} if layout == "trips" else {})

    @property
    def layout(self) -> str:
        """One of hierarchy, lattice, graph, trips and commuters."""
        if self.places is not None:
            return self.flows_are
        named = isinstance(self.geography, str) and self.geography in GEOGRAPHIES
        return self.geography if named else "graph"

    @property
    def homes(self) -> Sequence[Hashable] | None:
        """The contexts, in the order of the arrays. A lattice is numbered row by row."""
        if self.layout in GEOGRAPHIES:
            return range(self.context_count)
        if self.layout == "graph":
            return getattr(self.geography, "labels", None)
        try:  # once both are read, the ends of the flows are categories of the places' names
            names = self.flows["origin"].array.categories.tolist()
            return names if names == self.places["name"].tolist() else None
        except (AttributeError, LookupError, TypeError):
            return None

    @property
    def start_size(self) -> int:
        """The people of the context with the first cases."""
        if self.places is None:
            return self.context_size
        return int(self.places["population"][self.places["name"] == self.start].iloc[0])

    @property
    def context_count(self) -> int:
        """The number of contexts."""
        if self.places is not None:
            return len(self.places)
        if self.layout == "graph":
            return len(self.geography[0])
        return self.side**2 if self.layout == "lattice" else self.branching**self.depth

    @property
    def population(self) -> int:
        """The number of people."""
        if self.places is None:
            return self.context_count * self.context_size
        return int(self.places["population"].to_numpy().sum())

    @property
    def has_response(self) -> bool:
        """Whether any measure is set."""
        limits = self.travel_reduction or self.max_distance < math.inf
        return bool(limits or self.close_contexts or self.quarantine)

    @property
    def responds_at_once(self) -> bool:
        """Whether a response would be in force from the first step."""
        if self.response_cases is None:
            return not self.response_step
        return self.response_step == 0 or self.response_cases <= self.initial_infected

    def spread(self) -> Spread:
        contacts = self.transmission * (1 - self.quarantine)
        if self.places is None:
            travellers = self.travel_probability * self.context_size
        else:
            between = self.flows["origin"] != self.flows["destination"]
            travellers = float(self.flows["flow"][between].sum()) / self.context_count
        # A traveller seeds a context if they are infected, and their line does not die out.
        takes_off = max(1 - self.ending_rate / contacts, 0.1) if contacts else 0.0
        seedings = travellers * (1 - self.travel_reduction) * takes_off**2
        return Spread(self.population, contacts, time_for(self.context_count**0.5 - 1, seedings))


def theory(parameters: TravelParameters) -> dict[str, float]:
    """R0 within a context at the start, and P0."""
    from .theory.contexts import predictions

    return predictions(parameters)


def switch(parameters: TravelParameters) -> Switch:
    """The epidemic reaches a tenth of the contexts. P0 > 1 is needed for that, but not enough."""
    # One case often dies out at home, whatever the travel.
    first = first_cases(parameters.as_seirs(), 10, parameters.start_size)
    return Switch(
        "contexts_reached", max(parameters.context_count / 10, 1), {"initial_infected": first}
    )


SPEC = Spec(
    name="travel",
    title="An epidemic travels between small contexts, on a hierarchy, a lattice or your own map",
    parameters=TravelParameters,
    observables=OBSERVABLES,
    outcomes={
        **OUTCOMES,
        "contexts_reached": "Contexts in which someone was infected, with the first",
        "left_first_context": "P0: infected people who left the first context; NaN for commuters",
        "response_began": "Steps made before the response began; NaN if there was none",
        "population": "People in all contexts",
        "contexts": "Contexts, or places",
        "total_flow": "With `flows`: their sum between different places",
    },
    tables={
        "contexts": "`name`, `population` at the start, `cases`, `first_case` (a step, or NaN)",
        "introductions": "With `infection_tree`: `step`, `source`, `target` for the first case "
        "of each context",
        "infections": "With `infection_tree`, on Mesa: `step`, `source`, `target`, `context` "
        "for each case",
        "detailed": DETAILED_HELP.format("context"),
    },
    citations=(DODDS, WATTS),
    plot="sojourn.viz.figures.models.travel:plot",
    view="sojourn.viz.app.views.travel:TravelView",
    tailor=tailor_epidemic,
    theory=theory,
    switch=switch,
    steps=LONGEST_RUN,
    ends_when_frozen=True,
    edge_cases=EDGE_CASES,
    same_law=SameLaw(
        fields=("final_size", "duration", "contexts_reached", "left_first_context"),
        cases=LAW_CASES,
        replicates=50,
        steps=12,
    ),
)

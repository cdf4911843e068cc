"""An epidemic on a graph with one person at each node, and the forest fire."""

import math
from typing import Any, Literal

from pydantic import model_validator

from .core.errors import InputError, no_theory
from .core.parameters import parameter
from .core.spec import Citation, SameLaw, Spec, every_pair
from .core.switch import Switch
from .disease.course import (
    COURSES,
    DODDS,
    OBSERVABLES,
    OUTCOMES,
    USUAL_ENDEMIC_RUN,
    DiseaseParameters,
    Spread,
)
from .theory.epidemic_threshold import epidemic_switch
from .theory.time_scales import LONGEST_RUN, time_for
from .well_mixed import WellMixedParameters

RHODES_ANDERSON = Citation(
    "C. J. Rhodes and R. M. Anderson",
    1996,
    "Power laws governing epidemics in isolated populations",
    "Nature 381, 600–602",
)

# The parameters that shape each generated graph.
GENERATED = {
    "random": ("n", "degree", "graph_seed"),
    "small-world": ("n", "degree", "rewiring", "graph_seed"),
    "scale-free": ("n", "degree", "graph_seed"),
    "lattice": ("n", "dimensions"),
    "identity": (
        *("n", "degree", "graph_seed"),
        *("hierarchies", "group_size", "branching", "homophily"),
    ),
}
_SPARKS_PER_RUN = 500  # in a run that is given no length
# About a hundred people lose their immunity between two sparks, and a fire lasts far less long.
FOREST_FIRE = {
    "graph": "lattice",
    "n": 32**3,
    "dimensions": 3,
    "transmission": 1.0,
    "recovery": 1.0,
    "waning": 8e-6,
    "sparks": 0.002,
    "initial_infected": 0,
}


class NetworkParameters(DiseaseParameters):
    """Who is linked to whom."""

    transmission: float = parameter(
        0.05,
        "Chance of infection along one link",
        symbol="β",
        unit="per step",
        minimum=0,
        maximum=1,
    )
    graph: Any = parameter(
        "random",
        f"{', '.join(GENERATED)}; or an edge list or a NetworkX graph of your own",
        file=True,
    )
    affiliations: Any = parameter(
        None, "People and their contexts; those who share one are linked", file=True
    )
    n: int = parameter(
        10_000,
        "People; on a lattice, a side to the power of dimensions",
        symbol="N",
        minimum=1,
        maximum=10**9,
    )
    degree: float = parameter(
        8.0, "Mean links of a person; even for small-world and scale-free", symbol="k", minimum=0
    )
    rewiring: float = parameter(
        0.1, "small-world: chance that a link of the ring is moved", minimum=0, maximum=1
    )
    dimensions: int = parameter(2, "lattice: its dimensions", minimum=1, maximum=5)
    hierarchies: int = parameter(
        2, "identity: trees in which everyone has a place", minimum=1, maximum=100
    )
    group_size: int = parameter(50, "identity: people at a leaf of a tree", minimum=2)
    branching: int = parameter(2, "identity: branches at each fork", minimum=2, maximum=10**6)
    homophily: float = parameter(
        1.0, "identity: a link's distance x has weight exp(−αx)", symbol="α", minimum=0
    )
    graph_seed: int | None = parameter(
        None, "Gives every run the same graph, built once; by default each draws its own", minimum=0
    )
    start: Any = parameter(None, "The node of the first case, or a list; by default random ones")
    sparks: float = parameter(0.0, "Mean imported cases", unit="per step", minimum=0, maximum=10**9)
    preset: Literal["forest-fire"] | None = parameter(
        None, "Other defaults: those of Rhodes and Anderson's forest fire"
    )

    @model_validator(mode="after")
    def _complete_and_check(self) -> "NetworkParameters":
        if self.preset:
            self._default(**FOREST_FIRE)
            # Near the share at which fires just spread, so that the first is not the whole forest.
            self._default(initial_immune=1 - 1 / (2 * self.dimensions - 1))
        if isinstance(self.start, list):
            self._default(initial_infected=len(self.start))
        elif self.start is not None:
            self._default(initial_infected=1)
        if self.generator == "lattice":
            self._default(n=self.side**self.dimensions)
            self._check_lattice()
        elif self.generator:
            self._check_degree()
        return self

    def _default(self, **values: Any) -> None:
        vars(self).update({k: v for k, v in values.items() if k not in self.model_fields_set})

    def _check_lattice(self) -> None:
        if self.side**self.dimensions != self.n:
            below = self.side - (self.side**self.dimensions > self.n)
            raise InputError(
                f"n={self.n} does not fill a lattice of {self.dimensions} dimensions. The nearest "
                f"that do are {below**self.dimensions} and {(below + 1) ** self.dimensions}."
            )

    def _check_degree(self) -> None:
        even = self.generator in ("small-world", "scale-free")
        self._default(degree=float(min(self.degree, self.n - 1 - even * ((self.n - 1) % 2))))
        if self.degree > self.n - 1:
            raise InputError(
                f"degree={self.degree:g} is more than the {self.n - 1} others whom each of "
                f"n={self.n} people could be linked to. Lower it."
            )
        if even and self.degree % 2:
            raise InputError(
                f"degree={self.degree:g} is not allowed: in a {self.generator} graph each person "
                "starts degree/2 links. Give an even number."
            )

    def unused(self) -> dict[str, str]:
        shaping = GENERATED.get(self.generator, ())
        reason = f"with graph={self.generator!r}" if self.generator else "with your own graph"
        return {x: reason for names in GENERATED.values() for x in names if x not in shaping}

    def spread(self) -> Spread:
        people, links = self.size
        contacts = self.transmission * 2 * links / max(people, 1)
        if self.generator != "lattice":
            return Spread(people, contacts)
        # Fronts run from each first case, by about a node in two e-folding times.
        spacing = (people / max(self.initial_infected, 1)) ** (1 / self.dimensions)
        return Spread(people, contacts, time_for(spacing, min(self.growth_rate(contacts), 1)))

    @property
    def open_run_length(self) -> float:
        if not self.sparks:
            return super().open_run_length
        # Sparks never end, and rare ones need far longer than an endemic run to show anything.
        length = max(_SPARKS_PER_RUN / self.sparks, USUAL_ENDEMIC_RUN)
        # The preset starts near its resting state.
        settles = self.may_persist and not self.preset
        return max(length, super().open_run_length) if settles else length

    @property
    def generator(self) -> str:
        """The name of the generated graph; empty for the user's own."""
        return self.graph if isinstance(self.graph, str) and self.graph in GENERATED else ""

    @property
    def side(self) -> int:
        """Of the lattice whose size is nearest to `n`."""
        return round(self.n ** (1 / self.dimensions))

    @property
    def size(self) -> tuple[int, float]:
        """The people, and the links that are expected."""
        if not self.generator:
            return len(self.graph.labels), len(self.graph.edges)
        return self.n, self.n * (
            self.dimensions if self.generator == "lattice" else self.degree / 2
        )


def transmissibility(transmission: float, recovery: float) -> float:
    """T, the chance that a case ever infects a given susceptible neighbour."""
    either = transmission + recovery - transmission * recovery
    return transmission / either if either else 0.0


def theory(parameters: NetworkParameters) -> dict[str, float]:
    """Bond percolation on a large random graph. Clustering puts other graphs beyond formulas."""
    from scipy.optimize import brentq

    if parameters.generator != "random" or parameters.sparks:
        return no_theory("it is for the generated random graph, without sparks")
    if parameters.renews_susceptibles:
        return no_theory("percolation counts each link once, and here people can be reinfected")
    beta, gamma, susceptible = (
        parameters.transmission,
        parameters.recovery,
        1 - parameters.initial_immune,
    )
    seeded = min(parameters.initial_infected / parameters.n, 1)
    reach = parameters.degree * transmissibility(beta, gamma)
    predicted = {"r0": reach * susceptible}
    if not seeded:
        return predicted
    at_risk = max(susceptible - seeded, 0)

    def excess(size: float) -> float:
        return seeded - at_risk * math.expm1(-reach * size) - size

    predicted["final_size"] = brentq(excess, seeded, 1 + 1e-9, xtol=1e-15)
    if parameters.start is None:
        minor = (
            _extinction(parameters.degree * susceptible, beta, gamma)
            if reach * susceptible > 1
            else 1
        )
        predicted["major_outbreak"] = 1 - minor**parameters.initial_infected
    return predicted


def _extinction(neighbours: float, beta: float, gamma: float) -> float:
    """The chance that one case's line dies out. Its links share one infectious period."""
    import numpy as np
    from scipy.optimize import brentq

    # Periods are grouped, finely, so that slow recovery needs no more terms than fast.
    bounds = np.unique(np.geomspace(1, 40 / max(gamma, 1e-15), 4000).round())
    shares = -np.diff((1 - gamma) ** (bounds - 1), append=0)
    periods = (bounds + np.append(bounds[1:] - 1, bounds[-1])) / 2
    infected = neighbours * (1 - (1 - beta) ** periods)

    def excess(alive: float) -> float:
        return float(-shares @ np.expm1(-infected * alive)) / alive - 1

    return 1 - brentq(excess, 1e-12, 1 + 1e-9) if excess(1e-12) > 0 else 1.0


def switch(parameters: NetworkParameters) -> Switch:
    """The epidemic threshold. The outbreak at R0 = 1 is taken from random mixing."""
    course = {name: x for name, x in parameters if name in DiseaseParameters.model_fields}
    mixed = WellMixedParameters(n=parameters.size[0], **course)
    note = ""
    if parameters.sparks:
        note = (
            "Imported cases count towards final_size, so the value found is not the epidemic "
            "threshold. To find that, set sparks=0."
        )
    elif parameters.generator != "random":
        note = (
            "The level is the size of an outbreak at R0 = 1 under random mixing. On other graphs "
            "it is passed away from the epidemic threshold: for SIR on a square lattice, about a "
            "quarter below. Check with a `level` of your own, at several sizes."
        )
    return epidemic_switch(parameters, mixed, theory, note)


_GRAPHS: tuple[dict[str, Any], ...] = (
    {"graph": "random", "n": 50, "degree": 4},
    {"graph": "small-world", "n": 50, "degree": 4},
    {"graph": "scale-free", "n": 50, "degree": 4},
    {"graph": "lattice", "n": 49},
    {"graph": "identity", "n": 50, "degree": 4, "group_size": 8},
    {"affiliations": {person: [person // 3, 20 + person % 17] for person in range(51)}},
)
# Near the threshold and with several first cases, a small error in a rule moves the outcome most.
_SENSITIVE = {"transmission": 0.22, "recovery": 0.5, "initial_infected": 6}
_LABELLED = [((0, 1), "a"), ("a", 3), (3, (0, 1)), (3, 2.5), ("b", "c")]

SPEC = Spec(
    name="network",
    title="An epidemic on a graph of people: random, small-world, scale-free, lattice or your own",
    parameters=NetworkParameters,
    observables=OBSERVABLES,
    outcomes={
        **OUTCOMES,
        "imported": "Cases that sparks brought",
        "people_reached": "People who were infected at least once",
        "links": "Links of the graph",
    },
    tables={
        "people": "`name`, `first_case` (a step), `cases`: everyone who was infected",
        "infections": "With `infection_tree`: `step`, `source`, `target`; first and imported "
        "cases have no source",
    },
    citations=(DODDS, RHODES_ANDERSON),
    plot="sojourn.viz.figures.models.network:plot",
    view="sojourn.viz.app.views.network:NetworkView",
    theory=theory,
    switch=switch,
    steps=LONGEST_RUN,
    ends_when_frozen=True,
    edge_cases=(
        {"n": 1},
        {"n": 6, "degree": 0, "initial_infected": 0, "sparks": 2, "infection_tree": True},
        {"graph": "lattice", "n": 32, "dimensions": 5, "transmission": 1, "recovery": 0},
        {"preset": "forest-fire", "n": 27, "sparks": 0.5, "waning": 0.1},
        {"graph": "small-world", "n": 5, "rewiring": 1, "onset": 0.5, "turnover": 0.1},
        {"graph": "identity", "n": 11, "degree": 3, "group_size": 3, "initial_immune": 1},
        {"affiliations": {"a": [1], "b": [1, 2], "c": [2], "d": []}, "start": "b"},
        {"graph": _LABELLED, "transmission": 0.6, "immunity": False, "infection_tree": True},
        {"graph": "scale-free", "n": 20, "degree": 4, "transmission": 0.3},
    ),
    same_law=SameLaw(
        fields=("final_size", "duration", "peak", "people_reached", "imported"),
        cases=tuple(
            {**_SENSITIVE, **case} for case in every_pair(_GRAPHS, COURSES, ({}, {"sparks": 0.3}))
        ),
        replicates=50,
        steps=15,
    ),
)

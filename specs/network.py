"""An epidemic on a graph with one person at each node, and the forest fire."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import model_validator

from .core.errors import InputError
from .core.parameters import parameter
from .core.spec import Citation, SameLaw, Spec, every_pair
from .core.switch import Switch
from .disease.course import (
    COURSES,
    DODDS,
    OBSERVABLES,
    OUTCOMES,
    SEIRS_ONLY,
    USUAL_ENDEMIC_RUN,
    DiseaseParameters,
    Spread,
)
from .disease.declaration import Transition
from .disease.outputs import DETAILED_HELP
from .disease.table import Course
from .disease.tailoring import tailor_epidemic
from .theory.epidemic_threshold import epidemic_switch
from .theory.time_scales import LONGEST_RUN, time_for
from .well_mixed import SPEC as WELL_MIXED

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
        changeable=True,
    )
    substeps: int = parameter(
        1, "Split each step into this many parts, to approach continuous time", minimum=1
    )
    graph: Any = parameter(
        "random",
        f"{', '.join(GENERATED)}; or an edge list or a NetworkX graph of your own",
        file=True,
    )
    affiliations: Any = parameter(
        None, "People and their contexts; those who share one are linked", file=True
    )
    weight: str | None = parameter(
        None, "The edge attribute or column by which a link of your graph counts more or less"
    )
    encounters: Any = parameter(
        None, "A timed record of who met whom, in place of a graph", file=True
    )
    interval: float | None = parameter(
        None, "The span of the record's time in one step; by default its resolution", above=0
    )
    repeat: bool = parameter(True, "Whether the record starts again at its end")
    shuffle_times: bool = parameter(False, "Reassign the record's times at random among its rows")
    n: int = parameter(
        10_000,
        "People; on a lattice, side^dimensions",
        symbol="N",
        minimum=1,
        maximum=10**9,
    )
    degree: float = parameter(
        8.0, "Mean degree; must be even for small-world and scale-free", symbol="k", minimum=0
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
    sparks: float = parameter(
        0.0, "Mean imported cases per step", minimum=0, maximum=10**9, changeable=True
    )
    preset: Literal["forest-fire"] | None = parameter(
        None, "Use the defaults of Rhodes and Anderson's forest-fire model"
    )

    @model_validator(mode="before")
    @classmethod
    def _in_steps(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and str(given.get("substeps")).lower().startswith("inf"):
            raise InputError(
                "substeps=inf is for well-mixed alone. To come near continuous time on a network, "
                "give a large whole number."
            )
        return given

    @model_validator(mode="after")
    def _complete_and_check(self) -> "NetworkParameters":
        if self.disease is not None:
            self._check_disease()
        elif self.counts_rows and self.substeps > 1:
            self.course()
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

    def _check_disease(self) -> None:
        if self.preset:
            raise InputError(f"preset={self.preset!r} has a disease of its own. Give only one.")
        if self.start is not None and not self.disease.infectious:
            raise InputError("start names first cases, but no `by` names a state to start in.")

    def course(self, varying: Mapping[str, np.ndarray] | None = None) -> Course:
        """The table, in which a transmission is a chance along one link or one row."""
        course = super().course(varying)
        if self.counts_rows:
            course = course._replace(transmissions=course.transmissions * self.substeps)
        if self.disease is None and not self.counts_rows:
            return course
        if (highest := course.transmissions.max(initial=0)) > 1:
            if highest > 1 + 1e-12:
                raise self._too_likely(course)
            course = course._replace(transmissions=course.transmissions.clip(max=1))
        sparks = np.any((varying or {}).get("sparks", self.sparks))
        if sparks and not (course.case & (course.source == 0))[: course.infections].any():
            raise InputError(
                f"sparks infect people who are {self.disease.states[0]!r}, but no transition from "
                "that state has a `by` and counts as a case. Leave them out, or use a Move."
            )
        return course

    def _too_likely(self, course: Course) -> InputError:
        highest = course.transmissions.max(axis=(0, 1))
        row = np.searchsorted(course.first_term, highest.argmax(), side="right") - 1
        source, target = course.state_of[[course.source[row], course.target[row]]]
        states = self.followed_disease.states
        where = f"In {Transition(states[source], states[target], 0)}, the chance"
        if self.counts_rows:
            return InputError(
                f"{where} in one row of encounters comes to {highest.max():g}, which is above 1. "
                "Lower it: substeps do not divide a row."
            )
        rate = highest.max() * self.substeps
        return InputError(
            f"{where} along one link comes to {rate:g} per step, which is above "
            f"substeps={self.substeps}. Lower it, or give substeps={np.ceil(rate - 1e-9):.0f}."
        )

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
        idle = {x: reason for names in GENERATED.values() for x in names if x not in shaping}
        if self.encounters is not None:
            return dict.fromkeys([*idle, "graph", "affiliations", "weight"], "with encounters")
        return idle | dict.fromkeys(("interval", "repeat", "shuffle_times"), "without encounters")

    def spread(self) -> Spread:
        people, links = self.size
        if self.weight is not None:
            links = float(self.graph.weights.clip(max=1 / (self.transmission or 1)).sum())
        contacts = self.transmission * 2 * links / max(people, 1)
        if self.generator != "lattice":
            return Spread(people, contacts)
        # Fronts run from each first case, by about a node in two e-folding times.
        spacing = (people / max(self.initial_infected, 1)) ** (1 / self.dimensions)
        return Spread(people, contacts, time_for(spacing, min(self.growth_rate(contacts), 1)))

    @property
    def open_run_length(self) -> float:
        if self.encounters is None:
            return self._length_on_a_graph
        # Half of a run is averaged over, and that should hold the whole record.
        return max(self._length_on_a_graph, int(2 * self._record_steps))

    @property
    def _record_steps(self) -> float:
        starts, ends = self.encounters.starts, self.encounters.ends
        return 1 + float(ends.max(initial=starts[-1]) - starts[0]) / (self.interval or 1)

    @property
    def _length_on_a_graph(self) -> float:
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
        named = isinstance(self.graph, str) and self.graph in GENERATED
        return self.graph if named and self.encounters is None else ""

    @property
    def own_graph(self) -> Any:
        """The user's graph, without its weights."""
        return self.graph if self.weight is None else self.graph.graph

    @property
    def weight_attribute(self) -> str:
        """That of the edges of `model.graph` which says how much each counts; empty if none."""
        if self.weight is None:
            return "" if self.encounters is None else "encounters"
        return "weight" if self.weight.isdecimal() else self.weight

    @property
    def counts_rows(self) -> bool:
        """Whether a transmission is a chance per row of a record, and not per step."""
        ends = getattr(self.encounters, "ends", None)  # there are none before it is read
        return isinstance(ends, np.ndarray) and not len(ends)

    @property
    def side(self) -> int:
        """Of the lattice whose size is nearest to `n`."""
        return round(self.n ** (1 / self.dimensions))

    @property
    def size(self) -> tuple[int, float]:
        """The people, and the links that are expected: for a record, its mean rows in a step."""
        if (record := self.encounters) is not None:
            lasting = 0 if self.counts_rows else record.ends.sum() - record.starts.sum()
            rows = len(record.pairs) + max(float(lasting), 0) / (self.interval or 1)
            return len(record.labels), rows / self._record_steps
        if not self.generator:
            return len(self.own_graph.labels), len(self.own_graph.edges)
        return self.n, self.n * (
            self.dimensions if self.generator == "lattice" else self.degree / 2
        )


def theory(parameters: NetworkParameters) -> dict[str, float]:
    """Bond percolation on a large random graph. Clustering puts other graphs beyond formulas."""
    from .theory.percolation import predictions

    return predictions(parameters)


def switch(parameters: NetworkParameters) -> Switch:
    """The epidemic threshold. The outbreak at R0 = 1 is taken from random mixing."""
    names = set(DiseaseParameters.model_fields)
    if parameters.disease is not None:
        names = names - set(SEIRS_ONLY) | set(parameters.disease.parameters)
    given = {name: x for name, x in parameters if name in names - {"detailed"}}
    declared: Any = tailor_epidemic(WELL_MIXED, given).parameters
    mixed = declared(n=parameters.size[0], **given)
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
        "links": "Links of the graph; with `encounters`, the pairs who ever meet",
    },
    tables={
        "people": "`name`, `first_case` (a step), `cases`: everyone who was infected",
        "infections": "With `infection_tree`: `step`, `source`, `target`; first and imported "
        "cases have no source",
        "detailed": DETAILED_HELP.format("group"),
    },
    citations=(DODDS, RHODES_ANDERSON),
    plot="sojourn.viz.figures.models.network:plot",
    view="sojourn.viz.app.views.network:NetworkView",
    tailor=tailor_epidemic,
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

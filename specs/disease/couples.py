"""What the two infections in couples share: the disease's table, its spec and its switch."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from ..core.errors import InputError
from ..core.extension import extend_parameters
from ..core.parameters import Declaration
from ..core.spec import Spec
from ..core.switch import Switch
from ..theory.couple_equations import CoupleEquations, Turnover
from ..theory.rough_course import has_cycle
from ..theory.time_scales import LONGEST_RUN
from .course import OUTCOMES
from .declaration import Disease, Transition
from .declared import TakesDisease
from .outputs import observables_of, outcomes_of
from .reading import read_disease
from .table import Course, build_course
from .tailoring import Same, with_disease

if TYPE_CHECKING:
    import pandas as pd

# What runs when no disease is declared.
SIS = Disease(
    ["susceptible", "infected"],
    [
        Transition("susceptible", "infected", "infection_rate", by="infected"),
        Transition("infected", "susceptible", "recovery_rate"),
    ],
    {"infection_rate": 0, "recovery_rate": 0},
)

# For the cross-check: stages, weights, competing exits, a case without a source, and the dead.
EDGE_DISEASE = Disease(
    ["susceptible", "acute", "chronic", "treated", "dead"],
    [
        Transition("susceptible", "acute", "transmission", by={"acute": 1, "chronic": 0.4}),
        Transition("susceptible", "chronic", 0.05, case=True),
        Transition("acute", "chronic", 0.3),
        Transition("acute", "susceptible", 0.2),
        Transition("chronic", "treated", 0.5, by=["susceptible", "treated"], case=False),
        Transition("chronic", "dead", 0.03),
        Transition("treated", "susceptible", 0.4),
    ],
    {"transmission": 2},
    stages={"acute": 2},
    dead=["dead"],
)


def initially_infected(prevalence: float, people: int) -> int:
    """The nearest whole number of people, but one rather than none if the share is above 0."""
    return max(math.floor(prevalence * people + 0.5), int(prevalence > 0))


class CoupleDisease(TakesDisease):
    """For parameters that declare `disease`, `initial_prevalence` and the two rates of `SIS`."""

    highest_rate: ClassVar[int]  # per step, since the cost of a step grows with the rates
    detailed: ClassVar[bool] = False  # couples have no groups or places

    if TYPE_CHECKING:
        disease: Any
        initial_prevalence: float

    @model_validator(mode="after")
    def _rates_can_hold(self) -> Self:
        if self.disease is not None:
            self.course()
        return self

    @property
    def people(self) -> int:
        """How many there are."""
        raise NotImplementedError

    @property
    def couple_turnover(self) -> Turnover:
        """How couples change in the equations."""
        raise NotImplementedError

    @property
    def followed_disease(self) -> Disease:
        """The declared disease, or else SIS."""
        return self.disease or SIS

    def course(self) -> Course:
        """Its table, of rates in continuous time."""
        disease = self.followed_disease
        values = {name: getattr(self, name) for name in disease.parameters}
        course = build_course(disease, values, (), math.inf, 0.0, self.disease is None)
        if self.disease is not None:
            rates = course.rates[0, 0].copy()
            for row, first in enumerate(course.first_term[:-1]):
                rates[row] = course.transmissions[0, 0, first : course.first_term[row + 1]].max()
            if rates[row := rates.argmax()] > self.highest_rate:
                source = disease.states[course.state_of[course.source[row]]]
                raise InputError(
                    f"A transition from {source!r} has the rate {rates[row]:g} per step, with its "
                    f"weights and stages. It must be at most {self.highest_rate:,}: lower it."
                )
        return course

    def equations(self) -> CoupleEquations:
        """The equations of a large population with these rates and this start."""
        share = initially_infected(self.initial_prevalence, self.people) / self.people
        return CoupleEquations(self.course(), self.couple_turnover, share)

    def declared_theory(self) -> dict[str, float]:
        """What the equations predict, under the summary's names."""
        return self.equations().predictions(self.followed_disease.states, self.people)

    def solve_equations(self, times: np.ndarray) -> "pd.DataFrame":
        """The people in each state at `times`, and the prevalence."""
        import pandas as pd

        equations = self.equations()
        shares = equations.solve(times)
        counts = equations.by_state(shares) * self.people
        table = pd.DataFrame(counts, pd.Index(times, name="step"), self.followed_disease.states)
        return table.assign(prevalence=equations.prevalence(shares))


def endemic_switch(people: int, pace: float) -> Switch:
    """The infection becomes endemic.

    At the threshold it lasts some √n generations, of 1/`pace` steps each, at a prevalence of the
    order of 1/√n.
    """
    scale = math.sqrt(min(people, 10_000))  # beyond this, the runs would take too long
    steps = 4 * scale / (pace or 1)
    note = f"These rates need runs of more than {LONGEST_RUN:,} steps. Give `steps`."
    return Switch(
        "prevalence",
        0.1 / scale,
        {"steps": math.ceil(min(steps, LONGEST_RUN))},
        lambda theory, _: theory.get("prevalence", math.nan),
        note=note if steps > LONGEST_RUN else "",
    )


def declared_switch(p: CoupleDisease) -> Switch:
    """The switch of a declared disease."""

    def margin(theory: Mapping[str, float], _: object) -> float:
        return theory.get("growth_rate", theory.get("prevalence", math.nan) if lasts else math.nan)

    if lasts := has_cycle(p.course()):
        return replace(endemic_switch(p.people, p.equations().pace()), margin=margin)
    # An outbreak counts if it is larger than these first cases would make at the threshold.
    start = {"initial_prevalence": min(2 * p.people ** (-2 / 3), 0.1)}
    if "initial_prevalence" in p.model_fields_set or not p.followed_disease.infectious:
        start = {}
    equations = p.model_copy(update=start).equations()
    return Switch("final_size", lambda _: equations.critical_final_size(), start, margin)


def tailor_couples(spec: Spec, given: Mapping[str, Any]) -> Spec:
    """The `tailor` of a model whose parameters are `CoupleDisease`."""
    if given.get("disease") is not None:
        return _declared(Same(spec), read_disease(given["disease"]))
    if "infection_tree" in given and "infection_tree" not in spec.parameters.model_fields:
        raise InputError(
            f"In {spec.name}, infection_tree needs a declared disease. Give `disease`."
        )
    return spec


@lru_cache(maxsize=64)
def _declared(plain: Same, disease: Disease) -> Spec:
    spec = plain.spec
    fields: dict[str, Any] = {
        "infection_tree": (bool, Declaration(False, "Record who infected whom"))
    }
    if not disease.infectious:
        nobody = Declaration(0.0, "No `by` names a state to start in", minimum=0, maximum=0)
        fields["initial_prevalence"] = float, nobody
    tree = "With `infection_tree`: `step`, `source`, `target`, the `state` entered, and `event`"
    spec = replace(
        spec,
        title=spec.title.replace("An SIS infection", "A declared disease"),
        parameters=extend_parameters(spec.parameters, fields),
        tables={**spec.tables, "infections": tree},
    )
    observables = (
        *(replace(x, in_series=True) for x in observables_of(disease)),
        *(x for x in spec.observables if x.name not in ("prevalence", "ss", "si", "ii")),
    )
    outcomes = OUTCOMES | outcomes_of(disease)
    return with_disease(spec, disease, tuple(SIS.parameters), observables, outcomes)

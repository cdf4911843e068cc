"""Chaotic maps coupled in recombining pairs: parameters, outputs and predictions."""

import math
from collections.abc import Callable, Mapping
from typing import Literal

from pydantic import model_validator

from .core.errors import InputError
from .core.parameters import Parameters, parameter
from .core.spec import Observable, Spec
from .core.switch import Switch
from .theory import synchrony
from .theory.formulas import left_out
from .theory.recombination import MOST_PEOPLE, RECOMBINING_COUPLES, TRIAL_SIZES, require_even
from .theory.time_scales import time_for, whole_steps

# The maps are synchronized when sigma ends below this.
SYNCHRONY = 1e-12
# The largest slope at which each map keeps the interval from 0 to 1.
_STEEPEST = {"tent": 2, "logistic": 4}
_USUAL_STEPS, _MOST_STEPS = 2000, 50_000


class CoupledMapsParameters(Parameters):
    """The map, and who is coupled to whom."""

    n: int = parameter(
        10_000,
        "Maps; with pairs, an even number",
        symbol="N",
        minimum=2,
        maximum=MOST_PEOPLE,
        trial=TRIAL_SIZES,
    )
    slope: float = parameter(
        1.2,
        "The map's parameter: at most 2 for the tent map, and 4 for the logistic map",
        symbol="p",
        above=0,
        trial=(0.8, 4),
        changeable=True,
    )
    coupling: float = parameter(
        0.7,
        "Pull towards the mean of the couple",
        symbol="ε",
        minimum=0,
        maximum=1,
        trial=(0, 1),
        changeable=True,
    )
    swap_probability: float = parameter(
        0.5,
        "Chance that a couple starts an exchange of partners",
        symbol="q",
        unit="per step",
        minimum=0,
        maximum=1,
        trial=(0, 1),
        changeable=True,
    )
    topology: Literal["pairs", "global"] = parameter(
        "pairs", "Couple each map to its partner, or to all", trial=["pairs", "global"]
    )
    map: Literal["tent", "logistic"] | Callable[[float], float] = parameter(
        "tent", "The map; from Python, also a function f(x)", symbol="f", trial=["tent", "logistic"]
    )
    initial_spread: float = parameter(
        1.0, "Width of the uniform start, centred on 0.5", minimum=0, maximum=1, trial=(0, 1)
    )

    @model_validator(mode="after")
    def _fits_together(self) -> "CoupledMapsParameters":
        if self.topology == "pairs":
            require_even(self.n)
        if isinstance(self.map, str) and self.slope > (steepest := _STEEPEST[self.map]):
            raise InputError(
                f"slope={self.slope:g} is not allowed: the {self.map} map would leave the "
                f"interval from 0 to 1. Use a slope of at most {steepest}."
            )
        return self

    def unused(self) -> dict[str, str]:
        unused = {"slope": "with your own map"} if callable(self.map) else {}
        if self.topology == "global":
            unused["swap_probability"] = "with global coupling"
        return unused

    @property
    def coupled_to_all(self) -> bool:
        """Whether the coupling is global. That of one couple alone is."""
        return self.topology == "global" or self.n == 2

    @property
    def variance_growth(self) -> float:
        """The factor by which a small variance of many tent maps grows in a step."""
        if self.coupled_to_all:
            return (self.slope * (1 - self.coupling)) ** 2
        return self.slope**2 * synchrony.variance_factor(self.coupling, self.swap_probability)

    @property
    def default_steps(self) -> int:
        """The length of a run that is given none: enough for tent maps that synchronize slowly."""
        if self.map != "tent" or not (self.initial_spread and 0 < self.variance_growth < 1):
            return _USUAL_STEPS
        needed = 2 * math.log(SYNCHRONY / self.initial_spread) / math.log(self.variance_growth)
        return _USUAL_STEPS if needed <= _USUAL_STEPS else min(whole_steps(needed), _MOST_STEPS)

    @property
    def function(self) -> synchrony.Map:
        """The map as a Python function."""
        slope = self.slope
        if callable(self.map):
            return self.map
        if self.map == "tent":
            return lambda x: slope * min(x, 1 - x)
        return lambda x: slope * x * (1 - x)


def theory(parameters: CoupledMapsParameters) -> dict[str, float]:
    """The thresholds, and for the tent map the end of an endless run."""
    return (_fate(parameters) if parameters.map == "tent" else {}) | _thresholds(parameters)


def _thresholds(parameters: CoupledMapsParameters) -> dict[str, float]:
    """The thresholds. Unless the slope is constant, their names end in `_estimate`."""
    exact = parameters.map == "tent"
    exponent = (
        math.log(parameters.slope) if exact else synchrony.lyapunov_exponent(parameters.function)
    )
    stretching = parameters.slope if exact else math.exp(exponent)
    coupling, swaps = parameters.coupling, parameters.swap_probability

    if parameters.coupled_to_all:
        thresholds = {"critical_coupling": synchrony.global_critical_coupling(stretching)}
        predicted = {}
    else:
        thresholds = {
            "critical_coupling": synchrony.critical_coupling(stretching, swaps),
            "critical_coupling_by_sum": synchrony.critical_coupling_by_sum(stretching, swaps),
            "critical_swap_probability": synchrony.critical_swap_probability(stretching, coupling),
        }
        predicted = {"recombination_probability": synchrony.recombination_probability(swaps)}
    thresholds["lyapunov_exponent"] = exponent
    if not exact:
        return {f"{name}_estimate": value for name, value in thresholds.items()} | predicted
    return thresholds | predicted


def _fate(parameters: CoupledMapsParameters) -> dict[str, float]:
    """Whether an endless run of tent maps synchronizes."""
    growth = parameters.variance_growth
    if growth < 1 or parameters.initial_spread == 0:
        if parameters.slope == 2:
            return left_out("synchronized", "at a slope of 2, rounding makes the orbits collapse")
        return {"sigma": 0.0, "synchronized": 1.0}
    # Chance in the exchanges puts the typical growth below the mean, by a term in 1/n.
    exchanging = not parameters.coupled_to_all and parameters.swap_probability > 0
    if exchanging and parameters.coupling > 0 and math.log(growth) < 2 / parameters.n:
        return left_out("synchronized", "so few couples can synchronize short of the threshold")
    return {"synchronized": 0.0}


def switch(parameters: CoupledMapsParameters) -> Switch:
    """A tiny spread grows or shrinks. From a wide start, synchrony is too slow to find ε_c."""

    def margin(theory: Mapping[str, float], given: CoupledMapsParameters) -> float:
        estimate = theory.get("critical_coupling_estimate", math.nan)
        return given.coupling - theory.get("critical_coupling", estimate)

    spread = 1e-8 if parameters.map == "tent" else synchrony.SPREAD_FOR_SMOOTH_MAPS
    # The first fifth of a run is left out, and must do for partners to become correlated.
    pace = max(
        synchrony.recombination_probability(parameters.swap_probability), parameters.coupling
    )
    steps = 0 if parameters.coupled_to_all else time_for(20, pace)
    defaults = {"initial_spread": spread, "steps": min(max(whole_steps(steps), 200), _MOST_STEPS)}
    return Switch("spread_growth", 0, defaults, margin, synchrony.spread_growth, _thresholds)


SPEC = Spec(
    name="coupled-maps",
    title="Chaotic maps, coupled in pairs that exchange partners, synchronize or not",
    parameters=CoupledMapsParameters,
    observables=(
        Observable("sigma", "Standard deviation of the maps' states"),
        Observable("mean", "Mean of the maps' states", averaged=False),
    ),
    outcomes={
        "synchronized": "1 if sigma ends below 1e-12 and the orbits have not collapsed, else 0",
        "collapsed": "1 if rounding has driven every orbit onto a repelling point or cycle, else 0",
    },
    tables={"maps": "`x` and, with pairs, `partner`: a row for each map at the end"},
    citations=(RECOMBINING_COUPLES,),
    plot="sojourn.viz.figures.models.coupled_maps:plot",
    view="sojourn.viz.app.views.coupled_maps:CoupledMapsView",
    theory=theory,
    switch=switch,
    steps=_USUAL_STEPS,
    edge_cases=(
        {"n": 2},
        {"n": 4, "swap_probability": 1, "coupling": 1},
        {"n": 8, "swap_probability": 0, "coupling": 0},
        {"n": 6, "slope": 2, "coupling": 0, "initial_spread": 0},
        {"n": 9, "topology": "global", "coupling": 0.1},
        {"n": 12, "topology": "global", "map": "logistic", "slope": 4, "coupling": 0.3},
        {"n": 10, "map": "logistic", "slope": 3.9},
        {"n": 14, "slope": 1.7},
    ),
)

"""Dispersal in fluctuating environments: parameters, outputs and the mean-field theory."""

import math
from typing import Any

from pydantic import model_validator

from .core.errors import InputError, no_theory
from .core.parameters import Parameters, parameter
from .core.spec import Citation, Observable, Spec

__all__ = ["mean_field"]

MORITA_YOSHIMURA = Citation(
    "S. Morita and J. Yoshimura",
    2014,
    "Disadvantages of preferential dispersals in fluctuating environments",
    "arXiv:1402.6373",
)


class EnvironmentParameters(Parameters):
    """All that a strategy must take as given."""

    sites: int = parameter(
        100, "Sites, all connected", symbol="n", minimum=1, maximum=10**9, trial=(1, 12)
    )
    sensitivity: float = parameter(
        1.0,
        "A site attracts in proportion to its population to this power",
        symbol="α",
        minimum=0,
        trial=[0, 0.3, 0.5, 1, 1, 1.5, 2, 50],
        changeable=True,
    )
    survival: float = parameter(
        1.0,
        "Share of the migrants who arrive",
        symbol="s",
        minimum=0,
        maximum=1,
        trial=(0, 1),
        changeable=True,
    )
    good_growth: float = parameter(
        2.0,
        "Growth factor of a good site",
        symbol="m+",
        unit="per step",
        minimum=0,
        trial=(1, 4),
        changeable=True,
    )
    bad_growth: float = parameter(
        0.1,
        "Growth factor of a bad site",
        symbol="m−",
        unit="per step",
        minimum=0,
        trial=(0, 1),
        changeable=True,
    )
    bad_probability: float = parameter(
        0.3,
        "Share of the time that a site is bad",
        symbol="p",
        minimum=0,
        maximum=1,
        trial=(0, 1),
        changeable=True,
    )
    correlation_time: float = parameter(
        1.0,
        "Memory of a site's environment; 0 means none, and inf that it never changes",
        symbol="τ_c",
        unit="steps",
        minimum=0,
        infinite=True,
        trial=[0, 0.5, 1, 2, 10, math.inf],
        changeable=True,
    )
    graph: Any = parameter(
        None, "Your own network of sites: an edge list or a NetworkX graph", file=True
    )

    @model_validator(mode="after")
    def _good_is_no_worse(self) -> "EnvironmentParameters":
        if self.good_growth < self.bad_growth:
            raise InputError(
                f"good_growth={self.good_growth:g} is below bad_growth={self.bad_growth:g}, but a "
                "good site must grow at least as fast as a bad one. Swap them, or change one."
            )
        return self

    def unused(self) -> dict[str, str]:
        return {} if self.graph is None else {"sites": "with a graph, whose nodes are the sites"}

    @property
    def size(self) -> int:
        """The number of sites, once any graph has been read."""
        return self.sites if self.graph is None else len(self.graph[0])

    @property
    def links(self) -> int:
        """The number of links between sites, once any graph has been read."""
        return math.comb(self.sites, 2) if self.graph is None else len(self.graph[1])

    @property
    def all_connected(self) -> bool:
        """Whether the graph is complete, as in the paper."""
        return self.links == math.comb(self.size, 2)

    @property
    def renewal(self) -> float:
        """u of eq. 12: the chance per step that a site's environment is drawn afresh."""
        return -math.expm1(-1 / self.correlation_time) if self.correlation_time else 1.0


class StrategyParameters(Parameters):
    """How a population migrates."""

    migration: float = parameter(
        0.1,
        "Share of the population that migrates",
        symbol="q",
        unit="per step",
        minimum=0,
        maximum=1,
        trial=(0, 1),
        changeable=True,
    )
    preference: float = parameter(
        0.0,
        "Share of the migrants who are drawn to populous sites; the rest move at random",
        symbol="r",
        minimum=0,
        maximum=1,
        trial=(0, 1),
        changeable=True,
    )


class DispersalParameters(EnvironmentParameters, StrategyParameters):
    """A strategy in an environment."""

    @property
    def spared(self) -> float:
        """The share of the population that is left after the migration: 1 − q + q s."""
        return 1 - self.migration + self.migration * self.survival


def why_no_mean_field(parameters: DispersalParameters) -> str | None:
    """Why eq. 15 does not describe these parameters, if it does not."""
    no_good = parameters.good_growth == 0 or parameters.bad_probability == 1
    if parameters.spared == 0 or (no_good and parameters.bad_growth == 0):
        return "the population dies out in the first step"
    if parameters.size == 1:
        return "it is the limit of many sites, and there is one"
    if not parameters.all_connected:
        return "it needs every site linked to every other, and this graph is not complete"
    choosers = parameters.migration * parameters.survival * parameters.preference
    if choosers > 0 and parameters.sensitivity not in (0, 1):
        return f"it needs a linear preference, and sensitivity is {parameters.sensitivity:g}"
    if _mixing(parameters) == 0:
        return "no migrant arrives at random, so a few sites come to hold the whole population"
    return None


def mean_field(**parameters: Any) -> dict[str, float]:
    """`log_growth` and `good_share` in the limit of many connected sites (eqs. 15 and 19).

    Takes the model's parameters but `graph`. Where the formula does not apply, `InputError`
    says why.
    """
    checked = DispersalParameters.checked(parameters)
    if checked.graph is not None:
        raise InputError("The mean-field formula is for sites all connected. Leave out graph.")
    if reason := why_no_mean_field(checked):
        raise InputError(f"The mean-field formula does not apply: {reason}. Run the model instead.")
    return theory(checked)


def theory(parameters: DispersalParameters) -> dict[str, float]:
    """The stationary solution of eq. 15; or nothing, with the reason logged."""
    if reason := why_no_mean_field(parameters):
        return no_theory(reason)
    # An individual keeps its environment with this chance, and otherwise meets a fresh one.
    kept = (1 - _mixing(parameters)) * (1 - parameters.renewal)
    fresh_good = (1 - kept) * (1 - parameters.bad_probability)
    bad = parameters.bad_growth / parameters.good_growth
    # ρ+ is the root in [0, 1] of (1 − bad) ρ² + linear ρ − constant, taken without cancellation.
    linear, constant = bad - kept - fresh_good * (1 - bad), fresh_good * bad
    root = math.sqrt(linear**2 + 4 * (1 - bad) * constant)
    if parameters.bad_probability == 1 or bad == 1:
        share = 1 - parameters.bad_probability
    else:
        share = 2 * constant / (linear + root) if linear > 0 else (root - linear) / (2 - 2 * bad)
    growth = share * parameters.good_growth + (1 - share) * parameters.bad_growth
    return {"log_growth": math.log(growth) + math.log(parameters.spared), "good_share": share}


def _mixing(parameters: DispersalParameters) -> float:
    """φ among the survivors. Dividing eq. 4 by 1 − q + q s gives eq. 7 again, with this φ."""
    at_random = 1 if parameters.sensitivity == 0 else 1 - parameters.preference
    return parameters.migration * parameters.survival * at_random / parameters.spared


# A triangle with a tail, a pair apart, and a site whose only link is to itself.
_ISLANDS = [[0, 1], [1, 2], [0, 2], [2, 3], [3, 4], [5, 6], [7, 7]]
_CHOOSY = {"migration": 0.4, "preference": 0.6}

SPEC = Spec(
    name="dispersal",
    title="A population spreads its risk over sites that turn good and bad",
    parameters=DispersalParameters,
    observables=(
        Observable(
            "log_growth", "ln of the factor by which the total grew in the step; −inf once extinct"
        ),
        Observable("good_share", "ρ+: share of the population in good sites; NaN once extinct"),
    ),
    outcomes={
        "log_total": "ln of the total population at the end; it starts at one per site",
        "extinct": "1 if the population has died out, else 0",
        "extinction_step": "The step in which it died out; NaN if it has not",
    },
    tables={"sites": "`site`, `share`, `good`, `log_share`: each site at the end"},
    citations=(MORITA_YOSHIMURA,),
    plot="sojourn.viz.figures.models.dispersal:plot",
    view="sojourn.viz.app.views.dispersal:DispersalView",
    theory=theory,
    steps=20_000,
    edge_cases=(
        {"sites": 1},
        {"sites": 5, "migration": 0},
        {"sites": 5, "migration": 0, "bad_growth": 1e-200},
        {"sites": 6, "migration": 1, "preference": 1, "sensitivity": 50},
        {"sites": 6, **_CHOOSY, "sensitivity": 2, "survival": 0.9},
        {"sites": 2, "bad_growth": 0, "bad_probability": 0.6},
        {"sites": 3, "migration": 1, "survival": 0},
        {"graph": _ISLANDS, **_CHOOSY, "sensitivity": 50},
        {"graph": _ISLANDS, **_CHOOSY, "sensitivity": 0, "bad_growth": 0},
        {"graph": _ISLANDS, **_CHOOSY, "bad_growth": 1e-200},
        {"graph": _ISLANDS, **_CHOOSY, "sensitivity": 0.5, "survival": 0.9},
    ),
)

"""The settings of the searches that are built on sweeps."""

from typing import Any, Literal

from ..core.parameters import Parameters, parameter


class Engine(Parameters):
    """Where the runs are made."""

    workers: int = parameter(1, "Processes that run at once", minimum=1, maximum=4096)
    scheduler: Any = parameter(None, "The address of a Dask scheduler to run on")


class ThresholdSettings(Parameters):
    """How a threshold is sought."""

    outcome: str | None = parameter(
        None, "The summary's field that switches; by default the model's own"
    )
    level: float | None = parameter(None, "What the outcome must exceed")
    # With fewer, not even a unanimous value would be significantly on one side.
    replicates: int = parameter(20, "Runs at each value", minimum=8, maximum=10**6)
    resolution: float | None = parameter(
        None, "The finest spacing of values; by default 1/200 of the range", above=0
    )


class FitSettings(Parameters):
    """How a fit is made."""

    reporting: float = parameter(
        1.0, "The chance that a counted event is seen", minimum=0, maximum=1
    )
    noise: float = parameter(
        0.0, "Coefficient of variation of the reporting between periods", minimum=0, maximum=10
    )
    runs: int = parameter(4000, "Simulations to make, with ABC", minimum=500, maximum=10**7)
    method: Literal["abc", "likelihood"] = parameter(
        "abc", "Approximate Bayesian computation, or particle MCMC for well-mixed and travel"
    )
    each_date: Literal["opens", "closes"] | None = parameter(
        None, "Whether a count's date is the first or the last day of its period"
    )
    period_days: float | None = parameter(
        None, "Days that a count covers; by default its dates tell", above=0, maximum=10**5
    )
    chains: int = parameter(4, "Markov chains, with the likelihood", minimum=2, maximum=1024)
    effective_samples: int = parameter(
        400, "The effective sample size at which the chains stop", minimum=100, maximum=10**6
    )
    max_runs: int = parameter(
        60_000, "Runs of the filter after which the chains give up", minimum=500, maximum=10**8
    )
    particles: int | None = parameter(
        None, "Of the filter; by default their number is tuned", minimum=2, maximum=10**7
    )


class ForecastSettings(Parameters):
    """How a forecast is made."""

    periods: int = parameter(4, "Reporting periods to forecast", minimum=1, maximum=10**4)
    samples: int = parameter(2000, "Futures to draw", minimum=100, maximum=10**6)

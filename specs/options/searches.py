"""The settings of the searches that are built on sweeps."""

from typing import Any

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
        0.0, "Coefficient of variation of the reporting from step to step", minimum=0, maximum=10
    )
    runs: int = parameter(4000, "Simulations to make", minimum=500, maximum=10**7)

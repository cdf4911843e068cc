"""The settings of sweeps and cross-checks."""

from typing import Literal

from ..core.parameters import Parameters, parameter
from .searches import Engine


class CrossCheckSettings(Parameters):
    """How much a cross-check tries."""

    cases: int | None = parameter(
        None,
        "Random cases after the edge cases, by default 25; or how many of a same-law model's own",
        minimum=1,
    )
    steps: int | None = parameter(
        None, "Steps of each case; by default 40, or a same-law model's own", minimum=1
    )
    replicates: int | None = parameter(
        None, "For a same-law model, runs of each case on each backend", minimum=20, maximum=10**6
    )
    seed: int | None = parameter(None, "Governs the cases; by default one is picked", minimum=0)


class SweepSettings(Engine):
    """How a sweep is run."""

    replicates: int = parameter(1, "Runs of each parameter set", minimum=1, maximum=10**8)
    sample: Literal["latin-hypercube", "sobol"] | None = parameter(
        None, "Sample the ranges, in place of a grid"
    )
    samples: int = parameter(64, "Parameter sets in the sample", minimum=1, maximum=10**7)
    common_random_numbers: bool = parameter(
        False, "Give a replicate the same seed in every parameter set"
    )
    series: bool = parameter(False, "Keep each run's series too")
    errors: Literal["record", "raise"] = parameter(
        "record", "Whether a run that fails is recorded, or stops the sweep"
    )

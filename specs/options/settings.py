"""The settings of runs, sweeps and cross-checks, which every model shares."""

import secrets
from typing import Literal

from ..core.parameters import Parameters, parameter
from .searches import Engine

Backend = Literal["mesa", "numba"]

# Seeds that we pick have at most 15 digits, so they survive a float and a spreadsheet.
SEED_BITS = 48


class Settings(Parameters):
    """How a model is run, as opposed to what it is."""

    steps: int | None = parameter(
        None, "Length of the run; by default the model's own", minimum=0, maximum=10**15
    )
    seed: int | None = parameter(
        None, "Governs every draw; by default one is picked and recorded", minimum=0
    )
    backend: Backend | None = parameter(
        None, "Agents or kernel; by default the kernel, where it runs the same rules"
    )
    burn_in: int | None = parameter(
        None, "Steps left out of time averages; by default half of the run", minimum=0
    )
    every: int = parameter(1, "Keep every so many steps in the series", minimum=1, maximum=10**15)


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


def seed_or_fresh(seed: object) -> int:
    """The seed, checked; or a fresh one in place of None."""
    checked = Settings.checked({"seed": seed}).seed
    return secrets.randbits(SEED_BITS) if checked is None else checked

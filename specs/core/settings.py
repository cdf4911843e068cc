"""The settings of a run, which every model shares."""

import secrets
from typing import Literal

from .parameters import Parameters, parameter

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
    every: int = parameter(1, "Keep every nth step in the series", minimum=1, maximum=10**15)


def seed_or_fresh(seed: object) -> int:
    """The seed, checked; or a fresh one in place of None."""
    checked = Settings.checked({"seed": seed}).seed
    return secrets.randbits(SEED_BITS) if checked is None else checked

"""The options of the outbreak analysis."""

from typing import Literal

from pydantic import model_validator

from ..core.errors import InputError
from ..core.parameters import Parameters, parameter


class OutbreakOptions(Parameters):
    """How counts become outbreaks, and which sizes are fitted."""

    cumulative: bool | None = parameter(None, "The counts are running totals")
    line_list: bool | None = parameter(None, "Each row is one case")
    gap: int = parameter(0, "Empty periods that an outbreak may bridge", minimum=0, maximum=10**12)
    absent: Literal["skip", "zero"] = parameter("skip", "What a date that has no row counts as")
    duplicates: Literal["once", "sum"] = parameter("once", "What rows of one date come to")
    smoothing: float | None = parameter(None, "For waves, in periods", minimum=0, maximum=1000)
    min_size: float | None = parameter(None, "The smallest size to fit", above=0)
    max_size: float | None = parameter(None, "The largest size to fit", above=0, maximum=1e18)

    @model_validator(mode="after")
    def _cutoffs_in_order(self) -> "OutbreakOptions":
        if self.min_size and self.max_size and self.min_size >= self.max_size:
            raise InputError(
                f"min_size={self.min_size:g} is not below max_size={self.max_size:g}. Swap them."
            )
        return self

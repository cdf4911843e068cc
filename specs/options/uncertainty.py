"""The settings of ensembles and of sensitivity analyses."""

from pydantic import field_validator

from ..core.parameters import parameter
from .searches import Engine


class EnsembleSettings(Engine):
    """How an ensemble is run."""

    replicates: int = parameter(200, "Runs to make", minimum=2, maximum=10**8)
    outcome: str | None = parameter(
        None, "The summary's field whose distribution is drawn; by default cases, or the first"
    )


class SensitivitySettings(Engine):
    """How a sensitivity analysis is run."""

    outcome: str | None = parameter(
        None, "The summary's field to explain; by default cases, or the first"
    )
    samples: int = parameter(
        512, "Rows of the design, a power of 2; each takes 2 + parameters sets", minimum=16
    )
    replicates: int = parameter(
        2, "Runs of each parameter set, which tell chance from effects", minimum=2, maximum=10**6
    )

    @field_validator("samples")
    @classmethod
    def _power_of_two(cls, samples: int) -> int:
        if samples.bit_count() > 1:
            above = 2 ** samples.bit_length()
            raise ValueError(f"Sobol' points need a power of 2, such as {above // 2} or {above}")
        return samples

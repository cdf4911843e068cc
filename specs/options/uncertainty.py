"""The settings of ensembles and of sensitivity analyses."""

from ..core.parameters import parameter
from .searches import Engine


class EnsembleSettings(Engine):
    """How an ensemble is run."""

    replicates: int = parameter(200, "Runs to make", minimum=2, maximum=10**8)
    outcome: str | None = parameter(
        None, "The summary's field whose distribution is drawn; by default cases, or the first"
    )

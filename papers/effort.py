"""The sizes, the seed and the workers with which a figure is made."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd
from loky import cpu_count

from ..experiments.running.points import Grid
from ..experiments.running.settling import transients_expected
from ..experiments.sweep import sweep
from ..files.saving.sweep_table import row_seed
from ..specs.core.settings import seed_or_fresh
from ..specs.options.sweeps import SweepSettings

T = TypeVar("T")
Runs = TypeVar("Runs", bound=Callable[..., Any])


@dataclass(frozen=True)
class Effort:
    """How much to run. Quick and full reports share all code but the sizes that `pick` chooses.

    Attributes:
        files: By flag, the user's copies of data that we cannot ship.
        made: The runs that several figures share.
    """

    quick: bool
    seed: int
    workers: int
    files: Mapping[str, str] = field(default_factory=dict)
    made: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @classmethod
    def checked(
        cls, quick: bool, seed: int | None, workers: int | None, **files: str | None
    ) -> "Effort":
        """From a user's values; by default with a worker per core."""
        how = SweepSettings.checked({"workers": cpu_count() if workers is None else workers})
        given = {name: os.fspath(path) for name, path in files.items() if path is not None}
        return cls(quick, seed_or_fresh(seed), how.workers, given)

    def pick(self, *, full: T, quick: T) -> T:
        """The size for this report."""
        return quick if self.quick else full

    @property
    def fresh(self) -> "Effort":
        """With seeds kept for confirming a choice. Never tune anything on these runs."""
        return replace(self, seed=row_seed(self.seed, "confirmation", 0))

    def sweep(self, model: Any, grid: Grid | None = None, **options: Any) -> pd.DataFrame:
        """`sojourn.sweep`, with this report's seed and workers."""
        with transients_expected():  # the figures cross critical points
            return sweep(
                model, grid, errors="raise", seed=self.seed, workers=self.workers, **options
            )


def shared(simulate: Runs) -> Runs:
    """Make these runs once for all the figures that ask for them."""

    @wraps(simulate)
    def once(effort: Effort, *arguments: Any) -> Any:
        if (key := (simulate, arguments)) not in effort.made:
            effort.made[key] = simulate(effort, *arguments)
        return effort.made[key]

    return cast(Runs, once)

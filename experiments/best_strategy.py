"""The migration and preference under which a population grows fastest."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..analysis import strategies
from ..analysis.estimates import Estimate
from ..files.result import Result
from ..files.saving.sweep_table import row_seed
from ..models.dispersal import Dispersal
from ..models.engine.arguments import check_backend, check_parameters
from ..specs import catalog
from ..specs.core.errors import InputError, log
from ..specs.core.settings import Backend, Settings, seed_or_fresh
from ..specs.options.best_strategy import SearchSettings
from .running.one_run import ModelClass, find_model, plan, split_arguments
from .running.own_spec import has_changes
from .sweep import sweep

Values = float | Sequence[float] | np.ndarray | None

_ESTIMATED = ("migration", "preference", "random_migration", "log_growth")


def best_strategy(
    model: str | ModelClass = "dispersal",
    *,
    migration: Values = None,
    preference: Values = None,
    replicates: int = 20,
    refinements: int = 2,
    steps: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    backend: Backend | None = None,
    workers: int = 1,
    scheduler: Any = None,
    **parameters: Any,
) -> Result:
    """Find the best migration and preference, with every strategy in the same environments.

    The summary holds `migration`, `preference`, `random_migration` (φ) and `log_growth`, each
    with a 99% range as `…_low` and `…_high`. `ridge` is 1 where only φ matters. `extinct` is the
    share of runs in which even the best died out. The tables are `surface`, `strategies` and,
    on a ridge, `ridge`.

    Args:
        model: "dispersal", or a subclass of `Dispersal`.
        migration: Values of q to try; by default from 0 to 1. One value holds it fixed.
        preference: The same for r.
        replicates: Environments, each of which every strategy meets.
        refinements: Rounds of further rates, between the best and its neighbours.
        steps: The length of each run; by default the model's own.
        burn_in: Steps left out of each run's average; by default half of `steps`.
        seed: Governs the environments. By default one is picked, and kept in `result.seed`.
        backend: As in `run`.
        workers, scheduler: As in `sweep`.
        **parameters: The model's other parameters.
    """
    model_class, seed = find_model(model), seed_or_fresh(seed)
    if not issubclass(model_class, Dispersal):
        raise InputError(
            f'{catalog.name_of(model_class)} has no migration to choose. Give "dispersal", or a '
            "subclass of Dispersal."
        )
    grid = {"migration": migration, "preference": preference}
    search = SearchSettings.checked({**grid, "replicates": replicates, "refinements": refinements})
    parameters.pop("every", None)  # `result.arguments` has it, but no series is kept
    parameters, own = split_arguments(model_class, parameters)
    checked = check_parameters(model_class, parameters)
    fixed = {name: value for name, value in checked.arguments().items() if name not in grid} | own
    length = Settings.checked({"steps": steps, "burn_in": burn_in})
    steps, burn_in, _ = plan(model_class, length, checked if has_changes(checked) else None)
    if not steps:
        raise InputError("steps=0 leaves no growth to compare. Give at least 1.")
    backend = check_backend(model_class, checked, backend)
    settings: dict[str, Any] = {"steps": steps, "burn_in": burn_in, "backend": backend}
    run = partial(
        sweep,
        model_class,
        replicates=search.replicates,
        workers=workers,
        scheduler=scheduler,
        errors="raise",
        common_random_numbers=True,
        **settings,
        **fixed,
    )

    # Then eq. 7 holds, and a strategy has the very trajectory of (φ, 0). A subclass may break that
    # in any rule, or by editing the graph in its constructor; and so may a change.
    ridge = (
        checked.all_connected
        and checked.sensitivity == checked.survival == 1
        and model_class is Dispersal
        and not has_changes(checked)
        and min(len(search.migration), len(search.preference)) > 1
    )
    surface = pd.MultiIndex.from_product(
        [search.preference, search.migration], names=["preference", "migration"]
    )
    tried = [(0.0, _random_migration(q, r)) if ridge else (r, q) for r, q in surface]
    preferences, migrations = (sorted(set(values)) for values in zip(*tried, strict=True))
    growths = strategies.explore(
        partial(run, seed=seed), migrations, preferences, search.refinements
    )
    compared = strategies.compare(growths)
    tables = {
        "surface": _as_table(compared.loc[tried].set_axis(surface)),
        "strategies": _as_table(compared),
    }

    if compared["plausible"].any():
        estimates = _locate(growths, search, ridge)
        # The winner's own runs flatter it, so its growth is measured in fresh environments.
        best = {name: estimates[name].value for name in grid}
        again = run(grid=[best], seed=row_seed(seed, "the best strategy again", 0))
        extinct = again["extinct"].mean()
        estimates["log_growth"] = (
            Estimate(-math.inf, math.nan, math.nan)
            if extinct
            else Estimate.of_mean(again["log_growth"])
        )
        if ridge:
            tables["ridge"] = _trace_ridge(estimates["random_migration"])
    else:
        estimates = dict.fromkeys(_ESTIMATED, Estimate.exact(math.nan))
        extinct = compared["extinct"].min()
    _note_extinctions(compared, extinct)

    summary = {
        name + suffix: float(value)
        for name, estimate in estimates.items()
        for suffix, value in (
            ("", estimate.value),
            ("_low", estimate.low),
            ("_high", estimate.high),
        )
    }
    return Result(
        model=catalog.name_of(model_class),
        kind="best-strategy",
        summary={**summary, "ridge": float("ridge" in tables), "extinct": float(extinct)},
        tables=tables,
        parameters={**fixed, **search.arguments()},
        seed=seed,
        stream_version=model_class.spec.stream_version,
        **settings,
    )


def _random_migration(migration: float, preference: float) -> float:
    """φ, rounded so that 0.5 × (1 − 0.8) is the same strategy as 0.1."""
    return float(f"{migration * (1 - preference):.12g}")


def _as_table(compared: pd.DataFrame) -> pd.DataFrame:
    table = compared.swaplevel().reset_index()
    table.insert(2, "random_migration", [_random_migration(q, r) for r, q in compared.index])
    return table


def _locate(growths: pd.DataFrame, search: SearchSettings, ridge: bool) -> dict[str, Estimate]:
    """The best strategy. For a ridge: its end at r = 0, and ranges that span all of it."""
    ranges, (r, q) = strategies.bracket(growths), strategies.winner(growths)
    rate, choice = (
        Estimate(best, *ranges[name]) if len(getattr(search, name)) > 1 else Estimate.exact(best)
        for name, best in (("migration", q), ("preference", r))
    )
    if ridge:
        along = Estimate(q, rate.low, 1), Estimate(0, 0, 1 - rate.low)
        return {"migration": along[0], "preference": along[1], "random_migration": rate}
    mixing = map(_random_migration, (q, rate.low, rate.high), (r, choice.high, choice.low))
    return {"migration": rate, "preference": choice, "random_migration": Estimate(*mixing)}


def _trace_ridge(mixing: Estimate) -> pd.DataFrame:
    """The strategies with the best φ, from r = 0 to where all must migrate."""
    preference = np.linspace(0, 1 - mixing.value, 51 if mixing.value < 1 else 1)
    # At φ = 0 the ridge ends in r = 1, where q = 0 is as good as any.
    at_random = np.maximum(1 - preference, np.finfo(float).tiny)
    ends = {"migration": mixing.value, "migration_low": mixing.low, "migration_high": mixing.high}
    rates = {name: np.minimum(value / at_random, 1) for name, value in ends.items()}
    return pd.DataFrame({"preference": preference, **rates})


def _note_extinctions(compared: pd.DataFrame, extinct: float) -> None:
    if not compared["plausible"].any():
        log.warning("Every strategy died out in some environment, so none is best.")
    elif extinct:
        log.warning(
            "The best strategy died out in %.0f%% of fresh environments, so it has no growth rate.",
            100 * extinct,
        )
    elif lost := np.count_nonzero(compared["extinct"]):
        log.warning("%d of %d strategies died out in some environment.", lost, len(compared))

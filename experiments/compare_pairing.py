"""What preferences alone do to an epidemic: a run against its matched random-pairing control."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from ..analysis.estimates import Estimate
from ..files.result import Result
from ..files.saving.sweep_table import row_seed
from ..models.engine.arguments import check_backend, check_parameters
from ..models.engine.subclasses import overrides_since_theory
from ..models.partnership_sis import PartnershipSIS
from ..specs import catalog
from ..specs.core.errors import InputError, log, no_theory
from ..specs.core.settings import Backend, Settings
from ..specs.partnership_sis import FASTEST, PartnershipSISParameters
from ..specs.tailoring import spec_for
from .run import run
from .running.one_run import ModelClass, find_model, plan, split_arguments
from .sweep import sweep

_COMPARED = ("prevalence", "singles", "formed", "extinct")
_SETTLING_TIMES = 10  # of 1/(σ + ρ), after which the control's singles are within e^-10 of rest


def compare_pairing(
    model: str | ModelClass = "partnership-sis",
    *,
    replicates: int = 5,
    steps: int | None = None,
    seed: int | None = None,
    backend: Backend | None = None,
    burn_in: int | None = None,
    every: int = 1,
    workers: int = 1,
    scheduler: Any = None,
    **parameters: Any,
) -> Result:
    """Run the infection on preference-driven couples, and on random ones that match them.

    Each run gets a control of its own, with the same share of singles and the same number of
    couples formed per step, both averaged after `burn_in`.

    Args:
        model: "partnership-sis", or a subclass of `PartnershipSIS`.
        replicates: Pairs of runs. The difference has an interval from two on.
        steps, seed, backend, burn_in, every: As in `run`.
        workers, scheduler: As in `sweep`.
        **parameters: The model's parameters, except those of the control. A `disease` and
            `changes` hold on both sides.

    Returns:
        `summary` has the means of `prevalence`, `singles`, `formed` and `extinct`, the same with
        `control_` in front, `nash`, the matched `separation_rate` and `pairing_rate`, and the
        `difference` in prevalence (preferences less control) with its 99% interval,
        `difference_low` to `difference_high`. `tables["runs"]` has a row per pair of runs, with
        their seeds, and `series` the means over replicates. `theory` is the control's. A declared
        disease adds `final_size`, and its `final_difference` with an interval likewise.
    """
    model_class = find_model(model)
    if not issubclass(model_class, PartnershipSIS):
        raise InputError(
            f"{catalog.name_of(model_class)} has no random-pairing control. "
            'Give "partnership-sis", or a subclass of PartnershipSIS.'
        )
    parameters, own = split_arguments(model_class, parameters)
    given = _check_parameters(model_class, parameters)
    settings = Settings.checked(
        {"steps": steps, "backend": backend, "burn_in": burn_in, "every": every}
    )
    steps, burn_in, _ = plan(model_class, settings, given)
    if steps == 0:
        raise InputError("steps=0 leaves no turnover to match. Make at least one step.")
    backend = check_backend(model_class, given, backend)
    shared: dict[str, Any] = {"steps": steps, "burn_in": burn_in, "backend": backend}
    pairs = sweep(
        model_class,
        replicates=replicates,
        seed=seed,
        measure=partial(_with_control, model_class, given, shared | own, settings.every),
        workers=workers,
        scheduler=scheduler,
        errors="raise",
        **shared,
        **own,
        **given.arguments(),
    )
    runs, count = pd.DataFrame(list(pairs["pair"])).reset_index(names="replicate"), len(pairs)
    means = runs.drop(columns=["replicate", "seed", "control_seed", "control_warm_up"]).mean()
    if means["nash"]:
        log.warning(
            "The couples froze in a Nash state in %d of %d runs. Their controls keep up the mean "
            "turnover for ever, so the match holds only on average.",
            runs["nash"].sum(),
            count,
        )
    typical = _control(given, float(means["separation_rate"]), float(means["pairing_rate"]))
    interval: dict[str, float] = {}
    for name in runs.columns.intersection(["difference", "final_difference"]):
        difference = Estimate.of_mean(runs[name])
        interval |= {f"{name}_low": difference.low, f"{name}_high": difference.high}
    series: Any = (
        sum(both.drop(columns="date", errors="ignore") for both in pairs["both_series"]) / count
    )
    if "date" in (first := pairs["both_series"].iloc[0]):
        series.insert(0, "date", first["date"])
    return Result(
        model=catalog.name_of(model_class),
        kind="pairing-comparison",
        summary={name: float(value) for name, value in means.items()} | interval,
        series=series,
        tables={"runs": runs},
        parameters=given.arguments() | own | {"replicates": count},
        seed=pairs.attrs["seed"],
        every=settings.every,
        stream_version=model_class.spec.stream_version,
        _predict=partial(_control_theory, model_class, typical),
        **shared,
    )


def _with_control(
    model: ModelClass,
    given: PartnershipSISParameters,
    shared: Mapping[str, Any],
    every: int,
    driven: Result,
) -> dict[str, Any]:
    """A sweep's measure: run the control of a run, and set the two side by side."""
    matched = _control(given, *_matched_rates(given, driven))
    control = run(model, seed=row_seed(driven.seed or 0, "control", 0), **shared, **matched)
    # Thinned only now, since the match needs the step at which the burn-in ends.
    controls = control.series.drop(columns="date", errors="ignore").add_prefix("control_")
    series = driven.series.join(controls).iloc[::every].copy()
    return {"pair": _row(driven, control), "both_series": series}


def _check_parameters(model: ModelClass, parameters: Mapping[str, Any]) -> PartnershipSISParameters:
    own = sorted(parameters.keys() & {"separation_rate", "pairing_rate"})
    if own or parameters.get("pairing") == "random":
        raise InputError(
            f"{own[0] if own else 'pairing'} belongs to the control, which compare_pairing "
            "matches by itself. Leave it out."
        )
    return check_parameters(model, parameters)


def _matched_rates(given: PartnershipSISParameters, driven: Result) -> tuple[float, float]:
    """How often, after the burn-in, a couple parted and a single of the smaller side paired."""
    present = (1 - driven.series["singles"].to_numpy()) * sum(given.sides) / 2
    formed, couples = driven.summary["formed"], present[driven.burn_in + 1 :].mean()
    if formed == 0:
        raise InputError(
            "No couple formed after the burn-in, so there is no turnover for a control to match: "
            "the couples have frozen, or nearly. Raise threshold or disorder, or compare the "
            "early course with warm_up=0, burn_in=0 and few steps."
        )
    seekers = min(given.sides) - couples
    if formed > FASTEST * seekers:
        raise InputError(
            "The smaller side is almost never single, which random pairing could match only with "
            f"a pairing_rate above {FASTEST:,}. Lower threshold, or even out the two sides."
        )
    gained = round(present[-1] - present[driven.burn_in]) / (driven.steps - driven.burn_in)
    return float((formed - gained) / couples), float(formed / seekers)


def _control(given: PartnershipSISParameters, separation: float, pairing: float) -> dict[str, Any]:
    """The parameters of the control with these rates."""
    # A slow control needs longer than the preferences did to reach the same share of singles.
    settled = math.ceil(_SETTLING_TIMES / (separation + pairing)) if given.warm_up else 0
    control = given.model_copy(
        update={
            "pairing": "random",
            "separation_rate": separation,
            "pairing_rate": pairing,
            "warm_up": max(given.warm_up, settled),
        }
    )
    return control.arguments()


def _row(driven: Result, control: Result) -> dict[str, Any]:
    row = {
        "seed": driven.seed,
        "control_seed": control.seed,
        "control_warm_up": control.parameters["warm_up"],
        **{name: driven.summary[name] for name in (*_COMPARED, "nash")},
        **{f"control_{name}": control.summary[name] for name in _COMPARED},
        **{name: control.parameters[name] for name in ("separation_rate", "pairing_rate")},
        "difference": driven.summary["prevalence"] - control.summary["prevalence"],
    }
    if "final_size" in driven.summary:
        own, controls = driven.summary["final_size"], control.summary["final_size"]
        row |= {
            "final_size": own,
            "control_final_size": controls,
            "final_difference": own - controls,
        }
    return row


def _control_theory(model: ModelClass, arguments: Mapping[str, Any]) -> Mapping[str, float]:
    if changed := overrides_since_theory(model):
        return no_theory(f"this model overrides {', '.join(changed)}")
    if arguments.get("changes"):
        return no_theory("it is for a run without changes")
    spec = spec_for(model.spec, arguments)
    predicted = spec.theory(spec.parameters.checked(arguments))
    return {f"control_{name}": value for name, value in predicted.items()}

"""`sojourn sweep`."""

import sys
import warnings
from typing import TYPE_CHECKING, Any

from ...specs.core.errors import InputError, suggest
from ...specs.core.numbers import percent, rounded
from ...specs.core.parameters import parameter
from ...specs.core.settings import Settings
from ...specs.core.spec import Spec
from ...specs.options.sweeps import SweepSettings
from ..config import SHAPING
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import (
    CSV_HELP,
    Output,
    check_csv,
    check_folder_name,
    check_new_file,
    csv_file,
    number,
    print_json,
    print_table,
    save_each,
    save_figure,
    save_new_file,
)
from ..ranges import take_varied

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _MOST_OUTCOMES = 40, 4


class _Output(Output):
    out: str | None = parameter(None, "Save runs in this folder as they end, and carry on from it")
    csv: bool | str = parameter(False, CSV_HELP.format("the table"))
    outcome: str | None = parameter(
        None,
        "Outcomes to print, with commas between; the first is plotted. By default the first few",
    )
    plot: str | None = parameter(None, "Save a figure in this new PNG, PDF or SVG file")
    as_json: bool = parameter(False, "Print one JSON object, with a `summary` key")


def sweep(*tokens: Tokens) -> int:
    """Run a model over a grid or a sample. Exits 1 if a run fails."""
    notes = "Vary a parameter by a list (1,2,4), even steps (0:1:11), or a range to sample (0:1)."
    sections = {"Run": Settings, "Sweep": SweepSettings, "Output": _Output}
    if (parsed := parse_command(sweep, sections, tokens, notes)) is None:
        return 0
    model, declared, given = parsed
    if "samples" in given and "sample" not in given:
        raise InputError("--samples needs --sample sobol or latin-hypercube. Or use --replicates.")
    output, how = take_section(given, _Output), take_section(given, SweepSettings)
    known = _declared_outcomes(declared.specs)
    chosen = [] if output.outcome is None else output.outcome.replace(" ", "").split(",")
    if not _may_add_outcomes(model):
        _require_outcomes(chosen, known)
    check_folder_name(output.out)
    check_new_file("--plot", output.plot)
    check_csv(output.csv, output.out)
    grid = take_varied(given, declared.parameters, declared.time, Settings)
    if how.sample:  # a config file has no tuples, so there two values are a range
        grid = {
            k: tuple(x) if len(x) == 2 and isinstance(x[0], int | float) else x
            for k, x in grid.items()
        }
    elif ranges := [name for name, values in grid.items() if isinstance(values, tuple)]:
        raise InputError(f"{ranges[0]} is a range. Add --sample, or a count as in 0:1:11.")

    from ...experiments.running.own_spec import value_labels
    from ...experiments.sweep import sweep as run_sweep
    from ...files.saving.sweep_folder import plain_columns, save_csv_copy
    from ...files.saving.values import csv_bytes

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* runs failed")
        table = run_sweep(model, grid, out=output.out, **dict(how), **given)
    failed = table["error"].dropna() if "error" in table else table["seed"][:0]
    added = _added_outcomes(table, known) if _may_add_outcomes(model) else []
    outcomes = chosen or [*added, *known][: max(_MOST_OUTCOMES, len(added))]
    # Text in place of declarations, which a CSV file could not hold and rows not be grouped by.
    shown = table.assign(**{name: value_labels(table[name]) for name in SHAPING if name in table})

    def plot(path: str) -> None:
        from ...viz.figures.sweeps import plot_sweep

        _require_outcomes(outcomes[:1], [*added, *known])
        save_figure(path, plot_sweep(table, outcomes[0], model=model))

    try:
        save_each(
            (
                csv_file(output.csv),
                lambda path: save_new_file(path, csv_bytes(plain_columns(shown))),
            ),
            (output.out if output.csv is True else None, lambda path: save_csv_copy(path, shown)),
            (output.plot, plot),
        )
    finally:
        if output.as_json:
            summary = {"runs": len(table), "failed": len(failed)}
            rows = plain_columns(shown).to_dict("records")
            print_json({"summary": summary, **table.attrs, "rows": rows})
        else:
            by_home = {x: value_labels(shown[x]) for x in grid if shown[x].dtype == object}
            _print_means(shown.assign(**by_home), list(grid), [x for x in outcomes if x in table])
        if len(failed):
            first = f"Row {failed.index[0]}: {failed.iloc[0]}"
            print(f"{len(failed):,} of {len(table):,} runs failed. {first}", file=sys.stderr)
    if len(failed) < len(table):
        _require_outcomes(chosen, [*added, *known])
    return int(len(failed) > 0)


def _declared_outcomes(specs: list[Spec]) -> list[str]:
    known: dict[str, str] = {}
    for spec in specs:
        known |= {item.name: item.help for item in spec.observables if item.averaged}
        known |= spec.outcomes
    return list(known)


def _may_add_outcomes(model: Any) -> bool:
    """What a user's own `summarize` gives is known only once it has run."""
    if isinstance(model, str):
        return False
    from ...models.engine.subclasses import is_shipped

    return not is_shipped(model.summarize)


def _added_outcomes(table: "pd.DataFrame", known: list[str]) -> list[str]:
    results = table.loc[:, "seed":].select_dtypes("float")
    return [name for name in results if name not in known]


def _require_outcomes(names: list[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no outcome {name!r}. {suggest(name, known)}")


def _print_means(table: "pd.DataFrame", varied: list[str], outcomes: list[str]) -> None:
    print(f"{table.attrs['model']}; {len(table):,} runs; master seed {table.attrs['seed']}")
    groups = table.groupby([table[name] for name in varied] or [0 * table["seed"]], sort=False)
    rows = [[*varied, *outcomes]]
    for _, (key, runs) in zip(range(_MOST_ROWS), groups, strict=False):
        labels = [number(x) if isinstance(x, float) else str(x) for x in key[: len(varied)]]
        rows.append(labels + [_cell(runs[name]) for name in outcomes])
    print_table(rows, numbers=True)
    if len(table) > groups.ngroups:
        print("Means ± standard errors; below one that is no typical run, how the runs are spread.")
    if groups.ngroups > _MOST_ROWS:
        print(
            f"… and {groups.ngroups - _MOST_ROWS:,} more. --out, --csv and --json give every run."
        )


def _cell(values: Any) -> str:
    from ...analysis.bands import quantiles_of
    from ...analysis.modes import two_modes

    mean = values.mean()
    lines = [number(mean) if abs(mean) >= 1e5 else f"{mean:.5g}"]
    if values.count() < 2:
        return lines[0]
    lines[0] += f" ± {rounded(values.sem(), 2).replace(',', '')}"
    if modes := two_modes(values):
        lines += [f"{percent(x.share)} near {rounded(x.median)}" for x in modes]
    elif 0 < mean < 2 * values.std() and values.min() >= 0 and not values.isin([0, 1]).all():
        low, median, high = map(rounded, quantiles_of(values.to_numpy(float), (0.05, 0.5, 0.95)))
        lines += [f"median {median}", f"90%: {low} to {high}"]
    return "\n".join(lines)

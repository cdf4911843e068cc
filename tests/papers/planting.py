"""Wrong models, planted in place of the right ones under the report's figures.

A fault changes what is really run, while the figure still believes in the parameters it asked for.
"""

import itertools
from dataclasses import dataclass
from functools import partial

import pandas as pd

from sojourn.experiments.sweep import sweep

_SHARED = ("model", "replicates", "seed", "measure", "common_random_numbers", "steps", "every")
_runs = {}  # by parameter set, so that a fault pays only for the runs that it changes


@dataclass(frozen=True)
class Fault:
    """`change` gives what differs from the arguments asked for; `tamper` edits each result."""

    name: str
    change: object = None
    tamper: object = None

    def plant(self, monkeypatch):
        monkeypatch.setattr("sojourn.papers.effort.sweep", self.sweep)

    def sweep(self, model, grid, *, errors, workers, **fixed):
        if isinstance(grid, dict):
            grid = [dict(zip(grid, x, strict=True)) for x in itertools.product(*grid.values())]
        asked = [{"model": model, **fixed, **point} for point in grid or [{}]]
        changed = [point | (self.change(point) if self.change else {}) for point in asked]
        real = [{name: x for name, x in point.items() if x is not None} for point in changed]
        keys = [self._key(point) for point in real]
        self._run({key: point for key, point in zip(keys, real, strict=True) if key not in _runs})
        tables = [_runs[key] for key in keys]
        table = pd.concat(tables, ignore_index=True)
        labels = pd.DataFrame(asked).drop(columns=list(_SHARED), errors="ignore")
        labels = labels.loc[labels.index.repeat([*map(len, tables)])].reset_index(drop=True)
        return table.assign(**labels)

    def _key(self, point):
        values = {name: getattr(x, "item", lambda x=x: x)() for name, x in point.items()}
        return self.tamper, frozenset(values.items())

    def _run(self, points):
        def settings(key):
            return {name: x for name, x in points[key].items() if name in _SHARED}

        for options, group in itertools.groupby(points, settings):
            keys = list(group)
            grid = [{a: b for a, b in points[key].items() if a not in _SHARED} for key in keys]
            if self.tamper:
                options = options | {"measure": partial(self._measure, options["measure"])}
            table = sweep(grid=grid, errors="raise", **options)
            size = len(table) // len(keys)
            _runs.update({x: table.iloc[i * size : (i + 1) * size] for i, x in enumerate(keys)})

    def _measure(self, measure, result):
        self.tamper(result)
        return measure(result)


@dataclass(frozen=True)
class Replacement:
    """For a figure that runs no sweep: `wrap` turns one of its functions into a wrong one."""

    name: str
    module: object
    function: str
    wrap: object

    def plant(self, monkeypatch):
        right = getattr(self.module, self.function)
        monkeypatch.setattr(self.module, self.function, self.wrap(right))


def always(name, **values):
    """A model that ignores these arguments. None drops one."""
    return Fault(name, lambda point: values)


def scaled(parameter, factor, **values):
    """A model that has this parameter wrong by a factor."""
    return Fault(f"{parameter} × {factor}", lambda x: {parameter: x[parameter] * factor, **values})


RIGHT = Fault("the right model")

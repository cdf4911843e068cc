"""Observed series and summaries, and the features by which runs are compared with them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ...files.result import Result
from ...specs.core.errors import InputError, suggest
from ...specs.core.spec import Spec
from ...specs.disease.homes import find_homes
from .periods import Calendar, Period

_BLOCKS = 16  # a series is compared by its means over this many stretches


class Target(NamedTuple):
    """What an observed series is of."""

    column: str  # of a run's series
    flow: bool
    counted: bool  # whether it counts people or events
    period: Period
    location: str = ""  # a group or place; without one, everyone
    homes: tuple[int, ...] = ()  # its positions among the run's


@dataclass(frozen=True, eq=False)
class Observations:
    """What was seen. A simulation is one vector: the counterparts of `rows`, then the scalars.

    Attributes:
        targets: By name, such as "incidence" or "incidence[young]".
        rows: `name`, `step`, `value`, `first_step` and perhaps `date`, in the order of the targets
            and then of the steps. A flow is summed from `first_step` to `step`, which ends on
            `date`. A value is NaN only if it is yet to come.
        scalars: Fields of the summary.
    """

    targets: dict[str, Target]
    rows: pd.DataFrame
    scalars: dict[str, float]
    calendar: Calendar

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each series lies in a vector."""
        found = {name: np.flatnonzero(self.rows["name"] == name) for name in self.targets}
        return {name: slice(int(rows[0]), int(rows[-1]) + 1) for name, rows in found.items()}

    @cached_property
    def vector(self) -> np.ndarray:
        """All the values."""
        return np.concatenate([self.rows["value"], list(self.scalars.values())])

    @property
    def series(self) -> dict[str, pd.Series]:
        """By name, the values by step."""
        values = self.rows.set_index("step")["value"]
        return {name: values.iloc[place] for name, place in self.places.items()}

    @property
    def counts(self) -> list[str]:
        """The names of the series that count people or events."""
        return [name for name, target in self.targets.items() if target.counted]

    @property
    def by_home(self) -> bool:
        """Whether runs must keep their counts by group or place."""
        return any(target.homes for target in self.targets.values())

    @property
    def last_step(self) -> int:
        """Of any series."""
        return int(self.rows["step"].max())

    def describe(self, row: int) -> str:
        """One observation, as a message names it."""
        name, step, value = self.rows.iloc[row][["name", "step", "value"]]
        date = self.rows["date"].iloc[row] if "date" in self.rows else pd.NaT
        when = f"step {step}" if date is pd.NaT else f"{date:%Y-%m-%d} (step {step})"
        return f"{name} = {value:,.10g} at {when}"

    # Other spans of time

    def until(self, step: int) -> Self:
        """What was known after this step."""
        rows = self.rows[self.rows["step"] <= step].reset_index(drop=True)
        known = {name: x for name, x in self.targets.items() if name in set(rows["name"])}
        return replace(self, targets=known, rows=rows)

    def with_future(self, periods: int) -> Self:
        """With so many periods of each series that end after the last step.

        Their `horizon` counts from that step, and `ahead` from the series' own last count.
        """
        tables = []
        for name, target in self.targets.items():
            known = self.rows.iloc[self.places[name]]
            last, coming = known.iloc[-1], list[dict[str, Any]]()
            step, date, count = last["step"], last.get("date", pd.NaT), 0
            while len(coming) < periods:
                first, count = step + 1, count + 1
                dates = target.period.after(pd.Series([date], dtype="datetime64[us]"), count)
                step = step + target.period.steps
                if not target.period.steps:
                    step = max(round(self.calendar.step_on(dates).iloc[0]), first)
                if step > self.last_step:
                    row = {"name": name, "step": step, "first_step": first if target.flow else step}
                    row |= {"date": dates.iloc[0]} if "date" in known else {}
                    coming.append(row | {"horizon": len(coming) + 1, "ahead": count})
            tables += [known.assign(horizon=0, ahead=0), pd.DataFrame(coming)]
        return replace(self, rows=pd.concat(tables, ignore_index=True))

    # In a result

    def tables(self) -> dict[str, pd.DataFrame]:
        """`observed`, with a row per value, and `periods`, with one per series."""
        scalars = pd.DataFrame({"name": list(self.scalars), "value": list(self.scalars.values())})
        parts = [part for part in (self.rows, scalars) if len(part)]
        observed = pd.concat(parts, ignore_index=True).reindex(columns=self.rows.columns)
        periods = [(name, x.column, x.location, *x.period) for name, x in self.targets.items()]
        columns = ["name", "column", "location", *Period._fields]
        return {"observed": observed, "periods": pd.DataFrame(periods, columns=columns)}

    @classmethod
    def of_fit(
        cls, fitted: Result, spec: Spec, calendar: Calendar, homes: Sequence[Hashable]
    ) -> Self:
        """The inverse of `tables`. Fits of earlier releases have a step for each period."""
        observed, items = fitted.tables["observed"], {x.name: x for x in spec.observables}
        rows, scalars = observed.dropna(subset="step"), observed[observed["step"].isna()]
        rows = rows.assign(first_step=rows.get("first_step", rows["step"]))
        periods: list[Any] = [(name, name, "", *Period()) for name in rows["name"].unique()]
        if "periods" in fitted.tables:
            periods = list(fitted.tables["periods"].itertuples(index=False))
        targets = {}
        for name, column, location, steps, days, months in periods:
            where = tuple(find_homes(location, homes).tolist()) if location else ()
            item, period = items[column], Period(int(steps), days, int(months))
            targets[name] = Target(column, item.flow, item.count, period, location, where)
        rows = rows.astype({"step": int, "first_step": int})
        return cls(targets, rows, dict(scalars[["name", "value"]].to_numpy()), calendar)

    # Against runs

    def simulated(
        self, series: Mapping[str, np.ndarray], summary: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Each run's counterpart of `vector`, for an `ArrayMeasure`."""
        for name in self.scalars.keys() - summary.keys():
            raise InputError(f"The summary has no {name!r}. {suggest(name, summary)}")
        columns = []
        for name, (first, last) in self._spans.items():
            values = series[name][:, last]
            if (first < last).any():
                totals = series[name].cumsum(axis=1)
                values = totals[:, last] - totals[:, first] + series[name][:, first]
            columns.append(values)
        return {"simulated": np.column_stack([*columns, *(summary[x] for x in self.scalars)])}

    def simulated_by_home(self, result: Result) -> dict[str, np.ndarray]:
        """The same for one run, from its detailed table."""
        series = {}
        for name, target in self.targets.items():
            table = result.tables["detailed"] if target.homes else result.series
            values = table[target.column].to_numpy().reshape(1, len(result.series), -1)
            series[name] = values[..., list(target.homes) or [0]].sum(axis=2)
        summary = {name: np.array([value]) for name, value in result.summary.items()}
        return {"simulated": self.simulated(series, summary)["simulated"][0]}

    @cached_property
    def _spans(self) -> dict[str, np.ndarray]:
        steps = self.rows[["first_step", "step"]].to_numpy().T
        return {name: steps[:, place] for name, place in self.places.items()}

    def features(self, vectors: np.ndarray, *, roughness: bool) -> np.ndarray:
        """Rows of features. Counts enter by their square roots, whose noise is about even.

        With `roughness`, the scatter of counts from period to period is a feature too.
        """
        columns = [vectors[:, len(self.rows) :]]
        for name, place in self.places.items():
            blocks = np.array_split(
                vectors[:, place], min(_BLOCKS, place.stop - place.start), axis=1
            )
            means = np.column_stack([block.mean(axis=1) for block in blocks])
            columns.append(np.sqrt(means) if self.targets[name].counted else means)
        for name in self.counts if roughness else ():
            bends = np.diff(np.sqrt(vectors[:, self.places[name]]), n=2, axis=1)
            columns.append(np.sqrt((bends**2).sum(axis=1, keepdims=True)))
        return np.column_stack(columns)

    def scales(self, features: np.ndarray) -> np.ndarray:
        """A unit for each feature: one per scalar or series, so that all of them count alike."""
        sizes = [1] * len(self.scalars)
        sizes += [min(_BLOCKS, x.stop - x.start) for x in self.places.values()]
        *parts, roughness = np.split(features.var(axis=0), np.cumsum(sizes))
        units = np.repeat([np.sqrt(part.sum()) for part in parts], sizes)
        units = np.concatenate([units, np.sqrt(_BLOCKS * roughness)])  # as one stretch counts
        return np.where(units > 0, units, 1.0)

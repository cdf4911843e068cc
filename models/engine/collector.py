"""Keep a real Mesa `DataCollector` in step with a model's series."""

import math
import threading
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import pandas as pd

from .mesa_versions import StepCollector, extend_collector

if TYPE_CHECKING:
    from .base import Model

# SolaraViz steps a model in one thread and reads its collector in another. The lock is not the
# model's own, since models are copied and pickled.
RECORDING = threading.RLock()


def _report(name: str, model: "Model[Any, Any] | None" = None) -> float:
    # Mesa 3.4.1 and 3.4.2 try each reporter once without a model.
    if model is None:
        return math.nan
    return model._runner.collector.present_row(model).get(name, math.nan)


class Collector:
    """Fills a `DataCollector` with the series' columns and the summary's outcomes.

    A single step is collected in Mesa's way. Steps made in bulk are copied from the series when
    the collector is next needed; of these only the last has outcomes, and the others have NaN.
    """

    def __init__(self, agent_reporters: Mapping[str, Any] | None) -> None:
        self.agent_reporters = agent_reporters
        self.forget()

    def forget(self) -> None:
        """Start again, as after an edit of the starting state."""
        self._data: mesa.DataCollector | None = None
        self._next_step = 0
        self._row: tuple[int, dict[str, Any]] = (-1, {})

    def present_row(self, model: "Model[Any, Any]") -> dict[str, Any]:
        """What the reporters give now, worked out once per step."""
        recorder = model._recorder
        if self._row[0] != recorder.step:
            row = {name: x.item() for name, x in recorder.columns(recorder.last).items()}
            row |= {name: float(value) for name, value in model.summarize().items()}
            # A thinned series has gaps, so its rows must say where they belong.
            self._row = (
                recorder.step,
                {"step": recorder.step, **row} if recorder.every > 1 else row,
            )
        return self._row[1]

    def collect(self, model: "Model[Any, Any]") -> mesa.DataCollector:
        """Bring the collector up to the present step, and return it."""
        with RECORDING:
            return self._catch_up(model)

    def agent_reports(self, model: "Model[Any, Any]") -> pd.DataFrame:
        """What the agent reporters gave at the steps that the series keeps."""
        table = self.collect(model).get_agent_vars_dataframe()
        table = table.rename_axis(["step", "agent"]).reset_index().astype({"step": "int64"})
        return table[table["step"] % model._recorder.every == 0].reset_index(drop=True)

    def _catch_up(self, model: "Model[Any, Any]") -> mesa.DataCollector:
        if self._data is None:
            self._data = StepCollector(
                model_reporters={name: partial(_report, name) for name in self.present_row(model)},
                agent_reporters=self.agent_reporters,
            )
        recorder = model._recorder
        first, end = -(-self._next_step // recorder.every), -(-recorder.step // recorder.every)
        if first < end:
            steps = range(first * recorder.every, recorder.step, recorder.every)
            missed = {
                name: x.tolist() for name, x in recorder.columns(recorder.kept[first:end]).items()
            }
            extend_collector(self._data, steps, {"step": list(steps), **missed})
        if self._next_step <= recorder.step:
            self._data.collect(model)
            self._next_step = recorder.step + 1
        return self._data

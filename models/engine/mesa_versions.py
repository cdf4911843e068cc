"""All that we know about Mesa's insides, and about how Mesa 3.3, 3.4 and 3.5 differ."""

import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import mesa
import numpy as np

from .introspection import signature_of

_VERSION = tuple(int(part) for part in mesa.__version__.split(".")[:2])

# Before Mesa 3.5, `batch_run` reports the row before the last. A model that has frozen must take
# one more step there, or the report would show the state just before the freeze.
STOPS_ONE_STEP_LATE = _VERSION < (3, 5)

# What Mesa 3.5 writes into every subclass.
CLASS_BOOKKEEPING = {"observables"}


def without_mesas_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, less the scenario that Mesa 3.5's SolaraViz passes on Reset."""
    theirs = type(given.get("scenario")).__module__.startswith("mesa.")
    return {name: value for name, value in given.items() if not (theirs and name == "scenario")}


def batch_run_slip(given: Mapping[str, Any]) -> str:
    """For keywords that were refused: the fix, if `mesa.batch_run` may have taken a value apart."""
    frames, frame = {}, sys._getframe(1)
    while frame.f_back:
        if frame.f_globals.get("__name__") == "mesa.batchrunner":
            frames[frame.f_code.co_name] = frame
        frame = frame.f_back
    if not frames:
        return ""
    if "batch_run" not in frames:  # in a worker, which has never seen the grid
        return (
            " mesa.batch_run loops over every value of its grid, so a dict, a graph or a table "
            "must stand in a list of its own there."
        )
    for name, value in frames["batch_run"].f_locals.get("parameters", {}).items():
        whole = isinstance(value, Mapping) or hasattr(value, "edges") or hasattr(value, "columns")
        if whole or (name == "contacts" and np.array(given.get(name), object).ndim == 1):
            return (
                f" mesa.batch_run loops over every value of its grid, and has taken {name} apart. "
                f'Put it in a list: "{name}": [{name}].'
            )
    return ""


class _Signature:
    """Names a model's parameters for `help`, and keeps the seeds in the grid of `mesa.batch_run`.

    From Mesa 3.4, that overwrites `seed` in every run if the model's signature names it, and `rng`
    if not. So it is shown a signature which makes it overwrite the name that its grid lacks.
    """

    def __get__(self, model: object, owner: Any) -> inspect.Signature | None:
        frame: Any = sys._getframe(1)
        while frame and frame.f_globals.get("__name__") == "inspect":
            frame = frame.f_back
        if not frame or frame.f_globals.get("__name__") != "mesa.batchrunner":
            ours = owner.__init__.__module__.startswith(__package__) and hasattr(owner, "spec")
            return signature_of(owner) if ours else None
        grid = frame.f_locals.get("parameters", {})
        spare = "rng" if "seed" in grid else "seed" if "rng" in grid else None
        if spare is None:
            return None
        return inspect.Signature([inspect.Parameter(spare, inspect.Parameter.KEYWORD_ONLY)])


class MesaModel(mesa.Model):
    """A `mesa.Model` that behaves alike on every supported Mesa, and whose clock can jump."""

    steps: int
    step: Any
    _runner: Any
    _within_step = False
    __signature__ = _Signature()

    def _start_mesa(self, seed: int) -> set[str]:
        """Initialise Mesa's part of the model, and return the attributes that this made."""
        before = set(vars(self))
        super().__init__(rng=seed)
        self.random.seed(seed)  # Mesa 4 would derive another stream from the same seed
        self._agents_numbered = 0
        self._mesa_step, self.step = self.step, self._step_that_survives_errors
        return vars(self).keys() - before

    def _step_that_survives_errors(self) -> None:
        self._runner.resume()
        self._within_step = True
        try:
            self._mesa_step()
        except BaseException:
            # Mesa 3.5 books the next step only after this one returns. Without a new booking,
            # every later `step()` would do nothing and say nothing.
            self._set_clock(self._runner.recorder.step)
            raise
        finally:
            self._within_step = False

    def _set_clock(self, step: int) -> None:
        """Tell Mesa that `step` steps have passed."""
        self.steps = step
        if hasattr(self, "time"):
            self.time = float(step)
        if (schedule := getattr(self, "_default_schedule", None)) is not None:
            schedule.stop()
            # A cancelled booking stays in the queue until its time comes, which may be never.
            getattr(self._event_list, "compact", list)()
            schedule.schedule = type(schedule.schedule)(interval=1.0, start=step + 1.0)
            schedule.start()

    @contextmanager
    def _clock_at(self, step: int) -> Iterator[None]:
        """Let a `DataCollector` see an earlier step: Mesa 3.3 reads `steps`, and 3.5 `time`."""
        clocks = {name: getattr(self, name) for name in ("steps", "time") if hasattr(self, name)}
        for name, now in clocks.items():
            setattr(self, name, type(now)(step))
        try:
            yield
        finally:
            for name, now in clocks.items():
                setattr(self, name, now)

    def _has_scheduled_events(self) -> bool:
        """Whether the user has booked events with Mesa 3.5, which a jump would pass over."""
        return len(getattr(self, "_event_list", ())) > 1

    def _recurring_events(self) -> dict[Any, int]:
        """How often each of Mesa 3.5's recurring events has happened."""
        return {x: x.execution_count for x in getattr(self, "_event_generators", ())}

    def _awaits_event(self, at_freeze: Mapping[Any, int]) -> bool:
        """Whether a booked event may yet thaw a frozen run. An endless one gets one try."""
        if not self._has_scheduled_events():
            return False
        spent = [
            events is self._default_schedule
            or (
                events.schedule.count is None
                and events.schedule.end is None
                and count > at_freeze.get(events, 0)
            )
            for events, count in self._recurring_events().items()
        ]
        return len(self._event_list) > sum(spent)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Add an agent to the model; `mesa.Agent` calls this."""
        if (counters := getattr(mesa.Agent, "_ids", None)) is not None:
            # Mesa 3.3 numbers agents in a class-level dict that keeps every model alive.
            counters.pop(self, None)
            agent.unique_id = self._agents_numbered = self._agents_numbered + 1
        super().register_agent(agent)


class StepCollector(mesa.DataCollector):
    """Collects once per step, also in a subclass that calls `collect` itself, as Mesa teaches."""

    collected_step = -1

    def __init__(self, model_reporters: Any, agent_reporters: Mapping[str, Any] | None) -> None:
        # Agents are of several classes. For a missing attribute Mesa 3.3 gives None; 3.5 raises.
        lenient = {
            name: partial(_attribute, reporter) if isinstance(reporter, str) else reporter
            for name, reporter in (agent_reporters or {}).items()
        }
        super().__init__(model_reporters=model_reporters, agent_reporters=lenient)

    def collect(self, model: Any) -> None:
        """Collect the present step, unless that has been done."""
        if self.collected_step != model._recorder.step:
            self.collected_step = model._recorder.step
            super().collect(model)


def _attribute(name: str, agent: mesa.Agent) -> Any:
    return getattr(agent, name, None)


def extend_collector(
    collector: mesa.DataCollector, steps: Sequence[int], columns: Mapping[str, list[Any]]
) -> None:
    """Add many steps to a collector at once; a reporter with no column gets NaN."""
    for name, collected in collector.model_vars.items():
        collected.extend(columns.get(name) or [float("nan")] * len(steps))
    if hasattr(collector, "_collection_steps"):
        collector._collection_steps.extend(map(float, steps))

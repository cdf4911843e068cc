"""The run loop: steps on either backend, their record, and the end of a run."""

import copy
import math
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from ...files.memory import require_memory
from ...specs.core.errors import InputError, note_once
from .collector import RECORDING, Collector
from .edits import Watch
from .mesa_versions import STOPS_ONE_STEP_LATE
from .progress import progress
from .recorder import Recorder
from .streams import require_sfc64, run_own_kernel, run_shipped_kernel
from .subclasses import is_shipped, overrides, replaced_on
from .timeline.changer import Changer
from .timeline.kernel_calls import run_kernel_under_changes

if TYPE_CHECKING:
    from .base import Model

_CALL_SECONDS = 0.05  # a kernel returns about this often, for progress bars and Ctrl-C
_MOST_ROWS = 16_384  # per call, so that they stay in the processor's cache


class Runner:
    """Steps one model. `step`, `advance`, `run`, sweeps and `batch_run` all come through here.

    Attributes:
        backend_changes: The step at which each backend was left.
        mid_step: A step is under way, or has raised and left the state broken.
        stopped: `model.running` has been set to false.
    """

    recorder: Recorder
    changer: Changer

    def __init__(self, model: "Model[Any, Any]", agent_reporters: Mapping[str, Any] | None) -> None:
        self.model = model
        self.collector = Collector(agent_reporters)
        self.watch, self.block = Watch(), 1
        self.backend_changes: list[tuple[int, str]] = []
        self.mid_step = self.stopped = False
        self._stopped_by_rule = self._in_bulk = False
        self._runs_on = STOPS_ONE_STEP_LATE  # for one more step, even if frozen
        self._at_work = True
        self._events_at_freeze: dict[Any, int] = {}
        self._has_own_step = not is_shipped(type(model).step)
        # A step with rules of its own may thaw a frozen state, so it is never skipped.
        self._skips_frozen_steps = not {"step", "step_agents"} & set(overrides(type(model)))
        self._run_kernel = run_shipped_kernel if is_shipped(model.run_kernel) else run_own_kernel

    def begin(self, burn_in: int, every: int, earlier: Changer | None = None) -> None:
        """Record the starting state. `earlier` is of a run that differed only in its seed."""
        model = self.model
        self.recorder = Recorder(model.spec.observables, self._observed_row(), burn_in, every)
        self.changer = Changer(model, earlier)
        self.changer.make_starting_moves()
        self._note_freeze()
        self.hand_over()

    def copy_for(self, twin: "Model[Any, Any]") -> "Runner":
        """A runner that carries on with a copy of the model, once that has been handed over."""
        runner = copy.copy(self)
        runner.model, runner.backend_changes = twin, list(self.backend_changes)
        runner.recorder, runner.collector = copy.deepcopy((self.recorder, self.collector))
        runner.watch, runner.changer = Watch(self.watch.edited), self.changer.copy_for(twin)
        runner._at_work, runner._in_bulk, runner._events_at_freeze = True, False, {}
        return runner

    # Between the engine and the user

    def hand_over(self) -> None:
        """From here on, whatever changes is the user's doing."""
        self.watch.remember(self.model)
        self._at_work = False

    def share_state(self) -> None:
        """Note that `state` is being read or set. Unless that is ours to do, edits may follow."""
        if not self._at_work:
            with RECORDING:
                if not self._at_work:
                    self.watch.share_state(self.model)

    @contextmanager
    def at_work(self, *, stepping: bool = False) -> Iterator[None]:
        """Take in the user's edits, and have the model to ourselves within the block."""
        if self.mid_step:
            raise RuntimeError("This model was stopped in the middle of a step. Make a new one.")
        if self._at_work:
            yield
            return
        try:
            with RECORDING:
                self._at_work = True
                self._take_in_edits()
            yield
        finally:
            if stepping:
                self.watch.remember(self.model)
            self._at_work = False

    def refresh(self) -> None:
        """Take in the user's edits, unless a step is under way."""
        if not (self._at_work or self.mid_step):
            with self.at_work():
                pass

    def change(self, values: Mapping[str, Any]) -> None:
        """Change parameters or the seed by hand, between steps or for the end of this one."""
        if not hasattr(self, "changer"):
            raise InputError("A model cannot be changed while it is being set up.")
        if self.mid_step:
            self.changer.change(values)
            return
        with self.at_work():
            self.changer.change(values)
            self._note_freeze()

    def move_people(self, arguments: Mapping[str, Any]) -> int:
        """Make a `Move`, which is taken in like any edit. Returns how many people it moved."""
        self.watch.remember(self.model)
        self.watch.share_state(self.model)
        moved = self.model.move_people(**arguments)
        self._take_in_edits()
        return int(moved)

    def _take_in_edits(self) -> None:
        model = self.model
        assigned = self.changer.take_in_assignments()
        if (before := self.watch.take_in(model)) is not None:
            row, edited = self._observed_row(), model._state
            model._state = before
            try:
                self.recorder.amend(row, self._observed_row())
            finally:
                model._state = edited
            if not self.recorder.step:
                self.collector.forget()
        if assigned or before is not None or model.backend == "mesa":
            self._note_freeze()

    # Whether the run goes on

    @property
    def is_over(self) -> bool:
        """Whether further steps could show nothing, or cannot be made."""
        return self.mid_step or (self._skips_frozen_steps and self._is_frozen_for_good())

    def is_running(self) -> bool:
        """What `model.running` says."""
        if self.model.frozen_at is not None:
            self.refresh()
        return not self.stopped and (self._runs_on or not self._is_frozen_for_good())

    def set_running(self, running: bool) -> None:
        """A stop ends the present call. One that is made between calls holds until lifted."""
        self.stopped = not running
        self._runs_on |= running and not self._at_work
        if not running:
            self._stopped_by_rule = self.model._within_step

    def resume(self) -> None:
        """Lift a stop that a rule has made: the user has asked for more steps since."""
        self.stopped &= not self._stopped_by_rule

    def _is_frozen_for_good(self) -> bool:
        model = self.model
        return model.frozen_at is not None and not model._awaits_event(self._events_at_freeze)

    def _note_freeze(self) -> None:
        model = self.model
        if not model.is_frozen() or (self.changer.episodes.plans and self.changer.may_thaw()):
            model.frozen_at = None
        elif model.frozen_at is None:
            model.frozen_at = self.recorder.step
            self._events_at_freeze = model._recurring_events()

    # Stepping

    def step(self) -> None:
        """Make one step, and collect its data."""
        collects = not self._in_bulk or self.collector.agent_reporters
        with self.at_work(stepping=True):
            was_frozen = self.model.frozen_at is not None
            if collects and self.recorder.step == 0:
                # Mesa has moved its clock before `step` runs, but this row belongs to step 0.
                with self.model._clock_at(0):
                    self.collector.collect(self.model)
            self._make_steps(1)
            self._runs_on = STOPS_ONE_STEP_LATE and not was_frozen
            if collects:
                self.collector.collect(self.model)

    def advance(
        self,
        steps: int,
        interrupted: Sequence[bool] = (),
        *,
        end_when_frozen: bool = False,
        block: int = 1,
    ) -> None:
        """Make so many steps, or fewer if the model stops, or `interrupted` turns true.

        A kernel's first call makes `block` steps, and the later ones what they have time for.
        """
        model, recorder = self.model, self.recorder
        start, end = recorder.step, recorder.step + steps
        if not end_when_frozen:
            require_memory(
                24 * len(recorder.last) * (steps // recorder.every),
                f"A series of {steps:,} steps",
                "Thin it with `every`, or make fewer steps.",
            )
        self.resume()
        self._in_bulk, self.block = True, block
        try:
            with (
                progress(model.spec.name, None if end_when_frozen else steps) as report,
                closing(self._stretches(end, end_when_frozen)) as stretches,
            ):
                for _ in stretches:
                    report(recorder.step - start)
                    if interrupted:
                        break
        finally:
            self._in_bulk = False
            model._set_clock(recorder.step)
            self._runs_on = False
        never_tried = model.frozen_at == 0 and not self._skips_frozen_steps
        frozen = end_when_frozen and model.frozen_at is not None
        if frozen and (never_tried or model._has_scheduled_events()):
            note_once(
                "The run ended where it froze, though your own rules or events might thaw it "
                "later. To go on, give `steps`."
            )

    def _stretches(self, end: int, end_when_frozen: bool) -> Generator[None, None, None]:
        """Step up to `end`, and yield whenever the model is whole."""
        model, recorder = self.model, self.recorder

        def goes_on() -> bool:
            ended = self.stopped or (end_when_frozen and self._is_frozen_for_good())
            return recorder.step < end and not ended

        def needs_mesa() -> bool:
            """Whether the user's code runs between steps."""
            reporters = self.collector.agent_reporters
            return bool(self._has_own_step or reporters or model._has_scheduled_events())

        while True:
            with self.at_work(stepping=True):
                while goes_on() and not needs_mesa():
                    if self._skips_frozen_steps and model.frozen_at is not None:
                        self._make_steps(end - recorder.step)
                    elif model.backend == "numba":
                        began = time.perf_counter()
                        self._make_steps(min(self.block, end - recorder.step))
                        growth = min(_CALL_SECONDS / (time.perf_counter() - began + 1e-9), 1000)
                        self.block = max(1, min(int(self.block * growth), _MOST_ROWS))
                    else:
                        model.step()
                    yield
                if not goes_on():
                    return
            self._step_through_mesa()
            yield

    def _step_through_mesa(self) -> None:
        before = self.recorder.step
        self.model.step()
        if self.recorder.step == before and not self.stopped:
            raise InputError(
                f"{type(self.model).__name__}.step() made no step. Call super().step() in it, "
                "or put the rules in step_agents()."
            )

    def _make_steps(self, most: int) -> None:
        """Move on by at least one step and at most `most`."""
        model, changer = self.model, self.changer
        most, varying = self._make_changes(most) if changer.episodes.plans else (most, {})
        if model.frozen_at is not None and self._skips_frozen_steps:
            self._repeat_frozen(most)
            return
        if model.backend == "numba":
            require_sfc64(model.rng)
            for name in replaced_on(model):
                raise InputError(f'The kernel would ignore the new {name}. Use backend="mesa".')
        self.mid_step = True
        if model.backend == "mesa":
            self.watch.step_agents(model)
            rows = self._observed_row()[np.newaxis]
        elif changer.episodes.plans:
            rows = run_kernel_under_changes(changer, self._run_kernel, most, varying)
        else:
            rows = self._run_kernel(model, most)
        with RECORDING:
            self.recorder.add(rows)
            self.mid_step = False
            if changer.episodes.plans:
                changer.finish(rows, bool(varying))
            if model.backend == "mesa":
                changer.take_in_assignments()
            self._note_freeze()

    def _make_changes(self, most: int) -> tuple[int, dict[str, np.ndarray]]:
        episodes = self.changer.episodes
        before = len(episodes.past), len(episodes.in_force)
        was_frozen = self.model.frozen_at is not None
        most, varying = self.changer.prepare(most)
        # Only now: a move may have left the model frozen under values that have ended since.
        if before != (len(episodes.past), len(episodes.in_force)):
            self._note_freeze()
        # A run that ends when it freezes must end here, however long this call was to be.
        return most if was_frozen or self.model.frozen_at is None else 1, varying

    def _repeat_frozen(self, most: int) -> None:
        recorder = self.recorder
        flows = [item.flow for item in self.model.spec.observables]
        with RECORDING:
            if recorder.carried is not None:
                rows = np.where(flows, 0.0, self._observed_row())[np.newaxis]
                recorder.add(rows)
                self.changer.finish(rows, False)
            else:
                # A condition may come true when the flows have stopped.
                watched = self.changer.episodes.conditions() and recorder.last[flows].any()
                recorder.repeat(1 if watched else most)

    # Reading

    def collect(self) -> mesa.DataCollector:
        """The collector, up to the present step."""
        if not self.recorder.step:
            self.refresh()
        return self.collector.collect(self.model)

    def summary(self) -> dict[str, float]:
        """The time averages and the outcomes so far."""
        with self.at_work():
            fields = {**self.recorder.averages(), **self.model.summarize()}
        # With one shared NaN, two summaries that are alike also compare equal.
        return {name: math.nan if math.isnan(x) else float(x) for name, x in fields.items()}

    @property
    def state_size(self) -> int:
        """The entries in all arrays of the state."""
        return sum(array.size for array in self.model._state)

    @property
    def own_arguments(self) -> Mapping[str, Any]:
        """What a subclass's constructor took for itself."""
        return self.model._own_arguments

    def require_agents(self) -> None:
        """Refuse what only the Mesa backend has."""
        if self.model.backend == "numba":
            raise InputError(
                'The Numba backend keeps arrays, not agents. Use model.with_backend("mesa").agents.'
            )

    def _observed_row(self) -> np.ndarray:
        observed = self.model.observe()
        return np.array([observed[item.name] for item in self.model.spec.observables], dtype=float)

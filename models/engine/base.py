"""The base of every model: what a user of Mesa sees of it. `Runner` does the work."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import mesa
import networkx as nx
import numpy as np

from ...files.result import Result
from ...files.saving.checkpoint import write_checkpoint
from ...specs.core.errors import InputError
from ...specs.core.settings import Backend
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from . import copying, results
from .arguments import check_backend, check_run, check_settings, choose_seed
from .edits import BUILT, note_graph
from .introspection import documented
from .mesa_versions import MesaModel, batch_run_slip, without_mesas_arguments
from .progress import postponed_interrupt
from .recorder import Recorder
from .rules import P, Rules, State
from .runner import Runner
from .subclasses import is_shipped, own_arguments


class Model(Rules[P, State], MesaModel):
    """A Mesa model that runs on agents or on a Numba kernel. `Rules` lists what to implement.

    Args:
        backend: "mesa" or "numba".
        seed: Governs every draw. By default one is picked, and kept in `model.seed`.
        rng: Mesa's name for the seed.
        burn_in: Steps left out of time averages.
        every: Keep every so many steps in the series.
        agent_reporters: For the `DataCollector`, on the Mesa backend.
        **kwargs: The model's parameters.

    Attributes:
        frozen_at: The step from which nothing could change any more, or None.
    """

    _own_arguments: dict[str, Any]
    _kept_outside_agents: frozenset[str] = frozenset()  # fields of `state` that rules may write
    _same_in_replicates: frozenset[str] = frozenset()  # attributes that no seed changes
    _stays_frozen = False  # whatever values its parameters take
    _departed = 0  # people who have been taken out of the model
    _drawn_graph: nx.Graph | None = None  # as `set_up` left it, if that made one

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if is_shipped(cls) and isinstance(spec := vars(cls).get("spec"), Spec):
            cls.__doc__ = documented(cls.__doc__, spec.parameters)

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # What a subclass's constructor takes for itself is needed to run it again, too.
        model = super().__new__(cls)
        own = own_arguments(cls) if hasattr(cls, "spec") else frozenset()
        if own and args:
            kwargs |= dict(
                zip(inspect.signature(cls.__init__).parameters, (cls, *args), strict=False)
            )
        model._own_arguments = {name: kwargs[name] for name in sorted(own) if name in kwargs}
        return model

    # Mesa 3.3's SolaraViz needs the name `kwargs`.
    def __init__(
        self,
        *,
        backend: Backend = "mesa",
        rng: Any = None,
        burn_in: int = 0,
        every: int = 1,
        agent_reporters: Mapping[str, Any] | None = None,
        **kwargs: Any,
    ) -> None:
        settings = check_settings(burn_in=burn_in, every=every)
        self.seed = choose_seed(kwargs.pop("seed", None), rng)
        try:
            self.spec, self.parameters = check_run(type(self), without_mesas_arguments(kwargs))
        except InputError as error:
            error.args = (f"{error}{batch_run_slip(kwargs)}",)
            raise
        self.backend = check_backend(type(self), self.parameters, backend, agent_reporters)
        self._runner = Runner(self, agent_reporters)
        self._backend_attributes = self._start_mesa(self.seed)
        self._start_run(settings.burn_in or 0, settings.every)

    def _start_run(self, burn_in: int, every: int, earlier: Any = None) -> None:
        self.frozen_at: int | None = None
        self.rng = np.random.Generator(np.random.SFC64(self.seed))
        self.state = self.set_up()
        if "graph" in vars(self):
            self._drawn_graph = self.graph.copy()
        self._start_backend()
        self._runner.begin(burn_in, every, earlier)

    def __getstate__(self) -> dict[str, Any]:
        # A spec holds functions that need not pickle, and follows from the parameters.
        return {name: value for name, value in vars(self).items() if name != "spec"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.spec = spec_for(type(self).spec, self.parameters.arguments())

    @property
    def state(self) -> State:
        """The arrays that hold all that changes. They may be edited on the Numba backend."""
        if self._runner.watch.state_is_private:
            self._runner.share_state()
        return self._state

    @state.setter
    def state(self, state: State) -> None:
        if self._runner.watch.state_is_private:
            self._runner.share_state()
        self._state = state

    @cached_property
    def graph(self) -> nx.Graph:
        """The model's NetworkX graph. On Numba it is a frozen copy, built on request."""
        graph = self.build_graph() if self._drawn_graph is None else self._drawn_graph.copy()
        graph.__networkx_cache__[BUILT] = True
        note_graph(graph)
        return graph if self.backend == "mesa" else nx.freeze(graph)

    @property
    def running(self) -> bool:
        """False once the run has frozen for good, or after it has been set to false."""
        return self._runner.is_running()

    @running.setter
    def running(self, running: bool) -> None:
        self._runner.set_running(bool(running))

    @property
    def agents(self) -> Any:
        """All agents, as a Mesa `AgentSet`. The Numba backend has none, and says so."""
        self._require_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """An `AgentSet` for each class of agent."""
        self._require_agents()
        return super().agents_by_type

    @property
    def datacollector(self) -> mesa.DataCollector:
        """A Mesa `DataCollector` of the series, and of the summary's outcomes."""
        own = vars(self).get("_own_collector")
        return self._runner.collect() if own is None else own

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        self._own_collector = collector

    def step(self) -> None:
        """Make one step, and collect its data."""
        self._runner.step()

    def advance(self, steps: int) -> None:
        """Make so many steps, faster than by calling `step`. After Ctrl-C the model can go on."""
        with postponed_interrupt() as interrupted:
            self._runner.advance(check_settings(steps=steps).steps or 0, interrupted)

    def change(self, **values: Any) -> None:
        """Change parameters from the next step on. The result records it, and so replays."""
        if "seed" in values:
            self.reset_rng(values.pop("seed"))
        if values:
            self._runner.change(values)

    def fork(self, seed: int | None = None) -> Self:
        """A copy with the same past and another future, drawn from `seed` or from a fresh one."""
        twin = self.with_backend(self.backend)
        twin.reset_rng(choose_seed(seed, None))
        return twin

    def reset_rng(self, rng: Any = None) -> None:
        """Give the run another future: seed both `rng` and `random`, by default with `seed`."""
        self._runner.change({"seed": self.seed if rng is None else choose_seed(None, rng)})

    def reset_randomizer(self, seed: int | None = None) -> None:
        """Mesa's older name for `reset_rng`."""
        self.reset_rng(seed)

    def with_backend(self, backend: Backend) -> Self:
        """A copy of this model on the given backend, which carries on from the same state."""
        reporters = self._runner.collector.agent_reporters
        backend = check_backend(type(self), self.parameters, backend, reporters)
        copying.require_portable(self, "copied")
        return copying.copy_onto(self, backend)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Save a checkpoint in the folder `path`, from which `sojourn.restore` carries on."""
        copying.require_portable(self, "saved")
        return write_checkpoint(path, *copying.take_apart(self))

    def result(self) -> Result:
        """The series, summary and tables so far."""
        return results.result_of(self)

    # For the models themselves

    @property
    def _recorder(self) -> Recorder:
        return self._runner.recorder

    def _replicate(self, seeds: np.ndarray, stretches: Iterable[Any], records: Any) -> Any:
        """From this start, make a run for each seed in compiled code, if the model can.

        Each `Stretch` comes with its parameters in force. Fills the `Records`, and returns the
        outcomes as arrays by run; or None, to have the runs made one by one.
        """
        return None

    def _seed_generators(self, seed: int) -> None:
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.random.seed(seed)

    def _start_backend(self) -> None:
        if self.backend == "mesa":
            before = set(vars(self))
            self.create_agents()
            self._backend_attributes |= set(vars(self)) - before

    def _predictor(self) -> Callable[[], Mapping[str, float]]:
        """What gives the theory when a result is asked for it."""
        return partial(self.spec.theory, self.parameters)

    def _graph_is_as_built(self) -> bool:
        return "graph" not in vars(self) or BUILT in self.graph.__networkx_cache__

    def _require_agents(self) -> None:
        self._runner.require_agents()


def runner_of(model: Model[Any, Any]) -> Runner:
    """The way in for experiments and the app, which need more than a user does."""
    return model._runner

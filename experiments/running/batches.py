"""What a worker does: a batch of runs, each ending in an outcome or an error."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from ...files.result import Result
from ...models.engine.base import runner_of
from ...specs.core.errors import InputError
from ...specs.core.settings import Settings
from .footprint import BATCH_BYTES, bytes_held
from .one_run import ModelClass, finished_run
from .own_code import pickle_with_code
from .settling import unsettled

UNSETTLED = "unsettled averages"  # in an outcome, until the sweep takes it out for its warning
BATCH_SECONDS = 0.2  # a batch ends after about this long, so that its runs are soon saved

Measure = Callable[[Result], Mapping[str, Any]]
Outcome = Mapping[str, Any] | str  # the text of an error, if the run failed
Batch = Sequence[tuple[int, Mapping[str, Any]]]  # runs, by number, with their arguments


class _Function(NamedTuple):
    """Stands in a run's arguments for one of the job's functions."""

    number: int


class Job(NamedTuple):
    """What all the runs of a sweep share.

    Attributes:
        functions: The parameters' values that are functions. Sent with each batch, they would be
            new objects each time, and a worker would compile them again.
    """

    model: ModelClass
    stream_version: int
    measure: Measure | None
    series: bool
    record_errors: bool
    functions: tuple[Any, ...]

    @property
    def sources(self) -> list[Any]:
        """Where the user's own code may be."""
        return [self.model, self.measure, *self.functions]

    @property
    def needs_result(self) -> bool:
        """Whether a run must record its series, and may give more than its summary."""
        return self.series or self.measure is not None

    def packed(self) -> bytes:
        """The job, for `run_packed`."""
        return pickle_with_code(self, self.sources)

    def refer(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """A run's arguments as a batch holds them."""
        for number, function in enumerate(self.functions):
            arguments |= {name: _Function(number) for name, x in arguments.items() if x is function}
        return arguments


def run_batch(job: Job, batch: Batch) -> tuple[list[tuple[int, Outcome]], float]:
    """The outcomes of as many of the runs as there is time and room for, and their seconds."""
    if job.model.spec.stream_version != job.stream_version:
        raise InputError("A worker has another version of sojourn. Install the same on all.")
    outcomes: list[tuple[int, Outcome]] = []
    started, held = time.perf_counter(), 0
    for run, arguments in batch:
        try:
            outcomes.append((run, _run_one(job, arguments)))
        except Exception as error:
            if not job.record_errors:
                raise
            outcomes.append((run, f"{type(error).__name__}: {error}"))
        if job.needs_result:
            held += bytes_held([outcomes[-1][1]])
        if time.perf_counter() - started > 2 * BATCH_SECONDS or held > BATCH_BYTES:
            break
    return outcomes, time.perf_counter() - started


def run_packed(job: bytes, batch: Batch) -> tuple[list[tuple[int, Outcome]], float]:
    """`run_batch` in another process."""
    return run_batch(_unpack(job), batch)


# A user's kernel is compiled again each time that it is unpacked.
_unpack = lru_cache(maxsize=4)(cloudpickle.loads)


def _run_one(job: Job, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
    parameters = {
        name: job.functions[value.number] if isinstance(value, _Function) else value
        for name, value in arguments.items()
    }
    settings = {name: parameters.pop(name) for name in Settings.model_fields}
    if not job.needs_result:
        settings["every"] = 10**15
    checked = Settings.model_validate(settings)
    with finished_run(job.model, checked, parameters, series=job.needs_result) as model:
        doubts = {UNSETTLED: list(names)} if (names := unsettled(model)) else {}
        if not job.needs_result:
            return runner_of(model).summary() | doubts
        result = model.result()
    measured = dict(job.measure(result)) if job.measure else {}
    if taken := sorted(measured.keys() & {*arguments, *result.parameters, "replicate", "error"}):
        raise InputError(f"measure gives {taken[0]!r}, which the table has already. Rename it.")
    return result.summary | measured | doubts | ({"series": result.series} if job.series else {})

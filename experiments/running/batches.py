"""What a worker does: a batch of runs, each ending in an outcome or an error."""

import itertools
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from ...files.result import Result
from ...files.saving.sweep_table import Outcomes
from ...specs.core.errors import InputError
from .footprint import BATCH_BYTES, bytes_held
from .one_run import ModelClass
from .own_code import pickle_with_code
from .repeats import ArrayMeasure, Block, Call, Repeats

BATCH_SECONDS = 0.2  # a batch ends after about this long, so that its runs are soon saved

Measure = Callable[[Result], Mapping[str, Any]] | ArrayMeasure
Outcome = Mapping[str, Any] | str  # the text of an error, if the run failed
Batch = Sequence[tuple[int, Call]]  # runs, by number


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
            held = {name: _Function(number) for name, x in arguments.items() if x is function}
            arguments = arguments | held
        return arguments

    def resolve(self, value: Any) -> Any:
        """The inverse, for one argument."""
        return self.functions[value.number] if isinstance(value, _Function) else value


def run_batch(job: Job, batch: Batch) -> tuple[Outcomes, float]:
    """The outcomes of as many of the runs as there is time and room for, and their seconds."""
    if job.model.spec.stream_version != job.stream_version:
        raise InputError("A worker has another version of sojourn. Install the same on all.")
    outcomes, runs = Outcomes(), (run for run, _ in batch)
    started, held = time.perf_counter(), 0
    with closing(_outcomes(job, [call for _, call in batch])) as parts:
        for part in parts:
            if isinstance(part, list):
                outcomes.rows += zip(itertools.islice(runs, len(part)), part, strict=True)
                held += bytes_held(part) if job.needs_result else 0
            else:
                outcomes.blocks.append((list(itertools.islice(runs, part.runs)), part.columns))
            if time.perf_counter() - started > 2 * BATCH_SECONDS or held > BATCH_BYTES:
                break
    return outcomes, time.perf_counter() - started


def run_packed(job: bytes, batch: Batch) -> tuple[Outcomes, float]:
    """`run_batch` in another process."""
    return run_batch(_unpack(job), batch)


# A user's kernel is compiled again each time that it is unpacked.
_unpack = lru_cache(maxsize=4)(cloudpickle.loads)


def _outcomes(job: Job, calls: Sequence[Call]) -> Generator[list[Outcome] | Block, None, None]:
    """The outcomes in order, a few at a time."""
    repeats: Repeats | None = None
    ahead: list[Any] = []  # the next outcomes, from a compiled loop; None for a run to make singly
    done = 0
    while done < len(calls):
        part: list[Outcome] = list(itertools.takewhile(bool, ahead))
        try:
            if not part:
                if repeats is None or not repeats.serves(calls[done][0]):
                    if repeats is not None:
                        repeats.release()
                    repeats = None
                    repeats = Repeats(job.model, calls[done], job.measure, job.series, job.resolve)
                if not ahead and (made := repeats.together(calls, done)):
                    if isinstance(made, list):
                        ahead = made
                    else:
                        done += made.runs
                        yield made
                    continue
                part = [repeats.one(calls[done][1])]
        except Exception as error:
            if not job.record_errors:
                raise
            repeats, part = None, [f"{type(error).__name__}: {error}"]
        done, ahead = done + len(part), ahead[len(part) :]
        yield part
    if repeats is not None:
        repeats.release()

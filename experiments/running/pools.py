"""Where batches run: in this process, in local workers, or on a Dask cluster."""

import concurrent.futures
import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import cloudpickle
import psutil

from ...specs.core.errors import InputError, brief, log
from .batches import Batch, Job, run_batch, run_packed

# Each worker has a core, so libraries must not start threads of their own.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_IDLE_SECONDS = 30  # local workers wait this long for the next sweep
_WATCH_SECONDS = 0.25  # between a local worker's looks at its parent
_QUIET_SECONDS = 5  # a cluster may be without workers this long before a note says so
_LOST = (
    "The Dask cluster has closed, or its scheduler was lost. Start another: with `out`, the same "
    "call carries on."
)


class Pool:
    """Runs each batch at once, in this process."""

    deaths: tuple[type[BaseException], ...] = ()  # what a future raises if its worker died

    def __init__(self, job: Job) -> None:
        self.job = job

    def capacity(self) -> int:
        """How many batches to have under way."""
        return 1

    def submit(self, batch: Batch) -> Any:
        """A future of the batch's outcomes."""
        future: concurrent.futures.Future[Any] = concurrent.futures.Future()
        future.set_result(run_batch(self.job, batch))
        return future

    def wait(self, futures: Collection[Any]) -> Collection[Any]:
        """Some that have ended; or none, after a while."""
        return concurrent.futures.wait(futures, 1, "FIRST_COMPLETED").done

    def result(self, future: Any) -> Any:
        """What `run_batch` returned or raised, for a future that has ended."""
        return future.result()

    def abandon(self, futures: Collection[Any]) -> None:
        """Stop work that is no longer wanted."""


class _LocalPool(Pool):
    """Unlike multiprocessing, loky needs no `__main__` guard, and notices a worker's death."""

    def __init__(self, job: Job, workers: int) -> None:
        self.packed, self.workers = job.packed(), workers
        self.deaths = (concurrent.futures.BrokenExecutor,)

    def capacity(self) -> int:
        return 2 * self.workers

    def submit(self, batch: Batch) -> Any:
        with suppress(*self.deaths):  # a worker may die just now; the next executor is a new one
            return self._executor().submit(run_packed, self.packed, batch)
        return self._executor().submit(run_packed, self.packed, batch)

    def abandon(self, futures: Collection[Any]) -> None:
        self._executor().shutdown(kill_workers=True)

    def _executor(self) -> Any:
        return local_executor(self.workers)


def local_executor(workers: int) -> Any:
    """Processes that stop with their parent, and are reused by the next call."""
    import loky

    return loky.get_reusable_executor(
        workers,
        timeout=_IDLE_SECONDS,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
        env=_ONE_THREAD,
    )


class _DaskPool(Pool):
    def __init__(self, job: Job, client: Any) -> None:
        from distributed import KilledWorker

        self.packed, self.client = job.packed(), client
        self.deaths = (KilledWorker,)
        self._threads, self._news = 0, threading.Event()
        self._note_due = time.monotonic() + _QUIET_SECONDS

    def capacity(self) -> int:
        # Waiting tasks are what makes an adaptive cluster grow, so keep more than it can take.
        return max(3 * self._threads, 8)

    def submit(self, batch: Batch) -> Any:
        # As bytes, or Dask would search the arguments for tasks and rebuild their containers.
        sent = cloudpickle.dumps(batch)
        with self._connection():
            future = self.client.submit(_run_sent, self.packed, sent, pure=False)
            future.add_done_callback(lambda _: self._news.set())
        return future

    def wait(self, futures: Collection[Any]) -> Collection[Any]:
        # `distributed.wait` works only with a client that has been made the global default.
        self._news.wait(1)
        self._news.clear()
        with self._connection():
            self._threads = sum(self.client.nthreads().values())
        if self._threads:
            self._note_due = time.monotonic() + _QUIET_SECONDS
        elif time.monotonic() > self._note_due:
            # Not an error: a cluster's jobs may stand in a queue for hours.
            log.warning(
                "The Dask cluster has no workers, and the sweep waits for one. If none is on its "
                "way, scale the cluster up, or stop with Ctrl-C."
            )
            self._note_due = math.inf
        return [future for future in futures if future.done()]

    def result(self, future: Any) -> Any:
        if future.status == "error":
            return future.result()  # the run's own error, whatever its type
        with self._connection():
            return future.result()

    def abandon(self, futures: Collection[Any]) -> None:
        with suppress(InputError), self._connection():
            self.client.cancel(list(futures))

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """One error for the many that Dask raises, depending on the moment at which it closes."""
        if self.client.status != "running":
            raise InputError(_LOST)
        try:
            yield
        except Exception as error:
            broken = isinstance(error, OSError | concurrent.futures.CancelledError)
            if broken or self.client.status != "running":
                raise InputError(_LOST) from error
            raise


@contextmanager
def open_pool(job: Job, workers: int | None, scheduler: Any) -> Iterator[Pool]:
    """The pool that `workers` and `scheduler` ask for; with neither, this process."""
    with ExitStack() as stack:
        if scheduler is not None:
            yield _DaskPool(job, connect(scheduler, stack))
        elif workers:
            stack.enter_context(warnings.catch_warnings())
            # loky replaces a worker that has grown, as one does after a large model.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            yield _LocalPool(job, workers)
        else:
            yield Pool(job)


def connect(scheduler: Any, stack: ExitStack) -> Any:
    """A Dask client. One that is opened here closes with the `stack`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install sojourn with its "cluster" extra.'
        ) from None
    if isinstance(scheduler, Client):
        return scheduler
    if not isinstance(scheduler, str) and not hasattr(scheduler, "scheduler_address"):
        raise InputError(f"scheduler={brief(scheduler)} is not a Dask client, cluster or address.")
    try:
        return stack.enter_context(Client(scheduler, set_as_default=False))
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot reach the Dask scheduler {brief(scheduler)}: {error}") from None


def _run_sent(job: bytes, batch: bytes) -> Any:
    return run_packed(job, cloudpickle.loads(batch))


def _follow_parent(parent: int) -> None:
    """Make a local worker stop when its parent does, and not before."""
    # A terminal sends Ctrl-C to the workers too, but it is for their parent to stop them.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(pid: int) -> None:
    """A killed parent can tell no one, so its workers watch it. Kernels release the GIL."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(1)

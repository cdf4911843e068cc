"""Calls of one object's methods: in this process, in local workers, or on a Dask cluster."""

import concurrent.futures
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from ...specs.core.errors import InputError
from ..running.own_code import pickle_with_code
from ..running.pools import connect, local_executor

# From a method's name, and the arguments of each call, to their values in order.
Calls = Callable[[str, Sequence[tuple[Any, ...]]], list[Any]]


class Engine(NamedTuple):
    """Where work is done, as in `sweep`."""

    workers: int = 1
    scheduler: Any = None


@contextmanager
def open_workers(target: Any, sources: Sequence[Any], engine: Engine) -> Iterator[Calls]:
    """`sources` are where the user's own code may be."""
    if engine.workers == 1 and engine.scheduler is None:
        yield lambda method, calls: [getattr(target, method)(*x) for x in calls]
        return
    packed = pickle_with_code(target, sources)
    with ExitStack() as stack:
        client = None if engine.scheduler is None else connect(engine.scheduler, stack)

        def call(method: str, calls: Sequence[tuple[Any, ...]]) -> list[Any]:
            pool = client.get_executor(pure=False) if client else local_executor(engine.workers)
            futures = [pool.submit(_call, packed, method, cloudpickle.dumps(x)) for x in calls]
            try:
                return [future.result() for future in futures]
            except BaseException as error:
                pool.shutdown(**{"wait": False} if client else {"kill_workers": True})
                if isinstance(error, concurrent.futures.BrokenExecutor):
                    raise InputError(
                        "A worker died, perhaps for lack of memory. Use fewer `workers`: with "
                        "`out`, the same call carries on."
                    ) from error
                raise

        yield call


def _call(target: bytes, method: str, arguments: bytes) -> Any:
    # A filter keeps its state in one model, so the threads of a Dask worker each need their own.
    return getattr(_unpack(target, threading.get_ident()), method)(*cloudpickle.loads(arguments))


@lru_cache(maxsize=64)
def _unpack(target: bytes, thread: int) -> Any:
    return cloudpickle.loads(target)

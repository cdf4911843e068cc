"""The work of a fit or a backtest so far, so that the same call can carry on from it.

All draws follow from the seed. So it is enough to keep what each costly round gave: a second call
goes through the same rounds, and finds the first ones done.
"""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ...files.result import Result, load_result, save_result
from ...files.saving.folders import as_path, check_destination
from ...files.saving.manifests import read_manifest
from ...files.saving.values import fingerprint
from ...specs import catalog
from ...specs.core.errors import InputError, log
from ...specs.core.settings import seed_or_fresh
from ..running.own_code import code_digest
from .problem import Problem

UNFINISHED = "unfinished"  # the kind of such a result
ROUNDS_VERSION = 1  # rises when a round comes to mean something else
_SECONDS = 5  # between saves, at least


class Journal:
    """Without a folder it keeps nothing."""

    def __init__(self, seed: int, out: Any = None, saved: Result | None = None) -> None:
        self.seed, self._out, self._saved = seed, out, saved
        self._round, self._unsaved, self._due = 0, False, time.monotonic() + _SECONDS

    def round(self, work: Callable[[], np.ndarray]) -> np.ndarray:
        """The matrix that the next round gives, which is worked out unless it has been kept."""
        if self._saved is None:
            return work()
        self._round += 1
        if (name := f"round_{self._round}") in (tables := self._saved.tables):
            return tables[name]["value"].to_numpy(copy=True).reshape(self._shapes[name])
        matrix = np.asarray(work(), float)
        self._shapes[name] = list(matrix.shape)
        tables[name], self._unsaved = pd.DataFrame({"value": matrix.flatten()}), True
        if time.monotonic() > self._due:
            self.save()
        return matrix

    @property
    def _shapes(self) -> dict[str, list[int]]:
        return self._saved.parameters["shapes"]  # type: ignore[union-attr]

    def save(self) -> None:
        """Write the rounds. That takes at most a twentieth of the time."""
        if self._saved is not None and self._unsaved:
            began = time.monotonic()
            self._saved.summary["rounds"] = float(len(self._saved.tables))
            self._saved.save(self._out)
            self._unsaved, now = False, time.monotonic()
            self._due = now + max(_SECONDS, 20 * (now - began))

    def finish(self, result: Result) -> Result:
        """Put the result in the place of the rounds."""
        if self._out is not None:
            self._unsaved = False
            save_result(result, self._out, csv=False, last_copy=True)
        return result


@contextmanager
def open_journal(
    out: str | os.PathLike[str] | None, seed: Any, problem: Problem, further: Mapping[str, Any]
) -> Iterator[Journal]:
    """The journal in `out`, or a new one. `further` is whatever else decides the rounds."""
    if out is None:
        yield Journal(seed_or_fresh(seed))
        return
    check_destination(out, "result")
    begun = (read_manifest(as_path(out), "result") or {}).get("kind") == UNFINISHED
    saved = load_result(out) if begun else None
    seed = seed_or_fresh(saved.seed if saved and seed is None else seed)
    arguments, name = problem.arguments(), catalog.name_of(problem.model)
    code = code_digest([problem.model, *filter(callable, problem.fixed.values())])
    facts = {"model": name, "seed": seed, "the data": problem.data.tables(), **arguments, **further}
    facts |= {"priors": sorted(arguments["priors"].items()), "the model's code": code[0]}
    facts["the version of sojourn"] = [ROUNDS_VERSION, problem.spec.stream_version]
    call = {key: fingerprint(value) for key, value in facts.items()}
    if saved is None:
        parameters = {"call": call, "shapes": {}}
        saved = Result(model=name, kind=UNFINISHED, summary={}, parameters=parameters, seed=seed)
    elif differing := sorted({key for key, _ in call.items() ^ saved.parameters["call"].items()}):
        raise InputError(
            f"{out} holds unfinished work that differs from this in {', '.join(differing)}. Repeat "
            "that call to carry on; or choose another folder, or delete this one."
        )
    else:
        log.warning("Carrying on from the unfinished work in %s.", out)
    journal = Journal(seed, out, saved)
    try:
        yield journal
    except KeyboardInterrupt:
        journal.save()
        raise

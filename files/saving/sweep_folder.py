"""A sweep on disk: a manifest with its plan, and a journal that gains a line per finished run.

The journal is only ever appended to. A line that a crash or a full disk has cut short fails
its checksum, and its run is simply made again.
"""

import base64
import errno
import json
import os
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd
from filelock import FileLock, SoftFileLock, Timeout

from ...specs.core.errors import InputError, log
from . import values
from .drafts import DRAFT, write_file
from .folders import LITTER
from .manifests import MANIFEST, read_manifest
from .rescue import rescue
from .sweep_plan import Versions, note_unchecked, read_plan, refuse_other_sweep, write_plan
from .sweep_table import Sweep
from .versions import library_versions

_JOURNAL, _TABLE, _CSV = "runs.jsonl", "table.parquet", "table.copy.csv"
_LOCK, _SOFT_LOCK = "sojourn.lock", "sojourn.soft-lock"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_SYNC_SECONDS = 1.0  # a power cut loses at most this much; a killed process loses nothing


class _Contents(NamedTuple):
    """What was found in a journal."""

    size: int  # in bytes, without any cut last line
    lines: int
    damaged: int  # lines that are cut short or fail their checksum
    line_of_run: np.ndarray  # -1 for a run that it lacks


class Journal:
    """Appends the outcomes of one sweep."""

    def __init__(self, file: BinaryIO, sweep: Sweep) -> None:
        self._file, self._sweep, self._synced = file, sweep, time.monotonic()

    def append(self, outcomes: Iterable[tuple[int, Mapping[str, Any] | str]]) -> None:
        """Save finished runs, each with its outcome or the text of its error."""
        unwritten = memoryview(b"".join(self._line(run, outcome) for run, outcome in outcomes))
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _line(self, run: int, outcome: Mapping[str, Any] | str) -> bytes:
        point, replicate = divmod(run, self._sweep.replicates)
        files: values.Files = {}
        entry = [self._sweep.points[point].key, replicate, values.encode(outcome, files)]
        entry.append({name: base64.b64encode(data).decode() for name, data in files.items()})
        text = json.dumps(entry, separators=(",", ":")).encode()
        return b"[%d,%s]\n" % (zlib.crc32(text), text)


def saved_seed(path: str | os.PathLike[str]) -> int | None:
    """The master seed of the sweep in a folder, if there is one."""
    return (read_manifest(Path(path).expanduser(), "sweep") or {}).get("seed")


def load_sweep(folder: Path) -> Sweep:
    """The plan in a folder, with the outcomes so far."""
    sweep, _ = read_plan(folder)
    _read_journal(folder, sweep)
    return sweep


def load_table(folder: Path) -> pd.DataFrame:
    """The rows so far, with a note if some are missing or were made under other versions."""
    sweep, versions = read_plan(folder)
    journal = _read_journal(folder, sweep)
    table = sweep.table()
    if len(table) < len(sweep.done):
        cause = "It is unfinished, or its journal has lost lines"
        if journal.damaged:
            cause = f"Lines of its journal that are cut short or damaged: {journal.damaged:,}"
        log.warning(
            "%s holds only %s of its %s runs. %s. The call that began it makes the rest.",
            folder,
            f"{len(table):,}",
            f"{len(sweep.done):,}",
            cause,
        )
    parts = np.searchsorted(list(versions), journal.line_of_run[sweep.done], side="right") - 1
    counts = np.bincount(parts, minlength=len(versions)).tolist()
    used = [(runs, each) for runs, each in zip(counts, versions.values(), strict=True) if runs]
    _note_versions(folder, [each for _, each in used])
    table.attrs["versions"] = [{"runs": runs, **each} for runs, each in used]
    table.attrs["folder"] = str(folder.resolve())  # where `replay` finds its input data
    return table


@contextmanager
def resume(path: str | os.PathLike[str], sweep: Sweep) -> Iterator[Journal]:
    """Take sole hold of a folder, and give `sweep` the outcomes that are already there."""
    # Absolute, as the user's code may change the working folder.
    folder = Path(path).expanduser().absolute()
    with _disk_errors(folder), ExitStack() as held:
        _refuse_strangers(folder)
        folder.mkdir(parents=True, exist_ok=True)
        held.callback(_lock(folder).release)
        versions, size = _prepare(folder, sweep)
        file = held.enter_context((folder / _JOURNAL).open("a+b", buffering=0))
        file.truncate(size)
        try:
            yield Journal(file, sweep)
            os.fsync(file.fileno())
        finally:
            _rescue_if_removed(folder, file, sweep, versions)
        files: values.Files = {}
        values.encode_table(plain_columns(sweep.table()), _TABLE, files)
        write_file(folder / _TABLE, files[_TABLE])


def save_csv_copy(path: str | os.PathLike[str], table: pd.DataFrame) -> None:
    """Put a sweep's table into its folder as CSV. It lasts until the sweep is next carried on."""
    folder = Path(path).expanduser()
    with _disk_errors(folder):
        write_file(folder / _CSV, values.csv_bytes(plain_columns(table)))


def _lock(folder: Path) -> Any:
    """The system's lock, which dies with its holder; or else a file, which a kill leaves behind."""
    lock: Any = FileLock(folder / _LOCK, blocking=False)
    try:
        try:
            lock.acquire()
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            lock = SoftFileLock(folder / _SOFT_LOCK, blocking=False)
            lock.acquire()
    except Timeout:
        # Whether filelock has itself fallen back on a file depends on its version.
        raise InputError(
            f"Another sweep is writing to {folder}. Wait, or stop it. If none is running on any "
            f"machine, a killed one has left its lock: delete {lock.lock_file}."
        ) from None
    return lock


def _prepare(folder: Path, sweep: Sweep) -> tuple[Versions, int]:
    """Bring the plan up to date. Returns the versions in it, and the journal's sound bytes."""
    saved, versions = read_plan(folder) if (folder / MANIFEST).exists() else (None, {})
    if saved:
        refuse_other_sweep(saved, sweep, folder)
    journal = _read_journal(folder, sweep)
    if saved and sweep.done.any():
        note_unchecked(saved, sweep, folder)
    versions = {line: each for line, each in versions.items() if line < journal.lines}
    if sweep.errors or not sweep.done.all():
        (folder / _TABLE).unlink(missing_ok=True)  # first, so that it never outlives its plan
        if library_versions() not in list(versions.values())[-1:]:
            versions[journal.lines] = library_versions()
    (folder / _CSV).unlink(missing_ok=True)  # a copy of the last call's table
    _note_versions(folder, list(versions.values()))
    write_plan(folder, sweep, versions)
    return versions, journal.size


def _note_versions(folder: Path, used: Sequence[Mapping[str, str]]) -> None:
    names = dict.fromkeys(name for each in used for name in each)
    found = {name: dict.fromkeys(each.get(name, "none") for each in used) for name in names}
    if mixed := [f"{name} {' and '.join(each)}" for name, each in found.items() if len(each) > 1]:
        log.warning("The runs in %s are made under several versions: %s.", folder, "; ".join(mixed))


def _rescue_if_removed(folder: Path, file: BinaryIO, sweep: Sweep, versions: Versions) -> None:
    """A journal that is deleted while it is open takes every line, and vanishes on closing."""
    journal = folder / _JOURNAL
    if journal.exists() and os.path.samestat(journal.stat(), os.fstat(file.fileno())):
        return

    def save(other: Path) -> None:
        other.mkdir()
        write_plan(other, sweep, versions)
        file.seek(0)
        with (other / _JOURNAL).open("wb") as copy:
            shutil.copyfileobj(file, copy)

    where = rescue(save, "sweep", last_copy=True)
    raise InputError(f"{journal} was moved or deleted while the sweep ran. {where}")


def plain_columns(table: pd.DataFrame) -> pd.DataFrame:
    """A sweep's table without the columns that hold series or input data."""
    nested = [
        name
        for name, column in table.items()
        if column.dtype == object and not all(map(pd.api.types.is_scalar, column))
    ]
    return table.drop(columns=nested)


@contextmanager
def _disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError):
            raise
        raise InputError(
            f"Cannot save to {folder}: {error.strerror}. The runs saved so far are safe. "
            "Put that right, and the same call carries on."
        ) from error


def _refuse_strangers(folder: Path) -> None:
    if not folder.exists() or read_manifest(folder, "sweep"):
        return
    # A first call that was killed before its manifest was in place leaves the lock and inputs.
    begun = (folder / _LOCK).exists() or (folder / _SOFT_LOCK).exists()
    for file in folder.iterdir() if folder.is_dir() else [folder]:
        ours = begun and (file.name in (_LOCK, _SOFT_LOCK, "inputs") or file.name.endswith(DRAFT))
        if not ours and file.name not in LITTER:
            raise InputError(
                f"Saving to {folder} would mix with {file}, which is not part of a readable "
                "sojourn sweep. Choose another path, or move it away."
            )


def _read_journal(folder: Path, sweep: Sweep) -> _Contents:
    """Record every sound line in `sweep`."""
    size = lines = damaged = 0
    line_of_run = np.full(len(sweep.done), -1)
    if not (folder / _JOURNAL).exists():
        return _Contents(size, lines, damaged, line_of_run)
    first_runs: dict[str, list[int]] = {}
    for index, point in enumerate(sweep.points):
        first_runs.setdefault(point.key, []).append(index * sweep.replicates)
    with (folder / _JOURNAL).open("rb") as file:
        for line in file:
            if not line.endswith(b"\n"):
                damaged += 1
                break
            size, lines = size + len(line), lines + 1
            checksum, _, text = line.rstrip(b"\r\n")[1:-1].partition(b",")
            if not text or checksum != b"%d" % zlib.crc32(text):
                damaged += 1
                continue
            key, replicate, outcome, files = json.loads(text)
            outcome = values.decode(outcome, {k: base64.b64decode(x) for k, x in files.items()})
            for first in first_runs.get(key, ()) if replicate < sweep.replicates else ():
                sweep.record(first + replicate, outcome)
                line_of_run[first + replicate] = lines - 1
    return _Contents(size, lines, damaged, line_of_run)

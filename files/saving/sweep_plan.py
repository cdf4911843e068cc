"""A sweep's manifest: its plan, and whether another plan may carry on from it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...specs.core.errors import InputError, log
from . import values
from .drafts import write_file
from .folders import read_folder
from .manifests import MANIFEST, manifest_bytes
from .sweep_table import OwnCode, Point, Sweep

FORMAT_VERSION = 2

# Two sweeps that differ in one of these cannot share outcomes.
_DEFINING = ("model", "stream_version", "seed", "common_random_numbers", "measure", "series")

# The versions of the libraries, by the first line of the journal that they wrote, from 0.
Versions = dict[int, dict[str, str]]


def refuse_other_sweep(saved: Sweep, sweep: Sweep, folder: Path) -> None:
    """A sweep may grow, by parameter sets or replicates, but must keep every run it had."""
    differences = [
        f"its {name} is {getattr(saved, name)!r}, not {getattr(sweep, name)!r}"
        for name in _DEFINING
        if getattr(saved, name) != getattr(sweep, name)
    ]
    if code := _code_difference(saved.code, sweep.code):
        differences.append(code)
    if saved.replicates > sweep.replicates:
        differences.append(f"it has {saved.replicates} replicates, not {sweep.replicates}")
    keys = {point.key for point in sweep.points}
    if lost := next((point for point in saved.points if point.key not in keys), None):
        shown = {name: x for name, x in lost.columns.items() if pd.api.types.is_scalar(x)}
        differences.append(f"this one lacks its runs at {shown}, or has other input data")
    if differences:
        raise InputError(
            f"{folder} holds a different sweep: {differences[0]}. Choose another folder."
        )


def note_unchecked(saved: Sweep, sweep: Sweep, folder: Path) -> None:
    """Say which of the user's values may have changed without our being able to tell."""
    if not isinstance(now := sweep.code, OwnCode):
        return
    doubts = []
    if not isinstance(before := saved.code, OwnCode):
        if now.used.keys() - {"code"}:
            doubts.append("values beyond plain numbers, arrays, lists and dicts have changed")
    elif changed := _changed(before.unused, now.unused):
        doubts.append(f"the change in {changed} matters")
    if now.unchecked:
        doubts.append(f"these have changed: {_listed(now.unchecked)}")
    if doubts:
        log.warning(
            "Keeping the runs in %s, but of what your code reads, sojourn cannot tell whether %s. "
            "If the outcomes would now differ, choose another folder.",
            folder,
            ", or whether ".join(doubts),
        )


def _code_difference(before: OwnCode | str, now: OwnCode | str) -> str | None:
    digests = [x.digest if isinstance(x, OwnCode) else x for x in (before, now)]
    names = ""
    if isinstance(before, OwnCode) and isinstance(now, OwnCode):
        names = _changed(before.used, now.used)
    if not names and digests[0] == digests[1]:
        return None
    where = f" (see {names})" if names else ""
    return (
        f"the code of your model or functions has changed, or a value that it reads{where}, or "
        "Python has"
    )


def _changed(before: Mapping[str, str], now: Mapping[str, str]) -> str:
    return _listed([name for name in {**before, **now} if before.get(name) != now.get(name)])


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (", …" if len(names) > 5 else "")


def write_plan(folder: Path, sweep: Sweep, versions: Versions) -> None:
    """Write the manifest, and the input data that it lists."""
    files: values.Files = {}
    inputs: dict[str, Any] = {}
    digests: dict[int, str] = {}

    def entry(value: Any) -> Any:
        """Input data is saved once under its digest, however many points share it."""
        if value is None or isinstance(value, str | int | float):
            return values.encode(value, files)
        if id(value) not in digests:
            digest = digests[id(value)] = values.fingerprint(value)[:32]
            own: values.Files = {}
            inputs[digest] = values.encode(value, own)
            files.update({f"inputs/{digest}/{Path(name).name}": data for name, data in own.items()})
        return {"$input": digests[id(value)]}

    def entries(arguments: Mapping[str, Any]) -> dict[str, Any]:
        return {name: entry(value) for name, value in arguments.items()}

    points = [[entries(x.columns), entries(x.arguments), x.identity, x.key] for x in sweep.points]
    content = {name: getattr(sweep, name) for name in (*_DEFINING, "replicates")}
    content |= {
        "code": sweep.code._asdict() if isinstance(sweep.code, OwnCode) else sweep.code,
        "versions": versions[0],
        "later_versions": [[line, each] for line, each in versions.items() if line],
        "inputs": inputs,
        "points": points,
    }
    for name, data in files.items():
        if not (file := folder / name).exists() or file.read_bytes() != data:
            file.parent.mkdir(parents=True, exist_ok=True)
            write_file(file, data)
    write_file(folder / MANIFEST, manifest_bytes("sweep", FORMAT_VERSION, content, files))


def read_plan(folder: Path) -> tuple[Sweep, Versions]:
    """The plan in a folder, with no outcomes yet."""
    manifest, files = read_folder(folder, "sweep", FORMAT_VERSION)

    def own_files(digest: str) -> values.Files:
        return {f"inputs/{Path(name).name}": data for name, data in files.items() if digest in name}

    def arguments(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: inputs[x["$input"]]
            if isinstance(x, dict) and "$input" in x
            else values.decode(x, {})
            for name, x in entries.items()
        }

    try:
        inputs = {key: values.decode(x, own_files(key)) for key, x in manifest["inputs"].items()}
        points = [
            Point(arguments(columns), arguments(given), identity, key)
            for columns, given, identity, key in manifest["points"]
        ]
        code = manifest["code"]
        sweep = Sweep(
            **{name: manifest[name] for name in (*_DEFINING, "replicates")},
            code=code if isinstance(code, str) else OwnCode(**code),
            points=points,
        )
        return sweep, {0: manifest["versions"], **dict(manifest.get("later_versions", ()))}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The manifest of {folder} is damaged ({error!r}). Restore it.") from error

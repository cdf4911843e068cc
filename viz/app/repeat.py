"""What a viewer takes away: the data, and the Python or the command that repeats the run."""

import datetime
import io
import json
import math
import os
import re
import shlex
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...files.saving.values import csv_bytes
from ...models.engine.base import runner_of
from ...models.engine.timeline.tables import dates_of
from ...specs import catalog
from ...specs.disease.declaration import Disease
from .drawing.charts import Chart
from .script import Cue, all_changes
from .session import Session
from .typed import as_text
from .uploads import Upload

_DECLARATIONS = ("disease", "changes", "start_date")


def python_code(session: Session) -> str:
    """Code that leaves the run so far in `result`."""
    kind = session.model_class
    ours = catalog.name_of(kind) in catalog.MODELS
    module = "sojourn.models" if ours else kind.__module__
    lines = [] if module == "__main__" else [f"from {module} import {kind.__qualname__}", ""]
    values = _values(session) | {"backend": session.first_backend}
    if objects := [name for name, value in values.items() if not _is_plain(value)]:
        lines.append(f"# Set {', '.join(objects)} to what you gave the app.")
    arguments = [f"{k}={k if k in objects else _literal(v)}" for k, v in values.items()]
    lines += [f"model = {kind.__name__}(", *(f"    {x}," for x in arguments), ")"]
    made = 0
    for step, name, value in [*_so_far(session, session.script), (session.step, "", None)]:
        if step > made:
            lines.append(f"model.advance({step - made})")
        if name == "backend":
            lines.append(f"model = model.with_backend({value!r})")
        elif name:
            lines.append(f"model.change({name}={_literal(value)})")
        made = step
    return "\n".join([*lines, "result = model.result()"])


def command(session: Session) -> str:
    """The command that repeats the run so far, or a comment that says why none does."""
    model, values = session.model, _values(session)
    if made := _so_far(session, session.changes):
        values["changes"] = _as_data(all_changes(session.parameters, made))
    switched = any(cue.name == "backend" for cue in _so_far(session, session.script))
    if switched and (model.spec.same_law or model.magnifies_rounding()):
        return (
            "# This run changed backend, and the two take different paths from one seed.\n"
            "# Use the Python, or download the result and give it to `sojourn replay`."
        )
    name = _command_name(session.model_class)
    if name is None or runner_of(model).own_arguments or not all(map(_is_plain, values.values())):
        return "# This run uses values that only Python has. Use the Python."
    values |= {"steps": session.step, "burn_in": 0, "backend": model.backend}
    words = ["sojourn", "run", name]
    for key, value in values.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, dict | list):
            words.append(f"--{flag}={json.dumps(value, ensure_ascii=False)}")
        elif value is not None:
            words.append(f"--{flag}={as_text(value)}")
    return shlex.join(words)


def series_file(session: Session) -> tuple[str, bytes]:
    """The name and the content of the series as CSV."""
    series = runner_of(session.model).recorder.series()
    if (dates := dates_of(series.index, session.parameters)) is not None:
        series.insert(0, "date", dates)
    return f"{_stem(session)}.csv", csv_bytes(series)


def result_file(session: Session) -> tuple[str, bytes]:
    """The same for a ZIP file of the folder that `Result.save` writes, with its tables as CSV."""
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        folder = session.model.result().save(Path(scratch) / _stem(session), csv=True)
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.rglob("*")):
                archive.write(path, Path(folder.name) / path.relative_to(folder))
    return f"{folder.name}.zip", buffer.getvalue()


def chart_file(session: Session, chart: Chart) -> tuple[str, bytes]:
    """The same for a chart as SVG."""
    title = "-".join(re.findall(r"[a-z0-9]+", chart.title.lower()))
    return f"{_stem(session)}-{title}.svg", chart.svg().encode()


def _so_far(session: Session, cues: list[Cue]) -> list[Cue]:
    return [cue for cue in cues if cue.step <= session.step]


def _stem(session: Session) -> str:
    name = "".join(x if x.isalnum() else "-" for x in session.model.spec.name)
    return f"{name}-seed-{session.model.seed}-step-{session.step}"


def _values(session: Session) -> dict[str, Any]:
    """Numbers as the model read them, and files as they were named."""
    parameters, values = session.parameters, {}
    for name, given in session.arguments.items():
        read = getattr(parameters, name, given)
        values[name] = read if isinstance(read, int | float) else given
        if isinstance(given, Upload):
            values[name] = given.name + given.options
        elif isinstance(given, os.PathLike):
            values[name] = os.fspath(given)
        elif name in _DECLARATIONS or _is_by_home(parameters, name, read):
            values[name] = given if isinstance(given, str) else _as_data(read)
    return values | {"seed": session.model.seed}


class _Table(dict[str, Any]):
    """Plain data that a flag can hold."""


class _List(list[Any]):
    """The same."""


def _is_by_home(parameters: Any, name: str, value: Any) -> bool:
    return isinstance(value, dict) and dict[str, float] in parameters.types(name)


def _as_data(value: Any) -> Any:
    """A disease, changes or a date in the values that both Python and JSON can write."""
    if isinstance(value, Disease):
        return _Table(value.as_dict())
    if isinstance(value, Mapping):
        return _Table({name: _as_data(x) for name, x in value.items()})
    if isinstance(value, list | tuple | range | np.ndarray):
        return _List(map(_as_data, value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    value = value.item() if isinstance(value, np.generic) else value
    return None if value != value else value  # a table's empty cell


def _is_plain(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float | _Table | _List)


def _literal(value: Any) -> str:
    endless = isinstance(value, float) and math.isinf(value)
    return f"float('{value}')" if endless else repr(value)


def _command_name(model: type) -> str | None:
    if (name := catalog.name_of(model)) in catalog.MODELS:
        return name
    module = sys.modules.get(model.__module__)
    file = getattr(module, "__file__", None)
    if file is None or getattr(module, model.__name__, None) is not model:
        return None
    return f"{model.__module__ if '.' in model.__module__ else file}:{model.__name__}"

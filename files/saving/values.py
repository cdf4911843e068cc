"""Parameter values and tables in open formats: JSON, and Parquet for what is tabular.

Reading back never imports or runs anything: a class or function is kept as its name alone.
"""

import datetime
import hashlib
import io
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief
from ...specs.disease.declaration import Disease, from_arguments

Files = dict[str, bytes]


@dataclass(frozen=True)
class Named:
    """Stands in a loaded result for the user's class or function of this name."""

    name: str


def encode(value: Any, files: Files | None) -> Any:
    """A value as strict JSON. Tables go into `files`; with None they become their digests."""
    if type(value) in (int, str, bool) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, np.generic):
        value = _from_numpy(value)
    if value is pd.NA or value is pd.NaT:
        return {"$missing": "NA" if value is pd.NA else "NaT"}
    match value:
        case None | bool() | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else {"$float": str(value)}
        case list() | range():
            return [encode(item, files) for item in value]
        case tuple() if files is None and hasattr(value, "content_digest"):
            return {"$digest": encode(value.content_digest(), None)}
        case tuple():
            return {"$tuple": [encode(item, files) for item in value]}
        case set() | frozenset():
            return {"$frozenset": sorted((encode(item, files) for item in value), key=repr)}
        case bytes():
            return {"$bytes": value.hex()}
        case datetime.date():
            kind = "$datetime" if isinstance(value, datetime.datetime) else "$date"
            return {kind: value.isoformat()}
        case datetime.timedelta():
            return {"$duration": pd.Timedelta(value).isoformat()}
        case Mapping() if all(isinstance(key, str) and key[:1] != "$" for key in value):
            return {key: encode(item, files) for key, item in value.items()}
        case Mapping():
            return {"$dict": [encode(list(pair), files) for pair in value.items()]}
        case np.ndarray():
            flat = pd.DataFrame({"value": value.ravel()})
            return {"$array": [list(value.shape), encode(flat, files)]}
        case pd.Series():
            return {"$series": encode([value.name, value.to_frame("value")], files)}
        case pd.DataFrame() if files is None:
            rows = pd.util.hash_pandas_object(value, index=True).to_numpy().tobytes()
            return {"$table": [encode(list(value.columns), None), hashlib.sha256(rows).hexdigest()]}
        case pd.DataFrame() if files is not None:
            return {"$table": encode_table(value, f"inputs/{len(files)}.parquet", files)}
        case nx.Graph():
            nodes = [[node, data] for node, data in value.nodes(data=True)]
            edges = [list(edge) for edge in value.edges(data=True)]
            shape = [value.is_directed(), value.is_multigraph()]
            return {"$graph": encode([*shape, nodes, edges], files)}
        case Disease():
            return {"$disease": encode(value.as_dict(), files)}
        case Named():
            return {"$named": value.name}
    if callable(value):
        return {"$named": name_of(value)}
    raise InputError(f"{brief(value)} cannot be saved. Use text, numbers, tuples or tables.")


def _from_numpy(value: np.generic) -> Any:
    # `item` would turn a time in nanoseconds into a bare integer.
    if isinstance(value, np.datetime64) and not isinstance(value.item(), datetime.date):
        return pd.Timestamp(value)
    return pd.Timedelta(value) if isinstance(value, np.timedelta64) else value.item()


def name_of(function: Any) -> str:
    """The module and name of a class or function."""
    function = getattr(function, "func", function)  # of a partial
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{getattr(named, '__module__', '')}.{named.__qualname__}"


def decode(value: Any, files: Files) -> Any:
    """The inverse of `encode`."""
    if isinstance(value, list):
        return [decode(item, files) for item in value]
    if not isinstance(value, dict):
        return value
    match list(value.items()):
        case [("$float", text)]:
            return math.nan if text == "nan" else float(text)
        case [("$tuple", items)]:
            return tuple(decode(items, files))
        case [("$frozenset", items)]:
            return frozenset(decode(items, files))
        case [("$bytes", text)]:
            return bytes.fromhex(text)
        case [("$date", text)]:
            return datetime.date.fromisoformat(text)
        case [("$datetime", text)]:
            exact = pd.Timestamp(text)
            return exact if exact.nanosecond else datetime.datetime.fromisoformat(text)
        case [("$duration", text)]:
            return pd.Timedelta(text)
        case [("$missing", text)]:
            return pd.NA if text == "NA" else pd.NaT
        case [("$dict", pairs)]:
            return dict(decode(pairs, files))
        case [("$array", [shape, flat])]:
            return decode(flat, files)["value"].to_numpy(copy=True).reshape(shape)
        case [("$series", parts)]:
            name, frame = decode(parts, files)
            return frame["value"].rename(name)
        case [("$table", entry)]:
            return decode_table(entry, files)
        case [("$graph", parts)]:
            directed, multiple, nodes, edges = decode(parts, files)
            graph = [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]][directed][multiple]()
            graph.add_nodes_from(map(tuple, nodes))
            graph.add_edges_from(map(tuple, edges))
            return graph
        case [("$disease", declaration)]:
            return from_arguments(Disease, decode(declaration, files))
        case [("$named", name)]:
            return Named(name)
    return {key: decode(item, files) for key, item in value.items()}


def fingerprint(value: Any) -> str:
    """A digest of a value's content, the same in every process."""
    return hashlib.sha256(json.dumps(encode(value, None)).encode()).hexdigest()


def encode_table(table: pd.DataFrame, name: str, files: Files) -> dict[str, Any]:
    """Put a table into `files` as Parquet, and return its entry for the manifest.

    Parquet holds one type per column, and text as labels. Anything else goes through JSON.
    """
    entry: dict[str, Any] = {"file": name}
    files[name] = b""  # claims the name before any nested table can
    if not all(isinstance(label, str) for label in table.columns) or not table.columns.is_unique:
        entry["columns"] = encode(list(table.columns), files)
        table = table.set_axis([str(i) for i in range(table.shape[1])], axis="columns")
    if _is_mixed(table.index):
        if isinstance(table.index, pd.MultiIndex):
            entry["levels"] = encode([list(table.index.names), list(table.index)], files)
        else:
            entry["index"] = encode([table.index.name, list(table.index)], files)
        table = table.reset_index(drop=True)
    if mixed := [label for label in table.columns if _is_mixed(table[label])]:
        entry["json_columns"] = mixed
        table = table.copy()
        for label in mixed:
            table[label] = [json.dumps(encode(cell, files)) for cell in table[label]]
    files[name] = table.to_parquet()
    return entry


def decode_table(entry: Mapping[str, Any], files: Files) -> pd.DataFrame:
    """The inverse of `encode_table`."""
    table = pd.read_parquet(io.BytesIO(files[entry["file"]]))
    for label in entry.get("json_columns", ()):
        cells = [decode(json.loads(cell), files) for cell in table[label]]
        table[label] = pd.Series(cells, index=table.index, dtype=object)
    if "index" in entry:
        name, labels = decode(entry["index"], files)
        table.index = pd.Index(labels, name=name, dtype=object, tupleize_cols=False)
    if "levels" in entry:
        names, labels = decode(entry["levels"], files)
        table.index = pd.MultiIndex.from_tuples(labels, names=names)
    if "columns" in entry:
        table.columns = pd.Index(decode(entry["columns"], files), tupleize_cols=False)
    return table


def _is_mixed(values: pd.Series | pd.Index) -> bool:
    if isinstance(values, pd.MultiIndex):
        return any(_is_mixed(level) for level in values.levels)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return _is_mixed(values.dtype.categories)
    if not pd.api.types.is_object_dtype(values):
        return False
    return pd.api.types.infer_dtype(values, skipna=False) not in ("string", "empty")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def harmless(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    table = table.reset_index(drop=table.index.names == [None])
    for position in range(table.shape[1]):
        if not pd.api.types.is_numeric_dtype(column := table.iloc[:, position]):
            table.isetitem(position, column.astype(object).map(harmless))
    text = table.rename(columns=harmless).to_csv(index=False, lineterminator="\n")
    return text.encode()

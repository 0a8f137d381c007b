"""The form in which data cross between R and Python.

Reticulate's own conversion of arrays depends on its version and on NumPy's, so only lists,
scalars and raw bytes cross. Anything else is a list with a "type". R/wire.R is the other end.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base.columns import IS_IN_TURNS, SECONDS_IN_OWN_UNIT
from .._base.labels import positions
from .._base.messages import text
from .._base.unreadable import unreadable
from ..collection.readers.frames import as_table

_INTEGER_NA = np.iinfo(np.int32).min


def from_r(value: Any, rebuild_object: Callable[[dict[str, Any]], Any]) -> Any:
    """The Python form of what R packed. `rebuild_object` rebuilds the package's own objects."""
    if callable(value):
        return lambda eigenvalue: value(float(eigenvalue))
    if not isinstance(value, dict):
        return value
    kind = value["type"]
    if kind == "list":
        items = [from_r(item, rebuild_object) for item in value["items"]]
        return dict(zip(_texts(value["names"]), items, strict=True)) if "names" in value else items
    return rebuild_object(value) if kind == "object" else _READERS[kind](value)


def _texts(raw: bytearray) -> list[str]:
    return bytes(raw).decode("utf-8", "backslashreplace").split("\0")[:-2]


def _column(packed: dict[str, Any]) -> Any:
    mode, count = packed["mode"], int(packed["length"])
    if mode == "unreadable":
        return unreadable(packed["reason"], count)
    if mode in ("double", "turns", "seconds", "moment"):
        values = np.frombuffer(packed["bytes"], "<f8", count)
        if (missing := np.isnan(values)).any():
            values = np.where(missing, np.nan, values)  # R's NA is a NaN that signals when used
        if mode in ("double", "turns"):
            return values
        # Microseconds reach far past the year 9999, which stands for "no end" in many databases.
        microseconds = np.where(np.isfinite(values), np.rint(values * 1e6), np.nan)
        with np.errstate(invalid="ignore"):
            spans = microseconds.astype("timedelta64[us]")
        return pd.array(spans if mode == "seconds" else np.datetime64(0, "us") + spans)
    values = np.frombuffer(packed["bytes"], "<i4", count)
    missing = values == _INTEGER_NA
    if mode == "factor":
        codes, is_ordered = np.where(missing, 0, values) - 1, packed.get("ordered", False)
        return pd.Categorical.from_codes(codes, _texts(packed["levels"]), is_ordered)
    if mode == "logical":
        return pd.arrays.BooleanArray(values == 1, missing) if missing.any() else values == 1
    return np.where(missing, np.nan, values) if missing.any() else values


def _labels(packed: dict[str, Any] | None, count: int) -> pd.Index:
    return positions(count) if packed is None else pd.Index(np.asarray(_column(packed)))


def _vector(packed: dict[str, Any]) -> Any:
    values = _column(packed["values"])
    if "names" not in packed and not _meanings({None: packed["values"]}):
        return values
    series = pd.Series(values, _labels(packed.get("names"), len(values)))
    series.attrs = _meanings({None: packed["values"]})
    return series


def _meanings(columns: dict[Any, dict[str, Any]]) -> dict[Any, dict[Any, Any]]:
    """What R's classes say of these columns beyond their values, as ``attrs``."""
    meanings: dict[Any, dict[Any, Any]] = {
        SECONDS_IN_OWN_UNIT: {name: own["unit"] for name, own in columns.items() if "unit" in own},
        IS_IN_TURNS: {name: True for name, own in columns.items() if own["mode"] == "turns"},
    }
    return {key: by_name for key, by_name in meanings.items() if by_name}


def _frame(packed: dict[str, Any]) -> pd.DataFrame:
    rows = _labels(packed.get("rows"), int(packed["length"]))
    frame = pd.DataFrame(dict(enumerate(map(_column, packed["columns"]))), rows, copy=False)
    frame.columns = _column_labels(packed, frame.shape[1])
    frame.attrs = _meanings(dict(zip(frame.columns, packed["columns"], strict=True)))
    return frame


def _column_labels(packed: dict[str, Any], count: int) -> pd.Index:
    labels = _labels(packed.get("names"), count).rename(packed.get("axis"))
    invented = all(re.fullmatch(f"V{j}", str(label)) for j, label in enumerate(labels, 1))
    return positions(count) if invented else labels


def _array(packed: dict[str, Any]) -> Any:
    shape = tuple(map(int, packed["shape"]))
    values = _column(packed["values"])
    if isinstance(values, pd.arrays.BooleanArray):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    if "starts" in packed:
        array = sparse.csc_array(
            (values, _column(packed["indices"]), _column(packed["starts"])), shape
        )
    else:
        array = np.asarray(values).reshape(shape, order="F")
    if "axes" in packed:
        sizes = zip(packed["axes"], shape[1:], strict=True)
        axes = tuple(_labels(labels, size) for labels, size in sizes)
        return replace(
            as_table(array), units=_labels(packed.get("rows"), shape[0]), axis_labels=axes
        )
    if "rows" not in packed and ("names" not in packed or len(shape) > 2):
        return array
    rows = _labels(packed.get("rows"), shape[0])
    if len(shape) > 2:
        return replace(as_table(array), units=rows)
    columns = _column_labels(packed, shape[1])
    if "starts" in packed:
        return replace(as_table(array), units=rows, columns=columns)
    return pd.DataFrame(array, rows, columns, copy=False)


_READERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "vector": _vector,
    "frame": _frame,
    "array": _array,
    "positions": lambda packed: positions(int(packed["length"])),
}


def to_r(value: Any) -> Any:
    """Pack a result for R."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | float | str):
        return value
    if isinstance(value, int):
        return float(value)
    if isinstance(value, pd.DataFrame):
        columns = [_pack_column(column) for _, column in value.items()]
        names = _pack_texts(value.columns)
        return {"type": "frame", "columns": columns, "names": names, "length": len(value)}
    if isinstance(value, Mapping):
        items = [to_r(item) for item in value.values()]
        return {"type": "list", "items": items, "names": _pack_texts(value)}
    if isinstance(value, list | tuple) and not all(isinstance(item, str) for item in value):
        return {"type": "list", "items": [to_r(item) for item in value]}
    if isinstance(value, list | tuple):
        return {"type": "texts", "bytes": _pack_texts(value), "length": len(value)}
    flat = value.ravel(order="F") if isinstance(value, np.ndarray) else value
    return {"type": "array", "values": _pack_column(flat), "shape": list(map(float, value.shape))}


def _pack_texts(labels: Any) -> bytearray:
    return bytearray("".join(text(label) + "\0" for label in labels).encode() + b"\0")


def _pack_column(values: Any) -> dict[str, Any]:
    kind, packed = values.dtype.kind, {"length": len(values)}
    if kind in "iufb":
        mode = "logical" if kind == "b" else "double"
        numbers = pd.Series(values, copy=False).to_numpy(dtype="<f8", na_value=np.nan)
    elif kind == "M":
        mode, numbers = "moment", (pd.DatetimeIndex(values) - np.datetime64(0, "s")).total_seconds()
    else:
        is_factor = isinstance(values.dtype, pd.CategoricalDtype)
        codes, levels = pd.factorize(values, sort=is_factor)
        mode, numbers = (
            "factor" if is_factor else "character",
            np.where(codes < 0, np.nan, codes + 1),
        )
        packed["levels"] = to_r([text(level) for level in levels])
    # One byte more, because an empty raw vector does not cross on every reticulate.
    raw = bytearray(np.ascontiguousarray(numbers, dtype="<f8").data.cast("B"))
    raw.append(0)
    return packed | {"mode": mode, "bytes": raw}

"""Labels that give a bin's two ends: those of `cut`, or "1-4", "<1" and "110+"."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.codes import factorize
from ..._base.messages import first_few, text, warn

_CUT = re.compile(r"[(\[]\s*(\S+?)\s*,\s*(\S+?)\s*[)\]]")
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_UNIT = r"\s*((?!(?:to|and|or)\b)[^\W\d]+|%)?\.?(?:\s+old)?"
_CLOSED = re.compile(rf"{_NUMBER}{_UNIT}\s*(?:-|\u2013|to|\.\.)\s*{_NUMBER}{_UNIT}")
_FROM = re.compile(
    rf"(?:>=?|\u2265|over)\s*{_NUMBER}{_UNIT}|{_NUMBER}{_UNIT}\s*(?:\+|(?:and|or) \w+){_UNIT}"
)
_BELOW = re.compile(rf"(?:<|under|below|less than)\s*{_NUMBER}{_UNIT}")
_SINGLE = re.compile(rf"{_NUMBER}{_UNIT}")
_DOWNWARD = re.compile(r"(and|or) (under|below|less|younger|fewer)")

_SIZES = [
    {"s sec second": 1 / 86_400, "min minute": 1 / 1440, "h hr hour": 1 / 24, "d day": 1}
    | {"w wk week": 7, "m mo mth month": 365.25 / 12, "y yr year": 365.25},
    {"nm": 1e-9, "um \u00b5m \u03bcm": 1e-6, "mm": 1e-3, "cm": 0.01, "m": 1, "km": 1000},
    {"ug \u00b5g \u03bcg": 1e-6, "mg": 1e-3, "g": 1, "kg": 1000},
    {"ml": 1e-3, "l": 1},
]
"""For times, lengths, masses and volumes: the spellings of each unit, and its size."""
_MOST_LABELS = 100_000
"""A column with more distinct values than this does not name bins."""


def cut_ends(labels: pd.Index | pd.Series) -> Array | None:
    """Labels x (low, high), if all come from pandas.cut or R's cut()."""
    pairs = []
    for label in labels:
        if isinstance(label, pd.Interval):
            pairs.append((label.left, label.right))
        elif isinstance(label, str) and (found := _CUT.fullmatch(label)):
            pairs.append((found[1], found[2]))
        else:
            return None
    return np.array(pairs, dtype=float) if pairs else None


def range_ends(labels: pd.Index | pd.Series) -> Array | None:
    """The same for any ranges. "5-9" ends at the 10 of "10-14"; "90+" is as wide as the last."""
    if (ends := cut_ends(labels)) is not None or not 0 < len(labels) <= _MOST_LABELS:
        return ends
    if (written := _written_ends([text(label).strip().lower() for label in labels])) is None:
        return None
    pairs, units = written
    if (pairs[:, 1] == pairs[:, 0]).all() or (sizes := _relative_sizes(units)) is None:
        return None
    pairs, steps = pairs * sizes, sizes[:, 1]
    if (pairs[:, 1] < pairs[:, 0]).any():
        return None
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    lows, highs = pairs[order].T
    is_closed = np.isfinite(lows) & np.isfinite(highs)
    gaps = (lows[1:] - highs[:-1])[is_closed[:-1]]
    if len(gaps):  # each range is widened by the same amount of its own unit
        steps = steps[order]
        highs[is_closed] += max((gaps / steps[:-1][is_closed[:-1]]).min(), 0) * steps[is_closed]
    if not is_closed.any():
        return None
    widths = (highs - lows)[is_closed]
    if np.isinf(lows[0]):
        lows[0] = 0 if highs[0] > 0 else highs[0] - widths[0]
    if np.isinf(highs[-1]):
        highs[-1] = lows[-1] + widths[-1]
    pairs[order] = np.column_stack([lows, highs])
    return pairs if np.isfinite(pairs).all() else None


def _written_ends(words: Sequence[str]) -> tuple[Array, Array] | None:
    """Labels x 2, twice: the ends, and the unit of each, which is empty if there is none."""
    pairs, units = [], []
    for word in words:
        if found := _CLOSED.fullmatch(word):
            pairs.append((float(found[1]), float(found[3])))
            units.append((found[2] or found[4] or "", found[4] or found[2] or ""))
            continue
        if found := _FROM.fullmatch(word):
            end, unit = float(found[1] or found[3]), found[2] or found[4] or found[5]
            pairs.append((-np.inf, end + 1) if _DOWNWARD.search(word) else (end, np.inf))
        elif found := _BELOW.fullmatch(word):
            unit = found[2]
            pairs.append((-np.inf, float(found[1])))
        elif found := _SINGLE.fullmatch(word):
            unit = found[2]
            pairs.append((float(found[1]), float(found[1])))
        else:
            return None
        units.append((unit or "",) * 2)
    return np.array(pairs), np.array(units)


def _relative_sizes(units: Array) -> Array | None:
    """Of each unit, as a part of the largest; None if they differ and cannot be converted."""
    named = {unit: unit if len(unit) < 3 else unit.removesuffix("s") for unit in set(units.flat)}
    if len(set(named.values()) - {""}) <= 1:
        return np.ones(units.shape)
    for kind in _SIZES:
        sizes = {name: size for names, size in kind.items() for name in names.split()}
        if set(named.values()) <= set(sizes):
            found = np.array([[sizes[named[unit]] for unit in pair] for pair in units])
            return np.asarray(found / found.max())
    return None


def midpoints(column: pd.Series, name: str) -> pd.Series:
    """The centres of ranges. Anything else passes through."""
    if column.dtype.kind in "biufmM":
        return column
    codes, labels = factorize(column)
    if (ends := range_ends(labels)) is None:
        return column
    if cut_ends(labels) is None:
        _warn_of_mixed_units(labels, name)
    centres = np.r_[ends.mean(axis=1), np.nan]
    return pd.Series(centres[codes], column.index, name=column.name)


def _warn_of_mixed_units(labels: pd.Index, name: str) -> None:
    """The user's domain may be in either."""
    written = _written_ends([text(label).strip().lower() for label in labels])
    sizes = None if written is None else _relative_sizes(written[1])
    if written is not None and sizes is not None and sizes.min() < 1:
        warn(
            f"`{name}` has ranges in several units ({first_few(np.unique(written[1]))}). They are "
            f"all read in {written[1].flat[sizes.argmax()]}, and the domain must be too."
        )

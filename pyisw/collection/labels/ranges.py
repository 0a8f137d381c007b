"""Labels that give a bin's two ends: those of `cut`, or "1-4", "<1" and "110+"."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.codes import factorize
from ..._base.messages import text

_CUT = re.compile(r"[(\[]\s*(\S+?)\s*,\s*(\S+?)\s*[)\]]")
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_UNIT = r"\s*(?:[^\W\d]+\.?|%)?"
_CLOSED = re.compile(rf"{_NUMBER}\s*(?:-|\u2013|to|\.\.)\s*{_NUMBER}{_UNIT}")
_FROM = re.compile(
    rf"(?:>=?|\u2265|over)\s*{_NUMBER}{_UNIT}|{_NUMBER}\s*(?:\+|(?:and|or) \w+){_UNIT}"
)
_BELOW = re.compile(rf"(?:<|under|below|less than)\s*{_NUMBER}{_UNIT}")
_SINGLE = re.compile(rf"{_NUMBER}{_UNIT}")
_DOWNWARD = re.compile(r"(and|or) (under|below|less|younger|fewer)")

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
    pairs = _written_ends([text(label).strip().lower() for label in labels])
    if pairs is None or (pairs[:, 1] < pairs[:, 0]).any() or (pairs[:, 1] == pairs[:, 0]).all():
        return None
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    lows, highs = pairs[order].T
    is_closed = np.isfinite(lows) & np.isfinite(highs)
    gaps = (lows[1:] - highs[:-1])[is_closed[:-1]]
    highs[is_closed] += max(gaps.min(initial=np.inf), 0) if len(gaps) else 0
    if not is_closed.any():
        return None
    widths = (highs - lows)[is_closed]
    if np.isinf(lows[0]):
        lows[0] = 0 if highs[0] > 0 else highs[0] - widths[0]
    if np.isinf(highs[-1]):
        highs[-1] = lows[-1] + widths[-1]
    pairs[order] = np.column_stack([lows, highs])
    return pairs if np.isfinite(pairs).all() else None


def _written_ends(words: Sequence[str]) -> Array | None:
    pairs = []
    for word in words:
        if found := _CLOSED.fullmatch(word):
            pairs.append((float(found[1]), float(found[2])))
        elif found := _FROM.fullmatch(word):
            end = float(found[1] or found[2])
            pairs.append((-np.inf, end + 1) if _DOWNWARD.search(word) else (end, np.inf))
        elif found := _BELOW.fullmatch(word):
            pairs.append((-np.inf, float(found[1])))
        elif found := _SINGLE.fullmatch(word):
            pairs.append((float(found[1]), float(found[1])))
        else:
            return None
    return np.array(pairs)


def midpoints(column: pd.Series) -> pd.Series:
    """The centres of ranges. Anything else passes through."""
    if column.dtype.kind in "biufmM":
        return column
    codes, labels = factorize(column)
    if (ends := range_ends(labels)) is None:
        return column
    centres = np.r_[ends.mean(axis=1), np.nan]
    return pd.Series(centres[codes], column.index, name=column.name)

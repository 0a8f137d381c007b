"""Columns that would decide a test on their own, without being what the user means to compare."""

import re

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.messages import first_few, named, warn

_NO_MARKER = re.compile(
    r"time|event[ ._]?(length|number)|(cell|file|sample|batch)[ ._]?(id|number|index)|"
    r"(\w+[._])?(clusters?|leiden|louvain)|(umap|t-?sne)[ ._]?\d",
    re.IGNORECASE,
)
_COMPONENT = re.compile(r"(pca?|harmony|mnn)[ ._]?\d+", re.IGNORECASE)
_WIDER, _RULING_PART = 5, 0.8
"""Columns rule if each is so many times as wide as the usual one, and they hold this part of the
variance together."""
_FALSE_ALARM = 1e-4


def warn_of_ruling_columns(rows: pd.DataFrame, units: Array, *, are_chosen: bool) -> None:
    """From some rows of each unit. The columns `are_chosen` if the user named them."""
    _warn_of_absent_markers(rows, units)
    if rows.shape[1] < 2 or all(_COMPONENT.fullmatch(str(name)) for name in rows):
        return
    if not are_chosen and len(doubtful := _doubtful(rows)):
        warn(
            f"{named('Column', doubtful)} of `points` looks like a time, a code or a layout, and "
            "is taken as a measurement. Name the measurements as `at`."
        )
        return
    variances = rows.var()
    usual = variances[variances > 0].quantile(0.5, interpolation="lower")
    wide = variances[variances > _WIDER**2 * usual]
    if wide.sum() > _RULING_PART * variances.sum():
        warn(
            f"{named('Column', wide.index)} of `points` holds {wide.sum() / variances.sum():.0%} "
            "of the variance, and so rules the distances. Put the measurements on one scale, or "
            "leave it out."
        )


def _doubtful(rows: pd.DataFrame) -> pd.Index:
    """By their names, or by holding whole numbers where most have fractions."""
    is_named = np.array([bool(_NO_MARKER.fullmatch(str(name))) for name in rows])
    is_whole = ((rows == rows.round()).all() & (rows.nunique() > 1)).to_numpy()
    is_doubtful = is_named * (not is_named.all()) | is_whole * (is_whole.mean() <= 0.5)
    return rows.columns[is_doubtful]


def _warn_of_absent_markers(rows: pd.DataFrame, units: Array) -> None:
    """Joining panels fills a marker with one value for the donors that lack it."""
    by_unit = rows.groupby(units)
    lowest, sizes = by_unit.min(), by_unit.size().to_numpy()
    is_constant, absent = (lowest == by_unit.max()).to_numpy(), []
    for j in np.flatnonzero(is_constant.any(axis=0) & ~is_constant.all(axis=0)):
        largest = np.argmax(sizes * is_constant[:, j])
        others = rows.iloc[np.isin(units, lowest.index[~is_constant[:, j]]), j]
        # A gene that is 0 in most cells is so in all of a few by chance.
        tie = max((others == lowest.iat[largest, j]).mean(), 1 / len(others))
        if tie < 0.5 and tie ** (sizes[largest] - 1) * is_constant.size < _FALSE_ALARM:
            absent.append(rows.columns[j])
    if absent:
        warn(
            f"In some units every row has the same value of {first_few(absent)}, as when a marker "
            "was not measured. That alone sets them apart. Use only what all the units have."
        )

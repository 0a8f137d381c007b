"""Tables that are not what they seem, by the marks that common programs leave on them."""

import re

import numpy as np

from ..._base import Array
from ..._base.labels import is_positional
from ..._base.messages import first_few, named, warn
from .frames import Table

_ROWS = 200
"""So many rows show a mark that runs through the table."""
_FEWEST_COLUMNS = 5
"""Among fewer, a pattern may be chance."""
_MOST_ODD = 0.25
"""Columns that are unlike the rest are at most this part of them."""
_METADATA = re.compile(
    r"(age|sex|gender|bmi|ph|weight|height|batch|plate|run|group|treatment|dose|site|day|week|year|"
    r"time(point)?|visit|replicate|(seq\w*[ ._])?depth|lib\w*[ ._]?size|n?[ ._]?reads|num_?otus)"
    r"([ ._]?(years|kg|cm|group|id))?",
    re.IGNORECASE,
)
_SCALED_UNITS, _SCALED_BINS = 20, 512
_LEAST_STEPS = 6
"""A row shows that it has a step if it has this many distinct values, and all are multiples."""


def warn_of_marks(table: Table, *, are_bins_chosen: bool) -> None:
    """`are_bins_chosen` if they are the nodes of a graph, and not simply all the columns."""
    n_units, n_bins = table.masses.shape
    if n_bins < _FEWEST_COLUMNS or len(table.bin_shape) > 1:
        return
    if n_units == n_bins and _is_symmetric(_dense(table, slice(_ROWS), slice(_ROWS))):
        warn(
            "`table` is symmetric, like a matrix of distances between the units. Their own columns "
            "would then set the groups apart. Give the counts that the distances came from."
        )
    if not (are_bins_chosen or is_positional(table.columns)):
        _warn_of_metadata(table)
        _warn_of_nested_ranks(table)


def _dense(table: Table, rows: slice, columns: slice | Array) -> Array:
    part = table.masses[rows][:, columns]
    return np.asarray(part if isinstance(part, np.ndarray) else part.toarray(), dtype=float)


def _is_symmetric(corner: Array) -> bool:
    """With one value down the diagonal, and several off it."""
    is_plain = np.ptp(np.diagonal(corner)) == 0 and len(np.unique(corner)) > 2
    return bool(is_plain and np.allclose(corner, corner.T))


def _warn_of_metadata(table: Table) -> None:
    """By its name, or by having fractions among counts."""
    is_odd = np.array([isinstance(c, str) and bool(_METADATA.fullmatch(c)) for c in table.columns])
    if isinstance(table.masses, np.ndarray) and table.masses.dtype.kind == "f":
        head = table.masses[:_ROWS]
        has_fractions = (head != np.rint(head)).mean(axis=0) > 0.5
        is_whole = ~(np.abs(head - np.rint(head)) > 0).any(axis=0)
        if (has_fractions | is_whole).all() and head[:, is_whole].any(axis=0).sum() > len(
            is_odd
        ) / 2:
            is_odd |= has_fractions
    if 0 < is_odd.mean() <= _MOST_ODD:
        warn(
            f"{named('Column', table.columns[is_odd])} of `table` looks like something known of "
            "the units, and is taken as a bin. If it is none, leave it out."
        )


def _warn_of_nested_ranks(table: Table) -> None:
    """MetaPhlAn and Kraken list every rank, so each read counts several times."""
    lineages = {label for label in table.columns if isinstance(label, str)}
    if parents := sorted(lineages & {label.rpartition("|")[0] for label in lineages} - {""}):
        warn(
            f"`table` has both clades and their parts, such as {first_few(parents, 2)}, so the "
            "same reads count more than once. Keep the columns of one rank."
        )


def warn_of_scaled_counts(table: Table, totals: Array) -> None:
    """Counts per million, or over a size factor: each row is the multiples of a step of its own."""
    if (totals <= 100.5).all():  # proportions, which are judged with the groups
        return
    columns = np.arange(0, table.masses.shape[1], 1 + table.masses.shape[1] // _SCALED_BINS)
    steps = []
    for row in _dense(table, slice(_SCALED_UNITS), columns):
        steps.append(_step_of(np.unique(row[row > 0])))
        if np.isnan(steps).sum() > _SCALED_UNITS / 4:
            return
    found = np.array(steps)[~np.isnan(steps)]
    if len(found) >= max(0.75 * len(steps), 4) and np.ptp(found) > 0.01 * np.median(found):
        warn(
            "The rows of `table` are counts that have been scaled, as to a million. They have lost "
            "their depth, and so their counting noise is not allowed for. Give the counts "
            'themselves, or their `totals`; to use them as they are, say kind="weights".'
        )


def _step_of(values: Array) -> float:
    """The step, other than 1, of which these sorted values are multiples; or else NaN."""
    if len(values) < _LEAST_STEPS or not np.isfinite(values).all():
        return np.nan
    least = np.diff(values, prepend=0).min()
    rounding = 0.5 if (values == np.rint(values)).all() else 1e-4 * least
    # The step is known well enough for its first few multiples.
    multiples = np.rint(values / least)
    near = multiples <= max(least / (20 * rounding), 0) - 1
    fits = np.abs(values - multiples * least)[near] <= rounding * (1 + 2 * multiples[near])
    return float(least) if near.sum() >= _LEAST_STEPS and fits.all() else np.nan

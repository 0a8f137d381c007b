"""Each unit's share of mass in each window."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.work import spans
from ..collection import Histograms
from ..collection.binning import Binned
from .geometry import Windows
from .values import WindowValues

_KEPT_SHARES = 2**24
"""Up to this many windows x units of a width are worked out once, and kept."""

_PIECE_CELLS = 2**23
"""The most cells of the table that are copied at a time."""

_SMALL_CELLS = 2**18
_ENOUGH_UNITS = 32
"""A piece need hold no more units than this, unless it is small. More would be no quicker."""

_TRANSPOSED_CELLS = 2**24
"""Up to this size a table is copied once with each bin's units together, as windows read them."""

_TILE_SIDE = 256
"""A square of this side is transposed within the cache."""


def shares_in(windows: Windows, binned: Binned) -> Iterator[WindowValues]:
    """For each width in turn, from the single bins up."""
    table, read = binned.table, reader(windows, binned.table)
    for width, rung in enumerate(windows.rungs):
        shares = WindowValues(
            n_windows=len(rung.sizes),
            read=partial(read, width),
            describe=partial(windows.describe_width, width),
            are_given_bins=width == 0 and binned.is_exact,
            name=width,
        )
        is_small = shares.n_windows * len(table) <= _KEPT_SHARES and not _is_too_dear_to_copy(table)
        yield shares.holding(shares.whole()) if is_small else shares


def reader(windows: Windows, table: Histograms) -> Callable[[int, slice], Array]:
    """A function that gives some of a width's windows x units."""
    n_units, n_columns = len(table), len(table.support)
    if (
        not isinstance(table.masses, np.ndarray)
        or _is_too_dear_to_copy(table)
        or n_units * max(n_columns, len(windows.graph.points)) > _TRANSPOSED_CELLS
    ):
        return partial(_read_from, windows, table)
    by_bin = np.zeros((len(windows.graph.points), n_units))
    is_one_each = np.bincount(windows.graph.bin_of).max() == 1
    for units in spans(n_units, _TILE_SIDE):
        block = table.block(units)
        for columns in spans(n_columns, _TILE_SIDE**2 // len(block)):
            bins, shares = windows.graph.bin_of[columns], block[:, columns].T / table.totals[units]
            if is_one_each:
                by_bin[bins, units] = shares
            else:
                np.add.at(by_bin[:, units], bins, shares)
    # Wide windows are added up from their cells, so all the widths cost about as much as one.
    by_cell = [by_bin]
    for merge in windows.rungs[-1].merges:
        by_cell.append(merge @ by_cell[-1])

    def read(width: int, which: slice) -> Array:
        rung = windows.rungs[width]
        return np.asarray(rung.balls[which] @ by_cell[len(rung.merges)])

    return read


def _read_from(windows: Windows, table: Histograms, width: int, which: slice) -> Array:
    """Without a copy of the table: only the cells that these windows hold are added up."""
    rung = windows.rungs[width]
    if not rung.merges:
        return shares_within(windows.columns[width][which], table)
    balls = rung.balls[which]
    used = np.unique(balls.indices)
    balls, cells = balls[:, used], windows.cells[len(rung.merges) - 1][used]
    pieces = spans(len(table), _PIECE_CELLS // len(used))
    return np.hstack([balls @ shares_within(cells, table[units]) for units in pieces])


def _is_too_dear_to_copy(table: Histograms) -> bool:
    """With an exposure, three tables of this size are held already."""
    return table.observed is not None and len(table) * len(table.support) > _SMALL_CELLS


def shares_within(members: sparse.csr_array, table: Histograms) -> Array:
    """From rows of weights on the columns to rows x units. Only the columns in use are read."""
    by_column = members.tocsc()  # so that the table is read in order, and once
    needed = np.flatnonzero(np.diff(by_column.indptr))
    if not (needs_all := len(needed) == members.shape[1]):
        by_column = by_column[:, needed]
    shares = np.empty((members.shape[0], len(table)))
    if isinstance(table.masses, np.ndarray):
        for units in spans(len(table), _units_per_piece(max(len(needed), 1))):
            rows = table.rows[units]
            part = table.masses[rows if needs_all else np.ix_(rows, needed)]
            shares[:, units] = by_column @ part.T.astype(float, order="C")
    else:
        shares[:] = (by_column @ table.masses[table.rows][:, needed].T).toarray()
    shares /= table.totals
    return shares


def _units_per_piece(n_columns: int) -> int:
    return min(max(_SMALL_CELLS // n_columns, _ENOUGH_UNITS), _PIECE_CELLS // n_columns)

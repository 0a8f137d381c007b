"""Tables of any type as a matrix of numbers, without the rows and columns that are no bins."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array, language
from ..._base.columns import as_frame, index_levels, is_xarray
from ..._base.labels import (
    as_labels,
    find,
    is_in_order,
    is_positional,
    positions,
    spelling_advice,
)
from ..._base.messages import first_few, named, warn
from ..._base.reading import (
    check_header,
    is_id_name,
    is_nameless,
    is_total,
    numbers,
    totals_row_advice,
)
from ..._base.types import Label
from .. import anndata
from ..labels.bin_labels import numbering, numbers_in
from ..types import MassMatrix

_SAMPLED_ROWS = 200
"""Rows that are enough to show a column of totals or of row numbers."""
_SAME_SUM = 1e-9
"""Sums this close, relatively, differ by rounding alone."""
_FEWEST_WITH_MARGIN = 4
"""Among fewer rows or columns, one is often the sum of the others by chance."""
_FEWEST_ROW_NUMBERS = 10
"""A shorter run of consecutive numbers may be counts."""
_END_COLUMNS = 3
"""Columns at each end of a table in which ids and descriptions are looked for."""


@dataclass(frozen=True)
class Table:
    """Units x bins. The labels number the rows and columns where the user gave none."""

    masses: MassMatrix
    units: pd.Index
    columns: pd.Index
    bin_shape: tuple[int, ...]
    has_index: bool = False
    axis_labels: tuple[pd.Index, ...] = ()
    """For bins on a grid, the labels along each of its axes, if it has any."""
    notes: tuple[str, ...] = ()
    about: Mapping[Label, pd.Series] = field(default_factory=dict)
    """What came with the units, such as the levels of their index."""

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.units), *self.bin_shape

    @property
    def ndim(self) -> int:
        return len(self.shape)


def as_table(table: Any, name: str = "table") -> Table:
    """Any dense or sparse table, without a copy where its numbers are already in one array."""
    if isinstance(table, Table):
        return table
    if is_xarray(table):
        return _from_xarray(table, name)
    if anndata.is_anndata(table):
        found = as_table(anndata.in_memory(table.X, "X"), name)
        units, columns = table.obs_names, table.var_names
        return replace(found, units=units, columns=columns, about=dict(anndata.obs(table).items()))
    if not isinstance(table, Mapping) and (frame := as_frame(table)) is not None:
        masses, columns = _frame_masses(frame, name), frame.columns
        columns = columns if isinstance(columns, pd.MultiIndex) else as_labels(columns)
        return Table(
            masses=masses,
            units=as_labels(frame.index),
            columns=columns,
            bin_shape=masses.shape[1:],
            has_index=True,
            about=index_levels(frame) if frame.index.nlevels > 1 else {},
        )
    masses = _sparse_masses(table, name) if sparse.issparse(table) else _array_masses(table, name)
    _check_shape(masses.shape, name)
    flat = masses.reshape(masses.shape[0], -1) if masses.ndim > 2 else masses
    return Table(
        masses=flat,
        units=positions(flat.shape[0]),
        columns=positions(flat.shape[1]),
        bin_shape=masses.shape[1:],
    )


def _from_xarray(array: Any, name: str) -> Table:
    """The first dimension holds the units. Coordinates are labels."""
    if hasattr(array, "data_vars"):
        raise TypeError(f"`{name}` is an xarray Dataset. Give one of its variables.")
    table = as_table(array.values, name)
    units, *axes = (
        as_labels(array.indexes[dim]) if dim in array.indexes else positions(size).rename(dim)
        for dim, size in array.sizes.items()
    )
    if len(axes) == 1:
        return replace(table, units=units, columns=axes[0], has_index=True)
    return replace(table, units=units, axis_labels=tuple(axes), has_index=True)


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) < 2 or 0 in shape:
        fault = f"empty, of shape {shape}" if 0 in shape else f"of shape {shape}"
        row, column = ("point", "measurement") if name == "points" else ("unit", "bin")
        raise ValueError(
            f"`{name}` must have a row for each {row} and a column for each {column}, but it is "
            f"{fault}."
        )


def _sparse_masses(table: Any, name: str) -> sparse.csr_array:
    _check_shape(table.shape, name)
    if table.dtype.kind == "c":
        raise TypeError(f"`{name}` must hold real numbers.")
    if table.format == "csr" and table.has_canonical_format:
        return sparse.csr_array(table)
    if table.format == "csc" and table.has_canonical_format:
        return sparse.csr_array(table).astype(float, copy=False)
    # As floats first, so that repeated entries of a narrow type cannot overflow when added.
    entries = table.tocoo(copy=False)
    return sparse.csr_array((entries.data.astype(float, copy=False), entries.coords), table.shape)


def _array_masses(table: Any, name: str) -> Array:
    if isinstance(table, np.ma.MaskedArray):
        return np.ma.filled(table.astype(float), np.nan)
    try:
        masses = np.asarray(table)
    except ValueError:
        raise ValueError(
            f"The rows of `{name}` differ in length. Give each unit's own positions as `support`."
        ) from None
    if masses.dtype.kind in "biuf":
        return masses if masses.dtype.isnative else masses.astype(masses.dtype.newbyteorder("="))
    _check_shape(masses.shape, name)
    flat = masses.reshape(len(masses), -1)
    frame = pd.DataFrame(flat, positions(flat.shape[0]), positions(flat.shape[1]))
    return np.asarray(_frame_masses(frame, name)).reshape(masses.shape)


def _frame_masses(frame: pd.DataFrame, name: str) -> MassMatrix:
    check_header(frame, name)
    _check_shape(frame.shape, name)
    types = set(frame.dtypes.tolist())
    if all(isinstance(t, np.dtype) and t.kind in "iuf" for t in types):
        return frame.to_numpy()
    if all(isinstance(t, pd.SparseDtype) and t.fill_value == 0 for t in types):
        return _sparse_masses(frame.sparse.to_coo(), name)
    columns = [
        numbers(column, f"Column {first_few([label])} of `{name}`", "unit")
        for label, column in frame.items()
    ]
    return np.column_stack(columns)


def in_order_of_columns(first: Table, second: Table, names: tuple[str, str]) -> Table:
    """`second`, with its bins in the order in which `first` has their labels."""
    if bool(first.axis_labels) != bool(second.axis_labels):
        return second
    axes = (table.axis_labels or [table.columns] for table in (first, second))
    orders = [order_like(wanted, given, names) for wanted, given in zip(*axes, strict=True)]
    order = np.arange(len(second.columns)).reshape([len(own) for own in orders])[np.ix_(*orders)]
    if (np.diff(order.ravel()) == 1).all():
        return second
    masses = second.masses[:, order.ravel()]
    return replace(second, masses=masses, columns=first.columns, axis_labels=first.axis_labels)


def order_like(wanted: pd.Index, given: pd.Index, names: tuple[str, str]) -> Array:
    """Where each wanted label is among those given. Default ones may be mere positions."""
    if wanted.equals(given):
        return np.arange(len(given))
    wanted, given = as_labels(wanted), as_labels(given)
    found = find(wanted, given, "columns") if given.is_unique else np.full(len(wanted), -1)
    if len(wanted) == len(given) and (np.sort(found) == np.arange(len(given))).all():
        return found
    if is_positional(wanted) or is_positional(given):
        if not is_in_order(labels := given if is_positional(wanted) else wanted):
            _warn_if_sorted_as_text(labels, names)
        return np.arange(len(given))
    odd = [*wanted[found < 0], *given.delete(found[found >= 0])]
    advice = spelling_advice(wanted[found < 0], given) or "Give both the same bins and names."
    raise ValueError(f"{' and '.join(names)} have different columns: {first_few(odd)}. {advice}")


def _warn_if_sorted_as_text(labels: pd.Index, names: tuple[str, str]) -> None:
    """Words may be in any order, but numbered labels that are not in theirs have been moved."""
    if numbers_in(labels) is not None or numbering(labels) is not None:
        warn(
            f"The columns of {' and '.join(names)} are matched by position, since only one has "
            f"labels; but these are out of order: {first_few(labels)}. Give both the same labels."
        )


def without_unmeasured_nodes(table: Table, sums: Array) -> Table:
    """Nodes that are missing in every unit, as on a brain's medial wall, get no mass."""
    if not (isinstance(table.masses, np.ndarray) and np.isnan(sums).all()):
        return table
    unmeasured = np.isnan(table.masses).all(axis=0)
    if unmeasured.all() or not unmeasured.any() or any(map(is_nameless, table.columns[unmeasured])):
        return table
    note = (
        f"{unmeasured.sum():,} node(s) are missing in every unit, and count as having no mass: "
        f"{first_few(table.columns[unmeasured])}."
    )
    return replace(table, masses=np.where(unmeasured, 0, table.masses), notes=(note,))


def check_margins(table: Table, sums: Array) -> None:
    """Refuse a row or column of totals: by its name, or because it adds up the others."""
    masses, (n_units, n_bins) = table.masses, table.masses.shape
    dense = isinstance(masses, np.ndarray) and len(table.bin_shape) == 1
    gaps, sums = np.isnan(sums), np.where(np.isfinite(sums), sums, 0)
    if dense and gaps.all() and (empty := np.isnan(masses).all(axis=0)).any():
        raise ValueError(
            f"`table` has only missing values in {named('column', table.columns[empty])}. Remove "
            "empty columns, such as a trailing separator leaves, with "
            f"{language.DROP_EMPTY_COLUMNS}."
        )
    for j in (0, n_bins - 1):
        label = table.columns[j]
        adds_up = (
            dense
            and n_bins >= _FEWEST_WITH_MARGIN
            and _is_half(masses[:_SAMPLED_ROWS, j], sums[:_SAMPLED_ROWS])
        )
        if adds_up or (is_total(label) and _is_largest(masses.T, j)):
            way_out = "Leave it out"
            if not is_positional(table.columns):
                way_out += f", with {language.DROP_COLUMN.format(label=label, number=j + 1)}"
            raise ValueError(
                f"Column {first_few([label])} of `table` holds the totals of the other columns, "
                f"and is no bin. {way_out}."
            )
    for i in (0, n_units - 1):
        is_named_total = is_total(table.units[i]) and (gaps[i] or sums[i] == sums.max())
        adds_up = (
            dense
            and n_units >= _FEWEST_WITH_MARGIN
            and abs(2 * sums[i] - sums.sum()) <= _SAME_SUM * sums[i]
            and _is_half(masses[i], np.nansum(masses, axis=0))
        )
        if is_named_total or adds_up:
            way_out = "Leave it out." if i == 0 else totals_row_advice()
            raise ValueError(
                f"Row {first_few([table.units[i]])} of `table` holds the totals of the other "
                f"rows, and is no unit. {way_out}"
            )


def _is_largest(columns: MassMatrix, j: int) -> bool:
    """Somme is also a place, so a name alone does not make a total."""
    is_dense = isinstance(columns, np.ndarray)
    sums = np.nansum(columns, axis=1, dtype=float) if is_dense else columns.sum(axis=1)
    return bool(sums[j] == sums.max())


def _is_half(part: Array, sums: Array) -> bool:
    """Whether a margin is half of the sum that includes it, too often for chance."""
    if abs(2 * float(part[0]) - sums[0]) > _SAME_SUM * sums[0]:  # which nearly always settles it
        return False
    part = np.where(np.isnan(part), 0.0, part)
    halves = np.abs(2 * part - sums) <= _SAME_SUM * sums
    return bool(halves.all() and len(np.unique(part)) > 2)


def check_no_ids(table: Table) -> None:
    """Refuse a column of numbers that names the units, and warn of one that is unlike the rest."""
    columns = table.columns
    if is_positional(columns) or not isinstance(table.masses, np.ndarray):
        return
    steps = np.diff(table.masses[:_SAMPLED_ROWS, 0].astype(float))
    counts_rows = len(steps) + 1 >= _FEWEST_ROW_NUMBERS and (steps == 1).all()
    ends = [*columns[:_END_COLUMNS], *columns[_END_COLUMNS:][-_END_COLUMNS:]]
    suspects = [label for label in ends if is_id_name(label) or is_nameless(label)]
    if len(suspects) == len(ends):  # such as X, X.1, X.2: a header that was left empty
        suspects = []
    if suspects or counts_rows:
        raise ValueError(
            f"{named('Column', suspects or columns[:1])} of `table` looks like the units' ids, "
            f"not a bin. Read the file with {language.FIRST_COLUMN_AS_ROW_LABELS}, or leave it "
            "out; if it is a bin, give the table without column names."
        )
    wordy = [label for label in ends if not re.search(r"\d", str(label))]
    middle = columns[_END_COLUMNS:-_END_COLUMNS]
    if wordy and len(middle) and all(re.search(r"\d", str(label)) for label in middle):
        warn(
            f"{named('Column', wordy)} of `table` is not named like the others, and is taken as "
            "a bin. If it describes the units, leave it out."
        )

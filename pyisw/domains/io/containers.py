"""The tables that describe a graph or a surface, from any library, as pandas holds them."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array, language
from ..._base.columns import in_native_order
from ..._base.labels import as_labels, check_unique, find, is_positional, match, positions
from ..._base.messages import first_few
from ..._base.reading import numbers
from ..._base.types import Labels
from ..base import refuse_points
from .geometries import has_geometry, point_frame

_ID_COLUMN = re.compile(r"id|index|(node|vertex|point|face)([ ._]?id)?|Unnamed: 0", re.IGNORECASE)


def library_of(thing: object) -> str:
    """The package that defines the thing's class, which is thus known without importing it."""
    return type(thing).__module__.partition(".")[0]


def as_frame(table: object, name: str) -> pd.DataFrame:
    """A table with whatever labels it has. A vector is one column."""
    table = _from_other_library(table, name)
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        frame = pd.DataFrame(_plain_array(table, name))
        return frame.set_axis(positions(len(frame)))
    return in_native_order(table)


def _from_other_library(table: Any, name: str) -> object:
    """A polars, Arrow, xarray or Dask container in pandas. Anything else stays as it is."""
    library = library_of(table)
    if library.startswith("dask"):
        return table.compute()
    if library == "pyarrow":
        return table.to_pandas()
    if library == "xarray":
        is_dataset = hasattr(table, "data_vars")
        if len(table.dims) not in ((1,) if is_dataset else (1, 2)):
            raise ValueError(
                f"`{name}` has the dimensions {first_few(table.dims)}, but must be a table of rows "
                "and columns. Select one."
            )
        return table.to_pandas()[list(table)] if is_dataset else table.to_pandas()
    if library != "polars":
        return table
    table = table.collect() if hasattr(table, "collect") else table
    if not hasattr(table, "columns"):
        return table.to_numpy()
    frame = pd.DataFrame({column.name: column.to_numpy() for column in table})
    is_unnamed = table.columns == [f"column_{j}" for j in range(table.width)]
    return frame.set_axis(pd.RangeIndex(table.width), axis=1) if is_unnamed else frame


def _plain_array(table: object, name: str) -> Array:
    """In this machine's byte order, and with NaN for what is masked."""
    try:
        array = np.asarray(table)
    except ValueError:
        raise ValueError(f"`{name}` has rows of different lengths. Give all one length.") from None
    if array.ndim not in (1, 2):
        given = f"of shape {array.shape}" if array.ndim else f"a {type(table).__name__}"
        raise ValueError(f"`{name}` must be a table of rows and columns, not {given}.")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if isinstance(table, np.ma.MaskedArray) and not array.dtype.names and table.mask.any():
        can_hold_nan = array if array.dtype.kind in "iuf" else array.astype("O")
        return np.where(table.mask, np.nan, can_hold_nan)
    return array


def label_vector(labels: Labels, name: str) -> pd.Index:
    """Labels from a vector of any library, or from a table of one column."""
    is_container = hasattr(labels, "shape") or library_of(labels) == "pyarrow"
    if isinstance(labels, pd.Index) or not is_container:
        return as_labels(labels)
    frame = as_frame(labels, name)
    if frame.shape[1] != 1:
        raise ValueError(f"`{name}` has {frame.shape[1]} columns. Give the one of labels alone.")
    return as_labels(frame.iloc[:, 0]).rename(getattr(labels, "name", None))


def row_labels(frame: pd.DataFrame) -> pd.Index | None:
    """The labels of the rows, unless they are only numbered by default."""
    return None if _is_default(frame.index) else as_labels(frame.index)


def _is_default(labels: pd.Index) -> bool:
    """Whether they number their rows as the caller does, or as pandas does."""
    is_range = isinstance(labels, pd.RangeIndex)
    return is_positional(labels) or (is_range and labels.equals(pd.RangeIndex(len(labels))))


def real_matrix(frame: pd.DataFrame, name: str) -> Array:
    """The cells as floats in a new array, with NaN where one is missing."""
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in set(frame.dtypes)):
        return np.array(frame.to_numpy(), dtype=float, order="C")
    return np.column_stack(
        [numbers(column, f"`{name}` (column {label!r})") for label, column in frame.items()]
    )


def point_table(table: object, name: str) -> pd.DataFrame:
    """A table with a row for each point, which may be given by its geometry."""
    if sparse.issparse(table):
        raise ValueError(f"`{name}` is a sparse matrix, but must be a full table.")
    frame = point_frame(table, name) if has_geometry(table) else as_frame(table, name)
    if frame.empty:
        raise ValueError(f"`{name}` is empty.")
    ids = [key for key in frame.columns if isinstance(key, str) and _ID_COLUMN.fullmatch(key)]
    if ids and labels_from_first_column(frame).shape[1] != len(frame):
        raise ValueError(
            f"`{name}` has the column {first_few(ids[:1])}, which looks like labels. Leave it out, "
            f"or read the file with {language.ROW_LABELS_OPTION} naming it."
        )
    return frame


def finite_matrix(frame: pd.DataFrame, name: str) -> Array:
    """As `real_matrix`, but every cell must hold a finite number."""
    values = real_matrix(frame, name)
    bad = np.asarray(~np.isfinite(values).all(axis=1))
    refuse_points(bad, frame.iloc[:, 0], name, "missing or infinite values", "Correct them.")
    return values


def labels_from_first_column(frame: pd.DataFrame) -> pd.DataFrame:
    """A matrix from a library that has no row labels keeps them in a column before the rest."""
    if frame.shape[1] != len(frame) + 1 or row_labels(frame) is not None:
        return frame
    first, names = as_labels(frame.iloc[:, 0]), as_labels(frame.columns[1:])
    if isinstance(frame.columns, pd.RangeIndex) or not same_labels(first, names):
        return frame
    return frame.iloc[:, 1:].set_axis(first)


def same_labels(first: pd.Index, second: pd.Index) -> bool:
    """Whether both list the same things, each once, in any order."""
    if len(first) != len(second) or not (first.is_unique and second.is_unique):
        return False
    return bool((np.sort(find(first, second, "nodes")) == np.arange(len(first))).all())


def square_matrix(frame: pd.DataFrame, name: str) -> tuple[Array, pd.Index | None]:
    """A matrix with its columns in the order of its rows, and their labels if it has any."""
    rows, columns = row_labels(frame), as_labels(frame.columns)
    values = real_matrix(frame, name)
    if rows is None and _is_default(columns):
        return values, None
    rows = positions(len(frame)) if rows is None else rows
    check_unique(rows, name)
    check_unique(columns, name)
    if not same_labels(columns, rows):
        if positions(len(frame)).equals(rows):
            return values, columns
        if isinstance(columns, pd.RangeIndex):
            return values, rows
        match(columns, rows, name, "row")
        raise ValueError(f"`{name}` has two columns for one row. Label both sides alike.")
    matched = values[:, np.argsort(match(columns, rows, name, "row"))]
    # Default numbers on the columns are labels only if the matrix is symmetric under them.
    if _is_default(columns) and not np.allclose(matched, matched.T, atol=0, equal_nan=True):
        return values, rows
    return matched, rows

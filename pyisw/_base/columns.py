"""The one step that reads a column by its type, and the containers that columns come in.

Whatever the route, in Python or from R, a column that is used goes through `as_labelled` or
`as_quantity`. A column that is not used is not read, and so cannot fail a call.
"""

import datetime
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from .labels import positions
from .types import Label
from .unreadable import why_unreadable

SECONDS_IN_OWN_UNIT = "pyisw: seconds in own unit"
IS_IN_TURNS = "pyisw: is in turns"
"""Keys of ``attrs``, each for a dict by column name. They carry what R's classes say, and pandas'
types cannot: the unit of a duration, and that an angle is a fraction of a turn."""


def is_xarray(thing: object) -> bool:
    """Whether this is an array or a data set of xarray, which is not imported."""
    return hasattr(thing, "coords") and hasattr(thing, "dims")


def as_frame(table: Any) -> pd.DataFrame | None:
    """Named columns in any container as a pandas data frame; None for anything else."""
    if hasattr(table, "collect") and hasattr(table, "explain"):  # a lazy frame of Polars
        table = table.collect()
    if hasattr(table, "data_vars"):  # an xarray Dataset, which is also a mapping
        table = table.to_dataframe()
    elif isinstance(table, np.ndarray) and table.dtype.names:
        table = pd.DataFrame({name: _vector(table[name]) for name in table.dtype.names})
    elif isinstance(table, Mapping):
        table = pd.DataFrame({name: _unless_plain(column) for name, column in table.items()})
    elif not isinstance(table, pd.DataFrame) and hasattr(table, "to_pandas"):
        table = table.to_pandas()
    return in_native_order(table) if isinstance(table, pd.DataFrame) else None


def index_levels(frame: pd.DataFrame) -> dict[Label, pd.Series]:
    """The named levels of the index, which count as columns unless one has the same name."""
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return {name: frame.index.get_level_values(name).to_series(frame.index) for name in names}


def with_index_levels(frame: pd.DataFrame) -> pd.DataFrame:
    """A view of the frame that has those as columns too."""
    if not (levels := index_levels(frame)):
        return frame
    frame = frame.copy(deep=False)
    for name, level in levels.items():
        frame[name] = level.array
    return frame.rename_axis(index=[None] * frame.index.nlevels)


def in_native_order(table: pd.DataFrame) -> pd.DataFrame:
    """Pandas cannot work on big-endian columns, which FITS and netCDF files give."""
    swapped = [j for j, dtype in enumerate(table.dtypes) if _is_swapped(dtype)]
    if swapped:
        table = table.copy(deep=False)
        for j in swapped:
            table.isetitem(j, _vector(table.iloc[:, j].to_numpy()))
    return table


def as_series(values: Any, name: str) -> pd.Series:
    """A vector in any container. Its index only numbers the rows unless the vector has labels."""
    if isinstance(values, Mapping):
        values = pd.Series(dict(values))
    elif not isinstance(values, pd.Series) and hasattr(values, "to_pandas"):
        values = values.to_pandas()
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, pd.Series):
        is_swapped = _is_swapped(values.dtype)
        return values.astype(values.dtype.newbyteorder("=")) if is_swapped else values
    if isinstance(values, Set) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
        raise TypeError(f"`{name}` must be a vector with one value for each unit.")
    return pd.Series(_vector(values), positions(len(values)))


def as_labelled(column: pd.Series, name: str) -> pd.Series:
    """A column whose values only tell things apart, such as groups or ids."""
    if (reason := why_unreadable(column)) is not None:
        where = f"`{name}`" + (f": column {column.name!r}" if isinstance(column.name, str) else "")
        raise TypeError(f"{where} {reason}")
    return column


def as_quantity(column: pd.Series, name: str) -> pd.Series:
    """A column whose values lie on a scale. Dates and durations of any type get pandas' own.

    A period counts from its start. Numbers and text pass through.
    """
    column = as_labelled(column, name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = column.dtype.categories
        if categories.dtype.kind in "mM" or isinstance(categories.dtype, pd.PeriodDtype):
            column = column.astype(categories.dtype)
    if column.dtype == object and (first := column.first_valid_index()) is not None:
        column = _from_objects(column, column.loc[[first]].iloc[0])
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind == "m":
        return column.astype("timedelta64[us]")
    return column


def in_days(column: pd.Series, name: str) -> pd.Series:
    """A covariate. Durations become days, dates days since the first, and times of day hours."""
    column = as_quantity(column, name)
    kind = pd.api.types.infer_dtype(column)
    if kind == "time":
        return pd.to_timedelta(column.astype(str)) / pd.Timedelta(hours=1)
    if kind in ("date", "datetime") or column.dtype.kind == "M":
        instants = pd.to_datetime(column, utc=True)
        column = instants - instants.min()
    if column.dtype.kind == "m":
        return column / pd.Timedelta(days=1)
    is_number = kind in ("decimal", "floating", "mixed-integer-float") and column.dtype == object
    return column.astype(float) if is_number else column


def _is_swapped(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and not dtype.isnative


def _from_objects(column: pd.Series, first: object) -> pd.Series:
    if isinstance(first, datetime.timedelta | np.timedelta64):
        return pd.to_timedelta(column)
    if isinstance(first, pd.Period):
        return column.astype(pd.PeriodDtype(first.freq))
    return column


def _vector(values: Any) -> Any:
    """In the machine's byte order, and with what is masked missing."""
    if not isinstance(values, np.ndarray):
        return values if hasattr(values, "dtype") else list(values)
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    if isinstance(values, np.ma.MaskedArray):
        return pd.Series(values.data).mask(np.ma.getmaskarray(values)).array
    return values


def _unless_plain(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        return _vector(column)
    return column.to_pandas() if hasattr(column, "to_pandas") else column

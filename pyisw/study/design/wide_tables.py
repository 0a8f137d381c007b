"""A table that holds the design beside the masses, or lies the wrong way round."""

from collections.abc import Sized
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._base import language
from ..._base.columns import as_frame, is_xarray
from ..._base.labels import as_labels, is_positional
from ..._base.reading import check_first_and_last_rows, check_header, no_such_column
from ..._base.types import PerUnit
from ...collection.deferred import is_dask
from ...collection.labels.dates import are_dates
from ...collection.labels.roster import column_names
from ...embedding import Embedding
from ..inputs import Data
from .reading import DesignArguments


def lift_columns(x: Data, arguments: DesignArguments) -> tuple[Data, DesignArguments]:
    """Take out of a wide table the columns that `groups` and the like name."""
    if is_xarray(x):
        return _lift_coordinates(x, arguments)
    if not hasattr(x, "columns") or is_dask(x) or (frame := as_frame(x)) is None:
        return x, arguments
    columns = {
        name: [given] if isinstance(given, str) else column_names(given, frame.columns, len(frame))
        for name, given in vars(arguments).items()
    }
    for name, own in columns.items():
        if own and not _is_known(own[0], name, frame):
            check_header(frame, "table")
            raise no_such_column(frame, own[0], name, "x")
    columns = {name: own for name, own in columns.items() if own and own[0] in frame.columns}
    if not columns:
        return frame, arguments
    check_first_and_last_rows(frame, "table")
    lifted = {name: frame[own] for name, own in columns.items()}
    return frame.drop(columns=[one for own in columns.values() for one in own]), replace(
        arguments, **lifted
    )


def _is_known(column: str, name: str, frame: pd.DataFrame) -> bool:
    """The roster finds the levels of the index, and takes dates there for `time`."""
    return column in [*frame.columns, *frame.index.names] or (
        name == "time" and are_dates(frame.index)
    )


def _lift_coordinates(array: Any, arguments: DesignArguments) -> tuple[Data, DesignArguments]:
    """The same for xarray. The dimension along which the arguments run holds the units."""
    lifted = {
        name: array.coords[given] if isinstance(given, str) and given in array.coords else given
        for name, given in vars(arguments).items()
    }
    along = {dim for given in lifted.values() for dim in getattr(given, "dims", ())}
    of_units = [dim for dim in array.dims if dim in along]
    return (array.transpose(*of_units, ...) if len(of_units) == 1 else array), replace(
        arguments, **lifted
    )


def check_orientation(x: Data, values: PerUnit | bool | None, name: str = "groups") -> None:
    """`values` should be one for each row of `x`."""
    shape = () if isinstance(x, Embedding) else tuple(getattr(x, "shape", ()))
    if len(shape) != 2 or isinstance(values, str) or not isinstance(values, Sized):
        return
    (n_rows, n_columns), fault = shape, ""
    if isinstance(x, pd.DataFrame) and isinstance(values, pd.Series):
        labels = as_labels(values.index)
        has_columns = not is_positional(labels) and as_labels(x.columns).isin(labels).mean() > 0.5
        if has_columns and not is_positional(x.index) and not as_labels(x.index).isin(labels).any():
            fault = "has the labels of the columns of `x`, and not of its rows"
    could_be_by_label = isinstance(values, pd.Series) and (len(values) > n_rows or name == "data")
    if len(values) == n_columns != n_rows and not could_be_by_label:
        fault = f"has {n_columns} values, which is the number of columns of `x` and not of its "
        fault += f"{n_rows} rows"
    if fault:
        raise ValueError(
            f"`{name}` {fault}. If `x` is the wrong way round, with units in columns, "
            f"{language.TRANSPOSE}."
        )

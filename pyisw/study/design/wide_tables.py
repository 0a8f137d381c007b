"""A table that holds the design beside the masses, or lies the wrong way round."""

from collections.abc import Sized
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._base import language
from ..._base.columns import as_frame, is_xarray
from ..._base.types import PerUnit
from ...collection.deferred import is_dask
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
    columns = {name: own for name, own in columns.items() if own and own[0] in frame.columns}
    if not columns:
        return frame, arguments
    lifted = {name: frame[own] for name, own in columns.items()}
    return frame.drop(columns=[one for own in columns.values() for one in own]), replace(
        arguments, **lifted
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


def check_orientation(x: Data, groups: PerUnit | bool | None) -> None:
    shape = () if isinstance(x, Embedding) else tuple(getattr(x, "shape", ()))
    if len(shape) != 2 or isinstance(groups, str) or not isinstance(groups, Sized):
        return
    n_rows, n_columns = shape
    could_be_by_label = isinstance(groups, pd.Series) and len(groups) > n_rows
    if len(groups) == n_columns != n_rows and not could_be_by_label:
        raise ValueError(
            f"`groups` has {n_columns} values, which is the number of columns of `x` and not of "
            f"its {n_rows} rows. If `x` is the wrong way round, with units in columns, "
            f"{language.TRANSPOSE}."
        )

"""Names for the forms in which data may be given."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

import pandas as pd
from scipy import sparse

from .._base import Array
from .._base.types import Label, Labels, Numbers


class ForeignFrame(Protocol):
    """A data frame that can turn itself into pandas', such as those of Polars and Arrow."""

    def to_pandas(self) -> pd.DataFrame: ...


class DaskData(Protocol):
    """A Dask array or data frame."""

    def __dask_graph__(self) -> object: ...

    @property
    def npartitions(self) -> int: ...


TableLike: TypeAlias = (
    Array | pd.DataFrame | sparse.sparray | sparse.spmatrix | Sequence[Numbers] | ForeignFrame
)
"""Masses with a row for each unit and a column for each bin."""


class AnnotatedData(Protocol):
    """An AnnData, as scanpy uses."""

    obs: pd.DataFrame
    obsm: Mapping[str, TableLike]

    @property
    def X(self) -> TableLike: ...


CloudTable: TypeAlias = TableLike | AnnotatedData
"""Measurements, with a row for each point."""

Exposure: TypeAlias = TableLike | pd.Series | Numbers | float
"""How long each bin of each unit was observed: see `histograms`."""

Support: TypeAlias = str | Sequence[Label] | Sequence[Numbers] | Array | pd.Index | pd.DataFrame
"""Where the bins lie: see `histograms`."""

EventTable: TypeAlias = pd.DataFrame | Mapping[str, Labels] | ForeignFrame
"""A table with a row for each event, or a dict of its columns."""

ColumnNames: TypeAlias = Label | Sequence[Label]
"""The name of a column, or a list of names."""

MassMatrix: TypeAlias = Array | sparse.csr_array
"""Masses as units x bins, once they are read."""

"""The measurements, units and layout of a cloud, from a matrix, a data frame or an AnnData."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.codes import factorize, one_row_each
from ..._base.columns import as_frame, with_index_levels
from ..._base.labels import as_labels, positions
from ..._base.messages import first_few, warn
from ..._base.reading import check_header, numbers
from ..._base.types import Label, PerUnit
from ...domains.io.containers import point_table
from .. import anndata
from ..labels.roster import Roster, column_names, combined, is_missing
from ..readers.event_logs import column_names_in
from ..readers.frames import as_table
from ..types import CloudTable, ColumnNames, MassMatrix, TableLike

_CORRECTED = re.compile("harmony|scvi|scanvi|scanorama|mnn|corrected|integrated", re.IGNORECASE)
"""In the names of components from which the batches were taken out."""


class Cloud(NamedTuple):
    """All have a row for each of the user's."""

    points: MassMatrix
    """Sparse if they came so."""
    about: pd.DataFrame
    """The columns that are no measurements. Its index labels the rows."""
    unit: list[Label]
    layout: Array | None
    notes: tuple[str, ...]
    names: pd.Index | None
    """Those of the measurements, if they have any."""
    are_chosen: bool
    """Whether the user named the measurements."""
    are_components: bool
    """Whether they are known to be principal components or the like, whose widths differ."""


def read_cloud(
    points: CloudTable,
    unit: PerUnit | ColumnNames,
    at: ColumnNames | None,
    layout: TableLike | ColumnNames | None,
) -> Cloud:
    """Vectors and tables are matched to the rows by label, where both have any."""
    matrix, notes, names = None, tuple[str, ...](), None
    if anndata.is_anndata(points):
        about, (matrix, names, source) = anndata.obs(points), _from_anndata(points, at)
        notes = (f"The measurements are the AnnData's {source}.",)
        layout = _layout_in_anndata(points, layout)
    elif (about := as_frame(points)) is None:
        if at is not None:
            raise ValueError("`at` names columns of a data frame. Give a matrix of those alone.")
        matrix = _matrix(points)
        about = pd.DataFrame(index=positions(matrix.shape[0]))
    else:
        check_header(about, "points")
        if _names_a_level(unit, about):
            about = with_index_levels(about)
    rows = Roster.of(as_labels(about.index), has_index=True, noun="row")
    if not (unit_names := _names(unit, about, "unit")):
        given = rows.align(unit, "unit")
        unit_names = [given.name if isinstance(given.name, str) else "unit"]
        about = about.assign(**{str(unit_names[0]): given.array})
    layout_names, drawn_at = _names(layout, about, "layout"), None
    if layout is not None:
        drawn_at = _layout(about[layout_names] if layout_names else layout, rows)
    if matrix is None:
        if at is None:
            measured = _varying_numbers(about.drop(columns=layout_names), unit_names)
            notes = (f"The measurements are the columns {first_few(measured, 10)}.",)
        else:
            measured = column_names_in(about, at, "at", "points")
        matrix, names = _matrix(about[measured]), pd.Index(measured)
        about = about.drop(columns=set(measured) - set(unit_names))
    return Cloud(
        points=matrix,
        about=about,
        unit=unit_names,
        layout=drawn_at,
        notes=notes,
        names=names,
        are_chosen=at is not None,
        are_components=anndata.is_anndata(points) and names is None,
    )


def _from_anndata(data: Any, at: ColumnNames | None) -> tuple[MassMatrix, pd.Index | None, str]:
    """The measurements, their names if they are markers, and where they came from."""
    if at is None:
        at = _own_choice(data)
    if isinstance(at, str) and at in data.obsm:
        return _matrix(anndata.in_memory(data.obsm[at], at)), None, f"obsm[{at!r}]"
    if isinstance(at, str) and (at == "X" or at in data.layers):
        part, source = (data.X, "X") if at == "X" else (data.layers[at], f"layers[{at!r}]")
        return _matrix(anndata.in_memory(part, at)), data.var_names, source
    if isinstance(at, str) and at not in data.var_names:
        known = [*data.obsm, *data.layers, "X"]
        raise ValueError(f"`at` names no entry of obsm: {at!r}. It has {first_few(known)}.")
    at = list(at) if isinstance(at, pd.Index | np.ndarray) else at
    markers = column_names_in(pd.DataFrame(columns=data.var_names), at, "at", "points")
    matrix = _matrix(anndata.in_memory(data.X, "X"))[:, data.var_names.get_indexer_for(markers)]
    return matrix, pd.Index(markers), f"columns {first_few(markers, 10)} of X"


def _own_choice(data: Any) -> str:
    """What the object's neighbours were found in; or else its principal components."""
    used = data.uns.get("neighbors", {}).get("params", {}).get("use_rep")
    if isinstance(used, str) and (used in data.obsm or used == "X"):
        return used
    usual = "X_pca" if "X_pca" in data.obsm else "X"
    if corrected := [key for key in data.obsm if _CORRECTED.search(key) and "umap" not in key]:
        warn(
            f"The measurements are {usual}, although the AnnData also has {first_few(corrected)}. "
            "Name the one that you mean as `at`."
        )
    return usual


def _layout_in_anndata(
    data: Any, layout: TableLike | ColumnNames | None
) -> TableLike | ColumnNames | None:
    if layout is None and "X_umap" in data.obsm:
        layout = "X_umap"
    if not isinstance(layout, str):
        return layout
    if layout != "X" and layout not in data.obsm:
        raise ValueError(
            f"`layout` names no entry of obsm: {layout!r}. It has {first_few(data.obsm)}."
        )
    stored = data.X if layout == "X" else data.obsm[layout]
    return np.asarray(anndata.in_memory(stored, layout))[:, :2]


def _names_a_level(unit: object, frame: pd.DataFrame) -> bool:
    names = unit if isinstance(unit, list | tuple) else [unit]
    return any(isinstance(name, str) and name in frame.index.names for name in names)


def _matrix(table: object) -> MassMatrix:
    """Without a copy, where the numbers are in one array already."""
    if isinstance(table, pd.DataFrame) and not all(dtype.kind in "iuf" for dtype in table.dtypes):
        columns = [numbers(column, f"`points` (column {name!r})") for name, column in table.items()]
        return np.column_stack(columns)
    return as_table(table, "points").masses


def _names(given: object, frame: pd.DataFrame, name: str) -> list[Label]:
    """The columns that an argument names; none if it is a vector or a table."""
    if isinstance(given, str):
        if not len(frame.columns):
            raise ValueError(f"`{name}` is text, and a matrix has no such column. Give its values.")
        return column_names_in(frame, given, name, "points")
    return [*column_names(given, list(frame.columns), len(frame))]


def _layout(table: object, rows: Roster) -> Array:
    frame = point_table(table, "layout")
    if frame.shape[1] != 2:
        raise ValueError(f"`layout` needs two columns, and has {frame.shape[1]}.")
    columns = [
        column if isinstance(table, pd.DataFrame) else column.array for _, column in frame.items()
    ]
    return np.column_stack([numbers(rows.align(c, "layout"), "`layout`") for c in columns])


def _varying_numbers(frame: pd.DataFrame, unit: list[Label]) -> list[Label]:
    """A number that is constant within units, such as a dose, is no measurement."""
    labels = combined([frame[name] for name in unit], "unit")
    codes = np.where(is_missing(labels), -1, factorize(labels)[0])
    sibling = one_row_each(codes + 1)[codes + 1]  # the rows without a unit have the code -1

    def varies(column: pd.Series) -> bool:
        values = column.to_numpy(dtype=float, na_value=np.nan)
        others = values[sibling]
        return bool(((values != others) & ~(np.isnan(values) & np.isnan(others)))[codes >= 0].any())

    measured = [
        name
        for name, column in frame.items()
        if name not in unit and column.dtype.kind in "iuf" and varies(column)
    ]
    if not measured:
        raise ValueError(
            "`points` has no column of numbers that vary within units. Name them as `at`."
        )
    point_table(frame[measured].iloc[:1], "points")  # which refuses a column of ids
    kinds = {name: frame[name].dtype.kind for name in measured}
    if "f" in kinds.values() and (whole := [name for name in measured if kinds[name] != "f"]):
        raise ValueError(
            f"`points` has whole numbers in {first_few(whole)}, which may be codes, beside other "
            "numbers. Name the measurements as `at`."
        )
    return measured

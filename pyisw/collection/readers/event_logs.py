"""Collections from tables with one row per event."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, overload

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array
from ..._base.codes import ROWS, factorize, group_rows, one_row_each
from ..._base.columns import as_frame, with_index_levels
from ..._base.labels import as_labels
from ..._base.messages import named
from ..._base.reading import (
    check_first_and_last_rows,
    check_header,
    empty_rows_advice,
    is_total,
    no_such_column,
    numbers,
    totals_row_advice,
)
from ..._base.types import Cycle, Kind, Label, NanPolicy, TooFew
from ..._base.unreadable import why_unreadable
from ..._base.work import run
from ...domains import Domain, NodeDomain
from ..base import Collection, Events
from ..binning import as_binned_table
from ..deferred import Deferred, is_dask
from ..labels.roster import Roster, encode, is_missing, lacks_any
from ..labels.times import read_positions
from ..types import ColumnNames, DaskData, EventTable
from . import masses as checks
from .support import warn_of_scale
from .tables import check_domain

_SAMPLED_ROWS = 1000
"""Most columns that vary within units show it in a few rows, which spares a pass over the rest."""
_UNITS_SHOWN = 5
"""Units that are kept as examples of where a column varies."""


@overload
def events(
    frame: DaskData,
    domain: Domain,
    *,
    unit: ColumnNames,
    at: ColumnNames,
    weight: Label | None = ...,
    kind: Kind = ...,
    cycle: Cycle | None = ...,
    nan_policy: NanPolicy = ...,
    too_few: TooFew = ...,
) -> Deferred: ...


@overload
def events(
    frame: EventTable,
    domain: Domain,
    *,
    unit: ColumnNames,
    at: ColumnNames,
    weight: Label | None = ...,
    kind: Kind = ...,
    cycle: Cycle | None = ...,
    nan_policy: NanPolicy = ...,
    too_few: TooFew = ...,
) -> Collection: ...


def events(
    frame: EventTable | DaskData,
    domain: Domain,
    *,
    unit: ColumnNames,
    at: ColumnNames,
    weight: Label | None = None,
    kind: Kind = "auto",
    cycle: Cycle | None = None,
    nan_policy: NanPolicy = "raise",
    too_few: TooFew = "raise",
) -> Collection | Deferred:
    """A collection from a table with one row per event.

    The units are in sorted order, as in ``pandas.crosstab``. Any other column that is constant
    within units can later be named as `groups`, `by` or `cluster`, or in a formula.

    Parameters
    ----------
    frame : DataFrame, dict of columns, or Dask DataFrame
        The events. A table of Polars, Arrow or xarray, or a structured array, is converted.
    domain : Domain
        The space that the events lie in.
    unit : column name, or list of them
        Which unit an event belongs to.
    at : column name, or list of them
        Where it lies: a column for each coordinate. Timestamps and text such as ``"14:05"`` are
        read by the local clock of their zone.
    weight : column name, optional
        The mass of each row. Whole numbers count as that many events.
    kind : {"auto", "counts", "weights"}
        Counts are numbers of independent events, and their sampling noise is allowed for.
        ``"auto"`` takes whole numbers as counts.
    cycle : {"day", "week", "year"}, optional
        What one turn of a circle is, for timestamps. By default a period of 24, 48, 96, 288,
        1440 or 86400 is a day; 7, 168, 10080 or 604800 a week from Monday; 365 or 366 a year.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops the events that have a missing value, and reports them.
    too_few : {"raise", "drop"}
        ``"drop"`` drops units without mass, and reports them.

    Returns
    -------
    Collection or Deferred
        For data in Dask a `Deferred`, which `embed` and the tests take in place of a collection.
        Its data are read and checked only then.

    See Also
    --------
    histograms : From a table with one row per unit.

    Examples
    --------
    >>> import pandas as pd, pyisw
    >>> log = pd.DataFrame({"who": ["a", "a", "b"], "when": ["23:50", "00:10", "14:05"]})
    >>> pyisw.events(log, pyisw.Circle(24), unit="who", at="when")
    <Collection of 2 units on Circle(24): counts, 1 to 2 events a unit>
    """
    checks.check_policies(kind, nan_policy, too_few)
    check_domain(domain)
    frame = _as_frame(frame)
    options: dict[str, Any] = {
        "unit": column_names_in(frame, unit, "unit"),
        "at": column_names_in(frame, at, "at"),
        "weight": _weight_column(frame, weight, domain),
        "kind": kind,
        "cycle": cycle,
        "nan_policy": nan_policy,
        "too_few": too_few,
    }
    if is_dask(frame):
        return Deferred(data=frame, domain=domain, options=options)
    x = collect(frame, domain, **options)
    warn_of_scale(x.all_points(), domain)
    return replace(x, split_by=partial(_collect_split_by, frame, domain, options))


def _as_frame(frame: object) -> pd.DataFrame:
    """The events as a data frame of pandas, with its header checked, or of Dask."""
    if is_dask(frame):
        return frame
    if (converted := as_frame(frame)) is None:
        raise TypeError(f"`frame` must be a data frame, not a {type(frame).__name__}.")
    converted = with_index_levels(converted)
    check_header(converted, "frame")
    return converted


def _weight_column(frame: pd.DataFrame, weight: Label | None, domain: Domain) -> Label | None:
    if isinstance(domain, NodeDomain) and domain.column_weights is not None:
        raise ValueError('Events are masses, and this mesh takes densities. Say values="mass".')
    if weight is None:
        return None
    name, *others = column_names_in(frame, weight, "weight")
    if others:
        raise ValueError("`weight` names several columns. Multiply or add them into one.")
    return name


def collect(
    frame: pd.DataFrame,
    domain: Domain,
    *,
    unit: list[Label],
    at: list[Label],
    weight: Label | None,
    kind: str,
    cycle: str | None,
    nan_policy: str,
    too_few: str,
) -> Collection:
    """`events`, once its arguments are checked."""
    if frame.empty:
        raise ValueError("`frame` is empty: it has no events.")
    needed = [*unit, *at] if weight is None else [*unit, *at, weight]
    incomplete = _incomplete_rows(frame, needed, nan_policy, may_be_all=too_few == "keep")
    notes: tuple[str, ...] = ()
    if incomplete.any():
        notes = (dropped_events(frame.index[incomplete]),)
        has_unit = ~lacks_any(frame, unit)
        frame, incomplete = frame[has_unit], incomplete[has_unit]
    codes, labels = encode_units(frame, unit)
    roster = Roster.of(
        labels, notes=notes, key=tuple(unit), **_unit_columns(frame, unit, codes, labels)
    )
    if incomplete.any():
        frame, codes = frame[~incomplete], codes[~incomplete]

    starts, sites = group_rows(codes, len(labels))
    columns = [frame[name] for name in at]
    points = domain.locate(read_positions(columns, domain, cycle, "at"), "at")
    masses = None
    if weight is not None:
        masses = numbers(frame[weight], f"`weight` (column {weight!r})")[sites]
    found = checks.survey_entries(starts, masses)
    if masses is not None and kind == "auto" and not found.is_integer.all():
        checks.warn_of_thousands(masses[: checks.SAMPLED_MASSES])
    kind = checks.read_kind(kind, found, labels)
    log = Events(
        domain=domain,
        roster=roster,
        kind=kind,
        totals=found.totals,
        rows=roster.kept,
        starts=starts,
        sites=sites,
        points=points,
        masses=masses,
    )
    x: Collection = log
    if isinstance(domain, NodeDomain):
        table, nodes = _node_table(log, len(domain.order)), domain.node_points(domain.order)
        x = as_binned_table(domain, table, nodes, kind, found.totals)
    x = replace(x, roster=roster, axes=tuple(map(str, at)))
    if (emptied := np.diff(starts) == 0).any():
        x = x.drop(emptied, "missing values")
        found = checks.Survey._make(figures[~emptied] for figures in found)
    return checks.refuse_or_drop_invalid(
        x, found, columns=None, nan_policy=nan_policy, too_few=too_few
    )


def _node_table(log: Events, n_nodes: int) -> sparse.csr_array:
    """Units x nodes: the events' masses added up, for a few units at a time."""

    def add_up(units: tuple[int, int]) -> sparse.csr_array:
        first, end = units
        starts = log.starts[first : end + 1]
        entries = slice(starts[0], starts[-1])
        nodes = log.points[:, 0].take(log.sites[entries]).astype(np.int32)
        masses = log.masses_of(entries)
        shape = len(starts) - 1, n_nodes
        table = sparse.csr_array((masses, nodes, (starts - starts[0]).astype(np.int32)), shape)
        table = table.tocsc().tocsr()  # puts each row in order, in linear time
        table.sum_duplicates()
        return table

    cuts = np.searchsorted(log.starts, np.arange(0, len(log.sites), ROWS))
    blocks = list(pairwise(np.unique(np.r_[cuts, len(log)])))
    return sparse.vstack(run(add_up, blocks, "Counting events"), format="csr")


def _collect_split_by(
    frame: pd.DataFrame, domain: Domain, options: dict[str, Any], column: Label
) -> Collection:
    return collect(frame, domain, **{**options, "unit": [*options["unit"], column]})


def column_names_in(
    frame: pd.DataFrame, wanted: ColumnNames, name: str, table: str = "frame"
) -> list[Label]:
    """The columns that the argument `name` asks for, of the argument `table`."""
    columns = list(frame.columns)
    names = list(wanted) if isinstance(wanted, list | tuple) and wanted not in columns else [wanted]
    if not names or not all(isinstance(one, str | int | tuple) for one in names):
        raise TypeError(f"`{name}` must be the name of a column of `{table}`, or a list of names.")
    for one in names:
        if columns.count(one) > 1:
            raise ValueError(f"`{name}`: `{table}` has several columns named {one!r}. Rename them.")
        if one not in columns:
            raise no_such_column(frame, one, name, table)
    return names


def dropped_events(rows: pd.Index) -> str:
    """The note that reports these rows."""
    return f"Dropped {len(rows):,} event(s) with missing values: {named('row', rows)}."


def _incomplete_rows(
    frame: pd.DataFrame, names: list[Label], nan_policy: str, *, may_be_all: bool
) -> Array:
    """The rows that lack a value, where the user allows any. One of Dask's blocks may lack all."""
    if is_total(last := frame.iat[-1, 0]) and frame.iloc[:, 0].isin([last]).sum() == 1:
        raise ValueError(f"The last row of `frame` holds totals. {totals_row_advice()}")
    missing = np.array([is_missing(frame[name]) for name in names])
    incomplete = missing.any(axis=0)
    if incomplete.any() and (nan_policy == "raise" or (incomplete.all() and not may_be_all)):
        check_first_and_last_rows(frame, "frame")
        columns = [name for name, lacks in zip(names, missing, strict=True) if lacks.any()]
        units = frame[names[0]][incomplete & ~missing[0]].unique()
        place = named("row", frame.index[incomplete])
        if len(units):
            place += f" ({named('unit', units)})"
        way_out = 'To drop such events and report them, say nan_policy="omit".'
        is_blank = frame[names[0]][incomplete].astype(str).str.isspace().to_numpy()
        if missing.all(axis=0).any() or (missing[1:, incomplete].all(axis=0) & is_blank).any():
            way_out = f"{empty_rows_advice()} {way_out}"
        raise ValueError(
            f"`frame` has missing values in {named('column', columns)}, at {place}. {way_out}"
        )
    return np.asarray(incomplete)


def encode_units(frame: pd.DataFrame, unit: list[Label]) -> tuple[Array, pd.Index]:
    """Each row's unit, and the units' labels in order."""
    codes, labels = encode(frame[unit[0]], "unit")
    if len(unit) == 1:
        return codes, labels
    for name in unit[1:]:
        more, levels = encode(frame[name], "unit")
        codes = factorize(pd.Series(codes.astype(np.int64) * len(levels) + more), sort=True)[0]
    return codes, as_labels(pd.MultiIndex.from_frame(frame[unit].iloc[one_row_each(codes)]))


def _unit_columns(
    frame: pd.DataFrame, unit: list[Label], codes: Array, labels: pd.Index
) -> dict[str, Any]:
    """Sort the columns into those that describe units and those that vary within them."""
    rows, columns, varying, clashes, unreadable = one_row_each(codes), {}, {}, {}, {}
    few = np.arange(0, len(codes), 1 + len(codes) // _SAMPLED_ROWS)
    for name, column in frame.items():
        if (reason := why_unreadable(column)) is not None:
            unreadable[name] = reason
            continue
        try:
            sampled = pd.factorize(column.iloc[np.r_[few, rows[codes[few]]]])[0].reshape(2, -1)
            odd = few[sampled[0] != sampled[1]]
            if not len(odd) and name not in unit:
                values = factorize(column)[0]
                odd = np.flatnonzero(values != values[rows][codes])
        except (TypeError, NotImplementedError):
            continue  # cells that hold lists or geometries label nothing
        if len(odd):
            varying[name] = labels[np.unique(codes[odd])[:_UNITS_SHOWN]]
            first = odd[codes[odd].argmin()]
            clashes[name] = tuple(column.iloc[[first, rows[codes[first]]]])
        else:
            columns[name] = column.iloc[rows].reset_index(drop=True)
    return {"columns": columns, "varying": varying, "clashes": clashes, "unreadable": unreadable}

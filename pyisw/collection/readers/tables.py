"""Collections from tables with one row per unit."""

from dataclasses import replace
from typing import Any, overload

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.columns import is_xarray
from ..._base.labels import as_labels, positions
from ..._base.messages import named, warn
from ..._base.reading import SAS_ZERO, without_sas_zeros
from ..._base.types import Kind, NanPolicy, PerUnit, TooFew
from ...domains import Categories, Domain, Interval, NodeDomain
from ..anndata import is_anndata
from ..base import Collection, Events, Histograms
from ..deferred import Deferred, is_dask
from ..exposure.reading import read_exposure, with_exposure
from ..labels.roster import Roster
from ..types import DaskData, Exposure, MassMatrix, Support, TableLike
from . import masses as checks
from .frames import (
    Table,
    as_table,
    check_margins,
    check_no_ids,
    in_order_of_columns,
    without_unmeasured_nodes,
)
from .marks import warn_of_marks, warn_of_scaled_counts
from .support import interval_around, locate, locate_bins, warn_of_scale

_MOST_SAMPLES = 1000
"""More rows of an AnnData are likelier to be cells."""


@overload
def histograms(
    table: DaskData,
    domain: Domain | None = ...,
    *,
    support: Support | None = ...,
    kind: Kind = ...,
    totals: float | PerUnit | None = ...,
    nan_policy: NanPolicy = ...,
    too_few: TooFew = ...,
) -> Deferred: ...


@overload
def histograms(
    table: TableLike,
    domain: Domain | None = ...,
    *,
    support: Support | None = ...,
    kind: Kind = ...,
    totals: float | PerUnit | None = ...,
    exposure: Exposure | None = ...,
    nan_policy: NanPolicy = ...,
    too_few: TooFew = ...,
) -> Collection: ...


def histograms(
    table: TableLike | DaskData,
    domain: Domain | None = None,
    *,
    support: Support | None = None,
    kind: Kind = "auto",
    totals: float | PerUnit | None = None,
    exposure: Exposure | None = None,
    nan_policy: NanPolicy = "raise",
    too_few: TooFew = "raise",
) -> Collection | Deferred:
    """A collection from a table with one row per unit and one column per bin.

    Parameters
    ----------
    table : array, DataFrame, sparse matrix, list of rows, AnnData, or Dask array
        Masses, 0 or more. On a product it may be units x n1 x n2. A DataFrame's index labels
        the units, and on a graph its columns are matched to the nodes by label. The levels of its
        index, or an AnnData's ``obs``, can later be named as `groups` or in a formula.
    domain : Domain, optional
        By default the columns are equal bins of an interval, or for an AnnData categories.
    support : array, list, DataFrame or "columns", optional
        The bins' positions: by default the centres of equal bins, or the domain's nodes. Give
        one position per bin (numbers, times, ``pandas.cut`` intervals, nodes), one vector per
        factor of a product, one set of positions per unit, or ``"columns"`` to use the labels.
    kind : {"auto", "counts", "weights"}
        Counts are numbers of independent events, and their sampling noise is allowed for.
        ``"auto"`` takes whole numbers as counts.
    totals : number or vector, optional
        The number of events behind each row of proportions, which makes them counts again.
    exposure : table, optional
        Units x bins: how long each bin was observed, in any unit, such as minutes worn. 0 means not
        at all, and the mass there may be missing. A unit's distribution is then that of its rates.
        On a product, units x n1 will do. What was not seen is assumed to be like what other units
        with a similar seen part show there, so a gap must not depend on what happened in it.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops the units that have a missing value, and reports them.
    too_few : {"raise", "drop"}
        ``"drop"`` drops empty units, and reports them.

    Returns
    -------
    Collection or Deferred
        For data in Dask a `Deferred`, which `embed` and the tests take in place of a collection.
        Its data are read and checked only then.

    See Also
    --------
    events : From a table with one row per event.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.histograms([[5, 1, 0, 4], [2, 2, 3, 3]], pyisw.Circle(24))
    <Collection of 2 units on Circle(24): counts, 10 events a unit>
    """
    checks.check_policies(kind, nan_policy, too_few)
    check_domain(domain, optional=True)
    if exposure is not None and (is_dask(table) or _has_own_supports(table, support, domain)):
        raise ValueError("`exposure` needs a table in memory, whose units share their bins.")
    if is_dask(table):
        if totals is not None:
            raise ValueError("`totals` is not available with Dask. Multiply the rows back first.")
        if domain is None:
            domain = Interval() if support is None else interval_around(support)
        options = {"support": support, "kind": kind, "nan_policy": nan_policy, "too_few": too_few}
        return Deferred(data=table, domain=domain, options=options)
    if _has_own_supports(table, support, domain):
        if totals is not None:
            raise ValueError("`totals` needs a shared support. Multiply the rows back first.")
        return _with_own_supports(
            table, domain, support, kind=kind, nan_policy=nan_policy, too_few=too_few
        )
    parsed, lengths = as_table(table), None
    if domain is None and support is None and is_anndata(table):
        domain = Categories(parsed.columns)
    if is_anndata(table) and len(parsed.units) > _MOST_SAMPLES:
        warn(
            f"Each of the AnnData's {len(parsed.units):,} rows is taken as an independent unit. If "
            "they are cells, say which donor each is from, with `clouds`."
        )
    if exposure is not None:
        parsed, lengths = read_exposure(exposure, parsed)
    if totals is not None:
        roster = Roster.of(parsed.units, has_index=parsed.has_index)
        parsed = replace(parsed, masses=checks.counts_from_shares(parsed.masses, totals, roster))
    found = checks.survey(parsed.masses)
    if isinstance(domain, NodeDomain):
        measured = without_unmeasured_nodes(parsed, found.totals)
        parsed, found = measured, found if measured is parsed else checks.survey(measured.masses)
    check_margins(parsed, found.totals)
    if not isinstance(domain, NodeDomain) or len(parsed.columns) > len(domain.nodes):
        check_no_ids(parsed)
    domain, points = locate_bins(parsed, domain, support)
    warn_of_scale(points, domain)
    x = from_table(parsed, found, domain, points, kind=kind, nan_policy=nan_policy, too_few=too_few)
    are_nodes = isinstance(domain, NodeDomain) and not isinstance(domain, Categories)
    warn_of_marks(parsed, are_bins_chosen=are_nodes)
    if kind == "auto" and totals is None:
        warn_of_scaled_counts(parsed, x.totals)
    if kind == "auto" and x.kind == "weights" and isinstance(table, pd.DataFrame):
        checks.warn_of_thousands(x.block(slice(1 + checks.SAMPLED_MASSES // len(points))))
    return x if lengths is None else with_exposure(x, lengths)


def from_table(
    table: Table,
    found: checks.Survey,
    domain: Domain,
    points: Array,
    *,
    kind: str,
    nan_policy: str,
    too_few: str,
) -> Histograms:
    """The collection of a table whose bins are already located."""
    if (found.lowest == SAS_ZERO).any():
        table = replace(table, masses=_without_sas_zeros(table.masses))
        found = checks.survey(table.masses)
    if isinstance(domain, NodeDomain) and domain.column_weights is not None:
        if kind == "counts":
            raise ValueError('This mesh takes densities, which are no counts. Say values="mass".')
        weights = domain.column_weights[domain.order[points[:, 0].astype(np.intp)]]
        masses = table.masses * weights
        table = replace(table, masses=masses if isinstance(masses, np.ndarray) else masses.tocsr())
        found, kind = checks.survey(table.masses), "weights"
    roster = Roster.of(
        table.units, has_index=table.has_index, notes=table.notes, columns=dict(table.about)
    )
    kind = checks.read_kind(kind, found, table.units)
    names = [labels.name for labels in table.axis_labels] or table.columns.names
    axes = tuple(str(name) for name in names if name is not None)
    x = Histograms(
        domain=domain,
        roster=roster,
        kind=kind,
        totals=found.totals,
        rows=roster.kept,
        masses=table.masses,
        support=points,
        axes=axes,
    )
    return checks.refuse_or_drop_invalid(
        x, found, columns=table.columns, nan_policy=nan_policy, too_few=too_few
    )


def _without_sas_zeros(masses: MassMatrix) -> MassMatrix:
    if isinstance(masses, np.ndarray):
        return without_sas_zeros(masses)
    cleaned = masses.copy()
    cleaned.data = without_sas_zeros(cleaned.data)
    cleaned.eliminate_zeros()
    return cleaned


def check_domain(domain: object, *, optional: bool = False) -> None:
    """Refuse anything but a domain."""
    if not isinstance(domain, Domain) and not (optional and domain is None):
        shown = getattr(domain, "__name__", f"a {type(domain).__name__}")
        raise TypeError(f"`domain` must be a domain such as Circle(24), not {shown}.")


def same_columns(x: Any, y: Any, domain: Domain | None, support: Any) -> Any:
    """The table `y` with its bins in the order of those of `x`, where position is all they have."""
    if isinstance(domain, NodeDomain) or not (hasattr(x, "shape") and hasattr(y, "shape")):
        return y
    if isinstance(support, str):
        return y
    if x.shape[1:] != y.shape[1:]:
        raise ValueError(
            f"`x` has {' x '.join(map(str, x.shape[1:]))} columns and `y` has "
            f"{' x '.join(map(str, y.shape[1:]))}. Give both the same bins, or make a collection "
            "of each with its own `support`."
        )
    if not all(isinstance(t, Table) or hasattr(t, "columns") or is_xarray(t) for t in (x, y)):
        return y
    second = as_table(y)
    ordered = in_order_of_columns(as_table(x), second, ("`x`", "`y`"))
    return y if ordered is second else ordered


def _has_own_supports(table: Any, support: Any, domain: Domain | None) -> bool:
    """Whether `support` holds a set of positions for each unit."""
    if not isinstance(support, list | tuple | np.ndarray) or len(support) == 0:
        return False
    is_matrix = isinstance(table, np.ndarray | pd.DataFrame) and table.ndim == 2
    if (hasattr(table, "ndim") or is_anndata(table)) and not is_matrix:
        return False
    depth = np.ndim(support[0])
    if len(support) != len(table) or depth == 0:
        return False
    first = table.iloc[0] if isinstance(table, pd.DataFrame) else table[0]
    one_column = domain is None or 1 in domain.widths
    return np.shape(first) == (len(support[0]),) and (depth == 2 or one_column)


def _with_own_supports(
    table: Any, domain: Domain | None, support: Any, *, kind: str, nan_policy: str, too_few: str
) -> Collection:
    labelled = isinstance(table, pd.DataFrame)
    roster = Roster.of(as_labels(table.index) if labelled else positions(len(table)))
    rows = [np.asarray(row, dtype=float) for row in (table.to_numpy() if labelled else table)]
    lengths = np.array([len(row) for row in rows])
    if (uneven := lengths != [len(own) for own in support]).any():
        raise ValueError(
            f"`table` and `support` differ in length for {named('unit', roster.labels[uneven])}."
        )
    everywhere = np.concatenate([own for own in support if len(own)])
    domain = interval_around(everywhere) if domain is None else domain
    points = locate(pd.DataFrame(everywhere, roster.labels.repeat(lengths)), domain)
    warn_of_scale(points, domain)
    starts, masses = np.r_[0, lengths.cumsum()], np.concatenate(rows)
    found = checks.survey_entries(starts, masses)
    kind = checks.read_kind(kind, found, roster.labels)
    x = Events(
        domain=domain,
        roster=roster,
        kind=kind,
        totals=found.totals,
        rows=roster.kept,
        starts=starts,
        sites=np.arange(len(points)),
        points=points,
        masses=masses,
    )
    return checks.refuse_or_drop_invalid(
        x, found, columns=None, nan_policy=nan_policy, too_few=too_few
    )

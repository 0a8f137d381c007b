"""How long each bin of each unit was observed: reading it, and checking it against the masses."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array
from ..._base.arguments import check_size
from ..._base.columns import as_series
from ..._base.labels import is_positional
from ..._base.messages import named
from ..._base.reading import without_sas_zeros
from ..base import Histograms, Observed
from ..deferred import is_dask
from ..labels.roster import Roster
from ..readers.frames import Table, as_table, in_order_of_columns, order_like
from ..types import Exposure
from .completion import rates_filled_in


def read_exposure(exposure: Exposure, table: Table) -> tuple[Table, Array]:
    """The table with 0 where nothing was observed, and the exposure in the same order."""
    check_size((6, *table.masses.shape), "A table with `exposure`", "Use fewer bins.")
    masses, lengths = map(without_sas_zeros, (_dense(table.masses), _like(exposure, table)))

    def refuse(is_bad: Array, fault: str, way_out: str) -> None:
        if is_bad.any():
            units, columns = table.units[is_bad.any(axis=1)], table.columns[is_bad.any(axis=0)]
            raise ValueError(
                f"`exposure` {fault} in {named('unit', units)}, at {named('column', columns)}. "
                f"{way_out}"
            )

    lengths = np.where(np.isnan(lengths) & np.isnan(masses), 0, lengths)
    refuse(np.isnan(lengths), "is missing", "Give 0 for a bin that was not observed.")
    refuse((lengths < 0) | np.isinf(lengths), "is negative or infinite", "Correct it.")
    refuse(
        (lengths == 0) & (masses != 0) & ~np.isnan(masses),
        "is 0 although there is mass",
        "Correct it; or to leave those bins out, make them 0 in `table` too.",
    )
    return replace(table, masses=np.where(lengths > 0, masses, 0)), lengths


def with_exposure(x: Histograms, lengths: Array) -> Histograms:
    """Where exposure varies within units, the masses become rates, with the unseen ones filled in.

    That serves distances and pictures of single units. A test goes back to what was observed.
    """
    assert isinstance(x.masses, np.ndarray)
    observed = Observed(masses=x.masses, exposure=lengths, kind=x.kind)
    if observed[x.rows].is_even:
        return replace(x, observed=observed)
    filled, rates = rates_filled_in(observed[x.rows]), np.zeros(lengths.shape)
    rates[x.rows], totals = filled, filled.sum(axis=1)
    return replace(x, masses=rates, totals=totals, kind="weights", observed=observed)


def _dense(masses: Array | sparse.csr_array) -> Array:
    return masses if isinstance(masses, np.ndarray) else masses.toarray()


def _like(exposure: Exposure, table: Table) -> Array:
    """Units x bins, matched to the table by label where both have labels."""
    if is_dask(exposure):
        raise TypeError("`exposure` must be in memory. Compute it first.")
    roster = Roster.of(table.units, has_index=table.has_index)
    exposure = _without_durations(exposure)
    n_axes = len(getattr(exposure, "shape", None) or np.shape(cast(Array, exposure)))
    if n_axes < 2:
        lengths = _of_vector(exposure, table, roster) if n_axes else np.asarray(exposure)
        return np.broadcast_to(_numbers(lengths), table.masses.shape)
    given = as_table(exposure, "exposure")
    lengths = _in_order_of_bins(given, table)
    if is_positional(given.units) and not given.has_index:
        return lengths[roster.rows_in_order(len(lengths), "exposure")]
    return lengths[roster.rows_of(given.units, "exposure")]


def _in_order_of_bins(given: Table, table: Table) -> Array:
    """On a grid, an exposure for the first axis alone holds along the others."""
    names = "`table`", "`exposure`"
    if given.masses.shape[1] == table.masses.shape[1] and (
        given.bin_shape == table.bin_shape or 1 in (len(given.bin_shape), len(table.bin_shape))
    ):
        return _numbers(_dense(in_order_of_columns(table, given, names).masses))
    shape = given.bin_shape + (1,) * (len(table.bin_shape) - len(given.bin_shape))
    if len(shape) != len(table.bin_shape) or any(
        own not in (1, wanted) for own, wanted in zip(shape, table.bin_shape, strict=True)
    ):
        raise ValueError(
            f"`exposure` is {' x '.join(map(str, given.shape))}, and `table` is "
            f"{' x '.join(map(str, table.shape))}. Give a length of time for each unit and bin."
        )
    lengths = _numbers(_dense(given.masses)).reshape(-1, *shape)
    axes = zip(table.axis_labels, given.axis_labels or [given.columns], strict=False)
    for axis, (wanted, own) in enumerate(axes, start=1):
        if len(own) > 1:
            lengths = lengths.take(order_like(wanted, own, names), axis=axis)
    return np.broadcast_to(lengths, (len(lengths), *table.bin_shape)).reshape(len(lengths), -1)


def _of_vector(exposure: Exposure, table: Table, roster: Roster) -> Array:
    """One value for each unit, or for each bin."""
    values, (n_units, n_bins) = as_series(exposure, "exposure"), table.masses.shape
    if len(values) == n_units == n_bins:
        raise ValueError(
            "`exposure` is a vector that fits both the units and the bins. Give it as a table, "
            "with a row for each unit."
        )
    if len(values) == n_bins:
        return values.to_numpy()[order_like(table.columns, values.index, ("`table`", "`exposure`"))]
    return roster.align(exposure, "exposure").to_numpy()[:, None]


def _without_durations(exposure: Exposure) -> Exposure:
    """Only ratios matter, so any unit will do."""
    is_frame = isinstance(exposure, pd.DataFrame)
    types = exposure.dtypes if is_frame else [getattr(exposure, "dtype", None)]  # type: ignore[union-attr]
    if len(types) and all(getattr(dtype, "kind", "") == "m" for dtype in types):
        return exposure / np.timedelta64(1, "s")  # type: ignore[operator]
    return exposure


def _numbers(lengths: Array) -> Array:
    if lengths.dtype.kind not in "biuf":
        raise TypeError("`exposure` must hold numbers or durations.")
    return lengths.astype(float)

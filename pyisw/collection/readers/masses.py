"""Checks on masses, and whether they are counts or weights."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array, language
from ..._base.arguments import choice
from ..._base.messages import named, warn
from ..._base.reading import empty_rows_advice
from ..._base.types import PerUnit
from ..._base.work import run, spans
from ..base import Collection, Histograms
from ..labels.roster import Roster
from ..types import MassMatrix

Same = TypeVar("Same", bound=Collection)

SMALLEST_TOTAL = 1e-290
"""A unit with less mass than this is empty: its shares would lose their digits."""
SAMPLED_MASSES = 2**18
"""Masses that are enough for `warn_of_thousands` to judge by."""

_PIECE_CELLS = 2**19
"""Masses that are surveyed at a time, so that the several passes stay in the cache."""
_MOST_BYTES_IN_32_BITS = 2**24
"""Bytes add several times faster as 32-bit integers, and fewer than this cannot overflow them."""
_LARGEST_COUNT = 2**53
"""Past this every float is a whole number, and none is a count."""
_UNITS_SEARCHED = 5
"""Faulty units whose columns are named in an error."""
_COUNT_SLACK = 0.3
"""How far a rounded proportion times its total may lie from a count. At 0.5 any would do."""
_MOST_FRACTIONS = 0.9
"""Counts misread at a thousands mark keep some whole numbers: those below 1,000."""
_SAME_MASS = 1e-9
"""Masses this close, relatively, differ by rounding alone."""
_SHARES_SLACK = 0.02
"""How far, relatively, rounded proportions may add up from 1 or 100."""

# How `implied_totals` finds the n of which proportions are multiples of 1 / n.
_PIECE_UNITS = 256
_SAMPLED_BINS = 512
"""So many of a unit's bins show its granularity."""
_SAME_SHARE = 1e-6
"""Shares closer than this are one count, rounded differently."""
_EVENTS_IN_SMALLEST_GAP = (3, 2, 1)
"""What the smallest gap between shares may stand for. The last that fits gives the least n."""
_IMPLIED_COUNT_SLACK = 0.02
"""Tight, so that shares with no granularity seldom fit by chance."""


class Survey(NamedTuple):
    """What one pass over the masses shows of each unit."""

    totals: Array
    lowest: Array
    """NaN if a value is missing. Among integers, 0 may stand for any that is not negative."""
    is_integer: Array
    """Whether all its masses are whole numbers."""


def check_policies(kind: str, nan_policy: str, too_few: str) -> None:
    """Check the options that tables and events share."""
    choice(kind, "kind", ("auto", "counts", "weights"))
    choice(nan_policy, "nan_policy", ("raise", "omit"))
    if too_few != "keep":  # for `screen` and Dask, which judge the units later
        choice(too_few, "too_few", ("raise", "drop"))


def survey(masses: MassMatrix) -> Survey:
    """Look at every mass once, a block at a time."""
    if not isinstance(masses, np.ndarray):
        return survey_entries(masses.indptr, masses.data)

    batches = spans(len(masses), _PIECE_CELLS // masses.shape[1])
    if len(batches) == 1:
        return _survey_block(masses)
    pieces = run(lambda units: _survey_block(masses[units]), batches, "Checking")
    return Survey._make(map(np.concatenate, zip(*pieces, strict=True)))


def _survey_block(block: Array) -> Survey:
    if block.dtype.kind == "f":
        with np.errstate(invalid="ignore", over="ignore"):
            totals = block.sum(axis=1, dtype=float)
        is_integer = (block == np.rint(block)).all(axis=1)
        return Survey(totals=totals, lowest=block.min(axis=1), is_integer=is_integer)
    has_negatives = block.dtype.kind == "i" and block.min() < 0
    is_narrow = block.itemsize == 1 and block.shape[1] < _MOST_BYTES_IN_32_BITS
    totals = block.sum(axis=1, dtype=np.uint32 if is_narrow and not has_negatives else float)
    return Survey(
        totals=totals.astype(float),
        lowest=block.min(axis=1) if has_negatives else np.zeros(len(block)),
        is_integer=np.full(len(block), True),
    )


def survey_entries(starts: Array, masses: Array | None) -> Survey:
    """`survey` for masses stored unit after unit. Without any, each entry is one event."""
    filled = np.flatnonzero(np.diff(starts))
    n_units = len(starts) - 1
    totals, lowest, is_integer = np.zeros(n_units), np.zeros(n_units), np.ones(n_units, dtype=bool)
    if masses is None:
        totals[:] = np.diff(starts)
    elif len(filled):
        with np.errstate(invalid="ignore", over="ignore"):
            totals[filled] = np.add.reduceat(masses, starts[filled], dtype=float)
        lowest[filled] = np.minimum.reduceat(masses, starts[filled])
        if masses.dtype.kind == "f":
            is_integer[filled] = np.logical_and.reduceat(masses == np.rint(masses), starts[filled])
    return Survey(totals=totals, lowest=lowest, is_integer=is_integer)


def read_kind(kind: str, found: Survey, units: pd.Index) -> str:
    """Whole numbers are counts, unless the user says otherwise."""
    fractional = ~found.is_integer & ~np.isnan(found.lowest)
    if kind == "counts" and fractional.any():
        raise ValueError(
            f'`kind` is "counts", but {named("unit", units[fractional])} has values that are not '
            'whole numbers. Use kind="weights", or give proportions their `totals`.'
        )
    if kind != "auto":
        return kind
    if fractional.any() or (found.totals > _LARGEST_COUNT).any():
        return "weights"
    return "counts"


def refuse_or_drop_invalid(
    x: Same, found: Survey, *, columns: pd.Index | None, nan_policy: str, too_few: str
) -> Same:
    """Refuse or drop the units that are no distributions."""

    def where(bad: Array, test: Callable[[Array], Array]) -> str:
        place = named("unit", x.units[bad])
        if columns is None or not isinstance(x, Histograms):
            return place
        is_bad = test(x[np.flatnonzero(bad)[:_UNITS_SEARCHED]].block(slice(None))).any(axis=0)
        return f"{place}, at {named('column', columns[is_bad])}" if is_bad.any() else place

    missing = np.isnan(found.lowest)
    if missing.any() and nan_policy == "raise":
        way_out = (
            "If those bins were not observed, give `exposure`, with 0 there. Only a bin that was "
            'observed and empty is a 0 in `table`. Or drop such units with nan_policy="omit".'
        )
        if isinstance(x, Histograms) and np.isnan(x[missing.argmax()].block(slice(None))).all():
            way_out = f"{empty_rows_advice()} {way_out}"
        raise ValueError(f"`table` has missing values in {where(missing, np.isnan)}. {way_out}")
    if (infinite := ~np.isfinite(found.totals) & ~missing).any():
        raise ValueError(f"There are infinite masses in {where(infinite, np.isinf)}. Correct them.")
    if (negative := found.lowest < 0).any():
        raise ValueError(
            f"There are negative masses in {where(negative, lambda block: block < 0)}. A unit is "
            "a distribution: if they are codes for missing values, mark them as missing; and if "
            "they are logarithms or residuals, give the counts."
        )
    if missing.any():
        x = x.drop(missing, "missing values")
    if too_few == "keep":
        return x
    if (empty := x.totals < SMALLEST_TOTAL).any():
        if too_few == "raise":
            raise ValueError(too_few_message(x.units[empty], 1))
        x = x.drop(empty, "no mass")
    x.roster.check_any_left()
    return x


def too_few_message(units: pd.Index, needed: int) -> str:
    """Why these units cannot be embedded, and the ways out."""
    drop = 'Drop such units with too_few="drop"'
    if needed == 1:
        return f"There is no mass in the empty {named('unit', units)}. {drop}."
    return (
        f"There are fewer than {needed} events, one for each of `n_quantiles`, in "
        f"{named('unit', units)}. {drop}, or lower `n_quantiles`; if the numbers are not counts "
        'of events, say kind="weights".'
    )


def counts_from_shares(masses: MassMatrix, totals: float | PerUnit, roster: Roster) -> MassMatrix:
    """Rows of proportions, multiplied back to the counts that they came from."""
    if np.ndim(cast(Array, totals)) == 0:
        totals = np.full(len(roster), totals)
    totals = roster.align(totals, "totals").to_numpy(dtype=float, na_value=np.nan)
    sums = survey(masses).totals
    with np.errstate(invalid="ignore", divide="ignore"):
        factors = np.where(sums > 0, totals / sums, 1.0)
    if sparse.issparse(masses):
        exact = sparse.csr_array(sparse.diags_array(factors) @ masses)
        counts = exact.rint()
    else:
        exact = masses * factors[:, None]
        counts = np.rint(exact)
    largest_error = -survey(-abs(exact - counts)).lowest
    wrong = (sums > 0) & ~((survey(counts).totals == totals) & (largest_error < _COUNT_SLACK))
    if wrong.any():
        raise ValueError(
            f"`totals` times the proportions gives no whole counts in "
            f"{named('unit', roster.labels[wrong])}. Check the totals and their order, and that "
            "the proportions were not rounded coarsely."
        )
    return counts


def warn_of_thousands(values: Array) -> None:
    """Notice counts such as "1.234" that were read as fractions."""
    values = values[np.isfinite(values) & (values > 0)].astype(float)
    fractional = values != np.rint(values)
    if not 0 < fractional.sum() <= _MOST_FRACTIONS * len(values):
        return
    thousandths = 1000 * values[fractional]
    in_thousandths = np.allclose(thousandths, np.rint(thousandths), rtol=_SAME_MASS, atol=0)
    needs_three_places = (np.rint(thousandths) % 100).any()
    if in_thousandths and needs_three_places and thousandths.min() > 1000 and values.max() < 1000:
        warn(
            f"The masses mix whole numbers with values such as {values[fractional][0]:.3f}, and "
            "are read as weights. If the mark there separates thousands, read the file with "
            f"{language.THOUSANDS_POINT}."
        )


def are_shares(totals: Array) -> bool:
    """Whether every unit adds up to 1, or to 100, but for rounding."""
    return any(bool((np.abs(totals - full) < _SHARES_SLACK * full).all()) for full in (1, 100))


def implied_totals(x: Collection) -> Array:
    """For proportions that are visibly multiples of 1 / n, that n. Otherwise infinity."""
    implied = np.full(len(x), np.inf)
    if not are_shares(x.totals):
        return implied
    for units in spans(len(x), _PIECE_UNITS):
        if isinstance(x, Histograms) and isinstance(x.masses, np.ndarray):
            sampled = x.masses[x.rows[units], :: 1 + len(x.support) // _SAMPLED_BINS]
        else:
            _, sampled = x.as_events().padded(np.arange(units.start, units.stop), _SAMPLED_BINS)
        shares = np.sort(sampled / x.totals[units, None], axis=1)
        gaps = np.diff(shares, axis=1, prepend=0)
        smallest = np.where(gaps > _SAME_SHARE, gaps, 1).min(axis=1)
        for n_in_gap in _EVENTS_IN_SMALLEST_GAP:
            n = np.rint(n_in_gap / smallest)
            counts = shares * n[:, None]
            fits = (np.abs(counts - np.rint(counts)).max(axis=1) < _IMPLIED_COUNT_SLACK) & (n > 1)
            implied[units][fits] = n[fits]
    return implied

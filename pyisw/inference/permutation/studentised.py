"""Studentised differences of many columns, under many arrangements of the units at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base import Array
from ..._base.work import run, spans
from ..sample import CACHED_NUMBERS
from ..tolerances import ROUNDING
from ..variance.sandwich import residual_share
from .scheme import PermutationScheme

_FLOAT = np.float32
"""Only the order of the statistics matters, and single precision halves the work."""

_LEAST_VARIANCE = 1e-12
"""Of a standardised column. It keeps 0 / 0 away in single precision."""

_CACHED_UNITS = 2048
"""The residuals of so many units stay in the cache through their three products."""

_KEPT_NUMBERS = 2**27
"""Up to this size, standardised columns are kept. Beyond it they are worked out at each use."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrangements:
    """What the statistics need of some contrasts. Arrays are contrasts x draws x units."""

    contrasts: Array
    weights: Array
    for_null_variance: Array
    """Weights on the squared null residuals that estimate a contrast's variance."""
    for_own_variance: Array
    """The same once the contrast's own fit is taken out too (HC2)."""
    cross_terms: Array
    fit_terms: Array
    """What taking that fit out adds, when the square is multiplied out. All columns share these."""

    @classmethod
    def of(cls, contrasts: Array, scheme: PermutationScheme) -> Arrangements:
        leverage, rows = scheme.null_leverage, contrasts.reshape(-1, contrasts.shape[-1])
        # Apart, since the system hands out one very large array afresh each time, page by page.
        single, null, own, cross = (np.empty(rows.shape, dtype=_FLOAT) for _ in range(4))
        fit, inflation = np.empty((len(rows), 1), dtype=_FLOAT), 1 / residual_share(leverage)
        for part in spans(len(rows), CACHED_NUMBERS // 4 // len(leverage)):
            squares = np.square(rows[part], dtype=float)
            single[part], null[part] = rows[part], squares * inflation
            own[part] = squares / residual_share(leverage + squares)
            cross[part] = 2 * own[part] * single[part]
            fit[part] = (own[part] * single[part] ** 2).sum(axis=-1, keepdims=True)
        return cls(
            contrasts=single.reshape(contrasts.shape),
            weights=scheme.weights.astype(_FLOAT),
            for_null_variance=null.reshape(contrasts.shape),
            for_own_variance=own.reshape(contrasts.shape),
            cross_terms=cross.reshape(contrasts.shape),
            fit_terms=fit.reshape(*contrasts.shape[:2], 1),
        )

    @classmethod
    def of_each(cls, contrasts: Array, scheme: PermutationScheme) -> Arrangements:
        """With the contrasts kept apart: each is a draw of its own."""
        apart = contrasts.reshape(1, -1, contrasts.shape[-1])
        return replace(cls.of(apart, scheme), weights=np.ones(1, dtype=_FLOAT))

    def __len__(self) -> int:
        return int(self.contrasts.shape[1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """Some columns' null residuals, each divided by its standard deviation."""

    which: slice
    residuals: Array
    """Columns x units."""
    spreads: Array
    """The standard deviations; 0 for a column that does not vary."""

    @classmethod
    def of(cls, which: slice, values: Array, scheme: PermutationScheme) -> Block:
        residuals, spreads = np.empty(values.shape, dtype=_FLOAT), np.empty(len(values))
        for part in spans(len(values), CACHED_NUMBERS // values.shape[1]):
            own = scheme.null_residuals(values[part])
            spread = np.sqrt(np.einsum("ij,ij->i", own, own) / own.shape[1])
            spread[np.ptp(own, axis=1) <= ROUNDING] = 0
            own /= np.where(spread > 0, spread, np.inf)[:, None]
            residuals[part], spreads[part] = own, spread
        return cls(which=which, residuals=residuals, spreads=spreads)


class Columns:
    """Coordinates that are judged together, such as the windows of one scale."""

    def __init__(
        self, read: Callable[[slice], Array], blocks: Sequence[slice], scheme: PermutationScheme
    ) -> None:
        """`read` gives columns x units for each of `blocks`."""
        self._read, self._exchanges, self.blocks = read, scheme, blocks
        self._kept: dict[int, Block] = {}
        self._keeps = blocks[-1].stop * scheme.n_units <= _KEPT_NUMBERS
        surveys = self.map(
            lambda block: (
                block.spreads,
                np.einsum("ij,ij->j", block.residuals, block.residuals, dtype=float),
            )
        )
        self.spreads = np.concatenate([spreads for spreads, _ in surveys])
        n_varying = max(int(np.count_nonzero(self.spreads)), 1)
        self.unit_variances = np.sum([squares for _, squares in surveys], axis=0) / n_varying
        """Each unit's mean square over the columns."""

    def map(self, work: Callable[[Block], tuple[Array, ...]]) -> list[tuple[Array, ...]]:
        """Do the work on every block."""

        def on_block(which: slice) -> tuple[Array, ...]:
            block = self._kept.get(which.start)
            if block is None:
                block = Block.of(which, self._read(which), self._exchanges)
            if self._keeps:
                self._kept[which.start] = block
            return work(block)

        return run(on_block, self.blocks, task=None)

    def least_variances(self, arrangements: Arrangements) -> Array:
        """Contrasts x draws: a column's variance if it had the spread that all of them show."""
        variances = arrangements.for_null_variance @ self.unit_variances.astype(_FLOAT)
        return np.asarray(variances + _FLOAT(_LEAST_VARIANCE))


def _products(residuals: Array, arrangements: Arrangements, c: int) -> list[Array]:
    """Draws x columns: a contrast's difference, cross term and sum of squares."""
    totals: list[Array] = []
    for units in spans(residuals.shape[1], _CACHED_UNITS):
        part = residuals[:, units].T
        products = [
            arrangements.contrasts[c, :, units] @ part,
            arrangements.cross_terms[c, :, units] @ part,
            arrangements.for_own_variance[c, :, units] @ part**2,
        ]
        totals = [total + more for total, more in zip(totals, products, strict=False)] or products
    return totals


def squared_differences(
    block: Block, arrangements: Arrangements, least_variances: Array
) -> tuple[Array, Array]:
    """Draws x columns: the squared differences, and the same over their variances.

    The variance is the contrast's own, as in Welch's test, so that groups may differ in spread. But
    a small group often has no events at all in a window, and its own variance is then far too low.
    So it is never taken below `least_variances`. Both results are summed over the contrasts.
    """
    plain = np.zeros((len(arrangements), len(block.residuals)), dtype=_FLOAT)
    studentised = np.zeros_like(plain)
    for c, weight in enumerate(arrangements.weights):
        # The weighted sum of (residuals - contrast * difference)^2, as matrix products.
        difference, cross, own = _products(block.residuals, arrangements, c)
        variance = difference * arrangements.fit_terms[c]
        variance -= cross
        variance *= difference
        variance += own
        np.maximum(variance, least_variances[c, :, None], out=variance)
        difference *= difference
        difference *= weight
        plain += difference
        difference /= variance
        studentised += difference
    return plain, studentised


def plain_squares(block: Block, arrangements: Arrangements) -> Array:
    """The first result of `squared_differences`, at a third of the cost."""
    squares = np.square(arrangements.contrasts @ block.residuals.T)
    return np.tensordot(arrangements.weights, squares, axes=1)

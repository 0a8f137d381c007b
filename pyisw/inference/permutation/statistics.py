"""A sum and a harmonic mean over many columns, for many arrangements of the units at once.

Only their order among the arrangements matters. So a harmonic mean may use rough p-values.
"""

from collections.abc import Callable, Mapping

import numpy as np
import scipy

from ..._base import Array
from ..._base.work import run, spans
from ...windows.values import WindowValues
from ..sample import CACHED_NUMBERS
from ..tolerances import TINY
from .scheme import PermutationScheme
from .studentised import Arrangements, Block, Columns, plain_squares, squared_differences

_BLOCKS_AT_A_TIME = 16
"""Whose inner products are held at once."""

_LEAST_UNITS = 2048
"""So many units are worked on at a time, in the cache."""

MeanInverse = Callable[[Block, Array], Array]
"""From draws x columns of squared t values to the weighted sum of their 1 / p."""


class Statistics:
    """Studentised sums and harmonic means over some columns, each under its name."""

    def __init__(
        self, columns: Columns, sums: Mapping[str, Array], means: Mapping[str, MeanInverse]
    ) -> None:
        """Each of the `sums` gives its weights on the standardised columns."""
        self._columns, self._means, self._names = columns, means, [*sums, *means]
        weights = [own / (own.sum() or 1) for own in sums.values()]
        self._in_sums = np.array(weights, np.float32).reshape(len(sums), len(columns.spreads))

        def unit_squares(block: Block) -> tuple[Array]:
            weights, (n_columns, n_units) = self._in_sums[:, block.which], block.residuals.shape
            parts = spans(n_units, max(CACHED_NUMBERS // n_columns, _LEAST_UNITS))
            return (np.hstack([weights @ block.residuals[:, units] ** 2 for units in parts]),)

        (self._unit_squares,) = np.sum(columns.map(unit_squares), axis=0, dtype=float)

    def __call__(self, arrangements: Arrangements) -> dict[str, Array]:
        """For each draw, a sum over its expectation; and the log of a mean of 1 / p."""
        least = self._columns.least_variances(arrangements)

        def on_block(block: Block) -> tuple[Array, ...]:
            if not self._means:
                return tuple(self._in_sums[:, block.which] @ plain_squares(block, arrangements).T)
            plain, studentised = squared_differences(block, arrangements, least)
            means = (mean_inverse(block, studentised) for mean_inverse in self._means.values())
            return *(self._in_sums[:, block.which] @ plain.T), *means

        totals = np.sum(self._columns.map(on_block), axis=0, dtype=float)
        sums, means = np.split(totals, [len(self._in_sums)])
        expected = np.zeros(sums.shape)
        for units in spans(self._unit_squares.shape[1], _LEAST_UNITS):
            variances = arrangements.for_null_variance[..., units]
            by_unit = np.tensordot(arrangements.weights, variances, axes=1)
            expected += self._unit_squares[:, units] @ by_unit.T
        return dict(zip(self._names, [*(sums / (expected + TINY)), *np.log1p(means)], strict=True))


class Sums:
    """Sums alone, from the inner products of the units. More draws then cost next to nothing."""

    def __init__(
        self, windows: WindowValues, powers: Mapping[str, float], scheme: PermutationScheme
    ) -> None:
        """In each sum, a standardised window is weighted by that power of its spread."""

        def on_block(which: slice) -> Array:
            block = Block.of(which, windows.read(which), scheme)
            factors = (block.spreads[:, None] ** (power / 2) for power in powers.values())
            scaled = (block.residuals * own.astype(np.float32) for own in factors)
            return np.array([own.T @ own for own in scaled])

        self._names, self._products = list(powers), np.zeros((len(powers), *[scheme.n_units] * 2))
        blocks = windows.blocks(scheme.n_units)
        for some in spans(len(blocks), _BLOCKS_AT_A_TIME):
            self._products += sum(run(on_block, blocks[some], task=None))

    def __call__(self, arrangements: Arrangements) -> dict[str, Array]:
        """For each draw, the sum over its expectation."""
        contrasts, found = arrangements.contrasts.astype(float), {}
        for name, products in zip(self._names, self._products, strict=True):
            totals = np.einsum("cdi,cdi->cd", contrasts @ products, contrasts)
            expected = arrangements.for_null_variance @ np.diag(products)
            found[name] = arrangements.weights @ totals / (arrangements.weights @ expected + TINY)
        return found


def rough_chi_square_tail(x: Array, dof: Array) -> Array:
    """By the cube root of Wilson and Hilferty (1931), and never 0."""
    variance = 2 / (9 * dof)
    return np.asarray(
        scipy.special.ndtr((1 - variance - np.cbrt(x / dof)) / np.sqrt(variance)) + TINY
    )


def as_chi_square(squares: Array, dof: int) -> Array:
    """Squared t values as likelihood-ratio statistics, whose tails are light. Works in place."""
    squares /= dof
    np.log1p(squares, out=squares)
    squares *= dof
    return squares

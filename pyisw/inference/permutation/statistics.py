"""A sum and a harmonic mean over many columns, for many arrangements of the units at once.

Only their order among the arrangements matters. So a harmonic mean may use rough p-values.
"""

from collections.abc import Callable, Mapping

import numpy as np
import scipy

from ..._base import Array
from ..tolerances import TINY
from .studentised import Arrangements, Block, Columns, squared_differences

MeanInverse = Callable[[Block, Array], Array]
"""From draws x columns of squared t values to the weighted sum of their 1 / p."""


class Statistics:
    """Studentised sums and harmonic means over some columns, each under its name."""

    def __init__(
        self, columns: Columns, sums: Mapping[str, Array], means: Mapping[str, MeanInverse]
    ) -> None:
        """Each of the `sums` gives its weights on the standardised columns."""
        self._columns, self._means, self._names = columns, means, [*sums, *means]
        self._in_sums = np.array([own / (own.sum() or 1) for own in sums.values()], np.float32)
        parts = columns.map(lambda block: (self._in_sums[:, block.which] @ block.residuals**2,))
        (self._unit_squares,) = np.sum(parts, axis=0, dtype=float)

    def __call__(self, arrangements: Arrangements) -> dict[str, Array]:
        """For each draw, a sum over its expectation; and the log of a mean of 1 / p."""
        least = self._columns.least_variances(arrangements)

        def on_block(block: Block) -> tuple[Array, ...]:
            plain, studentised = squared_differences(block, arrangements, least)
            means = (mean_inverse(block, studentised) for mean_inverse in self._means.values())
            return *(self._in_sums[:, block.which] @ plain.T), *means

        totals = np.sum(self._columns.map(on_block), axis=0, dtype=float)
        sums, means = np.split(totals, [len(self._in_sums)])
        by_unit = np.tensordot(arrangements.weights, arrangements.for_null_variance, axes=1)
        expected = self._unit_squares @ by_unit.T
        return dict(zip(self._names, [*(sums / (expected + TINY)), *np.log1p(means)], strict=True))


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

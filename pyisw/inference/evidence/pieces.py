"""The statistic of each piece of evidence, for many arrangements of the units at once.

Only their order among the arrangements matters. So a harmonic mean may use rough p-values.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft, sparse
from scipy.special import ndtr

from ..._base import Array
from ...inference.evidence.base import Scale, window_importance
from ..combining import slice_weights
from ..permutation.scheme import Exchanges
from ..permutation.studentised import Arrangements, Block, Columns, squared_differences
from ..sample import Sample
from ..tolerances import TINY

EIGENSPACE_PART = 0.3
"""The part of a feature's weight that goes to its sum over the eigenspace."""

_LARGEST_EXPONENT = 80
"""exp(80) is near the top of single precision, and far beyond any permutation."""

MeanInverse = Callable[[Block, Array], Array]
"""From draws x columns of squared t values to the weighted sum of their 1 / p."""


class Statistics:
    """A studentised sum and a harmonic mean over some columns."""

    def __init__(self, columns: Columns, in_sum: Array, mean_inverse: MeanInverse) -> None:
        """`in_sum` weights the standardised columns."""
        self._columns, self._mean_inverse = columns, mean_inverse
        self._in_sum = (in_sum / (in_sum.sum() or 1)).astype(np.float32)
        parts = columns.map(lambda block: (self._in_sum[block.which] @ block.residuals**2,))
        (self._unit_squares,) = np.sum(parts, axis=0, dtype=float)

    def under(self, arrangements: Arrangements) -> tuple[Array, Array]:
        """For each draw, the sum over its expectation; and the log of the mean of 1 / p."""
        least = self._columns.least_variances(arrangements)

        def on_block(block: Block) -> tuple[Array, ...]:
            plain, studentised = squared_differences(block, arrangements, least)
            return plain @ self._in_sum[block.which], self._mean_inverse(block, studentised)

        total, mean = np.sum(self._columns.map(on_block), axis=0, dtype=float)
        expected = arrangements.weights @ np.einsum(
            "cdi,i->cd", arrangements.for_null_variance, self._unit_squares
        )
        return total / (expected + TINY), np.log1p(mean)


def of_slices(sample: Sample, exchanges: Exchanges) -> Statistics:
    """T, and the harmonic mean over the slices' features.

    A slice's numbers mostly move together, so they are turned into features: their cosine
    transform, which gives the location, the spread, and then finer points of shape.
    """
    _, n_features, n_units = sample.values.shape
    features = fft.dct(sample.values, axis=1, norm="ortho").reshape(-1, n_units)
    columns = Columns(features.__getitem__, [slice(0, len(features))], exchanges)
    members, weights = _tests_of_features(sample.eigenvalues, n_features, columns.spreads > 0)
    dimensions = members.sum(axis=1) * exchanges.weights.sum()

    def mean_inverse(_: Block, squares: Array) -> Array:
        chi_squares = members @ as_chi_square(squares, exchanges.residual_dof).T
        return np.asarray(weights @ (1 / rough_chi_square_tail(chi_squares, dimensions[:, None])))

    scales = np.repeat(sample.scales / sample.largest_scale, n_features)
    return Statistics(columns, (scales * columns.spreads) ** 2, mean_inverse)


def _tests_of_features(
    eigenvalues: Array, n_features: int, varies: Array
) -> tuple[sparse.csr_array, Array]:
    """Tests x the features that each sums, and the tests' weights.

    A feature is tested alone, and also summed over the slices of its eigenspace, since a difference
    may lie in any direction of that.
    """
    columns = np.flatnonzero(varies)
    slices, feature = np.divmod(columns, n_features)
    eigenspace = np.unique(eigenvalues, return_inverse=True)[1][slices]
    in_space = np.unique(eigenspace * n_features + feature, return_inverse=True)[1]
    is_alone = np.bincount(in_space)[in_space] == 1
    alone = np.where(is_alone, in_space, len(columns) + np.arange(len(columns)))
    tests, test = np.unique(np.r_[alone, in_space], return_inverse=True)
    # Flatter than the harmonic test's weights, since T and the wide windows back the first slices.
    weights = np.sqrt(slice_weights(eigenvalues))[slices] / (feature + 1) ** 2
    weights = np.bincount(test, np.r_[(1 - EIGENSPACE_PART) * weights, EIGENSPACE_PART * weights])
    shape = len(tests), len(varies)
    members = sparse.csr_array((np.ones(len(test)), (test, np.tile(columns, 2))), shape)
    return members.sign(), weights / (weights.sum() or 1)


def rough_chi_square_tail(x: Array, dof: Array) -> Array:
    """By the cube root of Wilson and Hilferty (1931), and never 0."""
    variance = 2 / (9 * dof)
    return np.asarray(ndtr((1 - variance - np.cbrt(x / dof)) / np.sqrt(variance)) + TINY)


def of_windows(scale: Scale, exchanges: Exchanges) -> Statistics:
    """The sum over a scale's windows, and their harmonic mean.

    In the sum a squared t is weighted by its window's standard deviation. That lies halfway
    between equal weights, under which nearly empty windows add noise, and the plain sum of squared
    differences, which the fullest windows rule.
    """
    columns = Columns(scale.shares, scale.blocks(exchanges.n_units), exchanges)
    importance = window_importance(columns.spreads).astype(np.float32)
    typical = float(as_chi_square(np.array([exchanges.weights.sum()]), exchanges.residual_dof)[0])

    def mean_inverse(block: Block, squares: Array) -> Array:
        # The likelihood ratio stands in for 1 / p, which would take ten times as long.
        exponents = as_chi_square(squares, exchanges.residual_dof)
        exponents -= typical
        exponents /= 2
        np.minimum(exponents, _LARGEST_EXPONENT, out=exponents)
        return np.asarray(np.exp(exponents, out=exponents) @ importance[block.which])

    return Statistics(columns, columns.spreads, mean_inverse)


def as_chi_square(squares: Array, dof: int) -> Array:
    """Squared t values as likelihood-ratio statistics, whose tails are light. Works in place."""
    squares /= dof
    np.log1p(squares, out=squares)
    squares *= dof
    return squares

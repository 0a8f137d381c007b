"""The harmonic test on many subsets at once, where their groups have the same sizes.

The subsets share one hypothesis, and their slices are laid one below the other as if they were all
slices of a single sample.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Array
from .calibrated import calibrated_tests
from .calibrated.textbook import textbook_tests
from .combining import harmonic_means, slice_weights
from .design.hypothesis import Hypothesis
from .sample import Sample


class Stacked(NamedTuple):
    """For each subset."""

    statistics: Array
    pvalues: Array


def stacked_harmonic(
    sample: Sample, rows: Array, hypothesis: Hypothesis, calibrate: bool
) -> Stacked:
    """`rows` is subsets x units, in the order of the hypothesis's."""
    (n_subsets, n_units), (n_slices, n_numbers, _) = rows.shape, sample.values.shape

    def laid_out(array: Array) -> Array:
        by_subset = np.moveaxis(array.take(rows, axis=-1), -2, 0)
        return by_subset.reshape(n_subsets * n_slices, *array.shape[1:-1], n_units)

    stack = replace(
        sample,
        values=laid_out(sample.values),
        means=laid_out(sample.means),
        variances=laid_out(sample.variances),
        n_events=sample.n_events[rows].repeat(n_slices, axis=0),
        scales=np.tile(sample.scales, n_subsets),
        eigenvalues=np.tile(sample.eigenvalues, n_subsets),
    )
    tests = calibrated_tests if calibrate else textbook_tests
    pvalues = tests(stack, hypothesis).pvalues.reshape(n_subsets, -1)
    weights = slice_weights(sample.eigenvalues).repeat(n_numbers) if calibrate else 1.0
    means, combined = harmonic_means(pvalues, weights)
    is_single = calibrate & (np.sum(~np.isnan(pvalues), axis=1) == 1)
    return Stacked(statistics=means, pvalues=np.where(is_single, means, combined))

"""The harmonic mean of the p-values of the slices' numbers (Wilson 2019)."""

from dataclasses import replace

import numpy as np

from ..._base import Array
from ..calibrated import calibrated_tests
from ..calibrated.textbook import textbook_name, textbook_tests
from ..combining import harmonic_means, slice_weights
from ..design.hypothesis import Hypothesis
from ..problem import Problem
from ..sample import Sample
from .base import Outcome, Stackable


class Harmonic(Stackable):
    statistic_name = "harmonic mean"
    uses_kernel = False

    def test(self, problem: Problem) -> Outcome:
        sample, hypothesis = problem.rows.sample, problem.hypothesis
        (mean,), (pvalue,) = self._join(sample, hypothesis, sample.eigenvalues)
        used = int(sample.varies.sum())
        if self.calibrate:
            how = f"weighted harmonic mean of {used} calibrated tests, without resampling"
        else:
            how = f"harmonic mean of {used} {textbook_name(hypothesis)}, not calibrated"
        return Outcome(statistic=float(mean), pvalue=float(pvalue), how=how)

    def test_together(
        self, sample: Sample, rows: Array, hypothesis: Hypothesis
    ) -> tuple[Array, Array]:
        """The subsets' slices are laid one below the other, as if they were one sample's."""
        (n_subsets, n_units), n_slices = rows.shape, len(sample.values)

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
        return self._join(stack, hypothesis, sample.eigenvalues)

    def _join(
        self, sample: Sample, hypothesis: Hypothesis, eigenvalues: Array
    ) -> tuple[Array, Array]:
        """The mean and its p-value, for each run of slices that has these eigenvalues."""
        n_numbers = sample.values.shape[1]
        tests = calibrated_tests if self.calibrate else textbook_tests
        pvalues = tests(sample, hypothesis).pvalues.reshape(-1, len(eigenvalues) * n_numbers)
        weights = slice_weights(eigenvalues).repeat(n_numbers) if self.calibrate else 1.0
        means, joined = harmonic_means(pvalues, weights)
        is_single = self.calibrate & (np.sum(~np.isnan(pvalues), axis=1) == 1)
        return means, np.where(is_single, means, joined)

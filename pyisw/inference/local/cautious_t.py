"""A t-test of each place that is safe on sparse counts, and the limits that go with it.

Welch's test fails where a small group happens to have no events, since it then shows no variance.
The pooled test fails where a small group varies more. So the larger p-value counts, and the wider
limits. Neither variance may fall below that of counting.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..._base import Array
from ..calibrated.predicted import predict_variance
from ..design.hypothesis import Hypothesis
from ..sample import Sample
from ..tails import two_sided
from ..tolerances import SMALLEST


@dataclass(frozen=True, eq=False, kw_only=True)
class CautiousT:
    """Places x contrasts. `errors` and `dof` have a first axis more, for the tests."""

    estimates: Array
    errors: Array
    dof: Array
    least_pvalue: float

    @classmethod
    def of(cls, values: Array, hypothesis: Hypothesis, least_variances: Array) -> CautiousT:
        """`values` is places x units. A place at which they are all the same is not tested."""
        sample = Sample.of_windows(values, np.full(values.shape[1], np.inf))
        residuals = hypothesis.residuals(sample.values)
        own = hypothesis.sandwich.variance(hypothesis.sandwich.scores(residuals) ** 2)
        pooled = predict_variance(sample, hypothesis, residuals)
        variances = np.maximum([own.variance[:, 0], pooled.variance[:, 0]], least_variances)
        return cls(
            estimates=hypothesis.estimates(values),
            errors=np.where(sample.varies, np.sqrt(variances), np.nan),
            dof=np.array(np.broadcast_arrays(own.dof[:, 0], pooled.dof)),
            least_pvalue=hypothesis.least_pvalue,
        )

    @classmethod
    def joined(cls, blocks: list[CautiousT]) -> CautiousT:
        return replace(
            blocks[0],
            estimates=np.concatenate([block.estimates for block in blocks]),
            errors=np.concatenate([block.errors for block in blocks], axis=1),
            dof=np.concatenate([block.dof for block in blocks], axis=1),
        )

    @property
    def pvalues(self) -> Array:
        """None is less than the chance of the units' most extreme arrangement."""
        return np.asarray(np.maximum(self.normal_pvalues, max(self.least_pvalue, SMALLEST)))

    @property
    def normal_pvalues(self) -> Array:
        """Without that floor. They put in order the places that have reached it."""
        return np.asarray(two_sided(self.estimates / self.errors, self.dof).max(axis=0))

    def limits(self, error: float) -> Array:
        """(Low, high), which miss with this chance. They hold 0 if the p-value is above it."""
        reach = (-scipy.special.stdtrit(self.dof, error / 2) * self.errors).max(axis=0)
        low, high = self.estimates - reach, self.estimates + reach
        if self.least_pvalue > error:
            low, high = np.minimum(low, 0), np.maximum(high, 0)
        return np.array([low, high])

    def times(self, factors: Array) -> CautiousT:
        """In other units. The factors are positive."""
        return replace(self, estimates=self.estimates * factors, errors=self.errors * factors)

    def only_at(self, is_tested: Array) -> CautiousT:
        """The other places keep their estimates alone."""
        return replace(self, errors=np.where(is_tested[:, None], self.errors, np.nan))

    def no_surer_than(self, pvalues: Array) -> CautiousT:
        """With one more test, whose standard errors are those that would give these p-values."""
        errors = implied_errors(self.estimates, pvalues)
        return replace(
            self,
            errors=np.concatenate([self.errors, errors[None]]),
            dof=np.concatenate([self.dof, np.full((1, *errors.shape), np.inf)]),
        )


def implied_errors(estimates: Array, pvalues: Array) -> Array:
    """The standard errors at which normal estimates would have these two-sided p-values."""
    z = np.abs(scipy.special.ndtri(np.maximum(pvalues, SMALLEST) / 2))
    return np.divide(np.abs(estimates) + SMALLEST, z, out=np.full(z.shape, np.inf), where=z > 0)

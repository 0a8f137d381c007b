"""T, the unbiased squared distance between centroids, and its limiting distribution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..._base.arguments import allocate
from ..._base.work import progress, run_in_thread, spans
from ..design.hypothesis import Hypothesis
from ..sample import Sample
from ..tails import upper_tail
from ..tolerances import NO_VARIANCE
from .coordinates import calibrated_tests

_LARGEST_EIGENPROBLEM = 6_000
"""A dense problem of this size takes about a minute."""

_QUICK_EIGENPROBLEM = 500
"""Up to this size it ends before anyone could want to interrupt it."""

_ZERO_EIGENVALUE = 1e-12
"""Relative to the largest, an eigenvalue that is only rounding."""

_NOISY_DOF = 3
"""With so few degrees of freedom, the unbiased trace of V^2 is all noise and is not used."""

_MOST_OVERSTATED = 3
"""The cautious trace makes up for degrees of freedom that are too many by up to this factor, so
released p-values stand within it."""


class SecondOrder(NamedTuple):
    """Nearly unbiased estimates (Bai and Saranadasa 1996)."""

    trace_of_square: float
    """trace(V^2)."""
    trace_noise: float
    """Half the variance of the estimate of trace(V)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Quadratic:
    """The contrasts of every coordinate as one vector, whose length is under test."""

    sample: Sample
    hypothesis: Hypothesis
    estimate: Array
    """On the scale of `Sample.coordinates`, as is all else here."""
    scores: Array
    """Vector x clusters. ``scores @ scores.T`` estimates the covariance V of `estimate`."""
    variances: Array | None = None
    """Those of `calibrated_tests`, if the caller has them already."""

    @classmethod
    def of(
        cls, sample: Sample, hypothesis: Hypothesis, variances: Array | None = None
    ) -> Quadratic:
        if hypothesis.sandwich.for_sums is not None:  # they then came from another estimator
            hypothesis, variances = replace(hypothesis, sandwich=hypothesis.sandwich.for_sums), None
        sqrt_weights, n_clusters = np.sqrt(hypothesis.weights), hypothesis.sandwich.n_clusters
        shape = int(sample.varies.sum()), len(sqrt_weights), n_clusters
        scores = allocate(shape, "The scores of T", "Use the harmonic method, or fewer slices.")
        estimate, done = np.empty(shape[:2]), 0
        for values in sample.coordinates():
            rows, done = slice(done, done + len(values)), done + len(values)
            estimate[rows] = hypothesis.estimates(values) * sqrt_weights
            scores[rows] = hypothesis.scores(values) * sqrt_weights[:, None]
        return cls(
            sample=sample,
            hypothesis=hypothesis,
            estimate=estimate.ravel(),
            scores=scores.reshape(-1, n_clusters),
            variances=variances,
        )

    @cached_property
    def length(self) -> float:
        """The estimate's squared length."""
        return float(self.estimate @ self.estimate)

    @cached_property
    def trace(self) -> float:
        """What `length` is expected to be under the null."""
        return float(np.vdot(self.scores, self.scores))

    @cached_property
    def cautious_trace(self) -> float:
        """The same, from the larger of each coordinate's own and predicted variance."""
        if (variances := self.variances) is None:
            variances = calibrated_tests(self.sample, self.hypothesis).variances
        by_slice = (variances @ self.hypothesis.weights).sum(axis=1, where=self.sample.varies)
        return float(by_slice @ (self.sample.scales / self.sample.largest_scale) ** 2)

    @property
    def excess(self) -> float:
        """The unbiased estimate of the true squared length."""
        return self.length - self.trace

    @property
    def statistic(self) -> float:
        return self.as_distance(self.excess)

    @property
    def has_spread(self) -> bool:
        return self.trace > NO_VARIANCE

    def unless_constant(self, pvalue: float, calibrate: bool) -> float:
        """The p-value, mended where there is no spread to judge by."""
        if not self.has_spread and self.length == 0:  # all the units are the same
            return 1.0
        if not self.has_spread and calibrate:  # each group is constant
            return max(pvalue, self.hypothesis.least_pvalue)
        return pvalue

    def as_distance(self, sum_of_squares: float) -> float:
        """A sum of squares as a squared distance in the embedding."""
        return sum_of_squares * self.hypothesis.to_distance * self.sample.largest_scale**2

    def gram(self, clusters: Array) -> Array:
        """A matrix with the non-zero eigenvalues of these clusters' part of V."""
        size = min(len(self.scores), len(clusters))
        if size > _LARGEST_EIGENPROBLEM:
            raise ValueError(
                f"Both the units and the groups times coordinates number over the limit of "
                f"{_LARGEST_EIGENPROBLEM:,}. Use fewer slices or quantiles."
            )
        # The longer side is summed over, a stretch at a time.
        over_clusters, gram = size == len(self.scores), np.zeros((size, size))
        stretches = spans(max(len(self.scores), len(clusters)), max(2**16 // size, 512))
        for stretch in progress(stretches, len(stretches), "Covariance"):
            if over_clusters:
                part = self.scores.take(clusters[stretch], axis=1)
            else:
                part = self.scores[stretch].take(clusters, axis=1).T
            gram += part @ part.T
        return gram

    @cached_property
    def covariance(self) -> Array:
        """The `gram` of all the clusters."""
        return self.gram(np.arange(self.scores.shape[1]))

    @cached_property
    def second_order(self) -> SecondOrder:
        """On the weakest contrast's degrees of freedom, unless those take off far too much.

        They do where contrasts rest on different units, as those of many groups in time do. What is
        left of trace(V^2) is then near 0, and any excess would seem sure.
        """
        sandwich, weakest = self.hypothesis.sandwich, self._by_weakest
        if len(sandwich.dof) == 1 or not self.has_spread:
            return weakest
        of_sum = self._corrected(sandwich.dof_of_sum)
        is_near = self.trace_dof(weakest) <= _MOST_OVERSTATED * self.trace_dof(of_sum)
        return weakest if is_near else of_sum

    @cached_property
    def _by_weakest(self) -> SecondOrder:
        return self._corrected(self.hypothesis.sandwich.dof.min(axis=0))

    @cached_property
    def _by_cell(self) -> list[tuple[float, float]]:
        """The plug-in trace(V^2) and trace(V) of each cell's own part of V."""
        grams = (self.gram(np.flatnonzero(own)) for own in self.hypothesis.sandwich.cells.T)
        return [(float(np.vdot(gram, gram)), float(np.trace(gram))) for gram in grams]

    def _corrected(self, dofs: Array) -> SecondOrder:
        """A cell's plug-in trace(V^2) is too large, the more so with few degrees of freedom."""
        corrected, noise = float(np.vdot(self.covariance, self.covariance)), 0.0
        dofs = np.maximum(dofs, 2)  # the correction divides by dof - 1
        for (square, trace), dof in zip(self._by_cell, dofs, strict=True):
            unbiased = dof**2 / ((dof - 1) * (dof + 2)) * (square - trace**2 / dof)
            unbiased = max(unbiased, trace**2 / len(self.scores))
            corrected, noise = corrected + unbiased - square, noise + unbiased / dof
        return SecondOrder(trace_of_square=corrected, trace_noise=noise)

    @cached_property
    def welch_dof(self) -> float:
        """The degrees of freedom of the variance in one direction."""
        return self.hypothesis.sandwich.joint_dof(np.einsum("ij,ij->j", self.scores, self.scores))

    @cached_property
    def dimensions_seen(self) -> float:
        """The number of equal eigenvalues that would be as concentrated as the estimated ones."""
        return self.trace**2 / float(np.vdot(self.covariance, self.covariance))

    def dimensions(self, second: SecondOrder) -> float:
        """The same for the true eigenvalues, which are less spread out."""
        seen = self.dimensions_seen
        unbiased = (self.trace**2 - 2 * second.trace_noise) / second.trace_of_square
        return seen + max(unbiased - seen, 0) * max(1 - _NOISY_DOF / self.welch_dof, 0)

    def trace_dof(self, second: SecondOrder) -> float:
        """The degrees of freedom of `trace`."""
        return 1 / (1 / (self.dimensions(second) * self.welch_dof) + self.drift_noise)

    @cached_property
    def drift_noise(self) -> float:
        """What drifts in time add to 1 / `trace_dof`.

        A few cosines cannot show in how many directions a series drifts. So the part of the
        variance that comes from dependence is taken to be as noisy as a single direction.
        """
        if (serial := self.hypothesis.sandwich.serial) is None:
            return 0.0
        dimensions = self.dimensions(self._by_weakest)
        return (1 - serial.efficiency) * max(1 - 1 / dimensions, 0) / self.welch_dof


def limit_pvalue(form: Quadratic) -> float:
    """T against its weighted chi-square limit, with the estimated covariance taken as true."""
    weights = _eigenvalues(form)
    return upper_tail(weights, np.ones(len(weights)), form.length)


def studentised_pvalue(form: Quadratic) -> float:
    """The same, allowing for the noise in the covariance, as F does for chi-square.

    Sample eigenvalues are too spread out, so each gets more degrees of freedom and less weight
    until the variance is right.
    """
    weights, denominator_dof = _eigenvalues(form), form.trace_dof(form.second_order)
    dof_each = form.dimensions(form.second_order) / form.dimensions_seen
    # P(numerator / denominator > ratio) = P(numerator - ratio * denominator > 0).
    ratio = form.length / form.cautious_trace
    return upper_tail(
        weights=np.r_[weights / (dof_each * form.trace), -ratio / denominator_dof],
        dofs=np.r_[np.full(len(weights), dof_each), denominator_dof],
        x=0.0,
    )


def _eigenvalues(form: Quadratic) -> Array:
    matrix = form.covariance
    is_long = len(matrix) > _QUICK_EIGENPROBLEM
    values = run_in_thread(lambda: np.linalg.eigvalsh(matrix), "Covariance", is_long=is_long)
    return np.asarray(values[values > _ZERO_EIGENVALUE * values[-1]])

"""T, the unbiased squared distance between centroids, and its limiting distribution."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base import Array
from .._base.arguments import check_size
from .chisquare import upper_tail
from .designs import Hypothesis
from .sample import ROUNDING, Sample

_LARGEST_EIGENPROBLEM = 6_000


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The contrasts of every coordinate as one vector, whose length is under test."""

    hypothesis: Hypothesis
    estimate: Array
    scores: Array
    """Vector x clusters. ``scores @ scores.T`` estimates the covariance V of `estimate`."""
    residuals: Array
    """Coordinates x units."""
    unit: float
    """The length in which all of these are given."""

    @classmethod
    def of(cls, sample: Sample, hypothesis: Hypothesis) -> Quadratic:
        shape = len(hypothesis.shares), *sample.values.shape
        check_size(shape, "The scores of T", "Use the harmonic method, or fewer slices.")
        values, unit = sample.coordinates()
        residuals, roots = hypothesis.residuals(values), np.sqrt(hypothesis.shares)
        scores = hypothesis.scores(residuals) * roots[:, None]
        estimate = (hypothesis.estimates(values) * roots).ravel()
        return cls(hypothesis, estimate, scores.reshape(-1, scores.shape[-1]), residuals, unit)

    @cached_property
    def length(self) -> float:
        """The estimate's squared length."""
        return float(self.estimate @ self.estimate)

    @cached_property
    def trace(self) -> float:
        """What `length` is expected to be under the null."""
        return float(np.vdot(self.scores, self.scores))

    @property
    def statistic(self) -> float:
        return self.as_distance(self.length - self.trace)

    @property
    def has_spread(self) -> bool:
        return self.trace > ROUNDING**2 / 100

    def as_distance(self, sum_of_squares: float) -> float:
        """A sum of squares as a squared distance in the embedding."""
        return sum_of_squares * self.hypothesis.scale * self.unit**2

    @cached_property
    def covariance(self) -> Array:
        """A matrix with the non-zero eigenvalues of V."""
        if min(self.scores.shape) > _LARGEST_EIGENPROBLEM:
            raise ValueError(
                f"Both the units and the groups times coordinates number over the limit of "
                f"{_LARGEST_EIGENPROBLEM:,}. Use fewer slices or quantiles."
            )
        return _smaller_gram(self.scores)

    @cached_property
    def second_order(self) -> tuple[float, float]:
        """Nearly unbiased estimates of trace(V^2), and of half the variance of `trace`."""
        plug_in = float(np.vdot(self.covariance, self.covariance))
        corrected, noise = plug_in, 0.0
        dofs = np.maximum(self.hypothesis.dof.min(axis=0), 2)
        for members, dof in zip(self.hypothesis.cells.T, dofs, strict=True):
            gram = _smaller_gram(self.scores[:, members > 0])
            square, trace = float(np.vdot(gram, gram)), float(np.trace(gram))
            unbiased = dof**2 / ((dof - 1) * (dof + 2)) * (square - trace**2 / dof)
            unbiased = max(unbiased, trace**2 / len(self.scores))
            corrected, noise = corrected + unbiased - square, noise + unbiased / dof
        return corrected, noise


def limit_pvalue(form: Quadratic) -> float:
    """T against its weighted chi-square limit, with the estimated covariance taken as true."""
    weights = _eigenvalues(form)
    return upper_tail(weights, np.ones(len(weights)), form.length)


def studentised_pvalue(form: Quadratic, trace: float) -> float:
    """The same, allowing for the noise in the covariance, as F does for chi-square.

    Sample eigenvalues are too spread out, so each gets more degrees of freedom and less weight
    until the variance is right.
    """
    weights, (square, noise) = _eigenvalues(form), form.second_order
    parts = (form.scores**2).sum(axis=0) @ form.hypothesis.cells / form.trace
    welch = 1 / (parts**2 / form.hypothesis.dof.min(axis=0)).sum()
    seen = form.trace**2 / (weights @ weights)
    unbiased = (form.trace**2 - 2 * noise) / square
    # The number of dimensions in play. From a handful of units its correction is mostly noise.
    rank = seen + max(unbiased - seen, 0) * max(1 - 3 / welch, 0)
    stretch, dof = rank / seen, rank * welch
    return upper_tail(
        np.r_[weights / (stretch * form.trace), -form.length / (trace * dof)],
        np.r_[np.full(len(weights), stretch), dof],
        0.0,
    )


def _eigenvalues(form: Quadratic) -> Array:
    values = np.linalg.eigvalsh(form.covariance)
    return np.asarray(values[values > 1e-12 * values[-1]])


def _smaller_gram(matrix: Array) -> Array:
    return matrix @ matrix.T if matrix.shape[0] < matrix.shape[1] else matrix.T @ matrix

"""The pieces of evidence: what the slices offer, and what the windows of one width do.

Each piece has a statistic to be ranked among permutations, and calibrated tests for where the units
cannot be permuted.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from ..._base import Array
from ...windows.values import WindowValues
from ..calibrated import calibrated_tests
from ..calibrated.coordinates import welch_pvalues
from ..calibrated.quadratic import Quadratic, studentised_pvalue
from ..combining import slice_weights
from ..design.hypothesis import Hypothesis
from ..local.window_tests import WindowTests
from ..permutation.scheme import PermutationScheme
from ..permutation.statistics import (
    MeanInverse,
    Statistics,
    Sums,
    as_chi_square,
    rough_chi_square_tail,
)
from ..permutation.studentised import Arrangements, Block, Columns
from ..sample import Sample
from ..tolerances import ROUNDING, TINY

EIGENSPACE_PART = 0.3
"""The part of a feature's weight that goes to its sum over the eigenspace."""

N_BROAD = 2
"""A move of the whole distribution shows in the first eigenspace, and a widening in the second."""

POWERS = {"plain": 2, "scattered": 1}
CALIBRATED_POWERS = {"plain": 2, "scattered": 3}
"""In each sum over windows, the power of a window's standard deviation that weights its t^2."""

_MOST_PRODUCTS = 512
"""Up to this many units, their inner products cost no more than the first few hundred draws."""

_LARGEST_EXPONENT = 80
"""exp(80) is near the top of single precision, and far beyond any permutation."""

_FEW_WINDOWS = 0.1
"""A change is local only if it stands out in no more than this share of a width's windows."""

_LARGEST_COVARIANCE = 2_000
_MOST_SCORES = 2**26
"""The calibrated test of a sum needs the eigenvalues of a covariance. Past these sizes it is left
out: it counts as no evidence, so the test stays valid."""

UnderArrangements = Callable[[Arrangements], Mapping[str, Array]]
"""Gives each piece's statistic, by its name, for each of some arrangements."""


class Tests(NamedTuple):
    """The p-values that make up one piece of evidence, and their weights within it."""

    pvalues: Array
    weights: Array

    @classmethod
    def of(cls, pvalues: Array, weights: Array) -> "Tests":
        used = ~np.isnan(pvalues) & (weights > 0)
        return cls(pvalues=pvalues[used], weights=weights[used] / weights[used].sum())


@dataclass(frozen=True, eq=False)
class Evidence(ABC):
    """Pieces that are worked out from the same columns."""

    weights: Mapping[str, float]
    """Each piece's weight in the whole test, by its name."""

    @abstractmethod
    def statistics(self, scheme: PermutationScheme) -> UnderArrangements: ...

    @abstractmethod
    def calibrated(self, tests: WindowTests) -> Mapping[str, Tests]: ...


@dataclass(frozen=True, eq=False)
class SliceEvidence(Evidence):
    """The harmonic mean over the "slices", and "T", the squared distance between the centroids.

    The "broad" piece is the harmonic mean over the first eigenspaces' locations alone. Locations
    have no calibrated test, so there T stands in, which the first slices rule.
    """

    sample: Sample

    def statistics(self, scheme: PermutationScheme) -> UnderArrangements:
        """A slice's numbers mostly move together, so they are turned into features.

        Their cosine transform gives the location, the spread, and then finer points of shape.
        """
        sample, (_, n_features, n_units) = self.sample, self.sample.values.shape
        features = scipy.fft.dct(sample.values, axis=1, norm="ortho").reshape(-1, n_units)
        columns = Columns(features.__getitem__, [slice(0, len(features))], scheme)
        varies = columns.spreads > 0

        means = {
            name: _mean_inverse(*tests(sample.eigenvalues, n_features, varies), scheme)
            for name, tests in (("slices", _tests_of_features), ("broad", _broad_tests))
            if name in self.weights
        }
        scales = np.repeat(sample.scales / sample.largest_scale, n_features)
        return Statistics(columns, {"T": (scales * columns.spreads) ** 2}, means)

    def calibrated(self, tests: WindowTests) -> Mapping[str, Tests]:
        sample, hypothesis = self.sample, tests.hypothesis
        found = calibrated_tests(sample, hypothesis)
        pvalues = np.maximum(found.pvalues, welch_pvalues(sample, hypothesis))
        weights = np.broadcast_to(slice_weights(sample.eigenvalues)[:, None], pvalues.shape)
        of_sum = _test_of_sum(lambda: sample, sample.varies.sum(), hypothesis, found.variances)
        return {"slices": Tests.of(pvalues, weights), "T": of_sum, "broad": of_sum}


@dataclass(frozen=True, eq=False)
class WindowEvidence(Evidence):
    """Sums, which find many small changes; and a harmonic mean, for one "local" change.

    The "plain" sum is of the squared differences, and the most variable windows rule it. In the
    "scattered" one a squared t is weighted by its window's standard deviation. That lies halfway to
    equal weights, under which nearly empty windows would add noise.
    """

    windows: WindowValues

    def statistics(self, scheme: PermutationScheme) -> UnderArrangements:
        powers = {name: POWERS[name] for name in self.weights if name != "local"}
        if "local" not in self.weights and scheme.n_units <= _MOST_PRODUCTS:
            return Sums(self.windows, powers, scheme)
        columns = Columns(self.windows.read, self.windows.blocks(scheme.n_units), scheme)
        importance = _importance(columns.spreads).astype(np.float32)
        typical = float(as_chi_square(np.array([scheme.weights.sum()]), scheme.residual_dof)[0])

        def mean_inverse(block: Block, squares: Array) -> Array:
            # The likelihood ratio stands in for 1 / p, which would take ten times as long.
            exponents = as_chi_square(squares, scheme.residual_dof)
            exponents -= typical
            exponents /= 2
            np.minimum(exponents, _LARGEST_EXPONENT, out=exponents)
            return np.asarray(np.exp(exponents, out=exponents) @ importance[block.which])

        sums = {name: columns.spreads**power for name, power in powers.items()}
        return Statistics(columns, sums, {"local": mean_inverse} if "local" in self.weights else {})

    def calibrated(self, tests: WindowTests) -> Mapping[str, Tests]:
        windows, found = self.windows, tests.of(self.windows)

        def sample(power: float) -> Sample:
            whole = Sample.of_windows(windows.whole(), tests.n_events)
            spreads = np.maximum(whole.scales**2, ROUNDING)
            return replace(whole, scales=spreads ** (power / 2 - 1))

        variances = found.variances[:, None]
        return {"local": Tests.of(found.pvalues, _importance(found.spreads))} | {
            name: _test_of_sum(
                partial(sample, power), windows.n_windows, tests.hypothesis, variances
            )
            for name, power in CALIBRATED_POWERS.items()
            if name in self.weights
        }

    def rests_on_few(self, hypothesis: Hypothesis) -> bool:
        """Whether most of a sum's excess comes from a few windows that stand out on their own.

        This only chooses the words. A window stands out if chance would seldom give one like it.
        """

        def in_block(which: slice) -> Array:
            shares = self.windows.read(which)
            variances = (hypothesis.scores(shares) ** 2).sum(axis=-1)
            squares = hypothesis.estimates(shares) ** 2 / (variances + TINY) @ hypothesis.weights
            return np.array([squares, shares.std(axis=1)])

        blocks = self.windows.blocks(len(hypothesis.basis))
        squares, spreads = np.hstack([in_block(block) for block in blocks])
        excess = spreads * (squares - hypothesis.rank)
        stands_out = squares > scipy.special.chdtri(hypothesis.rank, 0.1 / self.windows.n_windows)
        are_few = stands_out.sum() <= max(_FEW_WINDOWS * self.windows.n_windows, 1)
        return bool(are_few and excess[stands_out].sum() > excess.sum() / 2)


def _test_of_sum(
    sample: Callable[[], Sample], n_coordinates: int, hypothesis: Hypothesis, variances: Array
) -> Tests:
    """The `sample` is made only if its covariance is small enough."""
    length, n_clusters = n_coordinates * len(hypothesis.weights), hypothesis.sandwich.n_clusters
    pvalue = 1.0
    if min(length, n_clusters) <= _LARGEST_COVARIANCE and length * n_clusters <= _MOST_SCORES:
        form = Quadratic.of(sample(), hypothesis, variances)
        pvalue = studentised_pvalue(form) if form.has_spread else 1.0
    return Tests(pvalues=np.array([pvalue]), weights=np.ones(1))


def _importance(spreads: Array) -> Array:
    """The windows' weights in their harmonic mean, from their standard deviations.

    A change in proportion to the mass shows best where there is much, so half of the weight goes
    by the spread. The other half is shared equally, so that no place goes unwatched.
    """
    varies = spreads > 0
    return np.asarray((spreads / (spreads.sum() or 1) + varies / max(varies.sum(), 1)) / 2)


def _mean_inverse(
    members: sparse.csr_array, weights: Array, scheme: PermutationScheme
) -> MeanInverse:
    """Over tests that each sum some features."""
    dof = members.sum(axis=1)[:, None] * scheme.weights.sum()

    def on_block(_: Block, squares: Array) -> Array:
        chi_squares = members @ as_chi_square(squares.copy(), scheme.residual_dof).T
        return np.asarray(weights @ (1 / rough_chi_square_tail(chi_squares, dof)))

    return on_block


def _eigenspaces(eigenvalues: Array) -> Array:
    """For each slice, the number of its eigenspace."""
    return np.unique(eigenvalues, return_inverse=True)[1]


def _broad_tests(
    eigenvalues: Array, n_features: int, varies: Array
) -> tuple[sparse.csr_array, Array]:
    """As `_tests_of_features`, with one test for each of the first eigenspaces."""
    members = np.zeros((N_BROAD, len(eigenvalues), n_features))
    members[..., 0] = _eigenspaces(eigenvalues) == np.arange(N_BROAD)[:, None]
    members = members.reshape(N_BROAD, -1) * varies
    members = members[members.any(axis=1)]
    return sparse.csr_array(members), np.full(len(members), 1 / N_BROAD)


def _tests_of_features(
    eigenvalues: Array, n_features: int, varies: Array
) -> tuple[sparse.csr_array, Array]:
    """Tests x the features that each sums, and the tests' weights.

    A feature is tested alone, and also summed over the slices of its eigenspace, since a difference
    may lie in any direction of that.
    """
    columns = np.flatnonzero(varies)
    slices, feature = np.divmod(columns, n_features)
    eigenspace = _eigenspaces(eigenvalues)[slices]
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

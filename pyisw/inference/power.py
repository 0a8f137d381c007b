"""Power, by resampling a pilot study."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base import Array
from .._base.work import progress
from ..windows.values import WindowValues
from .design.groups import of_groups
from .design.hypothesis import Hypothesis
from .methods.base import LEVEL, Method
from .problem import Measurements, Problem
from .sample import Sample, along_units
from .tolerances import ROUNDING, SMALLEST
from .variance.sandwich import Untestable, inflation

LEAST_SIZE = 4
"""The smallest equal groups with which a test can reject at 0.05."""

_SIZE_PRECISION = 0.03
"""The search for a size stops this close: simulated power cannot place it more finely."""


class Population:
    """The pilot's units about centroids whose differences are rid of the pilot's own noise."""

    def __init__(self, pilot: Measurements, hypothesis: Hypothesis, effect: float) -> None:
        """With clusters, the pilot has one row for each cluster and group that it is in."""
        sample, self.has_effect = _shrunken(pilot.sample, hypothesis, effect)

        def shrunken(windows: WindowValues) -> WindowValues:
            whole = Sample.of_windows(windows.whole(), pilot.sample.n_events)
            found, has_effect = _shrunken(whole, hypothesis, effect)
            self.has_effect |= has_effect
            return windows.holding(found.means)

        self.units = pilot.changed(sample, shrunken)
        assert hypothesis.groups is not None
        self.groups, self.kinds = hypothesis.groups, _kinds_of_cluster(hypothesis)
        self.least_size = LEAST_SIZE
        while self._hypothesis(self.least_size) is None:
            self.least_size += 1

    def _counts(self, n: int) -> list[int]:
        """How many clusters of each kind a study draws: as in the pilot, up to `n` in a group."""
        sizes = np.bincount(self.groups)
        return [round(n * len(kind) / sizes[self.groups[kind[0]]].max()) for kind in self.kinds]

    def _hypothesis(self, n: int) -> Hypothesis | None:
        """None if a study of this size could not be tested."""
        drawn = [
            self.groups[kind[0]]
            for kind, count in zip(self.kinds, self._counts(n), strict=True)
            for _ in range(count)
        ]
        groups = np.concatenate([np.empty(0, dtype=np.intp), *drawn])
        if np.bincount(groups, minlength=self.groups.max() + 1).min() < LEAST_SIZE:
            return None
        try:
            found = of_groups(groups, np.repeat(np.arange(len(drawn)), list(map(len, drawn))))
        except Untestable:
            return None
        return found if found.least_pvalue <= LEVEL else None

    def power(self, n: int, method: Method, level: float, n_simulations: int, seed: int) -> float:
        """How often the test rejects with `n` units, or clusters, in each group."""
        if (hypothesis := self._hypothesis(n)) is None:
            raise ValueError(f"`n_units` must be at least {self.least_size} for this design.")
        counts, rejections = self._counts(n), 0
        for i in progress(range(n_simulations), n_simulations, f"Power with {n:,} units"):
            # A study of n + 1 extends the study of n, so that the curve is smooth in n.
            rng = np.random.default_rng([seed, i])
            picks = zip(self.kinds, counts, rng.random((n, len(self.kinds))).T, strict=True)
            rows = np.concatenate(
                [
                    kind[(pick[:count] * len(kind)).astype(int)].ravel()
                    for kind, count, pick in picks
                ]
            )
            units = self.units.take(rows)
            outcome = replace(method, rng=rng).run(Problem(units=units, hypothesis=hypothesis))
            rejections += outcome.pvalue <= level
        return rejections / n_simulations


def _kinds_of_cluster(hypothesis: Hypothesis) -> list[Array]:
    """For each set of groups that some clusters span: those clusters x their rows, by group."""
    groups, clusters = hypothesis.groups, hypothesis.design.clusters
    assert groups is not None
    clusters = np.arange(len(groups)) if clusters is None else clusters
    order = np.lexsort((groups, clusters))
    kinds = defaultdict(list)
    for rows in np.split(order, np.bincount(clusters).cumsum()[:-1]):
        kinds[tuple(groups[rows])].append(rows)
    return [np.array(kinds[spanned]) for spanned in sorted(kinds)]


def _shrunken(pilot: Sample, hypothesis: Hypothesis, effect: float) -> tuple[Sample, bool]:
    """The units about shrunken centroids, and whether these still differ."""
    factors = effect * _signal_shares(pilot, hypothesis)[:, None, None] ** 0.5
    widen = inflation(hypothesis.leverage)

    def rebuilt(values: Array) -> Array:
        residuals, centre = hypothesis.residuals(values), values.mean(axis=-1, keepdims=True)
        return np.asarray(centre + factors * (values - residuals - centre) + widen * residuals)

    means = rebuilt(pilot.means[:, None])[:, 0]
    return replace(pilot, values=rebuilt(pilot.values), means=means), bool(factors.any())


def least_size(reaches: Callable[[int], bool], start: int, least: int, most: int) -> int | None:
    """The smallest size in a range that reaches the target, by doubling and then bisection."""
    low, high = least - 1, min(max(start, least), most)
    while not reaches(high):
        if high == most:
            return None
        low, high = high, min(2 * high, most)
    while high - low > max(1, _SIZE_PRECISION * high):
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def _signal_shares(pilot: Sample, hypothesis: Hypothesis) -> Array:
    """For each slice, the share of its squared difference that is not noise.

    Noise adds about 1 to every squared t. One threshold is taken off all slices, such that what
    is left is the unbiased total: slices that show only noise go, and the others stay.
    """
    variance, dof = hypothesis.sandwich.variance(hypothesis.scores(pilot.values) ** 2)
    squares = hypothesis.estimates(pilot.values) ** 2 / (variance + ROUNDING**2)
    squares *= np.maximum(dof - 2, 1) / dof
    squares = along_units(squares, hypothesis.weights[:, None])[..., 0] / hypothesis.weights.sum()
    used = pilot.varies.sum(axis=1)
    strengths = squares.sum(axis=1, where=pilot.varies) / np.maximum(used, 1)
    signal = strengths.sum() - np.count_nonzero(used)
    ranked = np.sort(strengths)[::-1]
    threshold = ((ranked.cumsum() - signal) / np.arange(1, len(ranked) + 1)).max()
    return np.asarray(np.maximum(strengths - threshold, 0) / (strengths + SMALLEST))

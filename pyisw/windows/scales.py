"""Shares on the root and log scales, with means that do not depend on the depth.

The root or log of a count depends on how many events were counted. So we ask instead what `m` of
the unit's N events, drawn without replacement, would show. They hit a window that has c with chance

    hit(m) = 1 - C(N - c, m) / C(N, m),

whose mean is 1 - (1 - p)^m for a true share p, whatever N is. Summed over m up to a common depth
M, hit(m) / m is log(p) plus a constant where p is well over 1 / M, and falls smoothly to 0 below
that; and hit(m) / m^1.5 is like the root of p. Nothing is drawn, and an empty window stays 0.

Hu, Lane and Satten (2021) first averaged presence over all rarefactions, which is hit(M), and
their LDM joins it with shares and their roots.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from .._base import Array
from .values import WindowValues

Scale = Literal["share", "root", "log"]
TRANSFORMED: tuple[Scale, ...] = "root", "log"

N_STEPS = 8
"""The sums over m are taken in this many geometric steps."""

SHALLOW = 1 / 4
"""A unit with less than this part of the lower quartile's depth has no say in the common depth."""

_TABULATED = 64
"""Smaller counts are looked up. For the others, a closed form is within 0.00003 of hit(m)."""

_FINEST_FLOOR = 1000
"""The log of weights is floored at no less than the mean share over this."""


def common_depth(depths: Array) -> float:
    """The least depth, among the units that are not very shallow."""
    return float(depths[depths >= SHALLOW * np.quantile(depths, 0.25)].min())


@dataclass(frozen=True, eq=False)
class Scales:
    """How the shares of some units are put on the other scales. Values run from 0 to 1."""

    n_events: Array
    """Infinite for weights."""
    finest: WindowValues
    n_steps: int = N_STEPS

    def __call__(self, shares: WindowValues, scale: Scale) -> WindowValues:
        if scale == "share":
            return shares
        return replace(
            shares,
            read=lambda which: self.convert(shares.read(which), scale),
            scale=scale,
            name=None if shares.name is None else (scale, shares.name),
        )

    def convert(self, shares: Array, scale: Scale) -> Array:
        """Windows x units."""
        if scale == "share":
            return shares
        if not self.are_counts:
            return np.sqrt(shares) if scale == "root" else np.log1p(shares * self.depth) / self.span
        values, deep = self._sums[scale](shares), self.n_events >= self.depth
        # A shallow unit cannot tell hit(m) past its own depth. The deep units' mean stands in.
        for units, sums in self._within_reach[scale]:
            rest = (values[:, deep] - sums(shares)[:, deep]).mean(axis=1, keepdims=True)
            values[:, units] += rest
        return values

    def hits(self, shares: Array) -> Array:
        """hit(M), by which the log scale moves with the log of the share. Windows x units."""
        if not self.are_counts:
            return np.asarray(shares / (shares + 1 / self.depth))
        hits, deep = self._last_hit(shares), self.n_events >= self.depth
        hits[:, ~deep] = hits[:, deep].mean(axis=1, keepdims=True)
        return hits

    def rare_share(self, hits: Array) -> Array:
        """For each window: about its mean share if that is below 1 / M, and else next to 0."""
        chance = hits.mean(axis=1)
        return np.asarray(chance * (1 - chance) / self.depth)

    def noise(self, scale: Scale) -> Array:
        """For each unit, the variance that counting gives a rare window, over its share."""
        if not self.are_counts:
            return np.zeros(len(self.n_events))
        return np.asarray(self.n_events * self.convert(self.least_shares[None], scale)[0] ** 2)

    def unit(self, scale: Scale) -> float:
        """A difference on the scale, times this, is one of roots or of natural logarithms."""
        if scale == "root" and self.are_counts:
            sums = scipy.special.zeta(1.5, [1, self.depth + 1])
            return float((sums[0] - sums[1]) / (2 * np.sqrt(np.pi)))
        return self.span if scale == "log" else 1.0

    @property
    def least_shares(self) -> Array:
        """For each unit, the share of one event."""
        return 1 / (self.n_events if self.are_counts else np.full(len(self.n_events), self.depth))

    @property
    def are_counts(self) -> bool:
        return bool(np.isfinite(self.n_events).all())

    @cached_property
    def depth(self) -> float:
        """M. Weights have none, so theirs is that at which the least share would be one event."""
        if self.are_counts:
            return common_depth(self.n_events)
        least = np.ones(len(self.n_events))
        for shares in map(self.finest.read, self.finest.blocks(len(least))):
            least = np.minimum(least, shares.min(axis=0, where=shares > 0, initial=1))
        return min(common_depth(1 / least), _FINEST_FLOOR * self.finest.n_windows)

    @property
    def span(self) -> float:
        """A difference on the log scale times this is a difference of natural logarithms."""
        if self.are_counts:
            return float(scipy.special.digamma(self.depth + 1) + np.euler_gamma)
        return float(np.log1p(self.depth))

    @cached_property
    def _last_hit(self) -> _SumOfHits:
        return _SumOfHits(self.n_events, np.array([self.depth]), np.ones(1))

    @cached_property
    def _sums(self) -> dict[Scale, _SumOfHits]:
        """A step stands for all the m that lie nearer to it than to the next."""
        steps = np.unique(np.rint(np.geomspace(1, self.depth, self.n_steps)))
        edges = np.r_[1, np.ceil(np.sqrt(steps[:-1] * steps[1:])), self.depth + 1]
        root, log = -np.diff(scipy.special.zeta(1.5, edges)), np.diff(scipy.special.digamma(edges))
        return {
            "root": _SumOfHits(self.n_events, steps, root / root.sum()),
            "log": _SumOfHits(self.n_events, steps, log / log.sum()),
        }

    @cached_property
    def _within_reach(self) -> dict[Scale, list[tuple[Array, _SumOfHits]]]:
        """For the shallow units that reach equally many steps: they, and the sum over those."""
        found = {}
        for scale, whole in self._sums.items():
            reach = np.searchsorted(whole.steps, self.n_events, side="right")
            found[scale] = [
                (reach == k, _SumOfHits(self.n_events, whole.steps[:k], whole.weights[:k]))
                for k in np.unique(reach[reach < len(whole.steps)])
            ]
        return found


class _SumOfHits:
    """The weighted sum of hit(m) over the steps m that a unit's depth reaches."""

    def __init__(self, n_events: Array, steps: Array, weights: Array) -> None:
        self.n_events, self.steps, self.weights = n_events, steps, weights
        depths, depth_of = np.unique(n_events, return_inverse=True)
        self._starts = depth_of * (_TABULATED + 1)
        # Each further event of the window is missed by the m draws with chance 1 - m / (N - c).
        left = np.maximum(depths[:, None] - np.arange(_TABULATED), 1)
        self._table = np.zeros((len(depths), _TABULATED + 1))
        for m, weight in zip(steps, weights, strict=True):
            hits = 1 - (1 - m / left).clip(0).cumprod(axis=1)
            self._table[:, 1:] += weight * hits * (depths[:, None] >= m)

    def __call__(self, shares: Array) -> Array:
        counts = shares * self.n_events
        large = np.flatnonzero(counts > _TABULATED + 0.5)
        places = (np.minimum(counts, _TABULATED) + 0.5).astype(np.intp, order="C")
        places += self._starts
        values: Array = self._table.take(places)
        c, n = counts.take(large), self.n_events.take(large % len(self.n_events))
        total = np.zeros(len(large))
        for m, weight in zip(self.steps, self.weights, strict=True):
            # The product over the m draws, as the power of its middle factor.
            with np.errstate(divide="ignore"):
                log_miss = m * np.log1p(-c / np.maximum(n - (m - 1) / 2, c))
            total -= weight * np.expm1(log_miss) * (n >= m)
        values.put(large, total)
        return values

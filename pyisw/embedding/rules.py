"""The two embeddings of a distribution on the line, in plain NumPy.

Sort the values of a slice. Each of a unit's numbers is the lowest value plus a part of every
gap between neighbouring values, and the part depends only on the mass below the gap:

- the k-th smallest of m draws lies above the gap if fewer than k draws fall below it, which
  has a hypergeometric probability for counts and a binomial one for weights;
- a quantile lies above the gap if the mass below is less than its level.

Those chances add up from that of exactly j draws below the gap, which is a product of positive
factors. So no digits are lost, however large m is.

A small m has a route with half the arithmetic. For each r from 1 to m, take the chance that r draws
fall below and above the gap in turn, starting above. Each is the last times one more factor, and
all the other chances follow from these by subtraction: see `_from_alternating`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from .._base import Array
from .._base.arguments import MAX_QUANTILES, choice, whole_number
from .._base.types import Numbers
from ..collection.readers.masses import SMALLEST_TOTAL
from .layout import SummaryParts

MOST_ALTERNATING = 6
"""Up to this many order statistics, the subtractions add no more error than the sums have."""

_TIE = 1e-12
"""A cumulative share this close to a level equals it."""
_ABOVE_ZERO = 1e-300
"""Less than any real share, so that level 0 is met at the first value that has mass."""


class Scaled(NamedTuple):
    """What the sums need to know of each unit. Masses are scaled, exactly, to a total near 1."""

    scale: Array
    """The power of two by which the masses are multiplied."""
    total: Array
    """The total mass, once scaled."""
    step: Array
    """The mass that one draw removes: 0 for weights."""
    bounds: Array
    """2 x levels x units: the masses between which a level is met. Empty for order statistics."""


@dataclass(frozen=True)
class Rule:
    """Which numbers stand for a slice: `size` order statistics, or quantiles at `levels`."""

    size: int
    levels: tuple[float, ...] | None = None

    @classmethod
    def of(cls, embedding: str, n_quantiles: int, levels: Numbers | None) -> "Rule":
        """The rule that the user's options ask for."""
        size = whole_number(n_quantiles, "n_quantiles", most=MAX_QUANTILES)
        if choice(embedding, "embedding", ("order", "quantile")) == "order":
            if levels is not None:
                raise ValueError('`levels` applies only to embedding="quantile".')
            return cls(size)
        levels = np.arange(1, size + 1) / (size + 1) if levels is None else levels
        levels = np.atleast_1d(np.asarray(levels, dtype=float))
        size = whole_number(levels.size, "the number of levels", most=MAX_QUANTILES)
        if not (levels.ndim == 1 and 0 <= levels[0] <= levels[-1] <= 1):
            raise ValueError("`levels` must be a vector of numbers from 0 to 1, in rising order.")
        if not (np.diff(levels) > 0).all():
            raise ValueError("`levels` must be in rising order, each once.")
        return cls(size, tuple(levels.tolist()))

    @property
    def name(self) -> str:
        return "order" if self.levels is None else "quantile"

    @property
    def is_alternating(self) -> bool:
        return self.levels is None and self.size <= MOST_ALTERNATING

    def least_mass(self, kind: str) -> float:
        """The smallest total with which a unit can be embedded."""
        return self.size if kind == "counts" and self.levels is None else SMALLEST_TOTAL

    @cached_property
    def _bounds(self) -> Array:
        """2 x levels: the shares between which a level is met."""
        if self.levels is None:
            return np.empty((2, 0))
        levels = np.array(self.levels)
        low = np.maximum(levels - _TIE, _ABOVE_ZERO)
        return np.array([low, np.where(levels > 0, np.minimum(levels + _TIE, 1 - _TIE), 0)])

    def scaled(self, totals: Array, kind: str) -> Scaled:
        """Scale each unit's total into [1/2, 1), so that products of masses cannot overflow."""
        total, exponent = np.frexp(totals)
        scale = np.ldexp(1.0, -exponent)
        bounds = self._bounds[:, :, None] * total
        step = scale if kind == "counts" else np.zeros_like(scale)
        return Scaled(scale=scale, total=total, step=step, bounds=bounds)

    def terms(self, gaps: Array, below: Array, scaled: Scaled) -> list[Array]:
        """For each of the numbers, its part of the gaps, with this scaled mass below them.

        The units run along the last axis. `gap_sums.py` does the same arithmetic in the same
        order, so that the two agree to the last bit.
        """
        if self.levels is not None:
            # A level that the mass below meets exactly takes half of the gap.
            pairs = zip(*scaled.bounds, strict=True)
            return [gaps * (0.5 * (below < low) + 0.5 * (below <= high)) for low, high in pairs]
        above = scaled.total - below
        if self.is_alternating:
            terms = [gaps * above]
            for draw in range(1, self.size):
                terms.append(terms[-1] * ((below if draw % 2 else above) - draw // 2 * scaled.step))
            return terms
        rights = [above]
        for i in range(1, self.size):
            rights.append(rights[-1] * (above - i * scaled.step))
        terms, left = [], gaps
        for j in range(self.size):
            terms.append(left * rights.pop())
            left = left * (below - j * scaled.step)
        return terms

    def finish(self, sums: Array, lowest: Array, scaled: Scaled) -> Array:
        """Turn sums over gaps into the numbers, then the mean and the variance.

        `sums` is (size + N_MOMENTS) x slices x units: one for each term, and the first two
        moments about `lowest`, which is slices x units. They become the summaries in place.
        """
        # Until the end the units run along the last axis, as they do in memory.
        parts = SummaryParts(sums.T)
        numbers, means, variances = parts.numbers.T, parts.means.T, parts.variances.T
        means /= scaled.total
        np.maximum(variances / scaled.total - means * means, 0, out=variances)
        if self.levels is None:
            # Term j becomes the chance that j draws fall below a gap; their running sum, the
            # chance that at most j do.
            draws = np.arange(self.size)[:, None, None]
            sequences = (scaled.total - draws * scaled.step).cumprod(axis=0)
            if self.is_alternating:
                chances = _from_alternating(numbers / sequences)
                np.multiply(chances, scipy.special.binom(self.size, draws), out=numbers)
            else:
                numbers *= scipy.special.binom(self.size, draws) / sequences[-1]
            for j in range(1, self.size):
                numbers[j] += numbers[j - 1]
        numbers += lowest
        means += lowest
        return parts.summaries


def _from_alternating(alternating: Array) -> Array:
    """For j from 0 to m - 1, the chance that j given draws of m fall below, and the rest above.

    One more draw falls above or below, so P(j of r - 1) = P(j of r) + P(j + 1 of r). The
    alternating chance is the middle one of r draws, and the others follow outwards from it.
    They are worked out in place, so `alternating` is overwritten.
    """
    chances: list[Array] = []
    for n_draws, new in enumerate(alternating, start=1):
        middle = n_draws // 2
        chances.insert(middle, new)
        for j in reversed(range(middle)):
            chances[j] -= chances[j + 1]
        for j in range(middle + 1, n_draws):
            chances[j] -= chances[j - 1]
    return np.maximum(chances, 0)  # or rounding could put the numbers out of order

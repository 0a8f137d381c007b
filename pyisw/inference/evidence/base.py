"""The kinds of evidence that the adaptive test joins, and the weight of each.

The weights were fixed on the scenarios of benchmarks/tuning.py, which are not those on which the
test's power is reported.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import chdtri

from ..._base import Array
from ..._base.work import spans
from ...inference.design.hypothesis import Hypothesis
from ...inference.sample import Sample
from ...inference.tolerances import TINY

Kind = Literal["slices", "T", "scattered", "local"]

WEIGHTS: dict[Kind, float] = {
    "slices": 0.47,  # the harmonic mean over the slices' numbers
    "T": 0.10,  # the squared distance between the centroids
    "scattered": 0.28,  # the sum over a scale's windows, which finds many small changes
    "local": 0.15,  # the harmonic mean over them, which finds one large change
}

FINEST_WEIGHT = 0.6
"""The part of the windows' weight that goes to the user's own bins. They lie farthest from what
the slices see. Bins that we made for raw events count as one scale among the others."""

_FEW_WINDOWS = 0.1
"""A change is local only if it stands out in no more than this share of a scale's windows."""

_BLOCK_NUMBERS = 2**18
"""Windows x units that are worked on at a time."""

_LEAST_BLOCK, _MOST_BLOCK = 48, 2048
"""With fewer windows a matrix product waits on memory. With more, its result leaves the cache."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scale:
    """The windows of one scale."""

    n_windows: int
    shares: Callable[[slice], Array]
    """Gives some of the windows x units: each unit's share of mass in the window."""
    describe: Callable[[], str] = str
    """Gives the windows' width, in words."""
    are_given_bins: bool = False
    """Whether the windows are the bins in which the data came."""

    def holding(self, shares: Array) -> Scale:
        """The same windows with other units, given as windows x units."""
        return replace(self, shares=shares.__getitem__)

    def blocks(self, n_units: int) -> list[slice]:
        return spans(self.n_windows, min(max(_BLOCK_NUMBERS // n_units, _LEAST_BLOCK), _MOST_BLOCK))

    def as_sample(self, which: slice, n_events: Array) -> Sample:
        """A window is a slice that is 1 inside it and 0 outside, and the share is its mean."""
        shares = self.shares(which)
        return Sample(
            values=shares[:, None],
            means=shares,
            variances=(shares * (1 - shares)).clip(0),
            n_events=n_events,
            scales=np.sqrt(shares.std(axis=1)),
            eigenvalues=np.ones(len(shares)),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """One kind of evidence, at one scale if it comes from windows."""

    kind: Kind
    weight: float
    scale: Scale | None = None

    def describe(self) -> str:
        if self.scale is not None:
            where = "local, " if self.kind == "local" else "scattered over many places, each "
            return where + self.scale.describe()
        return "smooth, along the slices" if self.kind == "slices" else "smooth, a broad shift"


def all_evidence(scales: Sequence[Scale]) -> Iterator[Evidence]:
    """Every piece, in the order in which its p-value is given."""
    kind: Kind
    for kind in ("slices", "T"):
        yield Evidence(kind=kind, weight=WEIGHTS[kind])
    for scale in scales:
        if len(scales) == 1 or not scales[0].are_given_bins:
            part = 1 / len(scales)
        elif scale is scales[0]:
            part = FINEST_WEIGHT
        else:
            part = (1 - FINEST_WEIGHT) / (len(scales) - 1)
        for kind in ("scattered", "local"):
            yield Evidence(kind=kind, weight=WEIGHTS[kind] * part, scale=scale)


def window_importance(spreads: Array) -> Array:
    """The windows' weights in a scale's harmonic mean, from their standard deviations.

    A change in proportion to the mass shows best where there is much, so half of the weight goes
    by the spread. The other half is shared equally, so that no place goes unwatched.
    """
    varies = spreads > 0
    return np.asarray((spreads / (spreads.sum() or 1) + varies / max(varies.sum(), 1)) / 2)


def rests_on_few(scale: Scale, hypothesis: Hypothesis) -> bool:
    """Whether most of a sum's excess comes from a few windows that stand out on their own.

    This only chooses the words. A window stands out if chance would seldom give one like it.
    """

    def in_block(which: slice) -> Array:
        shares = scale.shares(which)
        variances = (hypothesis.scores(shares) ** 2).sum(axis=-1)
        squares = hypothesis.estimates(shares) ** 2 / (variances + TINY) @ hypothesis.weights
        return np.array([squares, shares.std(axis=1)])

    squares, spreads = np.hstack([in_block(b) for b in scale.blocks(len(hypothesis.basis))])
    excess = spreads * (squares - hypothesis.rank)
    stands_out = squares > chdtri(hypothesis.rank, 0.1 / scale.n_windows)
    are_few = stands_out.sum() <= max(_FEW_WINDOWS * scale.n_windows, 1)
    return bool(are_few and excess[stands_out].sum() > excess.sum() / 2)

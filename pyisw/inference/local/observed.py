"""Judging a place by the units that observed it.

Where units have gaps, their shares there are predictions. Those serve a test of the whole. But they
vary less than real shares, and carry a difference over from where it was seen to where it was not.
So a claim about a place must also hold among the units that saw the place.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ...inference.evidence.base import Scale
from ..design.comparisons import Comparisons
from ..design.hypotheses import among
from ..design.hypothesis import Hypothesis
from ..sample import Sample
from ..variance.sandwich import Untestable
from .limits import Limits, simultaneous_limits
from .window_tests import window_pvalues

LITTLE_PREDICTED = 0.5
"""A place is judged as it stands if its predictions, each wrong by a standard deviation in the
worst direction, would move the contrast by no more than this many standard errors."""


class Sightings(NamedTuple):
    """Places x units."""

    shares: Array
    """From what the unit saw of the place alone; NaN if that was too little."""
    predicted: Array
    """The part of the unit's completed share that is a prediction."""


class _Witnesses(NamedTuple):
    """Some places that the same units observed."""

    places: Array
    sample: Sample
    hypothesis: Hypothesis | None
    """None if these units cannot give the comparison."""
    length: float


def _witnesses(seen: Sightings, n_events: Array, hypothesis: Hypothesis) -> Iterator[_Witnesses]:
    """For the places at which a hypothesis of one contrast leans on predictions."""
    doubtful = np.flatnonzero(seen.predicted @ np.abs(hypothesis.contrasts[0]) > LITTLE_PREDICTED)
    by_pattern: dict[bytes, list[int]] = {}
    for place in doubtful.tolist():
        by_pattern.setdefault(np.isnan(seen.shares[place]).tobytes(), []).append(place)
    for places in map(np.array, by_pattern.values()):
        saw, refitted, length = ~np.isnan(seen.shares[places[0]]), None, 1.0
        shares = seen.shares[places] if not saw.any() else seen.shares[np.ix_(places, saw)]
        with suppress(Untestable):
            if saw.any():
                refitted, length = among(hypothesis, saw)
        scale = Scale(n_windows=len(places), shares=shares.__getitem__)
        yield _Witnesses(places, scale.as_sample(slice(None), n_events[saw]), refitted, length)


def widened(
    limits: Limits,
    seen: Sightings,
    n_events: Array,
    comparisons: Comparisons,
    error_each: float,
    dispersion: float = 0.0,
) -> Limits:
    """Places x comparisons: the limits, stretched to hold those from the observations alone.

    Where too few units saw a place, the difference of two shares may be anything from -1 to 1.
    """
    low, high = limits.low.copy(), limits.high.copy()
    for c, (length, step) in enumerate(zip(comparisons.lengths, comparisons.steps, strict=True)):
        for own in _witnesses(seen, n_events, comparisons.hypothesis.only(c)):
            ends = np.array([[-1 / step], [1 / step]])
            if own.hypothesis is not None:
                found = simultaneous_limits(
                    own.sample, own.hypothesis, length * own.length, error_each, dispersion
                )
                ends = np.array([found.low[:, 0], found.high[:, 0]]).clip(*ends)
            low[own.places, c] = np.minimum(low[own.places, c], ends[0])
            high[own.places, c] = np.maximum(high[own.places, c], ends[1])
    return limits._replace(low=low, high=high)


def observed_pvalues(
    seen: Sightings, signs: Array, n_events: Array, hypothesis: Hypothesis
) -> Array:
    """For each place, the p-value of a difference of this sign in the observations alone.

    It is 0 where next to nothing was predicted, so that there is nothing to confirm.
    """
    pvalues = np.zeros(len(signs))
    for own in _witnesses(seen, n_events, hypothesis):
        pvalues[own.places] = 1
        if own.hypothesis is not None:
            found = np.nan_to_num(window_pvalues(own.sample, own.hypothesis), nan=1)
            agrees = np.sign(own.hypothesis.estimates(own.sample.means)[:, 0]) == signs[own.places]
            pvalues[own.places[agrees]] = np.maximum(found[agrees], own.hypothesis.least_pvalue)
    return pvalues

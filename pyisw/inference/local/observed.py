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
from ...windows.values import WindowValues
from ..design.comparisons import Comparisons
from ..design.terms import among
from ..variance.sandwich import Untestable
from .confidence import ConfidenceLimits, simultaneous_limits
from .window_tests import WindowTests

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
    shares: Array
    """Those places x those units."""
    tests: WindowTests | None
    """None if these units cannot give the comparison."""
    length: float
    """The factor that puts their contrast on the scale of that of all the units."""


def _witnesses(seen: Sightings, tests: WindowTests) -> Iterator[_Witnesses]:
    """For the places at which a hypothesis of one contrast leans on predictions."""
    leaning = seen.predicted @ np.abs(tests.hypothesis.contrasts[0])
    by_pattern: dict[bytes, list[int]] = {}
    for place in np.flatnonzero(leaning > LITTLE_PREDICTED).tolist():
        by_pattern.setdefault(np.isnan(seen.shares[place]).tobytes(), []).append(place)
    for places in map(np.array, by_pattern.values()):
        saw, own, length = ~np.isnan(seen.shares[places[0]]), None, 1.0
        with suppress(Untestable):
            refitted, length = among(tests.hypothesis, saw)
            own = WindowTests(refitted, tests.n_events[saw])
        yield _Witnesses(places, seen.shares[np.ix_(places, saw)], own, length)


def widened(
    limits: ConfidenceLimits,
    seen: Sightings,
    tests: WindowTests,
    comparisons: Comparisons,
    error_each: float,
    dispersion: float = 0.0,
) -> ConfidenceLimits:
    """Places x comparisons: the limits, stretched to hold those from the observations alone.

    Where too few units saw a place, the difference of two shares may be anything from -1 to 1.
    """
    low, high = limits.low.copy(), limits.high.copy()
    for c, (length, step) in enumerate(zip(comparisons.lengths, comparisons.steps, strict=True)):
        for own in _witnesses(seen, tests.only(c)):
            ends = np.array([[-1 / step], [1 / step]])
            if own.tests is not None:
                tested = own.tests.of(WindowValues.of(own.shares))
                found = simultaneous_limits(
                    own.shares, tested, own.tests, length * own.length, error_each, dispersion
                )
                ends = np.array([found.low[:, 0], found.high[:, 0]]).clip(*ends)
            low[own.places, c] = np.minimum(low[own.places, c], ends[0])
            high[own.places, c] = np.maximum(high[own.places, c], ends[1])
    return limits._replace(low=low, high=high)


def observed_pvalues(seen: Sightings, signs: Array, tests: WindowTests) -> Array:
    """For each place, the p-value of a difference of this sign in the observations alone.

    It is 0 where next to nothing was predicted, so that there is nothing to confirm.
    """
    pvalues = np.zeros(len(signs))
    for own in _witnesses(seen, tests):
        pvalues[own.places] = 1
        if own.tests is not None:
            found = np.nan_to_num(own.tests.of(WindowValues.of(own.shares)).pvalues, nan=1)
            hypothesis = own.tests.hypothesis
            agrees = np.sign(hypothesis.estimates(own.shares)[:, 0]) == signs[own.places]
            pvalues[own.places[agrees]] = np.maximum(found[agrees], hypothesis.least_pvalue)
    return pvalues

"""Step 3: where most units tie, the chance of having seen no event that moves them.

On few bins, units with few events can all give exactly the same value. No variance estimated from
them shows what one more event would have done. This is the reasoning of the "rule of three" for a
count of zero (Hanley and Lippman-Hand 1983).
"""

import numpy as np

from ..._base import Array
from ..design.hypothesis import Hypothesis
from ..sample import Sample
from ..tolerances import RELATIVE_TIE, ROUNDING, TINY


def allow_for_unseen_events(
    pvalues: Array, sample: Sample, hypothesis: Hypothesis, estimates: Array, portions: Array
) -> Array:
    """Raise each p-value to `chance_of_no_event`, if the units that carry its variance tie."""
    if not np.isfinite(sample.n_events).any():
        return pvalues
    chances = chance_of_no_event(estimates, hypothesis.contrasts, sample.n_events)
    # That is seldom the larger p-value, so ties are looked for only where it is.
    slices, numbers, contrasts = larger = np.nonzero(chances > pvalues)
    if not len(slices):
        return pvalues
    tied = most_units_tie(sample.values[slices, numbers], portions[slices, contrasts])
    raised = pvalues.copy()
    raised[larger] = np.where(tied, chances[larger], pvalues[larger])
    return raised


def chance_of_no_event(estimates: Array, contrasts: Array, n_events: Array) -> Array:
    """The Poisson chance of seeing none of the events that would close each difference.

    One of a unit's n events moves one of its m order statistics by at most m / n of the range. So
    a difference of d takes at least d / step events, where `step` is the most that one can do.
    """
    n_numbers = estimates.shape[1]
    step = n_numbers * (np.abs(contrasts) / n_events[..., None, None, :]).max(axis=-1)
    return np.asarray(np.exp(-np.abs(estimates) / (step + TINY)))


def most_units_tie(values: Array, portions: Array) -> Array:
    """For each row, whether one value holds over half of the portions. It is then their median."""
    # It takes more units than this to hold half, and it is quick to see that so many do not tie.
    too_few, ranked = int(0.5 / portions.max()), np.sort(values, axis=1)
    spreads = ranked[:, too_few:] - ranked[:, : ranked.shape[1] - too_few]
    tied: Array = spreads.min(axis=1) <= 2 * ROUNDING
    if tied.any():
        tied[tied] = _portion_at_median(values[tied], portions[tied]) > 0.5 + RELATIVE_TIE
    return tied


def _portion_at_median(values: Array, portions: Array) -> Array:
    rows, order = np.arange(len(values)), values.argsort(axis=1)
    middle = (portions[rows[:, None], order].cumsum(axis=1) < 0.5).sum(axis=1)
    median = values[rows, order[rows, middle], None]
    return np.asarray(portions.sum(axis=1, where=np.abs(values - median) < ROUNDING))

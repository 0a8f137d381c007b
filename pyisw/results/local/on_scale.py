"""A question's comparisons in some windows: on the share, root or log scale."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import sparse

from ..._base import Array
from ..._base.work import run
from ...inference.local.cautious_t import CautiousT
from ...inference.local.observed import observed_pvalues
from ...study.exposure import is_uneven
from ...study.question import Question
from ...study.sightings import Observations
from ...windows.places import reader_of
from ...windows.scales import Scale, Scales
from ...windows.shares import shares_in, shares_within
from ...windows.values import WindowValues

LEAST_SEEN_PART, LEAST_SEEN = 0.05, 5
"""A window is tested if this part of the units, and this many, have mass in it."""

_N_STEPS = 24
"""With fewer, the log scale would bend by some percent, which matters to an estimate."""

MEANINGS: dict[Scale, str] = {
    "share": "difference in share",
    "root": "difference in the root of the share",
    "log": "log2 ratio of shares",
}


def meaning(question: Question, scale: Scale, contrast: int | None = None) -> str:
    """What the estimates of one contrast or of all are, and which group is subtracted."""
    first, second = question.sides[contrast or 0]
    is_one = contrast is not None or len(question.sides) == 1
    if second is None:
        return f"{MEANINGS[scale]}, for one more of {first if is_one else 'the contrast'}"
    if is_one:
        first, second = question.name_of(first), question.name_of(second)
    else:
        first, second = "each contrast's first group", "its second"
    return f"{MEANINGS[scale]}, {first} {'over' if scale == 'log' else 'minus'} {second}"


@dataclass(frozen=True, eq=False)
class OnScale:
    """Estimates are in the units of `MEANINGS`."""

    question: Question
    scale: Scale

    def __post_init__(self) -> None:
        self.question.study.binned  # noqa: B018 (it says what to do if there are no bins)
        if self.scale != "share" and is_uneven(self.question.study.embedding):
            raise ValueError(
                f"With gaps in `exposure`, some shares are predictions. Their {self.scale}s would "
                'differ between groups that were observed differently. Use scale="share".'
            )

    def at_width(self, width: int) -> CautiousT:
        """In the study's windows of one width. The single bins have width 0."""
        if self._observations is not None:
            return self.within(self.question.study.windows.rungs[width].members)
        return self._tests(self._shares[width])

    def within(self, members: sparse.csr_array) -> CautiousT:
        """In any sets of bins, given as sets x bins."""
        study = self.question.study
        columns = members @ study.windows.columns[0]
        shares = WindowValues(
            n_windows=members.shape[0],
            read=lambda which: shares_within(columns[which], study.binned.table),
        )
        found = self._tests(shares)
        if self._observations is None:
            return found
        # A claim about a place must also hold among the units that observed it.
        sightings, pvalues = self._observations.at(reader_of(columns)), np.sign(found.estimates)
        for block in shares.blocks(len(study.embedding)):
            seen = sightings(block)
            for c, signs in enumerate(pvalues[block].T):
                pvalues[block, c] = observed_pvalues(seen, signs, self.question.tests.only(c))
        return found.no_surer_than(pvalues)

    def note(self, contrast: int | None = None) -> str:
        return meaning(self.question, self.scale, contrast)

    @cached_property
    def _observations(self) -> Observations | None:
        return self.question.observations

    @cached_property
    def _shares(self) -> list[WindowValues]:
        return list(shares_in(self.question.study.windows, self.question.study.binned))

    @cached_property
    def _scales(self) -> Scales:
        n_events = self.question.study.embedding.n_events
        if is_uneven(self.question.study.embedding):  # predictions were not counted
            n_events = np.full(len(n_events), np.inf)
        return Scales(n_events, self._shares[0], _N_STEPS)

    def _tests(self, windows: WindowValues) -> CautiousT:
        blocks = windows.blocks(len(self._scales.n_events))
        found = run(lambda block: self._test(windows.read(block)), blocks, "Testing places")
        return CautiousT.joined(found)

    def _test(self, shares: Array) -> CautiousT:
        """From windows x units."""
        question, scales, n_units = self.question, self._scales, shares.shape[1]
        hypothesis, hits = question.comparisons.hypothesis, scales.hits(shares)
        values = question.by_row(scales.convert(shares, self.scale))
        weights = question.by_unit(hypothesis.contrasts) ** 2
        counting = np.outer(scales.rare_share(hits), weights @ scales.noise(self.scale))
        found = CautiousT.of(values, hypothesis, counting)
        found = found.times(question.comparisons.lengths * scales.unit(self.scale))
        if self.scale == "log":
            found = found.times(1 / (np.log(2) * self._slopes(found.estimates, shares, hits)))
        # The filter ignores the groups, so it does not bias the tests that pass it.
        least = max(LEAST_SEEN_PART * n_units, min(LEAST_SEEN, n_units // 2))
        return found.only_at(np.count_nonzero(shares, axis=1) >= least)

    def _slopes(self, differences: Array, shares: Array, hits: Array) -> Array:
        """Windows x comparisons: how far the log scale moves with the true log of the share.

        That is 1 for a common bin, but less for one that is rare or absent in some units. At any
        one share it is hit(M), and between two it is about the logarithmic mean of theirs.
        """
        question, comparisons = self.question, self.question.comparisons
        sides = question.by_unit(np.array([comparisons.first, comparisons.second]))
        # A side without events is given half of one, or the ratio would be infinite.
        half_event = 0.5 * (sides**2 @ self._scales.least_shares)[:, None]
        least_hits = np.minimum(half_event * self._scales.depth, 0.5)
        first, second = np.maximum(hits @ sides.swapaxes(1, 2), least_hits)
        slopes = second * scipy.special.exprel(np.log(first / second))
        # For the same reason no ratio passes that of the larger mean share to half an event.
        largest = (shares @ sides.swapaxes(1, 2)).max(axis=0)
        most = np.log(np.maximum(largest / half_event.min(axis=0), np.exp(1)))
        return np.asarray(np.maximum(slopes, np.abs(differences) * comparisons.steps / most))

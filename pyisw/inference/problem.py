"""What a method is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base import Array
from ..windows.values import WindowValues
from .design.hypothesis import Hypothesis
from .local.window_tests import WindowTests
from .sample import Sample, averaging


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements:
    """The units' numbers."""

    sample: Sample
    """On the slices."""
    shares: Sequence[WindowValues] = ()
    """In the windows of each width, if the method needs them. The single bins come first."""
    transformed: Sequence[WindowValues] = ()
    """The same windows on the root scale, and then on the log scale. Predictions have none."""
    thin: Callable[[Array, np.random.Generator], Measurements] | None = None
    """If the events were counted: gives the same, once each unit keeps only this part of them."""

    @cached_property
    def excess_variation(self) -> float:
        """A bin's coefficient of variation beyond counting noise, averaged by mass."""
        finest, noise, total = self.shares[0], 1 / self.sample.n_events, 0.0
        # Counting adds p (1 - p) / n, which the seen shares give without bias over n - 1.
        by_unit = noise / np.maximum(1 - noise, 0.5) / len(noise)
        for shares in finest.in_cached_parts(len(noise)):
            counting = (shares - shares * shares) @ by_unit
            total += np.sqrt((shares.var(axis=1, ddof=1) - counting).clip(0)).sum()
        return float(total)

    def averaged(self, row_of: Array | None) -> Measurements:
        """With one row for the units that share each code."""
        if row_of is None:
            return self
        average = averaging(row_of)
        return self.changed(self.sample.averaged(row_of), lambda own: own.averaged(average))

    def take(self, rows: Array) -> Measurements:
        return self.changed(
            self.sample.take_units(rows), lambda own: own.holding(own.whole()[:, rows])
        )

    def changed(
        self, sample: Sample, change: Callable[[WindowValues], WindowValues]
    ) -> Measurements:
        """With another sample, and each set of windows changed to go with it."""
        shares, transformed = list(map(change, self.shares)), list(map(change, self.transformed))
        return Measurements(sample=sample, shares=shares, transformed=transformed)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A hypothesis, and the data to test it on."""

    units: Measurements
    hypothesis: Hypothesis
    row_of: Array | None = None
    """Each unit's row in the hypothesis, if the units of a cluster are averaged."""
    earlier_tests: WindowTests | None = None
    """Of these windows under this hypothesis, if some have been made."""

    @cached_property
    def rows(self) -> Measurements:
        return self.units.averaged(self.row_of)

    @cached_property
    def window_tests(self) -> WindowTests:
        return self.earlier_tests or WindowTests(self.hypothesis, self.rows.sample.n_events)

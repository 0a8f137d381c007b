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
    thin: Callable[[Array, np.random.Generator], Measurements] | None = None
    """If the events were counted: gives the same, once each unit keeps only this part of them."""

    def averaged(self, row_of: Array | None) -> Measurements:
        """With one row for the units that share each code."""
        if row_of is None:
            return self
        shares = [own.averaged(averaging(row_of)) for own in self.shares]
        return Measurements(sample=self.sample.averaged(row_of), shares=shares)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A hypothesis, and the data to test it on."""

    units: Measurements
    hypothesis: Hypothesis
    row_of: Array | None = None
    """Each unit's row in the hypothesis, if the units of a cluster are averaged."""

    @cached_property
    def rows(self) -> Measurements:
        return self.units.averaged(self.row_of)

    @cached_property
    def window_tests(self) -> WindowTests:
        return WindowTests(self.hypothesis, self.rows.sample.n_events)

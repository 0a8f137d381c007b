"""The calibrated test of each window, which the p-value, the regions and the bands all rest on."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..._base.work import run, spans
from ...windows.values import WindowValues
from ..calibrated import calibrated_tests
from ..calibrated.coordinates import welch_pvalues
from ..design.hypothesis import Hypothesis
from ..sample import CACHED_NUMBERS, Sample
from ..tolerances import ROUNDING


class TestedWindows(NamedTuple):
    """A row for each window. All is NaN in one that has not been tested."""

    pvalues: Array
    """Not adjusted; NaN where the window is constant."""
    spreads: Array
    """The standard deviations between units."""
    variances: Array
    """For each contrast, as in `Calibrated`; and likewise the next."""
    dof: Array

    def take(self, which: Array | slice) -> TestedWindows:
        return TestedWindows._make(part[which] for part in self)


class WindowTests:
    """Windows under one hypothesis. Those that have a name are tested at most once."""

    def __init__(self, hypothesis: Hypothesis, n_events: Array) -> None:
        self.hypothesis, self.n_events = hypothesis, n_events
        self._found: dict[Hashable, TestedWindows] = {}

    def only(self, contrast: int) -> WindowTests:
        """Under the claim about one of the contrasts."""
        if len(self.hypothesis.contrasts) == 1:
            return self
        return WindowTests(self.hypothesis.only(contrast), self.n_events)

    def of(self, windows: WindowValues, wanted: Array | bool = True) -> TestedWindows:
        """With at least the windows of the mask `wanted` tested."""
        found = self._found.get(windows.name) or self._untested(windows.n_windows)
        is_due, n_units = wanted & np.isnan(found.spreads), len(self.n_events)

        def on_block(which: slice) -> None:
            """With many units a block outgrows the cache, so it is tested a few at a time."""
            values, due = windows.read(which), np.flatnonzero(is_due[which])
            for batch in spans(len(due), CACHED_NUMBERS // n_units):
                for whole, part in zip(found, self._test(values[due[batch]]), strict=True):
                    whole[which.start + due[batch]] = part

        if blocks := [block for block in windows.blocks(n_units) if is_due[block].any()]:
            run(on_block, blocks, "Testing windows")
        if windows.name is not None:
            self._found[windows.name] = found
        return found

    def _untested(self, n_windows: int) -> TestedWindows:
        by_contrast = np.full((2, n_windows, len(self.hypothesis.contrasts)), np.nan)
        return TestedWindows(*np.full((2, n_windows), np.nan), *by_contrast)

    def _test(self, values: Array) -> TestedWindows:
        """The calibrated test, made safe for one more thing that shares do.

        A share cannot fall below 0, so a noisy group whose mean is low by chance also shows too low
        a variance. Its variance is therefore scaled up to the mean that the null gives it.
        """
        sample, hypothesis = Sample.of_windows(values, self.n_events), self.hypothesis
        fitted = sample.values - hypothesis.residuals(sample.values)
        tested = hypothesis.tested_part(sample.values)
        raised = np.sqrt(np.maximum(1 - tested / np.maximum(fitted, ROUNDING), 1))
        raised[fitted <= ROUNDING] = 1
        calibrated = calibrated_tests(sample, hypothesis)
        return TestedWindows(
            pvalues=np.maximum(calibrated.pvalues, welch_pvalues(sample, hypothesis, raised))[:, 0],
            spreads=np.where(sample.varies[:, 0], values.std(axis=1), 0),
            variances=calibrated.variances[:, 0],
            dof=calibrated.dof[:, 0],
        )

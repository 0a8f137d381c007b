"""The numbers that inference works on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.work import spans

ROUNDING = 1e-10
"""Differences below this share of a slice's range are rounding noise."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Units along the last axis. Each slice is measured in units of its own range."""

    values: Array
    """Slices x numbers x units."""
    means: Array
    """Slices x units: the mean of the slice within the unit."""
    variances: Array
    """Slices x units: its variance within the unit."""
    n_events: Array
    """Infinite where the unit has no sampling noise."""
    scales: Array
    """For each slice, the factor that turns `values` into the embedding's coordinates."""
    eigenvalues: Array

    @classmethod
    def of(
        cls, summaries: Array, ranges: Array, weights: Array, eigenvalues: Array, n_events: Array
    ) -> Sample:
        """From units x slices x (numbers, mean, variance) and the kernel's weights."""
        # Each part is contiguous, or taking a few units would copy them all.
        n_units, n_slices, width = summaries.shape
        values = np.empty((n_slices, width - 2, n_units))
        means, variances = np.empty((2, n_slices, n_units))
        for units in spans(n_units, 2**15 // (n_slices * width)):  # transposed within the cache
            part = summaries[units].transpose(1, 2, 0) / ranges[:, None, None]
            values[..., units], means[:, units] = part[:, :-2], part[:, -2]
            variances[:, units] = part[:, -1] / ranges[:, None]
        scales = ranges * np.sqrt(weights / values.shape[1])
        return cls(values, means, variances, n_events, scales, eigenvalues)

    @classmethod
    def of_scalars(cls, values: Array) -> Sample:
        """One number per unit."""
        size, one = np.abs(values).max() or 1.0, np.ones(1)
        row = values[None] / size
        return cls(row[None], row, 0 * row, np.full(len(values), np.inf), size * one, one)

    def __len__(self) -> int:
        return len(self.n_events)

    @cached_property
    def varies(self) -> Array:
        """Slices x numbers: whether the coordinate is more than a constant with rounding noise."""
        return np.asarray(np.ptp(self.values, axis=-1) > ROUNDING)

    def units(self, rows: Array) -> Sample:
        return replace(
            self,
            values=self.values.take(rows, axis=-1),
            means=self.means.take(rows, axis=-1),
            variances=self.variances.take(rows, axis=-1),
            n_events=self.n_events[rows],
        )

    def slices(self, some: slice) -> Sample:
        return Sample(
            self.values[some],
            self.means[some],
            self.variances[some],
            self.n_events,
            self.scales[some],
            self.eigenvalues[some],
        )

    def averaged(self, codes: Array) -> Sample:
        """The mean of the units that share each code, as one unit with their events together."""
        sizes = np.bincount(codes)
        average = sparse.csr_array((1 / sizes[codes], (np.arange(len(codes)), codes)))
        with np.errstate(divide="ignore"):
            n_events = sizes / ((1 / self.n_events) @ average)
        return replace(
            self,
            values=along_units(self.values, average),
            means=along_units(self.means, average),
            variances=along_units(self.variances, average),
            n_events=n_events,
        )

    @cached_property
    def unit(self) -> float:
        """The largest scale. With it taken out, fourth powers neither overflow nor vanish."""
        return float(self.scales[self.varies.any(axis=1)].max(initial=0)) or 1.0

    def coordinates(self) -> Iterator[Array]:
        """The embedding's varying coordinates x units, centred and in `unit`, a few at a time."""
        slices, numbers = np.nonzero(self.varies)
        for some in spans(len(slices), 2**17 // len(self)) or [slice(0)]:
            values = self.values[slices[some], numbers[some]]
            values -= values.mean(axis=1, keepdims=True)
            values *= self.scales[slices[some], None] / self.unit
            yield values


def along_units(array: Array, matrix: Array | sparse.csr_array) -> Array:
    """Multiply the last axis by a matrix, as one product."""
    product = array.reshape(-1, array.shape[-1]) @ matrix
    return np.asarray(product).reshape(*array.shape[:-1], matrix.shape[1])

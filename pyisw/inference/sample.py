"""The numbers that inference works on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.work import spans
from .tolerances import ROUNDING

CACHED_NUMBERS = 2**17
"""Work arrays of this many numbers stay in the processor's cache."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """Units along the last axis. Each slice is measured as a share of its own range."""

    values: Array
    """Slices x numbers x units."""
    means: Array
    """Slices x units: the mean of the slice within the unit."""
    variances: Array
    """Slices x units: its variance within the unit."""
    n_events: Array
    """For each unit, or as slices x units. Infinite where the unit has no sampling noise."""
    scales: Array
    """For each slice, the factor that turns `values` into the embedding's coordinates."""
    eigenvalues: Array

    @classmethod
    def of_scalars(cls, values: Array) -> Sample:
        """One number per unit."""
        n_events = np.full(len(values), np.inf)
        return cls.of_means(values, np.zeros_like(values), n_events, np.abs(values).max() or 1.0)

    @classmethod
    def of_means(cls, means: Array, variances: Array, n_events: Array, span: float) -> Sample:
        """Each unit's mean and variance of one function of its events, whose range is `span`."""
        row = means[None] / span
        return cls(
            values=row[None],
            means=row,
            variances=variances[None] / span**2,
            n_events=n_events,
            scales=np.array([span]),
            eigenvalues=np.ones(1),
        )

    @classmethod
    def of_windows(cls, shares: Array, n_events: Array) -> Sample:
        """A window is a slice that is 1 inside it and 0 outside, and the share is its mean."""
        return cls(
            values=shares[:, None],
            means=shares,
            variances=(shares * (1 - shares)).clip(0),
            n_events=n_events,
            scales=np.sqrt(shares.std(axis=1)),
            eigenvalues=np.ones(len(shares)),
        )

    def __len__(self) -> int:
        return int(self.n_events.shape[-1])

    @cached_property
    def varies(self) -> Array:
        """Slices x numbers: whether the coordinate is more than a constant with rounding noise."""
        return np.asarray(np.ptp(self.values, axis=-1) > ROUNDING)

    def less_first_unit(self) -> Array:
        """`values` with the first unit's taken off. Contrasts are the same, and ties exactly 0."""
        return np.asarray(self.values - self.values[..., :1])

    def take_units(self, rows: Array) -> Sample:
        return replace(
            self,
            values=self.values.take(rows, axis=-1),
            means=self.means.take(rows, axis=-1),
            variances=self.variances.take(rows, axis=-1),
            n_events=self.n_events[rows],
        )

    def take_slices(self, which: slice) -> Sample:
        return replace(
            self,
            values=self.values[which],
            means=self.means[which],
            variances=self.variances[which],
            n_events=self.n_events[which] if self.n_events.ndim > 1 else self.n_events,
            scales=self.scales[which],
            eigenvalues=self.eigenvalues[which],
        )

    def averaged(self, codes: Array) -> Sample:
        """The mean of the units that share each code, as one unit with their events together."""
        sizes, average = np.bincount(codes), averaging(codes)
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
    def largest_scale(self) -> float:
        """With this factor taken out, fourth powers neither overflow nor vanish."""
        return float(self.scales[self.varies.any(axis=1)].max(initial=0)) or 1.0

    def coordinates(self) -> Iterator[Array]:
        """The embedding's varying coordinates x units, a few at a time.

        They are centred, and divided by `largest_scale`.
        """
        slices, numbers = np.nonzero(self.varies)
        for batch in spans(len(slices), CACHED_NUMBERS // len(self)) or [slice(0)]:
            values = self.values[slices[batch], numbers[batch]]
            values -= values.mean(axis=1, keepdims=True)
            values *= self.scales[slices[batch], None] / self.largest_scale
            yield values


def averaging(codes: Array) -> sparse.csr_array:
    """Units x codes: the matrix that takes the mean of the units that share each code."""
    return sparse.csr_array((1 / np.bincount(codes)[codes], (np.arange(len(codes)), codes)))


def along_units(array: Array, matrix: Array | sparse.csr_array) -> Array:
    """Multiply the last axis by a matrix, as one product."""
    product = array.reshape(-1, array.shape[-1]) @ matrix
    return np.asarray(product).reshape(*array.shape[:-1], matrix.shape[1])

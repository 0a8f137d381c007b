"""One contrast as a series, with one value for each time point at which there are units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse

from ..._base import Array
from ..design.fit import Fit
from ..tolerances import ROUNDING

_ODD_GAPS = 0.1
"""The usual gap is the mean without this part of the longest and of the shortest."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """The contrast of the units y is ``contrast @ (y @ gather)``."""

    times: Array
    """In rising order, and in steps of the usual gap between two of them."""
    contrast: Array
    gather: sparse.csr_array
    """Units x times, with columns of length 1: how the contrast weighs one time's units."""
    fit: Fit

    @classmethod
    def of(cls, contrast: Array, times: Array, fit: Fit) -> Series:
        """Where the contrast compares units of one time, the series is of their difference."""
        time_points, time_point = np.unique(times, return_inverse=True)
        sizes, sums = np.bincount(time_point), np.bincount(time_point, contrast)
        lengths = np.sqrt(np.bincount(time_point, contrast**2))
        is_between_times = (sums**2 / sizes).sum() > (lengths**2).sum() / 2
        signed = np.where(is_between_times & (sums < 0), -lengths, lengths)
        is_used = lengths > ROUNDING
        entries = np.where(
            is_used[time_point],
            contrast / np.where(is_used, signed, 1)[time_point],
            sizes[time_point] ** -0.5,
        )
        return cls(
            times=(time_points - time_points[0])
            / scipy.stats.trim_mean(np.diff(time_points), _ODD_GAPS),
            contrast=signed,
            gather=sparse.csr_array((entries, (np.arange(len(time_point)), time_point))),
            fit=fit,
        )

    def __len__(self) -> int:
        return len(self.times)

    def cosines(self, frequencies: Array) -> Array:
        """Times x frequencies, orthonormal. Frequency j makes j half waves, with gaps closed."""
        angles = np.outer(np.arange(len(self)) + 0.5, np.pi * frequencies / len(self))
        return np.asarray(np.cos(angles) * np.sqrt(np.where(frequencies > 0, 2, 1) / len(self)))

    def through_residuals(self, weights: Array) -> Array:
        """Time points x columns: the weights on the data that do what these do on the residuals."""
        to_parameters, to_fitted = (
            self.gather.T @ factor for factor in (self.fit.to_parameters, self.fit.to_fitted)
        )
        return np.asarray(weights - to_parameters @ (to_fitted.T @ weights))

"""Regular cycles, such as the year in monthly data.

A cycle is a spike in the periodogram that no fading correlation can fit. Left in, it would
pass for a short one, and hide a long one.
"""

import numpy as np
import scipy

from ..._base import Array
from ..tolerances import TINY

NEIGHBOURHOOD = 15
"""In frequencies. As many of the slowest are never cycles, since a spike there is a drift."""

SPIKE = 20
"""Power of this many times the neighbourhood's median marks a cycle. The noise of a single
coordinate reaches that at about one frequency in a hundred, and that of several hardly ever."""

_MOST_CYCLES = 4
"""A weekly pattern takes three, and a year one more."""

_OFFSETS = np.linspace(-1.5, 1.5, 31)
"""From the spike, in half waves: the frequencies that are tried."""


def without_cycles(values: Array) -> Array:
    """Coordinates x time points, less the sine waves that stand out in their pooled periodogram.

    If none does, the result is `values` itself.
    """
    n_times = values.shape[1]
    for _ in range(_MOST_CYCLES):
        power = np.mean(scipy.fft.dct(values, norm="ortho") ** 2, axis=0)
        is_spike = (
            power > SPIKE * scipy.ndimage.median_filter(power, NEIGHBOURHOOD, mode="mirror") + TINY
        )
        is_spike[:NEIGHBOURHOOD] = False
        if not is_spike.any():
            break
        frequencies = np.argmax(power * is_spike) + _OFFSETS
        waves = [_waves(frequency, n_times) for frequency in frequencies]
        best = max(waves, key=lambda pair: np.square(values @ pair).sum())
        values = values - values @ best @ best.T
    return values


def _waves(n_half_waves: float, n_times: int) -> Array:
    """Time points x 2: an orthonormal basis of the sine waves of one frequency."""
    angles = np.pi * n_half_waves * (np.arange(n_times) + 0.5) / n_times
    return np.asarray(np.linalg.qr(np.column_stack([np.cos(angles), np.sin(angles)]))[0])

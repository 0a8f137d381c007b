"""From an embedding that keeps its bins to what the adaptive test works on."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.messages import warn
from ..collection import Collection, Histograms
from ..collection.binning import Binned
from ..domains.bin_graphs import distinct
from ..inference.evidence.base import Scale
from ..windows.geometry import Windows, is_too_dear_to_copy

_KEPT_SHARES = 2**24
"""Up to this many windows x units of a scale are worked out once, and kept."""


def scales_of(windows: Windows, binned: Binned, average: sparse.csr_array | None) -> list[Scale]:
    """The units' shares in the windows. `average` is units x the clusters that stand for them."""

    table, shares_of = binned.table, windows.reader(binned.table)

    def read(scale: int, which: slice) -> Array:
        shares = shares_of(scale, which)
        return shares if average is None else np.asarray(shares @ average)

    def reader(scale: int, n_windows: int) -> Callable[[slice], Array]:
        if n_windows * len(table) > _KEPT_SHARES or is_too_dear_to_copy(table):
            return partial(read, scale)
        return read(scale, slice(0, n_windows)).__getitem__

    return [
        Scale(
            n_windows=len(rung.sizes),
            shares=reader(scale, len(rung.sizes)),
            describe=partial(windows.describe_scale, scale),
            are_given_bins=scale == 0 and binned.is_exact,
        )
        for scale, rung in enumerate(windows.rungs)
    ]


def warn_if_binned_differently(x: Collection, y: Collection) -> None:
    """Windows would take two ways of binning for a difference between the groups."""
    if not (isinstance(x, Histograms) and isinstance(y, Histograms)):
        return
    bin_of = distinct(np.vstack([x.support, y.support]))[1]
    in_x, in_y = map(np.unique, np.split(bin_of, [len(x.support)]))
    if len(np.intersect1d(in_x, in_y)) <= max(len(in_x), len(in_y)) / 2:
        warn(
            "`x` and `y` have different bins, and windows will see that as a difference between "
            'them. Give both the same bins, or use method="harmonic".'
        )

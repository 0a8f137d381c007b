"""The units' values in some windows, read a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.work import spans

_BLOCK_NUMBERS = 2**18
"""Windows x units that are worked on at a time."""

_LEAST_BLOCK, _MOST_BLOCK = 48, 2048
"""With fewer windows a matrix product waits on memory. With more, its result leaves the cache."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowValues:
    """Each unit's share of mass in the windows of one width, or that on another scale."""

    n_windows: int
    read: Callable[[slice], Array]
    """Gives some of the windows x units."""
    describe: Callable[[], str] = str
    """Gives the windows' width, in words."""
    are_given_bins: bool = False
    """Whether the windows are the bins in which the data came."""
    scale: str = "share"
    name: Hashable = None
    """If they have one, their tests are kept under it."""

    @classmethod
    def of(cls, values: Array) -> WindowValues:
        """From windows x units."""
        return cls(n_windows=len(values), read=values.__getitem__)

    def whole(self) -> Array:
        return self.read(slice(0, self.n_windows))

    def blocks(self, n_units: int) -> list[slice]:
        return spans(self.n_windows, min(max(_BLOCK_NUMBERS // n_units, _LEAST_BLOCK), _MOST_BLOCK))

    def in_cached_parts(self, n_units: int) -> Iterator[Array]:
        """All the values, in parts that stay in the cache however many the units are."""
        for block in map(self.read, self.blocks(n_units)):
            for windows in spans(len(block), _BLOCK_NUMBERS // n_units):
                yield block[windows]

    def holding(self, values: Array) -> WindowValues:
        """The same windows with other units, given as windows x units."""
        return replace(self, read=values.__getitem__)

    def averaged(self, average: sparse.csr_array) -> WindowValues:
        """`average` is units x the rows that stand for them."""
        return replace(self, read=lambda which: np.asarray(self.read(which) @ average))

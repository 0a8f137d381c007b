"""The windows of a tree: its tips, and its clades by their size.

A clade is a run of tips. Where clades nest deeply, lists of their tips would grow as the square of
the tree. So a wide clade is stored as a few blocks of 1, 2, 4, ... tips, which clades share.
Differences of running totals would be smaller still, but would lose a rare clade's digits.
"""

import numpy as np
from scipy import sparse

from .._base import Array
from .ladder import Rung

_GROWTH = 3
"""The clades of one width have up to this many times the tips of the last."""

_WIDEST = 1 / 3
"""As a part of all the tips. The slices see what is wider."""

_MOST_LISTED = _GROWTH**3
"""A clade of up to this many tips is stored tip by tip. It is where a width ends."""


def clade_rungs(starts: Array, ends: Array, n_tips: int) -> list[Rung]:
    """From the run of tips below each branch."""
    runs = np.unique([starts, ends], axis=1)
    starts, ends = runs[:, runs[1] - runs[0] <= max(_WIDEST * n_tips, 1)]
    widths = np.searchsorted(_GROWTH ** np.arange(20), ends - starts)
    is_wide = ends - starts > _MOST_LISTED
    listed = _tips_of(starts[~is_wide], ends[~is_wide], n_tips)
    rungs = [Rung(listed[widths[~is_wide] == width]) for width in np.unique(widths[~is_wide])]
    if is_wide.any():
        clades, blocks = _in_blocks(starts[is_wide], ends[is_wide], n_tips)
        widths = widths[is_wide]
        rungs += [Rung(clades[widths == width], (blocks,)) for width in np.unique(widths)]
    return rungs


def _tips_of(starts: Array, ends: Array, n_tips: int) -> sparse.csr_array:
    """Runs x tips."""
    bounds = np.r_[0, (ends - starts).cumsum()]
    tips = np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], ends - starts)
    return sparse.csr_array((np.ones(len(tips)), tips, bounds), (len(starts), n_tips))


def _in_blocks(
    starts: Array, ends: Array, n_tips: int
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Runs x blocks, and blocks x tips. A block starts at a multiple of its length.

    At each length in turn, a run gives up a block at either end that the next length would split.
    """
    starts, ends, pieces = starts.copy(), ends.copy(), []
    for length in 2 ** np.arange(n_tips.bit_length()):
        runs = np.flatnonzero((starts < ends) & (starts % (2 * length) > 0))
        pieces.append([runs, starts[runs], starts[runs] + length])
        starts[runs] += length
        runs = np.flatnonzero((starts < ends) & (ends % (2 * length) > 0))
        pieces.append([runs, ends[runs] - length, ends[runs]])
        ends[runs] -= length
    runs, firsts, lasts = np.hstack(pieces)
    _, one_each, block_of = np.unique(
        firsts * (n_tips + 1) + lasts, return_index=True, return_inverse=True
    )
    by_block = sparse.csr_array((np.ones(len(runs)), (runs, block_of)))
    return by_block, _tips_of(firsts[one_each], lasts[one_each], n_tips)

"""Masses laid out for the compiled loops: for each bin, those of `LANES` units side by side."""

import math

import numpy as np

from ..._base import Array
from ..._base.work import spans
from .intrinsics import CACHE_LINE, LANES, SQUARE, transpose_square
from .jit import jit

_CACHED_BINS = 1024
"""A tile of this many bins fits the cache as floats."""

_TRANSPOSED_BINS = 512
"""Bins of a tile that are filled at a time, so that the transposition stays in the cache."""

_NARROWED_CELLS = 2**16
"""Masses that are turned into bytes at a time: the first that does not fit ends the attempt."""

_MOST_BYTE_BINS = 2**23
"""So many bytes cannot overflow a signed 32-bit sum."""


@jit
def aligned_zeros(count: int, like: Array) -> Array:
    """They start a cache line. Otherwise every vector instruction on them would straddle two."""
    spare = np.zeros(count + CACHE_LINE // like.itemsize, like.dtype)
    skipped = -np.intp(spare.ctypes.data) % CACHE_LINE // like.itemsize
    return spare[skipped : skipped + count]


def as_tiles(block: Array) -> Array:
    """From units x bins to tiles x bins x `LANES`, of bytes or of floats."""
    n_units, n_bins = block.shape
    block = _as_bytes_if_exact(block) if n_bins > _CACHED_BINS else block
    are_bytes = block.dtype == np.uint8 and n_bins <= _MOST_BYTE_BINS
    shape = math.ceil(n_units / LANES), n_bins, LANES
    like = np.empty(0, np.uint8 if are_bytes else float)
    # A large tile is read out of order, so it comes from NumPy, which asks for large pages.
    zeros = aligned_zeros.py_func if n_bins > _CACHED_BINS else aligned_zeros
    tiles: Array = zeros(math.prod(shape), like).reshape(shape)
    for t, tile in enumerate(tiles):
        part, done = block[t * LANES : (t + 1) * LANES], 0
        if are_bytes and len(part) == LANES and part.flags.c_contiguous:
            done = _transpose_squares(part, tile)
        for bins in spans(len(tile), _TRANSPOSED_BINS, start=done):
            tile[bins, : len(part)] = part[:, bins].T
    return tiles


def _as_bytes_if_exact(block: Array) -> Array:
    """Most counts are small, and as bytes eight times as many of them stay in the cache."""
    if block.dtype == np.uint8:
        return block
    narrow = np.empty(block.shape, np.uint8)
    with np.errstate(invalid="ignore"):
        for rows in spans(len(block), _NARROWED_CELLS // block.shape[1]):
            narrow[rows] = block[rows]
            if (narrow[rows] != block[rows]).any():
                return block
    return narrow


@jit
def _transpose_squares(part: Array, tile: Array) -> int:
    """Fill a tile of bytes as far as whole squares reach, and return that number of bins."""
    n_bins = len(tile) - len(tile) % SQUARE
    for first_unit in range(0, LANES, SQUARE):
        for first_bin in range(0, n_bins, SQUARE):
            transpose_square(part, tile, first_unit, first_bin)
    return n_bins

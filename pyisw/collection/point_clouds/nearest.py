"""Choosing landmarks among the rows of a cloud, and finding each row's nearest."""

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.work import run, spans
from ..types import MassMatrix

_PIECE_CELLS = 2**18
"""Rows x landmarks, or rows x columns, that are worked on at a time, within the cache."""

_FEWEST_ROWS = 16
"""With fewer in a piece, reading the landmarks would take longer than the product with them."""

_NEARBY, _CANDIDATES = 5, 16
"""A row's score is averaged over so many more landmarks, chosen among so many."""
_SINGLE_ROUNDING = 1e-5
"""Of the squared lengths: landmarks this close to a tie are told apart in double precision."""


def dense_rows(points: MassMatrix, rows: slice | Array) -> Array:
    """A sparse matrix is made dense a few rows at a time, and so gives what its dense copy does."""
    part = points[rows]
    return np.asarray(part if isinstance(part, np.ndarray) else part.toarray())


def row_pieces(n_rows: int, n_columns: int) -> list[slice]:
    """The rows, a few at a time."""
    return spans(n_rows, _PIECE_CELLS // n_columns)


def _bits(points: MassMatrix, rows: slice) -> Array:
    return (dense_rows(points, rows).astype(np.float32) + np.float32(0)).view(np.uint32)


def row_hashes(points: MassMatrix) -> Array:
    """A number for each row that depends on its values alone, and on no column's place."""

    def of_rows(rows: slice) -> Array:
        bits = _bits(points, rows)
        return pd.util.hash_array(np.einsum("ij,ij->i", bits, bits, dtype=np.uint64))

    return np.concatenate(run(of_rows, row_pieces(*points.shape), None))


def finer_hashes(points: MassMatrix, hashes: Array) -> Array:
    """Those of `row_hashes` tie for the same values in other columns, as most rows of 0 and 1 have.

    Here each column has a mark of its own, which follows from its values and not from its place.
    """
    pieces = row_pieces(*points.shape)
    marks = pd.util.hash_array(np.sum([hashes[own] @ _bits(points, own) for own in pieces], axis=0))
    return pd.util.hash_array(np.concatenate([_bits(points, own) @ marks for own in pieces]))


def in_turns(hashes: Array, units: Array, count: int) -> Array:
    """Up to `count` rows with distinct hashes: each unit's lowest, then each one's next, and so on.

    Large units then have no more say than small ones. Rows whose unit is -1 are passed over.
    """
    sizes = np.bincount(units + 1)[1:]
    # Only the rows that have a chance are sorted.
    turns = np.searchsorted([np.minimum(sizes, 2**j).sum() for j in range(32)], 2 * count)
    chances = np.r_[(4.0 * 2.0**turns + 20) / np.maximum(sizes, 1), 0]
    for rows in (np.flatnonzero(hashes < 2.0**64 * chances[units]), np.flatnonzero(units >= 0)):
        rows = rows[np.lexsort((hashes[rows], units[rows]))]
        rows = rows[~pd.MultiIndex.from_arrays([units[rows], hashes[rows]]).duplicated()]
        turn = np.arange(len(rows)) - np.searchsorted(units[rows], units[rows])
        rows = rows[np.lexsort((hashes[rows], turn))]
        rows = rows[~pd.Index(hashes[rows]).duplicated()]
        if len(rows) >= count:
            break
    return np.asarray(rows[:count])


def nearest_landmarks(points: MassMatrix, landmarks: Array, apart: Array) -> tuple[Array, Array]:
    """For each row, the position of the landmark at the least Euclidean distance.

    Also rows x a few more that are near, from among that landmark's neighbours. `apart` has the
    distances between the landmarks.
    """
    centre = landmarks.mean(axis=0)
    scale = np.abs(landmarks - centre).max()
    (n_rows, n_columns), n_landmarks = points.shape, len(landmarks)
    exact = _as_factors((landmarks - centre) / scale)
    single, found = exact.astype(np.float32), np.empty(n_rows, dtype=np.int32)

    neighbours = np.argsort(apart, axis=1, kind="stable")[:, 1 : _CANDIDATES + 1].astype(np.int16)
    nearby = np.empty((n_rows, min(_NEARBY, n_landmarks - 1)), dtype=np.int16)

    def search(rows: slice) -> None:
        block = np.ones((rows.stop - rows.start, len(exact)))
        block[:, :-1] = dense_rows(points, rows)
        block[:, :-1] -= centre
        block[:, :-1] /= scale
        np.nan_to_num(block, copy=False, posinf=0, neginf=0)
        scores, each = block.astype(np.float32) @ single, np.arange(len(block))
        best = scores.argmin(axis=1)
        least = scores[each, best]
        scores[each, best] = np.inf
        slack = _SINGLE_ROUNDING * (exact[-1, best] + np.einsum("ij,ij->i", block, block))
        unsure = scores.min(axis=1) - least < slack
        best[unsure] = np.einsum("ij,jk->ik", block[unsure], exact).argmin(axis=1)
        found[rows], candidates = best, neighbours[best]
        order = np.argsort(np.take_along_axis(scores, candidates, axis=1), axis=1)
        nearby[rows] = np.take_along_axis(candidates, order[:, : nearby.shape[1]], axis=1)

    size = min(_PIECE_CELLS // n_landmarks, max(_PIECE_CELLS // n_columns, _FEWEST_ROWS))
    run(search, spans(n_rows, size), "Finding landmarks")
    return found, nearby


def _as_factors(landmarks: Array) -> Array:
    """The squared distance, less the row's own squared length, is (row, 1) times these."""
    factors = np.vstack([landmarks.T, (landmarks**2).sum(axis=1)])
    factors[:-1] *= -2
    return factors

"""Links from each point to its nearest others, by their coordinates or by their distances."""

import math

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from ..._base import Array, language
from ..._base.arguments import check_size
from ..._base.messages import named
from ..._base.work import run, spans
from .containers import labels_from_first_column, real_matrix, same_labels, square_matrix
from .edges import name_pairs

MAX_LINKS = 100_000_000
"""Points times neighbours. The matrices that are made of so many links take several GB."""
MAX_TIED_LINKS = 5_000_000
"""Links that ties add. They grow as the square of the tied points: this is 2,200 at one place."""
_SAME_DISTANCE = 1e-9
"""Neighbours whose distances are this close, relatively, are tied."""
_ROUNDING = 1e-6
"""As a part of the largest distance: what single precision leaves of an exact 0."""
_PIECE_POINTS = 2**10
"""Points whose neighbours are sought at a time, so that Ctrl-C is answered promptly."""


class _LinkBudget:
    """Counts links before they are made, and refuses a graph that would be too dense."""

    def __init__(self, labels: pd.Index, k: int) -> None:
        if k >= len(labels):
            raise ValueError(f"`k` is {k}, but there are only {len(labels)} points.")
        if k * len(labels) > MAX_LINKS:
            raise ValueError(
                f"`k` is {k:,}, which for {len(labels):,} points is past the limit of "
                f"{MAX_LINKS:,} links. Ask for at most {MAX_LINKS // len(labels):,}."
            )
        self.labels, self.k = labels, k
        self.n_tied = np.zeros(len(labels), dtype=np.int64)

    def spend(self, rows: slice, n_within_reach: Array) -> None:
        """Record how many points, themselves included, these points reach."""
        self.n_tied[rows] = np.maximum(self.n_tied[rows], n_within_reach - self.k - 1)
        if self.n_tied.sum() > MAX_TIED_LINKS:
            worst = self.labels[self.n_tied == self.n_tied.max()]
            raise ValueError(
                f"`points` has so many ties that their links are past the limit of "
                f"{MAX_TIED_LINKS:,}: {self.n_tied.max() + self.k:,} points are nearest to "
                f"{named('row', worst)}. Keep one point for each place, and add up their columns."
            )


def links_by_position(points: Array, k: int, labels: pd.Index) -> sparse.csr_array:
    """1 from each point to its `k` nearest, and to any that tie with the last of them."""
    budget = _LinkBudget(labels, k)
    # A tree cannot part repeated points, so even counting them there would take quadratic time.
    _, place, repeats = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    budget.spend(slice(None), repeats[place.ravel()])
    tree = scipy.spatial.KDTree(points)

    def links_from(rows: slice) -> sparse.csr_array:
        reach = tree.query(points[rows], [k + 1])[0][:, 0] * (1 + _SAME_DISTANCE)
        counts = tree.query_ball_point(points[rows], reach, return_length=True)
        budget.spend(rows, counts)
        near = np.concatenate(tree.query_ball_point(points[rows], reach))
        starts = np.r_[0, counts.cumsum()]
        return sparse.csr_array((np.ones(len(near)), near, starts), (len(counts), len(points)))

    pieces = run(links_from, spans(len(points), _PIECE_POINTS), "Finding neighbours")
    return sparse.csr_array(sparse.vstack(pieces))


def links_by_distance(distances: Array, k: int, labels: pd.Index) -> sparse.csr_array:
    """As `links_by_position`, from a square matrix. Points infinitely far apart are not joined."""
    budget = _LinkBudget(labels, k)
    _check_distances(distances, labels)

    def links_from(rows: slice) -> sparse.csr_array:
        block = np.maximum(distances[rows], distances[:, rows].T).clip(min=0)
        np.fill_diagonal(block[:, rows], 0)
        reach = np.partition(block, k, axis=1)[:, k, None] * (1 + _SAME_DISTANCE)
        is_near = (block <= reach) & np.isfinite(block)
        budget.spend(rows, is_near.sum(axis=1))
        return sparse.csr_array(is_near, dtype=float)

    pieces = run(links_from, spans(len(distances), _PIECE_POINTS), "Finding neighbours")
    return sparse.csr_array(sparse.vstack(pieces))


def distance_matrix(frame: pd.DataFrame) -> tuple[Array, pd.Index | None]:
    """A square matrix and its labels, from a square or a condensed one."""
    frame = labels_from_first_column(frame)
    if frame.shape[1] == 1:
        size = (1 + math.isqrt(1 + 8 * len(frame))) // 2
        if math.comb(size, 2) == len(frame):
            if frame.index.nlevels > 1:
                raise ValueError(
                    "`points` labels its distances by pairs, which a condensed matrix would "
                    "ignore. Give a square matrix, with a row and a column for each point."
                )
            check_size((size, size), "The distances", "Give the points' coordinates.")
            return scipy.spatial.distance.squareform(
                real_matrix(frame, "points")[:, 0], checks=False
            ), None
    elif frame.shape[0] == frame.shape[1]:
        return square_matrix(frame, "points")
    raise ValueError(
        f"`points` is {frame.shape[0]:,} x {frame.shape[1]:,}, but the distances between n points "
        "are n x n, or a vector of n (n - 1) / 2. For coordinates, leave `distances` out."
    )


def refuse_distances_as_coordinates(frame: pd.DataFrame) -> None:
    """Refuse a symmetric matrix with a zero diagonal, which coordinates are only by a fluke."""
    frame = labels_from_first_column(frame)
    if frame.shape[0] != frame.shape[1] or len(frame) < 2:
        return
    is_labelled = same_labels(frame.columns.to_flat_index(), frame.index.to_flat_index())
    matrix = square_matrix(frame, "points")[0] if is_labelled else real_matrix(frame, "points")
    if not (_off_zero(matrix).any() or _lopsided(matrix).any()):
        raise ValueError(
            "`points` is symmetric with a zero diagonal, like a matrix of distances. If it is one, "
            f"{language.GIVE_DISTANCES}. If its rows are coordinates, add 1 to them all, which "
            "changes no distance."
        )


def _noise(matrix: Array) -> float:
    return _ROUNDING * float(matrix.max(where=np.isfinite(matrix), initial=0))


def _off_zero(matrix: Array) -> Array:
    """Where the diagonal is not 0. It may be NaN or infinite, as is done to mask it."""
    diagonal = matrix.diagonal()
    return np.asarray(np.isfinite(diagonal) & (np.abs(diagonal) > _noise(matrix)))


def _lopsided(matrix: Array) -> Array:
    """Where an entry is larger than its mirror image."""
    return np.asarray(matrix > matrix.T + _noise(matrix))


def _check_distances(distances: Array, labels: pd.Index) -> None:
    if (off_zero := _off_zero(distances)).any():
        raise ValueError(
            f"`points` is not 0 on the diagonal in {named('row', labels[off_zero])}, so it holds "
            "no distances. Turn similarities into distances, e.g. as 1 minus a correlation."
        )
    symmetrise = f"Make it so, e.g. with {language.SYMMETRISE}."
    for bad, fault, way_out in (
        (np.isnan(distances), "has missing distances", "Give every pair a distance."),
        (distances < -_noise(distances), "has negative distances", "A distance is 0 or more."),
        (_lopsided(distances), "is not symmetric", symmetrise),
    ):
        np.fill_diagonal(bad, False)
        if bad.any():
            rows, columns = bad.nonzero()
            raise ValueError(f"`points` {fault} at {name_pairs(rows, columns, labels)}. {way_out}")

"""Operators whose largest eigenvalues are a Laplacian's lowest, which Lanczos then finds quickly.

The inverse suits graphs that can be cut across few edges, such as maps, meshes and trees. On
neighbour graphs in many dimensions and on small worlds its factors fill in, but there the lowest
eigenvalues are not very small, and a polynomial does.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.work import checkpoint

_HUB_LINKS = 5_000
"""The symmetric ordering takes time as the square of a node's links. COLAMD sets a hub aside."""

_STEPS_PER_LEVEL = 2_000
"""About the operations that Lanczos takes for each node and each step across the graph."""

_DEGREE = 8
"""Of the polynomial. Its products then cost about as much as keeping the vectors orthogonal."""

_OPERATIONS_PER_USE = 100
"""For each node, what one use of the polynomial costs beside the operations of a factorisation."""

_FEWEST_USES, _MOST_USES = 1_000, 20_000


class Transform(NamedTuple):
    apply: Callable[[Array], Array]
    eigenvalues: Callable[[Array, Array], Array]
    """The Laplacian's, from eigenvalues and eigenvectors of the transform."""
    sensitivity: Callable[[float], float] = lambda _: 1.0
    """At an eigenvalue, the transform's relative change over the Laplacian's."""


class TooSlow(Exception):
    """The polynomial did not serve after all."""


def dense_width(matrix: sparse.csr_array) -> int:
    """The side of the dense block that a factorisation would meet; or 0 if that costs little.

    The widest level of a breadth-first search is a cut through the graph, and elimination makes a
    cut dense. A tree has wide levels too, but it is the cycles that fill in.
    """
    size, n_links = matrix.shape[0], np.diff(matrix.indptr)
    is_ordinary = n_links <= max(10 * np.sqrt(size), 10 * n_links.mean())  # hubs are put last
    links = sparse.csr_array(matrix != 0)
    links = links if is_ordinary.all() else links[is_ordinary][:, is_ordinary]
    n_parts, parts = sparse.csgraph.connected_components(links, directed=False)
    start = int(np.argmax(parts == np.bincount(parts).argmax()))
    steps = sparse.csgraph.dijkstra(links, unweighted=True, indices=start)
    widths = np.bincount(steps[np.isfinite(steps)].astype(np.intp))
    n_cycles = (links.nnz - links.shape[0]) // 2 - links.shape[0] + n_parts
    width = int(min(widths.max(), n_cycles))
    return width if width**3 > _STEPS_PER_LEVEL * len(widths) * size else 0


def polynomial(matrix: sparse.csr_array, n_wanted: int, width: int) -> Transform:
    """Chebyshev's, which is at most 1 on the rest of the spectrum and rises steeply below it.

    It raises `TooSlow` once it has cost about as much as a factorisation of that `width` would.
    """
    size = matrix.shape[0]
    # By interlacing, any n_wanted nodes bound the eigenvalues wanted. Gershgorin bounds them all.
    few = np.argsort(matrix.diagonal(), kind="stable")[:n_wanted]
    low = 1.05 * np.linalg.eigvalsh(matrix[few][:, few].toarray())[-1]
    high = max(abs(matrix).sum(axis=1).max(), 2 * low)
    doubled = sparse.csr_array(
        (2 * (high + low) * sparse.eye_array(size) - 4 * matrix) / (high - low)
    )
    most = np.clip(width**3 / (_OPERATIONS_PER_USE * size), _FEWEST_USES, _MOST_USES)
    uses = iter(range(int(most)))

    def apply(vector: Array) -> Array:
        checkpoint()
        if next(uses, None) is None:
            raise TooSlow
        before, now = vector, doubled @ vector / 2
        for _ in range(_DEGREE - 1):
            before, now = now, doubled @ now - before
        return np.asarray(now)

    def eigenvalues(heights: Array, vectors: Array) -> Array:
        if len(heights) > 1 and heights.min() <= 1:  # past `low`, the order is lost
            raise TooSlow
        return np.asarray(np.einsum("ij,ij->j", vectors, matrix @ vectors))

    return Transform(
        apply=apply,
        eigenvalues=eigenvalues,
        sensitivity=lambda value: min(value / np.sqrt(low * high), 1),
    )


@contextmanager
def inverse(matrix: sparse.csr_array, shift: float) -> Iterator[Transform]:
    """Of the matrix plus `shift`, which makes it positive definite."""
    factor = factorise(matrix + shift * sparse.eye_array(matrix.shape[0]))

    def solve(vector: Array) -> Array:
        checkpoint()
        return np.asarray(factor.solve(vector))

    try:
        yield Transform(apply=solve, eigenvalues=lambda inverses, _: 1 / inverses - shift)
    finally:
        factor = None  # SuperLU's memory is freed only by the thread that took it


def factorise(matrix: sparse.csr_array) -> "sparse.linalg.SuperLU":
    """L D L', as L and U = D L'. A symmetric ordering halves the fill of the default."""
    has_hub = np.diff(matrix.indptr).max() > max(_HUB_LINKS, matrix.shape[0] / 2)
    ordering = "COLAMD" if has_hub else "MMD_AT_PLUS_A"
    return sparse.linalg.splu(
        matrix.tocsc(), ordering, diag_pivot_thresh=0, options={"SymmetricMode": True}
    )

"""The lowest eigenpairs of a sparse Laplacian, free of the solver's arbitrary choices."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base import Array
from ..._base.arguments import MAX_SLICES, check_size
from ..._base.work import run_in_thread
from .transforms import TooSlow, Transform, dense_width, factorise, inverse, polynomial

DENSE_NODES = 400
"""Up to this many nodes, all the eigenpairs of the dense matrix are quick to find."""
_SPARSE_SHARE = 1 / 4
"""Lanczos is used only while it needs less than this part of the spectrum."""
_ROUNDING = 1e-14
"""The rounding noise of an eigenvalue, as a part of the largest diagonal entry."""
_WEAKEST_LINK = 100
"""Times the rounding noise: a lowest eigenvalue below this cannot be told from 0."""
_SHIFT = 1e4
"""Times the rounding noise: enough to make the matrix positive definite."""
_SAME_EIGENVALUE = 1e-9
"""Eigenvalues this close, relatively, belong to one eigenspace."""
_COUNTING_MARGIN = 1e-7
"""Eigenvalues are counted this far, relatively, from a repeated one, which keeps pivots from 0."""
_SAME_HEIGHT = 1e-6
"""Nodes whose heights are this close are tied. It is far above the error of an eigenvector."""
_LANCZOS_TOLERANCE = 1e-13
"""Near the precision of a float, so that repeated eigenvalues can be recognised."""
_SPARE_PAIRS = 2
"""Sought beyond those asked for, since the last eigenspace often goes on."""
_SMALLEST_BATCH = 4
"""The fewest eigenpairs that are worth another run."""


class _Look(NamedTuple):
    """A search for the next eigenvalue, which settles it if it lies `margin` above the last."""

    tolerance: float
    margin: float


_LOOKS = (_Look(tolerance=1e-3, margin=1e-2), _Look(tolerance=1e-12, margin=1e-8))
"""A rough look is enough unless the next eigenvalue is close."""


def lowest_eigenpairs(matrix: sparse.csr_array, null: Array, count: int) -> tuple[Array, Array]:
    """The `count` lowest positive eigenpairs, and the rest of the last one's eigenspace.

    `matrix` is symmetric and positive semidefinite, and the columns of `null` are an
    orthonormal basis of its null space. Repeated eigenvalues come back exactly equal.
    """
    is_long = matrix.shape[0] > DENSE_NODES
    return run_in_thread(lambda: _solve(matrix, null, count), "Finding slices", is_long=is_long)


def lowest_of_inverse(
    apply: Callable[[Array], Array], null: Array, count: int
) -> tuple[Array, Array]:
    """The same for a Laplacian that is known by its inverse outside the null space."""

    def solve() -> tuple[Array, Array]:
        size, n_null, solved = *null.shape, None
        if _is_sparse_problem(null, count):
            transform = Transform(apply=apply, eigenvalues=lambda inverses, _: 1 / inverses)
            solved = _iterate(transform, null, count, 0.0, at_repeat=lambda _: None)
        if solved is None:
            check_size((4, size, size), "The eigensolver", "Ask for fewer slices.")
            outside = np.eye(size) - null @ null.T
            inverses, vectors = np.linalg.eigh(outside @ apply(outside))
            solved = 1 / inverses[n_null:][::-1], vectors[:, n_null:][:, ::-1]
        return _in_whole_eigenspaces(*solved, null, count, 0.0)

    return run_in_thread(solve, "Finding slices", is_long=len(null) > DENSE_NODES)


def _is_sparse_problem(null: Array, count: int) -> bool:
    size, n_null = null.shape
    return bool(size > DENSE_NODES and n_null + count + _SPARE_PAIRS < _SPARSE_SHARE * size)


def _solve(matrix: sparse.csr_array, null: Array, count: int) -> tuple[Array, Array]:
    noise, solved = _ROUNDING * matrix.diagonal().max(), None
    if _is_sparse_problem(null, count):
        solved = _solve_sparse(matrix, null, count, noise)
    if solved is None:
        values, vectors = np.linalg.eigh(matrix.toarray())
        solved = values[null.shape[1] :], vectors[:, null.shape[1] :]
    return _in_whole_eigenspaces(*solved, null, count, noise)


def _solve_sparse(
    matrix: sparse.csr_array, null: Array, count: int, noise: float
) -> tuple[Array, Array] | None:
    """By a polynomial where the factors would fill in, and otherwise, or if that fails, by them."""
    at_repeat = partial(_refuse_large_eigenspace, matrix, null.shape[1], noise=noise)
    if width := dense_width(matrix):
        with suppress(TooSlow):
            transform = polynomial(matrix, null.shape[1] + 2 * count + _SPARE_PAIRS, width)
            return _iterate(transform, null, count, noise, at_repeat)
    with inverse(matrix, _SHIFT * noise) as transform:
        return _iterate(transform, null, count, noise, at_repeat)


def _in_whole_eigenspaces(
    values: Array, vectors: Array, null: Array, count: int, noise: float
) -> tuple[Array, Array]:
    if values[0] < _WEAKEST_LINK * noise:
        raise ValueError(
            "Parts of the domain are joined so weakly that the link is lost in rounding. "
            "Remove the weakest edges, so that the parts count as islands, or strengthen them."
        )
    ends = _eigenspace_ends(values, count, noise)
    values, vectors = values[: ends[-1]].copy(), vectors[:, : ends[-1]].copy()
    vectors -= null @ (null.T @ vectors)
    for start, end in zip(np.r_[0, ends[:-1]], ends, strict=True):
        values[start:end] = values[start:end].mean()
        vectors[:, start:end] = fixed_basis(vectors[:, start:end])
    return values, vectors


def fixed_basis(vectors: Array) -> Array:
    """The one basis of a subspace that depends only on the subspace and the order of the nodes.

    Each vector is, of those left, the one that rises highest at a single node, and it is
    positive there. The first such node wins a tie.
    """
    heights = np.einsum("ij,ij->i", vectors, vectors)
    rotation = np.zeros((vectors.shape[1],) * 2)
    for direction in rotation:
        row = vectors[np.argmax(heights >= (1 - _SAME_HEIGHT) * heights.max())]
        row = row - (rotation @ row) @ rotation
        direction[:] = row / np.linalg.norm(row)
        heights -= (vectors @ direction) ** 2
    return vectors @ rotation.T


def _eigenspace_ends(values: Array, count: int, noise: float) -> Array:
    """Where each eigenspace ends, up to the one that holds eigenvalue number `count`."""
    rises = np.diff(values) > _SAME_EIGENVALUE * values[1:] + noise
    ends = np.r_[np.flatnonzero(rises) + 1, len(values)]
    ends = ends[: np.searchsorted(ends, count) + 1]
    if ends[-1] > MAX_SLICES:
        raise repeated_past_limit(int(ends[-2]) if len(ends) > 1 else 0)
    return ends


def repeated_past_limit(n_below: int) -> ValueError:
    """The refusal of too large an eigenspace, which follows `n_below` other slices."""
    merge = (
        "Merge nodes that are linked alike, such as the leaves of a hub, and add up their columns."
    )
    return ValueError(
        f"An eigenvalue is repeated so often that `n_slices` rounds up past the limit of "
        f"{MAX_SLICES:,}. {f'Ask for at most {n_below}.' if n_below else merge}"
    )


def _count_below(matrix: sparse.csr_array, bound: float) -> int | None:
    """How many eigenvalues lie below `bound`, by Sylvester's law of inertia.

    Returns None if a pivot is exactly 0, so that the signs of the others do not tell.
    """
    try:
        factor = factorise(matrix - bound * sparse.eye_array(matrix.shape[0]))
    except RuntimeError:
        return None
    is_symmetric = np.array_equal(factor.perm_r, factor.perm_c)
    return int(np.sum(factor.U.diagonal() < 0)) if is_symmetric else None


def _refuse_large_eigenspace(
    matrix: sparse.csr_array, n_null: int, value: float, noise: float
) -> None:
    """Count the copies of an eigenvalue, where finding them one by one could take hours."""
    if matrix.shape[0] - n_null <= MAX_SLICES:
        return
    margin = _COUNTING_MARGIN * value + noise
    if (_count_below(matrix, value + margin) or 0) - n_null > MAX_SLICES:
        raise repeated_past_limit((_count_below(matrix, value - margin) or n_null) - n_null)


def _iterate(
    transform: Transform, null: Array, count: int, noise: float, at_repeat: Callable[[float], None]
) -> tuple[Array, Array] | None:
    """Lanczos, repeated outside what it has found until nothing low is left.

    One run can miss copies of a repeated eigenvalue; `at_repeat` is told of one that goes on.
    Returns None where so much of the spectrum is needed that the eigenvectors are as large as a
    dense matrix.
    """
    size, starts = len(null), np.random.default_rng(0)

    def lowest_outside(known: Array, k: int, tolerance: float) -> tuple[Array, Array]:
        def deflate(vector: Array) -> Array:
            return vector - np.einsum("ij,j->i", known, np.einsum("ij,i->j", known, vector))

        operator = sparse.linalg.LinearOperator(
            (size, size), lambda vector: deflate(transform.apply(deflate(vector))), dtype=float
        )
        start = deflate(starts.standard_normal(size))
        heights, vectors = sparse.linalg.eigsh(operator, k, which="LA", v0=start, tol=tolerance)
        return transform.eigenvalues(heights, vectors), vectors

    values, vectors, known = np.empty(0), np.empty((size, 0)), null
    batch = count + _SPARE_PAIRS
    while known.shape[1] + batch < _SPARSE_SHARE * size:
        more_values, more_vectors = lowest_outside(known, batch, _LANCZOS_TOLERANCE)
        values, vectors = np.r_[values, more_values], np.hstack([vectors, more_vectors])
        order = np.argsort(values)
        values, vectors = values[order], vectors[:, order]
        last = values[_eigenspace_ends(values, count, noise)[-1] - 1]
        known = np.asfortranarray(np.hstack([null, vectors]))
        for look in _LOOKS:
            (following,), _ = lowest_outside(known, 1, look.tolerance * transform.sensitivity(last))
            if following > last * (1 + look.margin) + noise:
                return values, vectors
        if abs(following - last) <= _SAME_EIGENVALUE * last + noise:
            at_repeat(last)
        batch = max(len(values) // 2, _SMALLEST_BATCH)
    return None

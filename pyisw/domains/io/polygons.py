"""The polygons of a surface file, and the triangles that they are cut into."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..._base.labels import positions
from ..._base.messages import named


class Polygons(NamedTuple):
    """A surface as a file lists it."""

    points: Array
    sizes: Array
    """The number of corners of each face."""
    corners: Array
    """Rows of `points`, face after face."""


def from_lists(
    points: Sequence[Sequence[float]] | Array, faces: Sequence[Sequence[int]]
) -> Polygons:
    """From a list of corners for each face."""
    return Polygons(
        points=np.array(points, dtype=float),
        sizes=np.array([len(face) for face in faces], dtype=np.intp),
        corners=np.array([corner for face in faces for corner in face], dtype=np.intp),
    )


def from_blocks(points: Array, blocks: Sequence[Array]) -> Polygons:
    """From tables of faces x corners."""
    none = np.empty(0, dtype=np.intp)
    return Polygons(
        points=np.array(points, dtype=float),
        sizes=np.concatenate([none, *(np.full(len(block), block.shape[1]) for block in blocks)]),
        corners=np.concatenate([none, *(block.ravel().astype(np.intp) for block in blocks)]),
    )


def with_strips(polygons: Polygons, strips: Polygons) -> Polygons:
    """Add triangle strips, in which every three corners in a row are a face."""
    strip = np.repeat(np.arange(len(strips.sizes)), strips.sizes)
    faces = strips.corners[np.flatnonzero(strip[:-2] == strip[2:])[:, None] + np.arange(3)]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]  # a repeat only turns a strip
    return polygons._replace(
        sizes=np.r_[polygons.sizes, np.full(len(faces), 3)],
        corners=np.r_[polygons.corners, faces.ravel()],
    )


def triangles_of(polygons: Polygons) -> Array:
    """The triangles, and each quadrilateral as two."""
    points, sizes, corners = polygons
    if not len(sizes):
        raise ValueError("It has no faces. For points alone, use a point cloud.")
    numbers = positions(len(sizes))
    if (is_other := (sizes < 3) | (sizes > 4)).any():
        raise ValueError(
            f"It has neither 3 nor 4 corners in {named('face', numbers[is_other])}. "
            "Save it as triangles."
        )
    if (is_absent := (corners < 0) | (corners >= len(points))).any():
        faces = named("face", numbers.repeat(sizes)[is_absent].unique())
        raise ValueError(f"It has {len(points):,} vertices, and names others in {faces}.")
    starts = np.cumsum(sizes) - sizes
    triangles = corners[starts[sizes == 3, None] + np.arange(3)]
    quads = corners[starts[sizes == 4, None] + np.arange(4)]
    return np.vstack([triangles, _halves(points, quads)])


def in_space(points: Array) -> Array:
    """Points of the plane or of space, in three coordinates."""
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _halves(points: Array, quads: Array) -> Array:
    """Cut from the first corner, as is usual, unless that diagonal lies outside the face."""
    xyz = in_space(points)
    second, third, fourth = (xyz[quads[:, j]] - xyz[quads[:, 0]] for j in (1, 2, 3))
    folds = np.einsum("ij,ij->i", np.cross(second, third), np.cross(third, fourth)) <= 0
    quads = np.where(folds[:, None], np.roll(quads, -1, axis=1), quads)
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)

"""A smooth line round some cells of a grid."""

import numpy as np
import scipy

from ..._base import Array

_BLUR, _FINER = 1.0, 3
"""In cells: the width of the blur; and into how many steps each is cut."""
_LEVEL = 0.15
"""Just below what the blur leaves of a lone cell. So the line holds every cell, and a little more,
and a claim about somewhere within it stays true."""


def rounded_outline(points: Array, is_inside: Array) -> Array:
    """Segments x 2 ends x 2: a contour of the blurred cells."""
    (xs, column), (ys, row) = (np.unique(own, return_inverse=True) for own in points.T)
    field = np.zeros((len(xs), len(ys)))
    field[column, row] = is_inside
    field = scipy.ndimage.zoom(scipy.ndimage.gaussian_filter(field, _BLUR), _FINER) - _LEVEL
    steps = _contour(field)
    along = [
        np.interp(steps[..., j], np.linspace(0, field.shape[j] - 1, len(own)), own)
        for j, own in enumerate((xs, ys))
    ]
    return np.stack(along, axis=-1)


def _contour(field: Array) -> Array:
    """Where a field crosses 0, in steps of its grid. Each square is cut into two triangles."""
    squares = np.indices(field[1:, 1:].shape).reshape(2, -1).T
    halves = np.array([[[0, 0], [1, 0], [1, 1]], [[0, 0], [0, 1], [1, 1]]])
    starts = (squares[:, None, None] + halves).reshape(-1, 3, 2)
    ends = np.roll(starts, 1, axis=1)
    first, second = (field[own[..., 0], own[..., 1]] for own in (starts, ends))
    is_crossed = (first > 0) != (second > 0)  # on two sides of a triangle, or on none
    part = first[is_crossed] / (first - second)[is_crossed]
    crossings = starts[is_crossed] + part[:, None] * (ends - starts)[is_crossed]
    return np.asarray(crossings.reshape(-1, 2, 2))

"""A mesh's faces, as rows of its vertices."""

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.labels import as_labels, find, match, positions
from ..._base.messages import named
from ..types import PointTable
from .containers import finite_matrix, point_table

_CLEARLY_SHORTER = 1 / 2
"""Scrambled corners give sides that reach across the mesh, far longer than the true ones."""


def read_faces(
    table: PointTable, points: Array, labels: pd.Index | None
) -> tuple[Array, pd.Index | None]:
    """The rows of each face's corners, and the vertices' labels if they are to be kept.

    The corners are labels if all are among `labels`, and otherwise row numbers.
    """
    frame = point_table(table, "faces")
    if frame.shape[1] != 3:
        raise ValueError(f"`faces` must have 3 columns, one per corner, not {frame.shape[1]}.")
    if labels is None:
        return _by_row(frame, len(points)), None
    codes, corners = pd.factorize(frame.to_numpy().ravel(), use_na_sentinel=False)
    corners = as_labels(corners).infer_objects()
    could_be_rows = bool(corners.isin(positions(len(points))).all())
    if not could_be_rows:
        return match(corners, labels, "faces", "vertex")[codes].reshape(-1, 3), labels
    by_row = _by_row(frame, len(points))
    by_label = find(corners, labels, "faces")[codes].reshape(-1, 3)
    if by_label.min() >= 0 and _are_labels(points, by_label, by_row):
        return by_label, labels
    # An index that sorting or filtering has left behind would contradict the faces' row numbers.
    return by_row, None if labels.isin(positions(len(points))).any() else labels


def _are_labels(points: Array, by_label: Array, by_row: Array) -> bool:
    """Which reading is meant, where the corners are valid both as labels and as row numbers."""
    as_labelled, as_numbered = (
        np.linalg.norm(points[faces] - points[np.roll(faces, 1, axis=1)], axis=2).sum()
        for faces in (by_label, by_row)
    )
    if as_labelled <= as_numbered or np.isclose(as_labelled, as_numbered, atol=0):
        return True
    if as_numbered < _CLEARLY_SHORTER * as_labelled:
        return False
    raise ValueError(
        "`faces` could name the labels of `vertices` or their row numbers, which differ. For "
        f"labels, sort `vertices` by them; for row numbers, pass {language.STRIP_LABELS}."
    )


def _by_row(frame: pd.DataFrame, n_vertices: int) -> Array:
    faces, first = finite_matrix(frame, "faces"), language.first_position()
    last = first + n_vertices - 1
    bad = ((faces < first) | (faces > last) | (faces != np.rint(faces))).any(axis=1)
    if bad.any():
        raise ValueError(
            f"`faces` names vertices that do not exist in {named('row', frame.index[bad])}. "
            f"Vertices are numbered from {first} to {last}."
        )
    return faces.astype(np.intp) - first

"""A mesh or a point cloud, seen from a few sides."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias, cast, get_args

import numpy as np

from ..._base import Array
from ..._base.arguments import choice
from ...domains import Mesh
from ...domains.surface import Surface
from .. import parts
from ..colours import as_text, rgb
from ..parts import DOT_EDGE, INK, Layer
from .sheets import Sheet, dot_size, side_by_side, without_axes

View: TypeAlias = Literal["left", "right", "back", "front", "bottom", "top"]
"""From -x, +x, -y, +y, -z and +z, as in a brain's RAS coordinates."""

_PAGE_ASPECT = 1.5
"""Views are arranged to fill a panel this much wider than high."""

# As parts of the largest view's size.
_GAP, _LABEL_ROOM, _OUTLINE_WIDTH = 0.08, 0.2, 0.008

_LIGHT = 0.72, 0.96
"""On a face seen edge-on and head-on. The shade shows the shape, even where it is nearly white."""


class _Seen(NamedTuple):
    """One view. Its x and y are on the page, and z points at the reader."""

    xyz: Array
    label: str


def surface(domain: Surface, places: Array, peak: int, views: Sequence[View] | None) -> Sheet:
    """By default from the side of the node at `peak`, and from the opposite one."""
    xyz = domain.coordinates[domain.order]
    if views is None and np.ptp(xyz[:, 2]) == 0:
        seen = [_Seen(xyz, "")]
    else:
        chosen = _facing(xyz[domain.parts == domain.parts[peak]], xyz[peak])
        if views is not None:
            chosen = [cast(View, views)] if isinstance(views, str) else list(views)
        if not chosen:
            raise ValueError("`views` must name at least one view.")
        seen = [_view(xyz, domain.parts, view) for view in chosen]
    size = max(np.ptp(view.xyz[:, :2], axis=0).max() for view in seen)
    label_at = [
        [(view.xyz[:, 0].min() + view.xyz[:, 0].max()) / 2, view.xyz[:, 1].min() - size * drop]
        for view in seen
        for drop in (_LABEL_ROOM / 2, _LABEL_ROOM)
    ]
    below = np.reshape(label_at, (len(seen), 2, 2))
    blocks = [np.vstack([view.xyz[:, :2], own]) for view, own in zip(seen, below, strict=True)]
    shifts = np.array(side_by_side(blocks, _GAP * size, _PAGE_ASPECT))
    placed = np.array([view.xyz for view in seen]) + np.pad(shifts, ((0, 0), (0, 1)))[:, None]
    labels = parts.texts(below[:, 0] + shifts, [view.label for view in seen])

    def paint(channels: Array, signs: Array) -> list[Layer]:
        # A node that is none of the bins has no mass, and is left white.
        at_nodes, node_signs = np.full((len(xyz), 3), 255.0), np.zeros(len(xyz))
        at_nodes[places], node_signs[places] = channels, signs
        if isinstance(domain, Mesh):
            faces = domain.places[domain.faces]
            return [*(_faces(own, faces, at_nodes, node_signs, size) for own in placed), labels]
        dots = (_points(own, domain.parts, at_nodes, node_signs, len(placed)) for own in placed)
        return [*dots, labels]

    held = np.vstack([block + shift for block, shift in zip(blocks, shifts, strict=True)])
    return without_axes(paint, held, 0.02, domain.mass[places] / domain.volume)


def _facing(part: Array, point: Array) -> list[View]:
    """Along the axis nearest to the normal there of an ellipsoid that is shaped like the part."""
    extents = np.ptp(part, axis=0)
    offset = point - (part.max(axis=0) + part.min(axis=0)) / 2
    normal = np.divide(offset, extents**2, out=np.full(3, np.inf), where=extents > 0)
    axis = int(np.abs(normal).argmax())
    return list(get_args(View)[2 * axis : 2 * axis + 2])


def _view(xyz: Array, part_of: Array, view: View) -> _Seen:
    """Separate parts are moved side by side, so that none hides another."""
    axis, is_positive = divmod(get_args(View).index(choice(view, "views", get_args(View))), 2)
    towards = np.eye(3)[axis] * (1 if is_positive else -1)
    up = np.eye(3)[1 if axis == 2 else 2]
    seen = xyz @ np.column_stack([np.cross(up, towards), up, towards])
    members = [np.flatnonzero(part_of == part) for part in range(part_of.max() + 1)]
    centres = np.array([seen[own].mean(axis=0) for own in members])
    label = f"{view} ({'+' if is_positive else '-'}{'xyz'[axis]})"
    order = np.argsort(centres[:, 0], kind="stable")
    if np.ptp(centres[:, 2]) > np.ptp(centres[:, 0]):
        label, order = f"{label}, nearest part first", np.argsort(-centres[:, 2], kind="stable")
    members = [members[part] for part in order]
    blocks = [seen[own, :2] for own in members]
    gap = _GAP * max(np.ptp(block, axis=0).max() for block in blocks)
    for own, shift in zip(members, side_by_side(blocks, gap, 2 * _PAGE_ASPECT), strict=True):
        seen[own, :2] += shift
    return _Seen(seen, label)


def _faces(xyz: Array, faces: Array, channels: Array, signs: Array, size: float) -> Layer:
    """The nearest are painted last. Outlines are thin triangles among them, hidden like them."""
    corners = xyz[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.abs(normals[:, 2]) / np.linalg.norm(normals, axis=1)
    lit = channels[faces].mean(axis=1) * np.interp(facing, [0, 1], _LIGHT)[:, None]
    side = np.median(np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1))
    width = min(_OUTLINE_WIDTH * size, side / 5)  # or it would hide a fine mesh's colours
    strokes, stroke_depths = _outline(corners, signs[faces], width)
    order = np.argsort(np.r_[corners[:, :, 2].mean(axis=1), stroke_depths], kind="stable")
    colours = as_text(np.vstack([lit, np.repeat(rgb([INK]), len(strokes), axis=0)]))
    return parts.shapes(np.vstack([corners[:, :, :2], strokes])[order], colours[order])


def _outline(corners: Array, signs: Array, width: float) -> tuple[Array, Array]:
    """Where a face has one corner unlike the next, a stroke runs from that side to its middle."""
    face, side = np.nonzero(signs != np.roll(signs, -1, axis=1))
    start = (corners[face, side, :2] + corners[face, (side + 1) % 3, :2]) / 2
    n_sides = np.bincount(face, minlength=len(corners))[face, None]
    sums = [np.bincount(face, start[:, j], len(corners))[face] for j in (0, 1)]
    end = np.column_stack(sums) / n_sides
    across = (end - start)[:, ::-1] * [-1, 1]
    across *= width / 2 / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), width / 100)
    quads = np.stack([start - across, start + across, end + across, end - across], axis=1)
    depths = corners[face, :, 2].max(axis=1) + width
    return np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]), np.tile(depths, 2)


def _points(xyz: Array, part_of: Array, channels: Array, signs: Array, n_views: int) -> Layer:
    """Only the nearer half of each part, since the rest would show through the gaps."""
    middles = np.bincount(part_of, xyz[:, 2]) / np.bincount(part_of)
    near = np.flatnonzero(xyz[:, 2] >= middles[part_of] - _GAP * np.ptp(xyz[:, 2]))
    near = near[np.argsort(xyz[near, 2], kind="stable")]
    borders = np.where(signs[near] != 0, INK, DOT_EDGE)
    return parts.dots(
        xyz[near, :2], as_text(channels[near]), borders, dot_size(len(near) * n_views)
    )

"""Surfaces known only by points on them."""

from functools import partial

import numpy as np
import scipy
from scipy import sparse

from ..._base import Array
from ..._base.arguments import whole_number
from ..._base.child import run_in_child
from ..._base.labels import positions
from ..._base.messages import named, require
from ..surface import Surface, position_order
from ..types import PointTable

_QUICK_POINTS = 30_000
"""A smaller cloud is joined too quickly to be worth a process that Ctrl-C can end."""
_THIN = 0.1
"""Neighbours lie along a line if they spread across it by less than this part of their length."""
_SAMPLED_POINTS = 500
"""So many neighbourhoods are enough to show what most are like."""
_MOST_NEIGHBOURS_ADVISED = 500
"""With more, joining the points is slower than thinning them."""


class PointCloud(Surface):
    """Points sampled from a surface, sliced by the Laplacian of Sharp and Crane (2020).

    Needs the ``mesh`` extra. For points along a curve, in a solid or in more dimensions, use
    `Graph.knn`.

    Parameters
    ----------
    points : array of shape (points, 3) or (points, 2), or point geometries
        Their positions, each once. The index of a DataFrame labels them.
    n_neighbors : int
        How many neighbours give the surface's plane around each point.

    See Also
    --------
    Mesh : For a surface with faces.
    Graph.knn : For points that lie on no surface.

    References
    ----------
    Sharp and Crane (2020), "A Laplacian for nonmanifold triangle meshes", Computer Graphics
    Forum 39.

    Examples
    --------
    >>> import numpy as np, pyisw
    >>> points = np.random.default_rng(0).normal(size=(2000, 3))
    >>> cloud = pyisw.PointCloud(points / np.linalg.norm(points, axis=1, keepdims=True))
    >>> cloud.spectrum(3).eigenvalues.round()
    array([2., 2., 2.])
    """

    def __init__(self, points: PointTable, *, n_neighbors: int = 30) -> None:
        points, own = self.positions_from(points, "points")
        labels, order = positions(len(points)) if own is None else own, position_order(points)
        repeats = order[1:][(np.diff(points[order], axis=0) == 0).all(axis=1)]
        if len(repeats):
            raise ValueError(
                f"`points` repeats an earlier point in {named('row', labels[np.sort(repeats)])}. "
                "Keep each once, and add up their columns."
            )
        if np.linalg.matrix_rank(points - points.mean(axis=0)) < 2 or len(points) < 4:
            raise ValueError("`points` span no surface. Use an interval or a graph.")
        n_neighbors = min(whole_number(n_neighbors, "n_neighbors", least=3), len(points) - 1)
        library = require("robust_laplacian", "mesh", "A point cloud")
        assemble = partial(library.point_cloud_laplacian, points[order], n_neighbors=n_neighbors)
        if _share_along_lines(points[order], n_neighbors) > 1 / 2:
            raise _scan_lines(points[order], n_neighbors)
        stiffness, mass = run_in_child(
            assemble, "Joining points", is_long=len(points) > _QUICK_POINTS
        )
        back = np.argsort(order)
        stiffness = sparse.csr_array((stiffness + stiffness.T) / 2)[back][:, back]
        super().__init__(stiffness=stiffness, mass=mass.diagonal()[back], nodes=labels, order=order)

    def __repr__(self) -> str:
        return f"PointCloud({len(self.nodes)} points)"


def _share_along_lines(points: Array, n_neighbors: int) -> float:
    """The share of points whose neighbours give no plane."""
    sample = np.random.default_rng(0).permutation(len(points))[:_SAMPLED_POINTS]
    near = points[scipy.spatial.KDTree(points).query(points[sample], n_neighbors + 1)[1]]
    spreads = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    return float(np.mean(spreads[:, 1] < _THIN * spreads[:, 0]))


def _scan_lines(points: Array, n_neighbors: int) -> ValueError:
    """The refusal, with a number of neighbours that reaches across the lines if there is one."""
    way_out, more = "Thin the lines until points are as far apart along them as across", n_neighbors
    while more < len(points) - 1 and 2 * more <= _MOST_NEIGHBOURS_ADVISED:
        more = min(2 * more, len(points) - 1)
        if _share_along_lines(points, more) == 0:
            way_out += f", or raise `n_neighbors` to {more}"
            break
    return ValueError(
        f"`points` lies along lines, as from a scan: the {n_neighbors} nearest neighbours of most "
        f"points give no surface. {way_out}. For a curve, use a graph of nearest neighbours."
    )

"""Triangle meshes."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array, language
from ..._base.arguments import choice
from ..._base.labels import as_labels, positions
from ..._base.messages import first_few, named, warn
from ..io.faces import read_faces
from ..io.surface_files import read_surface
from ..nodes import laplacian
from ..surface import Surface, position_order
from ..types import PointTable

Values: TypeAlias = Literal["mass", "density"]
"""Whether a table gives each vertex's amount, or an amount per unit of area."""

_FLAT = 1e-12
"""A face whose area is less than this part of its squared sides has none but for rounding."""


class Mesh(Surface):
    """A triangle mesh, sliced by its cotangent Laplacian with the lumped mass matrix.

    Parameters
    ----------
    vertices : array of shape (vertices, 3) or (vertices, 2)
        Their positions. The index of a DataFrame labels them.
    faces : array of shape (faces, 3)
        Row numbers of `vertices`, from 0, or their labels.
    values : {"mass", "density"}
        What a table holds at each vertex. A ``"density"``, such as thickness, is per unit of
        area, and is weighted by the vertex's area: a third of that of the faces around it.

    See Also
    --------
    Mesh.read_file : From a file.
    Mesh.join : Several meshes as one.
    PointCloud : For a surface without faces.

    Notes
    -----
    A histogram has a column for each vertex. An event gives a vertex's number, or a position,
    which goes to the nearest vertex. Faces without area are left out with a warning, and mass
    on a vertex that no face uses counts at the nearest vertex in use.

    References
    ----------
    Pinkall and Polthier (1993), "Computing discrete minimal surfaces and their conjugates",
    Experimental Mathematics 2(1), 15-36.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]])
    Mesh(4 vertices, 2 faces)
    """

    bin_noun, bins_noun = "vertex", "vertices"
    values: str = "mass"
    _is_joined = False

    def __init__(self, vertices: PointTable, faces: PointTable, *, values: Values = "mass") -> None:
        self.values = choice(values, "values", get_args(Values))
        points, labels = self.positions_from(vertices, "vertices")
        triangles, labels = read_faces(faces, points, labels)
        sides, areas = _sides_and_areas(points, triangles)
        has_area = areas > _FLAT * np.einsum("fij,fij->f", sides, sides)
        if not has_area.any():
            raise ValueError("No face has any area. Check `vertices` and `faces`.")
        if not has_area.all():
            flat = named("face", positions(len(triangles))[~has_area])
            warn(f"`faces` has triangles of zero area, which are left out: {flat}.")
        self.faces = triangles[has_area]
        labels = positions(len(points)) if labels is None else labels
        self._assemble(labels, sides[has_area], areas[has_area])
        if (unused := self.places < 0).any():
            self.places[unused] = self.nearest(points[unused])[1]
            fate = "Mass there counts at the nearest vertex in use."
            if self.values == "density":
                fate = "They have no area, so a table's values there count for nothing."
            warn(
                f"The mesh has unused vertices: no face touches {named('vertex', labels[unused])}. "
                f"{fate}"
            )

    def _assemble(self, labels: pd.Index, sides: Array, areas: Array) -> None:
        """Make the domain of `coordinates` and `faces`. Unused vertices get no place."""
        mass = np.bincount(self.faces.ravel(), np.repeat(areas / 3, 3), len(labels))
        if self.values == "density":
            self.column_weights = mass
        order = position_order(self.coordinates)
        super().__init__(
            stiffness=self._stiffness(sides, areas),
            mass=mass,
            nodes=labels,
            order=order[mass[order] > 0],
        )

    def are_islands(self, sizes: Array) -> Array:
        # Each of the meshes that were joined has already warned of its own.
        return np.zeros(len(sizes), dtype=bool) if self._is_joined else super().are_islands(sizes)

    def _stiffness(self, sides: Array, areas: Array) -> sparse.csr_array:
        dots = np.einsum("fij,fij->fi", np.roll(sides, -1, axis=1), np.roll(sides, -2, axis=1))
        half_cotangents = -dots / (4 * areas[:, None])
        ends = np.roll(self.faces, -1, axis=1).ravel(), np.roll(self.faces, -2, axis=1).ravel()
        weights = sparse.csr_array((half_cotangents.ravel(), ends), (len(self.coordinates),) * 2)
        return laplacian(weights + weights.T)

    @classmethod
    def read_file(cls, path: str | os.PathLike[str], *, values: Values = "mass") -> Mesh:
        """A mesh from a file of triangles or quadrilaterals, in the file's order of vertices.

        Parameters
        ----------
        path : str or path
            OBJ, OFF, legacy VTK, FreeSurfer, GIFTI, or what meshio reads (PLY, STL, VTU, ...).
            Most need the ``mesh`` extra, and a ``.vtp`` file needs the package ``vtk``.
        values : {"mass", "density"}
            What a table holds at each vertex. A ``"density"`` is weighted by the vertex's area.

        Returns
        -------
        Mesh

        Examples
        --------
        >>> import pathlib, tempfile, pyisw
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "one.obj")
        ...     _ = path.write_text("v 0 0 0\\nv 1 0 0\\nv 0 1 0\\nf 1 2 3\\n")
        ...     pyisw.Mesh.read_file(path)
        Mesh(3 vertices, 1 faces)
        """
        points, triangles = read_surface(Path(path).expanduser())
        return cls(points, triangles + language.first_position(), values=values)

    def join(self, *others: Mesh) -> Mesh:
        """Several meshes as one domain, such as two hemispheres: ``Mesh.join(left, right)``.

        Parameters
        ----------
        *others : Mesh
            The meshes after the first. All must agree on `values`, which the result keeps.

        Returns
        -------
        Mesh
            A table has the columns of each mesh in turn. Labels of vertices are kept, and
            numbers run on from one mesh to the next.

        Notes
        -----
        The meshes stay apart, even where they touch. Each after the first adds a slice that
        contrasts it with the others.

        Examples
        --------
        >>> import pyisw
        >>> left = pyisw.Mesh([[-2, 0], [-1, 0], [-1, 1]], [[0, 1, 2]])
        >>> right = pyisw.Mesh([[2, 0], [1, 0], [1, 1]], [[0, 1, 2]])
        >>> pyisw.Mesh.join(left, right)
        Mesh(6 vertices, 2 faces)
        """
        meshes = (self, *others)
        if not all(isinstance(mesh, Mesh) for mesh in meshes):
            raise TypeError("Only meshes can be joined. Give each as an argument of its own.")
        if any(mesh.values != self.values for mesh in others):
            raise ValueError("The meshes differ in `values`. Make them all with the same.")
        starts = np.cumsum([0] + [len(mesh.nodes) for mesh in meshes[:-1]])
        parts = list(zip(meshes, starts, strict=True))
        joined = Mesh.__new__(Mesh)
        joined._is_joined, joined.values = True, self.values
        joined.widths = max(mesh.widths for mesh in meshes)
        joined.coordinates = np.vstack([mesh.coordinates for mesh in meshes])
        joined.faces = np.vstack([mesh.faces + start for mesh, start in parts])
        joined._assemble(_joined_labels(parts), *_sides_and_areas(joined.coordinates, joined.faces))
        # An unused vertex keeps its stand-in, although another mesh may pass closer to it.
        stand_ins = np.concatenate([mesh.order[mesh.places] + start for mesh, start in parts])
        joined.places = joined.places[stand_ins]
        return joined

    def __repr__(self) -> str:
        values = ', values="density"' if self.values == "density" else ""
        return f"Mesh({len(self.nodes)} vertices, {len(self.faces)} faces{values})"


def _sides_and_areas(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The side opposite each corner of each face, and the face's area."""
    corners = points[triangles]
    sides = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    return sides, np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2


def _joined_labels(parts: list[tuple[Mesh, int]]) -> pd.Index:
    """The labels of meshes in turn, each given with the number of vertices before it."""
    own = [mesh.nodes + start if mesh.is_numbered else mesh.nodes for mesh, start in parts]
    labels = as_labels(own[0].append(own[1:]))
    if not labels.is_unique:
        raise ValueError(
            f"The meshes share labels of vertices: {first_few(labels[labels.duplicated()])}. "
            "Give each mesh labels of its own, or none."
        )
    return positions(len(labels)) if labels.equals(positions(len(labels))) else labels

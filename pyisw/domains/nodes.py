"""What graphs, meshes and point clouds share: finitely many nodes and a Laplacian on them."""

import hashlib
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import Array
from .._base.arguments import MAX_SLICES, check_size
from .._base.codes import factorize
from .._base.labels import as_labels, match
from .._base.messages import first_few, text, warn
from .._base.types import Points
from .base import Domain, Spectrum, refuse_points
from .bin_graphs import BinGraph
from .spectral.eigensolver import fixed_basis, lowest_eigenpairs


class NodeDomain(Domain):
    """A domain whose slices solve  stiffness v = eigenvalue mass v,  with a diagonal mass.

    The solver sees the nodes in an order that does not depend on how they were listed, and a
    located point is a node's place in that order.
    """

    axes = ("node",)
    bin_noun, bins_noun = "node", "nodes"
    coordinates: Array | None = None
    """Where to draw each node, if that is known."""
    column_weights: Array | None = None
    """For each of `nodes`, what a table's value there is multiplied by to give a mass."""

    def __init__(
        self, stiffness: sparse.csr_array, mass: Array, nodes: pd.Index, order: Array
    ) -> None:
        """`order` lists the nodes that the solver sees; the caller places any others."""
        self.nodes = nodes
        self.order = order
        self.places = np.full(len(nodes), -1)
        self.places[order] = np.arange(len(order))
        self.stiffness = sparse.csr_array(stiffness)[order][:, order].sorted_indices()
        self.stiffness.eliminate_zeros()
        self.mass = mass[order]
        self.volume = float(self.mass.sum())
        n_parts, self.parts = sparse.csgraph.connected_components(self.stiffness, directed=False)
        self.n_contrasts, self.most_slices = n_parts - 1, len(order) - n_parts
        if self.most_slices == 0:
            raise ValueError("No two nodes are joined, so the domain has no geometry. Add edges.")
        if self.n_contrasts:
            self._report_islands()

    def are_islands(self, sizes: Array) -> Array:
        """Which parts, of these numbers of nodes, are cut off as if by mistake."""
        return np.asarray(np.arange(len(sizes)) != sizes.argmax())

    def _report_islands(self) -> None:
        sizes = np.bincount(self.parts)
        is_past_limit = self.n_contrasts > MAX_SLICES
        is_island = self.are_islands(sizes)
        if is_past_limit:
            is_island = NodeDomain.are_islands(self, sizes)
        if not is_island.any():
            return
        fact = (
            f"The domain has {is_island.sum():,} island(s) cut off from its largest part, "
            f"holding {first_few(self.nodes[self.order[is_island[self.parts]]], 10)}."
        )
        if is_past_limit:
            raise ValueError(f"{fact} The limit is {MAX_SLICES:,}: join or remove them.")
        warn(f"{fact} Each adds a slice, so that mass which moves there is seen.")

    def slice_limit(self) -> int:
        """The solver never rounds past the limit, so only the islands' slices come on top."""
        return MAX_SLICES + self.n_contrasts

    def key(self) -> Hashable:
        digest = hashlib.sha256(self.stiffness.indices.astype(np.int64).tobytes())
        digest.update(self.stiffness.data.tobytes() + self.mass.tobytes())
        if self.column_weights is not None:
            digest.update(self.column_weights[self.order].tobytes())
        return type(self).__name__, digest.hexdigest(), self.names()

    def names(self) -> Hashable:
        """The part of the key that tells which node is which."""
        return tuple(map(text, self.nodes[self.order]))

    def solve(self, n_slices: int) -> Spectrum:
        size, n_parts = len(self.mass), self.n_contrasts + 1
        n_vectors = 3 * (n_slices + n_parts)  # Lanczos keeps two more for each that it returns
        check_size((size, n_vectors), "The eigensolver", "Ask for fewer slices.")
        root = np.sqrt(self.mass)
        unweigh = sparse.diags_array(1 / root)
        part_masses = np.bincount(self.parts, self.mass)
        null = np.zeros((size, n_parts))
        null[np.arange(size), self.parts] = root / np.sqrt(part_masses[self.parts])
        matrix = sparse.csr_array(unweigh @ self.stiffness @ unweigh)
        values, vectors = lowest_eigenpairs(matrix, null, n_slices)
        if self.n_contrasts:
            beside_constant = np.linalg.svd(np.sqrt(part_masses)[None])[2][1:].T
            vectors = np.hstack([fixed_basis(null @ beside_constant), vectors])
            values = np.r_[np.full(self.n_contrasts, values[0]), values]
        modes = np.ascontiguousarray(vectors.T / root)
        ranges = 2 * np.abs(modes).max(axis=1)
        return Spectrum(domain=self, eigenvalues=values, ranges=ranges, modes=modes)

    def eigenfunctions(self, modes: Array, points: Array) -> Array:
        return modes.take(points[:, 0].astype(np.intp), axis=1)

    def columns(self, points: Points) -> list[pd.Series]:
        if isinstance(self.nodes[0], tuple) and not isinstance(points, pd.DataFrame):
            points = pd.DataFrame({"node": as_labels(points)})
        return super().columns(points)

    def read(self, columns: Sequence[pd.Series], name: str) -> Array:
        codes, labels = factorize(columns[0])
        refuse_points(codes < 0, columns[0], name, "missing nodes", "Correct or remove them.")
        return self.node_points(match(as_labels(labels), self.nodes, name, "node"))[codes]

    def node_points(self, which: Array | slice = slice(None)) -> Array:
        """The located points of nodes, given by their positions in `nodes`."""
        return self.places[which, None].astype(float)

    def centres(self, shape: tuple[int, ...]) -> Array:
        if shape != (len(self.nodes),):
            raise ValueError(
                f"The table has {' x '.join(map(str, shape))} columns, but {self!r} needs one "
                "for each node. Label the columns by node, or give their nodes as `support`."
            )
        return self.node_points()

    def describe(self, points: Array) -> list[Array | pd.Index]:
        return [self.nodes[self.order[points[:, 0].astype(np.intp)]]]

    def bin_graph(self, points: Array) -> BinGraph:
        """Every node is a bin, since a window reaches across those that have no mass."""
        return BinGraph(
            points=np.arange(len(self.order), dtype=float)[:, None],
            links=abs(self.stiffness),
            bin_of=points[:, 0].astype(np.intp),
        )

    def canvas_volumes(self, canvas: Array) -> Array:
        return np.asarray(self.mass[canvas[:, 0].astype(np.intp)])

    def even_shares(self, *, are_counts: bool) -> Array:
        """By place: the shares of a unit that is the same everywhere.

        Events and densities go by a node's area. Any other weight, such as a thickness, does not.
        """
        goes_by_area = are_counts or self.column_weights is not None
        even = self.mass if goes_by_area else np.ones_like(self.mass)
        return np.asarray(even / even.sum())

    def canvas(self) -> Array:
        return self.node_points(np.sort(self.order))


def laplacian(weights: sparse.csr_array) -> sparse.csr_array:
    """Degrees on the diagonal, less the weights."""
    return sparse.csr_array(sparse.diags_array(weights.sum(axis=1)) - weights)

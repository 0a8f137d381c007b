"""A graph as nodes and edges, or as a map of polygons."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from ..._base import Array
from ..._base.labels import as_labels, match
from ..._base.messages import text
from ..._base.types import Label
from ...domains import NodeDomain
from ...domains.spaces.landmarks import Landmarks
from ...domains.spaces.tree import Tree
from .. import parts
from ..parts import DOT_EDGE, FAINT, Layer
from .sheets import Sheet, as_dots, as_tiles, side_by_side, without_axes

Polygons: TypeAlias = Mapping[Label, object] | pd.Series | list[Array]
"""Each node's outline: an array of (x, y), or a shapely geometry. A list is in the nodes' order."""

MOST_LABELS = 20
"""More nodes leave no room for their names."""

_PIVOTS = 50
"""Distances from this many nodes fix a layout about as well as all of them."""

_MOST_RELAXED = 1000
"""Relaxing a layout takes nodes x nodes of memory, so larger parts go without."""

_RELAXATIONS = 100
"""After so many steps the nodes have all but stopped moving."""


def network(graph: NodeDomain, places: Array) -> Sheet:
    """At the user's coordinates, or else laid out so that edges are about equally long."""
    if graph.coordinates is None:
        xy = layout(graph)
    else:
        xy = np.pad(graph.coordinates[graph.order], ((0, 0), (0, 1)))[:, :2]
    links = sparse.triu(graph.stiffness, 1).tocoo()
    edges, is_labelled = xy[np.column_stack([links.row, links.col])], len(xy) <= MOST_LABELS
    is_tree = isinstance(graph, Tree)
    if isinstance(graph, Tree):
        edges = graph.segments
    under: list[Layer] = [parts.lines(edges, DOT_EDGE if is_labelled or is_tree else FAINT, 0.6)]
    if is_labelled:
        under += _labels(graph, xy)
    scale = 1.6 if is_tree and not is_labelled else 1
    dots = as_dots(xy[places], np.arange(len(places)), scale)
    held, air = np.vstack([xy, *edges.swapaxes(0, 1)]), 0.16 if is_labelled else 0.04
    return without_axes(lambda channels, signs: under + dots(channels, signs), held, air)


def cloud(graph: Landmarks, places: Array) -> Sheet:
    """Some of the user's rows in their own layout, each in the colour of its landmark."""
    owners = pd.Index(places).get_indexer(graph.landmark_of[graph.drawn_rows])
    xy = graph.layout[owners >= 0]
    return without_axes(as_dots(xy, owners[owners >= 0], scale=1.5, is_crowd=True), xy, 0.04)


def _labels(graph: NodeDomain, xy: Array) -> list[Layer]:
    """Each name lies on the side of its node that is farthest from other nodes and edges."""
    turns = np.exp(2j * np.pi * np.arange(8) / 8)
    sides = np.column_stack([turns.real, turns.imag]).round(2)
    links = graph.stiffness.tocoo()
    taken = np.linspace(xy[links.row], xy[links.col], 9).reshape(-1, 2)
    reach = 0.06 * (np.ptp(xy, axis=0).max() or 1)
    found: list[Layer] = []
    for at, node in zip(xy, graph.nodes[graph.order], strict=True):
        room = scipy.spatial.distance.cdist(at + 1.5 * reach * sides, taken).min(axis=1)
        side = sides[room.argmax()]
        spot = (at + reach * side)[None]
        found.append(parts.texts(spot, [text(node)], align=float(1 - np.sign(side[0])) / 2))
        taken = np.vstack([taken, spot])
    return found


def layout(graph: NodeDomain) -> Array:
    """A position for each of the solver's nodes. Islands lie beside the largest part."""
    links = sparse.csr_array(graph.stiffness != 0)
    by_size = np.argsort(-np.bincount(graph.parts), kind="stable")
    members = [np.flatnonzero(graph.parts == part) for part in by_size]
    blocks = [_connected_layout(links[own][:, own]) for own in members]
    gap = max(1, np.ptp(blocks[0], axis=0).max() / 10)
    xy = np.empty((len(graph.parts), 2))
    for own, block, shift in zip(members, blocks, side_by_side(blocks, gap, 1.3), strict=True):
        xy[own] = block + shift
    return xy


def _connected_layout(links: sparse.csr_array) -> Array:
    """Classical scaling from a few pivots (Brandes and Pich 2007), in lengths of an edge."""
    size = links.shape[0]
    if size <= 2:
        return np.column_stack([np.arange(size), np.zeros(size)])
    hops_from = partial(sparse.csgraph.shortest_path, links, unweighted=True)
    hops = hops_from(indices=[0])
    for _ in range(min(_PIVOTS, size) - 1):
        farthest = hops.min(axis=0).argmax()
        hops = np.vstack([hops, hops_from(indices=[farthest])])
    squares = hops**2 - (hops**2).mean(axis=0)
    left, singular, _ = np.linalg.svd(squares.T - squares.mean(axis=1), full_matrices=False)
    xy = left[:, :2] * np.sqrt(singular[:2])
    xy *= hops.max() / np.ptp(xy, axis=0).max()
    # Nodes with the same neighbours would otherwise stay on top of each other.
    xy += np.random.default_rng(0).normal(scale=0.05, size=xy.shape)
    if size <= _MOST_RELAXED:
        xy = _relaxed(xy, hops_from())
    return _upright(xy)


def _upright(xy: Array) -> Array:
    """Turned, by whole degrees, to be as low as it can."""
    plane, turns = xy @ [1, 1j], np.exp(1j * np.radians(np.arange(180)))
    plane = plane * min(turns, key=lambda turn: np.ptp((plane * turn).imag))
    return np.column_stack([plane.real, plane.imag])


def _relaxed(xy: Array, hops: Array) -> Array:
    """Stress majorisation (Gansner, Koren and North 2005): distances approach the hops."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(xy))
    for _ in range(_RELAXATIONS):
        apart = scipy.spatial.distance.cdist(xy, xy)
        pull = np.divide(weights * hops, apart, out=np.zeros_like(apart), where=apart > 0)
        xy = inverse @ (pull.sum(axis=1, keepdims=True) * xy - pull @ xy)
    return xy


def districts(graph: NodeDomain, places: Array, polygons: Polygons) -> Sheet:
    """Each node is its polygons. Large ones are painted first, so that enclaves show."""
    nodes = graph.order[places]
    if isinstance(polygons, list):
        if len(polygons) != len(graph.nodes):
            raise ValueError(f"`polygons` needs one outline for each of {len(graph.nodes)} nodes.")
        shapes: Sequence[object] = polygons
    else:
        labels, shapes = zip(*polygons.items(), strict=True)
        names = as_labels([text(node) for node in graph.nodes[nodes]])
        nodes = match(names, as_labels(labels), "nodes", "polygon")
    owned = [(i, ring) for i, node in enumerate(nodes) for ring in _outer_rings(shapes[node])]
    owned.sort(key=lambda pair: -np.ptp(pair[1], axis=0).prod())
    owners, rings = zip(*owned, strict=True)
    return without_axes(as_tiles(rings, np.array(owners), DOT_EDGE), np.vstack(rings), 0.02)


def _outer_rings(shape: object) -> list[Array]:
    """In an array, a row of NaN ends a ring."""
    geometry = getattr(shape, "__geo_interface__", None)
    if geometry is None:
        xy = np.asarray(shape, dtype=float)[:, :2]
        rings = np.split(xy, np.flatnonzero(np.isnan(xy[:, 0])))
        return [ring[~np.isnan(ring[:, 0])] for ring in rings if len(ring) > 1]
    is_multiple = geometry["type"] == "MultiPolygon"
    pieces = geometry["coordinates"] if is_multiple else [geometry["coordinates"]]
    return [np.asarray(piece[0], dtype=float)[:, :2] for piece in pieces]

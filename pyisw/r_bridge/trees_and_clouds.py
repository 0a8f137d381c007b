"""The forms in which R stores a tree, and the landmarks of a cloud."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import Array
from .._base.labels import is_positional, positions
from .._base.messages import text
from ..collection.point_clouds.clouds import landmarks_of
from ..collection.point_clouds.inputs import read_cloud
from ..collection.readers.masses import check_policies
from ..domains import Domain, Graph
from ..domains.io.naming import node_labels
from ..domains.io.tree_files import Branches, checked, decoded
from ..domains.spaces.landmarks import Landmarks
from ..domains.spaces.tree import Tree


def from_newick(contents: str | bytearray) -> Domain:
    """From text, or from the bytes of a file."""
    return Graph.from_tree(contents if isinstance(contents, str) else decoded(bytes(contents)))


def from_branches(parents: Array, lengths: Array, n_tips: float, tips: Any = None) -> Domain:
    """Nodes count from 1, with the tips first, and the root's parent is 0."""
    tree = Branches(
        parents=np.asarray(parents, dtype=np.intp) - 1,
        lengths=np.asarray(lengths, dtype=float),
        tips=np.arange(int(n_tips)),
        labels=node_labels(None if tips is None else np.atleast_1d(tips), int(n_tips)),
    )
    return Tree(checked(tree))


def find_landmarks(
    *,
    names: list[str] | None,
    are_components: bool,
    n_landmarks: Any,
    k: Any,
    nan_policy: str,
    **given: Any,
) -> dict[str, Any]:
    """The domain's `state`, and the `columns` that are no measurements. R then counts the rows.

    `names` are those of a matrix's columns.
    """
    check_policies("auto", nan_policy, "raise")
    cloud = read_cloud(**given)._replace(are_components=are_components)
    if names is not None:
        cloud = cloud._replace(names=pd.Index(names))
    domain = landmarks_of(cloud, n_landmarks, k, nan_policy)
    rows = domain.rows
    if rows.dtype.kind not in "iu":
        rows = pd.Index(map(text, rows))
    state = {
        "links": np.array(domain.links.tocoo().coords),
        "strengths": domain.links.data,
        "rows": None if is_positional(rows) else rows.to_numpy(),
        "own_rows": domain.own_rows,
        "landmark_of": domain.landmark_of,
        "drawn_rows": domain.drawn_rows,
        "layout": domain.layout,
        "nearby": domain.nearby,
        "is_on_components": domain.is_on_components,
    } | ({} if domain.markers is None else {"markers": domain.markers})
    return {"state": state, "columns": list(map(text, cloud.about)), "notes": cloud.notes}


def from_landmarks(state: dict[str, Any]) -> Domain:
    """The domain of that state."""
    whole = {
        name: np.asarray(state[name], dtype=np.intp)
        for name in ("links", "own_rows", "landmark_of", "drawn_rows")
    }
    ends, rows = whole.pop("links"), state.get("rows")
    return Landmarks(
        links=sparse.csr_array((np.asarray(state["strengths"]), tuple(ends))),
        rows=positions(len(whole["landmark_of"])) if rows is None else pd.Index(np.asarray(rows)),
        layout=np.asarray(state["layout"]),
        markers=state.get("markers"),
        nearby=np.asarray(state["nearby"], dtype=np.int16) if "nearby" in state else None,
        is_on_components=bool(state.get("is_on_components")),
        **whole,
    )

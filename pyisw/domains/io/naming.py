"""What `nodes` does: it names nodes that have no labels, and orders those that have."""

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.labels import check_unique, find, positions
from ..._base.messages import first_few
from ..._base.types import Labels
from .containers import label_vector


def node_labels(nodes: Labels | None, count: int) -> pd.Index:
    """Checked labels for `count` nodes that have none; their positions if none are given."""
    if isinstance(nodes, set | frozenset):
        raise ValueError("`nodes` is a set, which has no order. Give a list, in the rows' order.")
    labels = positions(count) if nodes is None else label_vector(nodes, "nodes")
    if len(labels) != count:
        raise ValueError(f"`nodes` has {len(labels):,} labels for {count:,} nodes.")
    check_unique(labels, "nodes")
    return labels


def place_nodes(
    own: pd.Index | None,
    count: int,
    nodes: Labels | None,
    *,
    name: str,
    way_to_rename: str,
    may_add: bool = False,
) -> tuple[pd.Index, Array]:
    """The labels of a graph, and the place among them of each node of the argument `name`.

    `own` are that argument's labels. Where they only count its nodes in order, as networkx's do
    by default, other labels may replace them. With `may_add`, `nodes` can list further nodes.
    """
    if own is None:
        return node_labels(nodes, count), np.arange(count)
    check_unique(own, name)
    if nodes is None:
        return own, np.arange(count)
    labels = label_vector(nodes, "nodes")
    check_unique(labels, "nodes")
    places = find(own, labels, name)
    is_lost = (places < 0) | pd.Index(places).duplicated()
    if not is_lost.any() and (may_add or len(labels) == count):
        return labels, places
    if own.equals(positions(count)):
        return node_labels(nodes if isinstance(nodes, set) else labels, count), np.arange(count)
    if is_lost.any():
        fault = f"lacks {first_few(own[is_lost])}, of the labels of `{name}`"
    else:
        fault = f"has labels that `{name}` lacks: {first_few(labels.delete(places))}"
    raise ValueError(
        f"`nodes` {fault}. It puts labelled nodes in order, and does not rename them. List the "
        f"same labels, or leave `nodes` out. To rename the nodes, {way_to_rename}."
    )

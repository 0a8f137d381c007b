"""The nodes and edges of networkx and igraph graphs."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.labels import as_labels


class Listing(NamedTuple):
    """All that a network says of its shape."""

    n_nodes: int
    labels: pd.Index | None
    ends: Array
    """Edges x 2: positions among the nodes."""
    attributes: pd.DataFrame
    """A row for each edge, and a column for each attribute that any edge has."""
    way_to_rename: str


def is_network(graph: object) -> bool:
    """Whether this is a graph object, as opposed to a table."""
    return hasattr(type(graph), "is_directed")


def list_network(graph: Any) -> Listing:
    """Every edge as the network lists it: with its direction, and as often as it is there."""
    if hasattr(graph, "get_edgelist"):
        return Listing(
            n_nodes=graph.vcount(),
            labels=as_labels(graph.vs["name"]) if "name" in graph.vs.attributes() else None,
            ends=np.array(graph.get_edgelist(), dtype=np.intp).reshape(-1, 2),
            attributes=pd.DataFrame(
                {key: graph.es[key] for key in graph.es.attributes()}, index=range(graph.ecount())
            ),
            way_to_rename='set graph.vs["name"]',
        )
    if not hasattr(graph, "adj"):
        raise TypeError(
            f"A {type(graph).__name__} is neither a networkx nor an igraph graph. Give its edges "
            "as a list of pairs."
        )
    place = {node: i for i, node in enumerate(graph.nodes)}
    listed = list(graph.edges(data=True))
    return Listing(
        n_nodes=len(place),
        labels=as_labels(graph.nodes),
        ends=np.array([(place[a], place[b]) for a, b, _ in listed], np.intp).reshape(-1, 2),
        attributes=pd.DataFrame([data for _, _, data in listed], index=range(len(listed))),
        way_to_rename="use networkx.relabel_nodes",
    )

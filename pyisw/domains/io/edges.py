"""Edge lists and adjacency matrices as users bring them, made into one symmetric matrix."""

from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array, language
from ..._base.labels import (
    as_labels,
    bare_spelling,
    check_unique,
    find,
    label_order,
    match,
    positions,
)
from ..._base.messages import first_few, named, text, warn
from ..._base.reading import (
    check_header,
    empty_rows_advice,
    is_nameless,
    is_total,
    numbers,
    totals_row_advice,
)
from ..._base.types import Label, Labels
from ..types import Adjacency, EdgeList, Network
from .containers import as_frame, label_vector, labels_from_first_column, library_of, square_matrix
from .naming import place_nodes
from .networks import list_network

_END_NAMES = (("from", "to"), ("source", "target"))
_WEIGHT_NAMES = ("weight", "weights", "w")
_THIRD_COLUMN = "2"
"""What pandas calls the third column of a list of triples."""
_SAME_WEIGHT = 1e-9
"""Weights this close, relatively, differ by rounding alone."""
_PAIRS_SHOWN = 5


def from_network(
    graph: Network, nodes: Labels | None, weight: Label | None, name: str
) -> tuple[sparse.csr_array, pd.Index]:
    """The weights and labels of a networkx or igraph graph, which is the argument `name`."""
    listing = list_network(graph)
    labels, places = place_nodes(
        listing.labels,
        listing.n_nodes,
        nodes,
        name=name,
        way_to_rename=listing.way_to_rename,
        may_add=name == "edges",
    )
    is_link = listing.ends[:, 0] != listing.ends[:, 1]
    rows, columns = places[listing.ends[is_link]].T
    weights = _attribute_weights(listing.attributes[is_link], weight, name)
    if (lacking := np.isnan(weights)).any():
        raise ValueError(
            f"`{name}` has weights on some edges, but they are missing at "
            f"{name_pairs(rows[lacking], columns[lacking], labels)}. Give every edge one."
        )
    return _assemble(rows, columns, weights, labels, name), labels


def _attribute_weights(attributes: pd.DataFrame, weight: Label | None, name: str) -> Array:
    attributes = attributes.dropna(axis=1, how="all")
    keys = list(attributes.columns)
    if weight is None:
        likely = (key for word in _WEIGHT_NAMES for key in keys if str(key).strip().lower() == word)
        weight = next(likely, None)
    elif weight not in keys:
        known = f"They have {first_few(keys)}." if keys else "They have none: leave it out."
        raise ValueError(f"`weight` names no attribute of the edges: {weight!r}. {known}")
    if weight is not None:
        column = attributes.iloc[:, keys.index(weight)]
        return numbers(column, f"`{name}` (attribute {weight!r})", "edge")
    unused = [key for key, column in attributes.items() if column.dtype.kind in "iuf"]
    if unused:
        warn(
            f"Every edge has weight 1, and {named('attribute', unused)} of the edges is not used. "
            "To use one as the strength of the links, name it in `weight` of Graph.from_edges. "
            "To use none, give the edges as a list of pairs."
        )
    return np.ones(len(attributes))


def moved(weights: sparse.sparray, places: Array) -> sparse.csr_array:
    """A square matrix with each row and column at its new place."""
    source = np.argsort(places)
    return sparse.csr_array(weights)[source][:, source]


def from_adjacency(adjacency: Adjacency, nodes: Labels | None) -> tuple[sparse.csr_array, pd.Index]:
    """The weights and labels of a square matrix, without its diagonal."""
    matrix, own = adjacency, None
    if not sparse.issparse(adjacency):
        matrix = labels_from_first_column(as_frame(adjacency, "adjacency"))
    shape = np.shape(matrix)  # type: ignore[arg-type]
    if len(shape) != 2 or shape[0] != shape[1]:
        way = language.GIVE_AN_EDGE_LIST
        raise ValueError(f"`adjacency` must be square, not of shape {shape}. For edges, {way}.")
    if isinstance(matrix, pd.DataFrame):
        matrix, own = square_matrix(matrix, "adjacency")
    weights = sparse.coo_array(matrix)
    if weights.dtype.kind == "c":
        raise TypeError(f"`adjacency` must hold real numbers, not values of type {weights.dtype}.")
    labels, places = place_nodes(
        own, shape[0], nodes, name="adjacency", way_to_rename=f"pass {language.STRIP_LABELS}"
    )
    weights = moved(weights.astype(float), places).tocoo()
    _check_weights(weights.row, weights.col, weights.data, labels, "adjacency")
    skew = abs(weights - weights.T).tocoo()
    lopsided = (skew.data > _SAME_WEIGHT * weights.data.max(initial=0)) & (skew.row < skew.col)
    if lopsided.any():
        pairs = name_pairs(skew.row[lopsided], skew.col[lopsided], labels)
        raise ValueError(
            f"`adjacency` is not symmetric at {pairs}. Make it so, e.g. with {language.SYMMETRISE}."
        )
    upper = sparse.triu(weights + weights.T, k=1) / 2
    return sparse.csr_array(upper + upper.T), labels


def from_edge_list(
    edges: EdgeList, nodes: Labels | None, weight: Label | None
) -> tuple[sparse.csr_array, pd.Index]:
    """The weights and labels of a table or list of (from, to) or (from, to, weight)."""
    edges = _edge_table(edges, weight)
    check_header(edges, "edges")
    if edges.shape[1] < 2 or edges.empty:
        raise ValueError("`edges` needs a row for each edge, and a column for each of its ends.")
    first, second, weights = _edge_columns(edges, weight)
    blank = (first.isna() | second.isna() | first.isin([""]) | second.isin([""])).to_numpy()
    if blank.any():
        totals = first[blank].map(is_total).any()
        way_out = totals_row_advice() if totals else empty_rows_advice()
        raise ValueError(
            f"`edges` lacks an end in {named('row', edges.index[blank])}. {way_out} "
            "List a node that has no edges in `nodes`."
        )
    (codes1, labels1), (codes2, labels2) = pd.factorize(first), pd.factorize(second)
    labels1, labels2 = as_labels(labels1), as_labels(labels2)
    if nodes is None:
        labels = _all_ends(labels1, labels2)
    else:
        labels = label_vector(nodes, "nodes")
        check_unique(labels, "nodes")
    rows = match(labels1, labels, "edges", "node")[codes1]
    columns = match(labels2, labels, "edges", "node")[codes2]
    return _assemble(rows, columns, weights, labels, "edges"), labels


def _edge_table(edges: object, weight: Label | None) -> pd.DataFrame:
    """A row for each edge, however the edges were held."""
    if sparse.issparse(edges):
        raise ValueError("`edges` is a sparse matrix. Pass it to Graph, as the adjacency.")
    is_container = hasattr(edges, "shape") or library_of(edges) in ("polars", "pyarrow", "xarray")
    if is_container and not isinstance(edges, pd.Series | pd.Index):
        return as_frame(edges, "edges")
    if isinstance(edges, pd.Series) and edges.index.nlevels == 2:
        rows = [(*ends, value) for ends, value in edges.items()]
    elif isinstance(edges, Mapping):
        if not all(isinstance(key, tuple) for key in edges):
            return _table_of_columns(edges)
        rows = [(*ends[:2], value) for ends, value in edges.items()]
        if weight is None and library_of(edges) == "networkx":
            rows = _bare_pairs(rows)
    elif isinstance(edges, Iterable) and not isinstance(edges, str):
        rows = list(edges)
    else:
        raise TypeError(f"`edges` must be a table or a list of pairs, not {edges!r}.")
    frame = pd.DataFrame(rows)
    if list(frame.columns) == [0, 1, 2] and all(isinstance(cell, Mapping) for cell in frame[2]):
        ends = frame[[0, 1]].set_axis(_END_NAMES[0], axis=1)
        frame = pd.concat([ends, pd.DataFrame(list(frame[2]))], axis=1)
    return frame.set_axis(positions(len(frame)))


def _table_of_columns(columns: Mapping[Label, object]) -> pd.DataFrame:
    names = {str(key).strip().lower() for key in columns}
    if not any(set(pair) <= names for pair in _END_NAMES):
        raise ValueError(
            '`edges` is a mapping, so its keys must be pairs of nodes, or the columns "from" and '
            '"to". For the neighbours of each node, pass networkx.Graph(edges).'
        )
    return pd.DataFrame(dict(columns))


def _bare_pairs(rows: list[tuple[Label, ...]]) -> list[tuple[Label, ...]]:
    """A networkx view of edges stands for the pairs that it lists, whatever else they carry."""
    carried = (data for *_, data in rows if isinstance(data, Mapping))
    unused = {key: None for data in carried for key in data if isinstance(data[key], Real)}
    if unused:
        warn(
            f"Every edge has weight 1, and {named('attribute', unused)} of the edges is not used. "
            "To use one as the strength of the links, name it in `weight`. To use none, give the "
            "edges as a list of pairs."
        )
    return [row[:2] for row in rows]


def _edge_columns(edges: pd.DataFrame, weight: Label | None) -> tuple[pd.Series, pd.Series, Array]:
    names = [str(column).strip().lower() for column in edges.columns]
    pair = next((pair for pair in _END_NAMES if set(pair) <= set(names)), None)
    ends = [names.index(name) for name in pair] if pair else [0, 1]
    if not pair and len(names) > 2 and (is_nameless(edges.columns[0]) or names[0] == "id"):
        raise ValueError(
            f"`edges` starts with the column {first_few(edges.columns[:1])}, which looks like row "
            f"numbers. Read the file with {language.FIRST_COLUMN_AS_ROW_LABELS}."
        )
    others = [j for j in range(len(names)) if j not in ends and not is_nameless(edges.columns[j])]
    if weight is not None:
        if weight not in list(edges.columns):
            raise ValueError(f"`weight` names no column of `edges`: {weight!r}.")
        chosen = [list(edges.columns).index(weight)]
        if chosen[0] in ends:
            raise ValueError(
                f"`weight` names {weight!r}, which holds an end of each edge. Call the columns of "
                'the ends "from" and "to".'
            )
    elif len(names) > 3 and names == [str(j) for j in range(len(names))]:
        raise ValueError(
            f"`edges` has {len(names):,} columns without names, but an edge is two ends and "
            "perhaps a weight. Keep those columns alone. If each column is an edge, pass "
            f"{language.SWAP_ROWS_AND_COLUMNS}."
        )
    else:
        chosen = [j for word in (*_WEIGHT_NAMES, _THIRD_COLUMN) for j in others if names[j] == word]
        unused = [edges.columns[j] for j in others if edges.dtypes.iloc[j].kind in "iuf"]
        if unused and not chosen:
            warn(
                f"Every edge has weight 1, and {named('column', unused)} of `edges` is not used. "
                "To use a column as the strength of the links, name it in `weight`."
            )
    weights = np.ones(len(edges))
    if chosen:
        weights = numbers(edges.iloc[:, chosen[0]], "The weight column of `edges`")
    return edges.iloc[:, ends[0]], edges.iloc[:, ends[1]], weights


def _all_ends(first: pd.Index, second: pd.Index) -> pd.Index:
    """Every node that is named, although one column may have been read as numbers."""
    if first.dtype.kind in "iuf":
        first, second = second, first
    if second.dtype.kind in "iuf" and first.dtype.kind not in "iuf":
        second = as_labels([text(label) for label in second[find(second, first, "edges") < 0]])
    labels = first.append(second)
    if labels.dtype.kind == "O":
        labels = as_labels([one.strip() if isinstance(one, str) else one for one in labels])
    labels = labels.unique()
    labels = labels[label_order(labels)]
    if labels.dtype.kind not in "iuf":
        alike = pd.Index([bare_spelling(label) for label in labels]).duplicated(keep=False)
        if alike.any():
            warn(
                f"`edges` has labels that differ only in punctuation or leading zeros: "
                f"{first_few(labels[alike], 6)}. They are kept as separate nodes."
            )
    return labels


def _assemble(
    rows: Array, columns: Array, weights: Array, labels: pd.Index, name: str
) -> sparse.csr_array:
    """Each edge once, in whichever direction and however often it was listed."""
    _check_weights(rows, columns, weights, labels, name)
    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    low, high, weights = low[low != high], high[low != high], weights[low != high]
    _, first, same = np.unique(low * len(labels) + high, return_index=True, return_inverse=True)
    clash = ~np.isclose(weights, weights[first][same], rtol=_SAME_WEIGHT, atol=0)
    if clash.any():
        raise ValueError(
            f"`{name}` gives different weights to {name_pairs(low[clash], high[clash], labels)}. "
            "Give each edge one weight, such as the mean or the sum."
        )
    upper = sparse.csr_array((weights[first], (low[first], high[first])), (len(labels),) * 2)
    return upper + upper.T


def _check_weights(
    rows: Array, columns: Array, weights: Array, labels: pd.Index, name: str
) -> None:
    for bad, fault in ((~np.isfinite(weights), "missing or infinite"), (weights < 0, "negative")):
        if bad.any():
            raise ValueError(
                f"`{name}` has {fault} weights at {name_pairs(rows[bad], columns[bad], labels)}. "
                "A weight is the strength of a link: 0 or more."
            )


def name_pairs(rows: Array, columns: Array, labels: pd.Index) -> str:
    """The first few pairs of nodes, for a message."""
    ends = zip(labels[rows[:_PAIRS_SHOWN]], labels[columns[:_PAIRS_SHOWN]], strict=True)
    return ", ".join(f"({first_few(pair)})" for pair in ends)

"""The R package's objects, rebuilt from the form in which R stores them.

An object is a recipe (a constructor's name and arguments) or, for an embedding, its numbers.
Nothing lives on this side but a small cache of domains, so that each spectrum is found once.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import pyisw

from .._base.columns import SECONDS_IN_OWN_UNIT
from .._base.labels import (
    as_labels,
    check_unique,
    find,
    is_positional,
    match,
    positions,
)
from .._base.messages import first_few, holding_warnings, text, warn
from .._base.unreadable import why_unreadable
from ..collection import Collection, Roster
from ..collection.base import Observed
from ..collection.binning import Binned, as_binned_table
from ..domains import Domain
from ..domains.io.edges import moved
from ..domains.io.naming import place_nodes
from ..embedding import Embedding
from ..embedding.layout import SummaryParts
from ..embedding.rules import Rule
from .trees_and_clouds import from_branches, from_landmarks, from_newick
from .wire import from_r

FORMAT = 1
"""The version of the form in which R stores objects. Every earlier one must stay readable."""

_CACHED_DOMAINS = 8
_domains: dict[bytes, Domain] = {}


def rebuild_object(packed: dict[str, Any]) -> Any:
    """Rebuild an R object. Its warnings were given when it was made."""
    if packed["format"] > FORMAT:
        raise ValueError("This object was saved by a later version of isw. Update the package.")
    with holding_warnings() if packed["is_known"] else nullcontext():
        if packed["recipe"] not in _DOMAINS:
            return _RECIPES[packed["recipe"]](**from_r(packed["arguments"], rebuild_object))
        key = _fingerprint(packed)
        domain = _domains.pop(key, None)
        if domain is None or not packed["is_known"]:
            fresh = _DOMAINS[packed["recipe"]](**from_r(packed["arguments"], rebuild_object) or {})
            domain = domain or fresh
    _domains[key] = domain
    if len(_domains) > _CACHED_DOMAINS:
        del _domains[next(iter(_domains))]
    return domain


def _fingerprint(packed: dict[str, Any]) -> bytes:
    return hashlib.sha256(pickle.dumps((packed["recipe"], packed["arguments"]))).digest()


def embedding_state(embedding: Embedding) -> dict[str, Any]:
    """What R stores of an embedding. `_embedding` reads it back."""
    roster = embedding.roster
    return {
        "n_slices": embedding.n_slices,
        "levels": None if embedding.rule.levels is None else np.array(embedding.rule.levels),
        "kernel": embedding.kernel,
        "weights": embedding.weights,
        "kind": embedding.kind,
        "summaries": embedding.summaries,
        "n_events": embedding.n_events,
        "implied_events": embedding.implied_events,
        "axes": embedding.axes,
        "n_given": len(roster.given),
        "given": None if is_positional(roster.given) else list(map(text, roster.given)),
        "kept": roster.kept,
        "columns": unit_columns(roster, np.arange(len(roster.given))),
        "varying": {name: list(map(text, units)) for name, units in roster.varying.items()},
        "dropped": [text(label) for label, _ in roster.dropped],
        "reasons": [reason for _, reason in roster.dropped],
        "notes": roster.notes,
        "key": list(map(text, roster.key)),
        "unreadable": roster.unreadable,
    } | ({} if embedding.binned is None else {"binned": _binned_state(embedding.binned)})


def _binned_state(binned: Binned) -> dict[str, Any]:
    """The bins, and the masses as a sparse matrix by rows."""
    table = binned.table
    masses = sparse.csr_array(table.masses[table.rows])
    return {
        "bins": table.support,
        "is_exact": binned.is_exact,
        "masses": masses.data,
        "columns": masses.indices,
        "starts": masses.indptr,
    } | ({} if table.observed is None else {"observed": vars(table.observed[table.rows])})


def _binned(domain: Domain, kind: str, state: dict[str, Any]) -> Binned:
    columns, starts = (np.atleast_1d(state[name]).astype(np.intp) for name in ("columns", "starts"))
    shape = len(starts) - 1, len(state["bins"])
    masses = sparse.csr_array((np.atleast_1d(state["masses"]), columns, starts), shape)
    table = as_binned_table(domain, masses, state["bins"], kind)
    if "observed" in state:
        table = replace(table, observed=Observed(**state["observed"]))
    return Binned(table=table, is_exact=state["is_exact"])


def _embedding(domain: Domain, state: dict[str, Any]) -> Embedding:
    def vector(name: str) -> Any:
        return np.atleast_1d(np.asarray(state[name]))

    given = state["given"]
    roster = Roster(
        given=positions(int(state["n_given"])) if given is None else pd.Index(vector("given")),
        kept=vector("kept").astype(np.intp),
        columns=dict(state["columns"].items()),
        varying={
            name: pd.Index(np.atleast_1d(units)) for name, units in dict(state["varying"]).items()
        },
        dropped=tuple(zip(vector("dropped"), vector("reasons"), strict=True)),
        notes=tuple(vector("notes").tolist()),
        key=tuple(vector("key").tolist()) if "key" in state else (),
        unreadable=dict(state.get("unreadable", {})),
    )
    levels = None if state["levels"] is None else tuple(vector("levels").tolist())
    return Embedding(
        spectrum=domain.spectrum(state["n_slices"] - domain.n_contrasts),
        rule=Rule(size=SummaryParts(state["summaries"]).numbers.shape[-1], levels=levels),
        kernel=state["kernel"],
        weights=vector("weights"),
        roster=roster,
        kind=state["kind"],
        summaries=state["summaries"],
        n_events=vector("n_events"),
        implied_events=vector("implied_events"),
        axes=tuple(vector("axes").tolist()),
        binned=_binned(domain, state["kind"], state["binned"]) if "binned" in state else None,
    )


def unit_columns(roster: Roster, rows: Any) -> pd.DataFrame:
    """What is known of the given units at `rows`."""
    columns = {name: _without_durations(own).array[rows] for name, own in roster.columns.items()}
    return pd.DataFrame(columns, index=range(len(rows)))


def _without_durations(column: pd.Series) -> pd.Series:
    """As R's as.numeric() gives them: in their own unit, or else in seconds."""
    if column.dtype.kind != "m":
        return column
    return column.dt.total_seconds() / column.attrs.get(SECONDS_IN_OWN_UNIT, {}).get(column.name, 1)


def rows_for(
    roster: Roster, labels: pd.DataFrame, name: str, key: str | None, within: object = None
) -> Any:
    """For each unit in use, its row in a variable of an R formula, as the roster matches them.

    `labels` has the variable's row names, and any columns that may hold ids; `key` names the one
    that does, if R knows. Rows without labels may be those of the collection `within`.
    """
    if key is not None:
        roster = replace(roster, key=(key,))
    index, key_columns = labels.index, set(roster.key) & set(labels.columns)
    is_bare = is_positional(index) and not len(labels.columns)
    if is_bare and isinstance(within, Collection | Embedding) and len(labels) == len(within):
        return np.searchsorted(within.roster.kept, roster.kept)
    try:
        rows = roster.rows_of_frame(labels, name)
    except ValueError:
        fits = len(labels) in (len(roster), len(roster.given))
        if key_columns or not fits or is_positional(index) or not _are_foreign(index, roster, name):
            raise
        roster.check_by_position(labels, name)
        rows = roster.rows_in_order(len(labels), name)
        if index.is_unique and not (index.dtype.kind == "i" and index.is_monotonic_increasing):
            warn(
                f"`{name}` has labels ({first_few(index, 3)}) that are not the units' "
                f"({first_few(roster.labels, 3)}), so the two are matched by position. Give both "
                "the same labels; to confirm the order, remove its names or row names."
            )
    return rows


def _are_foreign(index: pd.Index, roster: Roster, name: str) -> bool:
    """R leaves row numbers on any subset, and names on any look-up, that were never labels."""
    found = find(roster.labels, index.unique(), name) >= 0
    return bool(not found.all() if index.dtype.kind == "i" else not found.any())


def _matched(units: Any, variables: dict[str, pd.DataFrame], key: Any, is_frame: bool) -> Any:
    """A stand-in for the units, with a column for each variable: their rows in it, from 1."""
    if isinstance(units, pd.DataFrame):
        roster = Roster.of(units.index, has_index=is_frame)
    else:
        roster = units.roster
    rows: dict[Any, pd.Series] = {
        name: pd.Series(rows_for(roster, labels, name, key, units) + 1)
        for name, labels in variables.items()
    }
    stand_in = pyisw.histograms(np.ones((len(roster), 2)), pyisw.Interval())
    return replace(stand_in, roster=replace(stand_in.roster, columns=rows))


def _histograms(
    units: list[str] | None = None, about: pd.DataFrame | None = None, **arguments: Any
) -> Collection:
    """`units` labels the rows of a list, and `about` has what a container knows of the rows."""
    x = pyisw.histograms(**arguments)
    if about is not None:
        readable = {name: own for name, own in about.items() if why_unreadable(own) is None}
        x = replace(x, roster=replace(x.roster, columns=readable))
    if units is None:
        return x
    given = pd.Index(units)
    check_unique(given, "table")
    dropped = tuple((given[x.roster.given.get_loc(row)], why) for row, why in x.roster.dropped)
    return replace(x, roster=replace(x.roster, given=given, dropped=dropped))


def _network(
    links: Any, count: int, nodes: Any, labels: Any = None, columns: Any = None, **options: Any
) -> Domain:
    """An igraph, a list of neighbours or a sparse matrix, whose `links` join numbered nodes."""
    own = None if labels is None else as_labels(np.atleast_1d(labels))
    if own is not None and columns is not None:
        check_unique(own, "x")
        links = links[:, match(own, as_labels(np.atleast_1d(columns)), "x", "column")]
    named, places = place_nodes(own, count, nodes, name="x", way_to_rename="change them in `x`")
    if sparse.issparse(links):
        return pyisw.Graph(moved(links, places), named, **options)
    ends = {end: named[places[links[end].to_numpy(np.intp) - 1]] for end in ("from", "to")}
    return pyisw.Graph.from_edges(links.assign(**ends), named, **options)


def _mesh_file(file: str, contents: bytearray, values: Any) -> Domain:
    """R keeps the file's contents, so that a saved mesh opens where the file is not."""
    with TemporaryDirectory() as folder:
        path = Path(folder, Path(file).name)
        path.write_bytes(contents)
        try:
            return pyisw.Mesh.read_file(path, values=values)
        except ValueError as error:
            raise ValueError(str(error).replace(str(path), file)) from error


def _subset(x: Any, which: Any) -> Any:
    return x[np.atleast_1d(which).astype(np.intp) - 1]


_DOMAINS: dict[str, Callable[..., Domain]] = {
    "interval": pyisw.Interval,
    "circle": pyisw.Circle,
    "sphere": pyisw.Sphere,
    "product": lambda factors, **options: pyisw.Product(*factors, **options),
    "cylinder": pyisw.Cylinder,
    "torus": pyisw.Torus,
    "rectangle": pyisw.Rectangle,
    "graph": pyisw.Graph,
    "edges": pyisw.Graph.from_edges,
    "knn": pyisw.Graph.knn,
    "network": _network,
    "mesh": pyisw.Mesh,
    "mesh_file": _mesh_file,
    "meshes": lambda meshes: pyisw.Mesh.join(*meshes),
    "pointcloud": pyisw.PointCloud,
    "newick": from_newick,
    "branches": from_branches,
    "categories": pyisw.Categories,
    "landmarks": from_landmarks,
}

_RECIPES: dict[str, Callable[..., Any]] = {
    "histograms": _histograms,
    "matched": _matched,
    "events": pyisw.events,
    "subset": _subset,
    "heat": pyisw.heat,
    "embedding": _embedding,
}

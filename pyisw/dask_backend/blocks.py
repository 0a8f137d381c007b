"""Embedding data that Dask holds, on whichever scheduler or client the user has.

Each block of units is checked and embedded where it lies, and only the embedding comes back.
The spectrum is one node of the task graph: it is sent once, and unlike scattered data it
survives the loss of a worker.
"""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import Array
from .._base.labels import as_labels, positions
from .._base.messages import holding_warnings, require, warn
from .._base.options import is_watched
from .._base.work import progress
from ..collection import Collection, Deferred, Roster
from ..collection.binning import Binned, PointSample, as_binned_table
from ..collection.labels.roster import lacks_any
from ..collection.readers.event_logs import collect, dropped_events
from ..collection.readers.frames import as_table
from ..collection.readers.masses import are_shares, survey
from ..collection.readers.support import locate_bins, warn_of_scale
from ..collection.readers.tables import from_table
from ..collection.types import MassMatrix
from ..domains import Domain, Spectrum
from ..domains.bin_graphs import distinct
from ..embedding import Embedding
from ..embedding.kernels import Kernel, kernel_name, kernel_weights
from ..embedding.rules import Rule
from ..embedding.vectors import embed_each, stack

_WARNINGS_SHOWN = 5
"""Every block may word one fault differently, so only the first few warnings are passed on."""
_OUTLINE_POINTS = 99
"""Points from each block, beside its extremes, by which their scale is judged."""


Binning = Callable[[Collection], Binned]
"""How a block is put on shared bins, if the embedding is to keep its windows."""


@dataclass(frozen=True)
class _Plan:
    """What every worker needs."""

    spectrum: Spectrum
    rule: Rule
    options: dict[str, Any]
    bins: Array | None
    binning: Binning | None


@dataclass(frozen=True)
class _Part:
    """What a worker sends back."""

    embedding: Embedding
    support: Array | None
    outline: Array
    """A few of the points, from which to judge their scale."""
    totals: Array
    warnings: list[str]


def embed_deferred(
    x: Deferred, spectrum: Spectrum, rule: Rule, kernel: Kernel, binning: Binning | None
) -> tuple[Embedding, Array | None]:
    """The embedding, and the distinct points if they are few."""
    dask = require("dask", "dask", "Data in Dask")
    weights = kernel_weights(kernel, spectrum.eigenvalues)
    are_events = "unit" in x.options
    bins, blocks = (None, _partitions(x)) if are_events else _row_blocks(x)

    def compute(chosen: list[Any], kind: str) -> list[Any]:
        plan = _Plan(
            spectrum=spectrum,
            rule=rule,
            options=x.options | {"kind": kind, "too_few": "keep"},
            bins=bins,
            binning=binning,
        )
        plan_node = dask.delayed(plan, traverse=False)
        task = dask.delayed(_embed_events if are_events else _embed_rows)
        return _compute(dask, [task(plan_node, *block) for block in chosen])

    results = compute(blocks, x.options["kind"])
    notes = tuple(result for result in results if isinstance(result, str))
    parts: list[Any] = [None if isinstance(result, str) else result for result in results]
    counted = [i for i, part in enumerate(parts) if part and part.embedding.kind == "counts"]
    n_filled = sum(part is not None for part in parts)
    if 0 < len(counted) < n_filled:  # one fraction anywhere makes them all weights
        again = compute([blocks[i] for i in counted], "weights")
        for i, part in zip(counted, again, strict=True):
            parts[i] = part
    parts = [part for part in parts if part]
    if not parts:
        raise ValueError("The data are empty.")
    messages = list(dict.fromkeys(text for part in parts for text in part.warnings))
    for message in messages[:_WARNINGS_SHOWN]:
        warn(message)
    warn_of_scale(np.vstack([part.outline for part in parts]), x.domain)

    embeddings = [replace(part.embedding, spectrum=spectrum) for part in parts]
    roster = Roster.join(*(embedding.roster for embedding in embeddings))
    roster = replace(roster, notes=roster.notes + notes)
    embedding = stack(embeddings, roster)
    if not are_shares(np.concatenate([part.totals for part in parts])):
        embedding = replace(embedding, implied_events=embedding.n_events)
    if are_events:
        embedding = _in_label_order(embedding, x)
    else:
        embedding = replace(embedding, roster=replace(roster, given=positions(len(roster.given))))
    embedding = replace(embedding, kernel=kernel_name(kernel), weights=weights)
    if x.options["too_few"] != "keep" and (empty := embedding.n_events == 0).any():
        if x.options["too_few"] == "raise":
            raise ValueError(embedding.too_few_message(empty))
        embedding = embedding.drop(empty, "no mass")
    supports = [part.support for part in parts]
    few = all(support is not None for support in supports)
    return embedding, distinct(np.vstack(supports))[0] if few else None


def point_samples(x: Deferred) -> list[PointSample]:
    """A first pass over events, from which their bins are chosen."""
    if "unit" not in x.options:
        return [PointSample.of(_row_blocks(x)[0])]
    dask = require("dask", "dask", "Data in Dask")
    domain, task = dask.delayed(x.domain, traverse=False), dask.delayed(_sample_events)
    options = x.options | {"too_few": "keep"}
    tasks = [task(part, domain, options) for part in x.data.to_delayed()]
    return [sample for sample in _compute(dask, tasks) if sample is not None]


def _sample_events(
    frame: pd.DataFrame, domain: Domain, options: dict[str, Any]
) -> PointSample | None:
    """Missing values and doubtful points are left for the second pass to report."""
    used = [*options["unit"], *options["at"]]
    if options["weight"] is not None:
        used.append(options["weight"])
    frame = frame[~lacks_any(frame, used)]
    if frame.empty:
        return None
    with holding_warnings():
        x = collect(frame[list(dict.fromkeys(used))], domain, **options)
    return PointSample.of(x.all_points())


def _compute(dask: ModuleType, tasks: list[Any]) -> list[Any]:
    scheduler = dask.base.get_scheduler()
    client: Any = getattr(scheduler, "__self__", None)
    if not hasattr(client, "gather"):
        from dask.diagnostics.progress import ProgressBar

        with ProgressBar(minimum=1, out=sys.stderr) if is_watched() else nullcontext():
            return list(dask.compute(*tasks))
    futures = client.compute(tasks)
    try:
        finished = sys.modules["distributed"].as_completed(futures, loop=client.loop)
        for future in progress(finished, len(futures), "Embedding"):
            if future.status == "error":
                future.result()
        return list(client.gather(futures))
    finally:
        client.cancel(futures)


def _row_blocks(x: Deferred) -> tuple[Array, list[tuple[Any, int]]]:
    array = x.data
    if not hasattr(array, "chunks") or array.ndim < 2 or np.isnan(array.shape).any():
        raise TypeError(
            "Histograms in Dask must be an array with a row per unit and a known shape. For a "
            "data frame, use .to_dask_array(lengths=True) and give its columns as `support`."
        )
    one_row = as_table(np.zeros((1, *array.shape[1:]), dtype=np.uint8))
    _, bins = locate_bins(one_row, x.domain, x.options["support"])
    if any(len(chunks) > 1 for chunks in array.chunks[1:]):
        array = array.rechunk({0: "auto", **dict.fromkeys(range(1, array.ndim), -1)})
    firsts = np.cumsum((0, *array.chunks[0][:-1])).tolist()
    return bins, list(zip(array.to_delayed().ravel(), firsts, strict=True))


def _partitions(x: Deferred) -> list[tuple[Any]]:
    """Partitions in each of which a unit has all its events or none."""
    return [(part,) for part in x.data.shuffle(on=x.options["unit"]).to_delayed()]


def _embed_rows(plan: _Plan, block: MassMatrix, first: int) -> _Part | None:
    if not block.shape[0]:
        return None
    table = as_table(block)
    table = replace(table, units=table.units + first)
    assert plan.bins is not None
    x = from_table(
        table,
        survey(table.masses),
        plan.spectrum.domain,
        plan.bins,
        kind=plan.options["kind"],
        nan_policy=plan.options["nan_policy"],
        too_few="keep",
    )
    return _embed(plan, x, [])


def _embed_events(plan: _Plan, frame: pd.DataFrame) -> _Part | str | None:
    """A partition in which no event has a unit gives only the note that reports them."""
    if frame.empty:
        return None
    if plan.options["nan_policy"] == "omit" and lacks_any(frame, plan.options["unit"]).all():
        return dropped_events(frame.index)
    with holding_warnings() as messages:
        x = collect(frame, plan.spectrum.domain, **plan.options)
    return _embed(plan, x, messages)


def _embed(plan: _Plan, x: Collection, messages: list[str]) -> _Part:
    (embedding,), points = embed_each([x], plan.spectrum, plan.rule, "biharmonic"), x.all_points()
    outline = points[:: 1 + len(points) // _OUTLINE_POINTS]
    if len(points):
        outline = np.vstack([points[points.argmin(0)], points[points.argmax(0)], outline])
    if plan.binning is not None:
        embedding = replace(embedding, binned=_sparse(plan.binning(x)))
    # The client has the spectrum, which for a large mesh outweighs the embedding.
    light = replace(embedding, spectrum=None)  # type: ignore[arg-type]
    return _Part(
        embedding=light,
        support=x.distinct_points(),
        outline=outline,
        totals=x.totals,
        warnings=messages,
    )


def _sparse(binned: Binned) -> Binned:
    """Only the masses that are not 0 travel back."""
    table = binned.table
    masses = sparse.csr_array(table.masses[table.rows])
    return replace(binned, table=as_binned_table(table.domain, masses, table.support, table.kind))


def _in_label_order(embedding: Embedding, x: Deferred) -> Embedding:
    """The order that `events` gives in memory."""
    roster, names = embedding.roster, x.options["unit"]
    keys = pd.DataFrame({i: roster.columns[name].array for i, name in enumerate(names)})
    order = keys.sort_values(list(keys.columns)).index.to_numpy()
    kept = np.argsort(order)[roster.kept]
    columns = {name: column.iloc[order] for name, column in roster.columns.items()}
    roster = replace(
        roster, given=as_labels(roster.given[order]), kept=np.sort(kept), columns=columns
    )
    return replace(embedding[np.argsort(kept)], roster=roster)

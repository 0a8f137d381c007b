"""Exact distances between units."""

from collections.abc import Sequence
from types import ModuleType

import numpy as np
import scipy

from ..._base import Array
from ..._base.arguments import allocate
from ..._base.work import progress, run, spans
from ...collection import Collection, Events
from ...domains import Spectrum
from .. import plain
from ..layout import SummaryParts
from ..rules import Rule
from ..summaries import summarise
from .sweep import by_sweeping, quantile_functions

# Pieces are small enough to share among threads and to answer Ctrl-C promptly.
_PIECE_MERGE_STEPS = 2**23
_PIECE_PAIRS = 2**20
_PIECE_DIFFERENCES = 2**24

_FEWEST_SWEPT = 16
"""With fewer rows or columns, most lanes of a sweep would be idle."""


def distance_matrix(
    parts: Sequence[Collection], spectrum: Spectrum, weights: Array, metric: str
) -> Array:
    """Distances from the units of the first collection to those of the last."""
    out = empty_matrix(len(parts[0]), len(parts[-1]))
    if metric == "mmd":
        # The one order statistic of a single draw is the slice's mean.
        single_draws = [SummaryParts(summarise(x, spectrum, Rule(size=1))) for x in parts]
        means = [draw.numbers[:, :, 0] * np.sqrt(weights) for draw in single_draws]
        return euclidean(means[0], means[-1], out)
    logs = [x.as_events() for x in parts]
    n_entries = sum(int(x.lengths.sum()) for x in logs)
    loops = plain.loops_for(_merge_steps(n_entries, out.shape, len(logs)) * len(spectrum))
    if loops is plain or min(out.shape) < _FEWEST_SWEPT:
        return np.sqrt(_by_merging(logs, spectrum, weights, loops, out), out=out)
    rows, columns = by_sweeping(logs, spectrum, weights, loops, out)
    if len(rows):
        close = [x[own] for x, own in zip(logs, (rows, columns), strict=False)]
        exact = np.zeros((len(close[0]), len(close[-1])))
        out[np.ix_(rows, columns)] = _by_merging(close, spectrum, weights, loops, exact)
    return np.sqrt(out, out=out)


def _merge_steps(n_entries: int, shape: tuple[int, ...], n_parts: int) -> int:
    return 2 * n_entries * shape[0] * shape[1] // sum(shape[:n_parts])


def _by_merging(
    logs: Sequence[Events], spectrum: Spectrum, weights: Array, loops: ModuleType, out: Array
) -> Array:
    """Squared distances, pair by pair. Every term is positive, so no digits are lost."""
    ends = np.concatenate([x.lengths for x in logs]).cumsum()
    unit_spans = np.column_stack([np.r_[0, ends[:-1]], ends])
    rows, columns = unit_spans[: out.shape[0]], unit_spans[-out.shape[1] :]
    symmetric, steps = len(logs) == 1, _merge_steps(int(ends[-1]), out.shape, len(logs))
    rows_per_piece = min(len(rows) * _PIECE_MERGE_STEPS // steps, _PIECE_PAIRS // len(columns))
    pieces = spans(len(rows), rows_per_piece)

    for s in progress(range(len(spectrum)), len(spectrum), "Distances"):
        values, levels = np.hstack([quantile_functions(x, spectrum, s) for x in logs])

        def add(piece: slice, values: Array = values, levels: Array = levels, s: int = s) -> None:
            costs = np.zeros(out[piece].shape)
            skip = piece.start + 1 if symmetric else -len(rows)
            loops.transport_costs(values, levels, rows[piece], columns, skip, costs)
            out[piece] += weights[s] * costs

        run(add, pieces, task=None)
    if symmetric:
        for i, row in enumerate(out):
            row[:i] = out[:i, i]
    return out


def euclidean(rows: Array, columns: Array, out: Array) -> Array:
    """Fill `out` with the distances between two sets of vectors."""

    def fill(piece: slice) -> None:
        scipy.spatial.distance.cdist(rows[piece], columns, out=out[piece])

    run(fill, spans(len(rows), _PIECE_DIFFERENCES // columns.size), "Distances")
    return out


def empty_matrix(n_rows: int, n_columns: int) -> Array:
    """Room for the distances, or a refusal."""
    way_out = "Compute it in blocks with `y`, or work with the embedding; tests need no distances."
    return allocate((n_rows, n_columns), "The distance matrix", way_out)

"""Every unit's numbers on every slice: the work of embedding, cut into pieces."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import Array
from .._base.arguments import allocate, check_size
from .._base.work import run, spans
from ..collection import Collection, Events, Histograms
from ..domains import Spectrum
from . import plain
from .rules import Rule, Scaled

_PIECE_STEPS = 2**20
_SORT_STEPS = 2**24
_DENSE_SHARE = 1 / 32
"""A sparse table this full is quicker through the dense loop, a few rows at a time."""


def summarise(x: Collection, spectrum: Spectrum, rule: Rule) -> Array:
    """Units x slices x (numbers, mean, variance). A unit with too few events gets zeros."""
    shape = len(x), len(spectrum), rule.size + 2
    out = allocate(shape, "The embedding", "Use fewer slices or quantiles.")
    usable = x.totals >= rule.least_mass(x.kind)
    rows = np.flatnonzero(usable)
    if not len(rows):
        return out
    x = x if usable.all() else x[usable]
    work: Callable[[Any], Array]
    pieces: list[Any]
    if isinstance(x, Histograms) and _is_dense(x):
        work, pieces = _on_shared_bins(x, spectrum, rule)
    else:
        work, pieces = _on_own_points(x.as_events(), spectrum, rule)

    def fill(units: Any) -> None:
        out[rows[units]] = work(units)

    run(fill, pieces, "Embedding")
    return out


def _is_dense(x: Histograms) -> bool:
    if isinstance(x.masses, np.ndarray):
        return True
    return bool(np.diff(x.masses.indptr)[x.rows].mean() >= _DENSE_SHARE * len(x.support))


def _on_shared_bins(
    x: Histograms, spectrum: Spectrum, rule: Rule
) -> tuple[Callable[[slice], Array], list[slice]]:
    """Each slice is sorted once, for all the units."""
    check_size((5, len(spectrum), len(x.support)), "The sorted slices", "Use fewer slices.")
    values = spectrum.at(x.support)
    order = np.argsort(values, axis=1)
    ranked = np.take_along_axis(values, order, axis=1)
    # On a grid most values recur, up to rounding. Made equal, they leave no gap to work on.
    is_new = np.diff(ranked, axis=1, prepend=-np.inf) > 1e-14 * spectrum.ranges[:, None]
    ranked = np.maximum.accumulate(np.where(is_new, ranked, -np.inf), axis=1)
    gaps, squares = (np.ascontiguousarray(array.T) for array in plain.steps(ranked.T))
    order = order.astype(np.uint32)
    loops = plain.loops_for(len(x) * values.size * (1 + rule.size // 8))

    def work(units: slice) -> Array:
        scaled = rule.scaled(x.totals[units], x.kind)
        sums = loops.shared_sums(x.block(units), order, gaps, squares, rule, scaled)
        return rule.finish(sums, ranked[:, :1], scaled)

    return work, spans(len(x), 64 * max(_PIECE_STEPS // (64 * values.size), 1))


def _on_own_points(
    x: Events, spectrum: Spectrum, rule: Rule
) -> tuple[Callable[[Array], Array], list[Array]]:
    """Each unit's own values are sorted, so the cost follows the entries and not the bins."""
    lengths = x.lengths
    check_size((rule.size + 4, lengths.max()), "The largest unit", "Bin its events first.")
    shared = spectrum.at(x.points) if len(x.points) <= lengths.sum() / 4 else None
    steps = int(lengths.sum()) * len(spectrum) * (1 + rule.size // 8)
    # Unweighted events need only a sort, at which NumPy is hard to beat on short rows.
    loops = plain.loops_for(steps) if x.masses is not None or steps > _SORT_STEPS else plain

    def work(units: Array) -> Array:
        sites, masses = x.padded(units)
        scaled, parts = rule.scaled(x.totals[units], x.kind), []
        for some in spans(len(spectrum), 4 * _PIECE_STEPS // sites.size):
            if shared is None:
                values = x.domain.eigenfunctions(
                    spectrum.modes[some], x.points.take(sites.ravel(), axis=0)
                )
            else:
                values = shared[some].take(sites.ravel(), axis=1)
            values = np.ascontiguousarray(values).reshape(-1, *sites.shape)
            lowest = values.min(axis=2)
            if x.masses is None:
                np.copyto(values, values.max(axis=2, keepdims=True), where=masses == 0)
                (loops if sites.shape[1] > 256 else plain).sort_rows(
                    values.reshape(-1, sites.shape[1])
                )
                sums = _unweighted_sums(values, masses, rule, scaled)
            else:
                sums = loops.own_sums(values, values.argsort(axis=2), masses, rule, scaled)
            parts.append(rule.finish(sums, lowest, scaled))
        return np.concatenate(parts, axis=1)

    return work, of_like_length(lengths, _PIECE_STEPS // (2 * max(len(spectrum), rule.size)))


def _unweighted_sums(values: Array, masses: Array, rule: Rule, scaled: Scaled) -> Array:
    """With one event an entry, the mass below a gap is its rank on every slice alike.

    So one matrix product with the sorted values does.
    """
    values -= values[:, :, :1].copy()
    below = masses.cumsum(axis=1)[:, :-1].T * scaled.scale
    terms = np.array([*rule.terms(below, scaled), scaled.total - below])
    sums = np.diff(values, axis=2).transpose(1, 0, 2) @ np.ascontiguousarray(terms.T)
    squares = np.einsum("sue,sue,ue->su", values, values, masses) * scaled.scale
    return np.concatenate([sums.transpose(1, 2, 0), squares[:, None]], axis=1)


def of_like_length(lengths: Array, entries: int) -> list[Array]:
    """Batches of units with about so many entries, of which padding is at most a third."""
    order, batches, start = np.argsort(lengths, kind="stable"), [], 0
    ranked = lengths[order]
    while start < len(order):
        alike = np.searchsorted(ranked, 1.5 * ranked[start], side="right")
        end = min(int(alike), start + max(entries // int(ranked[start]), 1))
        batches.append(order[start:end])
        start = end
    return batches

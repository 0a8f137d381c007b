"""The inner loops in plain NumPy. They serve small inputs, which then wait for no compiler."""

import sys
from types import ModuleType

import numpy as np

from .._base import Array
from .layout import N_MOMENTS
from .rules import Rule, Scaled
from .sorted_slices import SortedSlices, gaps_between

_TRIFLING_STEPS = 200_000
"""A job this small is never a reason to load the compiler, however often it recurs."""
_PATIENCE_STEPS = 2_500_000
"""Past this much work in one process, the compiled loops repay the wait for them."""
_steps_taken = 0


def loops_for(steps: int) -> ModuleType:
    """This module or its compiled twin, for a job of so many inner steps.

    The twin is loaded for a large job, or once moderate jobs have added up to one.
    """
    global _steps_taken
    if steps > _TRIFLING_STEPS:
        _steps_taken += steps
    if _steps_taken <= _PATIENCE_STEPS:
        return sys.modules[__name__]
    from numba import config

    if vars(config)["DISABLE_JIT"]:  # the twin's vector instructions have no meaning in Python
        return sys.modules[__name__]
    from .compiled import loops as compiled

    return compiled


def shared_sums(block: Array, ranked: SortedSlices, rule: Rule, scaled: Scaled) -> Array:
    """The sums of `Rule.finish` for units x bins."""
    masses = np.ascontiguousarray(block.T, dtype=float)
    out = np.empty((rule.size + N_MOMENTS, len(ranked.order), len(block)))
    for s, n in enumerate(ranked.n_gaps):
        below = masses[ranked.order[s]].cumsum(axis=0)[ranked.n_below[s, 1 : n + 1] - 1]
        gaps, squares = ranked.gaps[s, :n, None], ranked.squares[s, :n, None]
        _add_up(out[:, s], below * scaled.scale, gaps, squares, rule, scaled)
    return out


def own_sums(values: Array, masses: Array, rule: Rule, scaled: Scaled) -> Array:
    """The same for sorted `values`, which are slices x units x entries.

    `masses` has that shape too, or is units x entries if the slices share it.
    """
    masses = np.broadcast_to(masses, values.shape)
    out = np.empty((rule.size + N_MOMENTS, *values.shape[:2]))
    for s in range(len(values)):
        ranked, weighed = np.ascontiguousarray(values[s].T), np.ascontiguousarray(masses[s].T)
        below = weighed[:-1].cumsum(axis=0) * scaled.scale
        gaps, squares = gaps_between(ranked)
        _add_up(out[:, s], below, gaps, squares, rule, scaled)
    return out


def _add_up(
    sums: Array, below: Array, gaps: Array, squares: Array, rule: Rule, scaled: Scaled
) -> None:
    above, terms = scaled.total - below, rule.terms(gaps, below, scaled)
    of_mean = terms[0] if rule.is_alternating else gaps * above
    products = [*terms, of_mean, squares * above]
    for total, product in zip(sums, products, strict=True):
        # NumPy would add a lone column pairwise, and so differ from the twin in the last bit.
        is_lone_column = product.shape[1] == 1 and len(product) > 1
        total[:] = product.cumsum()[-1] if is_lone_column else product.sum(axis=0)


def sort_rows(values: Array, masses: Array | None, lengths: Array) -> None:
    """Sort slices x units x entries in place, and the masses along. Ties keep their order.

    Entries past a unit's length are padding. They stay at the end, and take the highest value.
    """
    is_padding = np.arange(values.shape[2]) >= lengths[:, None]
    highest = values.max(axis=2, keepdims=True, where=~is_padding, initial=-np.inf)
    np.copyto(values, highest, where=is_padding)
    if masses is None:
        values.sort(axis=2)
        return
    order = values.argsort(axis=2, kind="stable")
    for array in values, masses:
        array[:] = np.take_along_axis(array, order, axis=2)


def transport_costs(
    values: Array, levels: Array, row_spans: Array, column_spans: Array, skip: int, out: Array
) -> None:
    """Squared 2-Wasserstein distances on the line, from merged cumulative masses.

    A unit is a span (start, end) of sorted `values` and of their cumulative `levels`, which
    end at exactly 1. Row i of `out` is filled from column ``i + skip`` on.
    """
    for i, (start, end) in enumerate(row_spans):
        others = column_spans[max(i + skip, 0) :]
        if not len(others):
            continue
        width = np.arange((others[:, 1] - others[:, 0]).max())
        theirs = levels[np.minimum(others[:, :1] + width, others[:, 1:] - 1)]
        merged = np.hstack([np.tile(levels[start:end], (len(others), 1)), theirs])
        order = np.argsort(merged, axis=1, kind="stable")
        is_mine = order < end - start
        passed = is_mine.cumsum(axis=1) - is_mine
        a = np.minimum(start + passed, end - 1)
        b = np.minimum(others[:, :1] + np.arange(merged.shape[1]) - passed, others[:, 1:] - 1)
        lengths = np.diff(np.take_along_axis(merged, order, axis=1), axis=1, prepend=0)
        out[i, -len(others) :] = (lengths * (values[a] - values[b]) ** 2).cumsum(axis=1)[:, -1]

"""`Rule.terms`, compiled: a stretch of gaps is added to the sums of some units.

The arithmetic is that of `rules.py`, in the same order. `masses` is gaps x units, and has the mass
below each gap. `gaps` and `squares` are the same shape, or vectors if the units share them.
"""

from numba.extending import register_jitable

from ..._base import Array
from ..layout import N_MOMENTS
from ..rules import Rule, Scaled
from .lanes import WIDTH, load, registers, store

# The rows of `units`, which has a column for each unit: the fields of `Scaled`, and from `_SPARE`
# on the lower and the upper bounds, or else room for products.
_SCALE, _TOTAL, _STEP, _SPARE = range(4)


def unrolled(rule: Rule) -> tuple[int, ...]:
    """An item for each alternating term.

    A tuple's length is part of its type, so the loops are compiled for that very size.
    """
    return (0,) * rule.size if rule.is_alternating else ()


@register_jitable
def n_unit_rows(size: int) -> int:
    return _SPARE + 2 * size


@register_jitable
def describe_unit(units: Array, lane: int, scaled: Scaled, unit: int) -> None:
    """Fill one column of `units`."""
    units[_SCALE, lane], units[_TOTAL, lane] = scaled.scale[unit], scaled.total[unit]
    units[_STEP, lane], n_levels = scaled.step[unit], scaled.bounds.shape[1]
    for k in range(n_levels):
        units[_SPARE + k, lane] = scaled.bounds[0, k, unit]
        units[_SPARE + n_levels + k, lane] = scaled.bounds[1, k, unit]


@register_jitable
def add_gaps(
    sums: Array,
    units: Array,
    masses: Array,
    gaps: Array,
    squares: Array,
    n_units: int,
    are_quantiles: bool,
    fixed: tuple[int, ...],
) -> None:
    """`sums` is (size + N_MOMENTS) x units, and `fixed` is from `unrolled`."""
    for lane in range(0, n_units, WIDTH):
        if len(fixed):
            _add_alternating(sums, units, masses, gaps, squares, lane, fixed)
            continue
        _add_moments(sums, units, masses, gaps, squares, lane)
        if are_quantiles:
            _add_quantiles(sums, units, masses, gaps, lane)
        else:
            _add_products(sums, units, masses, gaps, lane)


@register_jitable
def _add_alternating(
    sums: Array,
    units: Array,
    masses: Array,
    gaps: Array,
    squares: Array,
    lane: int,
    fixed: tuple[int, ...],
) -> None:
    scale, total = load(units, _SCALE, lane), load(units, _TOTAL, lane)
    step, size, held = load(units, _STEP, lane), len(fixed), registers(fixed)
    for draw in range(size):
        store(held, draw, 0, load(sums, draw, lane))
    second_moment = load(sums, size + 1, lane)
    for g in range(len(gaps)):
        below, term = load(masses, g, lane) * scale, load(gaps, g, lane)
        above = total - below
        second_moment = second_moment + load(squares, g, lane) * above
        for draw in range(size):
            side = below if draw % 2 else above
            term = term * (side - step * float(draw // 2) if draw > 1 else side)
            store(held, draw, 0, load(held, draw, 0) + term)
    for draw in range(size):
        store(sums, draw, lane, load(held, draw, 0))
    store(sums, size, lane, load(held, 0, 0))  # the first term is that of the mean
    store(sums, size + 1, lane, second_moment)


@register_jitable
def _add_moments(
    sums: Array, units: Array, masses: Array, gaps: Array, squares: Array, lane: int
) -> None:
    scale, total = load(units, _SCALE, lane), load(units, _TOTAL, lane)
    size = len(sums) - N_MOMENTS
    first, second = load(sums, size, lane), load(sums, size + 1, lane)
    for g in range(len(gaps)):
        above = total - load(masses, g, lane) * scale
        first, second = first + load(gaps, g, lane) * above, second + load(squares, g, lane) * above
    store(sums, size, lane, first)
    store(sums, size + 1, lane, second)


@register_jitable
def _add_quantiles(sums: Array, units: Array, masses: Array, gaps: Array, lane: int) -> None:
    scale, size = load(units, _SCALE, lane), len(sums) - N_MOMENTS
    for k in range(size):
        low, high = load(units, _SPARE + k, lane), load(units, _SPARE + size + k, lane)
        passed = load(sums, k, lane)
        for g in range(len(gaps)):
            below = load(masses, g, lane) * scale
            passed = passed + load(gaps, g, lane) * (((below < low) + (below <= high)) * 0.5)
        store(sums, k, lane, passed)


@register_jitable
def _add_products(sums: Array, units: Array, masses: Array, gaps: Array, lane: int) -> None:
    scale, total = load(units, _SCALE, lane), load(units, _TOTAL, lane)
    step, size = load(units, _STEP, lane), len(sums) - N_MOMENTS
    for g in range(len(gaps)):
        below, left = load(masses, g, lane) * scale, load(gaps, g, lane)
        above = right = total - below
        for i in range(size):
            store(units, _SPARE + i, lane, right)
            right = right * (above - step * float(i + 1))
        for j in range(size):
            term = left * load(units, _SPARE + size - 1 - j, lane)
            store(sums, j, lane, load(sums, j, lane) + term)
            left = left * (below - step * float(j))

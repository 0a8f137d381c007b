"""Whether the groups differ in spread."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base import Array
from ..._base.work import spans
from ...windows.values import WindowValues
from ..sample import CACHED_NUMBERS, Sample
from ..tolerances import TINY
from .ranks import tail_probabilities
from .scheme import PermutationScheme
from .studentised import Block, Columns

UNEQUAL_SPREAD_PVALUE = 0.001
"""Spreads count as unequal on this evidence."""

_SPREAD_DRAWS = 63
"""Enough to see the tail of the spread statistic, and to extend it that far."""


def spreads_differ(
    sample: Sample, finest: WindowValues, scheme: PermutationScheme, rng: np.random.Generator
) -> bool:
    """A permutation test of Levene's kind, on the slices' numbers and on the single bins."""
    drawn = scheme.draw(_SPREAD_DRAWS, rng)
    contrasts = np.concatenate([scheme.contrasts[:, None], drawn], axis=1).astype(np.float32)
    numbers = sample.values.reshape(-1, len(sample))

    def sum_of_squares(block: Block) -> tuple[Array, ...]:
        return (scheme.weights @ ((contrasts @ block.residuals.T) ** 2).sum(axis=-1),)

    def pvalue(read: Callable[[slice], Array], blocks: Sequence[slice]) -> float:
        columns = Columns(lambda which: deviations(read(which), scheme), blocks, scheme)
        (statistics,) = np.sum(columns.map(sum_of_squares), axis=0, dtype=float)
        return float(tail_probabilities(statistics)[0])

    return (
        pvalue(numbers.__getitem__, spans(len(numbers), 256)) < UNEQUAL_SPREAD_PVALUE
        or pvalue(finest.read, finest.blocks(len(sample))) < UNEQUAL_SPREAD_PVALUE
    )


def deviations(values: Array, scheme: PermutationScheme) -> Array:
    """Columns x units: the absolute residuals, less the part that goes with their sign.

    In a skewed column a higher mean brings larger deviations, and that is no difference in spread.
    """
    found = np.empty(values.shape)
    for part in spans(len(values), CACHED_NUMBERS // scheme.n_units):
        residuals = scheme.less_covariates(values[part])
        absolute = np.abs(residuals)
        slopes = (absolute * residuals).sum(axis=1) / ((residuals**2).sum(axis=1) + TINY)
        found[part] = absolute - slopes[:, None] * residuals
    return found

"""From an embedding to the numbers that inference works on."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._base import Array
from .._base.work import spans
from ..collection.binning import Binned, as_binned_table
from ..collection.thinning import thinned
from ..embedding import Embedding
from ..embedding.principal import on_principal_axes
from ..embedding.summaries import summarise
from ..inference import Measurements, Sample
from ..inference.permutation.scheme import sorting_key
from ..windows.geometry import Windows
from ..windows.scales import TRANSFORMED, Scales
from ..windows.shares import shares_in
from .exposure import is_uneven

_MOST_EVENTS = 10**9
"""NumPy draws without replacement from no more."""

_TRANSPOSED_NUMBERS = 2**15
"""A block of this many numbers is transposed within the cache."""


def sample_of(embedding: Embedding) -> Sample:
    """The arrays that inference needs: units last, and each slice as a share of its range."""
    ranges, (n_units, n_slices, n_numbers) = embedding.spectrum.ranges, embedding.numbers.shape
    # Each array is contiguous, or taking a few units would copy them all.
    values = np.empty((n_slices, n_numbers, n_units))
    means, variances = np.empty((2, n_slices, n_units))
    for units in spans(n_units, _TRANSPOSED_NUMBERS // (n_slices * n_numbers)):
        values[..., units] = embedding.numbers[units].transpose(1, 2, 0)
        means[:, units] = embedding.slice_means[units].T
        variances[:, units] = embedding.slice_variances[units].T
    values /= ranges[:, None, None]
    means /= ranges[:, None]
    variances /= ranges[:, None]
    variances /= ranges[:, None]  # twice, since the square of a range could overflow
    return Sample(
        values=values,
        means=means,
        variances=variances,
        n_events=embedding.n_events,
        scales=ranges * np.sqrt(embedding.weights / n_numbers),
        eigenvalues=embedding.spectrum.eigenvalues,
    )


def with_windows(embedding: Embedding, binned: Binned, windows: Windows) -> Measurements:
    """The slices are turned to the data, so that the domain's origin does not matter."""
    # Only events that were counted can be discarded: not weights, nor predictions.
    can_be_thinned = not is_uneven(embedding) and embedding.n_events.max() < _MOST_EVENTS
    shares = list(shares_in(windows, binned))
    scales, others = (
        Scales(embedding.n_events, shares[0]),
        () if is_uneven(embedding) else TRANSFORMED,
    )
    return Measurements(
        sample=sample_of(on_principal_axes(embedding, binned.table)),
        shares=shares,
        transformed=[scales(own, scale) for scale in others for own in shares],
        thin=partial(_thinned, embedding, binned, windows) if can_be_thinned else None,
    )


def _thinned(
    embedding: Embedding, binned: Binned, windows: Windows, parts: Array, rng: np.random.Generator
) -> Measurements:
    """Each unit keeps its part of its events, and no fewer than the embedding needs."""
    totals = np.maximum(np.rint(parts * embedding.n_events), embedding.rule.size)
    # In the order of their data, so that the order of the rows changes no draw.
    order = np.lexsort((totals, sorting_key(sample_of(embedding))))
    masses = thinned(binned.table[order], totals[order], rng).as_matrix()[np.argsort(order)]
    masses.eliminate_zeros()
    table = as_binned_table(
        embedding.domain, masses.sorted_indices(), binned.table.support, "counts"
    )
    summaries = summarise(table, embedding.spectrum, embedding.rule)
    fewer = replace(embedding, summaries=summaries, n_events=totals)
    return with_windows(fewer, replace(binned, table=table), windows)

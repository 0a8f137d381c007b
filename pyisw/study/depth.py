"""The units with some of their events discarded, so that they can be permuted."""

from dataclasses import replace

import numpy as np

from .._base import Array
from ..collection.binning import Binned, as_binned_table
from ..collection.thinning import thinned
from ..embedding import Embedding
from ..embedding.summaries import summarise
from ..inference.permutation.scheme import sorting_key
from .exposure import is_uneven
from .inputs import sample_of

_MOST_EVENTS = 10**9
"""NumPy draws without replacement from no more."""


def can_be_thinned(embedding: Embedding) -> bool:
    """Only events that were counted can be discarded: not weights, nor predictions."""
    return not is_uneven(embedding) and bool(embedding.n_events.max() < _MOST_EVENTS)


def thinned_embedding(
    embedding: Embedding, binned: Binned, parts: Array, rng: np.random.Generator
) -> Embedding:
    """Each unit keeps its part of its events, and no fewer than the embedding needs."""
    table, totals = (
        binned.table,
        np.maximum(np.rint(parts * embedding.n_events), embedding.rule.size),
    )
    # In the order of their data, so that the order of the rows changes no draw.
    order = np.lexsort((totals, sorting_key(sample_of(embedding))))
    masses = thinned(table[order], totals[order], rng)._as_matrix()[np.argsort(order)]
    masses.eliminate_zeros()
    table = as_binned_table(table.domain, masses.sorted_indices(), table.support, "counts")
    return replace(
        embedding,
        summaries=summarise(table, embedding.spectrum, embedding.rule),
        n_events=totals,
        implied_events=totals,
        binned=replace(binned, table=table),
    )

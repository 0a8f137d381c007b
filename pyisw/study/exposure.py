"""From units that were observed unequally to units that a test can compare."""

from dataclasses import replace

import numpy as np

from .._base import Array
from .._base.messages import warn
from ..collection.base import Completed, Observed
from ..collection.binning import Binned
from ..collection.exposure.completion import complete
from ..embedding import Embedding
from ..embedding.summaries import summarise

PREDICTING_SLICES = 6
"""So many slices describe the part of a unit that was seen. More would add mostly noise."""

SELDOM = 0.25
"""A bin is seldom observed if, over all the units, it gets under this part of the usual time."""

_NEGLIGIBLE_MASS = 0.01


def observed_in(embedding: Embedding) -> Observed | None:
    """The masses as they were seen, if the units came with an exposure."""
    table = None if embedding.binned is None else embedding.binned.table
    return None if table is None or table.observed is None else table.observed[table.rows]


def is_uneven(embedding: Embedding) -> bool:
    """Whether some unit was observed longer in one bin than in another."""
    observed = observed_in(embedding)
    return observed is not None and not observed.is_even


def warn_if_seldom_observed(embedding: Embedding) -> None:
    """The rates in such bins come from the few who were observed there, and are given to all."""
    if not is_uneven(embedding):
        return
    assert embedding.binned is not None and embedding.binned.table.observed is not None
    table, exposure = (
        embedding.binned.table[embedding.n_events > 0],
        embedding.binned.table.observed.exposure,
    )
    seen = np.zeros(len(table.support))
    for own in (exposure[row] for row in table.rows):
        seen += np.minimum(own / np.median(own[own > 0]), 1) / len(table)
    is_seldom = (seen > 0) & (seen < SELDOM)
    if is_seldom.any() and (mass := table.unit_means(1.0 * is_seldom).mean()) > _NEGLIGIBLE_MASS:
        bins = table.domain.bin_graph(table.support)
        inside = np.unique(bins.bin_of[is_seldom])
        warn(
            f"By `exposure`, some bins were observed for only {seen[is_seldom].mean():.0%} of the "
            f"usual time, and yet will hold {mass:.0%} of the mean distribution. They lie within "
            f"{table.domain.describe_region(bins.points, inside, embedding.axes)}. That share is "
            "right only if the times observed there are like the rest, which a device worn only "
            "while awake breaks. If in doubt, leave these bins out: make them 0 in both the table "
            "and `exposure`."
        )


def completed(embedding: Embedding, groups: Array | None, covariates: Array | None) -> Embedding:
    """The same units, completed from each other and embedded linearly."""
    observed, spectrum = observed_in(embedding), embedding.spectrum
    assert observed is not None and embedding.binned is not None
    if embedding.rule.name != "order":
        raise ValueError(
            'With `exposure` a test needs embedding="order". Quantiles would take the gaps for a '
            "difference."
        )
    old = embedding.binned.table
    # Whole eigenspaces, so that the origin of a circle does not matter.
    last = spectrum.eigenvalues[:PREDICTING_SLICES][-1]
    smooth = spectrum.at(old.support)[spectrum.eigenvalues <= last]
    found = complete(observed, smooth, groups, covariates)
    table = Completed(
        domain=old.domain,
        roster=old.roster,
        kind=observed.kind,
        totals=found.totals,
        rows=np.arange(len(old)),
        masses=found.shares * found.totals[:, None],
        support=old.support,
        observed=observed,
    )
    return replace(
        embedding,
        kind=observed.kind,
        summaries=summarise(table, spectrum, embedding.rule),
        n_events=np.maximum(found.n_events, embedding.rule.size),
        implied_events=np.full(len(old), np.inf),
        binned=Binned(table=table, is_exact=True),
    )

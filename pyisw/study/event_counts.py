"""Warnings for when event counts alone could make a test reject."""

import numpy as np

from .._base import Array
from .._base.messages import warn
from ..embedding import Embedding
from ..inference import Hypothesis
from .study import Study

_PLENTY = 10_000
"""With this many events or more, a unit's count no longer biases its quantiles."""

_BIASING_RATIO = 1.5
"""Groups whose median counts differ by more than this factor bring a warning."""

_BIASING_SWING = 0.2
"""The same for a term: how far 1 / count moves with it, as a share of its mean. Two equal groups
with counts 1.5 times apart give this."""


def count_imbalance(study: Study, counts: Array) -> float:
    """The largest ratio, within a stratum, between the groups' median numbers of events."""
    counts, groups = counts.clip(1, _PLENTY), study.groups.codes
    strata = np.zeros_like(groups) if study.design.by is None else study.design.by.codes
    n_groups = groups.max() + 1
    codes = strata * n_groups + groups
    sizes = np.bincount(codes, minlength=(strata.max() + 1) * n_groups)
    filled, medians = sizes > 0, np.full(len(sizes), np.nan)
    middles = (sizes.cumsum() - (sizes + 1) // 2)[filled]
    medians[filled] = counts[np.lexsort((counts, codes))][middles]
    by_stratum = medians.reshape(-1, n_groups)
    return float((np.nanmax(by_stratum, axis=1) / np.nanmin(by_stratum, axis=1)).max())


def warn_if_groups_are_biased(study: Study) -> None:
    """Warn where the groups' event counts alone could make them differ."""
    counts = _biasing_counts(study.embedding)
    if counts.min() < counts.max() and (ratio := count_imbalance(study, counts)) > _BIASING_RATIO:
        _warn(study.embedding, f"differ {ratio:.1f}-fold between the groups")


def warn_if_term_is_biased(embedding: Embedding, hypothesis: Hypothesis, name: str) -> None:
    """The same for a term of a regression."""
    noise = 1 / _biasing_counts(embedding)
    swing = np.abs(hypothesis.estimates(noise)).max() / np.sqrt(len(noise))
    if swing > _BIASING_SWING * noise.mean():
        _warn(embedding, f"vary with {name!r}")


def _biasing_counts(embedding: Embedding) -> Array:
    """Each unit's number of events where that biases its embedding, and otherwise plenty."""
    if embedding.kind == "counts" and embedding.rule.name == "order":
        return np.full(len(embedding), _PLENTY)
    unbiased = np.isfinite(embedding.n_events) & (embedding.rule.name == "order")
    return np.where(unbiased, _PLENTY, embedding.implied_events.clip(1, _PLENTY))


def _warn(embedding: Embedding, how: str) -> None:
    if "weights" in embedding.kind:
        cause = "The proportions are multiples of 1 / n, and these event totals"
        way_out = "Give the counts, or the proportions' `totals`"
    else:
        cause, way_out = "The event totals", "Keep the counts"
    warn(
        f"{cause} {how}, which alone can give a small p-value here. {way_out}, with "
        'embedding="order".'
    )

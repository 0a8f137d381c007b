"""A survey's strata, and the clusters within them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.messages import named, text, warn
from ...collection.labels.roster import encode
from ...inference.design.design import kinds_within

SizesOfStrata = Mapping[str, float]
"""The number of clusters that were sampled in each, by its label as text."""


class SubsetOfSurvey(NamedTuple):
    """Stands for `sampling_strata` where the whole sample had more clusters than are given."""

    strata: object
    sizes: SizesOfStrata


def count_clusters(strata: pd.Series, clusters: pd.Series | None) -> SizesOfStrata:
    """Clusters of different strata are different, whatever their ids."""
    codes, labels = encode(strata, "sampling_strata")
    ids = np.arange(len(codes)) if clusters is None else encode(clusters, "cluster")[0]
    is_known = (codes >= 0) & (ids >= 0)
    counts = np.bincount(
        np.unique([codes[is_known], ids[is_known]], axis=1)[0], minlength=len(labels)
    )
    return dict(zip(map(text, labels), counts.tolist(), strict=True))


def clusters_sampled(labels: pd.Index, sizes: SizesOfStrata) -> Array:
    """For each of these strata."""
    counts = np.array([sizes[text(label)] for label in labels])
    if (counts == 1).any():
        lonely = named("stratum", labels[counts == 1])
        raise ValueError(
            f"`sampling_strata`: there is only one cluster in {lonely}, so no variance can be "
            "estimated there. Merge it with a similar stratum. If this is a subset, give the whole "
            "sample, with a weight of 0 for those who are left out."
        )
    return counts


def warn_if_stages(ids: pd.Series) -> None:
    """Several columns make one label, but the later stages of a survey must be left out."""
    labels = ids.dropna()
    if not len(labels) or not isinstance(labels.iloc[0], tuple):
        return
    first = pd.factorize(pd.Series([label[0] for label in labels]))[0]
    last = pd.factorize(pd.Series([label[1:] for label in labels]))[0]
    is_nested = kinds_within(last, first).max() == 1 and last.max() > first.max()
    if is_nested or (labels.is_unique and first.max() + 1 < len(labels)):
        warn(
            f"The columns of `cluster` make one label, and so {labels.nunique():,} clusters, which "
            f"are taken as independent. If they are stages of sampling, give the first alone, with "
            f"its {first.max() + 1:,} clusters. If the first is a stratum, give it as "
            "`sampling_strata`."
        )

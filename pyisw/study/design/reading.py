"""The arguments that describe the units, read once into a `Design`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.labels import positions
from ..._base.messages import holding_warnings
from ..._base.types import PerUnit
from ...collection.labels.roster import Roster, combined, encode
from ...embedding import Embedding
from ...inference import Design, Factor
from ...inference.design.design import Strata
from .numbers import read_time, read_weights
from .pairs import pair_numbers
from .surveys import SizesOfStrata, SubsetOfSurvey, clusters_sampled, count_clusters, warn_if_stages

_SIDES = pd.Index(["x", "y"])


@dataclass(frozen=True, kw_only=True)
class DesignArguments:
    """As the user gave them. See `isw_test`."""

    groups: PerUnit | None = None
    by: PerUnit | None = None
    paired: PerUnit | bool | None = False
    cluster: PerUnit | None = None
    blocks: PerUnit | None = None
    time: PerUnit | None = None
    sampling_weights: PerUnit | None = None
    sampling_strata: PerUnit | SubsetOfSurvey | None = None


ColumnsOfData = Callable[[Roster], Mapping[str, pd.DataFrame]]
"""For the arguments that name columns of a model's `data`: those columns, matched to the units."""


def aligned(
    given: DesignArguments, in_data: ColumnsOfData | None, roster: Roster
) -> dict[str, pd.Series]:
    """A value for each unit in use, for each argument that was given."""
    columns = {
        name: combined([column for _, column in frame.items()], name)
        for name, frame in ({} if in_data is None else in_data(roster)).items()
    }
    for name, value in vars(given).items():
        value = value.strata if isinstance(value, SubsetOfSurvey) else value
        is_flag = name == "paired" and isinstance(value, bool | np.bool_)
        if value is not None and not is_flag and name not in columns:
            columns[name] = roster.align(value, name)
    return columns


def read_design(
    given: DesignArguments,
    in_data: ColumnsOfData | None,
    joined: Embedding,
    parts: Sequence[Embedding],
) -> Design:
    """`parts` are the embeddings of `x` and of any `y`."""
    columns = aligned(given, in_data, joined.roster)
    if "sampling_strata" in columns and "cluster" in columns:
        columns["cluster"] = combined([columns["sampling_strata"], columns["cluster"]], "cluster")
    elif "cluster" in columns:
        warn_if_stages(columns["cluster"])

    def factor(name: str) -> Factor | None:
        if name not in columns:
            return None
        codes, labels = encode(columns[name], name)
        return Factor(codes=codes.astype(np.intp), labels=labels)

    groups, pairs, clusters = factor("groups"), factor("paired"), factor("cluster")
    if len(parts) == 2:
        groups = Factor(np.repeat([0, 1], [len(part) for part in parts]), _SIDES.view())
    if pairs is None and given.paired:
        numbers = pair_numbers(parts)
        pairs = Factor(numbers[joined.roster.kept], positions(len(numbers)))
    if pairs is not None and clusters is not None:
        raise ValueError("Give `paired` or `cluster`, not both. Clusters may span the groups.")
    weights = read_weights(columns["sampling_weights"]) if "sampling_weights" in columns else None
    strata = None
    if (stratum := factor("sampling_strata")) is not None:
        if pairs is not None or "time" in columns:
            raise ValueError(
                "`sampling_strata` cannot go with `paired` or `time`. Give the primary sampling "
                "units as `cluster`, which allows for any dependence within them."
            )
        counts = clusters_sampled(stratum.labels, _sizes_of_strata(given, in_data, joined.roster))
        strata = Strata(codes=stratum.codes, n_sampled=np.r_[counts, 0][stratum.codes])
        weights = np.ones(len(joined)) if weights is None else weights
    clusters, blocks = pairs or clusters, factor("blocks")
    return Design(
        groups=groups,
        by=factor("by"),
        clusters=None if clusters is None else clusters.codes,
        cluster_ids=None if clusters is None else _each_label(clusters),
        blocks=None if blocks is None else blocks.codes,
        are_pairs=pairs is not None,
        times=read_time(columns["time"]) if "time" in columns else None,
        weights=weights,
        strata=strata,
    )


def _sizes_of_strata(
    given: DesignArguments, in_data: ColumnsOfData | None, roster: Roster
) -> SizesOfStrata:
    """Units that were dropped were still sampled, so their clusters count if they are known."""
    if isinstance(given.sampling_strata, SubsetOfSurvey):
        return given.sampling_strata.sizes
    survey = DesignArguments(cluster=given.cluster, sampling_strata=given.sampling_strata)
    with holding_warnings():
        try:
            columns = aligned(survey, in_data, roster.with_all_given())
        except ValueError:
            columns = aligned(survey, in_data, roster)
        return count_clusters(columns["sampling_strata"], columns.get("cluster"))


def _each_label(factor: Factor) -> pd.Index | None:
    """A unit that lacks one is refused or dropped later."""
    return factor.labels.to_flat_index()[factor.codes] if len(factor.labels) else None


def missing_values(design: Design) -> dict[str, Array]:
    """For each argument that was given, the units that lack a value in it."""
    codes = {
        "by": design.by and design.by.codes,
        "groups": design.groups and design.groups.codes,
        "paired" if design.are_pairs else "cluster": design.clusters,
        "blocks": design.blocks,
        "sampling_strata": design.strata and design.strata.codes,
    }
    numbers = {"time": design.times, "sampling_weights": design.weights}
    missing = {name: own < 0 for name, own in codes.items() if own is not None}
    return missing | {name: np.isnan(own) for name, own in numbers.items() if own is not None}

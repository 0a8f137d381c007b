"""The arguments that describe the units, read once into a `Design`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.labels import positions
from ..._base.types import PerUnit
from ...collection.labels.roster import combined, encode
from ...embedding import Embedding
from ...inference import Design, Factor
from .numbers import read_time, read_weights
from .pairs import pair_numbers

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


def read_design(
    given: DesignArguments,
    in_data: Mapping[str, pd.DataFrame],
    joined: Embedding,
    parts: Sequence[Embedding],
) -> Design:
    """`parts` are the embeddings of `x` and of any `y`.

    An argument that is `in_data` has its columns there, already in the order of the units.
    """
    columns = {
        name: combined([column for _, column in frame.items()], name)
        for name, frame in in_data.items()
    }
    for name, value in vars(given).items():
        is_flag = name == "paired" and isinstance(value, bool | np.bool_)
        if value is not None and not is_flag and name not in columns:
            columns[name] = joined.roster.align(value, name)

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
    clusters, blocks = pairs or clusters, factor("blocks")
    return Design(
        groups=groups,
        by=factor("by"),
        clusters=None if clusters is None else clusters.codes,
        cluster_ids=None if clusters is None else _each_label(clusters),
        blocks=None if blocks is None else blocks.codes,
        are_pairs=pairs is not None,
        times=read_time(columns["time"]) if "time" in columns else None,
        weights=read_weights(columns["sampling_weights"])
        if "sampling_weights" in columns
        else None,
    )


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
    }
    numbers = {"time": design.times, "sampling_weights": design.weights}
    missing = {name: own < 0 for name, own in codes.items() if own is not None}
    return missing | {name: np.isnan(own) for name, own in numbers.items() if own is not None}

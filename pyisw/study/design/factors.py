"""The arguments that give each unit a label: groups, paired, cluster and by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.types import PerUnit
from ...collection.labels.roster import encode
from ...embedding import Embedding
from .pairs import pair_numbers

_SIDES = pd.Index(["x", "y"])


class Labelling(NamedTuple):
    """One label for each unit, such as its group."""

    codes: Array
    """Each unit's position in `labels`, or -1 if its label is missing."""
    labels: pd.Index

    @classmethod
    def of(cls, values: pd.Series, name: str) -> Labelling:
        codes, labels = encode(values, name)
        return cls(codes=codes.astype(np.intp), labels=labels)

    def keeping(self, kept: Array) -> Labelling:
        """For the units of a mask, without the labels that none of them has."""
        codes = self.codes[kept]
        present = np.unique(codes[codes >= 0])
        renumbered = np.where(codes < 0, -1, np.searchsorted(present, codes))
        return Labelling(codes=renumbered, labels=self.labels[present])


def read_labellings(
    arguments: dict[str, PerUnit | bool | None], joined: Embedding, parts: Sequence[Embedding]
) -> dict[str, Labelling]:
    """`parts` are the embeddings of `x` and of any `y`."""
    labellings = {}
    for name, given in arguments.items():
        is_flag = name == "paired" and isinstance(given, bool | np.bool_)
        if given is not None and not is_flag:
            labellings[name] = Labelling.of(joined.roster.align(given, name), name)
    if len(parts) == 2:
        sides = np.repeat([0, 1], [len(part) for part in parts])
        labellings["groups"] = Labelling(codes=sides, labels=_SIDES.view())
    if "paired" not in labellings and arguments.get("paired"):
        pairs = pair_numbers(parts)
        labels = pd.RangeIndex(len(pairs) // 2)
        labellings["paired"] = Labelling(codes=pairs[joined.roster.kept], labels=labels)
    if "paired" in labellings and "cluster" in labellings:
        raise ValueError("Give `paired` or `cluster`, not both. Clusters may span the groups.")
    return labellings

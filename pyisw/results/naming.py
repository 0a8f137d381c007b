"""The user's names for places: a taxonomy of the tips, an atlas, or the cells' types."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._base import Array
from .._base.columns import as_frame, as_series
from .._base.labels import as_labels, check_unique, find, is_positional
from .._base.messages import first_few, text, warn
from .._base.types import Label, Labels
from ..domains import NodeDomain
from ..domains.spaces.landmarks import Landmarks, marker_means
from ..study import Study
from ..windows.places import at_bins

PlaceLabels: TypeAlias = Mapping[Label, Label] | pd.DataFrame | Labels
"""By node, bin, or row of a cloud. A table's columns run from the general to the specific."""

_RANK_PREFIX = re.compile(r"^([a-z]|D_\d+)__")
"""As in Greengenes' "g__Blautia". Alone, it stands for an unknown name."""

_MOSTLY = 0.8
_MOST_MARKERS = 3
_LEAST_SHIFT = 0.5
"""A marker sets a region apart if its mean there is this many standard deviations off."""


class Names(ABC):
    """Gives a label to any set of bins, which are positions in the study's `windows.graph`."""

    @abstractmethod
    def label(self, bins: Array) -> str:
        """Empty if there is none."""

    def describe(self, bins: Array) -> str:
        """The label, with whatever qualifies it."""
        return self.label(bins)


def own_names(study: Study) -> Names | None:
    """Without `labels`, a cloud is described by its measurements, if they have names."""
    cloud = study.embedding.domain
    if isinstance(cloud, Landmarks) and cloud.markers is not None:
        return _Markers(cloud.markers, cloud)
    return None


def read_names(labels: PlaceLabels, study: Study) -> Names:
    if isinstance(labels, str) or not np.iterable(labels):
        raise TypeError("`labels` must be a mapping, a vector or a table, and not one name.")
    table = None if isinstance(labels, Mapping) else as_frame(labels)
    if table is None:
        table = as_series(labels, "labels").to_frame()
    domain, windows = study.embedding.domain, study.windows
    if isinstance(domain, Landmarks):
        table = _matched(table, domain.rows, "row").iloc[np.flatnonzero(domain.landmark_of >= 0)]
        landmark_of = domain.landmark_of[domain.landmark_of >= 0]
        if table.shape[1] > 1 and all(map(pd.api.types.is_numeric_dtype, table.dtypes)):
            return _Markers(marker_means(table, landmark_of, len(domain.nodes)), domain)
        if table.shape[1] > 1:
            raise ValueError(
                "For a cloud, `labels` must be one column, such as the cells' types, or a table of "
                "markers that has only numbers."
            )
        return _Commonest(table.iloc[:, 0], landmark_of)
    if isinstance(domain, NodeDomain):
        return _Lineages(_matched(table, domain.nodes, "node").iloc[domain.order])
    bins = at_bins(windows, study.binned.table).bins
    assert bins is not None
    if len(table) != len(bins):
        raise ValueError(f"`labels` has {len(table):,} rows, but there are {len(bins):,} bins.")
    return _Lineages(table.set_axis(bins).reindex(range(len(windows.graph.points))))


def _matched(table: pd.DataFrame, wanted: pd.Index, noun: str) -> pd.DataFrame:
    """A row for each wanted label, by the table's index, its first column, or its order."""
    if is_positional(table.index):
        first = as_labels(table.iloc[:, 0])
        has_ids = table.shape[1] > 1 and first.is_unique and first.dtype.kind != "f"
        if has_ids and (find(wanted, first, "labels") >= 0).mean() > 0.5:
            table = table.iloc[:, 1:].set_axis(first)
        elif len(table) == len(wanted):
            return table
        else:
            raise ValueError(
                f"`labels` has {len(table):,} rows and no ids, but there are {len(wanted):,} "
                f"{noun}s. Index it by {noun}."
            )
    if table.index.equals(wanted):
        return table
    check_unique(known := as_labels(table.index), "labels")
    rows = find(wanted, known, "labels")
    if (rows < 0).all():
        raise ValueError(
            f"`labels` names no {noun}: it has {first_few(known, 3)}, and the {noun}s are "
            f"{first_few(wanted, 3)}."
        )
    if (rows < 0).any():
        warn(f"`labels` lacks the {noun}s {first_few(wanted[rows < 0], 3)}, so they have no label.")
    return table.astype(object).reset_index(drop=True).reindex(rows).infer_objects()


def _as_names(column: pd.Series) -> Array:
    codes, values = pd.factorize(column)
    names = [_RANK_PREFIX.sub("", text(value).strip()) for value in values]
    return np.array([*names, ""], dtype=object)[codes]


class _Lineages(Names):
    """The most specific label that all the bins share."""

    def __init__(self, table: pd.DataFrame) -> None:
        if table.shape[1] == 1:  # QIIME writes the whole lineage in one column
            table = table.iloc[:, 0].map(text, na_action="ignore").astype("string")
            table = table.str.split(";", expand=True)
        self.names = np.column_stack([_as_names(column) for _, column in table.items()])
        ranks = [text(rank).lower() for rank in table.columns]
        if ranks[-2:] == ["genus", "species"] or ranks == list(map(str, range(7))):
            for lineage in self.names:
                if lineage[-1][:1].islower():
                    lineage[-1] = f"{lineage[-2]} {lineage[-1]}".strip()

    def label(self, bins: Array) -> str:
        names = self.names[bins]
        shared = names[0, (names == names[0]).all(axis=0) & (names[0] != "")]
        return str(shared[-1]) if len(shared) else ""

    def describe(self, bins: Array) -> str:
        """A kingdom says little, so the next rank is added where one name prevails."""
        label, names = self.label(bins), self.names[bins]
        if label and label == names[0, 0] and names.shape[1] > 2:
            parts = pd.Series(names[:, 1]).value_counts(normalize=True)
            if parts.index[0] and _MOSTLY <= parts.iloc[0] < 1:
                return f"{label} (mostly {parts.index[0]})"
        return label


class _Commonest(Names):
    """The label that most of a cloud's rows there have."""

    def __init__(self, labels: pd.Series, landmark_of: Array) -> None:
        codes, self.names = pd.factorize(_as_names(labels), sort=True)
        self.counts = np.zeros((landmark_of.max() + 1, len(self.names)))
        np.add.at(self.counts, (landmark_of, codes), 1)

    def label(self, bins: Array) -> str:
        return str(self.names[self.counts[bins].sum(axis=0).argmax()])

    def describe(self, bins: Array) -> str:
        counts = self.counts[bins].sum(axis=0)
        return self.label(bins) and f"{self.label(bins)} ({counts.max() / counts.sum():.0%})"


class _Markers(Names):
    """The markers whose means there lie farthest from those of the whole cloud."""

    def __init__(self, means: pd.DataFrame, cloud: Landmarks) -> None:
        self.means = means
        self.sizes = np.bincount(cloud.landmark_of + 1, minlength=len(means) + 1)[1:]

    def label(self, bins: Array) -> str:
        shifts = self.sizes[bins] @ self.means.iloc[bins] / self.sizes[bins].sum()
        shifts = shifts[shifts.abs() >= _LEAST_SHIFT].sort_values(key=abs, ascending=False)
        return ", ".join(
            f"{text(marker)} {'high' if shift > 0 else 'low'}"
            for marker, shift in shifts.iloc[:_MOST_MARKERS].items()
        )

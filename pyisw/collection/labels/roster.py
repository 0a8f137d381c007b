"""Who the units are: their labels, what is known of each, and which were left out."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.codes import factorize
from ..._base.columns import as_frame, as_labelled, as_series, is_xarray
from ..._base.labels import (
    as_labels,
    as_whole_numbers,
    check_by_position,
    check_unique,
    find,
    is_in_order,
    is_positional,
    positions,
    spelling_advice,
)
from ..._base.messages import first_few, named, text, warn
from ..._base.reading import column_advice, is_id_name
from ..._base.types import Label, Selection
from ..deferred import is_dask
from .dates import are_dates

_MISSING_MARKS = {"nan", "nat", "<na>", "na", "n/a", "#n/a", "none", "null", "not provided", "."}
"""What programs write for a missing label."""


@dataclass(frozen=True, eq=False)
class Roster:
    """The units as given, so that a vector in their order still fits after some are dropped."""

    given: pd.Index
    kept: Array
    """Positions in `given` of the units in use."""
    columns: dict[Label, pd.Series] = field(default_factory=dict)
    """Columns of the events that are constant within units, with a row per given unit."""
    varying: dict[Label, pd.Index] = field(default_factory=dict)
    """The other columns, each with some units in which it varies."""
    clashes: dict[Label, tuple[Label, ...]] = field(default_factory=dict)
    """For each of those, two values that it takes in one unit."""
    dropped: tuple[tuple[Label, str], ...] = ()
    notes: tuple[str, ...] = ()
    has_index: bool = False
    """Whether the labels are a data frame's index, even if they only number its rows."""
    key: tuple[Label, ...] = ()
    """The names of the columns that give the labels, if they came from any."""
    unreadable: dict[Label, str] = field(default_factory=dict)
    """The columns that could not be read, each with the reason."""
    noun: str = "unit"
    """What errors call the things that values are matched to."""

    @classmethod
    def of(cls, labels: pd.Index, **known: Any) -> Roster:
        """A roster in which every unit is in use. `known` gives any of the other fields."""
        return cls(given=labels, kept=np.arange(len(labels)), **known)

    def __len__(self) -> int:
        return len(self.kept)

    @property
    def labels(self) -> pd.Index:
        return self.given if len(self) == len(self.given) else self.given[self.kept]

    def drop(self, which: Array, reason: str) -> Roster:
        """Leave out the units of a mask, and keep a record of it."""
        labels = self.labels[which]
        note = f"Dropped {len(labels):,} unit(s) with {reason}: {first_few(labels)}."
        dropped = (*self.dropped, *((label, reason) for label in labels))
        return replace(self, kept=self.kept[~which], dropped=dropped, notes=(*self.notes, note))

    def with_all_given(self) -> Roster:
        """As if none had been dropped."""
        return replace(self, kept=np.arange(len(self.given)))

    def check_any_left(self) -> None:
        if not len(self):
            raise ValueError(f"No unit is left. {' '.join(self.notes)}")

    def select(self, which: Selection) -> tuple[Roster, Array]:
        """The roster of a subset chosen by mask, slice or positions, and those positions."""
        if isinstance(which, pd.Series) and which.dtype.kind == "b":
            which = self.align(which, "which")
        rows = np.atleast_1d(np.arange(len(self))[which])
        chosen = self.kept[rows]
        labels = positions(len(rows)) if is_positional(self.given) else self.given[chosen]
        columns = {name: column.iloc[chosen] for name, column in self.columns.items()}
        known = {name: getattr(self, name) for name in ("varying", "clashes", "key", "unreadable")}
        return Roster.of(labels, columns=columns, **known), rows

    @classmethod
    def join(cls, *rosters: Roster) -> Roster:
        """The units of each roster in turn."""
        first, *others = rosters
        if not others:
            return first
        if all(is_positional(roster.given) for roster in rosters):
            given = positions(sum(len(roster.given) for roster in rosters))
        else:
            given = first.given.append([other.given for other in others])
        offsets = accumulate((len(roster.given) for roster in rosters[:-1]), initial=0)
        kept = [roster.kept + offset for roster, offset in zip(rosters, offsets, strict=True)]
        return cls(
            given=given,
            kept=np.concatenate(kept),
            columns={
                name: pd.concat([roster.columns[name] for roster in rosters])
                for name in first.columns
                if all(name in other.columns for other in others)
            },
            varying={name: units for roster in rosters for name, units in roster.varying.items()},
            key=first.key,
            unreadable=first.unreadable,
            dropped=tuple(record for roster in rosters for record in roster.dropped),
            notes=tuple(note for roster in rosters for note in roster.notes),
        )

    def align(self, values: Any, name: str) -> pd.Series:
        """The one step that matches a value to each unit in use, for every argument and route.

        It takes a vector, with or without labels, or a column's name; or several columns, by their
        names or as a data frame, whose values together make one label.
        """
        if isinstance(values, str):
            return self._column(values, name).iloc[self.kept]
        if is_dask(values):  # a value for each unit fits in memory
            values = values.compute()
        if names := column_names(values, self.column_names, len(self.given)):
            return combined([self.align(column, name) for column in names], name)
        is_table = len(getattr(values, "shape", ())) == 2 and not isinstance(values, np.ndarray)
        if is_table and (frame := as_frame(values)) is not None and frame.shape[1] > 1:
            rows, key = self.rows_of_frame(frame, name), self._own_columns(frame)
            others = frame.drop(columns=key) if len(key) < frame.shape[1] else frame
            return combined([column.iloc[rows] for _, column in others.items()], name)
        has_labels = isinstance(values, pd.Series | pd.DataFrame | Mapping) or is_xarray(values)
        values = as_labelled(as_series(values, name), name)
        if has_labels:
            return values.iloc[self.rows_of(values.index, name)]
        return values.iloc[self.rows_in_order(len(values), name)]

    def rows_of_frame(self, frame: pd.DataFrame, name: str) -> Array:
        """For each unit in use, its row: by the units' own column if it is there, or the index."""
        if key := self._own_columns(frame):
            labels = pd.MultiIndex.from_frame(frame[key]) if len(key) > 1 else frame[key[0]]
            return self.rows_of(as_labels(labels), name)
        if self.key and set(self.key) <= set(frame.columns) and len(frame) > len(self.given):
            self._refuse_repeats(frame, name)
        if is_positional(frame.index):
            self.check_by_position(frame, name)
        return self.rows_of(frame.index, name)

    def check_by_position(self, frame: pd.DataFrame, name: str) -> None:
        """Neither its index nor a column of ids may contradict the order of a frame's rows."""
        check_by_position(self.given, as_labels(frame.index), f"`{name}`")
        for column, ids in _possible_ids(frame, self.given):
            check_by_position(self.given, ids, f"`{name}`: column {column!r}")

    def _refuse_repeats(self, frame: pd.DataFrame, name: str) -> None:
        is_indexed = not is_positional(frame.index) and self.labels.isin(frame.index).all()
        if frame.duplicated(list(self.key)).any() and not is_indexed:
            raise ValueError(
                f"`{name}` has several rows for each {first_few(self.key)}, and needs one row for "
                f"each unit. Leave `{name}` out to use the columns that came with the events, or "
                "drop the duplicates."
            )

    def _own_columns(self, frame: pd.DataFrame) -> list[Label]:
        """The columns of a data frame that hold the units' labels, if any do."""
        if is_positional(self.given) or not (self.given.is_unique and frame.columns.is_unique):
            return []
        key = list(self.key or [self.given.name])
        if set(key) <= set(frame.columns) and not frame.duplicated(key).any():
            return key
        fitting = []
        for column, ids in _possible_ids(frame, self.given):
            if self.given.dtype.kind not in "biuf" and self.given.isin(ids).all():
                return [column]
            if is_positional(frame.index) and (rows := find(self.given, ids, "data")).min() >= 0:
                if (rows == np.arange(len(rows))).all():  # any other is a partner's, say
                    return [column]
                fitting.append(column)
        return fitting[:1]

    def rows_of(self, index: pd.Index, name: str) -> Array:
        """For each unit in use, its row in a pandas object with this index.

        That is by label. But a default index may be no labels at all, so where one side has it
        and the labels do not fit, it is by position. That brings a warning if the other side's
        labels are out of order, since its rows have then probably been moved.
        """
        index = as_labels(index)
        if index.equals(self.given):
            return self.kept
        if not (is_positional(index) or is_positional(self.given)):
            return self._by_label(index, name)
        may_be_longer = not is_positional(self.given)
        ours, theirs = as_whole_numbers(self.given), as_whole_numbers(index)
        numbered = ours.dtype.kind in "iu" and theirs.dtype.kind in "iu"
        fits = numbered and theirs.is_unique and ours.isin(theirs).all()
        if fits and (may_be_longer or (self.has_index and len(index) == len(self.given))):
            return np.asarray(theirs.get_indexer(ours[self.kept]))
        rows = self.rows_in_order(len(index), name)
        if not is_positional(index) and index.is_unique and not is_in_order(theirs):
            warn(
                f"`{name}` is not in the order of its {'row numbers' if numbered else 'labels'}, "
                "and the units have no labels, so the two are matched by position. To match by "
                "label, label the units too; to confirm the order, give "
                f"{language.UNLABELLED_VECTOR}."
            )
        return rows

    def rows_in_order(self, count: int, name: str) -> Array:
        """The same for a vector in the order of the units, as given or as kept."""
        if count not in (len(self.given), len(self)):
            raise ValueError(
                f"`{name}` has {count:,} values, but there are {len(self.given):,} {self.noun}s. "
                f"Give one for each {self.noun}, in their order."
            )
        return self.kept if count == len(self.given) else np.arange(count)

    def _by_label(self, index: pd.Index, name: str) -> Array:
        check_unique(index, name)
        rows = find(self.labels, index, name)
        if (rows < 0).any():
            lacking = self.labels[rows < 0]
            advice = f"To match by position, give {language.UNLABELLED_VECTOR}."
            raise ValueError(
                f"`{name}` is matched by {self.noun} label, and has no value for "
                f"{named(self.noun, lacking)}; its labels are {first_few(index, 3)}. "
                + (spelling_advice(lacking, index) or advice)
            )
        return rows

    @property
    def column_names(self) -> list[Label]:
        """All that an argument may name. The labels themselves count, if they have a name."""
        own = [self.given.name] if isinstance(self.given.name, str) else []
        return list(dict.fromkeys([*self.columns, *self.varying, *self.unreadable, *own]))

    def _column(self, column: str, name: str) -> pd.Series:
        if column in self.unreadable:
            raise TypeError(f"`{name}`: column {column!r} {self.unreadable[column]}")
        if column in self.varying:
            values = f" (as {first_few(self.clashes[column])})" if column in self.clashes else ""
            raise ValueError(
                f"`{name}`: column {column!r} takes more than one value{values} in "
                f"{named('unit', self.varying[column])}, but a unit can be in only one group. "
                f"Correct the rows, minding case and spaces, or add {column!r} to `unit` to split "
                "such units."
            )
        if column in self.columns:
            return self.columns[column]
        # Row names have no name of their own, so dates there answer to any.
        are_the_times = name == "time" and self.given.name is None and are_dates(self.given)
        if column == self.given.name or are_the_times:
            return self.given.to_series()
        known = self.column_names
        way_out = f"The units have {first_few(known, 10)}." if known else "Give a vector."
        way_out = f"{way_out} {column_advice(column, known)}".strip()
        raise ValueError(f"`{name}` names no column: {column!r}. {way_out}")


def _possible_ids(frame: pd.DataFrame, units: pd.Index) -> Iterator[tuple[Label, pd.Index]]:
    """The columns that could hold the units' labels. Small numbers would fit ranks by chance."""
    if is_positional(units) or units.dtype.kind == "b":
        return
    numbers = as_whole_numbers(units)
    are_small = numbers.dtype.kind in "iu" and numbers.max() <= len(frame)
    for column, values in frame.items():
        is_text = pd.api.types.infer_dtype(values) in ("string", "categorical")
        may_be_numbers = numbers.dtype.kind in "iuf" and (not are_small or is_id_name(column))
        are_numbers = may_be_numbers and values.dtype.kind in "iuf"
        are_texts = is_text and (units.dtype.kind not in "iuf" or may_be_numbers)
        if (are_texts or are_numbers) and values.is_unique:
            yield column, as_labels(values)


def column_names(values: object, known: Collection[Label], n_units: int) -> list[str]:
    """`values` as a list of names, if it names columns and is not a value for each unit."""
    if not isinstance(values, list | tuple | pd.Categorical) or len(values) == n_units:
        return []
    names = list(values) if len(values) <= len(known) else []
    return names if all(isinstance(name, str) and name in known for name in names) else []


def combined(columns: Sequence[pd.Series], name: str) -> pd.Series:
    """One label from several. It is missing where any of them is."""
    if len(columns) == 1:
        return columns[0]
    arrays = [as_labelled(column, name).array for column in columns]
    labels = pd.Series(pd.MultiIndex.from_arrays(arrays).to_flat_index())
    return labels.mask(np.any([is_missing(column) for column in columns], axis=0))


def is_missing(values: pd.Series) -> Array:
    """Missing values, and the empty text that R's readers leave for an empty cell."""
    missing = np.asarray(values.isna())
    return missing if values.dtype.kind in "biufmM" else missing | np.asarray(values.isin([""]))


def lacks_any(frame: pd.DataFrame, names: Sequence[Label]) -> Array:
    """The rows in which any of these columns is missing."""
    return np.asarray(np.any([is_missing(frame[name]) for name in names], axis=0))


def encode(values: pd.Series, name: str) -> tuple[Array, pd.Index]:
    """Codes, with -1 for missing, and the sorted labels in use. A categorical keeps its order."""
    values = as_labelled(values, name)
    try:
        codes, labels = factorize(values, sort=True)
    except TypeError:
        codes, labels = factorize(values)
    labels = as_labels(labels).rename(values.name)
    if labels.dtype.kind in "biufmM":
        return codes, labels
    words = [text(label) for label in labels.tolist()]
    if "" in words:
        blank = words.index("")
        codes, labels = np.where(codes == blank, -1, codes - (codes > blank)), labels.delete(blank)
        del words[blank]
    words = [
        " ".join(normalize("NFKC", word).casefold().split()).rstrip(".") or word for word in words
    ]
    is_mark = np.array([word in _MISSING_MARKS for word in words], dtype=bool)
    if len(labels) > 2 and is_mark.any():  # of two labels, "none" is more likely a treatment
        warn(
            f"`{name}` has the text {first_few(labels[is_mark])}, which is taken as a label like "
            "any other. If it stands for a missing value, mark it as missing; if not, rename it."
        )
    if len(set(words)) < len(words):
        warn(
            f"`{name}` has labels that differ only in case, spaces, full stops or type: "
            f"{first_few(labels[pd.Index(words).duplicated(keep=False)], 6)}. They are kept apart; "
            "if they mean the same, make them the same."
        )
    return codes, labels

"""A study: embedded units, and their design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._base import Array, language
from .._base.messages import named
from ..collection import Collection, Roster
from ..collection.binning import Binned, stack_binned
from ..embedding import Embedding
from ..inference import Design, Factor, Measurements, Method, Problem, Sample
from ..inference.design.groups import compare_groups
from ..windows.geometry import Windows
from .design.numbers import read_weights
from .design.reading import ColumnsOfData, DesignArguments, aligned, missing_values, read_design
from .design.wide_tables import check_orientation, lift_columns
from .exposure import completed, is_uneven, observed_in, warn_if_seldom_observed
from .inputs import Data, Ready, bin_together, embed_parts, gather, join
from .measurements import sample_of, with_windows
from .options import EmbedOptions


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """An embedding, and what the user said of its units."""

    embedding: Embedding
    design: Design
    sources: Sequence[Collection]
    """The collections that were embedded, if they are in memory, with the same units."""

    @classmethod
    def of(
        cls,
        x: Data,
        y: Data | None,
        options: EmbedOptions,
        given: DesignArguments,
        in_data: ColumnsOfData | None = None,
        *,
        takes_broken_pairs: bool = False,
    ) -> Study:
        """Embed `x` and `y`, read their design, and refuse or drop the units that lack a part."""
        x, given = lift_columns(x, given)
        if y is None:
            check_orientation(x, given.groups)
        try:
            parts = gather(x, y, options)
        except ValueError:
            if not (parts := _without_idle_units(x, y, options, given, in_data)):
                raise
        embeddings = embed_parts(parts, options)
        sources = [part for part in parts if isinstance(part, Collection)]
        study = cls(
            embedding=join(embeddings),
            design=Design(),
            sources=sources if len(sources) == len(parts) else [],
        )
        if in_data is not None and options.too_few == "drop":  # `data` need have no rows for those
            study = study._without_too_few(options.too_few)
        study = replace(study, design=read_design(given, in_data, study.embedding, embeddings))
        study = study._with_all_known(options.nan_policy)._without_too_few(options.too_few)
        if study.design.are_pairs:
            study = study._with_checked_pairs(takes_broken_pairs)
        warn_if_seldom_observed(study.embedding)
        # Strata, and the terms of a model, are each completed on their own.
        return study.completed() if study.design.groups and not study.design.by else study

    @property
    def groups(self) -> Factor:
        assert self.design.groups is not None
        return self.design.groups

    @property
    def sizes(self) -> pd.Series:
        """The number of units in each group."""
        return pd.Series(np.bincount(self.groups.codes), self.groups.labels, name="units")

    def _with_all_known(self, nan_policy: str) -> Study:
        study = self
        if self.design.weights is not None and (is_idle := self.design.weights == 0).any():
            study = self._keeping(~is_idle, self.embedding.drop(is_idle, "a sampling weight of 0"))
        for name in missing_values(self.design):
            missing = missing_values(study.design)[name]
            study = study.without_missing(missing, f"`{name}`", nan_policy)
        return study

    def _without_too_few(self, too_few: str) -> Study:
        if too_few == "keep" or not (few := self.embedding.too_few()).any():
            return self
        return self._keeping(~few, self.embedding.without_too_few(too_few))

    def without_missing(self, missing: Array, what: str, nan_policy: str) -> Study:
        """Refuse or drop the units that lack something."""
        if not missing.any():
            return self
        if nan_policy == "raise":
            raise ValueError(
                f"There are missing values in {what}, for "
                f"{named('unit', self.embedding.units[missing])}. Fill them in, or drop such "
                'units with nan_policy="omit".'
            )
        return self._keeping(~missing, self.embedding.drop(missing, f"missing values in {what}"))

    def take(self, rows: Array) -> Study:
        """The units at these positions, in their own order."""
        kept = np.isin(np.arange(len(self.embedding)), rows)
        return self._keeping(kept, self.embedding[kept])

    def _keeping(self, kept: Array, embedding: Embedding) -> Study:
        masks = np.split(kept, np.cumsum([len(source) for source in self.sources]))
        sources = [source[mask] for source, mask in zip(self.sources, masks, strict=False)]
        return Study(embedding=embedding, design=self.design.take(kept), sources=sources)

    def completed(self, groups: Array | None = None, covariates: Array | None = None) -> Study:
        """If the units were observed unequally, with their gaps filled. See `exposure.py`."""
        if not is_uneven(self.embedding):
            return self
        if self.design.groups is not None:
            groups = self.design.groups.codes
        embedding = completed(self.embedding, groups, covariates)
        assert embedding.binned is not None
        return replace(self, embedding=embedding, sources=[embedding.binned.table])

    def _with_checked_pairs(self, may_be_broken: bool) -> Study:
        """Drop the units whose partner was dropped, unless pairs `may_be_broken`."""
        pairs, n_groups = self.design.clusters, len(self.groups.labels)
        assert pairs is not None
        places = pairs * n_groups + self.groups.codes
        repeated, single = np.bincount(places)[places] > 1, np.bincount(pairs)[pairs] < n_groups
        single &= not may_be_broken
        if repeated.any() or (single.any() and not self.embedding.dropped):
            raise ValueError(
                f"`paired` must have each id once in every group, but fails for "
                f"{named('unit', self.embedding.units[repeated | single])}. Use `cluster` for ids "
                "that repeat or lack a partner."
            )
        if single.any():
            study = self._keeping(~single, self.embedding.drop(single, "no partner left"))
            return study._with_checked_pairs(may_be_broken)
        if self.design.has_series:
            raise ValueError(
                "With `paired`, the units of a pair must have the same `time`. Give each that of "
                "its pair's first; or for series side by side, give `cluster`."
            )
        return self

    @cached_property
    def sample(self) -> Sample:
        return sample_of(self.embedding)

    @property
    def totals(self) -> Array:
        """Each unit's total; with an exposure, as if all had been observed equally long."""
        if (observed := observed_in(self.embedding)) is not None and observed.is_even:
            lengths = observed.exposure[:, 0]
            return np.asarray(observed.masses.sum(axis=1) * (lengths.max() / lengths))
        return np.concatenate([x.totals for x in self.sources or [self.binned.table]])

    @property
    def has_bins(self) -> bool:
        """Whether more is at hand than the slices."""
        return bool(self.sources) or self.embedding.binned is not None

    @cached_property
    def binned(self) -> Binned:
        """The units on shared bins: as the embedding keeps them, or else made from the data."""
        binned = self.embedding.binned
        if binned is None and self.sources:
            binned = stack_binned(bin_together(self.sources))
        if binned is None:
            raise ValueError(
                "This needs the masses bin by bin, and only the slices were kept."
                " Give the data themselves, or embed all the units in one "
                f"call with {language.KEEP_WINDOWS}. For data in Dask, give the test that option."
            )
        return binned

    @cached_property
    def windows(self) -> Windows:
        return Windows.on(self.embedding.domain, self.binned.table.support)

    def design_at(self, rows: Array | None = None) -> Design:
        """The design of all the units, or of those at `rows`, as a hypothesis needs it."""
        design = self.design if rows is None else self.design.take(rows)
        is_simple = design.clusters is None and design.strata is None
        if design.weights is not None and is_simple and np.ptp(design.weights) == 0:
            design = replace(design, weights=None)
        if design.times is None:
            return design
        series = self.sample.values[self.sample.varies]
        return replace(design, series=series if rows is None else series[:, rows])

    def measurements(self, *, windows: bool, rows: Array | None = None) -> Measurements:
        """Of all the units, or those at `rows`."""
        if not windows:
            return Measurements(
                sample=self.sample if rows is None else self.sample.take_units(rows)
            )
        if rows is None:
            return with_windows(self.embedding, self.binned, self.windows)
        return with_windows(self.embedding[rows], self.binned[rows], self.windows)

    def problem(
        self, method: Method, rows: Array | None = None, *, windows: bool = True
    ) -> Problem:
        """The comparison of the groups, among all the units or those at `rows`."""
        if rows is not None and is_uneven(self.embedding):
            return replace(self, sources=[]).take(rows).completed().problem(method)
        hypothesis, row_of = compare_groups(self.design_at(rows), method.least_group)
        units = self.measurements(windows=windows and method.needs_windows, rows=rows)
        return Problem(units=units, hypothesis=hypothesis, row_of=row_of)


def _without_idle_units(
    x: Data,
    y: Data | None,
    options: EmbedOptions,
    given: DesignArguments,
    in_data: ColumnsOfData | None,
) -> list[Ready]:
    """Those of weight 0 need not have been measured. Empty if that is not all that is wrong."""
    if given.sampling_weights is None and in_data is None:
        return []
    try:
        parts = gather(x, y, replace(options, nan_policy="omit", too_few="drop"))
        roster = Roster.join(*(part.roster for part in parts if isinstance(part, Collection)))
        columns = aligned(given, in_data, roster.with_all_given())
        others = np.delete(read_weights(columns["sampling_weights"]), roster.kept)
    except (KeyError, ValueError):
        return []
    return [] if others.any() else parts

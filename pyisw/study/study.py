"""A study: embedded units with their groups, clusters and strata."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base import Array, language
from .._base.messages import first_few, named
from .._base.types import PerUnit
from ..collection import Collection
from ..collection.binning import Binned, stack_binned
from ..collection.labels.roster import combined
from ..embedding import Embedding
from ..embedding.principal import on_principal_axes
from ..inference import Hypothesis, Procedure, Sample, Sampling, Untestable
from ..inference.design.hypotheses import of_groups, of_sampled_groups, sampling_of_groups
from ..inference.evidence.base import Scale
from ..inference.methods.base import generator
from ..inference.permutation.choice import parts_to_keep
from ..inference.sample import averaging
from ..windows.geometry import Windows
from .depth import can_be_thinned, thinned_embedding
from .design.factors import Labelling, read_labellings
from .design.numbers import READERS
from .exposure import completed, is_uneven, observed_in, warn_if_seldom_observed
from .inputs import Data, bin_together, embed_parts, gather, join, lift_columns, sample_of
from .options import Options
from .windows import scales_of

_FOR_THESE_SERIES = " To compare just these series, and not others like them, leave out `cluster`."


class Design(NamedTuple):
    """What a test needs."""

    sample: Sample
    hypothesis: Hypothesis
    scales: Sequence[Scale] = ()
    """The windows, if the test needs them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """An embedding, and what the user said of its units."""

    embedding: Embedding
    labellings: dict[str, Labelling]
    """By the name of the argument that gave each: groups, paired, cluster or by."""
    sources: Sequence[Collection]
    """The collections that were embedded, if they are in memory, with the same units."""
    measures: dict[str, Array] = field(default_factory=dict)
    """The same for the arguments that give numbers: time and sampling_weights."""

    @classmethod
    def of(
        cls, x: Data, y: Data | None, options: Options, **arguments: PerUnit | bool | None
    ) -> Study:
        """Embed `x` and `y`. The arguments are those of `labellings` and `measures`."""
        if y is not None and arguments.get("groups") is not None:
            raise ValueError("Give either `y` or `groups`, not both.")
        if y is None and "groups" in arguments and arguments["groups"] is None:
            raise ValueError("Give a second group of units as `y`, or their labels as `groups`.")
        x, arguments = lift_columns(x, arguments)
        if y is None:
            _check_orientation(x, arguments.get("groups"))
        parts = gather(x, y, options)
        embeddings = embed_parts(parts, options)
        embedding = join(embeddings)
        sources = [part for part in parts if isinstance(part, Collection)]
        measures = {
            name: read(embedding.roster.align(given, name))
            for name, read in READERS.items()
            if (given := arguments.pop(name, None)) is not None
        }
        study = cls(
            embedding=embedding,
            labellings=read_labellings(arguments, embedding, embeddings),
            sources=sources if len(sources) == len(parts) else [],
            measures=measures,
        )._with_all_known(options.nan_policy)
        if (few := study.embedding.too_few()).any() and options.too_few != "keep":
            study = study._keeping(~few, study.embedding.without_too_few(options.too_few))
        if "paired" in study.labellings:
            study = study._with_complete_pairs()
        warn_if_seldom_observed(study.embedding)
        # Strata, and the terms of a model, are each completed on their own.
        return study.completed() if "groups" in study.labellings and not study.strata else study

    @property
    def groups(self) -> Labelling:
        return self.labellings["groups"]

    @property
    def clusters(self) -> Labelling | None:
        """A pair is a cluster with one unit in each group."""
        return self.labellings.get("paired", self.labellings.get("cluster"))

    @property
    def strata(self) -> Labelling | None:
        return self.labellings.get("by")

    @property
    def sizes(self) -> pd.Series:
        """The number of units in each group."""
        return pd.Series(np.bincount(self.groups.codes), self.groups.labels, name="units")

    def with_columns(self, given: Mapping[str, pd.DataFrame], nan_policy: str) -> Study:
        """With cluster, time or sampling_weights as columns that are in the units' order."""
        labellings, measures = dict(self.labellings), dict(self.measures)
        for name, frame in given.items():
            column = combined([column for _, column in frame.items()], name)
            if name in READERS:
                measures[name] = READERS[name](column)
            else:
                labellings[name] = Labelling.of(column, name)
        return replace(self, labellings=labellings, measures=measures)._with_all_known(nan_policy)

    def _with_all_known(self, nan_policy: str) -> Study:
        study = self
        for name in self.labellings:
            missing = study.labellings[name].codes < 0
            study = study.without_missing(missing, f"`{name}`", nan_policy)
        for name in self.measures:
            study = study.without_missing(np.isnan(study.measures[name]), f"`{name}`", nan_policy)
        if (is_idle := np.asarray(study.measures.get("sampling_weights", 1)) == 0).any():
            return study._keeping(~is_idle, study.embedding.drop(is_idle, "a sampling weight of 0"))
        return study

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

    def _keeping(self, kept: Array, embedding: Embedding) -> Study:
        masks = np.split(kept, np.cumsum([len(source) for source in self.sources]))
        return Study(
            embedding=embedding,
            labellings={name: old.keeping(kept) for name, old in self.labellings.items()},
            sources=[source[mask] for source, mask in zip(self.sources, masks, strict=False)],
            measures={name: old[kept] for name, old in self.measures.items()},
        )

    def completed(self, groups: Array | None = None, covariates: Array | None = None) -> Study:
        """If the units were observed unequally, with their gaps filled. See `exposure.py`."""
        if not is_uneven(self.embedding):
            return self
        if "groups" in self.labellings:
            groups = self.groups.codes
        embedding = completed(self.embedding, groups, covariates)
        assert embedding.binned is not None
        return replace(self, embedding=embedding, sources=[embedding.binned.table])

    def _with_complete_pairs(self) -> Study:
        """Drop the units whose partner was dropped. Any other flaw in the pairing is an error."""
        pairs, n_groups = self.labellings["paired"].codes, len(self.groups.labels)
        cells = pairs * n_groups + self.groups.codes
        repeated, single = np.bincount(cells)[cells] > 1, np.bincount(pairs)[pairs] < n_groups
        if repeated.any() or (single.any() and not self.embedding.dropped):
            raise ValueError(
                f"`paired` must have each id once in every group, but fails for "
                f"{named('unit', self.embedding.units[repeated | single])}. Use `cluster` for ids "
                "that repeat or lack a partner."
            )
        if single.any():
            study = self._keeping(~single, self.embedding.drop(single, "no partner left"))
            return study._with_complete_pairs()
        if (
            "time" in self.measures
            and Sampling(clusters=pairs, times=self.measures["time"]).has_series
        ):
            raise ValueError(
                "With `paired`, the units of a pair must have the same `time`. Give each that of "
                "its pair's first; or for series side by side, give `cluster`."
            )
        return self

    @cached_property
    def sample(self) -> Sample:
        return sample_of(self.embedding)

    def sampling(self, rows: Array | None = None) -> Sampling:
        """How all the units were sampled, or those at `rows`."""
        chosen = slice(None) if rows is None else rows
        clusters = None if self.clusters is None else self.clusters.codes
        if clusters is not None and rows is not None:
            clusters = np.unique(clusters[rows], return_inverse=True)[1]
        times, weights = (
            self.measures[name][chosen] if name in self.measures else None
            for name in ("time", "sampling_weights")
        )
        if weights is not None and clusters is None and weights.min() == weights.max():
            weights = None
        coordinates = None if times is None else self.sample.values[..., chosen][self.sample.varies]
        return Sampling(clusters=clusters, weights=weights, times=times, coordinates=coordinates)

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

    def measurements(
        self, procedure: Procedure, rows: Array | None = None, cells: Array | None = None
    ) -> tuple[Sample, Sequence[Scale]]:
        """What the test looks at, of the units at `rows`, averaged within any `cells`."""
        if procedure.needs_windows:
            return self._with_windows(*self._units_at(rows), cells)
        sample = self.sample if rows is None else self.sample.take_units(rows)
        return (sample if cells is None else sample.averaged(cells)), ()

    def _units_at(self, rows: Array | None) -> tuple[Embedding, Binned]:
        if rows is None:
            return self.embedding, self.binned
        return self.embedding[rows], self.binned[rows]

    def _with_windows(
        self, embedding: Embedding, binned: Binned, cells: Array | None
    ) -> tuple[Sample, Sequence[Scale]]:
        sample = sample_of(on_principal_axes(embedding, binned.table))
        scales = scales_of(self.windows, binned, None if cells is None else averaging(cells))
        return (sample if cells is None else sample.averaged(cells)), scales

    def at_equal_depth(
        self, design: Design, procedure: Procedure, rows: Array | None, cells: Array | None
    ) -> Design:
        """The same, with events discarded at random if only that lets the units be permuted."""
        if not design.scales or not can_be_thinned(self.embedding):
            return design
        parts = parts_to_keep(design.scales[0], design.sample.n_events, design.hypothesis)
        if parts is None:
            return design
        parts, rng = parts if cells is None else parts[cells], deepcopy(generator(procedure.rng))
        embedding = thinned_embedding(*self._units_at(rows), parts, rng)
        assert embedding.binned is not None
        sample, scales = self._with_windows(embedding, embedding.binned, cells)
        return design._replace(sample=replace(sample, is_thinned=True), scales=scales)

    def design(self, procedure: Procedure, rows: Array | None = None) -> Design:
        """The comparison of the groups, among all the units or those at `rows`."""
        if rows is not None and is_uneven(self.embedding):
            kept = np.isin(np.arange(len(self.embedding)), rows)
            alone = replace(self, sources=[])._keeping(kept, self.embedding[kept])
            return alone.completed().design(procedure)
        hypothesis, cells = self.hypothesis(procedure, rows)
        sample, scales = self.measurements(procedure, rows, cells)
        design = Design(sample=sample, hypothesis=hypothesis, scales=scales)
        return self.at_equal_depth(design, procedure, rows, cells)

    def hypothesis(
        self, procedure: Procedure, rows: Array | None = None
    ) -> tuple[Hypothesis, Array | None]:
        """That design's hypothesis; and with clusters, each unit's row in it.

        A cluster's units in one group are averaged, so that every cluster counts the same. With
        times or weights, each unit counts for itself.
        """
        (groups, labels), sampling = self.groups, self.sampling(rows)
        present, cells = np.arange(len(labels)), None
        if rows is not None:
            present, groups = np.unique(groups[rows], return_inverse=True)
        if len(present) < 2:
            only = first_few(labels[present])
            raise Untestable(f"`groups` has only one group, {only}. A test needs two or more.")
        by_unit, (sampling, levels) = groups, sampling_of_groups(groups, sampling)
        clusters = sampling.clusters if sampling.times is None else None
        if clusters is not None:
            codes, cells = np.unique(clusters * len(present) + groups, return_inverse=True)
            clusters, groups = np.divmod(codes, len(present))
        is_between_series = "time" in self.measures and sampling.times is None
        if (small := np.bincount(groups) < procedure.least_group).any():
            raise Untestable(
                f"`groups`: {named('group', labels[present[small]])} is too small "
                f"for a valid answer, with fewer than {procedure.least_group} "
                f"{'units' if clusters is None else 'clusters'}. Merge it with another group, or "
                f"leave it out.{_FOR_THESE_SERIES if is_between_series else ''}"
            )
        if sampling.is_plain:
            return of_groups(groups, clusters), cells
        return of_sampled_groups(by_unit, sampling, levels), None


def _check_orientation(x: Data, groups: PerUnit | bool | None) -> None:
    shape = () if isinstance(x, Embedding) else tuple(getattr(x, "shape", ()))
    if len(shape) != 2 or isinstance(groups, str) or not isinstance(groups, Sized):
        return
    n_rows, n_columns = shape
    could_be_by_label = isinstance(groups, pd.Series) and len(groups) > n_rows
    if len(groups) == n_columns != n_rows and not could_be_by_label:
        raise ValueError(
            f"`groups` has {n_columns} values, which is the number of columns of `x` and not of "
            f"its {n_rows} rows. If `x` is the wrong way round, with units in columns, "
            f"{language.TRANSPOSE}."
        )

"""The embedding: one vector per unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from .._base import Array, language
from .._base.types import Label, Selection
from ..collection import Collection, Roster
from ..collection.base import describe_masses
from ..collection.binning import Binned, stack_binned
from ..collection.readers.masses import implied_totals, too_few_message
from ..domains import Domain, Spectrum
from ..domains.bin_graphs import distinct
from .kernels import Kernel, kernel_name, kernel_weights
from .layout import SummaryParts
from .rules import Rule
from .summaries import summarise_each

_SAME_WEIGHT = 1e-9
"""Kernel weights this close, relatively, are the same but for rounding."""


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """One vector per unit, made by `embed`. Every test takes it in place of the data.

    ``numpy.asarray(embedding)`` is units x (slices * n_quantiles), slice by slice. Coordinate
    (l, k) is the k-th number of slice l times sqrt(weights[l] / n_quantiles).
    ``embedding[which]`` is the subset of units chosen by a mask, a slice or positions.

    Attributes
    ----------
    domain : Domain
    spectrum : Spectrum
    weights : ndarray
        The kernel at each slice's eigenvalue.
    kind : str
        Whether the masses were read as counts or as weights.
    n_slices, n_quantiles : int
    numbers : ndarray of shape (units, slices, n_quantiles)
        The expected order statistics, or the quantiles, without the kernel.
    slice_means, slice_variances : ndarray of shape (units, slices)
        The mean and the variance of each slice under each unit's distribution.
    units : pandas.Index
    dropped : dict
        The units left out on request, each with the reason.

    See Also
    --------
    embed : Makes one.
    distance : Distances between units.

    Examples
    --------
    >>> import numpy as np, pyisw
    >>> embedding = pyisw.embed(pyisw.datasets.load_flights("time"))
    >>> np.asarray(embedding[:30]).shape
    (30, 50)
    """

    spectrum: Spectrum
    rule: Rule
    kernel: str
    weights: Array
    roster: Roster
    kind: str
    summaries: Array
    """Units x slices x (numbers, mean, variance), without the kernel. See `layout.py`."""
    n_events: Array
    """Infinite for weights, which have no sampling noise that we know of."""
    implied_events: Array
    """The same, but for weights the total that their granularity suggests."""
    axes: tuple[str, ...]
    binned: Binned | None = None
    """The masses bin by bin, from which windows are made, if they were asked for."""

    def __len__(self) -> int:
        return len(self.summaries)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("An embedding cannot be viewed as an array without a copy.")
        scaled = self.numbers * np.sqrt(self.weights / self.n_quantiles)[:, None]
        return np.asarray(scaled.reshape(self.shape), dtype=dtype)

    def __getitem__(self, which: Selection) -> Embedding:
        roster, rows = self.roster.select(which)
        return self._subset(roster, rows)

    def __repr__(self) -> str:
        head = f"<Embedding of {len(self):,} units on {self.domain!r}: {self.describe()}>"
        return "\n".join([head, *self.roster.notes])

    @property
    def domain(self) -> Domain:
        return self.spectrum.domain

    @property
    def n_slices(self) -> int:
        return len(self.spectrum)

    @property
    def n_quantiles(self) -> int:
        return self.rule.size

    @property
    def numbers(self) -> Array:
        return SummaryParts(self.summaries).numbers

    @property
    def slice_means(self) -> Array:
        return SummaryParts(self.summaries).means

    @property
    def slice_variances(self) -> Array:
        return SummaryParts(self.summaries).variances

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.n_slices * self.n_quantiles

    @property
    def units(self) -> pd.Index:
        return self.roster.labels

    @property
    def dropped(self) -> dict[Label, str]:
        return dict(self.roster.dropped)

    def describe(self) -> str:
        """The slices and the masses, in a line."""
        numbers = "order statistics" if self.rule.name == "order" else "quantiles"
        masses = describe_masses(self.kind, self.n_events)
        return f"{self.n_slices} slices x {self.n_quantiles} {numbers}; {masses}"

    def drop(self, which: Array, reason: str) -> Embedding:
        """Leave out the units of a mask, and keep a record of it."""
        roster = self.roster.drop(which, reason)
        roster.check_any_left()
        return self._subset(roster, ~which)

    def _subset(self, roster: Roster, rows: Array) -> Embedding:
        return replace(
            self,
            roster=roster,
            summaries=self.summaries[rows],
            n_events=self.n_events[rows],
            implied_events=self.implied_events[rows],
            binned=None if self.binned is None else self.binned[rows],
        )

    def cut_to(self, spectrum: Spectrum) -> Embedding:
        """On the first slices alone."""
        if spectrum is self.spectrum:
            return self
        n = len(spectrum)
        return replace(
            self, spectrum=spectrum, weights=self.weights[:n], summaries=self.summaries[:, :n]
        )

    def too_few(self) -> Array:
        """Which units had too little mass to be embedded."""
        return self.n_events < self.rule.least_mass("counts")

    def too_few_message(self, which: Array) -> str:
        """Why the units at these positions cannot be used."""
        needed = self.n_quantiles if self.n_events[which].any() else 1
        return too_few_message(self.units[which], needed)

    def without_too_few(self, too_few: str) -> Embedding:
        """Refuse, drop or keep the units that could not be embedded."""
        few = self.too_few()
        if not few.any() or too_few == "keep":
            return self
        if too_few == "raise":
            raise ValueError(self.too_few_message(few))
        empty = not self.n_events[few].any()
        return self.drop(few, "no mass" if empty else f"fewer than {self.n_quantiles} events")


def embed_each(
    parts: Sequence[Collection], spectrum: Spectrum, rule: Rule, kernel: Kernel
) -> list[Embedding]:
    """Embed every unit. Those with too few events are still to be refused or dropped."""
    weights, embeddings = kernel_weights(kernel, spectrum.eigenvalues), []
    for x, summaries in zip(parts, summarise_each(parts, spectrum, rule), strict=True):
        n_events = implied = x.totals
        if x.kind == "weights":
            n_events = np.where(x.totals >= rule.least_mass("weights"), np.inf, 0)
            implied = implied_totals(x)
        embedding = Embedding(
            spectrum=spectrum,
            rule=rule,
            kernel=kernel_name(kernel),
            weights=weights,
            roster=x.roster,
            kind=x.kind,
            summaries=summaries,
            n_events=n_events,
            implied_events=implied,
            axes=x.axes if len(x.axes) == len(x.domain.axes) else x.domain.axes,
        )
        embeddings.append(embedding)
    return embeddings


def resolved_spectrum(
    domain: Domain, n_slices: int | None, supports: Sequence[Array | None]
) -> Spectrum:
    """The spectrum asked for; by default, no more slices than the distinct points can carry."""
    few = [points for points in supports if points is not None]
    if n_slices is None and len(few) == len(supports):
        n_slices = min(domain.default_slices, max(len(distinct(np.vstack(few))[0]) - 1, 1))
    return domain.spectrum(n_slices)


def stack(parts: Sequence[Embedding], roster: Roster) -> Embedding:
    """Embeddings made alike, one below the other."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts[1:]:
        ways = [(own.domain, own.rule, own.n_slices) for own in (first, part)]
        slack = _SAME_WEIGHT * first.weights
        if ways[0] != ways[1] or not (np.abs(part.weights - first.weights) <= slack).all():
            raise ValueError(
                f"`x` and `y` were embedded differently: on {first.domain!r} with "
                f"{first.describe()}, and on {part.domain!r} with {part.describe()}. Use one "
                "domain and the same options for both."
            )
    binned = [part.binned for part in parts if part.binned is not None]
    if len(binned) < len(parts) and any(part.table.observed is not None for part in binned):
        raise ValueError(
            "One embedding has an exposure, and the other did not keep its bins. Embed it with "
            f"{language.KEEP_WINDOWS}."
        )
    return replace(
        first,
        binned=stack_binned(binned) if len(binned) == len(parts) else None,
        roster=roster,
        kind=" and ".join(sorted({part.kind for part in parts})),
        summaries=np.concatenate([part.summaries for part in parts]),
        n_events=np.concatenate([part.n_events for part in parts]),
        implied_events=np.concatenate([part.implied_events for part in parts]),
    )

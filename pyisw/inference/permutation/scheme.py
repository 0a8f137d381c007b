"""Whether the units can be exchanged, and the contrasts that exchanging them gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ..._base import Array
from ..._base.work import progress, spans
from ..design.design import kinds_within
from ..design.hypothesis import Hypothesis
from ..sample import CACHED_NUMBERS, Sample, averaging
from ..tolerances import TINY
from ..variance.sandwich import leverage_of
from .counting import all_arrangements, count_arrangements, kinds_of

_MOST_LISTED = 100_000
"""More arrangements are drawn at random, however many resamples are allowed."""

_BATCH_NUMBERS = 2**20
"""Contrasts x draws x units that are held at a time."""

_LEAST_DRAWS, _MOST_DRAWS = 32, 256
"""Such a batch makes matrix products efficient, and keeps draws x columns in the cache."""

_KEY_DIGITS = 9
"""Units whose sorting keys agree to this many digits are tied."""

_ABSORBED = 1e-8
"""A covariate with no more than this of its length left within the blocks is one of their own."""

_ROUGH = 0.01
"""Making a permuted contrast orthogonal to the covariates again takes a share of it away, and
leaves it unlike the observed one. The test's excess over its level is about half of that share
over the residual degrees of freedom. Past this value of the ratio, it matters."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PermutationScheme:
    """A design in which, under the null, any unit of a block might have had another's place."""

    contrasts: Array
    """Contrasts x units."""
    weights: Array
    blocks: Sequence[Array]
    """For each size of block, blocks x places: the units. Independent units make one block."""
    nuisance: Array
    """Units x parameters: an orthonormal basis of the model under the null, blocks aside."""
    labels: Array | None = None
    """What is permuted, if not the contrasts: the same before the covariates were taken out."""
    flipped: Array | None = None
    """Each unit's cluster, if the whole cluster changes sign in place of being shuffled; or -1."""

    @classmethod
    def of(cls, hypothesis: Hypothesis) -> PermutationScheme | None:
        """None with times or weights; and with clusters, unless each has every group once."""
        design, n_units = hypothesis.design, len(hypothesis.basis)
        codes, n_places = design.shared_clusters, design.n_clusters * (hypothesis.rank + 1)
        if codes is None:
            codes = np.zeros(n_units, dtype=np.intp)
        elif hypothesis.groups is None or n_units != n_places:
            return None
        if not design.is_plain:
            return None
        tested = hypothesis.contrasts @ hypothesis.basis
        untested = np.linalg.svd(tested).Vh[hypothesis.rank :]
        scheme = cls(
            contrasts=hypothesis.contrasts,
            weights=hypothesis.weights,
            blocks=blocks_by_size(codes),
            nuisance=hypothesis.basis @ untested.T,
        )
        if design.blocks is not None:
            if design.shared_clusters is None:
                return scheme.within(design.blocks)
            return scheme.within(codes) if kinds_within(codes, design.blocks).max() == 1 else None
        if scheme.is_rough and hypothesis.largest_factor is not None:
            return scheme.within(hypothesis.largest_factor)
        return scheme

    @classmethod
    def of_labels(
        cls, *, labels: Array, weights: Array, blocks: Sequence[Array], nuisance: Array
    ) -> PermutationScheme:
        """The observed arrangement then loses its covariates just as every other does.

        That is exact if the labels were dealt at random, and keeps the level in small studies.
        """
        raw = cls(contrasts=labels, weights=weights, blocks=blocks, nuisance=nuisance)
        return replace(raw, contrasts=raw._less_nuisance(labels.copy()), labels=labels)

    @property
    def _permuted(self) -> Array:
        return self.contrasts if self.labels is None else self.labels

    def within(self, codes: Array) -> PermutationScheme:
        """With the levels of one of the model's factors as blocks, which allows for it exactly."""
        left = self.nuisance - (averaging(codes).T @ self.nuisance)[codes]
        basis, singular, _ = np.linalg.svd(left, full_matrices=False)
        constant = np.full((self.n_units, 1), self.n_units**-0.5)
        nuisance = np.hstack([constant, basis[:, singular > _ABSORBED]])
        return replace(self, blocks=blocks_by_size(codes), nuisance=nuisance)

    @property
    def n_units(self) -> int:
        return len(self.nuisance)

    @property
    def n_blocks(self) -> int:
        return sum(map(len, self.blocks))

    @property
    def n_covariates(self) -> int:
        return int(self.nuisance.shape[1] - 1)

    @property
    def residual_dof(self) -> int:
        return self.n_units - self.n_blocks - self.n_covariates - round(self.weights.sum())

    @property
    def is_rough(self) -> bool:
        """Whether the covariates take up so much that permuting is far from exact."""
        share_lost = self.n_covariates / (self.n_units - self.n_blocks)
        return self.labels is None and share_lost > _ROUGH * self.residual_dof

    @cached_property
    def null_leverage(self) -> Array:
        leverage = leverage_of(self.nuisance)
        for blocks in self.blocks:
            leverage[blocks] += 1 / blocks.shape[1] - 1 / self.n_units
        return leverage

    def less_covariates(self, values: Array) -> Array:
        """Columns x units, less their fit by the mean and any covariates."""
        residuals = values - values[:, :1]  # so that ties are exactly 0
        residuals -= residuals @ self.nuisance @ self.nuisance.T
        return np.asarray(residuals)

    def null_residuals(self, values: Array) -> Array:
        """The same, less the blocks' means too: all that the null hypothesis can fit."""
        residuals = self.less_covariates(values)
        if self.n_blocks > 1:
            for blocks in self.blocks:
                by_block = residuals[:, blocks]
                residuals[:, blocks] = by_block - by_block.mean(axis=-1, keepdims=True)
        return residuals

    def in_order_of(self, key: Array) -> PermutationScheme:
        """With the units sorted by a key of their data, so that their listing changes no draw."""
        key = (key / (np.abs(key).max() or 1)).round(_KEY_DIGITS)
        first = self.contrasts[0].round(_KEY_DIGITS)

        def in_order(blocks: Array) -> Array:
            blocks = np.take_along_axis(blocks, np.lexsort((first[blocks], key[blocks])), axis=1)
            return np.asarray(blocks[np.lexsort((first[blocks[:, 0]], key[blocks].sum(axis=1)))])

        return replace(self, blocks=[in_order(blocks) for blocks in self.blocks])

    def batches(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        """So many draws, a batch at a time."""
        for batch in self._batches(count):
            yield self.draw(batch.stop - batch.start, rng)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Contrasts x draws x units: the contrasts, permuted within blocks.

        With covariates, each is then made orthogonal to them again (Smith's method; Winkler et al.
        2014), so that it is the contrast of a made-up term in the same model.
        """
        drawn = np.empty((len(self.contrasts), count, self.n_units))
        for part in spans(count, CACHED_NUMBERS // self.n_units):
            n_draws = part.stop - part.start
            shuffled = [
                rng.permuted(np.tile(blocks, (n_draws, 1, 1)), axis=-1).reshape(n_draws, -1)
                for blocks in self.blocks
            ]
            sources = np.hstack(shuffled).take(self._places, axis=1)
            drawn[:, part] = self._permuted.take(sources, axis=1)
        if self.flipped is not None:
            signs = rng.choice([-1, 1], (count, self.flipped.max() + 1))[:, self.flipped]
            drawn = np.where(self.flipped >= 0, self.contrasts[:, None] * signs, drawn)
        return self._less_nuisance(drawn)

    def all_others(self, most: int) -> Array | None:
        """Arrangements x units: whose contrasts each takes. None if there are more than `most`."""
        blocks = np.empty(self.n_units, dtype=np.intp)
        for first, own in zip(
            accumulate(map(len, self.blocks), initial=0), self.blocks, strict=False
        ):
            blocks[own] = first + np.arange(len(own))[:, None]
        kinds = kinds_of(self._permuted.T)
        is_few = count_arrangements(kinds, blocks).n_arrangements <= min(most + 1, _MOST_LISTED)
        return all_arrangements(kinds, blocks) if is_few else None

    def every_other(self, sources: Array) -> Iterator[Array]:
        """The contrasts in the arrangements that `all_others` gives."""
        for batch in self._batches(len(sources)):
            yield self._less_nuisance(self._permuted.take(sources[batch], axis=1))

    def _batches(self, count: int) -> Iterable[slice]:
        size = min(max(_BATCH_NUMBERS // self.contrasts.size, _LEAST_DRAWS), _MOST_DRAWS)
        batches = spans(count, size)
        return progress(batches, len(batches), "Permuting")

    def _less_nuisance(self, drawn: Array) -> Array:
        if self.n_covariates:
            for part in spans(drawn.shape[-2], CACHED_NUMBERS // self.n_units):
                own = drawn[..., part, :]
                own -= own @ self.nuisance @ self.nuisance.T
                own /= np.linalg.norm(own, axis=-1, keepdims=True) + TINY
        return np.asarray(drawn)

    @cached_property
    def _places(self) -> Array:
        """Where each unit stands when the blocks are laid end to end."""
        return np.argsort(np.concatenate([blocks.ravel() for blocks in self.blocks]))


def blocks_by_size(codes: Array) -> list[Array]:
    """For each size of block, blocks x places: the units that share a code."""
    units, sizes = np.argsort(codes, kind="stable").astype(np.int32), np.bincount(codes)
    return [units[sizes[codes[units]] == n].reshape(-1, n) for n in np.unique(sizes[sizes > 0])]


def sorting_key(sample: Sample) -> Array:
    """A number for each unit that depends on its data alone, and not on the slices' signs."""
    centred = sample.means - sample.means.mean(axis=1, keepdims=True)
    factors = 1 / np.sqrt(np.arange(1, len(centred) + 1))  # no two slices count the same
    return np.asarray(factors @ (centred**2 + sample.variances))

"""Each unit's shares as they would be had all its bins been observed equally long.

What was seen is divided by its exposure. What was not is predicted from the part that was, by a
regression on the other units. The regression does not know the groups, so a gap can hide a
difference between them but cannot make one. docs/method.md has the steps.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array
from ..._base.work import progress, spans
from ..base import Observed
from .ratios import ratio
from .seen import Profile, Seen, by_period, pieces

_FOLD_UNITS = 512
"""Units are completed in random folds of up to this many, so that the work grows in proportion."""

_ROUNDS = 2
"""The units that are regressed on have gaps too, which each round fills better."""

_BATCH_PREDICTORS = 384
"""Units x predictors whose regressions are held at a time."""

_RIDGE = 1e-6
"""Of the predictors' variances. A predictor that hardly varies in the part seen is not used."""

_LEAST_SEEN = 0.02
"""The part that was seen is taken to hold at least this share of a unit's mass."""

_TINY = 1e-300


class Completion(NamedTuple):
    shares: Array
    """Units x bins. Being unbiased, a prediction for a nearly empty bin can fall just below 0."""
    totals: Array
    """As if every bin had the longest exposure."""
    n_events: Array
    """The number of equal events that would be as precise; infinite for weights."""


def rates_filled_in(observed: Observed) -> Array:
    """The rates, and in a unit's gaps its own total times the profile that all the units share."""
    seen, filled = Seen.of(observed), np.empty(observed.masses.shape)
    for rows in pieces(filled):
        filled[rows] = seen.rates(rows) + (1 - seen.part(rows)) * seen.profile.rates(rows)
    return filled


def complete(
    observed: Observed, smooth: Array, groups: Array | None, covariates: Array | None
) -> Completion:
    """`smooth` is functions x bins. Their means over the part seen predict the rest.

    So do any `covariates`, given as units x columns. `groups` are those that will be compared.
    """
    seen, is_counted = Seen.of(observed), observed.kind == "counts"
    compared = seen.levelled(groups) if groups is not None and groups.any() else seen
    periods, n_units = _periods(observed.exposure), len(observed.masses)
    poisson_part = _poisson_part(observed, periods) if is_counted else 0.0
    # Fold by fold, the shares within the part seen give way to the completed ones.
    shares, n_events = seen.shares(np.arange(n_units), periods, poisson_part)
    profile = Profile.fit(shares.sum(axis=1), shares.sum(axis=0), seen.part())
    beside = np.empty((n_units, 0)) if covariates is None else covariates
    share_seen = np.empty(n_units)

    def complete_fold(rows: Array) -> None:
        part, within = seen.part(rows), shares[rows]
        best = within + (1 - part) * profile.rates(rows)
        best /= best.sum(axis=1, keepdims=True)
        fold = _Fold(part, periods, smooth, beside[rows])
        for _ in range(_ROUNDS):
            best = fold.fill(within, part, best)
        share_seen[rows] = (best * part).sum(axis=1)
        if compared is not seen:
            part = compared.part(rows)
            within, n_events[rows] = compared.shares(rows, periods, poisson_part)
        shares[rows] = fold.fill(within, part, best)

    folds = _folds(observed)
    for rows in progress(folds, len(folds), "Filling gaps"):
        complete_fold(rows)
    return Completion(
        shares=shares,
        totals=seen.totals / np.maximum(share_seen, _LEAST_SEEN),
        n_events=n_events if is_counted else np.full(n_units, np.inf),
    )


def _hashes(table: Array) -> Array:
    return np.asarray(pd.util.hash_array(table.ravel()).reshape(table.shape))


def _periods(exposure: Array) -> sparse.csr_array:
    """Bins x the sets of bins that were always observed together, such as the levels of an hour."""
    multipliers = 2 * np.arange(len(exposure), dtype=np.uint64)[:, None] + 1
    keys = np.zeros(exposure.shape[1], dtype=np.uint64)
    for rows in pieces(exposure):
        keys += (_hashes(exposure[rows]) * multipliers[rows]).sum(axis=0)
    period = pd.factorize(pd.util.hash_array(keys))[0]
    return sparse.csr_array((np.ones(len(period)), (np.arange(len(period)), period)))


def _poisson_part(observed: Observed, periods: sparse.csr_array) -> float:
    """How much the periods' totals vary, as a part of what independent events would give.

    It is 0 where the exposure fixes them, as for minutes at each intensity within minutes worn.
    """
    masses, exposure = observed.masses @ periods, observed.exposure @ periods
    profile = Profile.fit(masses.sum(axis=1), masses.sum(axis=0), exposure)
    found, by_chance = 0.0, _TINY
    for rows in pieces(masses):
        expected = profile.rates(rows) * exposure[rows]
        found += ((masses[rows] - expected) ** 2).sum()
        by_chance += (expected * (1 - ratio(expected, expected.sum(axis=1, keepdims=True)))).sum()
    return float(min(found / by_chance, 1))


def _folds(observed: Observed) -> list[Array]:
    """They depend on the units' data, and neither on their order nor on that of the bins."""
    keys = [
        (_hashes(1.0 * observed.masses[rows]) * _hashes(observed.exposure[rows] + 1)).sum(axis=1)
        for rows in pieces(observed.masses)
    ]
    order = np.argsort(pd.util.hash_array(np.concatenate(keys)), kind="stable")
    n_folds = len(spans(len(order), _FOLD_UNITS))
    return [order[fold::n_folds] for fold in range(n_folds)]


_Sums: TypeAlias = Callable[[Array, int | None], Array]
"""From rows x periods of weights to rows x donors x functions: so many of them, or all."""


class _Regression(NamedTuple):
    """Units x donors: weights on the donors' shares."""

    predicting: Array
    """These give the prediction."""
    correcting: Array
    """These give the mean error that the same treatment makes in the donors' seen parts."""


class _Fold:
    """Some units. Each has its gaps laid over the others, its donors, to learn what they hide."""

    def __init__(
        self, part: Array, periods: sparse.csr_array, smooth: Array, covariates: Array
    ) -> None:
        self.periods, self.covariates = periods, covariates
        self.donors_part = by_period(part, periods)
        self.functions = np.vstack([np.ones(part.shape[1]), smooth / np.abs(smooth).max()])

    def _weighted_sums(self, shares: Array) -> _Sums:
        """The donors' weighted sums of the functions, the first of which is the mass itself.

        Sums by period are quicker, and are kept where they take no more room than the shares.
        """
        n_bins, n_periods = self.periods.shape
        if n_periods * len(self.functions) <= n_bins:
            sums = np.stack([(shares * f) @ self.periods for f in self.functions]).T.copy()
            return lambda weights, count: np.tensordot(weights, sums[..., :count], axes=1)

        def by_bin(weights: Array, count: int | None) -> Array:
            weighted = (weights @ self.periods.T)[:, None] * self.functions[:count]
            sums = weighted.reshape(-1, n_bins) @ shares.T
            return np.asarray(sums.reshape(len(weights), -1, len(shares)).swapaxes(1, 2))

        return by_bin

    def fill(self, within: Array, part: Array, shares: Array) -> Array:
        """From the shares `within` each unit's `part`, given the donors' best `shares` so far."""
        with_gaps = np.flatnonzero((part[:, shares.any(axis=0)] < 1).any(axis=1))
        if not len(with_gaps):
            return within
        sums, filled = self._weighted_sums(shares), within.copy()
        mean_masses = (shares.mean(axis=0) @ self.periods).clip(0)
        n_predictors = len(self.functions) + self.covariates.shape[1]
        for batch in spans(len(with_gaps), _BATCH_PREDICTORS // n_predictors):
            rows = with_gaps[batch]
            own_part = by_period(part[rows], self.periods)
            regression = self._regress(rows, own_part, within[rows], mean_masses, sums)
            unseen = (1 - part[rows]) * (regression.predicting @ shares)
            unseen /= np.maximum(unseen.sum(axis=1, keepdims=True) / (1 - _LEAST_SEEN), 1)
            seen = within[rows] * (1 - unseen.sum(axis=1, keepdims=True))
            filled[rows] = seen + unseen + part[rows] * (regression.correcting @ shares)
        return filled

    def _regress(
        self,
        rows: Array,
        part: Array,
        within: Array,
        mean_masses: Array,
        sums: _Sums,
    ) -> _Regression:
        """Arrays are rows x donors, and then x predictors. `mean_masses` are those of periods."""
        seen_mass = sums(part, 1)[..., 0]
        # A donor counts by how much of the gaps it saw. Where none did, all count the same.
        saw = (1 - part) * mean_masses @ self.donors_part.T
        donors = ratio(saw, saw.max(axis=1, keepdims=True)) ** 2 + _RIDGE
        donors = donors * (seen_mass > _RIDGE) + _TINY
        donors /= donors.sum(axis=1, keepdims=True)

        # The predictors rest on what the donors saw too, or predictions would feed on each other.
        in_common = (donors @ self.donors_part) ** 2
        theirs = _means(sums(part * in_common, None))
        own = _means((in_common @ self.periods.T * within) @ self.functions.T)
        beside = np.broadcast_to(self.covariates, (len(rows), *self.covariates.shape))
        theirs, own = np.concatenate([theirs, beside], -1), np.hstack([own, self.covariates[rows]])
        centre = donors[:, None] @ theirs
        theirs, own = theirs - centre, own[:, None] - centre

        weighted = (theirs * donors[..., None]).swapaxes(1, 2)
        slopes = np.linalg.solve(weighted @ theirs + _RIDGE * np.eye(own.shape[-1]), weighted)
        # With few donors the slopes would be mostly noise.
        slopes *= (1 - (own.shape[-1] + 1) * (donors**2).sum(axis=1)).clip(0)[:, None, None]
        fitted_mass = (theirs @ (slopes @ seen_mass[..., None]))[..., 0]
        fitted_mass += (donors * seen_mass).sum(axis=1, keepdims=True)
        return _Regression(
            predicting=donors + (own @ slopes)[:, 0],
            correcting=donors * (1 - fitted_mass / np.maximum(seen_mass, _RIDGE)),
        )


def _means(sums: Array) -> Array:
    """The sums of the functions over that of the mass, which comes first."""
    return ratio(sums[..., 1:], sums[..., :1])

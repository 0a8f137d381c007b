"""How the units were sampled, and the variance that goes with that."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._base import Array
from ..tolerances import SMALLEST
from ..variance import sandwich
from ..variance.sandwich import Sandwich
from ..variance.serial import serial_sandwich
from .fit import Fit


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampling:
    """By default the units are independent, and count the same."""

    clusters: Array | None = None
    """Each unit's code, from 0."""
    weights: Array | None = None
    """How many members of the population each unit stands for, up to a factor."""
    times: Array | None = None
    coordinates: Array | None = None
    """With `times`: coordinates x units, which show how long the series remembers."""

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing but clusters."""
        return self.weights is None and self.times is None

    @property
    def roots(self) -> Array | None:
        """The square roots of the weights, scaled to a mean square of 1."""
        return None if self.weights is None else np.sqrt(self.weights / self.weights.mean())

    @property
    def has_series(self) -> bool:
        """Whether the clusters run through time, and so are series side by side."""
        if self.times is None or self.clusters is None:
            return False
        one_of_each = np.empty(self.clusters.max() + 1)
        one_of_each[self.clusters] = self.times
        return bool((one_of_each[self.clusters] != self.times).any())

    def take(self, rows: Array) -> Sampling:
        """How the units at `rows` were sampled."""
        clusters = self.clusters
        return Sampling(
            clusters=None
            if clusters is None
            else np.unique(clusters[rows], return_inverse=True)[1],
            weights=None if self.weights is None else self.weights[rows],
            times=None if self.times is None else self.times[rows],
            coordinates=None if self.coordinates is None else self.coordinates[:, rows],
        )

    def average(self, n_units: int) -> Array:
        """The weights that give the mean of all the units."""
        weights = np.ones(n_units) if self.weights is None else self.weights
        return np.asarray(weights / weights.sum())

    def weighted(self, columns: Array) -> Array:
        """Units x columns, on the scale on which a weighted fit is an ordinary one."""
        return columns if self.roots is None else columns * self.roots[:, None]

    def errors(self, fit: Fit, contrasts: Array, cells: Array, *, are_levels: bool) -> Sandwich:
        """The variance of some contrasts of the units."""
        if self.times is not None:
            assert self.coordinates is not None
            return serial_sandwich(fit, contrasts, self.times, self.coordinates)
        clusters = unless_all_alone(self.clusters)
        errors = sandwich.of_model(fit, contrasts, cells, clusters, are_levels=are_levels)
        if self.weights is None:
            return errors
        return _unbiased_for_equal_variances(errors, fit, contrasts)


def unless_all_alone(clusters: Array | None) -> Array | None:
    """Clusters of one unit each are no clusters."""
    return None if clusters is None or clusters.max() + 1 == len(clusters) else clusters


def _unbiased_for_equal_variances(errors: Sandwich, fit: Fit, contrasts: Array) -> Sandwich:
    """Bell and McCaffrey's adjustment takes a heavy unit to be precise, which here it is not.

    So the scores are scaled up, if need be, until they are unbiased for units that vary alike.
    """
    products = fit.to_parameters.T @ fit.to_parameters
    factors = []
    for contrast, adjusted in zip(contrasts, errors.adjusted, strict=True):
        fitted = errors.by_cluster(fit.to_fitted.T * adjusted)
        shared = errors.by_cluster(fit.to_parameters.T * adjusted)
        expected = adjusted @ adjusted + np.vdot(fitted, products @ fitted - 2 * shared)
        factors.append(max(contrast @ contrast / (expected + SMALLEST), 1))
    return replace(errors, adjusted=errors.adjusted * np.sqrt(factors)[:, None])

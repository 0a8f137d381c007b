"""A null hypothesis as linear contrasts of the units.

Two groups, many groups, pairs, clusters and regression terms all take this one form, so that
each test is written once. `groups.py` and `terms.py` build it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..sample import Sample, along_units
from ..variance.sandwich import Sandwich, leverage_of
from .design import Design
from .fit import Fit


class TermColumns(NamedTuple):
    """Units x columns of a model matrix."""

    tested: Array
    beside: Array
    """Those that the term is adjusted for."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Hypothesis:
    """The claim that some contrasts of the units have mean zero."""

    fit: Fit
    contrasts: Array
    """Contrasts x units, each of length 1."""
    weights: Array
    """The contrasts' weights, which add up to the number of degrees of freedom tested."""
    sandwich: Sandwich
    design: Design
    cells: Array
    """For each unit, the code of those whose variance it shares, such as its group."""
    least_pvalue: float
    """The chance of the most extreme arrangement of exchangeable units."""
    to_distance: float
    """The factor that turns a sum of squares into T, a squared distance."""
    groups: Array | None
    """Each unit's group, if the design is a comparison of groups."""
    term: TermColumns | None = None
    """If it is a term of a model instead."""
    group_means: Array | None = None
    """Groups x units: the weights that give each group's mean, unless they are equal within it."""
    in_variation: Array | float = 1.0
    """Each unit's weight in the variation about the fit, on the scale of the contrasts."""
    largest_factor: Array | None = None
    """Each unit's level in the factor with the most levels among those that are adjusted for."""

    @property
    def basis(self) -> Array:
        """Units x parameters."""
        return self.fit.basis

    @property
    def rank(self) -> int:
        """The number of degrees of freedom tested."""
        return round(self.weights.sum())

    @property
    def has_clusters(self) -> bool:
        return self.sandwich.clusters is not None

    @property
    def residual_dof(self) -> int:
        n_units, n_parameters = self.basis.shape
        serial = self.sandwich.serial
        n_parts = self.sandwich.n_clusters if serial is None else serial.time_points.shape[1]
        n_levels = 1 if self.sandwich.strata is None else self.sandwich.strata.n_strata
        return int(min(n_units - n_parameters, n_parts - n_levels))

    @cached_property
    def leverage(self) -> Array:
        """Each unit's weight in its own fitted value."""
        return leverage_of(self.basis)

    def only(self, contrast: int) -> Hypothesis:
        """The claim about one of the contrasts."""
        one, errors = slice(contrast, contrast + 1), self.sandwich
        errors = replace(
            errors,
            adjusted=errors.adjusted[one],
            dof=errors.dof[one],
            dof_of_sum=errors.dof[contrast],
            for_sums=None,
        )
        return replace(self, contrasts=self.contrasts[one], weights=np.ones(1), sandwich=errors)

    def estimates(self, values: Array) -> Array:
        """... x contrasts."""
        return along_units(values, self.contrasts.T)

    def residuals(self, values: Array) -> Array:
        """... x units."""
        return self.fit.residuals(values)

    def tested_part(self, values: Array) -> Array:
        """... x units: the part of the fitted values that the hypothesis claims to be 0."""
        patterns = self.contrasts
        if self.fit.sqrt_weights is not None:
            patterns = patterns / self.fit.sqrt_weights**2
            patterns /= (patterns * self.contrasts).sum(axis=1, keepdims=True)
        return np.asarray((self.estimates(values) * self.weights) @ patterns)

    def scores(self, values: Array) -> Array:
        """... x contrasts x clusters: see `Sandwich.scores`."""
        return self.sandwich.scores(self.residuals(values))

    def squared_residuals(self, sample: Sample) -> Array:
        """Each unit's squared distance from its fitted vector, on the scale of `coordinates`."""
        parts = (self.residuals(values) for values in sample.coordinates())
        return np.asarray(sum(np.einsum("ij,ij->j", part, part) for part in parts))

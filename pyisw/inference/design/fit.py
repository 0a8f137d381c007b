"""A least-squares fit, which may be weighted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base import Array
from ..sample import along_units
from ..tolerances import SMALLEST

_COLLINEAR = 1e-11
"""A singular value this small, among columns of length 1, marks a dependent column."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The fit of y is ``to_fitted @ to_parameters.T @ y``. Both are units x parameters."""

    basis: Array
    """An orthonormal basis of the model, once each row is multiplied by its `sqrt_weights`."""
    sqrt_weights: Array | None = None
    """The square sqrt_weights of the units' weights, if they have any."""

    @cached_property
    def to_parameters(self) -> Array:
        return self.basis if self.sqrt_weights is None else self.basis * self.sqrt_weights[:, None]

    @cached_property
    def to_fitted(self) -> Array:
        return self.basis if self.sqrt_weights is None else self.basis / self.sqrt_weights[:, None]

    def residuals(self, values: Array) -> Array:
        """... x units."""
        fitted = along_units(along_units(values, self.to_parameters), self.to_fitted.T)
        return np.subtract(values, fitted, out=fitted)


def normalised(columns: Array) -> Array:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), SMALLEST))


def span(columns: Array) -> Array:
    """An orthonormal basis of the columns' span."""
    left, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(left[:, singular > _COLLINEAR])

"""A least-squares fit, which may be weighted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base import Array
from ..sample import along_units


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The fit of y is ``to_fitted @ to_parameters.T @ y``. Both are units x parameters."""

    basis: Array
    """An orthonormal basis of the model, once each row is multiplied by its `roots`."""
    roots: Array | None = None
    """The square roots of the units' weights, if they have any."""

    @cached_property
    def to_parameters(self) -> Array:
        return self.basis if self.roots is None else self.basis * self.roots[:, None]

    @cached_property
    def to_fitted(self) -> Array:
        return self.basis if self.roots is None else self.basis / self.roots[:, None]

    def residuals(self, values: Array) -> Array:
        """... x units."""
        fitted = along_units(along_units(values, self.to_parameters), self.to_fitted.T)
        return np.subtract(values, fitted, out=fitted)

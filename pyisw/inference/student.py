"""Student's t."""

import numpy as np
import scipy

from .._base import Array


def two_sided(t: Array, dof: Array | float) -> Array:
    """The two-sided p-value."""
    return np.asarray(2 * scipy.special.stdtr(dof, -np.abs(t)))

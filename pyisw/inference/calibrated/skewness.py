"""Step 1: Welch's t, corrected for skewness.

Hall, P. (1992). On the removal of skewness by transformation. JRSS B 54, 221-228.
"""

import numpy as np

from ..._base import Array
from ..sample import along_units
from ..tails import two_sided
from ..variance.sandwich import OwnVariance, Sandwich

_LEAST_DOF = 2
"""Two units have no third moment, so a cell is corrected as if it had at least three."""


def skewness_pvalues(
    estimates: Array, scores: Array, own: OwnVariance, sandwich: Sandwich
) -> Array:
    """Hall's transformation of Welch's t, referred to Student's t."""
    t = estimates / np.sqrt(own.variance)
    skewness = contrast_skewness(scores, own.variance, sandwich)
    return two_sided(hall_transform(t, skewness), own.dof)


def contrast_skewness(scores: Array, variance: Array, sandwich: Sandwich) -> Array:
    """The skewness of a contrast, from each cell's unbiased third moment (Fisher's k3)."""
    dof = np.maximum(sandwich.dof, _LEAST_DOF)
    unbiasing = np.sqrt(dof * (dof + 1)) / (dof - 1)
    third_moments = along_units(scores * scores * scores, sandwich.cells) * unbiasing
    return np.asarray(third_moments.sum(axis=-1) / variance**1.5)


def hall_transform(t: Array, skewness: Array) -> Array:
    """A cubic that rises with t, and takes the leading term of skewness out of its distribution."""
    return np.asarray(t + skewness * t**2 / 3 + skewness**2 * t**3 / 27 + skewness / 6)

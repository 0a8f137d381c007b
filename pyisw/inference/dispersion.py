"""Each unit's part in its group's variation about the centroid."""

import numpy as np

from .._base import Array
from .designs import of_groups
from .sample import ROUNDING, Sample


def scatter(sample: Sample, groups: Array) -> Array:
    """O'Brien's (1979) transform of the squared distances to the group's centroid.

    Its mean in a group is that group's unbiased total variance, and its values are nearly
    uncorrelated, so that a test of means applies even to small and unequal groups.
    """
    squares = of_groups(groups).squared_residuals(sample)
    squares[squares < ROUNDING**2 / 100] = 0
    n, totals = np.bincount(groups)[groups], np.bincount(groups, squares)[groups]
    return np.asarray(sample.unit**2 * ((n - 1.5) * n * squares - totals / 2) / ((n - 1) * (n - 2)))

"""Each unit's part in its group's variation about the centroid."""

import numpy as np

from .._base import Array
from .design.groups import of_groups
from .sample import Sample, along_units, averaging
from .tolerances import NO_VARIANCE


def squared_deviations(sample: Sample, groups: Array, row_of: Array | None) -> Array:
    """For each row of a design, a number whose mean is the variance between its group's units.

    Where `row_of` gathers units into rows, that is the variance of the rows' means plus the scatter
    within them.
    """
    if row_of is None:
        return obrien_transform(sample, groups)
    average, scatter = averaging(row_of), np.zeros(len(row_of))
    for values in sample.coordinates():
        scatter += ((values - along_units(values, average)[:, row_of]) ** 2).sum(axis=0)
    scatter[scatter < NO_VARIANCE] = 0
    within = sample.largest_scale**2 * scatter @ average
    return np.asarray(obrien_transform(sample.averaged(row_of), groups) + within)


def obrien_transform(sample: Sample, groups: Array) -> Array:
    """O'Brien's (1979) transform of the squared distances to the group's centroid.

    Its mean in a group is that group's unbiased total variance, and its values are nearly
    uncorrelated, so that a test of means applies even to small and unequal groups.
    """
    squares = of_groups(groups).squared_residuals(sample)
    squares[squares < NO_VARIANCE] = 0
    n, totals = np.bincount(groups)[groups], np.bincount(groups, squares)[groups]
    transformed = ((n - 1.5) * n * squares - totals / 2) / ((n - 1) * (n - 2))
    return np.asarray(sample.largest_scale**2 * transformed)

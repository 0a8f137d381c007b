"""Where and how much: what the result of a test and a term of a regression both offer."""

from abc import ABC, abstractmethod
from functools import cached_property

import pandas as pd

from .._base.arguments import number
from ..inference import Hypothesis, Method, Sample
from ..inference.effects import effect_sizes
from ..study.question import Question
from .difference import as_frame, difference, with_limits
from .estimates import estimates_table
from .printing import NotedFrame
from .regions import Finding, find_regions, regions_table


class Explanation(ABC):
    """All of it is worked out on request."""

    _method: Method

    @cached_property
    @abstractmethod
    def _question(self) -> Question:
        """What is compared."""

    @abstractmethod
    def _on_slices(self) -> tuple[Sample, Hypothesis]:
        """The rows' numbers, and the hypothesis."""

    @abstractmethod
    def _what_is_explained(self) -> str:
        """Completes "`explained` is the share of"."""

    @cached_property
    def _findings_by_level(self) -> dict[float, list[Finding]]:
        return {}

    def _findings(self, level: float) -> list[Finding]:
        if level not in self._findings_by_level:
            self._findings_by_level[level] = find_regions(self._question, self._method, level)
        return self._findings_by_level[level]

    def regions(self, level: float = 0.05) -> pd.DataFrame:
        """Where the groups differ: a row for each region.

        The chance that any region is false is at most `level`, over all places, scales and
        contrasts. The claim is that the mean shares differ somewhere in the region, and not at
        each of its points. Shares add up to 1, so a large rise in one place is a true small fall
        in all the others.

        Parameters
        ----------
        level : float
            The family-wise error.

        Returns
        -------
        pandas.DataFrame
            `contrast`; `where`, in words; `points`, a list of the region's node labels or bin
            positions; `difference`, in the share of mass within it, with the limits `low` and
            `high`; and `pvalue_adjusted`. For `clouds`, `rows` lists your own rows in it.
            It is empty if no region is found, which can happen
            although the test rejects.

        See Also
        --------
        bands : The difference at every point.

        References
        ----------
        Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing. Wiley.

        Examples
        --------
        >>> import numpy as np, pyisw
        >>> counts = np.random.default_rng(1).poisson(20, (40, 24))
        >>> counts[:20, 6:8] += 12
        >>> result = pyisw.isw_test(counts[:20], counts[20:], domain=pyisw.Circle(24))
        >>> result.regions().loc[0, ["contrast", "where", "points"]].tolist()
        ['x - y', '06:00 to 08:00', [6.5, 7.5]]
        """
        level = number(level, "level", above=0, below=1)
        return regions_table(self._question, self._findings(level), level)

    def bands(self, confidence: float = 0.95, *, smooth: bool | None = None) -> pd.DataFrame:
        """Each group's mean distribution and their difference, with simultaneous limits.

        Parameters
        ----------
        confidence : float
            The chance that the limits hold at every point, and for every contrast, at once.
        smooth : bool, optional
            As for `difference`.

        Returns
        -------
        pandas.DataFrame
            A row for each contrast and point: the point's coordinates, a column such as
            `mean_treated` for each group, and the `difference` with its `low` and `high`.

        See Also
        --------
        regions : Where the groups differ, which pools neighbouring points and so finds more.

        Examples
        --------
        >>> import pyisw
        >>> list(pyisw.isw_test(*pyisw.datasets.simulate_line(rng=1)).bands().columns)
        ['contrast', 'x', 'mean_x', 'mean_y', 'difference', 'low', 'high']
        """
        confidence = number(confidence, "confidence", above=0, below=1)
        return as_frame(self._question, with_limits(self._question, smooth, confidence))

    def estimates(self, confidence: float = 0.95) -> pd.DataFrame:
        """How much the groups differ, in the data's own units.

        The quantities are those of each group's mean distribution. An interval has the "mean",
        "median", "lower quartile", "upper quartile" and "spread" (the standard deviation); a circle
        the "mean" and the "concentration" (the mean resultant length); the sphere the same; and a
        product each factor's. Every domain has the "mass that differs", which is one less the
        overlap, and the units' "total", which the test of shape does not see.

        Parameters
        ----------
        confidence : float
            The level of each interval on its own.

        Returns
        -------
        pandas.DataFrame
            Indexed by quantity: the `contrast`, its `estimate`, `low` and `high`, and the values
            of its `first` and `second` side. Noise adds to the mass that differs, so judge that
            by `low`.

        Examples
        --------
        >>> import pyisw
        >>> flights = pyisw.datasets.load_flights("time")
        >>> pyisw.isw_test(flights, groups="weekend").estimates().index.tolist()
        ['mean', 'concentration', 'mass that differs', 'total']
        """
        return estimates_table(self._question, number(confidence, "confidence", above=0, below=1))

    def effect_size(self, confidence: float = 0.95) -> pd.DataFrame:
        """The distance between the groups' centroids, and the share of variation explained.

        The distance is in the embedding, and is the square root of T. With more than two
        groups it is the root mean square over pairs, weighted by their sizes. Both are
        corrected for sampling noise, and come with a confidence interval. What `explained` is a
        share of depends on the design: the table prints it, and keeps it as ``attrs["note"]``.

        Parameters
        ----------
        confidence : float
            The level of the intervals.

        See Also
        --------
        estimates : Differences in the data's own units.

        Examples
        --------
        >>> import pyisw
        >>> result = pyisw.isw_test(*pyisw.datasets.simulate_circle(shift=10, rng=1))
        >>> list(result.effect_size().index), list(result.effect_size().columns)
        (['distance', 'explained'], ['estimate', 'low', 'high'])
        """
        confidence = number(confidence, "confidence", above=0, below=1)
        found = effect_sizes(*self._on_slices(), confidence)
        rows = pd.Index(["distance", "explained"], name="effect")
        table = NotedFrame(found, rows, ["estimate", "low", "high"])
        table.attrs["note"] = f"`explained` is a share of {self._what_is_explained()}."
        return table

    def difference(self, *, smooth: bool | None = None) -> pd.DataFrame:
        """The difference between the mean distributions, point by point.

        Two groups give the first less the second, and more give each less the others. A term of a
        regression gives its coefficients.

        Parameters
        ----------
        smooth : bool, optional
            False gives the difference in the share of mass in each bin. True gives a difference
            in density on a fine grid, where uniform is 1. The default is to smooth unless the
            units share their bins or a few points. A plain embedding gives only a heavily blurred
            version.

        Examples
        --------
        >>> import pyisw
        >>> list(pyisw.isw_test(*pyisw.datasets.simulate_line(rng=1)).difference().columns)
        ['contrast', 'x', 'difference']
        """
        return as_frame(self._question, difference(self._question, smooth))

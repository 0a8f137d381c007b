"""Where and how much: what the result of a test and a term of a regression both offer."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import get_args

import pandas as pd

from .._base import Array
from .._base.arguments import choice, number
from ..inference import Hypothesis, Method, Problem, Sample
from ..inference.effects import effect_sizes
from ..inference.local.discoveries import Control
from ..study.question import Question
from ..windows.scales import Scale
from .difference import as_frame, difference, with_limits
from .estimates import estimates_table
from .influence import influence_table
from .local.best_windows import best_windows
from .local.on_scale import OnScale, meaning
from .local.tables import contrast_number, local_table, scores_table
from .naming import Names, PlaceLabels, own_names, read_names
from .printing import NotedFrame
from .regions import (
    Finding,
    band_limits,
    find_regions,
    in_words,
    limits_from_pvalues,
    regions_table,
)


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
    def _problem_among(self, rows: Array) -> Problem:
        """The same comparison among the units at these positions."""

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

    def _on_scale(self, scale: Scale) -> OnScale:
        return OnScale(self._question, choice(scale, "scale", get_args(Scale)))

    def _place_names(self, labels: PlaceLabels | None) -> Names | None:
        study = self._question.study
        return own_names(study) if labels is None else read_names(labels, study)

    def regions(
        self,
        level: float = 0.05,
        *,
        control: Control = "fwer",
        scale: Scale = "share",
        labels: PlaceLabels | None = None,
    ) -> pd.DataFrame:
        """Where the groups differ: a row for each region.

        By default the chance that any region is false is at most `level`, over all places, widths
        and contrasts. The claim is that the mean shares differ somewhere in the region, and not at
        each of its points. Shares add up to 1, so a large rise in one place is a true small fall
        in all the others.

        Parameters
        ----------
        level : float
            The error that is held.
        control : {"fwer", "fdr"}
            Which error: the chance of any false region, or the expected share of false ones.
        scale, labels
            As for `local_tests`. With ``control="fdr"`` or another scale than ``"share"``, a
            tree's regions are clades, and no region's limits hold 0.

        Returns
        -------
        pandas.DataFrame
            `contrast`; `where`, in words; `points`, a list of the region's node labels or bin
            positions; `difference`, of the mass within it on that scale, with the limits `low` and
            `high`; and `pvalue_adjusted`. For `clouds`, `rows` lists your own rows in it. With
            `labels`, `label` is the most specific one that its nodes share. By default `low` and
            `high` are a band's, and may hold 0; `low_adjusted` and `high_adjusted` then follow from
            the p-value, and do not. The table may be empty although the test rejects.

        See Also
        --------
        local_tests : A test of each bin.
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
        control = choice(control, "control", get_args(Control))
        question, on_scale, names = self._question, self._on_scale(scale), self._place_names(labels)
        if control == "fdr" or scale != "share":
            table = regions_table(question, *best_windows(on_scale, level, control), names)
        else:
            findings = self._findings(level)
            sizes = band_limits(question, findings, level)
            table = regions_table(question, findings, sizes, names)
            if labels is None:  # a cloud's markers go in `label`, and leave `where` as it is
                table["where"] = pd.array([in_words(question, f.bins) for f in findings], dtype=str)
            limits = limits_from_pvalues(question, findings, sizes[0], level)
            table["low_adjusted"], table["high_adjusted"] = limits
        table.attrs["note"] = f"`difference` is the {meaning(question, scale)}."
        return table

    def local_tests(
        self,
        *,
        scale: Scale = "share",
        confidence: float = 0.95,
        labels: PlaceLabels | None = None,
    ) -> pd.DataFrame:
        """Which bins, nodes or tips differ, and by how much, with the false discovery rate held.

        Shares add up to 1, so a large rise in one place is a true fall in all the others.

        Parameters
        ----------
        scale : {"share", "root", "log"}
            Differences of shares or of their roots, or log2 ratios of the first group over the
            second. Use ``"log"`` for taxa and cell types. None depends on the units' depths.
        confidence : float
            The limits allow for the selection, and exclude 0 just where the q-value is at most
            1 - `confidence`.
        labels : mapping, vector or DataFrame, optional
            Names by node, or for each bin in order. A table's columns run from the general to the
            specific, as in a taxonomy. For `clouds` they go by row: either one column, such as the
            cells' types, or a table of markers, of which those that stand out are named. By default
            those are the cloud's own measurements, if they have names.

        Returns
        -------
        pandas.DataFrame
            A row for each contrast and bin: `contrast`, `where`, `estimate`, `low`, `high`,
            `pvalue` and `qvalue`; and with `labels`, `label`. A bin that fewer than 5 units or 5%
            of them have is not tested, and has only its estimate.

        See Also
        --------
        regions : Neighbouring bins together, such as clades.

        References
        ----------
        Benjamini, Y. and Yekutieli, D. (2005). False discovery rate-adjusted multiple confidence
        intervals for selected parameters. JASA 100, 71-81.

        Examples
        --------
        >>> import numpy as np, pyisw
        >>> counts = np.random.default_rng(1).poisson(20, (40, 24))
        >>> counts[:20, 6] *= 2
        >>> result = pyisw.isw_test(counts[:20], counts[20:], domain=pyisw.Circle(24))
        >>> table = result.local_tests(scale="log")
        >>> table.loc[table["qvalue"].idxmin(), "where"]
        '06:00 to 07:00'
        """
        confidence = number(confidence, "confidence", above=0, below=1)
        return local_table(self._on_scale(scale), confidence, self._place_names(labels))

    def row_scores(self, *, contrast: str | None = None) -> pd.DataFrame:
        """For `clouds`: how the groups differ around each of your rows, such as each cell.

        Parameters
        ----------
        contrast : str, optional
            Which one, named as in `regions`, if there are several.

        Returns
        -------
        pandas.DataFrame
            With the index and order of your rows, so that it can be assigned to ``adata.obs``.
            `estimate` is the log2 ratio of the groups' shares near the row, and `qvalue` is that
            of its landmark and the landmark's neighbours. A row that was dropped has NaN.

        Examples
        --------
        >>> import numpy as np, pyisw
        >>> cells = np.random.default_rng(1).normal(size=(4000, 2))
        >>> cells[:2000, 0] += 1
        >>> donors = pyisw.clouds(cells, unit=np.arange(4000) // 200)
        >>> scores = pyisw.isw_test(donors, groups=["a"] * 10 + ["b"] * 10).row_scores()
        >>> bool(scores["estimate"][cells[:, 0] > 2].median() > 1)
        True
        """
        return scores_table(self._on_scale("log"), contrast_number(self._question, contrast))

    def influence(self) -> pd.DataFrame:
        """The result without each unit in turn, or without each cluster or pair.

        The test is run once for each row, on the embedding that it already has.

        Returns
        -------
        pandas.DataFrame
            Indexed by what is left out: the `pvalue`, and the `distance` and `explained` of
            `effect_size`. If too little is left for a test they are NaN, and `note` says why.

        Examples
        --------
        >>> import pyisw
        >>> result = pyisw.isw_test(*pyisw.datasets.simulate_circle(shift=10, rng=1))
        >>> bool(result.influence()["pvalue"].max() < 0.01)  # no one unit drives it
        True
        """
        return influence_table(self._question.study, self._method, self._problem_among)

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

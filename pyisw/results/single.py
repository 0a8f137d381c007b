"""The result of a single test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, get_args

import numpy as np
import pandas as pd

from .._base import Array
from .._base.arguments import choice
from .._base.messages import text
from .._base.types import Label
from ..embedding import Embedding
from ..inference import Hypothesis, Method, Outcome, Problem, Sample
from ..inference.calibrated import calibrated_tests
from ..inference.calibrated.textbook import textbook_tests, textbook_variance
from ..inference.design.comparisons import between_groups
from ..inference.effects import slice_table
from ..inference.local.window_tests import WindowTests
from ..plotting import scenes
from ..plotting.maps.graphs import Polygons
from ..plotting.maps.surfaces import View
from ..plotting.options import PlotOptions
from ..plotting.parts import Scene
from ..study import Study
from ..study.dependence import sampling_facts, unseen_notes
from ..study.question import Question
from ..windows.scales import Scale
from .local.pictures import LocalPicture
from .naming import PlaceLabels
from .pictures import Pictured, Shown
from .printing import Text, embedding_facts, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Picture = Literal["difference", "slices", "units", LocalPicture]

_MOST_GROUPS_SHOWN = 12
_PLAIN_FACTS = "groups", "clusters", "blocks", "time", "weights", "strata", "exposure", "domain"

NOT_RUN = Outcome(statistic=np.nan, pvalue=np.nan, how="")
"""Where and how much the groups differ can be asked without testing whether they do."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _SingleResult:
    _study: Study
    _method: Method
    _tests: WindowTests
    """It holds the hypothesis, and whatever the test found in the windows."""
    _row_of: Array | None
    _outcome: Outcome = NOT_RUN

    title: ClassVar[str]

    @property
    def statistic(self) -> float:
        return self._outcome.statistic

    @property
    def pvalue(self) -> float:
        return self._outcome.pvalue

    @property
    def method(self) -> str:
        return self._outcome.how

    @property
    def embedding(self) -> Embedding:
        return self._study.embedding

    @property
    def kind(self) -> str:
        return self.embedding.kind

    @property
    def sizes(self) -> pd.Series:
        return self._study.sizes

    @property
    def dropped(self) -> dict[Label, str]:
        return self.embedding.dropped

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.embedding.roster.notes, *unseen_notes(self._study), *self._outcome.notes)

    @property
    def statistic_name(self) -> str:
        return self._method.statistic_name

    def facts(self) -> dict[str, str]:
        """The lines above the p-value."""
        sizes = self.sizes
        groups = [
            f"{text(label)} ({size:,})" for label, size in sizes.iloc[:_MOST_GROUPS_SHOWN].items()
        ]
        if len(sizes) > _MOST_GROUPS_SHOWN:
            groups.append(f"{len(sizes) - _MOST_GROUPS_SHOWN} more")
        facts = {"groups": ", ".join(groups)}
        if self._study.design.clusters is not None:
            facts["clusters"] = f"{self._study.design.n_clusters:,}"
        if self._study.design.blocks is not None:
            facts["blocks"] = f"{self._study.design.blocks.max() + 1:,}"
        facts |= sampling_facts(self._study, self._tests.hypothesis)
        return facts | embedding_facts(self.embedding) | {"method": self.method}

    def __repr__(self) -> str:
        return self._report(self.facts())

    def _report(self, facts: dict[str, str]) -> str:
        answer = f"p-value = {self.pvalue:.4g}"
        if not self._method.names_evidence:
            answer = f"{self.statistic_name} = {self.statistic:.4g}, {answer}"
        return report(self.title, facts, answer, self.notes)


class TestResult(_SingleResult, Pictured):
    """The result of `isw_test`. Its methods work out more on request.

    Attributes
    ----------
    statistic : float
        A harmonic mean of p-values, which is itself no p-value; or T.
    pvalue : float
    method : str
        How the p-value was obtained.
    evidence : str
        From the omnibus and adaptive tests, which kind of evidence led, or "none" if the p-value
        is over 0.1. From the others it is empty.
    sizes : pandas.Series
        The number of units in each group.
    kind : str
        Whether the masses were read as counts or as weights.
    n_coordinates, n_constant : int
        The coordinates that were used, and those left out because they do not vary.
    embedding : Embedding
    dropped : dict
        The units left out on request, each with the reason.
    notes : tuple of str

    Examples
    --------
    >>> import pyisw
    >>> result = pyisw.isw_test(*pyisw.datasets.simulate_circle(shift=10, rng=1))
    >>> result.pvalue < 0.001, result.sizes.to_dict()
    (True, {'x': 60, 'y': 40})
    """

    __test__ = False  # for pytest, which collects by name
    title = "Intrinsic sliced Wasserstein test"

    @property
    def n_coordinates(self) -> int:
        return self._outcome.n_coordinates

    @property
    def evidence(self) -> str:
        return self._outcome.evidence

    @property
    def n_constant(self) -> int:
        return self.embedding.shape[1] - self.n_coordinates

    @cached_property
    def _question(self) -> Question:
        return Question.of_groups(self._study, self._tests, self._row_of)

    def _what_is_explained(self) -> str:
        if self._study.design.are_pairs:
            return "the variation between all the units, that between pairs included"
        if self._study.design.has_series and self._tests.hypothesis.sandwich.serial is not None:
            return "the variation between units within their series"
        if self._row_of is not None:
            return "the variation between the clusters' means in each group, not between units"
        return "the variation between units"

    def _on_slices(self) -> tuple[Sample, Hypothesis]:
        rows = self._study.measurements(windows=False).averaged(self._row_of)
        return rows.sample, self._tests.hypothesis

    def _problem_among(self, rows: Array) -> Problem:
        return self._study.problem(self._method, rows)

    def facts(self) -> dict[str, str]:
        facts, words = self.all_facts(), self._outcome.plain_words
        if not words:
            return facts
        lines = {name: facts[name] for name in _PLAIN_FACTS if name in facts}
        if "time" in lines and self._tests.hypothesis.sandwich.serial is not None:
            lines["time"] = lines["time"].partition(";")[0]  # without the degrees of freedom
        if self._study.design.are_pairs:
            lines = {"pairs" if name == "clusters" else name: line for name, line in lines.items()}
        lines |= embedding_facts(self.embedding, in_plain_words=True)
        return lines | {"method": self._method.name, **words}

    def summary(self) -> Text:
        """The result with its technical lines, and the effect size. It prints as it stands.

        Examples
        --------
        >>> import pyisw
        >>> result = pyisw.isw_test(*pyisw.datasets.simulate_circle(rng=1), method="omnibus")
        >>> "weighting" in result.summary()
        True
        """
        return Text(f"{self._report(self.all_facts())}\n\n{self.effect_size().round(3)!r}")

    def all_facts(self) -> dict[str, str]:
        """The lines of `summary`."""
        facts = super().facts() | dict(self._outcome.details)
        if self._method.uses_kernel:
            facts["embedding"] += f"; {self.embedding.kernel} kernel"
        if self.evidence:
            facts["evidence"] = self.evidence
        elif self.n_constant:
            facts["method"] += f"; {self.n_constant} constant coordinate(s) left out"
        return facts

    def slices(self) -> pd.DataFrame:
        """One row per slice: how much of the difference lies along it, and of what kind.

        `share` is the slice's part of the squared distance between the centroids, and
        `pvalue_adjusted` holds the family-wise error over the slices (Holm). Where that is at
        most 0.05, `differs_in` says "location", "spread", both, or else "shape".
        `pvalue_location` and `pvalue_spread` are each adjusted over the slices too.

        Examples
        --------
        >>> import pyisw
        >>> result = pyisw.isw_test(*pyisw.datasets.simulate_circle(shift=10, rng=1))
        >>> int(result.slices()["share"].idxmax())  # the sine: a turn away from angle 0
        2
        """
        table = slice_table(*self._on_slices(), self._method)
        return pd.DataFrame(table, pd.RangeIndex(1, self.embedding.n_slices + 1, name="slice"))

    def coordinates(self) -> pd.DataFrame:
        """One row per coordinate: the textbook test, and the calibrated p-value.

        The textbook test is Welch's t, the paired t, or Welch's analysis of variance; with
        sampling weights, it is that of R's survey package. For two groups, `estimate` is the first
        less the second in that column of the embedding, with the textbook's `standard_error`.

        Examples
        --------
        >>> import pyisw
        >>> list(pyisw.isw_test(*pyisw.datasets.simulate_line(rng=1)).coordinates().columns)
        ['statistic', 'df', 'pvalue', 'pvalue_calibrated', 'estimate', 'standard_error']
        """
        sample, hypothesis = self._on_slices()
        textbook = textbook_tests(sample, hypothesis)
        columns = {
            "statistic": textbook.statistic,
            "df": textbook.dof,
            "pvalue": textbook.pvalues,
            "pvalue_calibrated": calibrated_tests(sample, hypothesis).pvalues,
        }
        if hypothesis.rank == 1:
            values = sample.less_first_unit()
            factors = between_groups(hypothesis).lengths * sample.scales[:, None]
            errors = np.sqrt(textbook_variance(values, hypothesis).variance[..., 0])
            columns["estimate"] = factors * hypothesis.estimates(values)[..., 0]
            columns["standard_error"] = factors * np.where(sample.varies, errors, 0)
        numbers = [range(1, size + 1) for size in sample.varies.shape]
        index = pd.MultiIndex.from_product(numbers, names=["slice", "number"])
        return pd.DataFrame({name: column.ravel() for name, column in columns.items()}, index)

    def _picture(self, what: str, options: PlotOptions, shown: Shown) -> Scene:
        embedding, groups = self.embedding, self._study.groups
        if choice(what, "what", get_args(Picture)) == "units":
            names = [self._question.name_of(text(label)) for label in groups.labels]
            return scenes.of_units(np.asarray(embedding), groups.codes, names, options.palette)
        if what == "slices":
            return scenes.of_slices(embedding.spectrum, embedding.axes, self.slices(), options)
        return super()._picture(what, options, shown)

    def plot(
        self,
        what: Picture = "difference",
        *,
        smooth: bool | None = None,
        polygons: Polygons | None = None,
        ax: Axes | None = None,
        level: float = 0.05,
        contrast: str | None = None,
        margin: str | None = None,
        views: Sequence[View] | None = None,
        coastlines: bool = False,
        colours: Sequence[str] | None = None,
        scale: Scale | None = None,
        labels: PlaceLabels | None = None,
    ) -> Figure:
        """Draw the result with matplotlib, and return the figure.

        Parameters
        ----------
        what : {"difference", "slices", "units", "volcano", "forest", "tree", "scores"}
            The groups, their difference, its limits and the significant regions; the slices that
            hold most of the difference; or the units on the first two principal components.
            The volcano and the forest show `local_tests`, the tree the clades of
            ``regions(control="fdr")``, and the scores a cloud's `row_scores`.
        smooth : bool, optional
            As for `difference`.
        polygons : mapping, optional
            For a graph: from each node's label to its outline, as an array of (x, y) or a
            shapely geometry. A GeoSeries indexed by node will do.
        ax : matplotlib.axes.Axes, optional
            Draw only the main panel, into this: the difference, or the first slice.
        level : float
            The family-wise error of the regions. The limits have confidence 1 - `level`. For the
            last four pictures it is the false discovery rate.
        contrast : str, optional
            Draw only this one, named as in `regions`. With `ax`, the default is the one with the
            most significant region.
        margin : str, optional
            On a product, the name of a coordinate: draw the difference on its factor alone.
        views : sequence of {"left", "right", "back", "front", "bottom", "top"}, optional
            For a mesh or point cloud: look from -x, +x, -y, +y, -z or +z. The default is the side
            with the largest difference, and the opposite one.
        coastlines : bool
            For the sphere: add the Earth's, from Natural Earth.
        colours : sequence of str, optional
            The groups' colours, written like "#0072b2". The first two also stand for a positive
            and a negative difference.
        scale, labels : optional
            For the last four pictures: as for `local_tests`, but the default scale is ``"log"``.

        See Also
        --------
        bands, regions : The numbers behind the picture.

        Examples
        --------
        >>> import pyisw
        >>> figure = pyisw.isw_test(*pyisw.datasets.simulate_circle(shift=10, rng=1)).plot()
        """
        return self._draw(dict(locals()))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DispersionResult(_SingleResult):
    """The result of `dispersion`.

    It has `statistic` (the largest group variance over the smallest), `pvalue`, `method`,
    `sizes`, `dropped` and `notes` like a `TestResult`, and `spread`: each group's root mean
    squared distance from its centroid.

    Examples
    --------
    >>> import pyisw
    >>> list(pyisw.dispersion(*pyisw.datasets.simulate_circle(rng=1)).spread.index)
    ['x', 'y']
    """

    spread: pd.Series

    title = "Test of equal dispersion about the centroids"

    @property
    def statistic_name(self) -> str:
        return "variance ratio"

    def facts(self) -> dict[str, str]:
        spreads = (
            f"{text(label)} {value:.3g}"
            for label, value in self.spread.iloc[:_MOST_GROUPS_SHOWN].items()
        )
        return super().facts() | {"spread": ", ".join(spreads)}

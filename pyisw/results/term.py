"""One term of a regression."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._base import Array
from ..inference import Hypothesis, Method, Problem, Sample
from ..plotting.maps.graphs import Polygons
from ..plotting.maps.surfaces import View
from ..study.formula.model import Model, Term
from ..study.question import Question
from ..windows.scales import Scale
from .local.pictures import LocalPicture
from .naming import PlaceLabels
from .pictures import Pictured
from .printing import report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TermResult(Pictured):
    """One term of `regress`, adjusted for the others. `TableResult.term` makes it.

    Its methods are those of a `TestResult`. A factor compares each level with its reference level,
    at the average of the other terms. For any other term the differences are its coefficients:
    the change for one more of the covariate.

    Attributes
    ----------
    statistic, pvalue : float
        As in the regression's table.

    Examples
    --------
    >>> import pyisw
    >>> flights = pyisw.datasets.load_flights("time")
    >>> fit = pyisw.regress(flights, "origin + weekend", time="date")
    >>> fit.term("origin").estimates().loc["mean", "contrast"].tolist()
    ['JFK - EWR', 'LGA - EWR']
    """

    statistic: float = np.nan
    pvalue: float = np.nan
    _model: Model
    _term: Term
    _method: Method
    _facts: dict[str, str] = field(default_factory=dict)
    _note: str = ""

    title = "A term of an intrinsic sliced Wasserstein regression"

    def facts(self) -> dict[str, str]:
        """The lines above the p-value."""
        return {"term": self._term.name} | self._facts

    def __repr__(self) -> str:
        notes = self._model.study.embedding.roster.notes + ((self._note,) if self._note else ())
        return report(self.title, self.facts(), f"p-value = {self.pvalue:.4g}", notes)

    def plot(
        self,
        what: Literal["difference", LocalPicture] = "difference",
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
        """Draw the adjusted means, the term's effect, its limits and its regions.

        Parameters
        ----------
        what : {"difference", "volcano", "forest", "tree", "scores"}
        smooth, polygons, ax, level, contrast, margin, views, coastlines, colours, scale, labels
            As for `TestResult.plot`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import pyisw
        >>> flights = pyisw.datasets.load_flights("time")
        >>> fit = pyisw.regress(flights, "origin + weekend", time="date")
        >>> figure = fit.term("weekend").plot()
        """
        return self._draw(dict(locals()))

    @cached_property
    def _question(self) -> Question:
        return self._model.question(self._term)

    def _on_slices(self) -> tuple[Sample, Hypothesis]:
        setting = self._model.setting(self._term)
        return setting.study.sample, setting.hypothesis

    def _problem_among(self, rows: Array) -> Problem:
        model = self._model.take(rows)
        setting = model.setting(model.term(self._term.name))
        units = setting.study.measurements(windows=self._method.needs_windows)
        return Problem(units=units, hypothesis=setting.hypothesis)

    def _what_is_explained(self) -> str:
        return "the variation between units that the other terms leave"

"""The result of many tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from .._base.messages import text
from .._base.types import Label
from ..embedding import Embedding
from ..inference import Method, Untestable
from ..plotting import draw, scenes
from ..study.dependence import sampling_facts
from ..study.formula.model import Model
from .printing import embedding_facts, report
from .term import TermResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TableResult:
    """The result of `pairwise`, `screen`, `regress` or `compare`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row per test, with `statistic` and `pvalue`. Where a test could not be run they
        are NaN, and `note` gives the reason. The omnibus and adaptive tests add `evidence`.
        With `time`, `worth` is the number of independent units that would tell as much.
    dropped : dict
        The units left out on request, each with the reason.

    Examples
    --------
    >>> import pyisw
    >>> flights = pyisw.datasets.load_flights("time")
    >>> result = pyisw.pairwise(flights, groups="origin", time="date")
    >>> result.table[["group1", "group2"]].values.tolist()
    [['EWR', 'JFK'], ['EWR', 'LGA'], ['JFK', 'LGA']]
    """

    table: pd.DataFrame
    title: str
    embedding: Embedding
    _facts: dict[str, str]
    _names: pd.Index
    _regression: tuple[Model, Method] | None = None

    @property
    def dropped(self) -> dict[Label, str]:
        return self.embedding.dropped

    @property
    def notes(self) -> tuple[str, ...]:
        return self.embedding.roster.notes

    def facts(self) -> dict[str, str]:
        """The lines above the table."""
        in_plain_words = "permuted" in self._facts
        return embedding_facts(self.embedding, in_plain_words=in_plain_words) | self._facts

    def __repr__(self) -> str:
        table = self.table if self.table["note"].any() else self.table.drop(columns="note")
        if "evidence" in table:  # the statistic then looks like a p-value
            table = table.drop(columns="statistic")
        notes = self.notes
        if "permuted" in self._facts and self._regression is not None:  # or the rows are too long
            notes += tuple(f"{term}: {note}" for term, note in self.table["note"].items() if note)
            table = table.drop(columns="note", errors="ignore")
        index = table.index.name is not None
        body = table.to_string(index=index, max_rows=60, float_format="{:.4g}".format)
        return report(self.title, self.facts(), body, notes)

    @property
    def names(self) -> list[str]:
        """The groups of a pairwise table, or else the rows, as text."""
        return list(map(text, self._names))

    def term(self, name: str) -> TermResult:
        """One term of `regress`: where and how much it matters, adjusted for the others.

        Parameters
        ----------
        name : str
            As in the table's index.

        Examples
        --------
        >>> import pyisw
        >>> flights = pyisw.datasets.load_flights("time")
        >>> fit = pyisw.regress(flights, "origin + weekend", time="date")
        >>> len(fit.term("weekend").regions()) > 0
        True
        """
        if self._regression is None:
            raise TypeError("Only the result of a regression has terms.")
        model, method = self._regression
        term, row = model.term(name), self.table.loc[name]
        if pd.isna(row["pvalue"]):
            raise Untestable(f"{name!r} cannot be tested. {row['note']}")
        return TermResult(
            statistic=float(row["statistic"]),
            pvalue=float(row["pvalue"]),
            _model=model,
            _term=term,
            _method=method,
            _facts=self.facts() | sampling_facts(model.study, model.setting(term).hypothesis),
            _note=row["note"],
        )

    def plot(self, *, ax: Axes | None = None, colours: Sequence[str] | None = None) -> Figure:
        """Draw the p-values with matplotlib, and return the figure.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw into this, and not into a new figure.
        colours : sequence of str, optional
            The first is used. It is written like "#0072b2".

        Examples
        --------
        >>> import pyisw
        >>> flights = pyisw.datasets.load_flights("time")
        >>> figure = pyisw.pairwise(flights, groups="origin", time="date").plot()
        """
        return draw(scenes.of_table(self.table, self.names, colours), ax)

"""A linear model for the units, and what each of its terms compares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.messages import first_few, text
from ...inference import Hypothesis
from ...inference.design.comparisons import estimable, of_coefficients
from ...inference.design.design import renumbered
from ...inference.design.terms import block_levels, of_term, with_own_levels
from ...inference.local.window_tests import WindowTests
from ..question import Question
from ..study import Study


@dataclass(frozen=True, eq=False, kw_only=True)
class Term:
    """A term of a formula, as patsy or R expands it."""

    name: str
    columns: Array
    column_names: Sequence[str]
    variables: frozenset[str]
    cells: Array
    """Each unit's combination of the term's factors."""
    levels: pd.Categorical | None
    """Each unit's level, if the term is one factor."""


class Setting(NamedTuple):
    """What one term is tested on."""

    study: Study
    beside: Array
    """The columns that it is adjusted for."""
    hypothesis: Hypothesis


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A model matrix whose columns the terms share out. There is always an intercept besides."""

    study: Study
    matrix: Array
    terms: Sequence[Term]

    def __post_init__(self) -> None:
        if not self.terms:
            raise ValueError("`formula` has no term to test.")
        if (infinite := ~np.isfinite(self.matrix).all(axis=1)).any():
            units = self.study.embedding.units[infinite]
            raise ValueError(f"The covariates are not finite for {first_few(units)}.")

    def term(self, name: str) -> Term:
        terms = {term.name: term for term in self.terms}
        if not isinstance(name, str) or name not in terms:
            raise ValueError(f"There is no term {name!r}. The terms are {first_few(terms, 20)}.")
        return terms[name]

    def take(self, rows: Array) -> Model:
        """For the units at these positions. A spline keeps its knots."""
        terms = [
            replace(
                term,
                cells=renumbered(term.cells[rows]),
                levels=None if term.levels is None else term.levels[rows],
            )
            for term in self.terms
        ]
        return Model(study=self.study.take(rows), matrix=self.matrix[rows], terms=terms)

    def setting(self, term: Term) -> Setting:
        """A term is tested given every other that does not contain it."""
        matrix = np.column_stack(
            [self.matrix - self.matrix.mean(axis=0), np.ones(len(self.matrix))]
        )
        beside = np.ones(matrix.shape[1], dtype=bool)
        for other in self.terms:
            beside[other.columns] = not term.variables <= other.variables
        factors = [t.cells for t in self.terms if beside[t.columns].any() and t.cells.any()]
        varying = matrix[:, beside & (matrix.std(axis=0) > 0)]
        study = self.study.completed(
            None if term.levels is None else term.cells, varying / varying.std(axis=0)
        )
        design, levels = with_own_levels(
            matrix[:, term.columns], matrix[:, beside], study.design_at()
        )
        levels = np.hstack([levels, block_levels(design, len(matrix))])
        matrix, beside = np.hstack([matrix, levels]), np.r_[beside, np.ones(levels.shape[1], bool)]
        hypothesis = of_term(matrix, term.columns, beside, term.cells, design)
        factors = [codes for codes in factors if _has_levels_of(matrix[:, beside], codes)]
        hypothesis = replace(hypothesis, largest_factor=max(factors, key=np.max, default=None))
        return Setting(study=study, beside=matrix[:, beside], hypothesis=hypothesis)

    def question(self, term: Term) -> Question:
        """A factor compares each level with its reference, and any other term its coefficients."""
        columns, names = self.matrix[:, term.columns], np.array(term.column_names, dtype=object)
        reference = None
        if term.levels is not None:
            levels = term.levels.remove_unused_categories()
            is_uncoded = ~columns.any(axis=1)
            first = levels.codes[is_uncoded.argmax()] if is_uncoded.any() else 0
            others = np.delete(np.arange(len(levels.categories)), first)
            columns = (levels.codes[:, None] == others).astype(float)
            names = np.array([text(level) for level in levels.categories[others]], dtype=object)
            reference = text(levels.categories[first])
        study, beside, hypothesis = self.setting(term)
        kept = estimable(columns - columns.mean(axis=0), beside)
        are_levels = reference is not None
        comparisons = of_coefficients(hypothesis, columns[:, kept], beside, are_levels=are_levels)
        if reference is None:
            sides: list[tuple[str, str | None]] = [(name, None) for name in names[kept]]
            means = {"all": hypothesis.design.average(len(columns))}
        else:
            sides = [(name, reference) for name in names[kept]]
            means = {reference: comparisons.second[0]}
            means |= dict(zip(names[kept], comparisons.first, strict=True))
        return Question(
            study=study,
            tests=WindowTests(comparisons.hypothesis, study.sample.n_events),
            about=term.name,
            comparisons=comparisons,
            sides=sides,
            means=means,
        )


def _has_levels_of(matrix: Array, codes: Array) -> bool:
    """Whether a model fits each code a level of its own, which a factor times a slope does not."""
    levels = np.sqrt(codes + 2.0)[:, None]  # no simpler model fits these by accident
    return not estimable(levels, matrix).any()

"""What every method has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ..._base import Array
from ..._base.arguments import whole_number
from ..._base.types import Seed
from ..design.hypothesis import Hypothesis
from ..problem import Measurements, Problem
from ..sample import Sample
from ..tolerances import RELATIVE_TIE, SMALLEST
from ..variance.sandwich import Untestable

LEVEL = 0.05
"""The conventional level. A design that cannot reach it is refused."""

_HANDFUL = 1e-4
"""Where an arrangement of the units is likelier than this, as with 8 against 8, they are a
handful, and a smaller p-value would rest on normality alone."""

AT_FLOOR = "With so few units the p-value cannot fall below {:.2g}."
_AMONG_DRIFTS = "The data can hardly tell a change from a slow drift. The p-value allows for that."


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A test's result, and how it was reached."""

    statistic: float
    pvalue: float
    how: str
    notes: tuple[str, ...] = ()
    evidence: str = ""
    """Which kind of evidence led, if the method joins several."""
    n_permutations: int = 0
    why_calibrated: str = ""
    """If such a method's p-value is not that of the permutations, why. It completes "because"."""
    exchanged: str = ""
    """Which units were permuted, or why none were, if the method says so in plain words."""
    plain_words: Mapping[str, str] = field(default_factory=dict)
    """If there are any, the result prints these, and leaves the technical lines to `summary`."""
    details: Mapping[str, str] = field(default_factory=dict)
    """More lines for that."""
    n_coordinates: int = 0
    """Those of the slices that vary."""


def generator(rng: Seed) -> np.random.Generator:
    """Without `rng` the seed is fixed, so that a call gives the same answer twice."""
    if isinstance(rng, float):  # as R's numbers are
        rng = whole_number(rng, "rng", least=0)
    return np.random.default_rng(0 if rng is None else rng)


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to turn a problem into a p-value, with the user's options."""

    calibrate: bool = True
    n_resamples: int = 9999
    rng: Seed = None

    needs_windows: ClassVar[bool] = False
    """Whether it looks at the windows as well as the slices."""
    needs_scales: ClassVar[bool] = False
    """Whether it also looks at their roots and logs."""
    takes_broken_pairs: ClassVar[bool] = False
    has_published_form: ClassVar[bool] = True
    """Whether it can be run without calibration, as in the paper."""
    statistic_name: ClassVar[str]
    names_evidence: ClassVar[bool] = False
    """Whether it says which evidence led. Its statistic, a mean of p-values, is then not shown."""
    uses_kernel: ClassVar[bool] = True

    @abstractmethod
    def test(self, problem: Problem) -> Outcome:
        """The method's own part of `run`."""

    def run(self, problem: Problem) -> Outcome:
        """The test, with the floor and the notes that the design calls for."""
        hypothesis = problem.hypothesis
        self.check(hypothesis)
        outcome = self.test(problem)
        used = int(problem.rows.sample.varies.sum())
        outcome = replace(outcome, pvalue=max(outcome.pvalue, SMALLEST), n_coordinates=used)
        if outcome.pvalue < (floor := self.floor(hypothesis, outcome)):
            outcome = replace(outcome, pvalue=floor, notes=(AT_FLOOR.format(floor),))
        if hypothesis.sandwich.serial is not None and hypothesis.sandwich.serial.is_among_drifts:
            outcome = replace(outcome, notes=(*outcome.notes, _AMONG_DRIFTS))
        return outcome

    def floor(self, hypothesis: Hypothesis, outcome: Outcome | None = None) -> float:
        """The least p-value that is reported for this design."""
        is_handful = self.calibrate and hypothesis.least_pvalue > _HANDFUL
        return hypothesis.least_pvalue if is_handful else 0.0

    def check(self, hypothesis: Hypothesis) -> None:
        """Refuse a design that cannot reach the conventional level."""
        if self.calibrate and hypothesis.least_pvalue > LEVEL * (1 + RELATIVE_TIE):
            raise Untestable(
                f"The groups are too small for a valid answer: even the most extreme arrangement "
                f"of these units has chance {hypothesis.least_pvalue:.2g}, so no sound test can "
                f"reject at {LEVEL}. Add units; calibrate=False gives the paper's test, which "
                "assumes normality."
            )

    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    @property
    def least_group(self) -> int:
        """A variance takes two units, and the calibrated test's skewness a third."""
        return 3 if self.calibrate else 2

    def data_for(self, problem: Problem) -> Measurements:
        """The rows as the test will see them."""
        return problem.rows

    def for_many_tests(self) -> Method:
        """The method as the rows of a table share it."""
        return self

    def describe(self, n_permutations: Sequence[int]) -> str:
        """For a table, given how many permutations each of its tests drew."""
        return f"{self.name}, {'calibrated' if self.calibrate else 'not calibrated'}"


class Stackable(Method):
    """A method that can test many subsets at once, where their groups have the same sizes."""

    @abstractmethod
    def test_together(
        self, sample: Sample, rows: Array, hypothesis: Hypothesis
    ) -> tuple[Array, Array]:
        """The statistics and p-values. `rows` is subsets x units, in the hypothesis's order."""

"""The tests, each calibrated or as in the paper."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, get_args

import numpy as np

from ..._base.arguments import MAX_RESAMPLES, choice, flag, whole_number
from ..._base.types import Seed
from ...inference.evidence.base import Scale
from ..calibrated import calibrated_tests
from ..calibrated.quadratic import Quadratic, limit_pvalue, studentised_pvalue
from ..calibrated.textbook import textbook_name, textbook_tests
from ..combining import harmonic_mean, slice_weights
from ..design.hypothesis import Hypothesis
from ..sample import Sample
from ..tolerances import RELATIVE_TIE, SMALLEST
from ..variance.sandwich import Untestable
from . import bootstrap
from .adaptive import adaptive_test

Method = Literal["harmonic", "bootstrap", "asymptotic", "adaptive"]
"""How the evidence of all the coordinates becomes one p-value."""

LEVEL = 0.05
"""The conventional level. A design that cannot reach it is refused."""

_HANDFUL = 1e-4
"""Where an arrangement of the units is likelier than this, as with 8 against 8, they are a
handful, and a smaller p-value would rest on normality alone."""

_AMONG_DRIFTS = "The data can hardly tell a change from a slow drift. The p-value allows for that."


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A test's result, and how it was reached."""

    statistic: float
    pvalue: float
    how: str
    n_coordinates: int
    notes: tuple[str, ...] = ()
    evidence: str = ""
    """Which kind of evidence led, for the adaptive test."""
    is_permuted: bool = False


def generator(rng: Seed) -> np.random.Generator:
    """Without `rng` the seed is fixed, so that a call gives the same answer twice."""
    if isinstance(rng, float):  # as R's numbers are
        rng = whole_number(rng, "rng", least=0)
    return np.random.default_rng(0 if rng is None else rng)


def pvalue_floor(hypothesis: Hypothesis) -> float:
    """The least p-value that a calibrated test reports for this design."""
    return hypothesis.least_pvalue if hypothesis.least_pvalue > _HANDFUL else 0.0


def floor_note(floor: float) -> str:
    """What to say of a p-value that was raised to it."""
    return f"With so few units the p-value cannot fall below {floor:.2g}."


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """A test's options, checked once."""

    method: str = "harmonic"
    calibrate: bool = True
    n_resamples: int = 9999
    rng: Seed = None

    @classmethod
    def of(cls, *, method: str, calibrate: bool, n_resamples: int, rng: Seed) -> Procedure:
        if isinstance(method, str) and method == "adaptive" and not flag(calibrate, "calibrate"):
            raise ValueError(
                'The adaptive test is always calibrated. The paper\'s test is method="harmonic".'
            )
        return cls(
            method=choice(method, "method", get_args(Method)),
            calibrate=flag(calibrate, "calibrate"),
            n_resamples=whole_number(n_resamples, "n_resamples", most=MAX_RESAMPLES),
            rng=rng,
        )

    @property
    def least_group(self) -> int:
        """A variance takes two units, and the calibrated test's skewness a third."""
        return 3 if self.calibrate else 2

    @property
    def statistic_name(self) -> str:
        return "harmonic mean" if self.method in ("harmonic", "adaptive") else "T"

    @property
    def needs_windows(self) -> bool:
        return self.method == "adaptive"

    def describe(self, permuted: Sequence[bool]) -> str:
        """For a table. `permuted` says of each of its tests whether it drew permutations."""
        if self.method == "adaptive":
            drawn = f"up to {self.n_resamples:,} permutations"
            if not any(permuted):
                return "adaptive, calibrated without resampling"
            if not all(permuted):
                drawn += f" in {sum(permuted):,} of {len(permuted):,} tests, and none in the others"
            return f"adaptive, {drawn}"
        words = [self.method, "calibrated" if self.calibrate else "not calibrated"]
        if self.method == "bootstrap":
            words.append(f"{self.n_resamples:,} resamples")
        return ", ".join(words)

    def check(self, hypothesis: Hypothesis) -> None:
        """Refuse a design that cannot reach the conventional level."""
        if self.calibrate and hypothesis.least_pvalue > LEVEL * (1 + RELATIVE_TIE):
            raise Untestable(
                f"The groups are too small for a valid answer: even the most extreme arrangement "
                f"of these units has chance {hypothesis.least_pvalue:.2g}, so no sound test can "
                f"reject at {LEVEL}. Add units; calibrate=False gives the paper's test, which "
                "assumes normality."
            )

    def run(self, sample: Sample, hypothesis: Hypothesis, scales: Sequence[Scale] = ()) -> Outcome:
        """Test the hypothesis. Only the adaptive test looks at the windows' `scales`."""
        self.check(hypothesis)
        tests: dict[str, Callable[[Sample, Hypothesis], Outcome]] = {
            "harmonic": self._harmonic,
            "asymptotic": self._asymptotic,
            "bootstrap": self._bootstrap,
            "adaptive": partial(self._adaptive, scales=scales),
        }
        outcome = tests[self.method](sample, hypothesis)
        if self.calibrate and outcome.pvalue < (floor := pvalue_floor(hypothesis)):
            outcome = replace(outcome, pvalue=floor, notes=(floor_note(floor),))
        if hypothesis.sandwich.serial is not None and hypothesis.sandwich.serial.is_among_drifts:
            outcome = replace(outcome, notes=(*outcome.notes, _AMONG_DRIFTS))
        return outcome

    def _harmonic(self, sample: Sample, hypothesis: Hypothesis) -> Outcome:
        used = int(sample.varies.sum())
        if self.calibrate:
            pvalues = calibrated_tests(sample, hypothesis).pvalues
            combined = harmonic_mean(pvalues, slice_weights(sample.eigenvalues)[:, None])
            pvalue = combined.mean if used == 1 else combined.pvalue
            how = f"weighted harmonic mean of {used} calibrated tests, without resampling"
        else:
            combined = harmonic_mean(textbook_tests(sample, hypothesis).pvalues)
            pvalue = combined.pvalue
            how = f"harmonic mean of {used} {textbook_name(hypothesis)}, not calibrated"
        return Outcome(statistic=combined.mean, pvalue=pvalue, how=how, n_coordinates=used)

    def _adaptive(self, sample: Sample, hypothesis: Hypothesis, scales: Sequence[Scale]) -> Outcome:
        verdict = adaptive_test(sample, scales, hypothesis, self.n_resamples, generator(self.rng))
        n_windows = sum(scale.n_windows for scale in scales)
        notes: tuple[str, ...] = ()
        if verdict.is_at_floor:
            notes = (
                "No permutation was as extreme. More `n_resamples` may give a smaller p-value.",
            )
        return Outcome(
            statistic=verdict.statistic,
            pvalue=max(verdict.pvalue, SMALLEST),
            how=f"adaptive, over the slices, T and {n_windows:,} windows; {verdict.how}",
            n_coordinates=int(sample.varies.sum()),
            notes=notes,
            evidence=verdict.evidence,
            is_permuted="permutations" in verdict.how,
        )

    def _asymptotic(self, sample: Sample, hypothesis: Hypothesis) -> Outcome:
        form = Quadratic.of(sample, hypothesis)
        if self.calibrate:
            tail, how = studentised_pvalue, "weighted chi-square limit, studentised and calibrated"
        else:
            tail, how = limit_pvalue, "weighted chi-square limit, not calibrated"
        return self._outcome_of_t(form, tail(form) if form.has_spread else 0.0, how)

    def _bootstrap(self, sample: Sample, hypothesis: Hypothesis) -> Outcome:
        form, rng = Quadratic.of(sample, hypothesis), generator(self.rng)
        if self.calibrate:
            how = "studentised bootstrap within groups, calibrated"
            exceedances = bootstrap.studentised_exceedances(form, self.n_resamples, rng)
        elif hypothesis.groups is None or hypothesis.has_clusters or not hypothesis.is_plain:
            raise ValueError("The paper's bootstrap needs independent groups. Use calibrate=True.")
        else:
            how = "pooled bootstrap, not calibrated"
            exceedances = bootstrap.pooled_exceedances(form, self.n_resamples, rng)
        pvalue = (exceedances + 1) / (self.n_resamples + 1)
        outcome = self._outcome_of_t(form, pvalue, f"{how}, {self.n_resamples:,} resamples")
        if exceedances == 0 and outcome.n_coordinates:
            note = (
                f"No resample was as extreme, so {pvalue:.2g} is only the least p-value that "
                f'{self.n_resamples:,} resamples can give. method="asymptotic" has no such floor.'
            )
            return replace(outcome, notes=(note,))
        return outcome

    def _outcome_of_t(self, form: Quadratic, pvalue: float, how: str) -> Outcome:
        if not form.has_spread and form.length == 0:  # all the units are the same
            pvalue = 1.0
        elif not form.has_spread and self.calibrate:  # each group is constant
            pvalue = max(pvalue, form.hypothesis.least_pvalue)
        return Outcome(
            statistic=form.statistic,
            pvalue=max(pvalue, SMALLEST),
            how=how,
            n_coordinates=int(form.sample.varies.sum()),
        )

"""The omnibus test: the slices, and the windows on the share, root and log scales.

No fixed weights serve every study, so the pooled data choose them. They are blind to the groups,
and so the same under every permutation, which keeps the test exact. docs/method.md has the rule.

The weights were fixed on the scenarios of benchmarks/tuning.py, which are not those on which the
test's power is reported.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ...windows.values import WindowValues
from ..design.hypothesis import Hypothesis
from ..evidence.joining import join
from ..evidence.pieces import Evidence, SliceEvidence, WindowEvidence
from ..permutation.any_design import any_design
from ..permutation.choice import Route, choose_route
from ..problem import Measurements, Problem
from ..tolerances import RELATIVE_TIE
from ..variance.sandwich import Untestable
from .adaptive import Adaptive
from .base import LEVEL, Outcome, generator


class Weight(NamedTuple):
    """A piece of evidence, and what it counts for in two kinds of data."""

    scale: str
    columns: Literal["slices", "bins", "wider windows"]
    piece: str
    if_even: float
    """Where bins vary little beyond counting noise."""
    if_skewed: float
    """Where they vary by multiples."""


WEIGHTS = [
    Weight("share", "slices", "slices", 0.33, 0.15),
    Weight("share", "slices", "broad", 0.13, 0),
    Weight("share", "slices", "T", 0.03, 0),
    Weight("share", "bins", "plain", 0.23, 0.05),
    Weight("share", "bins", "scattered", 0.13, 0),
    Weight("share", "bins", "local", 0.07, 0),
    Weight("share", "wider windows", "local", 0.08, 0),
    Weight("root", "bins", "plain", 0, 0.20),
    Weight("root", "wider windows", "plain", 0, 0.08),
    Weight("log", "bins", "plain", 0, 0.30),
    Weight("log", "bins", "local", 0, 0.14),
    Weight("log", "wider windows", "plain", 0, 0.08),
]

EXPONENTS = 0.7, 0.5
"""For even and for skewed counts. The pieces overlap, and those of the three scales most of all, so
a real difference tends to show in several. See `join`."""

EVEN, SKEWED = 0.4, 1.5
"""The variation up to which the first weights hold, and from which the second do."""

_SCALES = {
    "share": "differences of shares",
    "root": "between differences and ratios of shares",
    "log": "ratios of shares",
}


class Omnibus(Adaptive):
    needs_scales = True
    takes_broken_pairs = True

    def test(self, problem: Problem) -> Outcome:
        rng, variation = generator(self.rng), problem.units.excess_variation
        route = self.route(problem, rng)
        if route.exchange is None:
            super().check(problem.hypothesis)
        elif (least := route.exchange.least_pvalue) > LEVEL * (1 + RELATIVE_TIE):
            raise Untestable(
                f"There are too few ways to permute {route.exchange.words}: even the most extreme "
                f"has chance {least:.2g}, so no sound test can reject at {LEVEL}. Add units."
            )
        skew = skewness_of(variation) if problem.units.transformed else 0
        weights = weights_for(skew)
        evidence_in = partial(all_evidence, weights)
        outcome = join(
            evidence_in,
            route,
            self.n_resamples,
            rng,
            describe=_describe,
            exponent=float(np.interp(skew, [0, 1], EXPONENTS)),
            is_thrifty=True,
        )
        n_windows = sum(windows.n_windows for windows in route.data.shares)
        by_scale = {s: sum(w for row, w in weights.items() if row.scale == s) for s in _SCALES}
        return replace(
            outcome,
            how=f"omnibus, over the slices and {n_windows:,} windows; {outcome.how}",
            exchanged=_exchanged(route),
            notes=(*outcome.notes, *_cautions(route)),
            plain_words={
                "permuted": _what_was_permuted(route, outcome),
                "evidence": _explained(outcome.evidence),
            },
            details={
                "variation": f"bins vary by {variation:.0%} of their mean, beyond counting noise",
                "weighting": ", ".join(f"{scale} {part:.2f}" for scale, part in by_scale.items()),
            },
        )

    def route(self, problem: Problem, rng: np.random.Generator) -> Route:
        """On skewed counts the calibrated tests have little power, and thinning costs little."""
        is_skewed = skewness_of(problem.units.excess_variation) > 0.5
        return choose_route(problem, rng, exchange_for=any_design, prefers_thinning=is_skewed)

    def check(self, hypothesis: Hypothesis) -> None:
        """`test` does that, once it knows which units can be exchanged."""

    def floor(self, hypothesis: Hypothesis, outcome: Outcome | None = None) -> float:
        """Permutations cannot go below their own."""
        is_permuted = outcome is not None and not outcome.why_calibrated
        return 0.0 if is_permuted else super().floor(hypothesis)


def skewness_of(variation: float) -> float:
    """From 0 for even counts to 1 for skewed ones, in proportion to the variation's logarithm."""
    return float(np.interp(np.log(max(variation, EVEN)), np.log([EVEN, SKEWED]), [0, 1]))


def weights_for(skew: float) -> dict[Weight, float]:
    """Without the pieces of weight 0, which need not be worked out."""
    weights = {row: (1 - skew) * row.if_even + skew * row.if_skewed for row in WEIGHTS}
    return {row: weight for row, weight in weights.items() if weight > 0}


def all_evidence(weights: Mapping[Weight, float], data: Measurements) -> list[Evidence]:
    """Bins that we made for raw events count as one width among the others."""
    of_slices, of_windows = (
        {},
        defaultdict[WindowValues, dict[str, float]](lambda: defaultdict(float)),
    )
    for row, weight in weights.items():
        if row.columns == "slices":
            of_slices[row.piece] = weight
            continue
        widths = [own for own in (*data.shares, *data.transformed) if own.scale == row.scale]
        if len(widths) > 1 and widths[0].are_given_bins:
            widths = widths[:1] if row.columns == "bins" else widths[1:]
        for windows in widths:
            of_windows[windows][row.piece] += weight / len(widths)
    in_windows = (WindowEvidence(dict(pieces), windows) for windows, pieces in of_windows.items())
    return [SliceEvidence(of_slices, data.sample), *in_windows]


def _describe(evidence: Evidence, piece: str) -> str:
    if not isinstance(evidence, WindowEvidence):
        return "a broad change of shape, on the share scale"
    what = "changes in a few places" if piece == "local" else "changes in many places"
    return f"{what}, each {evidence.windows.describe()}, on the {evidence.windows.scale} scale"


def _explained(evidence: str) -> str:
    """With the scale in plain words, for which a table has no room."""
    for scale, meaning in _SCALES.items():
        evidence = evidence.replace(f"{scale} scale", f"{scale} scale ({meaning})")
    return "no clear difference" if evidence == "none" else evidence


def _cautions(route: Route) -> list[str]:
    if route.exchange is None or not route.exchange.has_too_few_to_flip:
        return []
    return [
        "Few clusters hold more than one group, so the test is about those clusters alone. "
        "A difference in them need not hold in others."
    ]


def _exchanged(route: Route) -> str:
    if route.exchange is None:
        return f"nothing, because {route.obstacle}; the p-value comes from formulas"
    return route.exchange.words


def _what_was_permuted(route: Route, outcome: Outcome) -> str:
    if route.exchange is None:
        return _exchanged(route)
    drawn = outcome.how.partition(", and calibrated")[0]
    line = f"{route.exchange.words} ({drawn})"
    if outcome.why_calibrated:
        line += f"; the p-value comes from formulas, because {outcome.why_calibrated}"
    return line

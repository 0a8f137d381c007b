"""The adaptive test: which way to take, and when to stop."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ...inference.evidence.base import Scale, all_evidence, rests_on_few
from ..design.hypothesis import Hypothesis
from ..evidence.joining import Permutations
from ..local.window_tests import Joined, analytic_test
from ..permutation.choice import cannot_be_permuted, spreads_differ
from ..permutation.scheme import Exchanges, sorting_key
from ..sample import Sample
from ..tolerances import SMALLEST

FIRST_RESAMPLES = 127
"""Enough to see that a p-value is over about 0.4. Each later stage has four times as many."""

ENOUGH_EXCEEDANCES = 50
"""With this many the p-value is known to a seventh of itself, and resampling stops. Stopping by
such a count keeps the test exact (Besag and Clifford 1991)."""

PLAIN_RESAMPLES = 511
PLAIN_PVALUE = 1e-4
"""Resampling also stops if none of this many is as extreme, and the analytic p-value this small."""

WORTH_CHECKING = 0.25
"""A larger p-value claims nothing, so whether the spreads differ need not be asked."""

SOME_EVIDENCE = 0.1
"""Above this p-value no kind of evidence is named, since some kind always leads by chance."""


class Verdict(NamedTuple):
    pvalue: float
    statistic: float
    """The weighted harmonic mean of the pieces' p-values."""
    evidence: str
    """The piece that contributes most to it, in words."""
    how: str
    is_at_floor: bool = False
    """Whether more resamples might give a smaller p-value."""


def adaptive_test(
    sample: Sample,
    scales: Sequence[Scale],
    hypothesis: Hypothesis,
    n_resamples: int,
    rng: np.random.Generator,
) -> Verdict:
    """Test by permutation where the units can be exchanged, and otherwise analytically."""
    evidence = list(all_evidence(scales))
    weights = np.array([piece.weight for piece in evidence])

    def verdict(pvalue: float, pvalues: Array, how: str) -> Verdict:
        parts = weights / np.maximum(pvalues, SMALLEST)
        leader = evidence[parts.argmax()]
        # A sum also responds to one large change, which is better described as that.
        if (
            leader.kind == "scattered"
            and pvalue <= SOME_EVIDENCE
            and leader.scale is not None
            and rests_on_few(leader.scale, hypothesis)
        ):
            is_local = [piece.kind == "local" for piece in evidence]
            leader = evidence[np.where(is_local, pvalues, np.inf).argmin()]
        words = leader.describe() if pvalue <= SOME_EVIDENCE else "none"
        return Verdict(pvalue=pvalue, statistic=1 / parts.sum(), evidence=words, how=how)

    @cache
    def analytic() -> Joined:
        return analytic_test(sample, scales, hypothesis, weights)

    def analytic_verdict(how: str) -> Verdict:
        return verdict(analytic().pvalue, analytic().pvalues, how)

    if (exchanges := Exchanges.of(hypothesis)) is None:
        return analytic_verdict(f"calibrated without resampling, because of the {_bar(hypothesis)}")
    if not sample.is_thinned and cannot_be_permuted(scales[0], sample.n_events, hypothesis):
        return analytic_verdict("calibrated without resampling, because the event counts differ")

    exchanges = exchanges.in_order_of(sorting_key(sample))
    permutations = Permutations(sample, scales, exchanges, rng)
    for stage in stages(n_resamples):
        permutations.extend_to(stage)
        ranking = permutations.ranking(weights)
        is_unmatched = ranking.n_exceedances == 0
        if ranking.n_exceedances >= ENOUGH_EXCEEDANCES or (
            is_unmatched and stage >= PLAIN_RESAMPLES and analytic().pvalue <= PLAIN_PVALUE
        ):
            break

    how = f"{ranking.n_resamples:,} permutations"
    if sample.is_thinned:
        how += " of the counts thinned to equal depth"
    if is_unmatched and analytic().pvalue < ranking.pvalue:
        return analytic_verdict(f"{how}, and calibrated beyond their reach")
    if exchanges.is_rough and analytic().pvalue > ranking.pvalue:
        return analytic_verdict(f"{how}, and calibrated because the covariates leave few units")
    if (
        ranking.pvalue <= WORTH_CHECKING
        and spreads_differ(sample, scales[0], exchanges, rng)
        and analytic().pvalue > ranking.pvalue
    ):
        return analytic_verdict(f"{how}, and calibrated because the spreads differ")
    return verdict(ranking.pvalue, ranking.pvalues, how)._replace(is_at_floor=is_unmatched)


def _bar(hypothesis: Hypothesis) -> str:
    """What keeps the units from being exchanged."""
    if hypothesis.sandwich.serial is not None:
        return "order in time"
    return "clusters" if hypothesis.fit.roots is None else "sampling weights"


def stages(n_resamples: int) -> Iterator[int]:
    """The numbers of resamples after which the answer is looked at."""
    stage = FIRST_RESAMPLES
    while 2 * stage <= n_resamples:
        yield stage
        stage = 4 * stage + 3
    yield n_resamples

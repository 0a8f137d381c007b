"""Pieces of evidence joined in one p-value, by their weighted harmonic mean.

Under permutation, a piece's p-value is the rank of its statistic. The harmonic mean is then ranked
among the same permutations, which makes the whole exact however the pieces depend on each other
(Pesarin's nonparametric combination). Otherwise the pieces' calibrated tests are joined.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._base import Array
from ..combining import harmonic_mean
from ..local.window_tests import WindowTests
from ..methods.base import Outcome
from ..permutation.choice import Route
from ..permutation.ranks import ENOUGH_EXCEEDANCES, TIE, stages, tail_probabilities
from ..permutation.scheme import PermutationScheme
from ..permutation.studentised import Arrangements
from ..tolerances import SMALLEST
from .pieces import Evidence, WindowEvidence

PLAIN_RESAMPLES = 511
PLAIN_PVALUE = 1e-4
"""Resampling also stops if none of this many is as extreme, and the analytic p-value this small."""

WORTH_CHECKING = 0.25
"""A larger p-value claims nothing, so whether the spreads differ need not be asked."""

SOME_EVIDENCE = 0.1
"""Above this p-value no kind of evidence is named, since some kind always leads by chance."""


_AT_FLOOR = "No permutation was as extreme. More `n_resamples` may give a smaller p-value."

Piece = tuple[Evidence, str]


class Joined(NamedTuple):
    pvalue: float
    pvalues: dict[Piece, float]
    n_permutations: int = 0
    n_exceedances: int = 0


def join(
    evidence: Sequence[Evidence], route: Route, n_resamples: int, rng: np.random.Generator
) -> Outcome:
    """Permute until the answer is sure, if that is the route; and calibrate where that is due."""
    calibrated = cache(lambda: _by_calibration(evidence, route.window_tests))
    if route.scheme is None:
        how = f"calibrated without resampling, because {route.obstacle}"
        return _outcome(calibrated(), route, how, 0)

    for permuted in _by_permutation(evidence, route.scheme, n_resamples, rng):
        count, is_unmatched = permuted.n_permutations, permuted.n_exceedances == 0
        if permuted.n_exceedances >= ENOUGH_EXCEEDANCES or (
            is_unmatched and count >= PLAIN_RESAMPLES and calibrated().pvalue <= PLAIN_PVALUE
        ):
            break

    how = f"{count:,} permutations" + " of the counts thinned to equal depth" * route.is_thinned
    if is_unmatched and calibrated().pvalue < permuted.pvalue:
        return _outcome(calibrated(), route, f"{how}, and calibrated beyond their reach", count)
    doubt = route.doubt(rng, check_spreads=permuted.pvalue <= WORTH_CHECKING)
    if doubt and calibrated().pvalue > permuted.pvalue:
        return _outcome(calibrated(), route, f"{how}, and calibrated because {doubt}", count)
    return replace(_outcome(permuted, route, how, count), notes=(_AT_FLOOR,) * is_unmatched)


def _by_permutation(
    evidence: Sequence[Evidence],
    scheme: PermutationScheme,
    n_resamples: int,
    rng: np.random.Generator,
) -> Iterator[Joined]:
    """The answer after each stage of draws."""
    pieces = [(own, name) for own in evidence for name in own.weights]
    weights = np.array([own.weights[name] for own, name in pieces])
    statistics = {own: own.statistics(scheme) for own in evidence}

    def evaluate(contrasts: Array) -> Array:
        """Pieces x draws."""
        arrangements = Arrangements.of(contrasts, scheme)
        found = {own: statistics[own](arrangements) for own in evidence}
        return np.array([found[own][name] for own, name in pieces])

    found, n_drawn = [evaluate(scheme.contrasts[:, None])], 0  # the observed arrangement is first
    for stage in stages(n_resamples):
        found += map(evaluate, scheme.batches(stage - n_drawn, rng))
        pvalues = np.array([tail_probabilities(row) for row in np.hstack(found)])
        joined, n_drawn = weights @ (1 / pvalues), stage
        n_exceedances = int(np.sum(joined[1:] >= joined[0] * (1 - TIE)))
        observed = dict(zip(pieces, pvalues[:, 0], strict=True))
        yield Joined((n_exceedances + 1) / (stage + 1), observed, stage, n_exceedances)


def _by_calibration(evidence: Sequence[Evidence], window_tests: WindowTests) -> Joined:
    """All the tests of all the pieces are joined at once."""
    found = {own: own.calibrated(window_tests) for own in evidence}
    tests = {(own, name): found[own][name] for own in evidence for name in own.weights}
    joined = harmonic_mean(
        np.concatenate([piece.pvalues for piece in tests.values()]),
        np.concatenate([own.weights[name] * piece.weights for (own, name), piece in tests.items()]),
    )
    return Joined(joined.pvalue, {key: harmonic_mean(*own).mean for key, own in tests.items()})


def _outcome(joined: Joined, route: Route, how: str, count: int) -> Outcome:
    pvalues, words = joined.pvalues, "none"
    parts = {
        (own, name): own.weights[name] / max(p, SMALLEST) for (own, name), p in pvalues.items()
    }
    if joined.pvalue <= SOME_EVIDENCE:
        leader, name = max(parts, key=parts.__getitem__)
        # A sum also responds to one large change, which is better described as that.
        if (
            name == "scattered"
            and isinstance(leader, WindowEvidence)
            and leader.rests_on_few(route.window_tests.hypothesis)
        ):
            leader, name = min((p for p in pvalues if p[1] == "local"), key=pvalues.__getitem__)
        words = leader.describe(name)
    return Outcome(
        statistic=1 / sum(parts.values()),
        pvalue=joined.pvalue,
        how=how,
        evidence=words,
        n_permutations=count,
    )

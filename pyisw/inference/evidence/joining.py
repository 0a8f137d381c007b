"""Pieces of evidence joined in one p-value, by their weighted harmonic mean.

Under permutation, a piece's p-value is the rank of its statistic. The harmonic mean is then ranked
among the same permutations, which makes the whole exact however the pieces depend on each other
(Pesarin's nonparametric combination). Otherwise the pieces' calibrated tests are joined.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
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
from ..problem import Measurements
from ..tolerances import SMALLEST
from .pieces import POWERS, Evidence, Tests, WindowEvidence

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

    @property
    def parts(self) -> dict[Piece, float]:
        """The terms of the weighted harmonic mean."""
        pvalues = self.pvalues.items()
        return {(own, name): own.weights[name] / max(p, SMALLEST) for (own, name), p in pvalues}


def join(
    evidence_in: Callable[[Measurements], Sequence[Evidence]],
    route: Route,
    n_resamples: int,
    rng: np.random.Generator,
    *,
    describe: Callable[[Evidence, str], str],
    exponent: float = 1.0,
    is_thrifty: bool = False,
) -> Outcome:
    """Permute until the answer is sure, if that is the route; and calibrate where that is due.

    Under permutation the pieces' 1 / p are raised to `exponent`. Below 1, several fair pieces count
    for more against one strong one. If it `is_thrifty`, few arrangements are all used once, the
    answer is looked at more often, and only the leading evidence is calibrated to
    go beyond the permutations' reach.
    """
    evidence = evidence_in(route.data)
    calibrated = cache(lambda only: _by_calibration(evidence, route.window_tests, only))

    def outcome(joined: Joined, how: str, count: int = 0, why: str = "") -> Outcome:
        statistic, leader = 1 / sum(joined.parts.values()), _leader(joined, route)
        words = describe(*leader) if joined.pvalue <= SOME_EVIDENCE else "none"
        return Outcome(
            statistic=statistic,
            pvalue=joined.pvalue,
            how=how,
            evidence=words,
            n_permutations=count,
            why_calibrated=why,
        )

    if route.exchange is None:
        how = f"calibrated without resampling, because {route.obstacle}"
        return outcome(calibrated(None), how, why=route.obstacle)

    scheme = route.exchange.scheme
    to_permute = evidence if route.permuted is route.data else evidence_in(route.permuted)
    permutations = _Permutations(to_permute, scheme, exponent)
    schedule = list(stages(n_resamples, growth=2 if is_thrifty else 4))
    sources = scheme.all_others(n_resamples) if is_thrifty else None

    def beyond_reach(permuted: Joined) -> Joined:
        leading = to_permute.index(max(permuted.parts, key=permuted.parts.__getitem__)[0])
        return calibrated(leading if is_thrifty else None)

    def is_sure(so_far: Joined) -> bool:
        is_plain = so_far.n_exceedances == 0 and (
            is_thrifty or so_far.n_permutations >= PLAIN_RESAMPLES
        )
        return is_plain and beyond_reach(so_far).pvalue <= PLAIN_PVALUE

    if sources is None:
        permuted = permutations.drawn(scheme, schedule, rng, is_sure)
    else:
        permuted = permutations.ranked(map(permutations.evaluate, scheme.every_other(sources)))
    count, is_unmatched = permuted.n_permutations, permuted.n_exceedances == 0 and sources is None
    how = f"{count:,} permutations" if sources is None else f"all {count + 1:,} arrangements"
    how += " of the counts thinned to equal depth" * route.is_thinned

    if is_unmatched and beyond_reach(permuted).pvalue < permuted.pvalue:
        how, why = f"{how}, and calibrated beyond their reach", "no permutation was as extreme"
        return outcome(beyond_reach(permuted), how, count, why)
    if route.exchange.flipped is not None and permuted.pvalue <= WORTH_CHECKING:
        flips = replace(scheme, flipped=route.exchange.flipped)
        if (flipped := permutations.drawn(flips, schedule, rng)).pvalue > permuted.pvalue:
            permuted, is_unmatched = flipped, False
            how += ", and then flips of whole clusters, which gave a larger p-value"
    doubt = route.doubt(rng, check_spreads=permuted.pvalue <= WORTH_CHECKING)
    if doubt and calibrated(None).pvalue > permuted.pvalue:
        return outcome(calibrated(None), f"{how}, and calibrated because {doubt}", count, doubt)
    return replace(outcome(permuted, how, count), notes=(_AT_FLOOR,) * is_unmatched)


class _Permutations:
    """The statistics of every piece, as observed and under other arrangements."""

    def __init__(
        self, evidence: Sequence[Evidence], scheme: PermutationScheme, exponent: float
    ) -> None:
        self._exponent = exponent
        self._scheme, self._statistics = scheme, {own: own.statistics(scheme) for own in evidence}
        self._pieces = [(own, name) for own in evidence for name in own.weights]
        self._observed = self.evaluate(scheme.contrasts[:, None])

    def evaluate(self, contrasts: Array) -> Array:
        """Pieces x draws."""
        arrangements = Arrangements.of(contrasts, self._scheme)
        found = {own: statistics(arrangements) for own, statistics in self._statistics.items()}
        return np.array([found[own][name] for own, name in self._pieces])

    def ranked(self, batches: Iterable[Array]) -> Joined:
        """Where the observed arrangement stands among those evaluated."""
        statistics = np.hstack([self._observed, *batches])
        pvalues = np.array([tail_probabilities(row) for row in statistics])
        joined = (
            np.array([own.weights[name] for own, name in self._pieces]) @ pvalues**-self._exponent
        )
        n_exceedances = int(np.sum(joined[1:] >= joined[0] * (1 - TIE)))
        observed = dict(zip(self._pieces, pvalues[:, 0], strict=True))
        return Joined((n_exceedances + 1) / len(joined), observed, len(joined) - 1, n_exceedances)

    def drawn(
        self,
        scheme: PermutationScheme,
        schedule: Sequence[int],
        rng: np.random.Generator,
        is_sure: Callable[[Joined], bool] = lambda _: False,
    ) -> Joined:
        """In stages, until enough draws are as extreme or the answer `is_sure` otherwise."""
        batches: list[Array] = []
        for before, stage in pairwise([0, *schedule]):
            batches += map(self.evaluate, scheme.batches(stage - before, rng))
            so_far = self.ranked(batches)
            if so_far.n_exceedances >= ENOUGH_EXCEEDANCES or is_sure(so_far):
                break
        return so_far


def _by_calibration(evidence: Sequence[Evidence], tests: WindowTests, only: int | None) -> Joined:
    """All the tests of all the pieces are joined at once.

    If `only` one position of `evidence` is tested, the others count as none, which is cautious.
    """
    pieces: dict[Piece, Tests] = {}
    nothing = Tests(pvalues=np.ones(1), weights=np.ones(1))
    for position, own in enumerate(evidence):
        found = own.calibrated(tests) if only in (None, position) else {}
        pieces |= {(own, name): found.get(name, nothing) for name in own.weights}
    joined = harmonic_mean(
        np.concatenate([piece.pvalues for piece in pieces.values()]),
        np.concatenate(
            [own.weights[name] * piece.weights for (own, name), piece in pieces.items()]
        ),
    )
    return Joined(joined.pvalue, {key: harmonic_mean(*own).mean for key, own in pieces.items()})


def _leader(joined: Joined, route: Route) -> Piece:
    """The piece that adds most. A sum also responds to one large change, so may yield to that."""
    leader, name = max(joined.parts, key=joined.parts.__getitem__)
    if (
        joined.pvalue > SOME_EVIDENCE
        or name not in POWERS
        or not isinstance(leader, WindowEvidence)
    ):
        return leader, name
    local = [piece for piece in joined.pvalues if piece[1] == "local"]
    is_by_row = route.permuted is route.data or not joined.n_permutations
    if local and is_by_row and leader.rests_on_few(route.window_tests.hypothesis):
        return min(local, key=joined.pvalues.__getitem__)
    return leader, name

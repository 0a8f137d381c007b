"""The adaptive test: the slices, T and the windows in one p-value.

`permutation/choice.py` decides whether to permute, `evidence/pieces.py` has the statistics, and
`evidence/joining.py` makes one p-value of them. docs/method.md has the weights.

The weights were fixed on the scenarios of benchmarks/tuning.py, which are not those on which the
test's power is reported.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..evidence.joining import join
from ..evidence.pieces import Evidence, SliceEvidence, WindowEvidence
from ..permutation.choice import Route, choose_route
from ..problem import Measurements, Problem
from .base import Method, Outcome, generator

OF_SLICES = {"slices": 0.47, "T": 0.10}
OF_WINDOWS = {"scattered": 0.28, "local": 0.15}

FINEST_PART = 0.6
"""The part of the windows' weight that goes to the user's own bins. They lie farthest from what
the slices see. Bins that we made for raw events count as one width among the others."""


class Adaptive(Method):
    needs_windows = True
    has_published_form = False
    statistic_name = "harmonic mean"
    names_evidence = True

    def test(self, problem: Problem) -> Outcome:
        rng = generator(self.rng)
        route = self.route(problem, rng)
        outcome = join(all_evidence, route, self.n_resamples, rng, describe=_describe)
        n_windows = sum(windows.n_windows for windows in route.data.shares)
        how = f"adaptive, over the slices, T and {n_windows:,} windows; {outcome.how}"
        return replace(outcome, how=how)

    def route(self, problem: Problem, rng: np.random.Generator) -> Route:
        return choose_route(problem, rng)

    def data_for(self, problem: Problem) -> Measurements:
        return self.route(problem, generator(0)).data

    def describe(self, n_permutations: Sequence[int]) -> str:
        n_permuted, n_tests = sum(count > 0 for count in n_permutations), len(n_permutations)
        if not n_permuted:
            return f"{self.name}, calibrated without resampling"
        line = f"{self.name}, up to {self.n_resamples:,} permutations"
        if n_permuted < n_tests:
            line += f" in {n_permuted:,} of {n_tests:,} tests, and none in the others"
        return line


def all_evidence(data: Measurements) -> list[Evidence]:
    evidence: list[Evidence] = [SliceEvidence(OF_SLICES, data.sample)]
    finest, *wider = data.shares
    for windows in data.shares:
        part = 1 / len(data.shares)
        if wider and finest.are_given_bins:
            part = FINEST_PART if windows is finest else (1 - FINEST_PART) / len(wider)
        weights = {name: part * own for name, own in OF_WINDOWS.items()}
        evidence.append(WindowEvidence(weights, windows))
    return evidence


def _describe(evidence: Evidence, piece: str) -> str:
    if not isinstance(evidence, WindowEvidence):
        return "smooth, along the slices" if piece == "slices" else "smooth, a broad shift"
    where = "local, " if piece == "local" else "scattered over many places, each "
    return where + evidence.windows.describe()

"""Many tests in a row, of which some may be impossible."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from .._base import Array
from .._base.work import progress
from ..inference import Method, Problem, Untestable
from ..study.dependence import effective_size

Case = TypeVar("Case")


class Rows:
    """The results of some tests, which start as NaN."""

    def __init__(self, count: int, method: Method) -> None:
        self.method = method.for_many_tests()
        self.statistics, self.pvalues, self.effective_sizes = np.full((3, count), np.nan)
        self.notes, self.evidence, self.exchanged = np.full((3, count), "", dtype=object)
        self.n_permutations = np.zeros(count, dtype=int)

    def run(self, problem_of: Callable[[Case], Problem], cases: Sequence[Case]) -> None:
        """Test the cases that have no p-value yet. One that cannot be tested stops no other."""
        due = np.flatnonzero(np.isnan(self.pvalues)).tolist()
        for i in progress(due, len(due), "Testing"):
            try:
                problem = problem_of(cases[i])
                outcome = self.method.run(problem)
            except Untestable as reason:
                self.notes[i] = str(reason)
            else:
                self.statistics[i], self.pvalues[i] = outcome.statistic, outcome.pvalue
                self.notes[i], self.evidence[i] = " ".join(outcome.notes), outcome.evidence
                self.n_permutations[i], self.exchanged[i] = (
                    outcome.n_permutations,
                    outcome.exchanged,
                )
                self.effective_sizes[i] = effective_size(problem.hypothesis)

    def columns(self, *, is_in_time: bool, adjusted: Array | None = None) -> dict[str, Array]:
        """`worth` is how many independent units would tell as much."""
        columns = {
            "statistic": self.statistics,
            "pvalue": self.pvalues,
            "pvalue_adjusted": adjusted,
            "note": self.notes,
            "evidence": self.evidence if self.method.names_evidence else None,
            "worth": self.effective_sizes if is_in_time else None,
        }
        return {name: column for name, column in columns.items() if column is not None}

    def facts(self) -> dict[str, str]:
        """The lines about the method."""
        is_done = ~np.isnan(self.pvalues)
        ways, counts = self.exchanged[is_done], self.n_permutations[is_done]
        if not any(ways):
            return {"method": self.method.describe(counts.tolist())}
        permuted = ways[counts > 0] if counts.any() else ways
        line = permuted[0] + ", and likewise in the other tests" * (len(set(permuted)) > 1)
        if n_others := len(ways) - len(permuted):
            line += f"; but nothing in {n_others:,} of {len(ways):,}, which rest on formulas"
        return {"method": self.method.name, "permuted": line}

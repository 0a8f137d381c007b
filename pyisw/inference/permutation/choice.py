"""The choice between permuting the units and calibrating without resampling.

Studentised permutation is right in large samples whatever the groups' spreads. In small ones the
largest of many skewed statistics is not, so where the groups plainly differ in their event counts
or in their spread, the test goes another way. Each check seldom fires by chance.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..design.design import Design
from ..local.window_tests import WindowTests
from ..problem import Measurements, Problem
from .depths import counts_differ, gaps_differ, parts_to_keep
from .scheme import PermutationScheme, sorting_key
from .spreads import spreads_differ


@dataclass(frozen=True, eq=False, kw_only=True)
class Route:
    """How a problem's p-values are to be found."""

    data: Measurements
    """A row for each of the hypothesis's."""
    window_tests: WindowTests
    """Of those data."""
    scheme: PermutationScheme | None = None
    obstacle: str = ""
    """If there is no scheme, why. It completes "because"."""
    is_thinned: bool = False

    def doubt(self, rng: np.random.Generator, *, check_spreads: bool = True) -> str:
        """Why the calibrated p-value must be heeded beside that of the permutations, if it must."""
        assert self.scheme is not None
        if self.scheme.is_rough:
            return "the covariates leave few units"
        data = self.data
        if check_spreads and spreads_differ(data.sample, data.shares[0], self.scheme, rng):
            return "the spreads differ"
        return ""


def choose_route(
    problem: Problem, rng: np.random.Generator, tests: WindowTests | None = None
) -> Route:
    """`tests` are the problem's windows, if some have been tested before."""
    hypothesis, rows = problem.hypothesis, problem.rows
    route = Route(data=rows, window_tests=tests or problem.window_tests)
    if (scheme := PermutationScheme.of(hypothesis)) is None:
        return replace(route, obstacle=f"of the {_what_prevents_exchange(hypothesis.design)}")
    finest, n_events = rows.shares[0], rows.sample.n_events
    if counts_differ(finest, n_events, hypothesis):
        return replace(route, obstacle="the event counts differ")
    if gaps_differ(finest, n_events, hypothesis):
        if problem.units.thin is None:
            return replace(route, obstacle="the event counts differ")
        # Counting adds little to the variance here, so thinning costs little power.
        parts = parts_to_keep(n_events, hypothesis)
        parts = parts if problem.row_of is None else parts[problem.row_of]
        thinned = replace(problem, units=problem.units.thin(parts, rng))
        route = Route(data=thinned.rows, window_tests=thinned.window_tests, is_thinned=True)
    return replace(route, scheme=scheme.in_order_of(sorting_key(route.data.sample)))


def _what_prevents_exchange(design: Design) -> str:
    if design.times is not None:
        return "order in time"
    return "clusters" if design.weights is None else "sampling weights"

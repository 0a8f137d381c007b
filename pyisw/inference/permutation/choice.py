"""The choice between permuting the units and calibrating without resampling.

Studentised permutation is right in large samples whatever the groups' spreads. In small ones the
largest of many skewed statistics is not, so where the groups plainly differ in their event counts
or in their spread, the test goes another way. Each check seldom fires by chance.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..design.design import Design
from ..local.window_tests import WindowTests
from ..problem import Measurements, Problem
from .any_design import Exchange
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
    exchange: Exchange | None = None
    """None if the p-values are to be calibrated."""
    permuted: Measurements
    """A row for each of the exchange's."""
    obstacle: str = ""
    """If there is no exchange, why. It completes "because"."""
    is_thinned: bool = False

    def doubt(self, rng: np.random.Generator, *, check_spreads: bool = True) -> str:
        """Why the calibrated p-value must be heeded beside that of the permutations, if it must."""
        assert self.exchange is not None
        scheme, data = self.exchange.scheme, self.permuted
        if scheme.is_rough:
            return "the covariates leave few units"
        if check_spreads and spreads_differ(data.sample, data.shares[0], scheme, rng):
            return "the spreads differ"
        return ""


def tidy_design(problem: Problem) -> Exchange | None:
    """Independent rows, in blocks or not; or clusters that each have every group once."""
    scheme = PermutationScheme.of(problem.hypothesis)
    return None if scheme is None else Exchange(scheme=scheme, row_of=problem.row_of)


def choose_route(
    problem: Problem,
    rng: np.random.Generator,
    *,
    exchange_for: Callable[[Problem], Exchange | None] = tidy_design,
    prefers_thinning: bool = False,
) -> Route:
    """Where the groups differ in depth, they are thinned if counting adds little to the variance.

    Otherwise they are calibrated, unless the method `prefers_thinning`.
    """
    hypothesis, rows = problem.hypothesis, problem.rows
    route = Route(data=rows, permuted=rows, window_tests=problem.window_tests)
    if (exchange := exchange_for(problem)) is None:
        return replace(route, obstacle=f"of the {_what_prevents_exchange(hypothesis.design)}")
    finest, n_events, thin = rows.shares[0], rows.sample.n_events, problem.units.thin
    is_noisier = counts_differ(finest, n_events, hypothesis)
    if is_thinned := is_noisier or gaps_differ(finest, n_events, hypothesis):
        if thin is None or (is_noisier and not prefers_thinning):
            return replace(route, obstacle="the event counts differ")
        parts = parts_to_keep(n_events, hypothesis)
        units = thin(parts if problem.row_of is None else parts[problem.row_of], rng)
        problem = Problem(units=units, hypothesis=hypothesis, row_of=problem.row_of)
    permuted = problem.rows
    if exchange.row_of is not problem.row_of:
        permuted = problem.units.averaged(exchange.row_of)
    return Route(
        data=problem.rows,
        window_tests=problem.window_tests,
        exchange=replace(
            exchange, scheme=exchange.scheme.in_order_of(sorting_key(permuted.sample))
        ),
        permuted=permuted,
        is_thinned=is_thinned,
    )


def _what_prevents_exchange(design: Design) -> str:
    if design.times is not None:
        return "order in time"
    return "clusters" if design.weights is None else "sampling weights"

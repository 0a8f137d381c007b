"""Where the groups differ, with the family-wise error held."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import Array
from .._base.work import spans
from ..domains import Domain, NodeDomain
from ..domains.spaces.landmarks import Landmarks
from ..inference import Method, Problem
from ..inference.local.confidence import simultaneous_limits
from ..inference.local.familywise import Adjusted, familywise_pvalues
from ..inference.local.observed import observed_pvalues, widened
from ..inference.methods.base import generator
from ..inference.permutation.choice import choose_route
from ..inference.sample import CACHED_NUMBERS
from ..study.question import Question
from ..study.sightings import Observations
from ..windows.places import reader_of
from ..windows.regions import merge_windows
from ..windows.shares import shares_within
from ..windows.values import WindowValues


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """One region of one comparison."""

    comparison: int
    sign: int
    bins: Array
    """Positions in the study's `windows.graph`."""
    pvalue: float


def find_regions(question: Question, method: Method, level: float) -> list[Finding]:
    """By comparison, and then from the most significant."""
    study, windows, tests = question.study, question.study.windows, question.tests
    rng = deepcopy(generator(method.rng))  # so that every call gives the same regions
    units = study.measurements(windows=True)
    problem = Problem(
        units=units, hypothesis=tests.hypothesis, row_of=question.row_of, earlier_tests=tests
    )
    adjusted = familywise_pvalues(choose_route(problem, rng), level, method.n_resamples, rng)
    if (observations := question.observations) is not None:
        _confirm(adjusted, question, observations, level)
    # A lattice may have places that are none of the user's bins.
    is_given = np.full(len(windows.graph.points), isinstance(windows.domain, NodeDomain))
    is_given[windows.graph.bin_of] = True
    found = []
    for c in range(len(question.comparisons)):
        for sign in (1, -1):
            by_width = zip(adjusted.pvalues, adjusted.signs, strict=True)
            pvalues = [np.where(signs[c] == sign, p[c], 1) for p, signs in by_width]
            found += [
                Finding(comparison=c, sign=sign, bins=bins[is_given[bins]], pvalue=pvalue)
                for bins, pvalue in merge_windows(
                    windows.graph.links, windows.rungs, pvalues, level
                )
            ]
    return sorted(found, key=lambda finding: (finding.comparison, finding.pvalue))


def _confirm(
    adjusted: Adjusted, question: Question, observations: Observations, level: float
) -> None:
    """Raise each significant window's p-value to that among the units that observed it."""
    n_tests = sum(pvalues.size for pvalues in adjusted.pvalues)
    for width, (pvalues, signs) in enumerate(zip(adjusted.pvalues, adjusted.signs, strict=True)):
        significant = np.flatnonzero(pvalues.min(axis=0) <= level)
        for batch in spans(len(significant), CACHED_NUMBERS // len(question.tests.n_events)):
            chosen = significant[batch]
            members = question.study.windows.columns[width][chosen]
            seen = observations.at(reader_of(members))(slice(None))
            for c, row in enumerate(pvalues):
                found = observed_pvalues(seen, signs[c, chosen], question.tests.only(c))
                row[chosen] = np.maximum(row[chosen], np.minimum(n_tests * found, 1))


def regions_table(question: Question, findings: list[Finding], level: float) -> pd.DataFrame:
    """The limits are those that would hold for all the single bins at once."""
    windows, axes = question.study.windows, question.study.embedding.axes
    domain, bins = question.study.embedding.domain, windows.graph.points
    columns = {
        "contrast": pd.array([question.names[f.comparison] for f in findings], dtype=str),
        "where": pd.array(
            [domain.describe_region(bins, f.bins, axes) for f in findings], dtype=str
        ),
        "points": pd.Series(
            [_listed(domain, bins[np.sort(f.bins)]) for f in findings], dtype=object
        ),
    }
    sizes = _sizes(question, findings, level) if findings else np.empty((3, 0))
    columns |= dict(zip(("difference", "low", "high"), sizes, strict=True))
    columns["pvalue_adjusted"] = np.array([f.pvalue for f in findings])
    if isinstance(domain, Landmarks):
        columns["rows"] = pd.Series(
            [domain.rows_at(f.bins).tolist() for f in findings], dtype=object
        )
    return pd.DataFrame(columns)


def _sizes(question: Question, findings: list[Finding], level: float) -> Array:
    """(Difference, low, high) x findings."""
    windows, table = question.study.windows, question.study.binned.table
    starts = np.cumsum([0, *(len(f.bins) for f in findings)])
    shape = len(findings), len(windows.graph.points)
    entries = np.ones(starts[-1]), np.concatenate([f.bins for f in findings]), starts
    members = sparse.csr_array(entries, shape) @ windows.columns[0]
    regions = WindowValues(
        n_windows=len(findings),
        read=lambda which: question.by_row(shares_within(members[which], table)),
    )
    comparisons, tests, observations = question.comparisons, question.tests, question.observations
    error_each = level / (len(windows.graph.points) * len(comparisons))
    tested, limits = tests.of(regions), []
    for block in regions.blocks(len(question.tests.n_events)):
        found = simultaneous_limits(
            regions.read(block), tested.take(block), tests, comparisons.lengths, error_each
        )
        if observations is not None:
            seen = observations.at(reader_of(members))(block)
            found = widened(found, seen, tests, comparisons, error_each)
        limits.append(found)
    own = np.arange(len(findings)), [f.comparison for f in findings]
    return np.array([np.vstack(parts)[own] for parts in zip(*limits, strict=True)])


def _listed(domain: Domain, points: Array) -> list[object]:
    """Labels or positions; tuples, if a point has several coordinates."""
    columns = [column.tolist() for column in domain.describe(points)]
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))

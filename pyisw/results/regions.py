"""Where the shares differ, with the family-wise error held; and the table of any regions."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from .._base import Array
from .._base.work import spans
from ..domains import Domain, NodeDomain
from ..domains.spaces.landmarks import Landmarks
from ..inference import Method, Problem
from ..inference.local.cautious_t import implied_errors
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
from .naming import Names
from .printing import NotedFrame

_JUST_BELOW = 0.999
"""A permutation's p-value can equal the level, and its limit would then lie on 0."""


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


def regions_table(
    question: Question, findings: list[Finding], sizes: Array, names: Names | None
) -> pd.DataFrame:
    """`sizes` is (difference, low, high) x findings."""
    domain, bins = question.study.embedding.domain, question.study.windows.graph.points
    columns = {
        "contrast": pd.array([question.names[f.comparison] for f in findings], dtype=str),
        "where": pd.array([in_words(question, f.bins, names) for f in findings], dtype=str),
        "points": pd.Series(
            [_listed(domain, bins[np.sort(f.bins)]) for f in findings], dtype=object
        ),
    }
    columns |= dict(zip(("difference", "low", "high"), sizes, strict=True))
    columns["pvalue_adjusted"] = np.array([f.pvalue for f in findings])
    if isinstance(domain, Landmarks):
        columns["rows"] = pd.Series(
            [domain.rows_at(f.bins).tolist() for f in findings], dtype=object
        )
    if names is not None:
        columns["label"] = pd.array([names.label(f.bins) for f in findings], dtype=str)
    return NotedFrame(columns)


def in_words(question: Question, bins: Array, names: Names | None = None) -> str:
    """Such as "06:00 to 08:00", or with names "Pasteurellaceae, 14 tips"."""
    embedding, points = question.study.embedding, question.study.windows.graph.points
    domain, name = embedding.domain, names and names.describe(bins)
    if not name:
        return domain.describe_region(points, bins, embedding.axes)
    if isinstance(domain, Landmarks):
        return f"{name}, {len(domain.rows_at(bins)):,} rows"
    if isinstance(domain, NodeDomain):
        return f"{name}, {len(bins):,} {domain.bins_noun if len(bins) > 1 else domain.bin_noun}"
    return f"{name}, {domain.describe_region(points, bins, embedding.axes)}"


def limits_from_pvalues(
    question: Question, findings: list[Finding], differences: Array, level: float
) -> Array:
    """(Low, high) x findings: those of a normal estimate that had the region's p-value.

    They exclude 0 because the region is significant, which the limits of a band need not.
    """
    n_windows = sum(len(rung.sizes) for rung in question.study.windows.rungs)
    n_tests, pvalues = n_windows * len(question.names), np.array([f.pvalue for f in findings])
    errors = implied_errors(differences, np.minimum(pvalues, _JUST_BELOW * level) / n_tests)
    reach = -scipy.special.ndtri(level / n_tests / 2) * errors
    return np.array([differences - reach, differences + reach])


def members_of(sets: list[Array], n_bins: int) -> sparse.csr_array:
    """Sets x bins: 1 where the set has the bin."""
    starts = np.cumsum([0, *map(len, sets)])
    entries = np.ones(starts[-1]), np.concatenate(sets), starts
    return sparse.csr_array(entries, (len(sets), n_bins))


def band_limits(question: Question, findings: list[Finding], level: float) -> Array:
    """(Difference, low, high) x findings, by the rule that holds for all single bins at once."""
    if not findings:
        return np.empty((3, 0))
    windows, table = question.study.windows, question.study.binned.table
    members = members_of([f.bins for f in findings], len(windows.graph.points)) @ windows.columns[0]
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

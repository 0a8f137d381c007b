"""The groups compared within many subsets of the units: strata, or pairs of groups."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .._base import Array
from .._base.work import run, spans
from ..inference import Hypothesis, Method, Problem, Untestable
from ..inference.combining import adjusted
from ..inference.design.groups import compare_groups
from ..inference.methods.base import AT_FLOOR, Stackable
from ..inference.sample import CACHED_NUMBERS
from ..study import Study
from ..study.dependence import sampling_facts, warn_if_groups_are_serial
from ..study.event_counts import warn_if_groups_are_biased
from ..study.exposure import is_uneven
from .running import Rows

_LARGEST_STACKED = 2_000
"""Units in a subset. With more, a test of its own wastes no time."""


def compare_within(
    study: Study, subsets: Sequence[Array], method: Method, adjust: str
) -> tuple[dict[str, Array], dict[str, str]]:
    """A table's columns, and the lines above it."""
    few, rows, design = study.embedding.too_few(), Rows(len(subsets), method), study.design
    warn_if_groups_are_biased(study)
    warn_if_groups_are_serial(study, subsets)

    def problem(units: Array) -> Problem:
        if few[units].any():
            raise Untestable(study.embedding.too_few_message(units[few[units]]))
        return study.problem(method, units)

    # A subset's hypothesis then follows from the sizes of its groups.
    is_plain = design.is_plain and design.clusters is None and design.blocks is None
    if is_plain and not is_uneven(study.embedding) and isinstance(method, Stackable):
        _test_together(study, subsets, method, rows)
    rows.run(problem, subsets)
    columns = rows.columns(
        is_in_time=design.times is not None, adjusted=adjusted(rows.pvalues, adjust)
    )
    return columns, sampling_facts(study) | rows.facts() | {"adjusted": adjust}


def _test_together(study: Study, subsets: Sequence[Array], method: Stackable, rows: Rows) -> None:
    """Subsets that cannot be tested, or are large, are passed over."""
    sample = study.sample
    pieces: list[tuple[Array, Array, Hypothesis]] = []
    for members, units in _by_sizes_of_groups(study, subsets):
        try:
            hypothesis = compare_groups(study.design_at(units[0]), method.least_group)[0]
            method.check(hypothesis)
        except Untestable:
            continue
        n_numbers = sample.values[..., 0].size * units.shape[1] * len(hypothesis.contrasts)
        batches = spans(len(units), CACHED_NUMBERS // n_numbers)
        pieces += [(members[batch], units[batch], hypothesis) for batch in batches]

    found = run(lambda piece: method.test_together(sample, *piece[1:]), pieces, "Testing")
    for (members, _, hypothesis), (statistics, pvalues) in zip(pieces, found, strict=True):
        floor = method.floor(hypothesis)
        rows.statistics[members], rows.pvalues[members] = statistics, np.maximum(pvalues, floor)
        rows.notes[members[pvalues < floor]] = AT_FLOOR.format(floor)


def _by_sizes_of_groups(study: Study, subsets: Sequence[Array]) -> list[tuple[Array, Array]]:
    """For each pattern of sizes, the subsets that have it; and their rows, group after group."""
    groups, few = study.groups.codes, study.embedding.too_few()
    by_length, found = defaultdict(list), []
    for position, own in enumerate(subsets):
        if len(own) <= _LARGEST_STACKED:
            by_length[len(own)].append(position)
    for positions in by_length.values():
        members, rows = np.array(positions), np.array([subsets[i] for i in positions])
        is_usable = ~few[rows].any(axis=1)
        members, rows = members[is_usable], rows[is_usable]
        rows = np.take_along_axis(rows, groups[rows].argsort(axis=1, kind="stable"), axis=1)
        by_pattern = defaultdict(list)
        for i, starts_a_group in enumerate(np.diff(groups[rows], axis=1) > 0):
            by_pattern[starts_a_group.tobytes()].append(i)
        found += [(members[own], rows[own]) for own in by_pattern.values()]
    return found

"""The groups compared within many subsets of the units: strata, or pairs of groups."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .._base import Array
from .._base.work import run, spans
from ..inference import Hypothesis, Procedure, Untestable
from ..inference.combining import adjusted
from ..inference.methods.base import floor_note, pvalue_floor
from ..inference.sample import CACHED_NUMBERS
from ..inference.stacked import Stacked, stacked_harmonic
from ..study import Design, Study
from ..study.dependence import warn_if_groups_are_serial
from ..study.event_counts import warn_if_groups_are_biased
from ..study.exposure import is_uneven
from .running import run_each

_LARGEST_STACKED = 2_000
"""Units in a subset. With more, a test of its own wastes no time."""


def compare_within(
    study: Study, subsets: Sequence[Array], procedure: Procedure, adjust: str
) -> dict[str, Array]:
    """The columns of `run_each`, and pvalue_adjusted."""
    few = study.embedding.too_few()
    warn_if_groups_are_biased(study)
    warn_if_groups_are_serial(study, subsets)

    def design(rows: Array) -> Design:
        if few[rows].any():
            raise Untestable(study.embedding.too_few_message(rows[few[rows]]))
        return study.design(procedure, rows)

    if _can_stack(study, procedure):
        columns = _in_stacks(study, subsets, procedure)
        rest = np.flatnonzero(np.isnan(columns["pvalue"]))
        for name, values in run_each(
            design, [subsets[i] for i in rest.tolist()], procedure
        ).items():
            columns[name][rest] = values
    else:
        columns = run_each(design, subsets, procedure, is_in_time="time" in study.measures)
    first = {name: columns.pop(name) for name in ("statistic", "pvalue")}
    return first | {"pvalue_adjusted": adjusted(first["pvalue"], adjust)} | columns


def _can_stack(study: Study, procedure: Procedure) -> bool:
    """Whether a subset's hypothesis follows from the sizes of its groups."""
    is_plain = study.clusters is None and not study.measures and not is_uneven(study.embedding)
    return procedure.method == "harmonic" and is_plain


def _in_stacks(study: Study, subsets: Sequence[Array], procedure: Procedure) -> dict[str, Array]:
    """Subsets that cannot be tested, or are large, are left NaN."""
    statistics, pvalues = np.full((2, len(subsets)), np.nan)
    notes, sample = np.full(len(subsets), "", dtype=object), study.sample
    pieces: list[tuple[Array, Array, Hypothesis]] = []
    for members, rows in _by_sizes_of_groups(study, subsets):
        try:
            hypothesis = study.hypothesis(procedure, rows[0])[0]
            procedure.check(hypothesis)
        except Untestable:
            continue
        n_numbers = sample.values[..., 0].size * rows.shape[1] * len(hypothesis.contrasts)
        batches = spans(len(rows), CACHED_NUMBERS // n_numbers)
        pieces += [(members[batch], rows[batch], hypothesis) for batch in batches]

    def test(piece: tuple[Array, Array, Hypothesis]) -> Stacked:
        return stacked_harmonic(sample, piece[1], piece[2], procedure.calibrate)

    for (members, _, hypothesis), found in zip(pieces, run(test, pieces, "Testing"), strict=True):
        floor = pvalue_floor(hypothesis) if procedure.calibrate else 0.0
        statistics[members], pvalues[members] = found.statistics, np.maximum(found.pvalues, floor)
        notes[members[found.pvalues < floor]] = floor_note(floor)
    return {
        "statistic": statistics,
        "pvalue": pvalues,
        "note": notes,
        "permuted": np.zeros(len(subsets), dtype=bool),
    }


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

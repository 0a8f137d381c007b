"""Many tests in a row, of which some may be impossible."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._base import Array
from .._base.work import progress
from ..inference import Procedure, Untestable
from ..inference.methods.base import generator
from ..study import Design
from ..study.dependence import worth_in_units

Case = TypeVar("Case")


def run_each(
    design_of: Callable[[Case], Design],
    cases: Sequence[Case],
    procedure: Procedure,
    *,
    is_in_time: bool = False,
) -> dict[str, Array]:
    """The columns statistic, pvalue and note, and from the adaptive test evidence.

    For units in time order there is also `worth`: how many independent units would tell as much.

    A case that cannot be tested stops no other.
    """
    if procedure.method == "bootstrap":
        procedure = replace(procedure, rng=generator(procedure.rng))
    statistics, pvalues, worth = np.full((3, len(cases)), np.nan)
    notes, evidence = np.full((2, len(cases)), "", dtype=object)
    permuted = np.zeros(len(cases), dtype=bool)
    for i, case in enumerate(progress(cases, len(cases), "Testing")):
        try:
            design = design_of(case)
            outcome = procedure.run(design.sample, design.hypothesis, design.scales)
        except Untestable as reason:
            notes[i] = str(reason)
        else:
            statistics[i], pvalues[i] = outcome.statistic, outcome.pvalue
            notes[i], evidence[i] = " ".join(outcome.notes), outcome.evidence
            permuted[i] = outcome.is_permuted
            worth[i] = worth_in_units(design.hypothesis)
    columns = {"statistic": statistics, "pvalue": pvalues, "note": notes, "permuted": permuted}
    if procedure.needs_windows:
        columns["evidence"] = evidence
    return columns | {"worth": worth} if is_in_time else columns


def method_line(columns: dict[str, Array], procedure: Procedure) -> str:
    """What a table prints of its method. It takes `permuted` out of the columns of `run_each`."""
    return procedure.describe(columns.pop("permuted")[~np.isnan(columns["pvalue"])].tolist())

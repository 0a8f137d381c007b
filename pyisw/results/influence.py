"""The test and its effect size without each unit, or each cluster, in turn."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import pandas as pd

from .._base import Array
from .._base.messages import holding_warnings
from .._base.work import progress
from ..inference import Method, Problem, Untestable
from ..inference.effects import effect_sizes
from ..study import Study

_CONFIDENCE = 0.95
"""Only the estimates are used."""


def influence_table(
    study: Study, method: Method, problem_among: Callable[[Array], Problem]
) -> pd.DataFrame:
    """`problem_among` gives the same comparison among the units at some positions."""
    design, n_units = study.design, len(study.embedding)
    if design.clusters is None or design.cluster_ids is None:
        codes, index = np.arange(n_units), study.embedding.units.to_flat_index().rename("unit")
    else:
        codes = design.clusters
        ids = design.cluster_ids[np.unique(codes, return_index=True)[1]]
        index = ids.rename("pair" if design.are_pairs else "cluster")
    rows = []
    for code in progress(range(len(index)), len(index), "Leaving out"):
        try:
            with holding_warnings():  # the test itself has given them
                problem = problem_among(np.flatnonzero(codes != code))
                outcome = deepcopy(method).run(problem)  # each row draws the same numbers
        except Untestable as reason:
            rows.append((np.nan, np.nan, np.nan, str(reason)))
        else:
            distance, explained = effect_sizes(problem.rows.sample, problem.hypothesis, _CONFIDENCE)
            rows.append((outcome.pvalue, distance[0], explained[0], " ".join(outcome.notes)))
    return pd.DataFrame(rows, index, ["pvalue", "distance", "explained", "note"])

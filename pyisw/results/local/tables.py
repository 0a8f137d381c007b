"""A test of every bin, and a score for every row of a cloud."""

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base import Array
from ..._base.arguments import choice
from ..._base.messages import text
from ...domains import NodeDomain
from ...domains.spaces.landmarks import Landmarks
from ...inference.local.discoveries import discoveries
from ...study import Study
from ...study.question import Question
from ...windows.places import at_bins
from ..naming import Names
from ..printing import NotedFrame
from .on_scale import OnScale

_LEVEL = 0.05


def local_table(on_scale: OnScale, confidence: float, names: Names | None) -> pd.DataFrame:
    """By contrast, and then in the order of the table's columns."""
    question, study = on_scale.question, on_scale.question.study
    bins = at_bins(study.windows, study.binned.table).bins
    assert bins is not None
    tests, n_contrasts = on_scale.at_width(0), len(question.names)
    pvalues = tests.pvalues
    found = discoveries(pvalues, 1 - confidence)
    low, high = tests.limits(found.threshold)
    numbers = {"estimate": tests.estimates, "low": low, "high": high}
    numbers |= {"pvalue": pvalues, "qvalue": found.adjusted}
    table = NotedFrame(
        {
            "contrast": pd.array(np.repeat(question.names, len(bins)), dtype=str),
            "where": pd.array(each_in_words(study, bins) * n_contrasts, dtype=str),
            **{name: values[bins].ravel(order="F") for name, values in numbers.items()},
        }
    )
    if names is not None:
        table["label"] = [names.label(one) for one in bins[:, None]] * n_contrasts
    table.attrs["note"] = f"`estimate` is the {on_scale.note()}."
    if n_untested := np.isnan(pvalues[bins, 0]).sum():
        places = study.embedding.domain.bins_noun
        table.attrs["note"] += f" Too rare to test: {n_untested:,} of {len(bins):,} {places}."
    return table


def each_in_words(study: Study, bins: Array) -> list[str]:
    domain, points = study.embedding.domain, study.windows.graph.points
    if isinstance(domain, NodeDomain):
        return list(map(text, domain.describe(points[bins])[0]))
    return [domain.describe_region(points, one, study.embedding.axes) for one in bins[:, None]]


def contrast_number(question: Question, contrast: str | None) -> int:
    """Which comparison is meant. Where there is only one it need not be named."""
    if contrast is None and len(question.names) == 1:
        return 0
    return question.names.index(choice(contrast, "contrast", tuple(question.names)))


def row_scores(on_scale: OnScale, contrast: int) -> tuple[Array, Array]:
    """The estimate and the q-value for each row of a cloud; NaN for one that was dropped.

    A landmark is tested together with its neighbours. What one such ball holds depends on which
    landmarks were drawn. So the estimate is that of wider balls, averaged over the neighbours, and
    then over the few landmarks that are nearest to the row.
    """
    graph, cloud = on_scale.question.study.windows.graph, on_scale.question.study.embedding.domain
    if not isinstance(cloud, Landmarks):
        raise ValueError("Only the rows of `clouds` have scores. For bins, use `local_tests`.")
    balls = sparse.csr_array(graph.links + sparse.eye_array(len(graph.points)))
    near, wide = on_scale.within(balls), on_scale.within((balls @ balls).sign())
    smooth = balls @ wide.estimates[:, contrast] / balls.sum(axis=1)
    estimates = smooth[np.column_stack([cloud.landmark_of, cloud.nearby])].mean(axis=1)
    own = near.estimates[cloud.landmark_of, contrast]
    qvalues = discoveries(near.pvalues, _LEVEL).adjusted[cloud.landmark_of, contrast]
    # A small population that goes against those around it must not take their sign.
    estimates = np.where(qvalues <= _LEVEL, np.copysign(estimates, own), estimates)
    is_dropped = cloud.landmark_of < 0
    return np.where(is_dropped, np.nan, estimates), np.where(is_dropped, np.nan, qvalues)


def scores_table(on_scale: OnScale, contrast: int) -> pd.DataFrame:
    scores, cloud = row_scores(on_scale, contrast), on_scale.question.study.embedding.domain
    assert isinstance(cloud, Landmarks)
    table = NotedFrame(np.column_stack(scores), cloud.rows, ["estimate", "qvalue"])
    table.attrs["note"] = f"`estimate` is the {on_scale.note(contrast)}."
    return table

"""Collections from clouds of points in any dimension, such as the cells of each donor."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from ..._base import Array
from ..._base.arguments import check_size, whole_number
from ..._base.labels import positions
from ..._base.messages import named, warn
from ..._base.types import NanPolicy, PerUnit
from ...domains.spaces.landmarks import Landmarks, marker_means, neighbour_links
from ..base import Collection
from ..labels.roster import lacks_any
from ..readers.event_logs import collect, encode_units
from ..readers.masses import check_policies
from ..types import CloudTable, ColumnNames, MassMatrix, TableLike
from .checks import warn_of_ruling_columns
from .inputs import Cloud, read_cloud
from .nearest import dense_rows, finer_hashes, in_turns, nearest_landmarks, row_hashes, row_pieces

USUAL_LANDMARKS = 1000
"""The smallest windows then hold about a thousandth of the rows."""

ROWS_PER_LANDMARK = 20
"""With fewer, the landmarks would be mostly empty."""

_ROWS_OF_FEW_VALUES = 5
"""In its place for rows such as those of 0 and 1. Many landmarks are then equally near to a row,
and a finer cover gave more power in simulations."""
MOST_LANDMARKS = 10_000
"""Their graph is made from all their distances."""

_FEWEST_LANDMARKS = 30
_DRAWN_ROWS = 8000
"""More dots would only cover each other."""
_MOST_MARKERS = 200
"""More measurements are genes, which `labels` can choose among."""


def clouds(
    points: CloudTable,
    *,
    unit: PerUnit | ColumnNames,
    at: ColumnNames | None = None,
    layout: TableLike | ColumnNames | None = None,
    n_landmarks: int | None = None,
    k: int = 10,
    nan_policy: NanPolicy = "raise",
) -> Collection:
    """A collection from rows of measurements in any dimension, such as cells from several donors.

    Some rows become landmarks, equally many from each unit and without regard to any groups. They
    are joined to their nearest neighbours, and every row counts at its nearest landmark. Distances
    are Euclidean, so put the measurements on one scale first. The rows' order does not matter.

    The regions of a test then have the column `rows`: the labels of your own rows in each.

    Parameters
    ----------
    points : array, sparse matrix, DataFrame or AnnData
        A row for each point. Other columns, or those of ``obs``, that are constant within units can
        later be named as `groups` or in a formula.
    unit : vector, column name, or list of names
        Which unit each row belongs to.
    at : list of column names, or a key of ``obsm`` or ``layers``, optional
        The measurements. By default, the columns of numbers that vary within units. For an AnnData,
        what its neighbours were found in; or else ``"X_pca"``; or else ``"X"``. Only that is read.
    layout : table of shape (rows, 2), two column names, or a key of ``obsm``, optional
        Where plots draw the rows. It has no part in any test: columns named here are no
        measurements, unless `at` names them too. By default ``"X_umap"`` if it is there, and
        otherwise the first two principal components.
    n_landmarks : int, optional
        By default one for every 20 rows, from 30 to 1,000; or for every 5, if they are of 0 and 1.
    k : int
        Each landmark is joined to this many others.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops the rows that lack a measurement or a unit, and reports them.

    Returns
    -------
    Collection

    See Also
    --------
    events : Points on a domain that you know.

    Examples
    --------
    >>> import numpy as np, pyisw
    >>> cells = np.random.default_rng(1).normal(size=(4000, 5))
    >>> pyisw.clouds(cells, unit=np.arange(4000) // 200)
    <Collection of 20 units on Graph(200 landmarks among 4,000 rows): counts, 200 events a unit>
    """
    check_policies("auto", nan_policy, "raise")
    cloud = read_cloud(points, unit, at, layout)
    domain = landmarks_of(cloud, n_landmarks, k, nan_policy)
    column = "landmark"
    while column in cloud.about:
        column += "_"
    nodes = np.where(domain.landmark_of < 0, np.nan, domain.landmark_of + domain.nodes[0])
    x = collect(
        cloud.about.assign(**{column: nodes}),
        domain,
        unit=cloud.unit,
        at=[column],
        weight=None,
        kind="counts",
        cycle=None,
        nan_policy=nan_policy,
        too_few="raise",
    )
    roster = replace(x.roster, notes=cloud.notes + x.roster.notes)
    return replace(x, roster=roster, axes=domain.axes)


def landmarks_of(cloud: Cloud, n_landmarks: int | None, k: int, nan_policy: str) -> Landmarks:
    """The domain of `clouds`."""
    points, k, is_complete = cloud.points, whole_number(k, "k"), _complete_rows(cloud, nan_policy)
    if n_landmarks is None:
        count = min(max(is_complete.sum() // ROWS_PER_LANDMARK, _FEWEST_LANDMARKS), USUAL_LANDMARKS)
    else:
        count = whole_number(n_landmarks, "n_landmarks", least=3, most=MOST_LANDMARKS)
    units = np.full(points.shape[0], -1)
    about = cloud.about[cloud.unit]
    about = about if is_complete.all() else about[is_complete]
    units[is_complete] = encode_units(about, cloud.unit)[0]
    hashes, most = row_hashes(points), max(count, _DRAWN_ROWS)
    drawn_rows = in_turns(hashes, units, most)
    if len(drawn_rows) < count:
        finer = in_turns(finer_hashes(points, hashes), units, most)
        if len(finer) > len(drawn_rows):
            finest = min(is_complete.sum() // _ROWS_OF_FEW_VALUES, USUAL_LANDMARKS)
            drawn_rows, count = finer, count if n_landmarks else max(count, finest)
    own_rows = drawn_rows[:count]
    if len(own_rows) < max(k + 1, n_landmarks or 0):
        raise ValueError(
            f"There are {len(own_rows):,} distinct rows to be landmarks, too few for "
            f"`{'k' if len(own_rows) <= k else 'n_landmarks'}`. Lower it; or for few distinct "
            "values, use Categories."
        )
    way_out = "Reduce the measurements to principal components first."
    check_size((len(own_rows), points.shape[1]), "The landmarks", way_out)
    landmarks = dense_rows(points, own_rows).astype(float, copy=False)
    if cloud.layout is None:
        layout = _principal_components(landmarks, points, drawn_rows)
    else:
        layout = cloud.layout[drawn_rows]
    apart = scipy.spatial.distance.squareform(scipy.spatial.distance.pdist(landmarks))
    nearest, nearby = nearest_landmarks(points, landmarks, apart)
    landmark_of, markers = np.where(is_complete, nearest, -1), None
    if points.shape[1] <= _MOST_MARKERS:
        names = positions(points.shape[1]) if cloud.names is None else cloud.names
        drawn = pd.DataFrame(dense_rows(points, drawn_rows), columns=names, dtype=float)
        if not cloud.are_components:
            warn_of_ruling_columns(drawn, units[drawn_rows], are_chosen=cloud.are_chosen)
        if cloud.names is not None:
            markers = marker_means(drawn, landmark_of[drawn_rows], len(own_rows))
    if not cloud.about.index.is_unique:
        warn(
            "The rows of `points` do not each have a name of their own, so regions list them by "
            "position. To get names, make them unique."
        )
    return Landmarks(
        links=neighbour_links(apart, k),
        rows=cloud.about.index,
        own_rows=own_rows,
        landmark_of=landmark_of,
        drawn_rows=drawn_rows,
        layout=layout,
        markers=markers,
        nearby=nearby,
        is_on_components=cloud.layout is None,
    )


def _complete_rows(cloud: Cloud, nan_policy: str) -> Array:
    rows, points = cloud.about.index, cloud.points
    pieces = (dense_rows(points, piece) for piece in row_pieces(*points.shape))
    sums = np.concatenate([np.abs(piece).sum(axis=1, dtype=float) for piece in pieces])
    if np.isinf(sums).any():
        raise ValueError(f"`points` has infinite values in {named('row', rows[np.isinf(sums)])}.")
    missing = np.isnan(sums) | lacks_any(cloud.about, cloud.unit)
    if missing.any() and (nan_policy == "raise" or missing.all()):
        raise ValueError(
            f"A measurement or the unit is missing in {named('row', rows[missing])}. To drop such "
            'rows and report them, say nan_policy="omit".'
        )
    layout = cloud.layout
    if layout is not None and (lost := ~np.isfinite(layout).all(axis=1) & ~missing).any():
        raise ValueError(f"`layout` has no position for {named('row', rows[lost])}. Give each one.")
    return np.asarray(~missing)


def _principal_components(landmarks: Array, points: MassMatrix, rows: Array) -> Array:
    """These rows on the landmarks' first two. One measurement alone is drawn along a line."""
    centre = landmarks.mean(axis=0)
    axes = np.linalg.svd(landmarks - centre, full_matrices=False).Vh[:2]
    pieces = (dense_rows(points, rows[piece]) for piece in row_pieces(len(rows), len(centre)))
    scores = np.vstack([(piece - centre) @ axes.T for piece in pieces])
    return np.pad(scores, ((0, 0), (0, 2 - len(axes))))

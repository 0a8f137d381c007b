"""`embed` and `distance`."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from .._base import Array
from .._base.arguments import choice
from .._base.messages import warn
from .._base.types import EmbeddingName, Kind, Metric, NanPolicy, Numbers, TooFew
from ..collection import Collection
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding import Embedding, distance_matrix
from ..embedding.distances.matrix import empty_matrix, euclidean
from ..embedding.kernels import Kernel, kernel_weights
from ..embedding.vectors import resolved_spectrum
from ..study import Data
from ..study.inputs import embed_parts, gather, join
from .calls import Call, options_of


def embed(
    x: Data,
    domain: Domain | None = None,
    *,
    n_slices: int | None = None,
    n_quantiles: int = 5,
    embedding: EmbeddingName = "order",
    kernel: Kernel = "biharmonic",
    levels: Numbers | None = None,
    too_few: TooFew = "raise",
    windows: bool = False,
    support: Support | None = None,
    kind: Kind | None = None,
    totals: float | Numbers | None = None,
    exposure: Exposure | None = None,
    nan_policy: NanPolicy = "raise",
) -> Embedding:
    """Turn each unit into a vector: a few quantile-like numbers on each slice.

    Parameters
    ----------
    x : Collection or table
    domain : Domain, optional
        For a bare table. By default its columns are equal bins of an interval.
    n_slices : int, optional
        By default 10 on an interval or circle and 20 elsewhere, or as many as the support can
        tell apart. It is rounded up to a whole eigenspace.
    n_quantiles : int
        The numbers per slice, m.
    embedding : {"order", "quantile"}
        ``"order"`` gives the expected k-th smallest of m draws from the unit, k = 1..m, which
        for counts is unbiased whatever the number of events. ``"quantile"`` gives the quantiles
        at k / (m + 1), as in Rustamov and Majumdar (2023); their bias depends on that number.
    kernel : "biharmonic", heat(t), or a function of the eigenvalue
        The weight of each slice: 1 / eigenvalue^2 by default. It matters to distances, T and
        effect sizes, but not to the harmonic test.
    levels : sequence of float, optional
        Other levels for the quantile embedding.
    too_few : {"raise", "drop"}
        What to do with a unit that is empty or has fewer than m events.
    windows : bool
        Also keep each unit's masses bin by bin, which the omnibus test, regions, bands and
        estimates need. A table is referred to without a copy. Events that seldom share a point are
        put in 1,024 bins.
    support, kind, totals, exposure, nan_policy
        For a bare table, as for `histograms`.

    Returns
    -------
    Embedding

    See Also
    --------
    distance : Exact distances between units.
    EmbeddingTransformer : The same as a scikit-learn transformer.

    References
    ----------
    Rustamov, R. M. and Majumdar, S. (2023). Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs. ICML. arXiv:2010.15285.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.embed([[3, 1, 4, 1], [5, 9, 2, 6]], n_quantiles=3)
    <Embedding of 2 units on Interval(0, 1): 3 slices x 3 order statistics; counts, 9 to 22 ...>
    """
    options = options_of(locals())
    if isinstance(x, Embedding):
        raise TypeError("`x` is already an embedding.")
    return embed_parts(gather(x, None, options), options)[0].without_too_few(too_few)


def distance(
    x: Data,
    y: Data | None = None,
    *,
    domain: Domain | None = None,
    n_slices: int | None = None,
    kernel: Kernel = "biharmonic",
    metric: Metric = "isw",
    support: Support | None = None,
    kind: Kind | None = None,
    totals: float | Numbers | None = None,
    exposure: Exposure | None = None,
    nan_policy: NanPolicy = "raise",
    too_few: TooFew = "raise",
) -> Array:
    """The distances between the units of `x`, or from those of `x` to those of `y`.

    ISW^2 is the sum over slices of kernel(eigenvalue) times the squared 2-Wasserstein distance
    on that slice (Rustamov and Majumdar 2023). It is exact: no quantile grid is used.

    Parameters
    ----------
    x, y : Collection or table
        Embeddings give their Euclidean distances, which only approximate ISW, with a warning.
    domain, n_slices, kernel, support, kind, totals, exposure, nan_policy, too_few
        As for `embed`.
    metric : {"isw", "mmd"}
        ``"mmd"`` is the spectral MMD. It compares the slices' means, and never exceeds ISW.

    Returns
    -------
    ndarray of shape (len(x), len(x)) or (len(x), len(y))

    See Also
    --------
    embed : Vectors whose distances approximate these.

    References
    ----------
    Rustamov, R. M. and Majumdar, S. (2023). Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs. ICML. arXiv:2010.15285.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.distance([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]], domain=pyisw.Circle()).round(2)
    array([[0.  , 0.85, 0.85],
           [0.85, 0.  , 1.13],
           [0.85, 1.13, 0.  ]])
    """
    return labelled_distances(locals())[0]


def labelled_distances(call: Call) -> tuple[Array, list[pd.Index]]:
    """`distance`, with the labels of the units."""
    x, y, options = call["x"], call["y"], options_of(call)
    metric = choice(call["metric"], "metric", get_args(Metric))
    parts = gather(x, y, options)
    if any(isinstance(part, Embedding) for part in parts):
        # An embedding keeps its own kernel, unless another than the default is asked for.
        own = replace(options, kernel=None) if options.kernel == "biharmonic" else options
        embeddings = embed_parts(parts, own)
        return _between_embeddings(embeddings, metric), [part.units for part in embeddings]
    collections = [part for part in parts if isinstance(part, Collection)]
    if len(collections) < len(parts):
        raise TypeError("`distance` needs the data in memory. Embed it, or compute a part of it.")
    for table, part in zip((x, y), collections, strict=False):
        if table is not part and part.roster.notes:
            warn(" ".join(part.roster.notes))
    supports = [part.distinct_points() for part in collections]
    spectrum = resolved_spectrum(parts[0].domain, options.n_slices, supports)
    weights = kernel_weights(options.kernel_or_default(), spectrum.eigenvalues)
    return distance_matrix(collections, spectrum, weights, metric), [c.units for c in collections]


def _between_embeddings(parts: list[Embedding], metric: str) -> Array:
    join(parts)  # refuses embeddings that were made differently
    if metric == "mmd":
        vectors = [part.slice_means * np.sqrt(part.weights) for part in parts]
    else:
        warn("Distances between embeddings only approximate ISW. Give the data for exact ones.")
        vectors = [np.asarray(part) for part in parts]
    return euclidean(vectors[0], vectors[-1], empty_matrix(len(parts[0]), len(parts[-1])))

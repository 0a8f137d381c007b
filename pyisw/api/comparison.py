"""`compare`: our tests beside fdANOVA's, on the same data."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base import Array
from .._base.arguments import check_size
from .._base.types import EmbeddingName, Kind, NanPolicy, Numbers, PerUnit, Seed, TooFew
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..fdanova import call as fdanova
from ..inference.methods import METHODS, method_class
from ..inference.methods.base import generator
from ..results.difference import shares_at_points
from ..results.tables import TableResult
from ..study import Data, Study
from ..study.event_counts import warn_if_groups_are_biased
from .calls import Call, method_of, study_of
from .running import Rows

_MOST_POINTS = 10_000


def compare(
    x: Data,
    *,
    groups: PerUnit,
    tests: Sequence[str] | str | None = None,
    params: Mapping[str, object] | None = None,
    domain: Domain | None = None,
    calibrate: bool = True,
    n_resamples: int = 9999,
    rng: Seed = None,
    n_slices: int | None = None,
    n_quantiles: int | None = None,
    embedding: EmbeddingName | None = None,
    kernel: Kernel | None = None,
    levels: Numbers | None = None,
    too_few: TooFew = "raise",
    windows: bool = False,
    support: Support | None = None,
    kind: Kind | None = None,
    totals: float | Numbers | None = None,
    exposure: Exposure | None = None,
    nan_policy: NanPolicy = "raise",
) -> TableResult:
    """Run our tests and fdANOVA's on the same data.

    Needs R with the fdANOVA package, and the ``r`` extra. fdANOVA gets each unit's proportions
    as a curve over the bins, in the order of the table's columns.

    Parameters
    ----------
    x : Collection or table
    tests : sequence of str, optional
        Some of FP, CH, CS, L2N, L2B, L2b, FN, FB, Fb, GPF, Fmaxb and TRP. All by default; TRP
        takes most of the time, and gives three rows.
    params : dict, optional
        The `params` of ``fanova.tests``, such as ``{"paramL2b": 1000}``.
    rng : int or numpy.random.Generator, optional
        Seeds our bootstrap and R's resampling. Without it the seed is fixed.
    groups, domain, calibrate, n_resamples
        As for `isw_test`.
    n_slices, n_quantiles, embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure, nan_policy
        As for `histograms`.

    Returns
    -------
    TableResult
        Its table has the columns test, statistic, pvalue, seconds and note. A test that fails
        gets NaN and a note. Our seconds include the embedding. The last rows are the adaptive
        and omnibus tests, which are calibrated whatever `calibrate` says.

    See Also
    --------
    isw_test : Our test alone.

    References
    ----------
    Gorecki, T. and Smaga, L. (2019). fdANOVA: an R software package for analysis of variance for
    univariate and multivariate functional data. Computational Statistics 34, 571-597.

    Examples
    --------
    >>> import numpy as np, pyisw
    >>> counts = np.random.default_rng(1).poisson(20, size=(30, 12))
    >>> try:
    ...     result = pyisw.compare(counts, groups=[1, 2] * 15, tests=["L2N", "GPF"])
    ... except ImportError as error:
    ...     advice = str(error)  # says how to get fdANOVA
    """
    call = dict(locals())
    rivals = fdanova.through_rpy2(tests, params, int(generator(rng).integers(2**31 - 1)))
    ours, curves, codes = our_side(call)
    theirs = rivals(curves, codes)
    # The tests with windows come last, so that the other rows keep their places.
    n_first = sum(not method_class(name).needs_windows for name in METHODS)
    table = pd.concat([ours.table[:n_first], theirs, ours.table[n_first:]], ignore_index=True)
    return replace(ours, table=table, _names=pd.Index(table["test"]))


def our_side(call: Call) -> tuple[TableResult, Array, Array]:
    """Our rows; and for fdANOVA, units x bins of proportions and groups numbered from 1."""
    methods = []
    for name in METHODS:
        calibrate = call["calibrate"] if method_class(name).has_published_form else True
        methods.append(method_of({**call, "method": name, "calibrate": calibrate}))
    start = time.perf_counter()
    study = study_of(call, methods[0])
    study.problem(methods[0])  # which refuses groups that are too small for any test
    embedding_seconds = time.perf_counter() - start
    warn_if_groups_are_biased(study)
    curves, rows = _curves(study), []
    for method in methods:
        start, row = time.perf_counter(), Rows(1, method)
        row.run(study.problem, [method])
        rows.append(
            {
                "test": f"ISW {method.name}",
                "statistic": np.nan if method.names_evidence else row.statistics[0],
                "pvalue": row.pvalues[0],
                "seconds": embedding_seconds + time.perf_counter() - start,
                "note": row.notes[0],
            }
        )
    table = pd.DataFrame(rows)
    ours = TableResult(
        table=table,
        title="ISW beside fdANOVA",
        embedding=study.embedding,
        _facts={"units": f"{len(curves):,} in {len(study.sizes)} groups"},
        _names=pd.Index(table["test"]),
    )
    return ours, curves, study.groups.codes + 1


def _curves(study: Study) -> Array:
    if not study.sources:
        raise TypeError("fdANOVA needs the histograms in memory, not an embedding or Dask data.")
    n_points, n_units = len(np.unique(study.sources[0].all_points(), axis=0)), len(study.embedding)
    if n_points > _MOST_POINTS:
        raise ValueError(
            f"fdANOVA needs curves on a shared grid, and these units lie on {n_points:,} "
            f"different points, past the limit of {_MOST_POINTS:,}. Bin them first."
        )
    shape = n_units, n_units + len(study.sources[0].all_points())
    check_size(shape, "The curves for fdANOVA", "Bin the events, or compare fewer units.")
    return shares_at_points(list(study.sources), np.eye(n_units))[1]

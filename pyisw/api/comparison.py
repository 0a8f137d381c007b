"""`compare`: our tests beside fdANOVA's, on the same data."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from .._base import Array
from .._base.arguments import check_size
from .._base.types import PerUnit, Seed
from ..domains import Domain
from ..fdanova import call as fdanova
from ..inference import Method, Procedure
from ..inference.methods.base import generator
from ..results.difference import shares_at_points
from ..results.tables import TableResult
from ..study import Data, Options, Study
from ..study.event_counts import warn_if_groups_are_biased
from ..study.options import EmbedOptions, Unpack
from .running import run_each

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
    **options: Unpack[EmbedOptions],
) -> TableResult:
    """Run the four ISW tests and fdANOVA's on the same data.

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
        gets NaN and a note. Our seconds include the embedding. The last row is the adaptive
        test, which is calibrated whatever `calibrate` says.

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
    rivals = fdanova.through_rpy2(tests, params, int(generator(rng).integers(2**31 - 1)))
    ours, curves, codes = our_side(
        x, groups, Options.of(domain, options), calibrate, n_resamples, rng
    )
    theirs = rivals(curves, codes)
    # The adaptive test comes last, so that the other rows keep their places.
    table = pd.concat([ours.table[:-1], theirs, ours.table[-1:]], ignore_index=True)
    return replace(ours, table=table, _names=pd.Index(table["test"]))


def our_side(
    x: Data, groups: PerUnit, options: Options, calibrate: bool, n_resamples: int, rng: Seed
) -> tuple[TableResult, Array, Array]:
    """Our rows; and for fdANOVA, units x bins of proportions and groups numbered from 1."""
    procedures = [
        Procedure.of(
            method=method,
            calibrate=True if method == "adaptive" else calibrate,
            n_resamples=n_resamples,
            rng=rng,
        )
        for method in get_args(Method)
    ]
    start = time.perf_counter()
    study = Study.of(x, None, options, groups=groups)
    study.design(procedures[0])  # which refuses groups that are too small for any test
    embedding_seconds = time.perf_counter() - start
    warn_if_groups_are_biased(study)
    curves, rows = _curves(study), []
    for procedure in procedures:
        start = time.perf_counter()
        row = run_each(study.design, [procedure], procedure)
        seconds = embedding_seconds + time.perf_counter() - start
        rows.append(pd.DataFrame({"test": f"ISW {procedure.method}", "seconds": seconds, **row}))
    table = pd.concat(rows, ignore_index=True)[["test", "statistic", "pvalue", "seconds", "note"]]
    table.loc[table["test"] == "ISW adaptive", "statistic"] = np.nan  # it looks like a p-value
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

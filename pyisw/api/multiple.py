"""`pairwise` and `screen`: many tests on one embedding."""

import math
from dataclasses import fields, replace
from itertools import combinations

import numpy as np
import pandas as pd

from .._base import Array
from .._base.arguments import MAX_PAIRS
from .._base.codes import group_rows
from .._base.messages import first_few, text
from .._base.types import EmbeddingName, Kind, Label, NanPolicy, Numbers, PerUnit, Seed, TooFew
from ..collection import Collection, Deferred
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..inference.combining import Adjustment, check_adjustment
from ..results.tables import TableResult
from ..study import Data, DesignArguments
from .calls import Call, method_of, study_of
from .subsets import compare_within


def pairwise(
    x: Data,
    *,
    groups: PerUnit,
    reference: Label | None = None,
    adjust: Adjustment = "holm",
    domain: Domain | None = None,
    paired: PerUnit | bool = False,
    cluster: PerUnit | None = None,
    blocks: PerUnit | None = None,
    time: PerUnit | None = None,
    sampling_weights: PerUnit | None = None,
    sampling_strata: PerUnit | None = None,
    method: str = "harmonic",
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
    """Test every pair of groups.

    Parameters
    ----------
    x : Collection, Embedding or table
    groups : vector, Series or column name
        Each unit's group.
    reference : label, optional
        Test each other group against this one alone. It is `group2`, the one that is subtracted.
    adjust : str
        A method of statsmodels' ``multipletests``, such as ``"holm"`` or ``"fdr_bh"``, or
        ``"none"``.
    paired, cluster, blocks, time, sampling_weights, sampling_strata
        The design, as for `isw_test`.
    domain, method, calibrate, n_resamples, rng
        As for `isw_test`.
    n_slices, n_quantiles, embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure, nan_policy
        As for `histograms`.

    Returns
    -------
    TableResult
        Its table has the columns group1, group2, n1, n2, statistic, pvalue, pvalue_adjusted and
        note.

    See Also
    --------
    isw_test : One test of all the groups.

    References
    ----------
    Holm, S. (1979). A simple sequentially rejective multiple test method. Scandinavian Journal
    of Statistics 6, 65-70.

    Examples
    --------
    >>> import pyisw
    >>> flights = pyisw.datasets.load_flights("time")
    >>> result = pyisw.pairwise(flights, groups="origin", time="date")
    >>> bool((result.table["pvalue_adjusted"] < 0.05).all())
    True
    """
    call = dict(locals())
    chosen, adjustment = method_of(call), check_adjustment(adjust)
    study = study_of(call, chosen)
    labels, members = study.groups.labels, _members(study.groups.codes)
    if len(labels) < 2:
        study.problem(chosen)  # which says that one group is too few
    if reference is None and (n_pairs := math.comb(len(labels), 2)) > MAX_PAIRS:
        raise ValueError(
            f"`groups` has {len(labels):,} groups, whose {n_pairs:,} pairs are past the limit of "
            f"{MAX_PAIRS:,}. Merge some, or test the pairs that matter."
        )
    if reference is None:
        first, second = np.array(list(combinations(range(len(labels)), 2))).T
    else:
        position = _position_of(reference, labels)
        first, second = (
            np.delete(np.arange(len(labels)), position),
            np.full(len(labels) - 1, position),
        )
    subsets = [np.sort(np.r_[members[a], members[b]]) for a, b in zip(first, second, strict=True)]
    sizes = study.sizes.to_numpy()
    head = {"group1": labels[first], "group2": labels[second]}
    head |= {"n1": sizes[first], "n2": sizes[second]}
    found, facts = compare_within(study, subsets, chosen, adjustment)
    table = pd.DataFrame(head | found)
    title = "Pairwise intrinsic sliced Wasserstein tests"
    return TableResult(
        table=table, title=title, embedding=study.embedding, _facts=facts, _names=labels
    )


def screen(
    x: Data,
    *,
    groups: PerUnit,
    by: PerUnit,
    adjust: Adjustment = "fdr_bh",
    domain: Domain | None = None,
    paired: PerUnit | bool = False,
    cluster: PerUnit | None = None,
    blocks: PerUnit | None = None,
    time: PerUnit | None = None,
    sampling_weights: PerUnit | None = None,
    sampling_strata: PerUnit | None = None,
    method: str = "harmonic",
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
    """Test the groups within each stratum, such as each type of crime.

    A stratum that cannot be tested gets NaN and a note, and takes no part in the adjustment.

    Parameters
    ----------
    x : Collection, Embedding or table
    groups, by : vector, Series or column name
        Each unit's group, and its stratum. As `by`, a column of the events that varies within
        units splits them, one unit for each stratum.
    adjust : str
        As for `pairwise`. The default holds the false discovery rate.
    paired, cluster, blocks, time, sampling_weights, sampling_strata
        The design, as for `isw_test`.
    domain, method, calibrate, n_resamples, rng
        As for `isw_test`.
    n_slices, n_quantiles, embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure, nan_policy
        As for `histograms`.

    Returns
    -------
    TableResult
        Its table is indexed by stratum, with the columns n, statistic, pvalue, pvalue_adjusted and
        note.

    See Also
    --------
    regress : One test of the groups, adjusted for the strata.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. Journal of the
    Royal Statistical Society B 57, 289-300.

    Examples
    --------
    >>> import pyisw
    >>> flights = pyisw.datasets.load_flights("time")
    >>> pyisw.screen(flights, groups="weekend", by="origin").table.index.tolist()
    ['EWR', 'JFK', 'LGA']
    """
    call = dict(locals())
    chosen, adjustment = method_of(call), check_adjustment(adjust)
    if by is None:
        raise ValueError("`by` must give each unit's stratum.")
    if too_few == "raise":  # a stratum with such a unit gets a note
        call = call | {"too_few": "keep"}
    study = study_of(_split_by_stratum(call), chosen)
    assert study.design.by is not None
    codes, labels = study.design.by
    subsets, strata = _members(codes), labels.rename("stratum")
    found, facts = compare_within(study, subsets, chosen, adjustment)
    table = pd.DataFrame({"n": np.bincount(codes)} | found, strata)
    title = "Intrinsic sliced Wasserstein tests by stratum"
    return TableResult(
        table=table, title=title, embedding=study.embedding, _facts=facts, _names=strata
    )


def _position_of(reference: Label, labels: pd.Index) -> int:
    """A label is also found by how it prints, since R's factors hold numbers as text."""
    for is_it in (lambda own: own == reference, lambda own: text(own) == text(reference)):
        if found := [position for position, own in enumerate(labels) if is_it(own)]:
            return found[0]
    raise ValueError(f"`reference` is {reference!r}, but the groups are {first_few(labels, 10)}.")


def _members(codes: Array) -> list[Array]:
    starts, rows = group_rows(codes, codes.max() + 1)
    return np.split(rows, starts[1:-1])


def _split_by_stratum(call: Call) -> Call:
    """Where a unit's events fall in several strata, make a unit of each part."""
    x, by = call["x"], call["by"]
    names = [field.name for field in fields(DesignArguments)]
    vectors = [name for name in names if not isinstance(call[name], str | bool | None)]
    if not isinstance(by, str):
        return call
    if isinstance(x, Deferred) and by not in x.options.get("unit", [by]) and not vectors:
        return {**call, "x": replace(x, options=x.options | {"unit": [*x.options["unit"], by]})}
    if not (isinstance(x, Collection) and x.split_by and by in x.roster.varying):
        return call
    parts = x.split_by(by)
    parents = [label[0] if len(label) == 2 else label[:-1] for label in parts.units]
    rows = x.units.get_indexer(pd.Index(parents, tupleize_cols=False))
    spread = {name: x.roster.align(call[name], name).array[rows] for name in vectors}
    return {**call, "x": parts, **spread}

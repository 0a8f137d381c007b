"""`isw_test` and `dispersion`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.messages import warn
from .._base.types import EmbeddingName, Kind, NanPolicy, Numbers, PerUnit, Seed, TooFew
from ..collection.thinning import matched_totals, thinned
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..embedding.summaries import summarise
from ..inference import Measurements, Problem, Sample
from ..inference.design.comparisons import group_means
from ..inference.dispersion import squared_deviations
from ..inference.methods.base import generator
from ..results.single import DispersionResult, TestResult
from ..study import Data
from ..study.dependence import warn_if_groups_are_serial
from ..study.event_counts import count_imbalance, warn_if_groups_are_biased
from ..study.exposure import is_uneven
from ..study.measurements import sample_of
from .calls import method_of, refuse, study_of

_DISPERSING_RATIO = 1.05
"""Counting noise is a large part of dispersion, so even totals this far apart bring a warning."""


def isw_test(
    x: Data,
    y: Data | None = None,
    *,
    groups: PerUnit | None = None,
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
) -> TestResult:
    """Test whether groups of distributions have the same centroid.

    The null hypothesis is that every coordinate of the embedding has the same mean in every
    group; for the omnibus test, so has the share of mass in every window, and its root and log. The
    groups may differ in size, in spread, and in events per unit.

    Parameters
    ----------
    x, y : Collection, Embedding or table
        Two groups of units; or all the units in `x`, with `groups`.
    groups : vector, Series or column name
        Each unit's group, of two or more: in unit order, matched by unit label, or a column of
        the events.
    domain : Domain, optional
        For bare tables. By default their columns are equal bins of an interval.
    paired : bool, vector, Series or column name
        True pairs the units of `x` and `y`, by label if they share labels and else by row.
        With `groups`, give each unit's pair. The omnibus test also takes broken pairs.
    cluster : vector, Series or column name, optional
        Which units are not independent, such as the days of one person. A cluster may lie in
        one group or span several. With `time`, clusters are series side by side.
    blocks : vector, Series or column name, optional
        Batches, sites or plates, of any sizes. Units are compared only within them.
    time : vector, Series or column name, optional
        Each unit's date, timestamp or number, for units that follow each other, such as days. The
        test then allows for dependence between units that are close in time. There may be gaps,
        and several units at one time.
    sampling_weights : vector, Series or column name, optional
        How many members of the population each unit stands for, up to a factor. Give the primary
        sampling units as `cluster`. Units of weight 0 are dropped, and reported.
    sampling_strata : vector, Series or column name, optional
        A survey's strata, each with two clusters or more. Cluster ids may start anew in each. To
        study a part of the population, keep everyone, and give the others a weight of 0.
    method : {"harmonic", "omnibus", "adaptive", "bootstrap", "asymptotic"}
        Use ``"omnibus"``. It sees broad and local differences, in shares and in their ratios, and
        permutes under any blocks and clusters. ``"harmonic"``, the default, uses the slices alone:
        it is much quicker, resamples nothing, and needs only a plain embedding. ``"adaptive"`` adds
        windows of shares. The other two test T, the unbiased squared distance between centroids.
    calibrate : bool
        False gives the procedure of Rustamov and Majumdar (2023) as published, which rejects
        too often where a group is small.
    n_resamples : int
        For the bootstrap; and the most permutations, which stop once the answer is sure.
    rng : int or numpy.random.Generator, optional
        For resampling, which `regions` does under any method. Without it the seed is fixed.
    n_slices : int, optional
        How many slices, which sets the finest pattern that they see. By default 10 on an interval
        or circle, and 20 elsewhere.
    n_quantiles : int
        The numbers per slice: 5 by default. A unit needs as many events.
    embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure
        For bare tables, as for `histograms`.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops and reports the units with a missing value, or a missing group.

    Returns
    -------
    TestResult

    See Also
    --------
    pairwise, screen : Every pair of groups; the groups within each stratum.
    regress : Covariates and trends.
    dispersion : Whether the groups vary differently.

    References
    ----------
    Rustamov, R. M. and Majumdar, S. (2023). Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs. ICML. arXiv:2010.15285.

    Wilson, D. J. (2019). The harmonic mean p-value for combining dependent tests. PNAS 116,
    1195-1200.

    Examples
    --------
    >>> import pyisw
    >>> flights = pyisw.datasets.load_flights("time")
    >>> pyisw.isw_test(flights, groups="weekend")
    Intrinsic sliced Wasserstein test
      groups:    False (783), True (312)
      domain:    Circle(24)
      embedding: 10 slices x 5 order statistics; counts, ... events a unit
      method:    weighted harmonic mean of 50 calibrated tests, without resampling
    harmonic mean = ..., p-value = ...
    """
    call = dict(locals())
    chosen = method_of(call)
    study = study_of(call, chosen)
    problem = study.problem(chosen)
    warn_if_groups_are_biased(study)
    warn_if_groups_are_serial(study)
    return TestResult(
        _study=study,
        _method=chosen,
        _outcome=chosen.run(problem),
        _tests=problem.window_tests,
        _row_of=problem.row_of,
    )


def dispersion(
    x: Data,
    y: Data | None = None,
    *,
    groups: PerUnit | None = None,
    domain: Domain | None = None,
    paired: PerUnit | bool = False,
    cluster: PerUnit | None = None,
    blocks: PerUnit | None = None,
    time: PerUnit | None = None,
    sampling_weights: PerUnit | None = None,
    sampling_strata: PerUnit | None = None,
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
) -> DispersionResult:
    """Test whether the groups vary equally about their own centroids.

    Each unit's squared distance to its centroid, in O'Brien's (1979) unbiased form, goes through
    the calibrated test of means. Units with fewer events vary more by chance alone, so counted
    events are first discarded at random until the groups' totals match. Where that cannot be
    done, as for an embedding, unequal totals bring a warning. With clusters, the variation within
    and between them counts together, and every cluster counts the same.

    Parameters
    ----------
    x, y, groups, domain, paired, cluster
        As for `isw_test`.
    blocks, time, sampling_weights, sampling_strata
        Refused, since the distances would be biased.
    rng : int or numpy.random.Generator, optional
        For the discarding. Without it the seed is fixed.
    n_slices, n_quantiles, embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure, nan_policy
        As for `histograms`. An exposure must be the same in all the bins of a unit.

    Returns
    -------
    DispersionResult

    See Also
    --------
    isw_test : Whether the centroids differ.

    References
    ----------
    O'Brien, R. G. (1979). A general ANOVA method for robust tests of additive models for
    variances. Journal of the American Statistical Association 74, 877-880.

    Examples
    --------
    >>> import pyisw
    >>> calm, _ = pyisw.datasets.simulate_circle(rng=1)
    >>> wild, _ = pyisw.datasets.simulate_circle(spread=0.4, rng=2)
    >>> pyisw.dispersion(calm, wild).pvalue < 0.01
    True
    """
    call = dict(locals())
    refuse(
        call,
        "dispersion",
        blocks="the blocks' differences would count as spread. Test each block on its own.",
        time="a group's centroid follows a slow drift, so a short stretch seems to vary less than "
        "a long one. Average the units within stretches that are long enough to be independent.",
        sampling_weights="its distances are unbiased only for units that count the same. Leave the "
        "weights out to compare the samples themselves.",
        sampling_strata="its distances are unbiased only for a simple sample. Leave the strata out "
        "to compare the samples themselves.",
    )
    method = method_of(call)
    study = study_of(call, method)
    embedded, codes = study.embedding, study.groups.codes
    if is_uneven(embedded):
        raise ValueError(
            "`dispersion` cannot take an `exposure` that varies within units, since the gaps alone "
            "change how much units vary. Keep only the bins that all of them observed in full."
        )
    notes: tuple[str, ...] = ()
    problem = study.problem(method)
    hypothesis, sample = problem.hypothesis, study.sample
    assert hypothesis.groups is not None
    if study.sources and embedded.kind == "counts":
        targets = matched_totals(embedded.n_events, codes)
        if (lost := 1 - targets.sum() / embedded.n_events.sum()) > 0:
            random, own = generator(rng), np.split(targets, [len(study.sources[0])])
            parts = [
                thinned(source, kept, random)
                for source, kept in zip(study.sources, own, strict=False)
            ]
            summaries = [summarise(part, embedded.spectrum, embedded.rule) for part in parts]
            sample = sample_of(replace(embedded, summaries=np.concatenate(summaries)))
            notes = (f"{lost:.1%} of the events were discarded at random, to match the totals.",)
    elif (ratio := count_imbalance(study, embedded.implied_events)) > _DISPERSING_RATIO:
        warn(
            f"The event totals differ {ratio:.2f}-fold between the groups, which alone can make "
            "their dispersions differ. Give the counts themselves, so that they can be matched."
        )
    values = squared_deviations(sample, hypothesis.groups, problem.row_of)
    outcome = method.run(
        Problem(units=Measurements(sample=Sample.of_scalars(values)), hypothesis=hypothesis)
    )
    variances = np.maximum(group_means(hypothesis) @ values, 0)
    with np.errstate(divide="ignore"):
        ratio = float(variances.max() / variances.min()) if variances.any() else 1.0
    how = "calibrated test of O'Brien's squared distances to the centroids"
    outcome = replace(outcome, statistic=ratio, how=how, notes=notes + outcome.notes)
    spread = pd.Series(np.sqrt(variances), study.groups.labels, name="spread")
    return DispersionResult(
        _study=study,
        _method=method,
        _outcome=outcome,
        _tests=problem.window_tests,
        _row_of=problem.row_of,
        spread=spread,
    )

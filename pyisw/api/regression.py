"""`regress`: one test per term of a linear model for the embedding."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._base import Array
from .._base.columns import as_frame, in_days
from .._base.messages import first_few
from .._base.types import Label, PerUnit, Seed
from ..collection.labels.roster import Roster, column_names, is_missing
from ..domains import Domain
from ..inference import Method, Procedure, Untestable
from ..results.tables import TableResult
from ..study import Data, Design, Options, Study
from ..study.dependence import sampling_facts, undeclared_times, warn_if_serial
from ..study.event_counts import warn_if_term_is_biased
from ..study.formula.model import Model, Term
from ..study.options import EmbedOptions, Unpack
from .running import method_line, run_each

Covariates: TypeAlias = pd.DataFrame | Mapping[Label, PerUnit]
"""What is known of the units, by the names that a formula uses."""


def regress(
    x: Data,
    formula: str,
    data: Covariates | None = None,
    *,
    domain: Domain | None = None,
    cluster: PerUnit | None = None,
    time: PerUnit | None = None,
    sampling_weights: PerUnit | None = None,
    method: Method = "harmonic",
    calibrate: bool = True,
    n_resamples: int = 9999,
    rng: Seed = None,
    **options: Unpack[EmbedOptions],
) -> TableResult:
    """Test each term of a linear model for the units' distributions.

    A term is tested given every other term that does not contain it (type II), with variances
    that may differ from unit to unit.

    Parameters
    ----------
    x : Collection, Embedding or table
    formula : str
        A patsy formula without a response, such as ``"sex + age"`` or ``"sex * bs(age, 4)"``.
        It can use the columns of `data`, and ``np``. It is evaluated as Python code.
        A column may have any name. Write one with spaces or signs as ``Q("odd name")``.
    data : DataFrame, optional
        One row per unit, in order, or with the units' labels as its index or in a column.
        Dates and durations count in days. By default, the columns of the
        events that are constant within units.
    cluster, time, sampling_weights : vector, Series or column name, optional
        As for `isw_test`, or the name of a column of `data`. With `time`, a trend is a term like
        any other.
    domain, method, calibrate, n_resamples, rng
        As for `isw_test`. Without calibration each coordinate gets statsmodels' HC3 or
        cluster-robust Wald test.
    n_slices, n_quantiles, embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure, nan_policy
        As for `histograms`.

    Returns
    -------
    TableResult
        Its table is indexed by term, with the columns df, statistic, pvalue and note. Its method
        `term` says where and how much each term matters.

    See Also
    --------
    isw_test : Groups alone.

    References
    ----------
    Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear
    regression with multi-stage samples. Survey Methodology 28, 169-181.

    Examples
    --------
    >>> import pyisw
    >>> flights = pyisw.datasets.load_flights("time")
    >>> pyisw.regress(flights, "origin + weekend", time="date").table["df"].to_dict()
    {'origin': 2, 'weekend': 1}
    """
    from ..study.formula.expansion import Formula  # patsy is slow to import

    procedure = Procedure.of(method=method, calibrate=calibrate, n_resamples=n_resamples, rng=rng)
    settings = Options.of(domain, options, procedure)
    if not isinstance(formula, str):
        raise TypeError('`formula` must be text, such as "sex + age".')
    is_columns = isinstance(data, Mapping) and not hasattr(data, "data_vars")
    if data is not None and not is_columns and (data := as_frame(data)) is None:
        raise TypeError("`data` must be a data frame with a row for each unit.")
    per_unit = {"cluster": cluster, "time": time, "sampling_weights": sampling_weights}
    in_data = {name: own for name, given in per_unit.items() if (own := _names_in(data, given))}
    study = Study.of(x, None, settings, **{n: per_unit[n] for n in per_unit if n not in in_data})
    roster = study.embedding.roster
    study = study.with_columns(
        {name: pd.DataFrame(_columns_of(roster, data, own)) for name, own in in_data.items()},
        settings.nan_policy,
    )
    known = [*roster.columns, *roster.varying, *roster.unreadable] if data is None else list(data)
    model = Formula(formula, known)
    columns = _columns_of(study.embedding.roster, data, model.columns)
    covariates = pd.DataFrame(
        {name: in_days(pd.Series(own, name=name), "formula") for name, own in columns.items()}
    )
    missing = np.any([is_missing(column) for _, column in covariates.items()], axis=0)
    study = study.without_missing(missing, "the covariates", settings.nan_policy)
    matrix, terms = model.expand(covariates[~missing])
    return test_terms(study, matrix, terms, procedure, formula)


def test_terms(
    study: Study, matrix: Array, terms: Sequence[Term], procedure: Procedure, formula: str
) -> TableResult:
    """The table for a model matrix whose columns the terms share out."""
    embedding = study.embedding
    clusters = None if study.clusters is None else study.clusters.codes
    if not terms:
        raise ValueError("`formula` has no term to test.")
    if (infinite := ~np.isfinite(matrix).all(axis=1)).any():
        raise ValueError(
            f"The covariates are not finite for {first_few(embedding.units[infinite])}."
        )
    model = Model(study=study, matrix=matrix, terms=terms)
    measurements = lru_cache(maxsize=1)(lambda own: own.measurements(procedure))
    times, ranks = undeclared_times(study), {}

    def design(term: Term) -> Design:
        setting = model.setting(term)
        (sample, scales), hypothesis = measurements(setting.study), setting.hypothesis
        ranks[term.name] = hypothesis.rank
        warn_if_term_is_biased(setting.study.embedding, hypothesis, term.name)
        if times is not None:
            warn_if_serial(hypothesis, times, sample.values[sample.varies], repr(term.name))
        whole = Design(sample=sample, hypothesis=hypothesis, scales=scales)
        return setting.study.at_equal_depth(whole, procedure, None, None)

    columns = run_each(design, terms, procedure, is_in_time="time" in study.measures)
    if np.isnan(columns["pvalue"]).all():
        raise Untestable(f"{terms[0].name!r} cannot be tested. {columns['note'][0]}")
    method = method_line(columns, procedure)
    names = pd.Index([term.name for term in terms], name="term")
    table = pd.DataFrame({"df": [ranks.get(name, 0) for name in names], **columns}, names)
    count = f"{len(embedding):,}" + (
        f" in {clusters.max() + 1:,} clusters" if clusters is not None else ""
    )
    facts = {
        "formula": formula,
        "units": count,
        **sampling_facts(study),
        "method": method,
    }
    return TableResult(
        table=table,
        title="Intrinsic sliced Wasserstein regression",
        embedding=embedding,
        _facts=facts,
        _names=names,
        _regression=(model, procedure),
    )


def _names_in(data: Covariates | None, given: PerUnit | None) -> list[str]:
    """The columns of `data` that an argument names, if it names any."""
    columns = [] if data is None else list(data)
    names = [given] if isinstance(given, str) else column_names(given, columns, -1)
    return names if names and names[0] in columns else []


def _columns_of(
    roster: Roster, data: Covariates | None, names: Sequence[Label]
) -> dict[Label, Any]:
    """These columns of `data`, or without it of the events, matched to the units."""
    if data is None:
        return {name: roster.align(name, "formula").array for name in names}
    if isinstance(data, pd.DataFrame):
        rows = roster.rows_of_frame(data, "data")
        return {name: data[name].array[rows] for name in names}
    return {name: roster.align(data[name], "data").array for name in names}

"""`regress`: one test per term of a linear model for the embedding."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._base.columns import as_frame, in_days, index_levels
from .._base.types import EmbeddingName, Kind, Label, NanPolicy, Numbers, PerUnit, Seed, TooFew
from ..collection.deferred import is_dask
from ..collection.labels.roster import Roster, column_names, is_missing
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..inference import Method, Problem, Untestable
from ..results.tables import TableResult
from ..study import Data
from ..study.dependence import sampling_facts, undeclared_times, warn_if_serial
from ..study.design.wide_tables import check_orientation
from ..study.event_counts import warn_if_term_is_biased
from ..study.formula.covariates import as_declared, warn_of_misread_covariates
from ..study.formula.model import Model, Term
from .calls import method_of, study_of
from .running import Rows

Covariates: TypeAlias = pd.DataFrame | Mapping[Label, PerUnit]
"""What is known of the units, by the names that a formula uses."""

IN_DATA = ("cluster", "blocks", "time", "sampling_weights", "sampling_strata")
"""The arguments that may name columns of `data`."""


def regress(
    x: Data,
    formula: str,
    data: Covariates | None = None,
    *,
    domain: Domain | None = None,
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
        Dates and durations count in days. By default, the columns of the table itself, or those
        of the events that are constant within units.
    cluster, blocks, time, sampling_weights, sampling_strata : vector or column name, optional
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
    call = dict(locals())
    from ..study.formula.expansion import Formula  # patsy is slow to import

    chosen = method_of(call)
    if not isinstance(formula, str):
        raise TypeError('`formula` must be text, such as "sex + age".')
    is_columns = isinstance(data, Mapping) and not hasattr(data, "data_vars")
    if data is not None and not is_columns and (data := as_frame(data)) is None:
        raise TypeError("`data` must be a data frame with a row for each unit.")
    if data is None and (frame := _wide_table(x)) is not None:
        used = Formula(formula, [*frame.columns, *frame.index.names]).columns
        call["x"], data = frame.drop(columns=used, errors="ignore"), frame.filter(used)
    if isinstance(data, pd.DataFrame):
        check_orientation(x, pd.Series(0, data.index), "data")
        data = _with_all_columns(as_declared(data))
    named = {name: own for name in IN_DATA if (own := _names_in(data, call[name]))}

    def in_data(roster: Roster) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(_columns_of(roster, data, own)) for name, own in named.items()}

    study = study_of(call | dict.fromkeys(named), chosen, in_data)
    model = Formula(formula, study.embedding.roster.column_names if data is None else list(data))
    columns = _columns_of(study.embedding.roster, data, model.columns)
    covariates = pd.DataFrame(
        {name: in_days(pd.Series(own, name=name), "formula") for name, own in columns.items()}
    )
    missing = np.any([is_missing(column) for _, column in covariates.items()], axis=0)
    study = study.without_missing(missing, "the covariates", nan_policy)
    matrix, terms = model.expand(covariates[~missing])
    return test_terms(Model(study=study, matrix=matrix, terms=terms), chosen, formula)


def test_terms(model: Model, method: Method, formula: str) -> TableResult:
    """The table of a model's terms."""
    study, terms, rows = model.study, model.terms, Rows(len(model.terms), method)
    measurements = lru_cache(maxsize=1)(lambda own: own.measurements(windows=method.needs_windows))
    times, ranks = undeclared_times(study), {}
    warn_of_misread_covariates(model)

    def problem(term: Term) -> Problem:
        setting = model.setting(term)
        units, hypothesis = measurements(setting.study), setting.hypothesis
        ranks[term.name] = hypothesis.rank
        warn_if_term_is_biased(setting.study.embedding, hypothesis, term.name)
        if times is not None:
            series = units.sample.values[units.sample.varies]
            warn_if_serial(hypothesis, times, series, repr(term.name))
        return Problem(units=units, hypothesis=hypothesis)

    rows.run(problem, terms)
    if np.isnan(rows.pvalues).all():
        raise Untestable(f"{terms[0].name!r} cannot be tested. {rows.notes[0]}")
    names = pd.Index([term.name for term in terms], name="term")
    columns = rows.columns(is_in_time=study.design.times is not None)
    count = f"{len(study.embedding):,}"
    if study.design.clusters is not None:
        count += f" in {study.design.n_clusters:,} clusters"
    if study.design.blocks is not None:
        count += f"; {study.design.blocks.max() + 1:,} blocks"
    facts = {"formula": formula, "units": count, **sampling_facts(study)}
    return TableResult(
        table=pd.DataFrame({"df": [ranks.get(name, 0) for name in names], **columns}, names),
        title="Intrinsic sliced Wasserstein regression",
        embedding=study.embedding,
        _facts=facts | rows.facts(),
        _names=names,
        _regression=(model, method),
    )


def _wide_table(x: Data) -> pd.DataFrame | None:
    """A table that may hold its own covariates."""
    return None if is_dask(x) or not hasattr(x, "columns") else as_frame(x)


def _with_all_columns(data: pd.DataFrame) -> pd.DataFrame:
    """The levels of its index count too."""
    levels = pd.DataFrame({name: own.array for name, own in index_levels(data).items()}, data.index)
    return pd.concat([data, levels], axis=1) if levels.size else data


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

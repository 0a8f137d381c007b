"""The engine as the R package calls it: `call`, with plain data in and out."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import pyisw

from .._base import Array
from .._base.messages import ISWWarning, first_few, holding_warnings, text
from .._base.work import wait_for_threads
from ..api.calls import Call, method_of, study_of
from ..api.comparison import our_side
from ..api.embedding import labelled_distances
from ..api.regression import IN_DATA, test_terms
from ..collection import Collection, Roster
from ..collection.labels.roster import encode
from ..domains import Domain
from ..embedding import Embedding
from ..inference import Method
from ..plotting import scenes
from ..results import TermResult, TestResult
from ..results.explanation import Explanation
from ..results.printing import NotedFrame
from ..study.design.surveys import SubsetOfSurvey
from ..study.formula.model import Model, Term
from .recipes import embedding_state, rebuild_object, rows_for, unit_columns
from .trees_and_clouds import find_landmarks
from .wire import from_r, to_r
from .wording import OTHER_HABITS, called_from_r

__all__ = ["VERSION", "call", "wait_for_threads"]

VERSION = pyisw.__version__

Result = TypeVar("Result")


def call(action: str, arguments: dict[str, Any], threads: Any, progress: Any) -> dict[str, Any]:
    """Run an action. Its value, warnings and error come back as data, for R to signal."""
    reply = {}
    previous = pyisw.set_options()
    with called_from_r(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ISWWarning)
        try:
            pyisw.set_options(threads=threads, progress=progress)
            reply["value"] = to_r(_ACTIONS[action](**from_r(arguments, rebuild_object)))
        except Exception as error:
            expected = isinstance(error, ValueError | TypeError | ImportError | MemoryError)
            reply["error"] = str(error) if expected else f"{type(error).__name__}: {error}"
        finally:
            pyisw.set_options(**previous)
    told = [w for w in caught if issubclass(w.category, UserWarning | RuntimeWarning)]
    return reply | {"warnings": list(dict.fromkeys(str(w.message) for w in told))}


def _about(x: Collection | Embedding) -> dict[str, Any]:
    about: dict[str, Any] = {
        "description": repr(x),
        "units": list(map(text, x.units)),
        "kind": x.kind,
    }
    about |= {"columns": unit_columns(x.roster, x.roster.kept), "dropped": x.dropped}
    if isinstance(x, Collection):
        return about | {"totals": x.totals}
    return about | {"vectors": np.asarray(x), "state": embedding_state(x)}


def _bound(function: Callable[..., Any], arguments: Call) -> dict[str, Any]:
    """The arguments with the function's defaults. R's dots can hold names that it lacks."""
    parameters, arguments = inspect.signature(function).parameters, dict(arguments)
    if (sizes := arguments.pop("sizes_of_strata", None)) is not None:
        arguments["sampling_strata"] = SubsetOfSurvey(arguments.get("sampling_strata"), sizes)
    if unknown := [name for name in arguments if name not in parameters]:
        way_out = OTHER_HABITS.get(unknown[0], f"The options are {', '.join(parameters)}.")
        raise TypeError(f"Unknown option {first_few(unknown)}. {way_out}")
    return {name: parameter.default for name, parameter in parameters.items()} | arguments


def _run(function: Callable[..., Result], arguments: Call) -> Result:
    return function(**_bound(function, arguments))


def _embed(**arguments: Any) -> dict[str, Any]:
    """With the interval's ends, where the engine chose the domain."""
    embedding = _run(pyisw.embed, arguments)
    domain = embedding.domain
    ends = {"low": domain.low, "high": domain.high} if isinstance(domain, pyisw.Interval) else None
    return _about(embedding) | {"interval": ends}


def _spectrum(domain: Domain, n_slices: Any = None, points: Any = None) -> Any:
    spectrum = domain.spectrum(n_slices)
    return spectrum.eigenvalues if points is None else spectrum.evaluate(points)


def _distance(**arguments: Any) -> dict[str, Any]:
    if unused := {"n_quantiles", "embedding", "levels", "windows"} & set(arguments):
        raise TypeError(f"The distance is exact, and takes no `{unused.pop()}`.")
    matrix, units = labelled_distances(_bound(pyisw.distance, arguments))
    return {"matrix": matrix, "labels": [list(map(text, labels)) for labels in units]}


def _report(result: Any) -> dict[str, Any]:
    shared = {"method": result.title, "facts": result.facts(), "notes": result.notes}
    return shared | {"kind": result.embedding.kind, "dropped": result.embedding.dropped}


def _single(result: Any) -> dict[str, Any]:
    return _report(result) | {
        "statistic": {result.statistic_name: result.statistic},
        "p.value": result.pvalue,
        "parameter": {"slices": result.embedding.n_slices},
        "how": result.method,
        "sizes": result.sizes.to_dict(),
    }


def _test(**arguments: Any) -> dict[str, Any]:
    result = _run(pyisw.isw_test, arguments)
    found = _single(result) | ({"evidence": result.evidence} if result.evidence else {})
    return found | ({} if result.all_facts() == found["facts"] else {"details": result.all_facts()})


def _dispersion(**arguments: Any) -> dict[str, Any]:
    result = _run(pyisw.dispersion, arguments)
    return _single(result) | {"spread": result.spread.to_dict()}


def _explain(
    part: str, options: Any, test: Any = None, regression: Any = None, term: str = ""
) -> Any:
    """More about a test, or a term, that has been run. It is not run again."""
    result: Explanation
    with holding_warnings():
        if regression is None:
            result = _untested(_bound(pyisw.isw_test, test))
        else:
            model, method = _model(**regression)
            result = TermResult(_model=model, _term=model.term(term), _method=method)
    found = getattr(result, part)(**options or {})
    if part == "regions":  # a column of lists cannot cross
        points = [
            pd.DataFrame(own, columns=result._question.study.embedding.axes)
            for own in found.pop("points")
        ]
        rows = [np.array(own) for own in found.pop("rows")] if "rows" in found else None
        lists = {"points": points, "rows": rows, "has_rows": rows is not None}
        return {"table": found, "note": found.attrs["note"], **lists}
    if part in ("slices", "coordinates", "estimates", "effect_size", "influence"):
        found = found.reset_index()
    if part == "row_scores":
        return {"table": found, "note": found.attrs["note"], "rows": list(map(text, found.index))}
    return {"table": found, "note": found.attrs["note"]} if isinstance(found, NotedFrame) else found


def _untested(call: Call) -> TestResult:
    method = method_of(call)
    study = study_of(call, method)
    problem = study.problem(method, windows=False)
    tests, row_of = problem.window_tests, problem.row_of
    return TestResult(_study=study, _method=method, _tests=tests, _row_of=row_of)


def _table(result: pyisw.TableResult) -> dict[str, Any]:
    table = result.table.reset_index() if result.table.index.name else result.table
    return _report(result) | {"table": table, "names": result.names}


def _model(
    model: Any, terms: list[dict[str, Any]], labels: dict[str, Any], key: Any, **arguments: Any
) -> tuple[Model, Method]:
    """R has expanded the formula: `model` is its matrix, with NaN where a value is missing.

    `labels` describes its rows, and `cluster_rows` and the like have any such columns of `data`.
    """
    frames = {n: own for n in IN_DATA if (own := arguments.pop(f"{n}_rows", None)) is not None}
    call, ((source, row_labels),) = _bound(pyisw.regress, arguments), labels.items()

    def rows_of(roster: Roster) -> Array:
        return rows_for(roster, row_labels, source, key, within=call["x"])

    def in_data(roster: Roster) -> dict[str, pd.DataFrame]:
        return {name: frame.iloc[rows_of(roster)] for name, frame in frames.items()}

    method = method_of(call)
    study = study_of(call, method, in_data)
    rows = rows_of(study.embedding.roster)
    model = np.asarray(model, dtype=float)
    missing = np.isnan(model[rows]).any(axis=1)
    study = study.without_missing(missing, "the covariates", call["nan_policy"])
    rows = rows[~missing]
    expanded = [
        Term(
            name=term["name"],
            columns=np.array(term["columns"], dtype=np.intp) - 1,
            column_names=term["column_names"],
            levels=None if term["levels"] is None else term["levels"][rows],
            variables=frozenset(term["variables"]),
            cells=pd.factorize(term["cells"][rows])[0],
        )
        for term in terms
    ]
    for term in expanded:
        if term.levels is not None:
            encode(pd.Series(term.levels), term.name)  # which warns of doubtful labels
    return Model(study=study, matrix=model[rows], terms=expanded), method


def _compare(**arguments: Any) -> dict[str, Any]:
    ours, curves, codes = our_side(_bound(pyisw.compare, arguments))
    return _table(ours) | {"curves": curves.T, "codes": codes}


def _power(**arguments: Any) -> dict[str, Any]:
    result = _run(pyisw.power, arguments)
    return _report(result) | {"table": result.table, "n_needed": result.n_needed}


_ACTIONS: dict[str, Callable[..., Any]] = {
    "describe": lambda x: (
        _about(x) if isinstance(x, Collection | Embedding) else {"description": repr(x)}
    ),
    "spectrum": _spectrum,
    "landmarks": find_landmarks,
    "embed": _embed,
    "distance": _distance,
    "test": _test,
    "explain": _explain,
    "dispersion": _dispersion,
    "pairwise": lambda **arguments: _table(_run(pyisw.pairwise, arguments)),
    "screen": lambda **arguments: _table(_run(pyisw.screen, arguments)),
    "regress": lambda **arguments: _table(test_terms(*_model(**arguments), arguments["formula"])),
    "compare": _compare,
    "power": _power,
    "table_scene": scenes.of_table,
}

"""The engine as the R package calls it: one function, with plain data in and out.

An R object is a recipe (a constructor's name and arguments) or, for an embedding, its numbers.
Nothing lives on this side but a small cache of domains, so that each spectrum is found once.
"""

import hashlib
import pickle
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import pyisw

from .._base.labels import is_positional, positions
from .._base.messages import ISWWarning, called_from_r, text
from ..collection import Collection, Roster
from ..domains import Domain
from ..embedding import Embedding
from ..embedding.rules import Rule
from ..inference import Procedure
from ..plotting import scenes
from ..study.comparison import our_side
from ..study.embedding import labelled_distances
from ..study.inputs import Options
from ..study.regression import Term, test_terms
from ..study.units import Units
from .wire import from_r, to_r

VERSION = pyisw.__version__
FORMAT = 1
"""The version of the form in which R stores objects. Every earlier one must stay readable."""

_CACHED_DOMAINS = 8
_domains: dict[bytes, Domain] = {}


def call(action: str, arguments: dict[str, Any], threads: Any, progress: Any) -> dict[str, Any]:
    """Run an action. Its value, warnings and error come back as data, for R to signal."""
    token, reply = called_from_r.set(True), {}
    previous = pyisw.set_options()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ISWWarning)
        try:
            pyisw.set_options(threads=threads, progress=progress)
            reply["value"] = to_r(_ACTIONS[action](**from_r(arguments, _revive)))
        except Exception as error:
            expected = isinstance(error, ValueError | TypeError | ImportError | MemoryError)
            reply["error"] = str(error) if expected else f"{type(error).__name__}: {error}"
        finally:
            pyisw.set_options(**previous)
            called_from_r.reset(token)
    told = [w for w in caught if issubclass(w.category, UserWarning | RuntimeWarning)]
    return reply | {"warnings": list(dict.fromkeys(str(w.message) for w in told))}


def _revive(packed: dict[str, Any]) -> Any:
    """Rebuild an R object. Its warnings were given when it was made."""
    if packed["format"] > FORMAT:
        raise ValueError("This object was saved by a later version of isw. Update the package.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if packed["is_known"] else "always", ISWWarning)
        if packed["recipe"] not in _DOMAINS:
            return _RECIPES[packed["recipe"]](**from_r(packed["arguments"], _revive))
        key = _fingerprint(packed)
        domain = _domains.pop(key, None)
        if domain is None or not packed["is_known"]:
            fresh = _DOMAINS[packed["recipe"]](**from_r(packed["arguments"], _revive) or {})
            domain = domain or fresh
    _domains[key] = domain
    if len(_domains) > _CACHED_DOMAINS:
        del _domains[next(iter(_domains))]
    return domain


def _fingerprint(packed: dict[str, Any]) -> bytes:
    return hashlib.sha256(pickle.dumps((packed["recipe"], packed["arguments"]))).digest()


def _embedding_state(embedding: Embedding) -> dict[str, Any]:
    roster = embedding.roster
    return {
        "n_slices": embedding.n_slices,
        "levels": None if embedding.rule.levels is None else np.array(embedding.rule.levels),
        "kernel": embedding.kernel,
        "weights": embedding.weights,
        "kind": embedding.kind,
        "summaries": embedding.summaries,
        "n_events": embedding.n_events,
        "implied_events": embedding.implied_events,
        "axes": embedding.axes,
        "n_given": len(roster.given),
        "given": None if is_positional(roster.given) else list(map(text, roster.given)),
        "kept": roster.kept,
        "columns": _unit_columns(roster, np.arange(len(roster.given))),
        "varying": {name: list(map(text, units)) for name, units in roster.varying.items()},
        "dropped": [text(label) for label, _ in roster.dropped],
        "reasons": [reason for _, reason in roster.dropped],
        "notes": roster.notes,
    }


def _embedding(domain: Domain, state: dict[str, Any]) -> Embedding:
    def vector(name: str) -> Any:
        return np.atleast_1d(np.asarray(state[name]))

    roster = Roster(
        positions(int(state["n_given"])) if state["given"] is None else pd.Index(vector("given")),
        vector("kept").astype(np.intp),
        dict(state["columns"].items()),
        {name: pd.Index(np.atleast_1d(units)) for name, units in dict(state["varying"]).items()},
        tuple(zip(vector("dropped"), vector("reasons"), strict=True)),
        tuple(vector("notes").tolist()),
    )
    levels = None if state["levels"] is None else tuple(vector("levels").tolist())
    return Embedding(
        domain.spectrum(state["n_slices"] - domain.n_contrasts),
        Rule(state["summaries"].shape[2] - 2, levels),
        state["kernel"],
        vector("weights"),
        roster,
        state["kind"],
        state["summaries"],
        vector("n_events"),
        vector("implied_events"),
        tuple(vector("axes").tolist()),
    )


def _unit_columns(roster: Roster, rows: Any) -> pd.DataFrame:
    columns = {name: column.array[rows] for name, column in roster.columns.items()}
    return pd.DataFrame(columns, index=range(len(rows)))


def _about(x: Collection | Embedding) -> dict[str, Any]:
    about: dict[str, Any] = {
        "description": repr(x),
        "units": list(map(text, x.units)),
        "kind": x.kind,
    }
    about |= {"columns": _unit_columns(x.roster, x.roster.kept), "dropped": x.dropped}
    if isinstance(x, Collection):
        return about | {"totals": x.totals}
    return about | {"vectors": np.asarray(x), "state": _embedding_state(x)}


def _embed(**arguments: Any) -> dict[str, Any]:
    """With the interval's ends, where the engine chose the domain."""
    embedding = pyisw.embed(**arguments)
    domain = embedding.domain
    ends = {"low": domain.low, "high": domain.high} if isinstance(domain, pyisw.Interval) else None
    return _about(embedding) | {"interval": ends}


def _spectrum(domain: Domain, n_slices: Any = None, points: Any = None) -> Any:
    spectrum = domain.spectrum(n_slices)
    return spectrum.eigenvalues if points is None else spectrum.evaluate(points)


def _distance(x: Any, y: Any, metric: str, domain: Any, **options: Any) -> dict[str, Any]:
    matrix, units = labelled_distances(x, y, domain, metric, options)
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


def _dispersion(**arguments: Any) -> dict[str, Any]:
    result = pyisw.dispersion(**arguments)
    return _single(result) | {"spread": result.spread.to_dict()}


def _explain(test: dict[str, Any], part: str, options: Any) -> Any:
    """More about a test that has been run. None of it depends on the method."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ISWWarning)
        test["method"] = "harmonic"
        result = pyisw.isw_test(**test)
    found = getattr(result, part)(**options or {})
    return found.reset_index() if part in ("slices", "effect_size") else found


def _table(result: pyisw.TableResult) -> dict[str, Any]:
    table = result.table.reset_index() if result.table.index.name else result.table
    return _report(result) | {"table": table, "names": result.names}


def _regress(
    x: Any, model: pd.DataFrame, terms: list[dict[str, Any]], formula: str, **options: Any
) -> dict[str, Any]:
    """R has expanded the formula: `model` is its matrix, with NaN where a value is missing."""
    test = [options.pop(name) for name in ("method", "calibrate", "n_resamples", "rng")]
    procedure, cluster = Procedure.of(*test), options.pop("cluster")
    settings = Options.of(options.pop("domain"), options)
    units = Units.of(x, None, settings, cluster=cluster)
    model = model if isinstance(model, pd.DataFrame) else pd.DataFrame(model, positions(len(model)))
    rows = units.embedding.roster.rows_of(model.index, "data")
    missing = model.iloc[rows].isna().any(axis=1).to_numpy()
    units, rows = (
        units.without_missing(missing, "the covariates", settings.nan_policy),
        rows[~missing],
    )
    expanded = [
        Term(
            term["name"],
            np.array(term["columns"], dtype=np.intp) - 1,
            frozenset(term["variables"]),
            pd.factorize(term["cells"][rows])[0],
        )
        for term in terms
    ]
    return _table(
        test_terms(units, model.to_numpy(dtype=float)[rows], expanded, procedure, formula)
    )


def _compare(
    x: Any, groups: Any, calibrate: bool, n_resamples: int, rng: Any, **options: Any
) -> dict[str, Any]:
    settings = Options.of(options.pop("domain"), options)
    ours, curves, codes = our_side(x, groups, settings, calibrate, n_resamples, rng)
    return _table(ours) | {"curves": curves.T, "codes": codes}


def _power(**arguments: Any) -> dict[str, Any]:
    result = pyisw.power(**arguments)
    return _report(result) | {"table": result.table, "n_needed": result.n_needed}


def _subset(x: Any, which: Any) -> Any:
    return x[np.atleast_1d(which).astype(np.intp) - 1]


_DOMAINS: dict[str, Callable[..., Domain]] = {
    "interval": pyisw.Interval,
    "circle": pyisw.Circle,
    "sphere": pyisw.Sphere,
    "product": lambda factors, **options: pyisw.Product(*factors, **options),
    "cylinder": pyisw.Cylinder,
    "torus": pyisw.Torus,
    "rectangle": pyisw.Rectangle,
    "graph": pyisw.Graph,
    "edges": pyisw.Graph.from_edges,
    "knn": pyisw.Graph.knn,
    "mesh": pyisw.Mesh,
    "pointcloud": pyisw.PointCloud,
}

_RECIPES: dict[str, Callable[..., Any]] = {
    "histograms": pyisw.histograms,
    "events": pyisw.events,
    "subset": _subset,
    "heat": pyisw.heat,
    "embedding": _embedding,
}

_ACTIONS: dict[str, Callable[..., Any]] = {
    "describe": lambda x: (
        _about(x) if isinstance(x, Collection | Embedding) else {"description": repr(x)}
    ),
    "spectrum": _spectrum,
    "embed": _embed,
    "distance": _distance,
    "test": lambda **arguments: _single(pyisw.isw_test(**arguments)),
    "explain": _explain,
    "dispersion": _dispersion,
    "pairwise": lambda **arguments: _table(pyisw.pairwise(**arguments)),
    "screen": lambda **arguments: _table(pyisw.screen(**arguments)),
    "regress": _regress,
    "compare": _compare,
    "power": _power,
    "table_scene": scenes.of_table,
}

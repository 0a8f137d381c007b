"""Over every function and route: the order of labelled input never matters, and arguments do."""

import inspect
import warnings
from functools import partial

import dask.array
import dask.dataframe
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pytest
import xarray

import pyisw
from pyisw.api import comparison

N_UNITS, NODES = 24, list("kcfahdjb")
NAMES = np.array([f"u{i:02}" for i in range(N_UNITS)])
GRAPH = pyisw.Graph.from_edges(nx.to_pandas_edgelist(nx.path_graph(NODES)))
_rng = np.random.default_rng(7)
UNITS = pd.DataFrame(
    {
        "group": np.arange(N_UNITS) % 2,
        "pair": np.arange(N_UNITS) // 2,
        "site": np.arange(N_UNITS) // 12,
        "age": _rng.normal(size=N_UNITS),
    },
    index=pd.Index(NAMES, name="who"),
)
MEANS = 12 + np.outer(UNITS.group, np.linspace(-2, 2, len(NODES)))
TABLE = pd.DataFrame(_rng.poisson(MEANS), UNITS.index, NODES)
LOG = TABLE.rename_axis(columns="node").stack().rename("n").reset_index()


def numbers(result):
    """All that a result says, as one vector, in the order of its labels."""
    if isinstance(result, pyisw.Embedding):
        return np.abs(np.asarray(result)[np.argsort(result.units)]).ravel()
    if isinstance(result, pd.DataFrame):
        return result.sort_index().sort_index(axis=1).to_numpy().ravel()
    if isinstance(result, np.ndarray):
        return result.ravel()
    if hasattr(result, "statistic"):
        return np.array([result.statistic, result.pvalue])
    if hasattr(result, "n_needed"):  # rates from a few simulations are too coarse by themselves
        return np.r_[result.table.to_numpy().ravel(), numbers(result.embedding)]
    table = result.table.drop(columns="seconds", errors="ignore")
    return table.select_dtypes("number").to_numpy(dtype=float).ravel()


def agree(first, second):
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-7, equal_nan=True)


def as_xarray(table):
    return xarray.DataArray(table.rename_axis(columns="node"))


def as_events(frame):
    return pyisw.events(frame, GRAPH, unit="who", at="node", weight="n")


ROUTES = {
    "frame": lambda table, log: pyisw.histograms(table, GRAPH),
    "xarray": lambda table, log: pyisw.histograms(as_xarray(table), GRAPH),
    "shares": lambda table, log: pyisw.histograms(
        table.div(table.sum(axis=1), axis=0), GRAPH, totals=log.groupby("who", sort=False).n.sum()
    ),
    "events": lambda table, log: as_events(log),
    "polars": lambda table, log: as_events(polars.from_pandas(log)),
    "dask": lambda table, log: as_events(dask.dataframe.from_pandas(log, 2, sort=False)),
    "embedding": lambda table, log: pyisw.embed(table, GRAPH, windows=True),
}
LABELLED_CALLS = {
    "embed": lambda x, units: x if isinstance(x, pyisw.Embedding) else pyisw.embed(x),
    "isw_test": lambda x, units: pyisw.isw_test(x, groups=units().group),
    "paired": lambda x, units: pyisw.isw_test(x, groups=units().group, paired=units().pair),
    "cluster": lambda x, units: pyisw.isw_test(x, groups=units().site, cluster=units().pair),
    "pairwise": lambda x, units: pyisw.pairwise(x, groups=units().pair % 3),
    "screen": lambda x, units: pyisw.screen(x, groups=units().group, by=units().site),
    "regress": lambda x, units: pyisw.regress(x, "group + age", units(), cluster="pair"),
    "time": lambda x, units: pyisw.isw_test(x, groups=units().site, time=units().age),
    "weights": lambda x, units: pyisw.regress(
        x, "group", units(), sampling_weights=units().pair + 1
    ),
    "own column": lambda x, units: pyisw.regress(x, "group + age", units().reset_index()),
    "adaptive": lambda x, units: pyisw.isw_test(x, groups=units().site, method="adaptive"),
    "distance": lambda x, units: pd.DataFrame(pyisw.distance(x), x.units, x.units),
}
NEEDS_THE_TABLE = {(call, r) for call in ["distance"] for r in ("dask", "embedding")}


@pytest.mark.parametrize(
    ("call", "route"),
    [(c, r) for c in LABELLED_CALLS for r in ROUTES if (c, r) not in NEEDS_THE_TABLE],
)
def test_shuffling_labelled_input_changes_nothing(call, route, rng):
    def shuffled(frame):
        return frame.iloc[rng.permutation(len(frame))]

    right = LABELLED_CALLS[call](ROUTES["frame"](TABLE, LOG), lambda: UNITS)
    x = ROUTES[route](shuffled(shuffled(TABLE).T).T, shuffled(LOG))
    assert agree(numbers(LABELLED_CALLS[call](x, lambda: shuffled(UNITS))), numbers(right))


@pytest.mark.parametrize("name", ["dispersion", "compare", "power"])
def test_what_draws_units_by_their_rows_still_matches_its_groups(name, rng):
    """These resample in the order of the table, so only the groups are shuffled."""
    call = partial(getattr(pyisw, name), TABLE, domain=GRAPH, **BASE_CALLS[name])
    found = call(groups=UNITS.group.iloc[rng.permutation(N_UNITS)])
    assert agree(numbers(found), numbers(call(groups=GROUPS)))


@pytest.fixture(autouse=True)
def stand_in_for_fdanova(monkeypatch):
    """Its table shows all that `compare` passes on."""

    def through_rpy2(tests, params, seed):
        passed = len(repr(params)) + sum(map(ord, "".join(tests)))
        return lambda curves, groups: pd.DataFrame(
            {"test": ["rival"], "statistic": [groups @ curves[:, 0]], "pvalue": [passed]}
        )

    monkeypatch.setattr(comparison.fdanova, "through_rpy2", through_rpy2)


COUNTS, GROUPS = TABLE.to_numpy(), UNITS.group.to_numpy()
OTHER_VALUES = {
    "x": COUNTS[:, [1, 0, *range(2, 8)]],
    "y": COUNTS[::-1],
    "groups": UNITS.site.to_numpy(),
    "by": UNITS.pair.to_numpy() % 2,
    "formula": "age",
    "data": UNITS.assign(group=UNITS.site),
    "domain": pyisw.Circle(),
    "paired": UNITS.pair.to_numpy(),
    "cluster": UNITS.pair.to_numpy(),
    "blocks": np.arange(N_UNITS) // 9,
    "reference": 0,
    "time": np.arange(N_UNITS),
    "sampling_weights": np.exp(UNITS.age.to_numpy()),
    "sampling_strata": np.arange(N_UNITS) // 6,
    "exposure": 1 + np.random.default_rng(8).random(COUNTS.shape),
    "method": "adaptive",
    "calibrate": False,
    "adjust": "none",
    "n_slices": 2,
    "n_quantiles": 2,
    "embedding": "quantile",
    "kernel": pyisw.heat(0.01),
    "levels": [0.1, 0.3, 0.9],
    "support": np.arange(8) ** 2,
    "kind": "weights",
    "totals": COUNTS.sum(axis=1) * 2,
    "tests": ["GPF"],
    "metric": "no such metric",
    "n_units": [30],
    "target": 0.3,
    "level": 0.3,
    "effect": 2.0,
    "n_simulations": 30,
    "n_resamples": 57,
    "rng": 2,
    "params": {"paramL2b": 100},
}
RESAMPLED = {"method": "bootstrap", "n_resamples": 199, "rng": 1}
BASE_CALLS = {
    "embed": {},
    "distance": {},
    "isw_test": {"groups": GROUPS, **RESAMPLED},
    "pairwise": {"groups": np.arange(N_UNITS) % 3, **RESAMPLED},
    "screen": {"groups": GROUPS, "by": UNITS.site.to_numpy(), **RESAMPLED},
    "regress": {"formula": "group", "data": UNITS, **RESAMPLED},
    "dispersion": {"groups": GROUPS, "rng": 1},
    "compare": {"groups": GROUPS, "tests": ["L2N"], "n_resamples": 199, "rng": 1},
    "power": {"groups": GROUPS, "n_units": [6, 9, 12], "n_simulations": 25, "rng": 1},
}
NO_PART = {"distance": {"kind", "totals"}, "power": {"n_resamples"}}
"""A distance is between shapes, however many events made them. The harmonic test, which `power`
simulates by default, resamples nothing."""


def arguments_of(name):
    return list(inspect.signature(getattr(pyisw, name)).parameters)


def outcome(name, arguments):
    """The numbers, or None for a refusal. Doubts about the data are not at issue here."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyisw.ISWWarning)
        try:
            return numbers(getattr(pyisw, name)(**arguments))
        except (ValueError, TypeError):
            return None


def test_every_function_that_takes_data_is_tried():
    functions = {name for name in pyisw.__all__ if inspect.isfunction(getattr(pyisw, name))}
    assert functions - set(BASE_CALLS) == {"clouds", "events", "histograms", "heat", "set_options"}


ARRAY_ROUTES = {
    "array": lambda x: x,
    "collection": pyisw.histograms,
    "dask": lambda x: dask.array.from_array(x, chunks=(12, -1)),
    "embedding": pyisw.embed,
}


@pytest.mark.parametrize("route", ARRAY_ROUTES)
@pytest.mark.parametrize("name", BASE_CALLS)
def test_every_argument_changes_the_result_or_is_refused(name, route):
    base = {"x": ARRAY_ROUTES[route](COUNTS), **BASE_CALLS[name]}
    before = outcome(name, base)
    if before is None:
        assert route in ("dask", "embedding") and name in ("embed", "distance", "compare")
        return
    passed_over = []
    for argument in set(arguments_of(name)) - {"nan_policy", "too_few", "windows"}:
        after = outcome(name, base | {argument: OTHER_VALUES[argument]})
        if after is not None and agree(after, before):
            passed_over.append(argument)
    has_no_counts = name == "dispersion" and route in ("dask", "embedding")  # so it thins none
    assert set(passed_over) <= ({"rng"} if has_no_counts else NO_PART.get(name, set()))


@pytest.mark.parametrize("route", ["array", "dask"])
@pytest.mark.parametrize("name", BASE_CALLS)
@pytest.mark.parametrize(
    ("policy", "spoilt"), [({"nan_policy": "omit"}, np.nan), ({"too_few": "drop"}, 0)]
)
def test_a_policy_turns_a_refusal_into_a_result(name, route, policy, spoilt):
    counts = np.where(np.arange(N_UNITS)[:, None] == 0, spoilt, COUNTS)
    base = {"x": ARRAY_ROUTES[route](counts), **BASE_CALLS[name]}
    before, after = outcome(name, base), outcome(name, base | policy)
    assert before is None or (name == "screen" and np.isnan(before).any())  # other strata go on
    takes_the_route = outcome(name, base | {"x": ARRAY_ROUTES[route](COUNTS)}) is not None
    assert (after is not None) == takes_the_route


@pytest.mark.parametrize("held_by", [lambda f: f, lambda f: dask.dataframe.from_pandas(f, 2)])
@pytest.mark.parametrize(
    "change",
    [{"unit": "pair"}, {"at": "other"}, {"weight": None}, {"kind": "weights"}, {"cycle": "week"}],
)
def test_every_argument_of_events_changes_the_result(held_by, change, rng):
    stamps = pd.Timestamp("2023-01-02") + pd.to_timedelta(rng.random((2, 192)).ravel() * 7, "D")
    frame = LOG.assign(pair=np.arange(192) // 16, at=stamps[:192], other=stamps[192:])
    base = {"domain": pyisw.Circle(24), "unit": "who", "at": "at", "weight": "n"}
    before, after = (pyisw.events(held_by(frame), **base | own) for own in ({}, change))
    assert not agree(numbers(pyisw.embed(after)), numbers(pyisw.embed(before)))

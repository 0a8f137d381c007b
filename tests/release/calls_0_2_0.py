"""Calls across what release 0.2.0 added, whose answers it is held to.

Only public names appear here, so the same file runs against a checkout of the release.
To record one, from the folder `tests`:

    PYTHONPATH=path/to/checkout python -m release.calls_0_2_0 release/0.2.0.json.gz

What that release got wrong is left out: see "Compatibility" in docs/development.md.
"""

import gzip
import json
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.cluster.hierarchy import linkage

import pyisw

from .calls import DOMAINS, METHODS, POINTS, as_plain_data, signatures

N_UNITS, N_BINS = 48, 24
CLOCK = pyisw.Circle(24)

# NumPy promises never to change the stream of RandomState.
_random = np.random.RandomState(2024)
ARM = np.tile(["control", "treated"], N_UNITS // 2)
SITE = np.repeat(["a", "b", "c"], [20, 16, 12])
PAIR = np.arange(N_UNITS) // 2
FAMILY = np.arange(N_UNITS) // 3
AGE = _random.normal(size=N_UNITS)
DAY = np.arange(N_UNITS) + 3 * (np.arange(N_UNITS) >= 30)
SAMPLING_WEIGHTS = _random.uniform(1, 4, N_UNITS)
COVARIATES = pd.DataFrame({"site": SITE, "arm": ARM, "age": AGE})
_TREATED = (ARM == "treated")[:, None]


def _rates(effect, n_bins=N_BINS):
    """The treated have more in an eighth of the bins. Site and age tilt the whole."""
    place = np.arange(n_bins) / n_bins
    tilt = (0.5 * (SITE == "c") + 0.2 * AGE)[:, None] * np.cos(2 * np.pi * place)
    return np.exp(effect * (_TREATED * ((place >= 0.25) & (place < 0.375)) + tilt))


COUNTS = _random.poisson(20 * _rates(0.3))
TABLES = {
    "no difference": _random.poisson(20 * _rates(0)),
    "a faint difference": _random.poisson(20 * _rates(0.13)),
    "a clear difference": COUNTS,
    "a gross difference": _random.poisson(20 * _rates(0.8)),
    "a broad difference": _random.poisson(20 + 1.5 * _TREATED * np.sin(np.arange(N_BINS) / 3.8)),
    "a scattered difference": _random.poisson(20 + 1.2 * _TREATED * (-1) ** np.arange(N_BINS)),
    "unequal counts": _random.poisson(np.where(_TREATED, 6, 30) * _rates(0.4)),
    "weights": _rates(0.3) * _random.gamma(20, size=(N_UNITS, N_BINS)),
    "unequal spreads": _rates(0.3) * _random.gamma(np.where(_TREATED, 8, 80), size=COUNTS.shape),
}
WIDE = _random.poisson(12 * _rates(0.35, len(POINTS)))
# A clear difference is beyond the permutations' reach, so only a faint one pins them.
WIDE_AND_FAINT = _random.poisson(12 * _rates(0.15, len(POINTS)))

EXPOSURES = {
    "gaps": 60.0 * (_random.uniform(size=COUNTS.shape) > np.where(_TREATED, 0.2, 0.05)),
    "uneven": _random.uniform(20, 60, COUNTS.shape),
    "even within units": np.repeat(_random.uniform(30, 60, (N_UNITS, 1)), N_BINS, axis=1),
}
EXPOSED = {name: _random.poisson(time * _rates(0.25) / 2) for name, time in EXPOSURES.items()}

LOG = pd.DataFrame({"who": np.repeat(np.arange(N_UNITS), 80)})
LOG["arm"] = ARM[LOG["who"]]
LOG["hour"] = _random.normal(12 + 1.5 * (LOG["arm"] == "treated"), 4) % 24
LOG["height"] = _random.uniform(0, 9, len(LOG))

_kind = _random.uniform(size=len(LOG)) < np.where(LOG["arm"] == "treated", 0.35, 0.2)
CELLS = pd.DataFrame(_random.normal(size=(len(LOG), 3)) + 4 * _kind[:, None], columns=list("abc"))
CELLS[["who", "arm"]] = LOG[["who", "arm"]]


def _newick(tips):
    length = _random.uniform(0.5, 2)
    if len(tips) == 1:
        return f"t{tips[0]}:{length:.3f}"
    cut = _random.randint(1, len(tips))
    return f"({_newick(tips[:cut])},{_newick(tips[cut:])}):{length:.3f}"


TIPS = [f"t{i}" for i in range(N_BINS)]
NEWICK = _newick(range(N_BINS)) + ";"
LABELLED_DOMAINS = {
    "tree": lambda: pyisw.Graph.from_tree(NEWICK),
    "ladder": lambda: pyisw.Graph.from_tree(
        "(" * (N_BINS - 1) + "t0:1" + "".join(f",t{i}:{i}.5):1" for i in range(1, N_BINS)) + ";"
    ),
    "linkage": lambda: pyisw.Graph.from_tree(linkage(POINTS[:N_BINS], "average"), tips=TIPS),
    "categories": lambda: pyisw.Categories(TIPS),
}

DESIGNS = {
    "three groups": {"groups": SITE},
    "pairs": {"groups": ARM, "paired": PAIR},
    "clusters within groups": {"groups": SITE, "cluster": PAIR},
    "clusters across groups": {"groups": ARM, "cluster": FAMILY},
    "clusters of unequal sizes": {"groups": ARM, "cluster": np.sqrt(4 * np.arange(N_UNITS)) // 1},
    "time": {"groups": ARM, "time": DAY},
    "dates": {"groups": ARM, "time": pd.Timestamp("2024-01-01") + pd.to_timedelta(DAY, unit="D")},
    "a change in time": {"groups": SITE == "c", "time": DAY},
    "series side by side": {
        "groups": ARM,
        "time": np.arange(N_UNITS) % 16,
        "cluster": np.arange(N_UNITS) // 16,
    },
    "sampling weights": {"groups": ARM, "sampling_weights": SAMPLING_WEIGHTS},
    "a survey": {"groups": ARM, "sampling_weights": SAMPLING_WEIGHTS, "cluster": FAMILY},
}

REGRESSIONS = {
    "plain": ("site + arm + age", {}),
    "an interaction": ("arm * age", {}),
    "clusters": ("arm + age", {"cluster": PAIR}),
    "time": ("arm + age", {"time": DAY}),
    "sampling weights": ("arm + age", {"sampling_weights": SAMPLING_WEIGHTS}),
}

adaptive = partial(pyisw.isw_test, method="adaptive", n_resamples=999)


def answer(result):
    names = ("statistic", "pvalue", "method", "evidence", "n_coordinates")
    return {name: getattr(result, name) for name in names}


def regions(result, **options):
    """Lists within the table become their lengths and their items."""
    table = result.regions(**options)
    found = {}
    for name in table.columns.intersection(["points", "rows"]):
        lists = table.pop(name)
        found[name] = {"lengths": list(map(len, lists)), "items": [x for xs in lists for x in xs]}
    return {"table": table, **found}


def where(result, *, smooth=True):
    found = {
        "regions": regions(result),
        "bands": result.bands(smooth=False),
        "difference": result.difference(smooth=False),
        "estimates": result.estimates(),
        "effect size": result.effect_size(),
    }
    if smooth:
        bands = result.bands(smooth=True)
        found["smooth bands"] = bands.iloc[:: 1 + len(bands) // 40]
    return found


def explained(result, **options):
    return answer(result) | where(result, **options)


def rows(result):
    return result.table.drop(columns="note")


def under_each_method(test, summary=answer):
    return {method: summary(test(method=method, n_resamples=199)) for method in METHODS}


def of_table(name):
    return explained(adaptive(TABLES[name], groups=ARM, domain=CLOCK))


def of_design(name):
    options = DESIGNS[name] | {"domain": CLOCK}
    test = partial(pyisw.isw_test, COUNTS, **options)
    return {
        "adaptive": explained(adaptive(COUNTS, **options)),
        "faint": answer(adaptive(TABLES["a faint difference"], **options)),
        "tests": under_each_method(test),
        "slices": test().slices(),
        "coordinates": test().coordinates().iloc[::7],
    }


def on_domain(name):
    domain = DOMAINS[name]()

    def test(table):
        table = table.reshape(N_UNITS, 10, 6) if isinstance(domain, pyisw.Product) else table
        x = pyisw.histograms(table, domain, support=POINTS if name == "sphere" else None)
        return adaptive(x, groups=ARM)

    clear = explained(test(WIDE), smooth=not hasattr(domain, "nodes"))
    return {"clear": clear, "faint": answer(test(WIDE_AND_FAINT))}


def on_labelled_domain(name):
    domain = LABELLED_DOMAINS[name]()
    x = pyisw.histograms(pd.DataFrame(COUNTS, columns=TIPS), domain)
    faint = pd.DataFrame(TABLES["a faint difference"], columns=TIPS)
    return {
        "faint": answer(adaptive(faint, groups=ARM, domain=domain)),
        "eigenvalues": domain.spectrum().eigenvalues,
        "distance": pyisw.distance(x[:4]),
        "tests": under_each_method(partial(pyisw.isw_test, x, groups=ARM)),
        "adaptive": explained(adaptive(x, groups=ARM), smooth=False),
    }


def of_clouds(**options):
    x = pyisw.clouds(CELLS, unit="who", **options)
    return {
        "distance": pyisw.distance(x[:4]),
        "tests": under_each_method(partial(pyisw.isw_test, x, groups="arm")),
        "adaptive": explained(adaptive(x, groups="arm"), smooth=False),
        "no difference": answer(adaptive(x, groups=SITE)),
    }


def of_events(domain, at):
    result = adaptive(pyisw.events(LOG, domain, unit="who", at=at), groups="arm")
    bands = result.bands()
    return answer(result) | {
        "regions": regions(result),
        "bands": bands.iloc[:: 1 + len(bands) // 40],
        "estimates": result.estimates(),
    }


def of_exposure(name):
    x = pyisw.histograms(EXPOSED[name], CLOCK, exposure=EXPOSURES[name])
    result = adaptive(x, groups=ARM)
    return {
        "tests": under_each_method(partial(pyisw.isw_test, x, groups=ARM)),
        "adaptive": explained(result) if name == "even within units" else answer(result),
        "by site": answer(adaptive(x, groups=SITE == "a")),
        "regression": rows(pyisw.regress(x, "arm + age", COVARIATES)),
    }


def of_regression(name):
    formula, options = REGRESSIONS[name]
    fit = partial(pyisw.regress, COUNTS, formula, COVARIATES, domain=CLOCK, **options)
    result = fit(method="adaptive", n_resamples=999)
    terms = {term: result.term(term) for term in result.table.index}
    return {
        "adaptive": rows(result),
        "tests": under_each_method(fit, rows),
        "terms": {term: {"pvalue": own.pvalue} | where(own) for term, own in terms.items()},
    }


def of_many(**design):
    options = design | {"domain": CLOCK, "n_resamples": 999}
    halves = np.arange(N_UNITS) < N_UNITS // 2
    return {
        method: {
            "pairwise": rows(pyisw.pairwise(COUNTS, groups=SITE, method=method, **options)),
            "screen": rows(pyisw.screen(COUNTS, groups=ARM, by=halves, method=method, **options)),
        }
        for method in ("adaptive", "harmonic")
    }


def of_options():
    faint = TABLES["a faint difference"]
    test = partial(adaptive, groups=ARM)
    results = {
        "defaults": pyisw.isw_test(COUNTS[:24], groups=ARM[:24], method="adaptive"),
        "x and y": adaptive(faint[::2], faint[1::2]),
        "x and y, paired": adaptive(faint[::2], faint[1::2], paired=True),
        "five and five": adaptive(COUNTS[:10], groups=ARM[:10]),
        "a small group that varies more": adaptive(
            TABLES["unequal spreads"][::2], TABLES["unequal spreads"][1:16:2]
        ),
        "seed": test(faint, rng=5),
        "few resamples": test(COUNTS, n_resamples=99),
        "sizes": test(faint, n_slices=4, n_quantiles=3),
        "quantiles": test(faint, embedding="quantile", kernel=pyisw.heat(0.01)),
        "sparse": test(sparse.csr_array(faint * (faint > 18))),
        "embedded": test(pyisw.embed(faint, windows=True)),
    }
    harmonic = pyisw.isw_test(COUNTS, groups=ARM)
    return {name: answer(result) for name, result in results.items()} | {
        "regions of the default test": regions(harmonic),
        "level": regions(harmonic, level=0.2),
        "bands": harmonic.bands(0.8),
        "estimates": harmonic.estimates(0.8),
    }


def of_power():
    power = partial(
        pyisw.power, COUNTS, n_units=[7, 12], effect=0.6, n_simulations=16, n_resamples=99
    )
    designs = {"plain": {"groups": ARM}} | {
        name: DESIGNS[name] for name in ("pairs", "clusters within groups")
    }
    return {
        name: {method: power(method=method, **design).table for method in ("adaptive", "harmonic")}
        for name, design in designs.items()
    }


CALLS = {
    **{f"table: {name}": partial(of_table, name) for name in TABLES},
    **{f"design: {name}": partial(of_design, name) for name in DESIGNS},
    **{f"domain: {name}": partial(on_domain, name) for name in DOMAINS},
    **{f"domain: {name}": partial(on_labelled_domain, name) for name in LABELLED_DOMAINS},
    **{f"exposure: {name}": partial(of_exposure, name) for name in EXPOSURES},
    **{f"regression: {name}": partial(of_regression, name) for name in REGRESSIONS},
    "clouds": of_clouds,
    "clouds with options": partial(of_clouds, at=["a", "b"], n_landmarks=40, k=5),
    "events on a circle": partial(of_events, CLOCK, "hour"),
    "events on a cylinder": partial(of_events, pyisw.Cylinder(24, 0, 9), ["hour", "height"]),
    "many tests": of_many,
    "many tests in time": partial(of_many, time=DAY),
    "many tests with sampling weights": partial(of_many, sampling_weights=SAMPLING_WEIGHTS),
    "options": of_options,
    "power": of_power,
    "signatures": signatures,
}


def run(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyisw.ISWWarning)
        return as_plain_data(CALLS[name]())


if __name__ == "__main__":
    assert pyisw.__version__ == "0.2.0"
    record = {name: run(name) for name in CALLS}
    with gzip.open(sys.argv[1], "xt") as file:  # a record is never written over
        json.dump(record, file, separators=(",", ":"))

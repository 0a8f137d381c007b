"""The adaptive test: its size and power in every design, and how little a turn changes it.

Nulls of two groups get all the data sets, and the other tables a part of them.
"""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import pyisw

from . import designs, scenarios, skewed, tuning
from .harness import Trial, arguments, publish, rate, simulate
from .scenarios import Rng, Scenario

ADAPTIVE = {"method": "adaptive", "n_resamples": 999}
BOTH = "adaptive", "harmonic"


def two_groups(scenario: Scenario, rng: Rng) -> dict[str, float]:
    return {"adaptive": pyisw.isw_test(*scenario(rng=rng), **ADAPTIVE).pvalue}


def chicago_design(design: str, rng: Rng, move: float = 0, methods: Any = BOTH) -> dict[str, float]:
    """Weekdays dealt at random into a design. The first group gains events in one random beat."""
    counts, graph, _ = scenarios.chicago_weekdays()
    counts, groups = rng.permutation(counts)[:48], np.arange(48) % 2
    if design == "three groups":
        groups = np.repeat([0, 1, 2], [12, 30, 6])
    counts[groups == 0, rng.integers(counts.shape[1])] += rng.poisson(move, np.sum(groups == 0))
    x = pyisw.embed(counts, domain=graph, windows=True)
    if design == "regression":
        data = pd.DataFrame({"arm": groups, "dose": groups + rng.exponential(size=48)})
        return designs.each_method(
            partial(pyisw.regress, x, "arm + dose", data), rng, "arm", methods
        )
    how = {
        "pairs": {"paired": np.arange(48) // 2},
        "clusters": {"cluster": rng.integers(20, size=48)},
    }
    test = partial(pyisw.isw_test, x, groups=groups, **how.get(design, {}))
    return designs.each_method(test, rng, methods=methods)


def turned(domain: str, as_events: bool, rng: Rng) -> dict[str, float]:
    """One data set with a modest shift, tested under two random orientations."""
    n_bins = 2000 if as_events or domain == "fine sphere" else 200
    if domain == "circle":
        points, space = 2 * np.pi * np.arange(n_bins if as_events else 48), pyisw.Circle()
        points = points / len(points)
        centres = [rng.normal(np.radians(shift), 0.1, (n, 1)) for n, shift in ((60, 0), (40, 4))]
        weights = [np.exp(2 * np.cos(points - own)) for own in centres]
        supports = [points + angle for angle in rng.uniform(0, 2 * np.pi, 2)]
    else:
        points, space = scenarios.even_sphere(n_bins)[0], pyisw.Sphere()
        centres = [rng.normal([shift, 0, 2], 0.2, (n, 3)) for n, shift in ((60, 0), (40, 0.18))]
        weights = [np.exp(own @ points.T) for own in centres]
        supports = [turn.apply(points) for turn in Rotation.random(2, rng)]
    table, groups = scenarios.draw(np.vstack(weights), 100, rng), np.repeat([0, 1], [60, 40])
    found = {}
    for i, support in enumerate(supports):
        if as_events:
            units, bins = np.nonzero(table)
            log = pd.DataFrame(support[bins]).assign(unit=units, n=table[units, bins])
            x = pyisw.events(log, space, unit="unit", at=list(log.columns[:-2]), weight="n")
        else:
            x = pyisw.histograms(table, space, support=support)
        found[f"adaptive {i}"] = pyisw.isw_test(x, groups=groups, **ADAPTIVE).pvalue
        found[f"harmonic {i}"] = pyisw.isw_test(x, groups=groups).pvalue
    return found


def with_regions(scenario: Scenario, rng: Rng) -> dict[str, float]:
    result = pyisw.isw_test(*scenario(rng=rng), method="adaptive", n_resamples=199)
    return {"adaptive": result.pvalue, "any region": 1.0 - (len(result.regions()) > 0)}


def _of_two_groups(rows: dict[str, Scenario]) -> dict[str, Trial]:
    return {name: partial(two_groups, scenario) for name, scenario in rows.items()}


def _of_designs(trials: dict[str, Trial], move: float) -> dict[str, Trial]:
    own = {
        name: partial(trial, methods=("adaptive",))
        for name, trial in trials.items()
        if not name.startswith(("dispersion", "slices"))
    }
    chosen = "three groups", "pairs", "clusters", "regression"
    return own | {f"Chicago, {d}": partial(chicago_design, d, move=move) for d in chosen}


UNEQUAL_SPREADS: dict[str, Scenario] = {
    "Grid, 40 and 8 units, the 8 with 3 times the noise": partial(tuning.noisier, (40, 8), (1, 3)),
    "The same with 4 times the noise at 15 nodes": partial(tuning.noisier, (40, 8), (1, 4), 15),
    "Grid, 15 and 15 units, one with 3 times the noise": partial(tuning.noisier, (15, 15), (1, 3)),
}

# Each table's trials, and the share of the data sets that they get.
TABLES: dict[str, tuple[dict[str, Trial], float]] = {
    "power": (_of_two_groups(scenarios.ALTERNATIVES | scenarios.MORE_ALTERNATIVES), 0.5),
    "size": (_of_two_groups(scenarios.NULLS | scenarios.HARD_NULLS | UNEQUAL_SPREADS), 1),
    "design size": (_of_designs(designs.NULLS, 0), 0.5),
    "depth": ({n: partial(with_regions, s) for n, s in skewed.SHALLOW.items()}, 0.75),
    "small models": (designs.SMALL_MODELS, 0.5),
    "design power": (_of_designs(designs.ALTERNATIVES, 1.5), 0.25),
    "turns": (
        {
            "Circle, 48 bins": partial(turned, "circle", False),
            "Sphere, 200 bins": partial(turned, "sphere", False),
            "Sphere, 2,000 bins": partial(turned, "fine sphere", False),
            "Circle, events": partial(turned, "circle", True),
            "Sphere, events": partial(turned, "sphere", True),
        },
        0.15,
    ),
}


def _row(table: str, found: pd.DataFrame) -> dict[str, Any]:
    if table == "size":
        return {
            "adaptive": rate(found["adaptive"]),
            "adaptive at 0.01": rate(found["adaptive"], 0.01),
        }
    if table in ("depth", "small models"):
        return {column: rate(found[column]) for column in found}
    if table != "turns":
        return {method: rate(found[method]) for method in BOTH if method in found}
    rejects = found <= 0.05
    return {"adaptive's power": rate(found["adaptive 0"])} | {
        f"{m} flips": f"{(rejects[f'{m} 0'] != rejects[f'{m} 1']).mean():.1%}" for m in BOTH
    }


def main() -> None:
    options = arguments(__doc__, data_sets=2000, selectable=True)
    for table, (trials, share) in TABLES.items():
        chosen = {
            name: trial
            for name, trial in trials.items()
            if scenarios.is_available(name) and re.search(options.only, f"{table}: {name}")
        }
        results = simulate(chosen, round(share * options.data_sets), options)
        rows = [{"": name} | _row(table, found) for name, found in results.items()]
        publish(table, rows, options, shared=True)


if __name__ == "__main__":
    main()

"""Regions, bands and estimates: how often each is wrong."""

import re
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import pyisw

from . import adaptive, designs, reference, scenarios
from .harness import Trial, arguments, publish, rate, simulate
from .scenarios import Rng, Scenario

RESAMPLES = 499


def errors(result: Any, truth: Any = None) -> dict[str, float]:
    """0 for a false region, and for limits that hold, so that `rate` counts both.

    `truth` is the result on the whole population. Without it the groups are alike.
    """
    bands, estimates = result.bands(), result.estimates()
    if truth is None:
        found = {"any region": 1.0 - (len(result.regions()) > 0)}
        true_bands, true_estimates = 0, np.zeros(len(estimates))
        is_known = estimates.index != "total"  # which many nulls make differ
    else:
        found, (true_bands, true_estimates), is_known = {}, truth, np.full(len(estimates), True)
    found["bands"] = 1.0 - _holds(bands, true_bands).all()
    missed = 1.0 - _holds(estimates, true_estimates)
    names = estimates.index + " " + estimates["contrast"]
    return found | dict(zip(names[is_known], missed[is_known], strict=True))


def _holds(limits: pd.DataFrame, truth: Any) -> np.ndarray:
    truth = np.nan_to_num(truth)  # a direction that does not exist
    return ((limits["low"] <= truth + 1e-12) & (limits["high"] >= truth - 1e-12)).to_numpy()


def of_null(scenario: Scenario, rng: Rng) -> dict[str, float]:
    return errors(pyisw.isw_test(*scenario(rng=rng), n_resamples=RESAMPLES))


def of_design(design: str, n_events: Any, rng: Rng) -> dict[str, float]:
    """Nulls on the circle. Age, which goes with the arm, does turn the distribution."""
    arm = (
        np.repeat([0, 1], [45, 15])
        if design in ("regression", "three groups")
        else np.arange(60) % 2
    )
    age, person = arm + rng.normal(size=60), np.arange(60) // 2
    centres = {"regression": 0.08 * age, "three groups": 0 * age}.get(
        design, rng.normal(0, 0.2, 30)[person]
    )
    x = designs.units(centres, np.take(n_events, arm), rng)
    if design == "regression":
        data = {"arm": arm.astype(str), "age": age}
        return errors(pyisw.regress(x, "arm + age", data, n_resamples=RESAMPLES).term("arm"))
    labels = {
        "three groups": {"groups": np.where(np.arange(60) < 20, 2, arm)},
        "pairs": {"groups": arm, "paired": person},
        "clusters": {"groups": np.where(person < 10, 0, arm), "cluster": person},
    }[design]
    return errors(pyisw.isw_test(x, n_resamples=RESAMPLES, **labels))


@cache
def population(name: str) -> tuple[list[np.ndarray], dict[str, Any], tuple[Any, Any]]:
    """Two real groups, how they lie on their domain, and their true bands and estimates."""
    if name == "Chicago":
        counts, weekday, graph = reference.chicago()
        tables, where = [counts[weekday == d] for d in ("Tuesday", "Saturday")], {"domain": graph}
    elif name == "NHANES":
        (counts, domain, support), people = scenarios.nhanes_people(), reference.nhanes()[1]
        tables = [counts[people["age_group"] == age] for age in ("26-35", "66-75")]
        where = {"domain": domain, "support": support}
    else:
        log = pyisw.datasets.flight_events().query("origin == 'LGA'")
        column = "hour" if name == "Flight times" else "delay"
        counts = pd.crosstab([log["weekend"], log["date"]], log[column] // 1)
        tables = [counts.loc[weekend].to_numpy() for weekend in (False, True)]
        domain = pyisw.Circle(24) if column == "hour" else pyisw.Interval(-20, 180)
        where = {"domain": domain, "support": counts.columns.to_numpy(dtype=float)}
    whole = pyisw.isw_test(*tables, **where)
    return tables, where, (whole.bands()["difference"], whole.estimates()["estimate"])


def of_real_difference(name: str, n_units: Any, kept: float, rng: Rng) -> dict[str, float]:
    """Units drawn with replacement. The second group keeps a share of its events."""
    tables, where, (bands, estimates) = population(name)
    first, second = (rng.choice(table, n) for table, n in zip(tables, n_units, strict=True))
    thinned = scenarios.thin(second, kept, rng)
    estimates = estimates.copy()
    totals = [table.sum(axis=1) for table in tables]
    estimates["total"] = totals[0].mean() - np.maximum(np.rint(kept * totals[1]), 5).mean()
    return errors(pyisw.isw_test(first, thinned, **where), (bands, estimates))


NULLS: dict[str, Trial] = {
    name: partial(of_null, scenario)
    for name, scenario in (
        scenarios.NULLS | scenarios.HARD_NULLS | adaptive.UNEQUAL_SPREADS
    ).items()
}
DESIGNS: dict[str, Trial] = {
    f"{design.capitalize()}; {events[0]} and {events[1]} events": partial(of_design, design, events)
    for design in ("three groups", "pairs", "clusters", "regression")
    for events in ((100, 100), (200, 30))
}

DIFFERENCES: dict[str, Trial] = {
    f"{name}, {n[0]} and {n[1]} units"
    + (f", the {n[1]} thinned to {kept:.0%}" if kept < 1 else ""): partial(
        of_real_difference, name, n, kept
    )
    for name in ("Flight times", "Flight delays", "Chicago", "NHANES")
    for n, kept in (((40, 40), 1), ((80, 20), 0.25))
}


def _row(name: str, found: pd.DataFrame) -> dict[str, str]:
    row = {"": name} | {c: rate(found.pop(c)) for c in ("any region", "bands") if c in found}
    return row | {"worst estimate": rate(found[found.mean().idxmax()])}


def main() -> None:
    options = arguments(__doc__, data_sets=1000, selectable=True)
    for table, trials in {"limits": DIFFERENCES | DESIGNS, "size": NULLS}.items():
        chosen = {
            name: trial
            for name, trial in trials.items()
            if scenarios.is_available(name) and re.search(options.only, f"{table}: {name}")
        }
        results = simulate(chosen, options.data_sets, options)
        rows = [_row(name, found) for name, found in results.items()]
        publish(table, rows, options, shared=True)


if __name__ == "__main__":
    main()

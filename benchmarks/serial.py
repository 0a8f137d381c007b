"""Units in time order: size and power with `time`, on simulated and on real series."""

import io
import re
import shutil
import subprocess
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import pyisw
from pyisw._base.messages import holding_warnings

from . import designs, reference, scenarios
from .harness import Trial, arguments, publish, rate, simulate
from .scenarios import Rng

METHODS = "harmonic", "adaptive", "asymptotic", "bootstrap"


def autoregression(shape: Any, correlation: float, rng: Rng, spread: float = 0.2) -> np.ndarray:
    """Stationary along the first axis."""
    values = rng.normal(0, spread, shape)
    for t in range(1, len(values)):
        values[t] = correlation * values[t - 1] + np.sqrt(1 - correlation**2) * values[t]
    return values


def with_and_without(test: Any, rng: Rng, term: str | None = None, **how: Any) -> dict[str, float]:
    """Every method with `time`, and the default without it. T gets half of the data sets."""
    methods = METHODS if rng.random() < 1 / 2 else METHODS[:2]
    found = designs.each_method(partial(test, **how), rng, term, methods)
    with holding_warnings() as held:
        plain = designs.each_method(test, rng, term, ("harmonic",))
    return found | {"without": plain.get("harmonic", np.nan), "warned": 1.0 - bool(held)}


def under(
    methods: Any, test: Any, rng: Rng, term: str | None = None, **how: Any
) -> dict[str, float]:
    return designs.each_method(partial(test, **how), rng, term, methods)


def dated(counts: np.ndarray, labels: Any, domain: Any, support: Any = None) -> pyisw.Embedding:
    return pyisw.embed(pd.DataFrame(counts, labels), domain, support=support, windows=True)


def days(
    design: str,
    correlation: float,
    shift: float,
    rng: Rng,
    n: int = 200,
    judge: Any = with_and_without,
) -> dict[str, float]:
    """Days on the circle, whose centres follow an autoregression."""
    day = np.arange(2 * n if design == "gaps" else n)
    centres = autoregression(len(day), correlation, rng)
    if design == "gaps":  # one month in three is missing, and a quarter of the other days
        day = np.sort(rng.choice(day[day // 30 % 3 < 2], n, replace=False))
    effect = {
        "two in seven": day % 7 >= 5,
        "last sixth": day >= n * 5 / 6,
        "seasons": day // 25 % 4,
        "trend": day / n,
    }.get(design, day > np.median(day))
    counts = scenarios.draw(designs.shapes(centres[day] + shift * effect), 100, rng)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
    x = dated(counts, dates, designs.CIRCLE)
    if design == "trend":
        return judge(partial(pyisw.regress, x, "t", {"t": effect}), rng, "t", time=dates)
    return judge(partial(pyisw.isw_test, x, groups=effect), rng, time=dates)


def side_by_side(
    design: str, n_series: int, shift: float, rng: Rng, judge: Any = with_and_without
) -> dict[str, float]:
    """Series of 100 days with levels of their own. Half of their movement is shared."""
    day, series = np.indices((100, n_series)).reshape(2, -1)
    moves = autoregression((100, 1 + n_series), 0.6, rng, spread=0.15)
    centres = (moves[:, :1] + moves[:, 1:] + rng.normal(0, 0.2, n_series)).ravel()
    groups = {
        "halves": day >= 50,
        "staggered": day >= rng.integers(20, 80, n_series)[series],
        "between": series % 2,
    }[design]
    counts = scenarios.draw(designs.shapes(centres + shift * groups), 100, rng)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
    x = dated(counts, pd.MultiIndex.from_arrays([series, dates]), designs.CIRCLE)
    return judge(partial(pyisw.isw_test, x, groups=groups), rng, time=dates, cluster=series)


@cache
def _stool() -> pyisw.Embedding:
    counts, _, tree = reference.stool()
    return pyisw.embed(counts, tree, windows=True)


def stool_in_time(groups: np.ndarray, rng: Rng, judge: Any = with_and_without) -> dict[str, float]:
    """Units that vary in very many directions, in a random order. `groups` goes by that order."""
    time = rng.permutation(len(groups))
    return judge(partial(pyisw.isw_test, _stool(), groups=groups[time]), rng, time=time)


def _from_r(expression: str) -> pd.DataFrame:
    program = f"suppressMessages(library(surveillance)); {expression}"
    done = subprocess.run(["Rscript", "-e", program], capture_output=True, text=True, check=True)
    return pd.read_csv(io.StringIO(done.stdout), index_col=0)


BY_AGE = {
    "Deaths by age": ("momo", "observed(momo)", "7D"),
    "Rotavirus by age": ("rotaBB", "observed(rotaBB)", "MS"),
    "Meningococci by age": ("meningo.age", "meningo.age$observed", "MS"),
}
"""The data set in R's surveillance package, its counts, and the step between them."""


@cache
def real_series(name: str) -> tuple[pyisw.Embedding, pd.DatetimeIndex, np.ndarray]:
    """The units, their dates, and the number of each one's day or week."""
    if name.startswith("Influenza"):
        counts = _from_r("data(fluBYBW); write.csv(observed(fluBYBW))").to_numpy()
        links = _from_r("data(fluBYBW); write.csv(1 * (neighbourhood(fluBYBW) == 1))").to_numpy()
        steps = np.flatnonzero(counts.sum(axis=1) >= 5)
        dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(7 * steps, "D")
        return dated(counts[steps], dates, pyisw.Graph(links)), dates, steps
    if name in BY_AGE:
        data, counts_in_r, step = BY_AGE[name]
        counts = _from_r(f"data({data}); write.csv({counts_in_r})").to_numpy()
        dates = pd.date_range("2000-01-01", periods=len(counts), freq=step)
        steps = np.flatnonzero(counts.sum(axis=1) >= 5)
        return dated(counts[steps], dates[steps], pyisw.Interval()), dates[steps], steps
    if name.startswith("LaGuardia"):
        flights = pyisw.datasets.flight_events().query("origin == 'LGA'")
        counts = flights.groupby(["date", "delay"]).size().unstack(fill_value=0)
        x = dated(counts.to_numpy(), counts.index, pyisw.Interval(-20, 180), counts.columns)
        return x, counts.index, np.arange(len(counts))
    if name == "Chicago's Saturdays":
        counts, weekday, graph = reference.chicago()
        dates = pd.to_datetime(reference.chicago_tables()[0].index[weekday == "Saturday"])
        return dated(counts[weekday == "Saturday"], dates, graph), dates, np.arange(len(dates))
    if name.startswith("Chicago"):
        table, weekday, _ = reference.chicago_tables()
        dates = pd.to_datetime(table.index[weekday != "Saturday"])
        counts, graph, _ = scenarios.chicago_weekdays()
        return dated(counts, dates, graph), dates, dates.dayofyear.to_numpy() - 1
    source = scenarios.newark_days if "times" in name else scenarios.kennedy_destinations
    (counts, domain, support), dates = source(), pd.date_range("2013-01-01", "2013-12-31")
    return dated(counts, dates, domain, support), dates, np.arange(len(dates))


def random_blocks(name: str, length: int, rng: Rng) -> dict[str, float]:
    """Half of the blocks, which start at a random date, are dealt to each group."""
    x, dates, steps = real_series(name)
    block = np.unique((steps + rng.integers(length)) // length, return_inverse=True)[1]
    groups = rng.permutation(block.max() + 1)[block] % 2
    return with_and_without(partial(pyisw.isw_test, x, groups=groups), rng, time=dates)


SIMULATED: dict[str, Trial] = {
    **{f"Halves; {r}": partial(days, "halves", r, 0) for r in (0, 0.5, 0.8, 0.95)},
    "Halves of 40 days; 0.5": partial(days, "halves", 0.5, 0, n=40),
    "Halves, with gaps; 0.8": partial(days, "gaps", 0.8, 0),
    "The last sixth; 0.5": partial(days, "last sixth", 0.5, 0),
    "Two days in seven; 0.5": partial(days, "two in seven", 0.5, 0),
    "Four seasons, twice; 0.8": partial(days, "seasons", 0.8, 0),
    "A trend; 0.8": partial(days, "trend", 0.8, 0),
    "Five series, halves": partial(side_by_side, "halves", 5, 0),
    "Five series, each with its own date": partial(side_by_side, "staggered", 5, 0),
    "Six series against six": partial(side_by_side, "between", 12, 0),
    "Stool, thirds": partial(stool_in_time, np.arange(43) // 15),
    "Stool, 3 groups in turn, one of 5": partial(
        stool_in_time, np.resize([0, 1, 0, 1, 0, 2, 0, 1], 43)
    ),
}

ALTERNATIVES: dict[str, Trial] = {
    "Halves; 0.5, shift 0.2": partial(days, "halves", 0.5, 0.2),
    "Two days in seven; 0.5, shift 0.08": partial(days, "two in seven", 0.5, 0.08),
    "A trend; 0.5, shift 0.3": partial(days, "trend", 0.5, 0.3),
    "Five series, halves, shift 0.25": partial(side_by_side, "halves", 5, 0.25),
}

REAL: dict[str, Trial] = {
    f"{name}, {length} {unit}": partial(random_blocks, name, length)
    for name, unit, lengths in (
        ("Flight times", "days", (7, 30, 60)),
        ("Flight destinations", "days", (7, 30, 60)),
        ("Influenza by district", "weeks", (4, 12, 52)),
        ("Deaths by age", "weeks", (12, 104)),
        ("Chicago", "days", (14, 45)),
        ("Chicago's Saturdays", "weeks", (3, 6)),
        ("LaGuardia's delays", "days", (7, 30)),
        ("Rotavirus by age", "months", (6, 18)),
        ("Meningococci by age", "months", (6, 18)),
    )
    for length in lengths
}


def _is_available(name: str) -> bool:
    needs_r = name.startswith(("Influenza", *BY_AGE))
    return scenarios.is_available(name) and (shutil.which("Rscript") is not None or not needs_r)


def main() -> None:
    options = arguments(__doc__, data_sets=400, selectable=True)
    tables = {"time power": ALTERNATIVES, "time size": SIMULATED, "time, real series": REAL}
    for table, trials in tables.items():
        chosen = {
            name: trial
            for name, trial in trials.items()
            if _is_available(name) and re.search(options.only, f"{table}: {name}")
        }
        data_sets = options.data_sets * (2 if table.endswith("power") else 1)
        rows = [
            {"": name, "without `time`": rate(found["without"]), "warns": rate(found["warned"])}
            | {method: rate(found[method]) for method in METHODS if method in found}
            for name, found in simulate(chosen, data_sets, options).items()
        ]
        publish(table, rows, options, shared=True)
    if re.search(options.only, "time size of T"):
        halves = {
            n: partial(trial, judge=partial(under, ["asymptotic"]))
            for n, trial in SIMULATED.items()
            if "Halves" in n
        }
        results = simulate(halves, 3 * options.data_sets, options)
        row = {name: rate(found["asymptotic"]) for name, found in results.items()}
        publish("time size of T", [row], options)


if __name__ == "__main__":
    main()

"""Size, power and time beside fdANOVA, energy, vegan's adonis2 and max-T.

Needs those three R packages, and rpy2.

Every test sees the same seeded data sets, but runs on its own. The rivals' p-values are kept in
build/rivals/, so a later run computes only ours and those that are missing.
"""

import argparse
import re
import time
import timeit
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pyisw
from pyisw.fdanova.call import start_r, through_rpy2

from . import scenarios, tuning
from .harness import Batch, arguments, batches, generator, publish, rate, run, shown
from .scenarios import Groups, Rng, Scenario

KEPT = Path(__file__).parents[1] / "build" / "rivals"
# With 199 resamples a permutation test has a level of exactly 0.05.
RESAMPLES = 199
OUR_RESAMPLES = 999


@dataclass(frozen=True)
class Test:
    """`run` takes two groups and a seed, and gives one or more p-values by name.

    `kept_as` names the folder of its p-values, and must change when the test's settings do. Ours
    have none: they are always run afresh.
    """

    run: Callable[[Groups, int], Mapping[str, float]]
    kept_as: str | None = None


@dataclass(frozen=True)
class Table:
    """Its scenarios, and how many data sets of each a test gets."""

    scenarios: Mapping[str, Scenario]
    data_sets: Mapping[str, int]
    tests: Mapping[str, Test] = field(default_factory=lambda: TESTS)


def proportions(groups: Groups) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's curve, and its group's number."""
    curves = np.vstack([x.masses / x.totals[:, None] for x in groups])
    # A bin that is empty in every unit makes some of fdANOVA's statistics 0 / 0.
    return curves[:, curves.any(axis=0)], np.repeat([1, 2], [len(x) for x in groups])


def harmonic(groups: Groups, seed: int) -> dict[str, float]:
    return {"harmonic": pyisw.isw_test(*groups).pvalue}


def resampled(method: str, groups: Groups, seed: int) -> dict[str, float]:
    result = pyisw.isw_test(*groups, method=method, n_resamples=OUR_RESAMPLES, rng=seed)
    return {method: result.pvalue}


def fdanova(name: str, groups: Groups, seed: int) -> dict[str, float]:
    resamples = {f"B.{name}": RESAMPLES} if name in ("FP", "TRP") else RESAMPLES
    table = through_rpy2(name, {f"param{name}": resamples}, seed)(*proportions(groups))
    return dict(zip(table["test"], table["pvalue"], strict=True))


@cache
def r_function(body: str) -> Any:
    return start_r().r(f"function(x, group, resamples) {body}")


def r_matrix(table: np.ndarray) -> Any:
    robjects = start_r()
    return robjects.r["matrix"](robjects.FloatVector(table.T.ravel()), nrow=len(table))


def in_r(body: str, groups: Groups, seed: int) -> float:
    """An R expression in `x`, which has a unit in each row, `group` and `resamples`."""
    (curves, labels), robjects = proportions(groups), start_r()
    robjects.r["set.seed"](seed)
    return r_function(body)(r_matrix(curves), robjects.IntVector(labels), RESAMPLES)[0]


def energy(groups: Groups, seed: int) -> dict[str, float]:
    body = "energy::eqdist.etest(x, tabulate(group), R = resamples)$p.value"
    return {"energy": in_r(body, groups, seed)}


def adonis2(groups: Groups, seed: int) -> dict[str, float]:
    # Drawing the permutations here is several times faster than leaving it to vegan.
    body = """vegan::adonis2(
        dist(x) ~ group,
        data.frame(group = factor(group)),
        permutations = t(replicate(resamples, sample.int(nrow(x))))
    )[1, "Pr(>F)"]"""
    return {"adonis2": in_r(body, groups, seed)}


def closed_form(name: str, groups: Groups, seed: int) -> dict[str, float]:
    """As `fdanova`, without the setting up, which takes far longer than these tests do."""
    body = f"fdANOVA::fanova.tests(t(x), group, '{name}')${name}$pvalue{name}"
    return {name: in_r(body, groups, seed)}


def largest_t(curves: np.ndarray, is_first: np.ndarray) -> np.ndarray:
    """The largest |t| over the bins, with a pooled variance, for each row of `is_first`."""
    curves = curves[:, np.ptp(curves, axis=0) > 0]
    centred, n, n_first = curves - curves.mean(axis=0), len(curves), is_first[0].sum()
    # t rises with the share of a bin's variance that lies between the groups.
    between = (is_first @ centred) ** 2 * n / (n_first * (n - n_first))
    share = (between / (centred**2).sum(axis=0)).max(axis=1)
    return np.sqrt((n - 2) * share / np.maximum(1 - share, np.finfo(float).eps))


def max_t(groups: Groups, seed: int) -> dict[str, float]:
    curves, labels = proportions(groups)
    shuffled = np.random.default_rng(seed).permuted(np.tile(labels, (RESAMPLES, 1)), axis=1)
    t = largest_t(curves, np.vstack([labels, shuffled]) == 1)
    return {"max-T": float(np.mean(t >= t[0] * (1 - 1e-9)))}  # sparse bins give ties


def newark_weekdays(sizes: Mapping[str, int], *, rng: Rng) -> Groups:
    """The hours of departure from Newark, on so many of each of two days of the week."""
    counts, domain, support = scenarios.newark_days()
    weekday = pd.date_range("2013-01-01", periods=len(counts)).day_name()
    days = [rng.permutation(counts[weekday == day])[:n] for day, n in sizes.items()]
    return tuple(pyisw.histograms(table, domain, support=support) for table in days)


OURS = ["omnibus", "adaptive", "harmonic"]
PERMUTING = {"energy": energy, "adonis2": adonis2, "max-T": max_t}
CLOSED_FORM = ["L2N", "L2B", "FN", "FB", "GPF"]
RESAMPLING = ["CH", "CS", "FP", "L2b", "Fb", "Fmaxb"]
TESTS = {
    "omnibus": Test(partial(resampled, "omnibus")),
    "adaptive": Test(partial(resampled, "adaptive")),
    "harmonic": Test(harmonic),
    **{name: Test(test, f"{name}-{RESAMPLES}") for name, test in PERMUTING.items()},
    **{name: Test(partial(closed_form, name), name) for name in CLOSED_FORM},
    **{name: Test(partial(fdanova, name), f"{name}-{RESAMPLES}") for name in [*RESAMPLING, "TRP"]},
}

LINE = {"Line": scenarios.NULLS["Line"], "Line, delta 1": scenarios.ALTERNATIVES["Line, delta 1"]}
FLIGHTS = {
    "Flight times, 5 Fridays and 5 Sundays": partial(newark_weekdays, {"Friday": 5, "Sunday": 5})
}
# Where a bin-by-bin test should win. The adaptive test's weights were fixed on these, among others.
ROUGH = ["Wave of frequency 9", "Grid, one node", "Grid, scattered"]
ALTERNATIVES = (
    scenarios.ALTERNATIVES
    | scenarios.MORE_ALTERNATIVES
    | FLIGHTS
    | {name: tuning.SCENARIOS[name] for name in ROUGH}
)
ONLY_HERE = [*FLIGHTS, *ROUGH, "Stool, 8 and 8 thinned to a tenth"]
ONLY_HERE += ["T cells, 16 and 16 thinned to a quarter"]
# The rivals do not hold their size here, so their rejections are not power.
UNEQUAL_COUNTS = [
    "Circle, 20 against 200 events, shift 8 degrees",
    "Chicago, 30 and 30, Saturdays thinned to a quarter",
]
ON_EVERY_ROW = dict.fromkeys([*OURS, *PERMUTING, "L2B", "GPF"], 300)
TABLES = {
    "rivals on the line": Table(
        LINE,
        {"energy": 2000, "adonis2": 400, "max-T": 2000}
        | dict.fromkeys(CLOSED_FORM, 2000)
        | dict.fromkeys(RESAMPLING, 1000)
        | {"TRP": 400},
    ),
    "power": Table({name: s for name, s in ALTERNATIVES.items() if name not in LINE}, ON_EVERY_ROW),
    "rivals' size": Table(
        {name: s for name, s in scenarios.NULLS.items() if name not in LINE},
        {name: count for name, count in ON_EVERY_ROW.items() if name not in OURS},
    ),
}


def trial(test: Test, scenario: Scenario, rng: np.random.Generator) -> Mapping[str, float]:
    groups = scenario(rng=rng)
    return test.run(groups, int(rng.integers(2**31 - 1)))


def kept_file(test: Test, name: str, scenario: Scenario, seed: int) -> Path | None:
    """The name has a checksum of the first data set, so another seed or scenario starts afresh."""
    if test.kept_as is None:
        return None
    curves, labels = proportions(scenario(rng=generator(seed, name, 0)))
    checksum = zlib.crc32(curves.tobytes() + labels.tobytes())
    return KEPT / test.kept_as / f"{'-'.join(re.findall('[A-Za-z0-9.]+', name))}-{checksum:08x}.csv"


def pvalues(tables: Iterable[Table], options: argparse.Namespace) -> dict[str, pd.DataFrame]:
    """For each scenario, data sets x p-values. A test with fewer data sets has the first ones."""
    rows = {name: own for own in tables for name in own.scenarios if scenarios.is_available(name)}
    found: dict[tuple[str, str], pd.DataFrame] = {}
    jobs: list[tuple[str, Path | None, Batch]] = []
    for name, table in rows.items():
        scenario = table.scenarios[name]
        for label, wanted in table.data_sets.items():
            file = kept_file(table.tests[label], name, scenario, options.seed)
            is_kept = file is not None and file.exists()
            found[name, label] = pd.read_csv(file, nrows=wanted) if is_kept else pd.DataFrame()
            missing = range(len(found[name, label]), wanted)
            work = partial(trial, table.tests[label], scenario)
            jobs += [(label, file, batch) for batch in batches(work, name, missing, options.seed)]

    results = run([batch for _, _, batch in jobs], options.workers)
    for (label, file, batch), result in zip(jobs, results, strict=True):
        key = batch.name, label
        found[key] = pd.concat([found[key], pd.DataFrame(result)], ignore_index=True)
        if file:  # after every batch, so that an interrupted run loses little
            file.parent.mkdir(parents=True, exist_ok=True)
            found[key].to_csv(file.with_suffix(".part"), index=False, na_rep="NaN")
            file.with_suffix(".part").replace(file)
    return {
        name: pd.concat([found[name, label] for label in table.data_sets], axis=1)
        for name, table in rows.items()
    }


def lead(pvalues: pd.DataFrame, rival: str) -> tuple[float, float]:
    """The omnibus test's power less a rival's on the same data sets, and its standard error."""
    rejected = (pvalues[["omnibus", rival]].dropna() <= 0.05).astype(int)
    gaps = rejected["omnibus"] - rejected[rival]
    return gaps.mean(), gaps.std(ddof=0) / np.sqrt(len(gaps))


def by_scenario(found: Mapping[str, pd.DataFrame]) -> list[dict[str, str]]:
    """Our own tests are left to their own benchmarks, on the rows that those have."""
    return [
        {"": name} | {test: rate(p[test]) for test in p if test not in OURS or name in ONLY_HERE}
        for name, p in found.items()
    ]


def contenders(name: str) -> Iterable[str]:
    """The tests that hold their size on a row of the power table."""
    return OURS if name in UNEQUAL_COUNTS else ON_EVERY_ROW


def losses(
    found: Mapping[str, pd.DataFrame], valid_on: Callable[[str], Iterable[str]]
) -> list[dict[str, str]]:
    """Every row on which a test that is valid there rejects more often than the omnibus test."""
    rows = []
    for name, p in found.items():
        leads = {test: lead(p, test) for test in valid_on(name) if test != "omnibus"}
        best = min(leads, key=lambda test: leads[test][0], default=None)
        if best and leads[best][0] < 0:
            rows.append((*leads[best], name, best))
    return [
        {"": name, "best test": best, "its lead": f"{-gap:.3f} ± {error:.3f}"}
        for gap, error, name, best in sorted(rows)
    ] or [{"": "No row is lost"}]  # `publish` would leave the last run's rows in place


def by_test(null: pd.DataFrame, shifted: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "": test,
            "size": rate(null[test]),
            "power": rate(shifted[test]),
            "data sets": f"{shifted[test].count():,}",
        }
        for test in null
    ]


def processor_seconds(work: Callable[[], Any], repeats: int) -> float:
    """The median of several runs. Unlike the clock's time, it hardly depends on other jobs."""
    return float(np.median(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1)))


def times() -> list[dict[str, str]]:
    """On one data set of the line design. fdANOVA's tests have their default resamples."""
    groups, found = pyisw.datasets.simulate_line(1, rng=1), {}
    for name, test in TESTS.items():
        if name in [*RESAMPLING, "TRP"]:
            work = partial(through_rpy2(name, None, 1), *proportions(groups))
            found[name] = processor_seconds(work, repeats=1)
        else:
            found[name] = processor_seconds(partial(test.run, groups, 1), repeats=15)
    return [
        {"": name, "time": shown(float(f"{found[name]:.2g}"))}
        for name in sorted(found, key=found.get)
    ]


def main() -> None:
    options = arguments(__doc__, selectable=True, simulates=True)
    for title, table in TABLES.items():
        if re.search(options.only, title):
            found = pvalues([table], options)
            rows = by_test(*found.values()) if table.scenarios is LINE else by_scenario(found)
            publish(title, rows, options, shared=True)
            if title == "power":
                publish("rows lost", losses(found, contenders), options)
    if re.search(options.only, "rivals' time"):
        publish("rivals' time", times(), options)


if __name__ == "__main__":
    main()

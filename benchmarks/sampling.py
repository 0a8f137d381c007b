"""Units that were observed unequally, or sampled unequally: `exposure` and `sampling_weights`."""

import re
from functools import cache, partial
from typing import Any

import numpy as np

import pyisw

from . import designs, reference, scenarios
from .harness import Trial, arguments, publish, rate, simulate
from .scenarios import Rng

METHODS = "harmonic", "adaptive", "asymptotic"

ALWAYS = {"always, a twelfth": 1 / 12, "always, an eighth": 1 / 8, "always": 1 / 6}
"""The part of the bins that every unit of a group lacks."""


def gaps(pattern: str, second: np.ndarray, n_bins: int, rng: Rng) -> np.ndarray:
    """Units x bins of exposure. The `second` group has its gaps a third of a turn later."""
    n = len(second)
    turn = (np.arange(n_bins) / n_bins - second[:, None] / 3 - 0.05) % 1
    if pattern == "partly":
        return np.where(turn < 1 / 3, rng.uniform(0.2, 0.6, (n, 1)), 1)
    if pattern == "at random":  # for one group only, and down to nothing
        return np.where(second[:, None], rng.uniform(-0.1, 2, (n, n_bins)).clip(0, 1), 1)
    if pattern in ALWAYS:
        return 1.0 * (turn >= ALWAYS[pattern])
    start, length = rng.uniform(0, 0.15, (n, 1)), rng.uniform(0, 0.3, (n, 1))
    return 1.0 * ((turn < start) | (turn > start + length))


def _compare(
    whole: np.ndarray,
    seen: np.ndarray,
    exposure: np.ndarray,
    groups: Any,
    rng: Rng,
    differ: bool,
    methods: Any,
    **where: Any,
) -> dict[str, float]:
    def pvalues(table: np.ndarray, methods: Any, **how: Any) -> dict[str, float]:
        x = pyisw.embed(table, windows=True, too_few="drop", **where, **how)
        return designs.each_method(partial(pyisw.isw_test, x, groups=groups), rng, methods=methods)

    complete = {f"complete {m}": p for m, p in pvalues(whole, methods).items()} if differ else {}
    ignored = {"ignored": pvalues(seen, METHODS[:1])["harmonic"]}
    return complete | ignored | pvalues(seen, methods, exposure=exposure)


def on_circle(
    pattern: str,
    n_units: Any,
    n_events: int,
    shift: float,
    rng: Rng,
    anywhere: bool = False,
    methods: Any = METHODS,
) -> dict[str, float]:
    groups = np.repeat([0, 1], n_units)
    shapes = designs.shapes(rng.normal(np.radians(shift) * groups, 0.1))
    whole, exposure = scenarios.draw(shapes, n_events, rng), gaps(pattern, groups, 48, rng)
    if anywhere:
        exposure = np.roll(exposure, rng.integers(48), axis=1)
    seen = rng.binomial(whole, exposure)
    return _compare(whole, seen, exposure, groups, rng, shift != 0, methods, domain=designs.CIRCLE)


def wearers(
    pattern: str, n: int, form: str, rng: Rng, ages: Any = None, methods: Any = METHODS
) -> dict[str, float]:
    """People of NHANES, dealt at random or drawn from two age groups, with minutes taken away."""
    counts, cylinder, support = scenarios.nhanes_people()
    groups, rows = np.repeat([0, 1], n), rng.choice(len(counts), 2 * n, replace=False)
    if ages:
        age = reference.nhanes()[1]["age_group"]
        rows = np.concatenate([rng.choice(np.flatnonzero(age == a), n, False) for a in ages])
    whole = counts[rows].reshape(2 * n, 24, 10)
    worn = np.rint(420 * np.roll(gaps(pattern, groups, 24, rng), 6, axis=1)).astype(int)
    seen = whole.copy()
    for unit, hour in zip(*np.nonzero(worn < 420), strict=True):
        seen[unit, hour] = rng.multivariate_hypergeometric(whole[unit, hour], worn[unit, hour])
    if form == "active minutes":
        whole, seen = whole[..., 1:].sum(axis=2), seen[..., 1:].sum(axis=2)
        return _compare(
            whole, seen, worn, groups, rng, bool(ages), methods, domain=pyisw.Circle(24)
        )
    return _compare(
        whole, seen, worn, groups, rng, bool(ages), methods, domain=cylinder, support=support
    )


def patrols(pattern: str, rng: Rng) -> dict[str, float]:
    """Chicago's weekdays, with beats for bins."""
    counts, graph, _ = scenarios.chicago_weekdays()
    whole, groups = rng.permutation(counts)[:100], np.arange(100) % 2
    exposure = gaps(pattern, groups, whole.shape[1], rng)
    return _compare(
        whole, rng.binomial(whole, exposure), exposure, groups, rng, False, METHODS, domain=graph
    )


def nights(n: int, chances: Any, rng: Rng, design: str = "groups") -> dict[str, float]:
    """The groups differ by day alone. Each sees the night in a unit with its own chance."""
    groups, habit = np.repeat([0, 1], n), rng.normal(size=(2 * n, 1))
    day = np.exp(-(((np.arange(6.5, 24) - 14 - habit - groups[:, None]) / 4) ** 2) / 2)
    night = np.repeat(0.025 * np.exp(0.3 * habit), 6, axis=1)
    day *= (1 - night.sum(axis=1, keepdims=True)) / day.sum(axis=1, keepdims=True)
    exposure = np.ones((2 * n, 24))
    exposure[rng.random(2 * n) > np.take(chances, groups), :6] = 0
    counts = rng.poisson(500 * np.hstack([night, day]) * exposure)
    x = pyisw.histograms(counts, pyisw.Circle(24), exposure=exposure)
    if design == "regression":
        data = {"arm": groups == 1, "age": rng.normal(groups)}
        result = pyisw.regress(x, "arm + age", data, n_resamples=499).term("arm")
    else:
        cluster = np.arange(2 * n) // 2 if design == "clusters" else None
        result = pyisw.isw_test(x, groups=groups, cluster=cluster, n_resamples=499)
    bands, places = result.bands()[:6], np.concatenate([[], *result.regions()["points"]])
    return {
        "a band excludes 0": 1.0 - ((bands["low"] > 0) | (bands["high"] < 0)).any(),
        "a region": 1.0 - (places < 6).any(),
        "a region by day": 1.0 - (places > 6).any(),
    }


@cache
def _people() -> tuple[pyisw.Embedding, np.ndarray]:
    counts, domain, support = scenarios.nhanes_people()
    age = reference.nhanes()[1]["age"].to_numpy()
    return pyisw.embed(counts, domain, support=support, windows=True), age


def survey(n: int, ratio: float, n_clusters: int | None, rng: Rng) -> dict[str, float]:
    """Two samples of NHANES' people. The second takes those over 50 at `ratio` times the rate."""
    (x, age), groups = _people(), np.repeat([0, 1], n)
    chances = np.where(age > 50, ratio, 1.0)
    rows = np.r_[rng.choice(len(age), n), rng.choice(len(age), n, p=chances / chances.sum())]
    weights = np.where(groups, chances.mean() / chances[rows], 1)
    test = partial(pyisw.isw_test, x[rows], groups=groups)
    if n_clusters:
        test = partial(test, cluster=rng.integers(n_clusters, size=2 * n))
    ignored = {"ignored": designs.each_method(test, rng, methods=METHODS[:1])["harmonic"]}
    return ignored | designs.each_method(
        partial(test, sampling_weights=weights), rng, None, METHODS
    )


def stratified(n_strata: int, n_clusters: int, by_cluster: bool, rng: Rng) -> dict[str, float]:
    """Clusters of 12 weighted units. Strata and clusters each turn the peak of a circle.

    The groups are mixed within each cluster, or else take whole clusters.
    """
    cluster = np.arange(12 * n_strata * n_clusters) // 12
    stratum, size = cluster // n_clusters, len(cluster)
    turns = np.linspace(-0.3, 0.3, n_strata)[stratum] + rng.normal(0, 0.1, size)
    turns += rng.normal(0, 0.1, n_strata * n_clusters)[cluster]
    counts = rng.poisson(8 * np.exp(np.cos(np.arange(12) * np.pi / 6 - turns[:, None])))
    groups = (rng.random(cluster.max() + 1)[cluster] if by_cluster else rng.random(size)) < 0.5
    design = {"groups": groups, "cluster": cluster, "sampling_strata": stratum}
    test = partial(pyisw.isw_test, counts, domain=pyisw.Circle(), **design)
    test = partial(test, sampling_weights=rng.lognormal(0, 0.5, size))
    return {method: test(method=method).pvalue for method in ("omnibus", "harmonic", "asymptotic")}


PATTERNS = "partly", "at random", "often", "always"

TABLES: dict[str, dict[str, Trial]] = {
    "exposure power": {
        **{
            f"Circle, shift 5; {p}": partial(on_circle, p, (60, 40), 100, 5)
            for p in ("partly", "at random", "often", *ALWAYS)
        },
        "Circle, shift 5; always, anywhere": partial(
            on_circle, "always", (60, 40), 100, 5, anywhere=True
        ),
        **{
            f"NHANES, two ages; {p}": partial(wearers, p, 30, "levels", ages=("26-35", "56-65"))
            for p in ("partly", "often", "always")
        },
    },
    "exposure size": {
        **{f"Circle; {p}": partial(on_circle, p, (60, 40), 100, 0) for p in PATTERNS},
        "Circle, 150 and 150 units of 20 events; partly": partial(on_circle, "partly", 150, 20, 0),
        "Circle, 80 and 10 units; often": partial(on_circle, "often", (80, 10), 100, 0),
        **{f"NHANES, levels; {p}": partial(wearers, p, 60, "levels") for p in PATTERNS},
        **{f"NHANES, active; {p}": partial(wearers, p, 60, "active minutes") for p in PATTERNS},
        "NHANES, active, 250 and 250; often": partial(wearers, "often", 250, "active minutes"),
        **{f"Chicago; {p}": partial(patrols, p) for p in ("partly", "often")},
    },
    "exposure places": {
        "100 and 100 units; a tenth see the night": partial(nights, 100, (0.1, 0.1)),
        "The same, with a covariate": partial(nights, 100, (0.1, 0.1), design="regression"),
        "The same, in clusters of two": partial(nights, 100, (0.1, 0.1), design="clusters"),
        "Half see it": partial(nights, 100, (0.5, 0.5)),
        "Nine tenths of one group see it, and a tenth of the other": partial(
            nights, 100, (0.9, 0.1)
        ),
        "20 and 20 units; a third see it": partial(nights, 20, (1 / 3, 1 / 3)),
    },
    "strata size": {
        "15 strata of 2 clusters, as in NHANES": partial(stratified, 15, 2, False),
        "The same, with whole clusters in each group": partial(stratified, 15, 2, True),
        "6 strata of 2 clusters": partial(stratified, 6, 2, False),
        "5 strata of 8 clusters, each in one group": partial(stratified, 5, 8, True),
    },
    "weights size": {
        "NHANES, 200 and 200; the old 4 times as likely": partial(survey, 200, 4, None),
        "NHANES, 60 and 60; the old a quarter as likely": partial(survey, 60, 0.25, None),
        "NHANES, 200 and 200 in 30 clusters; 4 times": partial(survey, 200, 4, 30),
    },
}


def _row(table: str, found: Any) -> dict[str, str]:
    if table.endswith("places") or table.startswith("strata"):
        return {column: rate(found[column]) for column in found}
    if table.endswith("power"):
        return {m: rate(found[m]) for method in METHODS for m in (f"complete {method}", method)}
    return {m: rate(found[m]) for m in ("ignored", *METHODS)}


def main() -> None:
    options = arguments(__doc__, data_sets=800, selectable=True)
    for table, trials in TABLES.items():
        chosen = {
            name: trial
            for name, trial in trials.items()
            if scenarios.is_available(name) and re.search(options.only, f"{table}: {name}")
        }
        results = simulate(chosen, options.data_sets, options)
        rows = [{"": name} | _row(table, found) for name, found in results.items()]
        publish(table, rows, options, shared=True)


if __name__ == "__main__":
    main()

"""Growth of cost, memory on awkward inputs, and the wait after Ctrl-C. `speed` runs this too."""

import argparse
import re
import signal
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from tqdm import tqdm

import pyisw
from pyisw._base.work import wait_for_threads

from . import skewed
from .harness import arguments, peak, publish, seconds, shown
from .scenarios import draw, even_sphere

Job = Callable[[], Any]

ROUNDS = 7

# Too few permutations to stop early, so that both sizes draw the same number.
_PERMUTATIONS = 199


def _events(n_units: int, n_events: int, *, weighted: bool = False, towns: int = 0) -> Job:
    rng = np.random.default_rng(1)
    places = rng.uniform([-170, -80], [170, 80], (towns or n_events, 2))
    if towns:
        places = rng.choice(places, n_events) + rng.normal(0, 0.1, (n_events, 2))
    log = pd.DataFrame(places, columns=["lon", "lat"])
    log["unit"] = rng.integers(n_units, size=n_events)
    if weighted:
        log["weight"] = rng.random(n_events)
    columns = {"unit": "unit", "at": ["lon", "lat"], "weight": "weight" if weighted else None}
    return lambda: pyisw.embed(pyisw.events(log, pyisw.Sphere(), **columns))


def _sparse(n_entries: int, n_bins: int) -> Job:
    rows = np.repeat(np.arange(10_000), n_entries // 10_000)
    cells = rows, np.random.default_rng(1).integers(n_bins, size=n_entries)
    return partial(pyisw.embed, sparse.csr_array((np.ones(n_entries), cells), (10_000, n_bins)))


def _test(n_units: int, n_bins: int, **options: Any) -> Job:
    table = np.random.default_rng(1).poisson(2, (n_units, n_bins)).astype("u1")
    return partial(pyisw.isw_test, table, groups=np.arange(n_units) % 2, **options)


def _joined(half: np.ndarray, change: float, method: str, **options: Any) -> Job:
    """The second group repeats the first, but for a `change` in a tenth of the bins.

    How much the test does depends on its verdict, which is thus the same at both sizes.
    """
    table, groups = np.vstack([half, half]), np.arange(2 * len(half)) < len(half)
    table[len(half) :, : half.shape[1] // 10] += change
    options |= {"method": method, "n_resamples": _PERMUTATIONS}
    if options.pop("has_covariate", False):
        data = {"arm": groups, "z": np.tile(np.random.default_rng(2).normal(size=len(half)), 2)}
        return partial(pyisw.regress, table, "arm + z", data, **options)
    return partial(pyisw.isw_test, table, groups=groups, **options)


def _of_units(method: str, change: int, k: int, **options: Any) -> Job:
    half = np.random.default_rng(1).poisson(2, (k * 5000, 48)).astype("u1")
    return _joined(half, change, method, **options)


def _on_mesh(method: str, change: int, k: int) -> Job:
    """The slices are found in the first run, which is not timed."""
    half = np.random.default_rng(1).gamma(9, size=(20, k * 25_000))
    return _joined(half, change, method, domain=_mesh(k * 25_000))


def _on_tree(n_units: int, n_tips: int) -> Job:
    rng = np.random.default_rng(1)
    half = draw(skewed.abundances(n_units // 2, n_tips, rng), 20_000, rng)
    return _joined(half, 0, "omnibus", domain=skewed.taxa(n_tips, True))


@cache
def _mesh(n_vertices: int) -> pyisw.Mesh:
    return pyisw.Mesh(*even_sphere(n_vertices))


GROWTH: dict[str, Callable[[int], Job]] = {
    "Sphere, 10,000 units: 1 to 10 million events": lambda k: _events(10_000, k * 10**6),
    "The same, weighted": lambda k: _events(10_000, k * 10**6, weighted=True),
    "The same, crowded into 20 towns": lambda k: _events(10_000, k * 10**6, towns=20),
    "Sphere, 100 units: 1 to 10 million events": lambda k: _events(100, k * 10**6),
    "Sphere, 1,000 events a unit: 1,000 to 10,000 units": lambda k: _events(k * 1000, k * 10**6),
    "Sphere, 100 events a unit: 10,000 to 100,000 units": lambda k: _events(k * 10**4, k * 10**6),
    "Sparse, 100,000 bins: 1 to 10 million entries": lambda k: _sparse(k * 10**6, 10**5),
    "Sparse, a million entries: 100,000 to a million bins": lambda k: _sparse(10**6, k * 10**5),
    "Test, 1,000 units: 2,000 to 20,000 bins": lambda k: _test(1000, k * 2000),
    "Test, 48 bins: 10,000 to 100,000 units": lambda k: _test(k * 10_000, 48),
    "The same, asymptotic": lambda k: _test(k * 10_000, 48, method="asymptotic"),
    "The same, 999 bootstrap draws": lambda k: _test(
        k * 10_000, 48, method="bootstrap", n_resamples=999
    ),
    **{
        f"{method.capitalize()}, {name}": partial(job, method, change, **options)
        for method in ("adaptive", "omnibus")
        for name, (job, change, options) in {
            "48 bins: 10,000 to 100,000 units": (_of_units, 0, {}),
            "the same units with a clear difference": (_of_units, 1, {}),
            "the same in `regress`, with a covariate": (_of_units, 0, {"has_covariate": True}),
            "40 units: a mesh of 25,000 to 250,000 vertices": (_on_mesh, 0, {}),
            "the same meshes with a clear difference": (_on_mesh, 1, {}),
        }.items()
    },
    "Omnibus, skewed counts on 2,000 tips: 200 to 2,000 units": lambda k: _on_tree(k * 200, 2000),
    "Omnibus, skewed counts in 100 units: 5,000 to 50,000 tips": lambda k: _on_tree(100, k * 5000),
}


def growth(name: str) -> dict[str, str]:
    """The sizes take turns, so that a change in the machine's load falls on both."""
    small, large = GROWTH[name](1), GROWTH[name](10)
    small(), large()
    turns = np.array([(seconds(small, 5), seconds(large, 1)) for _ in range(ROUNDS)])
    low, middle, high = np.quantile(turns[:, 1] / turns[:, 0], [0.25, 0.5, 0.75])
    peaks = peak(small), peak(large)
    return {
        "tenfold": name,
        "time": f"{middle:.1f}x, to {shown(float(np.median(turns[:, 1])))}",
        "quartiles": f"{low:.1f} to {high:.1f}",
        "peak memory": f"{peaks[1] / peaks[0]:.1f}x, to {peaks[1]:,.0f} MB",
    }


def _to_regions(x: Any, groups: np.ndarray, **options: Any) -> pd.DataFrame:
    return pyisw.isw_test(x, groups=groups, method="adaptive", rng=1, **options).regions()


def on_ladder(n_tips: int, n_units: int = 40) -> Job:
    """Every clade is the last with one more tip. The groups differ in the innermost fifth."""
    newick = "(" * (n_tips - 1) + "t0" + "".join(f",t{i})" for i in range(1, n_tips))
    groups = np.arange(n_units) % 2
    rates = 2 + 0.3 * np.outer(groups, np.arange(n_tips) < n_tips / 5)
    table = pd.DataFrame(np.random.default_rng(1).poisson(rates)).add_prefix("t")
    return lambda: _to_regions(table, groups, domain=pyisw.Graph.from_tree(newick))


def on_sparse_cloud(n_rows: int, n_columns: int) -> Job:
    """In 20 units, with a twentieth of the entries filled."""
    rng, unit = np.random.default_rng(1), np.arange(n_rows) % 20
    points = sparse.csr_array(rng.binomial(1, 0.05, (n_rows, n_columns)), dtype=float)
    points.data = rng.gamma(2, size=points.nnz)
    return lambda: _to_regions(pyisw.clouds(points, unit=unit), np.arange(20) % 2)


def with_gaps(*, are_scattered: bool) -> Job:
    """1,000 days by the minute. A sixth of each is unseen: at random, or in one stretch."""
    rng, groups, minutes = np.random.default_rng(1), np.arange(1000) % 2, np.arange(1440)
    starts = rng.integers(1440, size=(1000, 1440 if are_scattered else 1))
    exposure = 1.0 * ((minutes - starts) % 1440 >= 240)
    table = 1.0 * rng.poisson(exposure * (2 + 0.5 * np.outer(groups, minutes < 100)))
    return partial(_to_regions, table, groups, domain=pyisw.Circle(24), exposure=exposure)


def _warm_peak(job: Job) -> float:
    """The first run loads the compiled loops."""
    job()
    return peak(job)


MEMORY: dict[str, tuple[Callable[[], Job], str, Callable[[], float]]] = {
    "A ladder-shaped tree of 20,000 tips, 40 units": (
        lambda: on_ladder(20_000),
        "the same with 2,000 tips",
        lambda: _warm_peak(on_ladder(2000)),
    ),
    "A sparse cloud of 8,000 x 2,000, 5% filled": (
        lambda: on_sparse_cloud(8000, 2000),
        "a dense copy",
        lambda: 8000 * 2000 * 8 / 1e6,
    ),
    "Exposure on 1,000 x 1,440, one gap a unit": (
        lambda: with_gaps(are_scattered=False),
        "the table",
        lambda: 1000 * 1440 * 8 / 1e6,
    ),
    "Exposure on 1,000 x 1,440, minutes missing at random": (
        lambda: with_gaps(are_scattered=True),
        "the table",
        lambda: 1000 * 1440 * 8 / 1e6,
    ),
}
"""A job; and what it is set beside, with the MB of that."""


def memory(name: str) -> dict[str, str]:
    job, what, size = MEMORY[name]
    found, beside = _warm_peak(job()), size()
    return {
        "input": name,
        "peak MB": f"{found:,.0f}",
        "beside": f"{what}, {beside:,.1f} MB",
        "ratio": f"{found / beside:.2g}",
    }


def _distances(n_units: int, metric: str) -> Job:
    table = np.random.default_rng(1).poisson(2, (n_units, 100))
    return partial(pyisw.distance, table, metric=metric)


INTERRUPTED: dict[str, Callable[[], Job]] = {
    "20 slices of a mesh of 250,000 vertices": lambda: partial(
        pyisw.Mesh(*even_sphere(250_000)).solve, 20
    ),
    "A point cloud of 100,000 points": lambda: partial(pyisw.PointCloud, even_sphere(100_000)[0]),
    "A test on 2 million bins": lambda: _test(100, 2_000_000),
    "10 million events in 10,000 units": lambda: _events(10_000, 10**7),
    "10 million events in 10 units": lambda: _events(10, 10**7),
    "Distances between 1,500 units": lambda: _distances(1500, "isw"),
    "MMD between 20,000 units": lambda: _distances(20_000, "mmd"),
    "Asymptotic test of 4,000 units on 4,000 coordinates": lambda: _test(
        4000, 1000, method="asymptotic", n_slices=800
    ),
    "999 bootstrap draws on 500,000 units": lambda: _test(
        500_000, 48, method="bootstrap", n_resamples=999
    ),
}


def _wait_after_interrupt(job: Job, moment: float) -> float:
    """The time from a real SIGINT to the caller's KeyboardInterrupt. NaN if the job ends first."""
    main = threading.get_ident()
    timer = threading.Timer(moment, signal.pthread_kill, (main, signal.SIGINT))
    start, wait = time.perf_counter(), np.nan
    try:
        timer.start()
        job()
        timer.cancel()
    except KeyboardInterrupt:
        wait = time.perf_counter() - start - moment
    wait_for_threads()
    return wait


def interrupts(name: str) -> dict[str, str]:
    job = INTERRUPTED[name]()
    whole = min(seconds(job, 1), seconds(job, 1))
    wait = np.nanmax([_wait_after_interrupt(job, whole * tenth / 10) for tenth in range(1, 10, 2)])
    return {"job": name, "takes": shown(whole), "longest wait": shown(wait)}


def report(options: argparse.Namespace) -> None:
    pyisw.set_options(progress=False)
    for row, names in (growth, GROWTH), (memory, MEMORY), (interrupts, INTERRUPTED):
        chosen = [name for name in names if re.search(options.only, f"{row.__name__} {name}")]
        publish(row.__name__, [row(name) for name in tqdm(chosen)], options, shared=True)


if __name__ == "__main__":
    report(arguments(__doc__, selectable=True))

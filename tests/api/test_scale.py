"""Threads, forks, memory and limits. Speed itself is in benchmarks/."""

import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import pyisw
from pyisw.study.measurements import sample_of


def peak_bytes(action):
    action()  # so that compiling is not counted
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_results_do_not_depend_on_threads_or_on_other_callers(rng, options):
    table, groups = rng.poisson(2, (700, 400)), np.arange(700) % 2
    log = pd.DataFrame({"who": rng.integers(300, size=200_000), "x": rng.random(200_000)})

    def everything(_=None):
        found = [
            pyisw.embed(table),
            pyisw.embed(pyisw.events(log, pyisw.Interval(), unit="who", at="x")),
        ]
        found += [pyisw.distance(table[:200], n_slices=2)]
        found += [
            pyisw.isw_test(table, groups=groups, method="bootstrap", n_resamples=299, rng=1).pvalue
        ]
        return np.concatenate([np.ravel(part) for part in found])

    options(threads=1)
    expected = everything()
    options(threads=5)
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(everything, range(3)):
            np.testing.assert_array_equal(found, expected)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_forked_child_carries_on(python):
    code = """
        import multiprocessing, numpy as np, pyisw
        table = np.random.default_rng(0).poisson(2, (900, 400))
        def test(_): return pyisw.isw_test(table[:450], table[450:]).pvalue
        first = test(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(test, range(2)) == [first, first])
    """
    assert python(code) == "True\n"


def test_small_tests_load_nothing_heavy(python):
    code = """
        import sys, pyisw
        for seed in range(60):
            pyisw.isw_test(*pyisw.datasets.simulate_circle(rng=seed))
        pyisw.embed(pyisw.datasets.load_flights("time"))
        heavy = "numba", "statsmodels", "matplotlib", "sklearn", "dask", "patsy"
        print([name for name in heavy if name in sys.modules])
    """
    assert python(code) == "[]\n"


def test_a_memory_map_is_streamed(tmp_path, rng, options):
    options(threads=2)
    table = np.lib.format.open_memmap(tmp_path / "table.npy", "w+", np.float32, (20_000, 2000))
    table[:] = rng.poisson(1, (100, 2000))[np.arange(20_000) % 100]
    mapped = np.load(tmp_path / "table.npy", mmap_mode="r")
    assert peak_bytes(lambda: pyisw.embed(mapped, n_slices=4)) < table.nbytes / 5
    np.testing.assert_array_equal(pyisw.embed(mapped[-100:]), pyisw.embed(np.array(table[:100])))


@pytest.mark.parametrize("method", ["harmonic", "bootstrap", "asymptotic"])
def test_nothing_grows_as_units_squared(method, rng):
    def peak(n):
        table, person = rng.poisson(5, (n, 6)), np.arange(n) // 4
        options = {
            "groups": np.arange(n) % 2,
            "cluster": person,
            "method": method,
            "n_resamples": 99,
        }
        return peak_bytes(lambda: pyisw.isw_test(table, **options).effect_size())

    assert peak(100_000) < 12 * peak(10_000)


def test_events_take_no_memory_in_proportion_to_the_slices(rng, options):
    options(threads=2)
    log = pd.DataFrame(rng.uniform(-90, 90, (10**6, 2)), columns=["lon", "lat"])
    log["who"] = rng.integers(200, size=len(log))

    def embed():
        x = pyisw.events(log, pyisw.Sphere(), unit="who", at=["lon", "lat"])
        return pyisw.embed(x, n_slices=99)

    assert peak_bytes(embed) < 2.5 * log.memory_usage().sum()


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_requests_past_a_limit_are_refused_under_a_memory_cap(python):
    code = """
        import resource, numpy as np, pyisw
        table = np.ones((200_000, 8), dtype="u1")
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 10**9,) * 2)
        for attempt in (
            lambda: pyisw.distance(table),
            lambda: pyisw.embed(table, n_slices=10**9),
            lambda: pyisw.embed(table, n_quantiles=10**9),
            lambda: pyisw.embed(table, n_slices=2000, n_quantiles=8),
            lambda: pyisw.isw_test(table, table, n_resamples=10**12),
            lambda: pyisw.distance(table[:25_000]),
        ):
            try:
                attempt()
            except (ValueError, MemoryError) as error:
                print(error)
    """
    *refusals, last = python(code).splitlines()
    assert len(refusals) == 5
    assert all("past the limit" in line for line in refusals)
    assert "needs 5.0 GB, which is not free" in last


def test_a_stratum_costs_nothing_in_the_size_of_the_whole(rng):
    sample = sample_of(pyisw.embed(rng.poisson(5, (50_000, 8))))
    assert peak_bytes(lambda: sample.take_units(np.arange(20))) < 100_000

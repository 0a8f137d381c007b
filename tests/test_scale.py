"""Threads, forks, interrupts, memory and limits. Speed itself is in benchmarks/."""

import subprocess
import sys
import textwrap
import threading
import tracemalloc
from _thread import interrupt_main
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyisw
from pyisw._base import work
from pyisw._base.messages import called_from_r
from pyisw.domains import eigensolver
from pyisw.study.inputs import sample_of


def python(code):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def our_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("pyisw")]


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
def test_a_forked_child_carries_on():
    code = """
        import multiprocessing, numpy as np, pyisw
        table = np.random.default_rng(0).poisson(2, (900, 400))
        def test(_): return pyisw.isw_test(table[:450], table[450:]).pvalue
        first = test(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(test, range(2)) == [first, first])
    """
    assert python(code) == "True\n"


def test_small_tests_load_nothing_heavy():
    code = """
        import sys, pyisw
        for seed in range(60):
            pyisw.isw_test(*pyisw.datasets.simulate_circle(rng=seed))
        heavy = "numba", "statsmodels", "matplotlib", "sklearn", "dask", "patsy"
        print([name for name in heavy if name in sys.modules])
    """
    assert python(code) == "[]\n"


def test_an_interrupt_stops_the_work_and_its_threads(options):
    options(threads=2)
    begun, pause = [], threading.Event()

    def piece(number):
        begun.append(number)
        if number == 3:
            raise KeyboardInterrupt
        pause.wait(0.01)

    with pytest.raises(KeyboardInterrupt):
        work.run(piece, range(5000), "Working")
    assert len(begun) < 1000
    assert not our_threads()


def ring(size):
    onward = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)
    return pyisw.Graph(onward + onward.T)


def test_an_interrupt_does_not_wait_for_the_factorisation(monkeypatch):
    real, released, solves = eigensolver.splu, threading.Event(), []

    def slow_splu(*arguments, **options):
        factor = real(*arguments, **options)
        interrupt_main()
        assert released.wait(60)
        return SimpleNamespace(solve=lambda vector: solves.append(1) or factor.solve(vector))

    graph = ring(1000)
    with monkeypatch.context() as patch:
        patch.setattr(eigensolver, "splu", slow_splu)
        with pytest.raises(KeyboardInterrupt):
            graph.spectrum()
    assert our_threads()
    released.set()
    work.wait_for_threads()
    assert not our_threads()
    assert not solves
    expected = 4 * np.sin(np.pi * np.repeat([1, 2], 2) / 1000) ** 2
    np.testing.assert_allclose(graph.spectrum(4).eigenvalues, expected, rtol=1e-8)


def test_python_does_not_exit_under_interrupted_work():
    code = """
        import _thread, threading
        from pyisw._base.work import run_whole
        def work():
            _thread.interrupt_main()
            threading.main_thread().join()
            threading.Event().wait(0.5)
            print("finished")
        try:
            run_whole(work, "Working", is_long=True)
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert python(code).split() == ["interrupted", "finished"]


def test_the_eigensolver_shows_a_bar_and_wipes_it(capsys, monkeypatch, options):
    monkeypatch.setattr(work, "_QUIET_SECONDS", 0)
    real, drawn = eigensolver.splu, threading.Event()
    monkeypatch.setattr(work, "is_watched", lambda: drawn.set() or True)
    monkeypatch.setattr(eigensolver, "splu", lambda *a, **k: drawn.wait(60) and real(*a, **k))
    ring(1000).spectrum()
    *_, frame, wipe, after = capsys.readouterr().err.split("\r")
    assert frame.startswith("Finding slices [")
    assert (wipe.strip(), after) == ("", "")
    assert len(wipe) >= len(frame)


def test_work_on_its_own_thread_reports_to_the_caller():
    def refuse():
        raise ValueError(f"called from R: {called_from_r.get()}")

    context = copy_context()
    context.run(called_from_r.set, True)
    with pytest.raises(ValueError, match="called from R: True"):
        context.run(work.run_whole, refuse, "Working", is_long=True)


def test_the_bar_shows_only_where_someone_watches(counts, groups, capsys, monkeypatch, options):
    monkeypatch.setattr(work, "_QUIET_SECONDS", 0)

    def shown():
        pyisw.isw_test(counts, groups=groups, method="bootstrap")
        return capsys.readouterr().err

    assert shown() == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Bootstrap [" in shown()
    options(progress=False)
    assert shown() == ""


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
def test_requests_past_a_limit_are_refused_under_a_memory_cap():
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
    assert peak_bytes(lambda: sample.units(np.arange(20))) < 100_000

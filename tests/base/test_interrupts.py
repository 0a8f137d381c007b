"""Long work shows a bar, answers Ctrl-C, and leaves nothing behind."""

import os
import subprocess
import sys
import threading
import time
from _thread import interrupt_main
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import pyisw
from pyisw._base import bars, work
from pyisw._base.child import run_in_child
from pyisw._base.language import first_position
from pyisw.domains.spaces import point_cloud
from pyisw.r_bridge.wording import called_from_r


def our_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("pyisw")]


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
    real, released, solves = sparse.linalg.splu, threading.Event(), []

    def slow_splu(*arguments, **options):
        factor = real(*arguments, **options)
        interrupt_main()
        assert released.wait(60)
        return SimpleNamespace(solve=lambda vector: solves.append(1) or factor.solve(vector))

    graph = ring(1000)
    with monkeypatch.context() as patch:
        patch.setattr(sparse.linalg, "splu", slow_splu)
        with pytest.raises(KeyboardInterrupt):
            graph.spectrum()
    assert our_threads()
    released.set()
    work.wait_for_threads()
    assert not our_threads()
    assert not solves
    expected = 4 * np.sin(np.pi * np.repeat([1, 2], 2) / 1000) ** 2
    np.testing.assert_allclose(graph.spectrum(4).eigenvalues, expected, rtol=1e-8)


def test_python_does_not_exit_under_interrupted_work(python):
    code = """
        import _thread, threading
        from pyisw._base.work import run_in_thread
        def work():
            _thread.interrupt_main()
            threading.main_thread().join()
            threading.Event().wait(0.5)
            print("finished")
        try:
            run_in_thread(work, "Working", is_long=True)
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert python(code).split() == ["interrupted", "finished"]


def test_the_eigensolver_shows_a_bar_and_wipes_it(capsys, monkeypatch, options):
    monkeypatch.setattr(bars, "_QUIET_SECONDS", 0)
    real, drawn = sparse.linalg.splu, threading.Event()
    monkeypatch.setattr(bars, "is_watched", lambda: drawn.set() or True)
    monkeypatch.setattr(sparse.linalg, "splu", lambda *a, **k: drawn.wait(60) and real(*a, **k))
    ring(1000).spectrum()
    *_, frame, wipe, after = capsys.readouterr().err.split("\r")
    assert frame.startswith("Finding slices [")
    assert (wipe.strip(), after) == ("", "")
    assert len(wipe) >= len(frame)


def test_work_on_its_own_thread_reports_to_the_caller():
    def refuse():
        raise ValueError(f"rows count from {first_position()}")

    with called_from_r(), pytest.raises(ValueError, match="rows count from 1"):
        work.run_in_thread(refuse, "Working", is_long=True)


def test_a_child_process_gives_the_answer_or_leaves_the_error_to_us(monkeypatch):
    in_child = partial(run_in_child, task="Working", is_long=True)
    assert in_child(os.getpid) != os.getpid()
    assert in_child(partial(os.write, 1, b"noise")) == 5
    with pytest.raises(ValueError, match="invalid literal"):
        in_child(partial(int, "five"))
    monkeypatch.setattr(sys, "executable", "no such python")
    assert in_child(os.getpid) == os.getpid()


def test_an_interrupt_kills_the_child_process(monkeypatch):
    real, children = subprocess.Popen.communicate, []

    def communicate(child, request):
        children.append(child)
        interrupt_main()
        return real(child, request)

    monkeypatch.setattr(subprocess.Popen, "communicate", communicate)
    with pytest.raises(KeyboardInterrupt):
        run_in_child(partial(time.sleep, 30), "Working", is_long=True)
    work.wait_for_threads()
    assert children[0].returncode not in (0, None)


def test_a_point_cloud_is_the_same_from_a_child_process(rng, monkeypatch):
    points = rng.random((300, 2))
    expected = pyisw.PointCloud(points)
    monkeypatch.setattr(point_cloud, "_QUICK_POINTS", 0)
    assert pyisw.PointCloud(points) == expected


def test_the_bar_shows_only_where_someone_watches(counts, groups, capsys, monkeypatch, options):
    monkeypatch.setattr(bars, "_QUIET_SECONDS", 0)

    def shown():
        pyisw.isw_test(counts, groups=groups, method="bootstrap")
        return capsys.readouterr().err

    assert shown() == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Bootstrap [" in shown()
    options(progress=False)
    assert shown() == ""


def test_a_bar_moves_and_is_wiped_after_an_interrupt(capsys, monkeypatch, options):
    monkeypatch.setattr(bars, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(bars, "FRAME_SECONDS", 0)
    options(progress=True, threads=1)

    def piece(number):
        if number == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work.run(piece, range(4), "Working")
    _, *frames, wipe, after = capsys.readouterr().err.split("\r")
    assert [frame.split("]")[1].split("%")[0].strip() for frame in frames] == ["0", "25", "50"]
    assert (wipe.strip(), after) == ("", "")


def test_short_work_imports_no_tqdm_and_a_bar_leaves_the_process_as_it_was(python):
    code = """
        import multiprocessing, sys, threading
        import pyisw
        from pyisw._base import bars
        pyisw.set_options(progress=True)
        list(bars.progress(range(9), 9, "Working"))
        print("tqdm" in sys.modules)
        bars._QUIET_SECONDS = 0
        list(bars.progress(range(9), 9, "Working"))
        print("tqdm" in sys.modules, threading.active_count())
        print(multiprocessing.get_start_method(allow_none=True))
    """
    assert python(code).split() == ["False", "True", "1", "None"]


def test_a_refused_setting_changes_neither(options):
    before = options()
    with pytest.raises(TypeError, match="`progress` must be true or false"):
        options(threads=3, progress="yes")
    assert options() == before


def test_work_goes_on_without_tqdm(counts, groups, capsys, monkeypatch, options):
    monkeypatch.setattr(bars, "_QUIET_SECONDS", 0)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    options(progress=True)
    assert pyisw.isw_test(counts, groups=groups, method="bootstrap").pvalue < 1
    assert capsys.readouterr().err == ""

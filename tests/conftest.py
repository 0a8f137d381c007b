import subprocess
import sys
import textwrap

import numpy as np
import pytest

import pyisw
from benchmarks import reference


@pytest.fixture
def rng():
    return np.random.default_rng(20230723)


@pytest.fixture
def reference_data():
    if not reference.FOLDER.is_dir():
        pytest.skip(reference.ABSENT)
    return reference


@pytest.fixture
def counts(rng):
    """Twenty-four units on twelve bins. The last ten lean towards the later bins."""
    return rng.poisson(np.where(np.arange(24)[:, None] < 14, 8, np.linspace(7, 10, 12)))


@pytest.fixture
def groups():
    return np.repeat(["a", "b"], [14, 10])


@pytest.fixture
def options():
    previous = pyisw.set_options()
    yield pyisw.set_options
    pyisw.set_options(**previous)


@pytest.fixture(params=["plain", "compiled"])
def loops(request, monkeypatch):
    """Run the test once with each implementation of the inner loops."""
    from pyisw.embedding import plain
    from pyisw.embedding.compiled import loops as compiled

    chosen = {"plain": plain, "compiled": compiled}[request.param]
    monkeypatch.setattr(plain, "loops_for", lambda steps: chosen)


@pytest.fixture
def python():
    """Run code in a new process, and return what it prints."""

    def run(code):
        done = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(code)],
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run

"""Inputs that invite copies: deep trees, sparse clouds, and tables with gaps."""

import numpy as np
import pytest
from scipy import sparse

import pyisw
from benchmarks import scale
from benchmarks.harness import peak
from pyisw.collection.base import Observed
from pyisw.collection.exposure import seen
from pyisw.collection.exposure.completion import complete
from pyisw.embedding import plain
from pyisw.windows.geometry import Windows
from pyisw.windows.shares import reader


@pytest.fixture
def steady(options, monkeypatch):
    """Threads hold pieces of their own, and loading Numba would count as memory."""
    options(threads=2)
    monkeypatch.setattr(plain, "loops_for", lambda steps: plain)


@pytest.mark.usefixtures("steady")
def test_a_ladder_takes_memory_in_proportion_to_its_tips():
    small, large = scale.on_ladder(1000, 12), scale.on_ladder(10_000, 12)
    small()
    assert peak(large) < 15 * peak(small)


@pytest.mark.usefixtures("steady")
def test_a_sparse_cloud_takes_under_half_a_dense_copy():
    assert peak(scale.on_sparse_cloud(4000, 3000)) < 0.5 * 4000 * 3000 * 8 / 1e6


@pytest.mark.usefixtures("steady")
def test_gaps_at_random_take_under_ten_copies():
    assert peak(scale.with_gaps(are_scattered=True)) < 10 * 1000 * 1440 * 8 / 1e6


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_windows_of_a_ladder_are_its_clades(form, rng):
    """Its innermost tips are rare, and their clades must keep their digits."""
    names = [f"t{i:03}" for i in range(600)][::-1]
    tree = pyisw.Graph.from_tree("(" * 599 + names[0] + "".join(f",{n})" for n in names[1:]))
    masses = rng.random((4, 600)) * np.where(np.arange(600) < 100, 1e-14, 1)
    table = pyisw.histograms(form(masses), tree, support=names)
    windows = Windows.on(tree, table.support)
    read = reader(windows, table)
    found = np.vstack([read(scale, slice(None)) for scale in range(1, len(windows.rungs))])
    expected = (masses.cumsum(axis=1) / masses.sum(axis=1, keepdims=True))[:, 1:200].T
    np.testing.assert_allclose(np.sort(found, axis=0), expected, rtol=1e-12)

    rung = windows.rungs[-1]
    values = rng.random(len(rung.sizes))
    least = np.where(rung.members.toarray(), values[:, None], np.inf).min(axis=0)
    np.testing.assert_array_equal(rung.least(values), least)
    assert sorted(rung.sizes) == list(range(82, 201))


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_sparse_rows_go_to_their_nearest_landmarks(form, rng):
    points = rng.random((900, 700)) * (rng.random((900, 700)) < 0.05)
    domain = pyisw.clouds(form(points), unit=np.arange(900) % 9).domain
    landmarks = points[domain.own_rows]
    squares = (landmarks**2).sum(axis=1) - 2 * points @ landmarks.T
    np.testing.assert_array_equal(domain.landmark_of, squares.argmin(axis=1))
    axes = np.linalg.eigh(np.cov(landmarks.T)).eigenvectors[:, :-3:-1]
    layout = (points[domain.drawn_rows] - landmarks.mean(axis=0)) @ axes
    np.testing.assert_allclose(np.abs(domain.layout), np.abs(layout), atol=1e-9)


def test_gaps_are_filled_alike_by_bin_and_by_period(rng, monkeypatch):
    """Cutting every bin into eight equal parts changes how the sums are taken, and no share."""
    exposure, groups = rng.integers(3, size=(40, 12)) / 2, np.arange(40) % 2
    masses, smooth = rng.gamma(3, size=(40, 12)) * exposure, rng.normal(size=(2, 12))
    whole = complete(
        Observed(masses=masses, exposure=exposure, kind="weights"), smooth, groups, None
    )
    monkeypatch.setattr(seen, "_PIECE_CELLS", 300)
    masses, exposure, smooth = (own.repeat(8, axis=1) for own in (masses, exposure, smooth))
    cut = complete(Observed(masses=masses, exposure=exposure, kind="weights"), smooth, groups, None)
    np.testing.assert_allclose(cut.shares.reshape(40, 12, 8).sum(axis=2), whole.shares, rtol=1e-8)

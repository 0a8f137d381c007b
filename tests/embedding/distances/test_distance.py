"""The distance against POT, and the paper's propositions."""

import numpy as np
import ot
import pytest
from scipy.spatial.distance import cdist

import pyisw
from pyisw.embedding import plain
from pyisw.embedding.compiled import loops as compiled


@pytest.fixture(params=range(4))
def units(request):
    """A domain, points on it, and weights with many empty bins."""
    rng = np.random.default_rng(request.param)
    domain, points = [
        (pyisw.Circle(), rng.uniform(0, 6, 30)),
        (pyisw.Sphere(), rng.uniform(-90, 90, (30, 2))),
        (pyisw.Cylinder(1, 0, 1), rng.random((30, 2))),
        (pyisw.Graph.knn(rng.random((30, 2))), np.arange(30)),
    ][request.param]
    table = rng.random((9, 30)) * (rng.random((9, 30)) < 0.4)
    return domain, points, table / table.sum(axis=1, keepdims=True)


def test_each_slice_agrees_with_pot(units, loops):
    domain, points, table = units
    x, spectrum = pyisw.histograms(table, domain, support=points), domain.spectrum()
    costs = np.array(
        [
            [[ot.wasserstein_1d(v, v, a, b, p=2) for b in table] for a in table]
            for v in spectrum.evaluate(points).T
        ]
    )
    for eigenvalue in np.unique(spectrum.eigenvalues):
        found = pyisw.distance(x, kernel=lambda value, chosen=eigenvalue: value == chosen)
        np.testing.assert_allclose(
            found**2, costs[spectrum.eigenvalues == eigenvalue].sum(0), atol=1e-13
        )
    expected = np.sqrt(np.tensordot(spectrum.eigenvalues**-2, costs, 1))
    np.testing.assert_allclose(pyisw.distance(x[:4], x[4:]), expected[:4, 4:], rtol=1e-10)


def test_it_is_a_hilbertian_metric_above_the_mmd(units, loops):
    domain, points, table = units
    x = pyisw.histograms(table, domain, support=points)
    found, centre = pyisw.distance(x), np.eye(9) - 1 / 9
    np.testing.assert_array_equal(found, found.T)
    np.testing.assert_array_equal(found > 0, ~np.eye(9, dtype=bool))
    np.testing.assert_array_equal(np.diag(pyisw.distance(x, x)), 0)
    assert (found[:, None] <= found[:, :, None] + found + 1e-12).all()
    assert np.linalg.eigvalsh(-centre @ found**2 @ centre).min() > -1e-12
    means = table @ domain.spectrum().evaluate(points) / domain.spectrum().eigenvalues
    np.testing.assert_allclose(pyisw.distance(x, metric="mmd"), cdist(means, means), atol=1e-12)
    assert (cdist(means, means) <= found + 1e-12).all()


@pytest.mark.parametrize("metric", ["isw", "mmd"])
def test_point_masses_are_at_the_spectral_distance(units, metric):
    domain, points, _ = units
    places = domain.spectrum().evaluate(points) / domain.spectrum().eigenvalues
    found = pyisw.distance(np.eye(30), domain=domain, support=points, metric=metric)
    np.testing.assert_allclose(found, cdist(places, places), atol=1e-12)


def test_the_embedding_tends_to_the_distance(units):
    domain, points, table = units
    x = pyisw.histograms(table, domain, support=points)
    with pytest.warns(pyisw.ISWWarning, match="only approximate"):
        gaps = [
            pyisw.distance(x) - pyisw.distance(pyisw.embed(x, n_quantiles=m)) for m in (4, 32, 256)
        ]
    assert np.min(gaps) >= 0  # averaging quantiles can only bring units closer
    assert (np.diff(gaps, axis=0) <= 0).all()
    fine = np.asarray(pyisw.embed(x, embedding="quantile", n_quantiles=256))
    np.testing.assert_allclose(cdist(fine, fine), pyisw.distance(x), rtol=0.05)


@pytest.mark.parametrize("sizes", [(14, 10), (10, 8, 6)])
def test_t_follows_from_pairwise_distances(counts, sizes):
    groups, vectors = np.repeat(range(len(sizes)), sizes), np.asarray(pyisw.embed(counts))
    squares = cdist(vectors, vectors, "sqeuclidean")

    def mean(g, h):
        return squares[groups == g][:, groups == h].sum() / (sizes[g] * (sizes[h] - (g == h)))

    pairs = [(g, h) for g in range(len(sizes)) for h in range(g)]
    expected = np.average(
        [mean(g, h) - mean(g, g) / 2 - mean(h, h) / 2 for g, h in pairs],
        weights=[sizes[g] * sizes[h] for g, h in pairs],
    )
    for method in ("bootstrap", "asymptotic"):
        assert pyisw.isw_test(counts, groups=groups, method=method).statistic == pytest.approx(
            expected
        )


def test_many_pairs_at_once_give_what_merging_each_gives(rng, monkeypatch):
    table = rng.poisson(1, (150, 30)) + 0.0
    table[3], table[90] = table[100], table[4] + 1e-9 * np.arange(30)
    found = []
    for module in (plain, compiled):
        monkeypatch.setattr(plain, "loops_for", lambda steps, module=module: module)
        found.append(np.vstack([pyisw.distance(table), pyisw.distance(table[:70], table)]))
    np.testing.assert_allclose(*found, rtol=1e-10, atol=0)

"""The rivals that the benchmarks write for themselves, each against something independent."""

from functools import partial
from itertools import combinations

import numpy as np
import ot
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import pyisw
from benchmarks import frechet, rivals, rivals_skewed, sliced_rivals
from benchmarks.sliced_rivals import midpoints, quantiles, squared_distances
from pyisw.fdanova.call import start_r

EVENTS = 40


@pytest.fixture
def points(rng):
    return rng.normal(size=(12, 2))


@pytest.fixture
def shares(rng):
    """With as many levels as events, the quantiles give W2 exactly."""
    return rng.multinomial(EVENTS, rng.dirichlet(np.ones(12), 4)) / EVENTS


def sliced(shares, projections):
    """The squared W2 between the first two units, along each projection."""
    found = quantiles(shares, projections, midpoints(EVENTS))
    return ((found[0] - found[1]) ** 2).mean(axis=1)


def transport(shares, values):
    return ot.emd2(shares[0], shares[1], np.subtract.outer(values, values) ** 2)


def test_quantiles_are_numpys(shares, points, rng):
    levels = np.sort(rng.random(7))
    for unit, found in zip(shares, quantiles(shares, points.T, levels), strict=True):
        events = np.repeat(points, np.rint(EVENTS * unit).astype(int), axis=0)
        expected = np.quantile(events, levels, axis=0, method="inverted_cdf")
        np.testing.assert_array_equal(found, expected.T)


def test_linear_slices_give_pots_sliced_distance(shares, points, rng):
    angles = rng.uniform(0, np.pi, 5)
    expected = ot.sliced_wasserstein_distance(
        points, points, *shares[:2], projections=sliced_rivals.directions(angles).T
    )
    assert sliced(shares, sliced_rivals.linear(points, angles)).mean() == pytest.approx(expected**2)


def test_circular_slices_transport_the_distance_from_a_centre(shares, points):
    found = sliced(shares, sliced_rivals.circular(points, np.array([0, np.pi / 2])))
    expected = [transport(shares, own) for own in cdist([[2, 0], [0, 2]], points)]
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("degree", [1, 3, 5])
def test_polynomial_slices_transport_a_homogeneous_polynomial(degree, shares, points, rng):
    (x, y), coefficients = points.T, rng.normal(size=degree + 1)
    values = y**degree * np.polyval(coefficients, x / y) / np.linalg.norm(coefficients)
    found = sliced(shares, sliced_rivals.polynomial(points, coefficients[None]))
    assert found == pytest.approx([transport(shares, values)])


def test_max_sliced_is_near_pots_search_of_many_directions(shares, points):
    found = sliced_rivals.max_sliced(shares, points)
    for i, j in combinations(range(len(shares)), 2):
        expected = ot.max_sliced_wasserstein_distance(
            points, points, shares[i], shares[j], n_projections=500, seed=0
        )
        assert np.sqrt(found[i, j]) == pytest.approx(expected, rel=0.03)


def test_max_sliced_between_two_points_is_their_distance(points):
    found = np.sqrt(sliced_rivals.max_sliced(np.eye(len(points)), points))
    np.testing.assert_allclose(found, cdist(points, points), rtol=0.002, atol=1e-6)


def test_sobolev_of_order_one_is_w1_along_the_path(shares):
    vectors, nodes = sliced_rivals.sobolev_on_path(shares), np.arange(12.0)
    expected = ot.emd2(shares[0], shares[1], np.abs(np.subtract.outer(nodes, nodes)))
    assert np.abs(vectors[0] - vectors[1]).sum() == pytest.approx(expected)


@pytest.mark.parametrize("root", [0, 5, 11])
def test_sobolev_is_its_definition_from_any_root(root, shares):
    gap = shares[0] - shares[1]
    beyond = [gap[edge + 1 :] if edge >= root else gap[: edge + 1] for edge in range(11)]
    found = squared_distances(sliced_rivals.sobolev_on_path(shares))[0, 1]
    assert found == pytest.approx(sum(own.sum() ** 2 for own in beyond))


def every_split(vectors, n_first, statistic):
    """The exact permutation p-value."""
    n = len(vectors)
    splits = [np.isin(range(n), own) for own in combinations(range(n), n_first)]
    found = np.array([statistic(vectors[own], vectors[~own]) for own in splits])
    return np.mean(found >= found[0])


def test_the_test_by_distance_compares_centroids(rng, monkeypatch):
    monkeypatch.setattr(sliced_rivals, "PERMUTATIONS", 19999)
    vectors = rng.normal(size=(8, 3))
    expected = every_split(vectors, 3, lambda x, y: np.linalg.norm(x.mean(0) - y.mean(0)))
    found = sliced_rivals.by_distance(squared_distances(vectors), 3, rng)
    assert found == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("cut", [0, 2.0])
def test_a_cut_circle_has_the_w2_of_a_line(cut, shares):
    angles = 2 * np.pi * midpoints(12)
    found = squared_distances(frechet.cut_open(shares, angles, cut, EVENTS))[0, 1]
    assert found == pytest.approx(transport(shares, angles + 2 * np.pi * (angles < cut)))


def frechet_by_definition(x, y):
    n, pooled = len(x) + len(y), np.vstack([x, y])
    dx, dy, dp = (((own - own.mean(axis=0)) ** 2).sum(axis=1) for own in (x, y, pooled))
    a, b = len(x) / n, len(y) / n
    spreads = (dx.mean() - dy.mean()) ** 2 / (dx.var() / len(x) + dy.var() / len(y))
    centres = n * (dp.mean() - a * dx.mean() - b * dy.mean()) ** 2
    return spreads + centres / (a**2 * dx.var() + b**2 * dy.var())


def test_frechets_statistic_is_its_definition_even_with_repeated_units(rng):
    vectors = rng.normal(size=(15, 4))
    rows = rng.integers(15, size=9), rng.integers(15, size=6)
    counts = np.array([[np.bincount(own, minlength=15)] for own in rows])
    found = frechet.statistic(squared_distances(vectors), counts)
    assert found == pytest.approx([frechet_by_definition(*(vectors[own] for own in rows))])


def test_frechets_two_null_distributions_agree_in_large_groups(rng):
    found = frechet.anova(rng.normal(size=(600, 2)), 350, rng)
    assert found["bootstrap"] == pytest.approx(found["chi-square"], abs=0.1)


@pytest.mark.parametrize(("shift", "scale"), [(2, 1), (0, 2)])
def test_frechet_anova_sees_a_change_of_centre_or_of_spread(shift, scale, rng):
    vectors = np.vstack([rng.normal(size=(60, 3)), rng.normal(shift, scale, (60, 3))])
    assert max(frechet.anova(vectors, 60, rng).values()) < 0.01


def largest_t(x, y):
    return np.abs(stats.ttest_ind(x, y).statistic).max()


def test_max_t_is_scipys_t_and_ignores_a_constant_bin(rng):
    curves, is_first = rng.random((9, 5)), np.arange(9) < 4
    found = rivals.largest_t(np.column_stack([curves, np.ones(9)]), is_first[None])
    assert found == pytest.approx([largest_t(curves[:4], curves[4:])])


def test_max_t_is_near_the_exact_permutation_test(rng, monkeypatch):
    monkeypatch.setattr(rivals, "RESAMPLES", 19999)
    curves = rng.dirichlet(np.ones(5), 8)
    groups = [pyisw.histograms(own, pyisw.Interval()) for own in (curves[:3], curves[3:])]
    expected = every_split(curves, 3, largest_t)
    assert rivals.max_t(groups, 1)["max-T"] == pytest.approx(expected, abs=0.015)


def test_a_loss_is_measured_on_the_data_sets_that_both_tests_saw():
    pvalues = pd.DataFrame({"omnibus": [0.01, 0.5, 0.5, 0.01], "rival": [0.01, 0.01, None, None]})
    assert rivals.lead(pvalues, "rival") == pytest.approx((-0.5, np.sqrt(0.25 / 2)))


def test_a_row_is_lost_only_to_a_test_that_holds_its_size_there():
    ((thinned, null),) = rivals_skewed.NULL_OF.items()
    rejects = np.arange(100)[:, None] < [50, 60, 90]
    found = pd.DataFrame(np.where(rejects, 0.01, 0.5), columns=["omnibus", "valid", "liberal"])
    power = {thinned: found, "even": found, "won": found.assign(omnibus=0.01)}
    size = {null: found.assign(omnibus=0.5, valid=np.linspace(0.01, 1, 100))}
    lost = rivals.losses(power, partial(rivals_skewed.contenders, power, size))
    assert [list(row.values()) for row in lost] == [
        ["even", "liberal", "0.400 ± 0.049"],
        [thinned, "valid", "0.100 ± 0.030"],
    ]


def test_ldm_is_left_out_without_its_file(monkeypatch):
    monkeypatch.delenv("PYISW_LDM", raising=False)
    name = "Throats, 20 and 20 thinned to a tenth"
    assert "LDM" not in rivals_skewed.table_of(name, rivals_skewed.NULLS[name]).data_sets


# As in the stool's tree, the root has three branches.
NEWICK = "((d:1,(b:2,f:3):0.5):4,(a:1.5,e:2.5):1,c:6);"
BRANCHES = {"d": 1, "b": 2, "f": 3, "bf": 0.5, "dbf": 4, "a": 1.5, "e": 2.5, "ae": 1, "c": 6}


@pytest.fixture
def in_r():
    pytest.importorskip("rpy2", reason="rpy2 is not installed")
    if not all(start_r().r["system.file"](package=own)[0] for own in ("vegan", "GUniFrac")):
        pytest.skip("vegan or GUniFrac is not installed")
    return rivals_skewed.r_code()


@pytest.fixture
def taxa(rng):
    """Sparse counts of unequal depths. No unit has the tip f."""
    counts = rng.integers(1, 50, (8, 5)) * (rng.random((8, 5)) < 0.6) * np.arange(1, 9)[:, None]
    counts[np.arange(8), np.arange(8) % 5] += 1
    return pd.DataFrame(counts, columns=list("abcde")).assign(f=0)


def on_tree(taxa):
    tree = pyisw.Graph.from_tree(NEWICK)
    return [pyisw.histograms(own, tree) for own in np.split(taxa[tree.nodes].to_numpy(), [3])]


def test_the_ecological_distances_are_scipys(in_r, taxa):
    counts = taxa.drop(columns="f").to_numpy()
    logs = np.log(counts + 1)
    expected = {
        "Bray-Curtis": pdist(counts / counts.sum(axis=1, keepdims=True), "braycurtis"),
        "Jaccard": pdist(counts > 0, "jaccard"),
        "Aitchison": pdist(logs - logs.mean(axis=1, keepdims=True)),
    }
    for name in rivals_skewed.DISTANCES:
        found = rivals_skewed.distance(name, on_tree(taxa))[name]
        assert list(found) == pytest.approx(expected[name])


def test_unifrac_is_bray_curtis_and_jaccard_over_the_branches(in_r, taxa):
    below = np.column_stack([taxa[list(tips)].sum(axis=1) / taxa.sum(axis=1) for tips in BRANCHES])
    lengths = np.array(list(BRANCHES.values()))
    found = rivals_skewed.unifrac(partial(in_r["rooted_tree"], NEWICK), on_tree(taxa))
    assert list(found["weighted UniFrac"]) == pytest.approx(pdist(below * lengths, "braycurtis"))
    assert list(found["unweighted UniFrac"]) == pytest.approx(
        pdist(below > 0, lambda x, y: lengths[x != y].sum() / lengths[x + y > 0].sum())
    )

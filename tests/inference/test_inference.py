"""The building blocks of the tests, against SciPy, statsmodels, R and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from statsmodels.stats.oneway import anova_oneway

import pyisw
from pyisw.datasets import simulate_circle
from pyisw.inference.combining import harmonic_mean
from pyisw.inference.tails import upper_tail

METHODS = ["harmonic", "bootstrap", "asymptotic"]


def test_the_harmonic_mean_p_value_is_rs():
    """The file holds p.hmp(multilevel = FALSE) from R's harmonicmeanp 3.0.1."""
    for mean, n, expected in pd.read_csv(Path(__file__).parent / "data/harmonic_mean_p.csv").values:
        assert harmonic_mean(np.full(int(n), mean))[1] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("pvalues", [[0, 0.5], [1e-320, 1], [1, 1], [0] * 500, [np.nan]])
def test_extreme_p_values_combine_to_a_probability(pvalues):
    combined = harmonic_mean(np.array(pvalues, dtype=float))[1]
    assert 0 < combined <= 1
    assert (combined < 1e-290) == (min(pvalues) < 1e-300)


@pytest.mark.parametrize("dof", [1, 2.5, 40, 3000])
@pytest.mark.parametrize("p", [0.9999, 0.6, 0.4, 0.05, 1e-8, 1e-60])
def test_the_weighted_tail_is_chi_square_and_f_where_it_should_be(dof, p):
    x = stats.chi2.isf(p, dof)
    assert upper_tail(np.full(2, 3.0), np.full(2, dof / 2), 3 * x) == pytest.approx(
        p, rel=1e-7, abs=0
    )
    for other in (2, 25, 5000):
        f = 1 / stats.f.ppf(max(p, 1e-12), other, dof)
        found = upper_tail(np.array([1 / dof, -f / other]), np.array([dof, other], float), 0)
        assert found == pytest.approx(stats.f.sf(f, dof, other), rel=1e-5, abs=0)


def test_the_weighted_tail_is_a_convolution():
    expected = integrate.quad(
        lambda u: stats.chi2.pdf(u, 3) * stats.chi2.sf(9 - 0.2 * u, 1), 0, 200
    )
    assert upper_tail(np.array([1, 0.2]), np.array([1.0, 3]), 9) == pytest.approx(expected[0])


def test_the_papers_test_is_welch_and_the_harmonic_mean(counts, groups):
    result = pyisw.isw_test(counts, groups=groups, calibrate=False)
    vectors = np.asarray(result.embedding)
    welch = stats.ttest_ind(vectors[:14], vectors[14:], equal_var=False)
    expected = np.column_stack([welch.statistic, welch.df, welch.pvalue])
    np.testing.assert_allclose(result.coordinates().iloc[:, :3], expected, rtol=1e-9)
    location = np.log(50) + 1 - np.euler_gamma + np.log(np.pi / 2)
    assert result.statistic == pytest.approx(stats.hmean(welch.pvalue))
    assert result.pvalue == pytest.approx(
        stats.landau.sf(1 / result.statistic, location, np.pi / 2)
    )


def test_pairs_and_many_groups_have_their_textbook_tests(counts):
    vectors, groups = np.asarray(pyisw.embed(counts)), np.repeat([0, 1, 2], [5, 9, 10])
    paired = pyisw.isw_test(counts[:12], counts[12:], paired=True).coordinates()
    np.testing.assert_allclose(paired["pvalue"], stats.ttest_rel(vectors[:12], vectors[12:]).pvalue)
    found = pyisw.isw_test(counts, groups=groups).coordinates()
    expected = [anova_oneway(column, groups, use_var="unequal").pvalue for column in vectors.T]
    np.testing.assert_allclose(found["pvalue"], expected)


def test_calibration_leaves_large_tidy_samples_almost_alone():
    table = pyisw.isw_test(*simulate_circle(0.5, n_units=(3000, 2000), rng=1)).coordinates()
    np.testing.assert_allclose(table["pvalue_calibrated"], table["pvalue"], rtol=0.1, atol=0.01)


def test_the_papers_bootstrap_equals_a_plain_loop(counts, groups, rng):
    vectors = np.asarray(pyisw.embed(counts))

    def t(x, y):
        noise = x.var(axis=0, ddof=1) / len(x) + y.var(axis=0, ddof=1) / len(y)
        return ((x.mean(axis=0) - y.mean(axis=0)) ** 2 - noise).sum()

    x, y = vectors[:9], vectors[9:18]
    pool = np.vstack([x - x.mean(axis=0), y - y.mean(axis=0)])
    expected = np.mean(
        [t(rng.choice(pool, 9), rng.choice(pool, 9)) >= t(x, y) for _ in range(6000)]
    )
    found = pyisw.isw_test(counts[:9], counts[9:18], method="bootstrap", calibrate=False)
    assert 0.02 < expected < 0.98
    assert found.pvalue == pytest.approx(expected, abs=0.025)


def test_on_one_coordinate_the_asymptotic_test_is_students(counts):
    options = {"n_slices": 1, "n_quantiles": 1, "kind": "weights"}
    x, y = np.split(np.ravel(pyisw.embed(counts, **options)), 2)
    welch = stats.ttest_ind(x, y, equal_var=False)
    found = pyisw.isw_test(
        counts[:12], counts[12:], method="asymptotic", calibrate=False, **options
    )
    assert found.pvalue == pytest.approx(2 * stats.norm.sf(abs(welch.statistic)))
    found = pyisw.isw_test(counts[:12], counts[12:], method="asymptotic", **options)
    assert found.pvalue == pytest.approx(welch.pvalue, rel=0.15)


def test_the_three_ways_to_judge_t_agree_on_large_samples():
    groups = simulate_circle(1, n_units=(300, 200), rng=3)
    found = [
        pyisw.isw_test(*groups, method=method, calibrate=calibrate).pvalue
        for method in ("bootstrap", "asymptotic")
        for calibrate in (True, False)
    ]
    assert 0.01 < found[0] < 0.9
    assert np.ptp(found) < 0.03


@pytest.mark.parametrize("calibrate", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_groups", [2, 3])
def test_constant_groups(method, calibrate, n_groups, rng):
    one, other, groups = rng.random(12), rng.random(12), np.arange(30) % n_groups
    options = {"groups": groups, "method": method, "calibrate": calibrate}
    copies = pyisw.isw_test(one * rng.uniform(1, 9, (30, 1)), **options)
    assert (copies.pvalue, copies.n_coordinates, copies.n_constant) == (1, 0, 50)
    assert 0 < pyisw.isw_test(np.where(groups[:, None], one, other), **options).pvalue < 1e-3


def test_a_slice_that_is_zero_on_every_bin_is_left_out(rng):
    result = pyisw.isw_test(rng.poisson(9, (20, 8)), groups=[0, 1] * 10, domain=pyisw.Circle())
    assert result.n_constant == 5  # cos(4x) at the centres of eight bins
    assert "5 constant coordinate(s) left out" in repr(result)


@pytest.mark.parametrize("method", ["harmonic", "asymptotic"])
def test_the_order_and_names_of_units_and_groups_do_not_matter(counts, method, rng):
    groups, order = np.repeat([0, 1, 2], [5, 9, 10]), rng.permutation(24)
    for first, second in ((groups, 2 - groups), (groups > 1, groups <= 1)):
        expected = pyisw.isw_test(counts, groups=first, method=method).pvalue
        found = pyisw.isw_test(counts[order], groups=second[order], method=method).pvalue
        assert found == pytest.approx(expected, rel=1e-8)


def test_the_default_draws_no_random_numbers_and_reaches_far(rng):
    groups, state = simulate_circle(60, rng=1), rng.bit_generator.state
    result = pyisw.isw_test(*groups, rng=rng)
    assert result.pvalue < 1e-50
    assert "without resampling" in result.method
    assert rng.bit_generator.state == state


def test_groups_with_the_same_units_get_a_bootstrap_pvalue_of_one(rng):
    """Most units tie, so many resamples have a statistic of 0 too, but for rounding."""
    for _ in range(10):
        x = rng.poisson(5, (2, 4))[[0, 0, 0, 0, 1]] + 2
        found = pyisw.isw_test(x, rng.permutation(x), method="bootstrap", n_resamples=199)
        assert found.pvalue == 1


def test_the_bootstrap_is_repeatable_and_owns_up_to_its_floor(counts):
    def run(**options):
        return pyisw.isw_test(counts[:7], counts[7:14], method="bootstrap", **options).pvalue

    assert run() == run()
    assert run(rng=5) == run(rng=np.random.default_rng(5)) != run(rng=6)
    strong = pyisw.isw_test(*simulate_circle(60, rng=1), method="bootstrap", n_resamples=199)
    assert strong.pvalue == 1 / 200
    assert "only the least p-value that 199 resamples can give" in repr(strong)


@pytest.mark.parametrize("method", METHODS)
def test_tiny_groups_are_refused_or_floored(method):
    with pytest.raises(ValueError, match="group 'y' is too small"):
        pyisw.isw_test(*simulate_circle(n_units=(30, 2), rng=1), method=method)
    with pytest.raises(ValueError, match=r"too small for a valid answer.*chance 0\.1"):
        pyisw.isw_test(*simulate_circle(n_units=3, rng=1), method=method)
    floored = pyisw.isw_test(*simulate_circle(120, n_units=5, rng=1), method=method)
    assert floored.pvalue == pytest.approx(2 / 252)
    assert "cannot fall below" in repr(floored)

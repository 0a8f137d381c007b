"""The parts of the adaptive test, against SciPy, statsmodels and brute force."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from pyisw.inference import Design, Measurements, Sample
from pyisw.inference.design.groups import of_groups
from pyisw.inference.design.terms import of_term
from pyisw.inference.local.window_tests import WindowTests
from pyisw.inference.methods.adaptive import all_evidence
from pyisw.inference.permutation.depths import counts_differ
from pyisw.inference.permutation.ranks import stages, tail_probabilities
from pyisw.inference.permutation.scheme import PermutationScheme
from pyisw.inference.permutation.spreads import spreads_differ
from pyisw.inference.permutation.statistics import rough_chi_square_tail
from pyisw.inference.permutation.studentised import Arrangements, Block, squared_differences
from pyisw.windows.values import WindowValues

GROUPS = np.repeat([0, 1], [14, 6])


def squared_t(values, hypothesis, contrasts=None, least=0.0):
    scheme = PermutationScheme.of(hypothesis)
    contrasts = scheme.contrasts[:, None] if contrasts is None else contrasts
    block, arrangements = (
        Block.of(slice(None), values, scheme),
        Arrangements.of(contrasts, scheme),
    )
    return squared_differences(block, arrangements, np.full(contrasts.shape[:2], least, "f4"))[1]


def test_two_groups_get_welchs_t_under_every_permutation(rng):
    values, hypothesis = rng.normal(size=(7, 20)) * (1 + GROUPS), of_groups(GROUPS)
    drawn = PermutationScheme.of(hypothesis).draw(5, rng)
    for contrast, found in zip(drawn[0], squared_t(values, hypothesis, drawn), strict=True):
        welch = stats.ttest_ind(values.T[contrast > 0], values.T[contrast < 0], equal_var=False)
        np.testing.assert_allclose(found, welch.statistic**2, rtol=1e-3)


def test_pairs_get_the_paired_t_and_are_exchanged_within_themselves(rng):
    values, hypothesis = rng.normal(size=(7, 20)), of_groups(np.arange(20) % 2, np.arange(20) // 2)
    paired = stats.ttest_rel(values[:, ::2], values[:, 1::2], axis=1).statistic
    np.testing.assert_allclose(squared_t(values, hypothesis)[0], paired**2, rtol=1e-3)
    drawn = PermutationScheme.of(hypothesis).draw(50, rng)[0]
    np.testing.assert_allclose(drawn[:, ::2], -drawn[:, 1::2])
    assert len(np.unique(drawn, axis=0)) > 40


def test_a_term_gets_statsmodels_hc2_t_and_so_does_each_made_up_term(rng):
    model = np.column_stack([np.ones(20), rng.normal(size=(20, 2))])
    values = rng.normal(size=(1, 20)) + model[:, 1]
    hypothesis = of_term(model, np.array([2]), np.array([0, 1]), np.zeros(20, int), Design())
    drawn = np.concatenate(
        [hypothesis.contrasts[:, None], PermutationScheme.of(hypothesis).draw(3, rng)], 1
    )
    for term, found in zip(drawn[0], squared_t(values, hypothesis, drawn), strict=True):
        fit = sm.OLS(values[0], np.column_stack([model[:, :2], term])).fit(cov_type="HC2")
        assert found[0] == pytest.approx(fit.tvalues[2] ** 2, rel=1e-3)


def test_a_group_without_events_is_judged_by_the_least_variance():
    values = np.where(GROUPS == 0, 1 + np.arange(20) % 2 / 100, 0)[None]
    assert squared_t(values, of_groups(GROUPS)).item() > 10_000
    assert squared_t(values, of_groups(GROUPS), least=1.0).item() < 20


def test_draws_are_uniform_over_the_splits(rng):
    drawn = PermutationScheme.of(of_groups(np.repeat([0, 1], [4, 3]))).draw(7000, rng)[0]
    counts = np.unique(drawn > 0, axis=0, return_counts=True)[1]
    assert len(counts) == len(list(combinations(range(7), 3)))
    assert stats.chisquare(counts).pvalue > 0.001


def test_tail_probabilities_are_ranks_but_for_the_largest(rng):
    statistics = np.r_[1 + rng.integers(50, size=199), 500.0]
    found = tail_probabilities(statistics)
    np.testing.assert_array_equal(found[:-1], stats.rankdata(-statistics, "max")[:-1] / 200)
    assert found[-1] < 1e-10
    order = rng.permutation(200)
    np.testing.assert_array_equal(tail_probabilities(statistics[order]), found[order])


@pytest.mark.parametrize("dof", [1, 2, 9, 100])
def test_the_rough_tail_is_near_the_true_one(dof):
    pvalues = np.array([0.5, 0.05, 0.005])
    found = rough_chi_square_tail(stats.chi2.isf(pvalues, dof), np.array(dof))
    np.testing.assert_allclose(found, pvalues, rtol=0.1)


@pytest.mark.parametrize("are_given_bins", [False, True])
@pytest.mark.parametrize("n_widths", [1, 2, 7])
def test_the_weights_add_up_to_one(n_widths, are_given_bins):
    shares = [
        WindowValues(n_windows=1, read=np.ones, are_given_bins=are_given_bins and width == 0)
        for width in range(n_widths)
    ]
    evidence = all_evidence(Measurements(sample=Sample.of_scalars(np.ones(3)), shares=shares))
    assert sum(sum(own.weights.values()) for own in evidence) == pytest.approx(1)


def test_the_stages_end_at_the_number_asked_for():
    assert list(stages(9999)) == [127, 511, 2047, 9999]
    assert list(stages(99)) == [99]


@pytest.mark.parametrize(
    ("n_events", "expected"),
    [(np.where(GROUPS, 20, 60), True), (np.where(GROUPS, 50, 60), False), ([20, 200] * 10, False)],
)
def test_counts_differ_only_if_they_follow_the_groups(n_events, expected, rng):
    n_events = np.array(n_events)
    shares = rng.multinomial(n_events, np.full(12, 1 / 12)).T / n_events
    assert counts_differ(WindowValues.of(shares), n_events, of_groups(GROUPS)) is expected


def test_counts_too_large_to_matter_do_not_differ(rng):
    shares, n_events = rng.dirichlet(np.full(12, 5), 20).T, np.where(GROUPS, 10**5, 10**7)
    assert not counts_differ(WindowValues.of(shares), n_events, of_groups(GROUPS))


@pytest.mark.parametrize(("spread", "expected"), [(1, False), (3, True)])
def test_a_spread_is_told_from_a_change_of_mean(spread, expected, rng):
    shares = 0.01 + 0.001 * rng.normal(size=(60, 20)) * np.where(GROUPS, spread, 1)
    shares[:3, GROUPS == 1] += 0.001
    scale, scheme = WindowValues.of(shares), PermutationScheme.of(of_groups(GROUPS))
    sample = Sample.of_windows(shares[:5], np.full(20, np.inf))
    assert spreads_differ(sample, scale, scheme, rng) is expected


def test_a_low_group_has_its_variance_scaled_up_to_the_pooled_mean(rng):
    shares = rng.gamma(20, np.where(GROUPS, 0.001, 0.0013), (1, 20))
    shares[0, 14:] = shares[0, 14:].mean() + 3 * (shares[0, 14:] - shares[0, 14:].mean())
    high, low = shares[0, :14], shares[0, 14:]
    raised = low.std(ddof=1) * np.sqrt(shares.mean() / low.mean())
    expected = stats.ttest_ind_from_stats(
        high.mean(), high.std(ddof=1), 14, low.mean(), raised, 6, equal_var=False
    ).pvalue
    tests = WindowTests(of_groups(GROUPS), np.full(20, np.inf))
    assert tests.of(WindowValues.of(shares)).pvalues == pytest.approx(expected)

"""Shares of weighted events, against sums over every outcome."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse, stats

from pyisw.collection.exposure.ratios import thinning_factors, unbiased_shares


@pytest.mark.parametrize(
    ("counts", "chances"),
    [([3, 1, 4], [0.2, 1, 0.5]), ([2, 0, 5], [0.1, 1, 0.3]), ([60, 9, 1], [0.9, 0.25, 1])],
)
def test_the_factors_give_the_mean_share_over_all_thinnings(counts, chances):
    counts, chances = np.array(counts), np.array(chances)
    kept = np.array(list(product(*(range(n + 1) for n in counts))))[1:]
    mean = stats.binom.pmf(kept, counts, chances).prod(axis=1) @ (kept / kept.sum(axis=1)[:, None])
    plain = counts * chances / (counts @ chances)
    found = plain * thinning_factors(counts[None], chances[None])[0]
    np.testing.assert_allclose(found, mean, atol=1e-9)


def mean_shares(truth, usual, exposure, n_events):
    """Of the plain ratio and of ours, over every way for the events to fall."""
    counts = np.array([c for c in product(range(n_events + 1), repeat=3) if sum(c) == n_events])
    chances = stats.multinomial.pmf(counts, n_events, truth * exposure / (truth @ exposure))
    rates, like = counts / exposure, np.ones(counts.shape)
    shares = unbiased_shares(rates, like / exposure, like * usual, sparse.eye_array(3).tocsr())
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    return chances @ (rates / rates.sum(axis=1)[:, None]), chances @ shares


def test_a_dozen_events_leave_a_hundredth_of_the_bias_even_in_an_unusual_unit():
    truth, usual = np.array([0.3, 0.5, 0.2]), np.array([0.3, 0.2, 0.5])
    plain, ours = mean_shares(truth, usual, np.array([0.25, 1, 1]), 12)
    assert np.abs(ours - truth).max() < np.abs(plain - truth).max() / 100


def test_a_bin_that_is_hardly_seen_does_not_pull_a_unit_to_the_usual_shares():
    truth, usual = np.array([0.1, 0.7, 0.2]), np.array([0.1, 0.2, 0.7])
    ours = mean_shares(truth, usual, np.array([0.02, 1, 1]), 30)[1]
    np.testing.assert_allclose(ours, truth, atol=0.025)

"""Each step of the variance for units in time order, against dense matrices."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

from benchmarks.serial import SIMULATED, autoregression, under
from pyisw.inference import Design
from pyisw.inference.design.groups import of_groups, of_sampled_groups
from pyisw.inference.variance.autocorrelation import Autocorrelation, correlated
from pyisw.inference.variance.serial import smooth_blocks
from pyisw.inference.variance.series import Series

HALVES = np.arange(200) // 100
DAYS = np.arange(200.0)


def test_the_correlation_is_exponential_in_the_lag_however_the_times_are_spaced(rng):
    times, weights = np.sort(rng.uniform(0, 50, 30)), rng.normal(size=(30, 3))
    dense = np.exp(-np.abs(times[:, None] - times) / 4)
    np.testing.assert_allclose(correlated(weights, times, 4), dense @ weights, atol=1e-8)


def test_smooth_blocks_give_the_equal_weighted_cosine_variance(rng):
    scores, blocks = rng.normal(size=50), smooth_blocks(50, 7)
    scores -= scores.mean()
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(1, 8), np.arange(50) + 0.5) / 50)
    assert np.sum((scores @ blocks) ** 2) * 8 == pytest.approx(np.sum((cosines @ scores) ** 2))
    np.testing.assert_allclose(blocks.sum(axis=1), 1)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_fitted_memory_is_that_of_an_autoregression(correlation, rng):
    hypothesis = of_groups(HALVES)
    values = autoregression((200, 100), correlation, rng).T
    series = Series.of(hypothesis.contrasts[0], DAYS, hypothesis.fit)
    (memory,) = Autocorrelation.candidates(series, hypothesis.residuals(values))
    found = memory.covariance(np.eye(200))
    np.testing.assert_allclose(found[0, [1, 3]], [correlation, correlation**3], atol=0.06)


def test_a_strong_cycle_does_not_hide_a_long_memory(rng):
    hypothesis = of_groups(HALVES)
    values = autoregression((200, 100), 0.95, rng).T + rng.normal(0, 0.2, (100, 200))
    cycles = np.cos(2 * np.pi * (DAYS / 12.5 + rng.uniform(size=(100, 1))))
    series = Series.of(hypothesis.contrasts[0], DAYS, hypothesis.fit)
    without, found = (
        Autocorrelation.candidates(series, hypothesis.residuals(y))[-1].covariance(np.eye(200))[
            0, 20
        ]
        for y in (values, values + 0.4 * cycles)
    )
    assert 0.95**20 / 2 < found < 1.5 * without  # never shorter than the truth, nor much longer


@pytest.mark.parametrize("correlation", [0, 0.8])
@pytest.mark.parametrize("groups", [HALVES, DAYS % 7 >= 5, DAYS >= 170])
@pytest.mark.parametrize("for_sums", [False, True])
def test_the_variance_is_not_too_small_and_t_has_its_degrees_of_freedom(
    groups, correlation, for_sums, rng
):
    values = autoregression((200, 4000), correlation, rng).T
    design = Design(times=DAYS, series=values[:100])
    hypothesis = of_sampled_groups(groups.astype(int), design)
    hypothesis = (
        replace(hypothesis, sandwich=hypothesis.sandwich.for_sums or hypothesis.sandwich)
        if for_sums
        else hypothesis
    )
    own = hypothesis.sandwich.variance(hypothesis.scores(values) ** 2)
    covariance = 0.04 * correlation ** np.abs(DAYS[:, None] - DAYS)
    truth = hypothesis.contrasts[0] @ covariance @ hypothesis.contrasts[0]
    assert 0.9 < own.variance.mean() / truth < 1.25  # a long memory is taken to be a little longer
    pvalues = 2 * stats.t.sf(np.abs(hypothesis.estimates(values)) / np.sqrt(own.variance), own.dof)
    assert 0.02 < np.mean(pvalues < 0.05) < 0.07


@pytest.mark.parametrize("sizes", [(20, 20, 20), (35, 20, 5), (9,) * 7])
@pytest.mark.parametrize("in_runs", [False, True])
def test_the_contrasts_together_have_the_degrees_of_freedom_of_their_scores(sizes, in_runs, rng):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    groups, n = groups if in_runs else rng.permutation(groups), len(groups)
    design = Design(times=DAYS[:n], series=rng.normal(size=(100, n)))
    hypothesis = of_sampled_groups(groups, design)
    scores = hypothesis.scores(np.eye(n)).reshape(-1, hypothesis.sandwich.n_clusters)
    eigenvalues = np.linalg.eigvalsh(scores.T @ scores)
    satterthwaite = eigenvalues.sum() ** 2 / (eigenvalues**2).sum()
    assert hypothesis.sandwich.dof_of_sum == pytest.approx([satterthwaite], rel=0.02)


@pytest.mark.usefixtures("reference_data")
def test_three_groups_in_time_hold_their_level_on_many_taxa(rng):
    trial = partial(
        SIMULATED["Stool, 3 groups in turn, one of 5"], judge=partial(under, ["omnibus"])
    )
    pvalues = np.array([trial(rng)["omnibus"] for _ in range(25)])
    assert np.mean(pvalues < 0.05) <= 0.08
    assert pvalues.min() > 1e-3

"""Each step of the calibrated test, alone, against SciPy, statsmodels or a closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pyisw.inference import Sample
from pyisw.inference.calibrated import predicted, skewness, unseen
from pyisw.inference.calibrated.coordinates import combine_contrasts
from pyisw.inference.design.groups import chance_of_arrangement, of_groups
from pyisw.inference.variance.sandwich import OwnVariance

GROUPS = np.repeat([0, 1], [14, 6])
TWO_GROUPS = of_groups(GROUPS)


def own_variance(values, hypothesis=TWO_GROUPS):
    return hypothesis.sandwich.variance(hypothesis.scores(values) ** 2)


def prediction_for(values, hypothesis=TWO_GROUPS, **counts):
    sample = replace(Sample.of_scalars(values), **counts)
    return sample, predicted.predict_variance(
        sample, hypothesis, hypothesis.residuals(sample.values)
    )


def test_the_own_variance_is_welchs(rng):
    values = rng.normal(size=20) * (1 + 2 * GROUPS)
    own, welch = own_variance(values), stats.ttest_ind(values[:14], values[14:], equal_var=False)
    assert TWO_GROUPS.estimates(values) / np.sqrt(own.variance) == pytest.approx(welch.statistic)
    assert own.dof == pytest.approx(welch.df)


def test_the_skewness_is_that_of_a_difference_of_means(rng):
    values = rng.exponential(size=20)
    first, second = values[:14], values[14:]
    third = stats.kstat(first, 3) / 14**2 - stats.kstat(second, 3) / 6**2
    expected = third / (first.var(ddof=1) / 14 + second.var(ddof=1) / 6) ** 1.5
    scores, variance = TWO_GROUPS.scores(values), own_variance(values).variance
    found = skewness.contrast_skewness(scores, variance, TWO_GROUPS.sandwich)
    assert found == pytest.approx(expected)


def test_halls_transform_rises_with_t_and_evens_out_the_tails(rng):
    assert (np.diff(skewness.hall_transform(np.linspace(-20, 20, 401), 0.7)) > 0).all()
    samples = rng.exponential(size=(20_000, 40))
    t = stats.ttest_1samp(samples, 1, axis=1).statistic
    corrected = skewness.hall_transform(t, stats.skew(samples, axis=1) / np.sqrt(40))
    assert abs(stats.skew(corrected)) < abs(stats.skew(t)) / 2


def test_without_counts_the_predicted_variance_is_students(rng):
    values = rng.normal(size=20)
    sample, prediction = prediction_for(values)
    t = TWO_GROUPS.estimates(sample.values) / np.sqrt(prediction.variance)
    student = stats.ttest_ind(values[:14], values[14:])
    assert (t.item(), prediction.dof) == pytest.approx((student.statistic, student.df))
    assert prediction.due_to_counts.item() == pytest.approx(0)


def test_unit_variances_recover_between_and_within(rng):
    n_events, between, within = rng.choice([5, 50, 500], 6000), 4e-4, 0.02
    truth = between + within / n_events
    means = rng.normal(0, np.sqrt(truth))[None]
    seen = within * rng.chisquare(n_events - 1) / n_events
    sample = replace(
        Sample.of_scalars(means[0]), means=means, variances=seen[None], n_events=n_events
    )
    found = predicted.unit_variances(sample, of_groups(np.arange(6000) % 2))
    np.testing.assert_allclose(found.relative[0], truth, rtol=0.1)


def test_the_intraclass_correlation_is_the_mean_product_within_clusters(rng):
    clusters = np.arange(20) % 14
    residuals = rng.normal(size=14)[clusters] + 0.5 * rng.normal(size=20)
    mean_square = np.mean(residuals**2)
    expected = np.mean(residuals[:6] * residuals[14:]) / mean_square
    found = predicted.intraclass_correlation(
        residuals, mean_square, np.eye(clusters.max() + 1)[clusters]
    )
    assert 0 < expected < 1
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("errors_below", "trust"), [(0, 1), (2.5, 1), (3, 0.5), (3.5, 0), (-1, 1), (-1.5, 0.5), (-2, 0)]
)
def test_trust_fades_where_the_method_says(errors_below, trust):
    prediction = predicted.Prediction(
        variance=1.0, dof=30, portions=None, normal_error=0.1, error=0.1, due_to_counts=0.0
    )
    own = OwnVariance(variance=np.array(1 - 0.1 * errors_below), dof=5.0)
    trusted = predicted.weigh_prediction(prediction, own)
    assert trusted.variance == pytest.approx(trust + (1 - trust) * own.variance)
    assert 1 / trusted.dof == pytest.approx(trust / 30 + (1 - trust) / 5)
    assert trusted.plausibility == pytest.approx(stats.norm.sf(errors_below))


def test_a_refuted_prediction_still_bounds_the_p_value():
    prediction = predicted.Prediction(
        variance=1.0, dof=30, portions=None, normal_error=0.25, error=0.25, due_to_counts=0.0
    )
    trusted = predicted.weigh_prediction(prediction, OwnVariance(np.array(1e-6), 5.0))
    found = predicted.predicted_pvalues(np.array(0.5), prediction, trusted)
    assert found == pytest.approx(stats.norm.sf(4), rel=1e-3)


def test_the_chance_of_no_event_is_poissons():
    # Against an exact group, six units of 10 events differ by 0.05: three events' worth.
    contrast = np.where(GROUPS == 0, 1 / 14, -1 / 6)[None]
    n_events = np.where(GROUPS == 0, np.inf, 10)
    found = unseen.chance_of_no_event(np.full((1, 1, 1), 0.05), contrast, n_events)
    assert found == pytest.approx(stats.poisson.pmf(0, 3))


def test_a_tie_is_one_value_with_most_of_the_variance(rng):
    values, portions = rng.integers(3, size=(200, 7)), rng.dirichlet(np.ones(7), 200)
    expected = [np.bincount(row, p).max() > 0.5 for row, p in zip(values, portions, strict=True)]
    assert 0 < sum(expected) < 200
    assert unseen.most_units_tie(values, portions).tolist() == expected


def test_equal_variances_make_several_contrasts_the_analysis_of_variance(rng):
    groups = np.repeat([0, 1, 2, 3], 8)
    hypothesis, residuals = of_groups(groups), np.tile([-1.0, 1.0], 16)
    scores = hypothesis.scores(residuals)
    z = hypothesis.estimates(rng.normal(size=4)[groups] / 2)
    found = combine_contrasts(
        2 * stats.norm.sf(np.abs(z)), scores, (scores**2).sum(axis=-1), hypothesis.weights
    )
    assert found == pytest.approx(stats.chi2.sf(z**2 @ hypothesis.weights, 3))


@pytest.mark.parametrize(
    ("groups", "clusters", "ways"),
    [
        ([0, 0, 0, 1, 1, 1, 1], None, 35),
        ([0, 0, 0, 1, 1, 1], None, 10),
        ([0, 1] * 6, np.arange(12) // 2, 32),
    ],
)
def test_the_chance_of_an_arrangement_is_one_over_their_number(groups, clusters, ways):
    assert chance_of_arrangement(np.array(groups), clusters) == pytest.approx(1 / ways)

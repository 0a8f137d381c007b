"""The root and log scales, against enumeration and against their closed-form means."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from pyisw.windows.scales import Scales, common_depth
from pyisw.windows.values import WindowValues


def converted(counts, n_events, scale):
    shares = np.atleast_2d(counts) / n_events
    scales = Scales(np.asarray(n_events, dtype=float), WindowValues.of(shares))
    return scales.convert(shares, scale), scales


@pytest.mark.parametrize(("scale", "power"), [("root", 1.5), ("log", 1)])
def test_a_value_is_the_mean_over_all_subsets_of_the_events(scale, power):
    """At a common depth of 4, every m is a step of its own."""
    found, _ = converted([2, 3], np.array([4, 9]), scale)
    weights = np.arange(1, 5.0) ** -power
    for unit, (c, n) in enumerate([(2, 4), (3, 9)]):
        hits = [np.mean([min(s) < c for s in combinations(range(n), m)]) for m in range(1, 5)]
        assert found[0, unit] == pytest.approx(np.average(hits, weights=weights))


@pytest.mark.parametrize("scale", ["root", "log"])
@pytest.mark.parametrize("share", [0.0005, 0.02, 0.4])
def test_the_mean_is_the_same_at_every_depth(scale, share):
    depths, counts = np.array([300, 301, 900, 1100]), np.arange(1101)[:, None]
    values, _ = converted(np.minimum(counts, depths), depths, scale)
    means = (stats.binom.pmf(counts, depths, share) * values).sum(axis=0)
    np.testing.assert_allclose(means, means[0], rtol=2e-5)


def test_common_shares_are_on_the_log_and_root_scales_and_zeros_stay():
    counts, depths = np.array([[0, 0], [400, 800], [1600, 3200]]), np.array([100_000] * 2)
    logs, scales = converted(counts, depths, "log")
    np.testing.assert_allclose(
        (logs[1:] - logs[1, 0]) * scales.span, np.log([[1, 2], [4, 8]]), atol=0.08
    )
    roots, _ = converted(counts, depths, "root")
    np.testing.assert_allclose(roots[2] / roots[1], 2, rtol=0.06)
    assert not logs[0].any() and not roots[0].any()


def test_a_very_shallow_unit_sets_no_depth_and_has_no_bias(rng):
    depths = np.r_[50, np.full(11, 5000)]
    assert common_depth(depths) == 5000
    values, _ = converted(rng.binomial(depths, 0.002, (20_000, 12)), depths, "log")
    assert values[:, 0].mean() == pytest.approx(values[:, 1:].mean(), rel=0.01)


def test_weights_get_their_plain_root_and_a_floored_log():
    shares = np.array([[0.0, 0.01], [0.25, 0.99], [0.75, 0.0]])
    scales = Scales(np.full(2, np.inf), WindowValues.of(shares))
    np.testing.assert_allclose(scales.convert(shares, "root"), np.sqrt(shares))
    np.testing.assert_allclose(scales.convert(shares, "log") * scales.span, np.log1p(100 * shares))

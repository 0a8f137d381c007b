"""Bands, estimates and terms, against direct calculations, SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.spatial import ConvexHull

import pyisw
from benchmarks import skewed


@pytest.fixture
def shares(counts):
    return counts / counts.sum(axis=1, keepdims=True)


def test_bands_have_the_groups_means_and_are_wider_than_welchs_intervals(counts, groups, shares):
    result = pyisw.isw_test(counts, groups=groups)
    bands = result.bands()
    np.testing.assert_allclose(
        bands[["mean_a", "mean_b"]].T, [shares[:14].mean(0), shares[14:].mean(0)]
    )
    pd.testing.assert_frame_equal(bands[["contrast", "x", "difference"]], result.difference())
    welch = stats.ttest_ind(shares[:14], shares[14:], equal_var=False)
    low, high = welch.confidence_interval(0.95 ** (1 / 12))
    assert ((bands["low"] < low) & (bands["high"] > high)).all()
    assert ((bands["high"] - bands["low"]) < 1.6 * (high - low)).all()
    assert (result.bands(0.99)["high"] > bands["high"]).all()


def test_a_bin_without_events_is_not_known_to_be_equal(counts, groups):
    counts[:, 3] = 0
    empty = pyisw.isw_test(counts, groups=groups).bands().iloc[3]
    assert empty["low"] < -3 / counts[14:].sum() < 0 < 3 / counts[:14].sum() < empty["high"]


def test_on_an_interval_estimates_are_those_of_the_mean_distributions(counts, groups, shares):
    found = pyisw.isw_test(counts, groups=groups, domain=pyisw.Interval(0, 12)).estimates()
    means, x = [shares[:14].mean(axis=0), shares[14:].mean(axis=0)], np.arange(12) + 0.5
    for side, mean in zip(("first", "second"), means, strict=True):
        quartiles = stats.rv_histogram((mean, np.arange(13))).ppf([0.5, 0.25, 0.75])
        spread = np.sqrt(np.cov(x, aweights=mean, ddof=0))
        np.testing.assert_allclose(found[side].iloc[:5], [mean @ x, *quartiles, spread])
    np.testing.assert_allclose(found["estimate"].iloc[:5], (found["first"] - found["second"])[:5])
    overlap = np.minimum(*means).sum()
    assert found.loc["mass that differs", "estimate"] == pytest.approx(1 - overlap)


@pytest.mark.parametrize("paired", [False, True])
def test_equal_groups_get_the_textbook_interval(counts, paired):
    weights = counts + 0.5
    x, y = weights[:12], weights[12:]
    found = pyisw.isw_test(x, y, paired=paired).estimates(0.9)
    centres = (np.arange(12) + 0.5) / 12
    for name, of in {"total": lambda t: t.sum(1), "mean": lambda t: t @ centres / t.sum(1)}.items():
        test = (
            stats.ttest_rel(of(x), of(y))
            if paired
            else stats.ttest_ind(of(x), of(y), equal_var=False)
        )
        low, high = test.confidence_interval(0.9)
        assert found.loc[name, "estimate"] == pytest.approx((low + high) / 2)
        # With pairs, the trusted variance may be the larger.
        ratio = (found.loc[name, "high"] - found.loc[name, "low"]) / (high - low)
        assert 1 - 1e-9 < ratio < (1.5 if paired else 1 + 1e-9)


def test_the_mean_time_is_exact_for_events_and_wraps_at_midnight(rng):
    day = rng.integers(30, size=6000)
    log = pd.DataFrame({"day": day, "late": day >= 15})
    log["hour"] = rng.normal(np.where(log["late"], 0.4, 23.8), 2) % 24
    days = pyisw.events(log, pyisw.Circle(24), unit="day", at="hour")
    found = pyisw.isw_test(days, groups="late").estimates()
    weights = 1 / log.groupby("day")["hour"].transform("size") / 15
    vectors = (
        (weights * np.exp(2j * np.pi * log["hour"] / 24)).groupby(log["late"]).sum().to_numpy()
    )
    assert found.loc["mean", "estimate"] == pytest.approx(
        np.angle(vectors[0] / vectors[1]) * 12 / np.pi
    )
    assert found.loc["mean", "low"] < -0.6 < found.loc["mean", "high"] < 0
    assert found.loc["concentration", "first"] == pytest.approx(abs(vectors[0]))


def test_units_without_a_direction_get_the_whole_circle(rng):
    result = pyisw.isw_test(rng.poisson(9, (20, 24)), groups=[0, 1] * 10, domain=pyisw.Circle(24))
    assert result.estimates().loc["mean", ["low", "high"]].tolist() == [-12, 12]


def test_a_product_has_each_factors_estimates(rng, groups):
    counts = rng.poisson(np.outer(np.arange(1, 9), np.arange(5, 10)), (24, 8, 5))
    found = pyisw.isw_test(counts, groups=groups, domain=pyisw.Cylinder(24, 0, 50)).estimates()
    for axis, (name, factor) in enumerate(
        {"x1": pyisw.Circle(24), "x2": pyisw.Interval(0, 50)}.items()
    ):
        margin = pyisw.isw_test(counts.sum(axis=2 - axis), groups=groups, domain=factor).estimates()
        own = margin.iloc[:-2].rename(lambda quantity, name=name: f"{quantity} of {name}")
        pd.testing.assert_frame_equal(found.loc[own.index], own)


def test_the_mean_direction_on_the_sphere_is_scipys(rng):
    points = stats.vonmises_fisher([0.6, -0.48, 0.64], 8).rvs(600, random_state=rng)
    log = pd.DataFrame(points, columns=["x", "y", "z"]).assign(unit=np.arange(600) // 30)
    x = pyisw.events(log, pyisw.Sphere(), unit="unit", at=["x", "y", "z"])
    found = pyisw.isw_test(x, groups=np.arange(20) // 10).estimates()["first"]
    expected = stats.directional_stats(points[:300])
    east, north, up = expected.mean_direction
    angles = np.degrees([np.arctan2(north, east), np.arcsin(up)])
    np.testing.assert_allclose(found[:3], [*angles, expected.mean_resultant_length])


def test_a_quantiles_interval_is_as_wide_as_the_bootstraps(rng):
    centres = rng.normal(0.5, 0.05, (160, 1))
    counts = rng.poisson(20 * np.exp(-(((np.arange(30) + 0.5) / 30 - centres) ** 2) / 0.04))
    found = pyisw.isw_test(counts[:80], counts[80:]).estimates().loc["upper quartile"]
    shares = counts / counts.sum(axis=1, keepdims=True)

    def quartile(rows):
        return np.interp(
            0.75, np.r_[0, rng.choice(rows, 80).mean(axis=0).cumsum()], np.arange(31) / 30
        )

    error = np.std([quartile(shares[:80]) - quartile(shares[80:]) for _ in range(1000)])
    assert found["high"] - found["low"] == pytest.approx(2 * 1.975 * error, rel=0.1)


def test_smoothing_shows_nothing_where_there_is_no_mass(rng):
    """A narrow belt round the equator against a wider one."""
    day = rng.integers(40, size=20_000)
    log = pd.DataFrame({"day": day, "lon": rng.uniform(-180, 180, len(day))})
    log["lat"] = rng.uniform(-1, 1, len(day)) * np.where(day < 20, 10, 25)
    x = pyisw.events(log, pyisw.Sphere(), unit="day", at=["lon", "lat"])
    result = pyisw.isw_test(x, groups=np.arange(40) // 20)
    by_latitude = result.difference().round({"lat": 6}).groupby("lat")["difference"].mean()
    assert abs(by_latitude.idxmax()) < 5
    assert 15 < abs(by_latitude.idxmin()) < 24
    assert (by_latitude[abs(by_latitude.index) > 50] == 0).all()
    bands = result.bands()
    assert bands["mean_0"].min() >= 0
    assert np.average(bands["mean_0"], weights=np.cos(np.radians(bands["lat"]))) == pytest.approx(1)


def test_smoothing_on_a_graph_keeps_the_mass_near_where_it_was(groups):
    counts = np.zeros((24, 200), dtype=int)
    counts[:14, 50], counts[14:, 150] = 9, 9
    path = pyisw.Graph(np.eye(200, k=1) + np.eye(200, k=-1))
    found = pyisw.isw_test(counts, groups=groups, domain=path).difference(smooth=True)
    assert found["node"][found["difference"] > 1e-12].tolist() == [48, 49, 50, 51, 52]
    assert found["difference"].clip(0).mean() == pytest.approx(1)


def test_a_plain_embedding_says_that_its_difference_is_blurred(counts, groups):
    assert "blurred" in repr(pyisw.isw_test(pyisw.embed(counts), groups=groups).difference())


def test_a_terms_differences_are_its_least_squares_coefficients(counts, shares, rng):
    data = pd.DataFrame({"site": np.tile(["p", "q", "r"], 8), "age": rng.normal(50, 9, 24)})
    fit = pyisw.regress(counts, "C(site, Treatment('q')) + age", data)
    model = np.column_stack([np.ones(24), data["site"] == "p", data["site"] == "r", data["age"]])
    coefficients = np.linalg.lstsq(model, shares, rcond=None)[0]
    site, age = (fit.term(name) for name in fit.table.index)
    bands = site.bands()
    assert bands["contrast"].unique().tolist() == ["p - q", "r - q"]
    np.testing.assert_allclose(bands["difference"], coefficients[1:3].ravel())
    at_mean_age = coefficients[0] + data["age"].mean() * coefficients[3]
    np.testing.assert_allclose(bands["mean_q"][:12], at_mean_age)
    np.testing.assert_allclose(age.difference()["difference"], coefficients[3])
    of_mean = sm.OLS(shares @ ((np.arange(12) + 0.5) / 12), model).fit(cov_type="HC2")
    found = age.estimates().loc["mean"]
    assert found["estimate"] == pytest.approx(of_mean.params[3])
    assert 1.96 < (found["high"] - found["estimate"]) / of_mean.bse[3] < 4
    assert age.pvalue == fit.table["pvalue"]["age"]


def test_a_term_of_two_groups_explains_what_the_test_does(counts, groups):
    term = pyisw.regress(counts, "g", {"g": groups}).term("g")
    test = pyisw.isw_test(counts, groups=groups)
    np.testing.assert_allclose(term.estimates()["estimate"][:5], -test.estimates()["estimate"][:5])
    np.testing.assert_allclose(
        term.effect_size().loc["explained"], test.effect_size().loc["explained"]
    )
    assert "other terms" in repr(term.effect_size())
    clustered = pyisw.isw_test(counts, groups=groups, cluster=np.arange(24) // 2)
    assert "clusters' means" in repr(clustered.effect_size().round(2))


def test_a_terms_regions_are_adjusted_for_the_others(rng):
    age = rng.uniform(-1, 1, 120)
    older = age + rng.normal(0, 0.5, 120) > 0
    bins = np.arange(40)
    counts = rng.poisson(30 + 15 * np.outer(age, bins == 9) + 12 * np.outer(older, bins == 30))
    fit = pyisw.regress(counts, "age * older", {"age": age, "older": older}, support=bins)
    assert fit.term("older").regions(0.01)["points"].tolist() == [[30]]
    assert fit.term("age").regions(0.01)["points"].tolist() == [[9]]
    assert fit.term("age:older").regions(0.01).empty
    with pytest.raises(ValueError, match="The terms are"):
        fit.term("sex")
    with pytest.raises(TypeError, match="regression"):
        pyisw.pairwise(counts, groups=older).term("older")


@pytest.mark.parametrize("name", ["mass", "density", "point cloud", "graph", "tree"])
def test_a_constant_table_is_even_when_smoothed(name, rng):
    points = rng.normal(size=(300, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    domain = {
        "point cloud": lambda: pyisw.PointCloud(points),
        "graph": lambda: pyisw.Graph.knn(points, k=5),
        "tree": lambda: skewed.taxa(300, True),
    }.get(name, lambda: pyisw.Mesh(points, ConvexHull(points).simplices, values=name))()
    thickness, groups = rng.normal(2.5, 1e-6, (12, 300)), np.repeat(["a", "b"], 6)
    bands = pyisw.isw_test(thickness, groups=groups, domain=domain).bands(smooth=True)
    np.testing.assert_allclose(bands[["mean_a", "mean_b"]], 1, rtol=1e-5)

"""Pairs, clusters, many tests, regression, dispersion and power."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import linalg, stats
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

import pyisw
from pyisw import ISWWarning
from pyisw.datasets import simulate_circle
from pyisw.inference import Design, Sample
from pyisw.inference.combining import harmonic_mean
from pyisw.inference.design.terms import of_term
from pyisw.inference.dispersion import obrien_transform


@pytest.fixture
def study(rng):
    data = pd.DataFrame(
        {
            "site": rng.choice(["north", "south", 'we\'st "end"'], 60),
            "age": rng.normal(50, 10, 60),
            "person": rng.permutation(np.arange(60) // 3),
        }
    )
    return rng.poisson(10 + np.outer(data["age"] - 50, np.linspace(-0.15, 0.15, 8))), data


def test_pairwise_is_each_pairs_own_test_adjusted_by_statsmodels(study):
    counts, data = study
    table = pyisw.pairwise(counts, groups=data["site"]).table
    for row in table.itertuples():
        pair = counts[data["site"] == row.group1], counts[data["site"] == row.group2]
        assert (row.n1, row.n2) == tuple(map(len, pair))
        assert row.pvalue == pytest.approx(pyisw.isw_test(*pair).pvalue)
    np.testing.assert_allclose(
        table["pvalue_adjusted"], multipletests(table["pvalue"], method="holm")[1]
    )
    with pytest.raises(ValueError, match="`adjust` must be one of"):
        pyisw.pairwise(counts, groups=data["site"], adjust="tukey")
    with pytest.raises(ValueError, match="only one group"):
        pyisw.pairwise(counts, groups=["a"] * 60)


def test_screen_reports_what_it_cannot_test_and_goes_on(rng):
    counts, strata = rng.poisson(5, (96, 6)), np.repeat(list("abcdef"), 16)
    groups = np.tile([0, 1], 48)
    groups[16:32], groups[33:47], counts[50], counts[70] = 0, 0, 0, [1, 1, 0, 0, 0, 0]
    table = pyisw.screen(counts, groups=groups, by=strata).table
    reasons = ["only one group", "too small", "empty unit 50", "fewer than 5 events"]
    assert all(reason in note for reason, note in zip(reasons, table["note"][1:5], strict=True))
    assert table["pvalue"].isna().tolist() == [False, True, True, True, True, False]
    expected = [
        pyisw.isw_test(counts[strata == s], groups=groups[strata == s]).pvalue for s in "af"
    ]
    np.testing.assert_allclose(table["pvalue"].dropna(), expected)
    np.testing.assert_allclose(
        table["pvalue_adjusted"].dropna(), multipletests(expected, method="fdr_bh")[1]
    )


def test_screen_splits_units_whose_events_span_strata(rng):
    log = pd.DataFrame({"day": rng.integers(20, size=2000), "hour": rng.uniform(0, 24, 2000)})
    log = log.assign(crime=rng.choice(["theft", "fraud"], 2000), late=log["day"] > 9)
    x = pyisw.events(log, pyisw.Circle(24), unit="day", at="hour")
    theft = pyisw.events(log[log["crime"] == "theft"], pyisw.Circle(24), unit="day", at="hour")
    for groups in ("late", np.arange(20) > 9):
        found = pyisw.screen(x, groups=groups, by="crime").table["pvalue"]["theft"]
        assert found == pytest.approx(pyisw.isw_test(theft, groups="late").pvalue)


def test_clusters_within_groups_are_tested_by_their_means(study):
    counts, data = study
    groups = data["person"] < 8
    means = pd.DataFrame(np.asarray(pyisw.embed(counts))).groupby(data["person"]).mean()
    found = pyisw.isw_test(counts, groups=groups, cluster=data["person"]).coordinates()
    np.testing.assert_allclose(
        found["pvalue"], stats.ttest_ind(means[:8], means[8:], equal_var=False).pvalue
    )


def test_the_cluster_adjustment_is_bell_and_mccaffreys(rng):
    model, clusters = (
        np.column_stack([np.ones(30), rng.normal(size=(30, 2))]),
        rng.permutation(np.arange(30) % 8),
    )
    found = of_term(
        model, np.array([2]), np.array([0, 1]), np.zeros(30, int), Design(clusters=clusters)
    )
    within = (np.eye(30) - model @ np.linalg.pinv(model)) * (clusters[:, None] == clusters)
    np.testing.assert_allclose(
        found.sandwich.adjusted, found.contrasts @ linalg.inv(linalg.sqrtm(within))
    )


@pytest.mark.parametrize("clustered", [False, True])
def test_uncalibrated_regression_is_statsmodels_wald_test(study, clustered):
    counts, data = study
    embedding = pyisw.embed(counts, n_slices=2, n_quantiles=2)
    cluster = "person" if clustered else None
    found = pyisw.regress(embedding, "site + age", data, cluster=cluster, calibrate=False).table
    pvalues = []
    for column in np.asarray(embedding).T:
        model = smf.ols("y ~ site + age", data.assign(y=column))
        if clustered:
            fit = model.fit(cov_type="cluster", cov_kwds={"groups": data["person"]}, use_t=True)
            pvalues.append(fit.wald_test_terms(scalar=True).table["pvalue"])
        else:
            pvalues.append(anova_lm(model.fit(), typ=2, robust="hc3")["PR(>F)"])
    assert found["df"].to_dict() == {"site": 2, "age": 1}
    for term in found.index:
        expected = harmonic_mean(np.array([p[term] for p in pvalues], dtype=float))[1]
        assert found["pvalue"][term] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", ["harmonic", "asymptotic"])
def test_regression_on_one_factor_is_the_test_of_groups(study, method):
    counts, data = study
    expected = pyisw.isw_test(counts, groups=data["site"], method=method).pvalue
    for formula in ("site", "0 + site", "~ C(site, Sum)"):
        found = pyisw.regress(counts, formula, data, method=method).table["pvalue"].iloc[0]
        assert found == pytest.approx(expected, rel=1e-8)


def test_regression_ignores_coding_units_and_the_order_of_terms(study):
    counts, data = study
    expected = pyisw.regress(counts, "site * age", data).table["pvalue"]
    other = data.assign(age=1e9 + 1e4 * data["age"], site=data["site"].str[::-1])
    found = pyisw.regress(counts, "age * site", other).table["pvalue"]
    assert list(found.index) == ["age", "site", "age:site"]
    np.testing.assert_allclose(found.iloc[[1, 0, 2]], expected, rtol=1e-5)
    assert expected["age"] < 0.01


def test_a_spline_can_be_tested_although_its_ends_rest_on_few_units(study):
    counts, data = study
    table = pyisw.regress(counts, "site + bs(age, 6)", data).table
    assert table["df"]["bs(age, 6)"] == 6
    assert table["pvalue"]["bs(age, 6)"] < 0.05


def test_counts_beside_densities_bring_no_warning(counts, rng):
    result = pyisw.isw_test(pyisw.histograms(counts), pyisw.histograms(rng.random((9, 12))))
    assert result.kind == "counts and weights"


def test_regression_names_what_is_wrong(study):
    counts, data = study
    gaps = data.assign(age=data["age"].mask(data.index == 7))
    with pytest.raises(ValueError, match="missing values in the covariates, for unit 7"):
        pyisw.regress(counts, "age", gaps)
    found = pyisw.regress(counts, "age", gaps, nan_policy="omit")
    expected = pyisw.regress(np.delete(counts, 7, axis=0), "age", gaps.dropna())
    assert list(found.dropped) == [7]
    assert found.table["pvalue"]["age"] == pytest.approx(expected.table["pvalue"]["age"])
    extra = data.assign(twice=2 * data["age"], rare=data.index == 0)
    notes = pyisw.regress(counts, "site + age + twice + rare", extra).table["note"]
    assert "determined by the other terms" in notes["twice"]
    assert "one or two units" in notes["rare"]
    for formula, message in [
        ("y ~ age", "right side"),
        ("age + height", "height"),
        ("np.log(age - 50)", "not finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            pyisw.regress(counts, formula, data)


def test_dispersion_uses_obriens_transform(rng):
    values, groups = rng.normal(size=20), np.repeat([0, 1], [12, 8])
    expected = np.concatenate(stats.obrientransform(values[:12], values[12:]))
    np.testing.assert_allclose(obrien_transform(Sample.of_scalars(values), groups), expected)


def test_event_counts_alone_do_not_make_dispersions_differ():
    x, y = simulate_circle(n_events=(15, 400), rng=1)
    matched = pyisw.dispersion(x, y)
    assert matched.pvalue > 0.01
    assert matched.pvalue == pyisw.dispersion(x, y).pvalue
    assert "discarded at random" in repr(matched)
    with pytest.warns(ISWWarning, match="alone can make their dispersions differ"):
        unmatched = pyisw.dispersion(pyisw.embed(x), pyisw.embed(y))
    assert unmatched.pvalue < 1e-4
    spreads = [np.asarray(pyisw.embed(z)).var(axis=0, ddof=1).sum() ** 0.5 for z in (x, y)]
    np.testing.assert_allclose(unmatched.spread, spreads)


def test_power_from_a_large_pilot_is_the_true_power(rng):
    pilot = simulate_circle(6, n_units=1000, rng=rng)
    truth = np.mean(
        [
            pyisw.isw_test(*simulate_circle(6, n_units=30, rng=rng)).pvalue <= 0.05
            for _ in range(300)
        ]
    )
    assert pyisw.power(*pilot, n_units=30).table["power"][0] == pytest.approx(truth, abs=0.12)
    assert pyisw.power(*pilot, n_units=30, effect=0).table["power"][0] < 0.08
    planned = pyisw.power(*pilot, target=0.9, n_simulations=200)
    powers = planned.table.set_index("n_units")["power"]
    assert powers[planned.n_needed] >= 0.9 > powers[powers.index < planned.n_needed].max()


def test_a_pilots_noise_is_not_taken_for_an_effect(rng):
    found = [
        pyisw.power(*simulate_circle(n_units=20, rng=rng), n_units=20, n_simulations=40)
        for _ in range(20)
    ]
    assert np.median([result.table["power"][0] for result in found]) <= 0.15
    assert sum("no clear difference" in repr(result) for result in found) >= 15


def test_dispersion_warns_of_proportions_only_where_their_totals_matter(rng):
    def shares(n_events):
        return rng.multinomial(n_events, np.ones(8) / 8, 20) / n_events

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert 0 < pyisw.dispersion(*rng.dirichlet(np.ones(8), (2, 20))).pvalue <= 1
    with pytest.warns(pyisw.ISWWarning, match=r"differ \d+\.\d+-fold"):
        pyisw.dispersion(shares(30), rng.dirichlet(np.ones(8), 20))


@pytest.mark.parametrize("calibrate", [True, False])
def test_strata_tested_together_get_what_each_gets_alone(calibrate, rng):
    by, groups = rng.integers(25, size=400), rng.choice(3, 400, p=[0.5, 0.45, 0.05])
    by, groups = np.r_[by, 25 + np.arange(200) // 8], np.r_[groups, np.arange(200) % 2]
    table = (
        rng.poisson(rng.uniform(1, 9, (600, 1)) * np.array([6, 3, 1, 0.05]) + groups[:, None]) + 1
    )
    table[by == 30] = 5
    x = pyisw.embed(table, n_quantiles=3)
    found = pyisw.screen(x, groups=groups, by=by, calibrate=calibrate).table
    assert 0 < found["pvalue"].isna().sum() < 25
    for stratum, row in found.iterrows():
        own = by == stratum
        try:
            alone = pyisw.isw_test(x[own], groups=groups[own], calibrate=calibrate)
        except ValueError as reason:
            assert row["note"] == str(reason)
        else:
            assert (row["statistic"], row["pvalue"]) == pytest.approx(
                (alone.statistic, alone.pvalue)
            )
            assert row["note"] == " ".join(alone.notes)

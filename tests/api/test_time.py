"""`time`, and the warning without it."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pyisw
from benchmarks import designs, scenarios, serial

DAY = np.arange(120)
DATES = pd.Timestamp("2021-03-01") + pd.to_timedelta(DAY, "D")
LATE = DAY >= 60


def series(rng, correlation=0.8, shift=0.0, labels=DATES):
    centres = serial.autoregression(len(labels), correlation, rng) + shift
    return pd.DataFrame(scenarios.draw(designs.shapes(centres), 100, rng), labels)


def on_circle(table, test=pyisw.isw_test, **how):
    return test(table, domain=designs.CIRCLE, **how)


def test_a_drifting_series_holds_its_level_only_with_its_times(rng):
    tables = [pyisw.embed(series(rng).to_numpy(), designs.CIRCLE) for _ in range(60)]
    without = [pyisw.isw_test(x, groups=LATE).pvalue for x in tables]
    with_time = [pyisw.isw_test(x, groups=LATE, time=DAY).pvalue for x in tables]
    assert np.sum(np.less(with_time, 0.05)) <= 6 < 15 <= np.sum(np.less(without, 0.05))


@pytest.mark.parametrize("method", ["harmonic", "adaptive", "asymptotic", "bootstrap"])
@pytest.mark.parametrize("calibrate", [True, False])
def test_every_method_finds_a_large_change_and_allows_for_the_dependence(method, calibrate, rng):
    how = {"groups": LATE, "method": method, "calibrate": calibrate, "n_resamples": 999}
    table = series(rng, 0.6, 0.6 * LATE).to_numpy()
    if not calibrate and method in ("adaptive", "bootstrap"):
        with pytest.raises(ValueError, match="calibrate"):
            on_circle(table, time=DAY, **how)
        return
    assert on_circle(table, **how).pvalue <= on_circle(table, time=DAY, **how).pvalue < 0.01


@pytest.mark.parametrize(
    "times",
    [
        DATES,
        DATES.tz_localize("UTC"),
        DATES.to_period("D"),
        DATES.date,
        DATES.strftime("%Y-%m-%d"),
        pd.Categorical(DATES.strftime("%Y-%m-%d")),
        DATES.strftime("%Y%m%d").astype(int),
        DATES - DATES[0],
        2021 + DAY / 365,
        pd.Categorical.from_codes(DAY, [f"day {d}" for d in DAY], ordered=True),
    ],
)
def test_times_of_any_type_and_in_any_order_give_one_answer(times, rng):
    table, order = series(rng).to_numpy(), rng.permutation(120)
    found = on_circle(table[order], groups=LATE[order], time=times[order]).pvalue
    assert found == pytest.approx(on_circle(table, groups=LATE, time=DAY).pvalue, rel=1e-6)


def test_time_may_name_the_index_a_column_or_a_column_of_the_covariates(rng):
    table = series(rng).rename_axis("date")
    expected = on_circle(table, groups=LATE, time=DAY).pvalue
    assert on_circle(table, groups=LATE, time="date").pvalue == pytest.approx(expected)
    data = pd.DataFrame({"late": LATE, "when": DATES}, DATES).sample(frac=1, random_state=1)
    fit = on_circle(table, pyisw.regress, formula="late", data=data, time="when")
    assert fit.table.loc["late", "pvalue"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (pd.date_range("2012", periods=120, freq="MS").strftime("%d/%m/%Y"), "not certain"),
        (["soon"] * 120, "Convert text"),
        (LATE, "dates or numbers"),
        (DAY // 30, "give `cluster` alone"),
        (np.where(DAY == 3, np.nan, DAY), "missing values in `time`"),
        (np.where(DAY == 3, np.inf, DAY), "infinite"),
        (["2021-02-30"] * 120, "no date"),
    ],
)
def test_times_that_cannot_be_used_are_refused(times, message, rng):
    with pytest.raises((ValueError, TypeError), match=message):
        on_circle(series(rng).to_numpy(), groups=LATE, time=times)


def test_the_result_says_what_the_series_is_worth_and_when_it_drifts(rng):
    def printed(correlation):
        result = on_circle(series(rng, correlation), groups=LATE, time=DATES)
        return int(result.facts()["time"].split()[4]), any("drift" in n for n in result.notes)

    (independent, says_so), (correlated, _) = printed(0), printed(0.7)
    assert independent > 90 and not says_so
    assert 10 < correlated < 45  # 120 (1 - 0.7) / (1 + 0.7) = 21
    walk = np.cumsum(rng.normal(0, 0.05, 120))
    result = on_circle(series(rng, 0, walk), groups=LATE, time=DATES)
    assert "drift" in repr(result)


@pytest.mark.parametrize(
    "labels",
    [DATES, DATES.to_period("D"), DATES.strftime("%Y-%m-%d"), [("site", d) for d in DATES]],
)
def test_undeclared_times_bring_a_warning_and_the_same_numbers(labels, rng):
    table = series(rng, labels=pd.Index(labels, tupleize_cols=False))
    with pytest.warns(pyisw.ISWWarning, match="as `time`"):
        found = on_circle(table, groups=LATE).pvalue
    assert found == on_circle(table.to_numpy(), groups=LATE).pvalue
    with pytest.warns(pyisw.ISWWarning, match="'day'"):
        on_circle(table, pyisw.regress, formula="day", data={"day": DAY})
    with pytest.warns(pyisw.ISWWarning, match="as `time`"):
        on_circle(table, pyisw.pairwise, groups=DAY // 40)


def test_designs_that_dependence_cannot_mislead_bring_no_warning(rng):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for correlation in (0.3, 0.8, 0.99):
            x = pyisw.embed(series(rng, correlation), designs.CIRCLE)
            for groups in (DAY % 7 >= 5, DAY % 7, *(rng.permutation(LATE) for _ in range(10))):
                pyisw.isw_test(x, groups=groups)
            pyisw.isw_test(x, groups=LATE, cluster=DAY // 15)
    assert not caught


def test_series_side_by_side_are_compared_with_themselves_or_else_as_clusters(rng):
    day, site = np.indices((40, 8)).reshape(2, -1)
    centres = rng.normal(0, 0.5, 8)[site] + rng.normal(0, 0.05, 320)
    late = day >= 4 * site + 5
    table = scenarios.draw(designs.shapes(centres + 0.15 * late), 100, rng)
    within = on_circle(table, groups=late, time=day, cluster=site)
    assert within.pvalue < 1e-3
    assert within.estimates().loc["mean", "estimate"] == pytest.approx(-0.15, abs=0.06)
    between = on_circle(table, groups=site % 2, time=day, cluster=site)
    assert between.pvalue == pytest.approx(on_circle(table, groups=site % 2, cluster=site).pvalue)


def test_pairs_on_one_day_lose_what_the_day_adds_to_both(rng):
    weather = rng.normal(0, 0.5, 120)
    first, second = (series(rng, 0, weather + shift) for shift in (0, 0.15))
    times = np.tile(DAY, 2)
    assert on_circle(first, y=second, paired=True, time=times).pvalue < 1e-3
    with pytest.raises(ValueError, match="same `time`"):
        on_circle(first, y=second, paired=True, time=np.arange(240))


def test_a_bin_that_one_group_never_fills_keeps_narrow_limits(rng):
    table = rng.poisson([30, 30, 30, 0], (120, 4))
    table[3, 3] = 1
    bands = pyisw.isw_test(table, groups=LATE, time=DAY).bands()
    assert bands["low"].iloc[3] > -0.01


def test_limits_widen_with_the_dependence(rng):
    table = series(rng, 0.8, 0.8 * LATE).to_numpy()
    plain, timed = (on_circle(table, groups=LATE, time=time) for time in (None, DAY))
    for part in ("bands", "estimates"):
        narrow, wide = (getattr(r, part)().eval("high - low").iloc[0] for r in (plain, timed))
        assert wide > 1.3 * narrow
    assert len(timed.regions()) > 0 and timed.effect_size().loc["distance", "low"] > 0


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
def test_t_withstands_a_season_that_no_one_bin_shows(method, rng):
    def pvalue():
        phases = rng.uniform(0, 2 * np.pi, (2, 40))
        season = sum(np.cos(2 * np.pi * k * DAY[:, None] / 120 + phases[k - 1]) for k in (1, 2))
        table = rng.poisson(10 * (1 + 0.08 * season))
        groups = rng.permutation(8)[DAY // 15] % 2
        how = {"method": method, "n_resamples": 199, "time": DAY}
        return pyisw.isw_test(
            table, groups=groups, domain=pyisw.Categories(range(40)), **how
        ).pvalue

    assert sum(pvalue() <= 0.05 for _ in range(80)) <= 7

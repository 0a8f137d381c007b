"""method="adaptive", from the outside. benchmarks/adaptive.py has the long simulations."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.transform import Rotation

import pyisw
from benchmarks import designs, scenarios, tuning
from pyisw.datasets import simulate_circle

from ..release import calls

adaptive = partial(pyisw.isw_test, method="adaptive")


def rate(scenario, n, **options):
    groups = (scenario(rng=np.random.default_rng([12, i])) for i in range(n))
    return np.mean([pyisw.isw_test(*g, **options).pvalue <= 0.05 for g in groups])


def spiked(rng, n_units=40, n_bins=60, height=3):
    groups = np.arange(n_units) % 2
    counts = rng.poisson(4, (n_units, n_bins))
    counts[groups == 0, 17] += rng.poisson(height, n_units // 2)
    return counts, groups


def test_it_spends_its_level_on_a_small_skewed_group():
    scenario = scenarios.HARD_NULLS["Piled on few nodes, 80 and 10 units of 10 events"]
    assert 0.025 <= rate(scenario, 400, method="adaptive", n_resamples=99) <= 0.08


@pytest.mark.parametrize(
    "scenario",
    [
        scenarios.HARD_NULLS["Piled on few nodes, 40 units of 500 events, 40 of 10"],
        partial(tuning.noisier, (40, 8), (1, 4), 15),
    ],
)
def test_it_holds_its_level_where_permutation_alone_does_not(scenario):
    assert rate(scenario, 150, method="adaptive", n_resamples=99) <= 0.11


def test_it_finds_what_the_slices_miss_and_keeps_what_they_find():
    scattered = partial(tuning.patch, (20, 20), scatter=0.22)
    assert rate(scattered, 30, method="adaptive", n_resamples=199) > rate(scattered, 30) + 0.25
    assert rate(scenarios.circle(shift=7), 30, method="adaptive", n_resamples=199) > 0.8


@pytest.mark.filterwarnings("ignore:The domain has 1 island")
@pytest.mark.parametrize("name", calls.DOMAINS)
def test_one_bin_is_found_and_called_local_on_every_domain(name, rng):
    domain, (counts, groups) = calls.DOMAINS[name](), spiked(rng, height=6)
    table = counts.reshape(-1, 10, 6) if isinstance(domain, pyisw.Product) else counts
    support = calls.POINTS if name == "sphere" else None
    result = adaptive(table, groups=groups, domain=domain, support=support)
    assert result.pvalue < 1e-4
    assert result.evidence == f"local, one {domain.bin_noun} wide"


def test_it_names_the_kind_and_the_scale_of_the_evidence(rng):
    counts, groups = rng.poisson(4, (200, 96)), np.arange(200) % 2
    assert adaptive(counts, groups=groups).evidence == "none"
    counts[groups == 0, 40:43] += rng.poisson(1.5, (100, 3))
    found = adaptive(counts, groups=groups, domain=pyisw.Circle(24))
    assert found.evidence == "local, about 0.75 wide (3 bins)"
    assert repr(found).splitlines()[-1] == f"p-value = {found.pvalue:.4g}"
    scattered = adaptive(*tuning.patch((30, 30), scatter=0.17, rng=rng))
    assert scattered.evidence.startswith("scattered")
    assert adaptive(*simulate_circle(15, rng=1)).evidence.startswith("smooth")


@pytest.mark.parametrize("design", calls.DESIGNS)
def test_no_listing_or_naming_changes_the_answer(design, rng, options):
    labels, units, bins = calls.DESIGNS[design], rng.permutation(36), rng.permutation(60)
    counts = rng.poisson(4 + 0.1 * np.outer(labels["groups"] == labels["groups"][0], bins % 7))
    expected = adaptive(counts, support=np.arange(60), **labels)
    relabelled = {
        name: -np.unique(given, return_inverse=True)[1][units] for name, given in labels.items()
    }
    options(threads=1)
    found = adaptive(counts[units][:, bins], support=bins, **relabelled)
    assert found.pvalue == pytest.approx(expected.pvalue, rel=1e-9)


def test_turning_a_sphere_or_a_circle_changes_nothing(rng):
    x, y = scenarios.caps(False, (20, 20), (50, 50), rng=rng)
    turned = [turn.apply(x.support) for turn in Rotation.random(3, rng)]
    angles = [np.arange(200) / 200 + shift for shift in (0, 0.1234, 0.77)]
    for domain, supports in (pyisw.Sphere(), turned), (pyisw.Circle(1), angles):
        results = [adaptive(x.masses, y.masses, domain=domain, support=s) for s in supports]
        assert np.ptp([result.pvalue for result in results]) < 1e-9
        assert np.ptp([result.statistic for result in results]) < 1e-3


def test_resampling_is_repeatable_and_stops_once_the_answer_is_plain(rng):
    counts, groups = spiked(rng, height=0)
    null = adaptive(counts, groups=groups)
    assert null.pvalue == adaptive(counts, groups=groups).pvalue
    assert null.pvalue != adaptive(counts, groups=groups, rng=1).pvalue
    assert null.pvalue > 0.03
    assert "9,999" not in null.method
    counts, groups = spiked(rng, height=12)
    strong = adaptive(counts, groups=groups)
    assert strong.pvalue < 0.05 / 10_000
    assert "; 511 permutations" in strong.method


def test_every_form_of_the_data_gives_one_answer(rng, tmp_path):
    counts, groups = spiked(rng, height=1.5)
    np.save(tmp_path / "counts.npy", counts)
    units, bins = np.nonzero(counts)
    log = pd.DataFrame({"unit": units, "at": (bins + 0.5) / 60, "n": counts[units, bins]})
    forms = [
        sparse.csr_array(counts),
        np.load(tmp_path / "counts.npy", mmap_mode="r"),
        pyisw.events(log, pyisw.Interval(), unit="unit", at="at", weight="n"),
        pyisw.embed(counts, windows=True),
        pyisw.embed(np.vstack([counts[:5], counts]), windows=True)[5:],
    ]
    expected = adaptive(counts, groups=groups).pvalue
    assert [adaptive(x, groups=groups).pvalue for x in forms] == [expected] * len(forms)
    halves = [pyisw.embed(counts[groups == g], windows=True) for g in (0, 1)]
    assert adaptive(*halves).pvalue == expected


def test_a_memory_map_is_not_copied_for_its_windows(rng, tmp_path):
    np.save(tmp_path / "large.npy", rng.poisson(2, (2000, 2000)).astype(float))
    table = np.load(tmp_path / "large.npy", mmap_mode="r")
    pyisw.embed(table)
    tracemalloc.start()
    pyisw.embed(table, windows=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < table.nbytes / 2


def test_windows_that_are_too_many_to_keep_give_the_same(rng, monkeypatch):
    counts, groups = spiked(rng, height=1.5)
    expected = adaptive(counts, groups=groups).pvalue
    monkeypatch.setattr("pyisw.windows.shares._KEPT_SHARES", 0)
    monkeypatch.setattr("pyisw.inference.permutation.studentised._KEPT_NUMBERS", 0)
    monkeypatch.setattr("pyisw.windows.values._BLOCK_NUMBERS", 1)
    assert adaptive(counts, groups=groups).pvalue == expected


def test_a_narrow_peak_is_found_among_raw_events(rng):
    log = pd.DataFrame({"day": rng.integers(40, size=8000), "hour": rng.uniform(0, 24, 8000)})
    is_moved = (log["day"] < 20) & (rng.random(8000) < 0.04)
    log.loc[is_moved, "hour"] = rng.normal(0, 0.03, is_moved.sum())
    days = pyisw.events(log, pyisw.Circle(24), unit="day", at="hour")
    result = adaptive(days, groups=np.arange(40) < 20)
    assert result.pvalue < 0.001
    assert result.evidence.startswith("local")


def test_tables_of_tests_repeat_the_single_tests(rng):
    counts, groups = spiked(rng, n_units=60, height=2)
    sites = np.arange(60) // 20
    pairs = pyisw.pairwise(counts, groups=sites, method="adaptive").table
    assert pairs["pvalue"][0] == adaptive(counts[:20], counts[20:40]).pvalue
    screened = pyisw.screen(counts, groups=groups, by=sites, method="adaptive")
    alone = adaptive(counts[40:], groups=groups[40:])
    assert screened.table.loc[2, ["pvalue", "evidence"]].tolist() == [alone.pvalue, alone.evidence]
    assert "statistic" not in repr(screened).replace("order statistics", "")
    fit = pyisw.regress(counts, "g", {"g": groups.astype(str)}, method="adaptive")
    assert fit.table["pvalue"]["g"] == pytest.approx(adaptive(counts, groups=groups).pvalue)


def test_a_covariate_is_not_taken_for_the_term(rng):
    age = rng.normal(size=80)
    data = pd.DataFrame({"age": age, "older": age + rng.normal(size=80) > 0})
    counts = rng.poisson(30 + 10 * np.outer(age.clip(-3, 3), np.arange(40) == 9))
    pvalues = pyisw.regress(counts, "age + older", data, method="adaptive").table["pvalue"]
    assert adaptive(counts, groups=data["older"]).pvalue < 0.01 < pvalues["older"]
    assert pvalues["age"] < 1e-4


@pytest.mark.parametrize("name", [n for n in designs.ALTERNATIVES if n[0].isdigit() or "reg" in n])
def test_the_other_designs_find_an_effect(name):
    trial = partial(designs.ALTERNATIVES[name], methods=["adaptive"])
    assert np.mean([trial(np.random.default_rng(i))["adaptive"] <= 0.05 for i in range(12)]) > 0.5


def test_power_sees_a_local_effect_and_no_effect_in_noise(rng):
    counts, groups = spiked(rng, n_units=400, height=3.2)
    power = partial(pyisw.power, counts, groups=groups, n_units=20, n_simulations=60)
    found = power(method="adaptive", n_resamples=99).table["power"][0]

    in_pilot = counts[groups == 0, 17].mean() - counts[groups == 1, 17].mean()

    def study(rng):
        table, labels = spiked(rng, height=in_pilot)
        return table[labels == 0], table[labels == 1]

    assert found == pytest.approx(rate(study, 60, method="adaptive", n_resamples=99), abs=0.2)
    assert found > power().table["power"][0] + 0.15
    assert power(method="adaptive", n_resamples=99, effect=0).table["power"][0] < 0.15


def test_units_that_do_not_vary():
    assert adaptive(np.full((12, 8), 3), groups=np.arange(12) % 2).pvalue == 1
    apart = np.repeat([[9, 1, 1], [1, 1, 9]], 6, axis=0)
    assert adaptive(apart, groups=np.arange(12) < 6).pvalue == pytest.approx(1 / 462, rel=0.5)


def test_what_windows_cannot_serve_is_explained(counts, groups, rng):
    with pytest.raises(ValueError, match="windows=True"):
        adaptive(pyisw.embed(counts), groups=groups)
    with pytest.raises(ValueError, match="always calibrated"):
        adaptive(counts, groups=groups, calibrate=False)
    with pytest.raises(TypeError, match="`windows`"):
        pyisw.embed(counts, windows="yes")
    logs = [pd.DataFrame({"u": np.arange(3000) % 9, "x": rng.random(3000)}) for _ in range(2)]
    x, y = (pyisw.events(log, pyisw.Interval(), unit="u", at="x") for log in logs)
    with pytest.raises(ValueError, match="in one call"):
        adaptive(pyisw.embed(x, windows=True), pyisw.embed(y, windows=True))
    assert adaptive(x, y).pvalue > 0.01
    with pytest.warns(pyisw.ISWWarning, match="different bins"):
        adaptive(pyisw.histograms(counts), pyisw.histograms(counts[:, :7]))

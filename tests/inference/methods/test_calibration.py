"""Quick simulations that fail if a known fault comes back. benchmarks/ has the long ones."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pyisw
from benchmarks import designs, scenarios
from benchmarks.calibration import two_groups

# A true rate of 0.05 passes 0.10 in 200 data sets about once in a thousand.
DATA_SETS, BOUND = 200, 0.10


def rejections(trial, n=DATA_SETS):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyisw.ISWWarning)
        found = [trial(np.random.default_rng([7, i])) for i in range(n)]
    return (pd.DataFrame(found) <= 0.05).mean()


@pytest.mark.parametrize(
    "name",
    [
        "Circle, 20 against 200 events",
        "Circle, 80 and 10 units",
        "8 bins, 80 and 10 units of 10 events",
        "Piled on few nodes, 40 units of 500 events, 40 of 10",
        "Wind, 100 and 10 days",
    ],
)
def test_every_method_holds_where_the_papers_test_fails(name):
    scenario = (scenarios.NULLS | scenarios.HARD_NULLS)[name]
    found = rejections(lambda rng: two_groups(scenario, rng))
    assert found.pop("paper") > 0.2
    assert found.max() <= BOUND


def test_a_coordinate_that_few_events_move_does_not_reject():
    def trial(rng):
        groups = scenarios.three_bins((300, 300), (500, 10), rng=rng)
        return {c: pyisw.isw_test(*groups, calibrate=c).pvalue for c in (True, False)}

    found = rejections(trial, 100)
    assert found[True] <= BOUND < 0.5 < found[False]


def test_the_bootstrap_does_not_assume_equal_spread():
    def trial(rng):
        groups = scenarios.unequal_spread((80, 10), (1, 3), rng=rng)
        options = {"method": "bootstrap", "n_resamples": 199, "rng": rng}
        return {c: pyisw.isw_test(*groups, calibrate=c, **options).pvalue for c in (True, False)}

    found = rejections(trial)
    assert found[True] <= BOUND < 0.2 < found[False]


def test_the_default_is_neither_timid_nor_weak():
    def trial(rng):
        return {s: pyisw.isw_test(*scenarios.circle(shift=s)(rng=rng)).pvalue for s in (0, 5)}

    found = rejections(trial, 600)
    assert 0.02 <= found[0] <= 0.075
    assert found[5] >= 0.68


@pytest.mark.parametrize(
    "start",
    [
        "3 groups of 60",
        "30 pairs",
        "25 and 8 clusters",
        "regress: sex",
        "dispersion",
        "slices: any null",
    ],
)
def test_the_other_designs_hold_their_level(start):
    found = rejections(next(t for name, t in designs.NULLS.items() if name.startswith(start)))
    if start in ("25 and 8 clusters", "regress: sex"):
        assert found["plain"] > 0.2
    assert found.drop("plain", errors="ignore").max() <= BOUND


@pytest.mark.parametrize("name", designs.ALTERNATIVES)
def test_the_other_designs_find_an_effect(name):
    assert rejections(designs.ALTERNATIVES[name], 30)["harmonic"] > 0.5


def test_the_effect_sizes_interval_covers():
    covered = rejections(designs.COVERAGE["60 and 40 units, turned by 0.3"], 400)
    assert covered.between(0.91, 0.985).all()


def test_a_tie_that_another_group_passes_is_still_a_tie():
    """Few-event units all tie on a coordinate, and one of the others lies beyond them."""
    scenario = scenarios.HARD_NULLS["8 bins, 200 units of 1,000 events, 200 of 10"]
    assert min(pyisw.isw_test(*scenario(rng=seed)).pvalue for seed in range(500)) > 1e-6

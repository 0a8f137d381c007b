"""Designs in which a plain permutation, or a predicted value, would give false findings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyisw
from benchmarks import designs, sampling, skewed
from pyisw.inference import Design
from pyisw.inference.design.groups import of_groups
from pyisw.inference.design.terms import among, of_term
from pyisw.inference.permutation.scheme import PermutationScheme

CLOCK = pyisw.Circle(24)
quiet_about_nights = pytest.mark.filterwarnings("ignore:By `exposure`")


def adaptive(*units, **options):
    return pyisw.isw_test(*units, method="adaptive", n_resamples=99, **options)


def test_a_small_shallow_group_on_sparse_counts_keeps_the_level(rng):
    results = [adaptive(*skewed.shallow_group((40, 8), 0.1, rng=rng)) for _ in range(30)]
    assert all("thinned to equal depth" in result.method for result in results)
    assert sum(result.pvalue <= 0.05 for result in results) <= 4


def test_thinning_finds_a_real_difference_whatever_the_order_of_rows_and_columns(rng):
    groups, weights = np.arange(30) >= 20, skewed.abundances(30, 200, rng, sigma=1.5)
    weights[groups, 3] *= 50
    table = pd.DataFrame(skewed.draw(weights, np.where(groups, 400, 4000), rng))
    result = adaptive(table, groups=groups, domain=skewed.taxa(200, False))
    assert "thinned" in result.method
    assert result.regions()["points"].tolist() == [[3]]
    rows = rng.permutation(30)
    shuffled = table.iloc[rows, rng.permutation(200)].reset_index(drop=True)
    again = adaptive(shuffled, groups=groups[rows], domain=skewed.taxa(200, False))
    assert again.pvalue == pytest.approx(result.pvalue)
    term = pyisw.regress(
        table, "g", {"g": groups}, domain=skewed.taxa(200, False), method="adaptive", n_resamples=99
    )
    assert term.table["pvalue"].item() <= 0.05


def test_equal_depths_are_not_thinned(rng):
    assert "thinned" not in adaptive(*skewed.shallow_group((10, 8), 1, rng=rng, n_bins=200)).method


def test_five_blocks_of_two_cannot_give_less_than_their_sixteen_arrangements_allow(rng):
    pvalues = [designs.small_model([2] * 5, 0, rng, ["adaptive"])["adaptive"] for _ in range(40)]
    assert min(pvalues) > 0.7 / 16


def test_blocks_of_any_sizes_in_a_small_model_are_permuted_within(rng):
    block, arm = np.repeat(range(4), [2, 3, 3, 4]), np.arange(12) % 2
    model = np.column_stack([arm, np.eye(4)[block]])
    hypothesis = of_term(model, np.array([0]), np.arange(1, 5), arm, Design())
    scheme = PermutationScheme.of(hypothesis)
    assert scheme.is_rough
    scheme = scheme.within(block)
    assert (scheme.is_rough, scheme.residual_dof) == (False, 7)
    np.testing.assert_allclose(scheme.null_leverage, 1 / np.bincount(block)[block])
    for drawn in scheme.draw(20, rng)[0]:
        for b in range(4):
            own = hypothesis.contrasts[0, block == b]
            np.testing.assert_allclose(np.sort(drawn[block == b]), np.sort(own))


def test_a_contrast_among_some_units_is_welchs_test_of_those_units(rng):
    groups, values, kept = np.arange(30) % 2, rng.normal(size=30), rng.random(30) < 0.6
    whole = of_groups(groups)
    part, length = among(whole, kept)
    first, second = values[kept & (groups == 0)], values[kept & (groups == 1)]
    estimate = part.estimates(values[kept]).item()
    own = part.sandwich.variance(part.scores(values[kept]) ** 2)
    welch = stats.ttest_ind(first, second, equal_var=False)
    assert estimate / np.sqrt(own.variance.item()) == pytest.approx(welch.statistic)
    assert own.dof.item() == pytest.approx(welch.df)
    assert estimate * length * np.sqrt(2 / 15) == pytest.approx(first.mean() - second.mean())


@quiet_about_nights
@pytest.mark.parametrize("design", ["groups", "regression", "clusters"])
def test_no_claim_is_made_about_a_night_that_few_saw(design, rng):
    found = 1 - pd.DataFrame([sampling.nights(100, (0.1, 0.1), rng, design) for _ in range(10)])
    assert found["a band excludes 0"].sum() + found["a region"].sum() <= 1
    assert found["a region by day"].all()


@quiet_about_nights
def test_a_difference_that_a_few_units_saw_is_found_and_covered(rng):
    groups, exposure = np.arange(200) % 2, np.ones((200, 24))
    exposure[40:, :6] = 0
    rates = np.where((groups[:, None] == 0) & (np.arange(24) < 6), 60, 20)
    result = pyisw.isw_test(
        rng.poisson(rates * exposure), groups=groups, domain=CLOCK, exposure=exposure
    )
    assert result.regions()["where"].str.contains("00:00 to 06:00").any()
    night, truth = result.bands()[:6], 60 / 720 - 20 / 480
    assert ((night["low"] < truth) & (truth < night["high"])).all()
    assert (result.bands(smooth=True).query("1.5 < x < 4.5")["high"] > 24 * truth).all()


def test_limits_are_those_of_any_two_shares_where_a_group_saw_nothing(rng):
    groups, exposure = np.arange(40) % 2, np.ones((40, 24))
    exposure[groups == 0, :3] = 0
    result = pyisw.isw_test(
        rng.poisson(20 * exposure), groups=groups, domain=CLOCK, exposure=exposure
    )
    bands = result.bands()
    np.testing.assert_allclose(bands[["low", "high"]][:3], [[-1, 1]] * 3)
    assert bands["high"][3:].max() < 0.05
    assert max(map(abs, result.plot().axes[-1].get_ylim())) < 50


def test_a_night_that_is_seldom_worn_brings_a_warning_whose_advice_works(reference_data):
    days = reference_data.nhanes_days()

    def test(kept):
        x = pyisw.histograms(
            days["active"] * kept, CLOCK, exposure=days["worn"] * kept, too_few="drop"
        )
        rows = x.units.to_numpy()
        return pyisw.isw_test(x, groups=days["female"][rows], too_few="drop")

    with pytest.warns(
        pyisw.ISWWarning, match=r"only 1?\d% of the usual time.* within 23:00 to 07:00"
    ):
        test(True)
    test(days["worn"].mean(axis=0) > 8)


def test_bins_that_few_units_saw_bring_a_warning(rng):
    exposure = np.ones((40, 24))
    exposure[4:, :6] = 0
    with pytest.warns(pyisw.ISWWarning, match="only 10% of the usual time, and yet will hold 2.%"):
        pyisw.isw_test(rng.poisson(50 * exposure), groups=np.arange(40) % 2, exposure=exposure)


def test_a_table_says_whether_it_drew_permutations(rng):
    table, data = rng.poisson(9, (40, 12)), {"arm": np.arange(40) % 2 == 0}
    fit = pyisw.regress(table, "arm", data, method="adaptive", time=np.arange(40))
    assert fit.facts()["method"] == "adaptive, calibrated without resampling"
    assert "permutations" not in repr(fit.term("arm"))
    assert "9,999 permutations" in repr(pyisw.regress(table, "arm", data, method="adaptive"))


def test_a_group_called_others_is_not_confused_with_the_rest(rng):
    result = pyisw.isw_test(rng.poisson(9, (30, 6)), groups=np.repeat(["a", "b", "others"], 10))
    assert result.bands()["contrast"].unique()[-1] == "others - all others"

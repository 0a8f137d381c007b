"""The omnibus test as a user meets it."""

from itertools import combinations

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import sparse

import pyisw
from benchmarks import skewed, untidy

TREE = skewed.taxa(untidy.N_TAXA, True)
GROUPS = np.arange(24) % 2


def omnibus(*units, **options):
    return pyisw.isw_test(*units, method="omnibus", **{"n_resamples": 199} | options)


@pytest.fixture
def table(rng):
    """Skewed counts in which a quarter of the taxa differ."""
    return untidy.samples(untidy.changed(GROUPS, 1.2, rng), 1.5, rng).masses


def test_over_all_splits_of_one_table_the_pvalues_are_uniform(rng):
    """That is what exact means: at most a share p of the arrangements get p or less."""
    x = pyisw.embed(untidy.samples(np.zeros((8, untidy.N_TAXA)), 1.5, rng), windows=True)
    splits = [np.isin(range(8), (0, *rest)) for rest in combinations(range(1, 8), 3)]
    results = [omnibus(x, groups=split) for split in splits]
    assert all("all 70 arrangements" in result.method for result in results)
    pvalues = np.sort([result.pvalue for result in results])
    np.testing.assert_allclose(pvalues * 35, np.searchsorted(pvalues, pvalues * 1.0001))
    assert len(set(pvalues)) > 28


@pytest.mark.parametrize("name", [name for name in untidy.NULLS if "Stool" not in name])
def test_an_untidy_null_is_seldom_rejected(name, rng):
    found = pd.DataFrame([untidy.NULLS[name](rng, ["omnibus"]) for _ in range(20)])["omnibus"]
    assert found.count() >= 18
    assert (found <= 0.05).sum() <= 4


def test_it_finds_on_skewed_counts_what_the_adaptive_test_misses(rng):
    found = pd.DataFrame(
        [untidy.visits(14, 2, 2, rng, ["omnibus", "adaptive"], size=1) for _ in range(12)]
    )
    rejections = (found <= 0.05).sum()
    assert rejections["omnibus"] >= max(9, rejections["adaptive"] + 5)


def test_a_small_shallow_group_keeps_the_level(rng):
    draws = (skewed.shallow_group((30, 6), 0.1, rng=rng, n_bins=200) for _ in range(30))
    assert sum(omnibus(*groups).pvalue <= 0.05 for groups in draws) <= 4


def test_the_weights_follow_the_variation_and_ignore_the_groups(table, rng):
    def weighting(table, groups):
        return omnibus(table, groups=groups).all_facts()["weighting"]

    assert weighting(rng.poisson(20, (24, 30)), GROUPS) == "share 1.00, root 0.00, log 0.00"
    assert weighting(table, GROUPS) == weighting(table, rng.permutation(GROUPS))
    assert float(weighting(table, GROUPS).split()[-1]) > 0.4


def test_every_form_of_the_data_gives_one_answer(table, rng, tmp_path):
    groups, rows = rng.permutation(GROUPS), rng.permutation(24)
    expected = omnibus(table, groups=groups, domain=TREE).pvalue
    np.save(tmp_path / "table.npy", table)
    forms = [
        sparse.csr_array(table),
        da.from_array(table, chunks=(7, -1)),
        np.load(tmp_path / "table.npy", mmap_mode="r"),
        pyisw.embed(table, TREE, windows=True),
    ]
    found = [omnibus(x, groups=groups, domain=TREE).pvalue for x in forms]
    found.append(omnibus(table[rows], groups=groups[rows], domain=TREE).pvalue)
    assert found == pytest.approx([expected] * 5)


def test_it_stops_early_and_goes_below_the_permutations_reach(table, rng):
    copies = omnibus(np.vstack([table, table]), groups=np.arange(48) < 24, n_resamples=9999)
    assert "127 permutations" in copies.method
    groups = np.arange(60) % 2
    strong = omnibus(untidy.samples(untidy.changed(groups, 3, rng), 1, rng), groups=groups)
    assert strong.pvalue < 1e-6


def test_the_result_says_in_plain_words_what_was_done(table):
    result = omnibus(table, groups=GROUPS, blocks=np.arange(24) // 5, domain=TREE)
    assert "permuted:  the groups, among 24 units within their 5 blocks" in repr(result)
    assert f"{result.evidence} (" in repr(result)
    for word in ("order statistics", "kernel", "harmonic", "calibrated", "slices"):
        assert word not in repr(result)
    assert "order statistics" in result.summary()


def test_so_does_a_table(table):
    options = {"domain": TREE, "method": "omnibus"}
    fit = pyisw.regress(table, "arm", {"arm": GROUPS.astype(str)}, **options)
    pairs = pyisw.pairwise(table, groups=np.repeat(list("abc"), [8, 8, 8]), **options)
    assert pairs.facts()["permuted"] == "the groups, among 16 units"
    uneven = pyisw.pairwise(table, groups=np.repeat(list("abc"), [7, 7, 10]), **options)
    assert (
        uneven.facts()["permuted"] == "the groups, among 14 units, and likewise in the other tests"
    )
    for printed in map(repr, (fit, fit.term("arm"), pairs)):
        assert "permuted:" in printed
        assert "order statistics" not in printed


def test_broken_pairs_may_be_given_as_pairs(table):
    design = {"groups": GROUPS[1:-1], "domain": TREE}
    person = np.arange(24)[1:-1] // 2
    result = omnibus(table[1:-1], paired=person, **design)
    assert "within each of 10 pairs, and among 2 lone units" in repr(result)
    assert result.pvalue == omnibus(table[1:-1], cluster=person, **design).pvalue


def test_the_other_functions_take_it(table):
    options = {"domain": TREE, "method": "omnibus", "n_resamples": 199}
    expected = omnibus(table, groups=GROUPS, domain=TREE).pvalue
    tables = [
        pyisw.pairwise(table, groups=GROUPS, **options),
        pyisw.screen(table, groups=GROUPS, by=np.zeros(24), **options),
    ]
    assert [own.table["pvalue"].item() for own in tables] == pytest.approx([expected] * 2)
    term = pyisw.regress(table, "g", {"g": GROUPS == 1}, **options).table["pvalue"].item()
    assert max(term, expected) <= 0.05
    power = pyisw.power(table, groups=GROUPS, n_units=[4, 25], n_simulations=12, **options)
    assert power.table["power"][0] < power.table["power"][1]


def test_gaps_leave_only_the_shares(rng):
    exposure = 1.0 * (rng.random((24, 12)) > 0.1)
    table = rng.poisson(exposure * 30 * rng.lognormal(0, 1, (24, 12)))
    result = omnibus(table, groups=GROUPS, exposure=exposure)
    assert result.all_facts()["weighting"] == "share 1.00, root 0.00, log 0.00"


@pytest.mark.parametrize("method", ["harmonic", "asymptotic", "bootstrap", "adaptive", "omnibus"])
def test_blocks_take_out_a_difference_that_lies_between_them(method, rng):
    blocks = np.repeat([0, 1], [16, 24])
    groups = np.r_[np.arange(16) < 3, np.arange(24) < 20]
    table = rng.poisson(np.where(blocks[:, None], np.linspace(10, 40, 12), 25))
    test = {"groups": groups, "method": method, "n_resamples": 199}
    assert pyisw.isw_test(table, **test).pvalue <= 0.02
    assert pyisw.isw_test(table, blocks=blocks, **test).pvalue > 0.05


def test_with_blocks_the_difference_is_that_of_least_squares(rng):
    data = pd.DataFrame({"g": rng.permutation(GROUPS), "b": np.repeat(list("xyz"), [5, 7, 12])})
    table = rng.poisson(20, (24, 6))
    data["share"] = table[:, 0] / table.sum(axis=1)
    expected = -smf.ols("share ~ g + b", data).fit().params["g"]
    result = pyisw.isw_test(table, groups=data["g"], blocks=data["b"])
    assert result.bands()["difference"][0] == pytest.approx(expected)
    term = pyisw.regress(table, "g", data, blocks="b")
    assert term.table["pvalue"]["g"] == pytest.approx(
        pyisw.regress(table, "g + b", data).table["pvalue"]["g"]
    )


def test_one_block_changes_nothing_and_nor_does_a_block_of_one(table):
    plain, lone = omnibus(table[1:], groups=GROUPS[1:]), np.arange(24) == 0
    in_one = omnibus(table[1:], groups=GROUPS[1:], blocks=np.zeros(23))
    with_lone = omnibus(table, groups=GROUPS, blocks=lone)
    assert in_one.pvalue == pytest.approx(plain.pvalue)
    for result in (in_one, with_lone):
        np.testing.assert_allclose(
            result.bands()["difference"], plain.bands()["difference"], atol=1e-12
        )
        assert result.effect_size().notna().all(axis=None)


def test_groups_with_no_block_in_common_are_refused(table):
    with pytest.raises(ValueError, match="no block in common"):
        pyisw.isw_test(table, groups=GROUPS, blocks=GROUPS + 2 * (np.arange(24) < 12))


def test_each_group_is_tested_against_the_reference(table):
    groups = np.array(["low", "control", "high"])[np.arange(24) % 3]
    every = pyisw.pairwise(table, groups=groups).table
    found = pyisw.pairwise(table, groups=groups, reference="high")
    assert found.table[["group1", "group2"]].values.tolist() == [
        ["control", "high"],
        ["low", "high"],
    ]
    assert found.table["pvalue"].tolist() == pytest.approx(every["pvalue"][[0, 2]].tolist())
    assert found.table["pvalue_adjusted"].min() == min(2 * found.table["pvalue"].min(), 1)
    assert [t.get_text() for t in found.plot().axes[0].get_yticklabels()] == [
        "control - high",
        "low - high",
    ]
    with pytest.raises(ValueError, match="`reference` is 'none', but the groups are 'control'"):
        pyisw.pairwise(table, groups=groups, reference="none")

"""Local tests, regions on other scales, labels, scores and influence."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyisw
from pyisw.inference.local.discoveries import discoveries

NEWICK = "(((a:1,b:1):1,(c:1,d:1):1):1,((e:1,f:1):1,(g:1,h:1):1):1,((i:1,j:1):1,(k:1,l:1):1):1);"
TIPS = list("abcdefghijkl")
TAXONOMY = pd.DataFrame(
    {
        "Family": np.repeat(["f__One", "f__Two", "f__Three"], 4),
        "Genus": ["g__Ab", "g__Ab", "g__Cd", "g__", *[None] * 8],
    },
    TIPS,
)
GROUPS = np.repeat(["case", "control"], 20)


def counts(seed=1, fold=4, depths=(5000, 5000), n=20):
    """The cases have `fold` times as much at the first four tips, which are rare."""
    rng = np.random.default_rng(seed)
    weights = np.repeat([0.002, 1], [4, 8]) * rng.lognormal(0, 0.3, (2 * n, 12))
    weights[:n, :4] *= fold
    shares = weights / weights.sum(axis=1, keepdims=True)
    return pd.DataFrame(rng.multinomial(np.repeat(depths, n), shares), columns=TIPS)


def on_tree(table, **options):
    return pyisw.isw_test(table, groups=GROUPS, domain=pyisw.Graph.from_tree(NEWICK), **options)


def test_on_weights_the_pvalue_is_the_larger_of_two_t_tests():
    rng = np.random.default_rng(1)
    x, y = rng.gamma(3, size=(30, 9)), rng.gamma(9, size=(12, 9))
    table = pyisw.isw_test(x, y).local_tests()
    x, y = x / x.sum(axis=1)[:, None], y / y.sum(axis=1)[:, None]
    expected = [stats.ttest_ind(x, y, equal_var=pooled).pvalue for pooled in (True, False)]
    np.testing.assert_allclose(table["pvalue"], np.max(expected, axis=0))
    np.testing.assert_allclose(table["estimate"], x.mean(axis=0) - y.mean(axis=0))


def test_qvalues_are_benjamini_and_hochberg_s_if_most_are_null():
    pvalues = np.r_[1e-5, 0.002, np.linspace(0.3, 1, 30)]
    found = discoveries(np.r_[pvalues, np.nan], 0.05)
    np.testing.assert_allclose(found.adjusted[:-1], stats.false_discovery_control(pvalues))
    assert found.threshold == pytest.approx(0.05 * 2 / 32)


@pytest.mark.parametrize("depths", [(50_000, 50_000), (20_000, 1000), (1000, 1000)])
def test_the_log_ratio_is_the_planted_one_at_any_depth(depths):
    groups, table = np.repeat([0, 1], 300), counts(depths=depths, n=300)
    found = pyisw.isw_test(table, groups=groups, domain=pyisw.Categories(TIPS))
    estimates = found.local_tests(scale="log")["estimate"]
    assert estimates[:4].mean() == pytest.approx(2, abs=0.15)
    assert estimates[4:].abs().max() < 0.12


@pytest.mark.parametrize("scale", ["share", "root", "log"])
@pytest.mark.parametrize(
    "design",
    [
        {},
        {"paired": np.arange(40) % 20},
        {"cluster": np.arange(40) // 4},
        {"blocks": np.arange(40) % 3},
        {"time": np.r_[0:40:2, 1:40:2]},
        {"sampling_weights": 1 + np.arange(40) % 3},
    ],
    ids=lambda design: "".join(design),
)
def test_limits_exclude_zero_just_at_the_findings(design, scale):
    result = on_tree(counts(), **design)
    table = result.local_tests(scale=scale, confidence=0.9)
    assert table["where"].tolist() == TIPS
    assert (table["low"][:4] > 0).all()
    assert ((table["low"] * table["high"] > 0) == (table["qvalue"] <= 0.1)).all()
    regions = result.regions(0.1, control="fdr", scale=scale)
    assert len(regions)
    assert (regions["low"] * regions["high"] > 0).all()


def test_a_shallow_small_group_gives_few_false_findings():
    rng, found = np.random.default_rng(1), []
    for _ in range(40):
        weights = np.arange(1, 101) ** -1.5 * rng.lognormal(0, 1, (40, 100))
        depths = np.repeat([5000, 100], [32, 8])
        table = rng.multinomial(depths, weights / weights.sum(axis=1, keepdims=True))
        result = pyisw.isw_test(table[:32], table[32:], n_slices=2)
        found.append(result.local_tests(scale="log")["qvalue"].min() <= 0.05)
    assert sum(found) <= 4


def test_a_rare_bin_keeps_its_row_and_is_not_tested():
    table = counts()
    table.loc[2:, "a"] = 0
    found = on_tree(table).local_tests(scale="log")
    assert found["pvalue"].isna().tolist() == [True] + [False] * 11
    assert "case over control. Too rare to test: 1 of 12 tips" in repr(found)


def test_a_term_goes_the_other_way_and_says_so():
    fit = pyisw.regress(counts(), "arm", {"arm": GROUPS}, domain=pyisw.Graph.from_tree(NEWICK))
    of_term, of_test = (r.local_tests(scale="log") for r in (fit.term("arm"), on_tree(counts())))
    np.testing.assert_allclose(of_term["estimate"], -of_test["estimate"])
    np.testing.assert_allclose(of_term["pvalue"], of_test["pvalue"])
    assert "control over case" in repr(of_term)


def test_gaps_give_no_finding_where_a_group_was_not_seen():
    rng, seen = np.random.default_rng(1), np.ones((40, 24))
    seen[:20, :4], rates = 0, np.full((40, 24), 50)
    rates[:20, 4:8] = 100
    result = pyisw.isw_test(rng.poisson(rates * seen), groups=GROUPS, exposure=seen)
    table = result.local_tests()
    assert not (table["qvalue"][:4] <= 0.05).any()
    assert (table["low"][4:8] > 0).all()
    with pytest.raises(ValueError, match='Use scale="share"'):
        result.local_tests(scale="log")


def test_a_clade_that_shares_only_its_kingdom_is_told_by_its_main_phylum():
    rng, tips = np.random.default_rng(1), [f"t{k}" for k in range(20)]
    clade = rng.dirichlet([0.3] * 5, 40) * np.where(GROUPS == "case", 1500, 500)[:, None]
    table = pd.DataFrame(rng.poisson(np.c_[clade, rng.lognormal(8, 0.3, (40, 15))]), columns=tips)
    tree = pyisw.Graph.from_tree(f"(({','.join(tips[:5])}),({','.join(tips[5:])}));")
    ranks = pd.DataFrame(
        {"Kingdom": "Life", "Phylum": ["One"] * 4 + ["Two"] * 16, "Genus": tips}, tips
    )
    result = pyisw.isw_test(table, groups=GROUPS, domain=tree)
    regions = result.regions(control="fdr", scale="log", labels=ranks)
    assert "Life (mostly One), 5 tips" in regions["where"].tolist()


def test_a_clade_takes_the_most_specific_name_that_its_tips_share():
    result = on_tree(counts())
    lineages = TAXONOMY["Family"] + "; " + TAXONOMY["Genus"].fillna("")
    for labels in TAXONOMY, TAXONOMY[::-1], TAXONOMY[::-1].reset_index(), lineages.to_dict():
        first = result.regions(control="fdr", scale="log", labels=labels).iloc[0]
        assert first[["where", "label", "points"]].tolist() == ["One, 4 tips", "One", TIPS[:4]]
        names = result.local_tests(labels=labels)["label"]
        assert names[:5].tolist() == ["Ab", "Ab", "Cd", "One", "Two"]
    with pytest.raises(ValueError, match="names no node"):
        result.regions(labels={"z": "Other"})
    with pytest.warns(pyisw.ISWWarning, match="lacks the nodes"):
        result.regions(labels=TAXONOMY[:5])


def test_long_ids_are_short_in_print_and_whole_in_the_table():
    ids = [f"{'ACGT' * 30}{tip}" for tip in TIPS]
    result = pyisw.isw_test(counts().to_numpy(), groups=GROUPS, domain=pyisw.Categories(ids))
    table = result.local_tests()
    assert table["where"].tolist() == ids
    assert "ACGTACGT...CGTACGTa" in repr(table[["where"]])


def test_the_adjusted_limits_of_default_regions_agree_with_the_verdict():
    table = counts(n=6, fold=8)
    regions = pyisw.isw_test(table[:6], table[6:], domain=pyisw.Categories(TIPS)).regions()
    assert (regions["low"] * regions["high"] < 0).any()
    assert (regions["low_adjusted"] * regions["high_adjusted"] > 0).all()


def test_touching_windows_make_one_region():
    table = np.random.default_rng(1).poisson(20, (40, 48))
    table[:20, 10:22] += 20
    regions = pyisw.isw_test(table, groups=GROUPS, domain=pyisw.Circle(48)).regions(scale="log")
    (points,) = regions.loc[regions["difference"] > 0, "points"]
    assert set(np.arange(10, 22) + 0.5) <= set(points) <= set(np.arange(8, 24) + 0.5)


@pytest.fixture(scope="module")
def cells():
    rng, donor = np.random.default_rng(1), np.arange(4000) // 100
    is_active = rng.random(4000) < np.where(donor < 20, 0.4, 0.1)
    table = pd.DataFrame(rng.normal(size=(4000, 3)), columns=["CD38", "CD4", "CD8"])
    table["CD38"] += 8 * is_active
    table.index = table.index.map("cell {}".format)
    return table, is_active, pyisw.isw_test(pyisw.clouds(table, unit=donor), groups=GROUPS)


def test_scores_follow_the_rows(cells):
    table, is_active, result = cells
    scores = result.row_scores()
    assert scores.index.equals(table.index)
    assert scores["estimate"][is_active].median() == pytest.approx(2, abs=0.4)
    assert scores["estimate"][~is_active].median() == pytest.approx(np.log2(6 / 9), abs=0.2)
    assert (scores["qvalue"][is_active] <= 0.05).mean() > 0.9
    with pytest.raises(ValueError, match="Only the rows of `clouds`"):
        on_tree(counts()).row_scores()


def test_scores_hardly_depend_on_which_landmarks_were_drawn(reference_data):
    cells, donor, is_ill = reference_data.t_cells()
    clouds = [pyisw.clouds(cells + 1e-6 * k, unit=donor) for k in range(4)]
    assert len({tuple(cloud.domain.own_rows) for cloud in clouds}) == 4
    scores = [pyisw.isw_test(cloud, groups=is_ill).row_scores()["estimate"] for cloud in clouds]
    assert np.corrcoef(scores).min() >= 0.9


def test_a_cloud_s_region_is_named_by_markers_or_types(cells):
    table, is_active, result = cells
    for labels, name in (table, "CD38 high"), (np.where(is_active, "active", "calm"), "active"):
        regions = result.regions(control="fdr", scale="log", labels=labels)
        assert name in regions.loc[regions["difference"] > 0, "label"].iloc[0]
    for regions in result.regions(), result.regions(control="fdr"):
        assert regions.loc[regions["difference"] > 0, "label"].iloc[0].startswith("CD38 high")


def test_influence_is_the_test_without_each_cluster(monkeypatch):
    table, cages = counts(fold=1.3), np.repeat(list("jihgfedcba"), 4)
    data, kept = pd.DataFrame({"arm": GROUPS, "age": np.arange(40) % 7}), cages != "c"
    test = pyisw.isw_test(table.to_numpy(), groups=GROUPS, cluster=cages)
    term = pyisw.regress(table.to_numpy(), "arm + age", data).term("arm")
    without = pyisw.isw_test(table.to_numpy()[kept], groups=GROUPS[kept], cluster=cages[kept])
    fit = pyisw.regress(table.to_numpy()[1:], "arm + age", data[1:].reset_index(drop=True))
    monkeypatch.setattr("pyisw.study.study.embed_parts", None)
    found = test.influence().loc["c"]
    assert found["pvalue"] == pytest.approx(without.pvalue)
    assert found["explained"] == pytest.approx(without.effect_size().loc["explained", "estimate"])
    assert term.influence()["pvalue"].iloc[0] == pytest.approx(fit.term("arm").pvalue)


def test_influence_says_when_too_little_is_left():
    table = counts().to_numpy()
    found = pyisw.isw_test(table[:3], table[20:]).influence()
    assert found["pvalue"].isna().tolist() == [True] * 3 + [False] * 20
    assert "too small" in found["note"].iloc[0]


def test_pictures_name_their_findings(cells):
    result = on_tree(counts())
    tree, forest = result.plot("tree", labels=TAXONOMY).axes
    assert "One, 4 tips" in [tick.get_text() for tick in forest.get_yticklabels()]
    assert tree.get_ylim() == forest.get_ylim()
    assert "Cd" in [own.get_text() for own in result.plot("volcano", labels=TAXONOMY).axes[0].texts]
    assert result.plot("forest", scale="share").axes[0].get_title() == "case minus control"
    assert cells[2].plot("scores").axes[0].get_title() == "case over control"
    assert cells[2].plot("scores").axes[0].get_xlabel() == "principal component 1"
    with pytest.raises(ValueError, match="apply only to"):
        result.plot(scale="log")

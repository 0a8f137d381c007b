"""Regions: where they are, what they are called, and how seldom they are false."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyisw
from benchmarks import scenarios, where
from pyisw.domains.bin_graphs import chain
from pyisw.inference.design.groups import of_groups
from pyisw.inference.local.familywise import largest_t_pvalues
from pyisw.inference.permutation.scheme import PermutationScheme
from pyisw.windows.ladder import ladder
from pyisw.windows.regions import merge_windows
from pyisw.windows.values import WindowValues

from ..release import calls

GROUPS = np.arange(40) % 2
COLUMNS = ["contrast", "where", "points", "difference", "low", "high", "pvalue_adjusted"]
COLUMNS += ["low_adjusted", "high_adjusted"]


def moved(rng, into, n_bins=48, out_of=()):
    """The first group has more in some bins, and if asked as much less in others."""
    rates = np.full((40, n_bins), 20.0)
    rates[np.ix_(GROUPS == 0, into)] += 12
    rates[np.ix_(GROUPS == 0, np.array(out_of, dtype=int))] -= 12
    return rng.poisson(rates)


def test_a_region_crosses_midnight_and_has_the_difference_of_its_shares(rng):
    counts = moved(rng, [46, 47, 0], out_of=[20, 21, 22])
    found = pyisw.isw_test(counts, groups=GROUPS, domain=pyisw.Circle(24)).regions(0.01)
    assert list(found) == COLUMNS
    found = found.set_index("where")
    assert sorted(found.index) == ["10:00 to 11:30", "23:00 to 00:30"]
    night = found.loc["23:00 to 00:30"]
    assert (night["contrast"], night["points"]) == ("0 - 1", [0.25, 23.25, 23.75])
    inside = counts[:, [46, 47, 0]].sum(axis=1) / counts.sum(axis=1)
    assert night["difference"] == pytest.approx(inside[::2].mean() - inside[1::2].mean())
    assert 0 < night["low"] < 3 * 12 / 960 < night["high"]
    assert found.loc["10:00 to 11:30", "high"] < 0


@pytest.mark.filterwarnings("ignore:The domain has 1 island")
@pytest.mark.parametrize("name", calls.DOMAINS)
def test_one_bin_is_reported_alone_on_every_domain(name, rng):
    domain, counts = calls.DOMAINS[name](), moved(rng, [17], n_bins=60)
    table = counts.reshape(-1, 10, 6) if isinstance(domain, pyisw.Product) else counts
    support = calls.POINTS if name == "sphere" else None
    result = pyisw.isw_test(table, groups=GROUPS, domain=domain, support=support, n_resamples=199)
    point = tuple(result.difference().iloc[17, 1:-1])
    assert result.regions()["points"][0] == [point if len(point) > 1 else point[0]]
    assert result.bands()["low"][17] > 0


@pytest.mark.parametrize(
    ("domain", "support", "bins", "words"),
    [
        (pyisw.Interval(0, 100), np.arange(48) * 2 + 1, [3, 4], "6 to 10"),
        (pyisw.Circle(360), np.arange(48) * 7.5, [47, 0], "348.75 to 3.75"),
        (pyisw.Circle(24), None, [47], "23:30 to 24:00"),
        (pyisw.Sphere(), np.c_[np.arange(48) * 7 - 170, np.full(48, -9)], [2], "9.0S 156.0W"),
        (
            pyisw.Cylinder(24, 0, 4),
            (np.arange(12) * 2 + 1, np.arange(4) + 0.5),
            [5, 9],
            "x1 02:00 to 06:00; x2 1 to 2",
        ),
    ],
)
def test_a_region_is_named_in_the_users_terms(domain, support, bins, words, rng):
    result = pyisw.isw_test(moved(rng, bins), groups=GROUPS, domain=domain, support=support)
    assert result.regions()["where"][0] == words


def test_nodes_keep_their_labels(rng):
    labels = [f"{i:04d}" for i in rng.permutation(48)]
    path = pyisw.Graph.from_edges(list(pairwise(labels)))
    table = pd.DataFrame(moved(rng, range(10, 15)), columns=labels)
    found = pyisw.isw_test(table, groups=GROUPS, domain=path).regions().iloc[0]
    assert sorted(found["points"]) == sorted(labels[10:15])
    assert found["where"].endswith(" and 2 more")


def test_a_broad_weak_change_is_found_where_no_bin_shows_it(rng):
    rates = np.full((400, 200), 2.0)
    rates[::2, 60:85] += 0.2
    result = pyisw.isw_test(rng.poisson(rates), groups=np.arange(400) % 2, n_resamples=199)
    points = np.array(result.regions()["points"][0])
    assert len(points) > 1
    assert 0.3 <= np.median(points) <= 0.425
    assert (result.bands()["low"] < 0).all()


def test_the_finest_windows_hide_the_coarse_ones_that_meet_them():
    links = chain(np.arange(48.0)[:, None], closed=False).links
    pvalues = np.ones((3, 48))
    pvalues[0, [10, 11]], pvalues[1, [9, 12, 30, 33]], pvalues[2, 36] = 0.01, 0.02, 0.001
    found = merge_windows(links, ladder(links), pvalues, 0.05)
    assert [(sorted(bins), p) for bins, p in found] == [([10, 11], 0.01), ([*range(29, 35)], 0.02)]


def test_adjusted_p_values_are_those_of_scipys_permutation_of_the_largest_t(rng):
    values = rng.normal(size=(8, 16)) + np.outer(np.arange(8) == 2, np.arange(16) < 8) * 1.6
    scheme = PermutationScheme.of(of_groups(np.arange(16) // 8))
    scale = WindowValues.of(values)
    (found,), _ = largest_t_pvalues([scale], scheme, 0.01, 9999, rng)

    def largest(a, b, axis):
        return np.abs(stats.ttest_ind(values[:, a], values[:, b], axis=-1).statistic).max(axis=0)

    sides = np.arange(8), np.arange(8, 16)
    exact = stats.permutation_test(sides, largest, n_resamples=np.inf, alternative="greater")
    assert 0.01 < exact.pvalue < 0.9
    assert found.min() == pytest.approx(exact.pvalue, rel=0.35)


def test_nothing_is_an_empty_table_and_every_call_agrees(rng):
    result = pyisw.isw_test(moved(rng, []), groups=GROUPS, rng=np.random.default_rng(1))
    assert list(result.regions(0.001)) == COLUMNS
    assert result.regions(0.001).empty
    pd.testing.assert_frame_equal(result.regions(0.9), result.regions(0.9))
    with pytest.raises(ValueError, match="`level`"):
        result.regions(5)
    with pytest.raises(ValueError, match="windows=True"):
        pyisw.isw_test(pyisw.embed(moved(rng, [])), groups=GROUPS).regions()


@pytest.mark.parametrize(
    "labels",
    [
        {"paired": np.arange(40) // 2},
        {"cluster": np.arange(40) % 14},
        {"cluster": np.arange(40) // 3},
    ],
)
def test_pairs_and_clusters_find_the_region(labels, rng):
    result = pyisw.isw_test(moved(rng, [5, 6]), groups=GROUPS, domain=pyisw.Circle(24), **labels)
    assert set(result.regions()["points"][0]) in ({2.75}, {3.25}, {2.75, 3.25})


def test_each_of_three_groups_is_set_against_the_others(rng):
    groups = np.where(GROUPS == 0, "odd", np.where(np.arange(40) < 20, "a", "b"))
    found = pyisw.isw_test(moved(rng, [5]), groups=groups).regions()
    strongest = found.loc[found["pvalue_adjusted"].idxmin()]
    assert (strongest["contrast"], len(strongest["points"])) == ("odd - others", 1)


@pytest.mark.parametrize(
    "name", ["Piled on few nodes, 40 units of 500 events, 40 of 10", "Wind, 100 and 10 days"]
)
def test_regions_are_seldom_false_and_limits_seldom_miss(name):
    trials = (
        where.of_null(scenarios.HARD_NULLS[name], np.random.default_rng(i)) for i in range(120)
    )
    rates = (pd.DataFrame(trials) == 0).mean()
    assert rates.pop("any region") <= 0.11
    assert rates.min() >= 0.88

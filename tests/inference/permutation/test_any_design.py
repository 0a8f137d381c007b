"""Which units move, against brute force."""

from itertools import permutations

import numpy as np
import pytest

import pyisw
from pyisw.api.calls import method_of, study_of
from pyisw.inference.permutation.any_design import any_design
from pyisw.inference.permutation.counting import all_arrangements, count_arrangements


def exchange_for(rng, groups, **design):
    call = {"x": rng.poisson(9, (len(groups), 8)), "groups": groups, "method": "omnibus", **design}
    method = method_of(call)
    return any_design(study_of(call, method).problem(method))


@pytest.mark.parametrize("seed", range(12))
def test_the_arrangements_are_those_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    kinds, blocks = rng.integers(3, size=7), rng.integers(2, size=7)
    orders = (list(order) for order in permutations(range(7)))
    expected = {tuple(kinds[order]) for order in orders if (blocks[order] == blocks).all()}
    found = [tuple(own) for own in kinds[all_arrangements(kinds, blocks)]]
    assert sorted([tuple(kinds), *found]) == sorted(expected)
    count = count_arrangements(kinds, blocks)
    renamed = {tuple(np.take(names, kinds)) for names in permutations(range(3))}
    assert count == pytest.approx((len(expected), len(renamed & expected) / len(expected)))


def test_units_stay_in_their_blocks(rng):
    blocks, groups = np.repeat(range(3), [3, 4, 7]), np.arange(14) % 2
    scheme = exchange_for(rng, groups, blocks=blocks).scheme
    centred = groups - np.bincount(blocks, groups)[blocks] / np.bincount(blocks)[blocks]
    assert abs(scheme.contrasts[0] @ centred) == pytest.approx(np.linalg.norm(centred))
    for drawn in scheme.draw(30, rng)[0]:
        for block in range(3):
            inside = blocks == block
            np.testing.assert_allclose(np.sort(drawn[inside]), np.sort(scheme.contrasts[0, inside]))


def test_whole_clusters_are_one_row_each_and_mixed_ones_are_blocks(rng):
    cluster = np.repeat(range(9), [3, 1, 2, 4, 2, 2, 3, 2, 2])
    groups = np.r_[0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1]
    exchange = exchange_for(rng, groups, cluster=cluster)
    assert exchange.words == "the groups, within each of 5 clusters, and among 4 whole clusters"
    assert np.bincount(exchange.row_of).tolist() == [3, 1, 2, 4] + [1] * 11
    assert len(exchange.scheme.all_others(10**4)) + 1 == 6 * 2**4 * 3


def test_lone_units_count_for_less_where_people_differ_much(rng):
    person = np.r_[np.repeat(range(8), 2), 8:12]
    table = rng.poisson(300 * rng.lognormal(0, 1, (12, 8))[person])
    call = {"x": table, "groups": np.arange(20) % 2, "cluster": person, "method": "omnibus"}
    contrast = any_design(study_of(call, method_of(call)).problem(method_of(call))).scheme.contrasts
    lone, paired = np.abs(contrast[0, :4]), np.abs(contrast[0, 4:])
    assert lone.max() < 0.1 * paired.min()


@pytest.mark.parametrize(
    ("groups", "design"),
    [
        ([0, 0, 0, 1, 1, 1], {}),
        ([0, 1] * 5, {"paired": np.arange(10) // 2}),
        ([0, 1, 0, 1, 0, 0, 1, 1], {"blocks": [0, 0, 1, 1, 2, 2, 3, 3]}),
    ],
)
def test_a_design_that_cannot_reach_the_level_is_refused(groups, design, rng):
    with pytest.raises(ValueError, match="too few ways to permute"):
        pyisw.isw_test(rng.poisson(9, (len(groups), 8)), groups=groups, method="omnibus", **design)


@pytest.mark.parametrize("n_clusters", [6, 7, 10])
def test_effects_that_differ_by_cluster_do_not_pass_for_a_common_one(n_clusters, rng):
    cluster, treated = np.repeat(range(n_clusters), 6), np.arange(6 * n_clusters) % 2

    def pvalue():
        effects = rng.normal(size=(n_clusters, 8))[cluster] * (treated[:, None] - 0.5)
        counts = rng.poisson(50 * np.exp(effects))
        design = {"groups": treated, "cluster": cluster}
        return pyisw.isw_test(counts, **design, method="omnibus", n_resamples=199).pvalue

    assert np.mean([pvalue() <= 0.05 for _ in range(40)]) <= 0.125


@pytest.mark.parametrize(("n_clusters", "is_said"), [(5, True), (6, False)])
def test_a_result_says_if_it_is_about_its_own_clusters_alone(n_clusters, is_said, rng):
    cluster, treated = np.repeat(range(n_clusters), 6), np.arange(6 * n_clusters) % 2
    counts = rng.poisson(50, (len(cluster), 8))
    result = pyisw.isw_test(counts, groups=treated, cluster=cluster, method="omnibus")
    assert ("those clusters alone" in " ".join(str(result).split())) == is_said

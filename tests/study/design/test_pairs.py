"""Which units belong together."""

import numpy as np
import pandas as pd
import pytest

import pyisw


def test_pairs_are_the_same_however_they_are_given(counts, rng):
    labels, order = [f"p{i}" for i in range(12)], rng.permutation(12)
    x, y = pd.DataFrame(counts[:12], labels), pd.DataFrame(counts[12:], labels)
    expected = pyisw.isw_test(counts[:12], counts[12:], paired=True).pvalue
    sides = np.repeat(["before", "after"], 12)
    assert expected != pytest.approx(pyisw.isw_test(x, y).pvalue)
    for found in (
        pyisw.isw_test(x, y.iloc[order], paired=True),
        pyisw.isw_test(counts, groups=sides, paired=labels * 2),
        pyisw.isw_test(counts, groups=sides, cluster=labels * 2),
    ):
        assert found.pvalue == pytest.approx(expected)
    with pytest.raises(ValueError, match="'p11' have no partner"):
        pyisw.isw_test(x, y[:11], paired=True)
    with pytest.raises(ValueError, match="as many units"):
        pyisw.isw_test(counts[:12], counts[13:], paired=True)
    with pytest.raises(ValueError, match="once in every group"):
        pyisw.isw_test(counts, groups=sides, paired=labels + labels[:1] * 12)


def test_a_dropped_unit_takes_its_partner(counts):
    counts[3] = 0
    found = pyisw.isw_test(counts[:12], counts[12:], paired=True, too_few="drop")
    rest = np.delete(counts, [3, 15], axis=0)
    assert found.dropped == {3: "no mass", 15: "no partner left"}
    assert found.pvalue == pytest.approx(pyisw.isw_test(rest[:11], rest[11:], paired=True).pvalue)

import numpy as np
import pytest

import pyisw
from pyisw.inference.local.window_tests import WindowTests


def test_the_pvalue_the_regions_and_the_bands_test_each_window_once(rng, monkeypatch):
    tested, original = [], WindowTests._test
    monkeypatch.setattr(
        WindowTests,
        "_test",
        lambda self, values: tested.append(len(values)) or original(self, values),
    )
    table, groups = rng.poisson(9, (40, 48)), np.arange(40) % 2
    result = pyisw.isw_test(table, groups=groups, time=range(40), method="adaptive")
    assert f" {sum(tested)} windows" in result.method
    tested.clear()
    assert result.regions(0.001).empty
    bands = result.bands()
    assert not tested
    afresh = pyisw.isw_test(table, groups=groups, time=range(40)).bands()
    assert sum(tested) == 48
    assert bands["high"].tolist() == pytest.approx(afresh["high"].tolist())

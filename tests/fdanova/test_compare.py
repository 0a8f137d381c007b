"""Through rpy2: `compare` gives what fdANOVA gives."""

import numpy as np
import pytest

import pyisw

from ..r_bridge.test_r import has, r, robjects, to_r


def test_without_fdanova_compare_says_how_to_get_it(counts, groups):
    with pytest.raises(ValueError, match="fdANOVA's tests are FP"):
        pyisw.compare(counts, groups=groups, tests=["L3"])
    libraries = r[".libPaths"]()
    r('if (isNamespaceLoaded("fdANOVA")) unloadNamespace("fdANOVA")')
    r[".libPaths"](r["tempdir"](), False)
    try:
        with pytest.raises(ImportError, match=r'install.packages\("fdANOVA"\)'):
            pyisw.compare(counts, groups=groups)
    finally:
        r[".libPaths"](libraries)


@pytest.mark.skipif(not has("fdANOVA"), reason="the R package fdANOVA is not installed")
def test_compare_runs_all_twelve_and_equals_a_direct_call(counts):
    labels = np.repeat(['"); stop("', "b"], [14, 10])
    params = {"paramCH": -1, "paramFP": {"B.FP": 20}, "paramTRP": {"B.TRP": 20, "k": 3}}
    params |= dict.fromkeys(["paramCS", "paramL2b", "paramFb", "paramFmaxb"], 20)
    state = list(r("set.seed(3); .Random.seed"))
    result = pyisw.compare(counts, groups=labels, params=params)
    assert list(r(".Random.seed")) == state
    table = result.table.set_index("test")
    assert len(table) == 3 + 11 + 3 + 2
    assert table["pvalue"].isna().tolist() == (table.index == "CH").tolist()
    assert table["note"]["CH"].startswith("Failed")
    assert table["pvalue"]["ISW harmonic"] == pyisw.isw_test(counts, groups=labels).pvalue
    assert list(table.index[-2:]) == ["ISW adaptive", "ISW omnibus"]
    adaptive = pyisw.isw_test(counts, groups=labels, method="adaptive")
    assert table["pvalue"].iloc[-2] == adaptive.pvalue
    curves = to_r(counts.T / counts.sum(axis=1))
    for test in ("L2N", "L2B", "FN", "FB", "GPF"):
        direct = r("fdANOVA::fanova.tests")(curves, robjects.StrVector(labels), test).rx2(test)
        assert table["pvalue"][test] == pytest.approx(direct.rx2(f"pvalue{test}")[0], rel=1e-12)
    assert len(result.plot().axes[0].patches) == len(table)

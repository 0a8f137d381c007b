"""A new method is one file and one line, as docs/development.md shows."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pyisw
from pyisw.inference import methods

MANUAL = Path(__file__).parents[3] / "docs" / "development.md"


@pytest.fixture
def first(tmp_path, monkeypatch):
    """The manual's own file, and its line in the table."""
    (code,) = re.findall(r"```python\n(.*?class First.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "first.py").write_text(code)
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    monkeypatch.setattr(methods, "METHODS", [*methods.METHODS, "first"])
    yield "first"
    del sys.modules[f"{methods.__name__}.first"]


def test_every_public_test_takes_the_new_method(first, counts, groups):
    means = pyisw.embed(counts).slice_means[:, 0]
    welch = stats.ttest_ind(means[groups == "a"], means[groups == "b"], equal_var=False).pvalue
    result = pyisw.isw_test(counts, groups=groups, method=first)
    assert result.pvalue == pytest.approx(welch)
    assert "first slice" in repr(result)
    assert len(result.bands()) == counts.shape[1]
    tables = [
        pyisw.pairwise(counts, groups=groups, method=first),
        pyisw.screen(counts, groups=groups, by=np.zeros(len(groups)), method=first),
        pyisw.regress(counts, "g", {"g": groups}, method=first),
    ]
    assert [table.table["pvalue"].item() for table in tables] == pytest.approx([welch] * 3)
    power = pyisw.power(counts, groups=groups, n_units=40, n_simulations=20, method=first)
    assert power.table["power"].item() > 0.5
    assert 0 < pyisw.isw_test(counts, groups=groups, time=range(24), method=first).pvalue < 1

import numpy as np
import pandas as pd
import pytest

import pyisw
from pyisw.inference import Design, Factor


def test_a_subset_loses_the_labels_and_codes_that_it_lacks():
    design = Design(
        groups=Factor(np.array([0, 2, -1, 1, 2]), pd.Index(["a", "b", "c"])),
        clusters=np.array([3, 1, 1, 0, 2]),
        times=np.arange(5.0),
    ).take(np.array([1, 2, 4, 0]))
    assert (design.groups.codes.tolist(), design.groups.labels.tolist()) == (
        [1, -1, 1, 0],
        ["a", "c"],
    )
    assert design.clusters.tolist() == [0, 0, 1, 2]
    assert design.times.tolist() == [1, 2, 4, 0]


@pytest.mark.parametrize("function", [pyisw.dispersion, pyisw.power])
@pytest.mark.parametrize("name", ["time", "sampling_weights"])
def test_a_function_that_cannot_allow_for_a_design_says_why(function, name, counts, groups):
    with pytest.raises(ValueError, match=rf"`{function.__name__}` cannot take `{name}`: \w+"):
        function(counts, groups=groups, **{name: np.arange(1, 25)})

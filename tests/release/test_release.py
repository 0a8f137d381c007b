"""The same call gives the numbers that it gave in each release."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from . import calls, calls_0_2_0

CALLS = {"0.1.0": calls, "0.2.0": calls_0_2_0}
RELEASED = {
    release: json.loads(
        gzip.decompress((Path(__file__).parent / f"{release}.json.gz").read_bytes())
    )
    for release in CALLS
}

ADAPTIVE_STATISTIC = 1e-5
"""The adaptive test permutes in single precision. So in release 0.2.0 itself its statistic moves by
up to 5e-6 from one processor to another. Its p-values do not."""


def assert_holds(found, released, path, tolerance=1e-6):
    """A later release may add keys and columns, but changes none."""
    if isinstance(released, dict):
        assert [key for key in found if key in released] == list(released), path
        for key, item in released.items():
            is_single = key == "statistic" and "adaptive" in f"{path} {released.get('method')}"
            own = ADAPTIVE_STATISTIC if is_single else 1e-6
            assert_holds(found[key], item, f"{path} / {key}", own)
    elif path.endswith("/ position") and released == [-1]:
        return  # what had to be named may come to be given by position too
    elif not released or isinstance(released[0], str):
        assert found == released, path
    else:
        # A p-value keeps its digits however small. Other numbers may be a rounded zero.
        is_pvalue = "pvalue" in path.rpartition("/")[2]
        zero = (
            0 if is_pvalue else 1e-9 * np.abs(released).max(where=np.isfinite(released), initial=0)
        )
        np.testing.assert_allclose(found, released, rtol=tolerance, atol=zero, err_msg=path)


@pytest.mark.parametrize(("release", "name"), [(r, name) for r in CALLS for name in RELEASED[r]])
def test_a_call_keeps_its_numbers(release, name):
    assert_holds(CALLS[release].run(name), RELEASED[release][name], name)


@pytest.mark.parametrize("release", CALLS)
def test_every_call_was_recorded(release):
    assert list(CALLS[release].CALLS) == list(RELEASED[release])


@pytest.mark.parametrize("found", [{"pvalue": [1.00001e-30]}, {"pvalue": [0.0]}, {}])
def test_a_changed_or_missing_number_is_noticed(found):
    with pytest.raises(AssertionError):
        assert_holds(found, {"pvalue": [1e-30]}, "example")


@pytest.mark.parametrize(
    ("found", "released"),
    [([1.0], []), ([], [1.0]), (["none"], ["local"]), ([2.0, np.inf], [1.0, np.inf])],
)
def test_a_new_region_other_words_or_a_change_beside_an_infinity_is_noticed(found, released):
    with pytest.raises(AssertionError):
        assert_holds(found, released, "example")

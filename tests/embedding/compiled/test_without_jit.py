import json

import numpy as np
import pytest

import pyisw


@pytest.mark.parametrize("loops", ["compiled"], indirect=True)
@pytest.mark.usefixtures("loops")
def test_numba_can_be_switched_off(python):
    """The first job is large enough to ask for the compiled loops, and so then do the others."""
    code = """
        import os
        os.environ["NUMBA_DISABLE_JIT"] = "1"
        import json, numpy as np, pyisw
        table = np.random.default_rng(1).poisson(2, (1000, 400))
        found = np.asarray(pyisw.embed(table, n_slices=8))[:20], pyisw.distance(table[:20])
        print(json.dumps([np.asarray(own).tolist() for own in found]))
    """
    embedding, distances = json.loads(python(code))
    table = np.random.default_rng(1).poisson(2, (1000, 400))
    np.testing.assert_array_equal(embedding, np.asarray(pyisw.embed(table, n_slices=8))[:20])
    np.testing.assert_allclose(distances, pyisw.distance(table[:20]), rtol=1e-9)

"""From rows of measurements to a collection, and from regions back to the rows."""

import numpy as np
import pandas as pd
import polars
import pytest
from scipy.spatial.distance import cdist

import pyisw
from pyisw.collection.point_clouds.nearest import nearest_landmarks

DONOR = np.arange(3000) // 150
ILL = np.arange(20) >= 10


@pytest.fixture
def cells(rng):
    """Three types far apart. The ill have more of the first."""
    first = rng.random(3000) < np.where(ILL[DONOR], 0.4, 0.2)
    kind = np.where(first, 0, rng.integers(1, 3, 3000))
    frame = pd.DataFrame(rng.normal(size=(3000, 3)) + 9 * np.eye(3)[kind], columns=list("abc"))
    frame = frame.assign(donor=DONOR, ill=ILL[DONOR], dose=0.5 * DONOR, kind=kind.astype(str))
    return frame.set_axis([f"cell{i}" for i in range(3000)])


def vectors(x):
    return np.asarray(pyisw.embed(x))


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e7, 1), (0, 1e-30)])
def test_each_row_goes_to_its_nearest_landmark(offset, scale, rng):
    points = scale * rng.normal(size=(4000, 6)) + offset
    points[:2000] += 3000 * scale  # too far from the rest for single precision
    landmarks = points[::20]
    found = nearest_landmarks(points, landmarks, cdist(landmarks, landmarks))[0]
    np.testing.assert_array_equal(found, cdist(points, landmarks).argmin(axis=1))


def test_every_container_and_order_of_rows_gives_one_collection(cells, rng):
    matrix, shuffled = cells[list("abc")].to_numpy(), cells.sample(frac=1, random_state=1)
    expected = vectors(pyisw.clouds(matrix, unit=DONOR))
    for x in (
        pyisw.clouds(shuffled, unit="donor"),
        pyisw.clouds(shuffled[list("cab")], unit=cells["donor"]),
        pyisw.clouds(cells.assign(noise=rng.random(3000)), unit="donor", at=list("abc")),
        pyisw.clouds(polars.from_pandas(cells.drop(columns="kind")), unit="donor"),
    ):
        np.testing.assert_allclose(vectors(x), expected, atol=1e-9)
    for change in ({"k": 5}, {"n_landmarks": 100}, {"at": ["a", "b"]}):
        assert not np.allclose(
            vectors(pyisw.clouds(cells, unit="donor", **change))[:, 0], expected[:, 0]
        )


def test_an_anndata_gives_the_same_collection(cells):
    anndata = pytest.importorskip("anndata", reason="anndata is not installed")
    matrix = cells[list("abc")].to_numpy()
    expected = vectors(pyisw.clouds(matrix, unit=DONOR))
    for annotated in (
        anndata.AnnData(obs=cells[["donor", "ill"]], obsm={"X_pca": matrix}),
        anndata.AnnData(matrix, obs=cells[["donor"]]),
    ):
        x = pyisw.clouds(annotated, unit="donor")
        np.testing.assert_allclose(vectors(x), expected, atol=1e-9)


def test_regions_name_the_users_own_rows_and_plots_use_their_layout(cells):
    for frame in (cells, cells[::-1]):
        layout = cells[["a", "b"]] + 100
        x = pyisw.clouds(frame, unit="donor", layout=layout)
        result = pyisw.isw_test(x, groups="ill", method="adaptive")
        region = result.regions().query("difference < 0").iloc[0]
        assert result.pvalue < 1e-3 and set(cells.loc[region["rows"], "kind"]) == {"0"}
        shares = cells.index.isin(region["rows"]).reshape(20, 150).mean(axis=1)
        assert region["difference"] == pytest.approx(shares[:10].mean() - shares[10:].mean())
    outside, rim, inside = result.scene(single=True)["panels"][0]["layers"]
    drawn = np.vstack([outside["xy"], inside["xy"]])
    np.testing.assert_allclose(np.sort(drawn, axis=0), np.sort(layout, axis=0))
    assert rim["size"] > inside["size"] and np.array_equal(rim["xy"], inside["xy"])


def test_small_units_give_as_many_landmarks_as_large_ones(rng):
    unit = np.repeat(np.arange(4), [50, 50, 9000, 9000])
    domain = pyisw.clouds(rng.normal(size=(len(unit), 4)), unit=unit, n_landmarks=80).domain
    assert np.bincount(unit[domain.own_rows]).tolist() == [20] * 4


def test_a_bad_cloud_is_explained_and_missing_rows_can_be_dropped(cells):
    holed = cells.assign(a=cells["a"].mask(cells.index == "cell7"))
    for frame, how, message in (
        (holed, {}, "missing in row 'cell7'"),
        (cells.assign(a=np.inf), {"at": ["a", "b"]}, "infinite"),
        (cells.assign(cluster=np.arange(3000) % 7), {}, "may be codes"),
        (cells, {"at": ["a", "z"]}, "no column of `points`"),
        (cells, {"layout": ["a"]}, "two columns"),
        (cells, {"unit": DONOR[1:]}, "2,999 values, but there are 3,000 rows"),
        (cells.assign(a=cells["a"] > 4), {"at": "a"}, "2 distinct rows"),
    ):
        with pytest.raises(ValueError, match=message):
            pyisw.clouds(frame, **{"unit": "donor"} | how)
    x = pyisw.clouds(holed, unit="donor", nan_policy="omit")
    assert x.totals.sum() == 2999 and "cell7" in repr(x)


def test_an_error_quotes_the_labels_of_rows_as_they_are(rng):
    points = pd.DataFrame(rng.normal(size=(3, 2)), index=["unit 1", "unit 2", "unit 3"])
    with pytest.raises(ValueError, match="by row label, and has no value for row 'unit 3'"):
        pyisw.clouds(points, unit=pd.Series(["a", "b"], index=["unit 1", "unit 2"]))

"""AnnData in memory and on disk, and the columns that would rule a cloud."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyisw

RANDOM = np.random.default_rng(0)
DONOR = np.arange(1200) // 100
MARKERS = pd.DataFrame(RANDOM.normal(size=(1200, 5)), columns=["CD3", "CD4", "CD8", "CD19", "CD56"])
MARKERS = MARKERS.rename(index="cell {}".format)
OBS = pd.DataFrame({"donor": DONOR, "ill": DONOR > 5}, MARKERS.index)


@pytest.fixture
def anndata():
    return pytest.importorskip("anndata")


def pvalue(points, **options):
    unit = "donor" if hasattr(points, "obs") else DONOR
    return pyisw.isw_test(
        pyisw.clouds(points, unit=unit, **options), groups=np.arange(12) > 5
    ).pvalue


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_on_disk_it_gives_the_same(anndata, form, tmp_path):
    data = anndata.AnnData(form(MARKERS.to_numpy()), OBS, MARKERS.T[[]])
    data.write_h5ad(file := tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(file, backed="r")
    for opened in data, backed, anndata.experimental.read_lazy(file):
        assert pvalue(opened) == pytest.approx(pvalue(MARKERS))
        assert pvalue(opened, at=["CD8", "CD3"]) == pytest.approx(pvalue(MARKERS[["CD8", "CD3"]]))


def test_x_is_not_read_unless_it_is_used(anndata, monkeypatch):
    data = anndata.AnnData(MARKERS, OBS, obsm={"X_pca": MARKERS.to_numpy()[:, :3]})
    monkeypatch.setattr(anndata.AnnData, "X", property(lambda _: pytest.fail("X was read")))
    assert pvalue(data) == pvalue(MARKERS.iloc[:, :3])


def test_the_object_s_own_choice_is_followed(anndata):
    shifted = MARKERS.to_numpy() + OBS[["ill"]].to_numpy()
    data = anndata.AnnData(obs=OBS, obsm={"X_pca": shifted, "X_pca_harmony": MARKERS.to_numpy()})
    with pytest.warns(pyisw.ISWWarning, match="also has 'X_pca_harmony'"):
        pvalue(data)
    data.uns["neighbors"] = {"params": {"use_rep": "X_pca_harmony"}}
    assert pvalue(data) == pvalue(MARKERS)
    with pytest.raises(ValueError, match="Leave `data` out"):
        pyisw.regress(pyisw.clouds(data, unit="donor"), "ill", data.obs)


def test_samples_by_taxa_are_a_table(anndata):
    counts = pd.DataFrame(RANDOM.poisson(9, (12, 5)), list("abcdefghijkl"), list("vwxyz"))
    data = anndata.AnnData(counts, pd.DataFrame({"arm": ["a", "b"] * 6}, counts.index))
    right = pyisw.isw_test(counts, groups=data.obs["arm"], domain=pyisw.Categories(counts.columns))
    assert pyisw.isw_test(data, groups="arm").pvalue == right.pvalue
    assert pyisw.regress(data, "arm").table["pvalue"].item() == pytest.approx(right.pvalue)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"Time": RANDOM.random(1200)}, "'Time' of `points` looks like a time"),
        ({"kind": RANDOM.integers(4, size=1200) * 1.0}, "'kind' of `points` looks like"),
        ({"FSC": RANDOM.normal(5e4, 1e4, 1200)}, "'FSC' of `points` holds 100%"),
        ({"PD1": RANDOM.normal(size=1200) * (DONOR > 2)}, "same value of 'PD1'"),
    ],
)
def test_a_column_that_would_rule_is_named(column, message):
    with pytest.warns(pyisw.ISWWarning, match=message):
        pvalue(MARKERS.assign(**column))


def test_a_rare_gene_is_no_absent_marker():
    assert pvalue(MARKERS.assign(gene=RANDOM.random(1200) * (RANDOM.random(1200) < 0.01))) > 0


def test_rows_of_few_values_get_their_landmarks_in_any_order_of_rows_and_columns():
    rows, order = 1.0 * (RANDOM.random((1200, 30)) < 0.2), RANDOM.permutation(1200)
    first = pyisw.clouds(rows, unit=DONOR, n_landmarks=200).domain
    second = pyisw.clouds(rows[order, ::-1], unit=DONOR[order], n_landmarks=200).domain
    np.testing.assert_array_equal(rows[first.own_rows], rows[order][second.own_rows])


def test_repeated_barcodes_give_positions():
    cells = (MARKERS + 2 * OBS[["ill"]].to_numpy()).set_axis([f"bc{i % 100}" for i in range(1200)])
    with pytest.warns(pyisw.ISWWarning, match="by position"):
        result = pyisw.isw_test(pyisw.clouds(cells, unit=DONOR), groups=np.arange(12) > 5)
    rows = result.regions().query("difference < 0")["rows"].iloc[0]
    assert OBS["ill"].iloc[rows].mean() > 0.9
    assert result.row_scores().index.equals(cells.index)

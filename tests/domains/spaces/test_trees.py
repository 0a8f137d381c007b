"""Trees and categories, against the Laplacians that define them."""

import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import pyisw
from pyisw import Categories, Graph


def clustered(n_tips, rng):
    linkage = hierarchy.linkage(rng.normal(size=(n_tips, 3)), "average")
    return linkage, Graph.from_tree(linkage)


def newick(node, flip=False):
    if node.is_leaf():
        return f"t{node.id}"
    children = (node.right, node.left) if flip else (node.left, node.right)
    return (
        "(" + ",".join(f"{newick(c, flip)}:{float(node.dist - c.dist)!r}" for c in children) + ")"
    )


def test_the_slices_solve_the_laplacian_of_the_branches_with_mass_at_the_tips():
    edges = {(0, 4): 1, (1, 4): 2, (2, 5): 0.5, (3, 5): 3, (4, 5): 1.5}
    laplacian = np.zeros((6, 6))
    for ends, length in edges.items():
        laplacian[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / length
    inner = laplacian[:4, 4:] @ np.linalg.solve(laplacian[4:, 4:], laplacian[4:, :4])
    values, vectors = np.linalg.eigh(laplacian[:4, :4] - inner)
    for text in ("((a:1,b:2):1,(c:0.5,d:3):0.5);", "(d:3,(b:2,a:1)inner:1.5,c:5e-1):7;"):
        spectrum = Graph.from_tree(text).spectrum(3)
        np.testing.assert_allclose(spectrum.eigenvalues, values[1:])
        np.testing.assert_allclose(abs(spectrum.evaluate(list("abcd"))), abs(vectors[:, 1:]))


@pytest.mark.parametrize("n_tips", [30, 600])
def test_the_slices_are_the_principal_coordinates_of_the_path_lengths(n_tips, rng):
    linkage, tree = clustered(n_tips, rng)
    centre = np.eye(n_tips) - 1 / n_tips
    variances = np.linalg.eigvalsh(-centre @ squareform(hierarchy.cophenet(linkage)) @ centre)
    np.testing.assert_allclose(tree.spectrum(8).eigenvalues, 1 / variances[::-1][:8])


def test_the_way_that_a_tree_is_written_changes_nothing(rng, tmp_path):
    linkage = clustered(40, rng)[0]
    root, names = hierarchy.to_tree(linkage), [f"t{i}" for i in range(40)]
    (tmp_path / "tree.nwk").write_text(f"[a comment]\r\n{newick(root)};\r\n", encoding="utf-16")
    trees = [newick(root), newick(root, flip=True) + ";", tmp_path / "tree.nwk"]
    assert all(Graph.from_tree(tree) == Graph.from_tree(linkage, tips=names) for tree in trees)
    odd = Graph.from_tree("('Homo (sapiens)':1, 'it''s':0, E. coli:0);")
    assert list(odd.nodes) == ["Homo (sapiens)", "it's", "E. coli"]
    assert np.isfinite(odd.spectrum().eigenvalues).all()


def test_a_deep_tree_needs_no_recursion():
    ladder = "(" * 3000 + "first" + "".join(f",t{i})" for i in range(3000))
    assert len(Graph.from_tree(ladder).nodes) == 3001


def test_a_change_in_a_clade_is_reported_as_that_clade(rng):
    linkage, tree = clustered(120, rng)
    clades = [node.pre_order() for node in hierarchy.to_tree(linkage, rd=True)[1]]
    clade = next(tips for tips in clades if 10 <= len(tips) <= 16)
    table, groups = rng.poisson(3, (60, 120)), np.arange(60) % 2
    table[np.ix_(groups == 0, clade)] += rng.poisson(1, (30, len(clade)))
    result = pyisw.isw_test(table, groups=groups, domain=tree, method="adaptive")
    found = set().union(*result.regions().query("difference > 0")["points"])
    assert result.pvalue < 1e-3 and found and found <= set(clade)
    assert result.difference(smooth=True)["difference"].sum() == pytest.approx(0, abs=1e-9)
    assert result.scene()["panels"][0]["title"] == "Tree"


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ("((a,b),c;", "not closed"),
        ("(a,b));", "outside all brackets"),
        ("(a,'b);", "not closed"),
        ("(a:1,b);", "lacks the lengths of 1"),
        ("(a:1,b:-1);", "negative"),
        ("(a:1,b:x);", "no number"),
        ("(a:0,5,b:1,25);", "decimal commas"),
        ("(a,a);", "duplicate"),
        ("(a,,b);", "without a label"),
        ("(a);", "two tips"),
        ("(a,b);(a,b);", "more than one tree"),
        ("no such file", "neither"),
        (np.ones((3, 3)), "linkage"),
    ],
)
def test_a_bad_tree_is_explained(tree, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Graph.from_tree(tree)


@pytest.mark.parametrize("method", ["harmonic", "asymptotic", "adaptive"])
def test_categories_do_not_depend_on_the_order_of_the_columns(method, counts, groups, rng):
    def pvalue(table, labels):
        return pyisw.isw_test(table, groups=groups, domain=Categories(labels), method=method).pvalue

    table = pd.DataFrame(counts, columns=list("kcfahdjbxyzw"))
    shuffled = table.iloc[:, rng.permutation(12)]
    assert pvalue(shuffled, shuffled.columns) == pytest.approx(pvalue(table, table.columns))
    if method != "adaptive":  # whose permutations are drawn in an order that follows the slices
        assert pvalue(shuffled.to_numpy(), range(12)) == pytest.approx(pvalue(table, table.columns))


def test_on_categories_the_mmd_is_the_distance_between_shares_and_each_is_its_own_region(rng):
    table, domain = rng.poisson(50, (40, 5)), Categories(list("abcde"))
    table[:20, :2] += 25
    shares = table / table.sum(axis=1, keepdims=True)
    found = pyisw.distance(table, domain=domain, metric="mmd")
    np.testing.assert_allclose(found[0], np.linalg.norm(shares - shares[0], axis=1), atol=1e-12)
    result = pyisw.isw_test(table[:20], table[20:], domain=domain)
    assert sorted(result.regions().query("difference > 0")["where"]) == ["a", "b"]
    assert sorted(result.scene()["panels"][1]["y"]["names"]) == list("abcde")
    for labels in (["a"], ["a", "a"], "abc"):
        with pytest.raises((ValueError, TypeError), match="`labels`"):
            Categories(labels)


def test_a_tree_is_a_graph():
    assert isinstance(Graph.from_tree("((a:1,b:1):1,c:2);"), Graph)

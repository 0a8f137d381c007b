"""Labelled surfaces, several meshes as one, and values per unit of area."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pyisw
from benchmarks.scenarios import even_sphere
from pyisw import ISWWarning, Mesh, PointCloud

POINTS, FACES = even_sphere(60)
NAMES = np.array([f"v{i}" for i in range(60)])
TRIANGLE = np.array([[0, 0, 0], [3, 0, 0], [0, 2, 0]]), np.array([[0, 1, 2]])


def stacked(*parts):
    starts = np.cumsum([0] + [len(points) for points, _ in parts])
    faces = [part[1] + start for part, start in zip(parts, starts, strict=False)]
    return np.vstack([points for points, _ in parts]), np.vstack(faces)


def slices(domain, nodes):
    return domain.spectrum(5).evaluate(nodes)


@pytest.mark.parametrize("labels", [NAMES, np.arange(60), np.arange(1, 61), 7 * np.arange(60)])
def test_faces_name_labelled_vertices_in_any_order(labels, rng):
    vertices = pd.DataFrame(POINTS, labels).iloc[rng.permutation(60)]
    expected = slices(Mesh(POINTS, FACES), range(60))
    np.testing.assert_allclose(slices(Mesh(vertices, labels[FACES]), labels), expected, atol=1e-9)


@pytest.mark.parametrize(
    "index", [NAMES, np.arange(60)[::-1] * 7 % 60, 2 * np.arange(60), [0] * 60]
)
def test_row_numbers_hold_under_any_index(index):
    found = slices(Mesh(pd.DataFrame(POINTS, index), FACES), range(60))
    np.testing.assert_array_equal(found, slices(Mesh(POINTS, FACES), range(60)))


def test_faces_that_could_be_labels_or_rows_are_refused():
    vertices = pd.DataFrame(POINTS, np.r_[30, 1:30, 0, 31:60])
    with pytest.raises(ValueError, match="labels of `vertices` or their row numbers"):
        Mesh(vertices, FACES)
    assert Mesh(np.asarray(vertices), FACES) == Mesh(POINTS, FACES)
    by_label = Mesh(POINTS[np.argsort(vertices.index)], FACES)
    assert Mesh(vertices.sort_index(), FACES) == by_label
    with pytest.raises(ValueError, match="name no vertex: 'v59'"):
        Mesh(pd.DataFrame(POINTS, NAMES)[:-1], NAMES[FACES])


@pytest.mark.parametrize("make", [PointCloud, lambda points: Mesh(points, FACES)])
def test_columns_are_matched_to_labelled_vertices(make, rng):
    table = pd.DataFrame(rng.poisson(4, (5, 60)), columns=NAMES)
    found = pyisw.embed(table[rng.permutation(NAMES)], domain=make(pd.DataFrame(POINTS, NAMES)))
    np.testing.assert_allclose(found, pyisw.embed(table.to_numpy(), domain=make(POINTS)))


@pytest.mark.parametrize("values", ["mass", "density"])
def test_two_hemispheres_are_one_domain_and_no_island(values):
    parts = (POINTS, FACES), (even_sphere(45)[0] + [3, 0, 0], even_sphere(45)[1])
    left, right = (Mesh(*part, values=values) for part in parts)
    joined, whole = Mesh.join(left, right), Mesh(*stacked(*parts), values=values)
    assert joined == whole == left.join(right) == pickle.loads(pickle.dumps(joined))
    assert joined.n_contrasts == 1
    np.testing.assert_array_equal(slices(joined, range(105)), slices(whole, range(105)))
    np.testing.assert_array_equal(joined.column_weights, whole.column_weights)


def test_a_small_part_is_an_island_unless_it_was_joined():
    speck = TRIANGLE[0] + 5, TRIANGLE[1]
    with pytest.warns(ISWWarning, match="1 island.*60, 62, 61"):
        whole = Mesh(*stacked((POINTS, FACES), speck))
    assert Mesh.join(Mesh(POINTS, FACES), Mesh(*speck)) == whole
    with pytest.warns(ISWWarning, match="115 island"):
        Mesh(POINTS[FACES].reshape(-1, 3), np.arange(FACES.size).reshape(-1, 3))


def test_a_joined_mesh_keeps_its_unused_vertices_to_itself():
    with pytest.warns(ISWWarning, match="unused"):
        spare = Mesh(np.vstack([TRIANGLE[0], [9, 0, 0]]), TRIANGLE[1])
    joined = Mesh.join(spare, Mesh(TRIANGLE[0] + [9, 0, 0], TRIANGLE[1]))
    assert joined.places[3] == joined.places[1]


def test_what_cannot_be_joined_is_refused():
    named = Mesh(pd.DataFrame(POINTS, NAMES), FACES)
    with pytest.raises(ValueError, match="share labels"):
        Mesh.join(named, named)
    other = Mesh(pd.DataFrame(POINTS, np.char.add("right ", NAMES)), FACES)
    assert list(Mesh.join(named, other).nodes[59:61]) == ["v59", "right v0"]
    with pytest.raises(ValueError, match="differ in `values`"):
        Mesh.join(named, Mesh(*TRIANGLE, values="density"))
    with pytest.raises(TypeError, match="Only meshes"):
        Mesh.join([named, other])


def test_a_density_is_weighted_by_a_third_of_the_faces_around_each_vertex():
    points, faces = [[3, 0], [0, 0], [0, 2], [-6, 0]], [[0, 1, 2], [1, 2, 3]]
    np.testing.assert_allclose(Mesh(points, faces, values="density").column_weights, [1, 3, 3, 2])
    assert Mesh(points, faces).column_weights is None
    assert Mesh(points, faces) != Mesh(points, faces, values="density")
    with pytest.raises(ValueError, match="`values` must be one of"):
        Mesh(points, faces, values="thickness")

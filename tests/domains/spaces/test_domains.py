"""One suite over every domain, and then what is particular to each."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import special

import pyisw
from benchmarks.scenarios import even_sphere
from pyisw import Circle, Cylinder, Graph, Interval, Mesh, PointCloud, Product, Sphere

PI = np.pi


def bins(low, high, n=64):
    return (low + (high - low) * (np.arange(n)[:, None] + 0.5) / n), np.full(n, (high - low) / n)


def gauss_sphere():
    z, weights = np.polynomial.legendre.leggauss(12)
    return crossed(bins(0, 360, 24), (np.degrees(np.arcsin(z))[:, None], weights), scale=PI / 180)


def nodes(n, mass=1.0):
    return np.arange(n)[:, None], np.ones(n) * mass


def crossed(first, second, scale=1.0):
    i, j = np.indices((len(first[0]), len(second[0]))).reshape(2, -1)
    return np.hstack([first[0][i], second[0][j]]), scale * first[1][i] * second[1][j]


def cycle(n, **options):
    return Graph.from_edges([(i, (i + 1) % n) for i in range(n)], **options)


def path(n):
    return Graph.from_edges([(i, i + 1) for i in range(n - 1)])


def square_mesh(n):
    points = np.indices((n, n)).reshape(2, -1).T / (n - 1)
    corner = (n * np.arange(n - 1)[:, None] + np.arange(n - 1)).reshape(-1, 1)
    return points, np.vstack([corner + np.array([0, n, n + 1]), corner + np.array([0, n + 1, 1])])


def sums(*spectra):
    return np.sort([sum(one) for one in itertools.product(*[[0, *s] for s in spectra])])[1:]


K = np.arange(1.0, 30)
LINE, RING = K**2, np.repeat(K**2, 2)
BALL = np.repeat(K * (K + 1), (2 * K + 1).astype(int))[:80]
PATH = 2 - 2 * np.cos(PI * np.arange(1, 9) / 9)


def on_surface(domain, eigenvalues, tolerance):
    return domain, nodes(len(domain.nodes), domain.mass[domain.places]), eigenvalues, tolerance


# Each gives a domain, a quadrature rule on it, its known eigenvalues, and their tolerance.
CASES = {
    "interval": lambda: (Interval(-1, 2), bins(-1, 2), LINE * (PI / 3) ** 2, 1e-12),
    "circle": lambda: (Circle(24), bins(0, 24), RING * (PI / 12) ** 2, 1e-12),
    "sphere": lambda: (Sphere(), gauss_sphere(), BALL, 1e-12),
    "cylinder": lambda: (
        Cylinder(24, 0, 1000),
        crossed(bins(0, 24), bins(0, 1000), scale=2 * PI / 24 * PI / 1000),
        sums(RING, LINE),
        1e-12,
    ),
    "torus": lambda: (
        pyisw.Torus(2, 3, scales=(1, 1)),
        crossed(bins(0, 2), bins(0, 3)),
        sums(RING * PI**2, RING * (2 * PI / 3) ** 2),
        1e-12,
    ),
    "rectangle": lambda: (
        pyisw.Rectangle((0, 1), (5, 7), scales=(3, 1)),
        crossed(bins(0, 1), bins(5, 7), scale=3),
        sums(LINE * (PI / 3) ** 2, LINE * (PI / 2) ** 2),
        1e-12,
    ),
    "sphere x circle": lambda: (
        Product(Sphere(), Circle(), scales=(1, 1)),
        crossed(gauss_sphere(), bins(0, 2 * PI, 16)),
        sums(BALL, RING),
        1e-12,
    ),
    "path x circle": lambda: (
        Product(path(9), Circle()),
        crossed(nodes(9), bins(0, 2 * PI)),
        sums(PATH / PATH[0], RING),
        1e-10,
    ),
    "nested product": lambda: (
        Product(Cylinder(2 * PI, 0, PI), Interval(0, PI)),
        crossed(crossed(bins(0, 2 * PI, 16), bins(0, PI, 8)), bins(0, PI, 8)),
        sums(RING, LINE, LINE),
        1e-12,
    ),
    "path": lambda: (path(500), nodes(500), 4 * np.sin(PI * K / 1000) ** 2, 1e-9),
    "normalised cycle": lambda: (
        cycle(70, normalized=True),
        nodes(70, 2),
        np.repeat(1 - np.cos(2 * PI * K / 70), 2),
        1e-10,
    ),
    "flat mesh": lambda: on_surface(Mesh(*square_mesh(40)), PI**2 * sums(LINE, LINE), 0.02),
    "sphere as a mesh": lambda: on_surface(Mesh(*even_sphere(3000)), BALL, 0.02),
    "sphere as a cloud": lambda: on_surface(PointCloud(even_sphere(3000)[0]), BALL, 0.05),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]()


def test_slices_are_orthonormal_and_have_mean_zero(case):
    domain, (points, weights), *_ = case
    values = domain.spectrum().evaluate(points)
    np.testing.assert_allclose(values.T * weights @ values, np.eye(values.shape[1]), atol=1e-9)
    np.testing.assert_allclose(weights @ values, 0, atol=1e-9)
    assert domain.volume == pytest.approx(weights.sum())
    assert (np.ptp(values, axis=0) <= domain.spectrum().ranges * (1 + 1e-12)).all()


def test_eigenvalues_are_the_known_ones(case):
    domain, _, known, tolerance = case
    found = domain.spectrum().eigenvalues
    np.testing.assert_allclose(found, known[: len(found)], rtol=tolerance)
    if tolerance < 1e-6:
        assert known[len(found)] > found[-1] * (1 + 1e-6), "an eigenspace was cut"


def test_a_short_spectrum_is_the_start_of_a_long_one(case):
    domain, (points, _), *_ = case
    fresh = pickle.loads(pickle.dumps(domain))
    fresh._solved = None
    short, long = fresh.spectrum(4).evaluate(points), domain.spectrum().evaluate(points)
    assert fresh == domain
    np.testing.assert_allclose(short, long[:, : short.shape[1]], atol=1e-6)


def test_a_spectrum_is_solved_once(monkeypatch):
    graph = cycle(50)
    first = graph.spectrum(20)
    monkeypatch.setattr(Graph, "solve", None)
    np.testing.assert_array_equal(graph.spectrum(6).eigenvalues, first.eigenvalues[:6])
    with pytest.raises(ValueError, match="read-only"):
        graph.spectrum(6).eigenvalues[0] = 1


def test_spherical_harmonics_are_scipys(rng):
    longitude, latitude = rng.uniform(-180, 180, 50), rng.uniform(-90, 90, 50)
    spectrum = Sphere().spectrum(600)
    degree, order = spectrum.modes.T
    angles = np.radians(90 - latitude)[:, None], np.radians(longitude)[:, None]
    complex_ = special.sph_harm_y(degree, abs(order), *angles) * (-1.0) ** order
    real = np.where(order < 0, complex_.imag, complex_.real) * np.where(order, 2**0.5, 1)
    found = spectrum.evaluate(np.column_stack([longitude, latitude]))
    np.testing.assert_allclose(found, real, atol=1e-11)


def test_the_papers_set_has_no_slice_along_one_axis():
    spectrum = Cylinder(96, 0, 100, scales=(1, 1), paper_set=3).spectrum()
    expected = [(2 * PI * i / 96) ** 2 + (PI * j / 100) ** 2 for i in (1, 2, 3) for j in (1, 2, 3)]
    np.testing.assert_allclose(spectrum.eigenvalues, np.repeat(sorted(expected), 2))
    assert spectrum.evaluate([[5, 7]])[0, 0] == pytest.approx(
        np.sqrt(4 / 9600) * np.cos(2 * PI * 5 / 96) * np.cos(PI * 7 / 100)
    )


def test_products_are_free_of_units(rng):
    table = rng.poisson(3, (8, 12, 9))
    hours, seconds = Cylinder(24, 0, 1000), Cylinder(86_400, -0.001, 0.002)
    np.testing.assert_allclose(
        pyisw.embed(table, domain=hours), pyisw.embed(table, domain=seconds), atol=1e-12
    )


@pytest.mark.parametrize(("domain", "n_bins", "n_slices"), [(Circle(7), 7, 6), (None, 4, 3)])
def test_the_default_is_cut_to_what_the_bins_resolve(rng, domain, n_bins, n_slices):
    table = rng.poisson(9, (6, n_bins))
    assert pyisw.embed(table, domain=domain).n_slices == n_slices
    assert pyisw.embed(table, domain=domain, n_slices=8).n_slices == 8


def test_surfaces_do_not_depend_on_the_order_of_their_points(rng):
    points, faces = even_sphere(500)
    order = rng.permutation(500)
    pairs = [
        (Mesh(points, faces), Mesh(points[order], np.argsort(order)[faces[::-1]])),
        (PointCloud(points), PointCloud(points[order])),
    ]
    for plain, shuffled in pairs:
        np.testing.assert_allclose(
            plain.spectrum().evaluate(order), shuffled.spectrum().evaluate(range(500)), atol=1e-7
        )


def test_the_cotangent_laplacian_is_robust_laplacians_on_a_delaunay_mesh():
    import robust_laplacian

    points, faces = even_sphere(300)
    stiffness, mass = robust_laplacian.mesh_laplacian(points, faces, mollify_factor=0)
    mesh = Mesh(points, faces)
    np.testing.assert_allclose(mesh.mass[mesh.places], mass.diagonal())
    found = mesh.stiffness.toarray()[np.ix_(mesh.places, mesh.places)]
    np.testing.assert_allclose(found, stiffness.toarray(), atol=1e-9)


def test_a_position_goes_to_the_nearest_vertex():
    points, faces = even_sphere(200)
    spectrum = Mesh(points, faces).spectrum()
    np.testing.assert_array_equal(spectrum.evaluate(1.01 * points[:9]), spectrum.evaluate(range(9)))
    with pytest.raises(ValueError, match="far from the surface"):
        spectrum.evaluate(100 * points[:9])


def test_flaws_in_a_mesh_bring_a_warning_and_the_clean_result(rng):
    points, faces = square_mesh(6)
    table = rng.poisson(2, (4, 36))
    clean = pyisw.embed(table, domain=Mesh(points, faces))
    with pytest.warns(pyisw.ISWWarning, match="zero area.*face 50"):
        flat = Mesh(points, np.vstack([faces, [0, 1, 2]]))
    np.testing.assert_allclose(pyisw.embed(table, domain=flat), clean, atol=1e-10)
    with pytest.warns(pyisw.ISWWarning, match="unused vertices.*vertex 36"):
        spare = Mesh(np.vstack([points, [1.1, 1.1]]), faces)
    moved = np.column_stack([table[:, :35], np.zeros(4), table[:, 35]])
    np.testing.assert_allclose(pyisw.embed(moved, domain=spare), clean, atol=1e-10)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Interval(1, 1), "`high` must be finite and above 1"),
        (lambda: Circle(0), "`period`"),
        (lambda: Circle("24"), "must be a number"),
        (lambda: Circle().spectrum(10.5), "whole number"),
        (lambda: Circle().spectrum(10**9), "limit of 2,000"),
        (lambda: path(5).spectrum(9), "has only 4"),
        (lambda: Product(Circle()), "two or more"),
        (lambda: Cylinder(1, 0, 1, scales=[1]), "one for each factor"),
        (lambda: Cylinder(1, 0, 1).spectrum().evaluate([[0.5]]), "takes 2"),
        (lambda: Sphere().spectrum().evaluate([[1, 0, 0], [0, 1, 0], [0, 0, 2]]), "off the sphere"),
        (lambda: Mesh(np.eye(3), [[1, 2, 3]]), "numbered from 0 to 2"),
        (lambda: Mesh(np.eye(4), [[0, 1, 2]]), "2 or 3 columns"),
        (lambda: PointCloud(np.eye(3)[[0, 1, 2, 0]]), "repeats an earlier point in row 3"),
        (lambda: Mesh.read_file("absent.ply"), "could not be read"),
    ],
)
def test_a_bad_domain_is_explained(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_waves_are_right_to_the_last_digits_even_at_the_tangents_poles(rng):
    x = np.r_[np.pi * np.arange(8) / 4, np.pi + 1e-9, rng.uniform(0, 2 * np.pi, 500)]
    angles = np.outer(2 * np.pi * (x / (2 * np.pi)), np.arange(1, 201))
    expected = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(x), -1)
    found = pyisw.Circle().spectrum(400).evaluate(x) * np.sqrt(np.pi)
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-15)

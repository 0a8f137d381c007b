"""What the pictures say."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

import pyisw
from benchmarks.scenarios import even_sphere
from pyisw.plotting.colours import FADED, rgb
from pyisw.plotting.maps.graphs import layout
from pyisw.plotting.maps.outlines import rounded_outline

from ..results.test_explain import planted


def main(result, **options):
    (panel,) = result.scene(single=True, **options)["panels"]
    return panel


def layers(panel, kind):
    return [layer for layer in panel["layers"] if layer["kind"] == kind]


def words(panel):
    return [text for layer in layers(panel, "texts") for text in layer["texts"]]


def heights_at(layer, x):
    return np.interp(x, *layer["xy"][:-1].T)


def test_curves_are_the_bands_and_the_shading_is_the_regions(rng):
    result = planted("interval", rng)[0]
    means, difference = result.scene()["panels"]
    bands, regions = result.bands(), result.regions()
    x = bands["x"] + 0.01
    for curve, column in zip(layers(means, "lines"), ["mean_0", "mean_1"], strict=True):
        np.testing.assert_allclose(heights_at(curve, x), 100 * bands[column])
    np.testing.assert_allclose(heights_at(difference["layers"][-1], x), 100 * bands["difference"])
    *shaded, band = layers(difference, "shapes")
    assert set(band["xy"][:, 1].round(9)) == set((100 * bands[["low", "high"]]).round(9).stack())
    spans = [f"{own['xy'][:, 0].min():g} to {own['xy'][:, 0].max():g}" for own in shaded]
    assert spans == regions["where"].tolist() != []
    assert f"{len(regions)} significant region" in difference["note"]


@pytest.mark.parametrize("name", ["cylinder", "graph", "sphere", "mesh"])
def test_a_null_is_pale_and_says_so_where_an_effect_is_vivid(name, rng):
    result = planted(name, rng)[0]
    null = pyisw.isw_test(result._study.sources[0], groups=np.arange(60) // 30)
    assert null.regions().empty

    def vividness(panel):
        fills = [c for layer in panel["layers"] for c in layer.get("colours", ())]
        return np.ptp(rgb(fills), axis=1).max()

    assert main(null)["note"] == "no significant region at 5%"
    assert main(result)["note"].startswith("outlined")
    assert vividness(main(null)) <= FADED * 155 < vividness(main(result))
    assert main(result)["bar"]["limits"].sum() == 0


@pytest.mark.parametrize("smooth", [False, True])
def test_the_outlined_nodes_are_those_of_the_regions(smooth, rng):
    result = planted("graph", rng)[0]
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    squares = {node: corners + divmod(node, 12) for node in rng.permutation(144)}
    panel = main(result, polygons=squares, smooth=smooth)
    tiles, rises = panel["layers"][:2]
    reddest = tiles["xy"][4 * rgb(tiles["colours"])[:, 1].argmin()]
    assert tuple(reddest) == divmod(result.difference(smooth=smooth)["difference"].idxmax(), 12)
    inside = np.array(
        divmod(np.array(result.regions().query("difference > 0")["points"].sum()), 12)
    )
    np.testing.assert_array_equal(np.nanmin(rises["xy"], axis=0), inside.min(axis=1))
    np.testing.assert_array_equal(np.nanmax(rises["xy"], axis=0), inside.max(axis=1) + 1)


def test_unequal_bins_are_densities(rng):
    domain, centres = pyisw.Interval(0, 20), np.array([0.5, 1.5, 2.5, 5, 10, 17])
    counts = rng.poisson(2000 * np.diff(domain.edges(centres)), (20, 6))
    result = pyisw.isw_test(counts[:10], counts[10:], domain=domain, support=centres)
    means = result.scene()["panels"][0]
    assert means["y"]["label"] == "% of events per unit of position"
    np.testing.assert_allclose(heights_at(means["layers"][0], centres), 100 / 20, rtol=0.03)


def test_cells_of_the_globe_are_densities(rng):
    east, north = np.meshgrid(np.arange(-165, 180, 30), np.arange(-75, 90, 30))
    counts = rng.poisson(3000 * np.cos(np.radians(north.ravel())), (20, east.size))
    support = np.column_stack([east.ravel(), north.ravel()])
    result = pyisw.isw_test(counts[:10], counts[10:], domain=pyisw.Sphere(), support=support)
    np.testing.assert_allclose(result.scene()["panels"][1]["bar"]["limits"], [0, 1], rtol=0.05)
    plain, coasts = (main(result, coastlines=drawn)["layers"] for drawn in (False, True))
    assert len(coasts) == len(plain) + 1
    assert len(coasts[-1]["xy"]) > 5000


def test_true_and_false_are_put_into_words_and_a_clock_has_a_scale():
    flights = pyisw.datasets.load_flights("time")[:90]
    means, difference = pyisw.isw_test(flights, groups="weekend").scene()["panels"]
    assert [own["name"] for own in layers(means, "lines")[-2:]] == ["not weekend", "weekend"]
    assert difference["title"] == "not weekend minus weekend"
    assert difference["y"]["label"] == "percentage points per hour"
    assert {"0", "06:00"} <= set(words(difference))
    assert main(pyisw.regress(flights, "weekend").term("weekend"))["title"] == (
        "weekend minus not weekend"
    )


def test_the_clocks_scale_gives_the_curves_values(rng):
    result = planted("circle", rng)[0]
    panel = main(result)
    scale = layers(panel, "texts")[0]
    line = np.polyfit(scale["xy"][:, 1], np.array(scale["texts"], dtype=float), 1)
    peak = np.polyval(line, np.nanmax(np.hypot(*panel["layers"][-1]["xy"].T)))
    assert peak == pytest.approx(100 * result.difference()["difference"].max())


def test_no_part_of_a_mesh_hides_another(rng):
    ball, faces = even_sphere(100)
    vertices = np.vstack([ball, ball + np.array([2.5, 0, 0])])
    mesh = pyisw.Mesh(vertices, np.vstack([faces, faces + 100]))
    result = pyisw.isw_test(*rng.poisson(9, (2, 8, 200)), domain=mesh)
    panel = main(result, views=["left", "top"])
    assert words(panel) == ["left (-x), nearest part first", "top (+z)"]
    for view in layers(panel, "shapes"):
        x = np.sort(view["xy"][:, 0])
        assert np.ptp(x) > 4
        assert np.diff(x).max() > 0.15
    with pytest.raises(ValueError, match="`views`"):
        result.scene(views=["lateral"])


@pytest.mark.parametrize(
    "graph",
    [nx.star_graph(12), nx.balanced_tree(3, 3), nx.path_graph(30), nx.barbell_graph(6, 3)],
    ids=["star", "tree", "path", "barbell"],
)
def test_a_layout_keeps_nodes_apart_and_edges_short(graph):
    domain = pyisw.Graph(nx.to_numpy_array(graph))
    xy = layout(domain)[domain.places]
    assert pdist(xy).min() > 0.25
    assert max(np.hypot(*(xy[a] - xy[b])) for a, b in graph.edges) < 2


def test_the_slices_drawn_are_those_with_the_largest_shares():
    table = pd.DataFrame(
        {"share": [0.76, 0.001, 0.04, 0.1, 0.05, 0.049], "pvalue_adjusted": np.logspace(-2, -9, 6)},
        index=range(1, 7),
    ).assign(differs_in="shape")
    options = pyisw.plotting.options.PlotOptions()
    scene = pyisw.plotting.scenes.of_slices(pyisw.Circle().spectrum(6), ["x"], table, options)
    assert [panel["title"][:7] for panel in scene["panels"]] == [f"Slice {n}" for n in (1, 4, 5, 6)]


def test_a_margin_is_the_picture_of_the_summed_table(rng):
    counts = rng.poisson(5, (30, 6, 8))
    counts[:15, :, 2] += 3
    whole = pyisw.isw_test(counts[:15], counts[15:], domain=pyisw.Cylinder(6, 0, 8))
    summed = counts.sum(axis=1)
    alone = pyisw.isw_test(summed[:15], summed[15:], domain=pyisw.Interval(0, 8))
    found, expected = main(whole, margin="x2"), main(alone)
    for kind in ("shapes", "lines"):
        np.testing.assert_allclose(layers(found, kind)[-1]["xy"], layers(expected, kind)[-1]["xy"])
    assert found["note"].startswith("shaded: where the limits exclude 0")
    assert main(whole, margin="x1")["note"].startswith("no significant difference")


@pytest.mark.parametrize("name", ["circle", "graph", "sphere x circle"])
def test_a_plain_embedding_is_drawn_without_limits_and_says_so(name, rng):
    embedding = pyisw.embed(planted(name, rng)[0]._study.sources[0])
    scene = pyisw.isw_test(embedding, groups=np.arange(60) % 2).scene()
    assert scene["panels"][-1]["note"] == "blurred; no limits or regions without bins"


def test_many_groups_show_the_contrasts_with_the_most_evidence(rng):
    counts, groups = rng.poisson(30, (140, 6)), np.repeat(np.arange(14), 10)
    counts[groups == 13, 0] += 40
    result = pyisw.isw_test(counts, groups=groups, n_resamples=199)
    scene = result.scene()
    assert scene["title"] == "The 12 of 14 contrasts with the most evidence"
    assert scene["panels"][-1]["title"] == "group 13 minus the others"
    assert main(result, contrast="12 - others")["title"] == "group 12 minus the others"


@pytest.mark.parametrize(
    "option",
    [
        {"views": ["top"]},
        {"coastlines": True},
        {"polygons": {}},
        {"colours": ["red"]},
        {"level": 5},
        {"contrast": "b - a"},
        {"margin": "hour"},
    ],
    ids=lambda option: next(iter(option)),
)
def test_an_option_that_cannot_be_followed_is_refused(option, counts, groups):
    with pytest.raises(ValueError, match=f"`{next(iter(option))}`"):
        pyisw.isw_test(counts, groups=groups).scene(**option)


def test_predicted_bins_are_marked(rng):
    seen = np.ones((40, 24))
    seen[:20, :4] = 0
    result = pyisw.isw_test(rng.poisson(30 * seen), groups=np.arange(40) // 20, exposure=seen)
    means = result.scene()["panels"][0]
    assert means["note"].startswith("dashed: mostly predicted")
    first, second = (own["xy"] for own in layers(means, "lines") if own["name"])
    assert (np.nanmin(first[:, 0]), np.nanmin(second[:, 0])) == pytest.approx((4 / 24, 0))


def test_a_rounded_outline_holds_its_cells_and_little_more():
    points = np.indices((40, 30)).reshape(2, -1).T * 1.0
    for inside in np.hypot(*(points - 15).T) <= 6, (points == 15).all(axis=1):
        radii = np.hypot(*(rounded_outline(points, inside).reshape(-1, 2) - 15).T)
        reach = np.hypot(*(points[inside] - 15).T).max()
        assert reach < radii.min() <= radii.max() < reach + 1.6


def test_a_large_tree_names_its_regions(rng):
    tips = [f"otu {i}" for i in range(40)]
    tree = pyisw.Graph.from_tree(linkage(rng.normal(size=(40, 2))), tips=tips)
    table = rng.poisson(20, (2, 12, 40))
    table[0, :, 7] += 25
    result = pyisw.isw_test(*table, domain=tree)
    assert "otu 7" in main(result)["y"]["names"][0]
    assert "Blautia, 1 tip" in main(result, labels=dict.fromkeys(tips, "Blautia"))["y"]["names"]
    null = pyisw.isw_test(table[1, :6], table[1, 6:], domain=tree)
    assert set(main(null)["y"]["names"]) < set(tips)

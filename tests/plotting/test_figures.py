"""Scenes drawn with matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pyisw

from ..results.test_explain import planted

PANELS = {
    "interval": 2,
    "circle": 2,
    "cylinder": 3,
    "graph": 3,
    "sphere": 3,
    "mesh": 3,
    "cloud": 3,
    "sphere x circle": 2,
}


@pytest.mark.parametrize("name", PANELS)
def test_every_domain_is_drawn_within_the_page_and_with_its_key_clear_of_the_data(name, rng):
    result = planted(name, rng)[0]
    figure = result.plot()
    figure.canvas.draw()
    assert len(figure.axes) == PANELS[name]
    assert "group 0 minus group 1" in [axes.get_title() for axes in figure.axes]
    page = figure.bbox.padded(1)
    for axes in figure.axes:
        assert all(page.contains(*corner) for corner in axes.get_tightbbox().corners())
        for aside in filter(None, [axes.get_legend(), *axes.child_axes]):
            assert not any(aside.get_window_extent().overlaps(own.bbox) for own in figure.axes)
    assert result.plot("slices").axes[0].get_title().startswith("Slice ")


@pytest.mark.parametrize("name", ["circle", "mesh", "sphere x circle"])
def test_a_result_draws_into_the_callers_axes_and_touches_nothing_else(name, rng):
    result = planted(name, rng, n_groups=3)[0]
    figure, (ax, other) = plt.subplots(1, 2)
    places, settings = (
        [own.get_position(original=True).bounds for own in figure.axes],
        dict(plt.rcParams),
    )
    assert result.plot(ax=ax) is figure
    assert ax.get_title() == "group 0 minus the others"
    assert [own.get_position(original=True).bounds for own in figure.axes] == places
    assert not other.has_data()
    assert plt.gca() is other
    assert plt.get_fignums() == [figure.number]
    assert dict(plt.rcParams) == settings


def test_every_other_plot_takes_axes(counts, groups):
    result = pyisw.isw_test(counts, groups=groups)
    fit = pyisw.regress(counts, "age", {"age": np.arange(24.0)})
    power = pyisw.power(counts, groups=groups, n_units=[5, 9], n_simulations=10)
    figure = plt.figure()
    axes = figure.subfigures(1, 2)[0].subplots(6)
    assert result.plot("slices", ax=axes[0]) is figure
    result.plot("units", ax=axes[1])
    tables = [fit, fit.term("age"), pyisw.pairwise(counts, groups=groups), power]
    for table, ax in zip(tables, axes[2:], strict=True):
        assert table.plot(ax=ax) is figure
    titles = ["Units", "Evidence of a difference", "Change per unit of age", "Adjusted p-values"]
    assert [ax.get_title() for ax in axes[1:]] == [*titles, "Power"]
    np.testing.assert_allclose(axes[-1].collections[0].get_offsets()[:, 1], power.table["power"])
    with pytest.raises(TypeError, match="one ordinary matplotlib Axes"):
        result.plot(ax=axes)


def test_labels_are_drawn_as_they_are(counts):
    groups = np.repeat(["$5 to $\\9", "_other", "é"], 8)
    result = pyisw.isw_test(counts, groups=groups)
    for what in ("units", "difference"):
        figure = result.plot(what)
        figure.canvas.draw()
        assert [own.get_text() for own in figure.axes[0].get_legend().texts] == sorted(set(groups))
    figure = pyisw.pairwise(counts, groups=groups).plot()
    figure.canvas.draw()
    assert [own.get_text() for own in figure.axes[0].get_xticklabels()] == ["$5 to $\\9", "_other"]
    bars = pyisw.screen(counts, groups=[0, 1] * 12, by=np.repeat(["a", "b"], [22, 2])).plot()
    assert bars.axes[0].get_yticklabels()[1].get_text() == "b (not tested)"

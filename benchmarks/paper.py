"""The studies of Rustamov and Majumdar (2023), with their figures beside ours.

--only matches the names of the figure's panels, and polygon, chicago and nhanes. The panels' rates
are kept in build/paper/, so that the figure can be redrawn after running only some of them.
"""

import argparse
import re
import warnings
from functools import partial
from itertools import combinations
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

import pyisw
from pyisw import datasets
from pyisw.inference.combining import harmonic_mean

from . import frechet, reference, sliced_rivals
from .harness import DOCS, arguments, publish, rate, simulate
from .sliced_rivals import by_distance, squared_distances

Rng = np.random.Generator
PAPER = {"embedding": "quantile", "calibrate": False, "kernel": pyisw.heat(1)}
ADAPTIVE = {"method": "adaptive", "n_resamples": 999}
KEPT = DOCS.parent / "build" / "paper"

# From the paper's tables. The power of fdANOVA's L2N on the line, by delta:
L2N = {0: 0.033, 0.5: 0.058, 1: 0.176, 1.5: 0.514, 2: 0.844, 2.5: 0.976, 3: 0.999}
# The size and power of each distance on the polygon:
POLYGON = {
    "ISW": ("0.029", "1.00"),
    "Euclidean sliced": ("0.029", "0.128"),
    "GSW, circular": ("0.029", "0.128"),
    "GSW, degree 3": ("0.025", "0.025"),
    "GSW, degree 5": ("0.035", "0.044"),
    "Max-sliced": ("0.63", "1.00"),
    "Sobolev": ("0.048", "1.00"),
}
# NHANES, each age group against those before it:
NHANES = [
    [3.7e-11],
    [4.6e-20, 1.0e-05],
    [3.2e-26, 3.5e-11, 0.01],
    [6.6e-27, 8.4e-16, 0.002, 0.377],
    [2.4e-32, 7.5e-20, 3.1e-04, 0.042, 0.977],
    [5.4e-45, 1.6e-16, 7.7e-06, 1.6e-04, 0.001, 0.011],
    [3.4e-52, 1.4e-23, 1.4e-15, 2.7e-12, 9.7e-16, 1.4e-09, 2.1e-06],
]


def shares(groups: Any) -> np.ndarray:
    return np.vstack([x.masses / x.totals[:, None] for x in groups])


def projected(groups: Any, projections: np.ndarray, m: int) -> list[np.ndarray]:
    """The quantile embedding, with any functions of the bins in place of the slices."""
    found = sliced_rivals.quantiles(shares(groups), projections, np.arange(1, m + 1) / (m + 1))
    return np.split(found.reshape(len(found), -1), [len(groups[0])])


def harmonic(vectors: list[np.ndarray]) -> float:
    varies = np.ptp(np.vstack(vectors), axis=0) > 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of coordinates constant in a group
        tests = stats.ttest_ind(*(v[:, varies] for v in vectors), equal_var=False)
    return harmonic_mean(tests.pvalue)[1]


def both_tests(groups: Any, rng: Rng, **options: Any) -> dict[str, float]:
    test = partial(pyisw.isw_test, *groups, **PAPER, **options)
    return {
        "default": pyisw.isw_test(*groups).pvalue,
        "paper's harmonic": test().pvalue,
        "paper's bootstrap": test(method="bootstrap", n_resamples=499, rng=rng).pvalue,
    }


def line(delta: float, rng: Rng) -> dict[str, float]:
    return both_tests(datasets.simulate_line(delta, rng=rng), rng, n_slices=3, n_quantiles=10)


def slicing(delta: float, rng: Rng) -> dict[str, float]:
    groups = datasets.simulate_line(delta, rng=rng)
    found = {"unsliced, 24 quantiles": harmonic(projected(groups, groups[0].support.T, 24))}
    for n in (1, 3, 8, 24):
        result = pyisw.isw_test(*groups, **PAPER, n_slices=n, n_quantiles=24 // n)
        found[f"{n} x {24 // n}"] = result.pvalue
    return found


def circle(shift: float, rng: Rng) -> dict[str, float]:
    groups = datasets.simulate_circle(shift, n_bins=180, rng=rng)
    found = both_tests(groups, rng, n_slices=20, n_quantiles=20)
    found["adaptive"] = pyisw.isw_test(*groups, **ADAPTIVE, rng=rng).pvalue
    for where, cut in (("at", 0), ("opposite", np.pi)):
        vectors = frechet.cut_open(shares(groups), groups[0].support[:, 0], cut, n_levels=100)
        for null, pvalue in frechet.anova(vectors, len(groups[0]), rng).items():
            found[f"Fréchet {null}, cut {where} the mode"] = pvalue
    return found


def cylinder(shift: float, rng: Rng) -> dict[str, float]:
    seed = rng.integers(2**32)
    found = {"default": pyisw.isw_test(*datasets.simulate_cylinder(shift, rng=seed)).pvalue}
    groups = datasets.simulate_cylinder(shift, paper_set=4, rng=seed)
    return found | {
        f"paper's, {m} quantiles": pyisw.isw_test(*groups, **PAPER, n_quantiles=m).pvalue
        for m in (6, 24)
    }


def polygon(null: bool, rng: Rng) -> dict[str, float]:
    """P-values by "distance: test"."""
    groups = datasets.simulate_polygon(null=null, rng=rng)
    points, n_first = groups[0].domain.coordinates, len(groups[0])
    found = {
        "ISW: the paper's": pyisw.isw_test(*groups, **PAPER, n_slices=10, n_quantiles=8).pvalue,
        "ISW: default": pyisw.isw_test(*groups).pvalue,
    }
    slices = {
        "Euclidean sliced": sliced_rivals.linear(points, rng.uniform(0, np.pi, 10)),
        "GSW, circular": sliced_rivals.circular(points, rng.uniform(0, 2 * np.pi, 10)),
        "GSW, degree 3": sliced_rivals.polynomial(points, rng.normal(size=(10, 4))),
        "GSW, degree 5": sliced_rivals.polynomial(points, rng.normal(size=(10, 6))),
    }
    found["ISW: adaptive"] = pyisw.isw_test(*groups, **ADAPTIVE, rng=rng).pvalue
    for name, projections in slices.items():
        vectors = projected(groups, projections, 8)
        squared = squared_distances(np.vstack(vectors))
        found[f"{name}: harmonic"] = harmonic(vectors)
        found[f"{name}: by distance"] = by_distance(squared, n_first, rng)
    for name, squared in {
        "Max-sliced": sliced_rivals.max_sliced(shares(groups), points),
        "Sobolev": squared_distances(sliced_rivals.sobolev_on_path(shares(groups))),
    }.items():
        found[f"{name}: by distance"] = by_distance(squared, n_first, rng)
    return found


def polygon_table(options: argparse.Namespace) -> list[dict[str, str]]:
    trials = {"size": partial(polygon, True), "power": partial(polygon, False)}
    results, rows = simulate(trials, options.data_sets, options), []
    for name in results["size"]:
        distance, test = name.split(": ")
        row = {"distance": distance, "test": test} | {c: rate(results[c][name]) for c in trials}
        if test not in ("default", "adaptive"):
            row["published size"], row["published power"] = POLYGON[distance]
        rows.append(row)
    return rows


CURVES = {
    "Line": (line, "delta", list(L2N)),
    "Line, slices x quantiles": (slicing, "delta", list(L2N)),
    "Circle": (circle, "shift in degrees", [0, 2.5, 5, 7.5, 10]),
    "Cylinder": (cylinder, "shift in degrees", [0, 5, 10, 15, 20]),
}


def run_curve(title: str, options: argparse.Namespace) -> None:
    trial, label, steps = CURVES[title]
    trials = {f"{title} {step}": partial(trial, step) for step in steps}
    found = dict(zip(steps, simulate(trials, options.data_sets, options).values(), strict=True))
    power = pd.DataFrame({step: (p <= 0.05).mean() for step, p in found.items()}).T
    print(f"\n{title}\n\n{power.rename_axis(label).to_string()}")
    if options.write:
        KEPT.mkdir(parents=True, exist_ok=True)
        power.to_csv(KEPT / f"{title}.csv")
    if title == "Circle":
        rows = [
            {"": test} | {f"{step:g}°": rate(p[test]) for step, p in found.items()}
            for test in power
        ]
        publish("circle", rows, options)


def draw_curves() -> None:
    if missing := [title for title in CURVES if not (KEPT / f"{title}.csv").exists()]:
        print(f"The figure is not redrawn until these have been run: {'; '.join(missing)}.")
        return
    figure, grid = plt.subplots(2, 2, figsize=(8, 7), layout="constrained")
    for axes, (title, (_, label, _)) in zip(grid.flat, CURVES.items(), strict=True):
        power = pd.read_csv(KEPT / f"{title}.csv", index_col=0)
        power = power.drop(columns=power.filter(like="chi-square").columns)
        if title == "Line":
            power["fdANOVA L2N, as published"] = pd.Series(L2N)
        axes.set_prop_cycle(
            color=["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#000000", "#999999"],
            marker=list("o^sDvx"),
        )
        axes.plot(power, label=power.columns, markersize=4)
        axes.axhline(0.05, color="grey", linestyle=":")
        axes.set(title=title, xlabel=label, ylabel="power", ylim=(0, 1.02))
        axes.legend(
            frameon=False, fontsize="small", ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.2)
        )
    figure.savefig(DOCS / "figures" / "paper.png", dpi=200)


def chicago() -> list[dict[str, str]]:
    counts, weekday, graph = reference.chicago()
    rows = [{"": "The paper", "Tuesday v Thursday": "0.452", "Tuesday v Saturday": "4.7e-06"}]
    for name, options in {
        "Quantiles, `calibrate=False`": PAPER,
        "Order statistics, `calibrate=False`": {"calibrate": False},
        "Default": {},
        "Adaptive": ADAPTIVE,
    }.items():
        rows.append({"": name})
        for day in ("Thursday", "Saturday"):
            days = counts[weekday == "Tuesday"], counts[weekday == day]
            rows[-1][f"Tuesday v {day}"] = (
                f"{pyisw.isw_test(*days, domain=graph, **options).pvalue:.3g}"
            )
    return rows


def nhanes(rng: Rng) -> list[dict[str, str]]:
    """A star marks rejection under Benjamini-Hochberg at 0.1, within its column."""
    counts, people = reference.nhanes()
    rows = reference.balanced_draw(people, rng)
    x, ages = (
        pyisw.histograms(counts[rows], reference.nhanes_cylinder()),
        people["age_group"].array[rows],
    )
    pairs = list(combinations(range(8), 2))
    columns = {"paper": [NHANES[b - 1][a] for a, b in pairs]}
    for name, embedding, calibrate in (("its test", "quantile", False), ("default", "order", True)):
        vectors = pyisw.embed(x, embedding=embedding)
        columns[name] = pyisw.pairwise(vectors, groups=ages, calibrate=calibrate).table["pvalue"]
        columns[f"null split, {name}"] = [
            pyisw.isw_test(
                vectors[np.isin(ages.codes, pair)],
                groups=rng.permutation(400) % 2,
                calibrate=calibrate,
            ).pvalue
            for pair in pairs
        ]
    table = [{"ages": f"{ages.categories[a]} v {ages.categories[b]}"} for a, b in pairs]
    for name in sorted(columns, key=lambda name: name.startswith("null")):
        rejected = multipletests(columns[name], 0.1, "fdr_bh")[0]
        for row, pvalue, star in zip(table, columns[name], rejected, strict=True):
            row[name] = f"{pvalue:.2g}" + "\\*" * bool(star)
    return table


def main() -> None:
    options = arguments(__doc__, data_sets=200, selectable=True)
    wanted = re.compile(options.only).search
    titles = list(filter(wanted, CURVES))
    for title in titles:
        run_curve(title, options)
    if titles and options.write:
        draw_curves()
    if wanted("polygon"):
        publish("polygon", polygon_table(options), options)
    real = {"chicago": chicago, "nhanes": partial(nhanes, np.random.default_rng(options.seed))}
    for name in filter(wanted, real):
        if reference.FOLDER.is_dir():
            publish(name, real[name](), options)
        else:
            print(f"The table {name} is left out: {reference.ABSENT}.")


if __name__ == "__main__":
    main()

"""Speed and memory, as ratios within one run.

Set PYISW_PAPER_CODE to a clone of github.com/shubhobm/isw to time the authors' script too. A row
whose peer or data is absent is left out, with the reason.
"""

import compileall
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np
import ot
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import pdist
from sklearn.metrics import pairwise_distances_argmin
from sklearn.neighbors import kneighbors_graph
from tqdm import tqdm

import pyisw
from pyisw.collection.point_clouds.clouds import USUAL_LANDMARKS
from pyisw.embedding.distances import matrix as distances_module

from . import reference, scale, skewed
from .cells import cloud_of_cells
from .harness import arguments, peak, publish, seconds, shown
from .scenarios import draw, even_sphere

Row = dict[str, str]


def versus(task: str, ours: float, peer: str, theirs: float, memory: float | None = None) -> Row:
    ratio = (
        f"{theirs / ours:,.0f}x faster"
        if theirs > 10 * ours
        else f"{ours / theirs:.2f} of its time"
    )
    return {
        "task": task,
        "pyisw": shown(ours),
        "beside": f"{peer}, {shown(theirs)}",
        "ratio": ratio,
        "peak MB": "" if memory is None else f"{memory:,.0f}",
    }


def in_turns(
    ours: Callable[[], float], theirs: Callable[[], float], n_turns: int
) -> tuple[float, float]:
    """Two timings, from the turn of median ratio. The machine's speed drifts within a minute."""
    turns = [(ours(), theirs()) for _ in range(n_turns)]
    return sorted(turns, key=lambda turn: turn[0] / turn[1])[n_turns // 2]


def in_r(task: str, folder: Any = "") -> float:
    command = ["Rscript", Path(__file__).with_name("peers.R"), task, folder]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise FileNotFoundError(f"R could not time {task}: {done.stderr.strip()[-200:]}")
    return float(done.stdout)


def nhanes() -> Iterator[Row]:
    counts, cylinder = reference.nhanes()[0], reference.nhanes_cylinder()
    flat, levels = counts.reshape(len(counts), -1), np.arange(1, 6) / 6
    slices = cylinder.spectrum().at(cylinder.centres(counts.shape[1:]))

    def baseline() -> None:
        for values in slices:
            order = np.argsort(values)
            for row in np.cumsum(flat.take(order, axis=1), axis=1, dtype=float):
                values[order[np.searchsorted(row, levels * row[-1])]]

    def with_pot() -> None:
        for values in slices:
            order = np.argsort(values)
            for part in np.array_split(flat[::8], 8):
                cumulative = np.cumsum(part[:, order].T / part.sum(axis=1), axis=0)
                ranked = np.broadcast_to(values[order, None], cumulative.shape)
                ot.lp.solver_1d.quantile_function(
                    np.tile(levels[:, None], len(part)), cumulative, ranked
                )

    embed = partial(pyisw.embed, counts, domain=cylinder)
    embed()
    ours, plain = in_turns(partial(seconds, embed, 15), partial(seconds, baseline, 1), 5)
    task, floats = f"Embed NHANES ({flat.size * 4 / 1e6:.0f} MB as float32)", flat.astype(float)
    yield versus(task, ours, "NumPy cumsum and searchsorted", plain, peak(embed))
    yield versus(
        "The same", ours, "POT's quantile function (an eighth, scaled)", 8 * seconds(with_pot, 1)
    )
    ours, floor = in_turns(
        partial(seconds, embed, 5), partial(seconds, lambda: floats @ slices.T, 5), 9
    )
    yield versus("The same", ours, "the floor: one matrix product", floor)
    for name, work in {
        "from float64": partial(pyisw.embed, floats.reshape(counts.shape), domain=cylinder),
        "with the paper's quantiles": partial(embed, embedding="quantile"),
    }.items():
        yield versus(f"The same, {name}", seconds(work, 5), "NumPy", plain, peak(work))


def _chicago_test() -> Callable[[], Any]:
    counts, weekday, graph = reference.chicago()
    return partial(
        pyisw.isw_test, counts[weekday == "Tuesday"], counts[weekday == "Saturday"], domain=graph
    )


def chicago() -> Iterator[Row]:
    test, code = _chicago_test(), os.environ.get("PYISW_PAPER_CODE", "")
    ours, theirs = in_turns(partial(seconds, test, 500), partial(in_r, "authors", code), 9)
    yield versus("Default Chicago test", ours, "the authors' script", theirs, peak(test))


def slices() -> Iterator[Row]:
    test = _chicago_test()
    yield versus("Its `slices()`", seconds(test().slices, 200), "the test", seconds(test, 200))


def r_overhead() -> Iterator[Row]:
    ours, from_r = (
        seconds(_chicago_test(), 200),
        in_r("isw", reference.FOLDER / "chicago_theft_2018"),
    )
    yield versus("Chicago test from R", from_r, "from Python", ours) | {
        "ratio": f"R adds {shown(from_r - ours)}"
    }


def bootstrap() -> Iterator[Row]:
    test = partial(pyisw.isw_test, *pyisw.datasets.simulate_line(rng=1), method="bootstrap")
    yield versus(
        "9,999 bootstrap draws, 100 units",
        seconds(test, 9),
        "fdANOVA's L2b",
        in_r("l2b"),
        peak(test),
    )


def adaptive() -> Iterator[Row]:
    counts, weekday, graph = reference.chicago()
    theirs = in_r("l2b_chicago", reference.FOLDER / "chicago_theft_2018")
    tuesdays, saturdays = (counts[weekday == day] for day in ("Tuesday", "Saturday"))
    test = partial(pyisw.isw_test, tuesdays, saturdays, domain=graph, method="adaptive")
    yield versus("Adaptive Chicago test", seconds(test, 9), "fdANOVA's L2b", theirs, peak(test))
    with patch("pyisw.inference.evidence.joining.PLAIN_PVALUE", 0):
        yield versus("The same, made to draw all 9,999", seconds(test, 5), "L2b", theirs)


def omnibus() -> Iterator[Row]:
    """From Newick text and a table, as PERMANOVA starts from the table."""
    rng, groups = np.random.default_rng(1), np.arange(400) % 2
    newick, weights = skewed.random_tree(7000, rng), skewed.abundances(400, 7000, rng)
    change = rng.lognormal(0, rng.random(7000) < 0.1) ** groups[:, None]
    for name, factors in {"no difference": 1, "a clear one": change}.items():
        counts = pd.DataFrame(draw(weights * factors, 20_000, rng)).add_prefix("t")
        # SciPy is several times quicker on rows that lie together, which a data frame's do not.
        shares = counts.to_numpy() / 20_000
        layouts = {"of the data frame": shares, "in row order": np.ascontiguousarray(shares)}

        def test(method: str, counts: pd.DataFrame = counts) -> None:
            tree = pyisw.Graph.from_tree(newick)
            pyisw.isw_test(counts, groups=groups, domain=tree, method=method, n_resamples=999)

        for method, layout in [*product(["omnibus"], layouts), ("adaptive", "of the data frame")]:
            work, shares = partial(test, method), layouts[layout]
            ours, theirs = in_turns(
                partial(seconds, work, 1),
                partial(seconds, partial(pdist, shares, "braycurtis"), 1),
                5,
            )
            task = f"{method.capitalize()} test, 400 samples on 7,000 tips; {name}"
            yield versus(task, ours, f"Bray-Curtis `pdist`, {layout}", theirs, peak(work))
    counts, weekday, graph = reference.chicago()
    chicago = partial(
        pyisw.isw_test, counts[weekday == "Tuesday"], counts[weekday == "Saturday"], domain=graph
    )
    timers = (partial(seconds, partial(chicago, method=m), 9) for m in ("omnibus", "adaptive"))
    ours, theirs = in_turns(*timers, 5)
    yield versus("Omnibus Chicago test", ours, "the adaptive test", theirs)


def start() -> Iterator[Row]:
    compileall.compile_dir(Path(pyisw.__file__).parent, quiet=1)  # as pip does, and did for pandas

    def process(code: str) -> None:
        with tempfile.TemporaryDirectory() as empty:
            subprocess.run(
                [sys.executable, "-c", code],
                check=True,
                env=os.environ | {"NUMBA_CACHE_DIR": empty},
            )

    first = "import pyisw; repr(pyisw.isw_test(*pyisw.datasets.simulate_circle()))"
    turns = [
        [seconds(partial(process, code), 1) for code in (first, "import pandas, scipy.stats")]
        for _ in range(7)
    ]
    imports = [
        [seconds(partial(process, f"import {name}"), 1) for name in ("pyisw", "pandas")]
        for _ in range(7)
    ]
    ours, theirs = np.median(imports, axis=0)
    yield versus("Importing pyisw", ours, "importing pandas", theirs)
    ours, theirs = np.median(turns, axis=0)
    yield versus(
        "New process, first test, empty cache", ours, "importing pandas and scipy.stats", theirs
    )


def spectra() -> Iterator[Row]:
    line = sparse.eye_array(500, k=1) + sparse.eye_array(500, k=-1)
    for name, domain in {
        "500 x 500 grid graph": pyisw.Graph(sparse.kronsum(line, line)),
        "mesh of 250,000 vertices": pyisw.Mesh(*even_sphere(250_000)),
    }.items():
        mass = sparse.diags_array(domain.mass) if domain.dimension else None
        bare = seconds(partial(eigsh, domain.stiffness, 21, mass, sigma=-1e-8), 1)
        solve = partial(domain.solve, 20)
        yield versus(
            f"20 slices of a {name}",
            seconds(solve, 1),
            "bare shift-invert eigsh",
            bare,
            peak(solve),
        )


def networks() -> Iterator[Row]:
    """Graphs on which a factorisation would fill in."""
    points = np.random.default_rng(1).normal(size=(15_000, 15))
    neighbours = kneighbors_graph(points, 8)
    for name, graph in {
        "neighbour graph, 15,000 points in 15 dimensions": pyisw.Graph(
            neighbours.maximum(neighbours.T)
        ),
        "small world of 20,000 nodes": pyisw.Graph(
            nx.watts_strogatz_graph(20_000, 10, 0.1, seed=1)
        ),
    }.items():
        solve, lanczos = partial(graph.solve, 20), partial(eigsh, graph.stiffness, 21, which="SA")
        ours, plain = in_turns(partial(seconds, solve, 1), partial(seconds, lanczos, 1), 7)
        yield versus(f"20 slices of a {name}", ours, "plain Lanczos", plain, peak(solve))


def clouds() -> Iterator[Row]:
    cells, donor = cloud_of_cells(np.full(100, 10_000), 30, np.random.default_rng(1), enriched=1.3)
    cells = cells.astype(np.float32)

    def work() -> None:
        x = pyisw.clouds(cells, unit=donor)
        pyisw.isw_test(x, groups=np.arange(100) < 50, method="adaptive").regions()

    work()
    landmarks = cells[:: len(cells) // USUAL_LANDMARKS]
    yield versus(
        f"A million cells in 30 dimensions ({cells.nbytes / 1e6:.0f} MB), "
        "to an adaptive p-value and regions",
        seconds(work),
        "scikit-learn's search for the nearest landmarks",
        seconds(partial(pairwise_distances_argmin, cells, landmarks)),
        peak(work),
    )


def distances() -> Iterator[Row]:
    counts, _, graph = reference.chicago()
    table = np.random.default_rng(1).multinomial(180, counts.sum(axis=0) / counts.sum(), 2000)
    slices, shares = (
        graph.spectrum().evaluate(graph.nodes),
        np.repeat(table[:201, :, None] / 180, 20, axis=2),
    )
    work = partial(pyisw.distance, table, domain=graph)
    pyisw.distance(table[:100], domain=graph)
    pot = seconds(
        lambda: [ot.wasserstein_1d(slices, slices, shares[200], b, p=2) for b in shares[:200]]
    )
    peer = "POT pair by pair, all slices in one call (200 pairs, scaled)"
    ours = seconds(work)
    yield versus("Distances between 2,000 days", ours, peer, pot / 200 * 1999 * 1000, peak(work))
    with patch.object(distances_module, "_FEWEST_SWEPT", np.inf):
        yield versus(
            "The same", ours, "merging pair by pair, as in release 0.1.0", seconds(work, 1)
        )


def strata() -> Iterator[Row]:
    table = np.random.default_rng(1).poisson(5, (200_000, 24))
    groups, by = np.arange(len(table)) % 2, np.arange(len(table)) // 20
    work = partial(pyisw.screen, table, groups=groups, by=by, domain=pyisw.Circle())
    alone = partial(pyisw.isw_test, table, groups=groups, domain=pyisw.Circle())
    alone()
    peer = "one test of the same units"
    yield versus("Screen 10,000 strata of 20 units", seconds(work, 5), peer, seconds(alone, 5))


def main() -> None:
    options, rows = arguments(__doc__, selectable=True), []
    pyisw.set_options(progress=False)
    tasks = (
        nhanes,
        chicago,
        slices,
        r_overhead,
        bootstrap,
        adaptive,
        omnibus,
        start,
        spectra,
        networks,
        clouds,
        distances,
        strata,
    )
    for task in tqdm([task for task in tasks if re.search(options.only, task.__name__)]):
        try:
            for row in task():
                tqdm.write(str(row), file=sys.stderr)
                rows.append(row)
        except FileNotFoundError as absent:
            tqdm.write(f"Left out {task.__name__}: {absent}")
    publish("speed", rows, options)
    scale.report(options)


if __name__ == "__main__":
    main()

"""Sparse counts that vary by multiples between units, as those of microbes and cells do."""

import subprocess
from collections.abc import Callable
from functools import cache, partial
from io import StringIO
from typing import Any

import numpy as np
import pandas as pd

import pyisw

from . import reference
from .scenarios import Groups, Rng, Scenario, draw, split, thin


def random_tree(n_tips: int, rng: Rng) -> str:
    """Newick text. Clades are joined two at a time, at random."""
    clades = [f"t{tip}:{rng.exponential():.4f}" for tip in range(n_tips)]
    while len(clades) > 1:
        first, second = (clades.pop(rng.integers(len(clades))) for _ in range(2))
        clades.append(f"({first},{second}):{rng.exponential():.4f}")
    return clades[0].rpartition(":")[0] + ";"


@cache
def taxa(n_bins: int, on_tree: bool) -> pyisw.Domain:
    if on_tree:
        return pyisw.Graph.from_tree(random_tree(n_bins, np.random.default_rng(0)))
    return pyisw.Categories(range(n_bins))


def abundances(n_units: int, n_bins: int, rng: Rng, sigma: float = 2) -> np.ndarray:
    """A power law over the bins, times lognormal noise for each unit and bin."""
    return np.arange(1, n_bins + 1) ** -1.2 * rng.lognormal(0, sigma, (n_units, n_bins))


def shallow_group(
    n_units: Any, depth: float, *, rng: Rng, n_bins: int = 1000, on_tree: bool = False
) -> Groups:
    """Units of 4,000 events, of which the second group keeps the part `depth`."""
    tables = [draw(abundances(n, n_bins, rng), 4000, rng) for n in n_units]
    domain = taxa(n_bins, on_tree)
    return pyisw.histograms(tables[0], domain), pyisw.histograms(
        thin(tables[1], depth, rng), domain
    )


def stool_pool() -> Any:
    counts, _, tree = reference.stool()
    return counts, tree, None


def shallow_donors(n_units: Any, depth: float, *, rng: Rng) -> Groups:
    """Clouds of 1,000 cells in 40 types, of which the second group keeps the part `depth`."""
    sizes = np.repeat([1000, round(1000 * depth)], n_units)
    by_type = draw(abundances(len(sizes), 40, rng), sizes, rng)
    types = np.concatenate([np.repeat(np.arange(40), own) for own in by_type])
    cells = rng.normal(0, 2, (40, 8))[types] + rng.normal(size=(len(types), 8))
    x = pyisw.clouds(cells, unit=np.repeat(np.arange(len(sizes)), sizes), n_landmarks=300)
    return x[: n_units[0]], x[n_units[0] :]


def stool_as_categories() -> Any:
    """The thousand most frequent variants, without their tree."""
    counts = reference.stool()[0]
    return counts[:, np.argsort(-counts.sum(axis=0))[:1000]], taxa(1000, False), None


SHALLOW: dict[str, Scenario] = {
    **{
        f"1,000 categories, 40 and 8 units; depth {depth}": partial(shallow_group, (40, 8), depth)
        for depth in (0.03, 0.1, 0.5)
    },
    **{
        f"The same on a tree; depth {depth}": partial(shallow_group, (40, 8), depth, on_tree=True)
        for depth in (0.03, 0.3)
    },
    "Clouds, 40 and 8 donors; depth 0.1": partial(shallow_donors, (40, 8), 0.1),
    "Stool, 35 and 8; depth 0.1": partial(split, stool_pool, (35, 8), (1, 0.1)),
    "Stool as categories; depth 0.1": partial(split, stool_as_categories, (35, 8), (1, 0.1)),
    "Stool as categories; depth 0.5": partial(split, stool_as_categories, (35, 8), (1, 0.5)),
}
"""Nulls in which a small group keeps a part of its events."""


@cache
def throats() -> tuple[np.ndarray, np.ndarray, pyisw.Graph]:
    """Counts per swab and tip, who smokes, and the tree. From the R package GUniFrac."""
    code = """
        data(throat.otu.tab, throat.tree, throat.meta, package = "GUniFrac")
        cat(ape::write.tree(throat.tree), "\\n")
        write.csv(cbind(smokes = throat.meta$SmokingStatus == "Smoker", throat.otu.tab))
    """
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    newick, _, text = done.stdout.partition("\n")
    counts, tree = pd.read_csv(StringIO(text), index_col=0), pyisw.Graph.from_tree(newick.strip())
    return counts[tree.nodes].to_numpy(), counts["smokes"].to_numpy(), tree


def throat_pool() -> Any:
    counts, _, tree = throats()
    return counts, tree, None


def cases_and_controls(
    study: Callable[[], Any], n: int, depth: float = 1, *, rng: Rng, extra_events: int = 0
) -> Groups:
    """So many of each. The controls keep the part `depth`, and may gain one very shallow unit."""
    counts, is_case, tree = study()
    cases, controls = (rng.permutation(counts[own]) for own in (is_case, ~is_case))
    table = thin(controls[:n], depth, rng)
    if extra_events:
        table = np.vstack([table, rng.multivariate_hypergeometric(controls[n], extra_events)])
    return pyisw.histograms(cases[:n], tree), pyisw.histograms(table, tree)


@cache
def t_cell_counts() -> tuple[np.ndarray, np.ndarray, pyisw.Domain]:
    """Donors x the landmarks of all the cells, who has COVID-19, and the landmarks' graph."""
    cells, donor, is_ill = reference.t_cells()
    domain = pyisw.clouds(cells, unit=donor).domain
    counts = np.zeros((len(is_ill), len(domain.nodes)), dtype=int)
    np.add.at(counts, (donor, domain.landmark_of), 1)
    return counts, is_ill, domain


def t_cell_pool() -> Any:
    counts, _, domain = t_cell_counts()
    return counts, domain, None


STUDIES: dict[str, Scenario] = {
    "Stool, 6 and 6": partial(cases_and_controls, reference.stool, 6),
    "Stool, 8 and 8, controls thinned to a tenth": partial(
        cases_and_controls, reference.stool, 8, 0.1
    ),
    "Throats, 12 and 12": partial(cases_and_controls, throats, 12),
    "T cells, 5 and 5": partial(cases_and_controls, t_cell_counts, 5),
}
"""Real groups that differ."""

THINNED: dict[str, Scenario] = {
    f"{name}, {sizes[0]} and {sizes[1]} thinned to a tenth": partial(split, pool, sizes, (1, 0.1))
    for name, pool in {"Stool": stool_pool, "Throats": throat_pool}.items()
    for sizes in ((20, 20), (35, 8), (35, 6))
}
"""The same samples dealt at random."""

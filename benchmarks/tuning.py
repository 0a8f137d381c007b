"""Scenarios on which the adaptive and omnibus tests' weights were fixed.

They are kept apart from those on which its power is reported. Run this after a change of method.
"""

import subprocess
from functools import cache, partial
from io import StringIO
from typing import Any

import numpy as np
import pandas as pd

import pyisw

from . import reference, scenarios, skewed
from .harness import arguments, publish, rate, simulate
from .scenarios import Groups, Rng, Scenario


def _counted(weights: list[np.ndarray], domain: Any, n_events: int, rng: Rng, **how: Any) -> Groups:
    return tuple(pyisw.histograms(scenarios.draw(w, n_events, rng), domain, **how) for w in weights)


def bell(
    n_units: Any = (30, 30), shift: float = 0, widen: float = 0, bump: float = 0, *, rng: Rng
) -> Groups:
    """A normal curve on 40 bins, which in the second group moves, widens or has a small bump."""
    x, weights = (np.arange(40) + 0.5) / 40, []
    for g, n in enumerate(n_units):
        centres = rng.normal(0.45 + g * shift, 0.03, (n, 1))
        widths = 0.18 * (1 + g * widen) * rng.lognormal(0, 0.05, (n, 1))
        lift = np.where(np.abs(x - 0.6) < 0.03, 1 + g * bump, 1)
        weights.append(np.exp(-0.5 * ((x - centres) / widths) ** 2) * lift)
    return _counted(weights, pyisw.Interval(), 150, rng)


def wave(frequency: int, height: float, *, rng: Rng) -> Groups:
    """On a circle, the second group has a ripple of random phase."""
    x = 2 * np.pi * (np.arange(36) + 0.5) / 36
    ripple = height * np.cos(frequency * x + rng.uniform(0, 2 * np.pi))
    weights = [np.exp(np.cos(x - rng.normal(0, 0.15, (40, 1)))) * (1 + g * ripple) for g in (0, 1)]
    return _counted(weights, pyisw.Circle(), 80, rng)


def cap(shift: float = 0, tighten: float = 0, *, rng: Rng) -> Groups:
    """A broad cap on the sphere, which moves or tightens."""
    points = scenarios.even_sphere(150)[0]
    centres = [(1 + g * tighten) * rng.normal([0.6, g * shift, 0.8], 0.1, (30, 3)) for g in (0, 1)]
    weights = [np.exp(3 * own @ points.T) for own in centres]
    return _counted(weights, pyisw.Sphere(), 100, rng, support=points)


@cache
def lattice() -> tuple[np.ndarray, pyisw.Graph, np.ndarray]:
    """A grid of 14 x 14 nodes with uneven mass."""
    points = np.indices((14, 14)).reshape(2, -1).T
    return points, pyisw.Graph.knn(points, k=2), np.random.default_rng(5).lognormal(0, 0.8, 196)


def patch(
    n_units: Any, radius: int = 0, lift: float = 0, scatter: float = 0, *, rng: Rng
) -> Groups:
    """On the grid, a random patch gains mass; or every node changes a little, at random."""
    points, graph, base = lattice()
    inside = np.abs(points - rng.choice(points)).sum(axis=1) <= radius
    effect = np.where(inside, 1 + lift, 1) * rng.lognormal(0, scatter, len(points))
    weights = [base * effect**g * rng.gamma(10, size=(n, 196)) for g, n in enumerate(n_units)]
    return _counted(weights, graph, 300, rng)


def noisier(n_units: Any, factors: Any, n_nodes: int = 196, *, rng: Rng) -> Groups:
    """A null: skewed weights on the grid, whose noise at some nodes is multiplied by `factors`."""
    _, graph, base = lattice()
    spreads = [0.15 * np.where(np.arange(196) < n_nodes, factor, 1) for factor in factors]
    noise = [rng.gamma(s**-2, s**2, (n, 196)) for n, s in zip(n_units, spreads, strict=True)]
    return tuple(pyisw.histograms(base * own, graph) for own in noise)


SCENARIOS: dict[str, Scenario] = {
    "Bell, moved": partial(bell, shift=0.022),
    "Bell, moved, 50 and 7 units": partial(bell, (50, 7), shift=0.04),
    "Bell, widened": partial(bell, widen=0.065),
    "Bell, with a bump": partial(bell, bump=0.2),
    "Wave of frequency 2": partial(wave, 2, 0.1),
    "Wave of frequency 5": partial(wave, 5, 0.12),
    "Wave of frequency 9": partial(wave, 9, 0.13),
    "Cap, moved": partial(cap, shift=0.08),
    "Cap, tightened": partial(cap, tighten=0.08),
    "Grid, one node": partial(patch, (20, 20), lift=1.3),
    "Grid, radius 1": partial(patch, (20, 20), 1, 0.45),
    "Grid, radius 1, 40 and 5 units": partial(patch, (40, 5), 1, 0.8),
    "Grid, radius 3": partial(patch, (20, 20), 3, 0.2),
    "Grid, scattered": partial(patch, (20, 20), scatter=0.14),
    "Grid, scattered, 40 and 5 units": partial(patch, (40, 5), scatter=0.22),
}


def microbes(
    sigma: float, effect: str, size: float, n: int = 10, depth: int = 4000, *, rng: Rng
) -> Groups:
    """300 taxa on a tree, which vary by lognormal noise. With `sigma` over 2, many are absent."""
    tree, ranks = skewed.taxa(300, True), rng.permutation(300)
    weights = skewed.abundances(2 * n, 300, rng, sigma)
    present = rng.random(weights.shape) < np.where(sigma > 2, rng.uniform(0.1, 1, 300), 1)
    chosen = rng.random(300) < 0.25
    if effect == "scattered":
        weights[n:] *= np.exp(size * rng.normal(size=300) * chosen)
    elif effect == "abundant":
        weights[n:, rng.integers(6)] *= np.exp(size)
    elif effect == "lost":
        present[n:, chosen] &= rng.random((n, chosen.sum())) > size
    weights = (weights * present)[:, ranks]
    if effect == "clade":
        weights[n:, tree.order[(start := rng.integers(270)) : start + 30]] *= np.exp(size)
    return _counted([weights[:n], weights[n:]], tree, depth, rng)


def days_of_activity(n: int, *, rng: Rng) -> Groups:
    """Real: weekdays against Sundays in NHANES 2003-04."""
    days = reference.nhanes_days()
    is_active = days["active"].sum(axis=1) >= 30
    sundays = days["weekday"] == 1
    tables = [rng.permutation(days["active"][is_active & own])[:n] for own in (~sundays, sundays)]
    return tuple(pyisw.histograms(table, pyisw.Circle(24)) for table in tables)


@cache
def _community(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Sites x species, and a split of the sites. From the R package vegan."""
    code = """
        data(mite, mite.env, BCI, BCI.env, package = "vegan")
        sets <- list(
          hummocks = cbind(mite.env$Topo == "Hummock", mite),
          dense = cbind(mite.env$SubsDens > median(mite.env$SubsDens), mite),
          slopes = cbind(BCI.env$Habitat == "OldSlope", BCI),
          east = cbind(BCI.env$UTM.EW > median(BCI.env$UTM.EW), BCI)
        )
        write.csv(sets[[commandArgs(TRUE)]], row.names = FALSE)
    """
    done = subprocess.run(["Rscript", "-e", code, name], capture_output=True, text=True, check=True)
    table = pd.read_csv(StringIO(done.stdout))
    return table.iloc[:, 1:].to_numpy(), table.iloc[:, 0].to_numpy()


def sites(name: str, n: int, *, rng: Rng) -> Groups:
    """Real: so many sites of each of two kinds, with species as categories."""
    counts, is_first = _community(name)
    domain = skewed.taxa(counts.shape[1], False)
    tables = (rng.permutation(counts[own])[:n] for own in (is_first, ~is_first))
    return tuple(pyisw.histograms(table, domain) for table in tables)


SKEWED: dict[str, Scenario] = {
    "Sigma 0.7, scattered": partial(microbes, 0.7, "scattered", 0.6),
    "Sigma 0.7, abundant": partial(microbes, 0.7, "abundant", 1.1),
    "Sigma 1.2, scattered": partial(microbes, 1.2, "scattered", 0.9),
    "Sigma 1.2, clade": partial(microbes, 1.2, "clade", 0.7),
    "Sigma 1.2, scattered, 150 events": partial(microbes, 1.2, "scattered", 1.3, depth=150),
    "Sigma 2, scattered": partial(microbes, 2, "scattered", 1.4),
    "Sigma 2, abundant": partial(microbes, 2, "abundant", 3.5),
    "Sigma 2, clade": partial(microbes, 2, "clade", 1.2),
    "Sigma 2.5, scattered": partial(microbes, 2.5, "scattered", 2.8),
    "Sigma 2.5, lost": partial(microbes, 2.5, "lost", 0.7),
    "Sigma 2.5, clade": partial(microbes, 2.5, "clade", 2.2),
    "NHANES days, weekdays and Sundays": partial(days_of_activity, 30),
    "Mites, hummocks": partial(sites, "hummocks", 8),
    "Mites, dense substrate": partial(sites, "dense", 25),
    "Trees, slopes": partial(sites, "slopes", 7),
    "Trees, east": partial(sites, "east", 5),
}


def our_tests(scenario: Scenario, rng: Rng) -> dict[str, float]:
    test = partial(pyisw.isw_test, *scenario(rng=rng), n_resamples=999)
    return {method: test(method=method).pvalue for method in ("omnibus", "adaptive", "harmonic")}


def main() -> None:
    options = arguments(__doc__, data_sets=300)
    options.write = False  # these figures guide a choice, and are no result
    chosen = {n: own for n, own in (SCENARIOS | SKEWED).items() if scenarios.is_available(n)}
    trials = {name: partial(our_tests, scenario) for name, scenario in chosen.items()}
    results = simulate(trials, options.data_sets, options)
    rows = [{"": name} | dict(found.apply(rate)) for name, found in results.items()]
    publish("tuning", rows, options)


if __name__ == "__main__":
    main()

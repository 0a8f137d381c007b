"""Clouds of cells: size and power where donors have very different numbers of them."""

from functools import partial
from typing import Any

import numpy as np

import pyisw

from .harness import arguments, publish, rate, simulate
from .scenarios import Rng

N_TYPES = 8


def cloud_of_cells(
    sizes: np.ndarray, dimension: int, rng: Rng, enriched: float = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Each donor has its own offset and mix of eight types. The later half have more of one."""
    centres, donor = rng.normal(0, 1, (N_TYPES, dimension)), np.arange(len(sizes)).repeat(sizes)
    mixes = rng.dirichlet(np.full(N_TYPES, 20), len(sizes))
    mixes[len(sizes) // 2 :, 0] *= enriched
    types = np.concatenate(
        [rng.choice(N_TYPES, n, p=mix / mix.sum()) for n, mix in zip(sizes, mixes, strict=True)]
    )
    cells = rng.standard_normal((len(donor), dimension), dtype=np.float32)
    cells += centres.astype(np.float32)[types]
    cells += rng.normal(0, 0.1, (len(sizes), dimension)).astype(np.float32)[donor]
    return cells, donor


def donors(n_cells: Any, enriched: float, rng: Rng) -> dict[str, float]:
    """Twelve and twelve, in 30 dimensions."""
    cells, donor = cloud_of_cells(np.broadcast_to(n_cells, 2).repeat(12), 30, rng, enriched)
    x, groups = pyisw.embed(pyisw.clouds(cells, unit=donor), windows=True), np.arange(24) // 12
    adaptive = pyisw.isw_test(x, groups=groups, method="adaptive", n_resamples=999)
    return {
        "adaptive": adaptive.pvalue,
        "harmonic": pyisw.isw_test(x, groups=groups).pvalue,
        "any region": 1.0 - (len(adaptive.regions()) > 0),
    }


def main() -> None:
    options = arguments(__doc__, data_sets=200)
    trials = {
        "No difference; 200 and 20,000 cells a donor": partial(donors, (200, 20_000), 1),
        "No difference; 1,000 cells each": partial(donors, 1000, 1),
        "One type 1.5 times as common; 1,000 cells each": partial(donors, 1000, 1.5),
        "The same; 200 and 20,000 cells": partial(donors, (200, 20_000), 1.5),
    }
    results = simulate(trials, options.data_sets, options)
    rows = [{"": name} | {c: rate(found[c]) for c in found} for name, found in results.items()]
    publish("cells", rows, options)


if __name__ == "__main__":
    main()

"""Studies as they come: batches, broken pairs, missing visits and covariates, on skewed counts."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pyisw

from . import designs, reference, skewed
from .harness import Trial
from .scenarios import Rng, draw
from .serial import autoregression

N_TAXA = 150


def samples(levels: np.ndarray, sigma: float, rng: Rng) -> pyisw.Collection:
    """3,000 events each. `levels` is samples x taxa, and is added to the log abundances."""
    weights = skewed.abundances(len(levels), N_TAXA, rng, sigma) * np.exp(levels)
    return pyisw.histograms(draw(weights, 3000, rng), skewed.taxa(N_TAXA, True))


def shared(codes: np.ndarray, sigma: float, rng: Rng) -> np.ndarray:
    """Levels that the samples of one code have in common."""
    return rng.normal(0, sigma, (codes.max() + 1, N_TAXA))[codes]


def changed(is_changed: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """A change in a quarter of the taxa."""
    return np.outer(is_changed, size * rng.normal(size=N_TAXA) * (rng.random(N_TAXA) < 0.25))


def _tested(x: Any, methods: Any, rng: Rng, **design: Any) -> dict[str, float]:
    return designs.each_method(partial(pyisw.isw_test, x, **design), rng, methods=methods)


def _batches() -> tuple[np.ndarray, np.ndarray]:
    """Of 4, 8, 12 and 16 units, of which 1, 6, 3 and 11 are treated."""
    batch = np.repeat(range(4), [4, 8, 12, 16])
    return batch, np.arange(40) - np.searchsorted(batch, batch) < np.array([1, 6, 3, 11])[batch]


def batches(rng: Rng, methods: Any, size: float = 0) -> dict[str, float]:
    batch, treated = _batches()
    x = samples(shared(batch, 2, rng) + changed(treated, size, rng), 1.5, rng)
    return _tested(x, methods, rng, groups=treated, blocks=batch)


def stool_batches(rng: Rng, methods: Any) -> dict[str, float]:
    """Each batch detects each taxon with a chance of its own, from 5% to all."""
    (counts, _, tree), (batch, treated) = reference.stool(), _batches()
    chances = np.exp(-3 * rng.random((4, counts.shape[1])))[batch]
    x = pyisw.histograms(rng.binomial(rng.permutation(counts)[:40], chances), tree)
    return _tested(x, methods, rng, groups=treated, blocks=batch)


def visits(
    n_people: int, n_visits: int, n_missing: int, rng: Rng, methods: Any, size: float = 0
) -> dict[str, float]:
    """People differ far more than their visits do."""
    rows = rng.permutation(n_people * n_visits)[n_missing:]
    if n_visits == 2:  # the lone samples are as many before as after
        rows = np.delete(
            np.arange(2 * n_people), 2 * np.arange(n_missing) + np.arange(n_missing) % 2
        )
    person, visit = np.divmod(rows, n_visits)
    x = samples(shared(person, 2, rng) + changed(visit == 1, size, rng), 1, rng)
    return _tested(x, methods, rng, groups=visit, cluster=person)


def cages(
    rng: Rng, methods: Any, is_crossed: bool = False, own_effects: float = 0, size: float = 0
) -> dict[str, float]:
    """Fourteen of 1 to 8 units. If crossed, units are treated singly, and not by the cage."""
    cage = np.repeat(range(14), rng.integers(1, 9, 14))
    treated = rng.random(len(cage)) < 0.4 if is_crossed else cage % 2 == 0
    levels = shared(cage, 1.5, rng) + shared(cage, own_effects, rng) * (treated[:, None] - 0.5)
    x = samples(levels + changed(treated, size, rng), 1, rng)
    return _tested(x, methods, rng, groups=treated, cluster=cage)


def adjusted(
    n: int, n_covariates: int, rng: Rng, methods: Any, size: float = 0
) -> dict[str, float]:
    """The covariates matter, and go with the treatment."""
    treated = np.arange(n) % 2 == 0
    data = pd.DataFrame(rng.normal(0.7 * treated[:, None], 1, (n, n_covariates))).add_prefix("z")
    levels = data.to_numpy() @ rng.normal(0, 0.3, (n_covariates, N_TAXA))
    x, data["arm"] = samples(levels + changed(treated, size, rng), 1.5, rng), treated
    test = partial(pyisw.regress, x, "+".join(data), data)
    return designs.each_method(test, rng, "arm", methods)


def slopes(rng: Rng, methods: Any) -> dict[str, float]:
    """Sixteen people at four times, each with a trend of their own. The arms' trends are alike."""
    person, time = np.divmod(np.arange(64), 4)
    levels = shared(person, 1.5, rng) + shared(person, 0.5, rng) * (time[:, None] - 1.5)
    data = {"arm": person % 2 == 0, "time": time}
    test = partial(pyisw.regress, samples(levels, 0.7, rng), "arm * time", data, cluster=person)
    return designs.each_method(test, rng, "arm:time", methods)


def drifting(rng: Rng, methods: Any) -> dict[str, float]:
    """The halves of 80 days, over which each taxon follows an autoregression of 0.5."""
    x = samples(autoregression((80, N_TAXA), 0.5, rng, spread=1), 1, rng)
    return _tested(x, methods, rng, groups=np.arange(80) < 40, time=np.arange(80))


def surveyed(rng: Rng, methods: Any) -> dict[str, float]:
    """Half the population is of a kind that the second sample takes four times as often."""
    second = np.arange(80) >= 40
    is_of_kind = rng.random(80) < np.where(second, 0.8, 0.5)
    x, weights = samples(changed(is_of_kind, 2, rng), 1.5, rng), np.where(second & is_of_kind, 1, 4)
    return _tested(x, methods, rng, groups=second, sampling_weights=weights)


NULLS: dict[str, Trial] = {
    "Four unequal batches, with a strong effect": batches,
    "Stool in those batches": stool_batches,
    "12 pairs and 2 lone samples": partial(visits, 14, 2, 2),
    "6 pairs and 8 lone samples": partial(visits, 14, 2, 8),
    "12 people, 3 visits, 9 missing": partial(visits, 12, 3, 9),
    "14 cages of 1 to 8": cages,
    "The same, treated within cages": partial(cages, is_crossed=True),
    "The same, with an effect in each cage that averages 0": partial(
        cages, is_crossed=True, own_effects=1.5
    ),
    "regress: 12 units, a covariate": partial(adjusted, 12, 1),
    "regress: 16 units, 4 covariates": partial(adjusted, 16, 4),
    "regress: 40 units, 2 covariates": partial(adjusted, 40, 2),
    "regress: arm by time, with random slopes": slopes,
    "Halves of a series, with `time`": drifting,
    "A survey, with `sampling_weights`": surveyed,
}

ALTERNATIVES: dict[str, Trial] = {
    "Four unequal batches": partial(batches, size=0.9),
    "12 pairs and 2 lone samples": partial(visits, 14, 2, 2, size=0.8),
    "12 people, 3 visits, 9 missing": partial(visits, 12, 3, 9, size=1.0),
    "14 cages, treated within": partial(cages, is_crossed=True, size=0.5),
    "regress: 12 units, a covariate": partial(adjusted, 12, 1, size=2),
}

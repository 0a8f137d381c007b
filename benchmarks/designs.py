"""Nulls and alternatives for the designs beyond two independent groups."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

import pyisw
from pyisw.inference import Untestable

from .harness import Trial
from .scenarios import Rng, draw

CIRCLE = pyisw.Circle()
ON_SLICES = ("harmonic", "bootstrap", "asymptotic")
"""The methods that a trial runs unless it is given `methods`."""


def each_method(
    test: Callable[..., Any], rng: Rng, term: str | None = None, methods: Any = ON_SLICES
) -> dict[str, float]:
    """A design that is refused as too small has no p-value, and counts neither way."""
    try:
        results = {method: test(method=method, n_resamples=999, rng=rng) for method in methods}
    except Untestable:
        return {}
    return {m: r.pvalue if term is None else r.table["pvalue"][term] for m, r in results.items()}


def shapes(centres: np.ndarray, skewed: bool = False) -> np.ndarray:
    """Von Mises weights on 48 bins; or, to make the coordinates skewed, tighter ones on 8."""
    n_bins, concentration = (8, 4) if skewed else (48, 2)
    x = 2 * np.pi * (np.arange(n_bins) + 0.5) / n_bins
    return np.exp(concentration * np.cos(x - centres[:, None]))


def units(means: Any, n_events: Any, rng: Rng, *, spread: Any = 0.1, skewed: bool = False) -> Any:
    """One unit for each mean, its centre scattered about that."""
    counts = draw(shapes(rng.normal(means, spread), skewed), n_events, rng)
    return pyisw.histograms(counts, CIRCLE)


def _grouped(sizes: Any, n_events: Any, shift: float, rng: Rng, **how: Any) -> tuple[Any, Any]:
    groups = np.repeat(np.arange(len(sizes)), sizes)
    return units(shift * (groups == 1), np.repeat(n_events, sizes), rng, **how), groups


def many_groups(
    sizes: Any, n_events: Any, rng: Rng, shift: float = 0, methods: Any = ON_SLICES, **how: Any
) -> Any:
    x, groups = _grouped(sizes, n_events, shift, rng, **how)
    return each_method(
        partial(pyisw.isw_test, pyisw.embed(x, windows=True), groups=groups), rng, methods=methods
    )


def pairs(
    n: int, n_events: Any, rng: Rng, shift: float = 0, methods: Any = ON_SLICES, **how: Any
) -> Any:
    people = rng.normal(0, 0.5, n)
    before, after = (
        units(people + i * shift, n_events[i], rng, spread=0.05, **how) for i in (0, 1)
    )
    found = each_method(partial(pyisw.isw_test, before, after, paired=True), rng, methods=methods)
    return found | {"plain": pyisw.isw_test(before, after).pvalue}


def clusters(
    sizes: Any,
    n_events: Any,
    rng: Rng,
    shift: float = 0,
    crossed: bool = False,
    methods: Any = ON_SLICES,
) -> Any:
    """Two to seven days a person. If crossed, a third of anyone's days are in the other group."""
    person = np.repeat(np.arange(sum(sizes)), rng.integers(2, 8, sum(sizes)))
    groups = (person >= sizes[0]) ^ (crossed & (rng.random(len(person)) < 1 / 3))
    means = rng.normal(0, 0.2, sum(sizes))[person] + shift * groups
    x = pyisw.embed(units(means, np.take(n_events, groups.astype(int)), rng), windows=True)
    found = each_method(
        partial(pyisw.isw_test, x, groups=groups, cluster=person), rng, methods=methods
    )
    return found | {"plain": pyisw.isw_test(x, groups=groups).pvalue}


def confounded(
    sizes: Any, n_events: Any, rng: Rng, shift: float = 0, days: int = 1, methods: Any = ON_SLICES
) -> Any:
    """Age turns the distribution, and the second sex is older."""
    sex = np.repeat([0, 1], sizes)
    age = rng.normal(sex, 1)
    means = 0.08 * age + shift * sex + rng.normal(0, 0.15 * (days > 1), len(sex))
    person = np.repeat(np.arange(len(sex)), days)
    x = pyisw.embed(units(means[person], np.take(n_events, sex[person]), rng), windows=True)
    data = pd.DataFrame({"sex": np.array(["f", "m"])[sex[person]], "age": age[person]})
    test = partial(pyisw.regress, x, "sex + age", data, cluster=person if days > 1 else None)
    return each_method(test, rng, "sex", methods=methods) | {
        "plain": pyisw.isw_test(x, groups=data["sex"]).pvalue
    }


def covariates(
    formula: str, term: str, rng: Rng, slope: float = 0, methods: Any = ON_SLICES, **how: Any
) -> Any:
    """A skewed dose, with fewer events at high doses; and three sites of 50, 25 and 10 units."""
    data = pd.DataFrame({"site": np.repeat(["a", "b", "c"], [50, 25, 10])})
    data["dose"] = rng.exponential(size=len(data))
    n_events = 10 + (300 * np.exp(-2 * data["dose"].to_numpy())).astype(int)
    x = pyisw.embed(units(slope * data["dose"].to_numpy(), n_events, rng, **how), windows=True)
    return each_method(partial(pyisw.regress, x, formula, data), rng, term, methods=methods)


def small_model(
    block_sizes: Any, n_covariates: int, rng: Rng, methods: Any = ("adaptive", "harmonic")
) -> Any:
    """Two arms in each block. Blocks and covariates turn the distribution, and the arm does not."""
    block = np.repeat(np.arange(len(block_sizes)), block_sizes)
    data = pd.DataFrame(rng.normal(size=(len(block), n_covariates))).add_prefix("z")
    means = rng.normal(0, 0.2, len(block_sizes))[block] + 0.05 * data.sum(axis=1).to_numpy(float)
    if len(block_sizes) > 1:
        data["block"] = block.astype(str)
    data["arm"] = np.arange(len(block)) % 2 == 0
    x = pyisw.embed(units(means, 100, rng), windows=True)
    return each_method(partial(pyisw.regress, x, "+".join(data), data), rng, "arm", methods)


def dispersion(sizes: Any, n_events: Any, rng: Rng, spreads: Any = 0.1, **how: Any) -> Any:
    spread = np.repeat(np.broadcast_to(spreads, len(sizes)), sizes)
    x, groups = _grouped(sizes, n_events, 0, rng, spread=spread, **how)
    return {"harmonic": pyisw.dispersion(x, groups=groups, rng=rng).pvalue}


def _smallest_adjusted(test: Callable[..., Any], methods: Any) -> dict[str, float]:
    return {m: test(method=m, n_resamples=999).table["pvalue_adjusted"].min() for m in methods}


def any_pair(rng: Rng, shift: float = 0, methods: Any = ("harmonic",)) -> Any:
    x, groups = _grouped((50, 30, 20, 8), (300, 100, 20, 30), shift, rng)
    return _smallest_adjusted(partial(pyisw.pairwise, x, groups=groups), methods)


def any_stratum(rng: Rng, shift: float = 0, methods: Any = ("harmonic",)) -> Any:
    groups, strata = np.tile(np.repeat([0, 1], [30, 10]), 5), np.repeat(np.arange(5), 40)
    x = units(shift * groups * (strata == 0), np.take([300, 30], groups), rng)
    return _smallest_adjusted(partial(pyisw.screen, x, groups=groups, by=strata), methods)


def any_slice(rng: Rng, shift: float = 0) -> Any:
    x, groups = _grouped((60, 20), (200, 30), shift, rng)
    return {"harmonic": pyisw.isw_test(x, groups=groups).slices()["pvalue_adjusted"].min()}


@cache
def _cylinder() -> tuple[pyisw.Cylinder, np.ndarray]:
    cylinder = pyisw.Cylinder(2 * np.pi, 0, 1)
    low, high = (cylinder.spectrum().evaluate([[0.3, height]])[0] for height in (0.1, 0.8))
    return cylinder, np.isclose(low, high)


def any_null_slice(rng: Rng) -> Any:
    """The groups differ only in height, so the slices that are constant along it are null."""
    cylinder, is_null = _cylinder()

    def group(n: int, n_events: int, tilt: float) -> np.ndarray:
        weights = shapes(rng.normal(0, 0.1, n))[:, ::3, None] * np.linspace(1, tilt, 5)
        return draw(weights.reshape(n, -1), n_events, rng).reshape(weights.shape)

    table = pyisw.isw_test(group(60, 200, 1), group(20, 30, 3), domain=cylinder).slices()
    return {"harmonic": table["pvalue_adjusted"][is_null].min()}


@cache
def _true_effect(shift: float, sizes: tuple[int, ...]) -> list[float]:
    """The distance by quadrature; the variation within groups from 100,000 units each."""
    grid, parts = norm.ppf((np.arange(2000) + 0.5) / 2000, scale=0.1), np.divide(sizes, sum(sizes))
    ends = [
        np.asarray(pyisw.embed(shapes(grid + at), domain=CIRCLE)).mean(axis=0) for at in (0, shift)
    ]
    distance, rng = float(np.linalg.norm(ends[0] - ends[1])), np.random.default_rng(0)
    large = [units(np.full(100_000, at), n, rng) for at, n in ((0, 200), (shift, 50))]
    within = parts @ [np.asarray(pyisw.embed(x)).var(axis=0).sum() for x in large]
    between = parts.prod() * distance**2
    return [distance, between / (between + within)]


def coverage(sizes: tuple[int, ...], shift: float, rng: Rng) -> Any:
    x, groups = _grouped(sizes, (200, 50), shift, rng)
    found, truth = pyisw.isw_test(x, groups=groups).effect_size(), _true_effect(shift, sizes)
    return (1.0 - ((found["low"] <= truth) & (found["high"] >= truth))).to_dict()


_SIX = (40, 30, 20, 12, 8, 5), (500, 20, 100, 10, 300, 30)

NULLS: dict[str, Trial] = {
    "3 groups of 60, 25, 10 units; 300, 100, 20 events": partial(
        many_groups, (60, 25, 10), (300, 100, 20)
    ),
    "3 groups of 40": partial(many_groups, (40, 40, 40), (100, 100, 100)),
    "6 groups of 5 to 40 units; 10 to 500 events": partial(many_groups, *_SIX),
    "6 such groups on 8 bins": partial(many_groups, *_SIX, skewed=True),
    "10 groups of 4": partial(many_groups, (4,) * 10, (50,) * 10),
    "30 pairs; 200 and 20 events": partial(pairs, 30, (200, 20)),
    "10 pairs on 8 bins; 500 and 10 events": partial(pairs, 10, (500, 10), skewed=True),
    "25 and 8 clusters; 200 and 30 events": partial(clusters, (25, 8), (200, 30)),
    "20 clusters that span the groups; 200 and 30 events": partial(
        clusters, (14, 6), (200, 30), crossed=True
    ),
    "regress: sex confounded with age; 70 and 30 units; 200 and 40 events": partial(
        confounded, (70, 30), (200, 40)
    ),
    "regress: the same with 80 and 10 units": partial(confounded, (80, 10), (200, 40)),
    "regress: the same with 30 and 12 clusters of 4": partial(
        confounded, (30, 12), (200, 40), days=4
    ),
    "regress: a skewed dose": partial(covariates, "site + dose", "dose"),
    "regress: a factor of 3 levels, on 8 bins": partial(
        covariates, "site + dose", "site", skewed=True
    ),
    "regress: an interaction": partial(covariates, "site * dose", "site:dose"),
    "regress: a spline": partial(covariates, "site + bs(dose, 4)", "bs(dose, 4)"),
    "dispersion: 60 and 40 units; 20 and 200 events": partial(dispersion, (60, 40), (20, 200)),
    "dispersion: 80 and 10 units; 1,000 and 30 events": partial(dispersion, (80, 10), (1000, 30)),
    "dispersion: 3 groups on 8 bins": partial(dispersion, (40, 20, 6), (100, 10, 30), skewed=True),
    "pairwise: any of 6 pairs": any_pair,
    "screen: any of 5 strata": any_stratum,
    "slices: any of 10": any_slice,
    "slices: any null one, where others differ": any_null_slice,
}

ALTERNATIVES: dict[str, Trial] = {
    "3 groups, one turned by 0.15": partial(many_groups, (60, 25, 10), (300, 100, 20), shift=0.15),
    "30 pairs, turned by 0.1": partial(pairs, 30, (200, 100), shift=0.1),
    "25 and 8 clusters, turned by 0.4": partial(clusters, (25, 8), (200, 30), shift=0.4),
    "regress: sex turns by 0.15": partial(confounded, (70, 30), (200, 40), shift=0.15),
    "regress: dose turns by 0.15": partial(covariates, "site + dose", "dose", slope=0.15),
    "dispersion: spreads 0.1 and 0.25": partial(
        dispersion, (60, 40), (50, 200), spreads=(0.1, 0.25)
    ),
    "pairwise: one group turned by 0.15": partial(any_pair, shift=0.15),
    "screen: one stratum turned by 0.35": partial(any_stratum, shift=0.35),
    "slices: turned by 0.2": partial(any_slice, shift=0.2),
}

SMALL_MODELS: dict[str, Trial] = {
    **{f"{n} blocks of 2": partial(small_model, [2] * n, 0) for n in (5, 7, 12, 60)},
    "3 blocks of 4": partial(small_model, [4] * 3, 0),
    "Blocks of 2, 2, 3, 3, 4 and 5": partial(small_model, [2, 2, 3, 3, 4, 5], 0),
    "8 blocks of 2, and a covariate": partial(small_model, [2] * 8, 1),
    **{
        f"{n} units, {p} covariate(s)": partial(small_model, [n], p)
        for n, p in ((8, 1), (14, 1), (12, 4))
    },
}
"""Nulls of `regress` with few residual degrees of freedom."""

COVERAGE: dict[str, Trial] = {
    f"{sizes[0]} and {sizes[1]} units, turned by {shift}": partial(coverage, sizes, shift)
    for sizes, shift in (
        ((60, 40), 0.1),
        ((60, 40), 0.3),
        ((80, 10), 0.3),
        ((12, 12), 0.6),
        ((20, 20), 1.2),
    )
}

"""Local tests on the log scale: their findings, errors and limits, beside three rivals.

edgeR and ZicoSeq need rpy2 and the R packages edgeR and GUniFrac. They are slow, so they get a
twentieth of the data sets, and `--only quick` leaves them out.
"""

import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pyisw
from pyisw.fdanova.call import start_r

from . import reference, skewed
from .harness import arguments, publish, rate, seconds, shown, simulate
from .rivals import r_matrix
from .scenarios import Rng, draw, thin

LEVEL, FOLD, PLANTED_PART = 0.05, 8, 0.2

Test = Callable[[np.ndarray, np.ndarray], pd.DataFrame]
"""From units x bins and whether each unit is in the first group, to a row for each bin."""


def ours(counts: np.ndarray, is_first: np.ndarray) -> pd.DataFrame:
    domain = skewed.taxa(counts.shape[1], False)
    result = pyisw.isw_test(counts, groups=~is_first, domain=domain, n_slices=2)
    return result.local_tests(scale="log")


def wilcoxon(counts: np.ndarray, is_first: np.ndarray) -> np.ndarray:
    shares = counts / counts.sum(axis=1, keepdims=True)
    return stats.false_discovery_control(
        stats.mannwhitneyu(shares[is_first], shares[~is_first]).pvalue
    )


@cache
def r_code() -> Any:
    code = start_r().baseenv["new.env"](parent=start_r().globalenv)
    start_r().baseenv["sys.source"](str(Path(__file__).with_suffix(".R")), envir=code)
    return code


def in_r(name: str, counts: np.ndarray, is_first: np.ndarray) -> np.ndarray:
    return np.array(r_code()[name](r_matrix(counts), start_r().BoolVector(is_first.tolist()), 1))


def filtered(test: Callable[..., np.ndarray], counts: np.ndarray, is_first: np.ndarray) -> Any:
    """A rival gets the bins that we would test."""
    is_seen = np.count_nonzero(counts, axis=0) >= max(5, 0.05 * len(counts))
    qvalues = np.full(len(is_seen), np.nan)
    qvalues[is_seen] = test(counts[:, is_seen], is_first)
    return pd.DataFrame({"qvalue": qvalues})


QUICK: dict[str, Test] = {"local_tests": ours, "Wilcoxon": partial(filtered, wilcoxon)}
SLOW: dict[str, Test] = {
    name: partial(filtered, partial(in_r, name.lower())) for name in ("edgeR", "ZicoSeq")
}


def simulated(rng: Rng) -> np.ndarray:
    return draw(skewed.abundances(200, 500, rng), 4000, rng)


POOLS: dict[str, Callable[[Rng], np.ndarray]] = {
    "Stool": lambda rng: reference.stool()[0],
    "Throats": lambda rng: skewed.throats()[0],
    "Simulated": simulated,
}


def trial(
    pool: str, sizes: tuple[int, int], depth: float, fold: int, tests: dict[str, Test], rng: Rng
) -> dict[str, float]:
    """Units dealt at random. Some common bins are then thinned by `fold` in one group or other.

    The commonest bins are left alone, so that the other shares hardly move.
    """
    counts = rng.permutation(POOLS[pool](rng))[: sum(sizes)]
    is_first, shares = np.arange(len(counts)) < sizes[0], counts / counts.sum(axis=1)[:, None]
    may_change = ((counts > 0).mean(axis=0) >= 1 / 3) & (shares.mean(axis=0) < 0.01)
    is_planted = may_change & (rng.random(len(may_change)) < PLANTED_PART)
    truth = np.log2(fold) * is_planted * rng.choice([-1, 1], len(may_change))
    counts = rng.binomial(counts, 2 ** -(np.where(is_first[:, None], -truth, truth).clip(0)))
    counts[~is_first] = thin(counts[~is_first], depth, rng)
    row = {}
    for name, test in tests.items():
        table = test(counts, is_first)
        is_found = (table["qvalue"] <= LEVEL).to_numpy()
        row[f"{name} false"] = np.sum(is_found & (truth == 0)) / max(is_found.sum(), 1)
        row[f"{name} true"] = np.sum(is_found & (truth != 0))
        if "low" in table:
            covers = (table["low"] <= truth) & (truth <= table["high"])
            row["covered"] = covers[(truth != 0) & table["low"].notna()].mean()
            row["found and covered"], row["found"] = covers[is_found].sum(), is_found.sum()
    return row


def t_cell_null(rng: Rng) -> dict[str, float]:
    result = pyisw.isw_test(_donors(0), groups=rng.permutation(reference.t_cells()[2]))
    regions = result.regions(control="fdr", scale="log")
    return {"scores": result.row_scores()["qvalue"].min(), "regions": float(regions.empty)}


@cache
def _donors(draw_number: int) -> pyisw.Collection:
    """Moving all the cells a little changes which become landmarks, and nothing else."""
    cells, donor, _ = reference.t_cells()
    return pyisw.clouds(cells + 1e-6 * draw_number, unit=donor)


DESIGNS = {
    "Stool, 21 and 22": ("Stool", (21, 22), 1),
    "The same, the 22 thinned to a tenth": ("Stool", (21, 22), 0.1),
    "Stool, 35 and 8": ("Stool", (35, 8), 1),
    "The same, the 8 thinned to a tenth": ("Stool", (35, 8), 0.1),
    "Throats, 30 and 30": ("Throats", (30, 30), 1),
    "Simulated, 100 and 100": ("Simulated", (100, 100), 1),
    "The same, one group thinned to a tenth": ("Simulated", (100, 100), 0.1),
}


def _mean(values: pd.Series, digits: int) -> str:
    return f"{values.mean():.{digits}f} ± {values.sem():.{digits}f}"


def main() -> None:
    options = arguments(__doc__, data_sets=200, selectable=True)
    tests = QUICK | (SLOW if re.search(options.only, "slow") else {})

    def results(fold: int) -> dict[str, pd.DataFrame]:
        def of(chosen: dict[str, Test], count: int) -> dict[str, pd.DataFrame]:
            trials = {name: partial(trial, *own, fold, chosen) for name, own in DESIGNS.items()}
            return simulate(trials, count, options)

        quick = of(QUICK, options.data_sets)
        slow = of(SLOW, options.data_sets // 20) if len(tests) > len(QUICK) else {}
        return {name: pd.concat([quick[name], slow.get(name)], axis=1) for name in DESIGNS}

    rows = [
        {"": name} | {test: rate(1 - found[f"{test} false"]) for test in tests}
        for name, found in results(1).items()
    ]
    publish("local nulls", rows, options)
    rows = [
        {"": name}
        | {t: f"{found[f'{t} true'].mean():.1f}; {_mean(found[f'{t} false'], 2)}" for t in tests}
        | {"limits cover": f"{found['covered'].mean():.3f}"}
        | {"among findings": f"{found['found and covered'].sum() / found['found'].sum():.3f}"}
        for name, found in results(FOLD).items()
    ]
    publish("local planted", rows, options)

    large = draw(skewed.abundances(411, 2000, rng := np.random.default_rng(1)), 10_000, rng)
    rows = []
    for name, test in tests.items():
        counts, is_case, _ = reference.stool()
        row = {"": name, "findings in the stools": (test(counts, is_case)["qvalue"] <= LEVEL).sum()}
        row["time for them"] = shown(seconds(partial(test, counts, is_case)))
        row["time for 411 x 2,000"] = shown(seconds(partial(test, large, np.arange(411) < 200), 1))
        rows.append(row)
    publish("local findings", rows, options)

    is_ill = reference.t_cells()[2]
    scores = [pyisw.isw_test(_donors(k), groups=is_ill).row_scores()["estimate"] for k in range(5)]
    null = simulate({"T cells": t_cell_null}, options.data_sets, options)["T cells"]
    row = {
        "least correlation between five draws of landmarks": f"{np.corrcoef(scores).min():.3f}",
        "any finding in the scores": rate(null["scores"]),
        "any region": rate(null["regions"]),
    }
    publish("local cells", [row], options)


if __name__ == "__main__":
    main()

"""Size and power on skewed counts, beside adonis2 on five ecological distances, and LDM.

Needs rpy2 and the R packages vegan, ape and GUniFrac. LDM is left out unless PYISW_LDM is the path
of its file R/LDM_fun.R, which needs permute and matrixStats.

As in rivals.py, the rivals' p-values are kept in build/rivals/.
"""

import argparse
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyisw.fdanova.call import start_r

from . import reference, rivals, scenarios, skewed
from .harness import arguments, publish
from .rivals import RESAMPLES, Table, Test, by_scenario, losses, r_matrix
from .scenarios import Groups, Scenario

OURS = ["omnibus", "adaptive"]
DISTANCES = ["Bray-Curtis", "Jaccard", "Aitchison"]
UNIFRACS = ["weighted UniFrac", "unweighted UniFrac"]
LDM_RESAMPLES = 1000  # it permutes in blocks of so many

DATA_SETS = 300
SLOW_DATA_SETS = 40
"""For UniFrac and LDM, but on the rows of `MORE_DATA_SETS`."""
MORE_DATA_SETS = {"Stool, 6 and 6": 100}

NULL_OF = {"Stool, 8 and 8, controls thinned to a tenth": "Stool, 8 and 8 thinned to a tenth"}
"""For a row of power with unequal depths, the null of the same design."""
NULLS: dict[str, Scenario] = {
    "Stool, 8 and 8 thinned to a tenth": partial(
        scenarios.split, skewed.stool_pool, (8, 8), (1, 0.1)
    ),
    **{name: s for name, s in skewed.THINNED.items() if "35 and 6" not in name},
    "T cells, 16 and 16 thinned to a quarter": partial(
        scenarios.split, skewed.t_cell_pool, (16, 16), (1, 0.25)
    ),
}


@cache
def r_code() -> Any:
    """What rivals_skewed.R defines."""
    base = start_r().baseenv
    code = base["new.env"](parent=start_r().globalenv)
    base["sys.source"](str(Path(__file__).with_suffix(".R")), envir=code)
    return code


@cache
def stool_tree() -> Any:
    return r_code()["rooted_tree"]((reference.FOLDER / "ibd_stool" / "tree.nwk").read_text())


@cache
def throat_tree() -> Any:
    return r_code()["rooted_tree"](r_code()["throat_newick"]())


TREES = {"Stool": stool_tree, "Throats": throat_tree}


def counts_in_r(groups: Groups) -> tuple[Any, np.ndarray]:
    """Units x the bins in which any has events, and which bins those are."""
    counts = np.vstack([x.masses for x in groups])
    is_seen = counts.any(axis=0)
    return r_matrix(counts[:, is_seen]), is_seen


def labels_in_r(groups: Groups) -> Any:
    return start_r().IntVector(np.repeat([1, 2], [len(x) for x in groups]))


def distance(name: str, groups: Groups) -> dict[str, Any]:
    return {name: r_code()["distances"].rx2(name)(counts_in_r(groups)[0])}


def unifrac(tree: Callable[[], Any], groups: Groups) -> dict[str, Any]:
    """The groups' columns are in the order of their domain's tips."""
    counts, is_seen = counts_in_r(groups)
    tips = start_r().StrVector(list(groups[0].domain.nodes[is_seen]))
    return dict(zip(UNIFRACS, r_code()["unifrac"](counts, tips, tree()), strict=True))


def adonis2(
    distances: Callable[[Groups], Mapping[str, Any]], groups: Groups, seed: int
) -> dict[str, float]:
    return {
        name: r_code()["permanova"](between, labels_in_r(groups), RESAMPLES, seed)[0]
        for name, between in distances(groups).items()
    }


def ldm_file() -> Path | None:
    path = Path(os.environ.get("PYISW_LDM", ""))
    return path if path.is_file() else None


@cache
def ldm_function() -> Any:
    return r_code()["read_ldm"](str(ldm_file()))


def ldm(groups: Groups, seed: int) -> dict[str, float]:
    counts, labels = counts_in_r(groups)[0], labels_in_r(groups)
    return {"LDM": r_code()["three_scales"](ldm_function(), counts, labels, LDM_RESAMPLES, seed)[0]}


def table_of(name: str, scenario: Scenario) -> Table:
    """One row, with the tests that can be run on it."""
    tests = {own: rivals.TESTS[own] for own in OURS} | {
        own: Test(partial(adonis2, partial(distance, own)), f"{own}-{RESAMPLES}")
        for own in DISTANCES
    }
    data_sets, fewer = dict.fromkeys(tests, DATA_SETS), MORE_DATA_SETS.get(name, SLOW_DATA_SETS)
    if tree := TREES.get(name.partition(",")[0]):
        tests["UniFrac"] = Test(partial(adonis2, partial(unifrac, tree)), f"UniFrac-{RESAMPLES}")
        data_sets["UniFrac"] = fewer
    if ldm_file():
        tests["LDM"] = Test(ldm, f"LDM-{LDM_RESAMPLES}")
        data_sets["LDM"] = fewer
    return Table({name: scenario}, data_sets, tests=tests)


def pvalues(rows: Mapping[str, Scenario], options: argparse.Namespace) -> dict[str, pd.DataFrame]:
    return rivals.pvalues([table_of(*row) for row in rows.items()], options)


def holds_size(null: pd.Series) -> bool:
    """Whether it rejects at most two standard errors more than an exact test would."""
    null = null.dropna()
    return bool((null <= 0.05).mean() <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / len(null)))


def contenders(
    power: Mapping[str, pd.DataFrame], size: Mapping[str, pd.DataFrame], name: str
) -> Iterable[str]:
    """A row's tests; but where a group is thinned, only those that then hold their size."""
    if name not in NULL_OF:
        return list(power[name])
    return [test for test in power[name] if holds_size(size[NULL_OF[name]][test])]


def main() -> None:
    options = arguments(__doc__, simulates=True)
    if not ldm_file():
        print("LDM is left out: PYISW_LDM is not the path of its file R/LDM_fun.R.")
    power, size = pvalues(skewed.STUDIES, options), pvalues(NULLS, options)
    publish("skewed power", by_scenario(power), options, shared=True)
    publish("depth", by_scenario(size), options, shared=True)
    publish("skewed rows lost", losses(power, partial(contenders, power, size)), options)


if __name__ == "__main__":
    main()

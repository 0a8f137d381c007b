"""Size and power of every method, for two groups and for the other designs.

The other designs get half as many data sets.
"""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pyisw

from . import designs, scenarios
from .harness import arguments, publish, rate, simulate


def two_groups(scenario: scenarios.Scenario, rng: np.random.Generator) -> dict[str, float]:
    groups = scenario(rng=rng)
    paper = pyisw.isw_test(*groups, embedding="quantile", calibrate=False).pvalue
    return designs.each_method(partial(pyisw.isw_test, *groups), rng) | {"paper": paper}


def _row(name: str, found: pd.DataFrame, *, null: bool) -> dict[str, Any]:
    row = {"": name}
    for column in found:
        row[column] = rate(found[column])
        if null and column == "harmonic":
            row["harmonic at 0.01"] = rate(found[column], 0.01)
    return row


def main() -> None:
    options = arguments(__doc__, data_sets=2000, selectable=True)
    tables = {
        "size": scenarios.NULLS | scenarios.HARD_NULLS,
        "power": scenarios.ALTERNATIVES,
    }
    trials = {
        table: {
            name: partial(two_groups, s) for name, s in rows.items() if scenarios.is_available(name)
        }
        for table, rows in tables.items()
    } | {"design size": designs.NULLS, "design power": designs.ALTERNATIVES}
    # A covered interval is recorded as 0, so that `rate` counts it.
    for table, rows in (trials | {"coverage": designs.COVERAGE}).items():
        chosen = {n: trial for n, trial in rows.items() if re.search(options.only, f"{table}: {n}")}
        results = simulate(chosen, options.data_sets // (1 if table in tables else 2), options)
        found = [_row(name, pvalues, null=table == "size") for name, pvalues in results.items()]
        publish(table, found, options, shared=True)


if __name__ == "__main__":
    main()

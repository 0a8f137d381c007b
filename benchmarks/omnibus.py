"""The omnibus test: its size and power on the other tests' scenarios, and on untidy designs.

Most nulls get all the data sets, and the other tables a part of them.
"""

import re
from functools import partial
from typing import Any

import pyisw

from . import adaptive, designs, reference, sampling, scenarios, serial, skewed, untidy
from .harness import Trial, arguments, publish, rate, simulate
from .scenarios import Rng, Scenario

ALONE, BOTH = ("omnibus",), ("omnibus", "adaptive")

FOR_SIZE, FOR_POWER = 199, 999
"""Permutations. The size does not depend on their number, and the power hardly beyond this."""


def two_groups(scenario: Scenario, methods: Any, n_resamples: int, rng: Rng) -> dict[str, float]:
    test = partial(pyisw.isw_test, *scenario(rng=rng), n_resamples=n_resamples)
    return {method: test(method=method).pvalue for method in methods}


def with_shallow_unit(rng: Rng) -> dict[str, float]:
    """Six and six stool samples, with and without one more control of 50 events."""
    cases, controls = skewed.cases_and_controls(reference.stool, 6, rng=rng, extra_events=50)
    test = partial(pyisw.isw_test, cases, method="omnibus", n_resamples=FOR_POWER)
    return {"without it": test(controls[:6]).pvalue, "with it": test(controls).pvalue}


def _nulls(rows: dict[str, Scenario]) -> dict[str, Trial]:
    return {name: partial(two_groups, own, ALONE, FOR_SIZE) for name, own in rows.items()}


def _under(methods: Any, trials: dict[str, Trial], pattern: str = "") -> dict[str, Trial]:
    return {
        name: partial(trial, methods=methods)
        for name, trial in trials.items()
        if re.search(pattern, name) and not name.startswith(("dispersion", "slices"))
    }


def _chicago(methods: Any, move: float) -> dict[str, Trial]:
    chosen = "three groups", "pairs", "clusters", "regression"
    test = partial(adaptive.chicago_design, move=move, methods=methods)
    return {f"Chicago, {design}": partial(test, design) for design in chosen}


ALTERNATIVES = scenarios.ALTERNATIVES | scenarios.MORE_ALTERNATIVES
SERIES = "Halves; 0.5", "Halves; 0.95", "A trend; 0.8", "Five series, halves"
SERIES += "Stool, thirds", "Stool, 3 groups in turn, one of 5"


def _alternatives(rows: dict[str, Scenario], methods: Any) -> dict[str, Trial]:
    return {name: partial(two_groups, own, methods, FOR_POWER) for name, own in rows.items()}


# Each table's trials, and the share of the data sets that they get. The adaptive test is run
# beside this one where adaptive.py does not have the row.
TABLES: dict[str, tuple[dict[str, Trial], float]] = {
    "power": (_alternatives(ALTERNATIVES, ALONE), 0.6),
    "skewed power": (_alternatives(skewed.STUDIES, BOTH), 0.6),
    "shallow unit": ({"Stool, 6 and 6": with_shallow_unit}, 0.3),
    "design power": (
        _under(BOTH, untidy.ALTERNATIVES)
        | _under(ALONE, designs.ALTERNATIVES)
        | _chicago(ALONE, 1.5),
        0.2,
    ),
    "size": (_nulls(scenarios.NULLS | scenarios.HARD_NULLS | adaptive.UNEQUAL_SPREADS), 1),
    "depth": (_nulls(skewed.THINNED | skewed.SHALLOW), 0.4),
    "design size": (_under(ALONE, untidy.NULLS | designs.NULLS) | _chicago(ALONE, 0), 1),
    "small models": (_under(ALONE, designs.SMALL_MODELS, "^(?!60)"), 0.4),
    "time size": (
        {
            name: partial(serial.SIMULATED[name], judge=partial(serial.under, ALONE))
            for name in SERIES
        },
        0.4,
    ),
    "exposure size": (
        _under(
            ALONE, sampling.TABLES["exposure size"], "^Circle; [pa].*y|^NHANES, active; [oa][fl]"
        ),
        1,
    ),
}


def main() -> None:
    options = arguments(__doc__, data_sets=1000, selectable=True)
    for table, (trials, share) in TABLES.items():
        chosen = {
            name: trial
            for name, trial in trials.items()
            if scenarios.is_available(name) and re.search(options.only, f"{table}: {name}")
        }
        results = simulate(chosen, round(share * options.data_sets), options)
        shown = *BOTH, "without it", "with it"
        rows = [
            {"": name} | {column: rate(found[column]) for column in shown if column in found}
            for name, found in results.items()
        ]
        publish(table, rows, options, shared=True)


if __name__ == "__main__":
    main()

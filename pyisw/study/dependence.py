"""What to tell the user about units that are in time order, weighted, or partly observed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._base import Array
from .._base.messages import first_few, warn
from ..inference import Hypothesis
from ..inference.design.groups import of_groups
from ..inference.variance.serial import LEAST_TIMES, variance_inflation
from ..inference.variance.strata import Stratification
from .design.numbers import times_in_labels
from .exposure import observed_in
from .study import Study

UNDERSTATED = 1.5
"""A variance that is too small by this factor turns a level of 0.05 into 0.11."""

MOST_CHECKED = 12
"""Among more contrasts or subsets than this, the first ones show whether they run in stretches."""


def warn_if_groups_are_serial(study: Study, subsets: Iterable[Array] | None = None) -> None:
    """`warn_if_serial` for the groups, among all the units or within some subsets."""
    if (times := undeclared_times(study)) is None:
        return
    subsets = [np.arange(len(times))] if subsets is None else subsets
    for rows, _ in zip(subsets, range(MOST_CHECKED), strict=False):
        groups = np.unique(study.groups.codes[rows], return_inverse=True)[1]
        if groups.any() and np.bincount(groups).min() > 1:
            values = study.sample.values[..., rows][study.sample.varies]
            if warn_if_serial(of_groups(groups), times[rows], values, "the groups"):
                return


def undeclared_times(study: Study) -> Array | None:
    """The times that the units' labels show, unless the call allows for dependence along them."""
    if study.design.times is not None or (times := times_in_labels(study.embedding.units)) is None:
        return None
    return None if replace(study.design, times=times).has_series else times


def warn_if_serial(hypothesis: Hypothesis, times: Array, values: Array, about: str) -> bool:
    """Warn, and say whether we did, where ignoring the times makes the test too bold."""
    if len(np.unique(times)) < LEAST_TIMES:
        return False
    contrasts = hypothesis.contrasts[:MOST_CHECKED]
    factor = max(variance_inflation(hypothesis.fit, own, times, values) for own in contrasts)
    if factor > UNDERSTATED:
        warn(
            "The units are labelled by time, and neighbours in time are alike both in their data "
            f"and in {about}. The variance may be {factor:,.1f} times what this test assumes, "
            "and the p-value far too small. Give the units' dates as `time`."
        )
    return factor > UNDERSTATED


def sampling_facts(study: Study, hypothesis: Hypothesis | None = None) -> dict[str, str]:
    """Lines for a result. With a `hypothesis`, they say what the series is worth to it."""
    facts = {}
    if (times := study.design.times) is not None:
        facts["time"] = f"{len(np.unique(times)):,} times"
        if hypothesis is not None and hypothesis.sandwich.serial is not None:
            facts["time"] += f", worth about {effective_size(hypothesis):,} independent units"
            dof = hypothesis.sandwich.dof.min()
            facts["time"] += f"; {dof:.0f} degrees of freedom a coordinate"
        elif hypothesis is not None:
            facts["time"] += "; whole series are compared, as clusters"
    if (weights := study.design.weights) is not None:
        shares = weights / weights.sum()
        facts["weights"] = f"as precise as {1 / (shares @ shares):,.0f} equal ones"
    if study.design.strata is not None:
        strata = Stratification.of(study.design)
        facts["strata"] = f"{strata.n_strata:,}; the design has {strata.dof:,} degrees of freedom"
    if (observed := observed_in(study.embedding)) is not None and not observed.is_even:
        facts["exposure"] = f"unequal; {np.mean(observed.exposure == 0):.1%} of the bins not seen"
    return facts


def effective_size(hypothesis: Hypothesis) -> float:
    """How many independent units would tell as much; NaN unless the units are in time order."""
    serial = hypothesis.sandwich.serial
    return np.nan if serial is None else max(round(serial.efficiency * len(hypothesis.basis)), 1)


def unseen_notes(study: Study) -> Iterator[str]:
    """Where a group, or everyone, was never observed."""
    if (observed := observed_in(study.embedding)) is None:
        return
    is_seen = observed.exposure > 0
    by_anyone = is_seen.any(axis=0)
    if not by_anyone.all():
        yield f"{np.sum(~by_anyone):,} bin(s) were observed in no unit, and are left out."
    if study.design.groups is not None:
        codes, labels = study.groups
        gaps = np.array([by_anyone & ~is_seen[codes == g].any(axis=0) for g in range(len(labels))])
        if gaps.any():
            yield (
                f"{gaps.any(axis=0).sum():,} bin(s) were never observed in group "
                f"{first_few(labels[gaps.any(axis=1)])}. What is shown there is predicted from "
                "the other groups, and is no evidence that they are alike."
            )

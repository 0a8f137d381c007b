"""`power`: how many units a study needs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.arguments import number, whole_number
from .._base.types import EmbeddingName, Kind, NanPolicy, Numbers, PerUnit, Seed, TooFew
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..inference.methods.base import LEVEL, generator
from ..inference.power import LEAST_SIZE, Population, least_size
from ..results import PowerResult
from ..study import Data
from ..study.event_counts import warn_if_groups_are_biased
from .calls import method_of, refuse, study_of

MOST_UNITS = 5_000
"""The search for the units needed gives up here."""


def power(
    x: Data,
    y: Data | None = None,
    *,
    groups: PerUnit | None = None,
    paired: PerUnit | bool = False,
    cluster: PerUnit | None = None,
    blocks: PerUnit | None = None,
    time: PerUnit | None = None,
    sampling_weights: PerUnit | None = None,
    sampling_strata: PerUnit | None = None,
    n_units: int | Numbers | None = None,
    target: float | None = None,
    level: float = 0.05,
    effect: float = 1.0,
    n_simulations: int = 500,
    domain: Domain | None = None,
    method: str = "harmonic",
    n_resamples: int = 999,
    rng: Seed = None,
    n_slices: int | None = None,
    n_quantiles: int | None = None,
    embedding: EmbeddingName | None = None,
    kernel: Kernel | None = None,
    levels: Numbers | None = None,
    too_few: TooFew = "raise",
    windows: bool = False,
    support: Support | None = None,
    kind: Kind | None = None,
    totals: float | Numbers | None = None,
    exposure: Exposure | None = None,
    nan_policy: NanPolicy = "raise",
) -> PowerResult:
    """Power, and the units needed, for a study like a pilot.

    Studies are simulated by resampling the pilot's units. The difference seen in a pilot is
    too large by its own noise, so that part is taken out first. What remains is still an
    estimate: try a smaller `effect` too.

    Parameters
    ----------
    x, y, groups, paired, cluster
        The pilot, as for `isw_test`. Pairs and clusters are resampled whole, and then `n_units` and
        the answer count them. Clusters that span different groups keep the pilot's proportions.
    blocks, time, sampling_weights, sampling_strata
        Refused, since resampling single units would undo them.
    n_units : int or sequence of int, optional
        The units per group at which to find the power.
    target : float, optional
        The power for which to find the units needed. It is 0.8 if `n_units` is not given.
    level : float
        The test's level.
    effect : float
        The true difference, as a multiple of the pilot's.
    n_simulations : int
        The studies simulated at each size.
    domain, method, n_resamples, rng
        As for `isw_test`.
    n_slices, n_quantiles, embedding, kernel, levels, too_few, windows
        As for `embed`.
    support, kind, totals, exposure, nan_policy
        As for `histograms`.

    Returns
    -------
    PowerResult

    See Also
    --------
    isw_test : The test whose power this is.

    Examples
    --------
    >>> import pyisw
    >>> pilot = pyisw.datasets.simulate_circle(shift=10, rng=1)
    >>> 5 < pyisw.power(*pilot, n_simulations=100).n_needed < 40
    True
    """
    call = dict(locals())
    refuse(
        call,
        "power",
        blocks="resampling the pilot's units would mix them. Use one block as the pilot.",
        time="resampling the pilot's units would lose their order. Find the independent units "
        "needed, and scale by the `worth` that `isw_test` prints for the pilot.",
        sampling_weights="the next survey's weights follow from its own plan. Find the units "
        "needed without weights, and multiply by that plan's design effect.",
        sampling_strata="the next survey's strata follow from its own plan. Leave them out.",
    )
    chosen = method_of(call)
    level = number(level, "level", above=0, below=1)
    effect = number(effect, "effect")
    n_simulations = whole_number(n_simulations, "n_simulations")
    if np.ndim(n_units) > 1:  # type: ignore[arg-type]
        raise ValueError("`n_units` must be one size, or a vector of sizes. Each is per group.")
    sizes = [] if n_units is None else np.ravel(n_units).tolist()
    sizes = [
        whole_number(size, "n_units", least=LEAST_SIZE, most=200 * MOST_UNITS) for size in sizes
    ]
    if target is not None or not sizes:
        target = number(0.8 if target is None else target, "target", above=level, below=1)
    study = study_of(call, chosen)
    problem = study.problem(chosen)
    warn_if_groups_are_biased(study)
    # If the test would thin the pilot, it would thin studies like it too.
    pilot = chosen.data_for(problem)
    pilot = pilot if chosen.needs_scales else replace(pilot, transformed=())
    population = Population(pilot, problem.hypothesis, effect)
    seed, found = int(generator(rng).integers(2**63)), dict[int, float]()

    def power_at(size: int) -> float:
        if size not in found:
            found[size] = population.power(size, chosen, level, n_simulations, seed)
        return found[size]

    for size in sizes:
        power_at(size)
    of_pilot, needed = chosen.run(problem), None
    facts = {"method": f"{chosen.describe([of_pilot.n_permutations])}, at level {level:g}"}
    if target is not None:
        start, least = int(np.bincount(population.groups).min()), population.least_size
        if population.has_effect:
            needed = least_size(lambda size: power_at(size) >= target, start, least, MOST_UNITS)
        else:
            power_at(max(start, least))
        amount = f"over {MOST_UNITS:,}" if needed is None else f"{needed:,}"
        noun = "units a group" if study.design.clusters is None else "clusters a group"
        facts["needed"] = (
            f"{amount} {'pairs' if study.design.are_pairs else noun} for power {target:g}"
        )
    notes = study.embedding.roster.notes
    if (pvalue := of_pilot.pvalue) > LEVEL:
        notes += (
            f"The pilot itself shows no clear difference (p = {pvalue:.2g}): plan with care.",
        )
    table = pd.DataFrame(sorted(found.items()), columns=["n_units", "power"])
    table["standard_error"] = np.sqrt(table["power"] * (1 - table["power"]) / n_simulations)
    return PowerResult(
        table=table, n_needed=needed, embedding=study.embedding, notes=notes, _facts=facts
    )

"""`power`: how many units a study needs."""

import numpy as np
import pandas as pd

from .._base.arguments import number, whole_number
from .._base.types import Numbers, PerUnit, Seed
from ..domains import Domain
from ..inference import Method, Procedure
from ..inference.methods.base import LEVEL, generator
from ..inference.power import LEAST_SIZE, Population, least_size
from ..results import PowerResult
from ..study import Data, Options, Study
from ..study.event_counts import warn_if_groups_are_biased
from ..study.options import EmbedOptions, Unpack

MOST_UNITS = 5_000
"""The search for the units needed gives up here."""


def power(
    x: Data,
    y: Data | None = None,
    *,
    groups: PerUnit | None = None,
    paired: PerUnit | bool = False,
    cluster: PerUnit | None = None,
    n_units: int | Numbers | None = None,
    target: float | None = None,
    level: float = 0.05,
    effect: float = 1.0,
    n_simulations: int = 500,
    domain: Domain | None = None,
    method: Method = "harmonic",
    n_resamples: int = 999,
    rng: Seed = None,
    **options: Unpack[EmbedOptions],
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
    procedure = Procedure.of(method=method, calibrate=True, n_resamples=n_resamples, rng=rng)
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
    study = Study.of(
        x, y, Options.of(domain, options, procedure), groups=groups, paired=paired, cluster=cluster
    )
    pilot, hypothesis, scales = study.design(procedure)
    warn_if_groups_are_biased(study)
    population = Population(pilot, scales, hypothesis, effect)
    seed, found = int(generator(rng).integers(2**63)), dict[int, float]()

    def power_at(size: int) -> float:
        if size not in found:
            found[size] = population.power(size, procedure, level, n_simulations, seed)
        return found[size]

    for size in sizes:
        power_at(size)
    of_pilot, needed = procedure.run(pilot, hypothesis, scales), None
    facts = {"method": f"{procedure.describe([of_pilot.is_permuted])}, at level {level:g}"}
    if target is not None:
        start, least = int(np.bincount(population.groups).min()), population.least_size
        if population.has_effect:
            needed = least_size(lambda size: power_at(size) >= target, start, least, MOST_UNITS)
        else:
            power_at(max(start, least))
        amount = f"over {MOST_UNITS:,}" if needed is None else f"{needed:,}"
        noun = "units a group" if study.clusters is None else "clusters a group"
        facts["needed"] = (
            f"{amount} {'pairs' if 'paired' in study.labellings else noun} for power {target:g}"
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

"""Bootstrap distributions of T, by matrix products in batches."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._base import Array
from ..._base.work import progress, run_in_thread, spans
from ..calibrated.quadratic import Quadratic
from ..problem import Problem
from .base import Method, Outcome, generator

_TIE = 1e-10
"""A resample this close to the observed statistic, relative to its size, counts as extreme."""


class Bootstrap(Method):
    statistic_name = "T"

    def test(self, problem: Problem) -> Outcome:
        hypothesis, count, rng = problem.hypothesis, self.n_resamples, generator(self.rng)
        if hypothesis.design.strata is not None:
            raise ValueError(
                'The bootstrap would mix the `sampling_strata`. Use method="asymptotic".'
            )
        form = Quadratic.of(problem.rows.sample, hypothesis)
        if self.calibrate:
            how = "studentised bootstrap within groups, calibrated"
            exceedances = studentised_exceedances(form, count, rng)
        elif hypothesis.groups is None or hypothesis.has_clusters or not hypothesis.design.is_plain:
            raise ValueError("The paper's bootstrap needs independent groups. Use calibrate=True.")
        else:
            how = "pooled bootstrap, not calibrated"
            exceedances = pooled_exceedances(form, count, rng)
        pvalue = (exceedances + 1) / (count + 1)
        floor = (
            f"No resample was as extreme, so {pvalue:.2g} is only the least p-value that "
            f'{count:,} resamples can give. method="asymptotic" has no such floor.'
        )
        return Outcome(
            statistic=form.statistic,
            pvalue=form.unless_constant(pvalue, self.calibrate),
            how=f"{how}, {count:,} resamples",
            notes=(floor,) if exceedances == 0 and form.sample.varies.any() else (),
        )

    def for_many_tests(self) -> Method:
        """The rows draw in turn from one generator."""
        return replace(self, rng=generator(self.rng))

    def describe(self, n_permutations: Sequence[int]) -> str:
        return f"{super().describe(n_permutations)}, {self.n_resamples:,} resamples"


def pooled_exceedances(form: Quadratic, n_resamples: int, rng: np.random.Generator) -> int:
    """The paper's bootstrap: every group is drawn from all the centred units together."""
    if form.length == 0 == form.trace:  # all the units are the same, and so is every resample
        return n_resamples
    pool = _Pool(np.vstack([form.hypothesis.residuals(x) for x in form.sample.coordinates()]).T)
    sizes = form.hypothesis.sandwich.cells.sum(axis=0).astype(int)
    fractions = sizes / sizes.sum()

    def count(batch: int) -> int:
        between, total = np.zeros(batch), np.zeros((batch, pool.rows.shape[1]))
        for size, fraction in zip(sizes, fractions, strict=True):
            sums, scatter = pool.draw(size, batch, rng)
            between += _squared(sums) / size - (1 - fraction) * scatter / (size - 1)
            total += sums
        between -= _squared(total) / sizes.sum()
        return int(np.sum(between >= form.excess - _TIE * (form.length + form.trace)))

    return _in_batches(count, n_resamples, max(pool.rows.shape))


def studentised_exceedances(form: Quadratic, n_resamples: int, rng: np.random.Generator) -> int:
    """Each group is drawn from itself, and each draw is divided by its own variance."""
    if not form.has_spread:
        return 0
    scores, observed = _narrowed(form.scores.T), form.length / form.cautious_trace
    cells = [scores[members > 0] for members in form.hypothesis.sandwich.cells.T]
    pools = [_Pool(cell - cell.mean(axis=0)) for cell in cells]

    def count(batch: int) -> int:
        total, variance = np.zeros((batch, scores.shape[1])), np.zeros(batch)
        for pool in pools:
            size = len(pool.rows)
            sums, scatter = pool.draw(size, batch, rng)
            total += sums * np.sqrt(1 - 1 / size)
            variance += scatter
        if form.drift_noise > 0:
            variance *= rng.chisquare(1 / form.drift_noise, batch) * form.drift_noise
        # Among tied units both sides can be 0, and rounding must not decide between them.
        return int(np.sum(_squared(total) >= (1 - _TIE) * observed * variance - _TIE * form.trace))

    return _in_batches(count, n_resamples, max(scores.shape))


class _Pool:
    """Vectors to draw from with replacement."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self.with_squares = np.column_stack([rows, _squared(rows)])

    def draw(self, size: int, batch: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """For each of `batch` draws of `size` rows: their sum, and their scatter about the mean."""
        n = len(self.rows)
        times = np.empty((batch, n))
        for draws in spans(batch, 2**14 // n):  # the counting stays in the cache
            part = times[draws]
            picks = rng.integers(n, size=(len(part), size)) + n * np.arange(len(part))[:, None]
            part[:] = np.bincount(picks.ravel(), minlength=part.size).reshape(part.shape)
        totals = times @ self.with_squares
        return totals[:, :-1], totals[:, -1] - _squared(totals[:, :-1]) / size


def _in_batches(count: Callable[[int], int], n_resamples: int, width: int) -> int:
    batches = spans(n_resamples, max(2**16 // width, min(32, 2**23 // width)))
    return sum(count(b.stop - b.start) for b in progress(batches, len(batches), "Bootstrap"))


def _narrowed(rows: Array) -> Array:
    """The same inner products, in no more columns than there are rows."""
    if rows.shape[1] <= 2 * len(rows):
        return rows
    return run_in_thread(lambda: np.linalg.qr(rows.T)[1].T, "Bootstrap", is_long=rows.size > 10**6)


def _squared(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))

"""What the benchmarks share: the command line, parallel simulation, and tables for docs/."""

import argparse
import os
import time
import tracemalloc
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

import pyisw

DOCS = Path(__file__).parents[1] / "docs"
BATCH_SIZE = 100

Trial = Callable[[np.random.Generator], Mapping[str, float]]


class Batch(NamedTuple):
    """Some of the data sets of one named trial: what a worker is handed at a time."""

    trial: Trial
    name: str
    numbers: range
    seed: int


def arguments(
    description: str | None,
    data_sets: int | None = None,
    *,
    selectable: bool = False,
    simulates: bool = False,
) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if selectable:
        parser.add_argument("--only", default="", help="run only what matches this pattern")
    parser.add_argument("--write", action="store_true", help="update the tables in docs/")
    parser.add_argument("--seed", type=int, default=1)
    if data_sets:
        parser.add_argument("--data-sets", type=int, default=data_sets, help="per row")
    if data_sets or simulates:
        parser.add_argument("--workers", type=int, help="processes; one a core by default")
    return parser.parse_args()


def generator(seed: int, name: str, number: int) -> np.random.Generator:
    """A data set follows from its scenario's name and its number, whatever else is run."""
    return np.random.default_rng([seed, zlib.crc32(name.encode()), number])


def batches(trial: Trial, name: str, numbers: range, seed: int) -> list[Batch]:
    starts = range(0, len(numbers), BATCH_SIZE)
    return [Batch(trial, name, numbers[start : start + BATCH_SIZE], seed) for start in starts]


def _start_worker() -> None:
    pyisw.set_options(threads=1, progress=False)
    warnings.simplefilter("ignore", pyisw.ISWWarning)


def _run_batch(batch: Batch) -> list[Mapping[str, float]]:
    return [batch.trial(generator(batch.seed, batch.name, number)) for number in batch.numbers]


def run(jobs: Sequence[Batch], workers: int | None) -> Iterator[list[Mapping[str, float]]]:
    """Each batch's results, in order, from a pool of processes."""
    if not jobs:
        return
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one process a core is faster than threads here
    with ProcessPoolExecutor(workers, get_context("spawn"), _start_worker) as pool:
        yield from tqdm(pool.map(_run_batch, jobs), total=len(jobs))


def simulate(
    trials: Mapping[str, Trial], data_sets: int, options: argparse.Namespace
) -> dict[str, pd.DataFrame]:
    """For each named trial, one row per data set."""
    jobs = [
        batch
        for name, trial in trials.items()
        for batch in batches(trial, name, range(data_sets), options.seed)
    ]
    rows: dict[str, list[Mapping[str, float]]] = {}
    for batch, found in zip(jobs, run(jobs, options.workers), strict=True):
        rows.setdefault(batch.name, []).extend(found)
    return {name: pd.DataFrame(found) for name, found in rows.items()}


def rate(pvalues: pd.Series, level: float = 0.05) -> str:
    """The share rejected, and its Monte Carlo standard error: "0.035 ± 0.004"."""
    pvalues = pvalues.dropna()
    if pvalues.empty:
        return ""
    share = (pvalues <= level).mean()
    return f"{share:.3f} ± {np.sqrt(share * (1 - share) / len(pvalues)):.3f}"


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The median time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak(work: Callable[[], Any]) -> float:
    """The most memory that NumPy and Python held at once for this work, in MB."""
    tracemalloc.start()
    work()
    found = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return found


def shown(time: float) -> str:
    return f"{1000 * time:.3g} ms" if time < 1 else f"{float(f'{time:.3g}'):,g} s"


def publish(
    name: str,
    rows: Sequence[Mapping[str, Any]],
    options: argparse.Namespace,
    *,
    shared: bool = False,
) -> None:
    """Print a table. With --write, put it between the markers that bear its name in docs/.

    Several benchmarks fill a `shared` table, so only the given cells of that are replaced.
    """
    if not rows:
        return
    table = pd.DataFrame(rows, dtype=object)
    print(f"\n{name}\n\n{_as_markdown(table)}", flush=True)
    if not options.write:
        return
    opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
    (page,) = (page for page in DOCS.glob("*.md") if opening in page.read_text())
    before, rest = page.read_text().split(opening)
    old, after = rest[: rest.index(closing)], rest[rest.index(closing) :]
    if shared and old:
        table = _laid_over(table, old)
    page.write_text(f"{before}{opening}{_as_markdown(table)}\n{after}")


def _as_markdown(table: pd.DataFrame) -> str:
    lines = [table.columns, ["---"] * table.shape[1], *table.fillna("").to_numpy()]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _laid_over(table: pd.DataFrame, markdown: str) -> pd.DataFrame:
    """Rows go by their first cell. New rows and columns come last."""
    header, _, *lines = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines()
    )
    cells = {line[0]: dict(zip(header, line, strict=True)) for line in lines}
    for _, row in table.iterrows():
        cells.setdefault(row.iloc[0], {}).update(row.dropna())
    return pd.DataFrame(cells.values(), dtype=object)

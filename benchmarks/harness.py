"""What the benchmarks share: the command line, parallel simulation, and tables for docs/."""

import argparse
import os
import time
import tracemalloc
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import pyisw

DOCS = Path(__file__).parents[1] / "docs"

Trial = Callable[[np.random.Generator], Mapping[str, float]]


def arguments(
    description: str | None, data_sets: int | None = None, *, selectable: bool = False
) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if selectable:
        parser.add_argument("--only", default="", help="run the rows that match this pattern")
    parser.add_argument("--write", action="store_true", help="update the tables in docs/")
    parser.add_argument("--seed", type=int, default=1)
    if data_sets:
        parser.add_argument("--data-sets", type=int, default=data_sets, help="per row")
    return parser.parse_args()


def _start_worker() -> None:
    pyisw.set_options(threads=1, progress=False)
    warnings.simplefilter("ignore", pyisw.ISWWarning)


def _batch(job: tuple[Trial, int, str, range]) -> list[Mapping[str, float]]:
    trial, seed, name, numbers = job
    return [trial(np.random.default_rng([seed, zlib.crc32(name.encode()), i])) for i in numbers]


def simulate(trials: Mapping[str, Trial], data_sets: int, seed: int) -> dict[str, pd.DataFrame]:
    """For each named trial, one row per data set. A data set's seed follows from its name."""
    jobs = [
        (trial, seed, name, range(start, min(start + 100, data_sets)))
        for name, trial in trials.items()
        for start in range(0, data_sets, 100)
    ]
    if not jobs:
        return {}
    rows: dict[str, list[Mapping[str, float]]] = {}
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one process a core is faster than threads here
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=_start_worker) as pool:
        for job, batch in zip(jobs, tqdm(pool.map(_batch, jobs), total=len(jobs)), strict=True):
            rows.setdefault(job[2], []).extend(batch)
    return {name: pd.DataFrame(found) for name, found in rows.items()}


def rate(pvalues: pd.Series, level: float = 0.05) -> str:
    """The share rejected, with its Monte Carlo standard error in units of the last digit."""
    pvalues = pvalues.dropna()
    if pvalues.empty:
        return ""
    share = (pvalues <= level).mean()
    return f"{share:.3f} ({1000 * np.sqrt(share * (1 - share) / len(pvalues)):.0f})"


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


def publish(name: str, rows: Sequence[Mapping[str, Any]], options: argparse.Namespace) -> None:
    """Print a table. With --write, put it between the markers that bear its name in docs/."""
    if not rows:
        return
    table = pd.DataFrame(rows, dtype=object).fillna("")
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    print(f"\n{name}\n\n{text}", flush=True)
    if not options.write:
        return
    opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
    (page,) = (page for page in DOCS.glob("*.md") if opening in page.read_text())
    before, rest = page.read_text().split(opening)
    page.write_text(f"{before}{opening}{text}\n{rest[rest.index(closing) :]}")

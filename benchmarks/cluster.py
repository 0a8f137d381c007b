"""Parquet events that outweigh a cluster's memory: two worker processes on loopback.

The answer to compare with needs the whole log in memory.
"""

import os
import signal
import tempfile
import time
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import pyisw

from .harness import arguments, publish, shown

WORKER_BYTES = 10**9
FILES, ROWS = 250, 400_000


def write_log(folder: Path, rng: np.random.Generator) -> None:
    folder.mkdir()
    for i in range(FILES):
        day = rng.integers(10_000, size=ROWS)
        part = pd.DataFrame(
            {"day": day, "hour": rng.integers(1440, size=ROWS) / 60, "arm": day % 2}
        )
        part.to_parquet(folder / f"{i:03}.parquet")


def end_a_worker(part: pd.DataFrame, marker: Path, partition_info: Any = None) -> pd.DataFrame:
    """Kill the worker that first reads the middle partition."""
    if partition_info["number"] == FILES // 2 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return part


def tested(where: str, frame: Any) -> dict[str, str]:
    start = time.perf_counter()
    result = pyisw.isw_test(
        pyisw.events(frame, pyisw.Circle(24), unit="day", at="hour"), groups="arm"
    )
    took = shown(time.perf_counter() - start)
    return {"where": where, "p-value": repr(result.pvalue), "time": took}


def main() -> None:
    options = arguments(__doc__)
    with tempfile.TemporaryDirectory() as name:
        folder, marker = Path(name, "log"), Path(name, "killed")
        write_log(folder, np.random.default_rng(options.seed))
        log = pd.read_parquet(folder)
        rows = [tested(f"In memory, {log.memory_usage().sum() / 1e9:.1f} GB", log)]
        del log
        where = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": name}
        with (
            LocalCluster(
                n_workers=2, threads_per_worker=1, memory_limit=WORKER_BYTES, **where
            ) as cluster,
            Client(cluster),
        ):
            stored = dd.read_parquet(folder)
            rows.append(tested(f"Two workers of {WORKER_BYTES / 1e9:g} GB", stored))
            flaky = stored.map_partitions(end_a_worker, marker, meta=stored.head(0))
            rows.append(tested("The same, one killed midway", flaky))
        if not marker.exists():
            raise RuntimeError("No worker was killed.")
    publish("cluster", rows, options)


if __name__ == "__main__":
    main()

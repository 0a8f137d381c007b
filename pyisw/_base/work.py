"""Long work in pieces: threads, the progress bar, and the options that govern both.

Threads are started for one call and gone when it returns, so nothing is shared between
callers and nothing is left behind in a forked child. Callers cut their work into pieces
without regard to the number of threads, so results do not depend on it.
"""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from .arguments import flag, whole

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

_options: dict[str, Any] = {"threads": "auto", "progress": "auto"}
_QUIET_SECONDS = 1.0


def set_options(
    *, threads: int | str | None = None, progress: bool | str | None = None
) -> dict[str, Any]:
    """Set the number of threads and the progress bar, and return the previous settings.

    Parameters
    ----------
    threads : int or "auto"
        Threads for embeddings and distances. ``"auto"`` is every core that the process may
        use. Results do not depend on it. Matrix products follow NumPy's own setting.
    progress : bool or "auto"
        Whether work that lasts over a second shows a bar. ``"auto"`` shows it in a terminal
        or a notebook.

    Examples
    --------
    >>> import pyisw
    >>> previous = pyisw.set_options(threads=1)
    >>> pyisw.set_options(**previous)
    {'threads': 1, 'progress': 'auto'}
    """
    previous, changes = dict(_options), {}
    if threads is not None:
        changes["threads"] = threads if threads == "auto" else whole(threads, "threads")
    if progress is not None:
        changes["progress"] = progress if progress == "auto" else flag(progress, "progress")
    _options.update(changes)
    return previous


def _thread_count() -> int:
    if _options["threads"] != "auto":
        return int(_options["threads"])
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def is_watched() -> bool:
    """Whether long work is to show a bar."""
    if _options["progress"] != "auto":
        return bool(_options["progress"])
    stream = type(sys.stderr).__module__
    return stream.startswith("ipykernel") or (sys.stderr is not None and sys.stderr.isatty())


def progress(items: Iterable[Piece], total: int, task: str | None) -> Iterator[Piece]:
    """Yield the items, with a bar on standard error once the work has proved long."""
    due, line = time.monotonic() + _QUIET_SECONDS, ""
    try:
        for done, item in enumerate(items):
            if task and time.monotonic() >= due and is_watched():
                line = f"{task} [{'=' * (30 * done // total):<30}] {done / total:4.0%}"
                print("\r" + line, end="", file=sys.stderr, flush=True)
                due = time.monotonic() + 0.1
            yield item
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)


def run(
    work: Callable[[Piece], Outcome], pieces: Sequence[Piece], task: str | None
) -> list[Outcome]:
    """Do every piece, and return the outcomes in order. An interrupt cancels those not begun."""
    n_threads = min(_thread_count(), len(pieces))
    if n_threads <= 1:
        return [work(piece) for piece in progress(pieces, len(pieces), task)]
    pool = ThreadPoolExecutor(n_threads, thread_name_prefix="pyisw")
    try:
        futures = [pool.submit(copy_context().run, work, piece) for piece in pieces]
        return [future.result() for future in progress(futures, len(futures), task)]
    finally:
        pool.shutdown(cancel_futures=True)


def spans(total: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover ``range(total)``."""
    size = max(int(size), 1)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]

"""Long work in pieces, on threads.

Threads are started for one call and end with its work, so nothing is shared between
callers and nothing is left behind in a forked child. Callers cut their work into pieces
without regard to the number of threads, so results do not depend on it.
"""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from typing import TypeVar

from .bars import FRAME_SECONDS, delayed_bar, progress
from .options import thread_count

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)
_THREAD_NAME = "pyisw"


def run(
    work: Callable[[Piece], Outcome], pieces: Sequence[Piece], task: str | None
) -> list[Outcome]:
    """Do every piece, and return the outcomes in order. An interrupt cancels those not begun."""
    if len(pieces) == 1:
        return [work(pieces[0])]
    n_threads = min(thread_count(), len(pieces))
    if n_threads <= 1:
        return [work(piece) for piece in progress(pieces, len(pieces), task)]
    pool = ThreadPoolExecutor(n_threads, thread_name_prefix=_THREAD_NAME)
    try:
        futures = [pool.submit(copy_context().run, work, piece) for piece in pieces]
        return [future.result() for future in progress(futures, len(futures), task)]
    finally:
        pool.shutdown(cancel_futures=True)


def run_in_thread(work: Callable[[], Outcome], task: str, *, is_long: bool) -> Outcome:
    """Do work that cannot be cut into pieces, such as a factorisation, under a running clock.

    A library holds off interrupts until it returns. So long work gets a thread of its own, which
    an interrupt leaves behind to end at its next `checkpoint`. Python waits for that thread
    before it exits: SuperLU and OpenBLAS crash or hang if they are unloaded in mid-call.
    """
    if not is_long:
        return work()
    context, abandoned, start = copy_context(), threading.Event(), time.monotonic()
    context.run(_abandoned.set, abandoned)
    pool = ThreadPoolExecutor(1, thread_name_prefix=_THREAD_NAME)
    try:
        future = pool.submit(context.run, work)
        with delayed_bar(task, total=None) as move_to:
            while not wait([future], FRAME_SECONDS).done:
                move_to(round(time.monotonic() - start))
        pool.shutdown()
        return future.result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False)


def checkpoint() -> None:
    """Within `run_in_thread`, stop if nobody waits for the outcome any more."""
    if (abandoned := _abandoned.get()) is not None and abandoned.is_set():
        raise CancelledError


def wait_for_threads() -> None:
    """Wait for work that an interrupt left behind. A host that embeds Python must, to exit."""
    for thread in threading.enumerate():
        if thread.name.startswith(_THREAD_NAME):
            thread.join()


def spans(total: int, size: int, start: int = 0) -> list[slice]:
    """Consecutive slices of at most `size` that cover ``range(start, total)``."""
    size = max(int(size), 1)
    return [slice(first, min(first + size, total)) for first in range(start, total, size)]

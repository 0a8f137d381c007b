"""Warnings, and the wording that errors share, in the language of the caller."""

import importlib
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType, ModuleType

import numpy as np
import pandas as pd

from . import language

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)

_LONG_ID = re.compile(r"([^\s,]{8})[^\s,]{15,}([^\s,]{8})")
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class ISWWarning(UserWarning):
    """The category of every warning that pyisw gives about data.

    Examples
    --------
    >>> import warnings, pyisw
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", pyisw.ISWWarning)
    ...     two_islands = pyisw.Graph.from_edges([("a", "b"), ("c", "d")])
    """


def warn(message: str) -> None:
    """Warn at the line of the user's code that led here."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ISWWarning, stacklevel=level)


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect our warnings in a list. Unlike `warnings.catch_warnings`, this is safe in threads."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def text(label: object) -> str:
    """A label as a person would write it."""
    if isinstance(label, tuple):
        return " / ".join(map(text, label))
    if isinstance(label, bool | np.bool_):
        return str(language.TRUE if label else language.FALSE)
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label)


def shortened(words: str) -> str:
    """With the middle cut out of any id of over 30 letters, such as a sequence of DNA."""
    return _LONG_ID.sub(r"\1...\2", words)


def first_few(labels: Iterable[object], limit: int = 5) -> str:
    """The first few labels, and how many more there are."""
    labels = labels if isinstance(labels, pd.Index | np.ndarray) else list(labels)
    shown = ", ".join(
        repr(shortened(str(x))) if isinstance(x, str) else text(x) for x in labels[:limit]
    )
    return shown + (f" and {len(labels) - limit:,} more" if len(labels) > limit else "")


def named(noun: str, labels: Iterable[object]) -> str:
    """``unit 'a'`` or ``units 'a', 'b'``."""
    labels = labels if isinstance(labels, pd.Index | np.ndarray) else list(labels)
    plural = {"vertex": "vertices", "stratum": "strata"}.get(noun, noun + "s")
    return f"{noun if len(labels) == 1 else plural} {first_few(labels)}"


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        way = language.INSTALL_EXTRA.format(extra=extra)
        raise ImportError(
            f"{purpose} needs the Python package {module.partition('.')[0]} ({error}). {way}"
        ) from error

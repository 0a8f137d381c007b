"""Checks on scalar arguments, and the stated limits of size."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np

from . import Array

Word = TypeVar("Word", bound=str)

MAX_SLICES = 2_000
MAX_QUANTILES = 256
MAX_GROUPS = 1_500
"""Also the columns of a model. The work of a test grows with the cube of their number."""
MAX_PAIRS = 500_000
"""Those of 1,000 groups, which take about ten minutes."""
MAX_RESAMPLES = 100_000_000
MAX_CELLS = 900_000_000
"""Numbers in any one array that we build: 7.2 GB, or distances between 30,000 units."""


def number(value: object, name: str, *, above: float = -math.inf, below: float = math.inf) -> float:
    """A finite number strictly between two bounds."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a number, not {value!r}.")
    if not above < float(value) < below:
        demands = ["finite"]
        if above > -math.inf:
            demands.append(f"above {above:g}")
        if below < math.inf:
            demands.append(f"below {below:g}")
        raise ValueError(f"`{name}` must be {' and '.join(demands)}, not {value}.")
    return float(value)


def whole_number(value: Any, name: str, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number, whether it came as 20 or as 20.0."""
    if not number(value, name).is_integer() or value < least:
        raise ValueError(f"`{name}` must be a whole number, {least} or more, not {value:g}.")
    if value > most:
        raise ValueError(f"`{name}` is {int(value):,}, past the limit of {int(most):,}.")
    return int(value)


def choice(value: object, name: str, choices: Sequence[Word]) -> Word:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(f'"{word}"' for word in choices)
        raise ValueError(f"`{name}` must be one of {listed}, not {value!r}.")
    return cast(Word, value)


def flag(value: object, name: str) -> bool:
    """True or false, and not the text "False"."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"`{name}` must be true or false, not {value!r}.")
    return bool(value)


def check_size(shape: Sequence[int], what: str, way_out: str) -> None:
    """Refuse an array past the limit before any memory is taken."""
    if math.prod(shape) > MAX_CELLS:
        sides = " x ".join(f"{side:,}" for side in shape)
        raise ValueError(
            f"{what} would hold {sides} numbers, past the limit of {MAX_CELLS:,}. {way_out}"
        )


def allocate(shape: Sequence[int], what: str, way_out: str) -> Array:
    """Zeros, or a clear refusal."""
    check_size(shape, what, way_out)
    try:
        return np.zeros(shape)
    except MemoryError:
        gigabytes = np.dtype(float).itemsize * math.prod(shape) / 1e9
        raise MemoryError(
            f"{what} needs {gigabytes:.1f} GB, which is not free. {way_out}"
        ) from None

"""How this package calls Numba."""

from collections.abc import Callable
from typing import Any

import numba


def jit(function: Callable[..., Any]) -> Any:
    """Compile at the first call, keep the result on disk, and let other threads run meanwhile."""
    try:
        return numba.njit(function, nogil=True, cache=True, error_model="numpy")
    except RuntimeError:  # there is no folder in which a cache may be written
        return numba.njit(function, nogil=True, error_model="numpy")

"""A collection whose data is in Dask, and is read only when it is embedded."""

from dataclasses import dataclass
from typing import Any

from ..domains import Domain


@dataclass(frozen=True, eq=False, repr=False)
class Deferred:
    """The arguments of `histograms` or `events`, kept for the workers."""

    data: Any
    domain: Domain
    options: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Collection on {self.domain!r}, held by Dask>"


def is_dask(data: Any) -> bool:
    """Whether this is a Dask array or data frame. Dask itself is not imported."""
    return hasattr(data, "__dask_graph__") and hasattr(data, "npartitions")

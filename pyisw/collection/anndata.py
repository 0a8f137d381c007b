"""The parts of an AnnData, which may be on disk. Only those that are used are read."""

from typing import Any

import numpy as np
import pandas as pd

from .types import TableLike


def is_anndata(thing: object) -> bool:
    """Without importing anndata, and without touching X, which a backed view would then load."""
    return all(hasattr(type(thing), part) for part in ("obs", "obsm", "var_names"))


def obs(data: Any) -> pd.DataFrame:
    """What is known of the rows. `read_lazy` leaves even that on disk."""
    return data.obs if isinstance(data.obs, pd.DataFrame) else data.obs.to_memory()


def in_memory(part: Any, name: str) -> TableLike:
    """A matrix of HDF5, Zarr or Dask as one of NumPy or SciPy."""
    if part is None:
        raise ValueError(f"The AnnData has no {name}.")
    for method in ("to_memory", "compute"):
        if hasattr(part, method):
            return getattr(part, method)()
    return part if hasattr(part, "tocsr") or isinstance(part, pd.DataFrame) else np.asarray(part)

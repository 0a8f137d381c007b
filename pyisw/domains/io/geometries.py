"""Points from shapely, geopandas and whatever else has a ``__geo_interface__``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._base import Array
from ..._base.labels import positions
from ..._base.messages import named


def _is_shape(thing: object) -> bool:
    # The class is asked first, since geopandas would build all its features to answer.
    return hasattr(type(thing), "__geo_interface__") or hasattr(thing, "__geo_interface__")


def has_geometry(table: object) -> bool:
    """Whether this is a geometry, or a vector of them."""
    if _is_shape(table):
        return True
    if isinstance(table, pd.DataFrame) and table.shape[1] == 1:
        table = table.iloc[:, 0]
    is_vector = isinstance(table, list | tuple | pd.Series) or getattr(table, "ndim", 0) == 1
    return is_vector and _is_shape(next(iter(table), None))  # type: ignore[call-overload]


def in_degrees(table: object) -> bool:
    """Whether the geometries say that they are longitudes and latitudes."""
    return _is_shape(table) and bool(getattr(getattr(table, "crs", None), "is_geographic", False))


def on_unit_sphere(degrees: Array) -> Array:
    """x, y, z, whose distances rank as those along the globe do."""
    east, north = np.radians(degrees[:, :2]).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def point_frame(table: Any, name: str) -> pd.DataFrame:
    """The coordinates of point geometries, under the labels of their rows."""
    if isinstance(table, pd.DataFrame):
        table = table.geometry if _is_shape(table) else table.iloc[:, 0]
    is_one_object = _is_shape(table) and not isinstance(table, pd.Series)
    shapes = _members(table.__geo_interface__) if is_one_object else list(map(_geometry, table))
    index = table.index if isinstance(table, pd.Series) else positions(len(shapes))
    is_other = np.array([shape.get("type") != "Point" for shape in shapes], dtype=bool)
    if is_other.any():
        kind = shapes[is_other.argmax()].get("type", "no geometry")
        raise ValueError(
            f"`{name}` must hold points, but has {kind} in {named('row', index[is_other])}. "
            "Give one point for each, such as its centroid."
        )
    return pd.DataFrame([tuple(shape["coordinates"]) for shape in shapes], index=index)


def _geometry(thing: object) -> Mapping[str, Any]:
    """The GeoJSON geometry of a shape or a feature; empty if it has none."""
    shape = getattr(thing, "__geo_interface__", thing)
    if not isinstance(shape, Mapping):
        return {}
    return _geometry(shape["geometry"]) if shape.get("type") == "Feature" else shape


def _members(shape: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    if shape["type"] == "MultiPoint":
        return [{"type": "Point", "coordinates": point} for point in shape["coordinates"]]
    return list(map(_geometry, shape.get("features", shape.get("geometries", [shape]))))

"""PLY files, with any colours, textures or other properties, which are passed over.

meshio fails on a face that has more than its corners, and trimesh on faces of mixed sizes.
"""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base import Array
from .polygons import Polygons, with_strips

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Property(NamedTuple):
    name: str
    dtype: np.dtype[np.generic]
    length_dtype: np.dtype[np.generic] | None
    """For a list."""


class _Element(NamedTuple):
    name: str
    n_records: int
    properties: list[_Property]


class _Values(NamedTuple):
    """One property of all the records, end to end."""

    sizes: Array
    values: Array


def read_ply(path: Path) -> Polygons:
    data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    if not (end := re.search(rb"end_header[ \t]*(\r\n|\r|\n)", data)):
        raise ValueError("It lacks a whole PLY header in ASCII.")
    is_text, elements = _read_header(data[: end.start()].decode("ascii", errors="ignore"))
    body, found, start = data[end.end() :], {}, 0
    if is_text:  # as doubles, it can be read like the others
        body = np.array(re.sub(rb"comment.*|\x1a", b"", body).split(), dtype=float).tobytes()
    for element in elements:
        stored = [_as_doubles(own) for own in element.properties] if is_text else element.properties
        columns, start = _read_records(body, start, element.n_records, stored)
        found[element.name] = {
            own.name: _Values(sizes, values.astype(own.dtype))
            for own, (sizes, values) in zip(element.properties, columns, strict=True)
        }
    if not {"x", "y"} <= set(vertices := found.get("vertex", {})):
        raise ValueError("It has no vertices with x and y.")
    points = np.column_stack([vertices[axis].values for axis in "xyz" if axis in vertices])
    faces, strips = (_corners(found.get(name, {})) for name in ("face", "tristrips"))
    surface = Polygons(points.astype(float), faces.sizes, faces.values)
    return with_strips(surface, Polygons(points, *_split_strips(strips)))


def _read_header(header: str) -> tuple[bool, list[_Element]]:
    form, elements = "", list[_Element]()

    def dtype(name: str) -> np.dtype[np.generic]:
        return np.dtype(_BYTE_ORDERS[form] + np.dtype(_TYPES.get(name, name)).str[1:])

    for keyword, *words in filter(None, map(str.split, header.splitlines())):
        if keyword == "format" and words[0] in _BYTE_ORDERS:
            form = words[0]
        elif keyword == "element" and form:
            elements.append(_Element(name=words[0], n_records=int(words[1]), properties=[]))
        elif keyword == "property" and elements:
            length = dtype(words[1]) if words[0] == "list" else None
            elements[-1].properties.append(_Property(words[-1], dtype(words[-2]), length))
    if not elements:
        raise ValueError("Its header names no format, or no elements.")
    return form == "ascii", elements


def _as_doubles(own: _Property) -> _Property:
    return _Property(
        own.name, np.dtype(float), None if own.length_dtype is None else np.dtype(float)
    )


def _read_records(
    body: bytes, start: int, count: int, properties: list[_Property]
) -> tuple[list[_Values], int]:
    """Each property, and where the next element starts. Runs of like records are read at once."""
    sizes, values = ([[np.empty(0, np.intp)] for _ in properties] for _ in range(2))
    most = count
    while count and properties:
        layout = _layout_at(body, start, properties)
        if not (n_left := (len(body) - start) // layout.itemsize):
            raise ValueError("It ends before all that its header announces.")
        records = np.frombuffer(body, layout, min(count, n_left, most), start)
        is_like = np.full(len(records), True)
        for name in (name for name in layout.names or () if name.startswith("length")):
            is_like &= records[name] == records[name][0]
        n_like = len(records) if is_like.all() else int(is_like.argmin())
        for j in range(len(properties)):
            own = records[f"values {j}"][:n_like]
            sizes[j].append(np.full(n_like, own.shape[1]))
            values[j].append(own.ravel())
        count, start, most = count - n_like, start + n_like * layout.itemsize, 2 * n_like + 16
    return [_Values(*map(np.concatenate, own)) for own in zip(sizes, values, strict=True)], start


def _layout_at(body: bytes, start: int, properties: list[_Property]) -> np.dtype[np.void]:
    """That of the one record which starts here."""
    fields: list[tuple[str, np.dtype[np.generic], tuple[int, ...]]] = []
    for j, own in enumerate(properties):
        length = 1
        if own.length_dtype is not None:
            if start + own.length_dtype.itemsize > len(body):
                raise ValueError("It ends before all that its header announces.")
            length = int(np.frombuffer(body, own.length_dtype, 1, start)[0])
            fields.append((f"length {j}", own.length_dtype, ()))
            start += own.length_dtype.itemsize
        fields.append((f"values {j}", own.dtype, (length,)))
        start += length * own.dtype.itemsize
    return np.dtype(fields)


def _corners(properties: dict[str, _Values]) -> _Values:
    for name in ("vertex_indices", "vertex_index"):
        if name in properties:
            return _Values(*(part.astype(np.intp) for part in properties[name]))
    return _Values(*np.empty((2, 0), np.intp))


def _split_strips(strips: _Values) -> _Values:
    """A corner of -1 starts another strip."""
    record = np.repeat(np.arange(len(strips.sizes)), strips.sizes)
    strip = (record + np.cumsum(strips.values < 0))[strips.values >= 0]
    return _Values(sizes=np.bincount(strip), values=strips.values[strips.values >= 0])

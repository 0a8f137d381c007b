"""VTK's polygon files, which meshio does not read.

The legacy format is short enough to read here. The XML one is left to VTK itself, which is too
large to be part of the ``mesh`` extra.
"""

import io
import re
from pathlib import Path

import numpy as np

from ..._base import Array
from .polygons import Polygons, with_strips

_POLYDATA = re.compile(rb"^\s*(ASCII|BINARY)\s+DATASET\s+POLYDATA\s", re.IGNORECASE | re.MULTILINE)
HEADER_BYTES = 1024
"""The title, which comes before the kind of data set, has at most 256 characters."""
_BINARY_TYPES = {
    "char": "i1",
    "unsigned_char": "u1",
    "short": ">i2",
    "unsigned_short": ">u2",
    "int": ">i4",
    "unsigned_int": ">u4",
    "long": ">i8",
    "unsigned_long": ">u8",
    "vtkidtype": ">i4",
    "vtktypeint32": ">i4",
    "vtktypeint64": ">i8",
    "float": ">f4",
    "double": ">f8",
}
_CELL_SECTIONS = ("vertices", "lines", "polygons", "triangle_strips")
_NONE = np.empty(0, dtype=np.intp)


def is_polydata(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a legacy file of polygons."""
    return bool(_POLYDATA.search(head[:HEADER_BYTES]))


class _Sections:
    """The body of a legacy file: lines of keywords, each followed by its numbers."""

    def __init__(self, data: bytes) -> None:
        header = _POLYDATA.search(data)
        assert header is not None
        self.is_binary = header[1].upper() == b"BINARY"
        self.stream = io.BytesIO(data[header.end() :])

    def heading(self) -> list[str]:
        """The words of the next line that has any, past any METADATA; none at the end."""
        in_metadata = False
        for line in self.stream:
            words = line.decode("latin-1").lower().split()
            in_metadata = bool(words) and (in_metadata or words == ["metadata"])
            if words and not in_metadata:
                return words
        return []

    def numbers(self, count: int, kind: str) -> Array:
        if kind not in _BINARY_TYPES:
            raise ValueError(f"It has an array of the type {kind!r} before its faces.")
        dtype = np.dtype(_BINARY_TYPES[kind])
        if self.is_binary:
            values = np.frombuffer(self.stream.read(count * dtype.itemsize), dtype)
        else:
            words: list[str] = []
            while len(words) < count and (line := self.stream.readline()):
                words += line.decode("latin-1").split()
            values = np.array(words, dtype=float if dtype.kind == "f" else np.intp)
        if len(values) != count:
            raise ValueError(f"It has {len(values):,} numbers where it announces {count:,}.")
        return values.astype(float if dtype.kind == "f" else np.intp)

    def cells(self, count: int, total: int) -> tuple[Array, Array]:
        """The sizes and the corners of some cells."""
        start = self.stream.tell()
        if (words := self.heading())[:1] == ["offsets"]:  # since version 5 of the format
            offsets = self.numbers(count, words[1])
            return np.diff(offsets), self.numbers(total, self.heading()[1])
        self.stream.seek(start)
        listed, starts, place = self.numbers(total, "int"), [], 0
        while place < total and listed[place] > 0:
            starts.append(place)
            place += listed[place] + 1
        if place != total or len(starts) != count:
            raise ValueError(f"It does not list the {count:,} cells that it announces.")
        return listed[starts], np.delete(listed, starts)


def read_polydata(path: Path) -> Polygons:
    """The points, polygons and strips of a legacy file, in text or binary."""
    sections, points = _Sections(path.read_bytes()), np.empty((0, 3))
    cells = dict.fromkeys(_CELL_SECTIONS, (_NONE, _NONE))
    while (words := sections.heading()) and words[0] not in ("point_data", "cell_data"):
        if words[0] == "points":
            points = sections.numbers(3 * int(words[1]), words[2]).reshape(-1, 3).astype(float)
        elif words[0] in cells:
            cells[words[0]] = sections.cells(int(words[1]), int(words[2]))
        elif words[0] == "field":
            for _ in range(int(words[2])):
                _, width, length, kind = sections.heading()
                sections.numbers(int(width) * int(length), kind)
        else:
            raise ValueError(f"It has {words[0][:20]!r} where a section should start.")
    polygons, strips = (Polygons(points, *cells[key]) for key in ("polygons", "triangle_strips"))
    return with_strips(polygons, strips)


def read_vtp(path: Path) -> Polygons:
    """The points, polygons and strips of an XML file."""
    try:
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkIOXML import vtkXMLPolyDataReader
    except ImportError as error:
        raise ImportError(
            f"Reading a .vtp file needs the Python package vtk ({error}). Install it with pip, "
            "or save the surface as a legacy .vtk file or as PLY."
        ) from error
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    surface = reader.GetOutput()
    if not surface.GetNumberOfPoints():
        raise ValueError("VTK finds no points in it.")
    points = vtk_to_numpy(surface.GetPoints().GetData()).astype(float)
    polygons, strips = (
        Polygons(
            points=points,
            sizes=np.diff(vtk_to_numpy(cells.GetOffsetsArray())).astype(np.intp),
            corners=vtk_to_numpy(cells.GetConnectivityArray()).astype(np.intp),
        )
        for cells in (surface.GetPolys(), surface.GetStrips())
    )
    return with_strips(polygons, strips)

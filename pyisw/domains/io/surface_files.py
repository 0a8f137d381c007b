"""Which reader a surface file goes to. Each keeps the file's order of vertices."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..._base import Array
from ..._base.messages import first_few, require
from .ply import read_ply
from .polygons import Polygons, from_blocks, triangles_of
from .text_surfaces import read_obj, read_off
from .vtk_surfaces import HEADER_BYTES, is_polydata, read_polydata, read_vtp

_FREESURFER_TRIANGLES = b"\xff\xff\xfe"
_FREESURFER_QUADS = b"\xff\xff\xfd"
_FREESURFER_VALUES = b"\xff\xff\xff"
"""Files of thickness or curvature start so. So did a surface format that is long out of use."""
_SURFACE_CELLS = ("triangle", "quad", "polygon")


def read_surface(path: Path) -> tuple[Array, Array]:
    """The vertices, and the rows among them of each triangle's corners."""
    try:
        polygons = _reader_for(path)(path)
        return polygons.points, triangles_of(polygons)
    except (ImportError, MemoryError):
        raise
    except SystemExit as error:  # meshio exits on a file that it cannot parse
        reason = "It is not in the format that its extension names."
        raise ValueError(f"{str(path)!r} could not be read as a mesh. {reason}") from error
    except Exception as error:  # each library fails in its own way on a damaged file
        raise ValueError(f"{str(path)!r} could not be read as a mesh. {error}".strip()) from error


def _reader_for(path: Path) -> Callable[[Path], Polygons]:
    with path.open("rb") as file:
        head = file.read(HEADER_BYTES)
    if not head:
        raise ValueError("It is empty.")
    if head.startswith((_FREESURFER_TRIANGLES, _FREESURFER_QUADS)):
        return _read_freesurfer
    if head.startswith(_FREESURFER_VALUES):
        raise ValueError(
            "It holds FreeSurfer's values at vertices. Give a surface, such as lh.white."
        )
    if path.name.lower().endswith((".gii", ".gii.gz")):
        return _read_gifti
    if is_polydata(head):
        return read_polydata
    readers = {
        ".obj": read_obj,
        ".off": read_off,
        ".vtp": read_vtp,
        ".ply": read_ply,
        ".stl": _read_stl,
    }
    return readers.get(path.suffix.lower(), _read_with_meshio)


def _read_freesurfer(path: Path) -> Polygons:
    freesurfer = require("nibabel.freesurfer", "mesh", "Reading a FreeSurfer surface")
    points, faces = freesurfer.read_geometry(path)
    return from_blocks(points, [faces])


def _read_gifti(path: Path) -> Polygons:
    image = require("nibabel", "mesh", "Reading a GIFTI surface").load(path)
    points, faces = (image.get_arrays_from_intent(intent) for intent in ("pointset", "triangle"))
    if len(points) != 1 or len(faces) != 1:
        raise ValueError(
            f"It has {len(points)} sets of vertices and {len(faces)} of triangles, and needs one "
            "of each. Give a surface, such as a .surf.gii file."
        )
    return from_blocks(points[0].data, [faces[0].data])


def _read_stl(path: Path) -> Polygons:
    """meshio fails on the blank lines of a text file."""
    data = path.read_bytes()
    if b"\0" in data:
        return _read_with_meshio(path)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "surface.stl")
        copy.write_bytes(re.sub(rb"[\r\n]\s*", b"\n", data))
        return _read_with_meshio(copy)


def _read_with_meshio(path: Path) -> Polygons:
    meshio = require("meshio", "mesh", "Reading a mesh")
    with np.errstate(over="ignore"):  # in telling a text STL file from a binary one
        mesh = meshio.read(path)
    blocks = [block for block in mesh.cells if block.dim >= 2]
    if others := sorted({block.type for block in blocks} - set(_SURFACE_CELLS)):
        raise ValueError(f"It has cells of the kind {first_few(others)}. Save its surface alone.")
    return from_blocks(mesh.points, [block.data for block in blocks])

"""OBJ and OFF files.

meshio refuses an OBJ file whose normals or textures are not one to a vertex, and trimesh splits
such vertices. A table's columns follow the file's vertices, so neither will do.
"""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from .polygons import Polygons, from_lists

Number = TypeVar("Number", int, float)

_OFF_HEADER = re.compile(r"(?:ST)?C?N?OFF(\d*)")
"""The letters announce textures, colours and normals, which follow each position."""


def read_obj(path: Path) -> Polygons:
    """The vertices and faces of a Wavefront file, without its normals, textures and colours."""
    points: list[list[float]] = []
    faces: list[list[int]] = []
    for line, (keyword, *words) in _lines(path):
        if keyword == "v":
            points.append(_parse(words[:3], float, line, min(max(len(words), 2), 3)))
            points[-1] += [0.0] * (3 - len(points[-1]))
        elif keyword == "f":
            corners = _parse([word.partition("/")[0] for word in words], int, line, len(words))
            # A negative corner counts back from the latest vertex.
            faces.append([k - 1 if k >= 0 else len(points) + k for k in corners])
        elif not re.fullmatch(r"[A-Za-z_]\w*", keyword) or re.match(r"[vf]\d|[VF]$", keyword):
            raise ValueError(f"Line {line} starts with {keyword[:20]!r}, which is no OBJ keyword.")
    return from_lists(points, faces)


def read_off(path: Path) -> Polygons:
    """The vertices and faces of an Object File Format file."""
    lines = list(_lines(path))
    line, words = lines[0] if lines else (1, [""])
    if not (header := _OFF_HEADER.fullmatch(words[0])):
        raise ValueError("It does not start with OFF.")
    counts, body = [word for word in (header[1], *words[1:]) if word], lines[1:]
    if not counts and body:
        (line, counts), *body = body
    n_points, n_faces = _parse(counts[:2], int, line, 2)
    if len(body) != n_points + n_faces:
        raise ValueError(
            f"It announces {n_points:,} vertices and {n_faces:,} faces, but {len(body):,} lines "
            "follow."
        )
    faces = []
    for line, words in body[n_points:]:
        (size,) = _parse(words[:1], int, line, 1)
        faces.append(_parse(words[1 : size + 1], int, line, size))
    return from_lists([_parse(words[:3], float, line, 3) for line, words in body[:n_points]], faces)


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that says anything. A backslash continues a line."""
    data = path.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only names and comments go beyond ASCII, so their encoding does not matter.
    content = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    begun = ""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", content), 1):
        line, begun = begun + line.partition("#")[0].strip("\ufeff\x1a \t"), ""
        if line.endswith("\\"):
            begun = line[:-1] + " "
        elif words := line.split():
            yield number, words


def _parse(
    words: Sequence[str], kind: Callable[[str], Number], line: int, count: int
) -> list[Number]:
    fault = f"Line {line} has {' '.join(words)!r} where {count} number(s) belong."
    if len(words) != count:
        raise ValueError(fault)
    try:
        return [kind(word) for word in words]
    except ValueError:
        if "," in "".join(words):
            fault += " Write numbers with decimal points, between spaces."
        raise ValueError(fault) from None

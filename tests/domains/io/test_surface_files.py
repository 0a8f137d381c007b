"""Every kind of surface file gives the mesh that it holds, in its own order of vertices."""

import sys

import meshio
import nibabel
import numpy as np
import pytest

from pyisw import Mesh
from pyisw.r_bridge.wording import called_from_r

# A pyramid, whose base is one quadrilateral or two triangles.
POINTS = np.array([[2, 0, 0], [2, 1.5, 0], [0, 1, 0], [0, 0, 0], [0.5, 0.25, 3]])
SIDES, BASE = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]], [0, 1, 2, 3]
FACES = np.array([*SIDES, [0, 1, 2], [0, 2, 3]], dtype=np.int32)


def lines(rows, before="", each="{}", after=""):
    return "".join(f"{before}{' '.join(map(each.format, row))}{after}\n" for row in rows)


def counted(faces):
    return [[len(face), *face] for face in faces]


VERTICES = lines(POINTS, "v ")
OBJ = VERTICES + lines(FACES + 1, "f ")
VTK = "# vtk DataFile Version {}\npyramid\n{}\nDATASET POLYDATA\n"
VTK_POINTS = VTK.format(3.0, "ASCII") + "POINTS 5 float\n" + lines(POINTS)
FILES = {
    "normals.obj": VERTICES + "vn 0 0 1\n" + lines(FACES + 1, "f ", "{}//1"),
    "textures.obj": "mtllib a.mtl\n" + VERTICES + "vt 0 1\ng a\n" + lines(FACES + 1, "f ", "{}/1"),
    "colours.OBJ": lines(POINTS, "v ", after=" 1 0 0 # red") + lines(FACES + 1, "f "),
    "backwards.obj": VERTICES + lines(FACES - 5, "f "),
    "quad.obj": VERTICES + lines(FACES[:4] + 1, "f ") + "f 1 2 \\\n3 4\n",
    "marked.obj": OBJ.replace("\n", "\r\n").encode("utf-8-sig"),
    "wide.obj": OBJ.encode("utf-16"),
    "latin.obj": ("# Höhe\n" + OBJ).encode("cp1252"),
    "latin.ply": (
        "ply\nformat ascii 1.0\ncomment Höhe\nelement vertex 5\n"
        + lines("xyz", "property float ")
        + "element face 6\nproperty list uchar int vertex_indices\nend_header\n"
        + lines(POINTS)
        + lines(counted(FACES))
    ).encode("cp1252"),
    "quad.off": "OFF\n# pyramid\n5  5 0\n" + lines(POINTS) + lines(counted([*SIDES, BASE])),
    "colours.off": "COFF 5 6 0\n" + lines(POINTS, after=" 1 1 1 1") + lines(counted(FACES)),
    "quad.vtk": VTK_POINTS + "POLYGONS 5 21\n" + lines(counted([*SIDES, BASE])) + "POINT_DATA 5\n",
    "strip.vtk": VTK_POINTS
    + "LINES 1 3\n2 0 4\nPOLYGONS 4 16\n"
    + lines(counted(SIDES))
    + "TRIANGLE_STRIPS 1 5\n4 1 0 2 3\n",
    "offsets.vtk": VTK.format(5.1, "ASCII")
    + "FIELD FieldData 1\nTIME 1 1 double\n0.5\nPOINTS 5 double\n"
    + lines(POINTS)
    + "METADATA\nINFORMATION 0\n\nPOLYGONS 7 18\nOFFSETS vtktypeint64\n0 3 6 9 12 15 18\n"
    + "CONNECTIVITY vtktypeint64\n"
    + lines(FACES),
    "binary.vtk": (VTK.format(4.2, "BINARY") + "POINTS 5 float\n").encode()
    + POINTS.astype(">f4").tobytes()
    + b"\nPOLYGONS 6 24\n"
    + np.array(counted(FACES), dtype=">i4").tobytes(),
}


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def assert_is_the_pyramid(path):
    mesh = Mesh.read_file(path)
    assert mesh == Mesh(POINTS, mesh.faces)
    assert sorted(map(sorted, mesh.faces)) == sorted(map(sorted, FACES))
    np.testing.assert_array_equal(mesh.coordinates, POINTS)


def gifti(*arrays):
    parts = [nibabel.gifti.GiftiDataArray(data, intent) for data, intent in arrays]
    return nibabel.GiftiImage(darrays=parts)


@pytest.mark.parametrize("name", FILES)
def test_a_text_or_vtk_file_is_read(name, tmp_path):
    assert_is_the_pyramid(saved(tmp_path, name, FILES[name]))


@pytest.mark.parametrize("name", ["a.ply", "a.vtk", "a.vtu"])
def test_what_meshio_writes_is_read(name, tmp_path):
    cells = [("triangle", FACES[:4]), ("quad", np.array([BASE], dtype=np.int32))]
    meshio.write_points_cells(tmp_path / name, POINTS, cells)
    assert_is_the_pyramid(tmp_path / name)


@pytest.mark.parametrize("binary", [False, True])
def test_an_stl_file_is_read_even_with_blank_lines(binary, tmp_path):
    path = tmp_path / "a.stl"
    meshio.write_points_cells(path, POINTS, [("triangle", FACES)], binary=binary)
    path.write_bytes(path.read_bytes() + (b"" if binary else b" \n\n"))
    expected = Mesh(POINTS, FACES).spectrum().eigenvalues  # the format has no order of vertices
    np.testing.assert_allclose(Mesh.read_file(path).spectrum().eigenvalues, expected)


def test_brain_surfaces_are_read(tmp_path):
    nibabel.freesurfer.write_geometry(tmp_path / "lh.pial", POINTS, FACES)
    image = gifti((FACES, "triangle"), (POINTS.astype(np.float32), "pointset"))
    image.to_filename(tmp_path / "left.surf.gii")
    for name in "lh.pial", "left.surf.gii":
        assert_is_the_pyramid(tmp_path / name)


def test_a_file_of_values_is_not_a_surface(tmp_path):
    nibabel.freesurfer.write_morph_data(tmp_path / "lh.thickness", np.ones(5))
    gifti((np.ones(5, np.float32), "shape")).to_filename(tmp_path / "left.shape.gii")
    for name in "lh.thickness", "left.shape.gii":
        with pytest.raises(ValueError, match="Give a surface"):
            Mesh.read_file(tmp_path / name)


def test_vtk_reads_its_xml_files(tmp_path):
    xml = pytest.importorskip("vtkmodules.vtkIOXML")
    reader = pytest.importorskip("vtkmodules.vtkIOLegacy").vtkPolyDataReader()
    reader.SetFileName(str(saved(tmp_path, "strip.vtk", FILES["strip.vtk"])))
    writer = xml.vtkXMLPolyDataWriter()
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "a.vtp"))
    writer.Write()
    assert_is_the_pyramid(tmp_path / "a.vtp")


def test_an_xml_file_without_vtk_names_the_package(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "vtkmodules.vtkIOXML", None)
    with pytest.raises(ImportError, match="package vtk"):
        Mesh.read_file(saved(tmp_path, "a.vtp", "<VTKFile/>"))


def test_a_file_takes_values_and_is_numbered_as_the_caller_counts(tmp_path):
    path = saved(tmp_path, "a.obj", OBJ)
    assert Mesh.read_file(path, values="density") == Mesh(POINTS, FACES, values="density")
    with called_from_r():
        mesh = Mesh.read_file(path)
    assert list(mesh.nodes) == [1, 2, 3, 4, 5]
    np.testing.assert_array_equal(mesh.faces, FACES)


def test_a_dart_is_cut_along_its_inner_diagonal(tmp_path):
    path = saved(tmp_path, "dart.obj", "v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 3 0\nf 1 2 3 4\n")
    assert Mesh.read_file(path).volume == pytest.approx(4)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.obj", "", "empty"),
        ("a.obj", VERTICES, "no faces.*point cloud"),
        ("a.obj", VERTICES + "f 1 2 3 4 5\n", "face 0. Save it as triangles"),
        ("a.obj", OBJ + "f 0 1 2\n", "names others in face 6"),
        ("a.obj", OBJ.replace(".", ","), "Line 1.*decimal points"),
        ("a.obj", OBJ + "v1 2 3\n", "Line 12"),
        ("a.off", FILES["quad.off"][:-10], "announces 5 vertices and 5 faces"),
        ("a.vtk", FILES["binary.vtk"][:-8], "22 numbers where it announces 24"),
        ("a.vtk", FILES["quad.vtk"].replace("5 21", "6 21"), "6 cells"),
        ("a.ply", "ply\nformat ascii 1.0\n", "whole PLY header"),
        ("a.gii", "<GIFTI", "could not be read"),
        ("a.unknown", OBJ, "could not be read"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_damaged_file_is_explained(name, content, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        Mesh.read_file(saved(tmp_path, name, content))

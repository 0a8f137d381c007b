"""Newick, Nexus and PLY as programs write them."""

import struct

import numpy as np
import pytest

import pyisw

PLAIN = "((a:1.25,b:1):0.5,(c:2,'d e':1):1);"
TREES = {
    "support after the length": "((a:1.25,b:1):0.5:95,(c:2,'d e':1):1:80:0.4);",
    "support as a label": "((a:1.25,b:1)95/100:0.5,(c:2,'d e':1)0.99:1)root:0.0;",
    "support in brackets": "((a:1.25,b:1):0.5[95],(c:2,'d e':1):1[80]);",
    "comments": "[&R] ((a[&rate={1,2}]:1.25,b:1[&&NHX:S=x:1,2,]):[a [b]]0.5,(c:2,'d e':1):1);",
    "lines broken anywhere": "(\r\n(a:1.\n25,b:1):0.5,(c:2,'d e'\n:1):1e\n0);\n",
    "double quotes": '((a:1.25,b:1):0.5,(c:2,"d e":1):1);',
    "numbered edges": "((a:1.25{0},b:1{1}):0.5{2},(c:2{3},'d e':1{4}):1{5});",
    "Nexus": f"#NEXUS\n[by; me]\nBEGIN TREES;\n\tTREE * 'a=b' [&lnP=-3] = [&U] {PLAIN}\nEND;",
    "Nexus, translated": "#nexus\nbegin trees;\ntranslate\n1 a,\n2 b, 3 c,\n4 'd e'\n;\n"
    "tree t = ((1:1.25,2:1):0.5,(3:2,4:1):1);\nend;",
    "Nexus, by its taxa": "#NEXUS\nbegin taxa; taxlabels a b c 'd e'; end;\n"
    "begin trees; tree t=((1:1.25,2:1):0.5,(3:2,4:1):1); end;",
}


@pytest.mark.parametrize("name", TREES)
def test_a_tree_is_the_same_however_it_is_written(name, tmp_path):
    (file := tmp_path / "tree.txt").write_text(TREES[name])
    for given in TREES[name], file:
        assert pyisw.Graph.from_tree(given) == pyisw.Graph.from_tree(PLAIN)


def test_an_apostrophe_within_a_label_is_no_quote():
    nodes = pyisw.Graph.from_tree("(witches'-broom:1,5'_end:1,'it''s':1);").nodes
    assert nodes.tolist() == ["witches'-broom", "5'_end", "it's"]


def test_a_sample_of_trees_is_refused():
    with pytest.raises(ValueError, match="Nexus file with 2 trees"):
        pyisw.Graph.from_tree(f"#NEXUS\nbegin trees; tree a = {PLAIN} tree b = {PLAIN} end;")


POINTS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0.5)]
FACES = [(1, 4, 2), (0, 1, 2, 3)]
HEADER = """ply
format {} 1.0
comment TextureFile skin.png
element vertex 5
property uchar red
property float32 x
property float y
property double z
element face 2
property list uchar float texcoord
property list uint8 int vertex_index
property short label
element edge 1
property int vertex1
end_header
"""


@pytest.mark.parametrize(
    ("form", "order"), [("ascii", ""), ("binary_little_endian", "<"), ("binary_big_endian", ">")]
)
def test_a_ply_file_s_other_properties_are_passed_over(form, order, tmp_path):
    records = [("Bffd", (200, *point)) for point in POINTS]
    records += [(f"B{len(f)}fB{len(f)}ih", (len(f), *[0.5] * len(f), len(f), *f, 7)) for f in FACES]
    body = b"".join(
        struct.pack(order + codes, *own) if order else f"{' '.join(map(str, own))}\r\n".encode()
        for codes, own in [*records, ("i", (3,))]
    )
    (file := tmp_path / "a.ply").write_bytes(HEADER.format(form).encode() + body)
    mesh = pyisw.Mesh.read_file(file)
    np.testing.assert_array_equal(mesh.coordinates, POINTS)
    np.testing.assert_array_equal(mesh.faces, [(1, 4, 2), (0, 1, 2), (0, 2, 3)])
    file.write_bytes(file.read_bytes()[:-12])
    with pytest.raises(ValueError, match="ends before"):
        pyisw.Mesh.read_file(file)


def test_strips_of_triangles(tmp_path):
    header = "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\n"
    header += "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    (file := tmp_path / "a.ply").write_text(header + "0 0 1 0 1 1 0 1 2 0\n8 0 1 3 2 -1 1 4 2\n")
    assert pyisw.Mesh.read_file(file).faces.tolist() == [[0, 1, 3], [1, 3, 2], [1, 4, 2]]

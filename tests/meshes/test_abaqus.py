"""Reading Abaqus input files."""

import numpy as np
import pytest

import pdelib as pde

NODES = "*Node\n1,0,0\n2,1,0\n3,2,0\n4,2,1\n5,1,1\n16,0,1\n"
WEST, EAST = "11,1,2,5\n12,1,5,16\n", "3,2,3,4\n4,2,4,5\n"
ALL = f"{NODES}*Element, type=DC2D3\n{WEST}{EAST}"


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "part.inp").write_text(text)
        return pde.Mesh.read(tmp_path / "part.inp")

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        f"{NODES}*Element,type=CPS3\n{WEST}*Element,type=CPS3,ELSET=east\n{EAST}",
        f"{NODES}*Element,type=CPE3\n{EAST}*Elset,elset=east\n3,4\n*Element,type=CPE3\n{WEST}",
        f"{ALL}*ELSET, ELSET=east, GENERATE\n3, 4\n",
        f"{ALL}*Elset, elset=east\n** a comment\n3,\n*Elset, elset=EAST\n4\n",
        f'{ALL}*Elset,elset=a\n3\n*Elset,elset=b\n4\n*Elset,elset="east"\nA, b\n',
    ],
    ids=["late", "early", "generated", "twice", "nested"],
)
def test_a_set_names_the_right_elements(read, text):
    mesh = read(text)
    centres = mesh.nodes[mesh.triangles].mean(axis=1)
    assert mesh.regions["east"].tolist() == np.flatnonzero(centres[:, 0] > 1).tolist()
    assert mesh.areas.sum() == 2


def test_lines_node_sets_and_surfaces_become_edges(read, tmp_path):
    (tmp_path / "nodes.inp").write_text(NODES)
    mesh = read(
        f"*Part, name=p\n*Include, input=nodes.inp\n*Element, type=DC2D3, elset=all\n{WEST}{EAST}"
        "*Element, type=T2D2, elset=base\n21,1,2\n*Nset, nset=all\n1,2,3,4,5,16\n*End Part\n"
        "*Instance, name=p-1, part=p\n10., 0., 0.\n*End Instance\n"
        "*Nset, nset=hot, instance=p-1\n1, 16\n*Surface, type=ELEMENT, name=cold\np-1.3, S2\n"
    )
    middles = {name: mesh.nodes[pairs].mean(axis=1).tolist() for name, pairs in mesh.edges.items()}
    assert middles == {"base": [[10.5, 0]], "hot": [[10, 0.5]], "cold": [[12, 0.5]]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{NODES}*Element,type=DC2D4\n1,1,2,5,16\n", "quadrilaterals"),
        (f"{NODES}*Element,type=DC2D6\n1,1,2,3,4,5,16\n", "quadratic"),
        (f"{NODES}*Element,type=DC3D4\n1,1,2,3,4\n", "3-D cells"),
        (f"{NODES}*Element,type=SPRING2\n1,1,2\n", "type SPRING2"),
        (f"{NODES}*Element,type=CPS3\n1,1,2,9\n", "refers to 9"),
        (f"{ALL}*Elset,elset=a\nb\n", "refers to 'b'"),
        (f"{ALL}*Elset,elset=a\n3, 99\n", "refers to 99"),
        (f"{ALL}*Elgen\n3, 2\n", "ELGEN"),
        (f"*Part\n{ALL}*Part\n{ALL}", "several parts"),
        ("*Include, input=part.inp\n", "includes"),
        (ALL.replace("2,1,0", "2,one,0"), "damaged"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(pde.ProblemError, match=f"part.inp.*{message}"):
        read(text)

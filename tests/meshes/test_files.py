"""Reading Gmsh files, which these tests write from the format's description."""

import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde

meshio = pytest.importorskip("meshio")

# Node 1 is unused, as the centre of a circle often is.
POINTS = [(9, 9, 0), (0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (1, 2, 0), (1, 1, 1)]
NAMES = [(1, 1, "hot side"), (1, 2, "cold"), (2, 1, "lower"), (2, 2, "all")]
# Each entity: its dimension, physical groups, Gmsh's element type, and its elements.
ENTITIES = [
    (1, [1], 1, [(5, 2)]),
    (1, [2], 1, [(3, 4)]),
    (1, [7], 1, [(2, 3)]),
    (2, [1, 2], 2, [(2, 3, 4)]),
    (2, [2], 2, [(2, 5, 4)]),
]


def gmsh_file(version, binary, entities=ENTITIES, points=POINTS, titles=NAMES):
    def row(kinds, *values):
        text = " ".join(map(str, values)).encode() + b"\n"
        return struct.pack("=" + kinds, *values) if binary else text

    def section(name, *parts):
        return b"$%s\n%s%s$End%s\n" % (name, b"".join(parts), b"\n" * binary, name)

    one = [struct.pack("=i", 1)] * binary
    data = section(b"MeshFormat", f"{version} {int(binary)} 8\n".encode(), *one)
    names = "".join(f'{dimension} {tag} "{name}"\n' for dimension, tag, name in titles)
    data += f"$PhysicalNames\n{len(titles)}\n{names}$EndPhysicalNames\n".encode()
    if version == "2.2":
        nodes = [row("iddd", n, *point) for n, point in enumerate(points, 1)]
        cells = [
            row("i" * (6 + len(cell)), kind, 1, 2, 1, group, n, *cell)
            if binary
            else row("", 1, kind, 2, group, n, *cell)
            for n, (_, groups, kind, members) in enumerate(entities, 1)
            for cell in members
            for group in map(abs, groups or [0])
        ]
        data += section(b"Nodes", b"%d\n" % len(nodes), *nodes)
        return data + section(b"Elements", b"%d\n" % len(cells), *cells)
    listed = [row("QQQQ", *(sum(e[0] == d for e in entities) for d in range(4)))]
    blocks = [row("QQQQ", len(entities), len(entities), 1, len(entities))]
    for n, (dimension, groups, kind, members) in enumerate(entities, 1):
        listed.append(row(f"i6dQ{len(groups)}iQ", n, *[0] * 6, len(groups), *groups, 0))
        blocks.append(row("iiiQ", dimension, n, kind, len(members)))
        blocks += [row("Q" * (1 + len(cell)), n, *cell) for cell in members]
    nodes = [row("QQQQ", 1, len(points), 1, len(points)), row("iiiQ", 2, 1, 0, len(points))]
    nodes += [row("Q", n + 1) for n in range(len(points))] + [row("ddd", *p) for p in points]
    data += section(b"Entities", *listed) + section(b"Nodes", *nodes)
    return data + section(b"Elements", *blocks)


@pytest.fixture
def read(tmp_path, capfd):
    def read_bytes(data, name="my part.msh"):
        (tmp_path / name).write_bytes(data)
        return pde.Mesh.read(tmp_path / name)

    yield read_bytes
    assert capfd.readouterr() == ("", "")


formats = pytest.mark.parametrize("form", [(v, b) for v in ("2.2", "4.1") for b in (False, True)])


@formats
def test_groups_are_kept(read, form):
    mesh = read(gmsh_file(*form))
    assert mesh.nodes.tolist() == [[0, 0], [2, 0], [2, 1], [0, 1]]
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]
    edges = {name: pairs.tolist() for name, pairs in mesh.edges.items()}
    assert edges == {"hot side": [[3, 0]], "cold": [[1, 2]], "7": [[0, 1]]}
    assert {name: list(cells) for name, cells in mesh.regions.items()} == {
        "lower": [0],
        "all": [0, 1],
    }
    body = pde.Body(
        mesh=mesh.refined(), edges={"hot side": 10, "cold": 0}, other_edges=pde.Insulated()
    )
    assert pde.finite_element(body).at(0.5, 0.3) == pytest.approx(7.5)


def test_windows_line_endings(read):
    assert len(read(gmsh_file("4.1", False).replace(b"\n", b"\r\n")).edges) == 3


@formats
@pytest.mark.parametrize(
    ("entities", "message"),
    [
        ([*ENTITIES, (2, [2], 3, [(2, 3, 4, 5)])], "quadrilaterals"),
        ([(2, [2], 9, [(2, 3, 4, 5, 6, 1)])], "quadratic"),
        ([*ENTITIES, (3, [1], 4, [(2, 3, 4, 7)])], "3-D cells"),
        ([(2, [2], 2, [(2, 3, 7)])], "z varies"),
        (ENTITIES[:3], "Physical Surface"),
        (ENTITIES[:4], "'hot side' is not on any triangle"),
        ([(2, [2], 2, [(2, 3, 3)])], "flat"),
        ([(2, [2], 2, [(2, 3, 40)])], "damaged"),
    ],
)
def test_cells_that_cannot_be_used(read, form, entities, message):
    with pytest.raises(pde.ProblemError, match=f"my part.msh.*{message}"):
        read(gmsh_file(*form, entities))


def groups_of(mesh):
    edges = {name: sorted(np.sort(pairs).tolist()) for name, pairs in mesh.edges.items()}
    return edges, {name: cells.tolist() for name, cells in mesh.regions.items()}


@formats
def test_reversed_curves_and_second_groups_stay_in_their_groups(read, form):
    entities = [
        (1, [-1], 1, [(5, 2)]),
        (1, [1, -8], 1, [(3, 4)]),
        (2, [5, 6], 2, [(2, 3, 4)]),
        (2, [-6], 2, [(2, 5, 4)]),
    ]
    assert groups_of(read(gmsh_file(*form, entities))) == (
        {"hot side": [[0, 3], [1, 2]], "8": [[1, 2]]},
        {"5": [0], "6": [0, 1]},
    )


@formats
def test_a_curve_and_a_surface_may_share_a_name(read, form):
    titles = [(1, 1, "hot"), (1, 2, "7"), (2, 1, "hot"), (2, 2, "it's \\ all")]
    assert groups_of(read(gmsh_file(*form, titles=titles))) == (
        {"hot": [[0, 3]], "1": [[0, 3]], "7": [[1, 2]], "number 7": [[0, 1]]},
        {"hot": [0], "it's \\ all": [0, 1]},
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_names_in_other_encodings(read, encoding):
    text = gmsh_file("4.1", False).decode().replace("hot side", "côté chaud")
    assert list(read(text.encode(encoding)).edges) == ["côté chaud", "cold", "7"]


def test_version_4_0(read):
    text = """$MeshFormat\n4 0 8\n$EndMeshFormat
        $Entities\n1 0 1 0\n1 0 0 0 0 0 0 0\n1 0 0 0 2 1 0 2 3 4 0\n$EndEntities
        $Nodes\n1 3\n1 2 0 3\n1 0 0 0\n2 2 0 0\n3 2 1 0\n$EndNodes
        $Elements\n1 1\n1 2 2 1\n1 1 2 3\n$EndElements"""
    assert groups_of(read(text.encode())) == ({}, {"3": [0], "4": [0]})


def test_saving_all_elements_keeps_the_groups_or_says_that_they_are_lost(read):
    mesh = read(gmsh_file("4.1", False, [*ENTITIES[:4], (2, [], 2, [(2, 5, 4)])]))
    assert groups_of(mesh)[1] == {"lower": [0], "all": [0]}
    with pytest.warns(UserWarning, match="'hot side'.*Save all elements"):
        mesh = read(gmsh_file("2.2", False, [(d, [], *rest) for d, _, *rest in ENTITIES]))
    assert groups_of(mesh) == ({}, {})


@formats
def test_a_file_cut_short_anywhere_is_refused(read, form):
    data = gmsh_file(*form)
    for end in range(0, len(data) - 1, 17):
        with pytest.raises(pde.ProblemError, match="cut short"):
            read(data[:end])


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.msh", gmsh_file("2.2", False).replace(b"$Nodes\n7", b"$Nodes\n70")),
        ("a.msh", gmsh_file("2.2", False).replace(b"2.2 0", b"9.9 0")),
        ("a.msh", b"notes\n$EndElements\n"),
        ("a.vtk", b"notes\n"),  # meshio prints a message and calls sys.exit
        ("a.geo", b"Point(1) = {0, 0, 0};\n"),
    ],
    ids=["count", "version", "text", "vtk", "geo"],
)
def test_broken_files(read, name, data):
    with pytest.raises(pde.ProblemError, match="damaged"):
        read(data, name)


def test_another_format(tmp_path):
    meshio.write_points_cells(tmp_path / "a.vtu", POINTS, {"triangle": [(1, 2, 3)]})
    assert_allclose(pde.Mesh.read(str(tmp_path / "a.vtu")).areas, [1])


def test_a_missing_file_or_extra(read, tmp_path, monkeypatch):
    for path in (tmp_path / "absent.msh", tmp_path, None):
        with pytest.raises(pde.ProblemError, match="no mesh file"):
            pde.Mesh.read(path)
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(ImportError, match=r"\[mesh\]"):
        read(gmsh_file("2.2", False))


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("a.mesh", "medit:ref"),
        ("a.vtk", "CellEntityIds"),
        ("a.vtu", "mat_id"),
        ("a.vtu", "cell_tags"),
        ("a.vtu", "gmsh:physical"),
        ("a.vtu", "subdomains"),
    ],
)
def test_other_formats_keep_their_numbered_groups(tmp_path, name, key):
    cells = [("line", [(1, 2), (0, 5)]), ("triangle", [(1, 2, 3), (1, 3, 4)])]
    labels = {key: [np.array([4, 9]), np.array([2, 1])]}
    meshio.write_points_cells(tmp_path / name, np.array(POINTS, float), cells, cell_data=labels)
    assert groups_of(pde.Mesh.read(tmp_path / name)) == ({"4": [[0, 1]]}, {"1": [1], "2": [0]})


def test_arrays_that_might_each_be_the_groups_are_not_guessed_at(tmp_path):
    labels = {"colour": [[1]], "part": [[2]]}
    meshio.write_points_cells(tmp_path / "a.vtu", POINTS, {"triangle": [(1, 2, 3)]}, None, labels)
    with pytest.warns(UserWarning, match="'colour', 'part'"):
        assert not pde.Mesh.read(tmp_path / "a.vtu").regions


def test_the_families_of_a_med_file(read, monkeypatch):
    data = meshio.Mesh(
        POINTS, {"triangle": [(1, 2, 3), (1, 3, 4)]}, None, {"cell_tags": [[-1, -2]]}
    )
    data.cell_tags = {-1: ["steel", "all"], -2: ["all"]}
    monkeypatch.setattr(meshio, "read", lambda path: data)
    assert groups_of(read(b"", "a.med"))[1] == {"steel": [0], "all": [0, 1]}
    data.cell_tags = {-1: ["steel"], -2: ["G_2D_-1"]}  # as Gmsh writes a reversed member
    with pytest.warns(UserWarning, match="minus sign"):
        read(b"", "a.med")


def test_errors_give_the_true_cause(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(pde.ProblemError, match="pip install h5py"):
        read(b"", "a.med")
    with pytest.raises(pde.ProblemError, match="Illegal VTK header"):
        read(b"notes\n", "a.vtk")
    with pytest.raises(pde.ProblemError, match="partitioned"):
        read(gmsh_file("4.1", False) + b"$PartitionedEntities\n")
    with pytest.raises(pde.ProblemError, match="Save parametric"):
        read(gmsh_file("4.1", False).replace(b"\n2 1 0 7\n", b"\n2 1 1 7\n"))

"""Reading a mesh file: what all formats share, and the formats that meshio reads unaided.

A reader (`read_other` here, or that of `gmsh` or `abaqus`) returns the file's points and its blocks
of cells. A cell is a line or a triangle, and a group is a named set of cells. `read_arrays` then
checks the blocks and joins them. Groups of lines become edges, and groups of triangles regions.
"""

import codecs
import io
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.errors import ProblemError, missing_extra, warn
from pdelib.kinds import Array, Indices
from pdelib.meshes.topology import pair_keys, triangle_sides

if TYPE_CHECKING:
    import meshio

DIMENSIONS = {"line": 1, "triangle": 2}  # of the kinds of cell that a mesh is made from
SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid", "polyhedron")
UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

#: The names under which formats and converters store a label, or group number, for each cell.
LABELS = (
    *("gmsh:physical", "cell_tags", "medit:ref", "mat_id", "CellEntityIds", "MaterialIDs"),
    *("avsucd:material", "nastran:ref", "netgen:index", "su2:tag", "ugrid:ref", "obj:group_ids"),
)
MOST_GROUPS = 64  # an array with another name and more values than this is no list of groups


class Block(NamedTuple):
    """Cells of one kind, as meshio names it, and the rows that belong to each group."""

    kind: str
    cells: Indices
    groups: dict[str, Indices]


def read_arrays(
    path: Path, reader: Callable[[Path], tuple[Array, list[Block]]]
) -> tuple[Array, Indices, dict[str, Indices], dict[str, Indices]]:
    """Return the nodes, triangles, named edges and named regions in a file."""
    points, blocks = reader(path)
    blocks = [block for block in blocks if len(block.cells)]
    require_triangles({block.kind for block in blocks})
    triangles, triangle_groups = _join(blocks, "triangle")
    lines, line_groups = _join(blocks, "line")
    listed = np.append(triangles, lines)
    if listed.min() < 0 or listed.max() >= len(points):
        raise ProblemError("It is damaged: an element refers to a node that is not listed.")

    used = np.unique(triangles)
    nodes = points[used]
    if nodes.shape[1] == 3 and np.ptp(nodes[:, 2]) > ROUNDING * np.ptp(nodes, axis=0).max():
        raise ProblemError("It is a surface in 3-D: z varies. Draw it in the x-y plane.")

    edges: dict[str, Indices] = {}
    sides = triangle_sides(triangles)
    on_mesh = np.isin(pair_keys(lines, len(points)), pair_keys(sides, len(points)))
    for name, members in line_groups.items():
        found = members[on_mesh[members]]
        # Other formats number every line, even one that was only drawn to construct the shape.
        if len(found) < len(members) and reader is not read_other:
            raise ProblemError(
                f"The curve {name!r} is not on any triangle. Is a surface missing, or does the "
                "curve cross one without being embedded in it?"
            )
        if len(found):
            edges[name] = np.searchsorted(used, lines[found])

    # Gmsh's version 2.2 repeats a triangle for each group that it belongs to. Keep the first.
    _, first, same = np.unique(np.sort(triangles), axis=0, return_index=True, return_inverse=True)
    kept = np.sort(first)
    new_number: Indices = np.searchsorted(kept, first)[same.ravel()]
    regions = {name: new_number[members] for name, members in triangle_groups.items()}
    return nodes[:, :2], np.searchsorted(used, triangles[kept]), edges, regions


def require_triangles(kinds: set[str]) -> None:
    """Refuse a file with these kinds of cell, unless it is a mesh of linear triangles."""
    if others := kinds - {"vertex", *DIMENSIONS}:
        if any(kind.startswith(SOLIDS) for kind in others):
            what, cure = "3-D cells", "Mesh a flat surface (gmsh -2)."
        elif any(kind.startswith(("line", "triangle")) for kind in others):
            what, cure = "quadratic or higher cells", "Mesh with element order 1."
        else:
            what, cure = "quadrilaterals or other polygons", "Mesh without Recombine."
        raise ProblemError(f"It has {what}, and pdelib takes linear triangles only. {cure}")
    if "triangle" not in kinds:
        raise ProblemError(
            "It has no triangles. In Gmsh, mesh in 2-D, and define a Physical Surface: once "
            "there is any physical group, only the elements in groups are saved."
        )


def _join(blocks: list[Block], kind: str) -> tuple[Indices, dict[str, Indices]]:
    """Return all the cells of one kind, and the places among them of each group's members."""
    cells = [np.empty((0, DIMENSIONS[kind] + 1), np.intp)]
    groups = defaultdict(list)
    start = 0
    for block in blocks:
        if block.kind == kind:
            for name, members in block.groups.items():
                if len(members):
                    groups[name].append(start + members)
            cells.append(block.cells.astype(np.intp))
            start += len(block.cells)
    return np.vstack(cells), {name: np.unique(np.hstack(parts)) for name, parts in groups.items()}


def read_other(path: Path) -> tuple[Array, list[Block]]:
    """Read any format that meshio knows. Groups come as sets of cells, or as a label a cell."""
    data = load(path)
    key = _label_key(data.cell_data, path)
    labelled = key and any(map(np.any, data.cell_data[key]))
    families = getattr(data, "cell_tags", {})  # in a MED file, a label stands for several names
    # A file that came from Gmsh may still list each group's label and dimension under its name.
    titles = {tuple(tag): name for name, tag in data.field_data.items() if np.shape(tag) == (2,)}

    def names(label: int, dimension: int) -> list[str]:
        # Gmsh gives a reversed curve minus its group's number, so the sign is dropped.
        if families:
            return [re.sub(r"^(G_\dD_)-", r"\1", name) for name in families.get(label, [])]
        number = abs(label)
        if key in ("gmsh:physical", "cell_tags"):  # these mark "no group" by 0, and others by -1
            return [titles.get((number, dimension), str(number))] if label else []
        return [str(number)] if label != -1 else []

    blocks = []
    for n, block in enumerate(data.cells):
        groups: dict[str, Indices] = {}
        if block.type in DIMENSIONS:
            for name, sets in data.cell_sets.items():
                if not name.startswith("gmsh:") and n < len(sets) and sets[n] is not None:
                    groups[name] = np.asarray(sets[n], np.intp)
            if labelled:
                labels = np.ravel(data.cell_data[key][n]).astype(int)
                for name, members in groups_by_label(block.type, labels, names).items():
                    groups.setdefault(name, members)
        blocks.append(Block(block.type, block.data, groups))

    # That minus sign loses a MED group's name, and in VTK -1 may be group 1 reversed or no group.
    if key == "CellEntityIds":
        unsure = any(-1 in labels and 1 in labels for labels in data.cell_data[key])
    else:
        listed = {name for family in families.values() for name in family}
        unsure = any(re.match(r"G_\dD_-", n) and n.replace("-", "") not in listed for n in listed)
    if unsure:
        warn(
            f"Some groups in '{path}' may be incomplete, because this format does not record the "
            "group of a curve that was listed with a minus sign. Save it as a Gmsh .msh file.",
            UserWarning,
        )
    return data.points, blocks


def _label_key(cell_data: Mapping[str, list[Array]], path: Path) -> str | None:
    """Return the name of the array that holds the cells' labels, if there is one."""
    distinct = {}  # for each array with one whole number a cell, how many values it has
    for key, parts in cell_data.items():
        # Gmsh's "geometrical" numbers say which curve or surface a cell is on, and are no groups.
        if all(np.size(part) == len(part) for part in parts) and key != "gmsh:geometrical":
            values = np.concatenate(parts, axis=None)
            if values.dtype.kind in "iu" or (key in LABELS and (values % 1 == 0).all()):
                distinct[key] = len(np.unique(values))
    for key in LABELS:
        if key in distinct:
            return key
    likely = [key for key, count in distinct.items() if count <= MOST_GROUPS]
    if len(likely) > 1:
        warn(
            f"'{path}' has the cell arrays {likely}, and any of them might hold its groups, so "
            "none was used. Rename the right one to 'mat_id'.",
            UserWarning,
        )
    return likely[0] if len(likely) == 1 else None


def groups_by_label(
    kind: str, labels: Indices, names: Callable[[int, int], list[str]]
) -> dict[str, Indices]:
    """Return the rows of each group in a block, given the `names` of a label and a dimension."""
    labels_of = defaultdict(list)
    for label in np.unique(labels).tolist():
        for name in names(label, DIMENSIONS[kind]):
            labels_of[name].append(label)
    return {name: np.flatnonzero(np.isin(labels, own)) for name, own in labels_of.items()}


def decode(data: bytes) -> str:
    """Return text that has a byte-order mark, or is UTF-8, or else is Western European."""
    if data.startswith(UTF16_MARKS):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def damaged(detail: object) -> ProblemError:
    """Return the error for a file that does not follow its format."""
    return ProblemError(
        f"It is damaged, or in a form that cannot be read ({detail}). "
        "Save it again as a Gmsh .msh file, version 2.2 or 4.1."
    )


def load(path: Path, gmsh: bool = False) -> "meshio.Mesh":
    """Read with meshio, which prints its complaints and exits where it should raise them."""
    try:
        import meshio
    except ImportError:
        raise missing_extra("mesh", "Reading a mesh file") from None
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(io.StringIO()):
            return meshio.gmsh.read(path) if gmsh else meshio.read(path)
    except ModuleNotFoundError as error:
        raise ProblemError(
            f"Reading a {path.suffix} file needs the package {error.name}. Run:\n"
            f"    python -m pip install {error.name}"
        ) from error
    except (Exception, SystemExit) as error:
        said = printed.getvalue().strip() if isinstance(error, SystemExit) else repr(error)
        if "parametric" in said:
            raise ProblemError(
                "Its nodes have parametric coordinates, which meshio cannot read. In Gmsh, turn "
                "off 'Save parametric coordinates'."
            ) from error
        raise damaged(f"meshio says: {said or 'not this format'}") from error

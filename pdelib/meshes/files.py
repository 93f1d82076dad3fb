"""What any mesh file holds, and how meshio passes on its groups."""

import codecs
import io
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.errors import ProblemError, missing_extra, warn
from pdelib.kinds import Array, Indices
from pdelib.meshes.topology import facing, pair_keys

if TYPE_CHECKING:
    import meshio

DIMENSIONS = {"line": 1, "triangle": 2}

#: The names under which formats and converters store a group number for each cell.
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


def decode(data: bytes) -> str:
    """Return text that has a byte-order mark, or is UTF-8, or else is Western European."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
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
    reader: Callable[[Path], meshio.Mesh] = meshio.gmsh.read if gmsh else meshio.read
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(io.StringIO()):
            return reader(path)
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


def by_label(labels: Indices, names: Callable[[int], Sequence[str]]) -> dict[str, Indices]:
    """Return the rows of each group, given each row's number and the names that go with it."""
    found: dict[str, list[int]] = {}
    for label in np.unique(labels).tolist():
        for name in names(label):
            found.setdefault(name, []).append(label)
    return {name: np.flatnonzero(np.isin(labels, own)) for name, own in found.items()}


def read_other(path: Path) -> tuple[Array, list[Block]]:
    """Read any format that meshio knows. Groups come as sets of cells, or as a number a cell."""
    data = load(path)
    key = _label_key(data.cell_data, path)
    families = getattr(data, "cell_tags", {})  # in a MED file, a number stands for several names
    titles = {tuple(v): name for name, v in data.field_data.items() if np.shape(v) == (2,)}

    def names(label: int, kind: str) -> list[str]:
        if families:
            return [re.sub(r"^(G_\dD_)-", r"\1", name) for name in families.get(label, [])]
        if key in ("gmsh:physical", "cell_tags"):
            return [titles.get((abs(label), DIMENSIONS[kind]), str(abs(label)))] if label else []
        return [str(abs(label))] if label != -1 else []

    blocks = [Block(block.type, block.data, {}) for block in data.cells]
    for n, (kind, _, groups) in enumerate(blocks):
        if kind not in DIMENSIONS:
            continue
        for name, sets in data.cell_sets.items():
            if not name.startswith("gmsh:") and n < len(sets) and sets[n] is not None:
                groups[name] = np.asarray(sets[n], dtype=np.intp)
        if key and any(np.any(labels) for labels in data.cell_data[key]):
            labels = np.ravel(data.cell_data[key][n]).astype(int)
            groups |= by_label(labels, partial(names, kind=kind)) | groups
    # Gmsh gives a reversed curve minus its group's number. That loses a MED name, and VTK uses -1
    # for no group as well.
    listed = {name for family in families.values() for name in family}
    unsure = any(re.match(r"G_\dD_-", n) and n.replace("-", "") not in listed for n in listed)
    if key == "CellEntityIds":
        unsure = any(np.isin([-1, 1], labels).all() for labels in data.cell_data[key])
    if unsure:
        warn(
            f"Some groups in '{path}' may be incomplete, because this format does not record the "
            "group of a curve that was listed with a minus sign. Save it as a Gmsh .msh file.",
            UserWarning,
        )
    return data.points, blocks


def _label_key(cell_data: Mapping[str, list[Array]], path: Path) -> str | None:
    """Return the name of the array that holds the cells' group numbers, if there is one."""
    counts = {}
    for key, parts in cell_data.items():
        if all(np.size(part) == len(part) for part in parts) and key != "gmsh:geometrical":
            values = np.concatenate([np.ravel(part) for part in parts])
            if values.dtype.kind in "iu" or (key in LABELS and (values % 1 == 0).all()):
                counts[key] = len(np.unique(values))
    if known := [key for key in LABELS if key in counts]:
        return known[0]
    likely = [key for key, count in counts.items() if count <= MOST_GROUPS]
    if len(likely) > 1:
        warn(
            f"'{path}' has the cell arrays {likely}, and any of them might hold its groups, so "
            "none was used. Rename the right one to 'mat_id'.",
            UserWarning,
        )
    return likely[0] if len(likely) == 1 else None


SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid", "polyhedron")


def read_arrays(
    path: Path, reader: Callable[[Path], tuple[Array, list[Block]]]
) -> tuple[Array, Indices, dict[str, Indices], dict[str, Indices]]:
    """Return the nodes, triangles, named edges and named regions in a file."""
    points, blocks = reader(path)
    _require_triangles({block.kind for block in blocks if len(block.cells)})
    triangles, regions = _gather(blocks, "triangle")
    lines, groups = _gather(blocks, "line")
    if any(((cells < 0) | (cells >= len(points))).any() for cells in (triangles, lines)):
        raise ProblemError("It is damaged: an element refers to a node that is not listed.")

    # Gmsh's version 2.2 repeats a triangle for each group that it belongs to.
    _, first, copy = np.unique(np.sort(triangles), axis=0, return_index=True, return_inverse=True)
    place = np.argsort(np.argsort(first))[copy.ravel()]
    used = np.unique(triangles)
    number = np.full(len(points), -1)
    number[used] = np.arange(len(used))
    nodes = points[used]
    if nodes.shape[1] == 3 and np.ptp(nodes[:, 2]) > ROUNDING * np.ptp(nodes, axis=0).max():
        raise ProblemError("It is a surface in 3-D: z varies. Draw it in the x-y plane.")

    edges = {}
    on_mesh = np.isin(pair_keys(lines, len(points)), pair_keys(facing(triangles), len(points)))
    for name, members in groups.items():
        # Other formats number every line, even one that was only drawn to construct the shape.
        if reader is not read_other and not on_mesh[members].all():
            raise ProblemError(
                f"The curve {name!r} is not on any triangle. Is a surface missing, or does the "
                "curve cross one without being embedded in it?"
            )
        if on_mesh[members].any():
            edges[name] = number[lines[members[on_mesh[members]]]]
    regions = {name: place[members] for name, members in regions.items()}
    return nodes[:, :2], number[triangles[np.sort(first)]], edges, regions


def _require_triangles(kinds: set[str]) -> None:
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


def _gather(blocks: list[Block], kind: str) -> tuple[Indices, dict[str, Indices]]:
    """Return all the cells of one kind, and the places among them of each group's members."""
    cells, start = [np.empty((0, DIMENSIONS[kind] + 1), dtype=np.intp)], 0
    groups: dict[str, list[Indices]] = {}
    for block in blocks:
        if block.kind == kind and len(block.cells):
            for name, members in block.groups.items():
                if len(members):
                    groups.setdefault(name, []).append(start + members)
            cells.append(block.cells.astype(np.intp))
            start += len(block.cells)
    return np.vstack(cells), {name: np.unique(np.concatenate(p)) for name, p in groups.items()}

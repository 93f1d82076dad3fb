"""Gmsh files. meshio reads the nodes and elements, and the physical groups are read here.

meshio keeps only an entity's first group, takes a reversed curve's minus sign for part of its
group's number, and lets one name stand for one group. So it is given a copy with no groups.
"""

import codecs
import io
import re
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pdelib.errors import ProblemError, warn
from pdelib.kinds import Array
from pdelib.meshes.files import DIMENSIONS, Block, by_label, damaged, decode, load

Tag = tuple[int, int]  # a dimension and a number, which together identify an entity or a group


def read_gmsh(path: Path) -> tuple[Array, list[Block]]:
    """Return the points and the cells, with their physical groups."""
    data, version, binary, size = _checked(path.read_bytes())
    data, listed = _take(data, b"PhysicalNames")
    data, entities = _take(data, b"Entities")
    try:
        titles = _titles(listed)
        members = _groups_of_entities(entities, version, binary, size) if entities else {}
    except (ValueError, OverflowError) as error:
        raise damaged(f"in $PhysicalNames or $Entities: {error}") from error
    with TemporaryDirectory() as folder:
        (copy := Path(folder, "copy.msh")).write_bytes(data)
        mesh = load(copy, gmsh=True)

    # Version 2 gives each element its group. Version 4 gives it an entity, which has groups.
    old = version.startswith("2")

    def names(label: int, dimension: int) -> list[str]:
        numbers = [label] if old else members.get((dimension, label), [])
        tags = [(dimension, number) for number in sorted(set(map(abs, numbers)) - {0})]
        return [name for tag in tags for name in _names(tag, titles)]

    labels = mesh.cell_data.get("gmsh:physical" if old else "gmsh:geometrical")
    blocks = [Block(block.type, block.data, {}) for block in mesh.cells]
    for (kind, _, groups), own in zip(blocks, labels or (), strict=False):
        if kind in DIMENSIONS:
            groups |= by_label(own, partial(names, dimension=DIMENSIONS[kind]))
    lost = [name for (dimension, _), name in titles.items() if dimension in (1, 2)]
    usable = any(block.kind == "triangle" for block in blocks)
    if lost and usable and not any(block.groups for block in blocks):
        warn(
            f"'{path}' lists the groups {lost}, but puts no element in any, so the mesh has no "
            "named edges or regions. In Gmsh, turn off 'Save all elements' (Mesh.SaveAll) or save "
            "as version 4.1. Or name the edges with mesh.with_edges(...).",
            UserWarning,
        )
    return mesh.points, blocks


def _checked(data: bytes) -> tuple[bytes, str, bool, int]:
    """Return the file as meshio needs it, its version, whether it is binary, and its word size."""
    if not re.search(rb"\$MeshFormat\s+\S+ 1 ", data[:4096]):
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = decode(data).encode()
        data = b"\n".join(filter(None, map(bytes.strip, data.splitlines()))) + b"\n"
    if data.startswith(b"$NOD"):
        raise ProblemError("It is in Gmsh's version 1 format. Save it as version 2.2 or 4.1.")
    if b"$EndElements" not in data:  # meshio would only warn of this
        raise ProblemError("It is cut short, or is not a Gmsh mesh: it has no $EndElements line.")
    if not (header := re.search(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+([48])", data)):
        raise damaged("it has no $MeshFormat")
    if b"$PartitionedEntities" in data:
        raise ProblemError("It is partitioned. In Gmsh, save it without partitions, or as 2.2.")
    version, binary, size = header[1].decode(), header[2] == b"1", int(header[3])
    if version == "4" and re.search(rb"\$Nodes\n\d+ \d+\n", data):
        version = "4.0"  # which Gmsh writes as 4, and meshio then takes for 4.1
    return b"$MeshFormat\n" + version.encode() + data[header.end(1) :], version, binary, size


def _take(data: bytes, section: bytes) -> tuple[bytes, bytes]:
    """Return the file without a section, and what the section held."""
    before, found, rest = data.partition(b"$%s\n" % section)
    if not found:
        return data, b""
    inside, found, after = rest.partition(b"$End%s\n" % section)
    if not found:
        raise damaged(f"it has no $End{section.decode()}")
    return before + after, inside


def _titles(section: bytes) -> dict[Tag, str]:
    """Return the name of each physical group that has one."""
    rows = (decode(line).split(maxsplit=2) for line in section.splitlines()[1:])
    return {(int(d), abs(int(n))): name.removeprefix('"').removesuffix('"') for d, n, name in rows}


def _names(tag: Tag, titles: dict[Tag, str]) -> list[str]:
    """Return what a group is called: its name, or failing that its number.

    A group whose name is used again further down the list answers to its number as well.
    """
    name, number = titles.get(tag), str(tag[1])
    if any(title == number and other[0] == tag[0] for other, title in titles.items()):
        return [name or f"number {number}"]
    if not name:
        return [number]
    last = [other for other, title in titles.items() if title == name][-1]
    return [name] if last == tag else [name, number]


def _groups_of_entities(
    section: bytes, version: str, binary: bool, size: int
) -> dict[Tag, list[int]]:
    """Return the numbers of the physical groups that each point, curve and surface is in."""
    stream, words = io.BytesIO(section), iter(section.split())

    def read(kind: str, count: int = 1) -> list[float]:
        if binary:
            return np.frombuffer(stream.read(count * int(kind[1])), kind, count).tolist()
        return np.fromiter(map(float, words), float, count).tolist()

    def counted() -> list[int]:
        count = int(read(f"u{size}")[0])
        if not 0 <= count <= len(section):
            raise ValueError(f"a list cannot have {count} entries")
        return [int(number) for number in read("i4", count)]

    groups = {}
    for dimension, count in enumerate(read(f"u{size}", 4)):
        for _ in range(int(count)):
            number = int(read("i4")[0])
            read("f8", 6 if dimension or version == "4.0" else 3)  # where it is
            groups[dimension, number] = counted()
            if dimension:
                counted()  # what bounds it
    return groups

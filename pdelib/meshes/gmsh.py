"""Gmsh files. meshio reads the nodes and elements, and the physical groups are read here.

meshio keeps only an entity's first group, takes a reversed curve's minus sign for part of its
group's number, and lets one name stand for one group. So it is given a copy with no groups.

An entity is a point, curve or surface of the drawing. Version 2 of the format labels each element
with its group. Version 4 labels it with its entity, and lists the groups of each entity.
"""

import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pdelib.errors import ProblemError, warn
from pdelib.kinds import Array
from pdelib.meshes.files import (
    DIMENSIONS,
    UTF16_MARKS,
    Block,
    damaged,
    decode,
    groups_by_label,
    load,
)

HEADER = 4096  # the number of bytes in which to look for the mark of a binary file
Tag = tuple[int, int]  # a dimension and a number, which together identify an entity or a group


def read_gmsh(path: Path) -> tuple[Array, list[Block]]:
    """Return the points and the cells, with their physical groups."""
    data, version, binary, word_size = _normalise(path.read_bytes())
    data, physical_names = _remove_section(data, b"PhysicalNames")
    data, entities = _remove_section(data, b"Entities")
    try:
        titles = _titles(physical_names)
        groups_of = _groups_of_entities(entities, version, binary, word_size) if entities else {}
    except (ValueError, OverflowError) as error:
        raise damaged(f"in $PhysicalNames or $Entities: {error}") from error
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy.msh")
        copy.write_bytes(data)
        mesh = load(copy, gmsh=True)

    version_2 = version.startswith("2")

    def names(label: int, dimension: int) -> list[str]:
        signed = [label] if version_2 else groups_of.get((dimension, label), [])
        numbers = sorted(set(map(abs, signed)) - {0})
        return [name for number in numbers for name in _names(dimension, number, titles)]

    labels = mesh.cell_data.get("gmsh:physical" if version_2 else "gmsh:geometrical", [])
    blocks = [Block(block.type, block.data, {}) for block in mesh.cells]
    for block, own_labels in zip(blocks, labels, strict=False):
        if block.kind in DIMENSIONS:
            block.groups.update(groups_by_label(block.kind, own_labels, names))

    listed = [name for (dimension, _), name in titles.items() if dimension in (1, 2)]
    usable = any(block.kind == "triangle" for block in blocks)
    if listed and usable and not any(block.groups for block in blocks):
        warn(
            f"'{path}' lists the groups {listed}, but puts no element in any, so the mesh has no "
            "named edges or regions. In Gmsh, turn off 'Save all elements' (Mesh.SaveAll) or save "
            "as version 4.1. Or name the edges with mesh.with_edges(...).",
            UserWarning,
        )
    return mesh.points, blocks


def _normalise(data: bytes) -> tuple[bytes, str, bool, int]:
    """Return the file as meshio needs it, its version, whether it is binary, and its word size."""
    if not re.search(rb"\$MeshFormat\s+\S+ 1 ", data[:HEADER]):
        # It is text, so an editor may have changed its encoding, line ends and blank space.
        if data.startswith(UTF16_MARKS):
            data = decode(data).encode()
        data = b"\n".join(filter(None, map(bytes.strip, data.splitlines()))) + b"\n"
    if data.startswith(b"$NOD"):
        raise ProblemError("It is in Gmsh's version 1 format. Save it as version 2.2 or 4.1.")
    if b"$EndElements" not in data:  # meshio would only warn of this
        raise ProblemError("It is cut short, or is not a Gmsh mesh: it has no $EndElements line.")
    header = re.search(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+([48])", data)
    if not header:
        raise damaged("it has no $MeshFormat")
    if b"$PartitionedEntities" in data:
        raise ProblemError("It is partitioned. In Gmsh, save it without partitions, or as 2.2.")
    version = header[1].decode()
    if version == "4" and re.search(rb"\$Nodes\n\d+ \d+\n", data):
        version = "4.0"  # which Gmsh writes as 4, and meshio then takes for 4.1
    data = b"$MeshFormat\n" + version.encode() + data[header.end(1) :]
    return data, version, header[2] == b"1", int(header[3])


def _remove_section(data: bytes, section: bytes) -> tuple[bytes, bytes]:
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
    titles = {}
    for line in section.splitlines()[1:]:  # the first line is their count
        dimension, number, name = decode(line).split(maxsplit=2)
        titles[int(dimension), abs(int(number))] = name.removeprefix('"').removesuffix('"')
    return titles


def _names(dimension: int, number: int, titles: dict[Tag, str]) -> list[str]:
    """Return what a group is called: its name, or failing that its number.

    A group whose name is used again further down the list answers to its number as well.
    """
    name = titles.get((dimension, number))
    if any(d == dimension and title == str(number) for (d, _), title in titles.items()):
        return [name or f"number {number}"]  # some group has this number for its name
    if not name:
        return [str(number)]
    namesakes = [tag for tag, title in titles.items() if title == name]
    return [name] if namesakes[-1] == (dimension, number) else [name, str(number)]


def _groups_of_entities(
    section: bytes, version: str, binary: bool, word_size: int
) -> dict[Tag, list[int]]:
    """Return the numbers of the physical groups that each point, curve and surface is in."""
    stream = io.BytesIO(section)
    words = iter(section.split())
    unsigned = f"u{word_size}"

    def read(dtype: str, count: int = 1) -> list[float]:
        if binary:
            return np.frombuffer(stream.read(count * int(dtype[1])), dtype, count).tolist()
        return np.fromiter(map(float, words), float, count).tolist()

    def read_list() -> list[int]:
        """Read a count, and then that many numbers."""
        count = int(read(unsigned)[0])
        if not 0 <= count <= len(section):
            raise ValueError(f"a list cannot have {count} entries")
        return list(map(int, read("i4", count)))

    groups = {}
    for dimension, count in enumerate(read(unsigned, 4)):
        for _ in range(int(count)):
            number = int(read("i4")[0])
            read("f8", 6 if dimension or version == "4.0" else 3)  # its box, or a point's place
            groups[dimension, number] = read_list()
            if dimension:
                read_list()  # the entities that bound it
    return groups

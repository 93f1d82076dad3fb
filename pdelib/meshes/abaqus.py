"""Abaqus input files, whose sets meshio gives to the wrong elements.

The file is a list of cards. Nodes and elements have numbers of the user's choosing, and sets list
those numbers. Sets of triangles become regions. Sets of lines, surfaces, and sets of nodes along
the boundary become edges.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Indices
from pdelib.meshes.files import Block, damaged, decode, require_triangles

#: The element types of each kind. The last number in a type is mostly its count of nodes.
KINDS = {
    "line": r"(T[23]D2|DC1D2|R2D2|B[23]1)[A-Z]*",
    "triangle": r"(D?C(2D|AX|PS|PE|PEG)3|D?S3|STRI3|[RM]3D3|AC2D3)[A-Z]*",
    "line3": r"(T[23]D3|DC1D3|B[23][23])[A-Z]*",
    "triangle6": r"(D?C(2D|AX|PS|PE|PEG)6|DS6|STRI65|M3D6)[A-Z]*",
    "quad": r"(D?C+(2D|AX|PS|PE|PEG)[48]|D?S[489]|[RM]3D[489])[A-Z5]*",
    "tetra": r"D?C+3D\d+[A-Z]*",
}
GENERATORS = ("NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY")  # cards that compute nodes or elements
SIDES = {"S1": (0, 1), "S2": (1, 2), "S3": (2, 0)}  # the corners on each side of a triangle


class Card(NamedTuple):
    """A line that starts with ``*``, and the rows of data under it."""

    keyword: str
    options: dict[str, str]
    rows: list[list[str]]


class Sets(dict[str, list[int]]):
    """Lists of numbers by name. Abaqus ignores case, so a name keeps its first spelling."""

    def spelling(self, name: str) -> str:
        return next((known for known in self if known.upper() == name.upper()), name)

    def add(self, name: str, numbers: list[int]) -> None:
        self.setdefault(self.spelling(name), []).extend(numbers)

    def read(self, card: Card) -> None:
        """Add the set that an ``*NSET`` or ``*ELSET`` card defines."""
        numbers: list[int] = []
        for row in card.rows:
            if "GENERATE" in card.options:
                first, last, step = [*map(int, row), 1][:3]  # the step may be left out
                numbers += range(first, last + 1, step)
            else:
                numbers += [n for word in row for n in self.numbers(word)]
        self.add(card.options[card.keyword], numbers)

    def numbers(self, word: str) -> list[int]:
        """Return what a number or a set's name stands for, with or without ``instance.``."""
        word = word if self.spelling(word) in self else word.rpartition(".")[2]
        return [int(word)] if word.isdigit() else self[self.spelling(word)]


def read_abaqus(path: Path) -> tuple[Array, list[Block]]:
    """Return the points and the cells, with their sets."""
    try:
        cards = _cards(path)
        _require_plain(cards)
        return _model(cards)
    except ProblemError:  # which is a ValueError, but already names its cause
        raise
    except KeyError as error:
        raise damaged(f"it refers to {error}, which it does not define") from error
    except (ValueError, IndexError) as error:
        raise damaged(error) from error


def _lines(path: Path, including: tuple[Path, ...] = ()) -> Iterator[str]:
    """Yield the lines that are not comments, with those of included files in their place."""
    for line in map(str.strip, decode(path.read_bytes()).splitlines()):
        if include := re.match(r'\*include\s*,\s*input\s*=\s*"?([^"]+)', line, re.IGNORECASE):
            other = path.parent / include[1]  # look beside this file, then in the working folder
            other = (other if other.is_file() else Path(include[1])).resolve()
            if not other.is_file() or other in including:
                raise ProblemError(f"It includes '{include[1]}', which is missing or includes it.")
            yield from _lines(other, (*including, other))
        elif line and not line.startswith("**"):
            yield line


def _cards(path: Path) -> list[Card]:
    """Return the cards in a file, with their keywords and the names of options in capitals."""
    cards = [Card("", {}, [])]  # for any rows that come before the first keyword
    for line in _lines(path):
        words = [word.strip(' \t"') for word in line.split(",") if word.strip()]
        if line.startswith("*"):
            pairs = (word.partition("=") for word in words[1:])
            options = {key.strip().upper(): value.strip(' \t"') for key, _, value in pairs}
            cards.append(Card(words[0][1:].strip().upper(), options, []))
        elif words:
            cards[-1].rows.append(words)
    return cards


def _require_plain(cards: list[Card]) -> None:
    """Refuse a model whose nodes and elements are not simply listed, in one part."""
    count = Counter(card.keyword for card in cards)
    if max(count["PART"], count["INSTANCE"]) > 1:
        raise ProblemError("It has several parts or instances. Merge them into one in Abaqus.")
    for keyword, options, rows in cards:
        indirect = "INPUT" in options or options.get("SYSTEM", "R") != "R"  # R is x, y and z
        if keyword in GENERATORS or (keyword in ("NODE", "ELEMENT") and indirect):
            raise ProblemError(f"Its *{keyword} is not a plain list. List each node and element.")
        if keyword == "INSTANCE" and len(rows) > 1:  # the first row is a shift, the second a turn
            raise ProblemError("Its instance is rotated. Draw the part where it belongs.")


def _model(cards: list[Card]) -> tuple[Array, list[Block]]:
    """Return the points and the cells that the cards define."""
    points: dict[int, list[float]] = {}
    lines: dict[int, list[int]] = {}
    triangles: dict[int, list[int]] = {}
    node_sets, element_sets = Sets(), Sets()
    shift = [0.0] * 3
    for card in cards:
        keyword, options, rows = card
        if keyword == "NODE":
            points |= {int(row[0]): _xyz(row[1:]) for row in rows}
            node_sets.add(options.get("NSET", ""), [int(row[0]) for row in rows])
        elif keyword == "ELEMENT":
            kind = _kind(options["TYPE"])
            require_triangles({kind, "triangle"})  # the triangles may be on a later card
            elements = lines if kind == "line" else triangles
            columns = 3 if kind == "line" else 4  # the element's number, and then its nodes
            numbers = [int(word) for row in rows for word in row]  # a row may run over two lines
            table = np.reshape(numbers, (-1, columns)).tolist()
            elements |= {row[0]: row[1:] for row in table}
            element_sets.add(options.get("ELSET", ""), [row[0] for row in table])
        elif keyword == "NSET":
            node_sets.read(card)
        elif keyword == "ELSET":
            element_sets.read(card)
        elif keyword == "INSTANCE" and rows:
            shift = _xyz(rows[0])
    node_sets.pop("", None)  # what was listed without a set
    element_sets.pop("", None)
    for numbers in element_sets.values():
        for number in numbers:
            if number not in lines and number not in triangles:
                raise KeyError(number)

    place = {number: n for n, number in enumerate(points)}

    def renumbered(cells: Iterable[Iterable[int]]) -> Indices:
        return np.array([[place[node] for node in cell] for cell in cells])

    blocks = []
    for kind, elements in ("line", lines), ("triangle", triangles):
        groups: dict[str, Indices] = {
            name: np.flatnonzero(np.isin(list(elements), numbers))
            for name, numbers in element_sets.items()
        }
        blocks.append(Block(kind, renumbered(elements.values()), groups))
    for name, pairs in _edges(cards, triangles, node_sets, element_sets).items():
        if not len(blocks[0].groups.get(name, ())):  # a set of lines with this name says it better
            blocks.append(Block("line", renumbered(pairs), {name: np.arange(len(pairs))}))
    return np.reshape(list(points.values()), (-1, 3)) + shift, blocks


def _edges(
    cards: list[Card], triangles: dict[int, list[int]], node_sets: Sets, element_sets: Sets
) -> dict[str, list[tuple[int, ...]]]:
    """Return the pairs of nodes along each set of nodes and each surface."""

    def side(element: int, name: str) -> tuple[int, ...]:
        a, b = SIDES[name]
        return tuple(sorted([triangles[element][a], triangles[element][b]]))

    count = Counter(side(element, name) for element in triangles for name in SIDES)
    boundary = [pair for pair, times in count.items() if times == 1]
    edges = {}
    for name, numbers in node_sets.items():
        nodes = set(numbers)
        region = element_sets.get(element_sets.spelling(name), [])
        region_nodes = {node for element in region for node in triangles.get(element, [])}
        if nodes != region_nodes:  # or else it only repeats the region that has its name
            edges[name] = list(filter(nodes.issuperset, boundary))
    for keyword, options, rows in cards:
        if keyword == "SURFACE" and options.get("TYPE", "ELEMENT").upper() == "ELEMENT":
            edges[options["NAME"]] = [
                side(element, row[-1].upper())
                for row in rows
                if row[-1].upper() in SIDES
                for element in element_sets.numbers(row[0])
            ]
    return edges


def _xyz(words: list[str]) -> list[float]:
    """Return three coordinates. Those left out are 0, and 1D3 is Fortran's way to write 1E3."""
    return [*(float(word.upper().replace("D", "E")) for word in words), 0.0, 0.0][:3]


def _kind(name: str) -> str:
    """Return meshio's name for a type of element."""
    for kind, pattern in KINDS.items():
        if re.fullmatch(pattern, name.upper()):
            return kind
    raise ProblemError(f"It has elements of type {name}. Use linear triangles, such as DC2D3.")

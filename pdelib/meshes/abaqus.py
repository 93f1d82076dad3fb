"""Abaqus input files, whose sets meshio gives to the wrong elements.

Sets of triangles become regions. Sets of lines, surfaces, and sets of nodes along the outline
become edges.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Indices
from pdelib.meshes.files import Block, damaged, decode

#: The element types of each kind. The last number in a type is mostly its count of nodes.
KINDS = {
    "line": r"(T[23]D2|DC1D2|R2D2|B[23]1)[A-Z]*",
    "triangle": r"(D?C(2D|AX|PS|PE|PEG)3|D?S3|STRI3|[RM]3D3|AC2D3)[A-Z]*",
    "line3": r"(T[23]D3|DC1D3|B[23][23])[A-Z]*",
    "triangle6": r"(D?C(2D|AX|PS|PE|PEG)6|DS6|STRI65|M3D6)[A-Z]*",
    "quad": r"(D?C+(2D|AX|PS|PE|PEG)[48]|D?S[489]|[RM]3D[489])[A-Z5]*",
    "tetra": r"D?C+3D\d+[A-Z]*",
}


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

    def numbers(self, word: str) -> list[int]:
        """Return what a number or a set's name stands for, with or without ``instance.``."""
        word = word if self.spelling(word) in self else word.rpartition(".")[2]
        return [int(word)] if word.isdigit() else self[self.spelling(word)]


def read_abaqus(path: Path) -> tuple[Array, list[Block]]:
    """Return the points and the cells, with their sets."""
    try:
        return _model(_cards(path))
    except ProblemError:
        raise
    except KeyError as error:
        raise damaged(f"it refers to {error}, which it does not define") from error
    except (ValueError, IndexError) as error:
        raise damaged(error) from error


def _lines(path: Path, within: tuple[Path, ...] = ()) -> Iterator[str]:
    """Yield the lines that are not comments, with those of included files in their place."""
    for line in map(str.strip, decode(path.read_bytes()).splitlines()):
        if include := re.match(r'\*include\s*,\s*input\s*=\s*"?([^"]+)', line, re.IGNORECASE):
            other = path.parent / include[1]
            other = (other if other.is_file() else Path(include[1])).resolve()
            if not other.is_file() or other in within:
                raise ProblemError(f"It includes '{include[1]}', which is missing or includes it.")
            yield from _lines(other, (*within, other))
        elif line and not line.startswith("**"):
            yield line


def _cards(path: Path) -> list[Card]:
    cards = [Card("", {}, [])]
    for line in _lines(path):
        words = [word.strip(' \t"') for word in line.split(",") if word.strip()]
        if line.startswith("*"):
            pairs = (word.partition("=") for word in words[1:])
            options = {key.strip().upper(): value.strip(' \t"') for key, _, value in pairs}
            cards.append(Card(words[0][1:].strip().upper(), options, []))
        elif words:
            cards[-1].rows.append(words)
    count = Counter(card.keyword for card in cards)
    if max(count["PART"], count["INSTANCE"]) > 1:
        raise ProblemError("It has several parts or instances. Merge them into one in Abaqus.")
    for keyword, options, rows in cards:
        if keyword in ("NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY") or (
            keyword in ("NODE", "ELEMENT")
            and ("INPUT" in options or options.get("SYSTEM", "R") != "R")
        ):
            raise ProblemError(f"Its *{keyword} is not a plain list. List each node and element.")
        if keyword == "INSTANCE" and len(rows) > 1:
            raise ProblemError("Its instance is rotated. Draw the part where it belongs.")
    return cards


def _model(cards: list[Card]) -> tuple[Array, list[Block]]:
    points: dict[int, list[float]] = {}
    elements: dict[str, dict[int, list[int]]] = {"line": {}, "triangle": {}}
    sets, shift = {"NSET": Sets(), "ELSET": Sets()}, [0.0] * 3
    for keyword, options, rows in cards:
        if keyword == "NODE":
            points |= {int(row[0]): _xyz(row[1:]) for row in rows}
            sets["NSET"].add(options.get("NSET", ""), [int(row[0]) for row in rows])
        elif keyword == "INSTANCE" and rows:
            shift = _xyz(rows[0])
        elif keyword == "ELEMENT":
            if (kind := _kind(options["TYPE"])) not in elements:
                return np.empty((0, 3)), [Block(kind, np.zeros((1, 0), dtype=int), {})]
            words = [int(word) for row in rows for word in row]
            table = np.reshape(words, (-1, 3 if kind == "line" else 4)).tolist()
            elements[kind] |= {row[0]: row[1:] for row in table}
            sets["ELSET"].add(options.get("ELSET", ""), [row[0] for row in table])
        elif keyword in sets:
            if "GENERATE" in options:
                spans = [[*map(int, row), 1][:3] for row in rows]
                numbers = [n for first, last, step in spans for n in range(first, last + 1, step)]
            else:
                numbers = [n for row in rows for word in row for n in sets[keyword].numbers(word)]
            sets[keyword].add(options[keyword], numbers)
    for named in sets.values():
        named.pop("", None)

    known = elements["line"] | elements["triangle"]
    if missing := [n for numbers in sets["ELSET"].values() for n in numbers if n not in known]:
        raise KeyError(missing[0])

    place = {number: n for n, number in enumerate(points)}

    def block(kind: str, cells: Iterable[list[int]], groups: Mapping[str, Indices]) -> Block:
        return Block(kind, np.array([[place[n] for n in cell] for cell in cells]), dict(groups))

    blocks = []
    for kind, cells in elements.items():
        rows_in = {k: np.flatnonzero(np.isin(list(cells), v)) for k, v in sets["ELSET"].items()}
        blocks.append(block(kind, cells.values(), rows_in))
    for name, pairs in _edges(cards, elements["triangle"], sets["NSET"], sets["ELSET"]).items():
        if not len(blocks[0].groups.get(name, ())):  # a set of lines says it better
            blocks.append(block("line", pairs, {name: np.arange(len(pairs))}))
    return np.reshape(list(points.values()), (-1, 3)) + shift, blocks


def _edges(
    cards: list[Card], triangles: dict[int, list[int]], nsets: Sets, elsets: Sets
) -> dict[str, list[list[int]]]:
    """Return the pairs of nodes along each set of nodes and each surface."""

    def side(element: int, n: int) -> list[int]:
        return sorted([triangles[element][n], triangles[element][(n + 1) % 3]])

    count = Counter(tuple(side(element, n)) for element in triangles for n in range(3))
    outline = [list(pair) for pair, times in count.items() if times == 1]
    edges = {}
    for name, numbers in nsets.items():
        nodes = set(numbers)
        region = {n for e in elsets.get(elsets.spelling(name), []) for n in triangles.get(e, [])}
        if nodes != region:  # or else it is just the nodes of a region
            edges[name] = [pair for pair in outline if nodes.issuperset(pair)]
    for keyword, options, rows in cards:
        if keyword == "SURFACE" and options.get("TYPE", "ELEMENT").upper() == "ELEMENT":
            faces = [row for row in rows if row[-1].upper() in ("S1", "S2", "S3")]
            edges[options["NAME"]] = [
                side(e, int(row[-1][1]) - 1) for row in faces for e in elsets.numbers(row[0])
            ]
    return edges


def _xyz(words: list[str]) -> list[float]:
    return [*(float(word.upper().replace("D", "E")) for word in words), 0.0, 0.0][:3]


def _kind(name: str) -> str:
    for kind, pattern in KINDS.items():
        if re.fullmatch(pattern, name.upper()):
            return kind
    raise ProblemError(f"It has elements of type {name}. Use linear triangles, such as DC2D3.")

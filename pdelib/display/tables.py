"""Tables and equations that read well both as text and in a notebook."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from pdelib.checks import count
from pdelib.kinds import Array, Indices

MOST_ROWS = 41  # about a screenful
MOST_COLUMNS = 21


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of text under a header. The first column labels the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def __repr__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ["  ".join(map(str.rjust, line, widths)).rstrip() for line in lines]
        return "\n".join([*text, self.note]).rstrip()

    def _repr_html_(self) -> str:
        def cells(tag: str, texts: Sequence[str], scope: str = "") -> str:
            style = "text-align:right;white-space:nowrap"
            return "".join(f'<{tag}{scope} style="{style}">{escape(s)}</{tag}>' for s in texts)

        head = cells("th", self.header, ' scope="col"')
        body = ""
        for row in self.rows:
            label = cells("th", row[:1], ' scope="row"')
            body += f"<tr>{label}{cells('td', row[1:])}</tr>"
        note = f"<caption>{escape(self.note)}</caption>" if self.note else ""
        return (
            '<div style="overflow-x:auto" tabindex="0"><table class="dataframe">'
            f"{note}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )


def fixed(value: float, digits: int) -> str:
    """Format a number with no minus sign on zero, and NaN as a blank."""
    if np.isnan(value):
        return ""
    return f"{value:z.{digits}f}" if abs(value) < 1e9 else f"{value:.{digits}e}"


def thinned(size: int, most: int) -> Indices:
    """Return at most `most` of `size` places: at an even pace from the first, and then the last."""
    pace = math.ceil((size - 1) / (most - 1)) or 1
    return np.append(np.arange(0, size - 1, pace), size - 1)


def grid_table(corner: str, x: Array, labels: Sequence[str], values: Array, digits: int) -> Table:
    """Tabulate ``values[row, i]``. A large array is thinned out, and the table says so."""
    digits = count(digits, "digits", least=0)
    rows, columns = thinned(len(labels), MOST_ROWS), thinned(len(x), MOST_COLUMNS)
    note = f"Showing {len(rows)} of {len(labels)} rows and {len(columns)} of {len(x)} columns."
    return Table(
        [corner, *(f"{position:g}" for position in x[columns])],
        [[labels[r], *(fixed(v, digits) for v in values[r, columns])] for r in rows],
        note if len(rows) * len(columns) < values.size else "",
    )


def node_table(x: Array, y: Array, T: Array, digits: int) -> Table:
    """Tabulate scattered temperatures, with a row for each node."""
    digits = count(digits, "digits", least=0)
    shown = thinned(len(T), MOST_ROWS)
    rows = [[str(n), f"{x[n]:z.6g}", f"{y[n]:z.6g}", fixed(T[n], digits)] for n in shown]
    note = f"Showing {len(rows)} of {len(T)} nodes." if len(rows) < len(T) else ""
    return Table(["node", "x", "y", "T"], rows, note)


def equation_text(
    coefficients: Mapping[tuple[int, ...], float], constant: float, latex: bool
) -> str:
    """Write out a node's equation, to six significant figures."""

    def number(value: float) -> str:
        digits, _, power = f"{value:z.6g}".partition("e")
        return rf"{digits}\times 10^{{{int(power)}}}" if power and latex else f"{value:z.6g}"

    terms = []
    for index, value in coefficients.items():
        indices = ",".join(map(str, index))
        size = number(abs(value))
        size = "" if size == "1" else size + (r"\," if latex else " ")
        unknown = f"T_{{{indices}}}" if latex else f"T[{indices}]"
        terms.append(f"{'-' if value < 0 else '+'} {size}{unknown}")
    return f"{' '.join(terms).removeprefix('+ ')} = {number(constant)}"

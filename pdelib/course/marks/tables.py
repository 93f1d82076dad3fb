"""CSV files as spreadsheets leave them, and the text of their cells."""

import csv
import functools
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from pdelib.course.files import CourseError, Warn

# Excel's plain "CSV" does not say which of these it is in. The students' names tell.
CODE_PAGES = "cp1252 mac_roman cp1250 cp1251 cp1253 cp1254 cp850 cp932 gbk cp949 big5".split()
# Excel would run these as formulas, or turn them into dates or shortened numbers.
NOT_TEXT = re.compile(r"[=+\-@]|0\d+$|\d{12,}$|\d+[-/.:,eE][-/.:,\d]+$")
Row = list[str]


@dataclass
class Table:
    """Rows of text under a header, and whatever stood above it."""

    header: Row
    body: list[Row]
    above: list[Row]
    delimiter: str = ","

    def column(self, heading: str) -> int | None:
        """Where the first column with this heading is, however it was respelt."""
        keys = [column_key(each) for each in self.header]
        return keys.index(column_key(heading)) if column_key(heading) in keys else None

    def widen(self, headings: Iterable[str] = ()) -> None:
        """Add columns, and make every row as long as the header."""
        self.header += [""] * (max(map(len, [self.header, *self.body])) - len(self.header))
        self.header += headings
        for row in self.body:
            row += [""] * (len(self.header) - len(row))

    def text(self) -> str:
        """The table as CSV."""
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter).writerows([*self.above, self.header, *self.body])
        return text.getvalue()


def decode(data: bytes, path: Path, names: Collection[str], warn: Warn) -> str:
    """The text of a file that should hold these `names`, without a byte-order mark."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in data[:2]:
        big = data.startswith((b"\xfe\xff", b"\0"))
        return data.decode("utf-16-be" if big else "utf-16-le", "replace").lstrip("\ufeff")
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        data = data.removeprefix(b"\xef\xbb\xbf")
        texts = {page: data.decode(page, "replace") for page in (*CODE_PAGES, "utf-8")}
        page = max(texts, key=lambda p: sum(name in texts[p] for name in names))
        warn(f"{path} is not valid UTF-8; read as {page}. Check its accents.")
        return texts[page]


def parse(text: str, path: Path, is_header: Callable[[Row], bool]) -> Table | None:
    """The table that starts at the first header, with whichever delimiter gives one.

    `is_header` is given the `key` of each cell of a row.
    """
    text = re.sub(r"^sep=.(\r\n?|\n)", "", text)
    for delimiter in ",;\t|":
        table: Table | None = None
        above: list[Row] = []
        try:
            for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True):
                if table:
                    table.body.append(row)
                elif is_header(list(map(key, row))):
                    table = Table(row, [], above, delimiter)
                else:
                    above.append(row)
        except csv.Error:
            if table:  # reading on would swallow the rows below into one cell
                where = f"{path}, row {len(above) + len(table.body) + 2}"
                raise CourseError(f"{where}: a quotation mark is out of place.") from None
        if table:
            return table
    return None


@functools.cache
def number(text: str) -> float | None:
    """A number, with a decimal point or a decimal comma."""
    text = text.strip().lstrip("'")
    text = re.sub("[,，．]", ".", text)  # the last two are what East Asian keyboards type
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else None


def as_text(text: str) -> str:
    """What to write so that a spreadsheet shows `text`, and does not run or reformat it."""
    text = re.sub(r";(?= *[=+\-@])", ";'", text)  # some locales start a new cell at a semicolon
    return f"'{text}" if NOT_TEXT.match(text) else text


@functools.cache
def key(text: str) -> str:
    """A cell's text without the differences that saving it can make."""
    text = unicodedata.normalize("NFC", text).replace(";'", ";")
    return " ".join(text.split()).lstrip("'").casefold()


def column_key(heading: str) -> str:
    return key(heading).replace(" ", "_")


def same(found: str, ours: str) -> bool:
    """Whether a spreadsheet could have saved our text as `found`; it writes ? for rare letters."""
    if number(found) is not None and number(found) == number(ours):
        return True
    a = key(found)
    b = key(ours)
    pairs = zip(a, b, strict=False)
    return len(a) == len(b) and all(x == y or (x in "?_" and not y.isascii()) for x, y in pairs)

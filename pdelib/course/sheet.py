"""grades.csv, which the instructor edits too. Only cells that pdelib wrote are ever replaced."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from pdelib.course.files import CourseError, digest, load_state, save_state, write
from pdelib.course.master import COLUMNS, Master
from pdelib.course.scoring import Result

# Excel's plain "CSV" does not say which of these it is in. The students' names tell.
CODE_PAGES = "cp1252 mac_roman cp1250 cp1251 cp1253 cp1254 cp850 cp932 gbk cp949 big5".split()
# Excel would run these as formulas, or turn them into dates or shortened numbers.
NOT_TEXT = re.compile(r"[=+\-@]|0\d+$|\d{12,}$|\d+[-/.:,eE][-/.:,\d]+$")


class Sheet:
    """The table in DIR/grades.csv, with its rows and columns as the instructor left them."""

    def __init__(self, out: Path, master: Master, warn: Callable[[str], None]) -> None:
        self.path, self.master, self.warn = out / "grades.csv", master, warn
        self.state_path = out / "state" / "sheet.json"
        state = load_state(self.state_path)
        self.written: dict[str, dict[str, str]] = state.get("written", {})
        self.columns = COLUMNS + [question.name for question in master.questions]
        self.old = self.path.read_bytes() if self.path.exists() else b""
        text = self._decode().removeprefix("\ufeff")
        self.delimiter, self.rows, self.top = self._parse(re.sub(r"^sep=.\r?\n", "", text))
        self.header = self.rows[self.top]
        ours = {_column(name) for name in self.columns[len(COLUMNS) :]}
        renamed = state and state["master"] != master.path.name and state["title"] != master.title
        if renamed or not ours & set(map(_column, self.header)):
            raise CourseError(f"{self.path} belongs to another assignment. Use another --out.")

    def _decode(self) -> str:
        if self.old[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in self.old[:2]:
            big = self.old.startswith((b"\xfe\xff", b"\0"))
            return self.old.decode("utf-16-be" if big else "utf-16-le", "replace")
        try:
            return self.old.decode("utf-8")
        except UnicodeDecodeError:
            texts = {page: self.old.decode(page, "replace") for page in (*CODE_PAGES, "utf-8")}
            page = max(texts, key=lambda p: sum(name in texts[p] for name in self.written))
            self.warn(
                f"{self.path} is not valid UTF-8; read as {page}. Check the accents you typed."
            )
            return texts[page]

    def _parse(self, text: str) -> tuple[str, list[list[str]], int]:
        if not text.strip():
            return ",", [list(self.columns)], 0
        for delimiter in ",;\t|":
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
            rows: list[list[str]] = []
            top = None
            try:
                for row in reader:
                    if top is None and {"student", "score"} <= set(map(_column, row)):
                        top = len(rows)
                    rows.append(row)
            except csv.Error:
                if top is not None:  # reading on would swallow the rows below into one cell
                    where = f"{self.path}, row {len(rows) + 1}"
                    raise CourseError(f"{where}: a quotation mark is out of place.") from None
            if top is not None:
                return delimiter, rows, top
        raise CourseError(
            f"{self.path} has no row with the headings 'student' and 'score', so your marks "
            "cannot be kept. Restore them and save it as CSV, or move the file away."
        )

    def update(self, results: dict[str, Result]) -> dict[str, dict[str, str]]:
        """Enter the results and save. Returns each student's row, typed marks included."""
        width = max(map(len, self.rows))
        self.header += [""] * (width - len(self.header))
        if missing := [c for c in self.columns if _column(c) not in map(_column, self.header)]:
            self.warn(f"Added columns that {self.path} lacked: {', '.join(missing)}.")
            self.header += missing
        index = {_column(name): n for n, name in reversed(list(enumerate(self.header)))}
        body = self.rows[self.top + 1 :]
        for short in body:
            short += [""] * (len(self.header) - len(short))
        entered = {}
        at = index["student"]
        for student, result in results.items():
            row = _find(student, body, at, [*results, *self.written])
            if row is None:
                self.rows.append(row := [""] * len(self.header))
            else:
                body = [other for other in body if other is not row]
            row[at] = _as_text(student)
            cells = {name: row[n] for name, n in index.items()}
            cells |= self._fill(student, result, cells)
            for name, n in index.items():
                row[n] = cells[name]
            entered[student] = {name: cells[_column(name)] for name in self.columns}
            entered[student]["comment"] = cells.get("comment", "")
        if others := [row[at] for row in body if row[at].strip()]:
            self.warn(f"Kept rows that match no submission in this run: {', '.join(others)}.")

        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter).writerows(self.rows)
        new = "\ufeff" + text.getvalue()  # the byte-order mark tells Excel that it is UTF-8
        if self.old and self.old != new.encode("utf-8", "replace"):
            backup = self.state_path.with_name(f"grades-{digest(self.old.hex())[:8]}.csv")
            backup.parent.mkdir(exist_ok=True)
            backup.write_bytes(self.old)
        write(self.path, new)
        names = {"master": self.master.path.name, "title": self.master.title}
        save_state(self.state_path, names | {"written": self.written})
        return entered

    def _fill(self, student: str, result: Result, cells: dict[str, str]) -> dict[str, str]:
        """The automatic cells of a row. One that differs from what was last written is typed."""
        before, now, filled = self.written.get(student, {}), {}, {}

        def enter(column: str, value: float | str) -> float:
            text = _as_text(value) if isinstance(value, str) else f"{value:g}"
            found, now[column] = cells[_column(column)], text
            if found.strip() and not any(_same(found, v) for v in (text, before.get(column, ""))):
                self.warn(f"Kept your {column} for {student}: {found} (automatic: {text}).")
                text = found
            elif self.delimiter == ";" and not isinstance(value, str):
                text = text.replace(".", ",")  # where Excel writes semicolons, it reads commas
            filled[_column(column)] = text
            if (typed := number(text)) is None and not isinstance(value, str):
                self.warn(f"'{text}' is not a number, so {student}'s score counts {value:g}.")
                return value
            return typed or 0.0

        automatic = [question for question in self.master.questions if question.automatic]
        enter("score", sum(enter(q.name, result["scores"].get(q.name, 0.0)) for q in automatic))
        enter("max_score", sum(question.points for question in automatic))
        enter("status", "; ".join(result["notes"]) or "ok")
        self.written[student] = now
        return filled


def number(text: str) -> float | None:
    """A mark, with a decimal point or a decimal comma."""
    text = text.strip().lstrip("'").replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else None


def _as_text(text: str) -> str:
    text = re.sub(r";(?= *[=+\-@])", ";'", text)  # some locales start a new cell at a semicolon
    return f"'{text}" if NOT_TEXT.match(text) else text


def _key(text: str) -> str:
    text = unicodedata.normalize("NFC", text).replace(";'", ";")
    return " ".join(text.split()).lstrip("'").casefold()


def _column(heading: str) -> str:
    return _key(heading).replace(" ", "_")


def _same(found: str, ours: str) -> bool:
    """Whether a spreadsheet could have saved our text as `found`; it writes ? for rare letters."""
    if number(found) is not None and number(found) == number(ours):
        return True
    a, b = _key(found), _key(ours)
    pairs = zip(a, b, strict=False)
    return len(a) == len(b) and all(x == y or (x in "?_" and not y.isascii()) for x, y in pairs)


def _find(student: str, rows: list[list[str]], at: int, names: list[str]) -> list[str] | None:
    """The student's row: under their name, or a damaged name that can only be theirs."""
    for row in rows:
        if _key(row[at]) == _key(student):
            return row
    for row in rows:
        if _same(row[at], student) and {n for n in names if _same(row[at], n)} == {student}:
            return row
    return None

"""Find a student's written answers, wherever they were put, and turn them into Markdown."""

import difflib
import re
from collections.abc import Mapping
from urllib.parse import unquote

from nbformat import NotebookNode
from nbgrader import utils

from pdelib.course.download.archives import File
from pdelib.course.files import CourseError, digest
from pdelib.course.master import grade_id, is_written
from pdelib.course.running.kernel import Outcome
from pdelib.course.running.pictures import picture, picture_in
from pdelib.course.running.plan import Plan

PLACEHOLDER = re.compile(
    r"YOUR ANSWER HERE|^ *# YOUR CODE HERE\n *raise NotImplementedError\(\)", re.M
)
PICTURE = re.compile(
    r"""!\[[^\]\n]{0,300}\]\(<?((?:[^()"<>\n]|\([^()\n]*\))*)>?(?:"[^"\n]*")?\)"""
    r"""|<img\b[^<>]*?\bsrc\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))[^<>]*>""",
    re.I,
)
COMMENT_OR_STRING = re.compile(r"""#.*(?:\n[ \t]*#.*)*|(?s:"{3}.*?"{3}|'{3}.*?'{3})|".*?"|'.*?'""")
PHOTO = re.compile(r"\.(png|jpe?g|gif|webp|bmp|tiff?|svg)$", re.I)
SENTENCE = 8  # words: a comment or a string this long may be an answer, and not a label
REWORDING = 4  # words by which a passage can grow when the instructor only rewords it
LONGEST_ADDRESS = 200  # characters of a picture's address to quote: it may be the whole picture


class Writing:
    """All that a student wrote for a person to read.

    Attributes
    ----------
    answers
        For each written question, what stands in or beside its cell.
    figures
        For each written question, the pictures drawn since the one before.
    elsewhere
        Writing that is near no question.
    pictures
        The pictures by key. The texts refer to them as ``![](attachment:key)``.
    """

    def __init__(self, plan: Plan, ran: Mapping[int, Outcome], beside: Mapping[str, File]) -> None:
        self.plan = plan
        self.ran = ran
        self.beside = beside
        self.handout = plan.handout
        self.cells = plan.cells
        self.places = plan.places
        self.answers: dict[str, str] = {}
        self.figures: dict[str, list[str]] = {}
        self.pictures: dict[str, str] = {}
        self.intact = self._only_answers_changed()
        used: set[int] = set()
        since = 0
        for n, blank in enumerate(self.handout):
            if is_written(blank):
                region = [i for i in self._region(n) if i not in used]
                self.answers[grade_id(blank)] = "\n\n".join(filter(None, map(self._text, region)))
                drawn = [i for i in range(since, min(region, default=0)) if i in ran]
                self.figures[grade_id(blank)] = [
                    self._keep(x) for i in drawn for x in ran[i].images
                ]
                used.update(region)
                since = max(region, default=since)
        rest = [self._stray(i) for i in range(len(self.cells)) if i not in used]
        for name, file in beside.items():
            if PHOTO.search(name) and (found := _read(file)) and _key(found) not in self.pictures:
                rest.append(self._show(found))
        self.elsewhere = "\n\n".join(filter(None, rest))

    def _region(self, n: int) -> list[int]:
        """A question's own cell, the text that asks it, and the added cells that touch either."""
        above = self.handout[n - 1]
        asks = n - 1 if n and above.cell_type == "markdown" and not is_written(above) else n
        region = {*self.plan.copies(n), *self.plan.copies(asks)}
        # If both are gone, the answer is what follows the cell above them.
        for i in list(region) or self.plan.copies(asks - 1)[-1:] or [-1]:
            region.update(range(i + 1, self.plan.end_of_added(i + 1)))
        return sorted(region)

    def _only_answers_changed(self) -> bool:
        """Whether blanking their answers gives back the handout that they began with."""
        blanked = [
            self.handout[n].source if utils.is_solution(self.handout[n]) else cell.source
            for n, cell in zip(self.places, self.cells, strict=True)
            if n is not None
        ]
        return self.plan.version == digest(blanked)

    def _text(self, i: int) -> str:
        """What the student put into a cell."""
        cell = self.cells[i]
        n = self.places[i]
        text = cell.source
        if n is not None and self.plan.untouched(cell, n) and not cell.attachments:
            return ""
        if n is not None and not utils.is_solution(self.handout[n]):  # some type into the question
            text = "" if self.intact else _added(self.handout[n].source, text, self.plan.current)
        text = PLACEHOLDER.sub("", text).strip("\n")
        if cell.cell_type == "code":
            return self._code(i, text.rstrip())
        text = PICTURE.sub(lambda found: self._picture(cell, found), text)
        for name, bundle in cell.attachments.items():  # pasted, but its link is lost or broken
            ours = n is not None and name in self.handout[n].get("attachments", {})
            if not ours and (found := picture_in(bundle)) and _key(found) not in text:
                text += f"\n\n{self._show(found)}"
        return text.strip()

    def _code(self, i: int, code: str) -> str:
        """A code cell with what it showed, here or else on the student's computer."""
        outcome = self.ran.get(i, Outcome())
        images = outcome.images or list(filter(None, map(picture_in, self.cells[i].saved)))
        blocks = [_fenced(text) for text in (code, outcome.text.strip("\n")) if text.strip()]
        return "\n\n".join(blocks + [self._show(image) for image in images])

    def _stray(self, i: int) -> str:
        """Any prose or photograph in a cell that belongs to no written question."""
        cell = self.cells[i]
        n = self.places[i]
        if cell.cell_type != "code":
            return self._text(i)
        if n is not None and self.plan.untouched(cell, n):
            return ""
        if n is not None and utils.is_locked(self.handout[n]) and not self.plan.current:
            return ""  # its comments and hints may be those of an older handout
        known = "" if n is None else self.plan.master.cells[n].source
        passages = [text.strip() for text in COMMENT_OR_STRING.findall(cell.source)]
        prose = [text for text in passages if len(text.split()) >= SENTENCE and text not in known]
        parts = [_fenced(text) for text in prose]
        if not self.ran.get(i, Outcome()).images:  # as when it shows a file that was not handed in
            parts += [self._show(found) for found in map(picture_in, cell.saved) if found]
        return "\n\n".join(parts)

    def _picture(self, cell: NotebookNode, link: re.Match[str]) -> str:
        """Replace a link to a picture with the picture, if that was handed in."""
        address = unquote("".join(filter(None, link.groups())).strip())
        if address.startswith("data:"):
            found = picture_in({"image/": address.partition(",")[2]})
        elif address.startswith("attachment:"):
            found = picture_in(cell.attachments.get(address.partition(":")[2], {}))
        else:
            file = self.beside.get(address.removeprefix("./"))
            found = _read(file) if file else ""
        missing = re.sub(r"[`\s]+", " ", address)[:LONGEST_ADDRESS]
        return self._show(found) if found else f"*Picture not shown:* `{missing}`"

    def _keep(self, address: str) -> str:
        self.pictures[_key(address)] = address
        return _key(address)

    def _show(self, address: str) -> str:
        return f"![](attachment:{self._keep(address)})"


def _key(address: str) -> str:
    return digest(address)[:12]  # long enough to tell a student's pictures apart


def _read(file: File) -> str:
    try:
        return picture(file.read())
    except CourseError:
        return ""


def _fenced(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text}\n{fence}"


def _added(original: str, text: str, current: bool) -> str:
    """The words that `text` adds to `original`. Unless `current`, a rewording does not count."""
    before = original.split()
    after = re.findall(r"\S+\s*", text)
    matcher = difflib.SequenceMatcher(None, before, [word.strip() for word in after], False)
    runs = [
        "".join(after[start:end]).strip()
        for change, first, last, start, end in matcher.get_opcodes()
        if change != "equal"
        if current or first == len(before) or end - start > last - first + REWORDING
    ]
    return "\n\n".join(filter(None, runs))

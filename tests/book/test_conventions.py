"""Every page keeps the conventions that contributing.md sets out."""

import re
import symtable

import nbformat
import pytest

from .project import ROOT, pages

KINDS = {"by hand", "by computer", "to think about"}
NOTEBOOKS = [page for page in pages() if (ROOT / f"{page}.ipynb").exists()]
LESSONS = [page for page in NOTEBOOKS if not re.match("book/(welcome|reference/|practice/)", page)]


def cells_of(page):
    return nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells


def folded(cell):
    return "hide-input" in cell.metadata.get("tags", [])


def shown(cell, kinds=("<Figure: ", "<Slider: ")):
    """Return the alt text of each picture that a cell has stored."""
    texts = (output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", []))
    return [text[9:].partition(">\n")[0].rstrip(">") for text in texts if text.startswith(kinds)]


def sections(cells):
    """Yield each cell with the headings that it lies under, outermost first."""
    above = []
    for cell in cells:
        text = cell.source if cell.cell_type == "markdown" else ""
        for heading in re.findall(r"^#{2,4} .*", text, re.MULTILINE):
            above = [h for h in above if h.index(" ") < heading.index(" ")] + [heading]
        yield above, cell


def exercises(cells):
    """Return each exercise's heading, and whether its solution has a cell with a stored result."""
    found = {}
    for above, cell in sections(cells):
        for heading in above:
            if heading.startswith("### Exercise "):
                solved = "#### Solution" in above and bool(cell.get("outputs"))
                found[heading] = found.get(heading) or solved
    return found


def setup_faults(cells):
    first = next(cell for cell in cells if cell.cell_type == "code")
    if not (first.source.startswith("# Setup: ") and folded(first)):
        yield "the first code cell must be a folded '# Setup: ...'"


def caption_faults(cells):
    for cell in cells:
        comment = re.match(r"# (?:Figure|Slider): (.*(?:\n#.*)*)", cell.source)
        alts = shown(cell)
        if bool(comment) != len(alts):
            yield f"needs one caption and one picture: {cell.source[:50]}"
        elif comment:
            caption = comment[1].replace("\n#", "")
            if re.match("[a-z]", caption) or not re.search(r"[.?][)”\"]?$", caption):
                yield f"the caption is not a sentence: {caption}"
            if caption == alts[0]:
                yield f"the caption repeats the alt text: {caption}"


def prediction_faults(cells):
    marks = {"{admonition} Predict": "P", "{admonition} What to notice\n:class: dropdown": "N"}
    order = ""
    for cell in cells:
        order += "S" * len(shown(cell, "<Slider: "))
        order += "".join(marks[m] for m in re.findall("|".join(map(re.escape, marks)), cell.source))
    if re.search("PS+(P|$)", order):
        yield "a prediction's slider needs a folded 'What to notice' after it"


def choice_faults(cells):
    """The build checks the replies. Here, a question must have choices at all."""
    for cell in cells:
        for box in re.split(r"\{admonition\} (?:Predict|Question \d)\n", cell.source)[1:]:
            if box.partition("\n::::")[0].count(":::{dropdown} ") < 2:
                yield f"a question needs choices: {box[:80]}"


def transpose_faults(cells):
    for cell in cells:
        if cell.cell_type == "code" and not folded(cell):
            if found := re.search(
                r".*(\.T\.T\b|\.T @|:\d*\]\.T\b|\b[A-Z]\.T\b(?!\[)).*", cell.source
            ):
                yield f".T is a temperature, so use np.transpose: {found[0]}"


def comment_faults(cells):
    for cell in cells:
        if cell.cell_type == "markdown":
            for line in re.findall(r"^\s*%.*", cell.source, re.MULTILINE):
                yield f"MyST takes this line for a comment, and leaves it out: {line}"


def optional_faults(cells):
    def used(scope):
        names = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        return names.union(*map(used, scope.get_children()))

    known, skipped, excused = set(), set(), set()
    for above, cell in sections(cells):
        if cell.cell_type == "markdown":
            if above and above[-1].startswith("### Exercise") and "optional" in cell.source:
                excused.add(above[-1])  # it says that it builds on an optional section
            continue
        scope = symtable.symtable(re.sub(r"(?m)^\s*[%!].*", "", cell.source), "cell", "exec")
        bound = {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
        if any(heading.endswith(" (optional)") or heading in excused for heading in above):
            skipped |= bound
        else:
            known |= bound
            for name in sorted(used(scope) & skipped - known):
                yield f"{name} comes from an optional section, but {above[-1]!r} uses it"


def exercise_faults(cells):
    found = exercises(cells)
    kinds = [re.match(r"### Exercise \d+(?: \((.*?)\))?", heading)[1] for heading in found]
    if len(kinds) < 5 or set(kinds) != KINDS:
        yield f"needs five marked exercises, with one of each kind, but has {kinds}"
    yield from (f"no executed solution: {name}" for name, solved in found.items() if not solved)


RULES = [
    setup_faults,
    caption_faults,
    prediction_faults,
    choice_faults,
    transpose_faults,
    comment_faults,
    optional_faults,
]


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_page_keeps_the_conventions(page):
    cells = cells_of(page)
    rules = RULES + [exercise_faults] * (page in LESSONS)
    assert [fault for rule in rules for fault in rule(cells)] == []


@pytest.mark.parametrize("page", [page for page in LESSONS if page.startswith("book/ch")])
def test_a_section_of_the_textbook_ends_with_quick_questions(page):
    cells = [cell for above, cell in sections(cells_of(page)) if above == ["## Quick questions"]]
    numbers = re.findall(r"\{admonition\} Question (\d)", "".join(cell.source for cell in cells))
    assert numbers in (["1", "2"], ["1", "2", "3"])


def test_the_book_has_120_exercises_with_executed_solutions():
    assert sum(sum(exercises(cells_of(page)).values()) for page in LESSONS) >= 120


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("# Setup: ", "# ", "Setup"),
        ("# Figure: ", "# ", "one caption and one picture"),
        ("# Slider: The", "# Slider: the", "not a sentence"),
        (":class: dropdown", ":class: tip", "What to notice"),
        (":::{dropdown} ", ":::{note} ", "needs choices"),
        ("Linearity is valuable", "% Linearity", "for a comment"),
        ("print(", "print(A.T, ", "np.transpose"),
        ("## The three model problems", "## The three model problems (optional)", "optional"),
        (" (by computer)", "", "one of each kind"),
        ("#### Solution", "#### Answer", "no executed solution"),
    ],
)
def test_a_broken_convention_is_caught(old, new, fault):
    cells = cells_of("book/orientation")
    for cell in cells:
        cell.source = cell.source.replace(old, new)
    found = [text for rule in [*RULES, exercise_faults] for text in rule(cells)]
    assert found and all(fault in text for text in found)

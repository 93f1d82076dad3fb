"""The glossary is in order, and the links from it and to it lead to the right places."""

import re
import unicodedata

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify

from .project import ROOT, pages

GLOSSARY = ROOT / "book" / "reference" / "glossary.md"
ENTRIES = re.findall(r"^### (.+)\n((?:.+\n)+)", GLOSSARY.read_text(encoding="utf-8"), re.MULTILINE)


def plain(text):
    """Return text in small letters and digits alone, so that it sorts as a dictionary does."""
    text = unicodedata.normalize("NFD", text.lower().replace("θ", "theta"))
    return re.sub(r"[^a-z0-9]", "", text)


def section(page, anchor):
    """Return the prose from a heading to the next of its rank, or '' if there is none such."""
    cells = nbformat.read(GLOSSARY.parent / page, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    for heading in re.finditer(r"^(#{1,3}) (.*)", text, re.MULTILINE):
        if not anchor or default_slugify(heading[2]) == anchor:
            rank = max(len(heading[1]), 2)
            return heading[2] + re.split(rf"\n#{{2,{rank}}} ", text[heading.end() :])[0]
    return ""


def teaches(text, term):
    """Tell whether the text has the start of each word of the term, before any comma or bracket."""
    words = re.findall(r"[^\W_]{3,}", re.split(r"[,(]", term)[0])
    generic = {"method", "equation", "matrix", "condition", "formula"}
    return bool(text) and all(plain(w)[:5] in plain(text) for w in words if w not in generic)


def lost_links(text, folder):
    """Return the links to the glossary, from a page in `folder`, that do not lead to an entry."""
    anchors = {default_slugify(term) for term, _ in ENTRIES}
    return [
        f"{path}#{anchor}"
        for path, anchor in re.findall(r"\]\(([\w./]*glossary\.md)#([^)]*)\)", text)
        if (folder / path).resolve() != GLOSSARY or anchor not in anchors
    ]


def test_the_terms_are_in_order_and_none_is_repeated():
    terms = [plain(term) for term, _ in ENTRIES]
    assert len(terms) > 100
    assert terms == sorted(set(terms))


def test_each_term_links_to_a_section_that_teaches_it():
    astray = []
    for term, entry in ENTRIES:
        links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", entry)
        if not links or not all(teaches(section(*link), term) for link in links):
            astray.append((term, links))
    assert astray == []


def test_a_link_to_the_wrong_section_is_caught():
    page = "../orientation.ipynb"
    assert teaches(section(page, "what-else-must-be-given"), "well posed")
    assert not teaches(section(page, "order-and-linearity"), "well posed")
    assert not teaches(section(page, "no-such-heading"), "well posed")


def test_each_link_to_the_glossary_leads_to_an_entry():
    files = [path for page in pages() for path in ROOT.glob(f"{page}.ipynb")]
    lost = {path.name: lost_links(path.read_text(encoding="utf-8"), path.parent) for path in files}
    assert {name: links for name, links in lost.items() if links} == {}


def test_a_link_to_no_entry_is_caught():
    folder = ROOT / "book" / "ch29"
    assert not lost_links("[Fourier's law](../reference/glossary.md#fouriers-law)", folder)
    assert lost_links("[ghosts](../reference/glossary.md#ghosts)", folder)
    assert lost_links("[mode](reference/glossary.md#mode)", folder)

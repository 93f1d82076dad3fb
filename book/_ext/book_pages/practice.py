"""Put the questions of book/practice on the Practice pages, and link each section to its own.

The directive ``practice`` lists sections, and becomes their questions. For the site, every variant
is drawn now and stored in the page, where ``_static/practice.js`` marks the answers. Print has the
first variant of each, with the working on later pages.
"""

import json
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

FOLDER = Path(__file__).parents[2] / "practice"

if FOLDER.is_dir():  # a book need not have Practice pages
    sys.path.append(str(FOLDER))
    from questions import QUESTIONS, layout
    from questions.text import FIGURES, typeset
    from questions.variants import LETTERS, TOLERANCE, outcomes
else:
    QUESTIONS = {}

BOX = """<div class="pde-practice" data-name="{name}">
<div class="variant">{first}</div>
<p class="actions" hidden><button type="button">New numbers</button>
<a href="#{name}">Link to these numbers</a> <span role="status"></span></p>
<script type="application/json">{data}</script></div>"""
PART = """<form novalidate><label for="{id}">{ask}</label>
<p class="entry"><input id="{id}" type="text" autocomplete="off" autocapitalize="off"
spellcheck="false" aria-describedby="{id}-unit" disabled> <span id="{id}-unit">{unit}</span>
<button aria-label="Check part ({letter})" disabled>Check</button></p>
<p class="reply" role="status"></p></form>"""


def label_of(section: str) -> str:
    """Return the label of a section's page: sec-29-2 for 29.2."""
    return section if section == "orientation" else f"sec-{section.replace('.', '-')}"


def anchor_of(question: Any) -> str:
    return f"practice-{question.name.replace('_', '-')}".lower()


def link(label: str, words: str, docname: str) -> addnodes.pending_xref:
    where = {"refdomain": "std", "reftype": "ref", "reftarget": label, "refdoc": docname}
    return addnodes.pending_xref("", nodes.inline(text=words), refexplicit=True, **where)


def stored(variant: Any, anchor: str) -> dict[str, Any]:
    """Return a variant as the script needs it: its HTML, and what to say to each answer."""
    forms, workings, parts = [], [], []
    for n, (part, values) in enumerate(zip(variant.parts, outcomes(variant), strict=True)):
        ask, letter = typeset(layout.ask(variant, n)), LETTERS[n]
        unit = typeset(part.unit)
        forms.append(PART.format(id=f"{anchor}-{letter}", ask=ask, unit=unit, letter=letter))
        workings.append(layout.working_html(variant, n))
        parts.append({"hints": [typeset(hint) for _, hint in part.mistakes], "outcomes": values})
    working = f"<details><summary>Show the working</summary>{''.join(workings)}</details>"
    return {"html": layout.setting_html(variant) + "".join(forms) + working, "parts": parts}


def for_the_site(question: Any) -> nodes.raw:
    anchor = anchor_of(question)
    variants = [stored(variant, anchor) for variant in question.on_the_site()]
    data = {"tolerance": TOLERANCE, "figures": FIGURES, "variants": variants}
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("</", r"<\/")
    return nodes.raw(
        "", BOX.format(name=anchor, first=variants[0]["html"], data=text), format="html"
    )


def for_print(question: Any) -> tuple[nodes.raw, nodes.raw]:
    """Return the first variant, and its working."""
    variant = question.on_the_site()[0]
    asked = [typeset(text, "latex") for text in variant.setting.split("\n\n")]
    if variant.sketch:
        asked.append(rf"\begin{{center}}{variant.sketch.tikz()}\end{{center}}")
    worked = []
    for n, part in enumerate(variant.parts):
        asked.append(typeset(f"{layout.ask(variant, n)} {part.unit and f'[{part.unit}]'}", "latex"))
        arithmetic = typeset(f"${variant.working(n)}$", "latex")
        result = typeset(layout.result(variant, n), "latex")
        worked.append(typeset(f"({LETTERS[n]}) {part.method}", "latex"))
        worked.append(rf"{{\leftskip=2em\relax {arithmetic} = \textbf{{{result}}}\par}}")
    first, second = ("\n\n".join(["", *lines, ""]) for lines in (asked, worked))
    return nodes.raw("", first, format="latex"), nodes.raw("", second, format="latex")


class Practice(SphinxDirective):
    """The questions of the sections that are listed, each under its own heading."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        for path in FOLDER.rglob("*.py"):
            self.env.note_dependency(str(path))
        wanted = self.arguments[0].split()
        if unknown := set(wanted) - {question.section for question in QUESTIONS.values()}:
            raise self.error(f"No practice question belongs to {' or '.join(sorted(unknown))}.")
        sections = []
        answers = nodes.section("", nodes.title(text="Answers"), ids=["practice-answers"])
        for question in QUESTIONS.values():
            if question.section in wanted:
                section = self.heading(question)
                if self.env.app.builder.format == "html":
                    section += for_the_site(question)
                else:
                    asked, worked = for_print(question)
                    section += asked
                    answers += [nodes.rubric(text=question.title), worked]
                sections.append(section)
        if len(answers) > 1:
            sections += [nodes.raw("", r"\clearpage", format="latex"), answers]
        return sections

    def heading(self, question: Any) -> nodes.section:
        """Start a question's section, with a link to the page that teaches it."""
        anchor = anchor_of(question)
        section = nodes.section("", nodes.title(text=question.title), ids=[anchor], names=[anchor])
        self.state.document.note_explicit_target(section)
        page = (
            "the orientation"
            if question.section == "orientation"
            else f"section {question.section}"
        )
        advice = f". Give {FIGURES} significant figures."
        taught = link(label_of(question.section), page, self.env.docname)
        section += nodes.paragraph("", "Taught in ", taught, nodes.Text(advice))
        return section


def link_to_practice(app: Sphinx, doctree: nodes.document) -> None:
    """End a section of the book with links to its questions."""
    page = doctree.next_node(nodes.section)
    own = [each for each in QUESTIONS.values() if page and label_of(each.section) in page["ids"]]
    if own:
        line = nodes.paragraph("", "", nodes.strong(text="Practise by hand, with fresh numbers: "))
        for question in own:
            line += link(anchor_of(question), question.title, app.env.docname)
            line += nodes.Text("." if question is own[-1] else " · ")
        last = page[-1] if isinstance(page[-1], nodes.section) else page
        last += line


def add_script(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Give the style and the script only to a page that has questions."""
    if 'class="pde-practice"' in context.get("body", ""):
        app.add_css_file("practice.css", priority=900)
        app.add_js_file("practice.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("practice", Practice)
    app.add_latex_package("tikz")
    app.connect("doctree-read", link_to_practice, priority=440)  # before print moves the solutions
    app.connect("html-page-context", add_script)
    return {"parallel_read_safe": True}

"""Present predictions and quick questions: the reader chooses, and only then sees the reply.

In a notebook a question is an admonition that holds one ``dropdown`` for each choice, which
JupyterLab shows as it stands. Here they become buttons for the site, which need no script, and a
lettered list for print, where the replies go to the end of the page.
"""

import re
from string import ascii_lowercase

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

TITLE = re.compile(r"Predict|Question \d+")
VERDICTS = {"Right.": "right", "Not quite.": "wrong"}
UNBROKEN = r"\par\medskip\noindent\begin{minipage}{\linewidth}", r"\end{minipage}\par\medskip"


def questions(doctree: nodes.document) -> list[tuple[nodes.admonition, list[nodes.container]]]:
    """Return each question with its choices. A choice is its words, and then its reply."""
    found = []
    for box in doctree.findall(nodes.admonition):
        parts = (part for part in box if isinstance(part, nodes.container))
        choices = [part for part in parts if part.get("design_component") == "dropdown"]
        if choices and TITLE.fullmatch(box[0].astext()):
            found.append((box, choices))
    return found


def verdict(choice: nodes.container) -> str | None:
    """Return 'right' or 'wrong', from the bold words that open the reply."""
    opening = choice[1].next_node(nodes.strong) if len(choice) > 1 else None
    return VERDICTS.get(opening.astext()) if opening else None


def for_the_site(box: nodes.admonition, choices: list[nodes.container], n: int) -> None:
    """Make each choice a fold. Those that share a name close one another, like radio buttons."""
    box["classes"].append("pde-question")
    for letter, choice in zip(ascii_lowercase, choices, strict=False):
        start = (  # a screen reader would find no name in a choice that is only a formula
            f'<details class="pde-choice {verdict(choice)}" name="question-{n}"><summary>'
            f'<span class="visually-hidden">Choice {letter}: </span>'
        )
        opening, middle, end = (
            nodes.raw("", tag, format="html") for tag in (start, "</summary>", "</details>")
        )
        words = nodes.paragraph("", "", *choice[0].children)
        box.replace(choice, [opening, words, middle, *choice.children[1:], end])


def for_print(box: nodes.admonition, choices: list[nodes.container]) -> list[nodes.Node]:
    """List the choices in the box, and return the replies."""
    listed, replies = (
        nodes.enumerated_list(enumtype="loweralpha", prefix="(", suffix=")") for _ in range(2)
    )
    for choice in choices:
        box.remove(choice)
        listed += nodes.list_item("", nodes.paragraph("", "", *choice[0].children))
        replies += nodes.list_item("", *choice.children[1:])
    box += listed
    start, end = (nodes.raw("", markup, format="latex") for markup in UNBROKEN)
    box.parent.replace(box, [start, box, end])
    right = ascii_lowercase[[verdict(choice) for choice in choices].index("right")]
    heading = nodes.paragraph("", "", nodes.strong(text=f"{box[0].astext()}: ({right})"))
    return [nodes.raw("", r"\needspace{4\baselineskip}", format="latex"), heading, replies]


def arrange(app: Sphinx, doctree: nodes.document) -> None:
    answers, predictions = [], 0
    for n, (box, choices) in enumerate(questions(doctree), 1):
        verdicts = [verdict(choice) for choice in choices]
        if None in verdicts or verdicts.count("right") != 1 or len(choices) < 2:
            logger.warning(
                "A question needs one choice whose reply starts **Right.**, and others whose "
                f"replies start **Not quite.**: {box[1].astext()[:60]}",
                location=app.env.docname,
            )
        elif app.builder.format == "html":
            for_the_site(box, choices, n)
        else:
            if box[0].astext() == "Predict":
                predictions += 1
                box[0][:] = [nodes.Text(f"Prediction {predictions}")]
            answers += for_print(box, choices)
    if answers:
        title = nodes.title(text="Answers to the questions")
        doctree.next_node(nodes.section).append(nodes.section("", title, *answers, ids=["answers"]))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", arrange, priority=460)  # in print, after the solutions
    return {"parallel_read_safe": True}

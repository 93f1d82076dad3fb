"""A different paper for each student, and the marking key."""

import hashlib
import json
import unicodedata
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from numbers import Number
from pathlib import Path

from .bank import QUESTIONS
from .layout import ask, setting_html, working_html
from .text import FIGURES, figures, typeset
from .variants import TOLERANCE, TRIES, Part, Question, Variant

EXAMPLE_SEED = "change this seed"
MOST_PAPERS = 2000  # more than this is surely a slip, and would keep a browser busy for long

STYLE = """
@page { margin: 16mm }
body { max-width: 180mm; margin: auto; font: 11pt/1.4 "Times New Roman", Times, serif }
article + article { break-before: page }
@media screen { article { padding: 2em 1em; border-bottom: 3px double } }
section { break-inside: avoid }
h1 { margin: 0 0 .3em; font-size: 15pt }
h1, header { overflow-wrap: anywhere }
h2 { margin: 1.1em 0 .2em; padding-top: .4em; border-top: 1px solid; font-size: 11.5pt }
h2 small, .marks { float: right; margin-left: 1em; font-size: 9.5pt; font-weight: normal }
p { margin: .3em 0 }
sub, sup { line-height: 0 }
.setting, .part { display: flex; gap: 1em; align-items: center; justify-content: space-between }
.setting svg { flex: none; max-width: 40% }
.formula { margin-left: 2em }
.part { min-height: 2.3em; align-items: end }
.part p:first-child { flex: 1 }
.answer { width: 17em; white-space: nowrap }
.key { font-size: 10pt }
.key ul { margin: 0 0 .6em; padding-left: 3.5em; font-size: 8.5pt }
"""


@dataclass
class Paper:
    """One student's questions."""

    number: int
    name: str
    questions: list[tuple[Question, Variant]]

    @property
    def answers(self) -> tuple[tuple[float, ...], ...]:
        return tuple(variant.answers for _, variant in self.questions)

    @property
    def label(self) -> str:
        """The paper's number, and a code that is the same only for the same questions."""
        text = "".join(_question(variant) for _, variant in self.questions)
        code = hashlib.sha256(text.encode()).hexdigest()[:6].upper()
        return f"Paper {self.number}, code {code}"

    @property
    def marks(self) -> float:
        return sum(part.marks for _, variant in self.questions for part in variant.parts)


@dataclass
class Exam:
    """The papers of a class. In a notebook it shows as two links, to the papers and to the key."""

    title: str
    papers: list[Paper]
    public_seed: bool

    def files(self) -> dict[str, str]:
        """Return the two documents, by file name."""
        return {"papers.html": self._document(False), "key.html": self._document(True)}

    def save(self, folder: str | Path) -> None:
        """Write the two documents into a folder. Different ones there are never replaced."""
        files = {Path(folder, name): text.encode() for name, text in self.files().items()}
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise FileExistsError(f"{path} holds another exam. Choose a new folder.")
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)

    def __repr__(self) -> str:
        first = self.papers[0]
        summary = (
            f"{_count(len(self.papers), 'paper')}, with {_count(len(first.questions), 'question')} "
            f"and {_count(first.marks, 'mark')}. {first.label}."
        )
        return summary + " Anyone can read this seed: choose your own." * self.public_seed

    def _repr_html_(self) -> str:
        links = [
            f'<a download="{name}" href="data:text/html;base64,{b64encode(text.encode()).decode()}"'
            f">Download {name}</a>"
            for name, text in self.files().items()
        ]
        return f"<p>{self!r}</p><p>{' · '.join(links)}</p>"

    def _document(self, key: bool) -> str:
        title = escape(f"Marking key: {self.title}" if key else self.title)
        pages = "".join(_article(paper, title, key) for paper in self.papers)
        return (
            f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
            f'<style>{STYLE}</style></head><body><main class="{"key" if key else "papers"}">'
            f"{pages}</main></body></html>"
        )


def set_exam(
    questions: Iterable[str | Question], seed: str, students: int | str, title: str = "Test"
) -> Exam:
    """Draw a paper for each student.

    Parameters
    ----------
    questions
        Names of questions, sections such as "29.2", chapters such as "30", or your own questions.
    seed
        A secret phrase. A paper's numbers come from this and from the student's name.
    students
        A number of copies, or a class list with one name on each line.
    title
        The heading of every paper.
    """
    chosen = _choose(questions)
    seed = _clean("" if seed is None else seed)
    if not seed:
        raise ValueError("The seed is empty. Give a secret phrase of several words.")
    public = {  # a student may have seen these worked out
        each.name: [variant.answers for variant in QUESTIONS[each.name].on_the_site()]
        for each in chosen
        if each.name in QUESTIONS
    }
    papers: dict[tuple, Paper] = {}  # by their answers
    for number, name in enumerate(_names(students), 1):
        for attempt in range(TRIES):
            own_seed = json.dumps([seed, name or number, attempt])
            drawn = [(each, each.draw(own_seed, public.get(each.name, ()))) for each in chosen]
            paper = Paper(number, name, drawn)
            if paper.answers not in papers:
                break
        else:
            raise ValueError(
                f"These questions gave only {len(papers)} different papers. Add a question, or "
                "give one more numbers to choose from."
            )
        papers[paper.answers] = paper
    return Exam(str(title), list(papers.values()), seed == EXAMPLE_SEED)


def _choose(wanted: Iterable[str | Question]) -> list[Question]:
    chosen = []
    for item in [wanted] if isinstance(wanted, str | Number | Question) else wanted:
        word = str(item).strip().lower()
        found = [
            each
            for each in QUESTIONS.values()
            if word in (each.name, each.section, each.section.partition(".")[0])
        ]
        if isinstance(item, Question):
            found = [item]
        if not found:
            raise ValueError(
                f"There is no question, section or chapter called {item!r}. The questions are "
                f"{', '.join(QUESTIONS)}."
            )
        chosen += found
    if not chosen:
        raise ValueError('Choose at least one question, as in ["29.2"].')
    return list(dict.fromkeys(chosen))


def _names(students: int | str | Iterable[str]) -> list[str]:
    """Return a name for each paper, which is empty if only a number of copies was given."""
    if isinstance(students, Number):
        if students not in range(1, MOST_PAPERS + 1):
            raise ValueError(f"The number of copies must be a whole number, 1 to {MOST_PAPERS}.")
        return [""] * int(students)
    lines = students.splitlines() if isinstance(students, str) else students
    names = [name for name in map(_clean, lines) if name]
    if not 1 <= len(names) <= MOST_PAPERS:
        raise ValueError(f"The class list must have 1 to {MOST_PAPERS} names, one on each line.")
    return names


def _clean(text: object) -> str:
    """Remove the differences that cannot be seen: extra spaces, and two spellings of an accent."""
    return " ".join(unicodedata.normalize("NFC", str(text).replace("\ufeff", "")).split())


def _count(number: float, thing: str) -> str:
    return f"{number:g} {thing}{'' if number == 1 else 's'}"


def _article(paper: Paper, title: str, key: bool) -> str:
    """Return a paper or its key. Every question has the paper's label, in case sheets part."""
    name = f"<b><bdi>{escape(paper.name)}</bdi></b>" if paper.name else "_" * 40
    advice = (
        f"Accept an answer within {100 * TOLERANCE:g} %. Under each part are the values that the "
        "usual mistakes give, if the earlier parts are right."
        if key
        else f"Show your working on separate paper, and give each answer to {FIGURES} significant "
        "figures."
    )
    sections = []
    for number, (question, variant) in enumerate(paper.questions, 1):
        body = _solution(variant) if key else _question(variant)
        sections.append(
            f"<section><h2>{number}. {typeset(question.title)} <small>{paper.label}</small></h2>"
            f"{body}</section>"
        )
    return (
        f"<article><header><h1>{title}</h1><p>Name: {name}</p>"
        f"<p>{_count(paper.marks, 'mark')} in all. {advice}</p></header>"
        f"{''.join(sections)}</article>"
    )


def _marks(part: Part) -> str:
    return f'<span class="marks">[{_count(part.marks, "mark")}]</span>'


def _question(variant: Variant) -> str:
    lines = [
        f'<div class="part"><p>{typeset(ask(variant, n))}</p><p class="answer">{_marks(part)}'
        f"{'_' * 11} {typeset(part.unit)}</p></div>"
        for n, part in enumerate(variant.parts)
    ]
    return setting_html(variant) + "".join(lines)


def _solution(variant: Variant) -> str:
    lines = []
    for n, part in enumerate(variant.parts):
        mistakes = [
            f"<li>{typeset(f'{figures(value)}: {hint}')}</li>"
            for value, (_, hint) in zip(variant.mistakes(n), part.mistakes, strict=True)
        ]
        lines.append(f"{_marks(part)}{working_html(variant, n)}<ul>{''.join(mistakes)}</ul>")
    return "".join(lines)

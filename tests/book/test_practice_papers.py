"""The lecturer's papers and their key."""

import random
import re

import pytest
from bs4 import BeautifulSoup

from book.practice.questions import QUESTIONS, Part, Variant, question, set_exam
from book.practice.questions.text import figures

SEED = "a long and secret phrase"


def answers(students, seed=SEED, questions=("29.2", "adi")):
    return {paper.name: paper.answers for paper in set_exam(questions, seed, students).papers}


def articles(exam, name):
    return BeautifulSoup(exam.files()[name], "html.parser").select("article")


def test_a_paper_depends_on_the_seed_and_the_name_alone():
    first = answers("Zoë\nAnn Lee")
    random.seed(1)
    again = answers("\r\n Ann\tLee \r\nLate comer\r\n\r\nZoe\u0308\r\n")
    assert first.items() <= again.items()
    assert not set(first.values()) & set(answers("Zoë\nAnn Lee", seed="another").values())


def test_no_two_papers_are_alike_and_none_is_on_the_site():
    small = QUESTIONS["weighted_residuals"]  # it has the fewest variants
    papers = set_exam(small.name, "site 0", "Same name\n" * 3 + "\n".join(map(str, range(400))))
    drawn = {paper.answers[0] for paper in papers.papers}
    public = {variant.answers for variant in small.on_the_site()}
    assert (len(drawn), len(public), drawn & public) == (403, 20, set())


def test_the_key_has_the_answers_and_marks_and_the_paper_has_neither_answers_nor_seed():
    exam = set_exam(["30.3", "31.2"], SEED, 3)
    documents = zip(articles(exam, "papers.html"), articles(exam, "key.html"), strict=True)
    for paper, (printed, key) in zip(exam.papers, documents, strict=True):
        wanted = [figures(value) for values in paper.answers for value in values]
        shown = [result.text.split()[0].replace("−", "-") for result in key.select(".formula b")]
        assert shown == wanted
        assert sum(value in printed.text for value in wanted if len(value) > 4) == 0
        for page in (printed, key):
            assert page.small.text == paper.label
            marks = [int(re.search(r"\d+", mark.text)[0]) for mark in page.select(".marks")]
            assert len(marks) == len(wanted) and f"{sum(marks)} marks in all" in page.header.text
    assert SEED not in "".join(exam.files().values())


def test_names_and_titles_stay_text():
    names = ["<script>alert(1)</script>", "O'Neil & $x^2$ -1.23456", "李 明", "{name}"]
    exam = set_exam("adi", SEED, "\n".join(names), title="<i>Test</i>")
    for file in exam.files():
        pages = articles(exam, file)
        assert [page.bdi.text for page in pages] == names
        assert all(page.h1.text.endswith("<i>Test</i>") and not page.script for page in pages)


@question("29.1", "Two variants")
def tiny(rng):
    x = rng.pick(1, 2)
    return Variant(f"Take {x}.", [Part("Double it.", "", 2 * x, "", f"2 × {x}", [])])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"questions": ["29.9"]}, "no question, section or chapter called '29.9'"),
        ({"questions": []}, "at least one question"),
        ({"questions": [tiny]}, "only 2 different papers"),
        ({"seed": " "}, "seed is empty"),
        ({"students": 0}, "whole number"),
        ({"students": 2.5}, "whole number"),
        ({"students": "\n \n"}, "class list"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        set_exam(**{"questions": ["adi"], "seed": SEED, "students": 3} | change)


def test_saving_never_replaces_another_exam(tmp_path):
    exam = set_exam("adi", SEED, 2)
    exam.save(tmp_path / "test")
    exam.save(tmp_path / "test")
    with pytest.raises(FileExistsError, match="another exam"):
        set_exam("adi", "another", 2).save(tmp_path / "test")
    saved = {path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "test").iterdir()}
    assert saved == exam.files()


def test_each_paper_starts_a_new_page(browser):
    with browser.new_page() as page:
        for document in set_exam("line_element", SEED, 5).files().values():
            page.set_content(document)
            assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 5

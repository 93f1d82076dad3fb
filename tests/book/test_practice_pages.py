"""A Practice page, opened from the disk, as a student uses it."""

import shutil

import pytest
from playwright.sync_api import expect

from book.practice.questions import QUESTIONS
from book.practice.questions.text import figures

from .project import ROOT, build, read, small_book, write_notebook

VARIANTS = QUESTIONS["rod_assembly"].on_the_site()
BOX = "#practice-rod-assembly"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    small_book(root, first=[], lesson=[], drill=[":::{practice} 31.2\n:::"])
    write_notebook(root / "book/lesson.ipynb", ":::{note}\nA.\n:::\n\n(sec-31-2)=\n# A", "## Next")
    shutil.copytree(ROOT / "book/practice/questions", root / "book/practice/questions")
    result = build(root)
    assert result.returncode == 0, result.stdout
    return root


@pytest.fixture
def page(root, browser):
    with browser.new_page(offline=True) as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error.message))
        page.goto((root / "_build/html/book/drill.html").as_uri())
        yield page
        assert errors == []


def answer(page, n, text):
    """Type an answer to part n, and return the reply."""
    form = page.locator(f"{BOX} form").nth(n)
    form.locator("input").fill(str(text))
    form.locator("input").press("Enter")
    return form.locator(".reply").inner_text()


def test_a_number_may_be_typed_in_any_usual_way(page):
    value = VARIANTS[0].answers[3]
    assert value < 0
    usual = figures(value)
    for text in (
        usual.replace(".", ","),
        f" {usual.replace('-', '−')} ",
        figures(value, 3),
        f"{value * 1000}E-3",
        f"{value / 100} × 10^2",
    ):
        assert answer(page, 3, text) == "Right.", text
    assert "It is close" in answer(page, 3, value * 1.007)
    for text in ("", "-", "1.2.3", f"{usual} W", "0x10", "Infinity", "<img src=x onerror=f()>"):
        assert answer(page, 3, text).startswith("Type one number"), text
    expect(page.locator(f"{BOX} input").nth(3)).to_have_value("<img src=x onerror=f()>")
    assert page.locator(f"{BOX} img").count() == 0


def test_a_mistake_is_named_and_followed(page):
    K, F, T, _ = VARIANTS[0].answers
    assert "only half of its heat" in answer(page, 1, 2 * F)
    reply = answer(page, 2, T + F / K)
    assert "follows rightly from a mistake in (b)" in reply and "only half" in reply
    reply = answer(page, 2, 2 * F / K)
    assert "fixed ends are missing" in reply and "carries on your mistake in (b)" in reply
    assert "none of the usual mistakes" in answer(page, 2, 1e6)


def test_a_skill_is_remembered_unless_the_working_was_opened(page):
    progress = page.locator(".pde-progress")
    page.locator(f"{BOX} summary").press("Enter")
    expect(page.locator(f"{BOX} details b").first).to_be_visible()
    replies = [answer(page, n, value) for n, value in enumerate(VARIANTS[0].answers)]
    assert "without the working" in replies[-1]
    expect(progress).to_contain_text("0 of these 2")

    page.locator(BOX).get_by_role("button", name="New numbers").press("Enter")
    for value in VARIANTS[1].answers:  # by the keyboard alone
        page.keyboard.press("Tab")
        page.keyboard.type(figures(value))
        page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    page.reload()
    expect(progress).to_contain_text("1 of these 2")
    expect(page.locator(f"{BOX} h2.pde-done")).to_be_visible()
    progress.get_by_role("button").click()
    page.reload()
    expect(progress).to_contain_text("0 of these 2")


def test_a_link_restores_a_variant_even_where_nothing_can_be_stored(page, browser):
    for _ in range(6):
        page.locator(BOX).get_by_role("button", name="New numbers").click()
    link = page.locator(BOX).get_by_role("link", name="Link to these").evaluate("a => a.href")
    with browser.new_page() as other:
        other.add_init_script("Storage.prototype.setItem = () => { throw new Error('full') }")
        for address, variant in [(link, 6), (link.replace("=7", "=99"), 0)]:
            other.goto(address)
            for n, value in enumerate(VARIANTS[variant].answers):
                assert answer(other, n, value).startswith("Right.")
            expect(other.locator(".pde-progress")).to_contain_text("1 of these 2")


def test_a_section_ends_with_links_to_its_questions_and_they_link_back(root):
    site = root / "_build/html/book"
    links = read(site / "lesson.html").select("#next > p:last-child a")
    assert [link["href"] for link in links] == [
        f"drill.html{BOX}",
        "drill.html#practice-cooled-end-elements",
    ]
    assert read(site / "drill.html").select_one(f"{BOX} > p a")["href"] == "lesson.html#sec-31-2"


def test_print_has_one_variant_with_its_answers_apart(root):
    result = build(root, "--builder", "latex", "--path-output", "print")
    assert result.returncode == 0, result.stdout
    source = (root / "print/_build/latex/book.tex").read_text(encoding="utf-8")
    asked, _, worked = source.partition(r"\section{Answers}")
    T = figures(VARIANTS[0].answers[2])
    assert asked.count(r"\begin{tikzpicture}") == 2 and T not in asked and T in worked

"""The marking page and a feedback page, in a browser."""

import base64
import os
import shutil

import pytest

from pdelib.course.marks.sheet import Sheet
from pdelib.course.reports.markdown import render
from pdelib.course.reports.pages import write_pages
from pdelib.course.results import unscored

from .helpers import photograph

REMOTE = "https://example.invalid/a.png"
SCRIPT = "<script>document.title = 'ran'</script>"
SVG = (
    b"<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9' onload='top.document.title=1'/>"
)
PICTURES = {
    "photo": "data:image/png;base64," + base64.b64encode(photograph()).decode(),
    "drawing": "data:image/svg+xml;base64," + base64.b64encode(SVG).decode(),
}
ANSWERS = {
    "markup": f"{SCRIPT} ![]({REMOTE}) <img src='{REMOTE}' onerror='document.title=1'>\n\n"
    f"<style>@import '{REMOTE}'; body {{ display: none }}</style>\n\n"
    f"[link](javascript:document.title=1) <span style='background: url({REMOTE})'>x</span> "
    "</div></section></main><!-- <iframe src='x'> ![](attachment:drawing)",
    "tex": rf"$\href{{{REMOTE}}}{{a}} \require{{html}} \style{{background: url({REMOTE})}}{{b}}$ "
    r"$\def\lambda{7} \lambda$ $\frac{1}{$ $\mmlToken{mi}[href=x]{a}$ $</span><b>$",
    "careful": "It is **linear** when $\\lambda < 1$ and a<b and c>d:\n\n$$\\frac{a_1}{b_1}$$\n\n"
    "\\begin{align}a &= b\\\\c &= d\\end{align}\n\n| n | T |\n|--|--|\n| 1 | T<sub>0</sub> |\n\n"
    "![](attachment:photo)",
}


@pytest.fixture(scope="module")
def opened(master, tmp_path_factory):
    """Opens one of the pages, and returns it with all that it asked for or complained of."""
    playwright = pytest.importorskip("playwright.sync_api")
    names = [os.environ.get("CHROMIUM"), "chromium", "google-chrome", "chromium-browser"]
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)("needs Chromium")
    out = tmp_path_factory.mktemp("out")
    results = {
        student: unscored()
        | {"answers": {"why": text}, "pictures": PICTURES, "figures": {"why": ["photo"]}}
        for student, text in ANSWERS.items()
    }
    results["astray"] = unscored() | {"elsewhere": "At the *top*."}
    write_pages(master, out, results, Sheet(out, master, print).update(results))
    with playwright.sync_playwright() as driver:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = driver.chromium.launch(executable_path=path, args=offline)

        def visit(name):
            page, heard = browser.new_page(), []
            page.on("request", lambda request: heard.append(request.url))
            page.on("console", lambda message: heard.append(message.text))
            page.on("pageerror", lambda error: heard.append(str(error)))
            page.goto((out / name).as_uri(), timeout=120_000)
            page.wait_for_selector("body[data-typeset]", timeout=120_000)
            return page, [each for each in heard if each != (out / name).as_uri()]

        yield visit
        browser.close()


@pytest.mark.parametrize("name", ["marking.html", "feedback/careful.html"])
def test_mathematics_markdown_and_pictures_are_shown_offline(opened, name):
    page, heard = opened(name)
    answer = page.locator(".answer", has_text="It is")
    assert answer.locator("strong").inner_text() == "linear"
    assert answer.locator("mjx-container > svg").count() == 3
    assert answer.locator("path[id$='1D706']").count() == 1  # λ, though another answer redefined it
    assert answer.locator("td sub").inner_text() == "0"
    assert "a<b and c>d" in answer.inner_text() and "$" not in answer.inner_text()
    assert answer.locator("img").evaluate("image => image.naturalWidth") == 60
    assert heard == []


def test_a_students_text_stays_text(opened):
    page, heard = opened("marking.html")
    assert (page.title(), heard) == ("To mark: Warm-up", [])
    text = page.locator("main").inner_text()
    assert SCRIPT in text and f"Picture not shown: {REMOTE}" in text and r"$\frac{1}{$" in text
    assert page.locator(".answer :is(script, style, iframe, a, [onerror])").count() == 0
    assert page.locator("img:not([src^='data:'])").count() == 0
    assert page.locator("main > section").count() == 4
    assert page.locator("section .figures img").count() == 3
    assert page.locator("details[open] em").inner_text() == "top"


@pytest.mark.parametrize(
    "text", ["> " * 3000 + "end", "[" * 3000 + "end", "word " * 20_000 + "end"], ids=range(3)
)
def test_no_answer_is_too_odd_or_too_long_to_show(text):
    assert "end" in render(text)

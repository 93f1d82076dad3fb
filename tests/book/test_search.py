"""Search, on a small book that is opened from the disk, and the links within the API's page."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from .project import build, read, small_book, write_notebook

LONG = "Words go here. " * 30
PAGES = {
    "first": ["## Start\n\nSee Example 30.1, section 30.2 and problem 29.8. It is 130.25 cm long."],
    "30.1 Heat": ["## Rods\n\nAn example of a rod is in Figure 30.2-1."],
    "30.2 Explicit": [
        "## Example 30.1: the rod\n\nIt is cold.",
        f"## Limit\n\n{LONG} A sawtooth grows if $\\lambda > \\frac{{1}}{{2}}$, or `<b>`. {LONG}",
    ],
    "30.3 Implicit": ["## Example 30.2: again\n\nAs in Example 30.1, with other boundaries."],
    "problems": [
        "## Table\n\n| Problem | Teaches |\n|---|---|\n| 29.1 | sweeps |\n| 29.18 | corners |\n"
        "| 29.8 | ghosts |\n| 30.2 | slopes |"
    ],
    "api": [
        "## Methods\n\n```{eval-rst}\n.. autofunction:: pdelib.explicit\n\n"
        ".. autofunction:: pdelib.theta_method\n```"
    ],
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Build the book, and again after a change to one page, which must not lose the others."""
    root = tmp_path_factory.mktemp("book")
    folder = small_book(root, **{name.replace(" ", "_"): [] for name in PAGES})
    for name, cells in PAGES.items():
        write_notebook(root / "book" / f"{name.replace(' ', '_')}.ipynb", f"# {name}", *cells)
    build(root)
    write_notebook(root / "book" / "first.ipynb", "# First", *PAGES["first"])
    result = build(root)
    assert result.returncode == 0, result.stdout
    return folder.parent


@pytest.fixture(scope="module")
def search(site, browser):
    """Return a function that searches, and returns the results."""

    def search(query):
        page.goto(f"{(site / 'search.html').as_uri()}?q={quote(query)}")
        expect(page.locator("#search-results h2")).to_have_text("Search results")
        assert errors == []
        return page.locator("#search-results li")

    with browser.new_page(offline=True) as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error.message))
        yield search


EXAMPLE_1 = "30.2_Explicit.html#example-30-1-the-rod"
EXAMPLE_2 = "30.3_Implicit.html#example-30-2-again"
MENTION = "first.html#start"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("30.2", ["30.2_Explicit.html", EXAMPLE_2, "problems.html#problem-30-2", MENTION]),
        ("Section 30.2.1", ["30.2_Explicit.html", MENTION]),
        ("Example 30.1", [EXAMPLE_1, MENTION, EXAMPLE_2]),
        ("29.8", ["problems.html#problem-29-8", MENTION]),
        ("prob. 29.1", ["problems.html#problem-29-1"]),
        ("Figure 30.2-1", ["30.1_Heat.html#rods"]),
        ("Example 31.9", []),
        ("boundary", [EXAMPLE_2]),
    ],
)
def test_the_right_place_comes_first(search, site, query, expected):
    links = search(query).locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    links = [link.removeprefix("book/") for link in links if not link.startswith("book/api")]
    assert links == expected
    for page, _, anchor in (link.partition("#") for link in links):
        assert not anchor or read(site / "book" / page).find(id=anchor)


def test_an_excerpt_is_prose_with_its_formulas_typeset(search):
    excerpt = search("sawtooth").filter(has_text="Limit").locator("p")
    expect(excerpt.locator("mjx-container")).to_have_count(1)
    expect(excerpt.locator(".highlighted")).to_have_text("sawtooth")
    text = excerpt.inner_text()
    assert "\\" not in text and "or <b>." in text and len(text) < 300


def test_a_function_that_a_docstring_names_is_a_link(site):
    entry = read(site / "book" / "api.html").find(id="pdelib.explicit").parent
    assert entry.select("dd a[href='#pdelib.theta_method']")

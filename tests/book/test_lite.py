"""A student's session in JupyterLite, on the real site, with no network."""

import json
import re
import tomllib

import nbformat
import pytest
from playwright.sync_api import expect

from ..course.helpers import grade, sheet
from ..course.questions import sources
from .lite import NOTEBOOK, at_rest, click_run, differences, reader, served, write
from .project import ROOT

PAGE = "book/ch31/31_4_software"  # it reads files, and needs meshio and scikit-fem


def cell_with(page, text):
    """Scroll to the first cell that holds the text, and return it."""
    page.evaluate(
        f"""async text => {{
            const cell = {NOTEBOOK}.content.widgets.find(
                cell => cell.model.sharedModel.source.includes(text));
            await {NOTEBOOK}.content.scrollToCell(cell, "start");
            document.getElementById("found")?.removeAttribute("id");
            cell.node.id = "found";
        }}""",
        text,
    )
    return page.locator("#found")


def run_cell(page, n):
    page.evaluate(f"{NOTEBOOK}.content.activeCellIndex = {n}")
    page.evaluate("jupyterapp.commands.execute('notebook:run-cell').then(() => {})")


def test_a_page_runs_to_its_end_and_its_slider_moves(browser, address):
    with reader(browser) as context:
        page = click_run(context, f"{address}/{PAGE}.html")
        expect(page.locator("#pde-bar")).to_contain_text("Starting Python", timeout=120_000)
        expect(page.locator("#pde-bar progress")).to_be_visible()
        assert at_rest(page).startswith("Ready. Move a slider")
        assert differences(page, nbformat.read(ROOT / f"{PAGE}.ipynb", as_version=4)) == []

        slider = cell_with(page, "@slider(")
        before = slider.locator("img").get_attribute("src")
        for key in ("ArrowLeft", "ArrowRight", "ArrowRight"):  # wherever it starts, it moves
            slider.locator(".noUi-handle").first.press(key)
        expect(slider.locator("img")).not_to_have_attribute("src", before, timeout=120_000)

        movie = cell_with(page, "play=True")
        before = movie.locator("img").get_attribute("src")
        movie.get_by_role("button", name="Play").click()
        expect(movie.locator("img")).not_to_have_attribute("src", before, timeout=120_000)

        expect(cell_with(page, "\\tag{1}").locator("mjx-container").first).to_be_visible()
        question = cell_with(page, "**Predict**")
        expect(question.locator("strong", has_text="Right.")).to_be_hidden()
        question.locator("details", has_text="Right.").locator("summary").click()
        expect(question.locator("strong", has_text="Right.")).to_be_visible()

        n = page.evaluate(f"{NOTEBOOK}.content.widgets.findIndex(c => c.model.type == 'code')")
        write(page, n, "import warnings\nwarnings.warn('Take care.')")
        for _ in range(2):
            run_cell(page, n)
            expect(cell_with(page, "Take care").locator(".alert")).to_have_text(
                "UserWarning: Take care."
            )
        assert (context.outside, context.errors) == ([], [])


def test_an_assignment_is_done_downloaded_and_graded(browser, address, tmp_path):
    folder = ROOT / "book" / "assignments"
    answers = tomllib.loads((ROOT / "tests/course/solutions/3_explicit.toml").read_text("utf-8"))
    models = sources(folder / "source" / "3_explicit.ipynb")
    with reader(browser) as context:
        page = click_run(context, f"{address}/book/assignments/index.html", "Run 3.")
        assert "Download it to hand it in" in at_rest(page)
        page.locator("#pde-bar [name=run]").click()
        assert at_rest(page) == "Stopped at a cell that raised NotImplementedError."

        failed = page.evaluate(
            f"""{NOTEBOOK}.content.widgets.findIndex(
                cell => cell.model.outputs?.toJSON().some(output => output.ename))"""
        )
        for n, cell in enumerate(nbformat.read(folder / "3_explicit.ipynb", as_version=4).cells):
            name = cell.metadata.get("nbgrader", {}).get("grade_id", "")
            if name.endswith("_code"):  # where we can, an answer written unlike the model
                others = answers.get(name.removesuffix("_code"), {}).get("right", [])
                write(page, n, [*others, models[name]][0])
            elif name == "explain_stability":
                write(page, n, "It grows by a zigzag.")
        for n in (failed - 1, failed):  # the answer, and the test that failed without it
            run_cell(page, n)
        expect(page.locator("#pde-bar")).to_contain_text("That error has gone")
        page.locator("#pde-bar [name=run]").click()
        assert at_rest(page).startswith("Ready")
        with page.expect_download() as download:
            page.locator("#pde-bar [name=download]").click()
        assert download.value.suggested_filename == "3_explicit.ipynb"
        download.value.save_as(tmp_path / "in" / "ana.ipynb")
        assert (context.outside, context.errors) == ([], [])

    assert grade(folder / "source" / "3_explicit.ipynb", tmp_path / "in", tmp_path / "out") == 0
    row = sheet(tmp_path / "out")["ana"]
    assert (row["score"], row["max_score"], row["status"]) == ("14", "14", "ok")
    marking = (tmp_path / "out" / "marking.html").read_text(encoding="utf-8")
    assert "It grows by a zigzag." in marking


@pytest.fixture
def offline(browser, site):
    """A reader who cannot fetch Python, which spares the wait for it. Also the site's address."""
    with served(site) as address, reader(browser, service_workers="block") as context:
        context.route("**/pyodide.mjs", lambda route: route.abort())
        yield context, f"{address}/book/welcome.html"


def stored(page, name):
    get = f"jupyterapp.serviceManager.contents.get('book/{name}', {{content: true}})"
    return json.dumps(page.evaluate(get)["content"]["cells"])


def test_edits_are_kept_and_a_fresh_copy_loses_none(offline):
    page = click_run(*offline)
    assert "Python could not be fetched" in at_rest(page)
    write(page, 2, "mine = 1")
    page.evaluate(f"{NOTEBOOK}.context.save().then(() => {{}})")
    page.reload()
    at_rest(page)
    assert "mine = 1" in stored(page, "welcome.ipynb")

    write(page, 2, "mine = 2")  # not saved
    page.get_by_role("button", name="Fresh copy").click()
    said = at_rest(page)
    assert "Yours is kept as welcome (copy).ipynb" in said and "Run all" in said
    assert "mine = " not in stored(page, "welcome.ipynb")
    assert "mine = 2" in stored(page, "welcome (copy).ipynb")


def test_a_copy_that_was_not_edited_follows_the_book(offline, site):
    context, address = offline
    page = click_run(context, address)
    at_rest(page)
    page.evaluate(f"{NOTEBOOK}.context.save().then(() => {{}})")
    newer = (site / "lite/files/book/welcome.ipynb").read_text(encoding="utf-8")
    newer = newer.replace("A first solution", "A newer solution")
    context.route("**/files/book/welcome.ipynb", lambda route: route.fulfill(body=newer))
    page.reload()
    at_rest(page)
    assert "A newer solution" in stored(page, "welcome.ipynb")


@pytest.fixture
def lab_page(offline):
    """Section 29.2, which has sliders, exercises and a lab."""
    context, address = offline
    page = click_run(context, address.replace("welcome", "ch29/29_2_solution"))
    at_rest(page)
    return page


def test_a_saved_slider_is_a_picture_or_a_note_until_it_is_run(lab_page):
    page = lab_page
    page.evaluate(f"""async () => {{
        const {{ content, context }} = {NOTEBOOK};
        const cells = content.widgets.map(cell => cell.model);
        const slider = cells.find(cell => cell.sharedModel.source.includes("@slider("));
        const edited = cells.find(cell => cell.type == "code");
        edited.sharedModel.setSource("my_slider = 1");
        const data = {{ "application/vnd.jupyter.widget-view+json": {{ model_id: "gone" }} }};
        for (const {{ outputs }} of [slider, edited]) {{
            outputs.clear();
            outputs.add({{ output_type: "display_data", data, metadata: {{}} }});
        }}
        await context.save();
    }}""")
    assert "widget-view" in stored(page, "ch29/29_2_solution.ipynb")
    page.reload()
    at_rest(page)
    expect(cell_with(page, "my_slider")).to_contain_text("To bring this slider back")
    expect(cell_with(page, "@slider(").locator("img")).to_be_visible()


def test_shift_enter_passes_over_a_folded_solution(lab_page):
    page = lab_page
    cell_with(page, "### Exercise 1").locator("h3").click(position={"x": 20, "y": 10})
    active = f"{NOTEBOOK}.content.activeCell.model.sharedModel.source"
    for start in ("#### Solution", "### Exercise 2"):
        page.keyboard.press("Shift+Enter")
        page.wait_for_function(f"start => {active}.startsWith(start)", arg=start)
    assert page.evaluate(f"""{NOTEBOOK}.content.widgets.find(
        cell => cell.model.sharedModel.source.startsWith("#### Solution")).headingCollapsed""")


def test_a_labs_box_and_its_tasks_lead_to_the_lab(lab_page):
    box = cell_with(lab_page, "Open the lab")
    with lab_page.context.expect_page() as opened:
        box.get_by_role("link", name="Open the lab").click()
    expect(opened.value).to_have_url(re.compile(r"course/book/ch29/29_2_solution.html#lab-plate$"))
    with lab_page.context.expect_page() as opened:
        cell_with(lab_page, "?lab=plate").locator("li a").first.click()
    expect(opened.value.locator(".lab [aria-pressed=true]")).to_have_text("1")


def test_a_notebook_is_open_in_only_one_tab(offline):
    context, address = offline
    book = context.new_page()
    book.goto(address)
    link = book.get_by_role("link", name="Run this page")
    with context.expect_page() as opened:
        link.click()
    first = opened.value
    at_rest(first)
    first.evaluate("window.untouched = true")
    link.click()

    second = context.new_page()
    second.goto(first.url, wait_until="commit")
    expect(second.get_by_role("heading")).to_have_text("This notebook is already open")
    assert context.pages == [book, first, second] and first.evaluate("untouched")
    first.close()
    second.get_by_role("link", name="open the notebook here").click()
    assert "Python could not be fetched" in at_rest(second)

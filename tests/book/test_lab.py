"""A student's session in real JupyterLab."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from .project import ROOT, write_notebook

KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
MOVING = [
    "import pdelib as pde\nimport matplotlib.pyplot as plt\nfrom pdelib.notebook import *",
    """@slider("A line.", n=Control("Step", range(1000), play=True))
def long(n):
    plt.figure(figsize=(5, 1))
    return f"At {n}."
""",
    """@slider("A line.", n=Control("Step", range(4), play=True))
def short(n):
    plt.figure(figsize=(5, 1))
    return f"At {n}."
""",
    "rod = pde.Rod(length=10, dx=2, diffusivity=1, left=100, right=50)\n"
    "movie = pde.implicit(rod, dt=1, t_end=3).animate()",
    "movie",
    "setup_page()\nwild = pde.explicit(rod, dt=3, t_end=6)",
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Serve two notebooks on this computer alone, and return a pattern for their addresses."""
    tmp_path = tmp_path_factory.mktemp("lab")
    write_notebook(tmp_path / "moving.ipynb", *MOVING)
    shutil.copy(ROOT / "book" / "orientation.ipynb", tmp_path)
    folders = "JUPYTER_RUNTIME JUPYTER_CONFIG JUPYTERLAB_SETTINGS JUPYTERLAB_WORKSPACES".split()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=tmp_path,
        env=os.environ | {f"{name}_DIR": str(tmp_path / name) for name in folders},
    )
    try:
        deadline = time.monotonic() + 90
        while not list(tmp_path.glob("JUPYTER_RUNTIME/jpserver-*-open.html")):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        info = json.loads(next(tmp_path.glob("JUPYTER_RUNTIME/jpserver-*.json")).read_text())
        yield f"{info['url']}lab/workspaces/{{0}}/tree/{{0}}.ipynb?token={info['token']}"
    finally:
        server.terminate()
        server.wait(30)


@contextmanager
def run_all(browser, address):
    # The window is tall enough to reach the sliders, as JupyterLab draws only the cells in view.
    with browser.new_page(viewport={"width": 1100, "height": 8000}) as page:
        page.set_default_timeout(120_000)
        page.goto(address)
        page.wait_for_function(f"{KERNEL}?.status === 'idle'")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        # Each cell that JupyterLab adds as it opens a page redraws the prose, shutting its boxes.
        page.wait_for_function("""jupyterapp.shell.currentWidget.content.widgets
            .every(cell => cell.isAttached)""")
        page.evaluate("new Promise(done => setTimeout(() => requestIdleCallback(done), 1000))")
        yield page


@pytest.fixture(scope="module")
def orientation(browser, lab):
    with run_all(browser, lab.format("orientation")) as page:
        yield page


@pytest.fixture(scope="module")
def moving(browser, lab):
    with run_all(browser, lab.format("moving")) as page:
        yield page


def test_a_slider_moves(orientation):
    figure = orientation.locator(".widget-vbox").first
    picture = figure.locator("img")
    before = picture.get_attribute("src")
    figure.locator(".noUi-handle").first.press("ArrowRight")

    # A has gone from 1 to 2, with B = 3 and C = 1.
    expect(figure).to_contain_text("B² − 4AC = 1:", timeout=60_000)
    expect(picture).not_to_have_attribute("src", before)
    orientation.wait_for_function("image => image.naturalWidth > 600", arg=picture.element_handle())


def test_the_answers_stay_folded(orientation):
    notice = orientation.locator(".myst details", has_text="What to notice").first
    expect(notice.locator("p").last).to_be_hidden()
    notice.locator("summary").click()
    expect(notice.locator("p").last).to_be_visible()

    solutions = orientation.evaluate("""jupyterapp.shell.currentWidget.content.widgets
        .filter(cell => cell.model.sharedModel.source.startsWith("#### Solution"))
        .map(cell => cell.headingCollapsed)""")
    assert solutions and all(solutions), "running the cells has unfolded a solution"


def test_a_choice_is_typeset_and_hides_its_reply_until_it_is_clicked(orientation):
    box = orientation.locator(".myst aside", has_text="Predict").first
    choices, replies = box.locator("summary"), box.locator("details p:has(strong)")
    expect(replies).to_have_count(choices.count())
    expect(choices.first.locator(".katex, mjx-container")).to_be_visible()
    assert "$" not in box.inner_text()
    expect(replies.filter(visible=True)).to_have_count(0)
    choices.first.click()
    expect(replies.first).to_be_visible()
    expect(replies.filter(visible=True)).to_have_count(1)


def test_play_runs_to_the_end_unless_motion_is_to_be_reduced(moving):
    figure = moving.locator(".widget-vbox").nth(1)
    button = figure.get_by_role("button")  # finding two that show is an error
    expect(figure).to_contain_text("At 0.")
    expect(button).to_have_text("Play")
    button.press("Enter")
    expect(figure).to_contain_text("At 3.")
    expect(button).to_have_text("Play")
    expect(button).to_be_focused()

    moving.emulate_media(reduced_motion="reduce")
    try:
        expect(button).to_have_text("Step")
        for n in 0, 1:
            button.click()
            expect(figure).to_contain_text(f"At {n}.")
    finally:
        moving.emulate_media(reduced_motion="no-preference")


@pytest.mark.parametrize("by", ["button", "handle", "cell"])
def test_play_is_paused(moving, by):
    figure = moving.locator(".widget-vbox").first
    button, reading = figure.get_by_role("button"), figure.locator(".widget-html").last
    place, before = button.bounding_box(), reading.inner_text()
    button.click()
    expect(button).to_have_text("Pause")
    expect(reading).not_to_have_text(before)
    assert button.bounding_box() == place
    if by == "button":
        button.click()
    elif by == "handle":
        figure.locator(".noUi-handle").press("PageUp")
    else:
        moving.evaluate(f"{KERNEL}.requestExecute({{code: '1'}}).done.then(() => {{}})")
    expect(button).to_have_text("Play")
    expect(reading).to_have_text(f"At {figure.locator('.widget-readout').inner_text()}.")
    assert "999" not in reading.inner_text()


def test_an_animation_plays_and_leaves_no_still(moving):
    movie = moving.locator(".pde-animation")
    first = movie.locator("img").get_attribute("src")
    expect(movie.locator("input")).to_have_attribute("aria-valuetext", "t = 0")
    movie.get_by_role("button").click()
    expect(movie.locator("input")).to_have_attribute("aria-valuetext", "t = 3")
    expect(movie.locator("img")).not_to_have_attribute("src", first)
    expect(moving.locator(".jp-RenderedImage")).to_have_count(0)


def test_a_warning_shows_plainly_each_time_that_its_cell_is_run(moving):
    cell = moving.locator(".jp-CodeCell", has_text="wild =")
    expect(cell.locator(".alert")).to_contain_text("StabilityWarning: ")
    prompt = cell.locator(".jp-InputPrompt")
    before = prompt.inner_text()
    cell.locator(".cm-content").press("Control+Enter")
    expect(prompt).not_to_have_text(re.compile(rf"{re.escape(before)}|\*"))
    expect(cell.locator(".jp-OutputArea-output")).to_have_text(re.compile("^StabilityWarning: "))

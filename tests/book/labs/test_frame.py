"""What both labs share: links, tasks, the clock, and their place on the screen."""

from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ..project import read
from .lab import LAPTOP, PHONE, prepared, same

RELEASED = {  # links that readers may have kept
    "plate": "weight=1.75&left=0&right=0&bottom=0&top=0&width=60&height=40&dx=2&cells=oblong"
    "&stop=percent&by=node&speed=2&view=error&tool=erase&strength=1&i=10&j=10"
    "&source=15,15,25,25,1&run=no",
    "rod": "scheme=crank-nicolson&lambda=0.020875&dx=2&leftEnd=insulated&left=0&rightEnd=fixed"
    "&right=5&start=spike&node=2&speed=5&run=no",
}


def test_a_typed_value_out_of_range_is_refused_with_its_reason(labs):
    lab = labs("plate")
    for typed in ("2", ""):
        lab.load("")
        lab.find("[aria-label='Weight λ, typed']").fill(typed)
        lab.page.keyboard.press("Tab")
        expect(lab.find(".lab-fault").first).to_contain_text("from 0.5 to 1.99, so it stays at 1.5")


@pytest.mark.parametrize("name", ["rod", "plate"])
def test_a_link_restores_every_setting_and_goes_to_the_lab(labs, name):
    lab, step = labs(name), "Next step" if name == "rod" else "Next sweep"
    lab.drag((0.3, 0.6), (0.7, 0.2))
    if name == "rod":
        lab.set(Method="implicit", λ=1.234, Δx="0.25 cm", Left_end="insulated", Right_T=7.5)
    else:
        lab.set(Weight_λ=1.234, Δx="5 cm", Width="60 cm", Left=7.5, Show="error", Tool="erase")
    lab.keys("ArrowRight")
    address = lab.link()
    copy = labs(name, "?{0.query}#{0.fragment}".format(urlsplit(address)))
    expect(copy.canvas).to_be_in_viewport(ratio=1)
    assert copy.link() == address
    assert copy.controls() == lab.controls()
    for each in (lab, copy):
        each.press(step, 3)
    same(copy.table(), lab.table())
    assert copy.find(".lab-body").text_content() == lab.find(".lab-body").text_content()


@pytest.mark.parametrize(
    ("name", "faults"),
    [
        ("rod", "lambda=NaN lambda=1e999 lambda= dx=0 node=21 start=1,,2 start=5 start=toString"),
        ("plate", "weight=2 i=20 j=1.5 source=1,2,3 source=9,1,2,3,1 source=0,0,9,9,1e9 top=%"),
    ],
)
def test_a_bad_link_falls_back_to_the_defaults_and_stays_text(labs, name, faults):
    defaults = labs(name).link()
    lab = labs(name, f"?lab={name}&<img src=x>=1&left=<b>9</b>&__proto__=1")
    expect(lab.find(".lab-note")).to_be_visible()
    assert "“<b>9</b>”" in lab.find(".lab-note").text_content()
    assert lab.find(".lab-note *").count() == 0 and lab.link() == defaults
    for fault in faults.split():
        lab.load(fault)
        assert f"stand in: {fault.split('=')[0]} " in lab.find(".lab-note").text_content()
        assert lab.link() == defaults


@pytest.mark.parametrize("name", ["rod", "plate"])
def test_the_books_prepared_links_are_understood(labs, built, name):
    links = read(built[0] / f"{name}.html").select("#links p a[href^='?']")
    assert [a["href"] for a in links] == [f"?lab={name}&{q}#lab-{name}" for q in prepared(name)]
    lab = labs(name)
    for query in prepared(name):
        lab.load(query)
        assert lab.find(".lab-note").text_content() == ""
        assert set(query.split("&")) - {"run=yes"} <= set(urlsplit(lab.link()).query.split("&"))


def test_a_lab_starts_at_once_and_computes_only_while_it_runs_in_view(labs):
    lab = labs("rod", "?lab=rod&lambda=0.01#lab-rod", reduced_motion="no-preference")
    expect(lab.find("dd").first).not_to_have_text("0")
    assert lab.frames() > 0
    lab.press("Pause")
    assert lab.frames() == 0
    lab.press("Run")
    lab.page.evaluate("scrollTo({ top: 0, behavior: 'instant' })")
    lab.frames()
    level = lab.reading("Steps")
    assert lab.frames() == 0 and lab.reading("Steps") == level
    lab.at(0, 0)
    expect(lab.find("dd").first).not_to_have_text(f"{level:.0f}")
    lab.page.emulate_media(reduced_motion="reduce")
    expect(lab.find(".lab-play")).to_have_text("Run")
    lab.load("run=yes")
    assert lab.frames() == 0 and lab.reading("Steps") == 0


@pytest.mark.parametrize(
    ("name", "query"),
    [("rod", "lambda=0.7&leftEnd=insulated&node=0&bad"), ("plate", "dx=10&width=80&bad")],
)
def test_a_lab_fits_a_phone_and_has_no_barrier_in_either_theme(labs, name, query):
    lab, pictures = labs(name, **PHONE, device_scale_factor=2), set()
    lab.page.add_style_tag(content="* { transition: none !important }")
    lab.load(query)
    lab.link()
    lab.unfold()
    expect(lab.find("table")).to_be_visible()
    assert lab.page.evaluate("document.documentElement.scrollWidth") <= 390
    assert lab.root.evaluate("e => e.scrollWidth - e.clientWidth") == 0
    for theme in ("light", "dark"):
        lab.page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        pictures.add(lab.canvas.evaluate("e => e.toDataURL()"))
        options = {"resultTypes": ["violations"], "preload": False}  # or axe fetches the styles
        found = Axe().run(lab.page, ".live-lab", options).response
        assert [(v["id"], n["html"]) for v in found["violations"] for n in v["nodes"]] == []
    assert len(pictures) == 2
    lab.unfold(False)


def test_the_boxs_own_words_stand_in_for_print_and_without_javascript(labs, browser):
    lab = labs("plate")
    with browser.new_page(java_script_enabled=False) as plain:
        plain.goto(lab.page.url, timeout=90_000)
        assert plain.get_by_text("It runs on the site.").is_visible()
    for media in ("print", "screen"):
        lab.page.emulate_media(media=media)
        lab.frames()
        assert lab.page.get_by_text("It runs on the site.").is_visible() == (media == "print")
        assert lab.root.is_visible() == (media == "screen")


def test_only_a_page_with_a_lab_gets_its_scripts_and_mistakes_are_named(built):
    folder, warnings = built
    wrong, rod = ((folder / f"{name}.html").read_text("utf-8") for name in ("wrong", "rod"))
    assert "_static/labs/" not in wrong and "labs/rod.js" in rod and "labs/plate.js" not in rod
    assert len(warnings) == 2, warnings
    assert "no lab called lab-disc" in warnings[0] and "':name: lab-rod'" in warnings[1]


@pytest.mark.parametrize("name", RELEASED)
def test_a_link_that_an_earlier_release_wrote_is_understood(labs, name):
    lab = labs(name)
    lab.load(RELEASED[name])
    assert urlsplit(lab.link()).query == f"lab={name}&{RELEASED[name]}"


def uncovered(part):
    """Tell whether the top and the bottom of an element are on the screen, with nothing on top."""
    return part.evaluate("""e => {
        const { left, width, top, bottom } = e.getBoundingClientRect();
        return [top + 2, bottom - 2].every(
            y => e.contains(document.elementFromPoint(left + width / 2, y)));
    }""")


@pytest.mark.parametrize("name", ["rod", "plate"])
def test_a_laptop_shows_the_task_the_picture_the_buttons_and_the_arithmetic_together(labs, name):
    lab = labs(name, **LAPTOP)
    items = lab.page.locator("#links li").all()
    assert len(items) >= 3
    for item in items:
        item.locator("a[href^='?']").click()
        lab.find(".lab-toolbar button").nth(1).click()
        assert lab.find(".lab-task").text_content() == item.text_content()
        parts = lab.find(".lab-task, .lab-picture canvas, .lab-toolbar, .lab-working").all()
        assert [uncovered(part) for part in parts] == [True] * 4, item.text_content()


def test_a_task_is_chosen_in_the_lab_or_by_its_address(labs):
    query = prepared("rod")[2]
    lab = labs("rod", f"?lab=rod&{query}#lab-rod")
    expect(lab.find("[aria-pressed=true]")).to_have_text("2")
    lab.root.get_by_role("button", name="Task 1").click()
    expect(lab.find("[aria-pressed=true]")).to_have_text("1")
    assert set(prepared("rod")[1].split("&")) <= set(urlsplit(lab.link()).query.split("&"))


@pytest.mark.parametrize("name", ["rod", "plate"])
def test_on_a_phone_the_picture_stays_in_view_while_any_control_is_used(labs, name):
    lab = labs(name, **PHONE, device_scale_factor=2)
    lab.unfold()
    for control in lab.find(".lab-body :is(select, [type=range], [role=radiogroup])").all():
        control.evaluate("e => e.scrollIntoView({ block: 'end', behavior: 'instant' })")
        assert uncovered(control) and uncovered(lab.canvas), control.get_attribute("id")
    lab.unfold(False)

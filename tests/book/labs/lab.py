"""A live lab, worked through its controls as a reader would."""

import re

import nbformat
import numpy as np

from ..project import ROOT

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1366, "height": 650}}


def tasks(name):
    """Return the list of the real book's tasks for a lab, as Markdown."""
    for path in ROOT.glob("book/ch*/*.ipynb"):
        for cell in nbformat.read(path, as_version=4).cells:
            if f'](#lab-{name} "' in cell.source:
                return cell.source[cell.source.index("\n1. ") :]


def prepared(name):
    """Return the settings of a link to the defaults, and of each task of the real book."""
    return ["run=no", *re.findall(rf'\(#lab-{name} "(.*?)"\)', tasks(name))]


class Lab:
    """A lab in its page, as a reader meets it."""

    def __init__(self, page, address):
        self.page, self.faults = page, []
        page.on("pageerror", lambda error: self.faults.append(error.message))
        page.on("requestfailed", lambda request: self.faults.append(request.url))
        page.on("request", lambda r: r.url[:5] in ("file:", "data:") or self.faults.append(r.url))
        page.goto(address, timeout=90_000)
        self.root = page.locator(".lab")
        self.find = self.root.locator
        self.canvas = self.find("canvas").first

    def set(self, **settings):
        """Work the controls that have these labels, and send the events that a hand would."""
        self.root.evaluate(
            """(lab, settings) => { for (const [name, value] of settings) {
                const row = [...lab.querySelectorAll(".lab-control")]
                    .find(row => row.firstChild.textContent == name);
                const field = row.querySelector("select, [type=number]");
                const option = [...row.querySelectorAll("option, [role=radiogroup] label")]
                    .find(option => option.textContent == value);
                if (!field) option.click();
                else {
                    field.value = field.options ? option.value : value;
                    field.dispatchEvent(new Event("change"));
                }
            } }""",
            [(name.replace("_", " "), str(value)) for name, value in settings.items()],
        )

    def press(self, words, times=1):
        self.find(f"button:text-is('{words}')").evaluate(
            "(button, times) => { while (times--) button.click() }", times
        )

    def load(self, query):
        """Follow a prepared link that has these settings."""
        link = self.page.locator("a:text-is('Prepared')").first
        link.evaluate("(a, query) => { a.search = query; a.click() }", query)

    def reading(self, name):
        return float(self.find(f"dt:text-is('{name}') + dd data").get_attribute("value"))

    def numbers(self, selector):
        return self.find(f"{selector} data").evaluate_all("all => all.map(e => Number(e.value))")

    def table(self):
        """Return the table of values: T, exact and error for a rod, or T[i, j] for a plate."""
        rows = self.find(".lab-values").evaluate("""async fold => {
            const toggle = () => new Promise(done => {
                fold.addEventListener("toggle", done, { once: true });
                fold.firstChild.click();
            });
            await toggle();
            const rows = [...fold.querySelectorAll("tbody tr")].map(
                row => [...row.querySelectorAll("data")].map(e => Number(e.value)));
            await toggle();
            return rows;
        }""")
        return np.transpose(rows[::-1] if "plate.html" in self.page.url else rows)

    def at(self, across, down):
        """Return a place on the screen, from its shares of the canvas."""
        self.canvas.evaluate("e => e.scrollIntoView({ block: 'center', behavior: 'instant' })")
        area = self.canvas.bounding_box()
        return area["x"] + across * area["width"], area["y"] + down * area["height"]

    def drag(self, start, end):
        start, end = self.at(*start), self.at(*end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def swipe(self, start, end):
        """Move a finger, and return how far the page scrolled."""
        path = np.linspace(self.at(*start), self.at(*end), 6)
        before, screen = self.page.evaluate("scrollY"), self.page.context.new_cdp_session(self.page)
        for kind, (x, y) in zip(["touchStart", *["touchMove"] * 5], path, strict=True):
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            screen.send("Input.dispatchTouchEvent", touch)
        self.frames()
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.frames()
        return self.page.evaluate("scrollY") - before

    def keys(self, keys):
        self.canvas.focus()
        for key in keys.split():
            self.page.keyboard.press(key)

    def frames(self):
        """Let some frames pass, and return how many more the page asked for."""
        return self.page.evaluate("""async () => {
            const ask = requestAnimationFrame;
            let asked = 0;
            for (let n = 0; n < 3; n++) await new Promise(done => ask(done));
            window.requestAnimationFrame = f => (asked++, ask(f));
            for (let n = 0; n < 3; n++) await new Promise(done => ask(done));
            window.requestAnimationFrame = ask;
            return asked;
        }""")

    def unfold(self, open=True):
        self.find("details").evaluate_all("(all, open) => all.forEach(e => e.open = open)", open)

    def link(self):
        self.press("Copy link")
        return self.find(".lab-shared input").input_value()

    def controls(self):
        return self.find(".lab-body :is(input, select)").evaluate_all(
            "all => all.map(e => [e.value, e.checked, e.disabled])"
        )


def same(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=tolerance)


def sides(equation):
    """Work out each side of an equation as it is written, but for a name on its left."""
    text = re.sub(r"\s", "", equation).translate(str.maketrans("×−", "*-"))
    return [eval(side) for side in text.split("=") if not side.startswith("T")]

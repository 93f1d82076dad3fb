"""A pytest plugin: after nbval has run a page, any cell must give the same when it is run again.

Each cell starts from the variables that the whole run left, as it does for a reader who goes back
to that one cell. The cells are taken from last to first, so that none can repair an array which a
later cell has changed in place.
"""

import difflib
from pathlib import Path

import pytest
from nbformat.v4 import output_from_msg
from nbval.plugin import IPyNbFile, coalesce_streams

INSIDE = Path(__file__).with_name("again_kernel.py")
OUTPUTS = {"stream", "display_data", "execute_result", "error"}
DIFFERENCES_SHOWN = 8  # lines, for each cell


def is_page(node):
    return isinstance(node, IPyNbFile) and "assignments" not in node.path.parts[-3:]


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if is_page(collector) and report.result:
        cells = list(report.result)
        report.result.append(Again.from_parent(collector, name="Any cell, again", cells=cells))
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if is_page(item.parent) and getattr(item, "cell_num", None) == 0:
        run(item.parent, f"_again = {{}}; exec({INSIDE.read_text(encoding='utf-8')!r}, _again)")
        call(item.parent, "watch_sliders")
    return (yield)


def run(page, source):
    """Run code in a page's kernel, and return its outputs."""
    messages = []
    page.kernel.kc.execute_interactive(
        source,
        store_history=False,
        stop_on_error=False,
        output_hook=messages.append,
        timeout=page.config.option.nbval_cell_timeout,
    )
    return coalesce_streams([output_from_msg(m) for m in messages if m["msg_type"] in OUTPUTS])


def call(page, function):
    """Call a function of again_kernel.py, and return the lines that it prints."""
    outputs = run(page, f"_again[{function!r}]()")
    assert all(output.output_type == "stream" for output in outputs), outputs
    return [line for output in outputs for line in output.text.splitlines()]


def text(outputs):
    """Return the lines of text in a cell's outputs."""
    lines = []
    for output in outputs:
        if output.output_type == "error":
            lines.append(f"{output.ename}: {output.evalue}")
        else:
            lines += (output.get("text") or output["data"].get("text/plain", "")).splitlines()
    return lines


def pictures(outputs):
    """Return the images in a cell's outputs, and the markup, which holds tables and movies."""
    shown = [output.get("data", {}) for output in outputs]
    return [(data.get("image/png"), data.get("text/html")) for data in shown if data]


def differences(cell, again):
    """Return lines that say how the outputs `again` differ from the first ones of nbval's cell."""
    first = cell.test_outputs
    if "nbval-ignore-output" in cell.cell.metadata.get("tags", []):
        first, again = ([o for o in each if o.output_type == "error"] for each in (first, again))
    if text(first) != text(again):
        lines = difflib.ndiff(text(first), text(again))
        return [line for line in lines if line[0] in "+-"][:DIFFERENCES_SHOWN]
    return ["The picture differs."] if pictures(first) != pictures(again) else []


class Again(pytest.Item):
    """The last test of a page. It uses the kernel in which nbval has just run the `cells`."""

    def __init__(self, *, cells, **options):
        super().__init__(**options)
        self.cells = cells

    def reportinfo(self):
        return self.path, 0, f"{self.path.name}::{self.name}"

    def runtest(self):
        page = self.parent
        if any(cell.test_outputs is None for cell in self.cells):
            pytest.skip("Not every cell of the page was run.")
        sliders = call(page, "finish_run")
        faults = []
        for cell in reversed(self.cells):
            call(page, "restore_variables")
            if lines := differences(cell, run(page, cell.cell.source)):
                heading = f"{cell.name} gives something else: {cell.cell.source.splitlines()[0]}"
                faults.insert(0, "\n    ".join([heading, *lines]))
        faults += sliders + call(page, "compare_sliders")
        if faults:
            pytest.fail("\n".join(faults), pytrace=False)

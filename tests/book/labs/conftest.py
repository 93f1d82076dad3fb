"""A small book that holds the live labs, with the real book's tasks."""

import re

import pytest

from ..project import build, small_book
from .lab import Lab, tasks

SPACE = "## Words\n\n" + "Words, to make the page long.\n\n" * 50


def box(name, options=":class: lab-{0}\n:name: lab-{0}"):
    return f":::{{admonition}} Live lab\n{options.format(name)}\nIt runs on the site.\n:::"


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Build a page for each lab, and one of mistakes. Return their folder and the warnings."""
    root, pages = tmp_path_factory.mktemp("book"), {}
    for name in ("rod", "plate"):
        links = f'[Prepared](#lab-{name} "run=no")\n{tasks(name)}'
        pages[name] = [SPACE, box(name), f"## Links\n\n{links}", SPACE]
    folder = small_book(root, wrong=[box("disc"), box("rod", ":class: lab-rod")], **pages)
    return folder, re.findall(r"WARNING: (.*)", build(root).stdout)


@pytest.fixture(scope="module")
def labs(built, browser):
    """Return a function that opens a lab from the disk, or finds it if it is open already."""
    opened = {}

    def labs(name, ending="", **options):
        key = name, ending, str(options)
        if key not in opened:
            page = browser.new_page(**{"offline": True, "reduced_motion": "reduce"} | options)
            opened[key] = Lab(page, (built[0] / f"{name}.html").as_uri() + ending)
        elif not ending:
            opened[key].load("")
        return opened[key]

    labs.opened = opened
    return labs


@pytest.fixture(autouse=True)
def no_script_fails_and_nothing_is_fetched(labs):
    yield
    faults = [lab.faults.pop() for lab in labs.opened.values() for _ in list(lab.faults)]
    assert faults == []
    for key in [key for key in labs.opened if key[1]]:  # a link's page serves one test
        labs.opened.pop(key).page.close()

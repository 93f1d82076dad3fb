"""A written answer reaches the marker wherever it was put."""

import base64
import io
import json

import numpy as np
import pytest
from PIL import Image

from pdelib.course.download.archives import File
from pdelib.course.master import Master
from pdelib.course.running.answers import Writing
from pdelib.course.running.kernel import Outcome
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.pictures import picture
from pdelib.course.running.plan import Plan

from .helpers import DOUBLE, PROMPT, RIGHT, SQUARE, WHY, photograph, plain

TEXT = "Doubling is linear, and so it passes through any sum."
BLANK = "YOUR ANSWER HERE"


def writing(master, made, ran=None, files=None):
    beside = {name: File((name,), 0, lambda d=data: d) for name, data in (files or {}).items()}
    return Writing(Plan(master, read_cells(json.dumps(made).encode())), ran or {}, beside)


def test_the_blank_handout_has_no_writing(master):
    found = writing(master, master.handout)
    assert (found.answers, found.elsewhere, found.pictures) == ({"why": ""}, "", {})


@pytest.mark.parametrize("kind", ["markdown", "raw", "code"])
@pytest.mark.parametrize("place", ["above", "below", "instead", "in it", "without the question"])
def test_beside_the_question(master, notebook, kind, place):
    made = notebook(why=BLANK)
    cells, added = made["cells"], plain(kind, TEXT)
    cells[PROMPT:] = {
        "above": [cells[PROMPT], added, cells[WHY]],
        "below": [cells[PROMPT], cells[WHY], added],
        "instead": [cells[PROMPT], added],
        "in it": [cells[PROMPT], cells[WHY] | {"cell_type": kind, "source": f"{TEXT}\n{BLANK}"}],
        "without the question": [added],
    }[place]
    found = writing(master, made)
    assert (found.answers["why"].strip("`\n"), found.elsewhere) == (TEXT, "")


def test_typed_into_the_question_as_well(master, notebook):
    made = notebook(why="And more.")
    made["cells"][PROMPT]["source"] = made["cells"][PROMPT]["source"].replace("Why", f"{TEXT} Why")
    assert writing(master, made).answers == {"why": f"{TEXT}\n\nAnd more."}


def test_a_question_reworded_after_the_handout_is_not_taken_for_an_answer(
    master, notebook, tmp_path
):
    text = master.path.read_text(encoding="utf-8").replace(
        "Why does doubling commute with adding", "Why"
    )
    (tmp_path / "a.ipynb").write_text(text.replace("# Warm-up", "# One"), encoding="utf-8")
    reworded, made = Master(tmp_path / "a.ipynb"), notebook(why=BLANK)
    found = writing(reworded, made)
    assert (found.answers, found.elsewhere) == ({"why": ""}, "")
    made["cells"][PROMPT]["source"] += f"\n\n{TEXT}"
    assert TEXT in writing(reworded, made).answers["why"]


@pytest.mark.parametrize(
    "cell",
    [
        plain("markdown", TEXT),
        plain("code", f"# {TEXT}"),
        plain("code", f'"""\n{TEXT}\n"""'),
        plain("code", f"print('{TEXT}')"),
        plain("code", f"x = 1  # {TEXT}"),
    ],
)
def test_far_from_the_question(master, notebook, cell):
    made = notebook(why=BLANK, double=f"# twice x\n{RIGHT}")
    made["cells"].insert(DOUBLE, cell)
    found = writing(master, made)
    assert found.answers == {"why": ""} and TEXT in found.elsewhere
    assert "twice" not in found.elsewhere


PHOTO = base64.b64encode(photograph()).decode()
PASTED = {"attachments": {"my photo.png": {"image/png": PHOTO}}}
SAVED = {"outputs": [{"output_type": "display_data", "data": {"image/png": PHOTO}}]}


@pytest.mark.parametrize(
    "cell",
    [
        plain("markdown", "![my photo.png](attachment:my%20photo.png)", **PASTED),
        plain("markdown", '<img width=300 src="attachment:my photo.png">', **PASTED),
        plain("markdown", BLANK, **PASTED),
        plain("markdown", f"![](data:image/png;base64,{PHOTO})"),
        plain("markdown", '![page](./scan (1).png "Page 1")'),
        plain("code", "Image('not handed in.png')", **SAVED),
    ],
)
def test_a_photograph(master, notebook, cell):
    made = notebook()
    made["cells"][WHY] |= {key: value for key, value in cell.items() if key != "metadata"}
    found = writing(master, made, files={"scan (1).png": photograph()})
    ((key, address),) = found.pictures.items()
    assert address == f"data:image/png;base64,{PHOTO}"
    assert found.answers["why"].count(f"![](attachment:{key})") == 1 and not found.elsewhere


def test_a_photograph_that_was_only_handed_in_or_only_linked(master, notebook):
    made = notebook(why="![](C:\\Users\\me\\a.jpg)")
    found = writing(master, made, files={"IMG_1.JPG": photograph(), "broken.png": b"\x89PNG"})
    assert found.answers["why"] == "*Picture not shown:* `C:\\Users\\me\\a.jpg`"
    assert found.elsewhere == f"![](attachment:{''.join(found.pictures)})"


def test_a_question_comes_with_the_figures_above_it(master, notebook):
    found = writing(master, notebook(), {SQUARE: Outcome(images=["data:one", "data:two"])})
    assert [found.pictures[key] for key in found.figures["why"]] == ["data:one", "data:two"]


def test_a_large_photograph_is_reduced_and_turned_upright():
    noise = np.random.default_rng(0).integers(0, 255, (1000, 2000, 3), dtype=np.uint8)
    image, data, exif = Image.fromarray(noise), io.BytesIO(), Image.Exif()
    exif[0x0112] = 6  # the camera was on its side
    image.save(data, "JPEG", exif=exif)
    smaller = base64.b64decode(picture(data.getvalue()).partition(",")[2])
    assert Image.open(io.BytesIO(smaller)).size == (800, 1600)

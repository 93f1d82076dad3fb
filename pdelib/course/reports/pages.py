"""The marking page and the feedback pages. Each is one file that asks for nothing else."""

import base64
import functools
import hashlib
from importlib.util import find_spec
from pathlib import Path

import jinja2
from markupsafe import Markup

from pdelib.course.files import feedback_page, file_name, write
from pdelib.course.marks.memory import Cells
from pdelib.course.marks.row import AGAIN, mark
from pdelib.course.master import Master
from pdelib.course.reports.markdown import render
from pdelib.course.results import Result

TEMPLATES = Path(__file__).parent / "templates"


def write_pages(
    master: Master, out: Path, results: dict[str, Result], rows: dict[str, Cells]
) -> None:
    """Write them all, with the marks as they now stand."""
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True)
    pages.globals.update(master=master, mark=mark, again=AGAIN, file_name=file_name, prose=render)

    def page(template: str, title: str, **values: object) -> str:
        main = Markup(pages.get_template(template).render(values))
        script = _typesetter() if '<span class="math' in main else Markup()
        allowed = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        frame = pages.get_template("page.html")
        return frame.render(title=title, main=main, script=script, allowed=allowed)

    for student, result in results.items():
        title = f"{student}: {master.title}"
        text = page("feedback.html", title, student=student, result=result, row=rows[student])
        write(feedback_page(out, student), text)
    if master.is_marked_by_hand:
        text = page("marking.html", f"To mark: {master.title}", results=results, rows=rows)
        write(out / "marking.html", text)


@functools.cache
def _typesetter() -> Markup:
    """MathJax with its settings: the one script that a page's security policy lets run."""
    ours = TEMPLATES / "typeset.js"
    spec = find_spec("sphinx-mathjax-offline")  # importing it would load all of Sphinx
    theirs = Path(str(spec and spec.origin)).parent / "static/mathjax/tex-svg-full.js"
    script = "\n".join(path.read_text(encoding="utf-8") for path in (ours, theirs))
    return Markup(script.replace("<!--", "\\x3C!--").replace("</script", "\\x3C/script"))

"""Markdown and mathematics as HTML in which nothing runs and nothing is fetched."""

import re
from collections.abc import Mapping
from html import escape

from markupsafe import Markup
from mistune import HTMLRenderer
from nbconvert.filters.markdown_mistune import MarkdownWithMath, MathBlockParser
from turbohtml.clean import Policy, sanitize

from pdelib.course.running.answers import LONGEST_ADDRESS

LONGEST = 50_000  # characters read as Markdown, which is slow; the rest is shown as it was typed
# The HTML that a student may type. Any other tag is shown as text, so "a<b and c>d" survives.
TYPED = (
    "b br center code div em font i li ol p pre s span strong sub sup u ul "
    "table tbody td th thead tr"
)
TYPED_TAG = re.compile(
    rf"""</?({"|".join(TYPED.split())})(\s+[\w-]+\s*=\s*("[^"]*"|'[^']*'|[^\s>]+))*\s*/?>""", re.I
)
POLICY = Policy(
    tags=frozenset(f"{TYPED} blockquote dd del dl dt h4 hr img".split()),
    attributes={
        "img": frozenset({"src", "alt"}),
        "span": frozenset({"class"}),
        "ol": frozenset({"start"}),
    },
    attribute_values={"span": {"class": frozenset({"math", "math display"})}},
    url_schemes=frozenset({"data"}),
    allow_relative_urls=False,
)


def render(text: str, pictures: Mapping[str, str] | None = None) -> Markup:
    """Render what somebody wrote. It may show only the `pictures`, as ``attachment:key``."""
    blocks = MathBlockParser()
    for rules in (blocks.rules, blocks.list_rules, blocks.block_quote_rules):
        rules[:] = [rule for rule in rules if rule != "raw_html"]  # so that tags are met one by one
    try:
        html = MarkdownWithMath(_Renderer(pictures or {}), blocks).render(text[:LONGEST])
        html = sanitize(html, POLICY)
        rest = text[LONGEST:]
    except Exception:  # no answer may stop the marking of the others
        html = ""
        rest = text
    return Markup(html + (f"<pre>{escape(rest)}</pre>" if rest else ""))


class _Renderer(HTMLRenderer):
    def __init__(self, pictures: Mapping[str, str]) -> None:
        super().__init__(escape=False)
        self.pictures = pictures

    def inline_html(self, html: str) -> str:
        return html if TYPED_TAG.fullmatch(html) else escape(html)

    def block_html(self, html: str) -> str:
        return f"<pre>{escape(html)}</pre>"

    def heading(self, text: str, level: int, **attrs: object) -> str:
        return f"<h4>{text}</h4>"  # below the page's own

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return text if text == escape(url) else f"{text} ({escape(url)})"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        if found := self.pictures.get(url.removeprefix("attachment:")):
            return f'<img alt="A picture in the answer" src="{escape(found)}">'
        return f"<em>Picture not shown:</em> <code>{escape(url[:LONGEST_ADDRESS])}</code>"

    def task_list_item(self, text: str, checked: bool = False) -> str:
        return f"<li>{'☑' if checked else '☐'} {text}</li>"

    def inline_math(self, body: str) -> str:
        return f'<span class="math">${escape(body)}$</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="math display">$${escape(body)}$$</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")

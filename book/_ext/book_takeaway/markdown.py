"""Rewrite the book's MyST as the Markdown that any Jupyter, VS Code or Colab can show."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from markdown_it import MarkdownIt

FENCE = re.compile(
    r"^(?P<fence>`{3,}|:{3,}|~{3,})(?![`:~])(?:\{(?P<name>[\w-]+)\})?(?P<argument>.*)\n"
    r"(?P<body>(?:.*\n)*?)(?P=fence)[ \t]*$",
    re.MULTILINE,
)
# Code comes last, so that nothing inside it is taken for one of the others.
INLINE = re.compile(
    r"\{(?P<role>\w+)\}`(?P<content>[^`]+)`"
    r'|\[(?P<words>(?:[^\[\]`]|`[^`]*`)+)\]\((?P<address>[^)\s]+)(?: "(?P<title>[^"]*)")?\)'
    r"|^\$\$\n(?P<equation>(?:(?!\$\$).*\n)+)\$\$ \((?P<label>[\w-]+)\)"
    r"|(?P<target>^\([\w-]+\)=\n)"
    r"|`[^`]+`|\$\$[^$]+\$\$|\$[^$]+\$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Surroundings:
    """What a page cannot know of itself."""

    equations: Mapping[str, int]  # the number of each label
    link: Callable[[str, str], str | None]  # from a target and its title to an address, if any
    quote: Callable[[str, dict[str, str]], str]  # from a literalinclude to its code


def plain(text: str, book: Surroundings) -> str:
    """Return a Markdown cell with no directive, role or label left in it."""
    parts, done = [], 0
    for block in FENCE.finditer(text):
        parts += [_prose(text[done : block.start()], book), _block(block, book)]
        done = block.end()
    return "".join([*parts, _prose(text[done:], book)])


def _block(block: re.Match[str], book: Surroundings) -> str:
    if not block["name"]:
        return block[0]
    name, title = block["name"], block["argument"].strip()
    header = re.match(r"(:[\w-]+:.*\n)*", block["body"])[0]
    options = dict(re.findall(r":([\w-]+): ?(.*)", header))
    if name == "literalinclude":
        return f"`{title.lstrip('/')}`\n\n```python\n{book.quote(title, options)}```"
    title = title or name.capitalize()
    body = plain(block["body"].removeprefix(header), book).strip()
    if options.get("name", "").startswith("lab-") and (lab := book.link(options["name"], "")):
        body += f"\n\n[Open the lab]({lab})"
    if name == "dropdown" or "dropdown" in options.get("class", ""):
        return f"<details>\n<summary>{_as_html(title)}</summary>\n\n{body}\n\n</details>\n"
    # A tag, since the > of a Markdown quotation would end up inside any displayed equation.
    return f"<blockquote>\n\n**{title}**\n\n{body}\n\n</blockquote>"


def _as_html(line: str) -> str:
    """Render a line for a place where Markdown is not read, though mathematics is."""
    pieces = re.split(r"(\$[^$]+\$)", line)
    pieces[::2] = map(MarkdownIt().renderInline, pieces[::2])
    pieces[1::2] = (p.replace("<", r"\lt ").replace(">", r"\gt ") for p in pieces[1::2])
    return "".join(pieces)


def _prose(text: str, book: Surroundings) -> str:
    def link(words: str, target: str, title: str = "") -> str:
        address = book.link(target, title)
        return f"[{words}]({address})" if address else words

    def rewrite(found: re.Match[str]) -> str:
        if found["role"] == "eq":
            return f"({book.equations[found['content']]})"
        if found["role"]:
            named = re.fullmatch(r"(?s)(.*?)\s*<(.*)>", found["content"])
            return link(*named.groups()) if named else link(found["content"], found["content"])
        if found["address"]:
            return link(found["words"], found["address"], found["title"] or "")
        if found["equation"]:
            return f"$$\n{found['equation']}\\tag{{{book.equations[found['label']]}}}\n$$"
        return "" if found["target"] else found[0]

    return INLINE.sub(rewrite, text)

"""The text of a question: how its numbers are rounded, and its few marks for mathematics.

Between dollar signs a single letter is in italics, ``T[1,2]`` has a subscript, and ``T^2`` or
``T^(l+1)`` has a superscript. This is not LaTeX, so a paper prints with no script and no network.
"""

import html
import re
from decimal import ROUND_HALF_UP, Context, Decimal

FIGURES = 4  # significant figures, in all that a student reads
UNBROKEN = 24  # a formula of up to this many characters stays on one line, even on a phone

DECIMAL = re.compile(r"\d+\.\d+(?:e[-+]\d+)?|\d+e-\d+")
MARK = re.compile(
    r"\[(?P<sub>[^]]*)\]"
    r"|\^(?P<sup>\([^()]*\)|[\w.]+)"
    r"|(?<![A-Za-z])(?P<letter>[A-Za-z]|[dxy][xy])(?![A-Za-z])"
)
STYLES = {
    "html": {"letter": "<i>{}</i>", "sub": "<sub>{}</sub>", "sup": "<sup>{}</sup>"},
    "svg": {
        "letter": '<tspan font-style="italic">{}</tspan>',
        "sub": '<tspan baseline-shift="sub" font-size="75%">{}</tspan>',
        "sup": '<tspan baseline-shift="super" font-size="75%">{}</tspan>',
    },
    "latex": {
        "letter": r"\textit{{{}}}",
        "sub": r"\textsubscript{{{}}}",
        "sup": r"\textsuperscript{{{}}}",
    },
}


def settled(value: float) -> float:
    """Drop the last digits of a result, which differ from one computer to another."""
    return round(float(f"{value:.10g}"), 12) + 0.0  # adding 0 turns -0 into 0


def figures(value: float, count: int = FIGURES) -> str:
    """Round as a student would, with a final 5 going up, and write no exponent."""
    rounded = Context(count, ROUND_HALF_UP).normalize(Decimal(repr(settled(value))))
    return f"{rounded:f}"


def bracketed(text: str) -> str:
    """Put a negative number in brackets, where it follows an operator or has a power."""
    return re.sub(r"(?<=[×+−/] )-\d[\d.e-]*(?<!\.)|-[\d.]+(?=[²^])", r"(\g<0>)", text)


def tidy(text: str) -> str:
    """Round every decimal number, and write a negative one with a proper minus sign."""
    text = DECIMAL.sub(lambda number: figures(float(number[0])), text)
    return re.sub(r"(?<!\w)-(?=\d)", "−", bracketed(text))


def typeset(text: str, style: str = "html") -> str:
    """Return a line of text as HTML, SVG or LaTeX."""

    def mark(found: re.Match[str]) -> str:
        inside = found[found.lastgroup]
        if found.lastgroup != "letter":
            inside = MARK.sub(mark, inside.removeprefix("(").removesuffix(")"))
        return STYLES[style][found.lastgroup].format(inside)

    def formula(found: re.Match[str]) -> str:
        marked = MARK.sub(mark, found[1])
        short = style == "html" and len(found[1]) <= UNBROKEN
        return f'<span style="white-space:nowrap">{marked}</span>' if short else marked

    text = tidy(text)
    text = re.sub(r"(?<=\d) (?=°C|%|[cm]?m\b|cm|s\b|[WJg]\b)|(?<=\$) (?==)", "\xa0", text)
    text = re.sub(r"(?<=\xa0=) ", "\xa0", text)  # a symbol, its value and its unit stay together
    text = re.sub(r"(\(\d+,) ", "\\1\xa0", text)  # and so does a pair such as (1, 2)
    text = re.sub(r"[%&#_{}]", r"\\\g<0>", text) if style == "latex" else html.escape(text, False)
    return re.sub(r"\$(.*?)\$", formula, text)

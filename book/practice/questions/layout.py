"""The pieces of a question that the site, the PDF and the papers all show."""

from .text import figures, typeset
from .variants import LETTERS, Variant


def setting_html(variant: Variant) -> str:
    """Return the setting, with its sketch. A paragraph that is all formula is set apart."""
    paragraphs = [
        f'<p class="{"formula" if text[:1] == text[-1:] == "$" else "prose"}">{typeset(text)}</p>'
        for text in variant.setting.strip().split("\n\n")
    ]
    sketch = variant.sketch.svg() if variant.sketch else ""
    return f'<div class="setting"><div>{"".join(paragraphs)}</div>{sketch}</div>'


def ask(variant: Variant, n: int) -> str:
    return f"({LETTERS[n]}) {variant.parts[n].ask}"


def result(variant: Variant, n: int) -> str:
    return f"{figures(variant.answers[n])} {variant.parts[n].unit}".strip()


def working_html(variant: Variant, n: int) -> str:
    """Return the worked solution of part n."""
    arithmetic = typeset(f"${variant.working(n)}$")
    return (
        f"<p>({LETTERS[n]}) {typeset(variant.parts[n].method)}</p>"
        f'<p class="formula">{arithmetic} =&nbsp;<b>{typeset(result(variant, n))}</b></p>'
    )

"""LaTeX maths as MathML, which browsers typeset with no script and no download."""

import html
import re
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

ATTRIBUTES = set(
    """stretchy fence form mathvariant displaystyle scriptlevel linethickness columnalign minsize maxsize width accent
    movablelimits lspace rspace notation""".split()
)
# Commands that the converter doesn't know, or sets badly.
PLAINER: dict[str, Any] = {
    r"\\ensuremath": "", r"\\dots\{\}|\\ldots\{\}": "…", r"\\\\\[[\d.]+ex\]": r"\\\\", r"\\[lr]vert ": "|", r"\\!": "",
    r"\\operatorname\{([^{}]*)\}": lambda match: r"\text{" + match[1].replace("\\ ", " ") + "}",
    r"\\math(rm|it)\{(\w\w+)\}": r"\\text{\2}", r"\\iff": "⟺", r"\\colon": ":",
}  # fmt: skip


def _markup(element: Element) -> str:
    """Written out here so that text is always escaped, and no attribute can be a link."""
    tag, kept = element.tag, {name: value for name, value in element.attrib.items() if name in ATTRIBUTES}
    text = html.unescape(element.text or "")
    if tag == "menclose":  # Not every browser has it.
        tag, kept = "mrow", {"class": "boxed"}
    elif tag == "mo" and text in "()[]{}|" and "fence" not in kept and "minsize" not in kept:
        kept.setdefault("stretchy", "false")
    elif tag == "mi" and text in ("/", "!", "⟺", "≈", "…", "·", ":"):
        tag = "mo"
    elif tag in ("msubsup", "msub") and html.unescape(element[0].text or "") in ("∑", "∏", "⋂", "⋃", "lim"):
        tag = {"msubsup": "munderover", "msub": "munder"}[tag]
    attributes = "".join(f' {name}="{html.escape(value)}"' for name, value in kept.items())
    return f"<{tag}{attributes}>{html.escape(text, quote=False)}{''.join(map(_markup, element))}</{tag}>"


@lru_cache(maxsize=4096)
def mathml(maths: str, display: bool = False) -> str:
    plain = maths
    for pattern, replacement in PLAINER.items():
        plain = re.sub(pattern, replacement, plain)
    try:
        inside = "".join(map(_markup, convert_to_element(plain)))
    except Exception:  # The converter has many errors, with no common base.
        return f"<code>{html.escape(maths)}</code>"
    return f'<math displaystyle="{str(display).lower()}">{inside}</math>'

"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence

from equiv.render.layout import safe


def escaped(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|#~$!]", r"\\\g<0>", safe(text))
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # A renderer would turn a bare address into a link, and a leading sign into a list.
    return re.sub(r"(?<=\w):(?=//)|(?<=www)\.|@|^[-+=]|(?<=^\d)\.", r"\\\g<0>", text)


def code(text: str) -> str:
    text = safe(text).replace("|", "\\|")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " * ("`" in text)
    return f"{fence}{padding}{text}{padding}{fence}"


def block(lines: Iterable[str]) -> list[str]:
    return [f"    {safe(line)}".rstrip() for line in lines]


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """The cells are Markdown already."""
    return [f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows)]

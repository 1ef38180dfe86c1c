"""A document apart from its format. HTML, Markdown and LaTeX each write one.

A plain `str` is always text, which each writer escapes: nothing here can carry markup.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from equiv.render.drawing import Drawing


@dataclass(frozen=True)
class Math:
    """An expression in the language of policy files, to be typeset."""

    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Mark:
    """A sign in a matrix. `tone` picks a colour, which only repeats what the sign says."""

    sign: str
    tone: Literal["equal", "above", "below", "may-above", "may-below", "mixed", "none", "open"]
    meaning: str
    anchor: str | None = None  # of the `Details` that it leads to


Inline: TypeAlias = str | Math | Code | Mark
Text: TypeAlias = Inline | Sequence[Inline]


def inlines(text: Text) -> Sequence[Inline]:
    return [text] if isinstance(text, str | Math | Code | Mark) else text


def plain_text(text: Text) -> str:
    """For a terminal, which has no typefaces."""
    return "".join(
        each if isinstance(each, str) else each.sign if isinstance(each, Mark) else each.text
        for each in inlines(text)
    )


@dataclass(frozen=True)
class Paragraph:
    text: Text
    minor: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Facts:
    """Labels, each with a text of any length."""

    rows: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Table:
    heading: Sequence[Text]
    rows: Sequence[Sequence[Text]]


@dataclass(frozen=True)
class Matrix:
    """A square of marks, with the same labels on both sides."""

    labels: Sequence[str]
    cells: Sequence[Sequence[Mark | None]]


@dataclass(frozen=True)
class Figure:
    """Markdown has no pictures of its own, so it prefers the `mermaid` source if there is one."""

    drawing: Drawing
    caption: str
    mermaid: str | None = None


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Details:
    """A part that stays folded on a screen until it is asked for."""

    anchor: str
    title: str
    gist: Text
    blocks: Sequence[Block]


Block: TypeAlias = Paragraph | Bullets | Facts | Table | Matrix | Figure | Command | Details


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]

"""A document as LaTeX, for pdfLaTeX or LuaLaTeX."""

from collections.abc import Iterable, Sequence

from equiv.render import document as doc
from equiv.render.as_text import plain_text
from equiv.render.drawing import FONT_SIZE, Drawing, Label, Polyline, Rectangle
from equiv.render.tex import LETTER_MACRO, escaped, formula

_PREAMBLE = rf"""\documentclass[10pt]{{article}}
\usepackage[a4paper,margin=22mm]{{geometry}}
\usepackage{{iftex}}
\ifPDFTeX
  \usepackage[T1]{{fontenc}}
  \IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}
\fi
\usepackage{{array,booktabs,graphicx,longtable,tikz}}
\usepackage[hidelinks,bookmarks=false]{{hyperref}}
{LETTER_MACRO}
\newsavebox\fitted
\newcommand\fit[1]{{\sbox\fitted{{#1}}%
  \ifdim\wd\fitted>\linewidth\resizebox{{\linewidth}}{{!}}{{\usebox\fitted}}\else\usebox\fitted\fi}}
\newenvironment{{facts}}[1]{{\begin{{list}}{{}}{{\setlength\labelwidth{{#1}}%
  \setlength\leftmargin{{\dimexpr#1+\labelsep}}\setlength\itemsep{{1pt}}\setlength\parsep{{0pt}}%
  \setlength\topsep{{0pt}}\renewcommand\makelabel[1]{{\textbf{{##1}}\hfil}}}}}}{{\end{{list}}}}
\setcounter{{secnumdepth}}{{0}}
\setlength\parindent{{0pt}}
\setlength\parskip{{5pt}}
\raggedright"""
_COLUMNS, _ROWS = 16, 40  # of one part of a matrix
_WIDEST, _TALLEST = 460, 600  # points
_LINE_CHARACTERS, _UNBROKEN_ROWS = 76, 26


def latex_page(blocks: Iterable[doc.Block]) -> str:
    return latex_document([latex_blocks(blocks)])


def latex_document(parts: Iterable[str], *preamble: str) -> str:
    whole = [_PREAMBLE, *preamble, r"\begin{document}", *parts, r"\end{document}"]
    return "\n\n".join(whole) + "\n"


def latex_blocks(blocks: Iterable[doc.Block]) -> str:
    return "\n\n".join(map(_block, doc.page_blocks(blocks)))


def _text(text: doc.Text) -> str:
    return "".join(map(_inline, doc.inlines(text)))


def _inline(inline: doc.Inline) -> str:
    match inline:
        case doc.Math(tree):
            return formula(tree)
        case doc.Typeset(spelling=text) | doc.Link(text):
            return escaped(text)
        case doc.Code(text):
            return rf"\texttt{{{escaped(text)}}}"
        case doc.Mark(sign, anchor=anchor):
            return rf"\hyperlink{{{anchor}}}{{{escaped(sign)}}}" if anchor else escaped(sign)
    return escaped(inline)


def _length(text: doc.Text) -> int:
    return len(plain_text(text))


def latex_environment(name: str, argument: str, lines: Iterable[str]) -> str:
    return "\n".join([rf"\begin{{{name}}}{argument}", *lines, rf"\end{{{name}}}"])


def _block(block: doc.PageBlock) -> str:
    match block:
        case doc.Title(text, subtitle):
            return rf"{{\LARGE\bfseries {escaped(text)}\par}}" + f"\n\n{_text(subtitle)}"
        case doc.Section(_, title, blocks):
            return rf"\section*{{{escaped(title)}}}" + f"\n\n{latex_blocks(blocks)}"
        case doc.Display(blocks):
            return latex_blocks(blocks)
        case doc.Paragraph(text, minor):
            return rf"{{\small {_text(text)}\par}}" if minor else _text(text)
        case doc.Bullets(items):
            lines = [
                r"\setlength\itemsep{0pt}\setlength\parskip{1pt}",
                *(rf"\item {_text(item)}" for item in items),
            ]
            return latex_environment("itemize", "", lines)
        case doc.Facts(rows):
            width = min(max((_length(label) for label, _ in rows), default=0), 26) * 0.58 + 0.5
            lines = [rf"\item[{{{_text(label)}}}] {_text(text)}" for label, text in rows]
            return latex_environment("facts", f"{{{width:g}em}}", lines)
        case doc.Table():
            return _table(block)
        case doc.Matrix():
            size = len(block.labels)
            return "\n\n".join(
                _matrix(block, range(size)[top : top + _ROWS], range(size)[left : left + _COLUMNS])
                for top in range(0, size, _ROWS)
                for left in range(0, size, _COLUMNS)
            )
        case doc.Figure(drawing, caption):
            lines = [r"\medskip\centering", _tikz(drawing), r"\par\medskip\raggedright\small"]
            return latex_environment("minipage", r"{\linewidth}", [*lines, escaped(caption)])
        case doc.Listing(listed):
            return "\n".join(rf"{{\small\ttfamily {escaped(line)}\par}}" for line in listed)
    heading = rf"\subsection*{{\hypertarget{{{block.anchor}}}{{}}{escaped(block.title)}}}"
    return f"{heading}\n\n{latex_blocks(block.blocks)}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _table(table: doc.Table) -> str:
    """A wide or long table gets fixed columns, so that one run of LaTeX is enough."""
    lengths = [max(map(_length, column)) for column in zip(table.heading, *table.rows, strict=True)]
    top = [r"\toprule", _row(map(_text, table.heading)), r"\midrule"]
    body = [*(_row(map(_text, row)) for row in table.rows), r"\bottomrule"]
    if sum(lengths) <= _LINE_CHARACTERS and len(table.rows) <= _UNBROKEN_ROWS:
        return (
            latex_environment("tabular", f"{{{'l' * len(lengths)}}}", [*top, *body]) + r"\smallskip"
        )
    shares = [min(length, _LINE_CHARACTERS // 2) + 3 for length in lengths]
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{0.99 * share / sum(shares):.3f}\linewidth"
        r"-2\tabcolsep}"
        for share in shares
    )
    return latex_environment("longtable", f"[l]{{{columns}}}", [*top, r"\endhead", *body])


def _matrix(matrix: doc.Matrix, rows: Sequence[int], columns: Sequence[int]) -> str:
    heading = (rf"\rotatebox{{90}}{{{escaped(matrix.labels[j])}}}" for j in columns)
    body = (
        _row([escaped(matrix.labels[i]), *(_text(matrix.cells[i][j] or "") for j in columns)])
        for i in rows
    )
    lines = [r"\toprule", _row(["", *heading]), r"\midrule", *body, r"\bottomrule"]
    return rf"\fit{{{latex_environment('tabular', '{l' + 'c' * len(columns) + '}', lines)}}}"


def _tikz(drawing: Drawing) -> str:
    # Scaled here and not afterwards, since TeX has no length beyond 16,384 points.
    unit = min(0.7, _WIDEST / drawing.width, _TALLEST / drawing.height)
    size = FONT_SIZE * unit
    font = rf"\ttfamily\fontsize{{{size:.2f}}}{{{size:.2f}}}\selectfont"
    style = f"[>=stealth,inner sep=0pt,font={font}]"
    return latex_environment("tikzpicture", style, (_shape(each, unit) for each in drawing.shapes))


def _shape(shape: Rectangle | Polyline | Label, unit: float) -> str:
    def at(x: float, y: float) -> str:
        return f"({x * unit:.1f}pt,{-y * unit:.1f}pt)"

    if isinstance(shape, Rectangle):
        corners = (
            f"{at(shape.x, shape.y)} rectangle {at(shape.x + shape.width, shape.y + shape.height)}"
        )
        return rf"\draw[fill=black!5,rounded corners=2pt] {corners};"
    if isinstance(shape, Label):
        anchor = {"start": "base west", "middle": "base", "end": "base east"}[shape.align]
        place = at(shape.x, shape.y + 0.3 * FONT_SIZE)
        return rf"\node[anchor={anchor}] at {place} {{{escaped(shape.text)}}};"
    style = ("-", "->", "<->")[shape.heads]
    if shape.dashed:
        style += ",dashed"
    return rf"\draw[{style}] {' -- '.join(at(*point) for point in shape.points)};"

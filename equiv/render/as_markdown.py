"""A document as Markdown. Formulas stay in the language that `--where` reads."""

from base64 import b64encode

from equiv.render import document as doc
from equiv.render.drawing import svg
from equiv.render.markdown import block, code, escaped, table


def markdown_page(document: doc.Document) -> str:
    parts = [f"# {escaped(document.title)}", _text(document.subtitle)]
    for section in document.sections:
        parts += [f"## {escaped(section.title)}", *map(_block, section.blocks)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _text(text: doc.Text, in_table: bool = False) -> str:
    # Leading spaces would start a block of code.
    return "".join(_inline(each, in_table) for each in doc.inlines(text)).strip()


def _inline(inline: doc.Inline, in_table: bool) -> str:
    match inline:
        case doc.Math(text) | doc.Code(text):
            return code(text) if in_table else code(text).replace("\\|", "|")
        case doc.Mark(sign, anchor=anchor):
            return f"[{sign}](#{anchor})" if anchor else sign
    return escaped(inline)


def _block(part: doc.Block) -> str:
    match part:
        case doc.Paragraph(text):
            return _text(text)
        case doc.Bullets(items):
            return "\n".join(f"- {_text(item)}" for item in items)
        case doc.Facts(rows):
            return "\n".join(f"- **{_text(label)}**: {_text(text)}" for label, text in rows)
        case doc.Table(heading, rows):
            first, *others = ([_text(cell, True) for cell in row] for row in (heading, *rows))
            return "\n".join(table(first, others))
        case doc.Matrix(labels, cells):
            rows = [
                [label, *(c or "" for c in row)] for label, row in zip(labels, cells, strict=True)
            ]
            return _block(doc.Table(["", *labels], rows))
        case doc.Figure(drawing, caption, mermaid):
            data = b64encode(svg(drawing).encode()).decode()
            image = f"![{escaped(drawing.description)}](data:image/svg+xml;base64,{data})"
            picture = f"```mermaid\n{mermaid}\n```" if mermaid else image
            return f"{picture}\n\n{_text(caption)}"
        case doc.Command(text):
            return "\n".join(block([text]))
    heading = f'### <a id="{part.anchor}"></a>{escaped(part.title)}'
    return "\n\n".join([heading, *map(_block, part.blocks)])

"""The auxiliary arrays that an answer for every N names."""

from collections.abc import Sequence
from typing import Any

from equiv.compare.results import Comparison
from equiv.expr.trees import ALWAYS
from equiv.expr.unparse import node_text
from equiv.proof.results import Array, GeneralComparison
from equiv.render.document import Block, Bullets, Group, Math, Text


def arrays_of(result: Comparison) -> tuple[Array, ...]:
    return result.arrays if isinstance(result, GeneralComparison) else ()


def array_text(array: Array) -> str:
    """On one line."""
    values = (f"({each.entry} for {each.scope})" for each in array.options)
    return f"{node_text(array.head)} is the least of {', '.join([*values, 'inf'])}"


def arrays_blocks(arrays: Sequence[Array]) -> list[Block]:
    title = "Arrays. An entry is the least value that applies to it, or inf if none does:"
    return [Group(title, list(map(_array, arrays)))] if arrays else []


def _array(array: Array) -> Group:
    values: list[Text] = []
    for option in array.options:
        entry, scope = Math.of(option.entry_tree), option.scope_tree
        values.append(entry if scope == ALWAYS else [entry, " for ", Math.of(scope)])
    about = f", which is {array.about}" if array.about else ""
    return Group([Math.of(array.head), about], [Bullets(values or ["inf"])])


def arrays_data(arrays: Sequence[Array]) -> list[dict[str, Any]]:
    return [
        {
            "array": node_text(array.head),
            "about": array.about or None,
            "options": [{"for": each.scope, "entry": each.entry} for each in array.options],
        }
        for array in arrays
    ]

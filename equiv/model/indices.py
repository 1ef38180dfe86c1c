"""Which names in an expression are stage indices, and what binds them."""

from equiv.errors import InputError, quoted
from equiv.model.syntax import Node, walk

IMPLICIT = frozenset("ij")
STAGES = "N"


def index_letters(*nodes: Node) -> frozenset[str]:
    """`i`, `j`, and every other letter that some `for` ranges over."""
    letters = set(IMPLICIT)
    for node in (inner for outer in nodes for inner in walk(outer)):
        if node.kind in ("for", "generator"):
            for name in (n for n in walk(node.args[1]) if n.kind == "name" and n.text != STAGES):
                if name.args or len(name.text) > 1 or not name.text.islower():
                    raise InputError(
                        f"a 'for' ranges over stages, so it cannot mention {quoted(name.text)}"
                    )
                letters.add(name.text)
    return frozenset(letters)


def free_letters(node: Node, letters: frozenset[str]) -> set[str]:
    """The indices that must get their values from outside."""
    if node.kind == "name" and not node.args:
        return {node.text} & letters
    if node.kind == "for":
        return set()
    inside = [free_letters(arg, letters) for arg in node.args]
    if node.kind == "generator":
        return (inside[0] | inside[1]) - _ranged_over(*inside)
    return set().union(*inside)


def bound_letters(node: Node, letters: frozenset[str], outer: frozenset[str]) -> list[str]:
    """The indices that a `for` or a generator runs through, given those bound around it."""
    in_body, in_range = (free_letters(arg, letters) for arg in node.args)
    if node.kind == "generator":
        own = _ranged_over(in_body, in_range)
        return sorted(own - outer or own)
    # A range that names only indices from outside takes them over, as Python's would.
    return sorted((in_range - outer or in_range) | (in_body - outer))


def _ranged_over(in_body: set[str], in_range: set[str]) -> set[str]:
    return in_body & in_range or in_range - IMPLICIT or in_range

"""Build and rewrite syntax trees, so that no formula has to pass through text."""

import math
from collections.abc import Iterable, Mapping, Sequence

from equiv.expr.syntax import EVERY_STAGE, Node

Summand = tuple[int, Node]  # a sign, and what follows it
ALWAYS, NEVER = Node("logic", "and"), Node("logic", "or")
INFINITE = Node("number", "inf")


def name(text: str, *subscripts: Node) -> Node:
    return Node("name", text, subscripts)


def number(value: float) -> Node:
    digits = Node("number", "inf" if abs(value) == math.inf else str(abs(value)))
    return Node("minus", "", (digits,)) if value < 0 else digits


def summed(summands: Sequence[Summand]) -> Node:
    (sign, first), *others = summands
    if sign < 0:
        first = _negated(first)
    if not others:
        return first
    signs = " ".join("+" if sign > 0 else "-" for sign, _ in others)
    return Node("chain", signs, (first, *(node for _, node in others)))


def _negated(node: Node) -> Node:
    """The sign joins the first factor of a product. It must not join a dividend."""
    if node.kind == "chain" and set(node.text.split()) == {"*"}:
        return node._replace(args=(_negated(node.args[0]), *node.args[1:]))
    return Node("minus", "", (node,))


def plus(node: Node, offset: int) -> Node:
    return summed([(1, node), (offset, number(abs(offset)))]) if offset else node


def product(factors: Sequence[Node]) -> Node:
    if len(factors) == 1:
        return factors[0]
    return Node("chain", " ".join("*" * (len(factors) - 1)), tuple(factors))


def comparison(relations: str, *operands: Node) -> Node:
    """`comparison("< <=", a, b, c)` is `a < b <= c`."""
    return Node("compare", relations, operands)


def for_each(body: Node, scope: Node) -> Node:
    return body if scope == EVERY_STAGE else Node("for", "", (body, scope))


def negation(condition: Node) -> Node:
    return Node("not", "", (condition,))


def joined(word: str, parts: Iterable[Node]) -> Node:
    """The `and` or the `or` of some conditions, without repeats and without `true` or `false`."""
    decisive = NEVER if word == "and" else ALWAYS
    kept: dict[Node, None] = {}
    for part in parts:
        if part == decisive:
            return decisive
        kept.update(dict.fromkeys(operands(word, part)))
    return next(iter(kept)) if len(kept) == 1 else Node("logic", word, tuple(kept))


def operands(word: str, condition: Node) -> tuple[Node, ...]:
    """The parts of an `and` or an `or`. Any other condition is its own only part."""
    return condition.args if (condition.kind, condition.text) == ("logic", word) else (condition,)


def substituted(node: Node, names: Mapping[str, Node]) -> Node:
    """The tree with other trees in the place of some names without subscripts."""
    if not node.args:
        return names.get(node.text, node) if node.kind == "name" else node
    return node._replace(args=tuple(substituted(arg, names) for arg in node.args))


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    text = names.get(node.text, node.text) if node.kind == "name" else node.text
    return Node(node.kind, text, tuple(renamed(arg, names) for arg in node.args))


def with_infinite(node: Node, entry: Node) -> Node:
    """The number with `inf` in the place of an entry. What that plainly settles is worked out."""
    if node == entry:
        return INFINITE
    args = tuple(with_infinite(arg, entry) for arg in node.args)
    if node.kind == "call" and node.text == "min":
        finite = tuple(each for each in args if each != INFINITE) or (INFINITE,)
        return node._replace(args=finite) if finite[1:] else finite[0]
    if node.kind == "chain" and node.text[0] in "+-":
        spreads = ("+", INFINITE) in zip(["+", *node.text.split()], args, strict=True)
    else:
        spreads = node[:2] in (("call", "max"), ("generator", "min")) and INFINITE in args
    return INFINITE if spreads else node._replace(args=args)

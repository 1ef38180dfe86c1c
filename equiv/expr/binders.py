"""Build and rename sums and extremes so that each runs through the letters that it is meant to.

The language infers those letters: they are the ones that the body and the range share.
"""

from collections.abc import Callable, Collection

from equiv.expr import trees
from equiv.expr.indices import IMPLICIT, bound_letters, free_letters, index_letters
from equiv.expr.syntax import Node, is_partition


def generator(kind: str, body: Node, scope: Node, own: Collection[str]) -> Node:
    """A body that has other letters, but lacks one of its `own`, gets it as `0 * k`."""
    node = Node("generator", kind, (body, scope))
    if not (seen := free_letters(body, index_letters(node))):
        return node
    lacking = (trees.product([trees.number(0), trees.name(k)]) for k in own if k not in seen)
    return node._replace(args=(trees.summed([(1, each) for each in (body, *lacking)]), scope))


def renamed_apart(
    node: Node, outer: frozenset[str], spare: Callable[[frozenset[str]], str]
) -> Node:
    """So that any stage can take the place of an `outer` letter, and none is captured.

    `spare` gives a letter that is none of some others.
    """
    if node.kind != "generator":
        return node._replace(args=tuple(renamed_apart(each, outer, spare) for each in node.args))
    used = outer | index_letters(node)
    names: dict[str, str] = {}
    for letter in bound_letters(node, used, outer):
        clashes = letter in outer | IMPLICIT
        names[letter] = spare(used.union(names.values())) if clashes else letter
    body, scope = (trees.renamed(each, names) for each in node.args)
    body = renamed_apart(body, outer.union(names.values()), spare)
    if is_partition(node):
        return node._replace(args=(body, scope))
    return generator(node.text, body, scope, names.values())

"""Formula trees, and their printing as SMT-LIB.

Trees are hash-consed: equal ones are one object, so comparing them takes constant time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from threading import Lock
from weakref import WeakValueDictionary

from equiv.runtime.errors import Undecided

INT, BOOL = "Int", "Bool"
_LONGEST_TEST = 10_000_000  # characters
_LONGEST_REPEATED = 40


class Formula:
    """A term of either sort: an operator with its arguments, or a leaf. `apply` builds them."""

    __slots__ = ("__weakref__", "args", "has_cell", "head", "length", "letters")

    def __init__(
        self, head: str, args: tuple[Formula, ...], letters: frozenset[str], has_cell: bool
    ) -> None:
        self.head, self.args = head, args
        self.letters = letters  # the stages, such as the position i, that it depends on
        self.has_cell = has_cell  # whether it depends on more than the stages
        self.length = len(head) + 2 if args else len(head)  # when printed
        for arg in args:
            if not arg.letters <= self.letters:
                self.letters |= arg.letters
            self.has_cell |= arg.has_cell
            self.length += arg.length + 1

    @property
    def moves(self) -> bool:
        return bool(self.letters)

    def __str__(self) -> str:
        # Without recursion, since a sum over a long line nests as deeply as the line is long.
        pieces: list[str] = []
        waiting: list[Formula | str] = [self]
        while waiting:
            item = waiting.pop()
            if isinstance(item, str):
                pieces.append(item)
            elif not item.args:
                pieces.append(item.head)
            else:
                pieces += ("(", item.head)
                waiting.append(")")
                for arg in reversed(item.args):
                    waiting += (arg, " ")
        return "".join(pieces)

    __repr__ = __str__


_built: WeakValueDictionary[tuple[object, ...], Formula] = WeakValueDictionary()
_building = Lock()
_NONE = frozenset[str]()


def _shared(
    head: str, args: tuple[Formula, ...], letters: frozenset[str], has_cell: bool
) -> Formula:
    key = (head, args, letters, has_cell)
    if (formula := _built.get(key)) is not None:
        return formula
    with _building:
        return _built.setdefault(key, Formula(*key))


def apply(operator: str, *args: Formula) -> Formula:
    return _shared(operator, args, _NONE, has_cell=False)


def letter(name: str) -> Formula:
    """An unknown that is no entry of an array, such as N."""
    return apply(name)


def stage_letter(name: str) -> Formula:
    """A variable for one of the stages 1 to N."""
    return _shared(name, (), frozenset([name]), has_cell=False)


def cell(name: str, moves: bool) -> Formula:
    return _shared(name, (), frozenset("i") if moves else _NONE, has_cell=True)


def function(name: str, *args: Formula) -> Formula:
    """An uninterpreted function, applied."""
    return _shared(name, args, _NONE, has_cell=True)


def substituted(formula: Formula, terms: Mapping[str, Formula]) -> Formula:
    """The formula with terms in the place of some stage letters, all at once."""

    @cache
    def rebuilt(node: Formula) -> Formula:
        if node.letters.isdisjoint(terms):
            return node
        if not node.args:
            return terms[node.head]
        build = function if node.head.startswith("|") else apply
        return build(node.head, *map(rebuilt, node.args))

    return rebuilt(formula)


def subterms(*formulas: Formula) -> list[Formula]:
    """Each once, after its arguments."""
    done: dict[Formula, None] = {}
    waiting = list(formulas[::-1])
    while waiting:
        if open_ := [arg for arg in waiting[-1].args if arg not in done]:
            waiting += open_[::-1]
        else:
            done[waiting.pop()] = None
    return list(done)


def shared_text(formula: Formula) -> str:
    """SMT-LIB with a `let` for each long term that occurs twice. A `min` repeats its arguments."""
    nodes = subterms(formula)
    uses = Counter(arg for node in nodes for arg in node.args)
    texts: dict[Formula, str] = {}
    lets: list[str] = []
    for node in nodes:
        text = f"({' '.join([node.head, *map(texts.__getitem__, node.args)])})"
        texts[node] = text if node.args else node.head
        if uses[node] > 1 and len(text) > _LONGEST_REPEATED and node.args:
            texts[node] = f"?{len(lets)}"
            lets.append(f"(let (({texts[node]} {text})) ")
    return "".join(lets) + texts[formula] + ")" * len(lets)


@lru_cache(maxsize=1024)
def integer(value: int) -> Formula:
    if value < 0:
        return apply("-", integer(-value))
    return apply(str(value))


def new_cells(formula: Formula, seen: set[Formula]) -> Iterator[Formula]:
    """Its cells from left to right, without what is in `seen`, which grows."""
    waiting = [formula]
    while waiting:
        node = waiting.pop()
        if node.has_cell and node not in seen:
            seen.add(node)
            waiting += reversed(node.args)
            if not node.args:
                yield node


TRUE, FALSE = apply("true"), apply("false")


def _junction(
    word: str, neutral: Formula, decisive: Formula, parts: tuple[Formula, ...]
) -> Formula:
    if decisive in parts:
        return decisive
    kept = dict.fromkeys(parts)
    kept.pop(neutral, None)
    if len(kept) > 1:
        return apply(word, *kept)
    return next(iter(kept), neutral)


def both(*parts: Formula) -> Formula:
    return _junction("and", TRUE, FALSE, parts)


def either(*parts: Formula) -> Formula:
    return _junction("or", FALSE, TRUE, parts)


def no(formula: Formula) -> Formula:
    if formula == TRUE:
        return FALSE
    if formula == FALSE:
        return TRUE
    return apply("not", formula)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return either(no(premise), conclusion)


def ite(test: Formula, yes: Formula, otherwise: Formula) -> Formula:
    # A test repeats its branches, so each level of `min` or `max` doubles the text.
    if test.length > _LONGEST_TEST:
        raise Undecided("`min` and `max` nest too deeply to be written out for a solver")
    return yes if yes == otherwise else apply("ite", test, yes, otherwise)

"""Forms and regions for every N as sympy expressions. No text passes through sympy's parser."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.logic.boolalg import Boolean

from equiv.expr.indices import STAGES, block_letters, bound_letters, index_letters, partition_ends
from equiv.expr.syntax import EVERY_STAGE, Node, conjuncts, is_partition
from equiv.expr.trees import ALWAYS, operands
from equiv.proof.closed.writing import bounds_of
from equiv.proof.closed.zones import FIRST, LAST, Bound, Stage, Zone

_RELATIONS = {
    "==": sympy.Eq, "!=": sympy.Ne, "<=": sympy.Le, ">=": sympy.Ge, "<": sympy.Lt, ">": sympy.Gt,
}  # fmt: skip


def index(name: str) -> sympy.Symbol:
    """The symbol of N, or of a letter for a stage."""
    return sympy.Symbol(name, integer=True, positive=True)


def _cases(body: sympy.Basic, limits: sympy.Tuple, **hints: Any) -> list[sympy.Basic] | None:
    """The body at each stage of a range, once its ends are numbers."""
    letter, first, last = limits
    if not (first.is_Integer and last.is_Integer):
        return None
    return [body.subs(letter, stage).doit(**hints) for stage in range(first, last + 1)]


class Minimum(ExprWithLimits):  # type: ignore[misc]
    """`Minimum(f, (k, a, b))` is the least f for a <= k <= b, and infinite if b < a."""

    is_extended_real = True

    def __new__(cls, body: sympy.Expr, limits: Sequence[sympy.Expr]) -> "Minimum":
        made: Minimum = sympy.Expr.__new__(
            cls, sympy.sympify(body, strict=True), sympy.Tuple(*limits)
        )
        made.is_commutative = True
        return made

    def doit(self, **hints: Any) -> sympy.Expr:
        cases = _cases(*self.args, **hints)
        return self if cases is None else _least(cases)

    def _latex(self, printer: Any) -> str:
        letter, first, last = map(printer._print, self.args[1])
        return (
            rf"\min_{{{first} \le {letter} \le {last}}} \left({printer._print(self.args[0])}\right)"
        )


class Partition(sympy.Expr):  # type: ignore[misc]
    """`Partition(Lambda((k, m), w), a, b)` cuts the stages from a to b into blocks from k to m.

    It is the least sum of w over the blocks, and 0 if b < a.
    """

    is_extended_real = is_commutative = True

    def doit(self, **hints: Any) -> sympy.Expr:
        cost, first, last = self.args
        if not (first.is_Integer and last.is_Integer):
            return self
        onwards = {int(last) + 1: sympy.Integer(0)}
        for k in range(last, first - 1, -1):
            ways = (cost(k, m).doit(**hints) + onwards[m + 1] for m in range(k, last + 1))
            onwards[k] = _least(ways)
        return onwards[min(onwards)]

    def _latex(self, printer: Any) -> str:
        cost, first, last = self.args
        k, m, cost, first, last = map(printer._print, (*cost.variables, cost.expr, first, last))
        return rf"\operatorname{{partition}}_{{{first} \le {k} \le {m} \le {last}}} {cost}"


def _least(values: Iterable[sympy.Expr]) -> sympy.Expr:
    """sympy takes long to compare symbolic values, and makes nothing of a sum with infinity."""
    finite = [each for each in values if sympy.oo not in sympy.Add.make_args(each)]
    if not finite:
        return sympy.oo
    return sympy.Min(*finite, evaluate=all(each.is_number for each in finite))


class ForAll(Boolean):  # type: ignore[misc]
    """`ForAll(p, (k, a, b))` says that p holds for a <= k <= b."""

    def __new__(cls, body: sympy.Basic, limits: Sequence[sympy.Expr]) -> "ForAll":
        made: ForAll = sympy.Basic.__new__(cls, body, sympy.Tuple(*limits))
        return made

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        body, (letter, first, last) = self.args
        return set((body.free_symbols - {letter}) | first.free_symbols | last.free_symbols)

    def doit(self, **hints: Any) -> sympy.Basic:
        cases = _cases(*self.args, **hints)
        return self if cases is None else sympy.And(*cases)

    def _latex(self, printer: Any) -> str:
        letter, first, last = map(printer._print, self.args[1])
        body = printer._print(self.args[0])
        return rf"\left({body} \text{{ for }} {first} \le {letter} \le {last}\right)"


def condition_to_sympy(condition: Node, free: str = "") -> sympy.Basic:
    """A letter that no `for` names stands for every stage, unless it is `free`."""
    view, zone = _View(condition), Zone.of_lines(1).with_letters(free)
    parts = (Node("for", "", (each, EVERY_STAGE)) for each in operands("and", condition))
    return sympy.And(*(view.expression(each, zone) for each in parts))


def entry_to_sympy(entry: Node, scope: Node, letters: Iterable[str] = "ij") -> sympy.Expr:
    """In the symbols i, j and N, for where the scope holds."""
    zone = Zone.of_lines(1).with_letters(letters)
    # Column N + 1 is no stage, and its entries do not name j.
    for bounds in filter(None, (bounds_of(each, zone.letters) for each in conjuncts(scope))):
        zone = zone.meeting(bounds) or zone
    return _View(entry, zone.letters).expression(entry, zone)


def array_to_sympy(head: Node, options: Sequence[tuple[Node, Node]]) -> sympy.Eq:
    """Each option is an entry and its scope."""
    letters = [each.text for each in head.args]
    values = (
        entry_to_sympy(Node("if", "", (entry, scope)), scope, letters) for entry, scope in options
    )
    return sympy.Eq(entry_to_sympy(head, ALWAYS, letters), _least(values), evaluate=False)


class _View:
    """The zone holds what is known of the letters around a node."""

    def __init__(self, root: Node, letters: Iterable[str] = ()) -> None:
        self._letters = index_letters(root).union(letters)

    def expression(self, node: Node, zone: Zone) -> sympy.Basic:
        if is_partition(node):
            return self._partition(node, zone)
        if node.kind in ("for", "generator"):
            return self._ranged(node, zone)
        args = [self.expression(arg, zone) for arg in node.args]
        if node.kind == "number":
            return sympy.oo if node.text == "inf" else sympy.Integer(int(node.text))
        if node.kind == "name":
            if args:
                return sympy.IndexedBase(node.text, real=True)[tuple(args)]
            return (
                index(node.text)
                if node.text in (STAGES, *self._letters)
                else sympy.Symbol(node.text)
            )
        if node.kind == "chain":
            value = args[0]
            for operator, other in zip(node.text.split(), args[1:], strict=True):
                value = _OPERATORS[operator](value, other)
            return value
        if node.kind == "compare":
            links = zip(node.text.split(), pairwise(args), strict=True)
            # sympy takes an entry for finite, and would call `K[i] == oo` false.
            return sympy.And(*(_RELATIONS[r](*p, evaluate=sympy.oo not in p) for r, p in links))
        return _FUNCTIONS[node.text or node.kind](*args)

    def _partition(self, node: Node, outer: Zone) -> sympy.Basic:
        costs, (k, m) = node.args[0], block_letters(node)
        zone = outer.without([k, m]).with_letters([k, m]).meeting([Bound(Stage(k), Stage(m))])
        assert zone is not None
        first, last = (self.expression(each, outer) for each in partition_ends(node))
        cost = sympy.Lambda((index(k), index(m)), self.expression(costs, zone))
        return Partition(cost, first, last)

    def _ranged(self, node: Node, outer: Zone) -> sympy.Basic:
        body, scope = node.args
        own = bound_letters(node, self._letters, frozenset(outer.letters))
        context = outer.without(own)
        zone, others = context.with_letters(own), []
        for part in conjuncts(scope):
            bounds = bounds_of(part, zone.letters)
            if (
                bounds
                and (narrower := zone.meeting(bounds))
                and any(b.letters & set(own) for b in bounds)
            ):
                zone = narrower
            else:
                others.append(part)
        value = self.expression(body, zone)
        chosen = sympy.And(*(self.expression(each, zone) for each in others))
        if node.kind == "for":
            value = sympy.Implies(chosen, value)
        else:
            value = -value if node.text == "max" else value
            value = sympy.Piecewise((value, chosen), (0 if node.text == "sum" else sympy.oo, True))
        for place in reversed(range(len(own))):
            around = zone.without(own[place:]) if place else context
            limits = _limits(own[place], zone.without(own[place + 1 :]), around, node.text == "sum")
            value = {"": ForAll, "sum": sympy.Sum}.get(node.text, Minimum)(value, limits)
        return -value if node.text == "max" else value


def _limits(letter: str, zone: Zone, around: Zone, is_sum: bool) -> tuple[sympy.Expr, ...]:
    bounds = zone.essential(around)
    firsts = [b.solved(letter) for b in bounds if b.high.letter == letter] or [FIRST]
    lasts = [b.solved(letter) for b in bounds if b.low.letter == letter] or [LAST]
    firsts += [] if any(around.entails(Bound(FIRST, each)) for each in firsts) else [FIRST]
    lasts += [] if any(around.entails(Bound(each, LAST)) for each in lasts) else [LAST]
    first, last = sympy.Max(*map(_stage, firsts)), sympy.Min(*map(_stage, lasts))
    # sympy subtracts a sum that runs backwards, where ours is 0.
    if is_sum and not all(around.entails(Bound(x, y.plus(1))) for x in firsts for y in lasts):
        last = sympy.Max(last, first - 1)
    return index(letter), first, last


def _stage(stage: Stage) -> sympy.Expr:
    return (index(stage.letter) if stage.letter else 0) + sympy.Integer(stage.offset)


_OPERATORS = {
    "+": sympy.Add,
    "-": lambda x, y: x - y,
    "*": sympy.Mul,
    "//": lambda x, y: sympy.floor(x / y),
    "%": sympy.Mod,
}
_FUNCTIONS = {
    "minus": lambda x: -x,
    "min": lambda *args: sympy.Min(*args, evaluate=False),
    "max": lambda *args: sympy.Max(*args, evaluate=False),
    "if": lambda cost, where: sympy.Piecewise((cost, where), (sympy.oo, True)),
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
}

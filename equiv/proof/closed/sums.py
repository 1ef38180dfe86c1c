"""Merge and cancel sums over stages, with sympy. z3 proves each clause that comes of it."""

from collections.abc import Sequence
from functools import lru_cache

import sympy
from sympy.simplify.simplify import sum_combine

from equiv.proof.closed.weights import NUMBER, TAIL, Atom, Merged, Span, Weight
from equiv.proof.closed.zones import LAST, Stage


def merged(spans: Sequence[Span], numbers: Weight) -> tuple[list[Merged], Weight]:
    """The sums, and what is left of the numbers once a multiple of a sum's length has joined it."""
    k = sympy.Symbol("k")
    items = {sympy.Function(f"item{number}")(k): span for number, span in enumerate(spans)}
    sums = [sympy.Sum(item, (k, _stage(s.start), _stage(s.end) - 1)) for item, s in items.items()]
    rest = sympy.Add(
        *(c * _stage(atom.stage) for atom, c in numbers.parts.items() if atom.kind == NUMBER)
    )
    found = []
    for total in sympy.Add.make_args(sum_combine(sums)):
        own = [span for item, span in items.items() if total.has(item)]
        length = sympy.Sum(1, *total.limits).doit()
        times = min((rest.coeff(s) * length.coeff(s) for s in length.free_symbols), default=0)
        # A number goes into a sum only with the sum's own sign.
        times = int(times) if times * own[0].times > 0 and (rest - times * length).is_number else 0
        rest -= times * length
        numbers -= (Weight.stage(own[0].end) - Weight.stage(own[0].start)) * times
        found.append((own, times))
    return sorted(found, key=lambda each: spans.index(each[0][0])), numbers


def cancelled(left: Weight, right: Weight) -> Weight:
    """The difference of two weights, in which the stages that both sum drop out."""
    atoms = {_term(atom): atom for atom in (*left.parts, *right.parts)}
    sides = (sympy.Add(*(c * _term(atom) for atom, c in w.parts.items())) for w in (left, right))
    difference = (next(sides) - next(sides)).as_coefficients_dict()
    return Weight((atoms[term], int(c)) for term, c in difference.items() if c)


@lru_cache(maxsize=4096)
def _term(atom: Atom) -> sympy.Expr:
    """A tail is a sum to the end of the line. Of anything else, only its identity matters."""
    if atom.kind != TAIL:
        return sympy.Symbol(repr(atom[:-1]))
    k = sympy.Symbol("k")
    return sympy.Sum(sympy.Function(repr(atom.item))(k), (k, _stage(atom.stage), _stage(LAST)))


def _stage(stage: Stage) -> sympy.Expr:
    letter = sympy.Symbol(f"stage {stage.letter}", integer=True) if stage.letter else 0
    return letter + sympy.Integer(stage.offset)

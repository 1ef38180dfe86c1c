"""Integers that may be infinite, as linear forms over terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from equiv.proof.trusted.formula import (
    FALSE,
    TRUE,
    Formula,
    apply,
    both,
    either,
    integer,
    ite,
    letter,
    no,
    stage_letter,
    substituted,
)


@dataclass(frozen=True)
class Number:
    """A linear form, which counts only while neither of two formulas holds.

    `plus` says that infinity is added, and `minus` that it is subtracted.
    """

    parts: Mapping[Formula, int]  # the coefficient of each term
    constant: int = 0
    plus: Formula = FALSE
    minus: Formula = FALSE

    def __add__(self, other: Number | int) -> Number:
        if isinstance(other, int):
            return Number(self.parts, self.constant + other, self.plus, self.minus)
        summed = dict(self.parts)
        for term, coefficient in other.parts.items():
            summed[term] = summed.get(term, 0) + coefficient
        return Number(
            {term: coefficient for term, coefficient in summed.items() if coefficient},
            self.constant + other.constant,
            either(self.plus, other.plus),
            either(self.minus, other.minus),
        )

    def __mul__(self, factor: int) -> Number:
        if factor == 0:
            return ZERO
        signs = (self.plus, self.minus) if factor > 0 else (self.minus, self.plus)
        return Number(
            {t: c * factor for t, c in self.parts.items()}, self.constant * factor, *signs
        )

    def __sub__(self, other: Number | int) -> Number:
        return self + other * -1

    @property
    def term(self) -> Formula:
        """The linear form alone."""
        summands = [t if c == 1 else apply("*", integer(c), t) for t, c in self.parts.items()]
        if self.constant or not summands:
            summands.append(integer(self.constant))
        return apply("+", *summands) if len(summands) > 1 else summands[0]

    @property
    def moves(self) -> bool:
        """Whether the linear form depends on the position i."""
        return any(term.moves for term in self.parts)

    @property
    def letters(self) -> frozenset[str]:
        return self.plus.letters.union(self.minus.letters, *(term.letters for term in self.parts))

    def at(self, stages: Mapping[str, Formula]) -> Number:
        """With other terms in the place of some stage letters."""
        signs = substituted(self.plus, stages), substituted(self.minus, stages)
        summands = (Number({substituted(term, stages): c}) for term, c in self.parts.items())
        return sum(summands, Number({}, self.constant, *signs))

    @property
    def has_cell(self) -> bool:
        """Whether the linear form depends on more than the stages."""
        return any(term.has_cell for term in self.parts)

    @property
    def known(self) -> int | None:
        """The value, if it is a plain number."""
        return None if self.parts or (self.plus, self.minus) != (FALSE, FALSE) else self.constant


ZERO, ONE, INFINITY = Number({}), Number({}, 1), Number({}, plus=TRUE)
# The stage that an induction is at, and the number of stages. Always 1 <= i <= N.
POSITION, LENGTH = stage_letter("i"), letter("N")
HERE, STAGES = Number({POSITION: 1}), Number({LENGTH: 1})


def _never_negative(form: Number) -> bool:
    """Of a form in N and stage letters. It is least where those that it subtracts are at N."""
    slope = sum(c for term, c in form.parts.items() if term == LENGTH or c < 0)
    return min(slope, sum(form.parts.values()) + form.constant) >= 0


def _is_stage_letter(term: Formula) -> bool:
    return term.moves and not term.args and not term.has_cell


def at_least(left: Number, right: Number) -> Formula:
    """`left >= right`. A subtracted infinity moves to the other side, and inf >= inf."""
    gap = left - right
    of_stages = all(term == LENGTH or _is_stage_letter(term) for term in gap.parts)
    if of_stages and _never_negative(gap):
        finite = TRUE
    elif of_stages and _never_negative(gap * -1 - 1):
        finite = FALSE
    else:
        finite = apply(">=", left.term, right.term)
    return either(gap.plus, both(no(gap.minus), finite))


def below(left: Number, right: Number) -> Formula:
    return no(at_least(left, right))


def same(left: Number, right: Number) -> Formula:
    return both(at_least(left, right), at_least(right, left))


def choose(test: Formula, yes: Number, otherwise: Number) -> Number:
    if test in (TRUE, FALSE):
        return yes if test == TRUE else otherwise
    signs = ite(test, yes.plus, otherwise.plus), ite(test, yes.minus, otherwise.minus)
    if yes.term == otherwise.term:
        return Number(yes.parts, yes.constant, *signs)
    return Number({ite(test, yes.term, otherwise.term): 1}, 0, *signs)


NEUTRAL = {"sum": ZERO, "min": INFINITY, "max": INFINITY * -1}


def combine(kind: str, left: Number, right: Number) -> Number:
    """The `sum`, `min` or `max` of two numbers."""
    if kind == "sum":
        return left + right
    low, high = (left, right) if kind == "min" else (right, left)
    return choose(at_least(high, low), left, right)


def signal(formula: Formula) -> Number:
    """A formula as a number, so that `sum` serves as `or`: read the result's `plus`."""
    return Number({}, plus=formula)

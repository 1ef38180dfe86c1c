"""Terms and conditions as sympy expressions, and those as trees of our own language.

A parameter is a plain `Symbol("K[1]")`. No text ever passes through sympy's parser.
"""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cmp_to_key, lru_cache
from typing import Any

import sympy

from equiv.expr import trees
from equiv.expr.conditions import Condition, Infinite, Junction
from equiv.expr.syntax import Node
from equiv.expr.terms import BATCH, Factor, Term, Var
from equiv.expr.trees import Summand
from equiv.expr.unparse import node_text
from equiv.model.policyfile import STATE
from equiv.model.topology import Topology

_REMEMBERED = 4096
_RELATIONS = {">=": sympy.Ge, ">": sympy.Gt, "==": sympy.Eq, "!=": sympy.Ne}


class Mod(sympy.Mod):  # type: ignore[misc]
    """Infinity leaves the remainder 0, where sympy has NaN. sympy's printers go by the name."""

    @classmethod
    def eval(cls, dividend: sympy.Expr, divisor: sympy.Expr) -> sympy.Expr | None:
        if dividend == sympy.oo:
            return sympy.S.Zero
        return None if dividend.free_symbols else sympy.Mod(dividend, divisor)


@lru_cache(maxsize=_REMEMBERED)
def term_to_sympy(term: Term) -> sympy.Expr:
    if term.is_infinite:
        return sympy.oo
    summands = (sympy.Mul(c, *map(_factor, monomial)) for monomial, c in term.ordered)
    return sympy.Add(term.constant, *summands)


def _factor(factor: Factor) -> sympy.Expr:
    if isinstance(factor, Var):
        return sympy.Symbol(str(factor))
    args = [term_to_sympy(arg) for arg in factor.args]
    if factor.kind == "//":
        return _quotient(*args)
    if factor.kind == "%" and factor.args[0].may_be_infinite:
        return Mod(*args, evaluate=False)
    return {"%": sympy.Mod, "min": sympy.Min, "max": sympy.Max}[factor.kind](*args, evaluate=False)


def _quotient(dividend: sympy.Expr, divisor: sympy.Expr) -> sympy.Expr:
    """Unevaluated, because sympy would spread the division over a sum."""
    ratio = sympy.Mul(dividend, sympy.Pow(divisor, -1, evaluate=False), evaluate=False)
    return sympy.floor(ratio, evaluate=False)


@lru_cache(maxsize=_REMEMBERED)
def _sum(summands: frozenset[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*summands)


def _least(options: Sequence[sympy.Expr]) -> sympy.Expr:
    # sympy's own search for redundant options is slow, and knows less than z3 has told us.
    return sympy.Min(*options, evaluate=False) if options else sympy.oo


def minimum_to_sympy(weights: Iterable[Term]) -> sympy.Expr:
    """The least of the weights, with the summands that they all share taken out."""
    options = [frozenset(sympy.Add.make_args(term_to_sympy(weight))) for weight in weights]
    shared = frozenset.intersection(*options) if options else frozenset()
    return sympy.Add(*shared, _least([_sum(option - shared) for option in options]))


def work_in_process(
    topology: Topology, stage: int, row: Sequence[sympy.Expr], batch: Term
) -> sympy.Expr:
    """f_i(X) from row i of C: equations (10) and (16) of Di Mascolo and Bollon (2010)."""

    def echelon(start: int) -> sympy.Expr:
        return sympy.Add(*(sympy.Symbol(f"{STATE}[{k}]") for k in topology.route(start)))

    finite = ((j, entry) for j, entry in enumerate(row, 1) if entry != sympy.oo)
    parts = _least([entry + (echelon(j) - echelon(stage)) for j, entry in finite])
    size = term_to_sympy(batch)
    if size == 1 or parts == sympy.oo:
        return parts
    return size * _quotient(parts, size)


def condition_to_sympy(condition: Condition) -> sympy.Basic:
    if isinstance(condition, Junction):
        word = sympy.And if condition.word == "and" else sympy.Or
        return word(*map(condition_to_sympy, condition.parts))
    if isinstance(condition, Infinite):
        relation = sympy.Eq if condition.wanted else sympy.Ne
        return relation(_factor(condition.var), sympy.oo, evaluate=False)
    sides = map(term_to_sympy, condition.difference.sides())
    return _RELATIONS[condition.relation](*sides, evaluate=False)


@lru_cache(maxsize=_REMEMBERED)
def _reading_order(expr: sympy.Expr) -> tuple[Any, ...]:
    """By stage, as a part travels. Numbers and the state come last."""
    names = sorted(symbol.name for symbol in expr.free_symbols)
    stages = sorted(int(digits) for name in names for digits in re.findall(r"(\d+)[],]", name))
    is_state = bool(names) and all(name.startswith(f"{STATE}[") for name in names)
    return is_state, not names, stages, names, cmp_to_key(_break_tie)(expr)


def _break_tie(one: sympy.Expr, other: sympy.Expr) -> int:
    """sympy's order is slow to find for a long sum, so it is found only where it decides."""
    ours, theirs = map(sympy.default_sort_key, (one, other))
    return 0 if ours == theirs else -1 if ours < theirs else 1


@lru_cache(maxsize=_REMEMBERED)
def expression_tree(expr: sympy.Expr) -> Node:
    """An expression of this module in the language of policy files."""
    if expr.is_number:
        return trees.number(math.inf if expr == sympy.oo else int(expr))
    if expr.is_Symbol:
        family, _, subscripts = expr.name.removesuffix("]").partition("[")
        return trees.name(family, *(trees.number(int(k)) for k in subscripts.split(",") if k))
    if isinstance(expr, sympy.Min | sympy.Max):
        options = map(expression_tree, sorted(expr.args, key=_option_order))
        return Node("call", "min" if isinstance(expr, sympy.Min) else "max", tuple(options))
    if isinstance(expr, sympy.floor):
        *dividend, inverse = sympy.Mul.make_args(expr.args[0])
        operands = sympy.Mul(*dividend), inverse.base
        return Node("chain", "//", tuple(map(expression_tree, operands)))
    if isinstance(expr, sympy.Mod):
        return Node("chain", "%", tuple(map(expression_tree, expr.args)))
    summands = [(_summand(each), _reading_order(each)) for each in sympy.Add.make_args(expr)]
    summands.sort(key=lambda each: (each[0][0] < 0, each[1]))
    return trees.summed([summand for summand, _ in summands])


@lru_cache(maxsize=_REMEMBERED)
def _summand(expr: sympy.Expr) -> Summand:
    coefficient, rest = expr.as_coeff_Mul()
    factors = [trees.number(int(abs(coefficient)))] if abs(coefficient) != 1 or rest == 1 else []
    for factor in sorted(sympy.Mul.make_args(rest), key=_factor_order) if rest != 1 else ():
        base, power = factor.as_base_exp()
        factors += [expression_tree(base)] * int(power)
    return (-1 if coefficient < 0 else 1), trees.product(factors)


def _factor_order(expr: sympy.Expr) -> tuple[Any, ...]:
    is_batch = expr.is_Symbol and expr.name.startswith(f"{BATCH}[")
    return not expr.is_Symbol, is_batch, _reading_order(expr)


def _option_order(expr: sympy.Expr) -> tuple[Any, ...]:
    return len(expr.free_symbols), not expr.is_Symbol, _reading_order(expr)[2:]


def expression_text(expr: sympy.Expr) -> str:
    return node_text(expression_tree(expr))

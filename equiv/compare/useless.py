"""Cards that change nothing: a count has enough where the line behaves as if it were infinite."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy

from equiv.compare.domain import Domain, region
from equiv.compare.results import Region
from equiv.compare.spot_check import SpotCheck
from equiv.expr.arithmetic import substitute
from equiv.expr.conditions import (
    FALSE,
    TRUE,
    Compare,
    Condition,
    Infinite,
    holds,
    literals,
    members,
)
from equiv.expr.terms import BATCH, INFINITY, Term, Value, Var
from equiv.forms.forms import Forms, dominates
from equiv.forms.sympy_view import minimum_to_sympy
from equiv.model.net import Net
from equiv.model.policy import DEMAND
from equiv.model.question import Question
from equiv.oracle.dijkstra import NumericForms
from equiv.oracle.marking import Marking
from equiv.regions.simplify import simplify
from equiv.runtime import clock
from equiv.runtime.errors import InternalError, Undecided


@dataclass(frozen=True)
class UselessCards:
    """More of `parameter` changes nothing `where` holds: from `beyond` on, if that is known."""

    parameter: str
    where: Region
    beyond: sympy.Expr | None
    value: Value | None  # if the parameter is set


def useless_cards(
    question: Question, domain: Domain, known: Mapping[Var, Condition] | None = None
) -> Iterator[UselessCards]:
    """For some counts it may be `known` where they have enough."""
    for var in question.variables:
        opened = _with_free(question, var)
        if not counts_cards(opened.nets[0], var):
            continue
        if known and var in known:
            enough = known[var]
        else:
            enough = _enough(opened, Domain(opened) if var in question.fixed else domain, var)
        if enough not in (FALSE, Infinite(var)):
            where = region(opened, enough)
            yield UselessCards(str(var), where, _threshold(enough, var), question.fixed.get(var))


def unexamined_cards(question: Question) -> tuple[str, ...]:
    """The entries that may add tokens to a loop, but of which `useless_cards` says nothing."""
    found = []
    for var in question.variables:
        net = _with_free(question, var).nets[0]
        loops = [arc.tokens for arc in net.arcs if arc.source.kind != DEMAND]
        may_add = not all(_only_subtracts(tokens, var) for tokens in loops)
        if var.name != BATCH and may_add and not counts_cards(net, var):
            found.append(str(var))
    return tuple(found)


def _with_free(question: Question, var: Var) -> Question:
    if var not in question.fixed:
        return question
    return replace(question, fixed={k: value for k, value in question.fixed.items() if k != var})


def counts_cards(net: Net, var: Var) -> bool:
    """Whether the variable only ever adds tokens, some of them to a loop."""
    holding = [arc for arc in net.arcs if var in arc.tokens.variables]
    return (
        var.name != BATCH
        and any(arc.source.kind != DEMAND for arc in holding)
        and all(_grows(arc.tokens, var) for arc in holding)
        and not any(var in term.variables for term in (*net.stock, net.backlog))
    )


def unbounded_variables(question: Question) -> set[Var]:
    """The free ones of which more never breaks a stated condition."""
    found = set(question.free)
    for each in literals(question.given(question.stated)):
        if isinstance(each, Compare):
            is_bound, difference = each.relation in (">=", ">"), each.difference
            found -= {v for v in difference.variables if not (is_bound and _grows(difference, v))}
    return found


def _only_subtracts(term: Term, var: Var) -> bool:
    added, subtracted = term.sides()
    return var not in added.variables and _grows(subtracted, var)


def _grows(term: Term, var: Var) -> bool:
    for monomial, coefficient in term.parts.items():
        for position, factor in enumerate(monomial):
            if var not in Term.of(factor).variables:
                continue
            rest = monomial[:position] + monomial[position + 1 :]
            if coefficient < 0 or not all(Term.of(each).is_positive for each in rest):
                return False
            if isinstance(factor, Var):
                continue
            divides = factor.kind == "//" and var in factor.args[1].variables
            if factor.kind == "%" or divides or not all(_grows(a, var) for a in factor.args):
                return False
    return True


def _enough(question: Question, domain: Domain, var: Var) -> Condition:
    unlimited = question.nets[0].mapped(lambda term: substitute(term, {var: INFINITY}))
    exact = dominates(domain.forms[0], Forms(unlimited, domain.stated.domain), None)
    with suppress(Undecided):
        if domain.space.example(exact) is None:
            exact = FALSE
    clock.tick()
    enough = simplify(domain.space, exact)
    for point in SpotCheck(question, domain.space).sample([enough] if enough != FALSE else []):
        same = point.forms[0].tight == NumericForms(Marking.of(unlimited, point.setting)).tight
        if same != holds(enough, point.setting):
            raise InternalError(f"Dijkstra and z3 disagree on the useless cards of {var}")
    return enough


def _threshold(enough: Condition, var: Var) -> sympy.Expr | None:
    """The condition as `var >= min(...)`, if it has that shape."""
    bounds = []
    for case in members("or", enough):
        if case == Infinite(var):
            continue
        if case == TRUE or not isinstance(case, Compare) or case.relation != ">=":
            return None
        bounds.append(Term.of(var) - case.difference)
    # Nothing that is printed may subtract what can be infinite.
    if any(var in bound.variables or bound.sides()[1].may_be_infinite for bound in bounds):
        return None
    return minimum_to_sympy(bounds)

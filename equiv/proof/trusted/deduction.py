"""Goals in first-order logic, and the quantifier-free scripts that settle them.

A goal follows from its facts if it follows from some of their instances (Herbrand). A certificate
lists those, so cvc5 meets no quantifier, and a wrong instance can only be of no use.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from equiv.proof.trusted.arrays import Problem
from equiv.proof.trusted.formula import (
    BOOL,
    INT,
    Formula,
    apply,
    both,
    implies,
    letter,
    shared_text,
    stage_letter,
    substituted,
    subterms,
)
from equiv.proof.trusted.functions import Functions, guarded, on_the_line
from equiv.proof.trusted.numbers import LENGTH, ONE, ZERO, Number, below
from equiv.proof.trusted.obligations import BadInvariant, checked_formula, script


class Goal(NamedTuple):
    """To show that the `violation` cannot hold. It has constants where the problem had letters."""

    name: str
    facts: dict[str, Formula]
    violation: Formula
    unknowns: dict[str, tuple[int, str]]  # the arity and sort of each


def goal_of(arrays: Functions, name: str, problem: Problem) -> Goal:
    letters = problem.violation.letters
    # `at_least` takes these bounds for granted.
    bounds = both(apply("<=", ONE.term, LENGTH), on_the_line(letters))
    violation = at_constants(both(bounds, problem.violation))
    unknowns = {str(each): (0, INT) for each in (LENGTH, *_constants(letters).values())}
    for node in subterms(violation, *problem.facts):
        if node.head in arrays.signature:
            unknowns[node.head] = arrays.signature[node.head]
    facts = {arrays.name_of("fact", fact): fact for fact in problem.facts}
    return Goal(name, facts, violation, unknowns)


def at_constants(formula: Formula) -> Formula:
    """The formula at the stages of a goal's violation."""
    return substituted(formula, _constants(formula.letters))


def _constants(letters: Iterable[str]) -> dict[str, Formula]:
    return {each: letter(f"|at {each}|") for each in sorted(letters)}


def hypothesis(statement: Formula, measure: Sequence[int]) -> Formula:
    """For Noetherian induction: the statement holds wherever the measure is less than at its fault.

    The measure has a coefficient for each letter. A line has finitely many stages, so any will do.
    """
    constants = _constants(statement.letters)
    there = here = ZERO
    for (name, constant), coefficient in zip(constants.items(), measure, strict=False):
        there += Number({stage_letter(name): 1}) * coefficient
        here += Number({constant: 1}) * coefficient
    return implies(below(there, here), statement)


def declarations(goal: Goal) -> list[str]:
    return [
        f"(declare-fun {name} ({' '.join([INT] * arity)}) {sort})"
        for name, (arity, sort) in goal.unknowns.items()
    ]


def definition(name: str, fact: Formula) -> str:
    arguments = " ".join(f"({each} {INT})" for each in sorted(fact.letters))
    return f"(define-fun |{name}| ({arguments}) {BOOL} {shared_text(guarded(fact))})"


def ground_script(goal: Goal, instances: Mapping[str, Sequence[str]]) -> str:
    lines = declarations(goal)
    formulas = [shared_text(fact) for fact in goal.facts.values() if not fact.letters]
    for name, choices in instances.items():
        if name not in goal.facts:
            raise BadInvariant(f"it cites an unknown fact for '{goal.name}'")
        lines.append(definition(name, goal.facts[name]))
        functions = {*goal.unknowns, f"|{name}|"}
        formulas += (checked_formula(f"(|{name}| {c})", goal.unknowns, functions) for c in choices)
    return script((), [*formulas, shared_text(goal.violation)], "\n".join(lines))

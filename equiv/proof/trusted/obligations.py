"""A problem as SMT-LIB scripts, each of which must be unsatisfiable."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from equiv.proof.trusted.arrays import Problem, entry
from equiv.proof.trusted.formula import (
    BOOL,
    FALSE,
    INT,
    Formula,
    apply,
    both,
    either,
    letter,
    no,
)
from equiv.proof.trusted.numbers import (
    HERE,
    LENGTH,
    ONE,
    POSITION,
)
from equiv.runtime.errors import EquivError

FLAG = letter("violated")
PREDICATE = "invariant"
_OPERATORS = ("and", "or", "not", "=>", "ite", "=", "<=", ">=", "<", ">", *"+-*", "div", "mod")
TOKEN = re.compile(r"\|[^|]*\||[()]|[^\s()|]+|\|")
_DEEPEST = 200


class BadInvariant(EquivError):
    """The text is no formula over the state of the induction."""


class Clause(NamedTuple):
    """A Horn clause: the premise implies the conclusion."""

    name: str
    premise: Formula
    conclusion: Formula


class HornClauses:
    """From stage N to stage 1. After stage i, `invariant` holds of the values carried upstream."""

    def __init__(self, problem: Problem) -> None:
        self.unknowns = {POSITION: INT, LENGTH: INT, FLAG: BOOL}
        # Each carried value by its name after a stage, with its name at the next stage up.
        carried = {POSITION: (HERE + 1).term, LENGTH: LENGTH, FLAG: FLAG}
        offsets: dict[tuple[str, str], list[int]] = {}
        for unknown, (array, sort, offset) in problem.cells.items():
            if offset is None:
                self.unknowns[unknown], carried[unknown] = sort, unknown
            else:
                offsets.setdefault((array, sort), []).append(offset)
        for (array, sort), used in offsets.items():
            window = [entry(array, HERE + k) for k in range(min(used), max(used) + 1)]
            self.unknowns.update(dict.fromkeys(window, sort))
            carried.update(pairwise(window))
        self.state = {str(unknown): self.unknowns[unknown] for unknown in carried}
        before = apply(PREDICATE, *carried.values())
        facts, violation = both(*problem.facts), problem.violation

        def after(violated: Formula) -> Formula:
            return apply(PREDICATE, *(violated if each == FLAG else each for each in carried))

        one, i, n = ONE.term, POSITION, LENGTH
        only = both(apply("=", one, i, n), facts, violation)
        last = both(apply("<", one, i), apply("=", i, n), facts)
        middle = both(apply("<", one, i, n), before, facts)
        violated = either(FLAG, violation)
        first = both(apply("=", one, i), apply("<", i, n), before, facts, violated)
        self.clauses = [
            Clause("the only stage", only, FALSE),
            Clause("the last stage", last, after(violation)),
            Clause("a middle stage", middle, after(violated)),
            Clause("the first stage", first, FALSE),
        ]

    def obligations(self, invariant: str) -> Iterator[tuple[str, str]]:
        arguments = " ".join(f"({name} {sort})" for name, sort in self.state.items())
        body = checked_formula(invariant, self.state)
        definition = f"(define-fun {PREDICATE} ({arguments}) Bool\n  {body})"
        for name, premise, conclusion in self.clauses:
            yield name, script(self.unknowns.items(), [premise, no(conclusion)], definition)


def script(
    unknowns: Iterable[tuple[Formula | str, str]],
    formulas: Iterable[Formula | str],
    definition: str = "",
) -> str:
    declarations = (f"(declare-const {name} {sort})" for name, sort in unknowns)
    assertions = (f"(assert {formula})" for formula in formulas)
    return "\n".join(["(set-logic ALL)", *declarations, definition, *assertions, "(check-sat)\n"])


def direct_script(problem: Problem) -> str:
    """For a line of a given length."""
    unknowns = ((unknown, cell.sort) for unknown, cell in problem.cells.items())
    return script(unknowns, [*problem.facts, problem.violation])


def checked_formula(text: str, names: Collection[str], functions: Collection[str] = ()) -> str:
    """The text, if it is one term of known operators and names, so that it can add no command."""
    tokens = TOKEN.findall(text)
    depth = 0
    for index, token in enumerate(tokens):
        if token == "(":
            depth += 1
        elif token == ")":
            depth -= 1
        if index > 0 and tokens[index - 1] == "(":
            allowed = token in _OPERATORS or token in functions
        else:
            is_number = token.isascii() and token.isdigit()
            allowed = is_number or token in ("(", ")", "true", "false") or token in names
        if not allowed:
            raise BadInvariant(f"its invariant holds {token[:40]!r}, which has no meaning there")
        if (depth == 0) != (index == len(tokens) - 1) or not 0 <= depth <= _DEEPEST:
            raise BadInvariant("its invariant is not one formula")
    if not tokens:
        raise BadInvariant("its invariant is empty")
    return " ".join(tokens).replace("( ", "(").replace(" )", ")")

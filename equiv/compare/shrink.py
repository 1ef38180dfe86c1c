"""Shrink a condition to what a person would write, without changing it on the domain."""

from collections.abc import Iterator, Sequence

from equiv import clock
from equiv.compare.rewrites import simpler_forms, stage_by_stage, tidied
from equiv.compare.solver import GaveUp, Solver
from equiv.compare.space import Space
from equiv.errors import InternalError
from equiv.forms.cone import facts_in
from equiv.model.conditions import (
    FALSE,
    TRUE,
    Compare,
    Condition,
    Junction,
    all_of,
    any_of,
    as_equality,
    holds,
    members,
    negate,
    reading_order,
    size,
)
from equiv.model.terms import Setting

# Beyond this many clauses with an `or`, a list of cases is never the easier one to read.
_MOST_CLAUSES_AS_CASES = 12
_REMEMBERED_SETTINGS = 40
# Among many floors z3 is quick to prove a clause redundant, and slow to show that it is not.
# Once this much effort is spent, a clause stays unless a short search removes it.
_FLOOR_ALLOWANCE = 400_000
_LEAST_EFFORT = 8_000


def shrink(space: Space, condition: Condition) -> Condition:
    """An equivalent condition from which no clause and no comparison can be dropped."""
    if condition in (TRUE, FALSE):
        return condition
    if space.excludes(negate(condition)):
        return TRUE
    if space.excludes(condition):
        return FALSE
    solver = space.solver()
    clauses = _Clauses(solver, [], space.domain).of(condition) or []
    plain = [clause for clause in clauses if not isinstance(clause, Junction)]
    rest = [clause for clause in clauses if isinstance(clause, Junction)]
    if 1 < len(rest) <= _MOST_CLAUSES_AS_CASES:
        cases = _Clauses(solver, plain, space.domain, negated=True)
        complement = cases.of(negate(all_of(rest)), most=len(rest))
        if complement is not None and size(all_of(complement)) < size(all_of(rest)):
            listed = negate(all_of(complement))
            clauses = [*_Clauses(solver, [listed], space.domain).needed(plain), listed]
    shrunk = all_of(clauses)
    confirm(space, shrunk, condition)
    return shrunk


def confirm(space: Space, shrunk: Condition, original: Condition) -> None:
    """Have a solver that took no part in the shrinking show that nothing changed."""
    solver = space.solver()
    if solver.possible(shrunk, negate(original)) or solver.possible(original, negate(shrunk)):
        raise InternalError("a shrunk region differs from the region itself")


class _Clauses:
    """A short list of clauses for a condition, given some others.

    With `negated`, the result will be negated into a list of cases, so equations are sought
    for the negation.
    """

    def __init__(
        self, solver: Solver, given: Sequence[Condition], domain: Condition, negated: bool = False
    ) -> None:
        self._solver = solver
        self._given = given
        self._facts = [fact for fact in facts_in(all_of([domain, *given])) if len(fact.parts) > 1]
        self._negated = negated
        self._seen: list[Setting] = []

    def of(self, condition: Condition, most: int | None = None) -> list[Condition] | None:
        """The clauses, or None if there would be more than `most`."""
        clauses = self._gathered(condition, most)
        if clauses is None:
            return None
        while True:
            before = clauses = self.needed(clauses)
            for position in range(len(clauses)):
                clauses = self._improved(clauses, position)
            clauses = [part for clause in clauses for part in self._split(clause, clauses)]
            if clauses == before:
                ordered = (any_of(sorted(members("or", c), key=reading_order)) for c in clauses)
                return sorted(ordered, key=lambda c: (isinstance(c, Junction), reading_order(c)))

    def _gathered(self, condition: Condition, most: int | None) -> list[Condition] | None:
        """Add a clause against each setting that the clauses so far wrongly allow."""
        clauses: list[Condition] = []
        outside = negate(condition)
        try:
            while setting := self._find(outside, *clauses):
                if most is not None and len(clauses) >= most:
                    return None
                reasons = _reasons(outside, setting)
                if reasons is None:
                    raise InternalError("z3 and our own arithmetic disagree on a setting")
                clause = any_of(tidied(negate(reason)) for reason in reasons)
                clauses.append(self._shortened(clause, [condition]))
        except GaveUp:
            if most is not None:
                return None
            for part in sorted(members("and", condition), key=size):
                if not self._implies(clauses, part):
                    clauses.append(any_of(map(tidied, members("or", part))))
        return clauses

    def _find(self, *conditions: Condition) -> Setting | None:
        if not self._solver.has_floors:
            return self._solver.find(*self._given, *conditions)
        effort = max(_FLOOR_ALLOWANCE - self._solver.effort_spent, _LEAST_EFFORT)
        return self._solver.find(*self._given, *conditions, effort=effort)

    @property
    def _is_strained(self) -> bool:
        return self._solver.has_floors and self._solver.effort_spent > _FLOOR_ALLOWANCE

    def _seen_otherwise(self, premises: Sequence[Condition], conclusion: Condition) -> bool:
        clock.tick()
        return any(
            not holds(conclusion, setting) and all(holds(p, setting) for p in reversed(premises))
            for setting in self._seen
        )

    def _interchangeable(self, others: list[Condition], old: Condition, new: Condition) -> bool:
        directions = (([*others, new], old), ([*others, old], new))
        return not any(self._seen_otherwise(*each) for each in directions) and all(
            self._implies(*each) for each in directions
        )

    def _implies(self, premises: Sequence[Condition], conclusion: Condition) -> bool:
        if self._seen_otherwise(premises, conclusion):
            return False
        doubts = map(negate, members("or", conclusion))
        try:
            found = self._find(*premises, *doubts)
        except GaveUp:
            return False
        if found:
            self._seen = [found, *self._seen[:_REMEMBERED_SETTINGS]]
        return found is None

    def _shortened(self, clause: Condition, whole: Sequence[Condition]) -> Condition:
        """The clause without the comparisons that the whole condition does not need."""
        kept = list(members("or", clause))
        for literal in sorted(kept, key=size, reverse=True):
            others = [each for each in kept if each != literal]
            if others and self._implies(whole, any_of(others)):
                kept = others
        return any_of(kept)

    def needed(self, clauses: Sequence[Condition]) -> list[Condition]:
        """The clauses that the others do not imply. The longest are dropped first."""
        kept = list(dict.fromkeys(clauses))
        for clause in sorted(kept, key=lambda c: (size(c), reading_order(c)), reverse=True):
            others = [each for each in kept if each != clause]
            if self._implies(others, clause):
                kept = others
        return kept

    def _improved(self, clauses: list[Condition], position: int) -> list[Condition]:
        """The list with one clause rewritten for as long as it gets simpler."""
        others = clauses[:position] + clauses[position + 1 :]
        clause = self._shortened(clauses[position], clauses)
        while True:
            for variant in self._variants(clause, others):
                if self._interchangeable(others, clause, variant):
                    clause = variant
                    break
            else:
                return [*clauses[:position], clause, *clauses[position + 1 :]]

    def _split(self, clause: Condition, whole: list[Condition]) -> Sequence[Condition]:
        parts = stage_by_stage(clause)
        if parts and self._implies(whole, all_of(parts)) and self._implies(parts, clause):
            return members("and", all_of(parts))
        return [clause]

    def _variants(self, clause: Condition, others: list[Condition]) -> Iterator[Condition]:
        known = [*self._facts, *(c.difference for c in others if isinstance(c, Compare))]
        parts = members("or", clause)
        for literal in parts:
            if isinstance(literal, Compare):
                guesses = () if self._is_strained else simpler_forms(literal, known)
                for new in (*guesses, *self._equations(literal)):
                    yield any_of(new if part == literal else part for part in parts)

    def _equations(self, literal: Compare) -> Iterator[Condition]:
        """`x >= y` as `x == y`, to be used where x > y cannot be."""
        shown = negate(literal) if self._negated else literal
        if isinstance(shown, Compare) and shown.relation == ">=":
            equation = as_equality(shown.difference)
            yield negate(equation) if self._negated else equation


def _reasons(condition: Condition, setting: Setting) -> list[Condition] | None:
    """Few and short comparisons that hold at the setting and imply the condition."""
    if not isinstance(condition, Junction):
        return [condition] if holds(condition, setting) else None
    if condition.word == "and":
        reasons: list[Condition] = []
        for part in condition.parts:
            found = _reasons(part, setting)
            if found is None:
                return None
            reasons += found
        return reasons
    clock.tick()
    options = (_reasons(part, setting) for part in condition.parts)
    return min(
        (option for option in options if option is not None),
        key=lambda option: sum(map(size, option)),
        default=None,
    )

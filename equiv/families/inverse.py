"""Guess a policy's parameters from its behaviour. A guess is trusted only where it is checked."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from equiv import clock
from equiv.compare.matching import solved
from equiv.families.family import Behaviour, Family, Sample, cells
from equiv.forms.cone import facts_in
from equiv.model.arithmetic import extreme
from equiv.model.conditions import Condition, holds, restrict
from equiv.model.terms import ZERO, Setting, Term, Var


class Inverse:
    """A term for each parameter, in the entries of T."""

    def __init__(self, family: Family, terms: Mapping[Var, Term]) -> None:
        self.family = family
        self.terms = terms

    @cached_property
    def works(self) -> Condition:
        """The behaviours for which the terms give a setting that has that very behaviour."""
        return restrict(self.family.graph, self.terms)

    def at(self, behaviour: Behaviour) -> Sample | None:
        """That setting, for one behaviour."""
        if (entries := self.family.entry_values(behaviour)) is None:
            return None
        setting = Setting(entries)
        values = {var: setting.of(term) for var, term in self.terms.items()}
        fits = holds(self.family.graph, Setting({**entries, **values}))
        return Sample(values, behaviour) if fits else None


class _Bound(NamedTuple):
    """`path >= goal` holds at every setting."""

    path: Term
    goal: Term
    from_demand: bool = False


def first_guesses(family: Family) -> Iterator[Inverse]:
    """Make each path as short as T allows, the shortest paths first or the stocks first."""
    paths, limits = _bounds(family)
    yield _solve(family, paths, [], family.least)
    paths.sort(key=lambda bound: not bound.from_demand)
    yield _solve(family, paths, [*paths, *limits], family.least)


def guess_around(family: Family, sample: Sample) -> Inverse:
    """An inverse that works for this behaviour, from the bounds that its setting meets exactly."""
    setting = Setting({**sample.values, **(family.entry_values(sample.behaviour) or {})})
    paths, limits = _bounds(family)
    paths.sort(key=lambda bound: not bound.from_demand)
    bounds = [*paths, *limits]
    met = [bound for bound in bounds if setting.of(bound.path) == setting.of(bound.goal)]
    for also in (bounds, []):
        if (inverse := _solve(family, met, also, sample)).at(sample.behaviour):
            return inverse
    return _solve(family, [], [], sample)


def _bounds(family: Family) -> tuple[list[_Bound], list[_Bound]]:
    """Those that T sets on the paths of C, and those of the domain."""
    last = family.question.stages + 1
    columns = (j for _, j in cells(last - 1))
    paths = [
        _Bound(path, entry, column == last)
        for minimum, entry, column in zip(family.canonical, family.entries, columns, strict=True)
        for path in minimum
    ]
    limits = [
        _Bound(fact, ZERO)
        for fact in facts_in(family.domain)
        if not fact.sides()[1].may_be_infinite
    ]
    return sorted(paths, key=lambda bound: bound.path.size), limits


def _solve(
    family: Family, equations: Sequence[_Bound], also: Sequence[_Bound], near: Sample
) -> Inverse:
    """Solve for one parameter at a time, raising it to meet the bounds in `also` too.

    A parameter that no equation gives keeps its value in `near`.
    """
    terms = {var: Term.of(near.values[var]) for var in family.divisors}

    def value(bound: _Bound, var: Var) -> Term | None:
        alone = bound.path.variables - terms.keys() == {var}
        return solved(bound.path, bound.goal, var, terms) if alone else None

    while left := [var for var in family.parameters if var not in terms]:
        clock.tick()
        for bound in equations:
            var = min(bound.path.variables - terms.keys(), default=left[0])
            if (term := value(bound, var)) is not None:
                others = (value(other, var) for other in also)
                terms[var] = extreme("max", [term, *filter(None, others)])
                break
        else:
            terms[left[0]] = Term.of(near.values[left[0]])
    return Inverse(family, {var: terms[var] for var in family.parameters})

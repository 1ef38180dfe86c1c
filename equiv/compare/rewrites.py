"""Guesses at a simpler comparison. None is sure to be equivalent: the shrinker tests each."""

from collections.abc import Iterator, Sequence

from equiv.model.arithmetic import is_multiple, raw_floor, remainder, roundings
from equiv.model.conditions import Compare, Condition, compare, equal
from equiv.model.terms import ZERO, Monomial, Term


def simpler_forms(literal: Compare, known: Sequence[Term]) -> list[Condition]:
    """Simplest first. `known` holds differences that are bounded or fixed nearby."""
    found: dict[Compare, None] = {}
    for difference in _guesses(literal.difference, known):
        if difference.parts and difference.size <= literal.difference.size + 1:
            left, right = difference.sides()
            guess = compare(left, literal.relation, right)
            if isinstance(guess, Compare) and _effort(guess) < _effort(literal):
                found[guess] = None
    return [*sorted(found, key=_effort)]


def tidied(literal: Condition) -> Condition:
    """The same comparison, with floors dropped or turned into remainders where that is shorter."""
    while (
        isinstance(literal, Compare) and literal.relation == ">=" and literal.difference.operations
    ):
        options = (compare(each, ">=", ZERO) for each in _identities(literal.difference))
        best = min((o for o in options if isinstance(o, Compare)), key=_effort, default=literal)
        if literal.difference.may_be_infinite or _effort(best) >= _effort(literal):
            break
        literal = best
    return literal


def _identities(difference: Term) -> Iterator[Term]:
    """Terms that are at least 0 exactly where this one is."""
    steps = (op.args[1] for op in difference.operations if op.kind == "//")
    for scaled in (difference, *(difference * step for step in dict.fromkeys(steps))):
        as_remainders = scaled
        for count, inner, step in roundings(scaled):
            lost = (inner - raw_floor(inner, step)) * count
            rest = scaled - raw_floor(inner, step) * count
            if is_multiple(rest, step * abs(count)):
                yield scaled + lost + (ZERO if count > 0 else step * -count - 1)
            yield scaled + lost - remainder(inner, step) * count
            as_remainders += lost - remainder(inner, step) * count
        yield as_remainders


def _effort(literal: Compare) -> tuple[int, int, int]:
    """Floors weigh most, then length, then the number of stages mentioned."""
    difference = literal.difference
    stages = {stage for var in difference.variables for stage in var.at}
    return len(difference.operations), difference.size, len(stages)


def _guesses(difference: Term, known: Sequence[Term]) -> Iterator[Term]:
    for other in known:
        for monomial, coefficient in other.parts.items():
            times, spare = divmod(difference.parts.get(monomial, 0), coefficient)
            if times and not spare:
                yield difference - other * times
                break
    for part in _by_stage(difference):
        yield from (part, part + int(difference.constant))
    yield from _without_floors(difference)


def _by_stage(difference: Term) -> list[Term]:
    groups: dict[frozenset[int], dict[Monomial, int]] = {}
    for monomial, coefficient in difference.ordered:
        stages = frozenset(stage for var in Term({monomial: 1}).variables for stage in var.at)
        groups.setdefault(stages, {})[monomial] = coefficient
    return [Term(parts) for parts in groups.values()] if len(groups) > 1 else []


def stage_by_stage(clause: Condition) -> list[Condition]:
    """An equation of sums as one equation for each stage."""
    if not isinstance(clause, Compare) or clause.relation != "==" or clause.difference.constant:
        return []
    return [equal(*part.sides()) for part in _by_stage(clause.difference)]


def _without_floors(difference: Term) -> Iterator[Term]:
    steps = {op.args[1] for op in difference.operations if op.kind == "//"}
    for scaled in (difference, *(difference * step for step in steps if len(steps) == 1)):
        unrounded = scaled
        for count, inner, step in roundings(scaled):
            lost = (inner - raw_floor(inner, step)) * count
            for base in (scaled + lost, unrounded + lost):
                yield from (base, base + step - 1, base - step + 1, Term(base.parts))
            unrounded += lost
    for op in difference.operations:
        if op.kind == "%":
            rest = Term({m: c for m, c in difference.parts.items() if m != (op,)})
            yield from (rest, rest + int(difference.constant))

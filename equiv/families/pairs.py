"""Compare two families by the method that suits the line."""

from contextlib import suppress
from dataclasses import replace

from equiv.families.cover import chart_of
from equiv.families.examples import overlap
from equiv.families.general import relate_for_every_length
from equiv.families.mapping import uniform_mapping
from equiv.families.relation import NEEDS_SIZES, relate_charts
from equiv.families.results import FamilyRelation, Inclusion
from equiv.families.templates import fitted, in_short, terms_of
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, OutOfTime, Undecided

_LONGEST_READABLE = 150  # characters of a mapping


def relate_requests(
    p: Request, q: Request, stages: int | None, formulas: bool = True
) -> FamilyRelation:
    """Compare two families, whose parameters range freely of each other.

    `stages` is None for every N. Without `formulas` no mapping is written out, which is quicker.
    """
    if p.symbolic:
        return FamilyRelation.undecided(NEEDS_SIZES)
    if stages is None:
        return relate_for_every_length(p, q)
    try:
        ours = chart_of(p, stages)
        if not _has_a_quick_chart(q, stages) and (found := overlap(ours, pose_at(q, stages))):
            return found
        theirs = chart_of(q, stages)
    except Undecided as error:
        return FamilyRelation.undecided(str(error))
    found = relate_charts(ours, theirs, formulas)
    forward, backward = (
        _readable(found.forward, p, q, stages),
        _readable(found.backward, q, p, stages),
    )
    return replace(found, forward=forward, backward=backward)


def _has_a_quick_chart(request: Request, stages: int) -> bool:
    with suppress(OutOfTime), budget.QUICK_CHART.limit():
        return bool(chart_of(request, stages))
    clock.tick()
    return False


def _readable(found: Inclusion, p: Request, q: Request, stages: int) -> Inclusion:
    """A long mapping gives way to one that reads alike at every stage, if z3 confirms one."""
    written = sum(len(value) for mapping in found.mappings for value in mapping.values())
    if written <= _LONGEST_READABLE or not p.plant.is_series:
        return found
    with suppress(Undecided, InputError), budget.SHORTER_MAPPING.limit():
        ours, theirs = chart_of(p, stages), chart_of(q, stages)
        for rules in fitted([(ours, theirs)]):
            terms = terms_of(rules, ours.family, theirs.family)
            if terms and (mapping := uniform_mapping(ours.family, theirs.family, terms)):
                return Inclusion(True, (mapping,), in_short=in_short(rules))
    return found

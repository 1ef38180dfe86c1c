"""How two families relate for every N.

An inclusion is refuted on the shortest line that can, or proved by a mapping in i and N.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from equiv.families.cover import Chart, chart_of
from equiv.families.mapping_proof import MappingProof
from equiv.families.relation import inclusion, noting, shared_settings
from equiv.families.results import FamilyRelation, Inclusion
from equiv.families.templates import fitted, in_short
from equiv.model.request import Request
from equiv.proof.trusted.claim import least_stages
from equiv.runtime import budget
from equiv.runtime.errors import EmptyDomain, Undecided

# How many lines are compared before a proof is sought, and if none is found.
_FIRST_LENGTHS, _FALLBACK_LENGTHS = 3, 6


def relate_for_every_length(p: Request, q: Request) -> FamilyRelation:
    """For each N at which both policies are defined."""
    least, reasons = max(least_stages(p), least_stages(q)), list[str]()
    ways = _Inclusion(p, q, least), _Inclusion(q, p, least)
    found = [Inclusion(None), Inclusion(None)]
    for place, share in enumerate((budget.FIRST_INCLUSION, budget.SECOND_INCLUSION)):
        with noting(reasons), share.limit():
            found[place] = ways[place].decided()
    result = FamilyRelation(found[0], found[1], None)
    with noting(reasons):
        result = ways[0].meeting(result)
    return replace(result, limitation=next(iter(reasons), None))


class _Inclusion:
    """Of p in q."""

    def __init__(self, p: Request, q: Request, least: int) -> None:
        self._p, self._q, self._least = p, q, least

    def _lines(self, count: int, first: int = 0) -> Iterator[tuple[int, Chart, Chart | None]]:
        """Those on which p has a setting. q may have none."""
        for stages in range(self._least + first, self._least + count):
            if ours := _chart(self._p, stages):
                yield stages, ours, _chart(self._q, stages)

    @cached_property
    def _proof(self) -> MappingProof:
        return MappingProof(self._p, self._q, self._least)

    def decided(self) -> Inclusion:
        if refuted := self._refuted(_FIRST_LENGTHS):
            return refuted
        reason = "no mapping in i and N could be proved"
        try:
            with budget.PROVING_A_MAPPING.limit():
                if proved := self._proved():
                    return proved
        except Undecided as error:
            reason = str(error)
        if refuted := self._refuted(_FALLBACK_LENGTHS, _FIRST_LENGTHS):
            return refuted
        last = self._least + _FALLBACK_LENGTHS - 1
        raise Undecided(f"the inclusion is only checked up to N = {last}, and {reason}")

    def _refuted(self, count: int, first: int = 0) -> Inclusion | None:
        for stages, ours, theirs in self._lines(count, first):
            none = Inclusion(False, unmatched=ours.family.confirm(ours.family.least))
            if not (found := inclusion(ours, theirs) if theirs else none).holds:
                return replace(found, stages=stages)
        return None

    def _proved(self) -> Inclusion | None:
        lines = [(ours, theirs) for _, ours, theirs in self._lines(_FIRST_LENGTHS) if theirs]
        for rules in fitted(lines):
            if (mapping := self._proof.mapping(rules)) is not None:
                short = in_short(rules)
                return Inclusion(True, (mapping,), in_short=short if "T(" in str(short) else None)
        return None

    def meeting(self, result: FamilyRelation) -> FamilyRelation:
        """With settings that behave alike, on as long a line as can be, or a proof that none do."""
        for stages, ours, theirs in reversed(list(self._lines(_FIRST_LENGTHS))):
            if theirs and (shared := shared_settings(ours, theirs)):
                return replace(result, meets=True, shared=shared, shared_stages=stages)
        if not self._proof.shows_them_disjoint():
            last = self._least + _FIRST_LENGTHS - 1
            raise Undecided(f"that they share no behaviour is only checked up to N = {last}")
        return replace(result, meets=False)


def _chart(request: Request, stages: int) -> Chart | None:
    with suppress(EmptyDomain):
        return chart_of(request, stages)
    return None

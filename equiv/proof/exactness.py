"""Look for a setting that refutes "exactly where"."""

from contextlib import suppress

from equiv.compare.domain import Domain
from equiv.compare.point import Point, assignments_text
from equiv.expr.conditions import all_of, holds, negate
from equiv.model.question import pose_at
from equiv.proof.trusted.by_forms import dominances, region_at
from equiv.proof.trusted.claim import Claim
from equiv.runtime.errors import EmptyDomain, EquivError, InternalError


class Inexact(EquivError):
    """At some setting, the relation and the conditions of a claim disagree."""


def refute_if_inexact(claim: Claim, stages: int) -> None:
    with suppress(EmptyDomain):
        question = pose_at(claim.on_domain, stages)
        domain, region = Domain(question), region_at(claim, stages)
        a, b = domain.forms
        relation = all_of(dominances(claim, a, b, question).values())
        for inside, doubt in (
            (True, [region, negate(relation)]),
            (False, [negate(region), relation]),
        ):
            if (setting := domain.space.example(*doubt, small=True)) is None:
                continue
            point = Point(question, setting)
            if point.fault() or point.relations[claim.expect] == holds(region, setting):
                raise InternalError("Dijkstra does not confirm z3's refutation of a region")
            at = f"at N = {stages} with {assignments_text(point.parameters)}"
            if inside:
                raise Inexact(f"{at}, the conditions hold but the relation fails")
            raise Inexact(f"{at}, the relation holds but the conditions fail")

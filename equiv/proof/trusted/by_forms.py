"""Obligations from the canonical and tight forms, for what counters do not settle at one N.

This reaches symbolic batch sizes with rounding, and long lines. The price is a larger trusted
base: `equiv.model`, `equiv.forms` and the encoding that z3 is given.
"""

from collections.abc import Iterator
from functools import partial

from equiv.compare.results import A_DOMINATES, B_DOMINATES
from equiv.expr.conditions import FALSE, TRUE, Condition, Infinite, all_of, any_of, at_least, negate
from equiv.expr.terms import ZERO
from equiv.forms.forms import Forms, dominates
from equiv.model.binding import with_stages_named
from equiv.model.net import Net
from equiv.model.question import Question, Side, excluding, pose_at
from equiv.proof.trusted.certificate import NECESSARY, WELL_POSED, parts_of
from equiv.proof.trusted.claim import Claim
from equiv.proof.trusted.obligations import script
from equiv.smt.smtlib import Encoding


def scripts(claim: Claim) -> Iterator[tuple[str, str]]:
    question = pose_at(claim.on_domain, claim.least)
    stated = question.given(question.stated)
    forms = [Forms(net, stated) for net in question.nets]
    domain: list[Condition] = [stated]
    for side, each in zip(question.sides, forms, strict=True):
        finite = question.given(all_of(Infinite(var, wanted=False) for var in side.guarded))
        domain += [each.live(), any_of([finite, each.controlled()])]
    region = region_at(claim, claim.least) if claim.exact else TRUE
    leads = dominances(claim, forms[0], forms[1], question)
    doubts: dict[str, Condition] = {
        WELL_POSED: any_of(map(partial(_negative, question), question.sides, question.nets))
    }
    doubts |= {part: all_of([*domain, region, negate(each)]) for part, each in leads.items()}
    if claim.exact:
        doubts[NECESSARY] = all_of([*domain, *leads.values(), negate(region)])
    for part, doubt in doubts.items():
        encoding = Encoding(abstract=claim.request.symbolic)
        formula = encoding.self_contained(doubt)
        yield part, script(dict(encoding.declarations).items(), [*encoding.axioms, formula])


def dominances(claim: Claim, a: Forms, b: Forms, question: Question) -> dict[str, Condition]:
    """Those that make up the claim's relation."""
    found: dict[str, Condition] = {}
    if A_DOMINATES in parts_of(claim.expect):
        found[A_DOMINATES] = dominates(a, b, question.servers)
    if B_DOMINATES in parts_of(claim.expect):
        found[B_DOMINATES] = dominates(b, a, question.servers)
    return found


def region_at(claim: Claim, stages: int) -> Condition:
    """Where the claim's conditions hold on one line."""
    if excluding(with_stages_named(claim.request), stages) is not None:
        return FALSE
    question = pose_at(claim.request, stages)
    return question.given(question.where)


def _negative(question: Question, side: Side, net: Net) -> Condition:
    """Where a count is negative. It may not rely on what the other side assumes."""
    own = all_of([question.batch_rules, side.minima, side.assumptions, question.where])
    sound = all_of(at_least(amount.term, ZERO) for amount in net.amounts)
    return all_of([question.given(own), negate(sound)])

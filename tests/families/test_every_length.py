"""Families for every N against Dijkstra and against the answers at one N."""

import random
from itertools import product

import pytest

import equiv
from equiv.compare.point import Point
from equiv.expr.conditions import TRUE
from equiv.expr.syntax import parse
from equiv.expr.terms import Setting
from equiv.families.cover import chart_of
from equiv.families.mapping_proof import MappingProof
from equiv.families.pairs import relate_requests
from equiv.families.templates import fitted
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.closed.samples import Line
from tests.support.general import settings_near


def related(ours, theirs, stages=None):
    return relate_requests(Request.of([ours]), Request.of([theirs]), stages)


def mapped(mapping, point, question):
    line, values = Line(point.question, None), {}
    for var, (key, text) in product(question.free, mapping.items()):
        entry, _, scope = key.partition(" for ")
        at = dict(zip("i", var.at, strict=False))
        if (
            entry.partition("[")[0] == var.name
            and line.condition_at(parse(scope or "true"), at) == TRUE
        ):
            assert var not in values
            values[var] = point.setting.of(line.term_at(parse(text), at))
    return Point(question, Setting(values))


@pytest.mark.parametrize(
    ("ours", "theirs"), [("conwip", "gks"), ("echelon", "gks"), ("ks+bss", "ek")]
)
def test_a_mapping_keeps_the_behaviour(ours, theirs):
    found = related(ours, theirs).forward
    assert found.holds
    assert len(str(found.in_short or found.mapping)) < 200
    for stages in (1, 2, 7, 12):
        source, target = (pose_at(Request.of([name]), stages) for name in (ours, theirs))
        for setting in settings_near(source, TRUE, 2, random.Random(stages)):
            if not (point := Point(source, setting)).fault():
                image = mapped(found.mapping, point, target)
                assert not image.fault()
                assert image.forms[0].tight == point.forms[0].tight


def test_an_inclusion_is_refuted_at_the_least_length():
    found = related("hybrid", "gks").forward
    assert (found.holds, found.stages) == (False, 3)
    assert [related("hybrid", "gks", n).forward.holds for n in (1, 2, 3)] == [True, True, False]


def test_a_mapping_that_fits_only_short_lines_has_no_proof(policy_file):
    mine = policy_file(
        'arcs = ["leave[i] -> enter[i] : K[i]", "finish[i] -> enter[i] : 1 for i > 20"]\n'
        "[parameters]\nK = { min = 1 }"
    )
    p, q = Request.of([mine]), Request.of(["ks"])
    guesses = list(fitted([(chart_of(p, n), chart_of(q, n)) for n in (1, 2, 3)]))
    assert guesses
    assert MappingProof(p, q, 1).mapping(guesses[0]) is None


def test_classify_and_report_say_what_holds_for_every_length(command):
    outcome = command("classify", "conwip", "-n", "all", "--against", "hybrid", "--timeout", 600)
    assert outcome.code == 0
    assert "every N" in outcome.prose and "At N = 2, no setting of conwip" in outcome.prose
    report = equiv.report(["bss", "conwip"], stages="all", jobs=1, timeout=None)
    assert report.pairs[0].families.relation == "disjoint"

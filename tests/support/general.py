"""Hold regions for every N, as they are printed, against Dijkstra at random settings."""

import random
from collections import Counter
from contextlib import contextmanager, suppress
from itertools import product
from unittest import mock

import sympy

from equiv.compare.point import Point, assignments_text
from equiv.compare.useless import counts_cards
from equiv.expr.conditions import FALSE, TRUE, all_of, holds
from equiv.expr.syntax import parse
from equiv.expr.terms import Setting
from equiv.expr.unparse import node_text
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.closed.confirmation import LineAt
from equiv.proof.closed.forms import GeneralForms, Unproved
from equiv.proof.closed.samples import Line
from equiv.proof.results import Array, Formula
from equiv.proof.trusted.claim import least_stages
from equiv.runtime import clock
from equiv.runtime.errors import EmptyDomain, OutOfTime
from equiv.smt.space import Space

_SECONDS_FOR_Z3 = 5


def settings_near(question, condition, count, chance):
    """Some that meet the condition, each with a neighbour, since faults show at borders."""
    space = Space(question.free, all_of([question.given(question.stated), condition]))
    if space.domain == FALSE:
        return
    drawn = [Line(question, space).draw(chance) for _ in range(count)]
    if not any(drawn):
        # z3 can take hours over a region with partitions on a long line.
        with suppress(OutOfTime), clock.limit(_SECONDS_FOR_Z3):
            drawn = [space.example()]
    for setting in filter(None, drawn):
        yield setting
        for var in chance.sample(question.free, min(1, len(question.free))):
            value = setting.values[var] + chance.choice((-1, 1))
            yield Setting({**setting.values, var: max(value, 1) if var.positive else value})


def at_numbers(expression, point, **indices):
    values = {
        sympy.IndexedBase(var.family, real=True)[var.at] if var.at else sympy.Symbol(var.family): n
        for var, n in point.setting.values.items()
    }
    indices = {**indices, "N": point.question.stages}
    letters = {sympy.Symbol(k, integer=True, positive=True): n for k, n in indices.items()}
    return expression.subs(letters).doit().subs(values).doit()


def points(names, stages, count=1, **options):
    question = pose_at(Request.of(names, **options), stages)
    settings = settings_near(question, TRUE, count, random.Random(stages))
    return [point for each in settings if not (point := Point(question, each)).fault()]


def printed(arrays):
    """As a reader has them: from their text."""
    return [
        Array(
            parse(node_text(each.head)),
            tuple(Formula(parse(o.scope), parse(o.entry), o.proved) for o in each.options),
        )
        for each in arrays
    ]


def assert_regions_hold(request, regions, lengths=range(1, 13), count=2, arrays=()):
    """Returns how many settings lay inside a region, under True, and outside it."""
    chance, seen, arrays = random.Random(0), Counter(), printed(arrays)
    trees = {relation: parse(text) for relation, text in regions.items()}
    for stages in (n for n in lengths if n >= least_stages(request)):
        with suppress(EmptyDomain):
            question = pose_at(request, stages)
            line = Line(question, Space(question.free, question.given(question.stated)))
            if line.space.example() is None:
                continue
            claimed = [] if arrays else map(line.condition, trees.values())
            for wanted in dict.fromkeys([all_of([]), *claimed]):
                for setting in settings_near(question, wanted, count, chance):
                    if (point := Point(question, setting)).fault():
                        continue
                    for relation, tree in trees.items():
                        truth = point.relations[relation]
                        at = relation, stages, assignments_text(point.parameters)
                        assert (LineAt(line, setting, arrays).condition(tree) == TRUE) == truth, at
                        seen[truth] += 1
    return seen


def _lines(result, lengths, options):
    arrays = printed(result.arrays)
    for stages in (n for n in lengths if n >= result.scope.least and n not in result.empty):
        for point in points([result.policy], stages, **options):
            yield LineAt(Line(point.question, None), point.setting, arrays)


def assert_forms_hold(result, lengths=range(1, 13), **options):
    """Each entry has one case, whose value is Dijkstra's."""
    for line in _lines(result, lengths, options):
        [numbers], stages = line.point.forms, range(1, line.stages + 1)
        for cases, matrix in (result.canonical, numbers.canonical), (result.tight, numbers.tight):
            trees = [(parse(each.scope), parse(each.entry)) for each in cases]
            for i, j in product(stages, [*stages, line.stages + 1]):
                at = {"i": i, "j": j}
                own = [entry for scope, entry in trees if line.condition_at(scope, at) == TRUE]
                assert len(own) == 1 or (j < i and not own)
                assert all(line.term_at(entry, at).constant == matrix[i, j] for entry in own)


def assert_useless_cards_hold(result, lengths=range(1, 10), **options):
    """Returns how many counts had enough, under True, and how many did not."""
    seen = Counter()
    for line in _lines(result, lengths, options):
        question, values = line.question, line.point.setting.values
        for var in question.free:
            if var.family in result.unexamined or not counts_cards(question.nets[0], var):
                continue
            at = dict(zip("i", var.at, strict=False))
            own = (each for each in result.useless if each.entry.text == var.family)
            texts = (map(node_text, (each.scope, each.where)) for each in own)
            more = Point(question, Setting({**values, var: values[var] + 10**6}))
            truth = more.forms[0].tight == line.point.forms[0].tight
            claimed = any(all(line.condition_at(parse(t), at) == TRUE for t in ts) for ts in texts)
            assert claimed == truth, (var, assignments_text(line.point.parameters))
            seen[truth] += 1
    return seen


def assert_liveness_holds(result, lengths=range(1, 10), **options):
    """Returns how many settings were live, under True, and how many were not."""
    seen, tree, arrays = Counter(), parse(result.live.text), printed(result.arrays)
    for stages in (n for n in lengths if n >= result.scope.least and n not in result.empty):
        question = pose_at(Request.of([result.policy], **options), stages)
        for setting in settings_near(question, TRUE, 3, random.Random(stages)):
            if holds(question.given(question.stated), setting):
                line = LineAt(Line(question, None), setting, arrays)
                truth = line.point.forms[0].short_cycle() is None
                assert (line.condition(tree) == TRUE) == truth, assignments_text(
                    line.point.parameters
                )
                seen[truth] += 1
    return seen


@contextmanager
def without_closed_forms():
    """Every search for a closed form fails, so that elimination has to answer."""
    with mock.patch.object(GeneralForms, "first_proved", side_effect=Unproved("not sought")):
        yield

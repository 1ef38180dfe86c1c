"""Show by three examples that two families overlap, where one is too large for a chart.

Its tight form is never written out, since it may have exponentially many paths. Whether it has one
given behaviour is asked through Bellman's equations, whose size is that of the net.
"""

import random
from collections import defaultdict
from collections.abc import Iterator

from equiv.compare.point import Point
from equiv.expr.conditions import Condition, all_of, any_of, at_least, equal, is_infinite
from equiv.expr.terms import INFINITY, ZERO, Setting, Term, Var
from equiv.families.cover import Chart
from equiv.families.family import Inquiry
from equiv.families.results import FamilyRelation, Inclusion
from equiv.model.matrix import Matrix
from equiv.model.net import Net
from equiv.model.policy import ENTER
from equiv.model.question import Question
from equiv.model.topology import Event
from equiv.proof.closed.samples import Line
from equiv.smt.space import Space

_DRAWS = 12


def overlap(ours: Chart, theirs: Question) -> FamilyRelation | None:
    """None if the examples are not found."""
    if theirs.servers or theirs.batch is None or max(theirs.batch) > 1:
        return None
    family, unmatched, shared = ours.family, None, None
    if (stranger := _stranger(ours, theirs)) is None:
        return None
    for sample in family.samples:
        setting = _perhaps_with(theirs, sample.behaviour)
        if setting is None:
            unmatched = unmatched or family.confirm(sample)
        elif _behaviour(Point(theirs, setting)) == sample.behaviour:
            shared = shared or (family.confirm(sample), Point(theirs, setting).parameters)
        if unmatched and shared:
            backward = Inclusion(False, unmatched=stranger.parameters)
            return FamilyRelation(Inclusion(False, unmatched=unmatched), backward, True, shared)
    return None


def _behaviour(point: Point) -> Matrix | None:
    return None if point.fault() else point.forms[0].tight


def _stranger(ours: Chart, theirs: Question) -> Point | None:
    """A setting of theirs whose behaviour none of ours has."""
    line = Line(theirs, Space(theirs.free, theirs.given(theirs.stated)))
    chance, inquiry = random.Random(0), Inquiry(ours.family)
    for setting in filter(None, (line.draw(chance) for _ in range(_DRAWS))):
        point = Point(theirs, setting)
        if (behaviour := _behaviour(point)) and inquiry.with_behaviour(behaviour) is None:
            return point
    return None


def _perhaps_with(question: Question, behaviour: Matrix) -> Setting | None:
    """None if it is proved that no setting has the behaviour. One that is found may deadlock."""
    net, unknowns = question.nets[0].emptied(), list[Var]()
    rules = [each for j in net.topology.columns for each in _bellman(net, behaviour, j, unknowns)]
    space = Space([*question.free, *unknowns], question.given(question.stated))
    found = space.example(all_of(rules))
    return found and Setting({var: found.values[var] for var in question.free})


def _bellman(net: Net, behaviour: Matrix, j: int, unknowns: list[Var]) -> Iterator[Condition]:
    """That the distances from the source of column j are those of the behaviour."""
    arcs = [(each.source, each.target, each.tokens) for each in net.arcs]
    arcs += (each[:3] for each in net.plant_arcs)
    start = net.topology.source(j)
    distances = {Event(ENTER, i): Term.of(behaviour[i, j]) for i in net.topology.all_stages}
    distances[start] = ZERO
    for _, target, _ in arcs:
        if target not in distances:
            unknowns.append(Var("D", (j, len(unknowns)), "form", infinite=True))
            distances[target] = Term.of(unknowns[-1])
    offers: dict[Event, list[Term]] = defaultdict(list)
    for source, target, tokens in arcs:
        offers[target].append(distances.get(source, INFINITY) + tokens)
    for event, distance in distances.items():
        if event != start:
            yield from (at_least(each, distance) for each in offers[event])
            yield any_of([is_infinite(distance), *(equal(e, distance) for e in offers[event])])

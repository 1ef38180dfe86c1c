"""Closed forms of C and T as a shortest-path certificate, and dominance in terms of them.

A closed form gives each event a number. If no arc improves on it and some arc attains it (Bellman's
equations), it is the distance from the source: the attained arcs lead back to the source, because
a cycle of them would hold no token, and the line is live.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from typing import NamedTuple

from equiv.compare.results import DOMINANCES, EQUAL, Relation
from equiv.expr.syntax import NOTHING, Node, parse
from equiv.model.policy import DEMAND, ENTER, FINISH, LEAVE
from equiv.proof.trusted.certificate import LEADERS
from equiv.proof.trusted.deduction import Goal, goal_of, hypothesis
from equiv.proof.trusted.dynamics import Counters, IndexedEvent
from equiv.proof.trusted.formula import Formula, both, either, implies, no
from equiv.proof.trusted.functions import COLUMN, Functions
from equiv.proof.trusted.meaning import Instance
from equiv.proof.trusted.numbers import (
    HERE,
    INFINITY,
    ONE,
    ZERO,
    Number,
    at_least,
    choose,
    combine,
    same,
)
from equiv.proof.trusted.translation import Translation

CANONICAL, TIGHT = "C", "T"
SOURCES = (FINISH, DEMAND)
_J = Number({COLUMN: 1})
# For each kind of event of stage i, with `leave` for delivery: entries, each with its scope. The
# distance is the least of those whose scope holds.
Cases = Mapping[str, Sequence[tuple[Node, Node]]]


class Column(NamedTuple):
    """The distances of one policy from `finish[j]`, for any j, or from `demand`."""

    side: str
    form: str
    source: str

    def __str__(self) -> str:
        return f"{self.form} of {self.side} from {self.source}"


ALL_COLUMNS = [Column(*each) for each in product("ab", (CANONICAL, TIGHT), SOURCES)]


@dataclass(frozen=True)
class _Distances(Counters):
    values: Mapping[str, Number] = field(default_factory=dict)  # at stage i

    def __call__(self, event: IndexedEvent) -> Number:
        value = self.values.get(event.kind, INFINITY).at({str(HERE.term): event.stage.term})
        if event.kind != ENTER:
            return value
        return choose(same(event.stage, self.batches.topology.customers), self.values[LEAVE], value)


class ClosedForms:
    """The goals that closed forms raise. Each may use the facts `known` when it is set."""

    def __init__(self, translation: Translation) -> None:
        assert isinstance(translation.arrays, Functions)
        self.translation, self.arrays = translation, translation.arrays
        self._distances: dict[Column, Counters] = {}

    def well_posed(self) -> Goal:
        """It may rest on no lemma, so it is told what the sign of a sum depends on."""
        problem = self.translation.ill_posed()
        facts = (*problem.facts, *self.arrays.signs(problem.violation))
        problem = self.arrays.problem(problem.violation, *facts, alone=True)
        return goal_of(self.arrays, "well posed", problem)

    def goal(
        self, name: str, statement: Formula, known: Sequence[Formula], measure: Sequence[int] = ()
    ) -> Goal:
        """That the statement holds at all stages, by induction if there is a measure."""
        facts = [*known, hypothesis(statement, measure)] if measure else known
        return goal_of(self.arrays, name, self.arrays.problem(no(statement), *facts))

    def statement(self, condition: Node) -> Formula:
        return both(*self.translation.reader(condition, hint=True).clauses(condition))

    def least(self, cases: Sequence[tuple[Node, Node]], letters: Mapping[str, Number]) -> Number:
        options = []
        for scope, entry in cases:
            read, at = (
                self.translation.reader(Node("for", "", (entry, scope)), hint=True),
                Instance(letters),
            )
            value = read.number(entry, at)
            # Whatever a hint says, a distance is a number or infinity.
            value = Number(value.parts, value.constant, value.plus)
            options.append(choose(read.condition(scope, at), value, INFINITY))
        return reduce(lambda x, y: combine("min", x, y), options) if options else INFINITY

    def distances(self, column: Column, cases: Cases) -> Counters:
        """The cases as a number for each event."""
        topology = self.translation.topology
        j = {} if column.source == DEMAND else {"j": _J}
        values = {kind: self.least(each, {"i": HERE, **j}) for kind, each in cases.items()}
        values[LEAVE] = self.least(cases.get(LEAVE, ()), j)
        # The paths of C pass through no process, and not from the last stage to `demand`.
        values[FINISH] = values.get(ENTER, INFINITY) if column.form == TIGHT else INFINITY
        if column.source == FINISH:
            values[FINISH] = choose(same(HERE, _J), ZERO, values[FINISH])
        last = values[FINISH].at({str(HERE.term): topology.last.term})
        through_room = last + topology.max_backlog if column.form == TIGHT else INFINITY
        values[DEMAND] = ZERO if column.source == DEMAND else through_room
        return _Distances(self.translation.batches, str(column), values=values)

    def bellman(self, column: Column, cases: Cases) -> list[Formula]:
        """What makes the cases the distances. From now on they are taken for those."""
        net = self.translation.nets[column.side]
        count = self._distances[column] = self.distances(column, cases)
        return [*net.respected(count, net.arcs), *net.earliest(count)]

    def forget(self, side: str, form: str) -> None:
        """For a search whose closed form turns out to be wrong."""
        for source in SOURCES:
            self._distances.pop(Column(side, form, source), None)

    def entry(self, column: Column, row: Number = HERE) -> Number:
        return self._distances[column](IndexedEvent(ENTER, row))

    def cycles_hold_a_token(self, column: Column) -> Formula:
        """Those through the process of stage i: T(i,i) >= 1."""
        return at_least(self.entry(column).at({str(COLUMN): HERE.term}), ONE)

    def is_entry(
        self, column: Column, scope: Node, entry: Node, cuts: Sequence[tuple[Node, Node]]
    ) -> Formula:
        """That the entry is the least of the distance and the cuts, wherever the scope holds."""
        letters = {"i": HERE, "j": _J}
        claimed, inside = (self.least([(scope, each)], letters) for each in (entry, NOTHING))
        distance = combine("min", self.entry(column), self.least(cuts, letters))
        return either(inside.plus, same(claimed, distance))

    def running(self, sides: str = "ab") -> Iterator[Formula]:
        """What liveness and the rule for controlled parameters say of each T that is known."""
        for column in (each for each in self._distances if each.side in sides):
            if column.form == TIGHT and column.source == FINISH:
                yield self.cycles_hold_a_token(column)
            elif column.form == TIGHT and not self.translation.topology.saturated:
                unbounded = either(*self.translation.unbounded[column.side])
                yield implies(unbounded, no(self.entry(column, ONE).plus))

    def relation(self, relation: Relation) -> list[Formula]:
        """Each entry of the leader's C is at least that of the follower's T, or all its servers."""
        found = []
        for leader, follower in _directions(relation):
            for source in SOURCES:
                ours = self.entry(Column(leader, CANONICAL, source))
                cases = [at_least(ours, self.entry(Column(follower, TIGHT, source)))]
                if source == FINISH and (servers := self.translation.servers(HERE)) != INFINITY:
                    cases.append(both(same(HERE, _J), at_least(ours, servers)))
                found.append(either(*cases))
        return found


def _directions(relation: Relation) -> list[tuple[str, str]]:
    leaders = [LEADERS[each] for each in DOMINANCES if relation in (each, EQUAL)]
    return [(leader, "b" if leader == "a" else "a") for leader in leaders]


def columns_for(relation: Relation) -> list[Column]:
    return [
        Column(side, form, source)
        for sides in _directions(relation)
        for side, form in zip(sides, (CANONICAL, TIGHT), strict=True)
        for source in SOURCES
    ]


def read_cases(written: Mapping[str, Sequence[tuple[str, str]]]) -> Cases:
    return {kind: [(parse(s), parse(e)) for s, e in each] for kind, each in written.items()}

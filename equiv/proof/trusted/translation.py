"""Policy files and options, translated into facts about a line."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain, product

from equiv.expr.syntax import Node, parse
from equiv.expr.terms import Value
from equiv.model.binding import length_conditions, with_stages_named
from equiv.model.policy import DEMAND, ENTER, FINISH, LEAVE, LINE_EVENTS, ArcRule, Mechanism, Rule
from equiv.model.request import Request
from equiv.proof.trusted.arrays import OutsideInduction, Problem, StageArrays
from equiv.proof.trusted.batches import Batches
from equiv.proof.trusted.dynamics import Counters, GuardedArc, GuardedNet, IndexedEvent
from equiv.proof.trusted.formula import (
    BOOL,
    FALSE,
    TRUE,
    Formula,
    both,
    either,
    implies,
    no,
)
from equiv.proof.trusted.functions import Functions
from equiv.proof.trusted.meaning import Instance, Reader
from equiv.proof.trusted.numbers import (
    INFINITY,
    ONE,
    ZERO,
    Number,
    at_least,
    below,
    choose,
    same,
)
from equiv.proof.trusted.topology import IndexedTopology

# The subscripts with which a parameter is read, each with the condition for being read.
Mentions = dict[tuple[str, int], list[tuple[tuple[Number, ...], Formula]]]
# Whether the counts of a side are being examined. Stored invariants use these names.
_EXAMINED = {"a": "conditions assumed", "b": "conditions of b assumed"}
_START = Node("name", "N ")  # no text can spell it


class Translation:
    """`stages` is None for every N from `least` on, read by a sweep or else with quantifiers."""

    def __init__(
        self, request: Request, stages: int | None, least: int = 1, quantified: bool = False
    ) -> None:
        self.request = request = with_stages_named(request)
        if (implied := request.implied_stages()) not in (None, stages):
            raise OutsideInduction(f"the files or the options are for N = {implied} alone")
        if quantified and request.sizes != ():
            raise OutsideInduction("it has batches")
        self.arrays = arrays = Functions() if quantified else StageArrays(stages)
        self.topology = IndexedTopology(arrays, request.plant)
        self.batches = Batches(self.topology, request.sizes)
        self._parameters = request.parameters()
        self._faults: list[Formula] = []  # what no condition can excuse
        self._negative: dict[str, list[Formula]] = defaultdict(list)  # each side's counts
        self.assumed: dict[str, list[Formula]] = defaultdict(list)  # by each side's files
        # For each entry: where it has a minimum, and which.
        self._minima: dict[Formula, list[tuple[Formula, Number]]] = defaultdict(list)
        self._mentions: Mentions = defaultdict(list)
        self.unbounded: dict[str, list[Formula]] = defaultdict(list)
        arrays.facts.append(at_least(arrays.stages, ZERO + least))
        for node in length_conditions(request):
            arrays.facts += self.reader(node).clauses(node)
        self._granted = arrays.facts.copy()  # facts that can hide no fault
        self.nets: dict[str, GuardedNet] = {}
        for side, policy in zip("ab", request.policies, strict=False):
            parts = enumerate(policy.mechanisms)
            alone = len(policy.mechanisms) == 1
            arcs = [arc for k, each in parts for arc in self._mechanism(side, each, k, alone)]
            self.nets[side] = GuardedNet(self.batches, side, arcs)
        self.asked: list[Formula] = []
        for node, side in product(request.conditions, self.nets):
            self.asked += self.reader(node, side).clauses(node)
        self.asked += self._given_values()
        self.region: list[Formula] = []  # conditions that are read, but not assumed
        for node, side in product(request.region, self.nets):
            self.region += self.reader(node, side).clauses(node)
        arrays.facts += chain(*self.assumed.values(), self.asked)

    def _given_values(self) -> Iterator[Formula]:
        # For each entry, the later settings: where they give it a value, their rank, and which.
        given: dict[Formula, list[tuple[Formula, object, Number]]] = defaultdict(list)
        for setting in reversed(self.request.settings):
            target, values = setting.target, setting.values
            named = [self.reader(target).stage(arg, Instance({})) for arg in target.args]
            self._faults.append(no(both(*map(self.arrays.holds, named))))
            for side, (name, count) in self._parameters.owners(target.text, len(named) or None):
                if len(values) > 1 and count != 1:
                    continue
                for stages in product(self.arrays.positions, repeat=count or 0):
                    entry, used = self._read(side, self._mentions, name, stages, FALSE)
                    meant = both(used, *map(same, stages, named))
                    value = _for_stage(values, *stages[:1])
                    later = given[entry.term]
                    final = both(meant, no(either(*(where for where, _, _ in later))))
                    yield implies(final, same(entry, value))
                    self._faults.append(both(meant, self._out_of_range(entry, value, final)))
                    self._faults += (
                        both(meant, where, no(same(value, other)))
                        for where, rank, other in later
                        if rank == setting.rank
                    )
                    later.append((meant, setting.rank, value))

    def _out_of_range(self, entry: Number, value: Number, final: Formula) -> Formula:
        """Such a value would empty the domain on the lines that have the entry."""
        minima = self._minima[entry.term]
        return either(
            value.plus if entry.plus == FALSE else FALSE,
            below(value, ONE) if entry.term in self.batches.positive else FALSE,
            *(both(final, used, below(value, least)) for used, least in minima),
        )

    def reader(self, node: Node, side: str = "a", hint: bool = False) -> Reader:
        """For a user's expression, in which a name without a side means that of `side`.

        A `hint` of a certificate has no faults: whatever it means, that is what gets checked.
        """

        def lookup(written: str, stages: tuple[Number, ...], _: Formula) -> tuple[Number, Formula]:
            sides = [each for each, _ in self._parameters.owners(written, len(stages))]
            owner = side if side in sides else sides[0]
            return self._read(owner, self._mentions, written.rpartition(".")[2], stages, FALSE)

        return Reader(self.batches, lookup, [] if hint else self._faults, node)

    def _read(
        self, side: str, mentions: Mentions, name: str, stages: tuple[Number, ...], guard: Formula
    ) -> tuple[Number, Formula]:
        """An entry and whether it is in use. It is put in use where `guard` holds."""
        var = self._parameters.variable(side, name, (0,) * len(stages))
        key = (var.family, len(stages))
        value = self.arrays.number(var.family, *stages, infinite=var.infinite)
        if var.positive:
            self.batches.positive.add(value.term)
        if guard != FALSE:
            for table in (mentions, self._mentions):
                table[key].append((stages, guard))
            return value, TRUE
        if self.arrays.inductive:
            uses = ((at or (ONE,), when) for at, when in mentions[key])
            stage = stages[0] if stages else ONE
            return value, either(*(self.arrays.occurs_at(when, at[0], stage) for at, when in uses))
        return value, either(*(when for at, when in mentions[key] if at == stages))

    def _mechanism(
        self, side: str, mechanism: Mechanism, number: int, alone: bool
    ) -> list[GuardedArc]:
        """Its arcs, on the line shifted to start empty. If `alone`, it is the whole policy."""
        arrays = self.arrays
        own: Mentions = defaultdict(list)

        def reader(rule: Rule) -> Reader:
            return Reader(self.batches, partial(self._read, side, own), self._faults, rule.tree)

        stock = [ZERO] * len(arrays.positions)
        given = [FALSE] * len(stock)
        for position, rule in enumerate(mechanism.stock):
            read = reader(rule)
            for at in read.instances(rule.scope, rule.value, Node("name", "i")):
                if at.letters - {"i"}:
                    raise OutsideInduction("a stock ranges over pairs of stages")
                index = arrays.positions.index(at.indices["i"])
                if not mechanism.lists_stock or index == position:
                    amount = self._count(side, read.finite(rule.value, at), at.guard)
                    usable = self.batches.usable(amount, at.indices["i"])
                    stock[index] += choose(at.guard, usable, ZERO)
                    self._faults.append(both(at.guard, given[index]))
                    given[index] = either(given[index], at.guard)
        read, everywhere = reader(mechanism.backlog), Instance({})
        backlog = self._count(side, read.finite(mechanism.backlog.value, everywhere), TRUE)
        self._faults.append(no(read.condition(mechanism.backlog.scope, everywhere)))

        def echelon(stage: Number) -> Number:
            if not isinstance(arrays, Functions):
                return self.topology.echelon(stock, stage)
            # Rule by rule, so that these are the very sums that a closed form names.
            sums = (_from_stage_on(rule) for rule in mechanism.stock)

            def lookup(name: str, at: tuple[Number, ...], _: Formula) -> tuple[Number, Formula]:
                return self._read(side, own, name, at, FALSE)

            at = Instance({_START.text: stage})
            return sum((Reader(self.batches, lookup, [], s).number(s, at) for s in sums), ZERO)

        if self.topology.max_backlog != INFINITY:
            # The room for further demands. A composition starts without stock.
            last_stock = echelon(self.topology.last) if alone else ZERO
            self._count(side, last_stock + self.topology.max_backlog - backlog, TRUE)

        def shift(event: IndexedEvent) -> Number:
            return backlog if event.kind == DEMAND else echelon(event.stage)

        arcs = [
            arc._replace(tokens=arc.tokens + shift(arc.target) - shift(arc.source))
            for rule in mechanism.arcs
            for arc in self._arcs(side, rule, reader(rule), "'" * number)
        ]
        self._assume(side, mechanism, own)
        return arcs

    def _count(self, side: str, count: Number, guard: Formula) -> Number:
        self._negative[side].append(both(guard, below(count, ZERO)))
        return count

    def _arcs(self, side: str, rule: ArcRule, read: Reader, mark: str) -> Iterator[GuardedArc]:
        topology = self.topology
        for at in read.arc_instances(rule.scope, rule.source, rule.target, rule.value):
            source = self._event(rule.source, read, at, mark)
            target = self._event(rule.target, read, at, mark)
            farthest = topology.customers if source.kind in (DEMAND, ENTER) else topology.last
            in_class = both(
                self.arrays.holds(target.stage),
                topology.reaches(target.stage, source.stage) if self.batches.in_use else TRUE,
                at_least(source.stage, ONE),
                at_least(farthest, source.stage),
                FALSE if target.kind == FINISH else TRUE,
            )
            self._faults.append(both(at.guard, no(in_class)))
            tokens = self._count(side, read.term(rule.value, at), at.guard)
            self.batches.require_whole(tokens, source.stage)
            yield GuardedArc(at.guard, source, target, tokens)

    def _event(self, node: Node, read: Reader, at: Instance, mark: str) -> IndexedEvent:
        """`mark` sets the stations of one mechanism apart from those of the others."""
        if node.text == DEMAND:
            return IndexedEvent(DEMAND, self.topology.customers)
        stage = read.stage(node.args[0], at)
        if node.text == LEAVE:
            return IndexedEvent(ENTER, self.topology.next(stage))
        if node.text in LINE_EVENTS:
            return IndexedEvent(node.text, stage)
        return IndexedEvent(node.text + mark, stage)

    def _assume(self, side: str, mechanism: Mechanism, own: Mentions) -> None:
        """Minima and assumptions bind only the entries that the mechanism uses."""

        def lookup(name: str, stages: tuple[Number, ...], guard: Formula) -> tuple[Number, Formula]:
            adds = FALSE if name in mechanism.names_in_net else guard
            return self._read(side, own, name, stages, adds)

        for rule in mechanism.assumptions:
            read = Reader(self.batches, lookup, self._faults, rule.value)
            self.assumed[side] += read.clauses(rule.value)
        for parameter in mechanism.parameters:
            read = Reader(self.batches, lookup, self._faults, parameter.minimum)
            for stages in product(self.arrays.positions, repeat=parameter.subscripts or 0):
                value, used = self._read(side, own, parameter.name, stages, FALSE)
                if used != FALSE:
                    at = Instance(dict(zip("ij", stages, strict=False)), used)
                    least = read.finite(parameter.minimum, at)
                    self.assumed[side].append(implies(used, at_least(value, least)))
                    if value.term in self.batches.positive:
                        self._granted.append(implies(used, at_least(value, ONE)))
                    # Against symbolic batch sizes, a given value only narrows them.
                    if not (self.request.symbolic and least.has_cell):
                        self._minima[value.term].append((used, least))
                    if parameter.infinite == "controlled":
                        self.unbounded[side].append(both(used, value.plus))

    def running(self) -> list[Formula]:
        """The rest of the domain: each line is live, and controlled where it must be."""
        facts: list[Formula] = []
        for side, net in self.nets.items():
            facts += net.live()
            unbounded = either(*self.unbounded[side])
            if unbounded != FALSE:
                depths, controlled = net.controlled()
                facts += [*depths, implies(unbounded, controlled)]
        return facts

    def ill_posed(self) -> Problem:
        """Some subscript, arc, use of infinity, given value or count is not allowed.

        Only the sign of a count may rely on conditions: the user's, and those of its own side.
        One that names a missing entry could otherwise contradict itself on some lines, and so
        hide both its own fault and those lines.
        """
        fault = either(*self._faults)
        examined = {side: self.arrays.cell(_EXAMINED[side], BOOL) for side in self.nets}
        some = either(*examined.values())
        facts = [*self._granted, some if fault == FALSE else TRUE]
        facts += (implies(some, fact) for fact in self.asked)
        facts += (implies(on, fact) for side, on in examined.items() for fact in self.assumed[side])
        negative = (both(on, either(*self._negative[side])) for side, on in examined.items())
        return self.arrays.problem(either(fault, *negative), *facts, alone=True)

    def overtaken(self, leader: str, running: bool) -> Problem:
        """In a state that the follower reaches, it has released a batch and the leader has not."""
        arrays, batches = self.arrays, self.batches
        [(follower, net)] = [(side, net) for side, net in self.nets.items() if side != leader]

        def finish(stage: Number) -> Number:
            return arrays.number("line finish", stage) * batches.step(stage)

        # Only differences matter, and without batches any counter can serve as the origin.
        demand = arrays.number("line demand") if batches.step(ONE) > 1 else ZERO
        theirs = Counters(batches, follower, False, finish, demand)
        ours = Counters(batches, leader, True, finish, demand)
        behind = []
        for i in arrays.positions:
            released = ours(IndexedEvent(ENTER, i))
            busy = finish(i) + self.servers(i) * batches.step(i)
            behind.append(
                both(below(released, theirs(IndexedEvent(ENTER, i))), below(released, busy))
            )
        return arrays.problem(
            either(*behind),
            *net.respected(theirs, net.whole),
            *self.nets[leader].earliest(ours),
            *(self.running() if running else ()),
        )

    def servers(self, stage: Number) -> Number:
        counts = self.request.servers
        if counts and self.request.symbolic:
            raise OutsideInduction("it counts servers while batch sizes are symbolic")
        return _for_stage(counts, stage) if counts else INFINITY


def _from_stage_on(stock: Rule) -> Node:
    """The sum of what one rule gives to the stages from `_START` to N."""
    onwards = Node("compare", "<=", (_START, Node("name", "i")))
    # A sum runs through the letter that its body shares with its range, so the body must name i.
    body = Node("chain", "+", (stock.value, parse("0 * i")))
    return Node("generator", "sum", (body, Node("logic", "and", (onwards, stock.scope))))


def _for_stage(values: tuple[Value, ...], stage: Number = ONE) -> Number:
    value = values[stage.constant - 1 if len(values) > 1 else 0]
    return ZERO + value if isinstance(value, int) else INFINITY

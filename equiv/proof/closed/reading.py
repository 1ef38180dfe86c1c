"""Read the rules of a policy as links, on a line shifted to start empty."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import chain, count, pairwise, product

from equiv.expr import trees
from equiv.expr.binders import generator, renamed_apart
from equiv.expr.indices import STAGES, bare_names, bound_letters, free_letters, index_letters
from equiv.expr.syntax import Node, parse, walk
from equiv.expr.terms import BATCH
from equiv.model.policy import DEMAND, ENTER, FINISH, LEAVE, LINE_EVENTS, ArcRule, Mechanism
from equiv.model.request import Request
from equiv.proof.closed.links import FROM, Link, NoClosedForm, run_of
from equiv.proof.closed.paths import OWN, ROW, Path
from equiv.proof.closed.weights import SLOT, Weight
from equiv.proof.closed.writing import Writer, bounds_of, placed, range_tree, stage_of, stage_tree
from equiv.proof.closed.zones import FIRST, FIXED, LAST, PAST_THE_END, Bound, Stage, Zone, equation

Stages = Mapping[str, Stage]


def links_of(request: Request, side: str, lines: Zone, writer: Writer, tight: bool) -> list[Link]:
    """The request's stages must be named. Only if `tight` do links pass through processes."""
    policy, plant = request.policies["ab".index(side)], request.plant
    reader, i, nothing = _RuleReader(request, side, lines, writer), Stage(f"{OWN}i"), Weight()
    anywhere = Path(lines.with_letters([i.letter]), nothing)
    links = [*_ends((FINISH, i), (ENTER, i.plus(1)), anywhere)]
    links += _ends((DEMAND, PAST_THE_END), (ENTER, PAST_THE_END), Path(lines, nothing))
    if tight:
        links += _ends((ENTER, i), (FINISH, i), anywhere)
        if plant.max_backlog is not None:
            room = Path(lines, Weight.of(plant.max_backlog))
            links += _ends((FINISH, LAST), (DEMAND, PAST_THE_END), room)
    for number, mechanism in enumerate(policy.mechanisms):
        for rule in mechanism.arcs:
            try:
                links += reader.links(rule, mechanism, "'" * number)
            except NoClosedForm as error:
                raise NoClosedForm(error.reason, rule) from None
    return [each for each in links if not (plant.saturated and each.source == DEMAND)]


def stock_lemmas(request: Request, side: str, lines: Zone, writer: Writer) -> Iterator[Node]:
    """The checker sums a stock as its rule is written, and a weight has that sum in cases."""
    reader = _RuleReader(request, side, lines, writer)
    for mechanism in request.policies["ab".index(side)].mechanisms:
        yield from reader.stock_sums(mechanism)


def _ends(
    source: tuple[str, Stage], target: tuple[str, Stage], path: Path, rule: ArcRule | None = None
) -> Iterator[Link]:
    """`enter` at stage N + 1 is delivery, which is a kind of its own."""

    def cases(kind: str, stage: Stage, letter: str) -> Iterator[tuple[str, list[str], list[Bound]]]:
        if kind != DEMAND:
            yield kind, [letter], equation(Stage(letter), stage)
        if kind in (DEMAND, ENTER):
            yield LEAVE if kind == ENTER else kind, [], equation(stage, PAST_THE_END)

    for start, end in product(cases(*source, FROM), cases(*target, ROW)):
        zone = path.zone.with_letters([*start[1], *end[1]])
        if found := Path(zone, path.weight).meeting([*start[2], *end[2]]):
            if FROM in found.outer and (value := _source_stage(found.zone)):
                found = Path(found.zone, found.weight.at({FROM: value}))
            yield Link(start[0], end[0], found, rule)


def _source_stage(zone: Zone) -> Stage | None:
    return zone.value(FROM, [each for each in (ROW, "", "N") if each in ("", "N", *zone.letters)])


class _RuleReader:
    """Gives an expression as paths whose zones part the zone in which it is read."""

    def __init__(self, request: Request, side: str, lines: Zone, writer: Writer) -> None:
        self._lines, self._writer, parameters = lines, writer, request.parameters()
        self._families = {
            each.name: parameters.variable(side, each.name, (0,) * each.subscripts).family
            for each in request.policies["ab".index(side)].parameters
            if each.subscripts is not None
        }
        self._letters = frozenset[str]()
        self._fresh = (f"{OWN}r{number}" for number in count())

    def links(self, rule: ArcRule, mechanism: Mechanism, mark: str) -> Iterator[Link]:
        self._letters = index_letters(rule.tree, *(each.tree for each in mechanism.rules))
        parts = (rule.scope, rule.source, rule.target, rule.value)
        own = index_letters(rule.tree)
        free = set[str]().union(*(free_letters(each, own) for each in parts))
        stages = {each: Stage(next(self._fresh)) for each in sorted(free)}
        source, target = (self._event(each, stages, mark) for each in (rule.source, rule.target))
        everywhere = self._lines.with_letters(each.letter for each in stages.values())
        value, scope = self._guarded("min", rule.value, rule.scope, stages, everywhere)
        for zone in self._split(scope, stages, everywhere)[0]:
            cases = self._number(value, stages, zone)
            for (kind, stage), sign in ((target, 1), (source, -1)):
                for term, at in self._shift(mechanism, kind, stage):
                    cases = self._added(cases, term, at, sign)
            for case in cases:
                yield from _ends(source, target, case, rule)

    def stock_sums(self, mechanism: Mechanism) -> Iterator[Node]:
        self._letters = index_letters(*(each.tree for each in mechanism.rules))
        stages, k = self._lines.with_letters([ROW]), next(self._writer.fresh(*self._letters))
        names = {**{n: f for n, f in self._families.items() if n not in self._letters}, ROW: k}
        shifts = self._shift(mechanism, ENTER, Stage(ROW))
        for rule, (total, at) in zip(mechanism.stock, shifts, strict=True):
            value, scope = (trees.renamed(each, names) for each in (rule.value, rule.scope))
            body = Node("chain", "+", (_without_batches(value), parse(f"0 * {k}")))
            written = Node(
                "generator", "sum", (body, trees.joined("and", [parse(f"i <= {k}"), scope]))
            )
            cases = (
                trees.for_each(
                    trees.comparison("==", written, self._writer.weight(weight, zone)),
                    range_tree(zone.essential(self._lines), [ROW]),
                )
                for zone, weight in self._number(total, at, stages)
            )
            yield trees.joined("and", cases)

    def _shift(self, mechanism: Mechanism, kind: str, stage: Stage) -> list[tuple[Node, Stages]]:
        if kind == DEMAND:
            return [(mechanism.backlog.value, {})]
        onwards = trees.comparison("<=", trees.name("N "), trees.name(ROW))
        ranges = (
            (each.value, trees.joined("and", [onwards, each.scope])) for each in mechanism.stock
        )
        return [(Node("generator", "sum", each), {"N ": stage}) for each in ranges]

    def _event(self, node: Node, stages: Stages, mark: str) -> tuple[str, Stage]:
        if node.text == DEMAND:
            return DEMAND, PAST_THE_END
        stage = _stage(node.args[0], stages)
        if node.text == LEAVE:
            return ENTER, stage.plus(1)
        return node.text + ("" if node.text in LINE_EVENTS else mark), stage

    def _split(self, node: Node, stages: Stages, zone: Zone) -> tuple[list[Zone], list[Zone]]:
        """The parts of the zone in which a condition holds, and those in which it fails."""
        if node.kind == "not":
            return self._split(node.args[0], stages, zone)[::-1]
        if node.kind == "compare" and len(node.args) == 2:
            sides = (stage_tree(_stage(each, stages)) for each in node.args)
            comparison = trees.comparison(node.text.replace("!", "="), *sides)
            inside, outside = zone.split(bounds_of(comparison, zone.letters) or ())
            parts = [inside] if inside else [], outside
            return parts[::-1] if node.text == "!=" else parts
        if node.kind == "compare":
            links = zip(node.text.split(), pairwise(node.args), strict=True)
            node = Node("logic", "and", tuple(Node("compare", *each) for each in links))
        if node.kind != "logic":
            raise NoClosedForm("its range is more than a comparison of stages")
        going, decided = [zone], list[Zone]()
        for part in node.args:
            halves = [self._split(part, stages, each) for each in going]
            halves = halves if node.text == "and" else [each[::-1] for each in halves]
            going = [each for half in halves for each in half[0]]
            decided += (each for half in halves for each in half[1])
        return (going, decided) if node.text == "and" else (decided, going)

    def _guarded(
        self, kind: str, value: Node, scope: Node, stages: Stages, zone: Zone
    ) -> tuple[Node, Node]:
        """A range that no zone can hold, such as `i % 2 == 0`, moves into the value.

        Outside it, the value is then that of a `min` or a `sum` over no stage.
        """
        kept, moved = [], []
        for part in trees.operands("and", scope):
            try:
                self._split(part, stages, zone)
            except NoClosedForm:
                moved.append(part)
            else:
                kept.append(part)
        if not moved:
            return value, scope
        k = self._writer.spare(self._letters)
        letter = min(bare_names(trees.joined("and", moved)).intersection(stages), default=STAGES)
        names = {} if letter == STAGES else {letter: trees.name(k)}
        value, *moved = (trees.substituted(each, names) for each in (value, *moved))
        at = trees.comparison("==", trees.name(k), trees.name(letter))
        guarded = generator(kind, value, trees.joined("and", [at, *moved]), [k])
        return guarded, trees.joined("and", kept)

    def _added(self, cases: Sequence[Path], node: Node, stages: Stages, sign: int) -> list[Path]:
        return [
            Path(zone, case.weight + weight * sign)
            for case in cases
            for zone, weight in self._number(node, stages, case.zone)
        ]

    def _number(self, node: Node, stages: Stages, zone: Zone) -> list[Path]:
        """Infinity has no cases."""
        if stage := stage_of(node, stages):
            return [Path(zone, Weight.stage(stage))]
        if node.kind == "number":
            return []
        if node.kind == "name":
            return [Path(zone, self._parameter(node, stages))]
        if node.kind == "minus":
            return self._added([Path(zone, Weight())], node.args[0], stages, -1)
        if node.kind == "chain" and node.text[0] in "+-":
            cases = [Path(zone, Weight())]
            for sign, arg in zip(["+", *node.text.split()], node.args, strict=True):
                cases = self._added(cases, arg, stages, int(f"{sign}1"))
            return cases
        if node.kind == "chain" and set(node.text.split()) == {"*"}:
            factors = [self._number(arg, stages, zone) for arg in node.args]
            numbers = [each[0].weight.known if len(each) == 1 else None for each in factors]
            if numbers.count(None) <= 1 and 0 not in numbers:
                times = reduce(int.__mul__, filter(None, numbers), 1)
                rest = (
                    factors[numbers.index(None)] if None in numbers else [Path(zone, Weight.of(1))]
                )
                return [Path(each.zone, each.weight * times) for each in rest]
        if (node.kind, node.text) == ("generator", "sum"):
            return self._sum(node, stages, zone)
        return [Path(zone, self._opaque(node, stages, zone))]

    def _parameter(self, node: Node, stages: Stages) -> Weight:
        if node.text == BATCH:
            return Weight.of(1)
        family = self._families[node.text]
        if len(node.args) > 1:
            raise NoClosedForm(f"{node.text} has an entry for each pair of stages")
        if not node.args:
            return Weight.scalar(trees.name(family))
        return Weight.entry(trees.name(family, SLOT), _stage(node.args[0], stages))

    def _opaque(self, node: Node, stages: Stages, zone: Zone) -> Weight:
        """What is not linear is one item, of which nothing is known but its value."""
        node = renamed_apart(node, frozenset(stages), self._writer.spare)
        free = {name: stages[name] for name in sorted(bare_names(node).intersection(stages))}
        # The item may have one stage. Each other letter must be tied to that, or to an end.
        moving = (each for each in free.values() if not zone.value(each.letter, FIXED))
        slot, inner = next(chain(moving, free.values()), None), {}
        for name, stage in free.items():
            assert slot is not None
            if not (
                tied := slot if stage == slot else zone.value(stage.letter, [slot.letter, *FIXED])
            ):
                raise NoClosedForm("its tokens are no sum over the stages between two indices")
            inner[name] = tied.at({slot.letter: Stage(SLOT.text)})
        families = {old: new for old, new in self._families.items() if old not in self._letters}
        item = trees.renamed(placed(_without_batches(node), inner), families)
        self._writer.reserve(item)
        return Weight.entry(item, slot) if slot else Weight.scalar(item)

    def _sum(self, node: Node, stages: Stages, zone: Zone) -> list[Path]:
        body, scope = node.args
        letters = bound_letters(node, self._letters, frozenset(stages))
        if len(letters) != 1:
            raise NoClosedForm("a sum ranges over pairs of stages")
        own = next(self._fresh)
        inner = {**stages, letters[0]: Stage(own)}
        cases = [Path(zone, Weight())]
        value, scope = self._guarded("sum", body, scope, inner, zone.with_letters([own]))
        for part in self._split(scope, inner, zone.with_letters([own]))[0]:
            # A term without cases would add nothing, where it should add infinity.
            is_plain = value == body and trees.INFINITE not in walk(body)
            opaque = [] if is_plain else [Path(part, self._opaque(value, inner, part))]
            for term in opaque or self._number(body, inner, part):
                cases = [
                    Path(each.zone, case.weight + each.weight)
                    for case in cases
                    for each in self._over(term, own, case.zone)
                ]
        return cases

    def _over(self, term: Path, letter: str, zone: Zone) -> Iterator[Path]:
        """The sum over one letter of a zone, by cases of which bounds are its ends."""
        whole = zone.joined(term.zone)
        if whole is None:
            yield Path(zone, Weight())
            return
        bounds = whole.essential(zone)
        starts = [b.solved(letter) for b in bounds if b.high.letter == letter]
        lasts = [b.solved(letter) for b in bounds if b.low.letter == letter]
        inside, outside = zone.split(each for each in bounds if letter not in each.letters)
        starts, lasts, left = [*starts, FIRST], [*lasts, LAST], [inside] if inside else []
        for start, last in product(starts, lasts):
            ends = [*(Bound(s, start) for s in starts), *(Bound(last, each) for each in lasts)]
            parts = [each.split([*ends, Bound(start, last.plus(1))]) for each in left]
            left = [each for _, rest in parts for each in rest]
            for part in (each for each, _ in parts if each):
                run = run_of(term.weight, letter, start, last.plus(1), self._writer, whole)
                yield Path(part, run)
        yield from (Path(each, Weight()) for each in (*outside, *left))


def _stage(node: Node, stages: Stages) -> Stage:
    if (stage := stage_of(node, stages)) is None:
        raise NoClosedForm("it names a stage that is neither fixed nor an index plus a number")
    return stage


def _without_batches(node: Node) -> Node:
    if node.kind == "name" and node.text == BATCH:
        return trees.number(1)
    return node._replace(args=tuple(map(_without_batches, node.args)))

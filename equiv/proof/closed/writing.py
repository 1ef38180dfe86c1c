"""Weights, zones and paths in the language of policy files."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from equiv.expr import trees
from equiv.expr.binders import generator
from equiv.expr.indices import IMPLICIT, STAGES, bare_names, block_letters, index_letters
from equiv.expr.syntax import PARTITION, Node
from equiv.expr.trees import Summand
from equiv.expr.unparse import node_text
from equiv.proof.closed.paths import Path
from equiv.proof.closed.weights import BLOCK, NUMBER, SCALAR, SLOT, UNIT, Atom, Merged, Span, Weight
from equiv.proof.closed.zones import FIRST, FIXED, LAST, Bound, Stage, Zone, equation
from equiv.runtime.errors import Undecided

# Not l, o, n or x, which read as something else.
_LETTERS = "kmpqrstuvwhgfedc"
_LONGEST_WRITTEN_OUT = 2


def stage_of(node: Node, stages: Mapping[str, Stage]) -> Stage | None:
    """The expression as one of these letters or N, plus a number, if it is that."""
    if node.kind == "number":
        return Stage("", int(node.text)) if node.text.isdigit() else None
    if node.kind == "name" and not node.args:
        return LAST if node.text == STAGES else stages.get(node.text)
    if node.kind == "minus" and (inner := stage_of(node.args[0], stages)) and not inner.letter:
        return Stage("", -inner.offset)
    if node.kind != "chain" or node.text[0] not in "+-":
        return None
    total = Stage("")
    for sign, arg in zip(["+", *node.text.split()], node.args, strict=True):
        part = stage_of(arg, stages)
        if part is None or (part.letter and (total.letter or sign == "-")):
            return None
        total = Stage(total.letter or part.letter, total.offset + int(f"{sign}1") * part.offset)
    return total


def bounds_of(comparison: Node, letters: Iterable[str]) -> list[Bound] | None:
    """One comparison of two stages as bounds, if it is that and is not `!=`."""
    if comparison.kind != "compare" or len(comparison.args) != 2 or comparison.text == "!=":
        return None
    left, right = (stage_of(each, {k: Stage(k) for k in letters}) for each in comparison.args)
    if not left or not right:
        return None
    if comparison.text == "==":
        return equation(left, right)
    bound = Bound(right, left) if ">" in comparison.text else Bound(left, right)
    return [bound if "=" in comparison.text else bound.loosened(-1)]


def stage_tree(stage: Stage) -> Node:
    if not stage.letter:
        return trees.number(stage.offset)
    return trees.plus(trees.name(stage.letter), stage.offset)


def placed(node: Node, stages: Mapping[str, Stage]) -> Node:
    """With other stages for some letters, and K[i+2] in the place of K[i+1+1]."""
    if bare_names(node).isdisjoint(stages):
        return node
    if stage := stage_of(node, stages):
        return stage_tree(stage)
    return node._replace(args=tuple(placed(arg, stages) for arg in node.args))


def least_of(options: Sequence[Node]) -> Node:
    ordered = sorted(set(options), key=_shortest_first)
    if len(ordered) > 1:
        return Node("call", "min", tuple(ordered))
    return ordered[0] if ordered else trees.number(math.inf)


def _shortest_first(node: Node) -> tuple[int, str]:
    text = node_text(node)
    return len(text), text


def range_tree(bounds: Sequence[Bound], named: Iterable[str] = ()) -> Node:
    """The bounds in chains, such as `1 < i <= j`. The `named` letters occur even without one."""
    mentioned = set[str]().union(*(bound.letters for bound in bounds))
    bounds = [*bounds, *(Bound(Stage(each), LAST) for each in named if each not in mentioned)]
    links = []
    for bound in bounds:
        opposite = (b for b in bounds if b.low.letter == bound.high.letter and b.gap == -bound.gap)
        tight = any(each.high.letter == bound.low.letter for each in opposite)
        if (bound.low.letter, bound.gap) == (STAGES, 0) and bound.letters:
            links.append(trees.comparison("==", trees.name(bound.high.letter), stage_tree(LAST)))
        elif (bound.high.letter, bound.gap) == ("", 1):
            links.append(trees.comparison("==", trees.name(bound.low.letter), stage_tree(FIRST)))
        elif not tight:
            links.append(_link(bound))
        elif _rank(bound.low.letter) < _rank(bound.high.letter):
            value = stage_tree(bound.solved(bound.low.letter))
            links.append(trees.comparison("==", trees.name(bound.low.letter), value))
    chains: list[Node] = []
    for link in sorted(links, key=lambda each: (each.args[0].kind != "number", node_text(each))):
        chains.append(link)
        while pair := _adjoining(chains):
            first, second = pair
            merged = trees.comparison(f"{first.text} {second.text}", *first.args, *second.args[1:])
            chains[chains.index(first)] = merged
            chains.remove(second)
    return trees.joined("and", map(_letter_first, chains))


def _rank(letter: str) -> tuple[int, str]:
    return (FIXED[::-1].index(letter) + 1 if letter in FIXED else 0), letter


def _link(bound: Bound) -> Node:
    low, high, gap = Stage(bound.low.letter), Stage(bound.high.letter), bound.gap
    if not low.letter:
        return trees.comparison("<", trees.number(-gap - 1), stage_tree(high))
    if gap < 0:
        return trees.comparison("<", stage_tree(low), stage_tree(high.plus(gap + 1)))
    return trees.comparison("<=", stage_tree(low), stage_tree(high.plus(gap)))


def _adjoining(chains: Sequence[Node]) -> tuple[Node, Node] | None:
    pairs = ((x, y) for x in chains for y in chains if x is not y and x.args[-1] == y.args[0])
    inner = (pair for pair in pairs if pair[1].args[0].kind == "name")
    return next((p for p in inner if p[1].args[0].text != STAGES and p[1].text != "=="), None)


def _letter_first(chain: Node) -> Node:
    if chain.text == "<" and chain.args[0].kind == "number":
        return trees.comparison(">", *chain.args[::-1])
    return chain


class Writer:
    """`taken` are the names that no index may bear."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._spares: dict[frozenset[str], str] = {}

    def fresh(self, *used: str) -> Iterator[str]:
        yield from (each for each in _LETTERS if each not in self._taken and each not in used)
        raise Undecided("no letter is left for an index")

    def spare(self, used: frozenset[str]) -> str:
        """A fresh letter that is the same each time, so that equal items are written alike."""
        if used not in self._spares:
            self._spares[used] = next(self.fresh(*used))
        return self._spares[used]

    def summands(self, weight: Weight, zone: Zone) -> list[Summand]:
        """As a part travels: by stage, then scalars, then numbers."""
        spans = [part for span in weight.spans(zone) for part in _short_ones_apart(span, zone)]

        def place(span: Span) -> tuple[int, int]:
            before = [Bound(each.end, span.end) for each in spans]
            return sum(zone.entails(Bound(each.start, span.start)) for each in spans), sum(
                map(zone.entails, before)
            )

        letter, spans = next(self.fresh(*zone.letters)), sorted(spans, key=place)
        numbers = Weight(
            each for each in weight.parts.items() if each[0].kind in (NUMBER, UNIT.kind)
        )
        sums: list[Merged] = [([span], 0) for span in spans]
        for sign in (1, -1):
            long = [each for each in spans if each.length is None and each.times * sign > 0]
            ranges = {each[2:] for each in long}
            if len(ranges) < len(long) or (long and numbers.known is None):
                from equiv.proof.closed.sums import merged  # it loads sympy

                joined, numbers = merged(long, numbers)
                sums = [*(each for each in sums if each[0][0] not in long), *joined]
        sums.sort(key=lambda each: spans.index(each[0][0]))
        found = [(weight.parts[each], self._partition(each, zone)) for each in weight.partitions]
        found += (_sum_tree(*each, letter) for each in sums)
        found += (
            (weight.parts[each], trees.name(each.item.text, *map(stage_tree, each.subscripts)))
            for each in weight.arrays
        )
        found += ((c, atom.item) for atom, c in sorted(weight.parts.items()) if atom.kind == SCALAR)
        found += ((c, stage_tree(a.stage)) for a, c in sorted(numbers.parts.items()) if a != UNIT)
        summands = [(1 if times > 0 else -1, _multiple(abs(times), node)) for times, node in found]
        summands.sort(key=lambda each: each[0] < 0)
        if numbers.constant:
            summands.append(
                (1 if numbers.constant > 0 else -1, trees.number(abs(numbers.constant)))
            )
        return summands

    def costs(self, blocks: Sequence[Path], lines: Zone) -> Node:
        """A partition into these blocks, as the item of an atom."""
        first, last = islice(self.fresh(), 2)
        renamed = (each.renamed(dict(zip(BLOCK, (first, last), strict=True))) for each in blocks)
        costs = [self._cost(each, lines, Stage(first), Stage(last)) for each in renamed]
        costs.sort(key=_shortest_first)
        scope = trees.comparison("<= <= <=", SLOT, trees.name(first), trees.name(last), SLOT)
        return Node("generator", PARTITION, (Node("call", "min", tuple(costs)), scope))

    def _cost(self, block: Path, lines: Zone, first: Stage, last: Stage) -> Node:
        context = lines.with_letters(block.outer).meeting([Bound(first, last)])
        assert context is not None
        size, inside = [], context.joined(block.zone)
        # A block of one size is written by its first stage alone.
        if inside and (end := inside.value(last.letter, [first.letter])):
            size.append(trees.comparison("==", stage_tree(last), stage_tree(end)))
            block = Path(inside, block.weight.at({last.letter: end}))
            context = context.meeting(equation(last, end)) or context
        bounds = conditions_of(block, context) or []
        cost = self.path(block, context.meeting(bounds) or context)
        where = trees.joined("and", [*size, range_tree(bounds)])
        return cost if where == trees.ALWAYS else Node("if", "", (cost, where))

    def _partition(self, atom: Atom, zone: Zone) -> Node:
        """Its letters make way for those around it."""
        ends = block_letters(atom.item)
        inner = sorted(index_letters(atom.item) - IMPLICIT - {SLOT.text, *ends})
        letters = dict(zip([*ends, *inner], self.fresh(*zone.letters), strict=False))
        costs, scope = trees.renamed(atom.item, letters).args
        after, before = atom.stage.offset > 0 and atom.stage.letter, atom.end.offset <= 0
        relations = f"{'<' if after else '<='} <= {'<' if before else '<='}"
        low = stage_tree(atom.stage.plus(-1) if after else atom.stage)
        high = stage_tree(atom.end if before else atom.end.plus(-1))
        scope = trees.comparison(relations, low, *scope.args[1:3], high)
        return Node("generator", PARTITION, (costs, scope))

    def weight(self, weight: Weight, zone: Zone) -> Node:
        return total_tree(self.summands(weight, zone))

    def item(self, path: Path) -> Node:
        """A weight in the letter `SLOT`, whose sums keep their letters for good."""
        return self.reserve(self.weight(path.weight, path.zone))

    def reserve(self, item: Node) -> Node:
        self._taken |= bare_names(item)
        return item

    def path(self, path: Path, context: Zone) -> Node:
        """Its least weight, in a context that meets all its conditions on outer letters."""
        path = path.with_own_named(self.fresh(*context.letters))
        own = [each for each in path.zone.letters if each not in context.letters]
        zone = context.joined(path.zone)
        assert zone is not None
        body = self.weight(path.weight, zone)
        if not own:
            return body
        bounds = [each for each in zone.essential(context) if not each.letters.isdisjoint(own)]
        return generator("min", body, _closed_range(bounds, own), own)

    def case(self, path: Path, lines: Zone) -> tuple[Node, Node]:
        """Where the path exists, and its least weight there."""
        everywhere = lines.with_letters(path.outer)
        bounds = conditions_of(path, everywhere) or []
        return range_tree(bounds), self.path(path, everywhere.meeting(bounds) or everywhere)


def conditions_of(path: Path, context: Zone) -> list[Bound] | None:
    """What the path asks of the outer letters, or None if the context rules it out."""
    zone = context.joined(path.zone)
    return zone and [each for each in zone.essential(context) if each.letters.isdisjoint(path.own)]


def decided(zone: Zone, paths: Sequence[Path], lines: Zone) -> Iterator[tuple[Zone, list[Path]]]:
    """Parts of the zone, each with the paths that apply throughout it, and to no other.

    Those keep the ranges of their own letters, and nothing else of their zones.
    """
    kept = []
    inside = (Path(whole, each.weight) for each in paths if (whole := zone.joined(each.zone)))
    for path in (short.normalized() for each in inside for short in each.unrolled()):
        if needs := conditions_of(path, zone):
            meeting, others = zone.split(needs)
            for part in filter(None, (meeting, *others)):
                yield from decided(part, paths, lines)
            return
        bounds = path.zone.essential(zone) if path.own else []
        letters = path.weight.letters.union(*(each.letters for each in bounds))
        own = lines.with_letters(letters).meeting(bounds)
        assert own is not None
        kept.append(Path(own, path.weight))
    yield zone, kept


def total_tree(summands: Sequence[Summand]) -> Node:
    return trees.summed(summands) if summands else trees.number(0)


def _closed_range(bounds: Sequence[Bound], own: Sequence[str]) -> Node:
    """A range reads better with its upper end, even where that is N."""
    ended = {each.low.letter for each in bounds}
    return range_tree([*bounds, *(Bound(Stage(k), LAST) for k in own if k not in ended)])


def _short_ones_apart(span: Span, zone: Zone) -> list[Span]:
    length = zone.most(span.end, span.start)
    if length != -zone.most(span.start, span.end) or length > _LONGEST_WRITTEN_OUT:
        return [span]
    stages = map(span.start.plus, range(int(length)))
    return [span._replace(start=stage, end=stage.plus(1)) for stage in stages]


def _sum_tree(spans: Sequence[Span], number: int, letter: str) -> tuple[int, Node]:
    """Spans over the same stages and of the same sign, with a number for each stage."""
    first, sign = spans[0], 1 if spans[0].times > 0 else -1
    if len(spans) == 1 and not number:
        return first.times, _span_tree(first, letter)
    terms = [_multiple(abs(each.times), each.item) for each in spans]
    terms += [trees.number(abs(number))] if number else []
    return sign, _span_tree(first._replace(item=trees.summed([(1, t) for t in terms])), letter)


def _span_tree(span: Span, letter: str) -> Node:
    if span.length == 1:
        return placed(span.item, {SLOT.text: span.start})
    index = Stage(letter)
    scope = _link(Bound(index, span.end.plus(-1)))
    if span.start != FIRST:
        strict = span.start.offset > 0
        start = stage_tree(span.start.plus(-1) if strict else span.start)
        scope = trees.comparison(f"{'<' if strict else '<='} {scope.text}", start, *scope.args)
    return Node("generator", "sum", (placed(span.item, {SLOT.text: index}), scope))


def _multiple(times: int, node: Node) -> Node:
    return node if times == 1 else trees.product([trees.number(times), node])

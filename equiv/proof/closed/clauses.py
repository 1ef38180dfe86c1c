"""A region for every N is a list of clauses, each of which compares weights throughout a zone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from equiv.expr import trees
from equiv.expr.conditions import Condition, all_of, any_of, at_least, is_infinite
from equiv.expr.indices import STAGES
from equiv.expr.syntax import Node, walk
from equiv.expr.trees import Summand
from equiv.expr.unparse import node_text
from equiv.proof.closed.links import run_of
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.samples import HUGE, Flags, Line, Samples
from equiv.proof.closed.weights import ARRAY, SCALAR, TAIL, UNIT, Atom, Weight
from equiv.proof.closed.writing import Writer, decided, least_of, range_tree, total_tree
from equiv.proof.closed.zones import FIRST, FIXED, LAST, Bound, Stage, Zone, equation


class Clause(NamedTuple):
    """Throughout the zone, `left` is at least the least of the options, or `equal` to the one.

    An option asks nothing of the zone's letters, except through the ranges of its own.
    """

    zone: Zone
    left: Weight
    options: frozenset[Path]
    equal: bool = False

    @property
    def has_partition(self) -> bool:
        return any(w.partitions for w in (self.left, *(each.weight for each in self.options)))

    def met(self, samples: Samples) -> Flags:
        """At each sample, and each choice of stages."""
        axes = self.zone.letters
        left = samples.weigh(self.left, axes)
        right = reduce(np.minimum, (samples.least(p, axes) for p in self.options), np.array(HUGE))
        met: Flags = left == right if self.equal else left >= right
        return met | ~samples.inside(self.zone, axes)

    def truth(self, samples: Samples, anchored: bool) -> Flags:
        """At each sample and, if `anchored`, for each stage i."""
        met = self.met(samples)
        return np.asarray(met.reshape(len(met), met.shape[1] if anchored else 1, -1).all(axis=2))

    def is_readable(self, samples: Samples) -> bool:
        inside = (Path(z, p.weight) for p in self.options if (z := self.zone.joined(p.zone)))
        return all(map(samples.can_read, (Path(self.zone, self.left), *inside)))

    def on(self, line: Line, anchor: int | None) -> Condition:
        given = {STAGES: line.stages, **({ROW: anchor} if anchor else {})}
        return all_of(self.at(line, point) for point in self.zone.points(given))

    def at(self, line: Line, point: dict[str, int]) -> Condition:
        added, taken = line.sides(self.left, point)
        rights = [line.sides(p.weight, at) for p in self.options for at in p.zone.points(point)]
        cases = [at_least(added + less, more + taken) for more, less in rights]
        converse = (at_least(more + taken, added + less) for more, less in rights if self.equal)
        return all_of([any_of(cases or [is_infinite(added)]), *converse])


class Clauses:
    """Builds clauses in a normal form, and writes them. `infinite` are names that may be.

    If `anchored`, the letter i is one given stage, and a clause ranges only over its other letters.
    """

    def __init__(
        self, lines: Zone, writer: Writer, infinite: Iterable[str], anchored: bool = False
    ) -> None:
        self.lines, self._writer, self.infinite = lines, writer, set(infinite)
        self.anchored = anchored
        self._trees: dict[Clause, Node] = {}

    def _ranged(self, zone: Zone) -> list[str]:
        return [each for each in zone.letters if not (self.anchored and each == ROW)]

    def of(self, zone: Zone, left: Weight, options: Sequence[Path]) -> list[Clause]:
        """One for each case of the options that apply. An option's outer letters are the zone's."""
        if (lefts := list(Path(zone, left).unrolled())) != [Path(zone, left)]:
            clauses = []
            for path in lefts:
                letters = self._writer.fresh(*zone.letters)
                path = path.with_own_named(letters)
                clauses += self.of(path.zone, path.weight, options)
            return clauses
        cases = decided(zone, options, self.lines)
        return [clause for part, kept in cases for clause in self._normal(part, left, kept)]

    def _normal(self, zone: Zone, left: Weight, options: list[Path]) -> list[Clause]:
        for letter in self._ranged(zone)[::-1]:
            if value := zone.value(letter, [*zone.letters, *FIXED]):
                tied = (Path(z, each.weight) for each in options if (z := each.zone.joined(zone)))
                fixed = [each.fixing(letter, value) for each in tied]
                return self.of(zone.without([letter]), left.at({letter: value}), fixed)
        if any(each.weight == left and not each.own for each in options):
            return []
        if len(options) == 1 and not options[0].own:
            left, right = self._cancelled(left, options[0].weight)
            options = [Path(self.lines.with_letters(right.letters), right)]
        if not options and all(map(self.is_finite, left.parts)):
            left = Weight()
        used = left.letters.union(*(each.outer for each in options))
        if unused := set(self._ranged(zone)) - used:
            return self.of(zone.without(unused), left, options)
        letters = chain([ROW, COLUMN], self._writer.fresh())
        names = dict(zip(zone.letters, letters, strict=False))
        stages = {old: Stage(new) for old, new in names.items()}
        renamed = frozenset(each.renamed(names) for each in options)
        return [Clause(zone.renamed(names), left.at(stages), renamed)]

    def _cancelled(self, left: Weight, right: Weight) -> tuple[Weight, Weight]:
        """All that is surely finite moves to the left."""
        finite = Weight(each for each in right.parts.items() if self.is_finite(each[0]))
        summed = [
            {atom.item for atom in each.parts if atom.kind == TAIL} for each in (left, finite)
        ]
        if summed[0].isdisjoint(summed[1]):
            return left - finite, right - finite
        from equiv.proof.closed.sums import cancelled  # it loads sympy

        return cancelled(left, finite), right - finite

    def is_finite(self, atom: Atom) -> bool:
        """A minimum over stages is infinite where its range is empty."""
        return atom.kind != ARRAY and not any(
            each.text in self.infinite or each[:2] == ("generator", "min")
            for each in walk(atom.item)
        )

    def instances(self, clause: Clause) -> list[Clause]:
        """The clause on the borders of its zone, and next to those between two letters."""
        ends = [Bound(Stage(k), LAST) for k in self._ranged(clause.zone)]
        ends += (Bound(FIRST, Stage(k)) for k in self._ranged(clause.zone))
        ranged = set(self._ranged(clause.zone))
        borders = [each for each in clause.zone.essential(self.lines) if each.letters & ranged]
        borders += [each.loosened(-1) for each in borders if len(each.letters) == 2]
        zones = (clause.zone.meeting(equation(*each)) for each in (*borders, *ends))
        found = (self.of(zone, clause.left, list(clause.options)) for zone in zones if zone)
        return list(dict.fromkeys(each for clauses in found for each in clauses))

    def with_fewer_options(self, clause: Clause) -> Iterator[list[Clause]]:
        """Stronger clauses, each without an option or with one at the ends of its range."""
        options = sorted(clause.options, key=lambda p: node_text(self._writer.path(p, clause.zone)))
        options.sort(key=lambda p: (-len(p.own), -len(p.weight.parts)))
        for option in options:
            others = [each for each in options if each != option]
            yield self.of(clause.zone, clause.left, others)
            whole = clause.zone.joined(option.zone)
            for ends in Path(whole, option.weight).at_the_ends() if whole else ():
                yield self.of(clause.zone, clause.left, [*others, *ends])

    def widened(self, clause: Clause) -> Iterator[Clause]:
        """Stronger clauses, each over a larger zone."""
        return (clause._replace(zone=zone) for zone in clause.zone.widened(self.lines))

    def shifted(self, clause: Clause) -> Iterator[Clause]:
        """The same clause, with one letter counted from the next stage or the one before."""
        for letter in self._ranged(clause.zone):
            for step in (1, -1):
                moved = {letter: Stage(letter, step)}
                zone, *ranges = (
                    self._moved(each, moved)
                    for each in (clause.zone, *(p.zone for p in clause.options))
                )
                on_the_line = (
                    Bound(FIRST, Stage(letter, -step)),
                    Bound(Stage(letter, -step), LAST),
                )
                if zone and all(ranges) and all(map(clause.zone.entails, on_the_line)):
                    pairs = zip(ranges, clause.options, strict=True)
                    options = frozenset(Path(z, p.weight.at(moved)) for z, p in pairs if z)
                    yield Clause(zone, clause.left.at(moved), options, clause.equal)

    def _moved(self, zone: Zone, stages: dict[str, Stage]) -> Zone | None:
        return self.lines.with_letters(zone.letters).meeting(b.at(stages) for b in zone.bounds)

    def summed(self, clause: Clause) -> list[Clause]:
        """A clause on the entries of a stage, added up over the stages from i to j."""
        zone, weights = clause.zone, [clause.left, *(each.weight for each in clause.options)]
        atoms = (atom for weight in weights for atom in weight.parts if atom != UNIT)
        if self._ranged(zone) != [ROW] or any(a.stage.letter != ROW or a.blocks for a in atoms):
            return []
        spans = (span for weight in weights for span in weight.spans(zone))
        if len(weights) != 2 or any(span.length is None for span in spans):
            return []
        i, j = Stage(ROW), Stage(COLUMN)
        ends = (b.at({ROW: j}) if b.low.letter == ROW else b for b in zone.essential(self.lines))
        pairs = self.lines.with_letters([ROW, COLUMN]).meeting([Bound(i, j), *ends])
        assert pairs is not None
        left, right = (run_of(each, ROW, i, j.plus(1), self._writer, zone) for each in weights)
        return [c._replace(equal=clause.equal) for c in self.of(pairs, left, [Path(pairs, right)])]

    def halves(self, clause: Clause) -> list[Clause]:
        """An equation as its two inequalities."""
        if not clause.equal:
            return []
        [(_, right)], zone, left = clause.options, clause.zone, clause.left
        return [
            *self.of(zone, left, [Path(zone, right)]),
            *self.of(zone, right, [Path(zone, left)]),
        ]

    def too_long(self, stages: int) -> list[Clause]:
        """That the line has at most so many stages."""
        zone = self.lines.meeting([Bound(Stage("", stages + 1), LAST)])
        return (
            self.of(zone, Weight(), []) if zone and zone != self.lines and not self.anchored else []
        )

    def size(self, clause: Clause) -> tuple[int, int, str]:
        text = node_text(self.tree(clause))
        ranges = sum(node.kind == "generator" for node in walk(self.tree(clause)))
        offsets = sum(node.kind == "chain" for node in walk(self.tree(clause)))
        return 2 * len(clause.zone.letters) + 3 * ranges, len(text) + 4 * offsets, text

    def tree(self, clause: Clause) -> Node:
        if clause not in self._trees:
            self._trees[clause] = self._written(clause)
        return self._trees[clause]

    def _written(self, clause: Clause) -> Node:
        zone = clause.zone
        bounds = zone.essential(self.lines)
        if not clause.options and not clause.left.parts and not self.anchored:
            return _other_lengths(bounds)
        body = self.comparison(clause)
        # A `min` whose body and range both name i would take it for its own, if no `for` did.
        plain = zone.letters == (ROW,) and not any(n.kind == "generator" for n in walk(body))
        return trees.for_each(body, range_tree(bounds, () if plain else zone.letters))

    def comparison(self, clause: Clause) -> Node:
        zone, left, options = clause.zone, clause.left, list(clause.options)
        if len(options) != 1 or options[0].own:
            right = least_of([self._writer.path(each, zone) for each in options])
            return trees.comparison(
                ">=" if options else "==", self._writer.weight(left, zone), right
            )
        summands = self._writer.summands(left - Weight.of(left.constant), zone)
        added = [each for each in summands if each[0] > 0]
        taken = [(1, node) for sign, node in summands if sign < 0]
        taken = [*self._writer.summands(options[0].weight, zone), *taken]
        # What may be infinite cancels too, but then it is a case of its own.
        shared = [each for each in added if each in taken]
        for each in shared:
            added.remove(each)
            taken.remove(each)
        infinite = (trees.comparison("==", node, trees.number(math.inf)) for _, node in shared)
        return trees.joined("or", [self._balanced(clause, added, taken), *infinite])

    def _balanced(self, clause: Clause, added: list[Summand], taken: list[Summand]) -> Node:
        """The comparison of two sums, with the clause's number on the side where it reads best."""
        left, number = clause.left, clause.left.constant
        relation = "==" if clause.equal else ">="
        if not added:
            sides = total_tree(taken), trees.number(number)
            return trees.comparison(relation.replace(">", "<"), *sides)
        finite = all(map(self.is_finite, left.parts))
        if number == -1 and taken and finite and not clause.equal:
            relation, number = ">", 0
        if number > 0 and taken:
            added.append((1, trees.number(number)))
        elif number:
            taken.append((-number, trees.number(abs(number))))
        sides = total_tree(added), total_tree(taken)
        if clause.equal and taken:
            sides = min(sides, sides[::-1], key=lambda each: _plainness(each[0]))
        return trees.comparison(relation, *sides)

    def is_plain(self, clause: Clause) -> bool:
        """Whether it compares two entries."""
        entries = [n for n in walk(self.comparison(clause)) if n.kind == "name" and n.args]
        return len(entries) <= 2 and all(n.kind != "generator" for n in walk(self.tree(clause)))

    def plain_equations(self, clauses: Sequence[Clause]) -> Iterator[list[Clause]]:
        """For each two items of the clauses, that they are equal at all stages or at some."""
        weights = (w for each in clauses for w in (each.left, *(p.weight for p in each.options)))
        atoms = {(atom.kind, atom.item) for weight in weights for atom in weight.parts}
        i, stages = Stage(ROW), self.lines.with_letters([ROW])
        items = [Weight.entry(item, i) for kind, item in sorted(atoms) if kind == TAIL]
        items += (Weight.scalar(item) for kind, item in sorted(atoms) if kind == SCALAR)
        ranges: tuple[list[Bound], ...] = (
            [],
            [Bound(i.plus(1), LAST)],
            [Bound(FIRST.plus(1), i)],
            [Bound(LAST, i)],
            [Bound(i, FIRST)],
        )
        zones = [zone for each in ranges if (zone := stages.meeting(each))]
        for left, right in combinations(items, 2):
            found = (self.of(zone, left, [Path(zone, right)]) for zone in zones)
            yield [each._replace(equal=True) for clauses in found for each in clauses]


def _plainness(side: Node) -> tuple[bool, bool, str]:
    return side.kind != "name", not side.args, node_text(side)


def _other_lengths(bounds: Sequence[Bound]) -> Node:
    """That N is outside a range."""
    cases = []
    for bound in bounds:
        edge = bound.solved(STAGES).offset
        if bound.low.letter:
            cases.append(trees.comparison(">", trees.name(STAGES), trees.number(edge)))
        else:
            relation = "==" if edge == 2 else "<="
            cases.append(trees.comparison(relation, trees.name(STAGES), trees.number(edge - 1)))
    return trees.joined("or", cases)

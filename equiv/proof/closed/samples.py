"""Random settings on short lines, at which paths are weighed all at once.

They only steer the search. Whatever it finds is proved afterwards.
"""

import math
import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from equiv.expr.arithmetic import extreme, least_partition
from equiv.expr.conditions import TRUE, Compare, Condition, Infinite, holds, literals, members
from equiv.expr.grounding import Grounder
from equiv.expr.indices import STAGES
from equiv.expr.syntax import PARTITION, Node
from equiv.expr.terms import ONE, Setting, Term, Value, Var, total
from equiv.model.question import Question
from equiv.proof.closed.paths import Path
from equiv.proof.closed.weights import BLOCK, END, NUMBER, SCALAR, SLOT, START, TAIL, Atom, Weight
from equiv.proof.closed.zones import FIRST, Stage, Zone
from equiv.runtime import clock
from equiv.runtime.errors import InputError
from equiv.smt.space import Space

Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Infinity is a number so large that tails can still be subtracted. Half of it counts as infinite.
HUGE = 2**50
_SCALES = (0, 1, 1, 2, 3, 6, 15, 40)
_REPAIRS, _USUAL_LENGTH = 6, 9


class Line:
    """The question at one N, with the items of weights as terms."""

    def __init__(self, question: Question, space: Space, narrowed: bool = False) -> None:
        """The space is `narrowed` if liveness or the rule for control adds to what is stated."""
        self.question, self.stages = question, question.stages
        self.space, self.narrowed = space, narrowed
        self._entries = {(var.family, var.at): var for var in question.variables}
        self._grounders: dict[Node, Grounder] = {}
        self._in_scope: dict[tuple[object, ...], bool] = {}
        self._terms: dict[tuple[Node, int], Term | None] = {}
        self._sides: dict[tuple[Weight, tuple[int, ...]], tuple[Term, Term]] = {}

    def _lookup(self, family: str, at: tuple[int, ...]) -> Term:
        if (var := self._entries.get((family, at))) is None:
            raise InputError("no such entry")
        return Term.of(self.question.fixed.get(var, var))

    def term(self, item: Node, stage: int = 0) -> Term | None:
        """None where the item names an entry that does not exist."""
        if (item, stage) not in self._terms:
            self._terms[item, stage] = None
            with suppress(InputError):
                self._terms[item, stage] = self.term_at(item, {SLOT.text: stage})
        return self._terms[item, stage]

    def _grounder(self, tree: Node) -> Grounder:
        if tree not in self._grounders:
            self._grounders[tree] = Grounder((ONE,) * self.stages, self._lookup, tree)
        return self._grounders[tree]

    def condition(self, tree: Node) -> Condition:
        return self._grounder(tree).condition(tree)

    def condition_at(self, tree: Node, stages: Mapping[str, int]) -> Condition:
        return self._grounder(tree).condition_at(tree, stages)

    def is_in(self, scope: Node, stages: Mapping[str, int]) -> bool:
        """Whether the stages meet a condition that names no parameter."""
        if (key := (scope, *stages.items())) not in self._in_scope:
            self._in_scope[key] = self.condition_at(scope, stages) == TRUE
        return self._in_scope[key]

    def term_at(self, tree: Node, stages: Mapping[str, int]) -> Term:
        return self._grounder(tree).term(tree, stages)

    def sides(self, weight: Weight, point: dict[str, int]) -> tuple[Term, Term]:
        """What the weight adds and what it subtracts, at some stages."""
        key = weight, tuple(point[letter] for letter in sorted(weight.letters))
        if key not in self._sides:
            self._sides[key] = self._written_out(weight, point)
        return self._sides[key]

    def _written_out(self, weight: Weight, point: dict[str, int]) -> tuple[Term, Term]:
        times: dict[tuple[Node, int], int] = {}
        number, terms = 0, []
        for atom, coefficient in weight.parts.items():
            stage, end = (point[each.letter] + each.offset for each in (atom.stage, atom.end))
            if atom.kind == PARTITION:
                blocks = combinations_with_replacement(range(stage, end), 2)
                given = {each: point[each] for each in atom.given}
                costs = {block: self._cost(atom, given, *block) for block in blocks}
                terms.append((coefficient, least_partition(costs)))
            elif atom.kind in (TAIL, SCALAR):
                for each in range(max(stage, 1), self.stages + 1) if atom.kind == TAIL else [0]:
                    times[atom.item, each] = times.get((atom.item, each), 0) + coefficient
            else:
                number += coefficient * (stage if atom.kind == NUMBER else 1)
        terms += [(c, term) for key, c in times.items() if c and (term := self.term(*key))]
        added = total(term * c for c, term in terms if c > 0) + number
        return added, total(term * -c for c, term in terms if c < 0)

    def _cost(self, partition: Atom, given: Mapping[str, int], first: int, last: int) -> Term:
        at = {**given, STAGES: self.stages, START: first, END: last}
        ways = (self.sides(b.weight, each) for b in partition.blocks for each in b.zone.points(at))
        return extreme("min", (added - taken for added, taken in ways))

    def draw(self, chance: random.Random) -> Setting | None:
        """Random values, then a few rounds of repairs to the conditions that they break."""
        variables = self.question.free
        # One scale for each name, since paths of one kind should sometimes all be the short ones.
        scales = {var.family: chance.choice(_SCALES) for var in variables}
        infinite = {var.family: chance.choice((0, 0, 0.2, 0.8)) for var in variables}
        values: dict[Var, Value] = {}
        for var in variables:
            scale = chance.choice(_SCALES) if chance.random() < 0.2 else scales[var.family]
            values[var] = var.positive + chance.randint(0, scale * (1 if var.at else 2))
            if var.infinite and chance.random() < infinite[var.family]:
                values[var] = math.inf
        clauses = members("and", self.space.domain)
        for _ in range(_REPAIRS):
            setting, sound = Setting(values), True
            for clause in clauses:
                if not holds(clause, setting):
                    values |= _repair(clause, setting, chance)
                    setting, sound = Setting(values), False
            if sound:
                return setting
        return None


def _repair(clause: Condition, setting: Setting, chance: random.Random) -> dict[Var, Value]:
    literal = chance.choice(list(literals(clause)))
    if isinstance(literal, Infinite):
        return {literal.var: math.inf if literal.wanted else chance.randint(1, 9)}
    assert isinstance(literal, Compare)
    difference = literal.difference
    variables = sorted(difference.variables)
    raising = [var for var in variables if difference.parts.get((var,), 0) > 0]
    var = chance.choice(raising if raising and literal.relation == ">=" else variables)
    gap, slope = setting.of(difference), difference.parts.get((var,), 1)
    if not math.isfinite(gap):
        infinite = [each for each in variables if setting.values[each] == math.inf]
        return {chance.choice(infinite): chance.randint(1, 9)}
    slack = chance.choice((0, 0, 1, 3)) if literal.relation != "==" else 0
    moved = setting.values[var] + (slack - int(gap) + abs(slope) - 1) // slope
    return {var: max(moved, 1) if var.positive else moved}


class Samples:
    """Each array has an axis for the settings, and one for each letter that is asked for."""

    def __init__(self, settings: Sequence[tuple[Line, Setting]]) -> None:
        self.settings = list(settings)
        self._lengths = np.array([line.stages for line, _ in settings])
        self._longest = int(self._lengths.max())
        self._tables: dict[tuple[str, Node], tuple[Counts, Counts]] = {}
        self._partitions: dict[tuple[Path, ...], Counts] = {}

    @staticmethod
    def drawn(lines: Sequence[Line], count: int) -> "Samples":
        """The longer a line, the more settings it gets."""
        chance, settings = random.Random(0), []
        # Each setting takes room for every choice of up to four stages.
        count = max(min(count, count * _USUAL_LENGTH**3 // lines[-1].stages ** 3), 2 * len(lines))
        for rank, line in enumerate(lines, 1):
            clock.tick()
            share = 2 * count * rank // (len(lines) * (len(lines) + 1))
            drawn = (line.draw(chance) for _ in range(share))
            settings += [(line, each) for each in (line.space.example(), *drawn) if each]
        return Samples(settings)

    def _table(self, kind: str, item: Node) -> tuple[Counts, Counts]:
        """The item's tails from the stages 1 to N + 1, and how many entries each one lacks."""
        if (kind, item) not in self._tables:
            values = np.zeros((len(self.settings), self._longest + 1), dtype=np.int64)
            lacking = np.zeros_like(values)
            for row, (line, setting) in enumerate(self.settings):
                for stage in range(1, line.stages + 1) if kind == TAIL else [0]:
                    place = row, max(stage - 1, 0)
                    if (term := line.term(item, stage)) is None:
                        lacking[place] = 1
                    else:
                        values[place] = max(min(setting.of(term), HUGE), -HUGE)
            tails = (each[:, ::-1].cumsum(axis=1)[:, ::-1] for each in (values, lacking))
            self._tables[kind, item] = next(tails), next(tails)
        return self._tables[kind, item]

    def partitions(self, blocks: tuple[Path, ...], given: Sequence[str] = ()) -> Counts:
        """The least cost from each stage up to, but without, each other. Both run to N + 1.

        An axis for each of the `given` letters follows.
        """
        if blocks not in self._partitions:
            costs = reduce(np.minimum, (self.least(each, [*BLOCK, *given]) for each in blocks))
            size = self._longest + 1
            table = np.zeros((len(self.settings), size, size, *costs.shape[3:]), dtype=np.int64)
            for start in reversed(range(size)):
                for end in range(start + 1, size):
                    ways = costs[:, start, start:end] + table[:, start + 1 : end + 1, end]
                    table[:, start, end] = np.where(ways < HUGE // 2, ways, HUGE).min(axis=1)
            self._partitions[blocks] = table
        return self._partitions[blocks]

    def _stage(self, stage: Stage, axes: Sequence[str]) -> Counts:
        shape = [1] * (len(axes) + 1)
        if stage.letter == STAGES:
            return np.asarray(self._lengths.reshape(-1, *shape[1:]) + stage.offset)
        if not stage.letter:
            return np.full(shape, stage.offset)
        shape[axes.index(stage.letter) + 1] = -1
        return np.arange(1, self._longest + 1).reshape(shape) + stage.offset

    def _read(self, table: Counts, axes: Sequence[str], *stages: Stage) -> Counts:
        rows = np.arange(len(table)).reshape(-1, *[1] * len(axes))
        places = ((self._stage(each, axes) - 1).clip(0, self._longest) for each in stages)
        found: Counts = table[rows, *places]
        return found

    def inside(self, zone: Zone, axes: Sequence[str]) -> Flags:
        found = np.ones((len(self.settings), *[1] * len(axes)), dtype=bool)
        for low, high in zone.bounds:
            found = found & (self._stage(low, axes) <= self._stage(high, axes))
        return found

    def weigh(self, weight: Weight, axes: Sequence[str]) -> Counts:
        found = np.zeros([1] * (len(axes) + 1), dtype=np.int64)
        for atom, times in weight.parts.items():
            if atom.kind in (TAIL, SCALAR):
                value = self._read(self._table(atom.kind, atom.item)[0], axes, atom.stage)
            elif atom.kind == PARTITION:
                table, given = self.partitions(atom.blocks, atom.given), map(Stage, atom.given)
                value = self._read(table, axes, atom.stage, atom.end, *given)
            else:
                value = self._stage(atom.stage if atom.kind == NUMBER else FIRST, axes)
            found = found + times * value
        return np.where(found < HUGE // 2, found, HUGE)

    def least(self, path: Path, axes: Sequence[str]) -> Counts:
        """The path's least weight over its own letters, which is `HUGE` outside its zone."""
        clock.tick()
        every = [*axes, *path.own]
        weights = np.where(self.inside(path.zone, every), self.weigh(path.weight, every), HUGE)
        least = weights.min(axis=tuple(range(len(axes) + 1, len(every) + 1)))
        return np.broadcast_to(least, (len(self.settings), *[self._longest] * len(axes)))

    def can_read(self, path: Path) -> bool:
        """Whether the weight, as it is written, names only entries that exist."""
        axes = path.zone.letters
        inside = self.inside(path.zone, axes)
        spans = list(path.weight.spans(path.zone))
        ranges = [(each.stage, each.end) for each in path.weight.partitions]
        for start, end in (*ranges, *((each.start, each.end) for each in spans)):
            first, last = self._stage(start, axes), self._stage(end, axes) - 1
            astray = (first < 1) | (last > self._stage(Stage(STAGES), axes)) | (first > last + 1)
            if (inside & astray).any():
                return False
        for _, item, start, end in spans:
            lacking = self._table(TAIL, item)[1]
            if (inside & (self._read(lacking, axes, start) > self._read(lacking, axes, end))).any():
                return False
        scalars = (atom.item for atom in path.weight.parts if atom.kind == SCALAR)
        absent = (self._read(self._table(SCALAR, each)[1], axes, FIRST) for each in scalars)
        return not any((inside & (each > 0)).any() for each in absent)

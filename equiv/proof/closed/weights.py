"""The weight of a path on a line of any length: a linear form in sums over stages.

Each sum is held as a difference of two tails, where a tail runs from a stage to N. A single entry
is the difference of two neighbouring tails. Sums that adjoin or cancel then do so by addition.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from equiv.expr.syntax import PARTITION, Node
from equiv.expr.trees import renamed
from equiv.proof.closed.zones import FIXED, PAST_THE_END, Bound, Stage, Zone

if TYPE_CHECKING:
    from equiv.proof.closed.paths import Path

# What stands for the stage in an item. No text can spell it.
SLOT = Node("name", "_")
BLOCK = START, END = "first", "last"  # the letters for the stages at the ends of a block
_NO_ITEM, _NOWHERE = Node("number", "1"), Stage("")


class Atom(NamedTuple):
    """The tail of an `item` from a stage, a scalar `item`, the number of a stage, or 1.

    Or a partition of the stages from `stage` up to, but without, `end`. Its `item` is then the
    costs of its `blocks`, as they are written. Or an entry of the auxiliary array named `item`.
    """

    kind: str
    item: Node = _NO_ITEM
    stage: Stage = _NOWHERE
    end: Stage = _NOWHERE
    subscripts: tuple[Stage, ...] = ()
    blocks: tuple[Path, ...] = ()

    @property
    def given(self) -> list[str]:
        """The letters from outside on which the blocks depend. These are never replaced."""
        return sorted({each for block in self.blocks for each in block.outer} - set(BLOCK))

    def at(self, stages: Mapping[str, Stage]) -> Atom:
        stage, end = self.stage.at(stages), self.end.at(stages)
        subscripts = self.subscripts and tuple(each.at(stages) for each in self.subscripts)
        return Atom(self.kind, self.item, stage, end, subscripts, self.blocks)


TAIL, SCALAR, NUMBER, ARRAY, UNIT = "tail", "scalar", "stage", "array", Atom("unit")


class Span(NamedTuple):
    """A multiple of the item's sum from `start` up to, but without, `end`."""

    times: int
    item: Node
    start: Stage
    end: Stage

    @property
    def length(self) -> int | None:
        same = self.start.letter == self.end.letter
        return self.end.offset - self.start.offset if same else None


# A sum, as multiples of the items of some spans and a number, for each stage of the first span.
Merged = tuple[list[Span], int]


class Weight:
    def __init__(self, summands: Iterable[tuple[Atom, int]] = ()) -> None:
        parts: dict[Atom, int] = defaultdict(int)
        for atom, coefficient in summands:
            parts[atom] += coefficient
        self.parts = {atom: c for atom, c in parts.items() if c}

    @staticmethod
    def of(number: int) -> Weight:
        return Weight([(UNIT, number)])

    @staticmethod
    def scalar(item: Node) -> Weight:
        return Weight([(Atom(SCALAR, item), 1)])

    @staticmethod
    def stage(stage: Stage) -> Weight:
        letter = [(Atom(NUMBER, stage=Stage(stage.letter)), 1)] if stage.letter else []
        return Weight([*letter, (UNIT, stage.offset)])

    @staticmethod
    def span(item: Node, start: Stage, end: Stage) -> Weight:
        return Weight([(Atom(TAIL, item, start), 1), (Atom(TAIL, item, end), -1)])

    @staticmethod
    def entry(item: Node, stage: Stage) -> Weight:
        return Weight.span(item, stage, stage.plus(1))

    @staticmethod
    def array(name: str, *subscripts: Stage) -> Weight:
        return Weight([(Atom(ARRAY, Node("name", name), subscripts=subscripts), 1)])

    def __add__(self, other: Weight) -> Weight:
        return Weight([*self.parts.items(), *other.parts.items()])

    def __mul__(self, factor: int) -> Weight:
        return Weight((atom, c * factor) for atom, c in self.parts.items())

    def __sub__(self, other: Weight) -> Weight:
        return self + other * -1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weight) and self.parts == other.parts

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.parts.items()))

    @property
    def constant(self) -> int:
        return self.parts.get(UNIT, 0)

    @property
    def known(self) -> int | None:
        """The value, if it is a plain number."""
        return self.constant if self.parts.keys() <= {UNIT} else None

    @cached_property
    def letters(self) -> set[str]:
        stages = (
            stage for atom in self.parts for stage in (atom.stage, atom.end, *atom.subscripts)
        )
        given = (letter for atom in self.parts for letter in atom.given)
        return {*(stage.letter for stage in stages), *given}.difference(FIXED)

    @property
    def partitions(self) -> list[Atom]:
        return sorted(atom for atom in self.parts if atom.kind == PARTITION)

    @cached_property
    def arrays(self) -> list[Atom]:
        return sorted(atom for atom in self.parts if atom.kind == ARRAY)

    def at(self, stages: Mapping[str, Stage]) -> Weight:
        summands: list[tuple[Atom, int]] = []
        for atom, c in self.parts.items():
            if atom.kind == NUMBER:
                summands += (Weight.stage(atom.stage.at(stages)) * c).parts.items()
            elif (moved := atom.at(stages)).kind != PARTITION or moved.stage != moved.end:
                summands.append((moved, c))
        return Weight(summands)

    def with_arrays_named(self, names: Mapping[str, str]) -> Weight:
        return Weight(
            (atom._replace(item=renamed(atom.item, names)) if atom.kind == ARRAY else atom, times)
            for atom, times in self.parts.items()
        )

    def spans(self, zone: Zone) -> Iterator[Span]:
        """The tails, paired so that no sum ends before it starts anywhere in the zone."""
        tails: dict[Node, dict[Stage, int]] = defaultdict(dict)
        for atom, coefficient in sorted(self.parts.items()):
            if atom.kind == TAIL:
                tails[atom.item][atom.stage] = coefficient
        for item, left in tails.items():
            yield from _near_one_stage(item, left)
            while pair := _closest_pair(left, zone):
                start, end = pair
                times = min(abs(left[start]), abs(left[end])) * (1 if left[start] > 0 else -1)
                left[start] -= times
                left[end] += times
                yield Span(times, item, start, end)
            for stage, times in left.items():
                if times and stage != PAST_THE_END:
                    yield Span(times, item, stage, PAST_THE_END)


def _near_one_stage(item: Node, tails: dict[Stage, int]) -> Iterator[Span]:
    """The tails of one letter are taken out where they come to a few entries around it."""
    for letter in dict.fromkeys(each.letter for each in tails):
        own = sorted(each for each in tails if each.letter == letter)
        if not sum(tails[each] for each in own):
            running = list(accumulate(tails.pop(each) for each in own))
            for times, (start, end) in zip(running, pairwise(own), strict=False):
                if times:
                    yield Span(times, item, start, end)


def _closest_pair(tails: Mapping[Stage, int], zone: Zone) -> tuple[Stage, Stage] | None:
    """Two tails of opposite signs, in order. Neighbours come first, then sums that are added."""
    pairs = [
        (start, end)
        for start, first in tails.items()
        for end, second in tails.items()
        if first * second < 0 and zone.entails(Bound(start, end))
    ]

    def distance(pair: tuple[Stage, Stage]) -> tuple[bool, bool, float]:
        start, end = pair
        return tails[start] < 0, start.letter != end.letter, zone.most(end, start)

    return min(pairs, key=distance, default=None)

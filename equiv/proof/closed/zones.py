"""Ranges of stages, as difference-bound matrices (Dill 1989).

A zone bounds the differences between some letters, N and 0. Each letter lies between 1 and N.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import permutations, product
from typing import NamedTuple, final

from equiv.expr.indices import STAGES


class Stage(NamedTuple):
    """A letter or N, plus a number. The letter is empty for the number alone."""

    letter: str
    offset: int = 0

    def plus(self, offset: int) -> Stage:
        return Stage(self.letter, self.offset + offset)

    def at(self, stages: Mapping[str, Stage]) -> Stage:
        return stages[self.letter].plus(self.offset) if self.letter in stages else self


FIRST, LAST, PAST_THE_END = Stage("", 1), Stage(STAGES), Stage(STAGES, 1)
FIXED = ("", STAGES)


class Bound(NamedTuple):
    """`low <= high`."""

    low: Stage
    high: Stage

    @property
    def letters(self) -> set[str]:
        return {self.low.letter, self.high.letter}.difference(FIXED)

    @property
    def gap(self) -> int:
        """The most by which the low letter exceeds the high one."""
        return self.high.offset - self.low.offset

    def negated(self) -> Bound:
        return Bound(self.high.plus(1), self.low)

    def reversed(self) -> Bound:
        return Bound(self.high, self.low)

    def loosened(self, slack: int) -> Bound:
        return Bound(self.low, self.high.plus(slack))

    def at(self, stages: Mapping[str, Stage]) -> Bound:
        return Bound(self.low.at(stages), self.high.at(stages))

    def solved(self, letter: str) -> Stage:
        """The value of one of its letters where the bound is tight."""
        own, other = self if self.low.letter == letter else self.reversed()
        return other.plus(-own.offset)


def equation(left: Stage, right: Stage) -> list[Bound]:
    return [Bound(left, right), Bound(right, left)]


@final
class Zone:
    """Never empty, and closed under shortest paths, so that equal sets have equal matrices."""

    def __init__(self, letters: tuple[str, ...], gaps: Mapping[tuple[str, str], float]) -> None:
        self.letters = letters
        self._gaps = gaps

    @staticmethod
    def of_lines(least: int) -> Zone:
        """Every N from `least` on."""
        gaps = {("", ""): 0, (STAGES, STAGES): 0, ("", STAGES): -least, (STAGES, ""): math.inf}
        return Zone((), gaps)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Zone) and self._gaps == other._gaps

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self._gaps.items()))

    def with_letters(self, letters: Iterable[str]) -> Zone:
        zone = self
        for letter in sorted(set(letters).difference(self.letters)):
            gaps = {**zone._gaps, (letter, letter): 0}
            for other in (*FIXED, *zone.letters):
                gaps[letter, other], gaps[other, letter] = gaps[STAGES, other], gaps[other, ""] - 1
            zone = Zone(tuple(sorted([*zone.letters, letter])), gaps)
        return zone

    def entails(self, bound: Bound) -> bool:
        return self._gaps[bound.low.letter, bound.high.letter] <= bound.gap

    def most(self, stage: Stage, other: Stage) -> float:
        """The greatest value of their difference."""
        return self._gaps[stage.letter, other.letter] + stage.offset - other.offset

    def meeting(self, bounds: Iterable[Bound]) -> Zone | None:
        """With further bounds, or None if that leaves nothing."""
        zone = self
        for bound in bounds:
            if zone.entails(bound):
                continue
            if zone.entails(bound.negated()):
                return None
            old, low, high, gap = zone._gaps, bound.low.letter, bound.high.letter, bound.gap
            gaps = {(x, y): min(c, old[x, low] + gap + old[high, y]) for (x, y), c in old.items()}
            zone = Zone(zone.letters, gaps)
        return zone

    @cached_property
    def bounds(self) -> list[Bound]:
        """All of them, whether or not they follow from the others."""
        pairs = permutations((*FIXED, *self.letters), 2)
        finite = (pair for pair in pairs if self._gaps[pair] < math.inf)
        return [Bound(Stage(x), Stage(y, int(self._gaps[x, y]))) for x, y in finite]

    def joined(self, other: Zone) -> Zone | None:
        return self.with_letters(other.letters).meeting(other.bounds)

    def hull(self, other: Zone) -> Zone:
        """The least zone around two that have the same letters."""
        return Zone(self.letters, {p: max(gap, other._gaps[p]) for p, gap in self._gaps.items()})

    def without(self, letters: Iterable[str]) -> Zone:
        """The projection: where some values of these letters exist."""
        gone = set(letters)
        gaps = {pair: gap for pair, gap in self._gaps.items() if gone.isdisjoint(pair)}
        return Zone(tuple(each for each in self.letters if each not in gone), gaps)

    def renamed(self, names: Mapping[str, str]) -> Zone:
        gaps = {(names.get(x, x), names.get(y, y)): gap for (x, y), gap in self._gaps.items()}
        return Zone(tuple(sorted(names.get(each, each) for each in self.letters)), gaps)

    def value(self, letter: str, others: Iterable[str]) -> Stage | None:
        """The letter in terms of the first of the others that fixes it."""
        for other in others:
            if other != letter and self._gaps[letter, other] == -self._gaps[other, letter]:
                return Stage(other, int(self._gaps[letter, other]))
        return None

    def essential(self, context: Zone) -> list[Bound]:
        """The fewest bounds that make this zone out of a wider one.

        Those on letters that the wider one lacks are preferred, and then the plainest.
        """
        own = set(self.letters).difference(context.letters)
        start = context.with_letters(self.letters)

        def plainness(bound: Bound) -> tuple[bool, bool, int, int]:
            # `1 < i` is as plain as `i < N`.
            distance = abs(bound.gap + (not bound.low.letter) - (not bound.high.letter))
            return own.isdisjoint(bound.letters), not bound.letters, distance, len(bound.letters)

        chosen: list[Bound] = []
        zone: Zone | None = start
        # On a line of one length, `N == 1` reads better than what it implies of the letters.
        length = [] if own or not self.value(STAGES, [""]) else self.without(self.letters).bounds
        for bound in (*length, *sorted(self.bounds, key=plainness)):
            if zone and not zone.entails(bound):
                chosen.append(bound)
                zone = zone.meeting([bound])
        for bound in chosen[::-1] if len(chosen) > 1 else ():
            rest = start.meeting(each for each in chosen if each != bound)
            if rest and rest.entails(bound):
                chosen.remove(bound)
        return chosen

    def widened(self, lines: Zone) -> Iterator[Zone]:
        """Larger zones on these lines, each with one bound dropped or moved out by a stage."""
        everywhere = lines.with_letters(self.letters)
        bounds = self.essential(everywhere)
        for bound in bounds:
            others = [each for each in bounds if each != bound]
            for trial in (others, [*others, bound.loosened(1)]):
                if (zone := everywhere.meeting(trial)) and zone != self:
                    yield zone

    def split(self, bounds: Iterable[Bound]) -> tuple[Zone | None, list[Zone]]:
        """The part that meets all the bounds, and the rest in parts that do not overlap."""
        inside: Zone | None = self
        outside = []
        for bound in bounds:
            if inside and (part := inside.meeting([bound.negated()])):
                outside.append(part)
            inside = inside and inside.meeting([bound])
        return inside, outside

    def points(self, given: Mapping[str, int]) -> Iterator[dict[str, int]]:
        """The values of the letters that are not given. N must be."""
        known = {"": 0, **given}
        free = [each for each in self.letters if each not in known]
        for values in product(range(1, given[STAGES] + 1), repeat=len(free)):
            point = known | dict(zip(free, values, strict=True))
            if all(point[x] - point[y] <= gap for (x, y), gap in self._gaps.items()):
                yield point

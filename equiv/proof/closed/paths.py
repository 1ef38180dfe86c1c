"""A family of paths: a weight, for each choice of stages in a zone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from equiv.proof.closed.weights import END, START, Weight
from equiv.proof.closed.zones import FIXED, Bound, Stage, Zone, equation

ROW, COLUMN = "i", "j"
# Letters that start so are a path's own, and it takes the least weight over their values.
OWN = "#"
_LONGEST_UNROLLED = 3


class Path(NamedTuple):
    zone: Zone
    weight: Weight

    @property
    def own(self) -> list[str]:
        return [each for each in self.zone.letters if each.startswith(OWN)]

    @property
    def outer(self) -> list[str]:
        return [each for each in self.zone.letters if not each.startswith(OWN)]

    def renamed(self, names: Mapping[str, str]) -> Path:
        stages = {old: Stage(new) for old, new in names.items()}
        return Path(self.zone.renamed(names), self.weight.at(stages))

    def with_own_named(self, letters: Iterable[str]) -> Path:
        """Its own letters become outer ones, so that it is one path for each of their values."""
        return self.renamed(dict(zip(self.own, letters, strict=False)))

    def meeting(self, bounds: Iterable[Bound]) -> Path | None:
        zone = self.zone.meeting(bounds)
        return zone and Path(zone, self.weight).normalized()

    def fixing(self, letter: str, value: Stage) -> Path:
        """The zone must already give the letter that value."""
        return Path(self.zone.without([letter]), self.weight.at({letter: value}))

    def normalized(self) -> Path:
        """Without the letters of its own that are fixed or that do not change the weight."""
        path = self
        for letter in self.own:
            if value := path.zone.value(letter, [*path.outer, *FIXED, *path.own]):
                path = path.fixing(letter, value)
        path = Path(path.zone.without(set(path.own) - path.weight.letters), path.weight)
        return path.renamed({old: f"{OWN}{k}" for k, old in enumerate(path.own)})

    def unrolled(self) -> Iterator[Path]:
        """Paths with the same least weight, where short partitions are written block by block."""
        for atom in self.weight.partitions:
            length = self.zone.most(atom.end, atom.stage)
            if length <= _LONGEST_UNROLLED and self.zone.most(atom.stage, atom.end) == -length:
                break
        else:
            yield self
            return
        others = self.weight - Weight([(atom, 1)])
        if length <= 0:
            yield from Path(self.zone, others).unrolled()
        for size, block in product(range(1, int(length) + 1), atom.blocks):
            block = block.renamed({each: f"{each}.{len(self.own)}" for each in block.own})
            ends = {START: atom.stage, END: atom.stage.plus(size - 1)}
            zone = self.zone.with_letters(block.own).meeting(b.at(ends) for b in block.zone.bounds)
            rest = Weight([(atom._replace(stage=atom.stage.plus(size)), 1)])
            if zone:
                yield from Path(zone, others + block.weight.at(ends) + rest).unrolled()

    def at_the_ends(self) -> Iterator[list[Path]]:
        """Ways to put a letter of its own at an end of its range: at one end, then at either."""
        context = self.zone.without(self.own)
        for letter in self.own:
            bounds = [each for each in self.zone.essential(context) if letter in each.letters]
            ends = [*(each.solved(letter) for each in bounds), Stage("", 1), Stage("N")]
            found = (self.meeting(equation(Stage(letter), end)) for end in ends)
            paths = list(dict.fromkeys(each for each in found if each))
            yield from ([each] for each in paths)
            yield paths

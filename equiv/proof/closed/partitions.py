"""Paths that can alternate without end, as a partition of the stages into blocks.

A path up the line falls into pieces where it first reaches one kind of event, the pivot, at a stage
further up than before. Each piece spans a block of stages, so the shortest path is the cheapest
way to cut the stages into blocks. With several pivots, this is Kleene's elimination of states.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from equiv.expr.syntax import PARTITION
from equiv.model.policy import ENTER, LEAVE
from equiv.proof.closed.links import FROM, STAGELESS, Link
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.samples import Samples
from equiv.proof.closed.search import Cover, PathSearch
from equiv.proof.closed.weights import END, START, Atom, Weight
from equiv.proof.closed.writing import Writer
from equiv.proof.closed.zones import LAST, PAST_THE_END, Bound, Stage, Zone, equation

_I, _FROM = Stage(ROW), Stage(FROM)
_LAST_OF_THE_BLOCK = "last of the block"


class Elimination:
    def __init__(self, lines: Zone, samples: Samples, writer: Writer) -> None:
        self._lines, self._samples, self._writer = lines, samples, writer

    def search(
        self, links: Sequence[Link], pivots: Sequence[str], with_ties: Sequence[str]
    ) -> PathSearch:
        """The blocks of each pivot may hold partitions of those before it."""
        shortcuts: list[Link] = []
        for number, pivot in enumerate(pivots, 1):
            own = [each for each in links if each.source not in pivots[number:]]
            if blocks := self._blocks(own, shortcuts, pivot):
                shortcuts += self._shortcuts(pivot, blocks)
        return PathSearch(links, self._lines, self._samples, self._writer, shortcuts, with_ties)

    def _link(self, source: str, target: str, bounds: list[Bound], weight: Weight) -> Link:
        letters = [each for each, kind in ((FROM, source), (ROW, target)) if kind != LEAVE]
        zone = self._lines.with_letters(letters).meeting(bounds)
        assert zone is not None
        return Link(source, target, Path(zone, weight))

    def _shortcuts(self, pivot: str, blocks: tuple[Path, ...]) -> Iterator[Link]:
        atom = Atom(PARTITION, self._writer.costs(blocks, self._lines), _I, _FROM, blocks=blocks)
        yield self._link(pivot, pivot, [Bound(_I, _FROM)], Weight([(atom, 1)]))
        if pivot == ENTER:
            yield self._link(LEAVE, pivot, [], Weight([(atom._replace(end=PAST_THE_END), 1)]))

    def _blocks(self, links: list[Link], shortcuts: list[Link], pivot: str) -> tuple[Path, ...]:
        """The pieces from the pivot after stage j to that of stage i, for i <= j.

        They are the paths through three copies of the net: down the line, up it as far as the next
        pivot, and down again to where the block starts.
        """
        down = [each for each in links if _leads_down(each)]
        nothing = Weight()
        starts = [self._link(_LAST_OF_THE_BLOCK, pivot, equation(_I, _FROM.plus(1)), nothing)]
        if pivot == ENTER:
            starts.append(self._link(_LAST_OF_THE_BLOCK, LEAVE, [Bound(LAST, _FROM)], nothing))
        layered = [
            *_copied([*starts, *down], "before", "before"),
            *_copied([each for each in links if each not in down], "before", "up"),
            *_copied([each for each in links if each.source != pivot], "up", "up"),
            *_copied([self._link(pivot, pivot, equation(_I, _FROM), nothing)], "up", "after"),
            *_copied(down, "after", "after"),
        ]
        search = PathSearch(
            layered, self._lines, self._samples, self._writer, _copied(shortcuts, "up", "up")
        )
        form = search.form(f"{_LAST_OF_THE_BLOCK} before")
        search.refuse_if_tangled(form, arcs=2)
        parts = (each.meeting([Bound(_I, Stage(COLUMN))]) for each in form[f"{pivot} after"])
        return self._needed([each for each in parts if each])

    def _needed(self, paths: list[Path]) -> tuple[Path, ...]:
        """Those without which some partition would be dearer, each in its simplest form."""
        if not paths:
            return ()
        costs = np.minimum.reduce([self._samples.least(each, (ROW, COLUMN)) for each in paths])
        cover = Cover(self._samples, costs, self._lines)
        for path in paths:
            cover.take(path)
        blocks = [each.renamed({ROW: START, COLUMN: END}) for each in cover.simplified()]
        table = self._samples.partitions(tuple(blocks))
        for block in sorted(blocks, key=lambda each: -len(each.own)):
            others = [each for each in blocks if each != block]
            if others and np.array_equal(self._samples.partitions(tuple(others)), table):
                blocks = others
        return tuple(blocks)


def _leads_down(link: Link) -> bool:
    """Or stays in its stage."""
    if link.source in STAGELESS or link.target in STAGELESS:
        return link.target in STAGELESS
    return link.path.zone.entails(Bound(_FROM, _I))


def _copied(links: Sequence[Link], source: str, target: str) -> list[Link]:
    """From one copy of the net to another."""
    return [
        each._replace(source=f"{each.source} {source}", target=f"{each.target} {target}")
        for each in links
    ]

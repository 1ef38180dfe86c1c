"""The net of a policy whose rules reach neighbours and the ends, as a bordered band matrix.

Links between stages a fixed distance apart form the band. A link to or from a fixed stage passes
through a hub: a copy of that event which belongs to no stage. The hubs form the border.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import networkx as nx

from equiv.model.policy import ENTER
from equiv.proof.closed.links import FROM, Link, NoClosedForm
from equiv.proof.closed.paths import ROW, Path
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.zones import FIXED, Stage, Zone, equation

_NEIGHBOURLY = 2  # `leave[i+1] -> enter[i]` leads so many stages up the line


class Kind(NamedTuple):
    """Of event. One that is `staged` has an event in each stage, and any other is one event."""

    name: str
    staged: bool


class Entry(NamedTuple):
    """Between two kinds that are both staged, it leads `step` stages up the line."""

    source: Kind
    target: Kind
    step: int = 0


Matrix = dict[Entry, list[Path]]


def band_matrix(links: Sequence[Link], lines: Zone) -> Matrix:
    """Raises `NoClosedForm` for a link over any distance that has neither end at a fixed stage."""
    matrix: Matrix = defaultdict(list)
    # A link that could pass through either of two hubs comes last, and takes one that is there.
    for link in sorted(links, key=lambda each: len(list(_fixed_ends(each)))):
        zone = link.path.zone
        source, target = (
            Kind(link.source, FROM in zone.letters),
            Kind(link.target, ROW in zone.letters),
        )
        if not (source.staged and target.staged):
            matrix[Entry(source, target)].append(link.path)
            continue
        steps = _differences(zone, FROM, ROW)
        ways = [list(_through_hubs(link, *each, lines)) for each in _fixed_ends(link)]
        if steps and (not ways or max(map(abs, steps)) <= _NEIGHBOURLY):
            parts = ((s, link.path.meeting(equation(Stage(FROM), Stage(ROW, s)))) for s in steps)
            ways = [[(Entry(source, target, step), path) for step, path in parts if path]]
        if not ways:
            raise NoClosedForm("its arcs reach beyond neighbours and the ends", link.rule)
        for entry, path in min(ways, key=lambda way: sum(e not in matrix for e, _ in way)):
            matrix[entry].append(path)
    return matrix


def _differences(zone: Zone, letter: str, other: str) -> range:
    """All that two letters can differ by, or nothing if that has no bound."""
    low, high = -zone.most(Stage(other), Stage(letter)), zone.most(Stage(letter), Stage(other))
    return range(int(low), int(high) + 1) if math.isfinite(high - low) else range(0)


def _fixed_ends(link: Link) -> Iterator[tuple[str, str]]:
    """Each of its letters that stays near an end of the line, with that end."""
    zone = link.path.zone
    for letter, end in product((FROM, ROW), FIXED):
        if letter in zone.letters and _differences(zone, letter, end):
            yield letter, end


def _through_hubs(link: Link, letter: str, end: str, lines: Zone) -> Iterator[tuple[Entry, Path]]:
    """The link in two halves, of which the one at the fixed stage holds no tokens."""
    source, target = Kind(link.source, True), Kind(link.target, True)
    for offset in _differences(link.path.zone, letter, end):
        stage = Stage(end, offset)
        there = equation(Stage(letter), stage)
        if (path := link.path.meeting(there)) and (
            zone := lines.with_letters([letter]).meeting(there)
        ):
            hub = Kind(f"{letter} {link.source if letter == FROM else link.target} {stage}", False)
            halves = Path(zone, Weight()), path.fixing(letter, stage)
            first, second = halves if letter == FROM else halves[::-1]
            yield Entry(source, hub), first
            yield Entry(hub, target), second


class Order:
    """The order of elimination, which keeps the matrix a bordered band.

    A kind that does not lead back to itself goes at once in all stages. The other kinds go stage by
    stage down the line, and the hubs go last.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        """Releases go as late as they can, since theirs are the distances that are wanted."""
        graph: nx.DiGraph[Kind] = nx.DiGraph(each[:2] for each in entries)
        kinds = sorted(graph, key=lambda each: (not each.staged, each.name == ENTER, each.name))
        graph.remove_nodes_from(each for each in kinds if not each.staged)
        self._rounds: dict[Kind, int] = {}
        for kind in kinds:
            if kind.staged and not graph.has_edge(kind, kind):
                self._rounds[kind] = 0
                graph.add_edges_from(list(product(graph.pred[kind], graph.succ[kind])))
                graph.remove_node(kind)
            else:
                self._rounds[kind] = 1 if kind.staged else 2
        self._ranks = {kind: rank for rank, kind in enumerate(kinds)}

    def position(self, kind: Kind, stage: int) -> tuple[int, int, int]:
        """Only differences of stages matter. A kind that is not in the matrix is never reached."""
        turn = self._rounds.get(kind, 3)
        return turn, stage if turn == 1 else 0, self._ranks.get(kind, 0)

"""Shortest paths on a line of any length, by Gaussian elimination in (min,+) algebra.

Events are eliminated one after another. An entry of the LU factors is the shortest way between two
events by those that go before both. In a bordered band matrix such entries repeat from stage to
stage, so finitely many arrays hold them all. Each names only entries that go before it, so the
recurrences have one solution. It is the distance as long as no cycle has a negative weight.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from equiv.model.policy import DEMAND, ENTER, FINISH
from equiv.proof.closed.joining import extended
from equiv.proof.closed.links import FROM, Link
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.zones import Stage, Zone, equation
from equiv.proof.recurrences.band import Entry, Kind, Order, band_matrix
from equiv.runtime import clock

_I, _J = Stage(ROW), Stage(COLUMN)
# Paths begin at these. An entry from a start is one of the forward substitution, and one from
# the same start `_SOLVED` is one of the back substitution, which is the distance.
_STARTS = {FINISH: Kind("start at stage j", False), DEMAND: Kind("start at demand", False)}
_SOLVED = {start: Kind(f"{start.name}, solved", False) for start in _STARTS.values()}
_FROM_STAGE_J = (_STARTS[FINISH], _SOLVED[_STARTS[FINISH]])


class Recurrence(NamedTuple):
    """An array is the least of the options that exist at its subscripts, which are i or j."""

    letters: tuple[str, ...]
    options: list[Path]


System = dict[str, Recurrence]


def whole_array(name: str, letters: Sequence[str], lines: Zone) -> Path:
    """Its entry at each choice of its subscripts."""
    return Path(lines.with_letters(letters), Weight.array(name, *map(Stage, letters)))


class Factors:
    def __init__(self, links: Sequence[Link], lines: Zone) -> None:
        self._lines = lines
        self._matrix = band_matrix(links, lines)
        self._order = Order(self._matrix)
        at_j = lines.with_letters([ROW, COLUMN]).meeting(equation(_I, _J))
        assert at_j is not None
        self._matrix[Entry(_STARTS[FINISH], Kind(FINISH, True))].append(Path(at_j, Weight()))
        if any(each.source == DEMAND for each in links):
            self._matrix[Entry(_STARTS[DEMAND], Kind(DEMAND, False))].append(Path(lines, Weight()))
        self._fill()
        for source in _STARTS:
            self._matrix.setdefault(_solution(source), [])

    def system(self) -> System:
        return {
            _name(entry): Recurrence(_letters(entry), [_as_option(entry, each) for each in paths])
            for entry, paths in self._matrix.items()
        }

    def distance_from(self, source: str) -> str:
        """The array of those to `enter[i]`, from `finish[j]` or from `demand`."""
        return _name(_solution(source))

    def pivots(self) -> list[str]:
        """Each is a cycle, and each simple cycle weighs as much as one of them, or more."""
        return [_name(e) for e in self._matrix if e.source == e.target and not e.step]

    def _fill(self) -> None:
        """Each two entries that meet add to a third, which may be new."""
        done: list[Entry] = []
        waiting = list(self._matrix)
        for entry in waiting:
            clock.tick()
            done.append(entry)
            for filled, path in self._products(entry, done):
                if filled not in self._matrix:
                    waiting.append(filled)
                self._matrix[filled].append(path)

    def _products(self, entry: Entry, others: Sequence[Entry]) -> Iterator[tuple[Entry, Path]]:
        if entry.source in _SOLVED and (path := self._link(entry)):
            yield entry._replace(source=_SOLVED[entry.source]), path
        pairs = dict.fromkeys(pair for each in others for pair in ((entry, each), (each, entry)))
        for first, second in pairs:
            if first.target == second.source and self._passes(first, second):
                links = self._link(first), self._link(second)
                if links[0] and links[1] and (path := extended(links[0], links[1])):
                    in_band = first.source.staged and second.target.staged
                    step = first.step + second.step if in_band else 0
                    yield Entry(first.source, second.target, step), path

    def _passes(self, first: Entry, second: Entry) -> bool:
        """Whether a way from the one's source to the other's target may pass where they meet."""
        position = self._order.position
        source, middle = position(first.source, first.step), position(first.target, 0)
        target = position(second.target, -second.step)
        return middle > target if first.source in _SOLVED.values() else middle < min(source, target)

    def _link(self, entry: Entry) -> Path | None:
        """The entry's array, as a link."""
        ends = [FROM] * entry.source.staged + [ROW] * entry.target.staged
        column = [COLUMN] * (entry.source in _FROM_STAGE_J)
        apart = equation(Stage(FROM), _I.plus(entry.step)) if len(ends) == 2 else []
        zone = self._lines.with_letters([*ends, *column]).meeting(apart)
        return zone and Path(zone, Weight.array(_name(entry), *map(Stage, [*ends[-1:], *column])))


def _solution(source: str) -> Entry:
    return Entry(_SOLVED[_STARTS[source]], Kind(ENTER, True))


def _name(entry: Entry) -> str:
    return f"{entry.source.name} -> {entry.target.name} {entry.step}"


def _letters(entry: Entry) -> tuple[str, ...]:
    has_stage = entry.source.staged or entry.target.staged
    return (ROW,) * has_stage + (COLUMN,) * (entry.source in _FROM_STAGE_J)


def _as_option(entry: Entry, link: Path) -> Path:
    """Stage i is that of the target, or else that of the source."""
    if entry.source.staged and entry.target.staged:
        return link.fixing(FROM, _I.plus(entry.step))
    return link.renamed({FROM: ROW})

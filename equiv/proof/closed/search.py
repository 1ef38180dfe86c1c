"""Shortest paths on a line of any length: Bellman-Ford on families of paths, with acceleration.

A loop that leads one stage along the line is taken any number of times in one step, which makes a
sum. A family is kept only if it is a shortest path somewhere on the samples.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, reduce

import numpy as np

from equiv.model.policy import DEMAND
from equiv.proof.closed.joining import cheapest, extended, repeated
from equiv.proof.closed.links import FROM, STAGELESS, Link, NoClosedForm
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.samples import HUGE, Counts, Flags, Samples
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.writing import Writer
from equiv.proof.closed.zones import Stage, Zone, equation

Form = dict[str, list[Path]]  # for each kind of event, the paths that lead to it
_AXES = (ROW, COLUMN)
_MOST_PATHS, _MOST_OWN_LETTERS, _LONGEST_LOOP = 16, 2, 6
_TANGLED = "shortest paths can alternate without end between its arcs and others"
_SKIPPING = "its arcs skip a stage, so a shortest path holds only every other one"


class PathSearch:
    def __init__(
        self,
        links: Sequence[Link],
        lines: Zone,
        samples: Samples,
        writer: Writer,
        shortcuts: Sequence[Link] = (),
        with_ties: Collection[str] = (),
    ) -> None:
        """Each of the `shortcuts` stands for all the ways up the line to its kind of event.

        The kinds `with_ties` keep more paths than they need, which makes a form easier to prove.
        """
        self._shortcuts, self._with_ties = shortcuts, with_ties
        self._links, self._lines, self._samples, self._writer = links, lines, samples, writer
        self._kinds = list(dict.fromkeys([DEMAND, *(end for each in links for end in each[:2])]))

    def form(self, source: str) -> Form:
        """From `demand`, or from another kind of event at stage j."""
        zone: Zone | None = self._lines
        if source != DEMAND:
            zone = self._lines.with_letters(_AXES).meeting(equation(Stage(ROW), Stage(COLUMN)))
        assert zone is not None
        start = Path(zone, Weight())
        distances = self._distances(source, start)
        covers = {kind: Cover(self._samples, distances[kind], self._lines) for kind in self._kinds}
        waiting: list[tuple[str, Path, Link | None]] = [(source, start, None)]
        onwards = [*(each for each in self._shortcuts if each.source != each.target), *self._links]
        for kind, path, last in waiting:
            cover = covers[kind]
            for each in (*(extended(path, run) for run in self._runs[kind]), path):
                for kept in cover.take(each) if each else ():
                    if len(cover.paths) > _MOST_PATHS or len(kept.own) > _MOST_OWN_LETTERS:
                        raise NoClosedForm(_TANGLED, last and last.rule)
                    for link in (each for each in onwards if each.source == kind):
                        if longer := extended(kept, link.path):
                            waiting.append((link.target, longer, link if link.rule else last))
                    waiting.append((kind, kept, last))
        form = {kind: covers[kind].simplified() for kind in self._kinds}
        self._add_ties(form)
        return form

    def _add_ties(self, form: Form) -> None:
        """Each path continued by one link, unless a single other path is never longer.

        That several others replace it together may take an induction to prove.
        """
        for link in (each for each in self._links if each.target in self._with_ties):
            found = (extended(path, link.path) for path in form[link.source])
            for path in [each for each in found if each and len(each.own) <= _MOST_OWN_LETTERS]:
                weight, own = self._samples.least(path, _AXES), form[link.target]
                others = [self._samples.least(each, _AXES) for each in own]
                if not any((each <= weight).all() for each in others):
                    pairs = zip(own, others, strict=True)
                    form[link.target] = [*(p for p, w in pairs if not (weight <= w).all()), path]

    def refuse_if_tangled(self, form: Form, arcs: int) -> None:
        """A case for a span longer than so many arcs is one of an endless series."""
        longest = max(self._links, key=lambda link: abs(link.step or 0))
        reach = abs(longest.step or 0)
        bounds = (
            b for paths in form.values() for p in paths for b in p.zone.essential(self._lines)
        )
        spans = (abs(each.gap) for each in bounds if each.letters == set(_AXES))
        if reach > 1 and not self._shortcuts and max(spans, default=0) > arcs * reach:
            raise NoClosedForm(_SKIPPING, longest.rule)

    def _distances(self, source: str, start: Path) -> dict[str, Counts]:
        """Bellman-Ford on the numbers. An event without a stage has the same value in each row."""
        first = self._samples.least(start, _AXES)
        found = {kind: np.full_like(first, HUGE) for kind in self._kinds} | {source: first}
        weights = [self._samples.least(each.path, (ROW, FROM))[..., None] for each in self._links]
        for _ in range(len(self._kinds) * first.shape[1] + 1):
            before = found.copy()
            for link, weight in zip(self._links, weights, strict=True):
                through = (weight + found[link.source][:, None]).min(axis=2)
                through = np.where(through < HUGE // 2, through, HUGE)
                found[link.target] = np.minimum(found[link.target], through)
            if all(np.array_equal(before[kind], found[kind]) for kind in found):
                return found
        raise NoClosedForm("some cycle has a negative weight")

    @cached_property
    def _runs(self) -> dict[str, list[Path]]:
        """For each kind, the links that repeat a loop any number of times."""
        runs: dict[str, list[Path]] = {kind: [] for kind in self._kinds}
        for link in (each for each in self._shortcuts if each.source == each.target):
            runs[link.source].append(link.path)
        for kind in (each for each in self._kinds if each not in STAGELESS):
            loops = list(self._loops(kind))
            for step in (1, -1):
                own = self._needed(list(dict.fromkeys(p for each, p in loops if each == step)))
                ways = (*self._cheapest(own), *own)
                found = (repeated(loop, step, self._lines, self._writer) for loop in ways)
                runs[kind] += (each for each in found if each)
        return runs

    def _loops(self, kind: str) -> Iterator[tuple[int, Path]]:
        """The ways to the same kind one stage up or down the line, by the stage where they end."""
        links = [each for each in self._links if each.step is not None]
        long = any(abs(each.step or 0) > 1 for each in links)
        pivots = {each.target for each in self._shortcuts}
        ways: list[tuple[list[tuple[str, int]], Path | None]] = [([(kind, 0)], None)]
        for visited, path in ways:
            for link in (each for each in links if each.source == visited[-1][0]):
                end = link.target, visited[-1][1] + (link.step or 0)
                if not (longer := extended(path, link.path) if path else link.path):
                    continue
                # Only after a long step can it pay to come by the same kind twice.
                again = end in visited if long else any(end[0] == each for each, _ in visited)
                if end in ((kind, 1), (kind, -1)):
                    if end[1] == -1 or pivots.isdisjoint(each for each, _ in visited):
                        yield end[1], longer.fixing(FROM, Stage(ROW, end[1]))
                elif not again and len(visited) < _LONGEST_LOOP:
                    ways.append(([*visited, end], longer))

    def _needed(self, loops: list[Path]) -> list[Path]:
        weights = {loop: self._samples.least(loop, [ROW]) for loop in loops}
        for loop in loops[::-1]:
            others = [weight for each, weight in weights.items() if each != loop]
            if others and (reduce(np.minimum, others) <= weights[loop]).all():
                del weights[loop]
        return list(weights)

    def _cheapest(self, loops: list[Path]) -> Iterator[Path]:
        """Where several loops lead the same way, each step takes the cheapest."""
        loops = [each for each in loops if not each.zone.value(ROW, ["", "N"])]
        zone: Zone | None = self._lines
        for loop in loops:
            zone = zone and zone.joined(loop.zone)
        if len(loops) > 1 and zone:
            yield cheapest([each.weight for each in loops], zone, self._writer)


class Cover:
    """Paths to one kind of event, which attain its distances on the samples."""

    def __init__(self, samples: Samples, distances: Counts, lines: Zone) -> None:
        self._samples, self._distances, self._lines = samples, distances, lines
        self.paths: list[Path] = []
        self._attained: dict[Path, Flags] = {}
        self._finite = distances < HUGE

    def _attains(self, path: Path) -> Flags:
        if path not in self._attained:
            self._attained[path] = self._samples.least(path, _AXES) == self._distances
        return self._attained[path]

    def _open(self, paths: Sequence[Path]) -> Flags:
        return reduce(lambda left, path: left & ~self._attains(path), paths, self._finite)

    def take(self, path: Path) -> list[Path]:
        """The path or the needed parts of it, which are then kept."""
        wanted = self._open(self.paths) & self._attains(path)
        if not wanted.any():
            return []
        parts = self._narrowed(path, wanted)
        self.paths += parts
        return parts

    def _narrowed(self, path: Path, wanted: Flags) -> list[Path]:
        for ends in path.at_the_ends():
            if not (wanted & self._open(ends)).any():
                parts = []
                for end in sorted(ends, key=lambda each: -self._attains(each).sum()):
                    if (own := wanted & self._attains(end)).any():
                        parts += self._narrowed(end, own)
                        wanted = wanted & ~own
                return parts
        return [path]

    def simplified(self) -> list[Path]:
        """As few paths as cover all, with few letters of their own, in zones as wide as can be."""
        paths = list(dict.fromkeys(map(self._widened, self.paths)))
        for path in sorted(paths, key=lambda p: (-len(p.own), self._attains(p).sum())):
            others = [each for each in paths if each != path]
            wanted = self._open(others)
            paths = (
                [*others, *map(self._widened, self._narrowed(path, wanted))]
                if wanted.any()
                else others
            )
        return list(dict.fromkeys(paths))

    def _widened(self, path: Path) -> Path:
        """It need not be a path any more, as long as it is never too short."""
        for zone in path.zone.widened(self._lines):
            wider = Path(zone, path.weight)
            if self._is_sound(wider) and (self._open([path]) & self._attains(wider)).any():
                return self._widened(wider)
        return path

    def _is_sound(self, path: Path) -> bool:
        never_short = (self._samples.least(path, _AXES) >= self._distances).all()
        return bool(never_short) and self._samples.can_read(path)

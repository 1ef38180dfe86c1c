"""A closed form as it is shown: ranges of i and j that do not overlap, each with one entry."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import permutations
from typing import NamedTuple

import numpy as np

from equiv.expr import trees
from equiv.expr.syntax import Node, parse
from equiv.model.policy import DEMAND, FINISH
from equiv.proof.closed.forms import GeneralForms, Unproved
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.samples import HUGE, Counts
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.writing import decided, least_of, range_tree
from equiv.proof.closed.zones import FIXED, LAST, Bound, Stage, Zone, equation
from equiv.proof.trusted.distances import CANONICAL, Column

_AXES = (ROW, COLUMN)
_I, _J = Stage(ROW), Stage(COLUMN)


class Case(NamedTuple):
    """Where the source is `demand`, the zone has no letter for the column."""

    zone: Zone
    paths: tuple[Path, ...]


class Cases:
    def __init__(self, forms: GeneralForms) -> None:
        self._forms = forms
        pairs = forms.lines.with_letters(_AXES)
        zones = pairs.meeting([Bound(_I, _J)]), pairs.meeting([Bound(_J.plus(1), _I)])
        assert zones[0] and zones[1]
        self._above, self._below = zones[0], zones[1]

    def of(
        self, side: str, form: str, extra: Sequence[Path] = (), whole: bool = False
    ) -> list[Case]:
        """Proved to be the least of the form and the extra paths from `finish[j]`.

        Unless `whole`, the entries with j < i are left out if they hold only the flow of parts.
        """
        entries = self._forms.entries(side, form)
        entries = {**entries, FINISH: [*entries[FINISH], *extra]}
        flow = self._below.meeting(equation(_I, _J.plus(1)) if form == CANONICAL else [])
        assert flow is not None
        plain = [Path(flow, Weight())]
        parts = [(self._above, FINISH), (self._forms.lines.with_letters([ROW]), DEMAND)]
        column = Column(side, form, FINISH)
        below = self._parted(self._below, plain)
        found = []
        if not (self.agree(self._below, plain, entries[FINISH]) and self._prove(column, below, ())):
            parts.append((self._below, FINISH))
        elif whole:
            found += below
        for zone, source in parts:
            column, cases = Column(side, form, source), self._parted(zone, entries[source])
            own = extra if source == FINISH else ()
            for each in (self._merged(list(map(self._pruned, cases))), cases):
                if self._prove(column, each, own):
                    found += sorted(each, key=self._position)
                    break
            else:
                raise Unproved(f"the cases of {form} could not be proved")
        return found

    def as_given(self, entries: Mapping[str, Sequence[Path]]) -> list[Case]:
        """All entries, with no path left out, so that there is nothing to prove."""
        zones = {FINISH: _AXES, DEMAND: (ROW,)}
        found = (
            self._parted(self._forms.lines.with_letters(letters), entries[source])
            for source, letters in zones.items()
        )
        return [case for cases in found for case in sorted(cases, key=self._position)]

    def _parted(self, zone: Zone, paths: Sequence[Path]) -> list[Case]:
        return [Case(part, tuple(own)) for part, own in decided(zone, paths, self._forms.lines)]

    def _values(self, paths: Sequence[Path]) -> Counts:
        found = (self._forms.samples.least(each, _AXES) for each in paths)
        return reduce(np.minimum, found, np.array(HUGE))

    def agree(self, zone: Zone, paths: Sequence[Path], others: Sequence[Path]) -> bool:
        """On the samples."""
        differ = self._values(paths) != self._values(others)
        return not (differ & self._forms.samples.inside(zone, _AXES)).any()

    def _pruned(self, case: Case) -> Case:
        paths = list(case.paths)
        for path in sorted(paths, key=lambda each: (-len(each.own), -len(each.weight.parts))):
            others = [each for each in paths if each != path]
            if self.agree(case.zone, others, paths):
                paths = others
        return Case(case.zone, tuple(paths))

    def _merged(self, cases: list[Case]) -> list[Case]:
        """One entry may serve for the ranges of several."""
        for wide, other in permutations(sorted(cases, key=lambda case: len(case.paths)), 2):
            hull = wide.zone.hull(other.zone)
            met = [each for each in cases if each.zone.joined(hull)]
            if any(each.zone.joined(hull) != each.zone for each in met):
                continue
            inside = (Path(z, p.weight) for p in wide.paths if (z := hull.joined(p.zone)))
            if all(self.agree(each.zone, each.paths, wide.paths) for each in met) and all(
                map(self._forms.samples.can_read, inside)
            ):
                rest = [each for each in cases if each not in met]
                return self._merged([*rest, Case(hull, wide.paths)])
        return cases

    def _position(self, case: Case) -> tuple[float, ...]:
        """From the diagonal outwards, and from the first row down."""
        zone, start = case.zone, Stage("")
        column = (-zone.most(_I, _J), zone.most(_J, Stage("N"))) if COLUMN in zone.letters else ()
        return (*column, -zone.most(start, _I))

    def _prove(self, column: Column, cases: Sequence[Case], extra: Sequence[Path]) -> bool:
        forms = self._forms
        cuts = [(self._scope(zone), forms.writer.weight(weight, zone)) for zone, weight in extra]
        for case in cases:
            claim = forms.goals.is_entry(column, self._scope(case.zone), self.entry(case), cuts)
            if not forms.prover.target(claim, forms.known()):
                return False
        return True

    def _scope(self, zone: Zone) -> Node:
        return range_tree(zone.essential(self._forms.lines))

    def scope(self, zone: Zone) -> Node:
        """With the columns counted up to N + 1."""
        bounds = zone.essential(self._forms.lines)
        if COLUMN in zone.letters:
            # Without the bound on j, `j == i + 1` would take in the column of demand.
            ends = (each for each in bounds if each.low.letter == COLUMN)
            ended = any(b.gap <= (0 if b.high.letter else self._forms.least) for b in ends)
            return range_tree([*bounds, *([] if ended else [Bound(_J, LAST)])])
        last = parse("j == N + 1" if bounds else "i < j == N + 1")
        return trees.joined("and", [range_tree(bounds), last])

    def entry(self, case: Case) -> Node:
        zone = case.zone
        paths = [Path(z, each.weight) for each in case.paths if (z := zone.joined(each.zone))]
        for letter in zone.letters[::-1]:
            if value := zone.value(letter, [*zone.letters, *FIXED]):
                zone, paths = zone.without([letter]), [p.fixing(letter, value) for p in paths]
        return least_of([self._forms.writer.path(each.normalized(), zone) for each in paths])

    def paired(self, ours: Sequence[Case], theirs: Sequence[Case]) -> Iterator[tuple[Case, Case]]:
        """Two forms, on common ranges. One without entries for j < i has those of the flow."""
        both = [list(ours), list(theirs)]
        below = [any(self._below.joined(c.zone) == c.zone for c in each) for each in both]
        for cases, has in zip(both, below, strict=True):
            if any(below) and not has:
                cases.append(Case(self._below, (Path(self._forms.lines, Weight()),)))
        for one in both[0]:
            for other in (each for each in both[1] if each.zone.letters == one.zone.letters):
                if zone := one.zone.joined(other.zone):
                    yield Case(zone, one.paths), Case(zone, other.paths)

    def differ(self, one: Case, other: Case) -> bool:
        """At a sample. Otherwise they are proved to be equal."""
        if not self.agree(one.zone, one.paths, other.paths):
            return True
        equal = trees.comparison("==", self.entry(one), self.entry(other))
        scope = range_tree(one.zone.essential(self._forms.lines), one.zone.letters)
        if not self._forms.prover.lemma(trees.for_each(equal, scope), self._forms.known()):
            raise Unproved("two entries agree on samples, but there is no proof that they do")
        return False

"""Shorten the options of one array: join those that adjoin, and drop those that never win."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.paths import Path
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.zones import FIXED, LAST, equation
from equiv.proof.recurrences.elimination import System
from equiv.runtime import clock


class Options:
    """Samples suggest which option is needless, and z3 proves it."""

    def __init__(self, forms: GeneralForms, system: System) -> None:
        self._forms = forms
        self._covered: dict[tuple[Path, Path], bool] = {}
        paths = [path for each in system.values() for path in each.options]
        self._subtracted = {s.item for p in paths for s in p.weight.spans(p.zone) if s.times < 0}
        # Every array is taken never to be negative, until one of its options may be.
        self._never_negative, nothing = set(system), Path(forms.lines, Weight())
        doubtful = {each for each in paths if not self.covers(nothing, each)}
        while lost := [
            name
            for name in self._never_negative
            if any(p in doubtful or self._may_be_negative(p.weight) for p in system[name].options)
        ]:
            self._never_negative.difference_update(lost)
        self._covered.clear()

    def _may_be_negative(self, weight: Weight) -> bool:
        """Said of the arrays in it."""
        return any(each.item.text not in self._never_negative for each in weight.arrays)

    def is_plain(self, path: Path) -> bool:
        """It has one minimum at most, names only entries that exist, and subtracts nothing new."""
        spans = path.weight.spans(path.zone)
        return (
            len(path.own) <= 1
            and all(each.times > 0 or each.item in self._subtracted for each in spans)
            and self._forms.samples.can_read(path)
        )

    def tidied(self, options: Sequence[Path]) -> list[Path]:
        kept = list(dict.fromkeys(map(_settled, options)))
        for one, other in permutations(kept, 2):
            if self.covers(one, other):
                return self.tidied([each for each in kept if each != other])
            if (both := _union(one, other)) and self.is_plain(both):
                return self.tidied(
                    [both if each == one else each for each in kept if each != other]
                )
        return kept

    def covers(self, one: Path, other: Path) -> bool:
        """Whether the other is proved never to be shorter than the one."""
        if (one, other) not in self._covered:
            clock.tick()
            # The other's own letter may be at any stage.
            letters = self._forms.writer.fresh()
            anywhere = other.with_own_named(letters)
            parts = _beside(one, anywhere)
            self._covered[one, other] = any(self._is_below(each, anywhere) for each in parts)
        return self._covered[one, other]

    def _is_below(self, one: Path, other: Path) -> bool:
        """Only the sign of an array is known, so the other must have each array of the one."""
        forms, zone = self._forms, other.zone
        ours, theirs = one.weight, _settled(other).weight
        extra = _arrays_of(theirs) - _arrays_of(ours)
        if one.zone.without(one.own) != zone or self._may_be_negative(extra):
            return False
        if any(times < 0 for times in extra.parts.values()):
            return False
        left, option = theirs - _arrays_of(theirs), Path(one.zone, ours - _arrays_of(ours))
        clauses = forms.build.of(zone, left, [option])
        if not all(each.truth(forms.samples, anchored=False).all() for each in clauses):
            return False
        forms.lemmas.learn([Path(zone, left), option])
        known = forms.lemmas.statements
        return all(forms.prover.lemma(forms.build.tree(each), known) for each in clauses)


def _arrays_of(weight: Weight) -> Weight:
    return Weight((each, weight.parts[each]) for each in weight.arrays)


def _beside(one: Path, other: Path) -> Iterator[Path]:
    """The one where the other exists, also with its own letter put where their arrays agree."""
    if (zone := other.zone.joined(one.zone)) is None:
        return
    whole = Path(zone, one.weight)
    yield _settled(whole)
    for ours, theirs in product(one.weight.arrays, other.weight.arrays):
        if one.own and ours.item == theirs.item:
            pairs = zip(ours.subscripts, theirs.subscripts, strict=True)
            if part := whole.meeting(bound for pair in pairs for bound in equation(*pair)):
                yield _settled(part)


def _settled(path: Path) -> Path:
    """The weight names no letter that its zone fixes."""
    zone, weight = path
    for place, letter in reversed(list(enumerate(path.outer))):
        if value := zone.value(letter, [*FIXED, *path.outer[:place]]):
            weight = weight.at({letter: value})
    if length := zone.value(LAST.letter, [""]):
        weight = weight.at({LAST.letter: length})
    return Path(zone, weight)


def _union(one: Path, other: Path) -> Path | None:
    """The one in a wider zone, if that adds just the other."""
    if one.own or other.own:
        return None
    hull = one.zone.hull(other.zone)
    _, added = hull.split(one.zone.bounds)
    is_filled = all(each.joined(other.zone) == each for each in added)
    agrees = _settled(Path(other.zone, one.weight)) == other
    return Path(hull, one.weight) if is_filled and agrees else None

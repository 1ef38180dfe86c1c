"""Shorten recurrences: solve those that are sums, and substitute arrays where that is shorter."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.joining import cheapest, extended, repeated
from equiv.proof.closed.paths import OWN, ROW, Path
from equiv.proof.closed.weights import Atom, Weight
from equiv.proof.closed.zones import Stage, equation
from equiv.proof.recurrences.elimination import Recurrence, System, whole_array
from equiv.proof.recurrences.options import Options
from equiv.proof.recurrences.support import without_void_options
from equiv.runtime import budget, clock
from equiv.runtime.errors import OutOfTime

# What each part costs a reader, in about as many words as it takes.
_AN_ARRAY, _AN_OPTION, _A_RANGE = 6, 3, 4


def shortened(forms: GeneralForms, system: System, goals: Sequence[str]) -> System:
    """The arrays named `goals`, and those that they still need."""
    system = _needed(without_void_options(system, forms.lines), goals)
    # No step changes the value of an array, so the work may stop after any of them.
    with suppress(OutOfTime), budget.SHORTENING_RECURRENCES.limit():
        for step in _Substitution(forms, system, goals).steps():
            system = step
    clock.tick()
    return system


def _needed(system: System, goals: Sequence[str]) -> System:
    """In the order in which a reader meets them."""
    names = list(goals)
    for name in names:
        named = (atom.item.text for path in system[name].options for atom in path.weight.arrays)
        names += [each for each in dict.fromkeys(named) if each not in names]
    return {name: system[name] for name in names}


class _Substitution:
    def __init__(self, forms: GeneralForms, system: System, goals: Sequence[str]) -> None:
        self._lines, self._writer, self._goals = forms.lines, forms.writer, goals
        self._options = Options(forms, system)
        self._system = {
            name: Recurrence(letters, self._options.tidied(options))
            for name, (letters, options) in system.items()
        }

    def steps(self) -> Iterator[System]:
        """The shortest arrays go first, since they cost least where they are put in."""
        while True:
            yield self._system
            sizes = {name: self._size(each.options) for name, each in self._system.items()}
            moves = map(self._changes, sorted(sizes, key=lambda name: (sizes[name], name)))
            if not (new := next(filter(None, moves), None)):
                return
            self._system = _needed(self._system | new, self._goals)

    def _changes(self, name: str) -> System:
        if name in self._goals:
            return self._solved(name)
        return self._merged(name) or self._solved(name) or self._substituted(name)

    def _size(self, options: Sequence[Path]) -> int:
        size = 0
        for path in options:
            spans = list(path.weight.spans(path.zone))
            ranges = len(path.own) + sum(each.length is None for each in spans)
            bounds = path.zone.essential(self._lines.with_letters(path.zone.letters))
            size += _AN_OPTION + _A_RANGE * ranges + len([*spans, *path.weight.arrays, *bounds])
        return size

    def _merged(self, name: str) -> System:
        """An array with the same recurrence as another is that one."""
        letters, options = self._system[name]
        for other, theirs in self._system.items():
            if other == name or theirs.letters != letters:
                continue
            if set(theirs.options) == {_renamed(each, name, other) for each in options}:
                alias = Recurrence(letters, [whole_array(other, letters, self._lines)])
                return self._put_in(name, alias)
        return {}

    def _solved(self, name: str) -> System:
        """X[i] = min(B[i], w[i] + X[i+1]) is the least sum of w from i to some k, plus B[k]."""
        letters, options = self._system[name]
        loops = [each for each in options if _entries(each, name)]
        bases = [each for each in options if each not in loops]
        if not loops or not (run := self._run(loops, name, letters)):
            return {}
        longer = list(filter(None, (extended(each, run) for each in bases)))
        if not all(map(self._options.is_plain, longer)):
            return {}
        return {name: Recurrence(letters, self._options.tidied([*bases, *longer]))}

    def _run(self, loops: Sequence[Path], name: str, letters: Sequence[str]) -> Path | None:
        """Any number of the loops, if all lead to one neighbour and depend on i alone."""
        zone = loops[0].zone.without(set(loops[0].zone.letters) - {ROW})
        if any(each.zone != zone.with_letters(letters) for each in loops):
            return None
        for step in (1, -1):
            onwards = Weight.array(name, Stage(ROW, step), *map(Stage, letters[1:]))
            weights = [each.weight - onwards for each in loops]
            if not any(each.arrays or each.letters - {ROW} for each in weights):
                loop = cheapest(weights, zone, self._writer)
                return repeated(loop, step, self._lines, self._writer)
        return None

    def _substituted(self, name: str) -> System:
        array = self._system[name]
        if any(_entries(each, name) for each in array.options):
            return {}
        changed, gain = self._put_in(name, array), _AN_ARRAY + self._size(array.options)
        for user, (_, new) in changed.items():
            old = self._system[user].options
            gain += self._size(old) - self._size(new)
            if not all(self._options.is_plain(each) for each in new if each not in old):
                return {}
        return changed if gain >= 0 else {}

    def _put_in(self, name: str, array: Recurrence) -> System:
        """The other arrays that name this one, as they are without it."""
        changed = {}
        for user, (letters, options) in self._system.items():
            if user != name and any(_entries(each, name) for each in options):
                parts = [part for each in options for part in _expanded(each, name, array)]
                changed[user] = Recurrence(letters, self._options.tidied(parts))
        return changed


def _entries(path: Path, name: str) -> list[Atom]:
    return [each for each in path.weight.arrays if each.item.text == name]


def _renamed(path: Path, old: str, new: str) -> Path:
    return Path(path.zone, path.weight.with_arrays_named({old: new}))


def _expanded(path: Path, name: str, array: Recurrence) -> Iterator[Path]:
    """With each of the array's options in the place of each of its entries."""
    if not (entries := _entries(path, name)):
        yield path
        return
    rest = path.weight - Weight([(entries[0], 1)])
    for option in array.options:
        inner = {each: f"{OWN}inner {each}" for each in option.zone.letters}
        option = option.renamed(inner)
        pairs = zip(array.letters, entries[0].subscripts, strict=True)
        tied = [bound for letter, stage in pairs for bound in equation(Stage(inner[letter]), stage)]
        zone = path.zone.joined(option.zone)
        if whole := zone and Path(zone, rest + option.weight).meeting(tied):
            yield from _expanded(whole, name, array)

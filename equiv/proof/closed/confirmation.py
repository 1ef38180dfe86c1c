"""Hold answers for every N, as they are printed, against Dijkstra on short lines."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice, product

from equiv.compare.point import Point, assignments_text
from equiv.compare.results import Relation
from equiv.expr.arithmetic import extreme
from equiv.expr.conditions import TRUE, holds
from equiv.expr.syntax import Node
from equiv.expr.terms import Setting, Term
from equiv.model.parameters import SIDES
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.paths import ROW
from equiv.proof.closed.samples import Line
from equiv.proof.closed.short_lines import LENGTHS
from equiv.proof.results import Array, Formula
from equiv.proof.trusted.distances import TIGHT
from equiv.runtime.errors import InternalError

_PLENTY, _MOST_ENTRIES = 10**6, 5
_SHORT_LINES, _MANY, _FEW = 4, 6, 2  # the last two are settings on one line


class LineAt(Line):
    """A line at one setting, where every term is a number. Arrays follow from their recurrences."""

    def __init__(self, line: Line, setting: Setting, arrays: Sequence[Array] = ()) -> None:
        super().__init__(line.question, line.space)
        self.symbolic, self.point = line, Point(line.question, setting)
        self._arrays = {each.name: each for each in arrays}
        self._values: dict[tuple[str, tuple[int, ...]], Term] = {}

    def is_in(self, scope: Node, stages: Mapping[str, int]) -> bool:
        return self.symbolic.is_in(scope, stages)

    def _lookup(self, family: str, at: tuple[int, ...]) -> Term:
        if family not in self._arrays:
            return Term.of(self.point.setting.of(super()._lookup(family, at)))
        if (family, at) not in self._values:
            array = self._arrays[family]
            stages = dict(zip(array.letters, at, strict=True))
            own = (each for each in array.options if self.is_in(each.scope_tree, stages))
            values = [self.term_at(each.entry_tree, stages) for each in own]
            self._values[family, at] = extreme("min", values)
        return self._values[family, at]


def lengths_confirmed(forms: GeneralForms) -> tuple[int, ...]:
    return tuple(line.stages for line in forms.short[:_SHORT_LINES])


def _trials(forms: GeneralForms, arrays: Sequence[Array], long: bool = False) -> Iterator[LineAt]:
    """z3's settings are among them, since they lie near the borders."""
    # Arrays are slow to work out, and those of a form have had the long trials already.
    usual = _FEW if arrays and not long else _MANY
    counts = dict.fromkeys(forms.short[:_SHORT_LINES], usual)
    counts |= dict.fromkeys(forms.short[_SHORT_LINES:LENGTHS] if long else (), _FEW)
    # Some rule starts or ends on each of these.
    counts |= {n: 1 for n in forms.short if n.stages in forms.lengths_named and n not in counts}
    for pool, (line, count) in product(forms.check.pools, counts.items()):
        settings = (setting for on, setting in pool.settings if on is line)
        yield from (LineAt(line, each, arrays) for each in islice(settings, count))


def _refuted(what: str, line: LineAt) -> InternalError:
    at = f"N = {line.stages} with {assignments_text(line.point.parameters)}"
    return InternalError(f"Dijkstra refutes {what} at {at}")


def confirm(
    forms: GeneralForms, regions: Mapping[Relation, Node], arrays: Sequence[Array] = ()
) -> None:
    # Without arrays, a region is written out once for each short line, which is quicker.
    written = cache(Line.condition)
    for line, (relation, tree) in product(_trials(forms, arrays), regions.items()):
        is_short = not arrays and line.stages <= _SHORT_LINES
        condition = written(line.symbolic, tree) if is_short else line.condition(tree)
        if holds(condition, line.point.setting) != line.point.relations[relation]:
            raise _refuted(f"the region of '{relation}'", line)


def confirm_form(
    forms: GeneralForms,
    side: str,
    form: str,
    cases: Sequence[Formula],
    arrays: Sequence[Array] = (),
) -> None:
    """No solver has checked an array, so those are tried on longer lines too."""
    for line in _trials(forms, arrays, long=bool(arrays)):
        numbers = line.point.forms[SIDES.index(side)]
        matrix = numbers.tight if form == TIGHT else numbers.canonical
        for i, j, case in product(range(1, line.stages + 1), range(1, line.stages + 2), cases):
            at = {"i": i, "j": j}
            applies = line.is_in(case.scope_tree, at)
            if applies and line.term_at(case.entry_tree, at) != Term.of(matrix[i, j]):
                raise _refuted(f"{form}({i},{j})", line)


def confirm_liveness(forms: GeneralForms, region: Node, arrays: Sequence[Array] = ()) -> None:
    for line in _trials(forms, arrays, long=bool(arrays)):
        if (line.condition(region) == TRUE) != (line.point.forms[0].short_cycle() is None):
            raise _refuted("the liveness condition", line)


def confirm_useless(
    forms: GeneralForms, family: str, scope: Node, where: Node, arrays: Sequence[Array] = ()
) -> None:
    for line in _trials(forms, arrays):
        values, tight = line.point.setting.values, line.point.forms[0].tight
        entries = [each for each in line.question.free if each.family == family]
        for var in entries[:: 1 + len(entries) // _MOST_ENTRIES]:
            stage = dict(zip(ROW, var.at, strict=False))
            if line.condition_at(scope, stage) == TRUE:
                more = Point(line.question, Setting({**values, var: values[var] + _PLENTY}))
                if (line.condition_at(where, stage) == TRUE) != (more.forms[0].tight == tight):
                    raise _refuted(f"the useless cards of {var}", line)

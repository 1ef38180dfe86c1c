"""Useless cards for every N: more of a count changes no entry of T.

That is so exactly where each path that holds the count is matched by one that does not. The stage
of the count is the letter i of the clauses, which they do not range over.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from equiv.compare.point import Point
from equiv.compare.useless import counts_cards, unexamined_cards
from equiv.expr import trees
from equiv.expr.conditions import TRUE, holds
from equiv.expr.syntax import Node, walk
from equiv.expr.terms import Setting, Var
from equiv.proof.closed.clauses import Clause
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.paths import ROW, Path
from equiv.proof.closed.regions import Regions
from equiv.proof.closed.samples import Line
from equiv.proof.closed.weights import SCALAR, SLOT, Atom
from equiv.proof.closed.writing import range_tree
from equiv.proof.closed.zones import Bound, Stage, Zone
from equiv.proof.results import GeneralUseless
from equiv.proof.trusted.distances import TIGHT
from equiv.runtime.errors import InternalError

_I = Stage(ROW)
_PLENTY = 10**6
_LINES_CONFIRMED, _SETTINGS_CONFIRMED = 4, 24


class Surplus:
    def __init__(self, forms: GeneralForms) -> None:
        self._forms = forms
        self._tight = forms.entries("a", TIGHT)
        self._items: dict[str, Node] = {}
        unexamined: dict[str, None] = {}
        for line in forms.short:
            question, doubtful = line.question, unexamined_cards(line.question)
            for var in question.variables:
                item = trees.name(var.family, *[SLOT] * len(var.at))
                if str(var) not in doubtful and not counts_cards(question.sides[0].net, var):
                    continue
                self._items[var.family] = item
                if (
                    str(var) in doubtful
                    or not self._is_plain(item)
                    or not self._can_grow(line, var)
                ):
                    unexamined[var.family] = None
        self.unexamined = tuple(unexamined)
        self.examined = [family for family in self._items if family not in unexamined]

    def _is_plain(self, item: Node) -> bool:
        """Whether T only ever adds it, outside any `min` or product."""
        for zone, weight in (path for paths in self._tight.values() for path in paths):
            others = (atom.item for atom in weight.parts if atom.item != item)
            if any(node.text == item.text for each in others for node in walk(each)):
                return False
            subtracted = (span for span in weight.spans(zone) if span.times < 0)
            if (
                any(s.item == item for s in subtracted)
                or weight.parts.get(Atom(SCALAR, item), 0) < 0
            ):
                return False
        return True

    def _can_grow(self, line: Line, var: Var) -> bool:
        """The forms say nothing of settings outside the domain."""
        settings = (each for on, each in self._forms.samples.settings if on is line)
        grown = (Setting({**each.values, var: _PLENTY}) for each in settings)
        return var in line.question.free and all(holds(line.space.domain, s) for s in grown)

    def cards(self) -> Iterator[GeneralUseless]:
        for family in self.examined:
            item = self._items[family]
            forms = self._forms.anchored() if item.args else self._forms
            regions = Regions(forms)
            clauses = regions.shortened(list(self._matched(forms, item)))
            entry = trees.name(family, *[trees.name(ROW)] * len(item.args))
            cases = [(trees.ALWAYS, regions.tree(clauses))]
            if item.args:
                cases = list(self._by_stage(forms, clauses, item))
            for scope, where in cases:
                self._confirm(family, scope, where)
                if where != trees.NEVER:
                    has_limit = where[:2] == ("compare", ">=") and where.args[0] == entry
                    yield GeneralUseless(entry, scope, where, where.args[1] if has_limit else None)

    def _matched(self, forms: GeneralForms, item: Node) -> Iterator[Clause]:
        row, *others = islice(forms.writer.fresh(), 4)
        for paths in self._tight.values():
            paths = [each.renamed({ROW: row}) for each in paths]
            options = [part for each in paths for part in _parts(each, item)[1]]
            for path in (part for each in paths for part in _parts(each, item)[0]):
                path = path.renamed(dict(zip(path.own, others, strict=False)))
                outer = {letter for each in options for letter in each.outer}
                yield from forms.build.of(path.zone.with_letters(outer), path.weight, options)

    def _by_stage(
        self, forms: GeneralForms, clauses: Sequence[Clause], item: Node
    ) -> Iterator[tuple[Node, Node]]:
        """Ranges of the stages that have the count, each with its condition on stage i."""
        stages = forms.lines.with_letters([ROW])
        parts: list[tuple[Zone, list[Node]]] = [(stages, [])]
        for clause in sorted(clauses, key=forms.build.size):
            others = [each for each in clause.zone.letters if each != ROW]
            own = clause.zone.without(others)
            never = not (clause.options or clause.left.parts)
            scope = range_tree(clause.zone.essential(own), others)
            body = trees.NEVER if never else trees.for_each(forms.build.comparison(clause), scope)
            halves = [(zone.split(own.essential(stages)), bodies) for zone, bodies in parts]
            parts = [(inside, [*bodies, body]) for (inside, _), bodies in halves if inside]
            parts += ((zone, bodies) for (_, outside), bodies in halves for zone in outside)
        for zone, bodies in parts:
            if found := forms.where_exists(zone, item.text):
                yield range_tree(found.essential(stages)), trees.joined("and", bodies)

    def _confirm(self, family: str, scope: Node, where: Node) -> None:
        lines = self._forms.short[:_LINES_CONFIRMED]
        settings = (each for each in self._forms.samples.settings if each[0] in lines)
        for line, setting in islice(settings, _SETTINGS_CONFIRMED):
            tight = Point(line.question, setting).forms[0].tight
            for var in (each for each in line.question.free if each.family == family):
                stage = dict(zip(ROW, var.at, strict=False))
                if line.condition_at(scope, stage) != TRUE:
                    continue
                more = Setting({**setting.values, var: setting.values[var] + _PLENTY})
                claimed = line.condition_at(where, stage)
                if holds(claimed, setting) != (Point(line.question, more).forms[0].tight == tight):
                    raise InternalError(f"Dijkstra refutes the useless cards of {var}")


def _parts(path: Path, item: Node) -> tuple[list[Path], list[Path]]:
    """Where the path holds the item's entry of stage i, and where it does not."""
    if not item.args:
        return ([path], []) if Atom(SCALAR, item) in path.weight.parts else ([], [path])
    holding: list[Zone] = []
    free = [path.zone.with_letters([ROW])]
    for span in (each for each in path.weight.spans(path.zone) if each.item == item):
        halves = [zone.split([Bound(span.start, _I), Bound(_I.plus(1), span.end)]) for zone in free]
        holding += (inside for inside, _ in halves if inside)
        free = [zone for _, outside in halves for zone in outside]
    return [Path(zone, path.weight) for zone in holding], [Path(zone, path.weight) for zone in free]

"""Forms, regions, liveness and useless cards from recurrences: exact for every N, but long."""

from collections.abc import Iterator
from dataclasses import replace

from equiv.compare.results import Relation
from equiv.expr import trees
from equiv.expr.syntax import Node, parse
from equiv.model.binding import with_stages_named
from equiv.model.parameters import SIDES
from equiv.model.policy import DEMAND, FINISH, Policy
from equiv.proof.closed.confirmation import confirm_form, confirm_liveness
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.links import Link
from equiv.proof.closed.liveness import holds_a_token
from equiv.proof.closed.paths import Path
from equiv.proof.closed.reading import links_of
from equiv.proof.closed.regions import Regions, entry_by_entry
from equiv.proof.closed.search import Form
from equiv.proof.closed.useless import STAGE_OF_THE_COUNT, Surplus
from equiv.proof.closed.weights import Weight
from equiv.proof.recurrences.arrays import Arrays
from equiv.proof.recurrences.elimination import Factors, Recurrence, whole_array
from equiv.proof.recurrences.options import Options
from equiv.proof.recurrences.substitution import shortened
from equiv.proof.results import Formula, GeneralUseless
from equiv.proof.trusted.certificate import LEADERS
from equiv.proof.trusted.distances import CANONICAL, SOURCES, TIGHT, Column


class LongForms:
    """Raises `NoClosedForm` if a rule reaches beyond neighbours and the ends of the line."""

    def __init__(self, forms: GeneralForms) -> None:
        self._forms = forms
        self.arrays = Arrays(forms.request)
        self._columns: dict[Column, tuple[str, Recurrence]] = {}

    def _column(self, side: str, form: str, source: str) -> tuple[str, Recurrence]:
        if Column(side, form, source) not in self._columns:
            self._eliminate(side, form)
        return self._columns[Column(side, form, source)]

    def _eliminate(self, side: str, form: str) -> None:
        forms, policies = self._forms, self._forms.request.policies
        with forms.blaming(side, form):
            factors = Factors(forms.links[side, form], forms.lines)
        roots = {each: factors.distance_from(each) for each in SOURCES}
        added = self.arrays.add(forms, shortened(forms, factors.system(), list(roots.values())))
        whose = f" of {policies[SIDES.index(side)].name}" if policies[1:] else ""
        cases = []
        for source, column, scope in ((FINISH, "j", "j <= N"), (DEMAND, "N+1", "j == N + 1")):
            array = self.arrays.explained(added[roots[source]][0], f"{form}(i,{column}){whose}")
            cases.append(Formula(parse(scope), array.head, True))
        confirm_form(forms, side, form, cases, tuple(self.arrays))
        self._columns |= {Column(side, form, each): added[roots[each]] for each in SOURCES}

    def entries(self, side: str, form: str) -> Form:
        """As `GeneralForms.entries`. An array with one option or none needs no name."""
        found = {}
        for source in SOURCES:
            name, (letters, options) = self._column(side, form, source)
            found[source] = (
                [whole_array(name, letters, self._forms.lines)] if options[1:] else options
            )
        return found

    def _plainest(self, side: str, form: str) -> Form:
        """The closed form, if one without partitions has been proved."""
        if Column(side, form, FINISH) in self._forms.columns:
            closed = self._forms.entries(side, form)
            if not any(path.weight.partitions for paths in closed.values() for path in paths):
                return closed
        return self.entries(side, form)

    def region(self, relation: Relation) -> Node:
        """Of a dominance. It leaves out each path of C that is plainly matched."""
        forms, leader = self._forms, LEADERS[relation]
        follower = "b" if leader == "a" else "a"
        ours, theirs = dict(self._plainest(leader, CANONICAL)), self._plainest(follower, TIGHT)
        options = Options(forms, {})
        for source in SOURCES:
            array = self._columns.get(Column(follower, TIGHT, source))
            bounds = array[1].options if array else theirs[source]
            ours[source] = [
                path
                for path in ours[source]
                if path.weight.arrays or not any(options.covers(each, path) for each in bounds)
            ]
        return Regions(forms).tree(list(entry_by_entry(forms, ours, theirs)))

    def useless(self, surplus: Surplus, family: str) -> list[GeneralUseless]:
        """Where the policy dominates the one in which the count is infinite."""
        forms, item = self._forms, surplus.items[family]
        tight = {source: self._column("a", TIGHT, source) for source in SOURCES}
        copies = self.arrays.unlimited(forms, [name for name, _ in tight.values()], item)
        ours, theirs = {}, {}
        for source, paths in self._plainest("a", CANONICAL).items():
            name, (letters, _) = tight[source]
            if name in copies:
                written = ((path, forms.writer.case(path, forms.lines)[1]) for path in paths)
                ours[source] = [p for p, tree in written if self.arrays.depends_on(family, tree)]
                stage = (STAGE_OF_THE_COUNT,) * len(item.args)
                theirs[source] = [whole_array(copies[name], (*letters, *stage), forms.lines)]
        return surplus.cards_from(family, ours, theirs, tuple(self.arrays))

    def live(self) -> Node:
        """Where no pivot of the elimination is below 1."""
        forms = GeneralForms(self._forms.request, self._forms.least, live=False)
        with forms.blaming("a", TIGHT):
            factors = Factors(list(_may_be_empty(forms)), forms.lines)
        system, pivots = factors.system(), factors.pivots()
        # With 1 among its options, a pivot loses those that are proved to be no less.
        for letters, options in (system[each] for each in pivots):
            options.insert(0, Path(forms.lines.with_letters(letters), Weight.of(1)))
        added = self.arrays.add(forms, shortened(forms, system, pivots))
        cycles = (cycle for each in pivots for cycle in added[each][1].options)
        clauses = [clause for cycle in cycles for clause in holds_a_token(forms, cycle)]
        regions, plain = Regions(forms), [each for each in clauses if not each.left.arrays]
        others = [each for each in clauses if each not in plain]
        tree = trees.joined("and", map(regions.tree, (regions.shortened(plain), others)))
        confirm_liveness(forms, tree, self.arrays.used_by([tree]))
        return tree


def _may_be_empty(forms: GeneralForms) -> Iterator[Link]:
    """The links without those of rules that always hold a token, if no arc holds less than none.

    That is so of the counts in one file, since the question is well posed. The shift to an empty
    start changes no cycle's weight, unless each part of a composition has its own.
    """
    links = counted = forms.links["a", TIGHT]
    options, request = Options(forms, {}), with_stages_named(forms.request)

    def holds(tokens: int, link: Link) -> bool:
        return options.covers(Path(forms.lines, Weight.of(tokens)), link.path)

    first, *others = request.policies[0].mechanisms
    if not others:
        unshifted = replace(request, policies=(Policy((replace(first, stock=()),)),))
        counted = links_of(unshifted, "a", forms.lines, forms.writer, tight=True)
    is_sound = not others or all(holds(0, each) for each in links)
    doubtful = {each.rule for each in counted if not (is_sound and holds(1, each))}
    return (each for each in links if each.rule is None or each.rule in doubtful)

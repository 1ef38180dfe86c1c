"""Useless cards for every N: more of a count changes no entry of T.

That is so exactly where each path of C that holds the count is matched by one of T that does not,
since the policy then dominates the one with any more of the count. The stage of the count is the
letter i of the clauses, which they do not range over.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import chain, islice, product

from equiv.compare.useless import counts_cards, unbounded_variables, unexamined_cards
from equiv.expr import trees
from equiv.expr.conditions import FALSE, TRUE, Condition
from equiv.expr.indices import IMPLICIT, free_letters
from equiv.expr.syntax import Node
from equiv.expr.terms import Var
from equiv.model.policy import DEMAND
from equiv.model.question import Question, pose_at
from equiv.proof.closed import counts
from equiv.proof.closed.clauses import Clause
from equiv.proof.closed.confirmation import confirm_useless
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.paths import ROW, Path
from equiv.proof.closed.regions import Regions
from equiv.proof.closed.samples import Line
from equiv.proof.closed.search import Form
from equiv.proof.closed.weights import BLOCK, SLOT, Atom, Weight
from equiv.proof.closed.writing import range_tree
from equiv.proof.closed.zones import Bound, Stage, Zone
from equiv.proof.results import Array, GeneralUseless
from equiv.proof.trusted.distances import CANONICAL, TIGHT
from equiv.runtime import limits
from equiv.runtime.errors import EmptyDomain

STAGE_OF_THE_COUNT = "count"  # its letter in a form, where i is the row


class Surplus:
    def __init__(self, forms: GeneralForms) -> None:
        self._forms = forms
        self.items: dict[str, Node] = {}
        unexamined: dict[str, None] = {}
        for question in _probed(forms):
            doubtful, unbounded = unexamined_cards(question), unbounded_variables(question)
            for var in question.variables:
                if str(var) in doubtful or counts_cards(question.sides[0].net, var):
                    self.items[var.family] = trees.name(var.family, *[SLOT] * len(var.at))
                    if str(var) in doubtful or var not in unbounded:
                        unexamined[var.family] = None
        unexamined |= dict.fromkeys(self._doubted_by_the_links())
        if max(forms.lengths_named, default=0) > limits.STAGES:
            # What a count does on such a line has not been seen.
            unexamined |= dict.fromkeys(self.items)
        self.unexamined = tuple(unexamined)
        self.examined = [family for family in self.items if family not in unexamined]

    def _doubted_by_the_links(self) -> Iterator[str]:
        """The links hold on every line, so they show what a few lines may not."""
        policy, links = self._forms.request.policies[0], self._forms.links["a", TIGHT]
        start = [rule.value for each in policy.mechanisms for rule in (*each.stock, each.backlog)]
        for name in dict.fromkeys(each.name for each in policy.parameters):
            count = trees.name(name)
            is_stock = any(counts.names(each, count) for each in start)
            if name in self.items:
                if is_stock or any(-1 in counts.signs(each.path, count) for each in links):
                    yield name
            elif not is_stock and any(1 in counts.signs(each, count) for each in self._loops()):
                yield name

    def _loops(self) -> list[Path]:
        return [each.path for each in self._forms.links["a", TIGHT] if each.source != DEMAND]

    def is_plain(self, family: str) -> bool:
        """Whether the closed forms show which paths hold the count."""
        forms = (self._forms.entries("a", each).values() for each in (CANONICAL, TIGHT))
        item, paths = self.items[family], list(chain(*chain(*forms)))
        if any(each.weight.partitions for each in paths) and any(
            counts.is_wrapped(each, item) for each in paths
        ):
            return False
        return all(counts.can_be_unlimited(p, item, self._forms.build.is_finite) for p in paths)

    def cards(self, family: str) -> list[GeneralUseless]:
        """From the closed forms, for a count that is plain."""
        regions = self._regions(family)
        return self._stated(regions, family, self._condition(regions, self.items[family]), ())

    def cards_from(
        self, family: str, canonical: Form, unlimited: Form, arrays: Sequence[Array]
    ) -> list[GeneralUseless]:
        """From the paths of C that may hold the count, and from T where the count is infinite."""
        regions = self._regions(family)
        clauses = list(self._matched(regions.forms, self.items[family], canonical, unlimited))
        return self._stated(regions, family, clauses, arrays)

    def _regions(self, family: str) -> Regions:
        return Regions(self._forms.anchored() if self.items[family].args else self._forms)

    def _stated(
        self, regions: Regions, family: str, clauses: list[Clause], arrays: Sequence[Array]
    ) -> list[GeneralUseless]:
        item, found = self.items[family], []
        entry = trees.name(family, *[trees.name(ROW)] * len(item.args))
        cases = [(trees.ALWAYS, _at_every_stage(regions.tree(clauses)))]
        for scope, where in self._by_stage(regions.forms, clauses, item) if item.args else cases:
            confirm_useless(self._forms, family, scope, where, arrays)
            if where != trees.NEVER:
                limit = where[:2] == ("compare", ">=") and where.args[0] == entry
                found.append(GeneralUseless(entry, scope, where, where.args[1] if limit else None))
        return found

    def _condition(self, regions: Regions, item: Node) -> list[Clause]:
        forms = regions.forms
        canonical, tight = (self._forms.entries("a", each) for each in (CANONICAL, TIGHT))
        exact = list(self._matched(forms, item, canonical, tight))
        atoms = (a for paths in tight.values() for p in paths for a in p.weight.partitions)
        partitions = {atom.item: atom for atom in atoms if counts.names(atom.item, item)}
        if partitions:
            # Matching each block is enough, and is shorter to say. It must be proved necessary.
            local = [c for atom in partitions.values() for c in self._by_block(forms, item, atom)]
            local += self._matched(forms, item, tight, tight, in_blocks=False)
            plausible = all(forms.check.is_plausible(exact, each) for each in local)
            if plausible and regions.proofs(local, exact) is not None:
                return regions.shortened(local)
        return regions.shortened(exact)

    def _matched(
        self, forms: GeneralForms, item: Node, ours: Form, theirs: Form, in_blocks: bool = True
    ) -> Iterator[Clause]:
        """Each of our paths that holds the count is matched by one of theirs that does not."""
        row, *others = islice(forms.writer.fresh(), 4)
        names = {ROW: row, STAGE_OF_THE_COUNT: ROW}
        for source in ours:
            paths, options = ([p.renamed(names) for p in f[source]] for f in (ours, theirs))
            options = [self._without(each, item) if in_blocks else each for each in options]
            options = [part for each in options for part in counts.unlimited(each, item)]
            outer = {letter for each in options for letter in each.outer}
            for path in paths:
                # It does no harm to ask that a path without the count is matched.
                whole = in_blocks and any(
                    counts.names(a.item, item) for a in path.weight.partitions
                )
                whole = whole or bool(path.weight.arrays) or counts.is_wrapped(path, item)
                for part in [path] if whole else counts.parts(path, item)[0]:
                    part = part.with_own_named(others)
                    zone = part.zone.with_letters([*outer, *[ROW] * len(item.args)])
                    yield from forms.build.of(zone, part.weight, options)

    def _by_block(self, forms: GeneralForms, item: Node, partition: Atom) -> Iterator[Clause]:
        """Each block that holds the count costs as much as some others that fill its place."""
        first, last, *others = islice(forms.writer.fresh(), 4)
        there = partition._replace(stage=Stage(first), end=Stage(last, 1))
        for block in partition.blocks:
            names = dict(zip((*BLOCK, *block.own), (first, last, *others), strict=False))
            for zone, weight in counts.parts(block.renamed(names), item)[0]:
                if inside := zone.meeting([Bound(Stage(first), Stage(last))]):
                    option = self._without(Path(inside, Weight([(there, 1)])), item)
                    yield from forms.build.of(inside, weight, [option])

    def _without(self, path: Path, item: Node) -> Path:
        """The path with no block that holds the count in any of its partitions."""
        forms, weight = self._forms, path.weight
        for atom in (each for each in weight.partitions if counts.names(each.item, item)):
            inner = (self._without(each, item) for each in atom.blocks)
            blocks = tuple(part for each in inner for part in counts.unlimited(each, item))
            blocks = blocks or (
                Path(forms.lines.with_letters(BLOCK), Weight.scalar(trees.INFINITE)),
            )
            written = forms.writer.costs(blocks, forms.lines)
            weight += Weight([(atom, -1), (atom._replace(item=written, blocks=blocks), 1)])
        return Path(path.zone.with_letters(weight.letters), weight)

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
        used = [zone for each in self._loops() for zone in counts.stages_held(each, item)]
        for zone, bodies in parts:
            if inside := list(filter(None, map(zone.joined, used))):
                scope = range_tree(reduce(Zone.hull, inside).essential(stages))
                yield scope, trees.joined("and", bodies)


def _probed(forms: GeneralForms) -> Iterator[Question]:
    """The short lines, and the longer ones that the question names."""
    yield from (line.question for line in forms.short)
    for stages in sorted(forms.lengths_named):
        if forms.short[-1].stages < stages <= limits.STAGES:
            with suppress(EmptyDomain):
                yield pose_at(forms.request, stages)


def enough_on(line: Line, forms: GeneralForms) -> dict[Var, Condition]:
    """For each count that closed forms can judge, where more of it changes nothing."""
    surplus = Surplus(forms)
    families = list(filter(surplus.is_plain, surplus.examined))
    entries = [var for var in line.question.free if var.family in families]
    enough: dict[Var, Condition] = dict.fromkeys(entries, FALSE)
    for cards, var in product(chain(*map(surplus.cards, families)), entries):
        stage = dict(zip(ROW, var.at, strict=False))
        if cards.entry.text == var.family and line.condition_at(cards.scope, stage) == TRUE:
            enough[var] = line.condition_at(cards.where, stage)
    return enough


def _at_every_stage(condition: Node) -> Node:
    """Beside a count, an i without a range would read as the count's own stage."""
    everywhere, parts = range_tree([], [ROW]), trees.operands("and", condition)
    return trees.joined(
        "and", (trees.for_each(p, everywhere) if free_letters(p, IMPLICIT) else p for p in parts)
    )

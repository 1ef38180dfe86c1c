"""Prove for every N that a mapping keeps the behaviour, or that two families share none."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from equiv.compare.results import EQUAL
from equiv.expr import trees
from equiv.expr.syntax import Node, conjuncts, parse
from equiv.expr.unparse import node_text
from equiv.families.results import Formulas
from equiv.families.templates import TIGHT, Reference, Rule
from equiv.model.parameters import SIDES
from equiv.model.policy import DEMAND, FINISH
from equiv.model.request import Request
from equiv.proof.closed.cases import Case, Cases
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.liveness import kinds_on_cycles, live_in_domain
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.weights import SLOT, Weight
from equiv.proof.closed.writing import bounds_of, decided, placed, range_tree, stage_tree
from equiv.proof.closed.zones import FIRST, LAST, PAST_THE_END, Bound, Stage, Zone, equation
from equiv.proof.trusted import distances
from equiv.proof.trusted.formula import FALSE, Formula, either, implies, no
from equiv.proof.trusted.numbers import ONE

_INF = parse("inf")


def _names(request: Request, side: str) -> dict[str, str]:
    return {each.name: f"{side}.{each.name}" for each in request.policies[0].parameters}


def side_by_side(p: Request, q: Request) -> Request:
    """One question in which each policy has parameters of its own."""
    sides = list(zip(SIDES, (p, q), strict=True))
    assumed = (
        trees.renamed(c, _names(each, side)) for side, each in sides for c in each.conditions
    )
    return replace(
        p,
        policies=(*p.policies, *q.policies),
        independent=True,
        infinite=p.allows_infinity or q.allows_infinity,
        where=(),
        assumed=tuple(assumed),
        values=tuple(f"{side}.{value}" for side, each in sides for value in each.values),
    )


class MappingProof:
    """From the settings of p to those of q. Raises `Undecided` where closed forms are lacking."""

    def __init__(self, p: Request, q: Request, least: int) -> None:
        self._p, self._q, self._least = p, q, least
        self._forms = forms = GeneralForms(side_by_side(p, q), least)
        for side in SIDES:
            for form in (distances.CANONICAL, distances.TIGHT):
                forms.entries(side, form)

    def shows_them_disjoint(self) -> bool:
        forms = self._forms
        return bool(forms.prover.target(FALSE, [*forms.known(), *forms.goals.relation(EQUAL)]))

    def mapping(self, rules: Sequence[Rule]) -> Formulas | None:
        """The rules with T written out, if they are proved to keep the behaviour."""
        forms = self._forms
        cases = [(rule, *case) for rule in rules for case in self._written_out(rule)]
        equations: list[Node] = []
        finite: list[Node] = []
        for rule, scope, value, parts in cases:
            entry = trees.name(f"b.{rule.name}", *[trees.name(ROW)] * rule.subscripts)
            equations.append(trees.for_each(trees.comparison("==", entry, value), scope))
            # An equation that no value meets would prove anything.
            if entry.text not in forms.build.infinite or len(parts) > 1:
                finite += (trees.for_each(trees.comparison("<", p, _INF), scope) for p in parts)
        forms.require_readable([*equations, *finite])
        given = list(map(forms.prover.statement, equations))
        with self._without_their_domain() as wanted:
            ours = (parse(each.text) for each in forms.lemmas.proofs if "b." not in each.text)
            known = [*forms.goals.running("a"), *self._provable(ours, [])]
            if not all(forms.prover.lemma(each, known) for each in finite):
                return None
            known += given
            known += self._provable(self._sums(rules), known)
            if not all(forms.prover.target(each, known) for each in (*wanted, *self._they_run())):
                return None
        known += forms.lemmas.statements
        if not all(forms.prover.target(each, known) for each in forms.goals.relation(EQUAL)):
            return None
        plain = {new: old for old, new in _names(self._p, "a").items()}
        return {
            _key(rule, scope): node_text(trees.renamed(value, plain))
            for rule, scope, value, _ in cases
        }

    def _provable(self, lemmas: Iterable[Node], known: Sequence[Formula]) -> list[Formula]:
        proofs = (self._forms.prover.lemma(each, known, inductive=True) for each in lemmas)
        return [each.statement for each in proofs if each]

    @contextmanager
    def _without_their_domain(self) -> Iterator[list[Formula]]:
        """What their side states, which meanwhile is no fact."""
        translation = self._forms.goals.translation
        facts = translation.arrays.facts
        theirs = [*translation.assumed["b"], *(c for c in translation.asked if "|b." in str(c))]
        translation.arrays.facts = [each for each in facts if each not in theirs]
        try:
            yield theirs
        finally:
            translation.arrays.facts = facts

    def _they_run(self) -> Iterator[Formula]:
        """With our T they are live and controlled, but for cycles that pass through no process."""
        forms = self._forms
        if any(kinds_on_cycles(forms.links["b", distances.CANONICAL])):
            live = live_in_domain(GeneralForms(self._q, self._least, live=False))
            yield forms.prover.statement(trees.renamed(live, _names(self._q, "b")))
        unbounded = either(*forms.goals.translation.unbounded["b"])
        from_demand = forms.goals.entry(distances.Column("a", distances.TIGHT, DEMAND), ONE)
        yield implies(unbounded, no(from_demand.plus))

    def _zone(self, rule: Rule) -> Zone | None:
        """The stages of the rule at which they have that parameter."""
        zone = self._forms.lines.with_letters([ROW] * rule.subscripts)
        parts = conjuncts(parse(rule.stages.scope or "true"))
        return zone.meeting(bound for part in parts for bound in bounds_of(part, [ROW]) or ())

    def _where_exists(self, zone: Zone, family: str) -> Zone | None:
        """The stages i of the zone that have an entry of the family, if only the ends lack one."""
        i = Stage(ROW)
        entry = Weight.entry(trees.name(family, SLOT), i)
        inner = [Bound(i.plus(1), LAST), Bound(FIRST.plus(1), i)]
        zones = (zone.meeting(each) for each in ([], inner[:1], inner[1:], inner))
        return next((z for z in zones if z and self._forms.samples.can_read(Path(z, entry))), None)

    def _written_out(self, rule: Rule) -> Iterator[tuple[Node, Node, list[Node]]]:
        """Ranges that part the rule's stages, each with the value and what it is made of."""
        zone = self._zone(rule)
        if zone and rule.subscripts:
            zone = self._where_exists(zone, f"b.{rule.name}")
        cases: list[tuple[Zone, list[Node]]] = [(zone, [])] if zone else []
        for each in rule.template.references:
            cases = [(z, [*parts, p]) for zone, parts in cases for z, p in self._part(each, zone)]
        for zone, parts in cases:
            summands = [
                (r.sign, part) for r, part in zip(rule.template.references, parts, strict=True)
            ]
            if (constant := rule.template.constant) or not summands:
                summands.append((-1 if constant < 0 else 1, trees.number(abs(constant))))
            scope = range_tree(zone.essential(self._forms.lines), zone.letters)
            yield scope, trees.summed(summands), parts or [summands[0][1]]

    def _part(self, reference: Reference, zone: Zone) -> Iterator[tuple[Zone, Node]]:
        if reference.name != TIGHT:
            yield zone, trees.name(f"a.{reference.name}", *map(stage_tree, reference.stages))
            return
        forms, (row, column) = self._forms, reference.stages
        entries = forms.entries("a", distances.TIGHT)
        paths = entries[DEMAND] if column == PAST_THE_END else [*entries[FINISH], *forms.servers()]
        names = {ROW: "#row", COLUMN: "#column"}
        ends = [*equation(Stage(names[ROW]), row)]
        ends += equation(Stage(names[COLUMN]), column) if column != PAST_THE_END else []
        there = []
        for path in (each.renamed(names) for each in paths):
            letters = {*zone.letters, *(bound.low.letter for bound in ends[::2])}
            there.append(Path(path.zone.with_letters(letters), path.weight).meeting(ends))
        for part, own in decided(zone, list(filter(None, there)), forms.lines):
            yield part, Cases(forms).entry(Case(part, tuple(own)))

    def _sums(self, rules: Sequence[Rule]) -> Iterator[Node]:
        """What the sums of their parameters come to. They are of use where they can be proved."""
        letter = next(self._forms.writer.fresh())
        for rule in (each for each in rules if each.subscripts and not each.stages.only):
            theirs, references = f"b.{rule.name}[{letter}]", rule.template.references
            if [each.stages[-1:] for each in references] == [(PAST_THE_END,)] * 2:
                stages = self._forms.lines.with_letters([ROW])
                for zone, value in self._part(references[0], stages):
                    total = trees.comparison(
                        "==", parse(f"sum({theirs} for i <= {letter} <= N)"), value
                    )
                    yield trees.for_each(total, range_tree(zone.essential(stages), [ROW]))
            elif all(each.name != TIGHT for each in references):
                for scope, value, _ in self._written_out(rule):
                    ours = node_text(placed(value, {ROW: Stage(letter)}))
                    ends = trees.joined("and", [scope, placed(scope, {ROW: Stage(COLUMN)})])
                    sums = (f"sum({each} for i <= {letter} <= j)" for each in (theirs, ours))
                    yield parse(f"{' == '.join(sums)} for i <= j and {node_text(ends)}")


def _key(rule: Rule, scope: Node) -> str:
    entry = rule.name + "[i]" * rule.subscripts
    return entry if node_text(scope) in ("true", "i <= N") else f"{entry} for {node_text(scope)}"

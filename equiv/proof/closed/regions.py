"""Exact regions for every N. Dominance is C >= T entry by entry, and the rest is simplification."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from equiv.compare.results import DOMINANCES, EQUAL, Relation
from equiv.expr import trees
from equiv.expr.syntax import Node
from equiv.model.policy import FINISH
from equiv.proof.closed.clauses import Clause
from equiv.proof.closed.forms import GeneralForms, Unproved
from equiv.proof.closed.links import NoClosedForm
from equiv.proof.closed.paths import COLUMN, ROW
from equiv.proof.closed.prover import Proof
from equiv.proof.closed.search import Form
from equiv.proof.closed.simplify import Simplifier
from equiv.proof.trusted.certificate import LEADERS
from equiv.proof.trusted.distances import CANONICAL, SOURCES, TIGHT
from equiv.proof.trusted.formula import Formula
from equiv.runtime import budget, clock
from equiv.runtime.errors import OutOfTime

_TRIES = 4  # to simplify one region


class _Gap(Exception):
    def __init__(self, goal: Clause | Formula) -> None:
        self.goal = goal


class Derivation(NamedTuple):
    """Clauses that hold exactly where a relation does, with the proofs of both directions."""

    clauses: list[Clause]
    necessary: list[Proof]  # from the relation to the clauses
    sufficient: list[Proof]  # from the clauses to the relation
    relation: Sequence[Formula]


def entry_by_entry(forms: GeneralForms, ours: Form, theirs: Form) -> Iterator[Clause]:
    """That no path of the leader's C is shorter than the follower's T, or than the servers."""
    for source in SOURCES:
        options = [*theirs[source], *(forms.servers() if source == FINISH else ())]
        for path in ours[source]:
            path = path.with_own_named(forms.writer.fresh())
            zone = path.zone.with_letters([ROW, COLUMN] if source == FINISH else [ROW])
            yield from forms.build.of(zone, path.weight, options)


class Regions:
    def __init__(self, forms: GeneralForms) -> None:
        self.forms = forms
        self._sums: dict[Clause, Proof | None] = {}
        self._derived: dict[Relation, Derivation] = {}

    def tree(self, clauses: Sequence[Clause]) -> Node:
        ordered = sorted(clauses, key=self.forms.build.size)
        return trees.joined("and", map(self.forms.build.tree, ordered))

    def derivation(self, relation: Relation) -> Derivation:
        if relation == EQUAL and relation not in self._derived:
            self._derived[relation] = self._equality()
        elif relation not in self._derived:
            raw = list(self._entry_by_entry(relation))
            self._derived[relation] = self.derived(raw, self.forms.goals.relation(relation))
        return self._derived[relation]

    def is_equality(self, dominance: Relation) -> bool:
        """Whether one policy is proved to dominate only where the two are equal."""
        own, equal = (self.derivation(each).clauses for each in (dominance, EQUAL))
        missing = [each for each in equal if each not in own]
        return self.forms.check.implies(own, missing) and self.proofs(missing, own) is not None

    def derived(self, raw: list[Clause], targets: Sequence[Formula]) -> Derivation:
        """The shortest clauses that can be proved to say what the targets say, as `raw` do."""
        needed = [each for each in raw if not self.forms.check.implies([], [each])]
        # A clause that holds on short lines need not hold on all.
        for clauses in (needed, raw):
            with suppress(_Gap):
                down, up = self._proofs(clauses, [], targets), self._proofs(targets, clauses)
                return self._simplified(Derivation(clauses, down, up, targets))
        raise Unproved("the region could not be proved")

    def shortened(self, clauses: list[Clause]) -> list[Clause]:
        """Proved to mean the same."""
        return self._simplified(Derivation(clauses, [], [], [])).clauses

    def _equality(self) -> Derivation:
        a, b = map(self.derivation, DOMINANCES)
        clauses = list(dict.fromkeys([*a.clauses, *b.clauses]))
        down, up = a.necessary + b.necessary, a.sufficient + b.sufficient
        return self._simplified(Derivation(clauses, down, up, [*a.relation, *b.relation]))

    def _entry_by_entry(self, relation: Relation) -> Iterator[Clause]:
        forms, leader = self.forms, LEADERS[relation]
        ours = forms.entries(leader, CANONICAL)
        theirs = forms.entries("b" if leader == "a" else "a", TIGHT)
        if forms.needs_liveness:
            with suppress(NoClosedForm, Unproved):
                forms.entries(leader, TIGHT)
        return entry_by_entry(forms, ours, theirs)

    def _simplified(self, derivation: Derivation) -> Derivation:
        """What cannot be proved is tried again with the old clause kept, or without the new one."""
        old, kept, banned = derivation.clauses, set[Clause](), set[Clause]()

        def allows(clauses: Sequence[Clause]) -> bool:
            return kept.issubset(clauses) and banned.isdisjoint(clauses)

        with suppress(OutOfTime), budget.SIMPLIFYING_A_REGION.limit():
            for _ in range(_TRIES):
                new = Simplifier(self.forms.build, self.forms.check, allows).run(old)
                try:
                    up = self._proofs([each for each in old if each not in new], new)
                    gained = [each for each in new if each not in old]
                    down = self._proofs(gained, old, derivation.relation)
                except _Gap as gap:
                    assert isinstance(gap.goal, Clause)
                    (kept if gap.goal in old else banned).add(gap.goal)
                else:
                    down, up = derivation.necessary + down, up + derivation.sufficient
                    return Derivation(new, down, up, derivation.relation)
        clock.tick()
        return derivation

    def proofs(
        self,
        wanted: Sequence[Clause] | Sequence[Formula],
        clauses: Sequence[Clause],
        given: Sequence[Formula] = (),
    ) -> list[Proof] | None:
        """Of lemmas or of the checker's targets, from clauses and formulas. None if one fails."""
        with suppress(_Gap):
            return self._proofs(wanted, clauses, given)
        return None

    def _proofs(
        self,
        wanted: Sequence[Clause] | Sequence[Formula],
        clauses: Sequence[Clause],
        given: Sequence[Formula] = (),
    ) -> list[Proof]:
        forms, prover = self.forms, self.forms.prover
        known = [*forms.known(), *given, *(prover.statement(forms.build.tree(c)) for c in clauses)]
        proofs: list[Proof] = []
        unsummed = list(clauses)

        def prove(goal: Clause | Formula) -> bool:
            sums = list(self._sums_of(unsummed))
            unsummed.clear()
            so_far = [*known, *(each.statement for each in (*proofs, *sums))]
            if isinstance(goal, Formula):
                proof = prover.target(goal, so_far)
            elif proof := prover.lemma(forms.build.tree(goal), so_far):
                unsummed.append(goal)
            proofs.extend([*sums, proof] if proof else sums)
            return proof is not None

        # The simplest lemma comes first, since it may help with the others.
        lemmas = sorted((c for c in wanted if isinstance(c, Clause)), key=forms.build.size)
        for goal in lemmas or wanted:
            if prove(goal):
                continue
            # One half of an equation may follow only from the sums of the other.
            halves = forms.build.halves(goal) if isinstance(goal, Clause) else []
            if not (any(map(prove, halves)) and prove(goal)):
                raise _Gap(goal)
        return proofs

    def _sums_of(self, clauses: Sequence[Clause]) -> Iterator[Proof]:
        """What holds at each stage holds for sums over stages."""
        forms = self.forms
        for clause in clauses:
            for total in filter(forms.lemmas.cover, forms.build.summed(clause)):
                if clause not in self._sums:
                    premise = forms.prover.statement(forms.build.tree(clause))
                    self._sums[clause] = forms.prover.lemma(
                        forms.build.tree(total), [premise], True
                    )
                if proof := self._sums[clause]:
                    yield proof

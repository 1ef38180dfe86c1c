"""Compare two policies for every number of stages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from time import process_time
from typing import TYPE_CHECKING

from equiv.compare.check import Depth, compare
from equiv.compare.results import (
    DOMINANCES,
    EQUAL,
    RELATIONS,
    Comparison,
    Region,
    Relation,
    Witness,
    verdict_of,
    with_equality,
)
from equiv.expr import trees
from equiv.expr.syntax import Node
from equiv.expr.trees import ALWAYS, NEVER
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.emptiness import empty_lengths
from equiv.proof.guessing import Guesser
from equiv.proof.induction import Induction
from equiv.proof.lengths import named_lengths
from equiv.proof.refusal import NOT_SHOWN_WELL_POSED, refuse_if_ill_posed
from equiv.proof.results import GeneralComparison, GeneralRegion, Guess
from equiv.proof.scope import general_scope
from equiv.proof.spacer import Failure
from equiv.proof.trusted.arrays import OutsideInduction
from equiv.proof.trusted.certificate import WELL_POSED, Lemma, parts_of
from equiv.proof.trusted.claim import least_stages
from equiv.runtime import budget, limits
from equiv.runtime.errors import EmptyDomain, InputError, InternalError, OutOfTime, Undecided

if TYPE_CHECKING:
    from equiv.proof.closed.regions import Regions
    from equiv.proof.recurrences.arrays import Arrays

# How many lengths are checked before the first induction, for a guess, and if it fails.
_FIRST_LENGTHS, _GUESSING_LENGTHS, _FALLBACK_LENGTHS = 3, 7, 12
_LONGEST_SPOT_CHECK = 30
# The next line would take several times as long. CPU time, so that other load changes no answer.
_SLOW_LINE_SECONDS = 3.0


class GeneralInquiry:
    def __init__(self, request: Request, expect: Relation | None = None) -> None:
        self._request, self._expect = request, expect
        self.least = least_stages(request)
        self._most = request.implied_stages() or limits.STAGES
        self.lines: dict[int, Comparison | None] = {}  # None where the domain is empty
        self.lemmas: dict[str, Lemma] = {}
        self._witnesses: dict[Relation, Witness] = {}
        self._guesses: dict[Relation, Guess] = {}
        self._guesser = Guesser(request, self.least, self.lines, self._guesses)
        self._empty: list[int] = []
        self._emptiness: InputError | None = None
        self._limitation: str | None = None
        self._induction_began = self._violated = False
        self._derived: dict[Relation, Node] = {}  # from closed forms
        self._long: dict[Relation, Node] = {}  # of dominances that those leave without a region
        self._arrays: Arrays | None = None
        self._no_forms: str | None = None  # why there are none

    @cached_property
    def regions(self) -> "Regions":
        # It loads NumPy, for which a check at one N has no use.
        from equiv.proof.closed.forms import GeneralForms
        from equiv.proof.closed.regions import Regions

        return Regions(GeneralForms(self._request, self.least))

    def answer(self) -> GeneralComparison:
        self._settle_relations()
        self._require_a_line()
        if self._expect is None and not self._request.implied_stages():
            with self._for(budget.ALL_REGIONS):
                self._settle_regions()
        if self._is_well_posed():
            self._spot_check_long_lines()
            self._empty = empty_lengths(self._request, self.least)
        return self._result()

    def on_short_lines(self) -> GeneralComparison:
        """Only what the first few lines say."""
        for stages in range(self.least, min(self.least + _FALLBACK_LENGTHS, self._most + 1)):
            if len(self.lines) < _FIRST_LENGTHS or not any(self.lines.values()):
                self._check_line(stages, Depth.VERDICT)
        self._require_a_line()
        return self._result()

    def _require_a_line(self) -> None:
        if not any(self.lines.values()):
            raise self._emptiness or OutOfTime("the time limit passed")

    def _is_well_posed(self) -> bool:
        return WELL_POSED in self.lemmas or bool(self._derived or self._long)

    def _is_proved(self, relation: Relation) -> bool:
        induced = WELL_POSED in self.lemmas and relation in self.lemmas
        return induced or (self._long | self._derived).get(relation) == ALWAYS

    @contextmanager
    def _for(self, share: budget.Share) -> Iterator[None]:
        """A step that may fail, which only leaves something open."""
        try:
            with share.limit():
                yield
        except OutsideInduction as error:
            self._limitation = f"induction over the stages does not cover this, because {error}"
        except Undecided as error:
            self._limitation = self._limitation or str(error)

    def _holds(self) -> dict[Relation, bool | None]:
        leads = {
            each: False if each in self._witnesses else self._is_proved(each) or None
            for each in DOMINANCES
        }
        return with_equality(leads)

    def _is_open(self) -> bool:
        holds = self._holds()
        wanted = [self._expect] if self._expect else DOMINANCES
        return any(holds[each] is None for each in wanted) or not any(self.lines.values())

    def _settle_relations(self) -> None:
        with self._for(budget.SHORT_LINES):
            self._check_lines(_FIRST_LENGTHS)
        # Induction is the quicker way to one relation, and closed forms give the regions too.
        if self._expect is None:
            with self._for(budget.CLOSED_FORMS):
                self._derive()
            with suppress(Undecided), budget.LONG_FORMS.limit():
                self._write_long_forms()
            with self._for(budget.SHORT_LINES):
                self._check_lines(_GUESSING_LENGTHS if self._derived else 0, patient=False)
        with self._for(budget.FIRST_INDUCTION):
            if self._is_open():
                self._induct()
        if self._expect is not None and self._is_open() and not self._violated:
            with self._for(budget.CLOSED_FORMS):
                self._derive()
        with self._for(budget.SHORT_LINES):
            self._check_lines(_FALLBACK_LENGTHS, patient=False)
        # Spacer is slow to reach a fault that lies far up a line.
        if self._induction_began and WELL_POSED not in self.lemmas and self._is_open():
            refuse_if_ill_posed(self._request, self.least)
        with self._for(budget.SECOND_INDUCTION):
            if self._is_open() and not self._violated:
                self._induct()
        # Without batches or products an induction is exact, so its violation is real at some N.
        with self._for(budget.LONG_LINES):
            if self._violated and not self._request.symbolic:
                self._check_lines(limits.STAGES)
        with self._for(budget.SHORT_LINES):
            self._find_a_leader()

    def _find_a_leader(self) -> None:
        """Some line on which one dominates somewhere, if the regions suggest that there is one."""
        for stages in range(self.least, self.least + _FALLBACK_LENGTHS):
            if self._somewhere() is not None or set(self._derived.values()) <= {NEVER}:
                return
            if stages not in self.lines:
                self._check_line(stages, Depth.VERDICT)

    def _somewhere(self) -> bool | None:
        lines = filter(None, self.lines.values())
        return any(line.verdict not in ("incomparable", "undecided") for line in lines) or None

    def _derive(self) -> None:
        """The exact regions, from closed forms. One may be found where another is not."""
        from equiv.proof.closed.confirmation import confirm

        wanted = [each for each in DOMINANCES if each in parts_of(self._expect or EQUAL)]
        found: dict[Relation, Node] = {}
        with budget.DERIVING_REGIONS.limit(), self._noting_why_not():
            regions = self.regions
            for relation in wanted if self._expect else (*wanted, EQUAL):
                with self._noting_why_not():
                    found[relation] = regions.tree(regions.derivation(relation).clauses)
            for relation in wanted if EQUAL in found else ():
                with suppress(Undecided), budget.SIMPLIFYING_A_REGION.limit():
                    if found[relation] != found[EQUAL] and regions.is_equality(relation):
                        found[relation] = found[EQUAL]
        if found:
            self.regions.forms.require_readable(found.values())
            confirm(self.regions.forms, found)
            self._derived = found

    def _write_long_forms(self) -> None:
        from equiv.proof.closed.confirmation import confirm
        from equiv.proof.recurrences.long_forms import LongForms

        if lacking := [each for each in DOMINANCES if each not in self._derived]:
            long = LongForms(self.regions.forms)
            found: dict[Relation, Node] = {each: long.region(each) for each in lacking}
            confirm(self.regions.forms, found, tuple(long.arrays))
            self._long, self._arrays = found, long.arrays

    @contextmanager
    def _noting_why_not(self) -> Iterator[None]:
        from equiv.proof.closed.links import NoClosedForm

        try:
            yield
        except OutOfTime:
            self._no_forms = self._no_forms or "the search for closed forms ran out of time"
        except Undecided as error:
            # A reason that names a rule says the most.
            if isinstance(error, NoClosedForm) or not self._no_forms:
                self._no_forms = str(error)

    def _check_lines(self, lengths: int, patient: bool = True) -> None:
        """Settle one N after another, so that the first refutation has the smallest."""
        for stages in range(self.least, min(self.least + lengths, self._most + 1)):
            if not self._is_open():
                return
            started = process_time()
            if stages not in self.lines:
                self._check_line(stages, Depth.VERDICT)
            if not patient and process_time() - started > _SLOW_LINE_SECONDS:
                return

    def _compare(self, stages: int, depth: Depth) -> Comparison:
        try:
            result = compare(pose_at(self._request, stages), depth=depth)
        except EmptyDomain:
            raise
        except InputError as error:
            raise InputError(f"{error.message} (at N = {stages})", error.place) from None
        if any(self._is_proved(each.refutes) for each in result.witnesses):
            raise InternalError(f"a line of {stages} stages refutes what was proved for every N")
        return result

    def _check_line(self, stages: int, depth: Depth) -> None:
        try:
            result = self._compare(stages, depth)
        except EmptyDomain as error:
            self._emptiness, self.lines[stages] = self._emptiness or error, None
            return
        for witness in result.witnesses:
            self._witnesses.setdefault(witness.refutes, witness)
        if None in (result.holds[each] for each in DOMINANCES if each not in self._witnesses):
            raise Undecided(f"the check at N = {stages} is undecided")
        self.lines[stages] = result

    def _spot_check_long_lines(self) -> None:
        """Short lines cannot show a proof to be wrong about a rule that starts with long ones."""
        if True not in self._holds().values():
            return
        near = {n + step for n in named_lengths(self._request) for step in (0, 1)}
        with suppress(Undecided), budget.SPOT_CHECKS.limit():
            for stages in sorted(near.difference(self.lines)):
                if self.least <= stages <= min(self._most, _LONGEST_SPOT_CHECK):
                    with suppress(EmptyDomain):
                        self._compare(stages, Depth.VERDICT)

    def _induct(self) -> None:
        induction = Induction(self._request, self.least)
        self._induction_began = True
        wanted = parts_of(self._expect or EQUAL)
        for part in (*wanted, *(each for each in DOMINANCES if each not in wanted)):
            if part in self.lemmas or part in self._witnesses:
                continue
            found = induction.well_posed() if part == WELL_POSED else induction.dominance(part)
            if isinstance(found, Lemma):
                self.lemmas[part] = found
            elif part in wanted:
                self._violated |= found == Failure.VIOLATED
                posed = WELL_POSED in self.lemmas
                self._limitation = (
                    "induction over the stages found no proof" if posed else NOT_SHOWN_WELL_POSED
                )

    def _settle_regions(self) -> None:
        holds = self._holds()
        for relation in (each for each in RELATIONS if holds[each]):
            self._guesses[relation] = Guess(ALWAYS, True, True)
        for relation in (each for each in self._derived if not holds[each]):
            self._guesses[relation] = Guess(self._derived[relation], True, True)
        if self._guesses.keys() == set(RELATIONS):
            return
        with self._for(budget.OTHER_DOMINANCE):
            self._induct()
        with self._for(budget.GUESSING):
            for stages in range(self.least, self.least + _GUESSING_LENGTHS):
                started = process_time()
                self._check_line(stages, Depth.REGIONS)
                if process_time() - started > _SLOW_LINE_SECONDS:
                    break
        for relation in (*DOMINANCES, EQUAL):
            if relation not in self._guesses:
                with self._for(budget.PROVING_A_GUESS):
                    self._guesser.guess(relation, self._holds(), WELL_POSED in self.lemmas)

    def _long_regions(self, short: Mapping[Relation, Region | None]) -> dict[Relation, Node]:
        """For the relations that have no other. To be equal is for each to dominate."""
        known = {**self._long, **{r: region.tree for r, region in short.items() if region}}
        if EQUAL not in known and all(each in known for each in DOMINANCES):
            known[EQUAL] = trees.joined("and", (known[each] for each in DOMINANCES))
        return {each: known[each] for each in RELATIONS if each in known and not short[each]}

    def _result(self) -> GeneralComparison:
        holds = self._holds()
        regions: dict[Relation, Region | None] = dict.fromkeys(RELATIONS)
        for relation in RELATIONS:
            guess = self._guesses.get(relation)
            if holds[relation] or (guess and guess.sufficient and guess.necessary):
                regions[relation] = GeneralRegion.of(guess.tree if guess else ALWAYS)
        # What holds everywhere by a long form is listed with those, since no induction proved it.
        for relation in (each for each, tree in self._long.items() if tree == ALWAYS):
            regions[relation] = None
            if holds[EQUAL]:
                regions[EQUAL] = None
        long = self._long_regions(regions)
        regions |= {relation: GeneralRegion.of(tree) for relation, tree in long.items()}
        lines = [line for line in self.lines.values() if line]
        somewhere = self._somewhere()
        if all((region := regions[each]) and region.nowhere for each in DOMINANCES):
            somewhere = False
        finished = None not in regions.values() and not (long and None in holds.values())
        finished = holds[self._expect] is not None if self._expect else finished
        reasons = dict.fromkeys(filter(None, [self._no_forms, self._limitation]))
        return GeneralComparison(
            a=lines[0].a,
            b=lines[0].b,
            titles=lines[0].titles,
            scope=general_scope(self._request, self.least),
            verdict=verdict_of(holds, somewhere),
            method="sweep" if self._is_well_posed() else "symbolic",
            holds=holds,
            regions=regions,
            witnesses=tuple(self._witnesses[r] for r in DOMINANCES if r in self._witnesses),
            expect=self._expect,
            limitation=None if finished else "; ".join(reasons) or "some region has no proof",
            shared=lines[0].shared,
            checked=tuple(sorted(self.lines)),
            empty=tuple(sorted({*self._empty, *(n for n, line in self.lines.items() if not line)})),
            guesses={
                r: replace(g, checked=self._guesser.fitted(r)) for r, g in self._guesses.items()
            },
            closed_forms=tuple(self._derived),
            long_forms=tuple(long),
            arrays=self._arrays.used_by(long.values()) if self._arrays else (),
        )

"""Compare two policies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from equiv.compare.counterexample import witness
from equiv.compare.domain import Domain, region, scope
from equiv.compare.grid import GridSearch
from equiv.compare.matching import matches
from equiv.compare.point import Point
from equiv.compare.results import (
    A_DOMINATES,
    B_DOMINATES,
    DOMINANCES,
    EQUAL,
    RELATIONS,
    UNDECIDED,
    Comparison,
    Grid,
    Match,
    Method,
    Region,
    Relation,
    Scope,
    Verdict,
    Witness,
    verdict_of,
    with_equality,
)
from equiv.compare.spot_check import SpotCheck
from equiv.expr.conditions import FALSE, TRUE, Condition, all_of, any_of, negate
from equiv.expr.terms import Setting
from equiv.forms.forms import dominates
from equiv.model.question import Question
from equiv.regions.simplify import simplify
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, InternalError, OutOfTime, Undecided
from equiv.smt.space import usual_chains

_CHAINS_TRIED = 5


class Depth(IntEnum):
    """How much of an answer is wanted. Each includes those before it."""

    VERDICT = 1
    REGIONS = 2
    MATCHES = 3


def compare_exactly(question: Question, expect: Relation | None, depth: Depth) -> Comparison:
    """Without a fallback: raises `Undecided` unless all that is asked for is found in time."""
    inquiry = _Inquiry(question, expect)
    inquiry.symbolically(depth)
    if inquiry.limitation:
        raise Undecided(inquiry.limitation)
    return inquiry.result()


def compare(
    question: Question,
    expect: Relation | None = None,
    spare: float = 0,
    depth: Depth = Depth.MATCHES,
) -> Comparison:
    """Answer a question in the time that remains. `spare` seconds are kept for the fallback."""
    inquiry = _Inquiry(question, expect)
    if not question.free:
        inquiry.at_single_setting()
        return inquiry.result()
    try:
        with clock.limit(budget.SYMBOLIC_SEARCH.of(clock.remaining() - spare)):
            inquiry.symbolically(depth)
    except Undecided as error:
        late = isinstance(error, OutOfTime)
        inquiry.limitation = "the symbolic search ran out of time" if late else str(error)
    if inquiry.verdict == UNDECIDED:
        inquiry.fall_back()
    return inquiry.result()


class _Inquiry:
    """What is known so far. Each fact is stored only once Dijkstra has spot-checked it."""

    def __init__(self, question: Question, expect: Relation | None) -> None:
        self._question = question
        self._expect = expect
        self._method: Method = "symbolic"
        self._scope: Scope = scope(question)
        self._leads: dict[Relation, bool | None] = dict.fromkeys(DOMINANCES)
        self._somewhere: bool | None = None
        self._regions: dict[Relation, Region | None] = dict.fromkeys(RELATIONS)
        self._witnesses: dict[Relation, Witness] = {}
        self._matches: dict[str, Match | None] = {}
        self._grid: Grid | None = None
        self._tried: list[Comparison] = []
        self.limitation: str | None = None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self._leads, self._somewhere)

    def at_single_setting(self) -> None:
        point = Point(self._question, Setting({}))
        if fault := point.fault():
            raise fault
        self._method, self._somewhere = "numeric", False
        for relation, truth in point.relations.items():
            self._regions[relation] = region(self._question, TRUE if truth else FALSE)
        for relation in DOMINANCES:
            self._leads[relation] = point.relations[relation]
            if not point.relations[relation]:
                self._witnesses[relation] = witness(point, relation)

    def symbolically(self, depth: Depth) -> None:
        question = self._question
        domain = Domain(question)
        self._scope = scope(question, domain.extra)
        space, (a, b) = domain.space, domain.forms
        spot_check = SpotCheck(question, space)
        exact: dict[Relation, Condition] = {
            A_DOMINATES: dominates(a, b, question.servers),
            B_DOMINATES: dominates(b, a, question.servers),
        }
        for relation in DOMINANCES:
            with self._noting_undecided():
                failure = space.example(negate(exact[relation]), small=True)
                if failure is None:
                    exact[relation] = TRUE
                    spot_check.regions({relation: TRUE})
                else:
                    self._witnesses[relation] = refutation(Point(question, failure), relation)
                self._leads[relation] = failure is None
        if self._leads == dict.fromkeys(DOMINANCES, False):
            with self._noting_undecided():
                somewhere = space.example(any_of(exact.values())) is not None
                if not somewhere:
                    exact = dict.fromkeys(DOMINANCES, FALSE)
                spot_check.regions(exact)
                self._somewhere = somewhere
        if depth < Depth.REGIONS:
            return
        simplified: dict[Relation, Condition] = {}
        for relation in sorted(DOMINANCES, key=lambda each: exact[each] != TRUE):
            simplified[relation] = simplify(space, exact[relation])
            self._keep_region(spot_check, relation, simplified[relation])
        both = all_of(simplified.values())
        equal = both if both in simplified.values() else simplify(space, both)
        self._keep_region(spot_check, EQUAL, equal)
        if depth >= Depth.MATCHES:
            self._matches = matches(question, domain, equal)

    @contextmanager
    def _noting_undecided(self) -> Iterator[None]:
        """One open question need not stop the others, unless time is up."""
        try:
            yield
        except Undecided as error:
            clock.tick()
            self.limitation = str(error)

    def _keep_region(self, spot_check: SpotCheck, relation: Relation, condition: Condition) -> None:
        spot_check.regions({relation: condition})
        self._regions[relation] = region(self._question, condition)

    def fall_back(self) -> None:
        if self._question.free_batches and self._regions[EQUAL] is not None:
            self._try_batch_sizes()
            return
        if self._expect is not None and self._holds()[self._expect] is not None:
            return
        search = GridSearch(self._question)
        search.witnesses.update(self._witnesses)
        open_ = {relation for relation in DOMINANCES if not self._leads[relation]}
        self._grid = search.run({self._expect} if self._expect in open_ else open_)
        for relation in search.witnesses:
            if self._leads[relation]:
                raise InternalError(f"Dijkstra refutes '{relation}', which z3 proved")
            self._leads[relation] = False
        self._witnesses = search.witnesses
        self._somewhere = search.leads_somewhere or None
        self._method = "symbolic" if any(self._leads.values()) else "grid"

    def _try_batch_sizes(self) -> None:
        question = self._question
        for chain in usual_chains(question.stages):
            # The domain may leave no setting at these batch sizes.
            with suppress(InputError, OutOfTime):
                fixed = question.fixing(dict(zip(question.free_batches, chain, strict=True)))
                with budget.GIVEN_BATCH_SIZES.limit():
                    self._tried.append(compare(fixed))
            if len(self._tried) == _CHAINS_TRIED:
                break

    def _holds(self) -> dict[Relation, bool | None]:
        return with_equality(self._leads)

    def result(self) -> Comparison:
        a, b = (side.policy for side in self._question.sides)
        return Comparison(
            a=a.name,
            b=b.name,
            titles=(a.title, b.title),
            scope=self._scope,
            verdict=self.verdict,
            method=self._method,
            holds=self._holds(),
            regions=self._regions,
            witnesses=tuple(self._witnesses[r] for r in DOMINANCES if r in self._witnesses),
            expect=self._expect,
            limitation=self.limitation,
            grid=self._grid,
            tried=tuple(self._tried),
            matches=self._matches,
            shared=self._question.shared,
        )


def refutation(point: Point, relation: Relation) -> Witness:
    if point.fault() or point.relations[relation]:
        raise InternalError(f"Dijkstra does not confirm z3's refutation of '{relation}'")
    return witness(point, relation)

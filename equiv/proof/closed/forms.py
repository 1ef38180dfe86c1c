"""The closed forms of one question's policies, found on samples and proved for every N."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, product
from typing import NamedTuple, TypeVar

from equiv.expr.syntax import PARTITION, Node
from equiv.expr.terms import Var
from equiv.expr.unparse import node_text
from equiv.model.binding import with_stages_named
from equiv.model.parameters import SIDES
from equiv.model.policy import DEMAND, ENTER, FINISH, LINE_EVENTS
from equiv.model.request import Request
from equiv.model.rule_text import arc_text
from equiv.proof.closed.clauses import Clauses
from equiv.proof.closed.lemmas import Lemmas
from equiv.proof.closed.links import Link, NoClosedForm
from equiv.proof.closed.partitions import Elimination
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.prover import Proof, Prover
from equiv.proof.closed.reading import links_of, stock_lemmas
from equiv.proof.closed.samples import Samples
from equiv.proof.closed.search import Form, PathSearch
from equiv.proof.closed.short_lines import lengths_named, short_lines
from equiv.proof.closed.simplify import BoundedCheck
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.writing import Writer
from equiv.proof.closed.zones import Stage, Zone, equation
from equiv.proof.trusted.arrays import OutsideInduction
from equiv.proof.trusted.distances import (
    CANONICAL,
    SOURCES,
    TIGHT,
    ClosedForms,
    Column,
    read_cases,
)
from equiv.proof.trusted.formula import Formula, both
from equiv.proof.trusted.translation import Translation
from equiv.runtime.errors import InputError, OutOfTime, Undecided, quoted

_SHORT_LINES_FOR_Z3 = 3
_SAMPLES, _MORE_SAMPLES = 120, 700
_LONGEST_RULE = 200
Found = TypeVar("Found")


class Unproved(Undecided):
    """Closed forms fit the samples, and that is all."""


class ProvedColumn(NamedTuple):
    paths: Form
    cases: dict[str, list[tuple[str, str]]]  # the paths as the checker reads them
    proof: Proof


class GeneralForms:
    """Raises `NoClosedForm` or `Unproved`, now or when a column is asked for."""

    def __init__(self, request: Request, least: int, live: bool = True) -> None:
        """Unless `live`, the domain also has the settings that deadlock."""
        self.request, self.least = request, least
        self.lines = Zone.of_lines(least)
        self._named = with_stages_named(request)
        self.writer = Writer(each.name for policy in request.policies for each in policy.parameters)
        if request.sizes != () or request.implied_stages():
            raise NoClosedForm("closed forms are for lines of any length, without batches")
        self.links: dict[tuple[str, str], list[Link]] = {}
        for side, form in product(SIDES[: len(request.policies)], (CANONICAL, TIGHT)):
            with self.blaming(side, "C"):
                found = links_of(self._named, side, self.lines, self.writer, form == TIGHT)
                self.links[side, form] = found
        try:
            self.goals = ClosedForms(Translation(request, None, least, quantified=True))
        except OutsideInduction as error:
            raise NoClosedForm(f"closed forms do not cover this, because {error}") from None
        self.prover = Prover(self.goals)
        self.lengths_named = lengths_named(request, chain(*self.links.values()))
        self.short = short_lines(request, least, self.lengths_named, live)
        self.samples = Samples.drawn(self.short, _SAMPLES)
        for_z3 = [*self.short[:-1][:_SHORT_LINES_FOR_Z3], self.short[-1]]
        self.check = BoundedCheck(self.samples, for_z3)
        infinite = (each.family for each in _declared(request) if each.infinite)
        self.build = Clauses(self.lines, self.writer, [*infinite, "inf", PARTITION])
        self.columns: dict[Column, ProvedColumn] = {}
        self.lemmas = Lemmas(self.build, self.writer, self.prover, self.samples)
        self._failures: dict[tuple[str, str], Undecided] = {}
        self._unproved: set[tuple[Formula, int]] = set()  # each with how many lemmas there were
        self.posed = self.well_posed()

    @contextmanager
    def blaming(self, side: str, form: str) -> Iterator[None]:
        name = self.request.policies[SIDES.index(side)].name
        try:
            yield
        except NoClosedForm as error:
            rule = (
                f", in the rule {quoted(arc_text(error.rule), _LONGEST_RULE)}" if error.rule else ""
            )
            raise NoClosedForm(
                f"no closed form of {form} is found for {name}{rule}: {error}"
            ) from None
        except Unproved:
            raise Unproved(
                f"a closed form of {form} fits {name} on samples, but has no proof"
            ) from None

    def well_posed(self) -> Proof:
        if not (proof := self.prover.outright([self.goals.well_posed()])):
            raise Unproved("it could not be shown that the question is well posed at every N")
        return proof

    def require_readable(self, regions: Iterable[Node]) -> None:
        """That the regions, as conditions of a user, name only entries that exist."""
        for tree in regions:
            list(self.goals.translation.reader(tree).clauses(tree))
        self.well_posed()

    def servers(self) -> Iterator[Path]:
        """No stage can use more than its servers."""
        lines = self.lines.with_letters([ROW, COLUMN])
        for count in self.request.servers or ():
            if isinstance(count, int) and (
                zone := lines.meeting(equation(Stage(ROW), Stage(COLUMN)))
            ):
                yield Path(zone, Weight.of(count))

    def anchored(self) -> "GeneralForms":
        """For clauses about one given stage i."""
        other = copy(self)
        other.build = Clauses(self.lines, self.writer, self.build.infinite, anchored=True)
        other.check = BoundedCheck(self.samples, self.check.lines, anchored=True)
        other.prover = Prover(self.goals, anchored=True)
        return other

    def entries(self, side: str, form: str) -> dict[str, list[Path]]:
        """The paths to `enter[i]` from `finish[j]`, and those from `demand`."""
        if (side, form) in self._failures:
            raise self._failures[side, form]
        if Column(side, form, FINISH) not in self.columns:
            try:
                with self.blaming(side, form):
                    self.columns |= self.first_proved(side, form, partial(self._proved, side, form))
            except Undecided as error:
                # No later proof may take a form for the distances that was never proved to be.
                self.goals.forget(side, form)
                if not isinstance(error, OutOfTime):
                    self._failures[side, form] = error
                raise
        return {each: self.columns[Column(side, form, each)].paths[ENTER] for each in SOURCES}

    def first_proved(self, side: str, form: str, prove: Callable[[PathSearch], Found]) -> Found:
        """Search with sums and minima if they will do, and else with as few partitions as will."""
        links = self.links[side, form]
        stations = sorted({each.target for each in links}.difference(LINE_EVENTS))

        def attempt(pivots: Sequence[str], samples: Samples, with_ties: Sequence[str]) -> Found:
            elimination = Elimination(self.lines, samples, self.writer)
            return prove(elimination.search(links, pivots, with_ties))

        def with_pivots(pivots: Sequence[str]) -> Found:
            with suppress(Unproved):
                return attempt(pivots, self.samples, ())
            if self.request.where and not pivots:
                with suppress(Unproved, NoClosedForm, InputError):
                    return attempt(pivots, self._free_samples, ())
            for lemma in stock_lemmas(self._named, side, self.lines, self.writer):
                self.lemmas.add_by_induction(lemma)
            self.lemmas.learn_to_split()
            return attempt(pivots, self._more_samples, stations if pivots else ())

        *earlier, last = dict.fromkeys([(), (ENTER,), (*stations, ENTER)])
        for pivots in earlier:
            with suppress(NoClosedForm, Unproved):
                return with_pivots(pivots)
        return with_pivots(last)

    @cached_property
    def _more_samples(self) -> Samples:
        return Samples.drawn(self.short, _MORE_SAMPLES)

    @cached_property
    def _free_samples(self) -> Samples:
        """Without the user's conditions, which can shorten a form for a reason hard to prove."""
        lines = short_lines(
            replace(self.request, where=()), self.least, self.lengths_named, live=True
        )
        return Samples.drawn(lines, _SAMPLES)

    def _proved(self, side: str, form: str, search: PathSearch) -> dict[Column, ProvedColumn]:
        found = {}
        for source in SOURCES:
            paths = search.form(source)
            search.refuse_if_tangled(paths, arcs=2)
            cases, column = self.written(paths), Column(side, form, source)
            parts = self.goals.bellman(column, read_cases(cases))
            if not (proof := self.outright(parts)):
                self.goals.forget(side, form)
                search.refuse_if_tangled(paths, arcs=1)
                raise Unproved(f"the closed form of {form} could not be proved")
            found[column] = ProvedColumn(paths, cases, proof)
        return found

    def outright(self, parts: list[Formula]) -> Proof | None:
        if (attempt := (both(*parts), len(self.lemmas.proofs))) in self._unproved:
            return None
        lemmas = (self.lemmas.relevant_to(self.goals.goal("", each, [])) for each in parts)
        goals = [self.goals.goal("", *each) for each in zip(parts, lemmas, strict=True)]
        if not (proof := self.prover.outright(goals, both(*parts))):
            self._unproved.add(attempt)
        return proof

    def written(self, paths: Form) -> dict[str, list[tuple[str, str]]]:
        """As the checker takes them, with the lemmas that they need."""
        paths = {kind: each for kind, each in paths.items() if kind not in (FINISH, DEMAND)}
        self.lemmas.learn([each for kind in paths.values() for each in kind])
        return {kind: list(map(self._case, each)) for kind, each in paths.items() if each}

    def _case(self, path: Path) -> tuple[str, str]:
        scope, entry = self.writer.case(path, self.lines)
        return node_text(scope), node_text(entry)

    @property
    def needs_liveness(self) -> bool:
        """Whether it, or the rule for controlled parameters, narrows the stated domain."""
        return any(line.narrowed for line in self.short)

    def known(self) -> list[Formula]:
        """What holds on the whole domain, beside what is stated."""
        return [*self.lemmas.statements, *(self.goals.running() if self.needs_liveness else ())]


def _declared(request: Request) -> Iterator[Var]:
    """One entry of each parameter, whether or not a short line has one."""
    parameters = request.parameters()
    for side, policy in zip(SIDES, request.policies, strict=False):
        for each in (each for each in policy.parameters if each.subscripts is not None):
            yield parameters.variable(side, each.name, (1,) * (each.subscripts or 0))

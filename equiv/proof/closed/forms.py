"""The closed forms of one question's policies, found on samples and proved for every N."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple, TypeVar

from equiv.compare.domain import Domain
from equiv.expr.conditions import TRUE
from equiv.expr.indices import STAGES
from equiv.expr.syntax import PARTITION, Node
from equiv.expr.unparse import node_text
from equiv.model.binding import with_stages_named
from equiv.model.parameters import SIDES
from equiv.model.policy import DEMAND, ENTER, FINISH, LINE_EVENTS
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.model.rule_text import arc_text
from equiv.proof.closed.clauses import Clauses
from equiv.proof.closed.lemmas import Lemmas
from equiv.proof.closed.links import Link, NoClosedForm
from equiv.proof.closed.partitions import Elimination
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.prover import Proof, Prover
from equiv.proof.closed.reading import links_of, stock_lemmas
from equiv.proof.closed.samples import Line, Samples
from equiv.proof.closed.search import Form, PathSearch
from equiv.proof.closed.simplify import BoundedCheck
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.writing import Writer
from equiv.proof.closed.zones import LAST, Bound, Stage, Zone, equation
from equiv.proof.lengths import named_lengths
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
from equiv.runtime import limits
from equiv.runtime.errors import EmptyDomain, InputError, OutOfTime, Undecided, quoted
from equiv.smt.space import Space

# Seven stages leave room for a pair that is apart, and away from both ends.
LENGTHS, _LONGEST, _SHORT_LINES_FOR_Z3 = 7, 24, 3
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
        self.short = _short_lines(request, least, live)
        self.samples = Samples.drawn(self.short, _SAMPLES)
        for_z3 = [*self.short[:-1][:_SHORT_LINES_FOR_Z3], self.short[-1]]
        self.check = BoundedCheck(self.samples, for_z3)
        infinite = (v.family for line in self.short for v in line.question.variables if v.infinite)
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

    @cached_property
    def probed(self) -> list[Line]:
        """The short lines, and those around each greater length that a rule names."""
        near = {n + step for n in named_lengths(self.request) for step in (0, 1, 2)}
        lines = list(self.short)
        for stages in sorted(n for n in near if _LONGEST < n <= limits.STAGES):
            with suppress(EmptyDomain):
                question = pose_at(self.request, stages)
                lines.append(Line(question, Space(question.free, question.given(question.stated))))
        return lines

    def stages_in(self, zone: Zone) -> set[tuple[Line, int]]:
        """The values of i on the lines that are probed."""
        return {
            (line, at[ROW]) for line in self.probed for at in zone.points({STAGES: line.stages})
        }

    def narrowed(self, zone: Zone, wanted: Callable[[Line, int], bool]) -> Zone | None:
        """To the stages i that are wanted on those lines, if only those at the ends are not."""
        stages, i = self.stages_in(zone), Stage(ROW)
        if not (found := {each for each in stages if wanted(*each)}):
            return None if stages else zone
        first = min(at for _, at in found)
        left_out = min(line.stages - at for line, at in found)
        inner = zone.meeting([Bound(Stage("", first), i), Bound(i, LAST.plus(-left_out))])
        return inner if inner and self.stages_in(inner) == found else zone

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
        lines = _short_lines(replace(self.request, where=()), self.least, live=True)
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


def _short_lines(request: Request, least: int, live: bool) -> list[Line]:
    """The first lines that have a setting, and those around each length that a rule names."""
    named = {n + step for n in named_lengths(request) for step in (0, 1, 2) if n > LENGTHS - 3}
    lines: list[Line] = []
    for stages in range(least, _LONGEST + 1):
        if (len(lines) < LENGTHS and stages < least + 2 * LENGTHS) or stages in named:
            with suppress(EmptyDomain):
                domain = Domain(question := pose_at(request, stages))
                space = domain.space if live else domain.stated
                lines.append(Line(question, space, live and domain.extra != TRUE))
    if not lines:
        raise NoClosedForm(f"no line of up to {_LONGEST} stages has a setting")
    return lines

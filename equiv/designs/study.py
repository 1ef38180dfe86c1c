"""Design several policies on one line, and rank them."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from equiv.designs import invention
from equiv.designs.designer import Designer, Task
from equiv.designs.ranges import FormRange, PolicyRange
from equiv.designs.results import Design, Designs, Invention, Settlement
from equiv.designs.selection import CONFIDENCE, INDIFFERENCE
from equiv.evaluation.line import Line
from equiv.evaluation.measures import EXACT, Unsuitable
from equiv.evaluation.study import pose_on
from equiv.families.known import usual_policies
from equiv.model.parameters import shaped
from equiv.model.request import Request
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, OutOfTime

ANY = "any"
_NO_STOCK_KEPT_BACK = "T[i,j] >= 0 for j <= N"
# The share of a proof's effort that each catalogue policy gets as a start for `any`.
_SHARE_OF_A_START = 0.1


def catalogue_ranges(line: Line, most: int) -> Iterator[PolicyRange]:
    """The usual policies of the catalogue, as far as they fit the plant."""
    for mechanism in usual_policies(line.plant):
        with suppress(InputError):
            yield PolicyRange(pose_on(line, Request.of([mechanism])), line, most)


class DesignStudy:
    """`starts` are the catalogue's ranges if all tight forms are to be searched too."""

    def __init__(
        self,
        designer: Designer,
        ranges: Sequence[PolicyRange],
        forms: FormRange | None,
        starts: Sequence[PolicyRange],
        effort: float,
    ) -> None:
        self._designer, self._effort = designer, effort
        self._asked = [Task(each) for each in ranges]
        self._starts = [Task(each) for each in starts]
        self._any = Task(forms) if forms else None
        self._interrupted = False
        self._complete = True

    def run(self, curves: bool) -> Designs:
        """Every policy gets a good setting before any gets a proof."""
        designer = self._designer
        steps: list[Callable[[], object]] = [partial(designer.find, task) for task in self._asked]
        steps += [partial(self._start, task) for task in self._starts]
        self._share_time(steps, budget.STARTING_DESIGNS)
        steps = [partial(self._finish, task, self._effort) for task in self._asked]
        if self._any:
            steps.append(self._search_forms)
        self._share_time(steps, budget.PROVING_BEFORE_CURVES if curves else budget.PROVING_DESIGNS)
        tasks = [*self._asked, *([self._any] if self._any else [])]
        found = [self._design(task, curves) for task in tasks]
        designs = [each for each in found if each]
        line = tasks[0].range.line
        return Designs(
            line=line,
            goal=designer.goal,
            designs=tuple(
                sorted((d for d in designs if d.meets_goal), key=lambda d: round(d.cost, 9))
            ),
            unmet=tuple(each for each in designs if not each.meets_goal),
            unsearched={
                _names(task)[0]: "no stable setting was found"
                if task.complete
                else "the search was cut off"
                for task, each in zip(tasks, found, strict=True)
                if each is None
            },
            evaluations={
                name: each.evaluations for name, each in designer.caches.items() if each.evaluations
            },
            complete=self._complete,
        )

    def _share_time(self, steps: list[Callable[[], object]], share: budget.Share) -> None:
        with share.limit():
            for done, step in enumerate(steps):
                with self._cut_off(budget.one_of(len(steps) - done).seconds()):
                    if not self._interrupted:
                        step()

    @contextmanager
    def _cut_off(self, seconds: float) -> Iterator[None]:
        try:
            with clock.limit(seconds):
                yield
        except (OutOfTime, KeyboardInterrupt) as error:
            self._interrupted |= isinstance(error, KeyboardInterrupt)
            self._complete = False

    def _finish(self, task: Task, effort: float) -> None:
        if task.searches:
            self._designer.finish(task, effort)

    def _start(self, task: Task) -> None:
        with suppress(Unsuitable):
            self._designer.find(task)

    def _best_known(self) -> Task | None:
        goal = self._designer.goal
        found = [
            (t.best.cost, t)
            for t in (*self._asked, *self._starts)
            if t.best and goal.is_met(t.best)
        ]
        return min(found, key=lambda pair: round(pair[0], 6))[1] if found else None

    def _search_forms(self) -> None:
        task, designer = self._any, self._designer
        if task is None or not isinstance(task.range, FormRange):
            return
        for start in self._starts:
            # Only a setting that beats every policy so far matters here, which prunes far more.
            known, search = self._best_known(), start.search
            if (
                known
                and known.best
                and search
                and known.search
                and known.search.cache is search.cache
            ):
                own = search.best
                search.best = own if known is start else known.best._replace(setting=None)
                try:
                    if search.cache.evaluator.method == EXACT:
                        designer.prove(search, self._effort * _SHARE_OF_A_START)
                finally:
                    search.best = (
                        own if search.best and search.best.setting is None else search.best
                    )
        known = self._best_known()
        designer.find(
            task, [task.range.setting_of(known.best.system.tight)] if known and known.best else []
        )
        designer.finish(task, self._effort)

    def _design(self, task: Task, curves: bool) -> Design | None:
        designer, goal = self._designer, self._designer.goal
        known = self._best_known() if task is self._any else None
        source = known if known and _is_cheaper(known, task) else task
        best, search = source.best, source.search
        if best is None or search is None or best.cost == math.inf:
            return None
        method = search.cache.evaluator.method
        estimate = None
        curve: tuple[tuple[float, float], ...] = ()
        with self._cut_off(0 if self._interrupted else budget.FINISHING_A_DESIGN.seconds()):
            if task is self._any and method == EXACT and goal.is_met(best):
                best = invention.loosened(search, best)
            estimate = designer.confirmed(source, best)
            if curves and task.complete:
                curve = designer.curve(task)
        name, title = _names(task)
        selection = source.selection
        shortage = goal.shortage(estimate.values) if estimate else best.shortage
        is_saturated = goal.throughput is not None
        design = Design(
            policy=name,
            title=title,
            parameters={},
            cost=estimate.values.cost if estimate else best.cost,
            # Random demand leaves some shortage, even if a run sees none.
            service=None if is_saturated else min(1 - shortage, math.nextafter(1, 0)),
            method=method,
            optimal=task.proved and goal.is_met(best),
            complete=task.complete,
            meets_goal=selection.meets_goal if selection else goal.is_met(best),
            ranges={},
            on_edge=(),
            estimate=estimate,
            settlement=selection
            and Settlement(CONFIDENCE, INDIFFERENCE, selection.rivals, selection.undecided),
            curve=curve,
            tight=best.system.tight,
            imprecise=task.imprecise,
            throughput=goal.level(shortage) if is_saturated else None,
        )
        if isinstance(task.range, PolicyRange):
            return _with_parameters(design, task.range, best.setting or ())
        cheapest = known.best.cost if known and known.best else math.inf
        arcs = tuple(invention.arcs_of(best.system)[0])
        found = Invention(
            invention.policy_text(best.system), arcs, _names(known)[0] if known else "", cheapest
        )
        edge = [
            f"T[{i},{j}]" for i, j, parts in best.system.bounds if parts == max(task.range.high)
        ]
        return replace(
            design,
            ranges={"T": (min(task.range.low), max(task.range.high))},
            assumes=(_NO_STOCK_KEPT_BACK,),
            invention=found,
            on_edge=tuple(edge),
        )


def _is_cheaper(known: Task, task: Task) -> bool:
    ours, theirs, search = known.best, task.best, task.search
    if not search or not theirs or not search.goal.is_met(theirs):
        return True
    return ours is not None and not task.selection and ours.cost < theirs.cost


def _names(task: Task) -> tuple[str, str]:
    if isinstance(task.range, PolicyRange):
        return task.range.name, task.range.question.sides[0].policy.title
    return ANY, "Any pull policy"


def _with_parameters(design: Design, scope: PolicyRange, setting: tuple[int, ...]) -> Design:
    question = scope.question
    ends = zip(scope.variables, setting, scope.low, scope.high, scope.capped, strict=True)
    ranges: dict[str, tuple[int, int]] = {}
    edge = []
    for var, value, low, high, capped in ends:
        ranges[str(var)] = (low, high)
        if capped and value == high:
            edge.append(str(var))
    values = {**question.fixed, **scope.values(setting)}
    return replace(
        design,
        parameters=shaped(values, question.stages),
        ranges=ranges,
        on_edge=tuple(edge),
        where=scope.where,
        assumes=scope.assumes,
        fixed=tuple(map(str, question.fixed)),
    )

"""The steps of a design: a guide, a local search, then a proof or a simulation to settle it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from equiv.designs.branch import CORNER_STATES, Branching
from equiv.designs.evaluation_cache import EvaluationCache
from equiv.designs.goal import Candidate, Coordinates, Goal
from equiv.designs.profiles import TRIAL, Evaluator
from equiv.designs.ranges import Range
from equiv.designs.search import Search
from equiv.designs.selection import Selection, long_run_shortage, rivals_of, selections
from equiv.evaluation.exact.solve import MOST_STATES, QUICK_STATES
from equiv.evaluation.line import Line
from equiv.evaluation.measures import APPROXIMATE, AUTO, EXACT, SIMULATE, Estimate, Unsuitable
from equiv.evaluation.methods import Method, estimates
from equiv.evaluation.structure.choose import by_structure
from equiv.runtime import clock
from equiv.runtime.errors import InternalError
from equiv.runtime.workers import Workers

# Work is counted in states solved, so that a result does not depend on the machine's speed.
PROOF_WORK = 20_000_000
_GUIDE_WORK = 1_000_000
# Beyond this for all neighbours of one setting, simulation is the quicker way, unless a proof is
# within reach. Up to the second figure, all of them are evaluated.
_DESCENT_WORK, _THOROUGH_WORK = 150_000, 100_000
_WORK_OF_A_SMALL_CHAIN = 5000
# A guide takes about a fifth of the time of the smallest chain. It pays only with more values.
_VALUES_WITHOUT_A_GUIDE = 4
# With more free values than this, a further descent for each takes too long.
_FEW_VALUES = 4
# A proof tries a few values of each parameter, and more of a large one.
_FEWEST_TRIED, _MOST_TRIED = 3, 8
# The chains of a proof are on average at least so many times as large as the winner's.
_LARGER_CHAINS = 3
# With such an error, as a share of the cost, the bounds would rule out next to nothing.
_HOPELESS_ERROR = 1e-3
_CURVE_LEVELS = (0.8, 0.9, 0.95, 0.98, 0.99)
# Shares of the capacity. The stock that they take grows much faster than that for a service level.
_CURVE_LOADS = (0.5, 0.6, 0.7, 0.8, 0.9)


@dataclass
class Task:
    """The design of one policy. It holds the best so far at every moment, and can be resumed."""

    range: Range
    goal: Goal
    effort: float
    trusts_hints: bool = False  # they are better than any start of its own
    searches: dict[str, Search] = field(default_factory=dict)  # by method, the final one last
    branching: Branching | None = None
    selection: Selection | None = None
    found: bool = False  # the local search came to its end
    proved: bool = False
    imprecise: bool = False  # the solver's error is too large for a proof
    complete: bool = False

    @property
    def final(self) -> Search:
        return next(reversed(self.searches.values()))

    @property
    def guide(self) -> EvaluationCache | None:
        rough = self.searches.get(TRIAL)
        return rough.cache if rough and rough.best else None

    @property
    def search(self) -> Search | None:
        """The last that met the goal, or else the last that found anything."""
        found = [each for each in reversed(self.searches.values()) if each.best]
        met = (each for each in found if each.goal.is_met(each.best) and not self.complete)
        return next(met, found[0] if found else None)

    @property
    def best(self) -> Candidate | None:
        if self.selection:
            return self.selection.winner
        return self.search.best if self.search else None


class Designer:
    """All tasks share the evaluations."""

    def __init__(
        self, line: Line, goal: Goal, method: Method, levels: int, workers: Workers | None = None
    ) -> None:
        self.goal, self._method = goal, method
        self.on_evaluation: Callable[[], None] = lambda: None
        most = MOST_STATES if method.name == EXACT else QUICK_STATES
        self.caches: dict[str, EvaluationCache] = {
            name: EvaluationCache(
                Evaluator(name, line, goal, levels, method.seed), most, workers, self._evaluated
            )
            for name in (APPROXIMATE, TRIAL, EXACT, SIMULATE)
        }
        self._relaxed = False

    def _evaluated(self) -> None:
        self.on_evaluation()

    def _search(self, task: Task, method: str, hints: Iterable[Coordinates]) -> Search:
        """It starts from the best of the search before it, or else from the hints."""
        search = task.searches.pop(method, None) or Search(
            task.range, self.caches[method], task.goal
        )
        earlier = next(filter(None, map(Search.finalists, reversed(task.searches.values()))), [])
        task.searches[method] = search
        search.begin(earlier, () if earlier else hints)
        return search

    def find(self, task: Task, hints: Iterable[Coordinates] = ()) -> None:
        """A good setting, quickly."""
        if self._method.name == APPROXIMATE:
            self._approximate(task, list(hints))
        elif not task.found:
            self._descend(task, list(hints))
        task.found = True

    def offer(self, task: Task, settings: Iterable[Coordinates]) -> None:
        """Go on from one of these, if it is better than the best so far."""
        if task.final.consider(settings):
            task.final.descend(task.guide)

    def _approximate(self, task: Task, hints: list[Coordinates]) -> None:
        search = self._search(task, APPROXIMATE, hints)
        search.descend()
        if len(search.seen) <= 2 * len(search.refused):
            raise Unsuitable("no approximation covers this policy on this line; use --method auto")
        search.reopen()
        search.squeeze()
        Branching(search).run(_GUIDE_WORK)
        search.descend()

    def _descend(self, task: Task, hints: list[Coordinates]) -> None:
        method, rough = self._method.name, None
        if method == SIMULATE or self._needs_guide(task):
            rough = self._guess(task, hints)
        if method == EXACT or (method == AUTO and self._suits_chains(task, rough)):
            search = self._search(task, EXACT, hints)
            if method == EXACT and not search.best:
                raise Unsuitable(
                    "the Markov chains are too large or do not exist; use --method auto"
                )
            if self._will_do(search) and not search.is_at_bound:
                search.descend(task.guide)
            if self._will_do(search):
                return
        if rough is None:
            self._guess(task, hints)
        self._search(task, SIMULATE, hints).descend(task.guide)

    def _guess(self, task: Task, hints: list[Coordinates]) -> Search:
        """A hint that merely beats the start may lead into a poor valley, so it comes last."""
        rough = self._search(task, TRIAL, hints if task.trusts_hints else ())
        rough.descend()
        rough.restart(rough.downstream_start())
        if rough.consider(hints):
            rough.descend()
        return rough

    def _will_do(self, exact: Search) -> bool:
        """Not if the goal may lie among the chains that are too large."""
        return self._method.name == EXACT or exact.goal.is_met(exact.best) or not exact.refused

    def _needs_guide(self, task: Task) -> bool:
        """Not where structure gives the figures, nor for a few values and small chains."""
        search = Search(task.range, self.caches[EXACT], task.goal)
        system = next(filter(None, map(task.range.system, search.starts())), None)
        if system is None or by_structure(system, ()):
            return False
        if len(task.range.low) > _VALUES_WITHOUT_A_GUIDE:
            return True
        work = search.cache.work_of(system.tight, _WORK_OF_A_SMALL_CHAIN)
        return work > _WORK_OF_A_SMALL_CHAIN

    def _suits_chains(self, task: Task, rough: Search | None) -> bool:
        """Whether those near the guide's best are small enough for a descent, or for a proof."""
        if not rough or not (best := rough.best) or not task.goal.is_met(best):
            return True
        for_descent = _DESCENT_WORK / max(len(task.range.low), 1) ** 2
        for_proof = max(task.effort, 1) * PROOF_WORK / _evaluations_of_a_proof(rough)
        most = max(for_descent, for_proof)
        work = self.caches[EXACT].work_of(best.system.tight, most)
        return work <= most and work < math.inf

    def finish(self, task: Task) -> None:
        """Prove the best setting optimal if the effort allows, or settle it by simulation."""
        search = task.final
        method = search.cache.evaluator.method
        if method == EXACT:
            task.proved = self.prove(task, search, task.effort)
            if not task.proved or not task.goal.is_met(search.best):
                self._look_around(task, search)
            task.imprecise = not search.is_precise
            task.proved &= not task.imprecise
        elif method == SIMULATE and task.goal.is_met(search.best):
            calibrated = self._calibrated(task, search)
            rivals = rivals_of(calibrated, task.guide)
            seed, jobs = self._method.seed, self._method.jobs
            for selection in selections(calibrated, rivals, task.goal, seed, jobs):
                task.selection = selection
                # A run that meets the time limit ends quietly, with what it has.
                clock.tick()
        task.complete = True

    def _look_around(self, task: Task, search: Search) -> None:
        """In place of a proof. With small chains, no guide may hide a neighbour."""
        work = search.cache.work_of(search.best.system.tight) if search.best else math.inf
        is_small = work * len(task.range.low) ** 2 <= _THOROUGH_WORK
        guide = None if is_small else task.guide
        search.descend(guide)
        if guide and work * len(task.range.low) <= _THOROUGH_WORK:
            search.polish()
            search.descend(guide)
        self._move_stock(task, search, guide)

    def _move_stock(self, task: Task, search: Search, guide: EvaluationCache | None) -> None:
        """A limit on shortages leaves a local optimum at each level of stock, so try the next."""
        if guide is None or task.goal.has_limit:
            last_only = guide is not None and len(task.range.low) > _FEW_VALUES
            search.squeeze(guide, last_only)
            search.stretch(guide, last_only)

    def _calibrated(self, task: Task, search: Search) -> Search:
        """The search once more, with its limit corrected by one long run of its best setting.

        Short runs share their random numbers, so they all misjudge the shortage much alike.
        """
        best, goal = search.best, task.goal
        if not goal.has_limit or best is None or best.shortage <= 0:
            return search
        true = long_run_shortage(best.system, goal, self._method.seed, self._method.jobs)
        limit = goal.limit * best.shortage / (true if true > 0 else best.shortage)
        again = Search(task.range, search.cache, goal.with_limit(limit))
        again.begin(search.seen)
        again.descend(task.guide)
        self._move_stock(task, again, task.guide)
        return again

    def prove(self, task: Task, search: Search, effort: float) -> bool:
        best, work = search.best, effort * PROOF_WORK
        if not effort or (best and best.cost_error > _HOPELESS_ERROR * best.cost > 0):
            return False
        if best and not search.recursion:
            if search.cache.work_of(best.system.tight) * _evaluations_of_a_proof(search) > work:
                return False
            if not self._relaxed:
                search.cache.relax(CORNER_STATES)
                self._relaxed = True
        task.branching = task.branching or Branching(search)
        return task.branching.run(work)

    def confirmed(self, task: Task, best: Candidate) -> Estimate | None:
        """All measures of the winner, from an evaluation that shares nothing with the search."""
        search = task.search
        if task.selection or not search:
            return task.selection and task.selection.estimate
        if (method := search.cache.evaluator.method) in (TRIAL, SIMULATE):
            return None
        if method == EXACT:
            estimate = search.cache.evaluator.solved(best.system, self.goal.waiting, MOST_STATES)
        else:
            [estimate] = estimates([best.system], Method(method, self.goal.waiting))
        values, errors = estimate.values, estimate.errors
        shortage = self.goal.shortage(values)
        price = task.goal.price(values.cost, best.cards, shortage)
        pairs = [
            (price, best.cost, best.cost_error + (errors.cost if errors else 0)),
            (shortage, best.shortage, best.shortage_error),
        ]
        if not all(math.isclose(a, b, rel_tol=1e-4, abs_tol=1e-6 + error) for a, b, error in pairs):
            raise InternalError("a second evaluation of the best design gives other figures")
        return estimate

    def curve(self, task: Task) -> tuple[tuple[float, float], ...]:
        """Service or throughput against cost: good settings at some levels, none proved best."""
        main, guide = task.final, task.guide
        points = dict(main.seen)
        winners = [task.best]
        for level in _curve_levels(task.range.line, self.goal):
            search = Search(task.range, main.cache, self.goal.with_limit(1 - level))
            search.begin(points)
            search.descend(guide)
            points |= search.seen
            winners.append(search.best)
        frontier: list[tuple[float, float]] = []
        shortages = [each.shortage for each in winners if each]
        between = (c for c in points.values() if min(shortages) < c.shortage < max(shortages))
        found = [*filter(None, winners), *(between if shortages else ())]
        for each in sorted(found, key=lambda each: (each.shortage, each.cost)):
            if each.cost < (frontier[-1][1] if frontier else math.inf):
                frontier.append((self.goal.level(each.shortage), each.cost))
        return tuple(reversed(frontier))


def _evaluations_of_a_proof(search: Search) -> float:
    """A low estimate, in chains like the best's. The last level of stock and a queue come free."""
    scope, setting = search.range, (search.best and search.best.setting) or search.range.start
    roles = zip(setting, scope.low, scope.high, scope.sets_queue, strict=True)
    tried = [
        1 if queue else min(_FEWEST_TRIED + abs(value) / 2, _MOST_TRIED, high - low + 1)
        for value, low, high, queue in roles
    ]
    shifts = [k for k, stock in enumerate(scope.sets_stock) if stock and not scope.sets_cards[k]]
    return _LARGER_CHAINS * math.prod(tried) / (tried[shifts[-1]] if shifts else 1)


def _curve_levels(line: Line, goal: Goal) -> Iterable[float]:
    capacity = goal.capacity if line.demand is None else min(line.capacities)
    if line.demand is not None and line.demand < capacity:
        return _CURVE_LEVELS
    return (load * capacity / (line.demand or capacity) for load in _CURVE_LOADS)

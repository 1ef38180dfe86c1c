"""The best setting so far, and a local search that improves it: descent with changing steps."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate, compress, count, islice, permutations, product

from equiv.designs.clark_scarf import ClarkScarf
from equiv.designs.evaluation_cache import EvaluationCache
from equiv.designs.goal import (
    SAME_SIMULATED_COST,
    Candidate,
    Coordinates,
    Goal,
    cost_margin,
    could_beat,
    with_value,
)
from equiv.designs.moves import basic_moves, compound_moves, far_moves, moved
from equiv.designs.profiles import TRIAL
from equiv.designs.ranges import Range
from equiv.evaluation.measures import APPROXIMATE, EXACT
from equiv.runtime import clock

# So many settings are evaluated together. It is fixed, so that workers cannot change a result.
WAVE = 4
_SPARE_CARDS, _FEW_SPARE_CARDS = 16, (1, 2, 4)
# Each start is sized for shortages so many times rarer than the goal's.
_RARER = (1, 3, 10, 100, 10_000)
# How many forecasts are simulated, and how many of a guide's choices evaluated, before a descent
# ends.
_FORECASTS, _SECOND_OPINIONS = 8, 8
# By these shares a guide may misjudge what a move does to the shortage, and to the cost.
_SHORTAGE_DOUBT, _COST_DOUBT = 0.06, 0.004
# Between settings far apart, it may misjudge the cost by this factor.
_CLOSE = 1.03


class Search:
    def __init__(self, scope: Range, cache: EvaluationCache, goal: Goal | None = None) -> None:
        self.range, self.cache, self.goal = scope, cache, goal or cache.evaluator.goal
        self.best: Candidate | None = None
        self.optima: list[Candidate] = []  # where other descents ended
        self.seen: dict[Coordinates, Candidate] = {}
        self.refused: set[Coordinates] = set()  # which the method could not evaluate
        self._least = math.inf  # the least cost seen that meets the goal

    @property
    def _centre(self) -> Coordinates:
        return self.best.setting if self.best and self.best.setting else self.range.start

    @property
    def is_quick(self) -> bool:
        """Whether any setting takes little time. A chain, or a full run, grows with every card."""
        return self.cache.evaluator.method in (APPROXIMATE, TRIAL)

    @cached_property
    def recursion(self) -> ClarkScarf | None:
        """If it covers the whole range."""
        evaluator = self.cache.evaluator
        corners = self.range.corners(self.range.low, self.range.high)
        if evaluator.method != EXACT or not corners:
            return None
        return ClarkScarf.of(evaluator.line, self.goal, *corners)

    @property
    def is_at_bound(self) -> bool:
        """Whether the recursion leaves no room for a cheaper setting."""
        corners, best = self.range.corners(self.range.low, self.range.high), self.best
        if not (self.recursion and corners and best and self.goal.is_met(best)):
            return False
        return best.cost <= self.recursion.solve(*corners)[0] + cost_margin(best)

    def consider(self, settings: Iterable[Coordinates]) -> bool:
        """Evaluate those that lie in the domain. True if one is the new best."""
        systems = {s: system for s in settings if (system := self.range.system(s))}
        self.cache.evaluate(system.tight for system in systems.values())
        before = self.best
        for setting, system in systems.items():
            if found := self.cache.candidate(setting, system):
                candidate = self.seen[setting] = self.goal.priced(found)
                if self.goal.is_met(candidate):
                    self._least = min(self._least, candidate.cost)
                # Ties are measured from the least cost, or a chain of them could lead in a circle.
                drifts = candidate.cost > self._least + cost_margin(candidate)
                if self.goal.prefers(candidate, self.best) and not drifts:
                    self.best = candidate
            else:
                self.refused.add(setting)
        return self.best is not before

    @property
    def is_precise(self) -> bool:
        """Whether the best stays the best of those seen, whatever the solver's errors."""
        best = self.best
        if best is None or not self.goal.is_met(best):
            return True
        least = best.cost + best.cost_error - 2 * cost_margin(best)
        return best.cost_error <= cost_margin(best) and not any(
            each.cost - each.cost_error < least
            and self.goal.allows(each.shortage - each.shortage_error)
            for each in self.seen.values()
        )

    def begin(self, known: Iterable[Coordinates], hints: Iterable[Coordinates] = ()) -> None:
        """Go on from known settings. If none is stable, try ever larger ones, and the hints."""
        self.consider(known)
        if self.best and self.best.cost < math.inf:
            return
        for setting in self.starts():
            self.consider([setting])
            # More cards only make a chain larger.
            if self.goal.is_met(self.best) or (self.refused and self.seen and not self.is_quick):
                break
        self.consider(hints)

    def starts(self) -> Iterator[Coordinates]:
        """From the size that the line suggests, upward."""
        scope, sizing = self.range, self.cache.evaluator.sizing
        if self.recursion and (corners := scope.corners(scope.low, scope.high)):
            levels, customers = self.recursion.solve(*corners)[1], scope.line.topology.customers
            # A level above that of the supplier is never reached.
            reached = enumerate(accumulate(levels, min), 1)
            yield scope.least_with({(i, customers): level for i, level in reached})
        for rarer in _RARER:
            yield scope.least_with(sizing.targets(sizing.rarity / rarer))
        setting, extra = None, 0
        while setting != scope.high:
            yield (setting := _raised(scope.start, extra, scope.high))
            extra += 1 + extra // 2

    def descend(self, guide: EvaluationCache | None = None, stock_only: bool = False) -> None:
        """Move to better neighbours, in long steps and then in short ones, until there is none."""
        if self.best is None or self.best.setting is None:
            return
        step = 1 if guide else max(1, math.isqrt(max(map(abs, self._centre), default=0)) // 2)
        while step:
            centre = self._centre
            rivals = self._rivals(step, guide, stock_only)
            while wave := list(islice(rivals, 1 if self.is_quick else WAVE)):
                before = self.best
                if self.consider(wave):
                    if guide and self._gains_little(before):
                        return
                    self._go_on(moved(self._centre, centre, -1), guide)
                    break
            else:
                step //= 2

    def polish(self) -> None:
        """Descend by basic moves alone, with no guide to hide one."""
        while self.best and self.best.setting:
            centre = self._centre
            near = self._may_win(moved(centre, move) for move in basic_moves(self.range, (-1, 1)))
            if not any(self.consider([each]) for each in near):
                return
            self._go_on(moved(self._centre, centre, -1), None)

    def _gains_little(self, before: Candidate) -> bool:
        """Less than a guide can see, as when ample cards grow further."""
        best = self.best or before
        is_close = before.cost - best.cost < SAME_SIMULATED_COST * best.cost
        return self.goal.is_met(before) and is_close and best.cards >= before.cards

    def _go_on(self, move: Coordinates, guide: EvaluationCache | None) -> None:
        """Repeat a move that has paid, twice as far each time."""
        times = 1
        while not guide and self.consider(self._may_win([moved(self._centre, move, times)])):
            times *= 2

    def _keeps_cards(self, setting: Coordinates) -> bool:
        roles = zip(setting, self._centre, self.range.sets_stock, strict=True)
        return all(stock or x == y for x, y, stock in roles)

    def with_spare_cards(self, factor: float, extra: int) -> Coordinates:
        """The best setting, with more of each value that sets no stock."""
        roles = zip(self._centre, self.range.sets_stock, self.range.high, strict=True)
        return tuple(x if stock else min(int(x * factor) + extra, top) for x, stock, top in roles)

    def downstream_start(self) -> Coordinates:
        """A line with little in its first stage is often another local optimum."""
        sizing = self.cache.evaluator.sizing
        targets = sizing.targets(sizing.rarity) | {(1, 1): 1}
        return self.range.least_with(targets, upstream_first=True)

    def restart(self, setting: Coordinates) -> None:
        other = Search(self.range, self.cache, self.goal)
        other.consider([setting])
        other.descend()
        self.optima += filter(None, (self.best, other.best))
        if self.consider(other.seen):
            self.descend()

    def finalists(self) -> list[Coordinates]:
        """The best, and the other local optima that a guide may have misjudged as dearer."""
        if not (best := self.best) or best.setting is None or best.cost == math.inf:
            return []
        close = (c for c in self.optima if self.goal.is_met(c) and c.cost < best.cost * _CLOSE)
        return list(dict.fromkeys([best.setting, *(c.setting for c in close if c.setting)]))

    def reopen(self) -> None:
        """Place the stock anew with cards to spare, then trim the cards again.

        Tight cards use up the slack in service, so that no stock can move.
        """
        while not all(self.range.sets_stock):
            before, other = self.best, Search(self.range, self.cache, self.goal)
            # Stock that moves downstream needs about as many cards in its place.
            held = sum(compress(before.setting or () if before else (), self.range.sets_stock))
            other.consider([self.with_spare_cards(2, _SPARE_CARDS + max(held, 0))])
            other.descend(stock_only=True)
            other.descend()
            self.consider(other.seen)
            if self.best is before:
                return

    def _levels(self, last_only: bool) -> list[int]:
        """The values that set stock, from the last."""
        indices = list(compress(count(), self.range.sets_stock))[::-1]
        return indices[:1] if last_only else indices

    def squeeze(self, guide: EvaluationCache | None = None, last_only: bool = False) -> None:
        """Hold one level of stock lower, and see whether more of all else makes up for it."""
        for index in self._levels(last_only):
            best = self.best
            if not (best and best.setting):
                continue
            ceiling = with_value(self.range.high, index, best.setting[index] - 1)
            other = Search(self.range.within(self.range.low, ceiling), self.cache, self.goal)
            is_free = self.cache.evaluator.method == APPROXIMATE
            for spare in (_SPARE_CARDS + max(best.setting),) if is_free else _FEW_SPARE_CARDS:
                other.consider([_raised(best.setting, spare, ceiling)])
                if self.goal.is_met(other.best):
                    self._adopt(other, guide)
                    break

    def stretch(self, guide: EvaluationCache | None = None, last_only: bool = False) -> None:
        """Hold one level of stock higher, and see whether less of all else pays for it."""
        for index, extra in product(self._levels(last_only), (1,) if last_only else (1, 2)):
            best, top = self.best, self.range.high
            if not (best and best.setting):
                continue
            level = best.setting[index] + extra
            floor = with_value(self.range.low, index, level)
            other = Search(self.range.within(floor, top), self.cache, self.goal)
            other.consider([with_value(best.setting, index, level)])
            if not other.best:  # as when the cards must cover the stock
                other.consider([_raised(best.setting, extra, top)])
            if self.goal.is_met(other.best):
                self._adopt(other, guide)

    def _adopt(self, other: "Search", guide: EvaluationCache | None) -> None:
        other.descend(guide)
        if self.consider(other.seen):
            self.descend(guide)

    def _rivals(
        self, step: int, guide: EvaluationCache | None, stock_only: bool
    ) -> Iterator[Coordinates]:
        """The neighbours to evaluate, in order."""
        if guide:
            return self._guided(Search(self.range, guide, self.goal))
        near = self._neighbours(self._centre, step, self.goal.is_met(self.best))
        return self._may_win(s for s in near if not stock_only or self._keeps_cards(s))

    def _neighbours(
        self, centre: Coordinates, step: int, is_met: bool, limit: float | None = None
    ) -> Iterator[Coordinates]:
        """Basic moves, and then compound ones. A simulation tries only those that promise most."""
        signs = (-1, 1) if is_met else (1, -1)
        basic = basic_moves(self.range, signs)
        yield from (moved(centre, move, step) for move in basic)
        if self.cache.evaluator.method in (EXACT, APPROXIMATE):
            if step == 1:
                yield from (moved(centre, move) for move in compound_moves(self.range, signs))
        elif step == 1:
            yield from self._combined(centre, basic, limit or self.goal.limit)
            yield from (moved(centre, move) for move in far_moves(self.range))

    def _combined(
        self, centre: Coordinates, basic: list[Coordinates], limit: float
    ) -> Iterator[Coordinates]:
        """Pairs of moves that would pay if their effects on cost and on log shortage added up."""
        self.consider([centre, *(moved(centre, move) for move in basic)])
        here = self.seen.get(centre)
        if not here or not 0 < here.shortage < math.inf:
            return
        effects = [
            (move, there.cost - here.cost, there.shortage / here.shortage)
            for move in basic
            if (there := self.seen.get(moved(centre, move))) and there.cost < math.inf
        ]
        forecasts = []
        for (first, saving, factor), (second, extra, other) in permutations(effects, 2):
            for times in (1, 2, 3) if self.goal.has_limit else (1,):
                change, shortage = saving + times * extra, here.shortage * factor * other**times
                if change < 0 and (shortage <= limit or not self.goal.has_limit):
                    forecasts.append((change, moved(moved(centre, first), second, times)))
        settings = dict.fromkeys(setting for _, setting in sorted(forecasts))
        yield from islice(filter(self.range.system, settings), _FORECASTS)

    def _may_win(self, settings: Iterable[Coordinates]) -> Iterator[Coordinates]:
        """Those that dominance does not rule out."""
        for setting in settings:
            clock.tick()
            if setting in self.seen or not (system := self.range.system(setting)):
                continue
            limits = self.cache.limits(system.tight, system.tight)
            if self.best is None or not self.goal.is_met(self.best):
                if self.best is None or limits.least_shortage < self.best.shortage:
                    yield setting
            elif could_beat(
                self.cache.least_price(self.goal, limits, sum(setting)), sum(setting), self.best
            ):
                yield setting

    def _guided(self, rough: "Search") -> Iterator[Coordinates]:
        """The few that the guide finds better or nearly so, once its error here is taken off."""
        best, centre, goal = self.best, self._centre, self.goal
        rough.consider([centre])
        here, is_met = rough.seen.get(centre), goal.is_met(best)
        if not best or not here or best.cost == math.inf or not here.shortage * best.shortage > 0:
            yield from self._may_win(self._neighbours(centre, 1, is_met))
            return
        bias, ranks = best.shortage / here.shortage, {}
        for setting in self._may_win(rough._neighbours(centre, 1, is_met, goal.limit / bias)):
            rough.consider([setting])
            if there := rough.seen.get(setting):
                excess = there.shortage * bias / goal.limit - 1 if goal.has_limit else 0
                change = (there.cost - here.cost) / (best.cost or 1)
                doubt = max(excess / _SHORTAGE_DOUBT, change / _COST_DOUBT if is_met else 0)
                if doubt <= 1 or (not is_met and there.shortage < here.shortage):
                    ranks[setting] = max(doubt, 0), change
        yield from islice(self._may_win(sorted(ranks, key=ranks.__getitem__)), _SECOND_OPINIONS)


def _raised(setting: Coordinates, extra: int, ceiling: Coordinates) -> Coordinates:
    return tuple(min(x + extra, top) for x, top in zip(setting, ceiling, strict=True))

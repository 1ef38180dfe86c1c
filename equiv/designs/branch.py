"""Best-first branch and bound (Land and Doig 1960). If it ends, the best setting is optimal.

A box of settings is dropped if a form above it misses the goal, or if a lower bound on its cost is
no better than the best so far. Both follow from dominance between tight forms.
"""

import heapq
import math
from itertools import compress, count
from typing import NamedTuple

from equiv.designs.bounds import Limits
from equiv.designs.goal import Coordinates, could_beat, with_value
from equiv.designs.search import WAVE, Search
from equiv.evaluation.exact.truncation import first_depth
from equiv.evaluation.line import Line
from equiv.evaluation.pull_system import PullSystem
from equiv.model.matrix import Matrix
from equiv.oracle.dijkstra import closure
from equiv.runtime import clock

# The work of looking at a box, in states solved.
_WORK_OF_A_BOX = 50
# The states that a form at a corner may have. Splitting the box is cheaper than a larger chain.
CORNER_STATES = 30_000
_WORK_OF_A_LARGE_CHAIN = 5 * CORNER_STATES
_UNKNOWN_GAP = 1000.0
_PEAK, _FEW_BOXES = 0.95, 50
# A further card gains this share of what the last one did, at most, if the backlog has a limit.
_SLOWEST_DECAY = 0.9
# Cards are ample once further ones gain less than this share of what the first did.
_AMPLE = 0.02
# A range of cards is narrow if its last card gains this share of what its first does.
_NARROW = 0.1
# A rough bound cannot close a gap that is below this share of the cost.
_FINE_GAP = 2e-4
# A count may lag by so many times what the decay alone explains.
_LAG_FACTOR = 30
# Cards that reach this share of the depth at which a chain is cut make it no smaller.
_DEEP = 0.7


class Node(NamedTuple):
    """A box of settings, with forms below and above those of all its settings."""

    low: Coordinates
    high: Coordinates
    lower: Matrix
    upper: Matrix


def _spans(box: Node) -> list[float]:
    """By how much the corners differ in the column of demand."""
    pairs = zip(box.lower.rows, box.upper.rows, strict=True)
    return [0 if up[-1] == low[-1] else up[-1] - low[-1] for low, up in pairs]


class Branching:
    """A run that is cut off loses nothing, so that another can go on."""

    def __init__(self, search: Search) -> None:
        self._search, self._cache, self._range = search, search.cache, search.range
        scope, evaluator = search.range, search.cache.evaluator
        self._corner_states = min(CORNER_STATES, search.cache.most)
        self._ticket = count()
        self._open: list[tuple[float, int, Node]] = []
        self._wave: list[Node] = []
        self._large: list[Node] = []  # single settings with a large chain, which come last
        self._unsettled: list[Node] = []  # those that could not be evaluated
        self._decay = evaluator.sizing.decay
        if not scope.line.serves_all_demand:
            self._decay = min(self._decay, _SLOWEST_DECAY)
        # A queue adds to the cost, unless the part costs more where it would wait instead.
        self._idle = [queue and not _waiting_saves(scope.line) for queue in scope.sets_queue]
        roles = zip(scope.sets_cards, self._idle, strict=True)
        self._limits_work = [cards and not idle for cards, idle in roles]
        self._only_cards = [
            not (stock or queue)
            for stock, queue in zip(scope.sets_stock, scope.sets_queue, strict=True)
        ]
        self._recursion = search.recursion
        self._bounds: dict[Node, tuple[int, float]] = {}
        self._work, self._most_open = 0.0, 0
        self._push(scope.low, scope.high)

    def run(self, work: float) -> bool:
        """Whether every box is dropped within so much work, over all runs."""
        while (self._open or self._wave or self._large) and self._work < work:
            clock.tick()
            if self._is_hopeless(work):
                return False
            while self._open and len(self._wave) < WAVE:
                self._wave += self._alive([heapq.heappop(self._open)[2]])
            before = self._cache.work
            try:
                if self._wave:
                    self._settle_wave()
                elif self._large:
                    self._settle_large()
            finally:
                self._work += self._cache.work - before
                self._bounds.clear()
        return not (self._open or self._wave or self._alive(self._large + self._unsettled))

    def _is_hopeless(self, work: float) -> bool:
        self._most_open = max(self._most_open, len(self._open))
        # A best-first search has done less than half when its open boxes are at their most.
        if self._work > work / 2 and len(self._open) > max(_PEAK * self._most_open, _FEW_BOXES):
            return True
        affordable = (work - self._work) / _WORK_OF_A_LARGE_CHAIN
        if len(self._large) > 2 * affordable:
            self._large = self._alive(self._large)
            return len(self._large) > affordable + WAVE
        return False

    def _settle_wave(self) -> None:
        if not self._recursion:
            self._evaluate_corners()
        singles = [box for box in self._wave if box.low == box.high]
        large = [box for box in singles if self._cache.refuses(box.lower, self._corner_states)]
        self._search.consider(box.low for box in singles if box not in large)
        while self._wave:
            box = self._wave[-1]
            if box.low != box.high:
                self._split(box)
            elif box in large:
                self._large.append(box)
            elif box.low in self._search.refused:
                self._unsettled.append(box)
            self._wave.pop()

    def _settle_large(self) -> None:
        """Each may spare the next."""
        for box in self._alive(self._large[:1]):
            self._search.consider([box.low])
            if box.low in self._search.refused:
                self._unsettled.append(box)
        del self._large[0]

    def _evaluate_corners(self) -> None:
        """The cheapest first, since each may spare the next."""
        for corner, rough in ((self._lower, False), (self._top, True), (self._upper, False)):
            forms = (form for box in self._wave if (form := corner(box)))
            new = [f for f in forms if not self._cache.knows(f, self._corner_states, rough)]
            if new:
                self._cache.evaluate(new, self._corner_states, rough)
                self._wave = self._alive(self._wave)

    def _lower(self, box: Node) -> Matrix | None:
        """It bounds only the cost, and not even that if it is unstable."""
        is_useless = self._search.goal.fewest or self._cache.is_unstable(box.lower)
        return None if is_useless else box.lower

    def _top(self, box: Node) -> Matrix | None:
        """The upper corner with its ample cards at their most. Many boxes share that form."""
        scope = self._range
        if not scope.line.serves_all_demand or box.low == box.high or not _has_one_level(box):
            return None
        ends = zip(box.high, self._only_cards, strict=True)
        ample = [cards and self._decay**high < _AMPLE for high, cards in ends]
        if not any(ample):
            return None
        high = tuple(scope.high[k] if each else box.high[k] for k, each in enumerate(ample))
        return self._without_deep_loops(self._above(box, high))

    def _without_deep_loops(self, form: Matrix) -> Matrix:
        line, evaluator = self._range.line, self._cache.evaluator
        load = evaluator.steadied(min((line.demand or 0) / min(line.capacities), 0.999))
        depth = _DEEP * first_depth(PullSystem(line, form), load, evaluator.roughly_negligible)
        last = line.topology.customers
        kept = {
            (i, j): entry
            for (i, j), entry in form.items()
            if j == last or entry - form[i, last] + form[j, last] < depth
        }
        return closure(Matrix.of(form.stages, kept), line.topology, line.sizes)

    def _upper(self, box: Node) -> Matrix | None:
        if not _has_one_level(box):
            return None
        top, best = self._top(box), self._search.best
        if top and best and not self._cache.refuses(top, self._corner_states):
            # The box's own corner says little more than the top, unless little is missing.
            widths = compress(zip(box.low, box.high, strict=True), self._only_cards)
            is_narrow = all(self._decay ** (high - low) >= _NARROW for low, high in widths)
            if not is_narrow and self._bound(box) < best.cost * (1 - _FINE_GAP):
                return None
        return self._above(box, box.high)

    def _above(self, box: Node, high: Coordinates) -> Matrix:
        """A longer queue changes no completion, so one length stands for all."""
        ends = zip(box.low, high, self._idle, strict=True)
        corners = self._range.corners(box.low, tuple(a if idle else b for a, b, idle in ends))
        return corners[1] if corners else box.upper

    def _alive(self, boxes: list[Node]) -> list[Node]:
        return [box for box in boxes if self._may_win(box, self._bound(box))]

    def _bound(self, box: Node) -> float:
        known, bound = self._bounds.get(box, (-1, 0.0))
        if known != self._cache.evaluations:
            self._work += _WORK_OF_A_BOX
            limits = self._cache.limits(box.lower, box.upper)
            bound = self._cache.least_price(self._search.goal, limits, sum(box.low))
            if self._recursion and self._may_win(box, bound):
                bound = max(bound, self._recursion.solve(box.lower, box.upper)[0])
            self._bounds[box] = self._cache.evaluations, bound
        return bound

    def _may_win(self, box: Node, bound: float) -> bool:
        best = self._search.best
        if bound == math.inf:
            return False
        return not (best and self._search.goal.is_met(best)) or could_beat(
            bound, sum(box.low), best
        )

    def _push(self, low: Coordinates, high: Coordinates) -> None:
        goal, best = self._search.goal, self._search.best
        if goal.fewest and best and goal.is_met(best):
            spare = max(int(best.cards) - sum(low), 0)
            high = tuple(min(b, a + spare) for a, b in zip(low, high, strict=True))
        if corners := self._range.corners(low, high):
            box = Node(low, high, *corners)
            if self._may_win(box, bound := self._bound(box)):
                heapq.heappush(self._open, (bound, next(self._ticket), box))

    def _split(self, box: Node) -> None:
        if self._recursion:
            index, middle = self._last_level(box)
        else:
            index = self._widest(box, self._cache.limits(box.lower, box.upper))
            low, high = box.low[index], box.high[index]
            # Small values matter most, so a wide range is cut near its lower end.
            middle = (low + high) // 2 if low < 0 else min(low + 1 + low // 2, (low + high) // 2)
        self._push(box.low, with_value(box.high, index, middle))
        self._push(with_value(box.low, index, middle + 1), box.high)

    def _last_level(self, box: Node) -> tuple[int, int]:
        """The recursion is exact in the levels after a fixed one. Cut beside the best setting."""
        index = max(k for k, low in enumerate(box.low) if low < box.high[k])
        low, high, best = box.low[index], box.high[index], self._search.best
        if best and best.setting and low <= best.setting[index] <= high:
            return index, min(best.setting[index], high - 1)
        return index, (low + high) // 2

    def _widest(self, box: Node, limits: Limits) -> int:
        """The coordinate most to blame for the distance between the box's bounds."""
        if self._search.goal.fewest:
            return max(range(len(box.low)), key=lambda k: box.high[k] - box.low[k])
        completions = (limits.least_positions[1::2], limits.most_positions[1::2])
        ends = zip(*completions, _spans(box), strict=True)
        lag = min(max(1e-9, *(most - least - span for least, most, span in ends)), _UNKNOWN_GAP)
        pulls = [
            (self._decay ** max(low, 0) - self._decay ** max(high, 0)) * cards
            for low, high, cards in zip(box.low, box.high, self._limits_work, strict=True)
        ]
        blame = lag / (sum(pulls) or 1)
        if self._range.line.serves_all_demand and any(self._only_cards) and lag < _UNKNOWN_GAP:
            blame = min(blame, _LAG_FACTOR / (1 - self._decay))
        widths = zip(box.low, box.high, self._range.sets_stock, pulls, strict=True)
        scores = [
            (high - low) * stock + blame * pull if high > low else -1
            for low, high, stock, pull in widths
        ]
        ranked = sorted(range(len(scores)), key=lambda index: -scores[index])
        if self._range.line.serves_all_demand:
            return ranked[0]
        # Here the bounds stay apart until the corners meet, and useless cards never make them.
        return next((index for index in ranked if self._moves_upper(box, index)), ranked[0])

    def _moves_upper(self, box: Node, index: int) -> bool:
        if box.low[index] == box.high[index]:
            return False
        corners = self._range.corners(box.low, with_value(box.high, index, box.low[index]))
        return corners is None or corners[1] != box.upper


def _has_one_level(box: Node) -> bool:
    """While the levels of stock differ widely, a form above the box rules out nothing."""
    levels = (row[-1] for row in box.lower.rows)
    return all(span <= 1 + abs(level) / 4 for span, level in zip(_spans(box), levels, strict=True))


def _waiting_saves(line: Line) -> bool:
    """Whether some stage holds a part for less than the stocks before it do."""
    return any(
        stage.wip_cost < sum(line.stages[k - 1].stock_cost for k in line.topology.suppliers(i))
        for i, stage in enumerate(line.stages, 1)
    )

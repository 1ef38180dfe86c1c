"""The least cost of base stock on constant delays, by the recursion of Clark and Scarf (1960).

From the last stage upward, it finds the least cost of a stage and of all after it, for each
position of its supplier. A stage may choose any level within a box for each such position. Fixed
levels are among those choices, so the result bounds every form in the box. A service level enters
through a Lagrange multiplier.
"""

import math

import numpy as np

from equiv.designs.goal import Goal
from equiv.evaluation.line import Floats, Line
from equiv.evaluation.structure.counts import poisson
from equiv.evaluation.structure.delays import is_constant, lead_time_demands
from equiv.model.matrix import Matrix
from equiv.runtime import clock

_ROUNDING = 1e-11
_GOLDEN, _NARROWINGS = (math.sqrt(5) - 1) / 2, 20


class ClarkScarf:
    def __init__(self, line: Line, goal: Goal, demands: list[float]) -> None:
        self._line, self._goal = line, goal
        self._demands = list(map(poisson, demands))
        self._in_transit = sum(n * s.wip_cost for n, s in zip(demands, line.stages, strict=True))
        self._multiplier = 0.0

    @staticmethod
    def of(line: Line, goal: Goal, lower: Matrix, upper: Matrix) -> "ClarkScarf | None":
        """None unless every form between the two is base stock, and convolution holds for it."""
        demands = lead_time_demands(line)
        if demands is None or not all(map(is_constant, line.stages[1:])):
            return None
        cells = [(i, j) for i, j in line.topology.cells if j <= lower.stages]
        if any(lower[i, j] < (0 if j < i else math.inf) for i, j in cells):
            return None
        found = ClarkScarf(line, goal, demands)
        if goal.has_limit:
            found._choose_multiplier(lower, upper)
        return found

    def _choose_multiplier(self, lower: Matrix, upper: Matrix) -> None:
        """Any gives a bound, which is concave in it. Golden-section search finds the best."""
        prices = sum(stage.stock_cost for stage in self._line.stages) or 1

        def bound(exponent: float) -> float:
            self._multiplier = prices / self._goal.limit * 10**exponent
            return self.solve(lower, upper)[0]

        low, high = -3.0, 3.0
        for _ in range(_NARROWINGS):
            left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            low, high = (left, high) if bound(left) < bound(right) else (low, right)

    def solve(self, lower: Matrix, upper: Matrix) -> tuple[float, list[int]]:
        """A bound on the cost of the forms in a box that meet the goal, and the best levels."""
        lows, highs = ([int(row[-1]) for row in form.rows] for form in (lower, upper))
        # The least and the most position of each stage's completions.
        spans: list[tuple[int, int]] = []
        for low, high, demand in zip(lows, highs, self._demands, strict=True):
            least = min(low, spans[-1][0]) if spans else low
            spans.append((least - int(demand.values[-1]), high - demand.least))
        costs, levels = self._at_customers(*spans[-1]), []
        for k in reversed(range(len(lows))):
            clock.tick()
            # By the position of the stage's releases, which ends at its highest level.
            expected = np.convolve(costs, self._demands[k].chances, "valid")
            first = highs[k] + 1 - len(expected)
            price = self._line.stages[k - 1].stock_cost if k else 0
            allowed = expected[lows[k] - first :] - price * np.arange(lows[k], highs[k] + 1)
            levels.append(lows[k] + int(allowed.argmin()))
            if k:
                supply = np.arange(spans[k - 1][0], spans[k - 1][1] + 1)
                chosen = np.minimum.accumulate(allowed).take(supply - lows[k], mode="clip")
                short = expected.take(supply - first, mode="clip")
                costs = np.where(supply < lows[k], short, chosen + price * supply)
        total = self._in_transit + float(allowed.min())
        return total * (1 - _ROUNDING) - self._multiplier * self._goal.most_shortage, levels[::-1]

    def _at_customers(self, least: int, most: int) -> Floats:
        net, line, waiting = np.arange(least, most + 1), self._line, self._goal.allow_waiting
        is_short = net <= 0 if waiting is None else net < -waiting
        held = np.where(net > 0, line.stages[-1].stock_cost * net, -line.backorder_cost * net)
        return np.asarray(held + self._multiplier * is_short, float)

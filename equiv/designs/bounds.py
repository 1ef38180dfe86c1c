"""A lower bound on the cost of every system between two others.

Cost is not monotone under dominance, but it is linear in the mean counts of releases and
completions. The bound is the least cost of any counts that lie within known limits, and that keep
each stage's machines as busy as the throughput makes them.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from equiv.evaluation.line import Line
from equiv.model.matrix import Matrix


class Limits(NamedTuple):
    """What is known of every system in a box."""

    least_positions: list[float]
    most_positions: list[float]
    least_shortage: float
    least_backorders: float
    least_finished: float  # stock of the last stage
    # The share of demand, or on a saturated line of capacity, that is not delivered.
    least_lost: float = 0
    most_lost: float = 0


def plain_positions(
    line: Line, lower: Matrix, upper: Matrix, least_lost: float
) -> tuple[list[float], list[float]]:
    """The least and the most positions on a line whose backlog is limited, or that is saturated.

    They follow from T alone: no count is far behind the reference, so a stage that is held back
    is well ahead of it.
    """
    topology = line.topology
    reference = topology.stages if topology.saturated else topology.customers
    lowest = -(topology.max_backlog or 0)
    full_rate = line.demand or min(line.capacities)
    most_rate = (1 - least_lost) * full_rate if full_rate < math.inf else math.inf
    least: list[float] = []
    most: list[float] = []
    for i, (stage, size) in enumerate(zip(line.stages, line.sizes, strict=True), 1):
        allowed = {j: lower[i, j] + lowest - (size - 1) for j in topology.all_stages}
        allowed[topology.customers] = lower[i, topology.customers] - (size - 1)
        held_back = min(count for j, count in allowed.items() if j != i)
        # A stage without work is held back by another, and has completed all that it was given.
        in_service = most_rate * stage.loads.sum() if stage.loads.any() else 0
        empty = 1 - float(in_service) / size
        ahead = empty * (held_back - lowest) if empty > 0 and lowest < held_back < math.inf else 0
        least += [max(min(allowed.values()), lowest), lowest + ahead]
        most += [upper[i, reference], 0 if i == reference else upper[i, reference]]
    return least, most


class CostBound:
    def __init__(self, line: Line, capacity: float = math.inf) -> None:
        """On a saturated line, what is lost is a share of `capacity`."""
        self._line = line
        # The price of a part between each position and the next.
        self.prices = [price for s in line.stages for price in (s.wip_cost, s.stock_cost)]
        # A stage's releases are followed by its completions, and those by the next releases.
        topology, feeds = line.topology, line.topology.feeds
        self.following = [k for i, fed in enumerate(feeds) for k in (2 * i + 1, 2 * (fed - 1))]
        # The parts in service, if nothing is lost.
        busy = [(line.demand or capacity) * float(stage.loads.sum()) for stage in line.stages]
        self._busy_cost = sum(n * s.wip_cost for n, s in zip(busy, line.stages, strict=True))
        ahead = {j: sum(busy[k - 1] for k in topology.route(j)) for j in topology.columns}
        self._offsets = [ahead[k] for i, fed in enumerate(feeds, 1) for k in (i, fed)]

    def __call__(self, limits: Limits) -> float:
        share = max(1 - limits.most_lost, 0)
        offsets = [share * offset for offset in self._offsets]
        lows = [x - offset for x, offset in zip(limits.least_positions, offsets, strict=True)]
        highs = [x - offset for x, offset in zip(limits.most_positions, offsets, strict=True)]
        *inner, finished = self.prices
        fixed = share * self._busy_cost + self._line.backorder_cost * limits.least_backorders
        fixed += self._line.cost_of_losing * limits.least_lost
        # The last stock is at least a known amount, and also its position plus the backorders.
        bound = self._least_cost([*inner, 0], lows, highs) + finished * limits.least_finished
        if lows[-1] > -math.inf:
            netted = self._least_cost(self.prices, lows, highs) + finished * limits.least_backorders
            bound = max(bound, netted)
        return float(fixed + bound)

    def _least_cost(self, prices: list[float], lows: list[float], highs: list[float]) -> float:
        """The least sum of prices[k] * (z[k] - z[following[k]]), for z that fall along the flow.

        Each z lies within its bounds, and the last is followed by 0. This is isotonic optimization
        on a tree, solved by thresholds: at each height, the z above it are cut off from those below
        at the least price.
        """
        following, last = self.following, len(prices) - 1
        lows, highs = list(lows), list(highs)
        for k in reversed(range(last)):
            lows[k] = max(lows[k], lows[following[k]])
        for k in range(last):
            highs[following[k]] = min(highs[following[k]], highs[k])
        heights = sorted({x for x in (*lows, *highs) if abs(x) < math.inf})
        total = prices[last] * heights[0] if heights else 0
        for bottom, top in pairwise(heights):
            # The cheapest cut among all that leads to each z, if that z lies below the height.
            cuts = [0.0] * (last + 2)
            for k, price in enumerate(prices):
                must_be_above, may_be_above = lows[k] >= top, highs[k] >= top
                if must_be_above != may_be_above:
                    # Either it is free, or rounding has crossed its bounds.
                    cuts[following[k]] += min(price, cuts[k])
                else:
                    cuts[following[k]] += price if must_be_above else cuts[k]
            total += (top - bottom) * cuts[-1]
        return total

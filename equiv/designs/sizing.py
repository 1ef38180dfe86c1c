"""Rules of thumb for the stock that a line needs. They set where a search starts, and its range.

Each machine is taken as a queue of its own, with Sakasegawa's mean and a geometric tail. No claim
rests on these figures.
"""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

from equiv.designs.goal import Goal
from equiv.evaluation.line import Line
from equiv.expr.terms import Value
from equiv.model.topology import Cell

# A line that loses demand may be overloaded, and then runs at about this load.
_LOAD_WITH_LOSSES, _HIGHEST_LOAD = 0.9, 0.999
# For this share of the time, a stage's own cards or a saturated line's may run out.
_OUT_OF_CARDS = 0.3


class Owed(NamedTuple):
    """The parts in some stages. `tail` is how many more of them are e times as rare."""

    mean: float
    variance: float
    tail: float

    def level(self, rarity: float) -> int:
        """One that they pass with this chance, by Wilson and Hilferty's gamma quantile."""
        if not self.mean:
            return 0
        spread = self.variance / (3 * self.mean) ** 2
        z = -NormalDist().inv_cdf(min(max(rarity, 1e-15), 0.99))
        return round(self.mean * max(1 - spread + z * math.sqrt(spread), 0) ** 3)


class Sizing:
    def __init__(self, line: Line, goal: Goal) -> None:
        self._line = line
        self.rarity = _OUT_OF_CARDS if line.demand is None else goal.rarity(line)
        rate = line.demand or goal.throughput or 0
        if line.max_backlog is not None:
            rate = min(rate, _LOAD_WITH_LOSSES * min(line.capacities))
        self._stages = [self._at_stage(k, rate) for k in range(len(line.stages))]
        self.whole = _together(self._stages)

    def _at_stage(self, k: int, rate: float) -> Owed:
        line = self._line
        stage, size, found = line.stages[k], line.sizes[k], []
        arrivals = line.demand_scv
        if line.demand is None:
            arrivals = max(machine.effective_scv for machine in line.machines)
        for machine, time in zip(stage.machines, stage.loads.tolist(), strict=True):
            busy, variability = rate * time / size, (arrivals / size + machine.effective_scv) / 2
            queue = tail = 0.0
            if load := min(busy / machine.servers, _HIGHEST_LOAD):
                queue = variability * load ** math.sqrt(2 * (machine.servers + 1)) / (1 - load)
                tail = variability / -math.log(load)
            variance = busy * min(2 * variability, 1) + 2 * queue * tail
            found.append(Owed(size * (busy + queue) + size - 1, size**2 * variance, size * tail))
        return _together(found)

    @property
    def decay(self) -> float:
        """The share of what one more card gains that the next gains too."""
        return math.exp(-1 / max(self.whole.tail, 1.5))

    def targets(self, rarity: float) -> dict[Cell, Value]:
        """Least entries of T: cards for each stage's own work, and stock for all downstream."""
        topology = self._line.topology
        found: dict[Cell, Value] = {}
        for i in topology.all_stages:
            own, route = self._stages[i - 1], topology.route(i)
            found[i, i] = own.level(rarity * _OUT_OF_CARDS / self.rarity) + 1
            level = _together(self._stages[k - 1] for k in route).level(rarity) + 1
            column = topology.stages if topology.saturated else topology.customers
            found[i, column] = level
        return found


def _together(parts: Iterable[Owed]) -> Owed:
    means, variances, tails = zip(*parts, strict=True)
    return Owed(sum(means), sum(variances), max(tails))

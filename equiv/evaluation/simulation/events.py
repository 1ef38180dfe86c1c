"""Discrete-event simulation, for any servers and routing. Parts are counted, not followed."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equiv.evaluation.compiled import compiled
from equiv.evaluation.line import Floats, Integers
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.shares import evident_holding
from equiv.evaluation.simulation import tally
from equiv.evaluation.simulation.streams import ROUTE, ServiceTimes, demand_gaps, mean_gap, stream
from equiv.evaluation.simulation.tally import FIRST_STAGE, FULL, NO_STOCK, PARTS, TIME, WAITING
from equiv.runtime import clock

_DRAWS = 4096
_FINISHED, _AGENDA_FULL = -1, -2


class Events:
    """Nodes are the machines, then an entrance to each stage, then the source of demand.

    Row k of the draws holds the times of node k, and a further row for each its routing.
    """

    def __init__(self, system: PullSystem, waiting: Sequence[int], seed: int, lane: int) -> None:
        line, last = system.line, system.stages
        machines = line.machines
        count = len(machines) + last + 1
        self._system, self._waiting = system, np.array(waiting, np.int64)
        self._fills: dict[int, Callable[[Floats], object]] = {
            p: ServiceTimes(m, seed, lane, p).fill for p, m in enumerate(machines)
        }
        self._fills[count - 1] = demand_gaps(line, seed, lane).fill
        self._routes = np.zeros((count, 1 + max(len(stage.machines) for stage in line.stages)))
        # For each node: its stage, that stage's first machine, and how many machines that has.
        self._nodes = np.zeros((count, 3), np.int64)
        # The machine of each stage whose idle time is to be split, or -1, and those before them.
        self._watched = np.full(last, -1)
        self._before = np.concatenate([stage.before_busiest for stage in line.stages])
        first, evident = 0, evident_holding(system)
        for k, stage in enumerate(line.stages):
            if evident[k] is None:
                self._watched[k] = first + (stage.busiest or 0)
            own = [*range(first, first + len(stage.machines)), len(machines) + k]
            self._routes[own, : len(own)] = np.cumsum(stage.moves, axis=1)
            # Rounding must not let a batch leave where it cannot.
            self._routes[own, len(own) - 2] += stage.moves[:, -1] == 0
            self._nodes[own] = k, first, len(stage.machines)
            first += len(stage.machines)
        for node in range(count - 1):
            self._fills[count + node] = partial(_uniform, stream(seed, lane, ROUTE, node))
        self._means = np.array([*(m.mean for m in machines), *[0] * last, mean_gap(line)], float)
        self._servers = np.array([min(m.servers, 2**62) for m in machines], np.int64)
        self._idle = self._servers.copy()
        self._queued = np.zeros(count, np.int64)
        self._queued[-1] = line.demand is not None
        self._draws, self._used = np.zeros((2 * count, _DRAWS)), np.full(2 * count, _DRAWS)
        bounds = (*system.supplies, *system.bounds)
        self._bounds = np.array([(i - 1, j - 1, lag) for i, j, lag in bounds], np.int64)
        self._feeds = np.array(system.topology.feeds, np.int64) - 1
        self._max_backlog = 2**62 if line.max_backlog is None else line.max_backlog
        self._sizes = np.array(line.sizes, np.int64)
        self.completed = np.array([*tally.at_rest(system), 0], np.int64)
        self._released = self.completed[:-1].copy()
        # A binary heap of times and nodes. Its first row holds the present time and its length.
        self._agenda = np.zeros((64, 2))

    def run(self, parts: int) -> Floats:
        """The sums until so many more demands have come, or if saturated parts have been made."""
        sums = np.zeros(tally.width(self._system, len(self._waiting)))
        demand = (self._max_backlog, self._system.line.has_renewal_demand, self._waiting)
        line: tuple[Any, ...] = (self._nodes, self._routes, self._means, self._bounds, self._feeds)
        line += (self._sizes, self._servers, self._watched, self._before)

        def state() -> tuple[Any, ...]:
            counts = (self._used, self._idle, self._queued, self.completed, self._released)
            return self._draws, *counts, self._agenda

        while (row := _advance(parts, *demand, sums, *line, *state())) != _FINISHED:
            clock.tick()
            if row == _AGENDA_FULL:
                self._agenda = np.vstack([self._agenda, self._agenda])
            else:
                self._fills[row](self._draws[row])
                self._used[row] = 0
                if self._system.line.has_takt:
                    # A clock that stays near 0 keeps the digits that break ties.
                    self._agenda[:, 0] -= self._agenda[0, 0]
        return sums


def _uniform(generator: np.random.Generator, draws: Floats) -> None:
    generator.random(out=draws)


@compiled
def _advance(
    parts: int,
    max_backlog: int,
    draws_lost: bool,
    waiting: Integers,
    sums: Floats,
    nodes: Integers,
    routes: Floats,
    means: Floats,
    bounds: Integers,
    feeds: Integers,
    sizes: Integers,
    servers: Integers,
    watched: Integers,
    before: NDArray[np.bool_],
    draws: Floats,
    used: Integers,
    idle: Integers,
    queued: Integers,
    completed: Integers,
    released: Integers,
    agenda: Floats,
) -> int:
    """Play until done, or until a row of draws is used up, which is then returned."""
    last, machines, count, source = len(sizes), len(idle), len(means), len(means) - 1
    allowed, at_door = np.empty(last, np.int64), np.full(last + 1, 1 << 62)

    # Inner functions are inlined, which spares each call the counting of references.
    def routed(node: int) -> int:
        """The next machine, or -1 to leave the stage."""
        chance = draws[count + node, used[count + node]]
        used[count + node] += 1
        index = 0
        while index < nodes[node, 2] and chance >= routes[node, index]:
            index += 1
        return int(nodes[node, 1] + index) if index < nodes[node, 2] else -1

    def plan(time: float, node: int) -> None:
        agenda[0, 1] += 1
        row = int(agenda[0, 1])
        while row > 1 and agenda[row // 2, 0] > time:
            agenda[row, 0], agenda[row, 1] = agenda[row // 2, 0], agenda[row // 2, 1]
            row //= 2
        agenda[row, 0], agenda[row, 1] = time, node

    def drop_first() -> None:
        end, row, child = int(agenda[0, 1]), 1, 2
        agenda[0, 1] -= 1
        while child < end:
            child += child + 1 < end and agenda[child + 1, 0] < agenda[child, 0]
            if agenda[child, 0] >= agenda[end, 0]:
                break
            agenda[row, 0], agenda[row, 1] = agenda[child, 0], agenda[child, 1]
            row, child = child, 2 * child
        agenda[row, 0], agenda[row, 1] = agenda[end, 0], agenda[end, 1]

    has_counted = True  # a move within a stage changes no count, and so releases nothing
    while True:
        if has_counted:
            for k in range(last):
                allowed[k] = 1 << 62
            for bound in range(len(bounds)):
                k = bounds[bound, 0]
                allowed[k] = min(allowed[k], completed[bounds[bound, 1]] + bounds[bound, 2])
        for k in range(last):
            while released[k] + sizes[k] <= allowed[k]:
                if used[count + machines + k] == _DRAWS:
                    return count + machines + k
                queued[routed(machines + k)] += 1
                released[k] += sizes[k]
        has_room = completed[last] - completed[last - 1] < max_backlog
        for node in range(count):
            while queued[node] and (has_room or draws_lost if node == source else idle[node] > 0):
                if used[node] == _DRAWS:
                    return node
                if agenda[0, 1] + 1 == len(agenda):
                    return _AGENDA_FULL
                plan(agenda[0, 0] + means[node] * draws[node, used[node]], node)
                used[node] += 1
                queued[node] -= 1
                if node != source:
                    idle[node] -= 1
        if sums[PARTS] >= parts:
            return _FINISHED
        span, node = agenda[1, 0] - agenda[0, 0], int(agenda[1, 1])
        if node != source and used[count + node] == _DRAWS:
            return count + node
        agenda[0, 0] = agenda[1, 0]
        drop_first()

        net = completed[last - 1] - completed[last] if means[source] else 0
        sums[TIME] += span
        sums[FULL] += span * queued[source]
        sums[WAITING] += span * max(-net, 0)
        for k in range(last):
            stock = completed[k] - released[feeds[k]] if k < last - 1 else max(net, 0)
            sums[FIRST_STAGE + k] += span * (released[k] - completed[k])
            sums[FIRST_STAGE + last + k] += span * stock
            at_door[feeds[k]] = min(at_door[feeds[k]], stock)
            if watched[k] >= 0:
                unclaimed, first = idle[watched[k]], nodes[machines + k, 1]
                sums[FIRST_STAGE + 2 * last + k] += span * unclaimed
                for other in range(first, first + nodes[machines + k, 2]):
                    unclaimed -= before[other] * (queued[other] + servers[other] - idle[other])
                held = min(max(unclaimed, 0), at_door[k] // sizes[k])
                sums[FIRST_STAGE + 3 * last + k] += span * held
            at_door[k] = 1 << 62

        if node == source and not has_room:
            sums[FULL] += means[source]
            queued[source], has_counted = 1, False
            continue
        if node == source:
            sums[PARTS] += 1
            sums[NO_STOCK] += net <= 0
            for index in range(len(waiting)):
                sums[FIRST_STAGE + 4 * last + index] += -net > waiting[index]
            completed[last] += 1
            queued[source], has_counted = 1, True
            continue
        idle[node] += 1
        k, target = nodes[node, 0], routed(node)
        has_counted = target < 0
        if target >= 0:
            queued[target] += 1
        else:
            completed[k] += sizes[k]
            if k == last - 1 and not means[source]:
                sums[PARTS] += sizes[k]

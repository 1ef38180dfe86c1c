"""A max-plus recursion over the parts, for lines on which none can overtake another.

Part n enters stage i once stage i-1 has completed it, and each stage j has completed part
n - T(i,j); demands count as stage N + 1.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from equiv import clock
from equiv.performance.compiled import compiled
from equiv.performance.line import Floats, Integers, Line
from equiv.performance.plant import Plant
from equiv.performance.simulation import tally
from equiv.performance.simulation.streams import DEMAND, ServiceTimes, stream
from equiv.performance.simulation.tally import FIRST_STAGE, NO_STOCK, PARTS, TIME, WAITING

# Few enough for the random numbers to stay in the processor's cache.
_PARTS_IN_A_CHUNK = 4096
_MOST_TIMES_KEPT = 500_000
# Reading the tables costs more than the arithmetic, so one reading serves this many lanes.
ABREAST = 4
Four = tuple[Any, Any, Any, Any]


def keeps_order(line: Line) -> bool:
    return all(stage.is_serial for stage in line.stages) and all(
        machine.servers == 1 for machine in line.machines
    )


def suits_recursion(plant: Plant, waiting: Sequence[int]) -> bool:
    """Its memory grows with the counts of cards and the batch sizes, unlike the event kernel's."""
    rows = plant.stages + len(plant.line.machines)
    return keeps_order(plant.line) and rows * _span(plant, waiting)[1] <= _MOST_TIMES_KEPT


def _span(plant: Plant, waiting: Sequence[int]) -> tuple[int, int]:
    """How far demands are drawn ahead of the parts, and how many parts are remembered."""
    lags = [0, *(lag for _, _, lag in plant.bounds)]
    ahead = plant.batch(1) - min(lags)
    return ahead, max(*lags, *waiting) + ahead + plant.batch(1) + 2


@lru_cache(maxsize=16)
def _waits(plant: Plant) -> list[list[tuple[int, int]]]:
    """For each stage, the rows of `history` that it waits for, and how many parts back.

    One wait for an entry into the next stage often stands for many: kanban then needs one for
    each stage, not one for each pair.
    """
    last, waits = plant.stages, []
    columns = last + (plant.line.demand is not None)
    for i in range(1, last + 1):
        own = {j: lag for row, j, lag in plant.bounds if row == i}
        direct = [(j - 1, lag) for j, lag in own.items()]
        if i < last and plant.batch(1) == 1 and plant.tight(i + 1, columns) >= 0:
            # What an entry into stage i + 1 has itself waited for.
            onward = {j: plant.tight(i + 1, j) for j in range(i + 1, columns + 1)} | {i: 0}
            back = max(plant.tight(i, j) - lag for j, lag in onward.items() if lag < math.inf)
            rest = [(j - 1, lag) for j, lag in own.items() if lag < back + onward[j]]
            if len(rest) + 1 < len(direct):
                direct = [*rest, (last + 1 + i, int(back))]
        waits.append(direct)
    return waits


class Recursion:
    """`ABREAST` lanes, from `lane` on.

    `history` holds the latest times by row, part and lane. Its rows are each stage's completions,
    the demands, and each stage's entries.
    """

    def __init__(self, plant: Plant, waiting: Sequence[int], seed: int, lane: int) -> None:
        line, last, period = plant.line, plant.stages, plant.batch(1)
        lanes = range(lane, lane + ABREAST)
        self._plant, self._waiting = plant, np.array(waiting, np.int64)
        self._chunk = -(-_PARTS_IN_A_CHUNK // period) * period
        self._ahead, kept = _span(plant, waiting)
        width, waits = 1 << kept.bit_length(), _waits(plant)
        self.history = np.zeros((2 * last + 1, width, ABREAST))
        self._waits = np.array(
            [
                (row * width, size - 1 - lag)
                for each, size in zip(waits, line.sizes, strict=True)
                for row, lag in each
            ],
            np.int64,
        ).ravel()
        machines = np.cumsum([len(stage.machines) for stage in line.stages])
        self._stages = np.column_stack([line.sizes, machines, 2 * np.cumsum([*map(len, waits)])])
        self._services = [
            [ServiceTimes(machine, seed, each, place) for each in lanes]
            for place, machine in enumerate(line.machines)
        ]
        self._starts = [
            start
            for stage, *start in zip(line.stages, line.sizes, tally.at_rest(plant), strict=True)
            for _ in stage.machines
        ]
        self._means = np.array([*(m.mean for m in line.machines), 1 / (line.demand or np.inf)])
        self._free = np.zeros((len(self._means), ABREAST))
        # The padding keeps rows from competing for the same places in the cache.
        self._draws = np.zeros((len(self._means), ABREAST, self._chunk + 8))
        self._demands = [stream(seed, each, DEMAND) for each in lanes] if line.demand else []
        # The kernel sums over batches. A stock is left in batches of the next stage.
        self._weights = np.array([*line.sizes, *line.sizes[1:]])
        self._done = 0
        for place, demands in enumerate(self._demands):
            early = np.cumsum(demands.standard_exponential(self._ahead) * self._means[-1])
            self.history[last, 1 : self._ahead + 1, place] = early
            self._free[-1, place] = early[-1]

    def run(self, parts: int) -> Floats:
        """For each lane, the sums over its next parts, which fill whole batches."""
        sums = np.zeros((tally.width(self._plant, len(self._waiting)), ABREAST))
        pace = -1 if self._demands else -2  # demands, or the last machine
        before, end = self._free[pace].copy(), self._done + parts
        line = (self._waiting, self._stages.ravel(), self._waits, self._means)
        state = (self._draws, self._free.ravel(), self.history.ravel(), sums.ravel())
        while self._done < end:
            clock.tick()
            count = min(self._chunk, end - self._done)
            self._draw(count)
            _advance(self._done, count, self._ahead, *line, *state)
            self._done += count
        sums[FIRST_STAGE:][: len(self._weights)] *= self._weights[:, None]
        sums[TIME], sums[PARTS] = self._free[pace] - before, parts
        return sums.T

    def _draw(self, parts: int) -> None:
        for rows, services, (size, rest) in zip(
            self._draws, self._services, self._starts, strict=False
        ):
            # Parts that were made before the first demand take no time.
            if first := min(max(rest - self._done, 0), parts) // size:
                rows[:, :first] = 0
            for service, draws in zip(services, rows[:, first : parts // size], strict=True):
                service.fill(draws)
        for demands, draws in zip(self._demands, self._draws[-1, :, :parts], strict=False):
            demands.standard_exponential(out=draws)


@compiled
def _advance(
    done: int,
    count: int,
    ahead: int,
    waiting: Integers,
    stages: Integers,
    waits: Integers,
    means: Floats,
    draws: Floats,
    free: Floats,
    history: Floats,
    sums: Floats,
) -> None:
    """`stages` holds triples: the batch size, and where the stage's machines and waits end."""
    # Flat tables and unsigned indices spare each access a product and a test for its sign.
    at: Any = np.uint64
    last, source, lanes = at(len(stages) // 3), at(len(means) - 1), at(ABREAST)
    one, two, three, first = at(1), at(2), at(3), at(FIRST_STAGE)
    width = at(len(history)) // (two * last + one) // lanes
    mask, demands, entries = width - one, last * width, (last + one) * width

    # The lanes travel as tuples, which stay in registers. These functions are inlined.
    def read(table: Floats, row: Any) -> Four:
        n = row * lanes
        return table[n], table[n + one], table[n + two], table[n + three]

    def write(table: Floats, row: Any, x: Four) -> None:
        n = row * lanes
        table[n], table[n + one], table[n + two], table[n + three] = x

    def later(x: Four, y: Four) -> Four:
        return max(x[0], y[0]), max(x[1], y[1]), max(x[2], y[2]), max(x[3], y[3])

    def less(x: Four, y: Four) -> Four:
        return x[0] - y[0], x[1] - y[1], x[2] - y[2], x[3] - y[3]

    def add(row: Any, x: Any) -> None:
        y = read(sums, row)
        write(sums, row, (x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3]))

    def served(x: Four, place: Any, job: Any) -> Four:
        mean = means[place]
        return (
            x[0] + mean * draws[place, 0, job],
            x[1] + mean * draws[place, 1, job],
            x[2] + mean * draws[place, 2, job],
            x[3] + mean * draws[place, 3, job],
        )

    for step in range(at(count)):
        part = at(done) + step + one
        slot, arrival = part & mask, served(read(free, source), source, step)
        write(free, source, arrival)
        write(history, demands + ((part + at(ahead)) & mask), arrival)
        machine = wait = at(0)
        time = (0.0, 0.0, 0.0, 0.0)
        for k in range(last):
            size, job, here = at(stages[three * k]), step, k * width + slot
            machines_end, waits_end = at(stages[three * k + one]), at(stages[three * k + two])
            if size > one:
                job = step // size
                if job * size != step:
                    time, machine, wait = read(history, here), machines_end, waits_end
                    continue
            entered = time
            while wait < waits_end:
                other = at(waits[wait]) + ((part + at(waits[wait + one])) & mask)
                entered = later(entered, read(history, other))
                wait += two
            if k:
                add(first + last + k - one, less(entered, time))
                write(history, entries + here, entered)
            time = entered
            while machine < machines_end:
                time = served(later(time, read(free, machine)), machine, job)
                write(free, machine, time)
                machine += one
            add(first + k, less(time, entered))
            write(history, here, time)
            if size > one:
                for mate in range(part + one, part + size):
                    write(history, k * width + (mate & mask), time)
        if means[source]:
            asked = read(history, demands + slot)
            met, late = later(time, asked), less(time, asked)
            # Equal times mean a service too short to show beside the clock.
            add(at(NO_STOCK), (late[0] >= 0, late[1] >= 0, late[2] >= 0, late[3] >= 0))
            add(at(WAITING), less(met, asked))
            add(first + last + last - one, less(met, time))
            for place in range(at(len(waiting))):
                earlier = demands - width + ((part - one - at(waiting[place])) & mask)
                late = less(read(history, earlier), asked)
                over = (late[0] > 0, late[1] > 0, late[2] > 0, late[3] > 0)
                add(first + last + last + place, over)

"""A max-plus recursion over the parts, for lines on which none can overtake another.

Part n enters stage i once stage i-1 has completed it, and each stage j has completed part
n - T(i,j); demands count as stage N + 1.
"""

from collections.abc import Sequence

import numpy as np

from equiv import clock
from equiv.performance.compiled import compiled
from equiv.performance.line import Floats, Integers, Line
from equiv.performance.plant import Plant
from equiv.performance.simulation import tally
from equiv.performance.simulation.streams import DEMAND, ServiceTimes, stream
from equiv.performance.simulation.tally import FIRST_STAGE, NO_STOCK, PARTS, TIME, WAITING

# Few enough for the random numbers to stay in the processor's cache.
_PARTS_IN_A_CHUNK = 8192


def keeps_order(line: Line) -> bool:
    return all(stage.is_serial for stage in line.stages) and all(
        machine.servers == 1 for machine in line.machines
    )


class Recursion:
    """`history` holds the latest completion times of each stage, and then those of demand."""

    def __init__(self, plant: Plant, waiting: Sequence[int], seed: int, lane: int) -> None:
        line, last, period = plant.line, plant.stages, plant.batch(1)
        self._plant, self._waiting = plant, np.array(waiting, np.int64)
        self._chunk = -(-_PARTS_IN_A_CHUNK // period) * period
        lags = [lag for _, _, lag in plant.bounds]
        self._ahead = period - min(0, *lags)
        kept = max(0, *lags, *waiting) + self._ahead + period + 2
        self.history = np.zeros((last + 1, 1 << kept.bit_length()))
        self._bounds = np.array([(j - 1, lag) for _, j, lag in plant.bounds], np.int64)
        self._stages = np.column_stack(
            [
                line.sizes,
                tally.at_rest(plant),
                np.cumsum([len(stage.machines) for stage in line.stages]),
                np.searchsorted([i for i, _, _ in plant.bounds], np.arange(1, last + 1), "right"),
            ]
        ).astype(np.int64)
        self._stage_of = [k for k, stage in enumerate(line.stages) for _ in stage.machines]
        self._services = [ServiceTimes(m, seed, lane, p) for p, m in enumerate(line.machines)]
        self._means = np.array([*(m.mean for m in line.machines), 1 / (line.demand or np.inf)])
        self._free = np.zeros(len(self._means))
        self._draws = np.zeros((len(self._means), self._chunk))
        self._demands = stream(seed, lane, DEMAND)
        self._done = 0
        if line.demand:
            early = np.cumsum(self._demands.standard_exponential(self._ahead) * self._means[-1])
            self.history[last, 1 : self._ahead + 1], self._free[-1] = early, early[-1]

    def run(self, parts: int) -> Floats:
        """The sums over the next parts, which fill whole batches."""
        demand = self._plant.line.demand
        sums = np.zeros(tally.width(self._plant, len(self._waiting)))
        before, end = self._free[-2], self._done + parts
        while self._done < end:
            clock.tick()
            stop = min(self._done + self._chunk, end)
            for draws, service, k in zip(self._draws, self._services, self._stage_of, strict=False):
                size, rest = self._stages[k, :2]
                first = min(max(rest, self._done), stop) - self._done
                service.fill(draws[first // size : (stop - self._done) // size])
                draws[: first // size] = 0
            if demand:
                self._demands.standard_exponential(out=self._draws[-1, : stop - self._done])
            arrays = (
                self._stages,
                self._bounds,
                self._means,
                self._draws,
                self._free,
                self.history,
            )
            _advance(self._done, stop, self._ahead, self._waiting, sums, *arrays)
            self._done = stop
        # By Little's law, the true rate of demand can stand in for the one observed.
        sums[TIME], sums[PARTS] = parts / demand if demand else self._free[-2] - before, parts
        return sums


@compiled
def _advance(
    done: int,
    stop: int,
    ahead: int,
    waiting: Integers,
    sums: Floats,
    stages: Integers,
    bounds: Integers,
    means: Floats,
    draws: Floats,
    free: Floats,
    history: Floats,
) -> None:
    # Unsigned indices spare each access the test for a negative one.
    at = np.uint64
    last, clock_place, mask = at(len(stages)), at(len(means) - 1), history.shape[1] - 1
    first, gap, one = at(FIRST_STAGE), means[-1], at(1)
    batched = stages[0, 0] > 1
    no_stock = waited = stocked = 0.0
    for part in range(done + 1, stop + 1):
        free[clock_place] += gap * draws[clock_place, at(part - done - 1)]
        history[last, at((part + ahead) & mask)] = free[clock_place]
        machine = bound = at(0)
        time = 0.0
        for k in range(last):
            size, job = stages[k, 0], part - done - 1
            if batched:
                job, within = divmod(job, size)
                if within:
                    time = history[k, at(part & mask)]
                    machine, bound = at(stages[k, 2]), at(stages[k, 3])
                    continue
            supplied = time
            while bound < at(stages[k, 3]):
                other = at((part + size - 1 - bounds[bound, 1]) & mask)
                time = max(time, history[at(bounds[bound, 0]), other])
                bound += one
            entered = time
            while machine < at(stages[k, 2]):
                time = max(time, free[machine]) + means[machine] * draws[machine, at(job)]
                free[machine] = time
                machine += one
            history[k, at(part & mask)] = time
            if batched:
                for later in range(part + 1, part + size):
                    history[k, at(later & mask)] = time
            sums[first + k] += (time - entered) * size
            if k:
                sums[first + last + k - one] += (entered - supplied) * size
        if gap:
            asked = history[last, at(part & mask)]
            no_stock += time > asked
            waited += max(time - asked, 0.0)
            stocked += max(asked - time, 0.0)
            for place in range(at(len(waiting))):
                earlier = history[last - one, at((part - 1 - waiting[place]) & mask)]
                sums[first + last + last + place] += earlier > asked
    sums[NO_STOCK] += no_stock
    sums[WAITING] += waited
    sums[first + last + last - one] += stocked

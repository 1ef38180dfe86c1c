"""Control variates (Lavenberg and Welch 1981) for Poisson demand on machines that vary little.

Nearly all the noise of such a run is that of the queue at its bottleneck. An M/G/1 queue meets the
same demands and the same times of that machine, and its true means are known. So what it shows in
excess of them tells how lucky the run was, and a regression over the blocks takes that luck out.
"""

from typing import NamedTuple

import numpy as np

from equiv.evaluation.compiled import compiled
from equiv.evaluation.line import Floats, Integers, Line
from equiv.evaluation.simulation.streams import ServiceTimes, demand_gaps
from equiv.evaluation.times import arrivals_over

# The controls are the gap, the service, and the excess over lengths that are passed so often.
_TAILS = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
# Elsewhere the regression would gain less than the second queue costs.
_LEAST_LOAD, _MOST_LOAD, _MOST_SCV = 0.2, 0.99, 0.5
# A control that fewer of the blocks have seen is too skewed for Student's intervals.
_SEEN = 0.95
# At those loads the queue is never as long as a chunk.
_CHUNK = 4096


class Queue(NamedTuple):
    line: Line
    machine: int  # whose times it takes, in the whole line
    load: float
    lengths: Integers  # at the `_TAILS`
    truth: Floats  # the mean of each control


def queue_beside(line: Line, load: float) -> Queue | None:
    """None if it would be of no use."""
    if not line.serves_all_demand or line.has_renewal_demand or not _LEAST_LOAD < load < _MOST_LOAD:
        return None
    k = int(np.argmin(line.capacities))
    stage = line.stages[k]
    if stage.busiest is None or not stage.is_serial or line.sizes[k] > 1:
        return None
    machine = stage.machines[stage.busiest]
    if machine.fails or machine.scv >= _MOST_SCV:
        return None
    more = arrivals_over(load, machine.scv)
    chances, over = [1 - load], [load]
    while over[-1] > _TAILS[-1]:
        # Departures take the queue across each level as often upward as downward.
        recent = chances[:0:-1][: len(more) - 1]
        from_empty = chances[0] * more[min(len(chances), len(more)) - 1]
        chances.append((from_empty + more[1 : len(recent) + 1] @ recent) / (1 - more[0]))
        over.append(over[-1] - chances[-1])
    lengths = np.unique(np.searchsorted(-np.array(over), -np.array(_TAILS)))
    mean = load + load**2 * (1 + machine.scv) / (2 * (1 - load))  # by Pollaczek and Khinchine
    excess = mean - np.cumsum([0, *over])
    index = sum(len(each.machines) for each in line.stages[:k]) + stage.busiest
    return Queue(line, index, load, lengths, np.append([1, 1], excess[lengths]))


class Shadow:
    """The queue beside one lane of a run."""

    def __init__(self, queue: Queue, seed: int, lane: int) -> None:
        self._queue, self._gaps = queue, demand_gaps(queue.line, seed, lane)
        self._times = ServiceTimes(queue.line.machines[queue.machine], seed, lane, queue.machine)
        # A ring of the times at which those in the queue will leave, and where it starts and ends.
        self._leaving, self._ends = np.zeros(_CHUNK), np.zeros(2, np.int64)
        self._draws = np.empty((2, _CHUNK))

    def run(self, parts: int) -> Floats:
        """The sums of the controls over the next demands."""
        queue, sums = self._queue, np.zeros(len(self._queue.truth))
        for done in range(0, parts, _CHUNK):
            gaps, times = self._draws[:, : parts - done]
            self._gaps.fill(gaps)
            self._times.fill(times)
            _serve(gaps, times, queue.load, queue.lengths, self._leaving, self._ends, sums)
        return sums


@compiled
def _serve(
    gaps: Floats,
    times: Floats,
    load: float,
    lengths: Integers,
    leaving: Floats,
    ends: Integers,
    sums: Floats,
) -> None:
    # Queues beyond the last of the lengths are counted with it, and their excess apart.
    longest, mask, first, last = lengths[-1], len(leaving) - 1, ends[0], ends[1]
    counts, beyond, now = np.zeros(longest + 1, np.int64), 0, 0.0
    for n in range(len(gaps)):
        now += gaps[n]
        while first < last and leaving[first & mask] <= now:
            first += 1
        counts[min(last - first, longest)] += 1
        beyond += max(last - first - longest, 0)
        leaving[last & mask] = max(now, leaving[(last - 1) & mask]) + load * times[n]
        last += 1
        sums[1] += times[n]
    for n in range(first, last):
        leaving[n & mask] -= now
    ends[0], ends[1] = first, last
    sums[0] += now
    for k in range(len(lengths)):
        sums[2 + k] += beyond
        for found in range(lengths[k], longest + 1):
            sums[2 + k] += (found - lengths[k]) * counts[found]


def controlled(sums: Floats, controls: Floats, truth: Floats) -> Floats:
    """For each block, a pseudo-value of the regression's estimate. `controls` holds its means.

    Unlike the residuals, the jackknife allows for slopes that rest on a few extreme blocks.
    """
    chosen = ((controls > 0).mean(axis=(0, 1)) >= _SEEN) & (np.ptp(controls, axis=(0, 1)) > 0)
    luck = (controls - truth)[..., chosen].reshape(-1, chosen.sum())
    design = np.column_stack([np.ones(len(luck)), luck])
    inverse, values = np.linalg.pinv(design), sums.reshape(len(luck), -1)
    fit = inverse @ values
    leverages = np.einsum("ij,ji->i", design, inverse)
    pulls = (len(luck) - 1) * inverse[0] / (1 - leverages)
    return np.asarray(fit[0] + pulls[:, None] * (values - design @ fit)).reshape(sums.shape)

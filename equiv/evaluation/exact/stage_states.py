"""The inside of one stage: where its batches are, and in which phase of service."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import binom

from equiv.evaluation.line import Floats, Machine, Stage
from equiv.runtime import clock

# For each machine, the batches at it and the states of the servers in use, sorted.
Layout = tuple[tuple[int, tuple[int, ...]], ...]
_IDLE = (0, ())


def is_plain(stage: Stage) -> bool:
    """One exponential machine, whose state is just the number of batches."""
    return len(stage.machines) == 1 and stage.machines[0].is_exponential


def _server_states(machine: Machine) -> int:
    """A server in use is at work in some phase. After those come the phases under repair."""
    return max(machine.phase_count, 1) * (2 if machine.fails else 1)


def _server_steps(machine: Machine, state: int) -> list[tuple[float, int | None]]:
    """Each rate, and the state that follows, or None once the batch is done."""
    if not machine.mean:
        return [(1.0, None)]
    if state >= machine.phase_count:
        return [(1 / (machine.mttr or 0), state - machine.phase_count)]
    rate, onward = machine.phases[state]
    steps = [
        (rate * onward, state + 1),
        (rate * (1 - onward), None),
        (machine.failures / machine.mean, state + machine.phase_count),
    ]
    return [step for step in steps if step[0]]


def layout_counts(stage: Stage, most: int) -> Floats:
    """How many layouts there are of 0 ... most batches."""
    counts = None
    for machine in stage.machines:
        busy = np.minimum(np.arange(most + 1), machine.servers)
        ways = np.minimum(binom(busy + _server_states(machine) - 1, busy), 1e60)
        counts = ways if counts is None else np.minimum(np.convolve(counts, ways)[: most + 1], 1e60)
    return np.asarray(np.round(np.asarray(counts)))


class Steps(NamedTuple):
    """Rates. Those of machines that take no time give only the odds of what happens first."""

    progress: sparse.csr_array
    done: sparse.csr_array  # a batch leaves the stage


class StageStates:
    """Layouts are numbered by their count of batches first. Matrices lead from row to column."""

    def __init__(self, stage: Stage, most: int) -> None:
        self._machines, self._moves = stage.machines, stage.moves.tolist()
        by_count = [list(_layouts(stage.machines, count)) for count in range(most + 1)]
        self.counts = np.array([len(each) for each in by_count])
        self.first = np.array([0, *accumulate(self.counts)])
        number = {layout: n for n, layout in enumerate(each for row in by_count for each in row)}
        self.present = np.array([[present for present, _ in layout] for layout in number])
        steps: dict[str, list[tuple[float, int, int]]] = defaultdict(list)
        for layout, row in number.items():
            clock.tick()
            for kind, rate, after in self._steps(layout):
                if after in number:
                    steps[kind].append((rate, row, number[after]))
        self.arrive = _matrix(steps["arrive"], len(number))
        self.timed, self.instant = (
            Steps(*(_matrix(steps[f"{speed} {kind}"], len(number)) for kind in Steps._fields))
            for speed in ("timed", "instant")
        )

    def _steps(self, layout: Layout) -> Iterator[tuple[str, float, Layout]]:
        outside = len(self._machines)
        for target, chance in enumerate(self._moves[outside]):
            if chance:
                yield "arrive", chance, self._joined(layout, target)
        for index, (machine, (present, states)) in enumerate(
            zip(self._machines, layout, strict=True)
        ):
            speed = "timed" if machine.mean else "instant"
            for state in set(states):
                others = states[: states.index(state)] + states[states.index(state) + 1 :]
                for rate, following in _server_steps(machine, state):
                    rate *= states.count(state)
                    if following is not None:
                        later = (present, tuple(sorted((*others, following))))
                        yield "timed progress", rate, _with(layout, index, later)
                        continue
                    started = (0,) if present > machine.servers else ()
                    left = _with(layout, index, (present - 1, started + others))
                    for target, chance in enumerate(self._moves[index]):
                        if chance and target == outside:
                            yield f"{speed} done", rate * chance, left
                        elif chance:
                            yield f"{speed} progress", rate * chance, self._joined(left, target)

    def _joined(self, layout: Layout, index: int) -> Layout:
        present, states = layout[index]
        started = (0,) if present < self._machines[index].servers else ()
        return _with(layout, index, (present + 1, started + states))


_kept = lru_cache(maxsize=32)(StageStates)


def stage_states(stage: Stage, most: int) -> StageStates:
    """A search meets one stage with many limits, so small ones are rounded up and kept."""
    rounded = 2 ** math.ceil(math.log2(max(most, 1)))
    return _kept(stage, rounded if layout_counts(stage, rounded).sum() < 5000 else most)


def _with(layout: Layout, index: int, state: tuple[int, tuple[int, ...]]) -> Layout:
    return (*layout[:index], state, *layout[index + 1 :])


def _layouts(machines: tuple[Machine, ...], count: int) -> Iterator[Layout]:
    """It recurses only over the machines that hold a batch, since a stage may have very many."""
    clock.tick()
    if not count:
        yield (_IDLE,) * len(machines)
        return
    for first in reversed(range(len(machines))):
        machine, others = machines[first], machines[first + 1 :]
        for present in range(1, count + 1) if others else (count,):
            busy = int(min(present, machine.servers))
            for states in combinations_with_replacement(range(_server_states(machine)), busy):
                for rest in _layouts(others, count - present):
                    yield (*(_IDLE,) * first, (present, states), *rest)


def _matrix(steps: list[tuple[float, int, int]], size: int) -> sparse.csr_array:
    rates, rows, columns = np.array(steps).reshape(-1, 3).T
    return sparse.csr_array((rates, (rows.astype(int), columns.astype(int))), shape=(size, size))

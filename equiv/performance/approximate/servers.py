"""The λ(n)/C_k/r/K queue: parallel servers with Coxian times, in isolation."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from equiv import clock
from equiv.performance.line import Floats, Machine

Phases = tuple[int, ...]  # of the busy servers, sorted


class _Level(NamedTuple):
    """The moves of the states with n parts."""

    entered: Floats  # chances, from the states with n - 1
    within: Floats  # rates
    down: Floats  # rates, to the states with n - 1


class Servers:
    def __init__(self, machine: Machine) -> None:
        # With a queue, every level is like the first that has one.
        self._levels = [_level(machine, n) for n in range(1, int(machine.servers) + 2)]

    def __call__(self, rest: Floats) -> Floats:
        """Times between departures, as in `stations`, by removing one level after another."""
        levels = [self._levels[min(n, len(self._levels) - 1)] for n in range(len(rest))]
        ratios: list[Floats] = []
        returns = np.zeros_like(levels[-1].within)
        for level, gap in zip(reversed(levels), rest, strict=True):
            clock.tick()
            moves = level.within + returns
            np.fill_diagonal(moves, 0)
            leaving = np.diag(moves.sum(axis=1) + level.down.sum(axis=1))
            ratios.append(level.entered @ np.linalg.inv(leaving - moves))
            returns = ratios[-1] @ level.down / gap
        times, chances = [], np.ones(1)
        for ratio in reversed(ratios):
            chances = chances @ ratio
            times.append(chances.sum())
            chances /= times[-1]
        return np.array(times)


def _level(machine: Machine, parts: int) -> _Level:
    def states(n: int) -> dict[Phases, int]:
        busy = int(min(n, machine.servers))
        every = combinations_with_replacement(range(machine.phase_count), busy)
        return {state: index for index, state in enumerate(every)}

    here, below = states(parts), states(parts - 1)
    # An arrival starts at once, or else the head of the queue starts after a departure.
    on_arrival, on_departure = ((), (0,)) if parts > machine.servers else ((0,), ())
    shapes = (len(below), len(here)), (len(here), len(here)), (len(here), len(below))
    level = _Level(*map(np.zeros, shapes))
    for state, index in below.items():
        level.entered[index, here[on_arrival + state]] = 1
    for state, index in here.items():
        for server, phase in enumerate(state):
            others = state[:server] + state[server + 1 :]
            rate, onward = machine.phases[phase]
            level.down[index, below[on_departure + others]] += rate * (1 - onward)
            if onward:
                level.within[index, here[tuple(sorted((*others, phase + 1)))]] += rate * onward
    return level

"""The λ(n)/C_k/r/K queue: parallel servers with Coxian times, in isolation."""

from functools import lru_cache
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from equiv.evaluation.exact.stage_states import StageStates
from equiv.evaluation.line import Floats, Machine, Stage
from equiv.runtime import clock


class _Level(NamedTuple):
    """The moves of the states with n parts."""

    entered: Floats  # chances, from the states with n - 1
    within: Floats  # rates
    down: Floats  # rates, to the states with n - 1


class Servers:
    def __init__(self, machine: Machine) -> None:
        self._levels = _levels(machine)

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


@lru_cache(maxsize=16)
def _levels(machine: Machine) -> list[_Level]:
    """With a queue, every level is like the first that has one, so that is the last."""
    states = StageStates(Stage((machine,)), int(machine.servers) + 1)
    spans = starmap(slice, pairwise(states.first))
    progress, done = states.timed
    blocks = (
        (states.arrive[below, here], progress[here, here], done[here, below])
        for below, here in pairwise(spans)
    )
    return [_Level(*(block.toarray() for block in level)) for level in blocks]

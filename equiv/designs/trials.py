"""Simulations of a fixed length, for a search.

Every setting meets the same random numbers, so even a brief run tells how two of them differ.
"""

from collections.abc import Sequence

import numpy as np

from equiv.evaluation.line import Line
from equiv.evaluation.measures import Measures
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.simulation.allowance import (
    BACKORDERS,
    BY_STAGE,
    COST,
    LOST,
    SHORTAGE,
    THROUGHPUT,
)
from equiv.evaluation.simulation.events import Events
from equiv.evaluation.simulation.recursion import ABREAST, Recursion, lead_in, suits_recursion
from equiv.evaluation.simulation.sample import terms

_WARM_UP = 8  # one part in so many


class Trials:
    """Runs of so many parts."""

    def __init__(self, line: Line, waiting: Sequence[int], seed: int, parts: int) -> None:
        self._waiting, self._seed, self._length = waiting, seed, parts // ABREAST

    def run(self, system: PullSystem) -> Measures:
        """Without the times, and the shares of time. An unstable system shows a long backlog."""
        waiting, period, warm_up = self._waiting, system.period, self._length // _WARM_UP
        lanes: list[Recursion | Events]
        if suits_recursion(system, waiting):
            lanes = [Recursion(system, waiting, self._seed, 0)]
            warm_up = max(warm_up, 2 * lead_in(system))
        else:
            lanes = [Events(system, waiting, self._seed, lane) for lane in range(ABREAST)]
        for lane in lanes:
            lane.run(-(-warm_up // period) * period)
        sums = np.vstack([lane.run(-(-self._length // period) * period) for lane in lanes])
        above, below = terms(system, waiting, sums.sum(axis=0))
        means = np.divide(above, below, out=np.zeros_like(above), where=below > 0).tolist()
        last, held = system.stages, means[BY_STAGE:]
        figures = means[THROUGHPUT], tuple(held[:last]), tuple(held[last : 2 * last]), means[COST]
        if system.line.demand is None:
            return Measures(*figures)
        over = dict(zip(waiting, held[2 * last :], strict=True))
        return Measures(*figures, means[SHORTAGE], means[BACKORDERS], None, over, means[LOST])

"""What the two searches share: a box that grows, the best bounds so far, and a limit on work."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from equiv.control.box import TAIL, Model
from equiv.control.greedy import completions, occupancy
from equiv.control.growth import crossing, first_box
from equiv.control.iteration import ValueIteration, Work, extended
from equiv.control.process import Process
from equiv.control.results import Levels, Optimum, Switching
from equiv.evaluation.blas import one_blas_thread
from equiv.evaluation.exact.stationary import NoConvergence
from equiv.evaluation.line import Floats
from equiv.runtime.errors import OutOfTime
from equiv.runtime.progress import Progress

# A search aims at this relative error for as long as its work takes under a second or so.
_FINE, _QUICK_WORK = 1e-6, 5e8
# The stationary distribution of a box takes about as long as so many updates of each state.
_WORK_OF_OCCUPANCY = 2000
_SHARE_OUT_OF_VIEW, _MARGIN_OF_VIEW = 0.01, 2


class Search(ABC):
    """`usual_tolerance` is the relative error at which a search that is not quick has settled."""

    usual_tolerance: float

    def __init__(self, process: Process, work: Work, progress: Progress | None) -> None:
        self.process, self.work, self._progress = process, work, progress
        self.box = first_box(process, work)
        self.lower, self.upper = 0.0, math.inf
        self.multiplier: float | None = None
        self.shown: ValueIteration | None = None  # whose control the pictures show
        self._solved = 0

    @abstractmethod
    def settle(self) -> bool:
        """Improve the bounds. False if work, memory or rounding put an end to that."""

    @abstractmethod
    def collect(self) -> None:
        """Take up the bounds of the iterations that are under way."""

    @one_blas_thread()
    def run(self) -> tuple[Optimum, bool]:
        """The bounds, even if time runs out, and whether Ctrl-C cut the search off."""
        settled = complete = interrupted = False
        switching = None
        try:
            settled = self.settle()
            complete = True
            switching = self._switching() if settled else None
        except (OutOfTime, KeyboardInterrupt) as error:
            interrupted = isinstance(error, KeyboardInterrupt)
            self.collect()
        box, upper = self.box, self.upper if self.upper < math.inf else None
        size = box.caps, (-box.depth, box.top), box.states
        found = Optimum(self.lower, upper, settled, complete, *size, self.multiplier, switching)
        return found, interrupted

    @property
    def tolerance(self) -> float:
        return _FINE if self.work.done < _QUICK_WORK else self.usual_tolerance

    def iteration(self, model: Model, earlier: ValueIteration | None) -> ValueIteration:
        """On the present box, starting from the values of an earlier one."""
        self._solved += 1
        if self._progress:
            self._progress(self._solved, 0)
        box = self.box
        values = (
            extended(earlier.values, earlier.box, box)
            if earlier and not earlier.is_stuck
            else np.zeros((len(model.rates), box.shape[-1]))
        )
        return ValueIteration(box, model, values, crossing(self.process, box), self.work)

    def shares(self, iteration: ValueIteration) -> Floats | None:
        self.work.done += _WORK_OF_OCCUPANCY * iteration.values.size
        try:
            return occupancy(iteration.model, iteration.values)
        except NoConvergence:
            return None

    def _switching(self) -> Switching | None:
        shown = self.shown
        if len(self.process.nodes) != 2 or shown is None or (shares := self.shares(shown)) is None:
            return None
        net_stock = shown.box.net_stock
        most = np.searchsorted(shares.sum(axis=1).cumsum(), 1 - _SHARE_OUT_OF_VIEW)
        lowest = net_stock[np.searchsorted(shares.sum(axis=0).cumsum(), _SHARE_OUT_OF_VIEW)]

        def levels(machine: int) -> Levels:
            works = completions(shown.model, shown.values, machine)[0]
            # On a face and at the start of the tail, the control has no choice.
            works[:, 0] &= shown.model.bottom != TAIL
            free = works[:-1, :-1][: most + _MARGIN_OF_VIEW + 1]
            return tuple(_level(row, int(net_stock[0])) for row in free)

        start = max(min(lowest, 0) - _MARGIN_OF_VIEW, net_stock[0])
        return Switching(int(start), shown.box.top - 1, (levels(0), levels(1)))


def _level(works: NDArray[np.bool_], lowest: int) -> float | None:
    if works[-1]:
        return math.inf
    return lowest + int(np.flatnonzero(works)[-1]) + 1 if works.any() else None

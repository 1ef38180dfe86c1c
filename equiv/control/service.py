"""A lower bound on the holding cost of any control that meets a service level.

Put any price on shortage. The least cost of holding and shortage, less the price of the shortage
that is allowed, is such a bound (Lagrangian duality). The best price is found by Kelley's cutting
planes: as the price varies, each control's cost is a line, and the bound lies below them all.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from equiv.control.box import OPEN, model_of
from equiv.control.growth import face_shares, grown
from equiv.control.iteration import ValueIteration, Work
from equiv.control.process import Process
from equiv.control.search import Search
from equiv.evaluation.line import Floats
from equiv.runtime.progress import Progress

_MOST_PRICES = 200
_FIRST_ACCURACY = 0.01
_LEAST_FACTOR, _MOST_FACTOR = 1.15, 4.0


class _Cut(NamedTuple):
    """One control: its holding cost, and by how much its shortage exceeds the limit."""

    holding: float
    excess: float


class ServiceSearch(Search):
    usual_tolerance = 1e-3

    def __init__(
        self, process: Process, allowed: float, work: Work, progress: Progress | None
    ) -> None:
        super().__init__(process, work, progress)
        self._allowed = allowed
        prices = (max(node.buffer_price, node.work_price) for node in process.nodes)
        self._price = (max(prices) or 1) * self.box.top / allowed
        self._current: ValueIteration | None = None

    def settle(self) -> bool:
        cuts: dict[bool, _Cut] = {}  # the latest that misses the goal, and that meets it
        doubt = math.inf
        for _ in range(_MOST_PRICES):
            current = self._solve(doubt)
            if self.work.left <= 0 or (shares := self.shares(current)) is None:
                break
            cut = self._cut(current, shares)
            # A control that lets the backlog run away stays on the deepest face of any box.
            gives_up = current.model.bottom == OPEN and shares[:, 0].sum() > 0.999
            errors = [0.0] if gives_up else self._face_errors(current, shares)
            aim = self.tolerance * self.lower + 8 * current.rounding
            if sum(errors) > aim:
                faces = [error > aim / len(errors) for error in errors]
                if larger := grown(self.process, self.box, faces, sum(errors) / aim, self.work):
                    self.box, cuts, doubt = larger, {}, sum(errors) / 4
                    self._price *= self._factor(cut) ** 0.5
                    continue
            cuts[cut.excess > 0] = cut
            doubt = self._next_price(cuts) - self.lower
            if doubt <= aim:
                return sum(errors) <= max(aim, self.usual_tolerance * self.lower)
        return False

    def collect(self) -> None:
        if self._current and (bound := self._current.low - self._allowance) > self.lower:
            self.lower, self.multiplier = bound, self._solved_price

    def _solve(self, doubt: float) -> ValueIteration:
        priced = replace(self.process, shortage_price=self._price)
        current = self.iteration(model_of(priced, self.box, True), self._current)
        self._current, self._solved_price = current, self._price
        self._allowance = self._price * self._allowed
        accuracy = min(_FIRST_ACCURACY * (self.lower or self._allowance), doubt / 10)
        current.refine(max(accuracy, self.tolerance * self.lower / 4))
        self.collect()
        return current

    def _cut(self, current: ValueIteration, shares: Floats) -> _Cut:
        model, net = current.model, shares.sum(axis=0)
        shortage = float(net[self.box.net_stock < self.process.short_below].sum())
        cost = float(shares.sum(axis=1) @ model.row_costs + net @ model.column_costs)
        return _Cut(cost - self._price * shortage, shortage - self._allowed)

    def _face_errors(self, current: ValueIteration, shares: Floats) -> list[float]:
        """Roughly what each face hides: the parts beyond it, or the shortage that they prolong."""
        process, box = self.process, self.box
        sizes = zip(process.nodes, (*box.caps, box.top), strict=True)
        weights = [node.buffer_price * size for node, size in sizes]
        spare = max(process.capacity / process.demand - 1, 1 / (box.depth + 1))
        weights.append(self._price / spare if current.model.bottom == OPEN else 0)
        return [w * share for w, share in zip(weights, face_shares(box, shares), strict=True)]

    def _factor(self, cut: _Cut) -> float:
        """Shortage is roughly inverse to its price."""
        ratio = 1 + cut.excess / self._allowed
        if ratio > 1:
            return min(max(ratio, _LEAST_FACTOR), _MOST_FACTOR)
        return max(min(ratio, 1 / _LEAST_FACTOR), 1 / _MOST_FACTOR)

    def _next_price(self, cuts: dict[bool, _Cut]) -> float:
        """Returns the most that any price can yield on this box."""
        missing, meeting = cuts.get(True), cuts.get(False)
        if missing and meeting:
            crossing = (meeting.holding - missing.holding) / (missing.excess - meeting.excess)
            self._price = max(crossing, 0)
            return meeting.holding + self._price * meeting.excess
        self._price *= self._factor(cuts[missing is not None])
        return meeting.holding if meeting else math.inf

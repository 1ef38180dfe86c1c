"""The least cost where unmet demand has a price: grow the box until its two bounds meet."""

import math

from equiv.control.box import TAIL, model_of
from equiv.control.growth import face_shares, grown
from equiv.control.iteration import ValueIteration
from equiv.control.results import AGREEMENT
from equiv.control.search import Search
from equiv.control.tail import with_tail

_FIRST_ACCURACY = 0.02
# A box is solved to this share of the distance that its faces leave between the bounds.
_SHARE_OF_THE_GAP = 0.15
# Where parts wait for free, the relaxed process may live off a face however far away it is.
_IDLE_BOXES, _LEAST_GAIN = 3, 0.01


class PricedSearch(Search):
    usual_tolerance = AGREEMENT
    _relaxed: ValueIteration | None = None
    _restricted: ValueIteration | None = None

    def settle(self) -> bool:
        gaps: list[float] = []
        while True:
            relaxed = self._solve_box()
            gaps.append(self.upper - self.lower)
            if self._excess() <= 1:
                return True
            # Rounding grows with the box.
            if gaps[-1] <= 16 * relaxed.rounding:
                break
            if len(gaps) > _IDLE_BOXES and gaps[-1] > (1 - _LEAST_GAIN) * gaps[-1 - _IDLE_BOXES]:
                break
            faces = self._faces(relaxed)
            if not (larger := grown(self.process, self.box, faces, self._excess(), self.work)):
                break
            self.box = larger
        return self.upper - self.lower <= self.usual_tolerance * self.lower

    def collect(self) -> None:
        if self._relaxed:
            self.lower = max(self.lower, self._relaxed.low)
        if self._restricted:
            self.upper = min(self.upper, self._restricted.high)

    def _excess(self) -> float:
        """The distance between the bounds, over what is aimed at."""
        return (self.upper - self.lower) / (self.tolerance * self.lower or math.ulp(1))

    def _solve_box(self) -> ValueIteration:
        process, box = self.process, self.box
        relaxed = self._relaxed = self.iteration(model_of(process, box, True), self._relaxed)
        relaxed.refine(math.inf)
        accuracy = min(
            _FIRST_ACCURACY * relaxed.high, _SHARE_OF_THE_GAP * (self.upper - self.lower)
        )
        relaxed.refine(accuracy)
        self.collect()
        if self.upper - relaxed.high < self.tolerance * self.lower:
            # The upper bound of a smaller box may be all that is needed.
            relaxed.refine(self.tolerance * self.lower / 4)
            self.collect()
            if self._excess() <= 1:
                return relaxed
        walled = model_of(process, box, False)
        model = with_tail(process, walled) if walled.bottom == TAIL else walled
        if model is None:
            return relaxed
        restricted = self.iteration(model, relaxed)
        self._restricted = self.shown = restricted
        while True:
            for each in (relaxed, restricted):
                each.refine(accuracy)
                self.collect()
            wanted = max(
                _SHARE_OF_THE_GAP * (restricted.high - relaxed.low),
                self.tolerance * self.lower / 4,
                4 * restricted.rounding,
            )
            if self._excess() <= 1 or accuracy <= 1.5 * wanted or self.work.left <= 0:
                return relaxed
            accuracy = wanted

    def _faces(self, relaxed: ValueIteration) -> list[bool]:
        """Those on which the relaxed control spends enough time to explain some of the gap."""
        every = [True] * (len(self.box.caps) + 2)
        restricted = self._restricted
        if not restricted or restricted.box != self.box or (shares := self.shares(relaxed)) is None:
            return every
        overflow = self.process.demand * float(restricted.model.overflow.mean())
        *upper_faces, bottom = face_shares(self.box, shares)
        errors = [*(share * self.upper for share in upper_faces), bottom * overflow]
        least = self.tolerance * self.lower / len(errors)
        # If the faces do not explain the gap, it is not known which of them is to blame.
        if sum(errors) < (self.upper - self.lower) / 100 or max(errors) <= least:
            return every
        return [error > least for error in errors]

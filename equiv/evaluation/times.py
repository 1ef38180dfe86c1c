"""The distribution that stands for a time with a given mean and scv."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A spread under a millionth of the mean is what rounding leaves of no spread at all.
_NO_SPREAD = 1e-12


class Coxian(NamedTuple):
    """`order` phases in a row. All but the last have one `rate`, and only the last may be skipped.

    A constant time has no phase.
    """

    order: int
    rate: float = 0.0
    onward: float = 0.0  # the chance of going on to the last phase
    last_rate: float = 0.0

    @property
    def phases(self) -> tuple[tuple[float, float], ...]:
        """Each phase's rate, and the chance of going on."""
        if self.order <= 1:
            return ((self.last_rate, 0.0),) * self.order
        passed = [(self.rate, 1.0)] * (self.order - 2)
        return (*passed, (self.rate, self.onward), (self.last_rate, 0.0))


def fitted(mean: float, scv: float) -> Coxian:
    """From an scv of 1/2 upward it is Marie's two-phase fit. Below, it mixes two Erlang times."""
    if mean == 0 or scv < _NO_SPREAD:
        return Coxian(0)
    if scv == 1:
        return Coxian(1, last_rate=1 / mean)
    if scv >= 0.5:
        return Coxian(2, 2 / mean, 1 / (2 * scv), 1 / (mean * scv))
    count = max(2, math.ceil(1 / scv - 1e-9))
    root = math.sqrt(max(count * (1 + scv) - count * count * scv, 0))
    shorter = min(max((count * scv - root) / (1 + scv), 0), 1)
    rate = (count - shorter) / mean
    return Coxian(count, rate, 1 - shorter, rate)


def arrivals_over(mean: float, scv: float) -> NDArray[np.float64]:
    """The chances that over 0, 1, ... events of a Poisson process fall in a time, down to 0.

    So many fall in it on average, and its scv is under 1/2.
    """
    from scipy.special import betainc, gammainc

    time = fitted(mean, scv)
    counts = np.arange(1, math.ceil(mean + 35 * math.sqrt(mean + scv * mean**2) + 40))
    if time.order:
        # Over an Erlang time the count is negative binomial.
        chance = 1 / (1 + time.rate)
        shorter, longer = (betainc(counts, n, chance) for n in (time.order - 1, time.order))
        over = shorter + time.onward * (longer - shorter)
    else:
        over = gammainc(counts, mean)
    return np.append(over[over > 1e-18], 0)

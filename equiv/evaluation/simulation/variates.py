"""Processing times with phases or breakdowns, at a cost that does not depend on the scv.

NumPy's gamma numbers take several times as long as all else in a simulation, so they are made here:
bits by SFC64, normal numbers by the ziggurat method, and from those gamma numbers (both by
Marsaglia and Tsang, 2000).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equiv.evaluation.compiled import compiled
from equiv.evaluation.line import Floats

_LAYERS, _TAIL = 256, 3.6541528853610088  # the tail starts where the layers' areas come out equal
_ULP = 2.0**-53


def _ziggurat() -> Floats:
    """The layers' right edges from the bottom up, and the height of exp(-x²/2) at each."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    right = np.array([*edges, 0.0])
    return np.array([right, np.exp(-(right**2) / 2)])


ZIGGURAT = _ziggurat()


@compiled
def draw(
    times: Floats,
    state: NDArray[np.uint64],
    ziggurat: Floats,
    coxian: tuple[float, float, float, float],
    mtbf: float,
    mttr: float,
    uptime: Floats,
) -> None:
    """Fill `times`. `uptime[0]` is the work left until the next failure, or infinite."""
    bits: Any = np.uint64
    a, b, c, counter = state[0], state[1], state[2], state[3]

    # Inner functions are inlined, so that the generator's state stays in registers.
    def word() -> Any:
        nonlocal a, b, c, counter
        result = a + b + counter
        counter += bits(1)
        a = b ^ (b >> bits(11))
        b = c + (c << bits(3))
        c = ((c << bits(24)) | (c >> bits(40))) + result
        return result

    def uniform() -> Any:
        """Above 0, and up to 1."""
        return (np.int64(word() >> bits(11)) + 1) * _ULP

    def normal() -> Any:
        while True:
            drawn = word()
            layer = drawn & bits(_LAYERS - 1)
            x = (np.int64(drawn) >> 10) * _ULP * ziggurat[0, layer]
            if abs(x) < ziggurat[0, layer + bits(1)]:
                return x
            if layer:
                low, high = ziggurat[1, layer], ziggurat[1, layer + bits(1)]
                if low + uniform() * (high - low) < math.exp(-x * x / 2):
                    return x
            else:
                while True:
                    beyond = -math.log(uniform()) / _TAIL
                    if -2 * math.log(uniform()) > beyond * beyond:
                        return math.copysign(_TAIL + beyond, x)

    def gamma(d: float, step: float) -> Any:
        """Its shape is d + 1/3, and `step` is 1 / sqrt(9 d)."""
        while True:
            y = normal() * step
            root, chance = 1 + y, uniform()
            cube = root * root * root
            # A bound on the series of the logarithm below settles nearly every draw.
            if (1 - chance) * min(root, 1) > 0.75 * d * (y * y) * (y * y):
                return d * cube
            if root > 0 and math.log(chance) < 3 * d * (math.log1p(y) - y + y * y / 2 - y**3 / 3):
                return d * cube

    order, rate, onward, last_rate = coxian
    long = max(order, 2) - 1 / 3
    long_step, short_step = 1 / math.sqrt(9 * long), 1 / math.sqrt(9 * (long - 1))
    phase, last_phase, left = 1 / rate, 1 / last_rate, uptime[0]
    for n in range(len(times)):
        if order == 0:
            time = 1.0
        elif order == 1:
            time = -math.log(uniform())
        elif rate == last_rate:
            is_short = onward < 1 and uniform() > onward
            time = gamma(long - is_short, long_step + is_short * (short_step - long_step)) * phase
        else:
            time = -math.log(uniform()) * phase
            if uniform() <= onward:
                time -= math.log(uniform()) * last_phase
        left -= time
        while left < 0:
            time -= math.log(uniform()) * mttr
            left -= math.log(uniform()) * mtbf
        times[n] = time
    state[0], state[1], state[2], state[3], uptime[0] = a, b, c, counter, left

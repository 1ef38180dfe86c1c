"""Distributions on the whole numbers, and those of the parts that a delay owes."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from equiv.evaluation.line import Floats, Integers
from equiv.evaluation.structure.solution import ROUNDING

_NEGLIGIBLE = 1e-40
_LONGEST_TRANSFORM = 2**21


class Count(NamedTuple):
    """`chances[k]` is the probability of `least + k`."""

    least: int
    chances: Floats

    @property
    def values(self) -> Integers:
        return self.least + np.arange(len(self.chances))

    @property
    def mean(self) -> float:
        return float(self.values @ self.chances)

    def plus(self, other: Count) -> Count:
        """The sum of two independent counts."""
        return _trimmed(self.least + other.least, np.convolve(self.chances, other.chances))

    def beyond(self, level: int) -> Count:
        """max(count - level, 0)."""
        cut = level - self.least
        if cut <= 0:
            return Count(-cut, self.chances)
        return Count(0, np.append(self.chances[: cut + 1].sum(), self.chances[cut + 1 :]))

    def short_of(self, level: int) -> float:
        """The mean of max(level - count, 0)."""
        return float(np.maximum(level - self.values, 0) @ self.chances)

    def over(self, levels: Integers) -> Floats:
        """P(count > level) for each level."""
        # Summing from the far end keeps small tails free of cancellation.
        tails = np.append(np.cumsum(self.chances[::-1])[::-1], 0)
        return np.asarray(np.minimum(tails[np.clip(levels + 1 - self.least, 0, len(tails) - 1)], 1))


def _trimmed(least: int, chances: Floats) -> Count:
    first, last = np.flatnonzero(chances > _NEGLIGIBLE)[[0, -1]]
    return Count(least + int(first), chances[first : last + 1])


@lru_cache(maxsize=64)
def poisson(mean: float) -> Count:
    if not mean:
        return Count(0, np.ones(1))
    width = 14 * math.sqrt(mean) + 40
    least = max(int(mean - width), 0)
    logs = np.append(0, np.log(mean / np.arange(least + 1, int(mean + width))).cumsum())
    chances = np.exp(logs - logs.max())
    return _trimmed(least, chances / chances.sum())


def queued(busy: float, servers: int) -> tuple[Count, float] | None:
    """Those that wait in an M/D/c queue with so many servers busy, and the error of a probability.

    One service time later the queue is max(queue + arrivals - servers, 0), so it is the maximum of
    a random walk. Spitzer's identity gives its generating function, which is inverted by FFT on a
    circle where the walk's own is below 1. None if the load is too near 1 for that.
    """
    radius = min(servers / busy, 2.0)
    size = 2 ** math.ceil(math.log2(120 / math.log(radius)))
    if size > _LONGEST_TRANSFORM:
        return None
    logs = math.log(radius) + 2j * np.pi * np.fft.fftfreq(size)
    escape = -np.expm1(busy * np.expm1(logs) - servers * logs)
    ladder = np.fft.fft(-np.log(escape)).real[: size // 2] / size
    ladder[0] = 0
    powers = radius ** -np.arange(size // 2)
    generating = np.exp(np.fft.ifft(ladder, size) * size - ladder @ powers)
    chances = np.maximum(np.fft.fft(generating).real[: size // 2] / size, 0) * powers
    return _trimmed(0, chances / chances.sum()), ROUNDING / float(escape[0].real)
